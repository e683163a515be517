"""Putting a series of levels, such as prices or exchange rates, on the dates of another series."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from portfolio.data.calendar.alignment import period_ends
from portfolio.data.calendar.frequency import DAILY, day_numbers, gaps_in_days, holes, typical_gap

#: Rows that are at least this many days apart are months or longer.
_MONTHLY = 26
#: A period's last level may be this many days old: a week, or a long weekend at the series' end.
_OLDEST, _OLDEST_AT_END = 6, 4


def _step(dates: pd.DatetimeIndex) -> float:
    return typical_gap(gaps_in_days(dates)) if len(dates) > 1 else 1.0


def closing_days(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the day on which each period closes, since some vendors date it by its first day.

    >>> closing_days(pd.date_range("2024-01-01", periods=2, freq="MS")).day.tolist()
    [31, 29]
    """
    step, days = _step(dates), dates.normalize()
    if step >= _MONTHLY and (first := days.day == 1).mean() > 0.8:
        return days.where(~first, days + pd.offsets.MonthEnd(round(step / 30.44)))
    if DAILY <= step <= 8 and (first := days.day_of_week == 0).mean() > 0.8:
        return days.where(~first, days + pd.Timedelta(days=6))
    return days


def period_before(dates: pd.DatetimeIndex) -> pd.Timestamp:
    """Return the date that a row before the first would have, in a weekly or slower series."""
    step, first = _step(dates), dates[0]
    if step < _MONTHLY:
        return first - pd.Timedelta(days=7 * max(round(step / 7), 1))
    before = first - pd.DateOffset(months=round(step / 30.44))
    return before + pd.offsets.MonthEnd(0) if first.days_in_month - first.day < 7 else before


def levels_on(levels: pd.Series, dates: pd.DatetimeIndex) -> pd.Series:
    """Return the level at the close of each of these sorted dates, or NaN where it is unknown.

    Days are matched exactly. A week or a longer period takes the last level of its final days.
    """
    levels, found = levels.dropna(), np.full(len(dates), np.nan)
    if levels.empty:
        return pd.Series(found, dates)
    source, target = closing_days(levels.index), closing_days(dates)
    step, source_step = _step(dates), _step(levels.index)
    if (faster := min(step, source_step)) >= _MONTHLY:
        source, target = period_ends(source, 12), period_ends(target, 12)
    elif faster >= DAILY and max(step, source_step) < _MONTHLY:
        source, target = period_ends(source, 52), period_ends(target, 52)
    have, want, values = day_numbers(source), day_numbers(target), levels.to_numpy(float)
    oldest = 0 if max(step, source_step) < DAILY else _OLDEST
    if source_step > 1.5 * step:
        rows, is_recent = _last_rows(want, have, oldest)
        found[rows[is_recent]] = values[is_recent]
    else:
        rows, is_recent = _last_rows(have, want, oldest)
        found[is_recent] = values[rows[is_recent]]
    return pd.Series(found, dates)


def _last_rows(days: np.ndarray, ends: np.ndarray, oldest: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the last of the days up to each end, and flag those that are recent enough."""
    rows = days.searchsorted(ends, "right") - 1
    allowed = np.where(ends > days[-1], min(oldest, _OLDEST_AT_END), oldest)
    return rows, (rows >= 0) & (ends - days[rows] <= allowed)


def compound_with(returns: pd.DataFrame, levels: pd.Series) -> pd.DataFrame:
    """Compound returns that have no gaps with the change in a level over the same periods.

    A day with no level is left out, and its move falls into the next return. A return whose opening
    level is unknown is NaN, as is the first of a daily series, whose opening day is not known.
    """
    dates = returns.index
    opening = dates[:1] - pd.Timedelta(days=1)
    if is_slow := _step(dates) >= DAILY:
        opening = pd.DatetimeIndex([period_before(dates)])
    edges = opening.append(dates)
    level = levels_on(levels, edges).to_numpy(copy=True)
    if not is_slow:
        level[0] = np.nan
    values, known = np.full(returns.shape, np.nan), np.flatnonzero(~np.isnan(level))
    if len(known) > 1:
        days, starts, ends = day_numbers(edges), known[:-1], known[1:]
        missing = np.append([0, 0], np.cumsum(holes(days[1:])))
        usable = (missing[ends] == missing[starts]) & ((ends - starts == 1) | ~holes(days[known]))
        growth = np.multiply.reduceat(1 + returns.to_numpy(float)[: ends[-1]], starts)
        values[ends[usable] - 1] = (growth * (level[ends] / level[starts])[:, None] - 1)[usable]
    return pd.DataFrame(values, dates, returns.columns)


def with_common_start(returns: pd.DataFrame, late: Iterable[Hashable]) -> pd.DataFrame:
    """Drop other series' first few returns, where they come just before those of a `late` one.

    The alignment of dates would take so short a delay for a holiday, and add those returns to the
    next one. But the first return of a series from `compound_with` does not reach back over them.
    """
    days, present = day_numbers(returns.index), returns.notna().to_numpy()
    firsts = present.argmax(axis=0)
    kept = firsts.copy()
    for row in np.unique(firsts[returns.columns.get_indexer([*late])]):
        kept[(kept < row) & (days[row] - days[kept] <= _OLDEST_AT_END)] = row
    return returns.mask(np.arange(len(returns))[:, None] < kept)
