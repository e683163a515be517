"""Index tracking with few assets (Satchell and Scowcroft 2003, chapter 6)."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, by_asset, whole
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import Declaration, Effect, declares
from portfolio.models.assemble import assemble
from portfolio.models.benchmark.assemble import benchmark_settings, relative_to
from portfolio.public import public
from portfolio.results.recipe import model
from portfolio.results.special import TrackingPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.problem import Problem
from portfolio.solve.programs.benchmark.tracker import GeneticSettings, track

_TRACKER = Declaration(
    means=Effect.FIGURES_ONLY,
    covariance=Effect.ALWAYS,
    hindsight={"benchmark_weights": todays_weights},
)


@public
@model
@declares(_TRACKER)
def track_index(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    benchmark_weights: ByAsset | None = None,
    benchmark: pd.Series | None = None,
    holdings: ByAsset | None = None,
    max_trades: int | None = None,
    population: int = 100,
    generations: int = 100,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> TrackingPortfolio:
    """Find the portfolio with the least tracking error against an index.

    Under a cardinality limit (`HoldingsLimit`) or `max_trades`, a genetic algorithm chooses the
    assets (Satchell and Scowcroft 2003, chapter 6).

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        benchmark: The benchmark's returns by date, in place of `benchmark_weights`.
        holdings: The current weights by asset, or a `Portfolio`. Give them together with
            `max_trades`, or give neither.
        max_trades: The most assets whose weight may differ from `holdings`. None sets no limit.
        population: The number of candidate sets of assets in each generation.
        generations: The number of generations of the genetic algorithm.
        time_limit: The longest the call may take, in seconds. None means 20 seconds.

    Returns:
        A `TrackingPortfolio`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> tracker = pf.track_index(returns, limits=[pf.HoldingsLimit(3)], generations=2)
        >>> int((tracker.weights > 1e-6).sum())
        3
    """
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _TRACKER)
    market = problem.market
    index = Benchmark.of(problem.market, benchmark_weights, benchmark)
    if (holdings is None) != (max_trades is None):
        raise DataError("max_trades counts the trades from holdings. Give both, or neither.")
    current_weights = None if holdings is None else by_asset("holdings", holdings)
    search = GeneticSettings(
        whole("population", population, 4, 10_000),
        whole("generations", generations, 0, 100_000),
        whole("seed", seed, 0),
        market.padded(market.to_array(current_weights or {}, "holdings")),
        None if max_trades is None else whole("max_trades", max_trades, 0),
    )
    # The means are set to zero, so that no further solve is spent on breaking ties by return.
    restated = problem.with_moments(np.zeros(market.size), index.about())
    solution, best_errors, random_errors = track(
        restated, index.weights, search, time_limit, progress or float
    )
    settings = benchmark_settings(benchmark_weights, benchmark) | {"time_limit": time_limit}
    settings |= {"holdings": current_weights, "max_trades": search.most_trades, "seed": search.seed}
    settings |= {"population": search.population, "generations": search.generations}
    return TrackingPortfolio(
        **vars(
            relative_to(assemble(problem, problem.adopt(solution), track_index, settings), index)
        ),
        by_generation=pd.Series(best_errors, dtype=float, name="tracking_error").rename_axis(
            "generation"
        ),
        random_baskets=pd.Series(random_errors, dtype=float, name="tracking_error"),
    )
