"""These cvxpy interfaces to Clarabel, HiGHS and SCIP obey a deadline.

cvxpy's own interfaces fix the time limit before the model is built, and cannot be interrupted. Each
of these is given a `Deadline`, and reads it once the model is ready.
"""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import clarabel
import highspy
import numpy as np
import scipy.sparse as sp
from cvxpy import settings as keys
from cvxpy.reductions.solvers.conic_solvers import clarabel_conif, highs_conif, scip_conif
from cvxpy.reductions.solvers.conic_solvers.conic_solver import dims_to_solver_dict

from portfolio.deadline import POLL, Deadline, is_stoppable
from portfolio.solve.work_limit import WorkLimit

_Result = TypeVar("_Result")
#: SCIP needs a finite time limit, and this one stands for none.
_MAX_SECONDS = 1e9


class OutOfTimeError(Exception):
    """The time ran out while the model was being built."""


def run_interruptibly(
    run: Callable[[], _Result], interrupt: Callable[[], object], deadline: Deadline
) -> _Result:
    """Run a solver. If the work can be stopped, this thread stays free to look for that request."""
    if not is_stoppable():
        return run()
    outcome: Future[_Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(run())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, name="solver").start()
    try:
        while not wait([outcome], POLL).done:
            _ = deadline.left
    except BaseException:
        interrupt()
        raise
    return outcome.result()


def run_highs(highs: Any, deadline: Deadline) -> None:
    # HiGHS reads this option as it runs. A callback would wait for the GIL at every pivot.
    run_interruptibly(highs.run, lambda: highs.setOptionValue("time_limit", 0.0), deadline)


def _seconds_left(deadline: Deadline) -> float:
    if (left := deadline.left) == 0:
        raise OutOfTimeError
    return left


class Clarabel(clarabel_conif.CLARABEL):
    """This interface takes a `deadline` among its options, and counts its work."""

    def name(self) -> str:
        return "CLARABEL_ON_CLOCK"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        options = dict(solver_opts)
        deadline, cost, rows = options.pop("deadline"), data[keys.C], data[keys.A]
        settings = self.parse_solver_opts(
            verbose, {**options, "time_limit": _seconds_left(deadline)}
        )
        quadratic = sp.triu(data.get(keys.P, sp.csc_array((cost.size, cost.size)))).tocsc()
        cones = clarabel_conif.dims_to_solver_cones(data[self.DIMS])
        solver = clarabel.DefaultSolver(quadratic, cost, rows, data[keys.B], cones, settings)
        _seconds_left(deadline)
        stop = threading.Event()
        solver.set_termination_callback(lambda _: stop.is_set())
        solution = run_interruptibly(solver.solve, stop.set, deadline)
        deadline.count(5e-3 + 1e-7 * rows.nnz * solution.iterations)
        return solution


