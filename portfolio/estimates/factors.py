"""Factor models: covariance = B F B' + D (Satchell and Scowcroft 2003, section 1.2.2)."""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset, series_from_mapping, set_fields, whole
from portfolio.data.checks.returns import checked_returns
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.estimates.covariances import CovarianceEstimator
from portfolio.estimates.returns import table_on_dates
from portfolio.public import public
from portfolio.text import counted, listing


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FactorModel(Summarised):
    """Factor risk model, in which the covariance is B F B' + D. Variances are per period.

    The `fit` method of `SingleIndexCovariance`, `FactorCovariance` or
    `PrincipalComponentCovariance` returns one.

    Attributes:
        exposures: B, the factor loadings, with a row for each asset and a column for each factor.
        factor_covariance: F, the covariance of the factors' returns.
        specific_variance: The diagonal of D: each asset's variance that the factors do not explain.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> index = pd.Series([0.02, -0.01, 0.03, -0.02], name="Market")
        >>> returns = pd.DataFrame({"A": 1.5 * index, "B": 0.5 * index})
        >>> model = pf.SingleIndexCovariance(index).fit(returns)
        >>> model.exposures["Market"].round(2).to_dict(), model.r_squared.round(2).to_dict()
        ({'A': 1.5, 'B': 0.5}, {'A': 1.0, 'B': 1.0})
    """

    exposures: pd.DataFrame
    factor_covariance: pd.DataFrame
    specific_variance: pd.Series

    @property
    def common_variance(self) -> pd.Series:
        """Each asset's variance that the factors explain: the diagonal of B F B'."""
        return ((self.exposures @ self.factor_covariance) * self.exposures).sum(axis=1)

    @property
    def r_squared(self) -> pd.Series:
        """The share of each asset's variance that the factors explain."""
        return (self.common_variance / (self.common_variance + self.specific_variance)).fillna(0.0)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the assets, B F B' + D."""
        common = self.exposures @ self.factor_covariance @ self.exposures.T
        return common + np.diag(self.specific_variance)

    @public
    def split(self, weights: ByAsset) -> pd.Series:
        """Split a portfolio's variance into its factor part and its specific part.

        Args:
            weights: The weights by asset, as fractions, or a `Portfolio`. An asset that is left out
                has a weight of zero.

        Returns:
            A Series of variances per period, labelled "common" and "specific".
        """
        stated = pd.Series(by_asset("weights", weights), dtype=float)
        if len(unknown := stated.index.difference(self.exposures.index, sort=False)):
            raise DataError(
                f"The model has no {listing(unknown, joiner='or')}. Fit it to them too."
            )
        aligned = stated.reindex(self.exposures.index, fill_value=0.0)
        exposure = aligned @ self.exposures
        parts = {
            "common": exposure @ self.factor_covariance @ exposure,
            "specific": aligned**2 @ self.specific_variance,
        }
        return pd.Series(parts, name="variance")

    def _summary(self) -> Summary:
        assets, factors = self.exposures.shape
        heading = f"Exposures of {counted(assets, 'asset')} to {counted(factors, 'factor')}"
        fit = {"specific_variance": self.specific_variance, "r_squared": self.r_squared}
        return Summary(heading, table=self.exposures.assign(**fit))


class FactorEstimator(CovarianceEstimator):
    """Base class of the estimators that regress each asset on some factors.

    Variances divide by the number of periods less one, so each asset keeps its sample variance.
    """

    @abstractmethod
    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        """Return the factors' returns over the same periods as `returns`."""

    @public
    def fit(self, returns: pd.DataFrame) -> FactorModel:
        """Regress each asset on the factors, to get its exposures and its specific risk.

        Returns:
            The fitted `FactorModel`.

        Raises:
            DataError: There are not at least two more periods than factors.
        """
        returns = checked_returns(returns)
        factors = self.factor_returns(returns)
        periods, count = factors.shape
        if periods <= count + 1:
            raise DataError(
                f"A model with {counted(count, 'factor')} needs more than {count + 1} periods, and "
                f"there are {periods}. Use more dates or fewer factors."
            )
        centred_returns, centred_factors = (
            (table - table.mean()).to_numpy() for table in (returns, factors)
        )
        exposures = np.linalg.lstsq(centred_factors, centred_returns, rcond=1e-10)[0]
        residual_variance = ((centred_returns - centred_factors @ exposures) ** 2).sum(axis=0) / (
            periods - 1
        )
        return FactorModel(
            exposures=pd.DataFrame(exposures.T, returns.columns, factors.columns),
            factor_covariance=factors.cov(),
            # The floor keeps the matrix nonsingular when the factors explain an asset in full.
            specific_variance=pd.Series(
                np.maximum(residual_variance, 1e-8 * returns.var()), returns.columns
            ),
        )

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return self.fit(returns).covariance.to_numpy()


