"""The entry check: every table or series of returns that a caller passes comes through here.

It refuses only what would give a wrong answer. Prices are always refused. Percents are refused
where returns are compounded, and dates out of order or repeated where their order matters.
"""

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.alignment import calendars
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.public import convert_argument
from portfolio.text import counted, listing, percent

#: These are yearly volatilities, with the values read as fractions. Above the first they may be
#: percents, and above the second they must be. The most volatile cryptocurrencies reach about 120%.
_SUSPECT_VOLATILITY, _IMPOSSIBLE_VOLATILITY = 1.4, 3.0
#: Rows with no dates are assumed to have this many periods in a year.
_UNDATED_PER_YEAR = 4.0
TAKEN_AS_FRACTIONS = "look like percents, and were taken as fractions"
_trusted: ContextVar[bool] = ContextVar("trusted", default=False)


class CheckedReturns(NamedTuple):
    """A copy of the numbers, the rows' labels without a time zone, and notes for the reader."""

    values: Floats
    index: pd.Index
    notes: tuple[str, ...]
    in_percent: bool = False


@contextlib.contextmanager
def already_checked() -> Iterator[None]:
    """Skip the check for windows, resamples or shifts of a table that has passed it.

    A few rows can look like prices by chance, and a resample repeats its dates on purpose.
    """
    token = _trusted.set(True)
    try:
        yield
    finally:
        _trusted.reset(token)


def check_returns(
    returns: object, *, ordered: bool = False, compounded: bool = False
) -> CheckedReturns:
    """Check a table of returns, or a History.

    Args:
        ordered: Whether the result depends on the order of the rows.
        compounded: Whether the result compounds the returns, and so depends on their unit.
    """
    table = _as_table(returns)
    index, values = _without_zone(table.index), _numbers(table)
    if _trusted.get():
        return CheckedReturns(values, index, ())
    dates = as_dates(index)
    # Local hours repeat when the clocks go back.
    repeats_locally = index is not table.index and not index.is_unique
    order = _order_notes(table.index.tz_convert(None) if repeats_locally else dates, ordered)
    unit = _unit_notes(values, table.columns, rows_per_year(dates) or _UNDATED_PER_YEAR, compounded)
    return CheckedReturns(values, index, (*order, *unit), in_percent=bool(unit))


def check_unit(returns: pd.DataFrame, *, compounded: bool) -> list[str]:
    """Check the unit of returns that may have gaps and unsorted dates, and return any notes."""
    if len(complete := returns.replace([np.inf, -np.inf], np.nan).dropna()) < 2:
        return []
    per_year = rows_per_year(as_dates(complete.index)) or _UNDATED_PER_YEAR
    return _unit_notes(_numbers(complete), complete.columns, per_year, compounded)


def checked_returns(
    returns: object, *, ordered: bool = False, compounded: bool = False
) -> pd.DataFrame:
    """Run `check_returns` and return a DataFrame, for a caller that does not report notes."""
    checked = check_returns(returns, ordered=ordered, compounded=compounded)
    return pd.DataFrame(checked.values, checked.index, _as_table(returns).columns, copy=False)


def checked_series(
    returns: pd.Series, name: str, *, ordered: bool = False, compounded: bool = False
) -> pd.Series:
    """Run `check_returns` on one series, which an error message calls `name`."""
    table = checked_returns(returns.to_frame(name), ordered=ordered, compounded=compounded)
    return table[name].rename(returns.name)


def checked_with_gaps(returns: object) -> pd.DataFrame:
    """Check a Series or a table that will be compounded in order, and in which NaN is a gap."""
    if isinstance(returns, pd.Series):
        returns = returns.to_frame("returns" if returns.name is None else returns.name)
    table = _as_table(returns)
    if table.empty:
        raise DataError("There are no returns. Give at least one period of one series.")
    index, values = _without_zone(table.index), _floats(table)
    _require_usable(table, ~np.isinf(values))
    require_order(
        index if index.is_unique or index is table.index else table.index.tz_convert(None)
    )
    checked, dates = pd.DataFrame(values, index, table.columns), as_dates(index)
    for rows, positions in calendars(checked):
        if len(rows) > 1 and not _trusted.get():
            per_year = rows_per_year(None if dates is None else dates[rows]) or _UNDATED_PER_YEAR
            _unit_notes(
                values[np.ix_(rows, np.array(positions))], table.columns[positions], per_year, True
            )
    return checked


