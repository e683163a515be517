"""Optima at the worst means and covariance within an uncertainty set."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import InfeasibleError, SolverError, UnboundedError
from portfolio.estimates.uncertainty import Bounds
from portfolio.risk.base import MomentMeasure
from portfolio.solve.backends import convex
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import SNAP
from portfolio.text import percent

_UNBOUNDED = (
    "The problem is unbounded: even at its worst, the result keeps improving as the positions "
    "grow. Limit short sales and borrowing, or raise the confidence."
)


class WorstCase(NamedTuple):
    """An answer under the usual estimates, and its figures at their worst."""

    answer: Solution
    mean: float
    variance: float
    risk: float
    windows: tuple[str, ...]


class RobustOptimiser:
    def __init__(self, problem: Problem, bounds: Bounds, time_limit: float | None) -> None:
        assert isinstance(problem.measure, MomentMeasure)
        self.problem, self.bounds, self._measure = problem, bounds, problem.measure
        ordinary = Optimiser(problem, time_limit)
        self._clock, _ = (
            ordinary.deadline,
            ordinary.max_return,
        )  # Limits that conflict are explained first.
        self._scale = problem.market.scale

    @cached_property
    def min_risk(self) -> WorstCase:
        return self._solve(Objective())

    @cached_property
    def max_return(self) -> float:
        return self._solve(Objective(aversion=0.0, reward=1.0)).mean

    def max_utility(self, aversion: float) -> WorstCase:
        return self._solve(Objective(aversion=aversion / 2, reward=1.0))

    def max_return_within(self, cap: float) -> WorstCase:
        least, measure = self.min_risk, self._measure
        if cap < least.risk - 1e-7 * self.problem.risk_unit:
            raise InfeasibleError(
                f"The limit is infeasible: at its worst, no portfolio keeps its {measure.name} "
                f"within {percent(measure.root(cap))}, and the lowest possible is "
                f"{percent(measure.root(least.risk), math.ceil)}. Allow that, or narrow the "
                "uncertainty.",
                reachable=(least.risk, math.inf),
            )
        if cap <= least.risk + 1e-7 * self.problem.risk_unit:
            return least
        return self._solve(Objective(aversion=0.0, reward=1.0, cap=cap))

    def min_risk_at(self, target: float) -> WorstCase:
        if target <= self.min_risk.mean:
            return self.min_risk
        try:
            top = self.max_return
        except UnboundedError:
            top = math.inf
        if target > top + 1e-7 * self._scale:
            raise InfeasibleError(
                f"The target is infeasible: at its worst, no portfolio returns more than "
                f"{percent(top, math.floor)} a period. Lower it, or narrow the uncertainty.",
                reachable=(self.min_risk.mean, top),
            )
        return self._solve(Objective(target=min(target, top - 2e-8 * self._scale)))

    @cached_property
    def _factors(self) -> list[Floats]:
        return [self._root(matrix) for matrix in self.bounds.covariances.values()]

    def _root(self, matrix: Floats) -> Floats:
        self._clock.check()
        sizes, directions = np.linalg.eigh(matrix / self._scale**2)
        kept = sizes >= 1e-13 * max(sizes[-1], 0.0)
        kept[-1] = True
        return (directions[:, kept] * np.sqrt(np.maximum(sizes[kept], 0.0))).T

    def _spread(
        self, weights: cp.Expression, sizes: cp.Expression
    ) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The worst standard deviation, in units of the scale. `sizes` are at least |weights|."""
        bounds, spread = self.bounds, cp.Variable(nonneg=True)
        if bounds.exact:
            # The dual of the largest w'Sw over the valid matrices in the box.
            block, centre = cp.Variable((weights.size + 1,) * 2, PSD=True), bounds.covariances[""]
            inner = block[:-1, :-1]
            price = cp.sum(cp.multiply(centre, inner) + cp.multiply(bounds.radius, cp.abs(inner)))
            total = price / self._scale**2 + block[-1, -1]
            return spread, [block[:-1, -1] == weights, total <= 2 * spread]
        more = [] if bounds.radius is None else [self._root(bounds.radius) @ sizes]
        cones = [cp.SOC(spread, cp.hstack([factor @ weights, *more])) for factor in self._factors]
        return spread, [*cones]

    def _solve(self, goal: Objective) -> WorstCase:
        problem, bounds, measure, scale = self.problem, self.bounds, self._measure, self._scale
        weights, sizes = cp.Variable(problem.market.size), cp.Variable(problem.market.size)
        rows = [
            cp.sum(weights) == 1,
            *(r for rule in problem.rules for r in rule.constrain(weights, 0)),
        ]
        rows += [] if bounds.radius is None else [sizes >= cp.abs(weights)]
        mean = bounds.mean @ weights - (0 if bounds.radius is None else bounds.mean_radius @ sizes)
        spread, cones = self._spread(weights, sizes)
        risk = measure.of_spread(mean / scale, spread)
        rows += cones if goal.aversion or goal.cap is not None else []
        rows += [] if goal.target is None else [mean / scale >= goal.target / scale]
        rows += [] if goal.cap is None else [risk <= measure.root(goal.cap) / scale]
        squares = measure.squared and goal.reward
        objective = -goal.reward * mean / scale
        if goal.aversion:
            objective += goal.aversion * (scale * cp.square(risk) if squares else risk)
        program = cp.Problem(cp.Minimize(objective), rows)

        def read(attempt: convex.Attempt) -> tuple[WorstCase, bool]:
            found = self._read(np.array(weights.value), goal, f"cvxpy ({attempt.solver})")
            value = goal.aversion * (found.risk if squares else measure.root(found.risk))
            gap = relative_gap((value - goal.reward * found.mean) / scale, program.value)
            proved = attempt.accurate and gap < 1e-5
            return found._replace(answer=replace(found.answer, gap=gap, proved=proved)), proved

        try:
            return convex.solve_checked(
                program, self._clock, read, unbounded=_UNBOUNDED, keep_last=True
            )
        except convex.NoSolutionError:
            raise SolverError(
                "No answer passed the checks. Ease the tightest limit a little."
            ) from None

    def _read(self, solved: Floats, goal: Objective, route: str) -> WorstCase:
        root, slack = self._measure.root, 1e-6 * self._scale
        for dust in 1e2 * SNAP, SNAP:
            try:
                found = self.worst(self.problem.accept(solved, route, None, dust))
            except UnverifiedError:
                continue
            if (goal.target is None or found.mean >= goal.target - slack) and (
                goal.cap is None or root(found.risk) <= root(goal.cap) + slack
            ):
                return found
        raise UnverifiedError("its weights miss the target, the cap or a limit")

    def worst(self, answer: Solution) -> WorstCase:
        bounds, weights, sizes = self.bounds, answer.weights, np.abs(answer.weights)
        mean = float(bounds.mean @ weights - bounds.mean_radius @ sizes)
        each = {
            name: float(weights @ matrix @ weights) for name, matrix in bounds.covariances.items()
        }
        variance = max(*each.values(), 0.0)
        windows = tuple(name for name, own in each.items() if name and own >= (1 - 1e-4) * variance)
        if bounds.exact:
            variance = self._exact_variance(weights)
        elif bounds.radius is not None:
            variance += max(float(sizes @ bounds.radius @ sizes), 0.0)
        return WorstCase(answer, mean, variance, self._measure.of_moments(mean, variance), windows)

    def _exact_variance(self, weights: Floats) -> float:
        assert self.bounds.radius is not None
        matrix, unit = cp.Variable((weights.size,) * 2, PSD=True), self._scale**2
        inside = cp.abs(matrix - self.bounds.covariances[""] / unit) <= self.bounds.radius / unit
        program = cp.Problem(cp.Maximize(weights @ matrix @ weights), [inside])
        try:
            convex.solve_checked(program, self._clock, convex.accept_any)
        except convex.NoSolutionError:
            raise SolverError("The box holds no valid covariance matrix. Widen it.") from None
        return max(float(program.value), 0.0) * unit
