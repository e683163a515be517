"""The spacing of dates, and the number of periods in a year that it implies."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats

Flags = NDArray[np.bool_]
YEAR = 365.25
#: Rows that are fewer days apart than this are trading days.
DAILY = 5
#: The range of typical days between rows, by the number of periods in a year.
_SPACINGS = {52: (5, 9), 26: (12, 16), 12: (26, 35), 4: (85, 97), 2: (175, 190), 1: (355, 375)}
#: An observed count may differ by this share from the conventional count that replaces it.
TOLERANCE = 0.03
#: A few holidays distort the count over less than a year, so its tolerance is much wider.
_SHORT_TOLERANCE = 0.3
#: A market is assumed never to close for more days than this. Athens was shut for 38 in 2015.
_LONGEST_CLOSURE = 45
#: This many similar wide gaps in a row mark a stretch that was priced less often.
_MIN_SLOWER_STRETCH = 4


def day_numbers(dates: pd.DatetimeIndex) -> Floats:
    return np.asarray((dates.to_numpy() - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def gaps_in_days(dates: pd.Index) -> Floats:
    return np.asarray(np.diff(dates.to_numpy()) / np.timedelta64(1, "D"))


def typical_gap(gaps: Floats) -> float:
    """Return the days in one period. The lower quartile ignores weekends and missing rows."""
    return float(np.quantile(gaps, 0.25, method="lower"))


def conventional_frequency(dates: pd.DatetimeIndex) -> float | None:
    """Return the conventional periods a year for this spacing, or None if there is none."""
    gap = float(np.median(gaps_in_days(dates)))
    if gap < DAILY:
        # Some exchanges trade on Sundays, and a few hold the odd session on a Saturday.
        return 365 if (dates.day_of_week > 4).mean() > 0.24 else 252
    return next((periods for periods, (low, high) in _SPACINGS.items() if low <= gap <= high), None)


def nominal_frequency(dates: pd.DatetimeIndex) -> float:
    """Return the periods a year that the typical gap implies, whatever rows are missing."""
    return conventional_frequency(dates) or float(f"{YEAR / np.median(gaps_in_days(dates)):.3g}")


def are_similar(one: float, other: float) -> bool:
    """Say whether two frequencies are of one kind, as 252 and 260 are, but not 252 and 365."""
    return max(one, other) < 1.2 * min(one, other)


def holes(days: Floats) -> Flags:
    """Flag each gap between a series' dates from which returns are missing.

    Across any other gap, such as a holiday, the next return spans the whole time.
    """
    gaps = np.diff(days)
    if not len(gaps):
        return np.zeros(0, dtype=bool)
    step = typical_gap(gaps)
    regular = step >= DAILY and (np.abs(gaps / step - np.round(gaps / step)) < 0.3).mean() >= 0.8
    wide = gaps > (1.6 * step if regular else max(_LONGEST_CLOSURE, 4 * float(np.median(gaps))))
    follows = wide[1:] & wide[:-1] & (np.abs(gaps[1:] / gaps[:-1] - 1) < 0.2)
    stretch = np.cumsum(np.append(True, ~follows))
    return np.asarray(wide & (np.bincount(stretch)[stretch] < _MIN_SLOWER_STRETCH))


def periods_in_year(dates: pd.DatetimeIndex, lengths: Floats | None = None) -> float:
    """Count the periods in a year, and round to a conventional count that is within 3%.

    Args:
        dates: The last day of each period, oldest first. There must be at least two.
        lengths: The days in each period, or NaN. Time outside every period is not counted, so a
            period that was left out as unknown changes nothing. By default the lengths are inferred
            from the dates, as for one series of returns.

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
    elif (conventional := conventional_frequency(dates)) and (
        len(known) < 10 or abs(observed / conventional - 1) <= _SHORT_TOLERANCE
    ):
        return conventional
    return round(observed) if observed >= 100 else float(f"{observed:.3g}")


def is_conventional(periods_per_year: float) -> bool:
    return periods_per_year in (365, 252, *_SPACINGS)