def _checked_factors(factors: object) -> pd.DataFrame:
    table = factors.to_frame(factors.name or "Index") if isinstance(factors, pd.Series) else factors
    if not isinstance(table, pd.DataFrame) or not table.index.is_unique:
        raise DataError("Give the factors' returns as a Series or DataFrame, with each date once.")
    return table.copy()


@public
@dataclass(frozen=True, eq=False)
class FactorCovariance(FactorEstimator):
    """Multi-factor covariance, from factor returns that you supply.

    Args:
        factors: The factors' returns as fractions, by date, with one column for each factor. Only
            the dates of the assets' returns are used, and returns on finer dates are compounded.

    Example:
        >>> import portfolio as pf
        >>> history = pf.load_example("industries")
        >>> pf.FactorCovariance(history.factors).fit(history).exposures.columns.tolist()
        ['Market less cash', 'Size', 'Value', 'Momentum']
    """

    factors: pd.DataFrame = field(repr=False)

    def __post_init__(self) -> None:
        set_fields(self, factors=_checked_factors(self.factors))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FactorCovariance) and self.factors.equals(other.factors)

    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        return table_on_dates(self.factors, returns, "The table of factors")


@public
@dataclass(frozen=True, eq=False)
class SingleIndexCovariance(FactorEstimator):
    """Single-index covariance (the market model), in which one factor explains all correlation.

    Args:
        index: The index's returns as fractions, by date. None means the equally weighted average of
            the assets.

    Example:
        >>> import portfolio as pf
        >>> history = pf.load_example("industries")
        >>> betas = pf.SingleIndexCovariance(history.benchmark).fit(history).exposures["US market"]
        >>> betas.idxmin()
        'Utilities'
    """

    index: pd.Series | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.index is not None:
            table = _checked_factors(series_from_mapping(self.index))
            if table.shape[1] != 1:
                raise DataError("An index is one series. For several, use FactorCovariance.")
            set_fields(self, index=table.iloc[:, 0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SingleIndexCovariance):
            return False
        return other.index is None if self.index is None else bool(self.index.equals(other.index))

    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        if self.index is None:
            return returns.mean(axis=1).to_frame("Average of the assets")
        return table_on_dates(self.index.to_frame(), returns, "The index")


@public
@dataclass(frozen=True)
class PrincipalComponentCovariance(FactorEstimator):
    """Statistical factor covariance, whose factors are the largest principal components.

    Args:
        components: The number of components. None means five, but at most one fewer than the assets
            and two fewer than the periods.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> pf.PrincipalComponentCovariance(2).fit(returns).exposures.columns.tolist()
        ['Component 1', 'Component 2']
    """

    components: int | None = None

    def __post_init__(self) -> None:
        if self.components is not None:
            set_fields(self, components=whole("components", self.components, 1))

    def factor_returns(self, returns: pd.DataFrame) -> pd.DataFrame:
        periods, assets = returns.shape
        count = self.components or max(1, min(5, assets - 1, periods - 2))
        if count > assets:
            raise DataError(f"There are only {counted(assets, 'asset')}. Ask for fewer components.")
        covariance = np.atleast_2d(np.cov(returns, rowvar=False))
        eigenvectors = np.linalg.eigh(covariance)[1][:, ::-1][:, :count]
        eigenvectors = eigenvectors * np.where(eigenvectors.sum(axis=0) < 0, -1, 1)
        names = [f"Component {number}" for number in range(1, count + 1)]
        return pd.DataFrame(returns.to_numpy() @ eigenvectors, returns.index, names)