def require_order(index: pd.Index) -> None:
    """Refuse dates that are out of order or repeated."""
    if not _trusted.get():
        _order_notes(as_dates(index), ordered=True)


def rows_per_year(dates: pd.DatetimeIndex | None) -> float | None:
    """Estimate roughly how many rows make a year, or return None if the rows have no dates."""
    if dates is None or dates.hasnans:
        return None
    stamps = dates.to_numpy()
    years = (stamps.max() - stamps.min()) / np.timedelta64(1, "D") / 365.25
    return (len(dates) - 1) / years if years else None


def cash_rate_notes(rate: float, means: Floats, index: pd.Index, name: str) -> tuple[str, ...]:
    """Return a note if a rate for one period looks like a rate for a year."""
    if _trusted.get():
        return ()
    per_year, beats_all = rows_per_year(as_dates(index)), rate > means.max()
    if per_year is None:
        is_high, size = beats_all and rate >= 0.01, "more than any asset returns"
    else:
        is_high = per_year > 1.5 and rate * per_year > (0.1 if beats_all else 0.2)
        size = f"about {rate * per_year:.0%} a year"
    if not is_high:
        return ()
    return (
        f"{name} is {percent(rate)} for each period, which is {size}. If it was meant as a yearly "
        "rate, divide it by the number of periods in a year.",
    )


def _as_table(returns: object) -> pd.DataFrame:
    returns = convert_argument("returns", returns)
    if not isinstance(returns, pd.DataFrame):
        raise DataError(
            "The returns must be a DataFrame with one column for each asset, or a History, not a "
            f"{type(returns).__name__}."
        )
    return returns


def _without_zone(index: pd.Index) -> pd.Index:
    has_zone = isinstance(index, pd.DatetimeIndex) and index.tz is not None
    return index.tz_localize(None) if has_zone else index


def _numbers(returns: pd.DataFrame) -> Floats:
    rows, columns = returns.shape
    if rows < 2 or columns < 1:
        raise DataError(
            f"The data has {counted(rows, 'period')} of {counted(columns, 'asset')}. "
            "Give at least two periods and one asset."
        )
    values = _floats(returns)
    _require_usable(returns, np.isfinite(values))
    return values


def _floats(returns: pd.DataFrame) -> Floats:
    if not returns.columns.is_unique:
        repeated = returns.columns[returns.columns.duplicated()].unique()
        raise DataError(f"More than one column is called {listing(repeated)}. Rename or drop one.")
    if any(dtype.kind not in "fiu" for dtype in returns.dtypes.tolist()):
        non_numeric = [name for name, dtype in returns.dtypes.items() if dtype.kind not in "fiu"]
        raise DataError(
            f"Not every column holds numbers: {listing(non_numeric)}. Move dates to the index and "
            "convert the rest, or load the file with read_history."
        )
    return returns.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)


def _require_usable(returns: pd.DataFrame, usable: np.ndarray) -> None:
    if not usable.all():
        row, column = np.argwhere(~usable)[0]
        raise DataError(
            f"{returns.columns[column]} has no usable return at {returns.index[row]}. Drop that "
            "row or that asset; filling the gap with zero would understate risk."
        )


