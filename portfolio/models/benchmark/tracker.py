"""Following an index with few names. The arguments are those of `regret`."""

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
from portfolio.models.benchmark.assemble import benchmark_settings, beside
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
    """The least tracking error. Under a HoldingsLimit, a genetic search chooses the names.

    With `max_trades`, no more assets than that move from `holdings`. See Satchell and Scowcroft
    (2003), chapter 6.
    """
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _TRACKER)
    market, index = problem.market, Benchmark.of(problem.market, benchmark_weights, benchmark)
    if (holdings is None) != (max_trades is None):
        raise DataError("max_trades counts the trades from holdings. Give both, or neither.")
    typed = None if holdings is None else by_asset("holdings", holdings)
    search = GeneticSettings(
        whole("population", population, 4, 10_000),
        whole("generations", generations, 0, 100_000),
        whole("seed", seed, 0),
        market.padded(market.spread(typed or {}, "holdings")),
        None if max_trades is None else whole("max_trades", max_trades, 0),
    )
    # With no mean to tell them apart, portfolios that tie need no further solve.
    inner = problem.with_moments(np.zeros(market.size), index.about())
    answer, bests, baskets = track(inner, index.weights, search, time_limit, progress or float)
    settings = benchmark_settings(benchmark_weights, benchmark) | {"time_limit": time_limit}
    settings |= {"holdings": typed, "max_trades": search.most_trades, "seed": search.seed}
    settings |= {"population": search.population, "generations": search.generations}
    return TrackingPortfolio(
        **vars(beside(assemble(problem, problem.adopt(answer), track_index, settings), index)),
        by_generation=pd.Series(bests, dtype=float, name="tracking_error").rename_axis(
            "generation"
        ),
        random_baskets=pd.Series(baskets, dtype=float, name="tracking_error"),
    )
