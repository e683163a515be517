"""Solve linear programs by passing arrays straight to HiGHS."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.backends.cvxpy_solvers import run_highs
from portfolio.solve.polytope import Polytope
from portfolio.solve.solution import UnverifiedError

_STATUSES = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)
#: A program with fewer nonzero entries than this ends too soon to need interrupting.
_LARGE = 200_000
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    # The programs are small, dense and already scaled, so these would only cost time.
    "presolve": "off",
    "simplex_scale_strategy": 0,
    # These are far inside the checks, since the dual bound is computed from the solution.
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    "simplex_iteration_limit": 200_000,
}


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x with lower <= x <= upper and row_lower <= x @ columns <= row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    columns: Floats
    row_lower: Floats
    row_upper: Floats


class Simplex:
    """This class keeps one HiGHS instance, which solves one program after another."""

    def __init__(self, deadline: Deadline) -> None:
        """Start HiGHS with one deadline for all its programs together."""
        self._deadline = deadline
        self._highs: Any = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def solve(self, program: Program, start: NDArray[np.bool_] | None = None) -> bool:
        """Return True if optimal. `start` marks the basic columns, and then the basic rows."""
        count, rows = program.columns.shape
        nonzero = program.columns != 0
        starts = np.zeros(count + 1, dtype=np.int32)
        np.cumsum(nonzero.sum(axis=1), out=starts[1:])
        indices = np.broadcast_to(np.arange(rows, dtype=np.int32), nonzero.shape)[nonzero]
        self._highs.passModel(
            *(count, rows, indices.size, int(highspy.MatrixFormat.kColwise), 1, 0.0),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(starts, indices, program.columns[nonzero], np.zeros(count, dtype=np.int32)),
        )
        if start is not None:
            basis = highspy.HighsBasis()
            statuses = _STATUSES[start.view(np.uint8)].tolist()
            basis.col_status, basis.row_status = statuses[:count], statuses[count:]
            # HiGHS repairs an alien basis, at the price of factorising it once more.
            basis.alien = bool(np.count_nonzero(start) != rows)
            self._highs.setBasis(basis)
        # HiGHS sets its limit against the time of all its runs so far.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._deadline.left)
        if indices.size < _LARGE:
            self._highs.run()
        else:
            run_highs(self._highs, self._deadline)
        self._deadline.count(4e-4 + 3e-7 * indices.size)
        if self.status == highspy.HighsModelStatus.kTimeLimit:
            raise self._deadline.expired()
        return bool(self.status == highspy.HighsModelStatus.kOptimal)

    @property
    def status(self) -> highspy.HighsModelStatus:
        status: highspy.HighsModelStatus = self._highs.getModelStatus()
        return status

    def solution(self) -> tuple[Floats, Floats]:
        """Return the columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def basics(self) -> NDArray[np.int32]:
        """Return the basic variables, each as a column's index or as -1 less a row's index."""
        return np.asarray(self._highs.getBasicVariables()[1])


class NoPortfolioError(Exception):
    """The rules leave no portfolio."""


def max_return_point(polytope: Polytope, deadline: Deadline | None = None) -> Floats | None:
    """Return a point with the highest expected return, or None if the return is unbounded."""
    if (point := _greedy_point(polytope)) is not None:
        return point
    row_upper = np.full(len(polytope.rows), np.inf)
    row_upper[0] = polytope.floors[0]
    simplex = Simplex((deadline or Deadline(None)).overtime)
    # Solving with a zero objective tells an empty polytope from an unbounded one.
    for cost in (-polytope.rows[1], np.zeros(polytope.size)):
        bounds = polytope.lower, polytope.upper
        if simplex.solve(Program(cost, *bounds, polytope.rows.T, polytope.floors, row_upper)):
            return simplex.solution()[0] if cost.any() or not polytope.rows[1].any() else None
    if simplex.status == highspy.HighsModelStatus.kInfeasible:
        raise NoPortfolioError
    raise UnverifiedError(f"HiGHS stopped with the status {simplex.status.name}")


def _greedy_point(polytope: Polytope) -> Floats | None:
    """Fill the budget greedily from the highest mean, or return None if that may not be optimal."""
    if len(polytope.rows) > 2 or (polytope.rows[0] != 1).any():
        return None
    order, room = np.argsort(-polytope.rows[1]), polytope.upper - polytope.lower
    budget = polytope.floors[0] - polytope.lower.sum()
    if not 0 < budget < room.sum() or room.min() < 0 or not np.diff(polytope.rows[1][order]).all():
        return None
    point = polytope.lower.copy()
    point[order] += np.diff(np.minimum(np.cumsum(room[order]), budget), prepend=0.0)
    return point
