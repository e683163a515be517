"""The record of what the reader decided and noticed."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from portfolio.arguments import positive
from portfolio.data.question import Question
from portfolio.errors import DataError
from portfolio.text import listing

_Value = TypeVar("_Value")

#: Each keyword that has a fixed set of values has a label, and a label for each value.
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
    "no_overlap": (
        "Of series with no date in common",
        {"Leave out those that ended": "drop_ended", "Leave out the late ones": "drop_late"},
    ),
    "yields": (
        "Interest rates",
        {"A yield in percent a year": True, "Like any other column": False},
    ),
}


@dataclass
class Log:
    """The notes and choices that are collected while one file is read.

    Attributes:
        overrides: The keywords that the caller gave, which replace the reader's guesses.
        choices: Every decision, by keyword.
        unsettled: The keywords of the decisions that the user should check.
        yield_evidence: How evident the file's interest rates are, or 0 if it has none.
        earlier: If the file continues another, the choices that were made for that one. They settle
            what this file leaves open, and one row is then enough.
    """

    overrides: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    choices: dict[str, Question] = field(default_factory=dict)
    unsettled: list[str] = field(default_factory=list)
    yield_evidence: int = 0
    earlier: Mapping[str, Any] | None = None

    def decide(
        self, keyword: str, guess: _Value, text: str = "", options: dict[str, Any] | None = None
    ) -> _Value:
        """Record a decision, and return the caller's value for the keyword or else the guess."""
        value: _Value = self.overrides.get(keyword, guess)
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
        if self.earlier and keyword in self.earlier:
            guess = self.earlier[keyword]
        elif keyword not in self.overrides and keyword not in self.unsettled:
            self.unsettled.append(keyword)
        return self.decide(keyword, guess, text, options)

    def pick(self, keyword: str, text: str, names: list[str], guess: str) -> str:
        """Decide among named things, such as sheets. The caller may also give an index, from 0."""
        choice = self.overrides.get(keyword, guess)
        if isinstance(choice, int) and 0 <= choice < len(names):
            choice = names[choice]
        matches = [name for name in names if name.casefold() == str(choice).strip().casefold()]
        if not matches:
            what = keyword.replace("_", " ")
            raise DataError(f"There is no {what} {choice!r}. Choose {listing(names, 12, 'or')}.")
        self.overrides[keyword] = choice if choice in names else matches[0]
        if len(names) > 1:
            self.decide(keyword, guess, text, {name: name for name in names})
        return str(self.overrides[keyword])


def checked_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Validate the reader's keywords, and return those that are not None."""
    overrides = {name: value for name, value in keywords.items() if value is not None}
    for name, value in overrides.items():
        if name in ("adjust_jumps", "yields") and isinstance(value, Iterable):
            overrides[name] = (value,) if isinstance(value, str) else tuple(value)
            continue
        if name in CHOICES and value not in [*CHOICES[name][1].values()]:
            allowed = listing(map(repr, CHOICES[name][1].values()), joiner="or")
            raise DataError(f"{name} must be {allowed}, not {value!r}.")
        if name == "periods_per_year":
            positive(name, value)
        elif name == "encoding":
            try:
                b"a".decode(codecs.lookup(value).name, errors="replace")
            except (LookupError, TypeError):
                raise DataError(
                    f"There is no encoding {value!r}. Try one such as 'cp1250'."
                ) from None
        elif name not in (*CHOICES, "sheet", "table", "price_column", "adjust_jumps"):
            raise DataError(f"read_history has no keyword {name!r}. Check its spelling.")
    return overrides
