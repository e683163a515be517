"""Checks on a caller's table of returns."""

from collections.abc import Collection, Hashable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.text import counted, listing


def require_known(names: Iterable[Hashable], assets: Collection[Hashable], owner: str) -> None:
    """`owner` is what the error blames for a name that is not among the assets."""
    if unknown := [name for name in names if name not in assets]:
        raise DataError(
            f"{owner} names {listing(unknown)}, which the data does not have. "
            f"Choose from {listing(assets, most=12)}."
        )


def on_dates(series: object, dates: pd.Index, name: str) -> Floats:
    """A series' values on exactly these dates."""
    if not isinstance(series, pd.Series) or not series.index.is_unique or not len(dates):
        raise DataError(
            f"{name} must be a Series of returns, beside a history with the same dates."
        )
    values = series.reindex(dates).to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(values).all():
        raise DataError(
            f"{name} has no return at {dates[np.isfinite(values).argmin()]}. Give it the same "
            "dates as the assets."
        )
    return values


def moving_columns(values: Floats) -> NDArray[np.bool_]:
    """Which assets' returns vary by more than rounding does."""
    spread = values.std(axis=0)
    return spread > 1e-10 * spread.max()


def checked_returns(returns: pd.DataFrame) -> pd.DataFrame:
    """A copy that holds floats."""
    return pd.DataFrame(checked_values(returns), returns.index, returns.columns, copy=False)


def checked_values(returns: pd.DataFrame) -> Floats:
    """A copy of the numbers."""
    if not isinstance(returns, pd.DataFrame):
        raise DataError(
            f"The returns must be a DataFrame with one column an asset, not a "
            f"{type(returns).__name__}. For a History, pass history.returns."
        )
    rows, columns = returns.shape
    if rows < 2 or columns < 1:
        raise DataError(
            f"The data has {counted(rows, 'period')} of {counted(columns, 'asset')}. "
            "Give at least two periods and one asset."
        )
    if not returns.columns.is_unique:
        repeated = returns.columns[returns.columns.duplicated()].unique()
        raise DataError(f"More than one column is called {listing(repeated)}. Rename or drop one.")
    if any(dtype.kind not in "fiu" for dtype in returns.dtypes.tolist()):
        wordy = [name for name, dtype in returns.dtypes.items() if dtype.kind not in "fiu"]
        raise DataError(
            f"Not every column holds numbers: {listing(wordy)}. Move dates to the index and "
            "convert the rest, or load the file with read_history."
        )
    if isinstance(returns.index, pd.DatetimeIndex) and returns.index[0] > returns.index[-1]:
        raise DataError("The returns run newest first. Sort them with returns.sort_index().")
    values = returns.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise DataError(
            f"{returns.columns[column]} has no usable return at {returns.index[row]}. Drop that "
            "row or that asset; filling the gap with zero would understate risk."
        )
    return values
