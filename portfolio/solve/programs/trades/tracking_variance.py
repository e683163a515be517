"""The variance of a gap between weights, in the form that a solver handles fastest."""

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.solve.programs.trades.tax_lots import Mask

#: With more positions and more directions, a solver is faster on the matrix than on its root.
_MOST_POSITIONS, _MOST_DIRECTIONS = 250, 100


class Distance:
    """A covariance in which no direction has less variance than `ridge`."""

    def __init__(self, covariance: Floats, ridge: float) -> None:
        sizes, axes = np.linalg.eigh(covariance)
        above = sizes > ridge + 1e-12 * sizes[-1]
        # A short history has few directions above the ridge, which is then a term of its own.
        if 0 < 2 * above.sum() < sizes.size:
            self._root, self._ridge = (axes[:, above] * np.sqrt(sizes[above] - ridge)).T, ridge
        else:
            self._root, self._ridge = (axes * np.sqrt(np.maximum(sizes, ridge))).T, 0.0

    def of(self, gaps: Floats) -> float:
        return float(np.square(self._root @ gaps).sum() + self._ridge * gaps @ gaps)

    def formulate(self, gaps: cp.Expression, moving: Mask, fixed: Floats) -> cp.Expression:
        """The same in cvxpy. The gaps that are not `moving` are known to equal `fixed`."""
        ridge = self._ridge * cp.sum_squares(gaps) if self._ridge else 0.0
        root, rest = self._root[:, moving], self._root[:, ~moving] @ fixed[~moving]
        if not moving.any():
            return cp.Constant(rest @ rest) + ridge
        free = gaps[np.flatnonzero(moving)]
        if moving.size <= _MOST_POSITIONS or len(root) <= _MOST_DIRECTIONS:
            return cp.sum_squares(root @ free + rest) + ridge
        squares = cp.quad_form(free, cp.psd_wrap(root.T @ root))
        return squares + 2 * (rest @ root) @ free + rest @ rest + ridge
