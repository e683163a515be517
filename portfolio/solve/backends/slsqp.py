"""Minimise smooth objectives that no convex solver takes, by SLSQP from several starts."""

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
from portfolio.solve.backends.highs import NoPortfolioError, max_return_point
from portfolio.solve.problem import Problem
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import FEASIBILITY

ROUTE = "local search"
#: Such a function of the weights is of about unit size, and returns its value and its gradient.
Smooth: TypeAlias = Callable[[Floats], tuple[float, Floats]]
_threads = cache(ThreadpoolController)
#: By default SLSQP stops when the objective, which is of about unit size, changes by less than
#: this.
_OBJECTIVE_TOLERANCE = 1e-11
#: SLSQP's weights are snapped to zero and to their bounds from this far, since they are less
#: accurate than a convex solver's.
_SNAP = 1e-8


def local_minima(
    problem: Problem,
    objective: Smooth,
    feasible: Solution,
    starts: Iterable[Floats],
    deadline: Deadline,
    target: float | None = None,
    cap: Smooth | None = None,
    tolerance: float = _OBJECTIVE_TOLERANCE,
) -> Solution:
    """Return the best local minimum with `cap` at zero or below. It is no worse than `feasible`."""
    best, best_value = feasible, objective(feasible.weights)[0]
    for start in (feasible.weights, *starts):
        weights = _minimise_from(problem, objective, start, target, cap, tolerance, deadline)
        with contextlib.suppress(UnverifiedError):
            found = problem.accept(weights, ROUTE, target, _SNAP)
            value = objective(found.weights)[0]
            if value < best_value and (cap is None or cap(found.weights)[0] <= FEASIBILITY):
                best, best_value = found, value
        if deadline.cuts_search():
            break
    return replace(problem.score(best.weights, ROUTE), gap=math.inf, proved=False)


def _minimise_from(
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
    active = np.flatnonzero(np.isfinite(floors) & polytope.rows.any(axis=1))[1:]
    rows, budget = polytope.rows[active], polytope.rows[:1]

    def in_moves(function: Smooth, point: Floats) -> tuple[float, Floats]:
        value, gradient = function(polytope.weights(point))
        return value, polytope.by_move(gradient)

    constraints = [{"type": "eq", "fun": lambda z: budget @ z - floors[0], "jac": lambda _: budget}]
    if active.size:
        constraints.append(
            {"type": "ineq", "fun": lambda z: rows @ z - floors[active], "jac": lambda _: rows}
        )
    if cap is not None:
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda z: -in_moves(cap, z)[0],
                "jac": lambda z: -in_moves(cap, z)[1],
            }
        )
    if risks := [rule for rule in problem.rules if isinstance(rule, RiskRule)]:
        constraints.append(
            {"type": "ineq", "fun": lambda z: [-rule.excess(polytope.weights(z)) for rule in risks]}
        )

    def stop_at_deadline(_: Floats) -> None:
        if deadline.left == 0:
            raise StopIteration

    # Its matrices are small, and on a busy machine more threads make it a hundred times slower.
    with _threads().limit(limits=1), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        result = minimize(
            lambda point: in_moves(objective, point),
            polytope.point(start),
            jac=True,
            method="SLSQP",
            bounds=np.column_stack([polytope.lower, polytope.upper]),
            constraints=constraints,
            callback=stop_at_deadline,
            options={"maxiter": 200, "ftol": tolerance},
        )
    return polytope.weights(result.x)


def random_starts(problem: Problem, near: Floats, count: int, seed: int) -> Sequence[Floats]:
    """Draw starts near the vertices or, where short sales are unbounded, around `near`."""
    rng, floors = np.random.default_rng(seed), problem.polytope.weight_floors
    if np.isfinite(floors).all():
        return [*floors + (1 - floors.sum()) * rng.dirichlet(np.full(near.size, 0.3), count)]
    steps = rng.standard_normal((count, near.size)) * np.abs(near).mean()
    return [*near + steps - steps.mean(axis=1, keepdims=True)]


def first_order_gain(problem: Problem, weights: Floats, gradient: Floats) -> float:
    """Return how far the linearised objective can fall within the linear rules (Frank-Wolfe gap).

    Each weight may move by at most 1.
    """
    polytope = problem.polytope
    lower = np.maximum(polytope.weight_floors, weights - 1)
    upper = np.minimum(polytope.weight_caps, weights + 1)
    nearby = problem.among(np.arange(weights.size), lower, upper)
    tangent = nearby.with_moments(
        -gradient, np.eye(weights.size) * float(gradient @ gradient)
    ).polytope
    with contextlib.suppress(NoPortfolioError, UnverifiedError):
        if (point := max_return_point(tangent)) is not None:
            return max(float(gradient @ (weights - tangent.weights(point))), 0.0)
    return math.inf
