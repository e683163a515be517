"""Detection of assets that stopped trading: their price is frozen, or it fell to zero."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.frequency import day_numbers
from portfolio.data.calendar.shared_dates import format_date
from portfolio.text import listing

#: A frozen run has at least this many returns and days. Without dates it needs more returns.
_MIN_PERIODS, _MIN_DAYS, _MIN_UNDATED_PERIODS = 5, 21, 10


class FrozenRun(NamedTuple):
    """A run of returns that are exactly zero, in the rows labelled `first` to `last`."""

    asset: Hashable
    first: Hashable
    last: Hashable
    periods: int

    def __str__(self) -> str:
        return f"{self.asset} from {format_date(self.first)} to {format_date(self.last)}"


def frozen_runs(returns: pd.DataFrame) -> list[FrozenRun]:
    """Find the long runs of zero returns, longest first. Missing values are skipped.

    A run is long if it lasts five periods and three weeks. An interest rate of zero is not frozen.

    >>> returns = pd.DataFrame({"A": [0.1, -0.1] + [0.0] * 10, "B": [0.01, -0.01] * 6})
    >>> [str(run) for run in frozen_runs(returns)]
    ['A from row 2 to row 11']
    """
    values, dates = returns.to_numpy(dtype=float, na_value=np.nan), as_dates(returns.index)
    days, runs = None if dates is None else day_numbers(dates), []
    min_periods = _MIN_UNDATED_PERIODS if days is None else _MIN_PERIODS
    for position in np.flatnonzero((values == 0).sum(axis=0) >= min_periods):
        rows = np.flatnonzero(~np.isnan(values[:, position]))
        series = values[rows, position]
        if _is_interest(series):
            continue
        edges = np.flatnonzero(np.diff(series == 0, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= min_periods]:
            first, last = rows[start], rows[stop - 1]
            if days is None or abs(days[last] - days[rows[max(start - 1, 0)]]) >= _MIN_DAYS:
                labels = returns.index[first], returns.index[last]
                runs.append(FrozenRun(returns.columns[position], *labels, int(stop - start)))
    return sorted(runs, key=lambda run: -run.periods)


def _is_interest(returns: Floats) -> bool:
    """Recognise interest: it never loses, and its gains are small or too many for a share."""
    gains = int((returns > 0).sum())
    return bool(returns.min() > -0.001 and gains and (gains >= 10 or returns.max() < 0.02))


def longest_each(runs: list[FrozenRun]) -> list[FrozenRun]:
    """Keep each asset's longest run, from runs that are sorted longest first."""
    longest: dict[Hashable, FrozenRun] = {}
    for run in runs:
        longest.setdefault(run.asset, run)
    return [*longest.values()]


def wiped_out(returns: pd.DataFrame, prices: pd.DataFrame | None) -> pd.Index:
    """Return the assets that are worth nothing by the last row."""
    lost = (returns == -1).any() if prices is None else prices.iloc[-1] == 0
    return returns.columns[lost.to_numpy(dtype=bool)]


def lost_so_far(returns: pd.DataFrame) -> pd.DataFrame:
    """Flag, by row and asset, whether the latest nonzero return so far was a total loss."""
    return returns.mask(returns == 0).ffill() == -1


def stopped_by_the_end(returns: pd.DataFrame) -> pd.Index:
    """Return the assets that end on a total loss or a frozen price."""
    lost = lost_so_far(returns).iloc[-1]
    frozen = [run.asset for run in frozen_runs(returns) if run.last == returns.index[-1]]
    return returns.columns[lost.to_numpy() | returns.columns.isin(frozen)]


def delisting_notes(returns: pd.DataFrame, prices: pd.DataFrame | None) -> list[str]:
    """Write notes on total losses and frozen prices, both of which look riskless."""
    notes, worthless = [], wiped_out(returns, prices)
    losses = returns[worthless] == -1
    if within := [
        f"{name} on {format_date(losses[name].idxmax())}" for name in worthless[losses.any()]
    ]:
        notes.append(
            f"A total loss: {listing(within, 3)}. Any later returns of 0% look riskless, though "
            "there is nothing left to buy. Leave such an asset out before choosing a portfolio."
        )
    if len(before := worthless[~losses.any()]):
        notes.append(
            f"Worth nothing before these dates began: {listing(before, 3)}. Returns of 0% look "
            "riskless, though there is nothing left to buy, so leave such an asset out."
        )
    runs = [
        run for run in frozen_runs(returns.drop(columns=worthless)) if run.periods < len(returns)
    ]
    if runs:
        notes.append(
            f"The price is frozen for {listing(longest_each(runs), 3)}. That makes risk look too "
            "low, so leave out the asset or those dates."
        )
    return notes
