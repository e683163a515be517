"""What weights earn between rebalancings, and the dates on which they are chosen."""

import contextlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, Indices, day, number, whole
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.estimates.returns import on_dates
from portfolio.text import counted


class Held(NamedTuple):
    """Returns are period by strategy, and turnover is rebalancing by strategy."""

    gross: Floats
    net: Floats
    #: One way, with the change in cash.
    turnover: Floats
    #: The weights as they have drifted by the end, strategy by position.
    drifted: Floats


def hold(weights: Floats, returns: Floats, starts: Indices, costs: Floats, before: Floats) -> Held:
    """Buy each of `weights` (rebalancing, strategy, position) at its row, and let it drift.

    `before` is what is held at first. What it leaves of 1 is cash, which trades free.
    """
    gross, charges = (np.zeros((len(returns), weights.shape[1])) for _ in range(2))
    turnover, held = np.zeros(weights.shape[:2]), before
    for at, (start, end) in enumerate(zip(starts, [*starts[1:], len(returns)], strict=True)):
        change = weights[at] - held
        turnover[at] = (np.abs(change).sum(axis=1) + np.abs(change.sum(axis=1))) / 2
        charges[start], held = np.abs(change) @ costs, weights[at]
        for row in range(start, end):
            # Short positions can lose more than everything, which ends that strategy's wealth.
            gross[row] = np.maximum(held @ returns[row], -1.0)
            growth = 1 + gross[row, :, None]
            held = np.where(growth > 0, held * (1 + returns[row]) / np.maximum(growth, 1e-300), 0.0)
    return Held(gross, np.maximum(gross - charges, -1.0), turnover, held)


def after_ruin(returns: Floats) -> np.ndarray:
    """Period by strategy, whether all the wealth was lost in an earlier period."""
    ruined = returns <= -1
    return np.asarray(np.cumsum(ruined, axis=0) > ruined)


def cash_returns(rate: CashRate, dates: pd.Index, first: int = 0) -> Floats:
    """What cash earns in each period. A Series is needed only from the row `first` on."""
    if not isinstance(rate, pd.Series):
        return np.full(len(dates), 0.0 if rate is None else number("cash_rate", rate))
    known = on_dates(rate, dates, "The cash rate", first=first, compounded=True)
    return np.append(np.zeros(first), known)


def row_of(dates: pd.Index, name: str, label: Hashable) -> int:
    """The first row on or after a date or, in a history without dates, a label."""
    if isinstance(dates, pd.DatetimeIndex):
        return int(dates.searchsorted(day(label)))
    if label not in dates and (parsed := as_dates(dates)) is not None:
        with contextlib.suppress(DataError):
            return int(parsed.searchsorted(day(label)))
    if label not in dates:
        raise DataError(f"{name} must be the label of a row, such as {dates[-1]!r}, not {label!r}.")
    return int(np.atleast_1d(np.arange(len(dates))[dates.get_loc(label)])[0])


def rebalancing_rows(dates: pd.Index, window: int, start: Hashable | None, every: int) -> Indices:
    """The rows at whose start weights are chosen. No window is ever shortened."""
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


def drawdowns(returns: pd.DataFrame) -> pd.DataFrame:
    """The fall of compounded wealth from its peak, of which the start is one."""
    wealth = (1 + returns).clip(lower=0).cumprod()
    return 1 - wealth / wealth.cummax().clip(lower=1)
