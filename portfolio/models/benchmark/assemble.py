"""What the models share that optimise something other than the returns' own mean and risk."""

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


def beside(
    portfolio: Portfolio, benchmark: Benchmark, alpha: Floats | None = None
) -> RelativePortfolio:
    """`alpha` are the forecasts that chose it, if they are not the estimated means."""
    market = benchmark.market
    weights = np.append(portfolio.weights, portfolio.cash)[: market.size]
    bets, error, count = (
        weights - benchmark.weights,
        benchmark.tracking_error(weights),
        len(market.assets),
    )
    shares = bets * (market.covariance(1) @ bets) / error**2 if error > 1e-9 else 0 * bets
    index = pd.Series(benchmark.weights[:count], market.assets, name="weight")
    return RelativePortfolio(
        **vars(portfolio),
        benchmark_weights=None if benchmark.is_series else index,
        tracking_error=error,
        active_return=portfolio.expected_return - benchmark.mean
        if alpha is None
        else float(alpha @ bets),
        beta=float(benchmark.betas @ weights) if benchmark.moves else math.nan,
        tracking_shares=pd.Series(shares[:count], market.assets, name="share"),
    )


def benchmark_settings(weights: Any, series: pd.Series | None = None) -> dict[str, Any]:
    return {
        "benchmark_weights": None if weights is None else dict(weights.items()),
        "benchmark": series,
    }


def first_crossing(excess: Callable[[float], float], steps: Floats) -> float | None:
    """Where a function first reaches zero from below. It need not rise steadily."""
    if excess(steps[0]) >= 0:
        return float(steps[0])
    for before, after in pairwise(steps):
        if excess(after) >= 0:
            return float(brentq(excess, before, after, xtol=1e-12 * (after - before)))
    return None
