"""Estimators of expected returns."""

from abc import ABC, abstractmethod
from collections.abc import Container, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    Floats,
    by_asset,
    positive,
    restricted_to_assets,
    set_fields,
)
from portfolio.errors import DataError
from portfolio.estimates.returns import require_known, varying_columns
from portfolio.public import public
from portfolio.text import counted


class MeanEstimator(ABC):
    """Base class of the estimators that `Estimates` takes as its `mean`."""

    @property
    def needs_order(self) -> bool:
        """Whether the estimate depends on the order of the rows."""
        return False

    @property
    def hindsight(self) -> tuple[str, ...]:
        """Phrases that name the inputs which a backtest could not have known at the time."""
        return ()

    def _as_argument(self, name: str) -> object:
        from portfolio.estimates.description import Estimates  # That module imports this one.

        return Estimates(mean=self) if name == "estimates" else self

    def under(self, covariance: Any) -> "MeanEstimator":
        """Return the estimator to use together with this estimator of the covariance."""
        return self

    def restricted_to(self, assets: Container[Hashable]) -> "MeanEstimator":
        """Return the estimator without its inputs on any other assets.

        Args:
            assets: The names of the assets to keep.
        """
        return self

    @abstractmethod
    def estimate(self, returns: pd.DataFrame) -> Floats:
        """Estimate each column's expected return, from returns that are already checked."""

    @abstractmethod
    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        """Differentiate a portfolio's expected return with respect to each cell of `returns`."""


def decaying_weights(periods: int, half_life: float) -> Floats:
    """Return weights that add up to 1 and halve with every `half_life` periods of age."""
    weights = 0.5 ** (np.arange(periods)[::-1] / half_life)
    return weights / weights.sum()


@public
@dataclass(frozen=True)
class HistoricalMean(MeanEstimator):
    """Sample mean: each asset's arithmetic average return. This is the default estimator.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pd.DataFrame({"A": [-0.02, 0.04]})
        >>> pf.Estimates(pf.HistoricalMean()).moments(returns).mean.round(4).to_dict()
        {'A': 0.01}
    """

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return returns.to_numpy().mean(axis=0)

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        return np.tile(weights / len(returns), (len(returns), 1))


@public
@dataclass(frozen=True)
class ExponentialMean(MeanEstimator):
    """Exponentially weighted mean, in which recent periods count for more.

    The returns must be in the order of time.

    Args:
        half_life: The age, in periods, at which a period's weight has halved.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pd.DataFrame({"A": [-0.02, 0.04]})  # The weights are 1/3 and 2/3.
        >>> pf.Estimates(pf.ExponentialMean(half_life=1)).moments(returns).mean.round(4).to_dict()
        {'A': 0.02}
    """

    half_life: float

    def __post_init__(self) -> None:
        set_fields(self, half_life=positive("half_life", self.half_life))

    @property
    def needs_order(self) -> bool:
        return True

    def estimate(self, returns: pd.DataFrame) -> Floats:
        return decaying_weights(len(returns), self.half_life) @ returns.to_numpy()

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        return np.outer(decaying_weights(len(returns), self.half_life), weights)


@public
@dataclass(frozen=True)
class BayesSteinMean(MeanEstimator):
    """Bayes-Stein shrinkage estimator of expected returns (Jorion 1986).

    The sample means are shrunk towards the mean of the minimum-variance portfolio. With n assets, T
    periods and d the sample means less that target, the shrinkage intensity is (n + 2) / (n + 2 + T
    d'S^-1 d), where S is the sample covariance times (T - 1) / (T - n - 2). It needs more than n +
    2 periods. An asset whose return is constant has no estimation error, and keeps its mean.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> shrunk = pf.Estimates(pf.BayesSteinMean()).moments(returns).mean
        >>> bool(shrunk.std() < returns.mean().std())
        True
    """

    def estimate(self, returns: pd.DataFrame) -> Floats:
        values = returns.to_numpy()
        mean, varying = values.mean(axis=0), varying_columns(values)
        if fit := _Shrinkage.of(values[:, varying]):
            mean[varying] += fit.intensity * (fit.target - mean[varying])
        return mean

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        values, gradient = returns.to_numpy(), HistoricalMean().gradient(returns, weights)
        varying = varying_columns(values)
        if fit := _Shrinkage.of(values[:, varying]):
            gradient[:, varying] = fit.gradient(values[:, varying], weights[varying])
        return gradient


class _Shrinkage(NamedTuple):
    """The Bayes-Stein target and intensity, the minimum-variance weights, and S^-1 d."""

    target: float
    intensity: float
    min_variance_weights: Floats
    scaled_deviations: Floats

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
        # Least squares also works when two assets are duplicates, which makes the matrix singular.
        right_hand_sides = np.column_stack([np.ones(assets), mean])
        solved_ones, solved_mean = np.linalg.lstsq(covariance, right_hand_sides, rcond=1e-12)[0].T
        target = solved_mean.sum() / solved_ones.sum()
        scaled_deviations = solved_mean - target * solved_ones
        intensity = (assets + 2) / (assets + 2 + periods * (mean - target) @ scaled_deviations)
        return cls(target, intensity, solved_ones / solved_ones.sum(), scaled_deviations)

    def gradient(self, values: Floats, weights: Floats) -> Floats:
        (periods, assets), mean = values.shape, values.mean(axis=0)

        def d_bilinear(left: Floats, right: Floats) -> Floats:
            """Differentiate left'S right with respect to the returns."""
            terms = [np.outer((values - mean) @ a, b) for a, b in ((left, right), (right, left))]
            return (terms[0] + terms[1]) / (periods - assets - 2)

        d_target = self.min_variance_weights / periods - d_bilinear(
            self.min_variance_weights, self.scaled_deviations
        )
        d_distance = 2 * self.scaled_deviations / periods - d_bilinear(
            self.scaled_deviations, self.scaled_deviations
        )
        d_intensity = -(self.intensity**2) * periods / (assets + 2) * d_distance
        d_shrunk = self.intensity * weights.sum() * d_target + d_intensity * (
            weights @ (self.target - mean)
        )
        return (1 - self.intensity) * weights / periods + d_shrunk


@public
@dataclass(frozen=True)
class GivenMean(MeanEstimator):
    """Expected returns that you supply, in place of estimated ones.

    Args:
        means: The expected return per period as a fraction, by asset. An asset that is left out
            keeps its historical mean.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pd.DataFrame({"A": [-0.02, 0.04], "B": [0.05, -0.01]})
        >>> pf.Estimates(pf.GivenMean({"A": 0.03})).moments(returns).mean.round(4).to_dict()
        {'A': 0.03, 'B': 0.02}
    """

    means: ByAsset

    def __post_init__(self) -> None:
        set_fields(self, means=by_asset("means", self.means))

    @property
    def hindsight(self) -> tuple[str, ...]:
        return ("the means were typed in",)

    def restricted_to(self, assets: Container[Hashable]) -> "GivenMean":
        return GivenMean(restricted_to_assets(self.means, assets))

    def estimate(self, returns: pd.DataFrame) -> Floats:
        stated = dict(self.means.items())
        require_known(stated, returns.columns, "GivenMean")
        return np.array([stated.get(name, mean) for name, mean in returns.mean().items()])

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        return HistoricalMean().gradient(returns, weights * ~returns.columns.isin([*self.means]))
