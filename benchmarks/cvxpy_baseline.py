"""The two-risk grid and the sweep in plain cvxpy, written as a careful user would write them.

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


def _second(
    name: str, gains: cp.Expression, mean: cp.Expression
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """At 95%, and for UPDR with priorities 0.1, 0.2 and 0.7."""
    edge = cp.Variable()
    if name == "absolute deviation":
        return 2 * cp.mean(cp.pos(mean - gains)), []
    if name == "CVaR":
        return edge + 20 * cp.mean(cp.pos(-gains - edge)), []
    if name == "CDaR":
        falls = cp.Variable(gains.size, nonneg=True)
        rows = [falls[0] >= -gains[0], falls[1:] >= falls[:-1] - gains[1:]]
        return edge + 20 * cp.mean(cp.pos(falls - edge)), rows
    hinges = ((0.1, 0.0), (0.1, 0.5), (0.7 / 0.05 - 0.2, 1.0))
    tail = sum(step * cp.mean(cp.pos(mean - gains - reach * edge)) for step, reach in hinges)
    return 0.8 * edge - mean + tail, [edge >= 0]


class Plain:
    """The least second measure, the least semivariance, and the latter under a cap."""

    def __init__(self, returns: Floats, name: str, cells: Floats | None = None) -> None:
        """`cells` is 1 where a shift is added to the returns."""
        self._scale = scale = float(returns.std())
        self.weights = cp.Variable(returns.shape[1], nonneg=True)
        self._target, self._cap, self._shift = (cp.Parameter(value=0.0) for _ in range(3))
        gains, mean = cp.Variable(len(returns)), cp.Variable()
        outcome = (returns / scale) @ self.weights
        if cells is not None:
            outcome += self._shift * (cells @ self.weights)
        rows = [cp.sum(self.weights) == 1, gains == outcome, mean == cp.mean(gains)]
        rows.append(mean >= self._target)
        risk, definition = _second(name, gains, mean)
        squares = cp.Minimize(cp.sum_squares(cp.pos(mean - gains)) / len(returns))
        self._programs = {
            "risk": cp.Problem(cp.Minimize(risk), rows + definition),
            "squares": cp.Problem(squares, rows),
            "capped": cp.Problem(squares, [*rows, *definition, risk <= self._cap]),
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
        """The weights, or NaN if the solver finds none."""
        for parameter, value in (self._target, target), (self._cap, cap), (self._shift, shift):
            parameter.value = value / self._scale
        with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
            warnings.simplefilter("ignore")
            self._programs[kind].solve(solver=solver, time_limit=seconds)
            if self._programs[kind].status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                return np.array(self.weights.value)
        return np.full(self.weights.size, np.nan)

    def fastest(self, kind: str, targets: Sequence[float], cap: float = 0) -> str:
        """The quickest solver whose weights are within 1% of the money of Clarabel's."""
        times: dict[str, float] = {}
        expected = None
        for solver in cp.CLARABEL, cp.HIGHS, cp.OSQP:
            patience = min(times.values(), default=600)
            self.solve(kind, solver, targets[0], cap, seconds=3 * patience)
            start = time.perf_counter()
            found = self.solve(kind, solver, targets[1], cap, seconds=patience)
            expected = found if expected is None else expected
            close = np.abs(found - expected).sum() / 2 < 0.01
            times[solver] = time.perf_counter() - start if close else math.inf
        return min(times, key=times.__getitem__)
