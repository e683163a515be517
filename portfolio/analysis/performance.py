"""Performance figures of series of returns, and their calendar, trailing and rolling returns."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, names_of, number, positive
from portfolio.data.calendar.alignment import calendars, slower_columns
from portfolio.data.calendar.dates import as_dates, compound_onto
from portfolio.data.calendar.frequency import periods_in_year
from portfolio.data.checks.returns import checked_with_gaps
from portfolio.data.performance import performance_table, total_return
from portfolio.errors import DataError
from portfolio.estimates.returns import on_dates
from portfolio.public import convert_argument, public


@public
def performance(
    returns: pd.DataFrame | pd.Series,
    periods_per_year: float,
    *,
    benchmark: pd.Series | None = None,
    cash_rate: float | pd.Series = 0.0,
) -> pd.DataFrame:
    """Measure the return and risk that each series had, alone and against a benchmark.

    Args:
        returns: Simple returns per period as fractions, oldest first: a Series, or a DataFrame with
            a column for each series. A `History` or a `Portfolio` stands for its `returns`. A
            column with gaps is measured over its own dates.
        periods_per_year: 252 for trading days, 12 for months, and so on. A column that is priced
            less often than the table's rows has its own number counted.
        benchmark: The benchmark's returns by date, or a `Portfolio`. Returns on finer dates are
            compounded.
        cash_rate: The return on cash per period as a fraction, or a Series of such returns by date.

    Returns:
        A DataFrame of yearly figures with a row for each series. Its columns are `cagr`,
        `volatility`, `sharpe`, `sortino`, `max_drawdown` (positive) and `calmar`, and then `beta`,
        `alpha`, `tracking_error`, `information_ratio`, `up_capture` and `down_capture`, which are
        NaN without a benchmark. A ratio whose denominator is zero is NaN.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> fund = pd.Series([0.25, -0.2, 0.21, 0.0], name="Fund")
        >>> figures = pf.performance(fund, 2).loc["Fund"]
        >>> figures[["cagr", "max_drawdown", "calmar"]].round(3).tolist()
        [0.1, 0.2, 0.5]
    """
    table = checked_with_gaps(returns)
    per_year = _own_frequencies(table, periods_per_year)
    index = None
    if benchmark is not None:
        index = _on_own_dates(convert_argument("series", benchmark), table, "The benchmark")
    if isinstance(cash_rate, pd.Series):
        cash = _on_own_dates(cash_rate, table, "The cash rate")
    else:
        rate = 0.0 if cash_rate is None else number("cash_rate", cash_rate)
        if abs(rate) >= 1:
            raise DataError(
                f"cash_rate is {rate:g}, but must be a fraction for one period, where 0.01 is 1%."
            )
        rows_spanned = periods_per_year / per_year
        cash = np.where(rows_spanned == 1, rate, (1 + rate) ** rows_spanned - 1)
    return performance_table(table, per_year, index, cash)


@public
def calendar_returns(returns: pd.DataFrame | pd.Series, *, partial: bool = True) -> pd.DataFrame:
    """Compound the returns over each calendar year.

    Args:
        returns: Returns by date, as for `performance`.
        partial: Whether a year that a series covers only in part has the return of that part, which
            is not annualised. With False such a year is NaN, which tells which years they are.

    Returns:
        A DataFrame with a row for each year and a column for each series.

    Example:
        >>> import portfolio as pf
        >>> gold = pf.load_example("asset_classes").returns["Gold"]
        >>> pf.calendar_returns(gold, partial=False)["Gold"].isna().loc[2017:].to_dict()
        {2017: False, 2018: True}
    """
    table = checked_with_gaps(returns)
    if (dates := as_dates(table.index)) is None:
        raise DataError("Calendar years need dates. Index the returns by date.")
    years = pd.RangeIndex(dates[0].year, dates[-1].year + 1, name="year")
    values = table.to_numpy()
    result = pd.DataFrame(
        [total_return(values[dates.year == year]) for year in years], years, table.columns
    )
    known = table.notna().groupby(dates.year).any().reindex(years, fill_value=False)
    if not partial:
        ends = pd.date_range(f"{years[0] - 1}-12-31", periods=len(years) + 1, freq="YE")
        known &= compound_onto(table.set_axis(dates), ends).iloc[1:].notna().to_numpy()
        known &= table.count() > 1  # One date does not say how long its period is.
    return result.where(known)


@public
def trailing_returns(
    returns: pd.DataFrame | pd.Series,
    periods_per_year: float,
    years: Iterable[float] = (1, 3, 5, 10),
) -> pd.DataFrame:
    """Compute the compound return a year over the last few years, up to the last row.

    Args:
        returns: Returns, as for `performance`.
        periods_per_year: The number of returns that make a year.
        years: The lengths of the spans. The return over less than a year is not annualised.

    Returns:
        A DataFrame with a row for each series and a column for each length. It is NaN where a
        series is too short, or has no return in the last row.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> fund = pd.Series([0.5, 0.0, 0.21], name="Fund")
        >>> pf.trailing_returns(fund, 1, years=[1, 2, 5]).loc["Fund"].round(3).to_dict()
        {1: 0.21, 2: 0.1, 5: nan}
    """
    table = checked_with_gaps(returns)
    per_year = _own_frequencies(table, periods_per_year)
    spans = {span: _rolling(table, per_year, span)[-1] for span in names_of(years)}
    return pd.DataFrame(spans, table.columns).rename_axis(columns="years")


@public
def rolling_returns(
    returns: pd.DataFrame | pd.Series, periods_per_year: float, years: float = 1
) -> pd.DataFrame:
    """Compute the compound return a year over a window that ends at each date.

    Args:
        returns: Returns, as for `performance`.
        periods_per_year: The number of returns that make a year.
        years: The length of the window. The return over less than a year is not annualised.

    Returns:
        A DataFrame with a column for each series, and a row for each date on which some series has
        a full window. It has no rows if the history is shorter than the window.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> fund = pd.Series([0.44, 0.0, 0.21], name="Fund")
        >>> pf.rolling_returns(fund, 1, years=2)["Fund"].round(3).tolist()
        [0.2, 0.1]
    """
    table = checked_with_gaps(returns)
    values = _rolling(table, _own_frequencies(table, periods_per_year), years)
    return pd.DataFrame(values, table.index, table.columns).dropna(how="all")


def _own_frequencies(table: pd.DataFrame, periods_per_year: float) -> Floats:
    """Return each column's periods a year, which are the table's unless it is priced less often."""
    per_year = np.full(table.shape[1], positive("periods_per_year", periods_per_year))
    if (dates := as_dates(table.index)) is not None:
        for position in np.flatnonzero(slower_columns(table, dates)):
            per_year[position] = periods_in_year(dates[table.iloc[:, position].notna()])
    return per_year


def _on_own_dates(series: pd.Series, table: pd.DataFrame, name: str) -> Floats:
    """Match a series to each column's periods, since a return after a holiday spans the holiday."""
    matched = np.full(table.shape, np.nan)
    unbroken: list[int] = []
    for rows, positions in calendars(table):
        if len(rows) and rows[-1] - rows[0] >= len(rows):
            own = on_dates(series, table.iloc[rows, positions], name, compounded=True)
            matched[np.ix_(rows, np.array(positions))] = own[:, None]
        elif len(rows):
            unbroken += positions
    if unbroken:
        rows = np.flatnonzero(table.iloc[:, unbroken].notna().any(axis=1))
        shared = on_dates(series, table.iloc[rows, unbroken], name, compounded=True)
        matched[np.ix_(rows, np.array(unbroken))] = shared[:, None]
    return matched


def _rolling(table: pd.DataFrame, per_year: Floats, years: float) -> Floats:
    """Compound each column's own returns over the window that ends at each row."""
    years = positive("years", years)
    values, result = table.to_numpy(), np.full(table.shape, np.nan)
    for rows, positions in calendars(table):
        frequency = per_year[positions[0]]
        if not 1 <= (window := round(years * frequency)) <= len(rows):
            continue
        own = values[np.ix_(rows, np.array(positions))]
        ruined = own <= -1
        logs, ruins = (
            np.cumsum(np.vstack([np.zeros(len(positions)), each]), axis=0)
            for each in (np.log1p(np.where(ruined, 0.0, own)), ruined)
        )
        rates = np.expm1((logs[window:] - logs[:-window]) * min(1, frequency / window))
        has_ruin = ruins[window:] > ruins[:-window]
        result[np.ix_(rows[window - 1 :], np.array(positions))] = np.where(has_ruin, -1.0, rates)
    return result
