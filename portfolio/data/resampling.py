"""From days, weeks or months to longer calendar periods."""

import pandas as pd

from portfolio.errors import DataError
from portfolio.text import listing

#: Each frequency's periods a year, and its code in pandas.
FREQUENCIES = {"weekly": (52, "W"), "monthly": (12, "M"), "quarterly": (4, "Q"), "yearly": (1, "Y")}


def slower_than(periods_per_year: float) -> list[str]:
    return [name for name, (periods, _) in FREQUENCIES.items() if periods < periods_per_year]


def resample(
    common: pd.DataFrame, are_prices: bool, per_year: float, frequency: str
) -> tuple[pd.DataFrame, list[str]]:
    """Whole periods only, each dated by its last row.

    Prices, on their common dates, give the last of each period. Returns are compounded, and may
    have gaps: in daily data a gap is a holiday, and in slower data it spoils its period.
    """
    if frequency not in slower_than(per_year) or not isinstance(common.index, pd.DatetimeIndex):
        dated = isinstance(common.index, pd.DatetimeIndex)
        offer = listing(map(repr, slower_than(per_year)), joiner="or") if dated else ""
        remedy = f"Choose {offer}." if offer else "That needs dated rows of a shorter period."
        raise DataError(f"This history cannot be made {frequency!r}. {remedy}")
    code = FREQUENCIES[frequency][1]
    periods = common.index.to_period(code)
    if are_prices:
        result = common.groupby(periods).last()
    else:
        result = (1 + common).groupby(periods).prod(min_count=1, skipna=per_year > 200) - 1
        if per_year <= 12:
            result.loc[common.groupby(periods).size() < per_year / FREQUENCIES[frequency][0]] = None
    result.index = pd.DatetimeIndex(common.index.to_series().groupby(periods).last(), name="date")
    step = _step(per_year, code)
    partial = (
        {result.index[-1]} if (common.index[-1] + step).to_period(code) == periods[-1] else set()
    )
    if not are_prices and (common.index[0] - step).to_period(code) == periods[0]:
        partial.add(result.index[0])
    names = listing(str(date.to_period(code)).replace("/", " to ") for date in sorted(partial))
    notes = [f"Left out, as the data covers only a part of it: {names}."] if partial else []
    return result.drop(index=[*partial]).dropna(), notes


def _step(per_year: float, code: str) -> pd.DateOffset:
    """How far past its last row a period must reach to count as unfinished."""
    if per_year > 300:
        return pd.offsets.Day(1)
    if per_year > 200:
        # A month may end on a holiday.
        return pd.offsets.BusinessDay(1 if code == "W" else 2)
    if per_year > 12:
        return pd.offsets.Day(round(364 / per_year))
    return pd.DateOffset(months=round(12 / per_year))
