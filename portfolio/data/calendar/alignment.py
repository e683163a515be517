"""Alignment of series that have different dates onto the periods that they all share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.data.calendar.frequency import (
    DAILY,
    Flags,
    day_numbers,
    holes,
    nominal_frequency,
    typical_gap,
)

Rows = NDArray[np.intp]
#: A weekend and a holiday can put this many days between a period's edge and its nearest row.
_EDGE_TOLERANCE_DAYS = 4
#: This many gaps show a series' frequency near some date. For a slow series, three are enough.
_NEARBY_GAPS = 15


class Periods(NamedTuple):
    """Returns over shared periods."""

    returns: pd.DataFrame
    #: The number of days in each period, or NaN where its first day is not known.
    lengths: Floats
    #: Whether each period follows an unknown stretch, and not the end of the period before it.
    breaks: Flags
    #: Whether each row of the table lies within one of the periods.
    covered: Flags


def calendars(table: pd.DataFrame) -> Iterator[tuple[Rows, list[int]]]:
    """Yield each distinct set of rows that hold values, with the columns that have that set."""
    present, groups = table.notna().to_numpy(dtype=bool), dict[bytes, list[int]]()
    for position, column in enumerate(np.packbits(present, axis=0).T):
        groups.setdefault(column.tobytes(), []).append(position)
    for positions in groups.values():
        yield np.flatnonzero(present[:, positions[0]]), positions


def frequencies(table: pd.DataFrame, dates: pd.DatetimeIndex) -> Floats:
    """Return each column's nominal periods a year, or NaN if it has too few values to tell."""
    per_year = np.full(table.shape[1], np.nan)
    for rows, positions in calendars(table):
        if len(rows) > 1:
            per_year[positions] = nominal_frequency(dates[rows])
    return per_year


def slower_columns(table: pd.DataFrame, dates: pd.DatetimeIndex) -> Flags:
    """Flag the columns that are priced less often than others, such as months among days."""
    slower, days = np.zeros(table.shape[1], dtype=bool), day_numbers(dates)
    steps = [
        (typical_gap(np.diff(days[rows])), positions)
        for rows, positions in calendars(table)
        if len(rows) > 2
    ]
    fastest = min((step for step, _ in steps), default=0.0)
    for step, positions in steps:
        slower[positions] = step >= max(DAILY, 1.6 * fastest)
    return slower


def price_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """Compute the returns from one row to the next. After a price of zero the return is 0."""
    before = prices.shift()
    return (prices / before - 1).mask(before == 0, 0.0).iloc[1:]


def shared_periods(table: pd.DataFrame, days: Floats, dates: pd.DatetimeIndex | None) -> Periods:
    """Compound each column's returns between the rows that all share, just as prices would give.

    A series has a price, though the table does not show it, on each of its own rows and where its
    first return began. A period runs between two rows on which every series has one, and is left
    out if a return within it is unknown.

    Args:
        table: The returns, with NaN where a series has no row.
        days: The rows as numbers of days. Rows with no `dates` are evenly spaced.
        dates: The rows as dates, or None if they have none.
    """
    count = len(table)
    # Position 0 stands for the close before the first row.
    priced, shared = np.ones(count + 1, dtype=bool), np.ones(count, dtype=bool)
    unknown, all_starts_unknown = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    for rows, _ in calendars(table):
        has_price, start_unknown = np.zeros(count + 1, dtype=bool), np.zeros(count, dtype=bool)
        has_price[rows + 1] = True
        shared &= has_price[1:]
        missing = holes(days[rows])
        for i in (0, *(np.flatnonzero(missing) + 1)):
            after = rows[i - 1] + 1 if i else 0
            opening = _opening_row(rows, missing, i, days, dates)
            if opening is None or (i and opening < after):
                start_unknown[rows[i]], opening = True, rows[i]
            has_price[opening + 1] = unknown[after : opening + 1] = True
        priced &= has_price
        all_starts_unknown &= start_unknown
    ends, edges = np.flatnonzero(shared), np.append(-1, np.flatnonzero(priced))
    firsts = edges[edges.searchsorted(ends + 1) - 1]
    unknown_count = np.append(0, np.cumsum(unknown))
    # Where whole rows are missing, the row after them is still one period of every series.
    isolated = all_starts_unknown[ends]
    known = isolated | ((firsts >= 0) & (unknown_count[ends + 1] == unknown_count[firsts]))
    firsts, ends, isolated = np.where(isolated, ends, firsts)[known], ends[known], isolated[known]

    returns, covered = table.iloc[ends], np.zeros(count, dtype=bool)
    covered[ends] = True
    if len(longer := np.flatnonzero(firsts < ends)):
        values = table.to_numpy(dtype=float, na_value=np.nan)
        compounded = values[ends]
        for period in longer:
            within = slice(firsts[period], ends[period] + 1)
            compounded[period], covered[within] = np.nanprod(1 + values[within], axis=0) - 1, True
        returns = pd.DataFrame(compounded, returns.index, returns.columns)
    lengths = np.where(isolated | (firsts == 0), np.nan, days[ends] - days[firsts - 1])
    return Periods(returns, lengths, isolated | (firsts != np.append(-2, ends)[:-1] + 1), covered)


