"""Optimise at the worst-case means and covariance within an uncertainty set."""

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

#: Weights are snapped from the first of these distances that leaves them feasible.
_SNAPS = 1e2 * SNAP, SNAP
_UNBOUNDED = (
    "The problem is unbounded: even at its worst, the result keeps improving as the positions "
    "grow. Limit short sales and borrowing, or raise the confidence."
)

#: Worst-case risks within this multiple of the risk unit are equal. The tolerances here are wider
#: than the shared ones, since cone programs are solved less accurately.
_EQUAL_RISKS = 1e-7
#: Worst-case returns within this multiple of the scale are equal.
_EQUAL_RETURNS = 1e-7
#: A target stays this multiple of the scale below the highest return, where there is no interior.
_TARGET_SLACK = 2e-8
#: An eigenvalue below this fraction of the largest is zero, and is left out of a factor.
_RANK_TOLERANCE = 1e-13
#: A solution is optimal if its recomputed objective is within this relative gap of the solver's.
_OPTIMALITY_GAP = 1e-5
#: The worst case may miss the target or exceed the cap by this multiple of the scale.
_FEASIBILITY = 1e-6
#: A window whose variance is within this fraction of the largest is reported as a worst one.
_WORST_WINDOW = 1e-4


class WorstCase(NamedTuple):
    """A worst case holds a solution, scored under the nominal estimates, and its worst figures."""

    answer: Solution
    mean: float
    variance: float
    risk: float
    windows: tuple[str, ...]


