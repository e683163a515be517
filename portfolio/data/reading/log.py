"""What the reader decided and noticed."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from portfolio.arguments import positive
from portfolio.data.question import Question
from portfolio.errors import DataError
from portfolio.text import listing

_Value = TypeVar("_Value")

#: The keywords with a fixed set of values: a label, and each value in words.
CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "kind": (
        "The numbers are",
        {
            "Prices": "prices",
            "Returns": "returns",
            "Gross returns (1 + r)": "gross_returns",
            "Log returns": "log_returns",
        },
    ),
    "percent": (
        "Returns are in",
        {"Decimals (0.015 is 1.5%)": False, "Percent (1.5 is 1.5%)": True},
    ),
    "day_first": ("Dates have", {"The day first": True, "The month first": False}),
    "decimal": ("The decimal mark is", {"A point": ".", "A comma": ","}),
    "one_asset": ("The columns are", {"Prices of one asset": True, "Separate assets": False}),
    "repeated_dates": (
        "Of rows with one date",
        {"Keep the last": "last", "Keep the first": "first"},
    ),
    "bad_values": (
        "Unusable values",
        {"Treat as missing": "drop_dates", "Leave out": "drop_assets"},
    ),
    "total_loss": (
        "Read a price that stays at zero",
        {"As a total loss": True, "As missing prices": False},
    ),
    "frozen_prices": (
        "Long runs of one price",
        {"Keep them": "keep", "Treat as missing": "drop_dates", "Leave out": "drop_assets"},
    ),
    "yields": (
        "Interest rates",
        {"A yield in percent a year": True, "Like any other column": False},
    ),
}


@dataclass
class Log:
    """Collects the notes and choices of one file. `given` holds the caller's keywords."""

    given: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    choices: dict[str, Question] = field(default_factory=dict)
    unsettled: list[str] = field(default_factory=list)

    def decide(
        self, keyword: str, guess: _Value, text: str = "", options: dict[str, Any] | None = None
    ) -> _Value:
        """The caller's value for a keyword if there is one, or else the guess."""
        value: _Value = self.given.get(keyword, guess)
        text, options = text or CHOICES[keyword][0], options or CHOICES[keyword][1]
        if value not in options.values():
            options = {**options, str(value): value}
        ordered = dict(sorted(options.items(), key=lambda option: option[1] != guess))
        self.choices[keyword] = Question(keyword, text, ordered, value)
        return value

    def ask(
        self, keyword: str, guess: _Value, text: str, options: dict[str, Any] | None = None
    ) -> _Value:
        """Decide on a guess that the file does not settle, so that the user should check it."""
        if keyword not in self.given and keyword not in self.unsettled:
            self.unsettled.append(keyword)
        return self.decide(keyword, guess, text, options)

    def pick(self, keyword: str, text: str, names: list[str], guess: str) -> str:
        """Decide among named things, such as sheets. The caller may also give a place, from 0."""
        given = self.given.get(keyword, guess)
        if isinstance(given, int) and 0 <= given < len(names):
            given = names[given]
        alike = [name for name in names if name.casefold() == str(given).strip().casefold()]
        if not alike:
            what = keyword.replace("_", " ")
            raise DataError(f"There is no {what} {given!r}. Choose {listing(names, 12, 'or')}.")
        self.given[keyword] = given if given in names else alike[0]
        if len(names) > 1:
            self.decide(keyword, guess, text, {name: name for name in names})
        return str(self.given[keyword])


def checked_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the reader's keywords that were given."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, value in given.items():
        if name in CHOICES and value not in [*CHOICES[name][1].values()]:
            allowed = listing(map(repr, CHOICES[name][1].values()), joiner="or")
            raise DataError(f"{name} must be {allowed}, not {value!r}.")
        if name == "periods_per_year":
            positive(name, value)
        elif name == "adjust_jumps" and isinstance(value, Iterable):
            given[name] = (value,) if isinstance(value, str) else tuple(value)
        elif name == "encoding":
            try:
                b"a".decode(codecs.lookup(value).name, errors="replace")
            except (LookupError, TypeError):
                raise DataError(
                    f"There is no encoding {value!r}. Try one such as 'cp1250'."
                ) from None
        elif name not in (*CHOICES, "sheet", "table", "price_column", "adjust_jumps"):
            raise DataError(f"read_history has no keyword {name!r}. Check its spelling.")
    return given
