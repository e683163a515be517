"""Row labels as dates, and one series of returns on the dates of another."""

import datetime as dt
import re
import warnings

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.alignment import calendars
from portfolio.data.calendar.frequency import DAILY, day_numbers, gaps_in_days, holes, usual_gap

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
    dates = _parsed([str(label).strip() for label in labels])
    return None if dates is None else dates.rename(index.name)


def _parsed(labels: list[str]) -> pd.DatetimeIndex | None:
    """Where the day may come first or second, the reading that spaces the rows evenly wins."""
    if not (_HAS_YEAR.search(labels[0]) and _HAS_YEAR.search(labels[-1])):
        return None
    if labels[0].isdecimal():
        formats = [_NUMERIC_DATES.get(len(labels[0]), "%Y")]
    elif re.match(r"\d{4}-\d\d", labels[0]):
        labels = [re.sub(r"(?<=:\d\d)(Z|[+-]\d\d:?\d\d)$", "", label) for label in labels]
        formats = ["ISO8601"]
    elif found := re.fullmatch(r"\d\d?([/.-])\d\d?\1(\d\d|\d{4})", labels[0]):
        mark, year = found[1], "%Y" if len(found[2]) == 4 else "%y"
        formats = [mark.join(order) for order in (("%m", "%d", year), ("%d", "%m", year))]
    else:
        formats = ["%b-%y" if re.fullmatch(r"[A-Za-z]{3}-\d\d", labels[0]) else "mixed"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            readings = [pd.to_datetime(labels, format=form, errors="coerce") for form in formats]
        except ValueError:
            return None
    whole = [dates for dates in readings if not dates.hasnans and 1700 <= dates.min().year < 2200]
    return min(
        whole, key=lambda dates: np.abs(np.diff(day_numbers(dates))).max(initial=0), default=None
    )


def compound_onto(returns: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    """Give the returns over the periods that end on these labels, with NaN where they are unknown.

    Returns on finer dates are compounded. Months are matched whether they are dated by their first
    day, their last day or their last trading day, and weeks whichever day they are dated by. Labels
    that are not dates are matched as they are. The index of `returns` must hold each label once.
    """
    if returns.index.equals(labels):
        return returns
    own, wanted = as_dates(returns.index), as_dates(labels)
    if own is None or wanted is None:
        return returns.reindex(labels)
    if own.normalize().is_unique and wanted.normalize().nunique() == wanted.nunique():
        own, wanted = own.normalize(), wanted.normalize()
    table = returns.set_axis(own).sort_index()
    values = np.full((len(wanted), table.shape[1]), np.nan)
    for rows, places in calendars(table):
        values[:, places] = _onto(table.iloc[rows, places], wanted).to_numpy(float, na_value=np.nan)
    return pd.DataFrame(values, labels, returns.columns)


def _onto(known: pd.DataFrame, wanted: pd.DatetimeIndex) -> pd.DataFrame:
    """The same for series with no gaps, oldest first."""
    rows = wanted.dropna().unique().sort_values()
    if len(rows) < 2 or len(known) < 2 or not known.index.is_unique:
        return known[~known.index.duplicated(keep=False)].reindex(wanted)
    step, own_step = usual_gap(gaps_in_days(rows)), usual_gap(gaps_in_days(known.index))
    if step >= DAILY and own_step > 0.75 * step and rows.isin(known.index).all():
        return known.reindex(wanted)
    weeks = known.index.to_period("W")
    if min(step, own_step) >= DAILY and max(step, own_step) <= 8 and weeks.is_unique:
        return known.set_axis(weeks).reindex(wanted.to_period("W"))
    starts, ends = _periods(rows, step, consecutive=wanted.is_unique)
    values = _compounded(known, own_step, starts, ends, step)
    return pd.DataFrame(values, rows, known.columns).reindex(wanted)


def _month_ends(dates: pd.DatetimeIndex, step: float) -> pd.DatetimeIndex | None:
    """The last day of each period, if the periods are whole calendar months."""
    months = round(step / 30.44)
    if step < 26:
        return None
    if (dates.day == 1).all():
        return dates + pd.offsets.MonthEnd(months)
    if (dates.days_in_month - dates.day < 7).all():
        return dates + pd.offsets.MonthEnd(0)
    return None


def _periods(rows: pd.DatetimeIndex, step: float, consecutive: bool) -> tuple[Floats, Floats]:
    """The day before each period's first, and its last day.

    A period reaches back to the row before it, unless the rows between are missing: in weekly or
    slower data a gap is an unknown period, and in daily data it is a holiday.
    """
    month_ends = _month_ends(rows, step)
    ends = day_numbers(rows if month_ends is None else month_ends)
    gaps = np.diff(ends)
    if not consecutive:
        apart = gaps > 1.6 * step
    elif step < DAILY:
        # Wide gaps are to be expected among the dates of an asset that seldom trades.
        apart = holes(ends) | (gaps > max(_LONGEST_HOLIDAY, 9 * gaps.mean()))
    else:
        apart = holes(ends)
    if month_ends is None:
        afresh = ends - np.median(gaps[gaps <= 1.6 * step])
    else:
        afresh = day_numbers(month_ends - pd.offsets.MonthEnd(round(step / 30.44)))
    return np.where(np.append(True, apart), afresh, np.roll(ends, 1)), ends


def _compounded(
    known: pd.DataFrame, own_step: float, starts: Floats, ends: Floats, step: float
) -> Floats:
    """Each period's return, or NaN where the known rows do not cover the whole of it."""
    values = np.full((len(ends), known.shape[1]), np.nan)
    if own_step > 1.5 * step:
        return values
    month_ends = _month_ends(known.index, own_step)
    days = day_numbers(known.index if month_ends is None else month_ends)
    growth = 1 + known.to_numpy(dtype=float, na_value=np.nan)
    firsts, lasts = days.searchsorted(starts, "right"), days.searchsorted(ends, "right")
    # Between its rows a daily series may have a long holiday, but at its ends only a weekend.
    inside, outside = (_LONGEST_HOLIDAY, 4) if own_step < DAILY else (1.5 * own_step,) * 2
    breaks = np.append(0, np.cumsum(np.diff(days) > inside))
    covered = (lasts > firsts) & (days[0] - starts <= outside) & (ends - days[-1] < outside)
    if step < DAILY:
        covered &= np.isin(ends, days)
    elif own_step < 0.75 * step:
        begins, finishes = np.minimum(firsts, len(days) - 1), np.maximum(lasts - 1, 0)
        covered &= (breaks[finishes] == breaks[begins]) & (days[begins] - starts <= inside)
        goes_on = np.append(np.diff(days) <= inside, False)[finishes]
        covered &= goes_on | (ends - days[finishes] < (inside if own_step < DAILY else own_step))
    else:
        # Periods of the same length must be the same periods.
        covered &= ends - days[np.maximum(lasts - 1, 0)] <= 4
    if covered.any():
        edges = np.column_stack([firsts, lasts])[covered].ravel()
        padded = np.vstack([growth, np.ones(growth.shape[1])])
        alone = (lasts - firsts == 1)[covered, None]
        # A period of one row keeps its value exactly, which adding and taking away 1 would not.
        exact = known.to_numpy(dtype=float, na_value=np.nan)[firsts[covered]]
        values[covered] = np.where(alone, exact, np.multiply.reduceat(padded, edges)[::2] - 1)
    return values
