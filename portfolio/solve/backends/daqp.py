"""Solve small dense quadratic programs with DAQP, and reuse its setup while little changes."""

from collections.abc import Sequence
from typing import Any

import daqp
import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.solve.polytope import Polytope
from portfolio.solve.solution import UnverifiedError
from portfolio.solve.tolerances import INFINITE_BOUND

#: This is DAQP's code for a constraint that holds with equality.
EQUALITY = 5
#: DAQP's point may violate a bound or a row by this much, which is twice its looser tolerance.
_MAX_VIOLATION = 2e-9
#: DAQP works to the first tolerance, and to the second once the proximal weight is strong, which is
#: a sign of rounding error.
_PRIMAL_TOLERANCE, _LOOSE_PRIMAL_TOLERANCE, _STRONG_PROXIMAL_WEIGHT = 1e-10, 1e-9, 1e-5
#: A program with at most this many moves takes milliseconds, and needs no deadline.
_MAX_UNTIMED_MOVES = 200
#: DAQP reads a time limit of zero as no limit, so it gets at least this many seconds.
_MIN_SECONDS = 1e-3


class QuadraticProgram:
    """This program minimises w'Mw over the `free` moves of a polytope, with the others at zero."""

    def __init__(self, polytope: Polytope, free: Indices, deadline: Deadline | None = None) -> None:
        self._polytope, self.free = polytope, free
        self._deadline = deadline if free.size > _MAX_UNTIMED_MOVES else None
        rows = polytope.rows[:, free]
        self._nonzero_rows = np.flatnonzero(rows.any(axis=1))
        self._rows = rows[self._nonzero_rows]
        self._lower = np.maximum(
            np.append(polytope.lower[free], self._nonzero_rows * 0.0), -INFINITE_BOUND
        )
        self._upper = np.full(self._lower.size, INFINITE_BOUND)
        self._upper[: free.size] = np.minimum(polytope.upper[free], INFINITE_BOUND)
        self._upper[free.size] = polytope.floors[0]
        self._model: Any = None
        self.proximal_weight = 0.0

    def load(self, moments: Floats) -> None:
        """Set the matrix M."""
        owners, signs = self._polytope.owner[self.free], self._polytope.direction[self.free]
        block = moments[owners]
        self._hessian = block.take(owners, axis=1) * (2 * signs[:, None] * signs)
        self._linear = self._untilted = 2 * signs * (block @ self._polytope.base)
        self.proximal_weight = 0.0

    def tilt(self, slope: Floats) -> None:
        """Add slope @ moves to the objective, in place of any earlier slope."""
        self._linear = self._untilted + slope[self.free]

    def solve(
        self, floors: Floats, point: Floats, proximal_weights: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """Return the moves and the rows' multipliers, with the first proximal weight that works.

        The proximal term penalises the squared distance from `point`. A violated limit is a sign of
        rounding error, which a fresh start or a larger proximal weight cures.
        """
        free, lower = self.free, self._lower
        lower[free.size :] = np.maximum(floors[self._nonzero_rows], -INFINITE_BOUND)
        for proximal_weight in (
            proximal_weights if self._model is None else (proximal_weights[0], *proximal_weights)
        ):
            solution, _, flag, details = self._run(
                self._linear - proximal_weight * point[free], proximal_weight
            )
            activities = np.concatenate([solution, self._rows @ solution]) if flag == 1 else np.nan
            if np.maximum(lower - activities, activities - self._upper).max() < _MAX_VIOLATION:
                moves, multipliers = np.zeros(self._polytope.size), np.zeros(floors.size)
                moves[free] = solution
                multipliers[self._nonzero_rows] = -details["lam"][free.size :]
                np.maximum(multipliers[1:], 0.0, out=multipliers[1:])
                return moves, multipliers
            self._model = None
            if self._deadline is not None:
                self._deadline.check()
        raise UnverifiedError("DAQP found no point within the limits")

    def _run(
        self, linear: Floats, proximal_weight: float
    ) -> tuple[Floats, float, int, dict[str, Any]]:
        if self._model is not None and proximal_weight == self.proximal_weight:
            flag = self._model.update(f=linear, bupper=self._upper, blower=self._lower)
        else:
            hessian = self._hessian.copy()
            hessian.flat[:: len(hessian) + 1] += proximal_weight
            senses = np.zeros(self._lower.size, dtype=np.intc)
            senses[self.free.size] = EQUALITY
            self._model, self.proximal_weight = daqp.Model(), proximal_weight
            is_weak = proximal_weight < _STRONG_PROXIMAL_WEIGHT
            self._model.settings = {
                "primal_tol": _PRIMAL_TOLERANCE if is_weak else _LOOSE_PRIMAL_TOLERANCE,
                "eps_prox": 0.0,
                "iter_limit": 200 + 10 * self._lower.size,
            }
            flag, _ = self._model.setup(
                hessian, linear, self._rows, self._upper, self._lower, senses
            )
        if self._deadline is not None:
            self._model.settings = {
                "time_limit": min(max(self._deadline.left, _MIN_SECONDS), INFINITE_BOUND)
            }
        return self._model.solve() if flag >= 0 else (linear, 0.0, flag, {})
