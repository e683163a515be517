"""Solving the frontier of plans once, and then only the plan that is chosen on it."""

import math
from typing import Any

import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.models.multi_period import multi_period_frontier, multi_period_plan
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Semivariance
from portfolio.text import percent
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.running import when_wanted
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.widgets import sliders

LEVEL, BALANCE = "plan_level", "plan_balance"


def _arguments(request: Request, **more: Any) -> dict[str, Any]:
    given = {"risk": request.measure, "method": request.method, **request.options, **more}
    return given | {"time_limit": time_limit(Semivariance())}


def solve_frontier(request: Request) -> PlanFrontier | None:
    workspace, arguments = request.workspace, _arguments(request)
    seconds = request.seconds(21 if request.measure else 6)
    return when_wanted(
        workspace,
        repr(("plans", arguments)),
        seconds,
        f"The frontier of plans over {request.span}",
        lambda progress: multi_period_frontier(workspace.source, **arguments, progress=progress),
    )


def solve_plan(request: Request, **asked: Any) -> Plan | None:
    """One plan from scratch, with these arguments changed."""
    workspace, arguments, seconds = (
        request.workspace,
        _arguments(request, **asked),
        request.seconds(3),
    )
    return when_wanted(
        workspace,
        repr(("plan", arguments)),
        seconds,
        "This plan",
        lambda _: multi_period_plan(workspace.source, **arguments),
    )


def yearly(request: Request, wealth: float) -> float:
    """The steady return a year that turns 1 into this wealth."""
    return math.expm1(min(math.log(max(wealth, 1e-12)) / request.years, 30))


def draw_choice(request: Request, frontier: PlanFrontier) -> dict[str, Any]:
    """The sliders and their typed overrides, as keywords for `choose`."""
    low, top = (format_percent(yearly(request, end)) for end in frontier.target_range)
    boxes = st.columns([3, 2, 3, 2] if request.measure else [7, 2.4], vertical_alignment="bottom")
    asked: dict[str, Any] = {"balance": 1.0, "cap": None}
    with boxes[0]:
        hint = f"From the least risk, at {low} a year, to the most, {top}. Or click a point."
        stops = frontier.table["position"]
        asked["position"] = sliders.draw_slider(LEVEL, "Along the frontier", 50, hint, stops)
    with boxes[1]:
        hint = f"The expected return a year, after costs. The frontier runs from {low} to {top}."
        asked["typed"] = sliders.draw_override(LEVEL, "mean", "Target, %", hint)
    if request.measure:
        name, stops = request.measure.name, frontier.table["balance"]
        with boxes[2]:
            hint = f"From the least {name} (0) to the least semivariance (100)."
            asked["balance"] = sliders.draw_slider(BALANCE, "Between the risks", 33, hint, stops)
        with boxes[3]:
            asked["cap"] = sliders.draw_override(
                BALANCE,
                (name, type(request.method).__name__),
                "Cap, %",
                f"The most {name} allowed.",
            )
    return asked


def choose(
    request: Request,
    frontier: PlanFrontier,
    position: float,
    typed: float | None,
    balance: float,
    cap: float | None,
) -> Plan | None:
    """The chosen plan, or None while it waits behind Run."""
    if typed is not None:
        position = _position_of(request, frontier, typed)
    if cap is not None:
        return solve_plan(request, position=position, max_risk=cap)
    rows = frontier.table[frontier.table["position"] == position]
    known = len(frontier) == 1 or len(rows) == 1 or (rows["balance"] == balance).any()
    seconds = 0.0 if known else request.seconds(2 if request.measure else 1)
    return when_wanted(
        request.workspace,
        repr(("point", _arguments(request), position, balance)),
        seconds,
        "This plan",
        lambda _: frontier.at(position, balance),
    )


def _position_of(request: Request, frontier: PlanFrontier, target: float) -> float:
    low, top = frontier.target_range
    if target > yearly(request, top):
        turnover = getattr(request.method, "max_turnover", None)
        cause = "Within the limits"
        if turnover is not None:
            cause = f"With {percent(turnover)} turnover a {request.period}"
        raise InfeasibleError(
            f"{percent(target)} a year is out of reach. {cause}, the most that you can expect over "
            f"{request.span} is {percent(yearly(request, top), math.floor)} a year, after costs. "
            f"Lower the target, or ease the {'limits' if turnover is None else 'cap on turnover'}."
        )
    if target <= yearly(request, low):
        return 0.0
    return min(((1 + target) ** request.years - low) / (top - low), 1.0)
