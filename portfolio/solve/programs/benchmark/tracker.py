"""Minimise tracking variance under a limit on holdings or on trades, with a genetic search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError
from portfolio.limits.holdings import Cardinality
from portfolio.solve.optimiser import INTEGER_SECONDS, Optimiser, solve_subproblem
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.routes.cardinality.candidates import Candidates
from portfolio.solve.routes.cardinality.genetic import GeneticSearch
from portfolio.solve.routes.cardinality.subproblem import (
    Evaluator,
    GeneralEvaluator,
    Scored,
    VarianceEvaluator,
)
from portfolio.solve.solution import Solution, relative_gap
from portfolio.solve.tolerances import GAP_DENOMINATOR_FLOOR, MIP_OPTIMALITY_GAP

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
    """Return the solution, and the tracking errors of each generation's best and of random sets.

    The local search gives the first individual, so the solution is never worse than that.
    """
    deadline, size = Deadline(time_limit or INTEGER_SECONDS), len(problem.market.assets)
    start = Optimiser(problem, deadline, solves=1 + bool(search.generations)).min_risk
    if search.most_trades is None and (problem.cardinality is None or not search.generations):
        return start, [], []
    candidates = Candidates.of(
        problem, problem.cardinality or Cardinality(size, 0, size, 0.0, False)
    )
    candidates = candidates if search.most_trades is None else candidates.with_fixed(search.held)
    exact = GeneralEvaluator(
        problem, candidates, Objective(), partial(solve_subproblem, deadline.overtime)
    )
    linear = len(problem.linear_rules) == len(problem.rules)
    evaluator: Evaluator = (
        VarianceEvaluator(problem, candidates, Objective(), deadline) if linear else exact
    )
    genetic = GeneticSearch(evaluator, index, search.held, search.most_trades, search.seed)
    first = candidates.of_weights(start.weights)
    best_by_generation = genetic.run(
        first, search.population, search.generations, deadline, progress
    )
    found = (
        exact.checked(best_by_generation[-1].selection, "genetic search")
        if best_by_generation[-1].feasible
        else None
    )
    if found is None:
        deadline.overtime.check()
        raise SolverError(
            "No portfolio was found that keeps the limits with so few trades, though one may "
            "exist. Allow more trades."
        )
    drawn = (genetic.drawn(len(first), True) for _ in range(_BASKETS) if not deadline.cuts_search())
    baskets = [evaluator.score(selection) for selection in drawn]

    def tracking_errors(scores: list[Scored]) -> list[float]:
        held = (
            (candidates.ranges(each.selection)[0], each.weights) for each in scores if each.feasible
        )
        covariance = problem.market.covariance(1)
        return [
            abs(float(w @ covariance[np.ix_(columns, columns)] @ w)) ** 0.5 for columns, w in held
        ]

    value, scale = found.risk**0.5, problem.market.scale
    bound = max(
        start.risk**0.5 - start.gap * max(start.risk**0.5, GAP_DENOMINATOR_FLOOR * scale), 0.0
    )
    gap = relative_gap(value / scale, min(bound, value) / scale)
    return (
        replace(found, gap=gap, proved=gap <= MIP_OPTIMALITY_GAP),
        tracking_errors(best_by_generation[:-1]),
        tracking_errors(baskets),
    )
