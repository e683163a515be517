"""Estimators of expected returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset, positive, store
from portfolio.errors import DataError
from portfolio.estimates.returns import moving_columns, require_known
from portfolio.text import counted


class MeanEstimator(ABC):
    @abstractmethod
    def estimate(self, returns: pd.DataFrame) -> Floats:
        """Each column's expected return, from returns that are already checked."""


def decaying_weights(periods: int, half_life: float) -> Floats:
    """Weights that add up to 1, and halve with every `half_life` periods of age."""
    weights = 0.5 ** (np.arange(periods)[::-1] / half_life)
    return weights / weights.sum()


@dataclass(frozen=True)
class HistoricalMean(MeanEstimator):
    """The arithmetic average."""

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return returns.to_numpy().mean(axis=0)


@dataclass(frozen=True)
class ExponentialMean(MeanEstimator):
    """An average in which a period's weight halves with every `half_life` periods of age."""

    half_life: float

    def __post_init__(self) -> None:
        store(self, half_life=positive("half_life", self.half_life))

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return decaying_weights(len(returns), self.half_life) @ returns.to_numpy()


@dataclass(frozen=True)
class BayesSteinMean(MeanEstimator):
    """Averages pulled towards that of the least-variance portfolio (Jorion 1986).

    With n assets, T periods and d the averages' distances from that target, the pull is
    (n + 2) / (n + 2 + T d'S^-1 d), where S is the sample covariance times (T - 1) / (T - n - 2).
    An asset that never moves has no estimation error, and keeps its mean.
    """

    def estimate(self, returns: pd.DataFrame) -> Floats:
        values = returns.to_numpy()
        mean, moving = values.mean(axis=0), moving_columns(values)
        periods, assets = len(values), int(moving.sum())
        if periods <= assets + 2:
            raise DataError(
                f"Bayes-Stein means for {counted(assets, 'asset')} need more than {assets + 2} "
                f"periods, and there are {periods}. Use more dates, fewer assets or other means."
            )
        if assets < 2:
            return mean
        covariance = (
            np.cov(values[:, moving], rowvar=False) * (periods - 1) / (periods - assets - 2)
        )
        # Least squares also serves where two assets repeat each other.
        sides = np.column_stack([np.ones(assets), mean[moving]])
        by_ones, by_mean = np.linalg.lstsq(covariance, sides, rcond=1e-12)[0].T
        target = by_mean.sum() / by_ones.sum()
        distance = (mean[moving] - target) @ (by_mean - target * by_ones)
        pull = (assets + 2) / (assets + 2 + periods * distance)
        return np.where(moving, mean + pull * (target - mean), mean)


@dataclass(frozen=True)
class GivenMean(MeanEstimator):
    """Your own expected returns, per period. An asset left out keeps its average."""

    means: ByAsset

    def __post_init__(self) -> None:
        store(self, means=by_asset("means", self.means))

    def estimate(self, returns: pd.DataFrame) -> Floats:
        given = dict(self.means.items())
        require_known(given, returns.columns, "GivenMean")
        return np.array([given.get(name, mean) for name, mean in returns.mean().items()])
