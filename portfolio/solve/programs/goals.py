"""Solve a goal program: minimise the weighted deviation at each priority, and then the risk."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import InfeasibleError, SolverError
from portfolio.limits.rules import SumRule
from portfolio.solve.backends import convex, mip
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.cvxpy_route import constraints_of
from portfolio.solve.solution import Solution, UnverifiedError

#: A later stage may add this much to an earlier priority's deviation. It spends any slack on tiny
#: weights in other assets, so the wider slack is only for a solver that fails without it.
_SLACKS = 1e-13, 1e-8
#: A deviation this far above its minimum is more than a solver's rounding, and gets a cut.
_CUT_VIOLATION = 3e-7
_MAX_CUTS = 200


class Deviations(NamedTuple):
    """One priority's deviation is the sum of the positive parts of rows @ weights - levels."""

    rows: Floats
    levels: Floats

    def of(self, weights: Floats) -> float:
        return float(np.maximum(self.rows @ weights - self.levels, 0.0).sum())

    def expression(self, weights: cp.Variable) -> cp.Expression:
        return cp.sum(cp.pos(self.rows @ weights - self.levels))


def solve_goal_program(
    problem: Problem, priorities: Sequence[Deviations], time_limit: float | None
) -> tuple[Solution, bool]:
    """Return the solution, and whether it has the least risk of all that deviate as little."""
    optimiser = Optimiser(problem, time_limit)
    deadline, _ = optimiser.deadline, optimiser.max_return
    weights = cp.Variable(problem.market.size)
    rows, proved = constraints_of(problem, weights), True
    achieved: list[tuple[Deviations, float]] = []
    for deviations in priorities:
        for slack in _SLACKS:
            kept = [earlier.expression(weights) <= minimum + slack for earlier, minimum in achieved]
            program = cp.Problem(cp.Minimize(deviations.expression(weights)), [*rows, *kept])
            if problem.cardinality is None:
                found, finished = convex.solve(program, deadline), True
            else:
                found, finished, _ = mip.run(program, deadline.share(2))
            if found:
                break
        else:
            raise SolverError(
                "No compromise was found. Allow more time, or ease the tightest limit."
            )
        raw_weights, proved = np.array(weights.value), proved and finished
        achieved.append((deviations, deviations.of(raw_weights)))
    for slack in _SLACKS:
        with contextlib.suppress(InfeasibleError, SolverError):
            solution = _min_risk(problem, achieved, slack, deadline)
            return replace(solution, proved=solution.proved and proved), True
    try:
        return replace(problem.accept(raw_weights, "cvxpy", None), proved=proved), False
    except UnverifiedError as failure:
        raise SolverError(
            f"No compromise passed the checks ({failure}). Ease the tightest limit."
        ) from None


def _min_risk(
    problem: Problem, achieved: list[tuple[Deviations, float]], slack: float, deadline: Deadline
) -> Solution:
    """Minimise the risk with each deviation held at its minimum, by cutting planes.

    A cap on a sum of positive parts is one row for each subset of them, but few are ever needed.
    """
    for _ in range(_MAX_CUTS):
        solution = Optimiser(problem, deadline).min_risk
        violated = [
            (m, minimum)
            for m, minimum in achieved
            if m.of(solution.weights) > minimum + _CUT_VIOLATION
        ]
        if not violated:
            return solution
        for (rows, levels), minimum in violated:
            missed = rows @ solution.weights > levels
            level = levels[missed].sum() + minimum + slack
            problem = problem.with_rule(
                SumRule.plain("the misses", True, level, rows[missed].sum(axis=0))
            )
    raise SolverError("The ties did not settle.")
