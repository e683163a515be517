"""Helpers shared by the models that measure a portfolio against a benchmark."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from portfolio.arguments import Floats
from portfolio.estimates.benchmark import Benchmark
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import RelativePortfolio


def relative_to(
    portfolio: Portfolio, benchmark: Benchmark, alpha: Floats | None = None
) -> RelativePortfolio:
    """Add to a portfolio its tracking error, active return and beta against a benchmark.

    `alpha` holds the forecasts that chose the portfolio, if they were not the estimated means.
    """
    market = benchmark.market
    weights = np.append(portfolio.weights, portfolio.cash)[: market.size]
    active_weights = weights - benchmark.weights
    tracking_error = benchmark.tracking_error(weights)
    count = len(market.assets)
    shares = (
        active_weights * (market.covariance(1) @ active_weights) / tracking_error**2
        if tracking_error > 1e-9
        else 0 * active_weights
    )
    index = pd.Series(benchmark.weights[:count], market.assets, name="weight")
    return RelativePortfolio(
        **vars(portfolio),
        benchmark_weights=None if benchmark.is_series else index,
        tracking_error=tracking_error,
        active_return=portfolio.expected_return - benchmark.mean
        if alpha is None
        else float(alpha @ active_weights),
        beta=float(benchmark.betas @ weights) if benchmark.moves else math.nan,
        tracking_shares=pd.Series(shares[:count], market.assets, name="share"),
    )


def benchmark_settings(weights: Any, series: pd.Series | None = None) -> dict[str, Any]:
    return {
        "benchmark_weights": None if weights is None else dict(weights.items()),
        "benchmark": series,
    }


def first_crossing(excess: Callable[[float], float], grid: Floats) -> float | None:
    """Return where a function first reaches zero from below, or None. It need not be monotone."""
    if excess(grid[0]) >= 0:
        return float(grid[0])
    for before, after in pairwise(grid):
        if excess(after) >= 0:
            return float(brentq(excess, before, after, xtol=1e-12 * (after - before)))
    return None
