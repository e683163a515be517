"""The general route solves a measure's own cvxpy formulation under any limits."""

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
from portfolio.solve.routes.cardinality.candidates import Candidates
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import (
    INTERIOR_POINT_SNAP,
    OPTIMALITY_GAP,
    RISK_CAP_FEASIBILITY,
    SNAP,
)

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
    """Return the budget and every limit. A cardinality limit adds integer variables."""
    rows = [row for rule in problem.rules for row in rule.constrain(weights, 0.0)]
    rows += Candidates.of(problem).constrain(weights) if problem.cardinality else []
    return [cp.sum(weights) == 1, *rows]


class CvxpyRoute(Route):
    """This route takes what the fast route cannot, and is its fallback."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        self.weights = cp.Variable(problem.market.size)
        self._rules = constraints_of(problem, self.weights)
        self._target = cp.Parameter()
        self._programs: dict[Objective, cp.Problem] = {}

    def formulate(self) -> Formulation:
        """Return the risk in units of the data's scale, and the constraints that define it."""
        assert isinstance(self.problem.measure, ConvexMeasure)
        return scaled_risk(self.problem.market, self.problem.measure, self.weights)

    def program(self, objective: Objective) -> cp.Problem:
        """Build the program in units of the data's scale, or reuse it for another target."""
        key = objective if objective.target is None else replace(objective, target=0.0)
        if key not in self._programs:
            self._programs = {key: self._build(key)}
        self._target.value = (objective.target or 0.0) / self.problem.market.scale
        return self._programs[key]

    def _build(self, objective: Objective) -> cp.Problem:
        market, constraints = self.problem.market, list(self._rules)
        mean = (market.mean / market.scale) @ self.weights
        expression = -objective.reward * mean
        if objective.charge is not None:
            expression += (objective.charge.spans / market.scale) @ cp.abs(
                self.weights - objective.charge.centre
            )
        if objective.target is not None:
            constraints.append(mean >= self._target)
        if objective.ceiling is not None:
            constraints.append(mean <= objective.ceiling / market.scale)
        if objective.aversion or objective.cap is not None:
            risk, definition = self.formulate()
            constraints += definition
            if objective.cap is not None:
                constraints.append(risk <= self.problem.measure.root(objective.cap) / market.scale)
            if objective.aversion:
                squares = objective.squares(self.problem.measure)
                expression += objective.aversion * (
                    market.scale * cp.square(risk) if squares else risk
                )
        return cp.Problem(cp.Minimize(expression), constraints)

    def meets_cap(self, objective: Objective, solution: Solution) -> bool:
        root = self.problem.measure.root
        slack = RISK_CAP_FEASIBILITY * self.problem.market.scale
        return objective.cap is None or root(solution.risk) <= root(objective.cap) + slack

    def read(self, objective: Objective, route: str, snap: float) -> Solution:
        """Check the weights that the last solve left in the variables."""
        if self.weights.value is None:
            raise UnverifiedError("it returned no weights")
        solution = self.problem.accept(self.weights.value, route, objective.target, snap)
        if not self.meets_cap(objective, solution):
            raise UnverifiedError("its weights break the cap on risk")
        return solution

    def solve(self, objective: Objective) -> Solution:
        unproved, reasons = None, set[str]()
        for slack in _SLACKS:
            if slack:
                logger.info("No solver has a proved solution. Trying a slack of %g.", slack)
            program = self.program(self._with_slack(objective, slack))
            read = partial(self._checked, objective, program)
            try:
                solution = convex.solve_checked(program, self.deadline, read, unbounded=_UNBOUNDED)
            except convex.NoSolutionError as failure:
                reasons |= failure.reasons
                continue
            if solution.proved:
                return solution
            unproved = unproved or solution
        if unproved is None:
            raise convex.NoSolutionError(reasons)
        return unproved

    def _with_slack(self, objective: Objective, slack: float) -> Objective:
        measure, slack = self.problem.measure, slack * self.problem.market.scale
        if objective.target is not None:
            objective = replace(objective, target=objective.target - slack)
        if objective.cap is not None:
            objective = replace(
                objective,
                cap=(measure.root(objective.cap) + slack) ** (2 if measure.squared else 1),
            )
        return objective

    def _checked(
        self, objective: Objective, program: cp.Problem, attempt: convex.Attempt
    ) -> tuple[Solution, bool]:
        """Check the weights, and compare their objective with the solver's own optimum."""
        # An interior-point solver leaves more noise, which is removed if that costs nothing.
        solution, reason = None, ""
        for snap in (INTERIOR_POINT_SNAP, SNAP) if attempt.solver == cp.CLARABEL else (SNAP,):
            try:
                solution = self.read(objective, f"cvxpy ({attempt.solver})", snap)
            except UnverifiedError as failure:
                reason = str(failure)
                continue
            value = objective_value(self.problem, objective, solution)
            gap = relative_gap(value, program.solution.opt_val)
            solution = replace(solution, gap=gap, proved=attempt.accurate and gap <= OPTIMALITY_GAP)
            if gap <= OPTIMALITY_GAP / 10:
                break
        if solution is None:
            raise UnverifiedError(reason)
        return solution, solution.proved
