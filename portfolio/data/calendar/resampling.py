"""Resampling from days, weeks or months to longer calendar periods."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import Flags
from portfolio.errors import DataError
from portfolio.text import listing

#: Each frequency's periods a year, and its code in pandas.
FREQUENCIES = {"weekly": (52, "W"), "monthly": (12, "M"), "quarterly": (4, "Q"), "yearly": (1, "Y")}


def slower_than(periods_per_year: float) -> list[str]:
    return [name for name, (periods, _) in FREQUENCIES.items() if periods < periods_per_year]


def resample(
    common: pd.DataFrame,
    per_year: float,
    frequency: str,
    breaks: Flags | None = None,
    within: slice = slice(None),
) -> tuple[pd.DataFrame, list[str]]:
    """Resample rows on their common dates to whole periods, each dated by its last row.

    Prices give the last price of each period. Returns are compounded, and come with `breaks`, which
    flags each row that follows an unknown stretch. A period that such a stretch cuts is left out.
    The note names the periods that are left out `within` the dates in use.
    """
    if frequency not in slower_than(per_year) or not isinstance(common.index, pd.DatetimeIndex):
        dated = isinstance(common.index, pd.DatetimeIndex)
        choices = listing(map(repr, slower_than(per_year)), joiner="or") if dated else ""
        remedy = f"Choose {choices}." if choices else "That needs dated rows of a shorter period."
        raise DataError(f"This history cannot be made {frequency!r}. {remedy}")
    code, dates = FREQUENCIES[frequency][1], common.index
    periods, step = dates.to_period(code), _step(per_year, code)
    if breaks is None:
        result, firsts, lasts = common.groupby(periods).last(), dates[:0], dates[-1:]
    else:
        result = (1 + common).groupby(periods).prod() - 1
        firsts, lasts = dates[breaks], dates[np.append(breaks[1:], True)]
    partial = {
        date.to_period(code)
        for edges, beyond in ((firsts, -step), (lasts, step))
        for date in edges
        if (date + beyond).to_period(code) == date.to_period(code)
    }
    dropped = sorted(partial & {*periods[dates.slice_indexer(within.start, within.stop)]})
    names = listing(map(_period_name, dropped))
    notes = [f"Left out, as the data covers only a part of it: {names}."] if dropped else []
    ends = pd.DatetimeIndex(dates.to_series().groupby(periods).last(), name="date")
    return result.set_axis(ends)[~result.index.isin(partial)], notes


def _period_name(period: pd.Period) -> str:
    first, last = period.start_time, period.end_time
    if period.freqstr.startswith("W"):
        return f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"
    return period.strftime({"M": "%b %Y", "Q": "Q%q %Y", "Y": "%Y"}[period.freqstr[0]])


def _step(per_year: float, code: str) -> pd.DateOffset:
    """Return how far a period must reach past its last row to count as unfinished."""
    if per_year > 300:
        return pd.offsets.Day(1)
    if per_year > 200:
        # A month may end on a holiday.
        return pd.offsets.BusinessDay(1 if code == "W" else 2)
    if per_year > 12:
        return pd.offsets.Day(round(364 / per_year))
    return pd.DateOffset(months=round(12 / per_year))
