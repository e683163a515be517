"""Price moves that look like a split or a change of unit. Real falls can look the same."""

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
    asset: Hashable
    date: Hashable
    growth: float
    ratio: int

    def __str__(self) -> str:
        move = percent(self.growth - 1)
        return f"{self.asset} {move} on {format_date(self.date)} (a factor of {self.ratio})"


def find_jumps(prices: pd.DataFrame, periods_per_year: float) -> list[Jump]:
    """Look in each series that is monthly or faster. `periods_per_year` is for undated rows."""
    positive = prices.where(prices > 0)
    growth = (positive / positive.ffill().shift()).to_numpy()
    rows, columns = np.nonzero((growth < 0.54) | (growth > 1.87))
    if isinstance(prices.index, pd.DatetimeIndex):
        days, present = day_numbers(prices.index), prices.notna().to_numpy()
        steps = {place: np.median(np.diff(days[present[:, place]])) for place in {*columns}}
        fast = np.array([steps[place] <= _LONGEST_STEP for place in columns], dtype=bool)
    else:
        fast = np.full(len(rows), periods_per_year >= 12)
    moves = growth[rows, columns]
    misses = np.abs(np.maximum(moves, 1 / moves)[:, None] / _RATIOS - 1)
    return [
        Jump(
            *(prices.columns[columns[at]], prices.index[rows[at]]),
            *(float(moves[at]), int(_RATIOS[misses[at].argmin()])),
        )
        for at in np.flatnonzero(fast & (misses.min(axis=1) < 0.07))
    ]


def split_notes(jumps: list[Jump]) -> list[str]:
    if not jumps:
        return []
    return [
        f"{WARNING}: {listing(jumps, 4)}. Real moves can look the same, so nothing was changed."
    ]
