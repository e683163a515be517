"""A shortcut for very wide tables of bare numbers.

Making a string of each cell takes ten times as long as parsing it. These rows and columns behave
like lists of cells, but keep each line whole, and their numbers are parsed in one go.
"""

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import Floats

_MIN_WIDTH = 30


@dataclass(frozen=True)
class PlainRow(Sequence[str]):
    """A row that holds a label and then nothing but plain numbers and blanks."""

    line: str
    separator: str
    width: int

    @classmethod
    def of(cls, line: str, separator: str) -> "PlainRow | None":
        line = line.rstrip(f"{separator}\n")
        if separator == " " or (width := line.count(separator) + 1) < _MIN_WIDTH or '"' in line:
            return None
        figures = line.partition(separator)[2].encode()
        others = figures.translate(None, b"0123456789.eE+-" + separator.encode())
        return None if others else cls(line, separator, width)

    def __len__(self) -> int:
        return self.width

    def __iter__(self) -> Iterator[str]:
        return iter(self.line.split(self.separator))

    def __getitem__(self, position: Any) -> Any:
        max_splits = position + 1 if isinstance(position, int) and position >= 0 else -1
        return self.line.split(self.separator, max_splits)[position]


@dataclass(frozen=True, eq=False)
class PlainColumn(Sequence[str]):
    """A column of PlainRows. `values` are its numbers if the decimal mark is a point."""

    rows: Sequence[Sequence[str]]
    position: int
    values: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[i] for i in range(len(self))[row]]
        return "" if math.isnan(self.values[row]) else self.rows[row][self.position]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlainColumn) and np.array_equal(self.values, other.values, True)


def plain_columns(rows: Sequence[Sequence[str]]) -> list[Sequence[str]] | None:
    """Return the columns of these rows, or None if the shortcut does not apply to all of them."""
    plain = [row for row in rows if isinstance(row, PlainRow)]
    if len(plain) < len(rows):
        return None
    width, lines = max(map(len, plain)), "\n".join(row.line for row in plain)
    try:
        numbers = pd.read_csv(
            io.BytesIO(lines.encode()),
            sep=plain[0].separator,
            names=range(width),
            dtype={0: str} | dict.fromkeys(range(1, width), float),
        )
    except (ValueError, OverflowError):
        return None
    values = numbers.iloc[:, 1:].to_numpy().T
    if np.isinf(values).any():
        return None
    labels = [row[0] for row in rows]
    return [
        labels,
        *(PlainColumn(rows, position, column) for position, column in enumerate(values, 1)),
    ]
