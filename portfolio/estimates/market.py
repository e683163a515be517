"""A checked table of returns, in the form that limits and solvers read."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, Indices, number
from portfolio.errors import DataError
from portfolio.text import counted, listing


@dataclass(frozen=True, eq=False)
class Market:
    """Equally likely scenarios, one column a position. Cash, when it is on offer, comes last."""

    assets: pd.Index
    dates: pd.Index
    returns: Floats
    mean: Floats
    cash_rate: float | None

    @classmethod
    def from_returns(cls, returns: pd.DataFrame, cash_rate: float | None = None) -> "Market":
        """Check a caller's table and add the cash column."""
        values = _checked_values(returns)
        if cash_rate is not None:
            cash_rate = number("cash_rate", cash_rate)
            values = np.column_stack([values, np.full(len(values), cash_rate)])
        return cls(returns.columns, returns.index, values, values.mean(axis=0), cash_rate)

    def only(self, periods: Indices) -> "Market":
        """Some of the scenarios, with the expected returns left as they are."""
        return replace(self, dates=self.dates[periods], returns=self.returns[periods])

    @property
    def size(self) -> int:
        """Number of positions, cash included."""
        return int(self.returns.shape[1])

    @cached_property
    def scale(self) -> float:
        """Typical size of a return. Solvers divide by it, since small numbers stop them early."""
        largest = float(np.abs(self.returns).max())
        return max(float(self.returns.std()), 1e-3 * largest) or 1.0

    @cached_property
    def _columns(self) -> dict[Hashable, int]:
        return {name: column for column, name in enumerate(self.assets.tolist())}

    def locate(self, names: Iterable[Hashable], owner: str) -> Indices:
        """Find the columns of named assets. `owner` is what an error blames for a wrong name."""
        wanted, columns = list(names), self._columns
        if unknown := [name for name in wanted if name not in columns]:
            raise DataError(
                f"{owner} names {listing(unknown)}, which the data does not have. "
                f"Choose from {listing(self.assets, most=12)}."
            )
        return np.array([columns[name] for name in wanted], dtype=np.intp)

    def spread(self, values: Mapping[Hashable, float], owner: str, default: float = 0.0) -> Floats:
        """Lay numbers by asset out in column order, without the cash column."""
        laid_out = np.full(len(self.assets), default)
        laid_out[self.locate(values, owner)] = list(values.values())
        return laid_out


def _checked_values(returns: pd.DataFrame) -> Floats:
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