class RobustOptimiser:
    """This optimiser solves each objective with the mean and the risk at their worst case."""

    def __init__(self, problem: Problem, bounds: Bounds, time_limit: float | None) -> None:
        assert isinstance(problem.measure, MomentMeasure)
        self.problem, self.bounds, self._measure = problem, bounds, problem.measure
        nominal = Optimiser(problem, time_limit)
        self._deadline = nominal.deadline
        _ = nominal.max_return  # Limits that conflict are explained first.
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
        min_risk, measure = self.min_risk, self._measure
        if cap < min_risk.risk - _EQUAL_RISKS * self.problem.risk_unit:
            raise InfeasibleError(
                f"The limit is infeasible: at its worst, no portfolio keeps its {measure.name} "
                f"within {percent(measure.root(cap))}, and the lowest possible is "
                f"{percent(measure.root(min_risk.risk), math.ceil)}. Allow that, or narrow the "
                "uncertainty.",
                reachable=(min_risk.risk, math.inf),
            )
        if cap <= min_risk.risk + _EQUAL_RISKS * self.problem.risk_unit:
            return min_risk
        return self._solve(Objective(aversion=0.0, reward=1.0, cap=cap))

    def min_risk_at(self, target: float) -> WorstCase:
        if target <= self.min_risk.mean:
            return self.min_risk
        try:
            max_return = self.max_return
        except UnboundedError:
            max_return = math.inf
        if target > max_return + _EQUAL_RETURNS * self._scale:
            raise InfeasibleError(
                f"The target is infeasible: at its worst, no portfolio returns more than "
                f"{percent(max_return, math.floor)} a period. Lower it, or narrow the uncertainty.",
                reachable=(self.min_risk.mean, max_return),
            )
        return self._solve(Objective(target=min(target, max_return - _TARGET_SLACK * self._scale)))

    @cached_property
    def _factors(self) -> list[Floats]:
        return [self._root(matrix) for matrix in self.bounds.covariances.values()]

    def _root(self, matrix: Floats) -> Floats:
        self._deadline.check()
        eigenvalues, eigenvectors = np.linalg.eigh(matrix / self._scale**2)
        kept = eigenvalues >= _RANK_TOLERANCE * max(eigenvalues[-1], 0.0)
        kept[-1] = True
        return (eigenvectors[:, kept] * np.sqrt(np.maximum(eigenvalues[kept], 0.0))).T

    def _worst_deviation(
        self, weights: cp.Expression, magnitudes: cp.Expression
    ) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Formulate the worst standard deviation, in units of the scale.

        `magnitudes` must be at least the absolute weights.
        """
        bounds, deviation = self.bounds, cp.Variable(nonneg=True)
        if bounds.exact:
            # This is the dual of maximising w'Sw over the positive semidefinite matrices in the
            # box.
            block, centre = cp.Variable((weights.size + 1,) * 2, PSD=True), bounds.covariances[""]
            inner = block[:-1, :-1]
            dual_value = cp.sum(
                cp.multiply(centre, inner) + cp.multiply(bounds.radius, cp.abs(inner))
            )
            total = dual_value / self._scale**2 + block[-1, -1]
            return deviation, [block[:-1, -1] == weights, total <= 2 * deviation]
        box_terms = [] if bounds.radius is None else [self._root(bounds.radius) @ magnitudes]
        cones = [
            cp.SOC(deviation, cp.hstack([factor @ weights, *box_terms])) for factor in self._factors
        ]
        return deviation, [*cones]

    def _solve(self, objective: Objective) -> WorstCase:
        problem, bounds, measure, scale = self.problem, self.bounds, self._measure, self._scale
        weights, magnitudes = cp.Variable(problem.market.size), cp.Variable(problem.market.size)
        rows = [
            cp.sum(weights) == 1,
            *(r for rule in problem.rules for r in rule.constrain(weights, 0)),
        ]
        rows += [] if bounds.radius is None else [magnitudes >= cp.abs(weights)]
        mean = bounds.mean @ weights - (
            0 if bounds.radius is None else bounds.mean_radius @ magnitudes
        )
        deviation, cones = self._worst_deviation(weights, magnitudes)
        risk = measure.of_spread(mean / scale, deviation)
        rows += cones if objective.aversion or objective.cap is not None else []
        rows += [] if objective.target is None else [mean / scale >= objective.target / scale]
        rows += [] if objective.cap is None else [risk <= measure.root(objective.cap) / scale]
        squares = measure.squared and objective.reward
        expression = -objective.reward * mean / scale
        if objective.aversion:
            expression += objective.aversion * (scale * cp.square(risk) if squares else risk)
        program = cp.Problem(cp.Minimize(expression), rows)

        def read(attempt: convex.Attempt) -> tuple[WorstCase, bool]:
            found = self._read(np.array(weights.value), objective, f"cvxpy ({attempt.solver})")
            value = objective.aversion * (found.risk if squares else measure.root(found.risk))
            gap = relative_gap((value - objective.reward * found.mean) / scale, program.value)
            proved = attempt.accurate and gap < _OPTIMALITY_GAP
            return found._replace(answer=replace(found.answer, gap=gap, proved=proved)), proved

        try:
            return convex.solve_checked(
                program, self._deadline, read, unbounded=_UNBOUNDED, keep_last=True
            )
        except convex.NoSolutionError:
            raise SolverError(
                "No answer passed the checks. Ease the tightest limit a little."
            ) from None

    def _read(self, raw_weights: Floats, objective: Objective, route: str) -> WorstCase:
        root, slack = self._measure.root, _FEASIBILITY * self._scale
        for snap in _SNAPS:
            try:
                found = self.worst(self.problem.accept(raw_weights, route, None, snap))
            except UnverifiedError:
                continue
            if (objective.target is None or found.mean >= objective.target - slack) and (
                objective.cap is None or root(found.risk) <= root(objective.cap) + slack
            ):
                return found
        raise UnverifiedError("its weights miss the target, the cap or a limit")

    def worst(self, solution: Solution) -> WorstCase:
        """Compute the worst-case figures of a solution from its weights."""
        bounds, weights, magnitudes = self.bounds, solution.weights, np.abs(solution.weights)
        mean = float(bounds.mean @ weights - bounds.mean_radius @ magnitudes)
        variances = {
            name: float(weights @ matrix @ weights) for name, matrix in bounds.covariances.items()
        }
        variance = max(*variances.values(), 0.0)
        windows = tuple(
            name
            for name, own in variances.items()
            if name and own >= (1 - _WORST_WINDOW) * variance
        )
        if bounds.exact:
            variance = self._exact_variance(weights)
        elif bounds.radius is not None:
            variance += max(float(magnitudes @ bounds.radius @ magnitudes), 0.0)
        return WorstCase(
            solution, mean, variance, self._measure.of_moments(mean, variance), windows
        )

    def _exact_variance(self, weights: Floats) -> float:
        assert self.bounds.radius is not None
        matrix, unit = cp.Variable((weights.size,) * 2, PSD=True), self._scale**2
        inside = cp.abs(matrix - self.bounds.covariances[""] / unit) <= self.bounds.radius / unit
        program = cp.Problem(cp.Maximize(weights @ matrix @ weights), [inside])
        try:
            convex.solve_checked(program, self._deadline, convex.accept_any)
        except convex.NoSolutionError:
            raise SolverError("The box holds no valid covariance matrix. Widen it.") from None
        return max(float(program.value), 0.0) * unit
