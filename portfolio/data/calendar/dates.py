"""Reading row labels as dates, and putting one series of returns on the dates of another."""

import datetime as dt
import re
import warnings

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.alignment import calendars
from portfolio.data.calendar.frequency import DAILY, day_numbers, gaps_in_days, holes, typical_gap

#: Markets seldom shut for longer. A wider gap between trading days is a stretch that was left out.
_LONGEST_HOLIDAY = 14
_NUMERIC_DATES = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}
_HAS_YEAR = re.compile(r"(1[789]|2[01])\d\d|^\d\d?[/.-]\w{1,3}[/.-]\d\d$|^[A-Za-z]{3}-\d\d$")


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Read row labels as dates without a time zone, or return None if they are not dates.

    A time zone is dropped, which keeps the local calendar date. A period is dated by its last day.

    >>> as_dates(pd.Index(["31/01/2024", "29/02/2024"])).month.tolist()
    [1, 2]
    """
    if isinstance(index, pd.DatetimeIndex):
        return index if index.tz is None else index.tz_localize(None)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if isinstance(index, pd.RangeIndex | pd.MultiIndex) or not len(index):
        return None
    labels = index.tolist()
    if all(isinstance(label, dt.date) for label in labels):
        stamps = [pd.Timestamp(label).tz_localize(None) for label in labels]
        return pd.DatetimeIndex(stamps, name=index.name)
    if not all(isinstance(label, str | int) for label in labels):
        return None
    dates = _parse_labels([str(label).strip() for label in labels])
    return None if dates is None else dates.rename(index.name)


def _parse_labels(labels: list[str]) -> pd.DatetimeIndex | None:
    """Parse labels as dates. If day and month are ambiguous, the more even spacing wins."""
    if not (_HAS_YEAR.search(labels[0]) and _HAS_YEAR.search(labels[-1])):
        return None
    if labels[0].isdecimal():
        formats = [_NUMERIC_DATES.get(len(labels[0]), "%Y")]
    elif re.match(r"\d{4}-\d\d", labels[0]):
        labels = [re.sub(r"(?<=:\d\d)(Z|[+-]\d\d:?\d\d)$", "", label) for label in labels]
        formats = ["ISO8601"]
    elif match := re.fullmatch(r"\d\d?([/.-])\d\d?\1(\d\d|\d{4})", labels[0]):
        mark, year = match[1], "%Y" if len(match[2]) == 4 else "%y"
        formats = [mark.join(order) for order in (("%m", "%d", year), ("%d", "%m", year))]
    else:
        formats = ["%b-%y" if re.fullmatch(r"[A-Za-z]{3}-\d\d", labels[0]) else "mixed"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            candidates = [pd.to_datetime(labels, format=form, errors="coerce") for form in formats]
        except ValueError:
            return None
    valid = [dates for dates in candidates if not dates.hasnans and 1700 <= dates.min().year < 2200]
    return min(
        valid, key=lambda dates: np.abs(np.diff(day_numbers(dates))).max(initial=0), default=None
    )


def compound_onto(returns: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    """Give the returns over the periods that end on these labels, with NaN where they are unknown.

    Returns on finer dates are compounded. Months are matched whether they are dated by their first
    day, their last day or their last trading day, and weeks whichever day they are dated by. Labels
    that are not dates are matched as they are. The index of `returns` must hold each label once.
    """
    if returns.index.equals(labels):
        return returns
    source, target = as_dates(returns.index), as_dates(labels)
    if source is None or target is None:
        return returns.reindex(labels)
    if source.normalize().is_unique and target.normalize().nunique() == target.nunique():
        source, target = source.normalize(), target.normalize()
    table = returns.set_axis(source).sort_index()
    values = np.full((len(target), table.shape[1]), np.nan)
    for rows, positions in calendars(table):
        values[:, positions] = _compound_group(table.iloc[rows, positions], target).to_numpy(
            float, na_value=np.nan
        )
    return pd.DataFrame(values, labels, returns.columns)


def _compound_group(returns: pd.DataFrame, target: pd.DatetimeIndex) -> pd.DataFrame:
    """Do the work of `compound_onto` for sorted series that have the same dates and no gaps."""
    rows = target.dropna().unique().sort_values()
    if len(rows) < 2 or len(returns) < 2 or not returns.index.is_unique:
        return returns[~returns.index.duplicated(keep=False)].reindex(target)
    step, source_step = typical_gap(gaps_in_days(rows)), typical_gap(gaps_in_days(returns.index))
    if step >= DAILY and source_step > 0.75 * step and rows.isin(returns.index).all():
        return returns.reindex(target)
    weeks = returns.index.to_period("W")
    if min(step, source_step) >= DAILY and max(step, source_step) <= 8 and weeks.is_unique:
        return returns.set_axis(weeks).reindex(target.to_period("W"))
    starts, ends = period_bounds(rows, step, consecutive=target.is_unique)
    values = _compounded(returns, source_step, starts, ends, step)
    return pd.DataFrame(values, rows, returns.columns).reindex(target)


def _month_ends(dates: pd.DatetimeIndex, step: float) -> pd.DatetimeIndex | None:
    """Return the last day of each period, or None unless the periods are whole calendar months."""
    months = round(step / 30.44)
    if step < 26:
        return None
    if (dates.day == 1).all():
        return dates + pd.offsets.MonthEnd(months)
    if (dates.days_in_month - dates.day < 7).all():
        return dates + pd.offsets.MonthEnd(0)
    return None


def period_bounds(rows: pd.DatetimeIndex, step: float, consecutive: bool) -> tuple[Floats, Floats]:
    """Return the day before each period begins, and its last day, as day numbers.

    A period reaches back to the row before it, unless the rows between are missing. In weekly or
    slower data a gap is an unknown period, and in daily data it is a holiday.
    """
    month_ends = _month_ends(rows, step)
    ends = day_numbers(rows if month_ends is None else month_ends)
    gaps = np.diff(ends)
    if not consecutive:
        follows_gap = gaps > 1.6 * step
    elif step < DAILY:
        # Wide gaps are to be expected among the dates of an asset that seldom trades.
        follows_gap = holes(ends) | (gaps > max(_LONGEST_HOLIDAY, 9 * gaps.mean()))
    else:
        follows_gap = holes(ends)
    if month_ends is None:
        default_starts = ends - np.median(gaps[gaps <= 1.6 * step])
    else:
        default_starts = day_numbers(month_ends - pd.offsets.MonthEnd(round(step / 30.44)))
    return np.where(np.append(True, follows_gap), default_starts, np.roll(ends, 1)), ends


def _compounded(
    returns: pd.DataFrame, source_step: float, starts: Floats, ends: Floats, step: float
) -> Floats:
    """Compound each period's return, or give NaN where the rows do not cover all of it."""
    values = np.full((len(ends), returns.shape[1]), np.nan)
    if source_step > 1.5 * step:
        return values
    month_ends = _month_ends(returns.index, source_step)
    days = day_numbers(returns.index if month_ends is None else month_ends)
    growth = 1 + returns.to_numpy(dtype=float, na_value=np.nan)
    firsts, lasts = days.searchsorted(starts, "right"), days.searchsorted(ends, "right")
    # Between its rows a daily series may have a long holiday, but at its ends only a weekend.
    inner_tolerance, outer_tolerance = (
        (_LONGEST_HOLIDAY, 4) if source_step < DAILY else (1.5 * source_step,) * 2
    )
    breaks = np.append(0, np.cumsum(np.diff(days) > inner_tolerance))
    covered = (
        (lasts > firsts)
        & (days[0] - starts <= outer_tolerance)
        & (ends - days[-1] < outer_tolerance)
    )
    if step < DAILY:
        covered &= np.isin(ends, days)
    elif source_step < 0.75 * step:
        begins, finishes = np.minimum(firsts, len(days) - 1), np.maximum(lasts - 1, 0)
        covered &= (breaks[finishes] == breaks[begins]) & (days[begins] - starts <= inner_tolerance)
        continues = np.append(np.diff(days) <= inner_tolerance, False)[finishes]
        covered &= continues | (
            ends - days[finishes] < (inner_tolerance if source_step < DAILY else source_step)
        )
    else:
        # Periods of the same length must be the same periods.
        covered &= ends - days[np.maximum(lasts - 1, 0)] <= 4
    if covered.any():
        edges = np.column_stack([firsts, lasts])[covered].ravel()
        padded = np.vstack([growth, np.ones(growth.shape[1])])
        single_row = (lasts - firsts == 1)[covered, None]
        # A period of one row keeps its value exactly, which adding and taking away 1 would not.
        exact = returns.to_numpy(dtype=float, na_value=np.nan)[firsts[covered]]
        values[covered] = np.where(single_row, exact, np.multiply.reduceat(padded, edges)[::2] - 1)
    return values