def _opening_row(
    rows: Rows, missing: Flags, i: int, days: Floats, dates: pd.DatetimeIndex | None
) -> int | None:
    """Find the row at whose close a return began, for a series with no value just before it.

    The result is -1 for the close before the first row, and None if the table has no such row.
    """
    row, regular_gaps = int(rows[i]), np.flatnonzero(~missing)
    if not len(regular_gaps):
        return row - 1
    nearby = regular_gaps[
        min(regular_gaps.searchsorted(i), max(len(regular_gaps) - _NEARBY_GAPS, 0)) :
    ][:_NEARBY_GAPS]
    gaps = np.diff(days[rows])
    if gaps[nearby[:3]].min() >= DAILY:
        nearby = nearby[:3]
    step = float(np.quantile(gaps[nearby], 0.5, method="lower"))
    stride = int(np.quantile(np.diff(rows)[nearby], 0.5, method="lower"))
    opening = row - stride
    if dates is not None and step < DAILY and stride == 1:
        opening = _last_trading_row(rows, i, dates)
    elif dates is not None and stride > 1 and (end := _period_before(dates[rows], i, step)):
        opening, day = int(dates.searchsorted(end, "right")) - 1, day_numbers(pd.Index([end]))[0]
        if (dates[rows].day_of_week < 5).all():
            while opening >= 0 and dates[opening].day_of_week > 4:
                opening -= 1
        spacing = float(np.median(np.diff(days[: row + 2])))
        if opening < 0:
            return -1 if days[0] - day <= max(_EDGE_TOLERANCE_DAYS, 1.2 * spacing) else None
        return (
            opening if day - days[opening] <= max(_EDGE_TOLERANCE_DAYS, min(spacing, 6)) else None
        )
    if opening < 0:
        return -1 if opening == -1 else None
    return opening if days[row] - days[opening] <= max(1.6 * step, 2 * DAILY) else None


def _last_trading_row(rows: Rows, i: int, dates: pd.DatetimeIndex) -> int:
    """Find the previous row, skipping the weekend if this market has one."""
    weekdays, row = dates.day_of_week.to_numpy(), int(rows[i])
    closed_days = [*{4 if len(rows) > _NEARBY_GAPS else 5, 5, 6} - {*weekdays[rows].tolist()}]
    is_open = ~np.isin(weekdays, closed_days)
    has_holidays = is_open[rows[0] : rows[-1] + 1].sum() > len(rows)
    if not i and has_holidays and (dates[row] - dates[0]).days <= _EDGE_TOLERANCE_DAYS:
        # A holiday at the start of the table is more likely than a listing just then.
        return -1
    return int(np.flatnonzero(is_open[:row]).max(initial=-1))


def _period_before(dates: pd.DatetimeIndex, i: int, step: float) -> pd.Timestamp | None:
    """Find the previous period's last day, for a series dated by month ends or by one weekday."""
    if step >= 26 and (dates.days_in_month - dates.day < 7).mean() > 0.8:
        return (dates[i].to_period("M") - round(step / 30.44)).to_timestamp(how="end").normalize()
    weekdays = np.bincount(dates.day_of_week)
    if step < DAILY or weekdays.max() < 0.7 * len(dates):
        return None
    shift = (weekdays.argmax() - dates[i].day_of_week + 3) % 7 - 3
    return dates[i] + pd.Timedelta(days=int(shift) - 7 * round(step / 7))


def period_ends(dates: pd.DatetimeIndex, per_year: float) -> pd.DatetimeIndex:
    """Return the last day of each date's week, or of its month if periods are months or longer."""
    ends = dates.to_period("W" if per_year > 12 else "M").to_timestamp(how="end").normalize()
    return ends.as_unit("s").rename("date")


def has_mixed_month_dates(table: pd.DataFrame) -> bool:
    """Say whether one series is dated by the first of the month, and another lacks such days."""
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
    """Match series by calendar week or month, if any is that slow, however vendors date them.

    A series with a higher frequency has no value for a period that it covers only in part.
    """
    column_frequencies = frequencies(table, table.index)
    slowest = np.nan_to_num(column_frequencies, nan=np.inf).min()
    if slowest > 52:
        return table
    ends = period_ends(table.index, slowest)
    periods = table.groupby(ends)
    if are_prices:
        matched = periods.last()
    else:
        matched = ((1 + table).groupby(ends).prod() - 1).where(periods.count() > 1, periods.last())
    days, last_days, weekly = day_numbers(table.index), day_numbers(ends), slowest > 12
    day_in_period = (table.index.day_of_week + 1 if weekly else table.index.day).to_numpy()
    for rows, positions in calendars(table):
        if not (per_year := column_frequencies[positions[0]]) > (52 if weekly else 12):
            continue
        tolerance = (
            round(364 / per_year) if per_year <= 52 else 3 if weekly else _EDGE_TOLERANCE_DAYS
        )
        cuts = np.flatnonzero(holes(days[rows]))
        stops, starts = rows[np.append(cuts, -1)], rows[np.append(0, cuts + 1)]
        partial = stops[last_days[stops] - days[stops] > tolerance]
        if not are_prices:
            partial = np.append(
                partial, starts[day_in_period[starts] > (2 if weekly else tolerance)]
            )
        matched.iloc[matched.index.get_indexer(ends[partial].unique()), positions] = np.nan
    return matched.dropna(how="all")