def _order_notes(dates: pd.DatetimeIndex | None, ordered: bool) -> list[str]:
    if dates is None:
        return []
    steps = np.diff(dates.asi8)
    if (steps > 0).all() and not dates.hasnans:
        return []
    repeats = dates[dates.duplicated() & dates.notna()]
    if not ordered:
        if not len(repeats):
            return []
        return [
            f"{counted(len(repeats), 'row')} with the date of another row, such as "
            f"{format_date(repeats[0])}, counted as periods of their own. If two downloads "
            "overlap, drop the repeats."
        ]
    if dates.hasnans:
        cause, remedy = "A row has no date", "Drop that row"
    elif len(repeats):
        cause = f"The date {format_date(repeats[0])} is in more than one row"
        remedy = "Drop the repeats with returns[~returns.index.duplicated()].sort_index()"
    else:
        i = int(np.argmax(steps < 0))
        cause = (
            f"The dates are out of order: {format_date(dates[i + 1])} follows "
            f"{format_date(dates[i])}"
        )
        cause = "The returns run newest first" if (steps < 0).all() else cause
        remedy = "Make the index dates with pd.to_datetime, and sort with returns.sort_index()"
    raise DataError(f"{cause}, and this calculation depends on the order of time. {remedy}.")


def _unit_notes(values: Floats, names: pd.Index, per_year: float, compounded: bool) -> list[str]:
    """Refuse prices, and refuse or note percents. Ordinary returns take only two passes."""
    lowest = values.min(axis=0)
    root_mean_square = np.sqrt(np.einsum("ij,ij->j", values, values) * per_year / len(values))
    volatility, impossible = np.zeros(len(names)), np.zeros(len(names), dtype=bool)
    suspect = ((root_mean_square > _SUSPECT_VOLATILITY) | (lowest < -1)) & (lowest < 0)
    if suspect.any():
        part = values[:, suspect]
        # 1.48 median absolute deviations are a standard deviation that ignores outliers.
        deviation = 1.48 * np.median(np.abs(part - np.median(part, axis=0)), axis=0)
        volatility[suspect] = deviation * math.sqrt(per_year) * (len(values) >= 12)
        impossible[suspect] = (part < -1).sum(axis=0) >= max(2, 0.01 * len(values))
    certain = impossible | (volatility > _IMPOSSIBLE_VOLATILITY)
    likely = certain | (volatility > _SUSPECT_VOLATILITY)
    if (levels := lowest >= 0).any():
        # In a table of percents, a steady positive column is an interest rate.
        # Beside other returns, it may be a year's interest in a country with high inflation.
        floor = 20.0 if likely.any() else min(0.25 if levels.all() else 0.9, 1.5 / per_year)
        levels[levels] = _are_levels(values[:, levels], floor)
        if levels.any():
            raise _prices_error(values[:, levels], names[levels])
    if certain.any() and compounded:
        raise DataError(
            f"The returns of {listing(names[certain], 3)} look like percents: as fractions they "
            f"would reach {percent(lowest[certain].min())} in one period. This calculation "
            "needs fractions, where 0.01 is 1%, so divide them by 100."
        )
    if not likely.any():
        return []
    return [
        f"The returns of {listing(names[likely], 3)} {TAKEN_AS_FRACTIONS}"
        ", where 0.01 is 1%. If they are percents, divide them by 100: returns and "
        "risks are overstated, and so may be weighed wrongly against limits and other assets."
    ]


def _are_levels(values: Floats, floor: float) -> np.ndarray:
    """Flag the columns, all of them never negative, that hold prices or gross returns."""
    level = np.median(values, axis=0)
    if not (level > floor).any():
        return level > floor
    step, long_step = np.quantile(np.abs(np.diff(values, axis=0)), [0.5, 0.75], axis=0)
    # A price stays near its last value, while a return keeps coming back to its average.
    is_persistent = (len(values) >= 12) & (step <= 0.7 * np.median(np.abs(values - level), axis=0))
    steady = (len(values) >= 4) & (long_step <= 0.15 * level)
    is_large = level > (30 if len(values) >= 12 else 100)
    is_fixed_rate = (np.ptp(values, axis=0) == 0) & (level < 1)
    return (level > floor) & (is_persistent | steady | is_large) & ~is_fixed_rate


def _prices_error(values: Floats, names: pd.Index) -> DataError:
    return DataError(
        f"The values of {listing(names, 3)} look like prices, not returns: they are never "
        f"negative, and {names[0]} is typically {np.median(values[:, 0]):.4g}. Pass "
        "prices.pct_change().dropna(), or load the file with read_history. From gross returns, "
        "subtract 1, and give an interest rate as the fraction that it earns in one period."
    )
