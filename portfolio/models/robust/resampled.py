"""Weights averaged over the frontiers of many resampled histories, after Michaud (1998).

The arguments are those of `efficient_frontier`. Each of `draws` histories has the same length, with
rows drawn with replacement from `seed`. For drawdowns, blocks of rows are drawn instead.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, Indices, share, whole
from portfolio.batches import run_batch
from portfolio.data.checks.returns import already_checked
from portfolio.errors import DataError, SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import (
    CONVEX_ONLY,
    Declaration,
    declares,
)
from portfolio.models.assemble import GIVEN, given
from portfolio.models.frontier import frontier_of
from portfolio.models.notes import cautions
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import ConvexMeasure, RiskMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem

_RESAMPLED = Declaration(refuses=CONVEX_ONLY)


@model
@declares(_RESAMPLED, deadline=False)
def resampled_portfolio(
    returns: pd.DataFrame,
    risk: RiskMeasure,
    *,
    position: float,
    draws: int = 100,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """The average of the portfolios at one position. `time_limit` is for each history."""
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _RESAMPLED)
    settings = {"draws": draws, "seed": seed, "time_limit": time_limit}
    (weights,), notes = _averages(returns, problem, [share("position", position)], settings, None)
    return given(problem, weights, resampled_portfolio, {"position": position, **settings}, notes)


@declares(_RESAMPLED, deadline=False)
def resampled_frontier(
    returns: pd.DataFrame,
    risk: RiskMeasure,
    *,
    points: int = 11,
    draws: int = 100,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Frontier:
    """The averages at equally spaced positions, scored on the history itself."""
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _RESAMPLED)
    positions = np.linspace(0, 1, whole("points", points, 2, 1000)).tolist()
    settings = {"draws": draws, "seed": seed, "time_limit": time_limit}
    averages, notes = _averages(returns, problem, positions, settings, progress)
    by_position = dict(zip(positions, averages, strict=True))
    builders: list[Callable[[], Portfolio]] = [
        partial(given, problem, weights, resampled_portfolio, {"position": at, **settings}, notes)
        for at, weights in by_position.items()
    ]
    answers = {at: problem.score(weights, GIVEN) for at, weights in by_position.items()}
    return frontier_of(problem, answers, builders, (*notes, *cautions(problem)))


def drawn_rows(periods: int, count: int, seed: int, draw: int, in_blocks: bool = False) -> Indices:
    """In the order of time, so that estimates which favour recent rows still do."""
    rng, block = np.random.default_rng([seed, draw]), math.isqrt(periods) if in_blocks else 1
    starts = np.sort(rng.integers(periods - block + 1, size=math.ceil(count / block)))
    return (starts[:, None] + np.arange(block)).ravel()[:count]


def _averages(
    returns: pd.DataFrame,
    problem: Problem,
    positions: list[float],
    settings: dict[str, Any],
    progress: Callable[[float], object] | None,
) -> tuple[Floats, list[str]]:
    if not problem.market.periods or not isinstance(problem.measure, ConvexMeasure):
        raise DataError(
            "Resampling needs a history and a convex measure. Load one, and choose variance or "
            "CVaR."
        )
    draws, seed = whole("draws", settings["draws"], 1, 100_000), whole("seed", settings["seed"], 0)
    _ = Optimiser(problem).finite_max_return  # Limits that conflict are explained once.
    request = (
        problem.stated or problem.measure,
        problem.limits,
        problem.market.cash_rate,
        problem.estimates,
    )
    work = partial(_frontier, returns, request, positions, seed, settings["time_limit"])
    batch = run_batch(work, range(draws), progress)
    if not (found := [weights for weights in batch.results if weights is not None]):
        raise SolverError(f"No resampled history had an answer. {batch.failures[0]}")
    return np.mean(found, axis=0), batch.report("resampled histories")


def _frontier(
    returns: pd.DataFrame,
    request: tuple[Any, ...],
    positions: list[float],
    seed: int,
    time_limit: float | None,
    draw: int,
) -> Floats:
    rows = drawn_rows(len(returns), len(returns), seed, draw, not request[0].per_period)
    with already_checked():
        optimiser = Optimiser(Problem.checked(returns.iloc[rows], *request), time_limit)
    return np.array([optimiser.at_position(position).weights for position in positions])
