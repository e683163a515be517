"""One date column of a table and the columns that belong to it, with their headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from portfolio.data.reading.layout import headings
from portfolio.data.reading.layout.panels import Column
from portfolio.data.reading.layout.tables import Table, cell_at, sample, tidy
from portfolio.data.reading.numbers import is_number


def is_numeric(cells: Sequence[str]) -> bool:
    values = sample(cells, 8)
    return 3 * sum(map(is_number, values)) > len(values)


@dataclass(frozen=True)
class Block:
    """`cells` has every column of the table, and `places` says which of them are this block's."""

    table: Table
    cells: Sequence[Sequence[str]]
    date_place: int | None
    places: Sequence[int]

    @property
    def dates(self) -> Sequence[str] | None:
        return None if self.date_place is None else self.cells[self.date_place]

    @cached_property
    def numeric(self) -> list[int]:
        return [place for place in self.places if is_numeric(self.cells[place])]

    @cached_property
    def wordy(self) -> list[int]:
        others = sorted({*self.places} - {*self.numeric})
        return [place for place in others if sample(self.cells[place])]

    @cached_property
    def above(self) -> list[list[str]]:
        """The rows above the data, nearest first."""
        return [[tidy(cell) for cell in row] for row in reversed(self.table.above[-6:])]

    @cached_property
    def header(self) -> list[str]:
        """The nearest row of field names, or else the nearest that names most columns apart."""
        full = [row for row in self.above if 2 * len(self.names_in(row)) >= len(self.numeric)]
        fields = next((row for row in full if headings.are_fields(self.names_in(row))), None)
        return fields or max(full, key=lambda row: len({*self.names_in(row)}), default=[])

    def names_in(self, row: list[str]) -> list[str]:
        """What a row says above the numeric columns."""
        return [name for place in self.numeric if (name := cell_at(row, place))]

    def heading(self, place: int) -> str:
        return cell_at(self.header, place)

    def title(self, place: int) -> str:
        return self.heading(place) or f"Column {place + 1}"

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [place for place in self.places if pattern.fullmatch(self.heading(place))]

    def column(self, place: int, asset: str, field: str) -> Column:
        return Column(asset, field, self.cells[place], place + 1)

    def counts_rows(self, place: int) -> bool:
        cells, named = self.cells[place], self.heading(place)
        first = cells[0].strip()
        if not (first.isdecimal() and len(first) < 10):
            return False
        hinted = not named or headings.COUNTER.fullmatch(named) or headings.DATE.fullmatch(named)
        plausible = bool(hinted) or (int(first) <= 1 and len(cells) >= 10)
        return (
            plausible
            and len(cells) > 1
            and all(cell.strip() == str(n) for n, cell in enumerate(cells, int(first)))
        )
