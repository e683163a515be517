"""Formulate each period's semivariance in a form whose size does not grow with the history.

Scenarios that clearly fall short at a guess are merged into one small matrix, and those that
clearly do not are left out. Only those in doubt keep a row. If the solution confirms the guess, it
is the solution of the whole problem.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from portfolio.arguments import Floats

#: Up to this many scenarios, a further round costs more than merging saves.
_FEW = 300
#: This many scenarios, the nearest to zero, keep a row in each period.
_IN_DOUBT = 120
#: After this many fresh guesses the rows in doubt only grow, which rules out a cycle.
_FRESH_GUESSES = 4
#: A guess stands if the scenarios on its wrong side make up at most this fraction of the sum of
#: squares.
_MISCLASSIFIED = 1e-12


class Shortfalls:
    """This class tracks which scenarios fall short in each period, and which are in doubt."""

    def __init__(self, deviations: Floats, guess: Floats) -> None:
        """Start from a guess. `deviations` is scenario by position, `guess` period by position."""
        self._deviations, self._guesses = deviations, 0
        self._open = np.ones((len(guess), len(deviations)), dtype=bool)
        self._short = ~self._open
        if len(deviations) > _FEW:
            self._centre_on(guess @ deviations.T, kept=self._short)

    def sum_of_squares(self, weights: cp.Expression) -> cp.Expression:
        rows, flat = self._deviations, cp.vec(weights, order="C")
        doubtful = sparse.block_diag([rows[chosen] for chosen in self._open], format="csr")
        total = cp.sum_squares(cp.pos(-doubtful @ flat))
        if not self._short.any():
            return total
        padding = np.zeros((1, rows.shape[1]))
        merged = [
            np.linalg.qr(np.vstack([rows[chosen], padding]), mode="r") for chosen in self._short
        ]
        return total + cp.sum_squares(sparse.block_diag(merged, format="csr") @ flat)

    def revise(self, weights: Floats) -> bool:
        """Guess again from these weights, or return False if they confirm the last guess."""
        outcomes = weights @ self._deviations.T
        wrong = ~self._open & ((outcomes < 0) != self._short)
        if np.square(outcomes[wrong]).sum() <= _MISCLASSIFIED * np.square(outcomes).sum():
            return False
        self._guesses += 1
        self._centre_on(outcomes, (self._open | wrong) & (self._guesses > _FRESH_GUESSES))
        return True

    def _centre_on(self, outcomes: Floats, kept: np.ndarray) -> None:
        ranks = np.abs(outcomes).argsort(axis=1).argsort(axis=1)
        self._open = kept | (ranks < _IN_DOUBT)
        self._short = ~self._open & (outcomes < 0)
