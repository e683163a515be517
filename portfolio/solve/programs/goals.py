"""Goal programming: the least weighted miss at each priority in turn, and then the least risk."""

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

#: A later step may add this much to an earlier priority's miss. It spends whatever it is given on
#: specks of other assets, so the wider allowance is only for a solver that fails without it.
_ALLOWANCES = 1e-13, 1e-8
#: A miss this far above its least is more than a solver's rounding, and gets a cut.
_BROKEN = 3e-7
_MOST_CUTS = 200


class Deviations(NamedTuple):
    """One priority's miss is the sum of the positive parts of rows @ weights - levels."""

    rows: Floats
    levels: Floats

    def of(self, weights: Floats) -> float:
        return float(np.maximum(self.rows @ weights - self.levels, 0.0).sum())

    def expression(self, weights: cp.Variable) -> cp.Expression:
        return cp.sum(cp.pos(self.rows @ weights - self.levels))


def solve_goal_program(
    problem: Problem, priorities: Sequence[Deviations], time_limit: float | None
) -> tuple[Solution, bool]:
    """The answer, and whether it has the least risk of all that miss as little."""
    optimiser = Optimiser(problem, time_limit)
    deadline, _ = optimiser.deadline, optimiser.max_return
    weights = cp.Variable(problem.market.size)
    rows, proved = constraints_of(problem, weights), True
    held: list[tuple[Deviations, float]] = []
    for misses in priorities:
        for allowance in _ALLOWANCES:
            kept = [earlier.expression(weights) <= least + allowance for earlier, least in held]
            program = cp.Problem(cp.Minimize(misses.expression(weights)), [*rows, *kept])
            if problem.cardinality is None:
                found, finished = convex.solved(program, deadline), True
            else:
                found, finished, _ = mip.run(program, deadline.share(2))
            if found:
                break
        else:
            raise SolverError(
                "No compromise was found. Allow more time, or ease the tightest limit."
            )
        solved, proved = np.array(weights.value), proved and finished
        held.append((misses, misses.of(solved)))
    for allowance in _ALLOWANCES:
        with contextlib.suppress(InfeasibleError, SolverError):
            answer = _least_risk(problem, held, allowance, deadline)
            return replace(answer, proved=answer.proved and proved), True
    try:
        return replace(problem.accept(solved, "cvxpy", None), proved=proved), False
    except UnverifiedError as failure:
        raise SolverError(
            f"No compromise passed the checks ({failure}). Ease the tightest limit."
        ) from None


def _least_risk(
    problem: Problem, held: list[tuple[Deviations, float]], allowance: float, deadline: Deadline
) -> Solution:
    """A cap on a sum of positive parts is a row for each set of them. Few sets are ever needed."""
    for _ in range(_MOST_CUTS):
        answer = Optimiser(problem, deadline).min_risk
        broken = [(m, least) for m, least in held if m.of(answer.weights) > least + _BROKEN]
        if not broken:
            return answer
        for (rows, levels), least in broken:
            missed = rows @ answer.weights > levels
            level = levels[missed].sum() + least + allowance
            problem = problem.with_rule(
                SumRule.plain("the misses", True, level, rows[missed].sum(axis=0))
            )
    raise SolverError("The ties did not settle.")
