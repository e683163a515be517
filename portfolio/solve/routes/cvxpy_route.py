"""The general route: a measure's own cvxpy definition, under any limits."""

from dataclasses import replace
from functools import partial

import cvxpy as cp

from portfolio.deadline import Deadline
from portfolio.risk.base import ConvexMeasure, Formulation
from portfolio.risk.outcome import scaled_risk
from portfolio.solve import logger
from portfolio.solve.backends import convex
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route, objective_value
from portfolio.solve.routes.cardinality.candidates import Options
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import INTERIOR_POINT_SNAP, OPTIMALITY_GAP, SNAP

BOUND_THE_POSITIONS = (
    "Give short sales a floor with WeightBounds, or cap them with a GrossExposureLimit."
)
_UNBOUNDED = (
    "The result keeps improving as the positions grow, so there is no best portfolio. "
    f"{BOUND_THE_POSITIONS}"
)
#: The ends of a range leave no interior. These multiples of the scale loosen the target and the cap
#: in turn, which restores one.
_SLACKS = (0.0, 1e-9, 2e-8)


def constraints_of(problem: Problem, weights: cp.Expression) -> list[cp.Constraint]:
    """The budget and every limit. One on the holdings makes the program an integer one."""
    rows = [row for rule in problem.rules for row in rule.constrain(weights, 0.0)]
    rows += Options.of(problem).constrain(weights) if problem.cardinality else []
    return [cp.sum(weights) == 1, *rows]


class ConvexRoute(Route):
    """Solves with cvxpy. It is the fallback of the fast route, and takes what that cannot."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        self.weights = cp.Variable(problem.market.size)
        self._rules = constraints_of(problem, self.weights)
        self._target = cp.Parameter()
        self._programs: dict[Objective, cp.Problem] = {}

    def formulate(self) -> Formulation:
        assert isinstance(self.problem.measure, ConvexMeasure)
        return scaled_risk(self.problem.market, self.problem.measure, self.weights)

    def program(self, goal: Objective) -> cp.Problem:
        """The goal in units of the data's scale. Goals that differ in target share a program."""
        shape = goal if goal.target is None else replace(goal, target=0.0)
        if shape not in self._programs:
            self._programs = {shape: self._build(shape)}
        self._target.value = (goal.target or 0.0) / self.problem.market.scale
        return self._programs[shape]

    def _build(self, goal: Objective) -> cp.Problem:
        market, constraints = self.problem.market, list(self._rules)
        mean = (market.mean / market.scale) @ self.weights
        objective = -goal.reward * mean
        if goal.charge is not None:
            objective += (goal.charge.spans / market.scale) @ cp.abs(
                self.weights - goal.charge.centre
            )
        if goal.target is not None:
            constraints.append(mean >= self._target)
        if goal.ceiling is not None:
            constraints.append(mean <= goal.ceiling / market.scale)
        if goal.aversion or goal.cap is not None:
            risk, definition = self.formulate()
            constraints += definition
            if goal.cap is not None:
                constraints.append(risk <= self.problem.measure.root(goal.cap) / market.scale)
            if goal.aversion:
                squares = goal.squares(self.problem.measure)
                objective += goal.aversion * (market.scale * cp.square(risk) if squares else risk)
        return cp.Problem(cp.Minimize(objective), constraints)

    def meets_cap(self, goal: Objective, answer: Solution) -> bool:
        root = self.problem.measure.root
        slack = 1e-7 * self.problem.market.scale
        return goal.cap is None or root(answer.risk) <= root(goal.cap) + slack

    def read(self, goal: Objective, route: str, dust: float) -> Solution:
        """Check the weights that the last solve left."""
        if self.weights.value is None:
            raise UnverifiedError("it returned no weights")
        answer = self.problem.accept(self.weights.value, route, goal.target, dust)
        if not self.meets_cap(goal, answer):
            raise UnverifiedError("its weights break the cap on risk")
        return answer

    def solve(self, goal: Objective) -> Solution:
        unproved, reasons = None, set[str]()
        for slack in _SLACKS:
            if slack:
                logger.info("No solver has a proved solution. Trying a slack of %g.", slack)
            program = self.program(self._eased(goal, slack))
            read = partial(self._checked, goal, program)
            try:
                answer = convex.solve_checked(program, self.deadline, read, unbounded=_UNBOUNDED)
            except convex.NoSolutionError as failure:
                reasons |= failure.reasons
                continue
            if answer.proved:
                return answer
            unproved = unproved or answer
        if unproved is None:
            raise convex.NoSolutionError(reasons)
        return unproved

    def _eased(self, goal: Objective, slack: float) -> Objective:
        measure, slack = self.problem.measure, slack * self.problem.market.scale
        if goal.target is not None:
            goal = replace(goal, target=goal.target - slack)
        if goal.cap is not None:
            goal = replace(
                goal, cap=(measure.root(goal.cap) + slack) ** (2 if measure.squared else 1)
            )
        return goal

    def _checked(
        self, goal: Objective, program: cp.Problem, attempt: convex.Attempt
    ) -> tuple[Solution, bool]:
        """Check the weights, and compare their objective with the solver's own optimum."""
        # An interior-point solver leaves more noise, which is removed if that costs nothing.
        answer, reason = None, ""
        for dust in (INTERIOR_POINT_SNAP, SNAP) if attempt.solver == cp.CLARABEL else (SNAP,):
            try:
                answer = self.read(goal, f"cvxpy ({attempt.solver})", dust)
            except UnverifiedError as failure:
                reason = str(failure)
                continue
            value = objective_value(self.problem, goal, answer)
            gap = relative_gap(value, program.solution.opt_val)
            answer = replace(answer, gap=gap, proved=attempt.accurate and gap <= OPTIMALITY_GAP)
            if gap <= OPTIMALITY_GAP / 10:
                break
        if answer is None:
            raise UnverifiedError(reason)
        return answer, answer.proved
