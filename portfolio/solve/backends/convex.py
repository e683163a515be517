"""Running a cvxpy program: which solvers, with what settings, and what their statuses mean."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import cvxpy as cp

from portfolio.deadline import Deadline
from portfolio.errors import SolverError, UnboundedError
from portfolio.solve.backends.cvxpy_solvers import Clarabel, Highs, OutOfTime

INFEASIBLE = (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE)
UNBOUNDED = (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE)
FAILED = "failed"
#: cvxpy keeps a compiled program only for as long as it is given the same solver.
SOLVERS = {cp.CLARABEL: Clarabel(), cp.HIGHS: Highs()}

_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
_MEDIUM = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9}
_LOOSE = {"tol_gap_abs": 1e-8, "tol_gap_rel": 1e-8, "tol_feas": 1e-8}
_ROUGH = {"tol_gap_abs": 3e-7, "tol_gap_rel": 3e-7, "tol_feas": 1e-7}
_SIMPLEX = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def run(program: cp.Problem, solver: Any, settings: dict[str, Any]) -> str:
    """Solve once and return cvxpy's status. The caller judges it, so cvxpy need not warn."""
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError, OutOfTime):
        warnings.simplefilter("ignore")
        program.solve(solver=solver, warm_start=False, **settings)
        return str(program.status)
    return FAILED


def solved(program: cp.Problem, deadline: Deadline) -> bool:
    """Leave the optimum in a convex program's variables. False if it is infeasible."""
    for _, status in attempts(program, deadline):
        if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE, *INFEASIBLE):
            return status not in INFEASIBLE
        if status in UNBOUNDED:
            raise UnboundedError(
                "The result keeps improving as the positions grow. Give short sales a floor."
            )
    raise SolverError("The solvers gave no answer. Ease the tightest limit a little.")


def attempts(
    program: cp.Problem, deadline: Deadline, large: bool = False
) -> Iterator[tuple[str, str]]:
    """Solve a convex program one way after another, yielding each solver's name and status.

    A `large` program rarely reaches tight tolerances and is slow under simplex, so those come last.
    """
    settings = (_LOOSE, _ROUGH, _TIGHT) if large else (_TIGHT, _MEDIUM, _LOOSE)
    # On a plan's many small dense blocks, the plain factorisation is up to three times as fast.
    method = {"direct_solve_method": "qdldl"} if large else {}
    ways: list[tuple[str, dict[str, Any]]]
    ways = [(cp.CLARABEL, {**tolerances, **method}) for tolerances in settings]
    if program.is_lp():
        ways.insert(len(ways) if large else 0, (cp.HIGHS, _SIMPLEX))
    for solver, options in ways:
        deadline.check()
        yield solver, run(program, SOLVERS[solver], {**options, "clock": deadline})
    deadline.check()
