"""Solve the dual of a piecewise-linear measure's program on a working set of columns and rows.

With z the polytope's moves and a threshold, and the limits written G z >= g, the primal is

    min c'z + sum_j u_j max(a_j'z, 0)

and its dual has a row for each entry of z, however long the history is:

    max g'y   subject to   c + sum_j q_j a_j - G'y = 0,   0 <= q_j <= u_j,   y >= 0

An entry of z that cannot be negative has an inequality for its row.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.solve.backends.highs import Program, Simplex
from portfolio.solve.polytope import Polytope
from portfolio.solve.routes.fast.piecewise_linear import Pieces


@dataclass
class WorkingSet:
    """A working set says which variables get a row and which pieces get a column.

    The `kept` variables get a row, and the `open` pieces, which are sorted, get a column. The
    `fixed` pieces are fixed at u_j. Every other piece is fixed at 0, and so is every other
    variable.
    """

    kept: NDArray[np.bool_]
    open: Indices
    fixed: Indices


class DualSolution(NamedTuple):
    """A dual solution holds z and y, and the linear minorant of the measure that the q_j give."""

    point: Floats
    multipliers: Floats
    gradient: Floats
    at_base: float


class Dual:
    """This class solves one working set after another, each from the basis of the last.

    Columns and rows come and go, so the basis is remembered by key. The key of a piece or of a slot
    is its number. Limits, upper bounds and variables have negative keys.
    """

    def __init__(self, polytope: Polytope, pieces: Pieces, deadline: Deadline) -> None:
        self._polytope, self._pieces = polytope, pieces
        self._simplex = Simplex(deadline)
        self._base_series = polytope.base @ pieces.table
        self._basis: tuple[Indices, Indices] | None = None

    @property
    def basic_pieces(self) -> Indices:
        keys = np.zeros(0, dtype=np.intp) if self._basis is None else self._basis[0]
        return keys[keys >= 0]

    def forget_basis(self) -> bool:
        """Make the next solve a cold start, or return False if it would have been one anyway."""
        had_basis, self._basis = self._basis is not None, None
        return had_basis

    def solve(self, working_set: WorkingSet, floors: Floats) -> DualSolution | None:
        """Solve on a working set, or return None if it has no optimum."""
        pieces, free = self._pieces, np.flatnonzero(working_set.kept)
        slope = self._slope(working_set.fixed, pieces.caps[pieces.slots(working_set.fixed)])
        slope[:-1] += pieces.weight_cost
        slope[-1] += pieces.threshold_cost
        program, columns, rows = self._build(working_set.open, free, floors, self._by_move(slope))
        start = None
        if self._basis is not None:
            start = np.concatenate(
                [_is_in_sorted(columns, self._basis[0]), ~_is_in_sorted(rows, self._basis[1])]
            )
        if not self._simplex.solve(program, start):
            return None
        basics = self._simplex.basics()
        tight = np.ones(rows.size, dtype=bool)
        tight[-1 - basics[basics < 0]] = False
        self._basis = np.sort(columns[basics[basics >= 0]]), np.sort(rows[tight])
        values, duals = self._simplex.solution()
        values = np.minimum(np.maximum(values, program.lower), program.upper)
        point, count = np.zeros(self._polytope.size), working_set.open.size
        point[free] = duals[: free.size]
        slope += self._slope(working_set.open, values[:count])
        at_base = float(slope[:-1] @ self._polytope.base)
        return DualSolution(
            point, values[count : count + floors.size], self._by_move(slope), at_base
        )

    def _by_move(self, slope: Floats) -> Floats:
        return np.concatenate([self._polytope.by_move(slope), slope[-1:]])

    def _slope(self, chosen: Indices, amounts: Floats) -> Floats:
        """Sum q_j a_j over some pieces. The last entry is the threshold's."""
        slope = np.empty(self._polytope.base.size + 1)
        slope[:-1] = self._pieces.table @ self._pieces.gather(chosen, amounts)
        slope[-1] = -self._pieces.threshold_slopes(chosen) @ amounts
        return slope

    def _build(
        self, opened: Indices, free: Indices, floors: Floats, gradient: Floats
    ) -> tuple[Program, Indices, Indices]:
        """Return the program, and the keys of its columns and of its rows.

        The columns are the open pieces, the limits and the variables' upper bounds. The rows are
        the free variables, of which the threshold is the last, and then the slots with several open
        pieces, which share a cap.
        """
        polytope, pieces = self._polytope, self._pieces
        moves, slots = free[:-1], pieces.slots(opened)
        capped = np.flatnonzero(np.isfinite(polytope.upper[free]))
        repeated = slots[1:][slots[1:] == slots[:-1]]
        shared = np.unique(repeated) if repeated.size else repeated
        limits = slice(opened.size, opened.size + floors.size)

        matrix = np.zeros((limits.stop + capped.size, free.size + shared.size))
        by_move = pieces.read(pieces.table[polytope.owner[moves]], opened)
        matrix[: opened.size, : moves.size] = by_move.T * polytope.direction[moves]
        matrix[: opened.size, free.size - 1] = -pieces.threshold_slopes(opened)
        if shared.size:
            sharing = np.flatnonzero(_is_in_sorted(slots, shared))
            matrix[sharing, free.size + np.searchsorted(shared, slots[sharing])] = -1.0
        matrix[limits, : free.size] = -polytope.rows[:, free]
        matrix[limits.stop + np.arange(capped.size), capped] = 1.0

        active = np.isfinite(floors)
        objective_row = [
            pieces.read(self._base_series, opened),
            np.where(active, floors, 0.0),
            -polytope.upper[free[capped]],
        ]
        lower, upper = np.zeros(len(matrix)), np.full(len(matrix), np.inf)
        lower[limits.start] = -np.inf
        upper[: opened.size] = pieces.caps[slots]
        upper[limits][~active] = 0.0
        row_lower = -np.concatenate([gradient[free], pieces.caps[shared]])
        row_upper = np.full(row_lower.size, np.inf)
        unfloored = np.flatnonzero(np.isinf(polytope.lower[free]))
        row_upper[unfloored] = row_lower[unfloored]

        program = Program(
            -np.concatenate(objective_row), lower, upper, matrix, row_lower, row_upper
        )
        others = np.concatenate([np.arange(floors.size), floors.size + free[capped]])
        return program, np.concatenate([opened, -1 - others]), np.concatenate([-1 - free, shared])


def _is_in_sorted(keys: Indices, ordered: Indices) -> NDArray[np.bool_]:
    if not ordered.size:
        return np.zeros(keys.size, dtype=bool)
    return np.asarray(ordered.take(ordered.searchsorted(keys), mode="clip") == keys)
