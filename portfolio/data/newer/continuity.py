"""Checks that newer dates continue the old ones: at the same frequency, and with no hole."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.alignment import period_ends
from portfolio.data.calendar.frequency import DAILY, gaps_in_days
from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.text import counted

#: Holidays may skip this many trading days: between two files, and within one.
_HOLIDAYS_BETWEEN, _HOLIDAYS_WITHIN = 2, 7
_RECENT_ROWS = 60


def spacing(dates: pd.DatetimeIndex) -> float:
    """Return the usual days between the latest rows. Trading days count as 1."""
    gap = float(np.quantile(gaps_in_days(dates[-_RECENT_ROWS:]), 0.5, method="lower"))
    return 1.0 if gap < DAILY else gap


def is_unfinished(old: pd.DatetimeIndex, new: pd.DatetimeIndex) -> bool:
    """Tell whether the last old row is of a week or month that a later new row completes."""
    if len(old) < 2 or (step := spacing(old)) < DAILY or old[-1] in new:
        return False
    if not len(later := new[new > old[-1]]):
        return False
    ends = period_ends(pd.DatetimeIndex([old[-1], later[0]]), 365 / step if step < 26 else 12)
    return bool(ends[0] == ends[1])


def check_dates(old: pd.DatetimeIndex, new: pd.DatetimeIndex, names: str) -> list[str]:
    """Refuse dates that do not continue `old`, and return warnings of what may be missing."""
    if len(old) < 2:
        return []
    step = spacing(old)
    if len(new) > 2 and not 0.8 < spacing(new) / step < 1.25:
        raise _other_frequency(names, spacing(new), step)
    overlaps, added = new[0] <= old[-1], new[new > old[-1]]
    edges = old[-1:].append(added)
    if step < DAILY:
        return _check_days(old, edges, overlaps, names)
    within = new[(new > old[0]) & (new < old[-1])]
    if new[0] > old[0] and 2 * within.isin(old).sum() < len(within):
        raise DataError(
            f"The new rows of {names} fall on other days than the data's, such as "
            f"{format_date(within[~within.isin(old)][0])}. Give the whole history in one file."
        )
    slack = max(3.0, 0.15 * step)
    for row, gap in enumerate(gaps_in_days(edges)):
        is_between_files = row == 0 and not overlaps
        if gap > (step + slack if is_between_files else 1.6 * step):
            raise _hole(names, edges[row], edges[row + 1])
        if gap < step - slack and (is_between_files or row < len(added) - 1):
            raise _other_frequency(names, gap, step)
        if gap < step - slack:
            return [
                f"The last row, {format_date(added[-1])}, covers only {counted(int(gap), 'day')}, "
                "but counts as a whole period."
            ]
    return []


def _check_days(
    old: pd.DatetimeIndex, edges: pd.DatetimeIndex, overlaps: bool, names: str
) -> list[str]:
    recent = old[-_RECENT_ROWS:].day_of_week
    is_open = [bool((recent == day).any() or (len(old) < 15 and day < 5)) for day in range(7)]
    days = edges.to_numpy().astype("datetime64[D]")
    warnings = []
    for row, skipped in enumerate(np.busday_count(days[:-1] + 1, days[1:], is_open)):
        is_between_files = row == 0 and not overlaps
        holidays = _HOLIDAYS_BETWEEN if is_between_files else _HOLIDAYS_WITHIN
        if skipped > holidays or (skipped and is_between_files and all(is_open)):
            raise _hole(names, edges[row], edges[row + 1])
        if skipped > (0 if is_between_files else _HOLIDAYS_BETWEEN):
            warnings.append(
                f"Between {format_date(edges[row])} and {format_date(edges[row + 1])}, the rows "
                f"skip {counted(int(skipped), 'weekday')}. Check that the market was closed."
            )
    return warnings


def _hole(names: str, last: pd.Timestamp, first: pd.Timestamp) -> DataError:
    return DataError(
        f"Rows of {names} are missing between {format_date(last)} and {format_date(first)}. Give "
        f"every row from {format_date(last)} on."
    )


def _other_frequency(names: str, gap: float, step: float) -> DataError:
    return DataError(
        f"The new rows of {names} have another frequency: they are {counted(int(gap), 'day')} "
        f"apart, and the data's are {counted(int(step), 'day')} apart. Give rows like the data's."
    )
