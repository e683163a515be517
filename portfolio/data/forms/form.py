"""The columns of a kind of table, and the checks that name the row at fault."""

import math
import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import pandas as pd

from portfolio.arguments import day
from portfolio.errors import DataError
from portfolio.text import listing, percent

MOST_ROWS = 20_000


def bare(text: object) -> str:
    """Without case, accents, punctuation, a unit or a remark in brackets.

    >>> bare("Stück (end of day)"), bare("Weight, %"), bare("spread_bp")
    ('stuck', 'weight', 'spread')
    """
    plain = re.sub(r"[(\[].*?[)\]]", "", unicodedata.normalize("NFKD", str(text)[:200]))
    letters = re.sub("[^a-z0-9]", "", plain.casefold())
    return re.sub("(?<=..)(pct|percent|bps?|usd|eur|gbp)$", "", letters)


@dataclass(frozen=True)
class Column:
    """A "share" is a fraction, which files and the screen may write in percent.

    Attributes:
        aliases: A pattern for other headings, as `bare` leaves them.
        usual_most: Shares written with no sign are percentages if one of them is above this.
    """

    name: str
    kind: Literal["text", "number", "share", "date"] = "number"
    aliases: str = ""
    required: bool = False
    least: float = -math.inf
    most: float = math.inf
    choices: tuple[str, ...] = ()
    usual_most: float = 1.0
    hint: str | None = None

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    def checked(self, value: object) -> object:
        """The cell as it is stored, or None if it is blank."""
        if pd.api.types.is_scalar(value) and (pd.isna(value) or value == ""):
            if self.required:
                raise DataError("is blank. Fill it in, or remove the row.")
            return None
        if self.kind == "date":
            try:
                return day(value)
            except DataError:
                raise DataError(f'"{value}" is no date. Write it as 2024-12-31.') from None
        if self.choices:
            if chosen := [choice for choice in self.choices if bare(choice) == bare(value)]:
                return chosen[0]
            raise DataError(f'"{value}" is not known. Write {listing(self.choices, 9, "or")}.')
        if self.kind == "text":
            return value
        if isinstance(value, bool) or not isinstance(value, Real) or math.isinf(value):
            raise DataError(f'"{value}" is no number. Correct it.')
        write = percent if self.kind == "share" else "{:,.12g}".format
        if (number := float(value)) < self.least:
            least = "above zero" if 0 < self.least < 1e-8 else f"{write(self.least)} or more"
            raise DataError(f"is {write(number)}. Make it {least}.")
        if number > self.most:
            raise DataError(f"is {write(number)}. Make it {write(self.most)} or less.")
        return number


@dataclass(frozen=True)
class Form:
    """The first column names each row. `template` is a made-up example, as CSV."""

    name: str
    columns: tuple[Column, ...]
    template: str
    unique: bool = True

    @property
    def shape(self) -> str:
        needed = listing(column.name for column in self.columns if column.required)
        return f"A table of {self.name} needs columns headed {needed}."

    def column_for(self, heading: object) -> Column | None:
        word = bare(heading)
        named = (column for column in self.columns if bare(column.name) == word)
        alike = (c for c in self.columns if c.aliases and re.fullmatch(c.aliases, word))
        return next(named, None) or next(alike, None)

    def place(self, table: pd.DataFrame, row: Hashable) -> str:
        """Such as "Line 4 (XOM)", for a table that `checked` gave."""
        name = table.at[row, self.columns[0].name]
        label = "" if pd.isna(name) else f" ({str(name)[:30]})"
        return f"{str(table.index.name).capitalize()} {row}{label}"

    def fault(self, table: pd.DataFrame, rows: pd.Series, cause: str) -> None:
        """Raise for the first of the rows that are marked, if any is."""
        if rows.any():
            raise DataError(f"{self.place(table, rows.idxmax())} of the {self.name} {cause}")

    def checked(self, given: object) -> pd.DataFrame:
        """Every column in its type, indexed by the file's lines or else by row from 1."""
        if not isinstance(given, pd.DataFrame) or not given.columns.is_unique:
            raise DataError(f"The {self.name} must be a DataFrame. {self.shape}")
        first = self.columns[0].name
        table = given.reset_index() if first not in given and given.index.name == first else given
        if lacking := [c.name for c in self.columns if c.required and c.name not in table]:
            raise DataError(f"There is no column {listing(lacking, joiner='or')}. {self.shape}")
        if table.index.name not in ("line", "row") or not table.index.is_unique:
            table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))
        table = table.reindex(columns=[column.name for column in self.columns]).dropna(how="all")
        if not 0 < len(table) <= MOST_ROWS:
            raise DataError(
                f"The table of {self.name} has {len(table):,} rows. Give from 1 to {MOST_ROWS:,}."
            )
        checked = pd.DataFrame({c.name: self._cells(table, c) for c in self.columns})
        repeats = checked[first].duplicated() & self.unique
        self.fault(checked, repeats, f"repeats an earlier {first}. Give each one once.")
        return checked

    def _cells(self, table: pd.DataFrame, column: Column) -> pd.Series:
        cells = []
        for row, value in table[column.name].items():
            try:
                cells.append(column.checked(value))
            except DataError as error:
                where = f"{self.place(table, row)} of the {self.name}"
                raise DataError(f"{where}: {column.title.lower()} {error}") from None
        kind = {"text": object, "date": "datetime64[s]"}.get(column.kind, float)
        return pd.Series(cells, table.index, dtype=kind)
