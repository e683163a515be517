"""How far apart dates are, and so how many periods make a year."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats

Flags = NDArray[np.bool_]
YEAR = 365.25
#: Rows that are fewer days apart than this are trading days.
DAILY = 5
#: Typical days between rows, by periods a year.
_SPACINGS = {52: (5, 9), 26: (12, 16), 12: (26, 35), 4: (85, 97), 2: (175, 190), 1: (355, 375)}
#: The share by which a count may differ from the conventional one that stands for it.
TOLERANCE = 0.03
#: A few holidays distort the count of less than a year, so that must be much further off.
_SHORT_TOLERANCE = 0.3
#: Days. Athens was shut for 38 in 2015.
_LONGEST_CLOSURE = 45
#: So many wide gaps in a row, all alike, are a stretch that was priced less often.
_STRETCH = 4


def day_numbers(dates: pd.DatetimeIndex) -> Floats:
    return np.asarray((dates.to_numpy() - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def gaps_in_days(dates: pd.Index) -> Floats:
    return np.asarray(np.diff(dates.to_numpy()) / np.timedelta64(1, "D"))


def usual_gap(gaps: Floats) -> float:
    """The days in one period. The lower quartile ignores weekends and missing rows."""
    return float(np.quantile(gaps, 0.25, method="lower"))


def usual_frequency(dates: pd.DatetimeIndex) -> float | None:
    """The conventional periods a year for dates so far apart, if there is such a number."""
    gap = float(np.median(gaps_in_days(dates)))
    if gap < DAILY:
        # Some exchanges trade on Sundays, and a few hold the odd session on a Saturday.
        return 365 if (dates.day_of_week > 4).mean() > 0.24 else 252
    return next((periods for periods, (low, high) in _SPACINGS.items() if low <= gap <= high), None)


def nominal_frequency(dates: pd.DatetimeIndex) -> float:
    """The periods a year that the typical gap implies, whatever rows are missing."""
    return usual_frequency(dates) or float(f"{YEAR / np.median(gaps_in_days(dates)):.3g}")


def alike(one: float, other: float) -> bool:
    """Whether two frequencies are of one kind, as 252 and 260 are, but not 252 and 365."""
    return max(one, other) < 1.2 * min(one, other)


def holes(days: Floats) -> Flags:
    """For each gap in one series of returns, whether returns are missing from it.

    Otherwise the next return spans the gap, as it does a holiday.
    """
    gaps = np.diff(days)
    if not len(gaps):
        return np.zeros(0, dtype=bool)
    step = usual_gap(gaps)
    regular = step >= DAILY and (np.abs(gaps / step - np.round(gaps / step)) < 0.3).mean() >= 0.8
    wide = gaps > (1.6 * step if regular else max(_LONGEST_CLOSURE, 4 * float(np.median(gaps))))
    follows = wide[1:] & wide[:-1] & (np.abs(gaps[1:] / gaps[:-1] - 1) < 0.2)
    stretch = np.cumsum(np.append(True, ~follows))
    return np.asarray(wide & (np.bincount(stretch)[stretch] < _STRETCH))


def periods_in_year(dates: pd.DatetimeIndex, lengths: Floats | None = None) -> float:
    """The conventional count if the observed one is within 3% of it, and else the observed one.

    Args:
        dates: The last day of each period, oldest first. There must be at least two.
        lengths: The days in each period, or NaN. Time outside every period is not counted, so
            a period that was left out as unknown changes nothing. By default they are judged
            as those of one series of returns.

    >>> four_days_a_week = pd.bdate_range("2020", periods=801, freq="C", weekmask="1111000")
    >>> periods_in_year(four_days_a_week)
    209
    """
    days = day_numbers(dates)
    if lengths is None:
        lengths = np.append(np.nan, np.where(holes(days), np.nan, np.diff(days)))
    if not len(known := lengths[~np.isnan(lengths)]):
        return nominal_frequency(dates)
    observed = YEAR / float(known.mean())
    nearest = min((365, 252, *_SPACINGS), key=lambda count: abs(observed / count - 1))
    if days[-1] - days[0] + known.mean() >= 360:
        if abs(observed / nearest - 1) <= TOLERANCE:
            return nearest
    elif (usual := usual_frequency(dates)) and (
        len(known) < 10 or abs(observed / usual - 1) <= _SHORT_TOLERANCE
    ):
        return usual
    return round(observed) if observed >= 100 else float(f"{observed:.3g}")


def is_conventional(periods_per_year: float) -> bool:
    return periods_per_year in (365, 252, *_SPACINGS)
