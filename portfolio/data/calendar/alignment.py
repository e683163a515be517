"""Series with dates of their own, over the periods that they all share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.data.calendar.frequency import DAILY, Flags, day_numbers, holes, nominal_frequency

Rows = NDArray[np.intp]
#: The days by which a weekend and a holiday can part a period's edge from its nearest row.
_SLACK = 4
#: How many of a series' next gaps show its pace at some date. Three do for a slow series.
_NEARBY = 15


class Periods(NamedTuple):
    """Returns over shared periods."""

    returns: pd.DataFrame
    #: The days in each period, or NaN where its first day is not known.
    lengths: Floats
    #: Whether each period starts afresh, and not where the one before it ended.
    breaks: Flags
    #: Whether each row of the table lies within one of the periods.
    covered: Flags


def calendars(table: pd.DataFrame) -> Iterator[tuple[Rows, list[int]]]:
    """Each distinct set of rows that hold values, with the places of the columns that have it."""
    present, groups = table.notna().to_numpy(), dict[bytes, list[int]]()
    for place, column in enumerate(np.packbits(present, axis=0).T):
        groups.setdefault(column.tobytes(), []).append(place)
    for places in groups.values():
        yield np.flatnonzero(present[:, places[0]]), places


def frequencies(table: pd.DataFrame, dates: pd.DatetimeIndex) -> Floats:
    """Each column's nominal periods a year, or NaN if it has too few values to tell."""
    found = np.full(table.shape[1], np.nan)
    for rows, places in calendars(table):
        if len(rows) > 1:
            found[places] = nominal_frequency(dates[rows])
    return found


def price_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """The returns from one row to the next. What is worth nothing stays so, with a return of 0."""
    before = prices.shift()
    return (prices / before - 1).mask(before == 0, 0.0).iloc[1:]


def shared_periods(table: pd.DataFrame, days: Floats, dates: pd.DatetimeIndex | None) -> Periods:
    """Compound each column's returns between the rows that all share, just as prices would give.

    A series has a price, though the table does not show it, on each of its own rows and where its
    first return began. A period runs between two rows on which every series has one, and is left
    out if a return within it is unknown.

    Args:
        days: The rows as numbers of days. Rows with no `dates` are evenly spaced.
    """
    count = len(table)
    # Place 0 stands for the close before the first row.
    priced, shared = np.ones(count + 1, dtype=bool), np.ones(count, dtype=bool)
    unknown, all_adrift = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    for rows, _ in calendars(table):
        own, adrift = np.zeros(count + 1, dtype=bool), np.zeros(count, dtype=bool)
        own[rows + 1] = True
        shared &= own[1:]
        missing = holes(days[rows])
        for at in (0, *(np.flatnonzero(missing) + 1)):
            after = rows[at - 1] + 1 if at else 0
            opening = _opening(rows, missing, at, days, dates)
            if opening is None or (at and opening < after):
                adrift[rows[at]], opening = True, rows[at]
            own[opening + 1] = unknown[after : opening + 1] = True
        priced &= own
        all_adrift &= adrift
    ends, edges = np.flatnonzero(shared), np.append(-1, np.flatnonzero(priced))
    firsts = edges[edges.searchsorted(ends + 1) - 1]
    so_far = np.append(0, np.cumsum(unknown))
    # Where whole rows are missing, the row after them is still one period of every series.
    alone = all_adrift[ends]
    known = alone | ((firsts >= 0) & (so_far[ends + 1] == so_far[firsts]))
    firsts, ends, alone = np.where(alone, ends, firsts)[known], ends[known], alone[known]

    returns, covered = table.iloc[ends], np.zeros(count, dtype=bool)
    covered[ends] = True
    if len(longer := np.flatnonzero(firsts < ends)):
        values = table.to_numpy(dtype=float, na_value=np.nan)
        compounded = values[ends]
        for period in longer:
            within = slice(firsts[period], ends[period] + 1)
            compounded[period], covered[within] = np.nanprod(1 + values[within], axis=0) - 1, True
        returns = pd.DataFrame(compounded, returns.index, returns.columns)
    lengths = np.where(alone | (firsts == 0), np.nan, days[ends] - days[firsts - 1])
    return Periods(returns, lengths, alone | (firsts != np.append(-2, ends)[:-1] + 1), covered)


