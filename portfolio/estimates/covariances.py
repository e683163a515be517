"""Estimators of the covariance matrix that need no factors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, store
from portfolio.errors import DataError
from portfolio.estimates.means import decaying_weights
from portfolio.estimates.returns import moving_columns


class CovarianceEstimator(ABC):
    @property
    def needs_order(self) -> bool:
        """Whether the estimate depends on the order of the rows."""
        return False

    def _as_argument(self, name: str) -> object:
        from portfolio.estimates.description import Estimates  # That module imports this one.

        return Estimates(covariance=self) if name == "estimates" else self

    @abstractmethod
    def estimate(self, returns: pd.DataFrame) -> Floats:
        """The covariance of the columns, from returns that are already checked."""


@dataclass(frozen=True)
class SampleCovariance(CovarianceEstimator):
    """The usual estimate. It alone follows a measure's `ddof`."""

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return np.atleast_2d(np.cov(returns.to_numpy(), rowvar=False))


@dataclass(frozen=True)
class ExponentialCovariance(CovarianceEstimator):
    """A period's weight halves with every `half_life` periods of age. It is corrected for bias."""

    half_life: float

    def __post_init__(self) -> None:
        store(self, half_life=number("half_life", self.half_life))
        if self.half_life < 1:
            raise DataError(f"half_life must be at least one period, not {self.half_life:g}.")

    @property
    def needs_order(self) -> bool:
        return True

    def estimate(self, returns: pd.DataFrame) -> Floats:
        weights = decaying_weights(len(returns), self.half_life)
        return np.atleast_2d(np.cov(returns.to_numpy(), rowvar=False, aweights=weights))


@dataclass(frozen=True)
class LedoitWolfCovariance(CovarianceEstimator):
    """The sample's, shrunk towards equal variances and no correlation (Ledoit and Wolf 2004).

    The divisor is the number of periods. An asset that never moves is left without risk.
    """

    def estimate(self, returns: pd.DataFrame) -> Floats:
        from sklearn.covariance import ledoit_wolf  # It takes half a second to load.

        values = returns.to_numpy()
        moving = moving_columns(values)
        covariance = np.zeros((moving.size, moving.size))
        if moving.any():
            covariance[np.ix_(moving, moving)] = ledoit_wolf(values[:, moving])[0]
        return covariance
