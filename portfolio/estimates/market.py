"""The assets' scenarios, means and covariance, in the form that limits and solvers read."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import CashRate, Floats, Indices
from portfolio.data.checks.returns import cash_rate_notes, check_returns
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.covariances import SampleCovariance
from portfolio.estimates.description import Estimates
from portfolio.estimates.means import HistoricalMean
from portfolio.estimates.returns import average_rate, require_known
from portfolio.public import convert_argument

Data: TypeAlias = pd.DataFrame | Moments


def covariance_root(covariance: Floats, floor: float = 0.0) -> Floats:
    """Return L such that L'L is the covariance, with its eigenvalues raised to at least `floor`.

    The covariance may be singular.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    return (eigenvectors * np.sqrt(np.maximum(eigenvalues, floor))).T


def _is_ordinary_scale(volatilities: Floats) -> NDArray[np.bool_]:
    """Flag each volatility, unless it is over 50% and over a hundred times the typical one."""
    ascending = np.sort(volatilities[volatilities > 1e-9])
    if not ascending.size:
        return np.full(volatilities.size, True)
    typical = ascending[(ascending.size - 1) // 2]
    # Outliers may be most of the table, but no real asset has a volatility of 1,000%.
    if typical > 10 > ascending[0]:
        typical = ascending[ascending < 10][-1]
    return volatilities <= max(100 * typical, 0.5)


@dataclass(frozen=True, eq=False)
class Market:
    """Means, a covariance and equally likely scenarios. Any cash is the last column."""

    assets: pd.Index
    dates: pd.Index
    #: The scenarios, shifted to the means. A market that was built from Moments has no rows.
    returns: Floats
    mean: Floats
    #: None means the sample covariance of the scenarios.
    estimated_covariance: Floats | None
    cash_rate: float | None = None
    #: Cash's returns by date, if the caller gave those. `cash_rate` is then their average.
    cash_returns: pd.Series | None = None
    #: Each asset's estimated mean less its historical mean. None means no shift.
    shift: Floats | None = None
    #: The notes from the entry check and from the estimates.
    notes: tuple[str, ...] = ()
    #: Whether the returns look like percents, so that a benchmark may be in percent too.
    in_percent: bool = False

    @classmethod
    def of(
        cls,
        data: Data,
        estimates: Estimates | None = None,
        cash_rate: CashRate = None,
        *,
        ordered: bool = False,
        compounded: bool = False,
    ) -> "Market":
        """Check a caller's data, estimate from it and add cash.

        `ordered` and `compounded` are passed to `check_returns`.
        """
        data = convert_argument("returns", data)
        if not isinstance(estimates, Estimates | None):
            raise DataError(
                "estimates must be an Estimates, as in Estimates(mean=BayesSteinMean())."
            )
        if not isinstance(data, Moments):
            market = cls._of_returns(data, estimates or Estimates(), ordered, compounded)
        elif estimates in (None, Estimates()):
            mean, covariance = data.mean.to_numpy(), data.covariance.to_numpy()
            market = cls(data.mean.index, pd.Index([]), np.zeros((0, mean.size)), mean, covariance)
        else:
            raise DataError("Estimates need a history, and Moments has none. Leave estimates out.")
        return market if cash_rate is None else market._with_cash(cash_rate)

    @classmethod
    def _of_returns(
        cls, returns: pd.DataFrame, estimates: Estimates, ordered: bool, compounded: bool
    ) -> "Market":
        ordered = ordered or estimates.needs_order
        checked = check_returns(returns, ordered=ordered, compounded=compounded)
        values, dates = checked.values, checked.index
        mean, covariance, shift = values.mean(axis=0), None, None
        if not estimates.is_sample:
            table = pd.DataFrame(values, dates, returns.columns)
            if not isinstance(estimates.covariance, SampleCovariance):
                covariance = estimates.covariance.estimate(table)
            if not isinstance(estimates.mean, HistoricalMean):
                average, mean = mean, estimates.mean_estimator.estimate(table)
                shift = mean - average
                values += shift
        return cls(
            returns.columns,
            dates,
            values,
            mean,
            covariance,
            shift=shift,
            notes=checked.notes + estimates.notes,
            in_percent=checked.in_percent,
        )

    def _with_cash(self, cash_rate: float | pd.Series) -> "Market":
        rate, notes = self.period_rate(cash_rate, "cash_rate", "The cash rate")
        covariance = self.estimated_covariance
        return replace(
            self,
            returns=np.column_stack([self.returns, np.full(self.periods, rate)]),
            mean=np.append(self.mean, rate),
            estimated_covariance=None if covariance is None else np.pad(covariance, (0, 1)),
            cash_rate=rate,
            cash_returns=cash_rate if isinstance(cash_rate, pd.Series) else None,
            notes=self.notes + notes,
        )

    def period_rate(self, value: object, argument: str, name: str) -> tuple[float, tuple[str, ...]]:
        """Return a rate for one period, and a note if it looks yearly. A Series is averaged."""
        rate = average_rate(value, self.dates, argument, name)
        if not self.periods or self.in_percent:
            return rate, ()
        return rate, cash_rate_notes(rate, self.mean[: len(self.assets)], self.dates, name)

    @property
    def stated_cash_rate(self) -> CashRate:
        """The cash rate as the caller gave it."""
        return self.cash_rate if self.cash_returns is None else self.cash_returns

    def only(self, periods: Indices) -> "Market":
        """Keep only these scenarios, and leave the expected returns as they are."""
        return replace(self, dates=self.dates[periods], returns=self.returns[periods])

    def among(self, columns: Indices) -> "Market":
        """Keep only these positions, at the same scale. If cash is allowed, it must come last."""
        covariance = self.estimated_covariance
        market = replace(
            self,
            assets=self.assets[columns[columns < len(self.assets)]],
            returns=self.returns[:, columns],
            mean=self.mean[columns],
            shift=None if self.shift is None else self.shift[columns[columns < len(self.assets)]],
            estimated_covariance=None if covariance is None else covariance[columns][:, columns],
        )
        vars(market).update(scale=self.scale)
        return market

    def with_moments(self, mean: Floats, covariance: Floats) -> "Market":
        """Return a market of the same positions with other moments and no scenarios."""
        no_scenarios = np.zeros((0, self.size))
        return Market(self.assets, pd.Index([]), no_scenarios, mean, covariance, self.cash_rate)

    @property
    def size(self) -> int:
        """The number of positions, including cash."""
        return self.mean.size

    @property
    def periods(self) -> int:
        return len(self.returns)

    def covariance(self, ddof: int) -> Floats:
        """Return the covariance of the positions. Only the sample covariance depends on `ddof`."""
        if self.estimated_covariance is not None:
            return self.estimated_covariance
        return self._scatter / max(self.periods - ddof, 1)

    @cached_property
    def _scatter(self) -> Floats:
        deviations = self.returns - self.mean
        return deviations.T @ deviations

    def variance(self, weights: Floats, ddof: int) -> float:
        if self.estimated_covariance is not None:
            return max(float(weights @ self.estimated_covariance @ weights), 0.0)
        sum_of_squares = float(weights @ self._scatter @ weights)
        if sum_of_squares < 1e-6 * self.periods * self.scale**2:
            # Near zero the matrix loses digits that the scenarios keep.
            sum_of_squares = float(np.square(self.returns @ weights - self.mean @ weights).sum())
        return sum_of_squares / (self.periods - ddof)

    @cached_property
    def scale(self) -> float:
        """The typical size of a return. Solvers divide by it, since small numbers stop them early.

        Assets on a far larger scale than the rest are left out, or they would set every tolerance.
        """
        if self.periods:
            # Any digits that cancel here are far below the smallest scale, a thousandth of the
            # means.
            means = np.ones(self.periods) @ self.returns / self.periods
            variances = np.einsum("ij,ij->j", self.returns, self.returns) / self.periods - means**2
        else:
            means, variances = self.mean, self.covariance(0).diagonal()
        ordinary = _is_ordinary_scale(np.sqrt(variances := np.maximum(variances, 0.0)))
        volatility = math.sqrt(variances[ordinary].mean() + means[ordinary].var())
        return max(volatility, 1e-3 * float(np.abs(self.mean[ordinary]).max())) or 1.0

    @cached_property
    def _columns(self) -> dict[Hashable, int]:
        return {name: column for column, name in enumerate(self.assets.tolist())}

    def locate(self, names: Iterable[Hashable], owner: str) -> Indices:
        """Find the columns of named assets. An error about an unknown name cites `owner`."""
        requested, columns = list(names), self._columns
        require_known(requested, columns, owner)
        return np.array([columns[name] for name in requested], dtype=np.intp)

    def padded(self, values: Floats) -> Floats:
        """Append a zero for cash, if cash is allowed, to an array of numbers by asset."""
        return np.append(values, 0.0)[: self.size]

    def to_array(
        self, values: Mapping[Hashable, float], owner: str, default: float = 0.0
    ) -> Floats:
        """Convert numbers by asset to an array in column order, without the cash column."""
        array = np.full(len(self.assets), default)
        array[self.locate(values, owner)] = list(values.values())
        return array
