"""Running a mixed-integer program under a time limit: by HiGHS if it is linear, or else by SCIP."""

import math
from typing import Any, NamedTuple

import cvxpy as cp
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP

from portfolio.solve import conic

#: A solver that closes its gap to this, relative to the objective, has proved the optimum.
PROVED = 1e-4
#: With less time than this, a solver does not get past setting the program up.
SHORTEST_RUN = 0.05
_HIGHS = {"mip_feasibility_tolerance": 1e-9, "mip_rel_gap": 1e-8, "mip_abs_gap": 1e-9}
_SCIP = {
    "limits/gap": 1e-6,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,
    # Its nonlinear solver is not safe in threads, and cuts alone serve a convex program.
    "nlp/disable": True,
}


class Verdict(NamedTuple):
    """`found` says that the variables hold a solution. No objective is below `bound`."""

    found: bool
    finished: bool
    bound: float

    @property
    def infeasible(self) -> bool:
        return self.finished and not self.found


class _Scip(SCIP):
    """Lets other threads run meanwhile. cvxpy's own call would stall every visitor of a server."""

    def name(self) -> str:
        return "SCIP_IN_THREAD"

    def _solve(self, model: Any, *rest: Any, **named: Any) -> dict[str, Any]:
        model.optimizeNogil()
        return super()._solve(model, *rest, **named)


def run(program: cp.Problem, seconds: float) -> Verdict:
    """Minimise, and say how far the solver got."""
    if seconds < SHORTEST_RUN:
        return Verdict(False, False, -math.inf)
    if linear := program.is_lp():
        status = conic.run(program, cp.HIGHS, seconds, _HIGHS)
    else:
        status = conic.run(program, _Scip(), math.inf, {**_SCIP, "limits/time": min(seconds, 1e9)})
    if status in (*conic.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return Verdict(False, True, math.inf)
    if status == conic.FAILED or status in conic.UNBOUNDED:
        return Verdict(False, False, -math.inf)
    details: Any = program.solver_stats.extra_stats
    if linear:
        best, bound = details.objective_function_value, details.mip_dual_bound
        finished = status == cp.OPTIMAL
    else:
        best, bound = details["model"].getPrimalbound(), details["model"].getDualbound()
        finished = details["scip_status"] in ("optimal", "gaplimit")
    if not abs(best) < 1e19:
        return Verdict(False, False, bound)
    # cvxpy keeps the objective's constant from the solver.
    offset = program.solution.opt_val - best
    return Verdict(True, finished, bound + (offset if math.isfinite(offset) else 0.0))
