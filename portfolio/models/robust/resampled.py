"""Resampled efficiency, which averages the frontiers of bootstrapped histories (Michaud 1998)."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, Indices, fraction, whole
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
from portfolio.models.assemble import GIVEN, assemble_given
from portfolio.models.frontier import assemble_frontier
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import ConvexMeasure, RiskMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem

_RESAMPLED = Declaration(refuses=CONVEX_ONLY)


@public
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
    """Find a resampled efficient portfolio, after Michaud (1998).

    The history is bootstrapped many times at its own length, and the efficient weights at one
    position are averaged. For a drawdown measure, blocks of periods are drawn.

    Args:
        risk: The risk measure, which must be convex, such as `Variance()` or `CVaR()`.
        position: The place on the frontier, from 0 (least risk) to 1 (highest return).
        draws: The number of bootstrapped histories.
        time_limit: The longest that each history may take, in seconds. None means no limit.

    Returns:
        A `Portfolio` with the average weights, measured on the original history.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> mix = pf.resampled_portfolio(returns, pf.Variance(), position=1, draws=10)
        >>> bool(mix.weights.max() < 1)  # The plain frontier ends in a single asset.
        True
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _RESAMPLED)
    settings = {"draws": draws, "seed": seed, "time_limit": time_limit}
    (weights,), notes = _average_weights(
        returns, problem, [fraction("position", position)], settings, None
    )
    return assemble_given(
        problem, weights, resampled_portfolio, {"position": position, **settings}, notes
    )


@public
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
    """Trace the resampled efficient frontier, after Michaud (1998).

    Each point is a `resampled_portfolio`, and their positions are equally spaced.

    Args:
        risk: The risk measure, which must be convex, such as `Variance()` or `CVaR()`.
        points: The number of portfolios on the frontier.
        draws: The number of bootstrapped histories.
        time_limit: The longest that each history may take, in seconds. None means no limit.

    Returns:
        A `Frontier` of the average weights, measured on the original history.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> pf.resampled_frontier(returns, pf.Variance(), points=3, draws=10).weights.shape
        (3, 9)
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _RESAMPLED)
    positions = np.linspace(0, 1, whole("points", points, 2, 1000)).tolist()
    settings = {"draws": draws, "seed": seed, "time_limit": time_limit}
    averages, notes = _average_weights(returns, problem, positions, settings, progress)
    by_position = dict(zip(positions, averages, strict=True))
    builders: list[Callable[[], Portfolio]] = [
        partial(
            assemble_given,
            problem,
            weights,
            resampled_portfolio,
            {"position": position, **settings},
            notes,
        )
        for position, weights in by_position.items()
    ]
    solutions = {
        position: problem.score(weights, GIVEN) for position, weights in by_position.items()
    }
    return assemble_frontier(problem, solutions, builders, (*notes, *problem_notes(problem)))


def bootstrap_rows(
    periods: int, count: int, seed: int, draw: int, in_blocks: bool = False
) -> Indices:
    """Draw rows with replacement, in time order so that estimates can still favour recent rows."""
    rng = np.random.default_rng([seed, draw])
    block = math.isqrt(periods) if in_blocks else 1
    starts = np.sort(rng.integers(periods - block + 1, size=math.ceil(count / block)))
    return (starts[:, None] + np.arange(block)).ravel()[:count]


def _average_weights(
    returns: pd.DataFrame,
    problem: Problem,
    positions: list[float],
    settings: dict[str, Any],
    progress: Callable[[float], object] | None,
) -> tuple[Floats, list[str]]:
    """Return the mean weights at each position over all the draws, and notes on any that failed."""
    if not problem.market.periods or not isinstance(problem.measure, ConvexMeasure):
        raise DataError(
            "Resampling needs a history and a convex measure. Load one, and choose variance or "
            "CVaR."
        )
    draws = whole("draws", settings["draws"], 1, 100_000)
    seed = whole("seed", settings["seed"], 0)
    _ = Optimiser(problem).finite_max_return  # This raises once if the limits conflict.
    problem_args = (
        problem.stated or problem.measure,
        problem.limits,
        problem.market.cash_rate,
        problem.estimates,
    )
    solve_draw = partial(
        _weights_for_draw, returns, problem_args, positions, seed, settings["time_limit"]
    )
    batch = run_batch(solve_draw, range(draws), progress)
    if not (solved := [weights for weights in batch.results if weights is not None]):
        raise SolverError(f"No resampled history had an answer. {batch.failures[0]}")
    return np.mean(solved, axis=0), batch.report("resampled histories")


def _weights_for_draw(
    returns: pd.DataFrame,
    problem_args: tuple[Any, ...],
    positions: list[float],
    seed: int,
    time_limit: float | None,
    draw: int,
) -> Floats:
    """Return the efficient weights at each position for one bootstrapped history."""
    rows = bootstrap_rows(len(returns), len(returns), seed, draw, not problem_args[0].per_period)
    with already_checked():
        optimiser = Optimiser(Problem.checked(returns.iloc[rows], *problem_args), time_limit)
    return np.array([optimiser.at_position(position).weights for position in positions])
