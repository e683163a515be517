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
    """A date column and its series, which are at `positions` among all the table's `cells`."""

    table: Table
    cells: Sequence[Sequence[str]]
    date_position: int | None
    positions: Sequence[int]

    @property
    def dates(self) -> Sequence[str] | None:
        return None if self.date_position is None else self.cells[self.date_position]

    @cached_property
    def numeric(self) -> list[int]:
        return [position for position in self.positions if is_numeric(self.cells[position])]

    @cached_property
    def non_numeric(self) -> list[int]:
        others = sorted({*self.positions} - {*self.numeric})
        return [position for position in others if sample(self.cells[position])]

    @cached_property
    def above(self) -> list[list[str]]:
        """The rows above the data, nearest first."""
        return [[tidy(cell) for cell in row] for row in reversed(self.table.above[-6:])]

    @cached_property
    def header(self) -> list[str]:
        """The nearest row of field names, or else the nearest with the most distinct headings."""
        full = [row for row in self.above if 2 * len(self.names_in(row)) >= len(self.numeric)]
        fields = next((row for row in full if headings.are_fields(self.names_in(row))), None)
        return fields or max(full, key=lambda row: len({*self.names_in(row)}), default=[])

    def names_in(self, row: list[str]) -> list[str]:
        """Return a row's non-empty cells above the numeric columns."""
        return [name for position in self.numeric if (name := cell_at(row, position))]

    def heading(self, position: int) -> str:
        return cell_at(self.header, position)

    def title(self, position: int) -> str:
        return self.heading(position) or f"Column {position + 1}"

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        """Return the positions of the columns whose heading matches the pattern."""
        return [
            position for position in self.positions if pattern.fullmatch(self.heading(position))
        ]

    def column(self, position: int, asset: str, field: str) -> Column:
        return Column(asset, field, self.cells[position], position + 1)

    def counts_rows(self, position: int) -> bool:
        """Say whether a column merely numbers the rows."""
        cells, heading = self.cells[position], self.heading(position)
        first = cells[0].strip()
        if not (first.isdecimal() and len(first) < 10):
            return False
        hinted = (
            not heading or headings.COUNTER.fullmatch(heading) or headings.DATE.fullmatch(heading)
        )
        plausible = bool(hinted) or (int(first) <= 1 and len(cells) >= 10)
        return (
            plausible
            and len(cells) > 1
            and all(cell.strip() == str(n) for n, cell in enumerate(cells, int(first)))
        )
