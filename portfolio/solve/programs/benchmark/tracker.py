"""The least variance under a limit on holdings or on trades, searched harder than usual."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError
from portfolio.limits.holdings import Cardinality
from portfolio.solve.optimiser import INTEGER_SECONDS, Optimiser, solve_part
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.routes.cardinality.candidates import Options
from portfolio.solve.routes.cardinality.genetic import Evolution
from portfolio.solve.routes.cardinality.subproblem import AnyMeasure, Fitness, Scored, Variances
from portfolio.solve.solution import Solution, relative_gap
from portfolio.solve.tolerances import MIP_OPTIMALITY_GAP

_BASKETS = 500


@dataclass(frozen=True, eq=False)
class GeneticSettings:
    population: int
    generations: int
    seed: int
    held: Floats
    most_trades: int | None


def track(
    problem: Problem,
    index: Floats,
    search: GeneticSettings,
    time_limit: float | None,
    progress: Callable[[float], object],
) -> tuple[Solution, list[float], list[float]]:
    """The answer, with the deviations of each generation's best and of random picks.

    Pare and swap gives the first individual, so the answer is never worse than that.
    """
    deadline, size = Deadline(time_limit or INTEGER_SECONDS), len(problem.market.assets)
    start = Optimiser(problem, deadline, solves=1 + bool(search.generations)).min_risk
    if search.most_trades is None and (problem.cardinality is None or not search.generations):
        return start, [], []
    options = Options.of(problem, problem.cardinality or Cardinality(size, 0, size, 0.0, False))
    options = options if search.most_trades is None else options.with_fixed(search.held)
    exact = AnyMeasure(problem, options, Objective(), partial(solve_part, deadline.overtime))
    linear = len(problem.linear_rules) == len(problem.rules)
    fitness: Fitness = Variances(problem, options, Objective(), deadline) if linear else exact
    evolution = Evolution(fitness, index, search.held, search.most_trades, search.seed)
    first = options.of_weights(start.weights)
    bests = evolution.run(first, search.population, search.generations, deadline, progress)
    found = exact.checked(bests[-1].pick, "genetic search") if bests[-1].feasible else None
    if found is None:
        deadline.overtime.check()
        raise SolverError(
            "No portfolio was found that keeps the limits with so few trades, though one may "
            "exist. Allow more trades."
        )
    drawn = (
        evolution.drawn(len(first), True) for _ in range(_BASKETS) if not deadline.cuts_search()
    )
    baskets = [fitness.score(pick) for pick in drawn]

    def spreads(scores: list[Scored]) -> list[float]:
        held = ((options.ranges(each.pick)[0], each.weights) for each in scores if each.feasible)
        covariance = problem.market.covariance(1)
        return [abs(float(w @ covariance[np.ix_(at, at)] @ w)) ** 0.5 for at, w in held]

    value, scale = found.risk**0.5, problem.market.scale
    bound = max(start.risk**0.5 - start.gap * max(start.risk**0.5, 1e-2 * scale), 0.0)
    gap = relative_gap(value / scale, min(bound, value) / scale)
    return (
        replace(found, gap=gap, proved=gap <= MIP_OPTIMALITY_GAP),
        spreads(bests[:-1]),
        spreads(baskets),
    )
