"""The least w'Mw / 2 - c'w within the linear limits, for one matrix and many vectors c."""

import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import SolverError
from portfolio.solve.backends.daqp import QuadraticProgram
from portfolio.solve.polytope import Polytope
from portfolio.solve.solution import UnverifiedError


class ParametricQP:
    def __init__(self, polytope: Polytope, matrix: Floats) -> None:
        self._polytope, self._unit = polytope, float(matrix.trace()) / len(matrix) or 1.0
        self._program = QuadraticProgram(polytope, np.arange(polytope.size))
        self._program.load(matrix / (2 * self._unit))
        self._point = np.zeros(polytope.size)

    def solve(self, vector: Floats) -> Floats:
        """The pull towards the last point is repeated until it no longer moves the weights."""
        polytope = self._polytope
        self._program.tilt(-polytope.by_move(vector - vector.mean()) / self._unit)
        pulls = (1e-9, 1e-6, 1e-4, 1e-2, 1.0)[polytope.size > polytope.base.size :]
        try:
            for _ in range(300):
                before = self._point
                self._point = self._program.solve(polytope.floors, before, pulls)[0]
                # What the pull still adds to the gradient bounds the distance from optimality.
                if self._program.pull * np.abs(self._point - before).max() < 1e-9:
                    weights = polytope.weights(self._point)
                    return weights * (np.abs(weights) > 1e-9)
        except UnverifiedError:
            pass
        raise SolverError("A quadratic program did not settle. Ease the tightest limit a little.")
