"""Factor models: covariance = B F B' + D (Satchell and Scowcroft 2003, section 1.2.2)."""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset, series_from_mapping, store, whole
from portfolio.data.checks.returns import checked_returns
from portfolio.errors import DataError
from portfolio.estimates.covariances import CovarianceEstimator
from portfolio.estimates.returns import table_on_dates
from portfolio.text import counted, listing


@dataclass(frozen=True, eq=False, kw_only=True)
class FactorModel:
    """A fitted model, per period.

    Attributes:
        exposures: B, asset by factor.
        factor_covariance: F.
        specific_variance: The diagonal of D: the variance that the factors leave.
    """

    exposures: pd.DataFrame = field(repr=False)
    factor_covariance: pd.DataFrame = field(repr=False)
    specific_variance: pd.Series = field(repr=False)

    @property
    def common_variance(self) -> pd.Series:
        return ((self.exposures @ self.factor_covariance) * self.exposures).sum(axis=1)

    @property
    def r_squared(self) -> pd.Series:
        """The share of each asset's variance that is common."""
        return (self.common_variance / (self.common_variance + self.specific_variance)).fillna(0.0)

    @property
    def covariance(self) -> pd.DataFrame:
        common = self.exposures @ self.factor_covariance @ self.exposures.T
        return common + np.diag(self.specific_variance)

    def split(self, weights: ByAsset) -> pd.Series:
        """A portfolio's variance in two parts, "common" and "specific"."""
        given = pd.Series(by_asset("weights", weights), dtype=float)
        if len(unknown := given.index.difference(self.exposures.index, sort=False)):
            raise DataError(
                f"The model has no {listing(unknown, joiner='or')}. Fit it to them too."
            )
        held = given.reindex(self.exposures.index, fill_value=0.0)
        exposure = held @ self.exposures
        parts = {
            "common": exposure @ self.factor_covariance @ exposure,
            "specific": held**2 @ self.specific_variance,
        }
        return pd.Series(parts, name="variance")


class FactorEstimator(CovarianceEstimator):
    """Regresses each asset on some factors. Variances divide by the periods less one, so each
    asset keeps its sample variance."""

    @abstractmethod
    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        """The factors in the same periods as the returns."""

    def fit(self, returns: pd.DataFrame) -> FactorModel:
        """The exposures and the split into common and specific risk."""
        returns = checked_returns(returns)
        factors = self.factor_returns(returns)
        periods, count = factors.shape
        if periods <= count + 1:
            raise DataError(
                f"A model with {counted(count, 'factor')} needs more than {count + 1} periods, and "
                f"there are {periods}. Use more dates or fewer factors."
            )
        moves, drivers = ((table - table.mean()).to_numpy() for table in (returns, factors))
        exposures = np.linalg.lstsq(drivers, moves, rcond=1e-10)[0]
        left = ((moves - drivers @ exposures) ** 2).sum(axis=0) / (periods - 1)
        return FactorModel(
            exposures=pd.DataFrame(exposures.T, returns.columns, factors.columns),
            factor_covariance=factors.cov(),
            # The floor keeps the matrix regular when the factors explain an asset in full.
            specific_variance=pd.Series(np.maximum(left, 1e-8 * returns.var()), returns.columns),
        )

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return self.fit(returns).covariance.to_numpy()


def _checked_factors(given: object) -> pd.DataFrame:
    table = given.to_frame(given.name or "Index") if isinstance(given, pd.Series) else given
    if not isinstance(table, pd.DataFrame) or not table.index.is_unique:
        raise DataError("Give the factors' returns as a Series or DataFrame, with each date once.")
    return table.copy()


@dataclass(frozen=True, eq=False)
class FactorCovariance(FactorEstimator):
    """Factors that you supply, as returns. Only the dates of the returns in hand are used."""

    factors: pd.DataFrame = field(repr=False)

    def __post_init__(self) -> None:
        store(self, factors=_checked_factors(self.factors))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FactorCovariance) and self.factors.equals(other.factors)

    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        return table_on_dates(self.factors, returns, "The table of factors")


@dataclass(frozen=True, eq=False)
class SingleIndexCovariance(FactorEstimator):
    """One factor: the returns of an index, or else the average of the assets."""

    index: pd.Series | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.index is not None:
            table = _checked_factors(series_from_mapping(self.index))
            if table.shape[1] != 1:
                raise DataError("An index is one series. For several, use FactorCovariance.")
            store(self, index=table.iloc[:, 0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SingleIndexCovariance):
            return False
        return other.index is None if self.index is None else bool(self.index.equals(other.index))

    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        if self.index is None:
            return returns.mean(axis=1).to_frame("Average of the assets")
        return table_on_dates(self.index.to_frame(), returns, "The index")


@dataclass(frozen=True)
class PrincipalComponentCovariance(FactorEstimator):
    """The largest principal components: by default five, or one fewer than the assets."""

    components: int | None = None

    def __post_init__(self) -> None:
        if self.components is not None:
            store(self, components=whole("components", self.components, 1))

    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        periods, assets = returns.shape
        count = self.components or max(1, min(5, assets - 1, periods - 2))
        if count > assets:
            raise DataError(f"There are only {counted(assets, 'asset')}. Ask for fewer components.")
        directions = np.linalg.eigh(np.atleast_2d(np.cov(returns, rowvar=False)))[1][:, ::-1][
            :, :count
        ]
        directions = directions * np.where(directions.sum(axis=0) < 0, -1, 1)
        names = [f"Component {number}" for number in range(1, count + 1)]
        return pd.DataFrame(returns.to_numpy() @ directions, returns.index, names)
