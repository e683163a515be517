"""Estimators of the covariance matrix that need no factors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, set_fields
from portfolio.errors import DataError
from portfolio.estimates.means import decaying_weights
from portfolio.estimates.returns import varying_columns
from portfolio.public import public


class CovarianceEstimator(ABC):
    """Base class of the estimators that `Estimates` takes as its `covariance`."""

    @property
    def needs_order(self) -> bool:
        """Whether the estimate depends on the order of the rows."""
        return False

    def _as_argument(self, name: str) -> object:
        from portfolio.estimates.description import Estimates  # That module imports this one.

        return Estimates(covariance=self) if name == "estimates" else self

    @abstractmethod
    def estimate(self, returns: pd.DataFrame) -> Floats:
        """Estimate the covariance of the columns, from returns that are already checked."""


@public
@dataclass(frozen=True)
class SampleCovariance(CovarianceEstimator):
    """Sample covariance, which is the default estimator.

    It is the only estimator that follows a risk measure's `ddof`. In `Estimates.moments` it divides
    by the number of periods less one.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pd.DataFrame({"A": [0.1, 0.0, -0.1], "B": [0.0, 0.1, -0.1]})
        >>> pf.Estimates(covariance=pf.SampleCovariance()).moments(returns).covariance.round(4)
               A      B
        A  0.010  0.005
        B  0.005  0.010
    """

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return np.atleast_2d(np.cov(returns.to_numpy(), rowvar=False))


@public
@dataclass(frozen=True)
class ExponentialCovariance(CovarianceEstimator):
    """Exponentially weighted covariance, in which recent periods count for more.

    The estimate is corrected for bias. The returns must be in the order of time.

    Args:
        half_life: The age, in periods, at which a period's weight has halved. It is at least 1.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pd.DataFrame({"A": [0.1, -0.1, 0.0, 0.0]})  # The recent periods are quiet.
        >>> recent = pf.Estimates(covariance=pf.ExponentialCovariance(half_life=1))
        >>> recent.moments(returns).volatility.round(3).to_dict(), returns.std().round(3).to_dict()
        ({'A': 0.056}, {'A': 0.082})
    """

    half_life: float

    def __post_init__(self) -> None:
        set_fields(self, half_life=number("half_life", self.half_life))
        if self.half_life < 1:
            raise DataError(f"half_life must be at least one period, not {self.half_life:g}.")

    @property
    def needs_order(self) -> bool:
        return True

    def estimate(self, returns: pd.DataFrame) -> Floats:
        weights = decaying_weights(len(returns), self.half_life)
        return np.atleast_2d(np.cov(returns.to_numpy(), rowvar=False, aweights=weights))


@public
@dataclass(frozen=True)
class LedoitWolfCovariance(CovarianceEstimator):
    """Ledoit-Wolf shrinkage covariance (Ledoit and Wolf 2004).

    The sample covariance is shrunk towards equal variances and no correlation, which helps when
    there are few periods for the number of assets. The divisor is the number of periods. An asset
    whose return is constant stays riskless, but the risk of one that is far less volatile than the
    rest is overstated.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> shrunk = pf.Estimates(covariance=pf.LedoitWolfCovariance()).moments(returns)
        >>> pair = "AT&T", "US Steel"
        >>> bool(0 < shrunk.covariance.loc[pair] < returns.cov().loc[pair])
        True
    """

    def estimate(self, returns: pd.DataFrame) -> Floats:
        from sklearn.covariance import ledoit_wolf  # It takes half a second to load.

        values = returns.to_numpy()
        varying = varying_columns(values)
        covariance = np.zeros((varying.size, varying.size))
        if varying.any():
            covariance[np.ix_(varying, varying)] = ledoit_wolf(values[:, varying])[0]
        return covariance
