"""A benchmark in the form that the models use, whether it was given as weights or as returns."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.market import Market
from portfolio.estimates.returns import on_dates
from portfolio.text import percent


def index_weights(market: Market, benchmark_weights: object) -> Floats:
    """Return a benchmark's weights in column order, without cash. None means equal weights."""
    if benchmark_weights is None:
        return np.full(len(market.assets), 1 / len(market.assets))
    weights = market.to_array(by_asset("benchmark_weights", benchmark_weights), "benchmark_weights")
    if abs(weights.sum() - 1) > 1e-6:
        raise DataError(
            f"The benchmark's weights add up to {percent(weights.sum())}, not to 100%. Divide them "
            "by their sum."
        )
    return weights


def todays_weights(weights: ByAsset | None) -> str | None:
    """Say why a backtest against these weights uses hindsight, or return None for equal weights."""
    is_equal = weights is None or len({*dict(weights.items()).values()}) <= 1
    return None if is_equal else "the benchmark's weights are today's"


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A benchmark as a portfolio of the market's positions, plus a residual that they do not span.

    A series of returns is regressed on the assets. Under the sample covariance that loses no
    information, and under any other it keeps the joint covariance positive semidefinite. The
    benchmark's mean follows the estimated means of the replicating portfolio, so that it is
    measured on the same basis as any other portfolio.
    """

    market: Market
    weights: Floats
    mean: float
    #: The residual variance of the regression. It is None if the benchmark was given as weights.
    residual: float | None = None
    #: The benchmark's return in each period, shifted to `mean` as the market's scenarios are.
    series: Floats | None = None

    @classmethod
    def of(cls, market: Market, weights: object = None, series: object = None) -> "Benchmark":
        """Build a benchmark from its weights or from its series of returns."""
        if series is None:
            positions = market.padded(index_weights(market, weights))
            return cls(market, positions, float(market.mean @ positions))
        if weights is not None:
            raise DataError("Give the benchmark as benchmark or as benchmark_weights, not both.")
        assets = pd.DataFrame(market.returns[:, : len(market.assets)], market.dates)
        values = on_dates(series, assets, "The benchmark", compounded=not market.in_percent)
        centred_assets, centred_benchmark = market.returns - market.mean, values - values.mean()
        coefficients = np.linalg.lstsq(centred_assets, centred_benchmark, rcond=1e-10)[0]
        residual = float(np.square(centred_benchmark - centred_assets @ coefficients).sum()) / (
            market.periods - 1
        )
        if market.shift is not None:
            values = values + market.padded(market.shift) @ coefficients
        return cls(market, coefficients, float(values.mean()), residual, values)

    @property
    def returns(self) -> Floats:
        """The benchmark's return in each of the market's scenarios."""
        return self.market.returns @ self.weights if self.series is None else self.series

    @property
    def is_series(self) -> bool:
        return self.residual is not None

    def about(self, share: float = 1.0, matrix: Floats | None = None) -> Floats:
        """Return M such that w'Mw is the variance of the return less `share` times the benchmark's.

        With a share of 1 that is the squared tracking error. The identity holds because the weights
        add up to 1. If `matrix` is given, it replaces the market's covariance.
        """
        matrix = self.market.covariance(1) if matrix is None else matrix
        cross_term = share * matrix @ self.weights
        constant_term = share * cross_term @ self.weights + share**2 * (self.residual or 0.0)
        return matrix - cross_term - cross_term[:, None] + constant_term

    def tracking_error(self, weights: Floats) -> float:
        return math.sqrt(self.market.variance(weights - self.weights, 1) + (self.residual or 0.0))

    @property
    def variance(self) -> float:
        return self.market.variance(self.weights, 1) + (self.residual or 0.0)

    @property
    def moves(self) -> bool:
        """Whether the benchmark's variance is above zero, allowing for rounding."""
        return self.variance > (1e-8 * self.market.scale) ** 2

    @property
    def betas(self) -> Floats:
        if not self.moves:
            raise UndefinedError(
                "The benchmark never moves, so betas and implied returns are undefined. Choose "
                "one that holds risky assets."
            )
        return self.market.covariance(1) @ self.weights / self.variance
