"""The dates of rebalancing, and the returns that weights earn between them."""

import contextlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, Indices, as_timestamp, number, whole
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.estimates.returns import on_dates
from portfolio.text import counted


class HoldingReturns(NamedTuple):
    """What some strategies earned and traded, with a column for each strategy.

    Returns have a row for each period, and turnover has a row for each rebalancing.
    """

    gross: Floats
    net: Floats
    #: Turnover is one-way, and includes the change in cash.
    turnover: Floats
    #: These are the weights at the end, with a row for each strategy.
    drifted: Floats


def simulate_holding(
    weights: Floats, returns: Floats, starts: Indices, costs: Floats, initial: Floats
) -> HoldingReturns:
    """Trade to the weights of each rebalancing at its row in `starts`, and let them drift.

    `weights` is indexed by rebalancing, strategy and position. `initial` is what is held at first.
    Whatever it leaves of 1 is cash, which trades free.
    """
    gross, charges = (np.zeros((len(returns), weights.shape[1])) for _ in range(2))
    turnover, held = np.zeros(weights.shape[:2]), initial
    for index, (start, end) in enumerate(zip(starts, [*starts[1:], len(returns)], strict=True)):
        change = weights[index] - held
        turnover[index] = (np.abs(change).sum(axis=1) + np.abs(change.sum(axis=1))) / 2
        charges[start], held = np.abs(change) @ costs, weights[index]
        for row in range(start, end):
            # Short positions can lose more than everything, which ends that strategy's wealth.
            gross[row] = np.maximum(held @ returns[row], -1.0)
            growth = 1 + gross[row, :, None]
            held = np.where(growth > 0, held * (1 + returns[row]) / np.maximum(growth, 1e-300), 0.0)
    return HoldingReturns(gross, np.maximum(gross - charges, -1.0), turnover, held)


def after_ruin(returns: Floats) -> np.ndarray:
    """Tell, for each period and strategy, whether all wealth was lost in an earlier period."""
    ruined = returns <= -1
    return np.asarray(np.cumsum(ruined, axis=0) > ruined)


def cash_returns(rate: CashRate, dates: pd.Index, first: int = 0) -> Floats:
    """Return what cash earns in each period. A Series is needed only from the row `first` on."""
    if not isinstance(rate, pd.Series):
        return np.full(len(dates), 0.0 if rate is None else number("cash_rate", rate))
    known = on_dates(rate, dates, "The cash rate", first=first, compounded=True)
    return np.append(np.zeros(first), known)


def row_of(dates: pd.Index, name: str, label: Hashable) -> int:
    """Find the first row on or after a date or, in a history without dates, a label's row."""
    if isinstance(dates, pd.DatetimeIndex):
        return int(dates.searchsorted(as_timestamp(label)))
    if label not in dates and (parsed := as_dates(dates)) is not None:
        with contextlib.suppress(DataError):
            return int(parsed.searchsorted(as_timestamp(label)))
    if label not in dates:
        raise DataError(f"{name} must be the label of a row, such as {dates[-1]!r}, not {label!r}.")
    return int(np.atleast_1d(np.arange(len(dates))[dates.get_loc(label)])[0])


def rebalancing_rows(dates: pd.Index, window: int, start: Hashable | None, every: int) -> Indices:
    """List the rows at whose start weights are chosen. No window is ever shortened."""
    first = window if start is None else row_of(dates, "start", start)
    if window >= len(dates):
        raise DataError(
            f"A window of {counted(window, 'period')} leaves none of the {len(dates):,} to test "
            "on. Use a shorter window or a longer history."
        )
    if not window <= first < len(dates):
        raise DataError(
            f"With a window of {counted(window, 'period')}, the test can start from "
            f"{format_date(dates[window])} to {format_date(dates[-1])}. Move the start, or shorten "
            "the window."
        )
    return np.arange(first, len(dates), whole("every", every, 1))


def describe_dates(dates: pd.Index) -> str:
    return f"{format_date(dates[0])} to {format_date(dates[-1])} ({counted(len(dates), 'period')})"
