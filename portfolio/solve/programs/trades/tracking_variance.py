"""Formulate the variance of active weights in the form that a solver handles fastest."""

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.solve.programs.trades.tax_lots import Mask

#: With more positions and more eigenvectors than these, a solver is faster on the matrix than on
#: its root.
_MAX_POSITIONS, _MAX_RANK = 250, 100
#: An eigenvalue must exceed the ridge by this fraction of the largest, or it is rounding error.
_RANK_TOLERANCE = 1e-12


class TrackingVariance:
    """This variance uses a covariance whose eigenvalues are raised to at least `ridge`."""

    def __init__(self, covariance: Floats, ridge: float) -> None:
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        above = eigenvalues > ridge + _RANK_TOLERANCE * eigenvalues[-1]
        # A short history has few eigenvalues above the ridge, which is then a term of its own.
        if 0 < 2 * above.sum() < eigenvalues.size:
            self._root = (eigenvectors[:, above] * np.sqrt(eigenvalues[above] - ridge)).T
            self._ridge = ridge
        else:
            self._root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, ridge))).T
            self._ridge = 0.0

    def of(self, active: Floats) -> float:
        return float(np.square(self._root @ active).sum() + self._ridge * active @ active)

    def formulate(self, active: cp.Expression, moving: Mask, fixed: Floats) -> cp.Expression:
        """State the variance in cvxpy. Active weights that are not `moving` equal `fixed`."""
        ridge = self._ridge * cp.sum_squares(active) if self._ridge else 0.0
        root, rest = self._root[:, moving], self._root[:, ~moving] @ fixed[~moving]
        if not moving.any():
            return cp.Constant(rest @ rest) + ridge
        free = active[np.flatnonzero(moving)]
        if moving.size <= _MAX_POSITIONS or len(root) <= _MAX_RANK:
            return cp.sum_squares(root @ free + rest) + ridge
        squares = cp.quad_form(free, cp.psd_wrap(root.T @ root))
        return squares + 2 * (rest @ root) @ free + rest @ rest + ridge
