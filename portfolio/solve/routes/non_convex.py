"""Minimise a non-convex measure by a heuristic and then an integer program, by counted work."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError, UnboundedError
from portfolio.risk.base import Extremes, Formulation, IntegerMeasure
from portfolio.risk.outcome import scaled_scenarios
from portfolio.risk.tail import WorstLoss
from portfolio.solve.backends import mip
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, objective_value
from portfolio.solve.routes.cvxpy_route import BOUND_THE_POSITIONS, CvxpyRoute
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import EQUAL_RETURNS, OPTIMALITY_GAP, SNAP
from portfolio.solve.work_limit import WorkSchedule

#: Such a function minimises the risk of a convex problem at a target return.
MinRisk = Callable[[Problem, float | None], Solution]
#: The heuristic stops when a step lowers the risk by less than this multiple of the scale, so that
#: rounding cannot keep it going.
_MIN_IMPROVEMENT = 1e-9
#: Objectives that agree to this many decimals tie, and the latest solution is then taken.
_TIE_DECIMALS = 10


class NonConvexRoute(CvxpyRoute):
    """This route returns the better of the heuristic's solution and the integer program's."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        min_risk: MinRisk,
        max_return: float,
        schedule: WorkSchedule,
    ) -> None:
        super().__init__(problem, deadline)
        assert isinstance(problem.measure, IntegerMeasure)
        self._measure = problem.measure
        self._min_risk, self._max_return, self._schedule = min_risk, max_return, schedule
        self._extremes = _extremes(problem)
        self._found: list[Solution] = []

    def formulate(self) -> Formulation:
        returns, mean, links = scaled_scenarios(self.problem.market, self.weights)
        risk, constraints = self._measure.formulate(returns, mean, self._extremes)
        return risk, links + constraints

    def solve(self, objective: Objective) -> Solution:
        self._found += self._sweep if objective.reward else self._search(objective.target)
        work_limit, bound = self._schedule.next(self.deadline), -math.inf
        if not work_limit.is_spent():
            # A request for a proof may use all the time, and is not limited by counted work.
            proves = self.problem.cardinality is not None and self.problem.cardinality.prove
            limits = (work_limit.time, None) if proves else (self.deadline, work_limit)
            found, _, bound = mip.run(self.program(objective), *limits)
            if found:
                with contextlib.suppress(UnverifiedError):
                    self._found.append(self.read(objective, "integer program", SNAP))
        floor = (
            -math.inf
            if objective.target is None
            else objective.target - EQUAL_RETURNS * self.problem.market.scale
        )
        usable = [
            each
            for each in reversed(self._found)
            if each.mean >= floor and self.meets_cap(objective, each)
        ]
        if not usable:
            raise self.deadline.expired()
        best = min(
            usable,
            key=lambda solution: round(
                objective_value(self.problem, objective, solution), _TIE_DECIMALS
            ),
        )
        gap = relative_gap(objective_value(self.problem, objective, best), bound)
        return replace(best, gap=gap, proved=gap <= OPTIMALITY_GAP)

    @cached_property
    def _sweep(self) -> list[Solution]:
        """Return heuristic solutions along the whole frontier."""
        min_risk_solutions = self._search(None)
        targets = np.linspace(
            min(solution.mean for solution in min_risk_solutions), self._max_return, 9
        )[1:]
        return [
            *min_risk_solutions,
            *(solution for target in targets for solution in self._search(target)),
        ]

    def _search(self, target: float | None) -> list[Solution]:
        """Minimise each convex surrogate of the measure, and improve each optimum locally."""
        found: list[Solution] = []
        for surrogate in self._measure.stand_ins():
            if found and self.deadline.cuts_search():
                break
            first = self._min_risk(self.problem.with_measure(surrogate), target)
            found.append(self._improved(self.problem.score(first.weights, "search"), target))
        return found

    def _improved(self, solution: Solution, target: float | None) -> Solution:
        """Drop the periods that the measure ignores, and minimise the worst loss of the rest."""
        problem, returns = self.problem, self.problem.market.returns
        ignored = self._measure.ignored_periods(len(returns))
        while ignored is not None and not self.deadline.cuts_search():
            counted = np.argsort(returns @ solution.weights)[ignored:]
            rest = problem.with_measure(WorstLoss(), problem.market.only(counted))
            try:
                better = problem.score(self._min_risk(rest, target).weights, "search")
            except SolverError:
                if self.deadline.cuts_search():
                    break
                raise
            if better.risk > solution.risk - _MIN_IMPROVEMENT * problem.market.scale:
                break
            solution = better
        return solution


def _extremes(problem: Problem) -> Extremes:
    """Bound each period's loss and the mean, under the budget and the weight bounds alone."""
    market = problem.market
    lower, upper = problem.position_ranges
    if np.isinf(lower).any():
        raise UnboundedError(
            f"Optimising {problem.measure.name} needs a limit on every position. "
            + BOUND_THE_POSITIONS
        )
    rows = np.vstack([-market.returns, market.mean]) / market.scale
    lowest, highest = -_row_maxima(-rows, lower, upper), _row_maxima(rows, lower, upper)
    return Extremes(lowest[:-1], highest[:-1], lowest[-1], highest[-1])


def _row_maxima(rows: Floats, lower: Floats, upper: Floats) -> Floats:
    """Maximise each row greedily: start from the lower bounds and fill the best positions first."""
    budget, order = 1 - lower.sum(), np.argsort(-rows, axis=1)
    filled = np.minimum(np.cumsum(np.minimum(upper - lower, budget)[order], axis=1), budget)
    added = np.diff(filled, axis=1, prepend=0.0)
    return np.asarray(rows @ lower + (np.take_along_axis(rows, order, axis=1) * added).sum(axis=1))
