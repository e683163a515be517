"""`solve_checked` is the one loop that tries solvers on a convex cvxpy program."""

import contextlib
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import cvxpy as cp

from portfolio.deadline import Deadline
from portfolio.errors import SolverError, UnboundedError
from portfolio.solve import logger
from portfolio.solve.backends.cvxpy_solvers import Clarabel, Highs, OutOfTimeError
from portfolio.solve.solution import UnverifiedError

INFEASIBLE = (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE)
UNBOUNDED = (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE)
FAILED = "failed"
#: cvxpy keeps a compiled program only for as long as it is given the same solver.
SOLVERS = {cp.CLARABEL: Clarabel(), cp.HIGHS: Highs()}

#: Clarabel is tried at these tolerances on the gap and on feasibility. None allows a larger
#: violation than the checks do.
_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
_MEDIUM = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9}
_LOOSE = {"tol_gap_abs": 1e-8, "tol_gap_rel": 1e-8, "tol_feas": 1e-8}
_LOOSEST = {"tol_gap_abs": 3e-7, "tol_gap_rel": 3e-7, "tol_feas": 1e-7}
#: HiGHS gets tolerances well inside the checks, since simplex meets them at little cost.
_SIMPLEX = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


_Result = TypeVar("_Result")


class Attempt(NamedTuple):
    """An attempt is one run of a solver that has left an optimum in the program's variables."""

    solver: str
    #: This is False if the solver stopped short of its tolerances.
    accurate: bool


class NoSolutionError(UnverifiedError):
    """No solver gave a solution that passed the checks. `reasons` are statuses or failed checks."""

    def __init__(self, reasons: Iterable[str]) -> None:
        self.reasons = frozenset(reasons)
        super().__init__("; ".join(sorted(self.reasons)))

    @property
    def infeasible(self) -> bool:
        return not self.reasons.isdisjoint(INFEASIBLE)


def run(program: cp.Problem, solver: Any, settings: dict[str, Any]) -> str:
    """Solve once and return cvxpy's status. The caller judges it, so cvxpy need not warn."""
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError, OutOfTimeError):
        warnings.simplefilter("ignore")
        program.solve(solver=solver, warm_start=False, **settings)
        return str(program.status)
    return FAILED


def solve_checked(
    program: cp.Problem,
    deadline: Deadline,
    read: Callable[[Attempt], tuple[_Result, bool]],
    *,
    unbounded: str | None = None,
    stop_if_infeasible: bool = False,
    keep_last: bool = False,
    large: bool = False,
) -> _Result:
    """Try the solvers in turn on a convex program, and return the first result that is proved.

    If none is proved, the first result that passed the checks is returned.

    Args:
        program: The program to solve.
        deadline: The deadline for all the attempts together.
        read: A function that reads a result from the program's variables, and returns it with
            whether it is proved optimal. It raises UnverifiedError if the result fails a check.
        unbounded: The message of the UnboundedError that is raised if a solver finds the program
            unbounded. With None, that status counts as a failure of the solver.
        stop_if_infeasible: Whether to believe the first solver that finds the program infeasible.
        keep_last: Whether to return the last unproved result in place of the first.
        large: Whether to order the solvers for a large program. See `_solvers_for`.

    Raises:
        NoSolutionError: No result passed the checks.
    """
    unproved: list[_Result] = []
    reasons: list[str] = []
    previous = None
    for solver, options in _solvers_for(program, large):
        deadline.check()
        name = f"{solver} at tolerance {options['tol_feas']:g}" if "tol_feas" in options else solver
        if previous is not None:
            logger.info("%s has no proved solution (%s). Trying %s.", previous, reasons[-1], name)
        previous = name
        status = run(program, SOLVERS[solver], {**options, "deadline": deadline})
        if status in UNBOUNDED and unbounded is not None:
            raise UnboundedError(unbounded)
        if status in INFEASIBLE and stop_if_infeasible:
            raise NoSolutionError([status])
        if status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            reasons.append(status)
            continue
        try:
            result, proved = read(Attempt(solver, accurate=status == cp.OPTIMAL))
        except UnverifiedError as failure:
            reasons.append(str(failure))
            continue
        if proved:
            return result
        unproved.append(result)
        reasons.append("its optimality gap is too wide" if status == cp.OPTIMAL else status)
    deadline.check()
    if not unproved:
        raise NoSolutionError(reasons)
    return unproved[-1 if keep_last else 0]


def accept_any(_: Attempt) -> tuple[None, bool]:
    """Accept any optimum that a solver reports, and leave it in the program's variables."""
    return None, True


def solve(program: cp.Problem, deadline: Deadline) -> bool:
    """Leave the optimum in a convex program's variables, or return False if it is infeasible."""
    unbounded = "The result keeps improving as the positions grow. Give short sales a floor."
    try:
        solve_checked(program, deadline, accept_any, unbounded=unbounded, stop_if_infeasible=True)
    except NoSolutionError as failure:
        if failure.infeasible:
            return False
        raise SolverError("The solvers gave no answer. Ease the tightest limit a little.") from None
    return True


def _solvers_for(program: cp.Problem, large: bool) -> list[tuple[str, dict[str, Any]]]:
    """Return the solvers to try, in order, each with its settings.

    A large program rarely reaches tight tolerances and is slow under simplex, so those come last.
    """
    settings = (_LOOSE, _LOOSEST, _TIGHT) if large else (_TIGHT, _MEDIUM, _LOOSE)
    # On a plan's many small dense blocks, the plain factorisation is up to three times as fast.
    method = {"direct_solve_method": "qdldl"} if large else {}
    solvers: list[tuple[str, dict[str, Any]]]
    solvers = [(cp.CLARABEL, {**tolerances, **method}) for tolerances in settings]
    if program.is_lp():
        solvers.insert(len(solvers) if large else 0, (cp.HIGHS, _SIMPLEX))
    return solvers
