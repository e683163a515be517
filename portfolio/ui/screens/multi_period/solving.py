"""Solves the frontier of plans, and single plans. Each result is None while it waits behind Run."""

from typing import Any

from portfolio.models.multi_period import multi_period_frontier, multi_period_plan
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.risk.deviation import Semivariance
from portfolio.ui.run_times import multi_period as run_times
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.multi_period.request import Request


def solve_frontier(request: Request) -> PlanFrontier | None:
    workspace = request.workspace
    seconds = run_times.plan_frontier_seconds(workspace, request.method, request.measure)
    wait = Wait(seconds, f"The frontier of plans over {request.horizon}")
    arguments = _arguments(request)
    return run_cached(workspace, multi_period_frontier, workspace.source, wait=wait, **arguments)


def solve_plan(request: Request, **changes: Any) -> Plan | None:
    """Solve one plan from scratch, with these arguments added or changed."""
    workspace = request.workspace
    wait = Wait(run_times.plan_seconds(workspace, request.method, request.measure), "This plan")
    arguments = _arguments(request) | changes
    return run_cached(workspace, multi_period_plan, workspace.source, wait=wait, **arguments)


def solve_frontier_point(
    request: Request, frontier: PlanFrontier, position: float, balance: float
) -> Plan | None:
    """Return the plan at this place on the frontier, at once if it is one of the frontier's own."""
    workspace, rows = request.workspace, frontier.table[frontier.table["position"] == position]
    if len(frontier) == 1 or len(rows) == 1 or (rows["balance"] == balance).any():
        return frontier.at(position, balance)
    seconds = run_times.frontier_point_seconds(workspace, request.method, request.measure)
    return run_cached(workspace, frontier.at, position, balance, wait=Wait(seconds, "This plan"))


def _arguments(request: Request) -> dict[str, Any]:
    return {
        "risk": request.measure,
        "method": request.method,
        "time_limit": time_limit(Semivariance()),
        **request.workspace.options(),
    }
