"""Small dense quadratic programs through DAQP, reusing its work while little changes."""

from collections.abc import Sequence
from typing import Any

import daqp
import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.solve.polytope import Polytope
from portfolio.solve.solution import UnverifiedError

_EQUALITY = 5
_INFINITY = 1e30
#: A program with no more moves than this takes milliseconds, and needs no clock.
_QUICK = 200


class QuadraticProgram:
    """The least w'Mw over some of a polytope's moves, with the others at zero."""

    def __init__(self, polytope: Polytope, free: Indices, deadline: Deadline | None = None) -> None:
        self._polytope, self.free = polytope, free
        self._clock = deadline if free.size > _QUICK else None
        rows = polytope.rows[:, free]
        self._live = np.flatnonzero(rows.any(axis=1))
        self._rows = rows[self._live]
        self._lower = np.maximum(np.append(polytope.lower[free], self._live * 0.0), -_INFINITY)
        self._upper = np.full(self._lower.size, _INFINITY)
        self._upper[: free.size] = np.minimum(polytope.upper[free], _INFINITY)
        self._upper[free.size] = polytope.floors[0]
        self._model: Any = None
        self.pull = 0.0

    def load(self, moments: Floats) -> None:
        """Set the matrix M."""
        owners, signs = self._polytope.owner[self.free], self._polytope.direction[self.free]
        block = moments[owners]
        self._hessian = block.take(owners, axis=1) * (2 * signs[:, None] * signs)
        self._linear = self._untilted = 2 * signs * (block @ self._polytope.base)
        self.pull = 0.0

    def tilt(self, slope: Floats) -> None:
        """Add slope @ moves to the objective, in place of any earlier slope."""
        self._linear = self._untilted + slope[self.free]

    def solve(self, floors: Floats, point: Floats, pulls: Sequence[float]) -> tuple[Floats, Floats]:
        """The moves and the rows' multipliers, with the first pull towards `point` that works.

        Missed limits are a sign of rounding error, which a fresh start or a stronger pull cures.
        """
        free, lower = self.free, self._lower
        lower[free.size :] = np.maximum(floors[self._live], -_INFINITY)
        for pull in pulls if self._model is None else (pulls[0], *pulls):
            solution, _, flag, details = self._run(self._linear - pull * point[free], pull)
            reached = np.concatenate([solution, self._rows @ solution]) if flag == 1 else np.nan
            if np.maximum(lower - reached, reached - self._upper).max() < 2e-9:
                moves, multipliers = np.zeros(self._polytope.size), np.zeros(floors.size)
                moves[free] = solution
                multipliers[self._live] = -details["lam"][free.size :]
                np.maximum(multipliers[1:], 0.0, out=multipliers[1:])
                return moves, multipliers
            self._model = None
            if self._clock is not None:
                self._clock.check()
        raise UnverifiedError("DAQP found no point within the limits")

    def _run(self, linear: Floats, pull: float) -> tuple[Floats, float, int, dict[str, Any]]:
        if self._model is not None and pull == self.pull:
            flag = self._model.update(f=linear, bupper=self._upper, blower=self._lower)
        else:
            hessian = self._hessian.copy()
            hessian.flat[:: len(hessian) + 1] += pull
            senses = np.zeros(self._lower.size, dtype=np.intc)
            senses[self.free.size] = _EQUALITY
            self._model, self.pull = daqp.Model(), pull
            self._model.settings = {
                "primal_tol": 1e-10 if pull < 1e-5 else 1e-9,
                "eps_prox": 0.0,
                "iter_limit": 200 + 10 * self._lower.size,
            }
            flag, _ = self._model.setup(
                hessian, linear, self._rows, self._upper, self._lower, senses
            )
        if self._clock is not None:
            # DAQP takes a limit of zero for none.
            self._model.settings = {"time_limit": min(max(self._clock.left, 1e-3), _INFINITY)}
        return self._model.solve() if flag >= 0 else (linear, 0.0, flag, {})
