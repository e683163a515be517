"""Solve a mixed-integer program under a time limit, by HiGHS if it is linear and else by SCIP."""

import math
from typing import Any, NamedTuple

import cvxpy as cp

from portfolio.deadline import Deadline
from portfolio.solve.backends import convex
from portfolio.solve.backends.cvxpy_solvers import Scip
from portfolio.solve.work_limit import WorkLimit

#: With fewer seconds than this, a solver does not get past setting the program up.
SHORTEST_RUN = 0.05
#: Both solvers close their gaps further than `MIP_OPTIMALITY_GAP`, so a finished run is a proof.
_HIGHS = {"mip_feasibility_tolerance": 1e-9, "mip_rel_gap": 1e-8, "mip_abs_gap": 1e-9}
#: These heuristics solve integer programs of their own, in which no work can be counted.
_COUNTED = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
_SCIP = {
    "limits/gap": 1e-6,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,
    # Its nonlinear solver is not safe in threads, and cuts alone serve a convex program.
    "nlp/disable": True,
}
#: A time limit in seconds is raised to this, since a deadline must be positive.
_MIN_SECONDS = 1e-9
#: A time limit in seconds is lowered to this, which stands for no limit.
_MAX_SECONDS = 1e9
#: A solver reports an objective at least this large when it has found no solution.
_NO_INCUMBENT = 1e19


class MipStatus(NamedTuple):
    """The variables hold a solution if `found` is True, and no objective is below `bound`."""

    found: bool
    finished: bool
    bound: float

    @property
    def infeasible(self) -> bool:
        return self.finished and not self.found


def run(
    program: cp.Problem,
    limit: Deadline | float,
    work_limit: WorkLimit | None = None,
    *,
    nodes: int = -1,
) -> MipStatus:
    """Minimise, and report how far the solver got. The time limit includes building the model.

    With a `work_limit`, a linear program ends by counted work. Any other program ends after `nodes`
    nodes. If the deadline ends a program, the call's result says so.
    """
    deadline = (
        limit
        if isinstance(limit, Deadline)
        else Deadline(min(max(limit, _MIN_SECONDS), _MAX_SECONDS))
    )
    if work_limit is not None and not work_limit.has_work_left:
        return MipStatus(False, False, -math.inf)
    mip_status = MipStatus(False, False, -math.inf)
    if deadline.left >= SHORTEST_RUN:
        mip_status = _solve(program, deadline, work_limit, nodes)
    by_count = work_limit is not None and not work_limit.has_work_left
    if not (mip_status.finished or by_count) and deadline.left < SHORTEST_RUN:
        deadline.note_cut()
    return mip_status


def _solve(
    program: cp.Problem, deadline: Deadline, work_limit: WorkLimit | None, nodes: int
) -> MipStatus:
    if linear := program.is_lp():
        counted = {**_COUNTED, "work_limit": work_limit} if work_limit else {}
        status = convex.run(
            program, convex.SOLVERS[cp.HIGHS], {**_HIGHS, **counted, "deadline": deadline}
        )
    else:
        status = convex.run(program, Scip(deadline), {**_SCIP, "limits/totalnodes": nodes})
    if status in (*convex.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return MipStatus(False, True, math.inf)
    if status == convex.FAILED or status in convex.UNBOUNDED:
        return MipStatus(False, False, -math.inf)
    details: Any = program.solver_stats.extra_stats
    if linear:
        incumbent, bound = details.objective_function_value, details.mip_dual_bound
        finished = status == cp.OPTIMAL
    else:
        incumbent, bound = details["model"].getPrimalbound(), details["model"].getDualbound()
        finished = details["scip_status"] in ("optimal", "gaplimit")
    if not abs(incumbent) < _NO_INCUMBENT:
        return MipStatus(False, False, bound)
    # cvxpy does not pass the objective's constant term to the solver.
    offset = program.solution.opt_val - incumbent
    return MipStatus(True, finished, bound + (offset if math.isfinite(offset) else 0.0))
