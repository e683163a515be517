"""Build a sparse quadratic program from arrays of indices, and give it straight to Clarabel."""

import threading
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.solve.backends.cvxpy_solvers import run_interruptibly
from portfolio.solve.solution import UnverifiedError

#: Clarabel aims at the first of these tolerances, and a solution that stalls must meet the second.
_TOLERANCE, _STALLED_TOLERANCE = 1e-10, 2e-8


class SparseSolution(NamedTuple):
    """If the program is infeasible, the multipliers are a proof of that and there are no values."""

    is_feasible: bool
    values: Floats
    multipliers: Floats
    #: Each variable has its linear cost plus its rows' multipliers, even if it is held at zero.
    reduced_costs: Floats


class SparseQP:
    """The program minimises x'Px / 2 + q'x subject to rows that are at most, or equal to, levels.

    A variable that is not in use is held at zero and costs the solver nothing, but is still priced.
    """

    def __init__(self) -> None:
        self._in_use: list[np.ndarray] = []
        self._levels: list[Floats] = []
        self._cones: list[Any] = []
        self._entries: list[list[np.ndarray]] = []
        self._curvature: list[list[np.ndarray]] = []
        self._costs: list[list[np.ndarray]] = []
        self._width = self._height = 0

    def variables(self, shape: int | tuple[int, ...], in_use: ArrayLike = True) -> Indices:
        """Add variables, and return their indices in this shape."""
        flags = np.full(shape, in_use, dtype=bool)
        self._in_use.append(flags.ravel())
        self._width += flags.size
        return np.arange(self._width - flags.size, self._width).reshape(shape)

    def rows(self, levels: ArrayLike, equal: bool = False) -> Indices:
        """Add empty rows, and return their indices in the shape of `levels`."""
        array = np.asarray(levels, dtype=float)
        if array.size:
            self._levels.append(array.ravel())
            cone = clarabel.ZeroConeT if equal else clarabel.NonnegativeConeT
            self._cones.append(cone(array.size))
        self._height += array.size
        return np.arange(self._height - array.size, self._height).reshape(array.shape)

    def put(self, rows: ArrayLike, variables: ArrayLike, values: ArrayLike) -> None:
        """Add coefficients to rows. The three arrays are broadcast against one another."""
        self._entries.append(_flat(rows, variables, values))

    def cost(self, variables: ArrayLike, values: ArrayLike) -> None:
        """Add to q."""
        self._costs.append(_flat(variables, values))

    def curve(self, first: ArrayLike, second: ArrayLike, values: ArrayLike) -> None:
        """Add to P, which must be left symmetric."""
        self._curvature.append(_flat(first, second, values))

    def solve(self, deadline: Deadline) -> SparseSolution:
        """Solve the program or prove it infeasible, or else raise UnverifiedError."""
        in_use = np.concatenate(self._in_use)
        place, size = np.cumsum(in_use) - 1, int(in_use.sum())
        rows, columns, entries = _joined(self._entries, 3)
        kept = in_use[columns] & (entries != 0)
        matrix = _matrix(rows[kept], place[columns[kept]], entries[kept], (self._height, size))
        first, second, curves = _joined(self._curvature, 3)
        kept = in_use[first] & in_use[second] & (first <= second)
        hessian = _matrix(place[first[kept]], place[second[kept]], curves[kept], (size, size))
        priced, amounts = _joined(self._costs, 2)
        costs = np.bincount(priced, amounts, self._width).astype(float)
        levels = np.concatenate(self._levels)
        data = hessian, costs[in_use], matrix, levels, self._cones
        # Refining each step doubles the time, and most programs are solved without it.
        for refines in False, True:
            result = _run(data, refines, deadline)
            deadline.count(1e-3 + 1e-7 * matrix.nnz * result.iterations)
            if (status := str(result.status)) in ("Solved", "PrimalInfeasible"):
                break
        if status not in ("Solved", "AlmostSolved", "PrimalInfeasible", "AlmostPrimalInfeasible"):
            raise UnverifiedError(f"Clarabel ended with {status}")
        is_feasible = status.endswith("Solved")
        values, multipliers = np.zeros(self._width), np.array(result.z)
        if is_feasible:
            values[in_use] = result.x
        else:
            multipliers /= np.abs(multipliers).max()
        from_rows = np.bincount(columns, entries * multipliers[rows], self._width)
        return SparseSolution(is_feasible, values, multipliers, from_rows + is_feasible * costs)


def _run(data: tuple[Any, ...], refines: bool, deadline: Deadline) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.iterative_refinement_enable = False, refines
    settings.direct_solve_method = "qdldl"
    for name in "tol_gap_abs", "tol_gap_rel", "tol_feas":
        setattr(settings, name, _TOLERANCE)
        setattr(settings, f"reduced_{name}", _STALLED_TOLERANCE)
    deadline.check()
    settings.time_limit = deadline.left
    solver, stop = clarabel.DefaultSolver(*data, settings), threading.Event()
    solver.set_termination_callback(lambda _: stop.is_set())
    result = run_interruptibly(solver.solve, stop.set, deadline)
    deadline.check()
    return result


def _flat(*arrays: ArrayLike) -> list[np.ndarray]:
    shape, flat = np.broadcast(*arrays).shape, []
    for array in map(np.asarray, arrays):
        flat.append((array if array.shape == shape else np.full(shape, array)).ravel())
    return flat


def _joined(parts: list[list[np.ndarray]], count: int) -> list[np.ndarray]:
    if not parts:
        return [np.zeros(0, dtype=np.intp)] * count
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _matrix(rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int]) -> Any:
    return sparse.csc_array((values, (rows, columns)), shape=shape, dtype=float)
