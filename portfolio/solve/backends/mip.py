"""Running a mixed-integer program under a time limit: by HiGHS if it is linear, or else by SCIP."""

import math
from typing import Any, NamedTuple

import cvxpy as cp

from portfolio.deadline import Deadline
from portfolio.solve.backends import convex
from portfolio.solve.backends.cvxpy_solvers import Scip
from portfolio.solve.work_limit import Allowance

#: With less time than this, a solver does not get past setting the program up.
SHORTEST_RUN = 0.05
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


class MipStatus(NamedTuple):
    """`found` says that the variables hold a solution. No objective is below `bound`."""

    found: bool
    finished: bool
    bound: float

    @property
    def infeasible(self) -> bool:
        return self.finished and not self.found


def run(
    program: cp.Problem,
    limit: Deadline | float,
    allowance: Allowance | None = None,
    *,
    nodes: int = -1,
) -> MipStatus:
    """Minimise, and say how far the solver got. The limit includes building the model.

    With an `allowance`, a linear program ends by counted work. Any other ends after `nodes`
    nodes. If the clock ends any program, the call's result says so.
    """
    deadline = limit if isinstance(limit, Deadline) else Deadline(min(max(limit, 1e-9), 1e9))
    if allowance is not None and not allowance.has_work_left:
        return MipStatus(False, False, -math.inf)
    verdict = MipStatus(False, False, -math.inf)
    if deadline.left >= SHORTEST_RUN:
        verdict = _verdict(program, deadline, allowance, nodes)
    by_count = allowance is not None and not allowance.has_work_left
    if not (verdict.finished or by_count) and deadline.left < SHORTEST_RUN:
        deadline.note_cut()
    return verdict


def _verdict(
    program: cp.Problem, deadline: Deadline, allowance: Allowance | None, nodes: int
) -> MipStatus:
    if linear := program.is_lp():
        counted = {**_COUNTED, "allowance": allowance} if allowance else {}
        status = convex.run(
            program, convex.SOLVERS[cp.HIGHS], {**_HIGHS, **counted, "clock": deadline}
        )
    else:
        status = convex.run(program, Scip(deadline), {**_SCIP, "limits/totalnodes": nodes})
    if status in (*convex.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return MipStatus(False, True, math.inf)
    if status == convex.FAILED or status in convex.UNBOUNDED:
        return MipStatus(False, False, -math.inf)
    details: Any = program.solver_stats.extra_stats
    if linear:
        best, bound = details.objective_function_value, details.mip_dual_bound
        finished = status == cp.OPTIMAL
    else:
        best, bound = details["model"].getPrimalbound(), details["model"].getDualbound()
        finished = details["scip_status"] in ("optimal", "gaplimit")
    if not abs(best) < 1e19:
        return MipStatus(False, False, bound)
    # cvxpy keeps the objective's constant from the solver.
    offset = program.solution.opt_val - best
    return MipStatus(True, finished, bound + (offset if math.isfinite(offset) else 0.0))