def _opening(
    rows: Rows, missing: Flags, at: int, days: Floats, dates: pd.DatetimeIndex | None
) -> int | None:
    """The row at whose close a series' return began, where the series has no value before it.

    It is -1 for the close before the first row, and None if the table has no such row.
    """
    row, whole = int(rows[at]), np.flatnonzero(~missing)
    if not len(whole):
        return row - 1
    near = whole[min(whole.searchsorted(at), max(len(whole) - _NEARBY, 0)) :][:_NEARBY]
    gaps = np.diff(days[rows])
    if gaps[near[:3]].min() >= DAILY:
        near = near[:3]
    step = float(np.quantile(gaps[near], 0.5, method="lower"))
    stride = int(np.quantile(np.diff(rows)[near], 0.5, method="lower"))
    opening = row - stride
    if dates is not None and step < DAILY and stride == 1:
        opening = _last_trading_row(rows, at, dates)
    elif dates is not None and stride > 1 and (end := _period_before(dates[rows], at, step)):
        opening, day = int(dates.searchsorted(end, "right")) - 1, day_numbers(pd.Index([end]))[0]
        if (dates[rows].day_of_week < 5).all():
            while opening >= 0 and dates[opening].day_of_week > 4:
                opening -= 1
        spacing = float(np.median(np.diff(days[: row + 2])))
        if opening < 0:
            return -1 if days[0] - day <= max(_SLACK, 1.2 * spacing) else None
        return opening if day - days[opening] <= max(_SLACK, min(spacing, 6)) else None
    if opening < 0:
        return -1 if opening == -1 else None
    return opening if days[row] - days[opening] <= max(1.6 * step, 2 * DAILY) else None


def _last_trading_row(rows: Rows, at: int, dates: pd.DatetimeIndex) -> int:
    """The row before, passing over the weekend of a market that has one."""
    weekdays, row = dates.day_of_week.to_numpy(), int(rows[at])
    shut = [*{4 if len(rows) > _NEARBY else 5, 5, 6} - {*weekdays[rows].tolist()}]
    is_open = ~np.isin(weekdays, shut)
    has_holidays = is_open[rows[0] : rows[-1] + 1].sum() > len(rows)
    if not at and has_holidays and (dates[row] - dates[0]).days <= _SLACK:
        # It more likely had a holiday as the table began than was listed just then.
        return -1
    return int(np.flatnonzero(is_open[:row]).max(initial=-1))


def _period_before(own: pd.DatetimeIndex, at: int, step: float) -> pd.Timestamp | None:
    """The last day of the period before one, for a series that keeps to month ends or a weekday."""
    if step >= 26 and (own.days_in_month - own.day < 7).mean() > 0.8:
        return (own[at].to_period("M") - round(step / 30.44)).to_timestamp(how="end").normalize()
    weekdays = np.bincount(own.day_of_week)
    if step < DAILY or weekdays.max() < 0.7 * len(own):
        return None
    shift = (weekdays.argmax() - own[at].day_of_week + 3) % 7 - 3
    return own[at] + pd.Timedelta(days=int(shift) - 7 * round(step / 7))


def period_ends(dates: pd.DatetimeIndex, per_year: float) -> pd.DatetimeIndex:
    """The last day of each date's week, or of its month if the periods are months or longer."""
    ends = dates.to_period("W" if per_year > 12 else "M").to_timestamp(how="end").normalize()
    return ends.as_unit("s").rename("date")


def has_months_dated_apart(table: pd.DataFrame) -> bool:
    """Whether a series is dated by its months' first days, and another lacks many of those days."""
    if not isinstance(table.index, pd.DatetimeIndex) or table.notna().all(axis=None):
        return False
    dates = [table.index[rows] for rows, _ in calendars(table) if len(rows) > 2]
    for firsts in (each for each in dates if (each.day == 1).all()):
        for other in (each for each in dates if not (each.day == 1).all()):
            within = firsts[(firsts >= other[0]) & (firsts <= other[-1])]
            if within.isin(other).sum() < 0.9 * len(within):
                return True
    return False


def by_calendar_period(table: pd.DataFrame, are_prices: bool) -> pd.DataFrame:
    """Match series by week or month if one is that slow, whatever days their vendors date them by.

    A period that a faster series covers only in part has no value for it.
    """
    paces = frequencies(table, table.index)
    slowest = np.nan_to_num(paces, nan=np.inf).min()
    if slowest > 52:
        return table
    ends = period_ends(table.index, slowest)
    periods = table.groupby(ends)
    if are_prices:
        matched = periods.last()
    else:
        matched = ((1 + table).groupby(ends).prod() - 1).where(periods.count() > 1, periods.last())
    days, last_days, weekly = day_numbers(table.index), day_numbers(ends), slowest > 12
    into = (table.index.day_of_week + 1 if weekly else table.index.day).to_numpy()
    for rows, places in calendars(table):
        if not (pace := paces[places[0]]) > (52 if weekly else 12):
            continue
        slack = round(364 / pace) if pace <= 52 else 3 if weekly else _SLACK
        cuts = np.flatnonzero(holes(days[rows]))
        stops, starts = rows[np.append(cuts, -1)], rows[np.append(0, cuts + 1)]
        partial = stops[last_days[stops] - days[stops] > slack]
        if not are_prices:
            partial = np.append(partial, starts[into[starts] > (2 if weekly else slack)])
        matched.iloc[matched.index.get_indexer(ends[partial].unique()), places] = np.nan
    return matched.dropna(how="all")
