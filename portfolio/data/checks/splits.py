"""Detection of price moves that look like a split or a change of unit, as a real fall can."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import day_numbers
from portfolio.data.calendar.shared_dates import format_date
from portfolio.text import listing, percent

WARNING = "Check for an unadjusted split or a change of unit"
_RATIOS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50, 100])
#: Over more days than this, a price may well double or halve.
_LONGEST_STEP = 35


class Jump(NamedTuple):
    """A price move by the factor `growth`, which is close to the split `ratio` or its inverse."""

    asset: Hashable
    date: Hashable
    growth: float
    ratio: int

    def __str__(self) -> str:
        move = percent(self.growth - 1)
        return f"{self.asset} {move} on {format_date(self.date)} (a factor of {self.ratio})"


def find_jumps(prices: pd.DataFrame, periods_per_year: float) -> list[Jump]:
    """Find split-like moves in each series that is monthly or more frequent.

    `periods_per_year` is used only if the rows have no dates.
    """
    positive = prices.where(prices > 0)
    growth = (positive / positive.ffill().shift()).to_numpy()
    rows, columns = np.nonzero((growth < 0.54) | (growth > 1.87))
    if isinstance(prices.index, pd.DatetimeIndex):
        days, present = day_numbers(prices.index), prices.notna().to_numpy()
        steps = {
            position: np.median(np.diff(days[present[:, position]])) for position in {*columns}
        }
        fast = np.array([steps[position] <= _LONGEST_STEP for position in columns], dtype=bool)
    else:
        fast = np.full(len(rows), periods_per_year >= 12)
    moves = growth[rows, columns]
    relative_errors = np.abs(np.maximum(moves, 1 / moves)[:, None] / _RATIOS - 1)
    return [
        Jump(
            *(prices.columns[columns[i]], prices.index[rows[i]]),
            *(float(moves[i]), int(_RATIOS[relative_errors[i].argmin()])),
        )
        for i in np.flatnonzero(fast & (relative_errors.min(axis=1) < 0.07))
    ]


def split_notes(jumps: list[Jump]) -> list[str]:
    if not jumps:
        return []
    return [
        f"{WARNING}: {listing(jumps, 4)}. Real moves can look the same, so nothing was changed."
    ]
