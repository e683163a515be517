"""What each column of a table holds, judged by its cells: numbers, dates, symbols or codes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from portfolio.arguments import Floats
from portfolio.data.account.amounts import currency_of, is_amount, read_amounts
from portfolio.data.account.tables import Table
from portfolio.data.account.vocabulary import meanings
from portfolio.data.forms.column_map import unique_headings
from portfolio.data.reading.dates import is_date, parse_date
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_missing

_SAMPLE = 40
_SYMBOL = re.compile(r"(?:[A-Z]{1,8}:)?(?=.*[A-Z])\^?[A-Z0-9]{1,6}(?:[./ :=-][A-Z0-9]{1,4})?\**")


def is_isin(cell: str) -> bool:
    """Check the form and the check digit of an ISIN (ISO 6166).

    >>> is_isin("US0378331005"), is_isin("US0378331006")
    (True, False)
    """
    if not re.fullmatch(r"[A-Za-z]{2}[A-Za-z0-9]{9}[0-9]", cell):
        return False
    digits = "".join(str(int(letter, 36)) for letter in cell)[::-1]
    return sum(sum(divmod(int(d) * (1 + i % 2), 10)) for i, d in enumerate(digits)) % 10 == 0


def is_symbol(cell: str) -> bool:
    return bool(_SYMBOL.fullmatch(cell))


@dataclass(eq=False)
class Column:
    """A column's cells. `sampled` are some rows that are filled in as positions are."""

    heading: str
    cells: list[str]
    sampled: list[int]
    values: Floats = field(default_factory=lambda: np.empty(0))
    marks: list[str | None] = field(default_factory=list)

    @cached_property
    def sample(self) -> list[str]:
        cells = [self.cells[row] for row in self.sampled if not is_missing(self.cells[row])]
        return cells or [cell for cell in self.cells if cell and not is_missing(cell)][:_SAMPLE]

    @property
    def meanings(self) -> dict[str, int]:
        return meanings(self.heading)

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(is_amount)

    @cached_property
    def is_dates(self) -> bool:
        """Whether it holds dates. Of bare numbers, only those like 20240628 count."""
        return self.mostly(lambda c: (not is_amount(c) or re.fullmatch(r"\d{8}", c)) and is_date(c))

    @property
    def days_spanned(self) -> int:
        """The days from the first date to the last, in the reading that makes them fewer."""
        readings = [[parse_date(cell, order) for cell in self.sample] for order in (True, False)]
        fewest = min(dates.count(None) for dates in readings)
        days = [
            [d.toordinal() for d in dates if d] for dates in readings if dates.count(None) == fewest
        ]
        return min(max(each, default=0) - min(each, default=0) for each in days)

    @property
    def is_text(self) -> bool:
        return bool(self.sample) and not self.is_numeric and not self.is_dates

    @cached_property
    def is_currencies(self) -> bool:
        return self.mostly(currency_of)

    @property
    def is_percent(self) -> bool:
        return "%" in self.heading or self.mostly(lambda cell: "%" in cell)

    @property
    def is_money(self) -> bool:
        return any(self.marks)

    @property
    def figures(self) -> Floats:
        return self.values[self.sampled]

    @property
    def variety(self) -> int:
        return len({*self.sample})


def profile(table: Table, grid: Grid, log: Log) -> list[Column]:
    """Split a table into columns, and parse all of them as numbers with one decimal mark."""
    rows = [*table.rows.values()]
    width = max(len(table.header), *map(len, rows))
    spread = range(0, len(rows), len(rows) // _SAMPLE + 1)
    counts = {row: sum(map(is_amount, rows[row])) for row in spread}
    filled = {row: sum(not is_missing(cell) for cell in rows[row]) for row in spread}
    fullest = max(filled[row] for row in spread if counts[row] == max(counts.values()))
    sampled = [row for row in spread if counts[row] and filled[row] > 0.65 * fullest] or [*spread]
    headings = unique_headings([*table.header, *[""] * (width - len(table.header))])
    columns = [
        Column(heading, [row[i] if i < len(row) else "" for row in rows], sampled)
        for i, heading in enumerate(headings)
    ]
    texts = [
        c.cells if c.is_numeric else [t if is_amount(t) else "" for t in c.cells] for c in columns
    ]
    for column, (numbers, marks) in zip(columns, read_amounts(texts, grid, log), strict=True):
        column.values, column.marks = numbers.values, marks
    return columns
