"""The choice of estimators for expected returns and covariance."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from portfolio.data.checks.returns import checked_returns
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.covariances import CovarianceEstimator, SampleCovariance
from portfolio.estimates.means import HistoricalMean, MeanEstimator
from portfolio.public import public


@public
@dataclass(frozen=True)
class Estimates:
    """Estimators of expected returns and covariance, which a model takes as `estimates`.

    A backtest estimates them again on each window. A risk measure that needs only a mean and a
    variance uses the covariance. Every other measure reads the historical scenarios, shifted to the
    estimated means. A result has a note if an estimate has no effect on its weights.

    Args:
        mean: The estimator of expected returns: `HistoricalMean` (the default), `ExponentialMean`,
            `BayesSteinMean`, `GivenMean` or `ImpliedMean`.
        covariance: The estimator of the covariance: `SampleCovariance` (the default),
            `ExponentialCovariance`, `LedoitWolfCovariance`, `SingleIndexCovariance`,
            `FactorCovariance` or `PrincipalComponentCovariance`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> estimates = pf.Estimates(pf.BayesSteinMean(), pf.SingleIndexCovariance())
        >>> pf.minimize_risk(returns, pf.Variance(), estimates=estimates).status
        'optimal'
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

    @property
    def is_sample(self) -> bool:
        """Whether these are the plain average and the sample covariance."""
        return isinstance(self.mean, HistoricalMean) and isinstance(
            self.covariance, SampleCovariance
        )

    @property
    def mean_estimator(self) -> MeanEstimator:
        """The estimator `mean`, using this covariance if it needs one and has none of its own."""
        return self.mean.under(self.covariance)

    @property
    def means_use_covariance(self) -> bool:
        """Whether the means are worked out from this covariance, as implied means are."""
        return getattr(self.mean_estimator, "covariance", None) == self.covariance

    @property
    def needs_order(self) -> bool:
        """Whether recent rows count for more, so that the rows must be in the order of time."""
        return self.mean.needs_order or self.covariance.needs_order

    @property
    def hindsight(self) -> tuple[str, ...]:
        """Phrases that name the inputs which a backtest could not have known at the time."""
        return self.mean.hindsight

    @property
    def notes(self) -> tuple[str, ...]:
        if getattr(self.mean_estimator, "covariance", self.covariance) == self.covariance:
            return ()
        return (
            "The implied means rest on another covariance than the risk does, so the benchmark is "
            "not the best portfolio even with no views. Give Estimates the same covariance.",
        )

    def with_cash_rate(self, rate: float | pd.Series) -> "Estimates":
        """Return the estimates with this risk-free rate, if the means rest on one."""
        mean: Any = self.mean
        if not hasattr(mean, "risk_free_rate"):
            return self
        return replace(self, mean=replace(mean, risk_free_rate=rate))

    @public
    def moments(self, returns: pd.DataFrame) -> Moments:
        """Estimate the expected returns and the covariance from a table of returns.

        Returns:
            The `Moments`, per period.
        """
        returns = checked_returns(returns, ordered=self.needs_order)
        mean = pd.Series(self.mean_estimator.estimate(returns), returns.columns)
        return Moments(mean, self.covariance.estimate(returns))
