"""Measures that are not convex: a quick search, then an integer program, by counted work."""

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
from portfolio.solve.routes.cvxpy_route import BOUND_THE_POSITIONS, ConvexRoute
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import OPTIMALITY_GAP, SNAP
from portfolio.solve.work_limit import Effort

#: Finds the least risk of a convex problem at a target.
LeastRisk = Callable[[Problem, float | None], Solution]


class IntegerRoute(ConvexRoute):
    """Returns the better of the search and the program, labelled as proved or best found."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        least_risk: LeastRisk,
        top: float,
        effort: Effort,
    ) -> None:
        super().__init__(problem, deadline)
        assert isinstance(problem.measure, IntegerMeasure)
        self._measure = problem.measure
        self._least_risk, self._top, self._effort = least_risk, top, effort
        self._extremes = _extremes(problem)
        self._found: list[Solution] = []

    def formulate(self) -> Formulation:
        returns, mean, links = scaled_scenarios(self.problem.market, self.weights)
        risk, constraints = self._measure.formulate(returns, mean, self._extremes)
        return risk, links + constraints

    def solve(self, goal: Objective) -> Solution:
        self._found += self._sweep if goal.reward else self._search(goal.target)
        allowance, bound = self._effort.next(self.deadline), -math.inf
        if not allowance.is_spent():
            # A request for a proof is for all the time that there is.
            proves = self.problem.cardinality is not None and self.problem.cardinality.prove
            limits = (allowance.time, None) if proves else (self.deadline, allowance)
            found, _, bound = mip.run(self.program(goal), *limits)
            if found:
                with contextlib.suppress(UnverifiedError):
                    self._found.append(self.read(goal, "integer program", SNAP))
        floor = -math.inf if goal.target is None else goal.target - 1e-9 * self.problem.market.scale
        usable = [a for a in reversed(self._found) if a.mean >= floor and self.meets_cap(goal, a)]
        if not usable:
            raise self.deadline.expired()
        best = min(
            usable, key=lambda answer: round(objective_value(self.problem, goal, answer), 10)
        )
        gap = relative_gap(objective_value(self.problem, goal, best), bound)
        return replace(best, gap=gap, proved=gap <= OPTIMALITY_GAP)

    @cached_property
    def _sweep(self) -> list[Solution]:
        """Candidates along the whole frontier."""
        low = self._search(None)
        targets = np.linspace(min(answer.mean for answer in low), self._top, 9)[1:]
        return [*low, *(answer for target in targets for answer in self._search(target))]

    def _search(self, target: float | None) -> list[Solution]:
        """The optima of the stand-in measures, each improved while that helps."""
        found: list[Solution] = []
        for stand_in in self._measure.stand_ins():
            if found and self.deadline.cuts_search():
                break
            first = self._least_risk(self.problem.with_measure(stand_in), target)
            found.append(self._improved(self.problem.score(first.weights, "search"), target))
        return found

    def _improved(self, answer: Solution, target: float | None) -> Solution:
        """Strike out the periods that the measure ignores, and minimise the worst of the rest."""
        problem, returns = self.problem, self.problem.market.returns
        ignored = self._measure.ignored_periods(len(returns))
        while ignored is not None and not self.deadline.cuts_search():
            counted = np.argsort(returns @ answer.weights)[ignored:]
            rest = problem.with_measure(WorstLoss(), problem.market.only(counted))
            try:
                better = problem.score(self._least_risk(rest, target).weights, "search")
            except SolverError:
                if self.deadline.cuts_search():
                    break
                raise
            if better.risk > answer.risk - 1e-9 * problem.market.scale:
                break
            answer = better
        return answer


def _extremes(problem: Problem) -> Extremes:
    """The range of each period's loss and of the mean, under the budget and the bounds alone."""
    market = problem.market
    lower, upper = problem.position_ranges
    if np.isinf(lower).any():
        raise UnboundedError(
            f"Optimising {problem.measure.name} needs a limit on every position. "
            + BOUND_THE_POSITIONS
        )
    rows = np.vstack([-market.returns, market.mean]) / market.scale
    least, most = -_highest(-rows, lower, upper), _highest(rows, lower, upper)
    return Extremes(least[:-1], most[:-1], least[-1], most[-1])


def _highest(rows: Floats, lower: Floats, upper: Floats) -> Floats:
    """Each row's highest value: start from the floors and fill the best positions first."""
    budget, order = 1 - lower.sum(), np.argsort(-rows, axis=1)
    filled = np.minimum(np.cumsum(np.minimum(upper - lower, budget)[order], axis=1), budget)
    added = np.diff(filled, axis=1, prepend=0.0)
    return np.asarray(rows @ lower + (np.take_along_axis(rows, order, axis=1) * added).sum(axis=1))
