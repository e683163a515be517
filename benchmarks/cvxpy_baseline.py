"""Solve the two-risk grid and the sweep in plain cvxpy, as a careful user would.

The returns are scaled, each program is built once with parameters, and each kind of program gets
the solver that is fastest on it.
"""

import contextlib
import math
import time
import warnings
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats


def _second_measure(
    name: str, scenarios: cp.Expression, mean: cp.Expression
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """Formulate a measure at 95% confidence. UPDR has the priorities 0.1, 0.2 and 0.7."""
    threshold = cp.Variable()
    if name == "absolute deviation":
        return 2 * cp.mean(cp.pos(mean - scenarios)), []
    if name == "CVaR":
        return threshold + 20 * cp.mean(cp.pos(-scenarios - threshold)), []
    if name == "CDaR":
        drawdowns = cp.Variable(scenarios.size, nonneg=True)
        constraints = [
            drawdowns[0] >= -scenarios[0],
            drawdowns[1:] >= drawdowns[:-1] - scenarios[1:],
        ]
        return threshold + 20 * cp.mean(cp.pos(drawdowns - threshold)), constraints
    hinges = ((0.1, 0.0), (0.1, 0.5), (0.7 / 0.05 - 0.2, 1.0))
    tail = sum(
        slope * cp.mean(cp.pos(mean - scenarios - fraction * threshold))
        for slope, fraction in hinges
    )
    return 0.8 * threshold - mean + tail, [threshold >= 0]


class CvxpyBaseline:
    """Three programs minimise the second measure, semivariance, and semivariance under a cap."""

    def __init__(self, returns: Floats, name: str, cells: Floats | None = None) -> None:
        """`cells` is 1 where a shift is added to the returns."""
        self._scale = scale = float(returns.std())
        self.weights = cp.Variable(returns.shape[1], nonneg=True)
        self._target, self._cap, self._shift = (cp.Parameter(value=0.0) for _ in range(3))
        scenarios, mean = cp.Variable(len(returns)), cp.Variable()
        outcome = (returns / scale) @ self.weights
        if cells is not None:
            outcome += self._shift * (cells @ self.weights)
        constraints = [cp.sum(self.weights) == 1, scenarios == outcome, mean == cp.mean(scenarios)]
        constraints.append(mean >= self._target)
        risk, definition = _second_measure(name, scenarios, mean)
        semivariance = cp.Minimize(cp.sum_squares(cp.pos(mean - scenarios)) / len(returns))
        self._programs = {
            "risk": cp.Problem(cp.Minimize(risk), constraints + definition),
            "semivariance": cp.Problem(semivariance, constraints),
            "capped": cp.Problem(semivariance, [*constraints, *definition, risk <= self._cap]),
        }

    def solve(
        self,
        kind: str,
        solver: str,
        target: float,
        cap: float = 0,
        shift: float = 0,
        seconds: float = 600,
    ) -> Floats:
        """Return the weights, or NaN if the solver finds none."""
        for parameter, value in (self._target, target), (self._cap, cap), (self._shift, shift):
            parameter.value = value / self._scale
        with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
            warnings.simplefilter("ignore")
            self._programs[kind].solve(solver=solver, time_limit=seconds)
            if self._programs[kind].status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                return np.array(self.weights.value)
        return np.full(self.weights.size, np.nan)

    def fastest(self, kind: str, targets: Sequence[float], cap: float = 0) -> str:
        """Return the fastest solver whose weights are within 1% turnover of Clarabel's."""
        times: dict[str, float] = {}
        expected = None
        for solver in cp.CLARABEL, cp.HIGHS, cp.OSQP:
            time_limit = min(times.values(), default=600)
            self.solve(kind, solver, targets[0], cap, seconds=3 * time_limit)
            start = time.perf_counter()
            weights = self.solve(kind, solver, targets[1], cap, seconds=time_limit)
            expected = weights if expected is None else expected
            close = np.abs(weights - expected).sum() / 2 < 0.01
            times[solver] = time.perf_counter() - start if close else math.inf
        return min(times, key=times.__getitem__)
