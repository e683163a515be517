"""Choosing one plan on the frontier, with sliders or with a typed target and cap."""

import math
from typing import NamedTuple

import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.results.units import format_percent
from portfolio.text import percent
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.screens.multi_period.solving import solve_frontier_point, solve_plan
from portfolio.ui.widgets.positions import draw_override, draw_position
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages import multi_period as settings


class PlanChoice(NamedTuple):
    """The two sliders' places, each with the typed number that overrides it, if there is one."""

    position: float
    target_return: float | None
    balance: float = 1.0
    max_risk: float | None = None


def draw_choice(request: Request, frontier: PlanFrontier) -> PlanChoice:
    low, high = (format_percent(request.annualised_return(end)) for end in frontier.target_range)
    columns = st.columns([3, 2, 3, 2] if request.measure else [7, 2.4], vertical_alignment="bottom")
    with columns[0]:
        hint = (
            f"It runs from the least risk, at {low} a year, to the highest return, at {high}. You "
            "can also click a point."
        )
        position = draw_position(settings.POSITION, frontier.table["position"], help=hint)
    with columns[1]:
        hint = (
            f"This is the compound return a year, after costs. The frontier runs from {low} to "
            f"{high}."
        )
        target_return = draw_override(settings.POSITION, settings.TARGET, help=hint)
    if request.measure is None:
        return PlanChoice(position, target_return)
    name = request.measure.name
    with columns[2]:
        hint = f"It runs from the least {name} (0) to the least semivariance (100)."
        balance = draw_position(settings.BALANCE, frontier.table["balance"], help=hint)
    with columns[3]:
        cap = settings.CAPS[measure_id(request.measure), request.model]
        max_risk = draw_override(settings.BALANCE, cap, help=f"This is the most {name} allowed.")
    return PlanChoice(position, target_return, balance, max_risk)


def chosen_plan(request: Request, frontier: PlanFrontier, choice: PlanChoice) -> Plan | None:
    """Return the chosen plan, or None while it waits behind Run."""
    position = choice.position
    if choice.target_return is not None:
        position = _position_of(request, frontier, choice.target_return)
    if choice.max_risk is not None:
        return solve_plan(request, position=position, max_risk=choice.max_risk)
    return solve_frontier_point(request, frontier, position, choice.balance)


def _position_of(request: Request, frontier: PlanFrontier, target_return: float) -> float:
    """Return the place on the frontier, from 0 to 1, that has this expected return a year."""
    low, high = frontier.target_range
    if target_return > (max_return := request.annualised_return(high)):
        cause, remedy = "Within the limits", "limits"
        if (turnover := getattr(request.method, "max_turnover", None)) is not None:
            cause = f"With {percent(turnover)} turnover a {request.period}"
            remedy = "cap on turnover"
        raise InfeasibleError(
            f"{percent(target_return)} a year is out of reach. {cause}, the most that you can "
            f"expect over {request.horizon} is {percent(max_return, math.floor)} a year, after "
            f"costs. Lower the target, or ease the {remedy}."
        )
    if target_return <= request.annualised_return(low):
        return 0.0
    return min(((1 + target_return) ** request.years - low) / (high - low), 1.0)
