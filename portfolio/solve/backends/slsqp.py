"""Smooth objectives that no convex solver takes, by SLSQP from several starts."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.limits.rules import RiskRule
from portfolio.solve.backends.highs import NoPortfolio, max_return_point
from portfolio.solve.problem import Problem
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import FEASIBILITY

ROUTE = "local search"
#: A function of the weights, of about unit size, with its gradient.
Smooth: TypeAlias = Callable[[Floats], tuple[float, Floats]]
_threads = cache(ThreadpoolController)


def local_minima(
    problem: Problem,
    objective: Smooth,
    feasible: Solution,
    starts: Iterable[Floats],
    deadline: Deadline,
    target: float | None = None,
    cap: Smooth | None = None,
    tolerance: float = 1e-11,
) -> Solution:
    """The least objective found with `cap` at zero or below. It is never worse than `feasible`."""
    best, least = feasible, objective(feasible.weights)[0]
    for start in (feasible.weights, *starts):
        weights = _from(problem, objective, start, target, cap, tolerance, deadline)
        with contextlib.suppress(UnverifiedError):
            found = problem.accept(weights, ROUTE, target, 1e-8)
            value = objective(found.weights)[0]
            if value < least and (cap is None or cap(found.weights)[0] <= FEASIBILITY):
                best, least = found, value
        if deadline.cuts_search():
            break
    return replace(problem.score(best.weights, ROUTE), gap=math.inf, proved=False)


def _from(
    problem: Problem,
    objective: Smooth,
    start: Floats,
    target: float | None,
    cap: Smooth | None,
    tolerance: float,
    deadline: Deadline,
) -> Floats:
    polytope = problem.polytope
    floors = polytope.floors_at(target)
    live = np.flatnonzero(np.isfinite(floors) & polytope.rows.any(axis=1))[1:]
    rows, budget = polytope.rows[live], polytope.rows[:1]

    def in_moves(function: Smooth, point: Floats) -> tuple[float, Floats]:
        value, gradient = function(polytope.weights(point))
        return value, polytope.by_move(gradient)

    conditions = [{"type": "eq", "fun": lambda z: budget @ z - floors[0], "jac": lambda _: budget}]
    if live.size:
        conditions.append(
            {"type": "ineq", "fun": lambda z: rows @ z - floors[live], "jac": lambda _: rows}
        )
    if cap is not None:
        conditions.append(
            {
                "type": "ineq",
                "fun": lambda z: -in_moves(cap, z)[0],
                "jac": lambda z: -in_moves(cap, z)[1],
            }
        )
    if risks := [rule for rule in problem.rules if isinstance(rule, RiskRule)]:
        conditions.append(
            {"type": "ineq", "fun": lambda z: [-rule.excess(polytope.weights(z)) for rule in risks]}
        )

    def in_time(_: Floats) -> None:
        if deadline.left == 0:
            raise StopIteration

    # Its matrices are small, and on a busy machine more threads make it a hundred times slower.
    with _threads().limit(limits=1), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        ended = minimize(
            lambda point: in_moves(objective, point),
            polytope.point(start),
            jac=True,
            method="SLSQP",
            bounds=np.column_stack([polytope.lower, polytope.upper]),
            constraints=conditions,
            callback=in_time,
            options={"maxiter": 200, "ftol": tolerance},
        )
    return polytope.weights(ended.x)


def random_starts(problem: Problem, near: Floats, count: int, seed: int) -> Sequence[Floats]:
    """Starts towards the corners or, where short sales have no end, all round a portfolio."""
    rng, floors = np.random.default_rng(seed), problem.polytope.weight_floors
    if np.isfinite(floors).all():
        return [*floors + (1 - floors.sum()) * rng.dirichlet(np.full(near.size, 0.3), count)]
    steps = rng.standard_normal((count, near.size)) * np.abs(near).mean()
    return [*near + steps - steps.mean(axis=1, keepdims=True)]


def first_order_gain(problem: Problem, weights: Floats, gradient: Floats) -> float:
    """How far the objective's tangent falls within the linear rules, one unit round the weights."""
    polytope = problem.polytope
    lower, upper = (
        np.maximum(polytope.weight_floors, weights - 1),
        np.minimum(polytope.weight_caps, weights + 1),
    )
    nearby = problem.among(np.arange(weights.size), lower, upper)
    tangent = nearby.with_moments(
        -gradient, np.eye(weights.size) * float(gradient @ gradient)
    ).polytope
    with contextlib.suppress(NoPortfolio, UnverifiedError):
        if (point := max_return_point(tangent)) is not None:
            return max(float(gradient @ (weights - tangent.weights(point))), 0.0)
    return math.inf
