"""How means and covariance are to be estimated."""

from dataclasses import dataclass, field

import pandas as pd

from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.covariances import CovarianceEstimator, SampleCovariance
from portfolio.estimates.means import HistoricalMean, MeanEstimator
from portfolio.estimates.returns import checked_returns


@dataclass(frozen=True)
class Estimates:
    """A description, not a result, so that a recipe estimates afresh on any window.

    Variance and normal VaR use the covariance. Every other measure reads the scenarios, shifted
    to these means, and the covariance has no effect on it.
    """

    mean: MeanEstimator = field(default_factory=HistoricalMean)
    covariance: CovarianceEstimator = field(default_factory=SampleCovariance)

    def __post_init__(self) -> None:
        if not isinstance(self.mean, MeanEstimator):
            raise DataError(
                "mean must be an estimator, such as BayesSteinMean() or GivenMean({...})."
            )
        if not isinstance(self.covariance, CovarianceEstimator):
            raise DataError(
                "covariance must be an estimator, such as LedoitWolfCovariance(). To give the "
                "matrix itself, pass Moments in place of the returns."
            )

    def moments(self, returns: pd.DataFrame) -> Moments:
        """The means and the covariance that this gives on some returns."""
        returns = checked_returns(returns)
        mean = pd.Series(self.mean.estimate(returns), returns.columns)
        return Moments(mean, self.covariance.estimate(returns))
