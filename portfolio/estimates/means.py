"""Estimators of expected returns."""

from abc import ABC, abstractmethod
from collections.abc import Container, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, among, by_asset, positive, store
from portfolio.errors import DataError
from portfolio.estimates.returns import moving_columns, require_known
from portfolio.text import counted


class MeanEstimator(ABC):
    @property
    def needs_order(self) -> bool:
        """Whether the estimate depends on the order of the rows."""
        return False

    @property
    def hindsight(self) -> tuple[str, ...]:
        """What in the estimator was fixed with knowledge of the whole history."""
        return ()

    def _as_argument(self, name: str) -> object:
        from portfolio.estimates.description import Estimates  # That module imports this one.

        return Estimates(mean=self) if name == "estimates" else self

    def under(self, covariance: Any) -> "MeanEstimator":
        """The estimator to use beside this estimator of the covariance."""
        return self

    def restricted_to(self, assets: Container[Hashable]) -> "MeanEstimator":
        """The estimator without what it says of any other assets."""
        return self

    @abstractmethod
    def estimate(self, returns: pd.DataFrame) -> Floats:
        """Each column's expected return, from returns that are already checked."""

    @abstractmethod
    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        """The derivative of a portfolio's expected return by each of the returns."""


def decaying_weights(periods: int, half_life: float) -> Floats:
    """Weights that add up to 1, and halve with every `half_life` periods of age."""
    weights = 0.5 ** (np.arange(periods)[::-1] / half_life)
    return weights / weights.sum()


@dataclass(frozen=True)
class HistoricalMean(MeanEstimator):
    """The arithmetic average."""

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return returns.to_numpy().mean(axis=0)

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        return np.tile(weights / len(returns), (len(returns), 1))


@dataclass(frozen=True)
class ExponentialMean(MeanEstimator):
    """An average in which a period's weight halves with every `half_life` periods of age."""

    half_life: float

    def __post_init__(self) -> None:
        store(self, half_life=positive("half_life", self.half_life))

    @property
    def needs_order(self) -> bool:
        return True

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return decaying_weights(len(returns), self.half_life) @ returns.to_numpy()

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        return np.outer(decaying_weights(len(returns), self.half_life), weights)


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
        if fit := _Shrinkage.of(values[:, moving]):
            mean[moving] += fit.pull * (fit.target - mean[moving])
        return mean

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        values, gradient = returns.to_numpy(), HistoricalMean().gradient(returns, weights)
        moving = moving_columns(values)
        if fit := _Shrinkage.of(values[:, moving]):
            gradient[:, moving] = fit.gradient(values[:, moving], weights[moving])
        return gradient


class _Shrinkage(NamedTuple):
    """The Bayes-Stein target and pull, with the least-variance weights and S^-1 d."""

    target: float
    pull: float
    calmest: Floats
    leaning: Floats

    @classmethod
    def of(cls, values: Floats) -> "_Shrinkage | None":
        periods, assets = values.shape
        if periods <= assets + 2:
            raise DataError(
                f"Bayes-Stein means for {counted(assets, 'asset')} need more than {assets + 2} "
                f"periods, and there are {periods}. Use more dates, fewer assets or other means."
            )
        if assets < 2:
            return None
        mean = values.mean(axis=0)
        covariance = np.cov(values, rowvar=False) * (periods - 1) / (periods - assets - 2)
        # Least squares also serves where two assets repeat each other.
        sides = np.column_stack([np.ones(assets), mean])
        by_ones, by_mean = np.linalg.lstsq(covariance, sides, rcond=1e-12)[0].T
        target = by_mean.sum() / by_ones.sum()
        leaning = by_mean - target * by_ones
        pull = (assets + 2) / (assets + 2 + periods * (mean - target) @ leaning)
        return cls(target, pull, by_ones / by_ones.sum(), leaning)

    def gradient(self, values: Floats, weights: Floats) -> Floats:
        (periods, assets), mean = values.shape, values.mean(axis=0)

        def through_covariance(left: Floats, right: Floats) -> Floats:
            """The derivative of left'S right."""
            ends = [np.outer((values - mean) @ a, b) for a, b in ((left, right), (right, left))]
            return (ends[0] + ends[1]) / (periods - assets - 2)

        target = self.calmest / periods - through_covariance(self.calmest, self.leaning)
        distance = 2 * self.leaning / periods - through_covariance(self.leaning, self.leaning)
        pull = -(self.pull**2) * periods / (assets + 2) * distance
        pulled = self.pull * weights.sum() * target + pull * (weights @ (self.target - mean))
        return (1 - self.pull) * weights / periods + pulled


@dataclass(frozen=True)
class GivenMean(MeanEstimator):
    """Your own expected returns, per period. An asset left out keeps its average."""

    means: ByAsset

    def __post_init__(self) -> None:
        store(self, means=by_asset("means", self.means))

    @property
    def hindsight(self) -> tuple[str, ...]:
        return ("the means were typed in",)

    def restricted_to(self, assets: Container[Hashable]) -> "GivenMean":
        return GivenMean(among(self.means, assets))

    def estimate(self, returns: pd.DataFrame) -> Floats:
        given = dict(self.means.items())
        require_known(given, returns.columns, "GivenMean")
        return np.array([given.get(name, mean) for name, mean in returns.mean().items()])

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        return HistoricalMean().gradient(returns, weights * ~returns.columns.isin([*self.means]))
