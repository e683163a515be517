"""Matching of a caller's asset names, benchmark, cash and factors to a table of returns."""

from collections.abc import Collection, Hashable, Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats, number
from portfolio.data.calendar.dates import as_dates, compound_onto
from portfolio.data.calendar.matching import matched_to
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.returns import check_unit, rows_per_year
from portfolio.errors import DataError
from portfolio.text import counted, listing

#: The assets' dates or, better, their returns, which can resolve an ambiguous match of dates.
DatesOrReturns: TypeAlias = pd.Index | pd.DataFrame


def require_known(names: Iterable[Hashable], assets: Collection[Hashable], owner: str) -> None:
    """Raise a DataError, which cites `owner`, if any name is not among the assets."""
    if unknown := [name for name in names if name not in assets]:
        raise DataError(
            f"{owner} names {listing(unknown)}, which the data does not have. "
            f"Choose from {listing(assets, most=12)}."
        )


def on_dates(
    series: object, dates: DatesOrReturns, name: str, *, first: int = 0, compounded: bool = False
) -> Floats:
    """Align a benchmark's or cash's returns to the periods of `dates`, from row `first` on.

    Returns on finer dates are compounded, so they must not be in percent. With `compounded`,
    percents are refused whatever the dates.
    """
    if not isinstance(series, pd.Series) or not len(dates):
        raise DataError(
            f"{name} must be a Series of returns, beside a history with the same dates."
        )
    table = series.to_frame(name[:1].lower() + name[1:])
    return table_on_dates(table, dates, name, first=first, compounded=compounded).to_numpy()[:, 0]


def table_on_dates(
    table: pd.DataFrame,
    periods: DatesOrReturns,
    name: str,
    *,
    first: int = 0,
    compounded: bool = False,
) -> pd.DataFrame:
    """Align several series, such as factors, as `on_dates` aligns one."""
    dates = periods.index if isinstance(periods, pd.DataFrame) else periods
    if not (table.index.is_unique or table.index.equals(dates)):
        repeated = table.index[table.index.duplicated()][0]
        raise DataError(
            f"{name} has {format_date(repeated)} in more than one row. Give each date once."
        )
    table_frequency, asset_frequency = (
        rows_per_year(as_dates(index)) for index in (table.index, dates)
    )
    is_finer = (
        table_frequency is not None
        and asset_frequency is not None
        and table_frequency > 2 * asset_frequency
    )
    check_unit(table, compounded=compounded or is_finer)
    match = matched_to if isinstance(periods, pd.DataFrame) else compound_onto
    matched = match(table, periods).iloc[first:].astype(float)
    if (missing := ~np.isfinite(matched.to_numpy()).all(axis=1)).any():
        raise DataError(
            f"{name} has no return for {format_date(matched.index[missing][0])}, nor in all for "
            f"{counted(int(missing.sum()), 'period')} of the data. Give it the same dates as the "
            "assets or finer ones, or load them together and use History.designate."
        )
    return matched


def average_rate(rate: object, dates: pd.Index, argument: str, name: str) -> float:
    """Return a rate that is a number as it is, and average a Series of rates over `dates`."""
    if isinstance(rate, pd.Series):
        return float(on_dates(rate, dates, name).mean())
    return number(argument, rate)


def varying_columns(values: Floats) -> NDArray[np.bool_]:
    """Flag the columns whose returns vary by more than rounding error."""
    volatility = values.std(axis=0)
    return volatility > 1e-10 * volatility.max()