class Highs(highs_conif.HIGHS):
    """This interface takes a `deadline`, and a `work_limit` that ends an integer program."""

    def name(self) -> str:
        return "HIGHS_ON_CLOCK"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        options = dict(solver_opts)
        deadline, work_limit = options.pop("deadline"), options.pop("work_limit", None)
        highs: Any = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        is_integer = self._load(highs, data)
        for option, value in {**options, "time_limit": _seconds_left(deadline)}.items():
            highs.setOptionValue(option, value)
        entries = data[keys.A].nnz
        if work_limit is not None:
            highs.cbMipInterrupt.subscribe(lambda event: _count(event, work_limit, entries))
        run_highs(highs, deadline)
        info, status = highs.getInfo(), highs.getModelStatus().name
        if not is_integer:
            deadline.count(5e-3 + 2e-9 * entries * max(info.simplex_iteration_count, 0))
        return {
            "solution": highs.getSolution(),
            "info": info,
            # cvxpy takes the best solution so far only from a limit that it knows.
            "model_status": "kTimeLimit" if status == "kInterrupt" else status,
            "run_time": highs.getRunTime(),
            # Finding a real ray costs another solve, and nothing here reads it.
            "dual_ray": (None, False, np.zeros(data[keys.B].size)),
        }

    @staticmethod
    def _load(highs: Any, data: Any) -> bool:
        """Pass the model to HiGHS, and return True if it has integer variables."""
        rows, cost, row_upper = data[keys.A].tocsc(), data[keys.C], data[keys.B]
        equalities = dims_to_solver_dict(data[keys.DIMS])[keys.EQ_DIM]
        row_lower = np.where(np.arange(row_upper.size) < equalities, row_upper, -np.inf)
        lower, upper = (
            np.full(cost.size, default) if bounds is None else bounds.copy()
            for bounds, default in (
                (data[keys.LOWER_BOUNDS], -np.inf),
                (data[keys.UPPER_BOUNDS], np.inf),
            )
        )
        binary, integrality = [*data[keys.BOOL_IDX]], np.zeros(cost.size, dtype=np.int32)
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        integrality[[*binary, *data[keys.INT_IDX]]] = 1
        highs.passModel(
            *(cost.size, row_upper.size, rows.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0),
            *(
                cost,
                lower,
                upper,
                row_lower,
                row_upper,
                rows.indptr,
                rows.indices,
                rows.data,
                integrality,
            ),
        )
        return bool(integrality.any())


def _count(event: Any, work_limit: WorkLimit, entries: int) -> None:
    """Count a step of an integer program, and interrupt it if its work is spent.

    HiGHS calls this at fixed steps: after a round of cuts, or later after a node.
    """
    step = 1e-4 if event.data_out.mip_node_count else 2.5e-4
    work_limit.deadline.count(step * math.sqrt(entries))
    if not work_limit.has_work_left:
        event.interrupt()


class Scip(scip_conif.SCIP):
    """This interface checks the deadline as it builds rows, and releases the GIL as it solves."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self._deadline = deadline

    def name(self) -> str:
        return "SCIP_ON_CLOCK"

    def _define_data(self, data: dict[str, Any]) -> tuple[Any, ...]:
        rows = sp.csr_array(data[keys.A])
        return rows, data[keys.B], data[keys.C], dims_to_solver_dict(data[keys.DIMS])

    def _sum(self, matrix: Any, row: int, variables: list[Any]) -> Any:
        from pyscipopt import quicksum

        _seconds_left(self._deadline)
        span = slice(*matrix.indptr[row : row + 2])
        terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
        return quicksum(factor * variables[column] for factor, column in terms)

    def _add_constraints(
        self, model: Any, variables: list[Any], matrix: Any, levels: Any, dims: dict[str, Any]
    ) -> list[Any]:
        start = dims[keys.EQ_DIM] + dims[keys.LEQ_DIM]
        for row in range(start):
            total, level = self._sum(matrix, row, variables), levels[row]
            model.addCons(total == level if row < dims[keys.EQ_DIM] else total <= level)
        for size in dims[keys.SOC_DIM]:
            rows = range(start, start := start + size)
            self._add_cone(model, (levels[row] - self._sum(matrix, row, variables) for row in rows))
        return []

    @staticmethod
    def _add_cone(model: Any, expressions: Iterable[Any]) -> None:
        """Constrain the first expression to be at least the norm of the others."""
        from pyscipopt import quicksum

        parts: list[Any] = []
        for expression in expressions:
            parts.append(model.addVar(lb=None if parts else 0))
            model.addCons(parts[-1] == expression)
        model.addCons(quicksum(part * part for part in parts[1:]) <= parts[0] * parts[0])

    def _solve(self, model: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        model.setParam("limits/time", min(_seconds_left(self._deadline), _MAX_SECONDS))
        run_interruptibly(model.optimizeNogil, model.interruptSolve, self._deadline)
        return super()._solve(model, *args, **kwargs)
