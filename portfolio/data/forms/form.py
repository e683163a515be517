"""The columns of a kind of table, and the checks that name the row at fault."""

import math
import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import pandas as pd

from portfolio.arguments import as_timestamp
from portfolio.errors import DataError
from portfolio.text import listing, percent

MAX_ROWS = 20_000


def normalised_heading(text: object) -> str:
    """Normalise a heading by removing case, accents, punctuation, units and bracketed remarks.

    >>> [*map(normalised_heading, ["Stück (end of day)", "Weight, %", "spread_bp"])]
    ['stuck', 'weight', 'spread']
    """
    unbracketed = re.sub(r"[(\[].*?[)\]]", "", unicodedata.normalize("NFKD", str(text)[:200]))
    letters = re.sub("[^a-z0-9]", "", unbracketed.casefold())
    return re.sub("(?<=..)(pct|percent|bps?|usd|eur|gbp)$", "", letters)


@dataclass(frozen=True)
class Column:
    """One column of a form, with the values that it accepts.

    Attributes:
        kind: The type of its cells. A "share" is a fraction, which files and the screen may write
            in percent.
        aliases: A regular expression for other headings, in the form of `normalised_heading`.
        least, most: The lower and upper bounds on a number.
        percent_above: Shares written with no percent sign are read as percentages if one of them is
            above this.
        hint: The help text that the table editor shows.
        money: Whether it holds amounts, so that the table editor names their currency.
    """

    name: str
    kind: Literal["text", "number", "share", "date"] = "number"
    aliases: str = ""
    required: bool = False
    least: float = -math.inf
    most: float = math.inf
    choices: tuple[str, ...] = ()
    percent_above: float = 1.0
    hint: str | None = None
    money: bool = False

    @property
    def title(self) -> str:
        return "ISIN" if self.name == "isin" else self.name.replace("_", " ").capitalize()

    def checked(self, value: object) -> object:
        """Validate a cell and return it in its stored type, or None if it is blank."""
        if pd.api.types.is_scalar(value) and (pd.isna(value) or value == ""):
            if self.required:
                raise DataError("is blank. Fill it in, or remove the row.")
            return None
        if self.kind == "date":
            try:
                return as_timestamp(value)
            except DataError:
                raise DataError(f'"{value}" is no date. Write it as 2024-12-31.') from None
        if self.choices:
            if chosen := [
                choice
                for choice in self.choices
                if normalised_heading(choice) == normalised_heading(value)
            ]:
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
    """A kind of table, whose first column names each row.

    Attributes:
        template: A made-up example, as CSV.
        unique: Whether each name in the first column may appear only once.
        either: Two columns that are not required, of which a file must have one.
    """

    name: str
    columns: tuple[Column, ...]
    template: str
    unique: bool = True
    either: tuple[str, ...] = ()

    @property
    def shape(self) -> str:
        """A sentence for error messages that names the required columns."""
        names = [column.name for column in self.columns if column.required]
        needed = listing([*names, f"either {' or '.join(self.either)}"] if self.either else names)
        subject = f"The {self.name}" if self.name.endswith("table") else f"A table of {self.name}"
        return f"{subject} needs columns headed {needed}."

    def column_for(self, heading: object) -> Column | None:
        """Find the column that a heading stands for, by its name or else by an alias."""
        word = normalised_heading(heading)
        named = (column for column in self.columns if normalised_heading(column.name) == word)
        aliased = (c for c in self.columns if c.aliases and re.fullmatch(c.aliases, word))
        return next(named, None) or next(aliased, None)

    def place(self, table: pd.DataFrame, row: Hashable) -> str:
        """Describe a row of a checked table for an error message, as in "Line 4 (XOM)"."""
        name = table.at[row, self.columns[0].name]
        label = "" if pd.isna(name) else f" ({str(name)[:30]})"
        return f"{str(table.index.name).capitalize()} {row}{label}"

    def fault(self, table: pd.DataFrame, rows: pd.Series, cause: str) -> None:
        """Raise a DataError that names the first flagged row, if any row is flagged."""
        if rows.any():
            raise DataError(f"{self.place(table, rows.idxmax())} of the {self.name} {cause}")

    def checked(self, data: object) -> pd.DataFrame:
        """Validate a table and convert each column to its type.

        The result is indexed by the file's line numbers, or else by row from 1.
        """
        if not isinstance(data, pd.DataFrame) or not data.columns.is_unique:
            raise DataError(f"The {self.name} must be a DataFrame. {self.shape}")
        first = self.columns[0].name
        table = data.reset_index() if first not in data and data.index.name == first else data
        if missing := [c.name for c in self.columns if c.required and c.name not in table]:
            raise DataError(f"There is no column {listing(missing, joiner='or')}. {self.shape}")
        if table.index.name not in ("line", "row") or not table.index.is_unique:
            table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))
        table = table.reindex(columns=[column.name for column in self.columns]).dropna(how="all")
        if not 0 < len(table) <= MAX_ROWS:
            raise DataError(
                f"The table of {self.name} has {len(table):,} rows. Give from 1 to {MAX_ROWS:,}."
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
