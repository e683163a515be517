"""A benchmark as the models see it, whether it was given as weights or as returns."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.market import Market
from portfolio.estimates.returns import on_dates
from portfolio.text import percent


def index_weights(market: Market, given: object) -> Floats:
    """In column order, with no cash. None stands for equal weights."""
    if given is None:
        return np.full(len(market.assets), 1 / len(market.assets))
    weights = market.spread(by_asset("benchmark_weights", given), "benchmark_weights")
    if abs(weights.sum() - 1) > 1e-6:
        raise DataError(
            f"The benchmark's weights add up to {percent(weights.sum())}, not to 100%. Divide them "
            "by their sum."
        )
    return weights


def todays_weights(weights: ByAsset | None) -> str | None:
    """Why a backtest against these weights uses hindsight. Equal weights use none."""
    is_equal = weights is None or len({*dict(weights.items()).values()}) <= 1
    return None if is_equal else "the benchmark's weights are today's"


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A mix of the positions, plus a part that none of them explains.

    A series of returns is regressed on the assets. Under the sample's covariance that loses
    nothing, and under any other it keeps the joint covariance positive. Its mean moves with the
    estimated means of its mix, so that it is measured on the same basis as a portfolio.
    """

    market: Market
    weights: Floats
    mean: float
    #: The variance that the mix leaves. None if the benchmark is the mix itself.
    residual: float | None = None
    #: The series in each period, shifted to `mean` as the market's scenarios are.
    series: Floats | None = None

    @classmethod
    def of(cls, market: Market, weights: object = None, series: object = None) -> "Benchmark":
        if series is None:
            held = market.padded(index_weights(market, weights))
            return cls(market, held, float(market.mean @ held))
        if weights is not None:
            raise DataError("Give the benchmark as benchmark or as benchmark_weights, not both.")
        assets = pd.DataFrame(market.returns[:, : len(market.assets)], market.dates)
        values = on_dates(series, assets, "The benchmark", compounded=not market.in_percent)
        moves, own = market.returns - market.mean, values - values.mean()
        mix = np.linalg.lstsq(moves, own, rcond=1e-10)[0]
        left = float(np.square(own - moves @ mix).sum()) / (market.periods - 1)
        if market.shift is not None:
            values = values + market.padded(market.shift) @ mix
        return cls(market, mix, float(values.mean()), left, values)

    @property
    def returns(self) -> Floats:
        """The benchmark's return in each of the market's scenarios."""
        return self.market.returns @ self.weights if self.series is None else self.series

    @property
    def is_series(self) -> bool:
        return self.residual is not None

    def about(self, share: float = 1.0, matrix: Floats | None = None) -> Floats:
        """M such that w'Mw is the variance of the return less this share of the benchmark's.

        That holds because the weights add up to 1. `matrix` takes the covariance's place.
        """
        matrix = self.market.covariance(1) if matrix is None else matrix
        pull = share * matrix @ self.weights
        corner = share * pull @ self.weights + share**2 * (self.residual or 0.0)
        return matrix - pull - pull[:, None] + corner

    def tracking_error(self, weights: Floats) -> float:
        return math.sqrt(self.market.variance(weights - self.weights, 1) + (self.residual or 0.0))

    @property
    def variance(self) -> float:
        return self.market.variance(self.weights, 1) + (self.residual or 0.0)

    @property
    def moves(self) -> bool:
        return self.variance > (1e-8 * self.market.scale) ** 2

    @property
    def betas(self) -> Floats:
        if not self.moves:
            raise UndefinedError(
                "The benchmark never moves, so betas and implied returns are undefined. Choose "
                "one that holds risky assets."
            )
        return self.market.covariance(1) @ self.weights / self.variance
