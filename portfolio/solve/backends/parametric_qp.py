"""Minimise w'Mw / 2 - c'w within the linear limits, for one matrix M and many vectors c."""

import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import SolverError
from portfolio.solve.backends.daqp import QuadraticProgram
from portfolio.solve.polytope import Polytope
from portfolio.solve.solution import UnverifiedError
from portfolio.solve.tolerances import SNAP

#: These proximal weights are tried in turn. An asset with two moves makes the matrix singular, and
#: the first is then too weak.
_PROXIMAL_WEIGHTS = (1e-9, 1e-6, 1e-4, 1e-2, 1.0)
#: The iteration has converged when the proximal term adds less than this to the scaled gradient.
_STATIONARITY = 1e-9


class ParametricQP:
    """This program keeps its factorisation and its last point from one vector to the next."""

    def __init__(self, polytope: Polytope, matrix: Floats) -> None:
        self._polytope, self._unit = polytope, float(matrix.trace()) / len(matrix) or 1.0
        self._program = QuadraticProgram(polytope, np.arange(polytope.size))
        self._program.load(matrix / (2 * self._unit))
        self._point = np.zeros(polytope.size)

    def solve(self, vector: Floats) -> Floats:
        """Return the weights for c = `vector`, by proximal steps until they stop moving."""
        polytope = self._polytope
        self._program.tilt(-polytope.by_move(vector - vector.mean()) / self._unit)
        proximal_weights = _PROXIMAL_WEIGHTS[1 if polytope.size > polytope.base.size else 0 :]
        try:
            for _ in range(300):
                before = self._point
                self._point = self._program.solve(polytope.floors, before, proximal_weights)[0]
                # What the proximal term adds to the gradient bounds the distance from optimality.
                if (
                    self._program.proximal_weight * np.abs(self._point - before).max()
                    < _STATIONARITY
                ):
                    weights = polytope.weights(self._point)
                    return weights * (np.abs(weights) > SNAP)
        except UnverifiedError:
            pass
        raise SolverError("A quadratic program did not settle. Ease the tightest limit a little.")
