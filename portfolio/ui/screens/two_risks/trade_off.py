"""Semivariance against a second measure: the curves, and the choice of a point on them."""

import math
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.two_risks import Axes, curves_figure
from portfolio.limits.chance import Chance
from portfolio.models.two_risks import two_risk_frontier, two_risk_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.results.units import RETURN_AXIS, Units
from portfolio.risk.base import RiskMeasure
from portfolio.solve.programs.two_risks.trade_off import target_at
from portfolio.text import percent
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import allocation_panel, read_aloud
from portfolio.ui.run_times.trade_offs import two_risk_seconds
from portfolio.ui.screens.two_risks.chance_constraint import (
    chance_sentences,
    check_target,
    draw_permission_curve,
)
from portfolio.ui.screens.two_risks.controls import draw_balance, draw_target
from portfolio.ui.screens.two_risks.panels import draw_panels
from portfolio.ui.screens.two_risks.selection import Selection, draw_all_curves
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.ui.widgets.positions import on_click
from portfolio.workspace.settings.pages import two_risks as settings
from portfolio.workspace.state import Workspace


def draw_trade_off(workspace: Workspace, measure: RiskMeasure, chance: Chance | None) -> None:
    frontier = _solve_frontier(workspace, measure, chance, inputs.value_of(settings.LEVELS))
    if frontier is None:
        return
    table, target_range = frontier.table, frontier.target_range
    left, middle, right = st.columns([5, 5, 5.6])
    with left:
        position, typed = draw_target(workspace, target_range, chance, table["position"])
        target = target_at(position, target_range) if typed is None else typed
        if chance:
            draw_permission_curve(workspace, chance, target, target_range[1])
    with middle:
        balance, cap = draw_balance(measure, table["balance"])
    axes = _axes(workspace.units, measure, chance)
    selection = Selection(frontier, axes, chance, target, balance)
    try:
        check_target(workspace, chance, target, target_range[1])
        solved = _solve_point(workspace, selection, position if typed is None else None, cap)
    except PortfolioError as error:
        with middle:
            show_error(error)
        if not chance:
            with left:
                draw_all_curves(workspace, selection, None)
        return
    if solved is None:
        return

    curve, chosen = solved
    if not chance:
        with left:
            draw_all_curves(workspace, selection, chosen)
    with middle:
        point = chosen.risk, selection.semivariance(chosen)
        figure = curves_figure(curve, axes, point, "The chosen target's curve")
        click = on_click("curve_chart", None, settings.BALANCE)
        show_chart(figure, "curve_chart", "The trade-off at the chosen target", click)
    with right:
        name = f"Semivariance with {measure.name}, {selection.describe_target(workspace.units)}"
        allocation_panel(workspace, chosen, name, height=360)
    trade_off = _trade_off_sentence(selection, curve, chosen)
    read_aloud(workspace, chosen, [trade_off, *chance_sentences(workspace, chance, chosen, target)])
    show_notes([*chosen.notes, *frontier.notes])
    draw_panels(workspace, selection, chosen)


def _axes(units: Units, measure: RiskMeasure, chance: Chance | None) -> Axes:
    risk, semideviation = units.risk_label(measure), f"1-{units.period} semideviation"
    if chance:
        floor = f"1-{units.period} floor"
        return Axes(
            risk, f"{semideviation} below target", floor, lambda rows: rows["target_return"]
        )
    return Axes(risk, semideviation, RETURN_AXIS, lambda rows: units.annual(rows["target_return"]))


def _solve_frontier(
    workspace: Workspace, measure: RiskMeasure, chance: Chance | None, levels: int | list[float]
) -> TwoRiskFrontier | None:
    """Solve the curves at a number of evenly spaced targets, or at the listed targets."""
    count = levels if isinstance(levels, int) else len(levels)
    seconds = two_risk_seconds(workspace, measure, chance, count)
    caps = inputs.value_of(settings.CAPS_PER_LEVEL)
    return solve(
        workspace, two_risk_frontier, measure, seconds, levels=levels, caps=caps, chance=chance
    )


def _solve_point(
    workspace: Workspace, selection: Selection, position: float | None, cap: float | None
) -> tuple[pd.DataFrame, Portfolio] | None:
    """Return the target's curve and the chosen portfolio, or None while they wait behind Run.

    `position` is None if the target was typed, and `cap` is None unless a cap was typed.
    """
    frontier, chance = selection.frontier, selection.chance
    measure, curve = frontier.measure, frontier.table[frontier.table["position"] == position]
    if curve.empty:
        if (one_level := _solve_frontier(workspace, measure, chance, [selection.target])) is None:
            return None
        curve = one_level.table
    elif cap is None:
        solved = curve.index[(curve["balance"] == selection.balance) | (len(curve) == 1)]
        if len(solved):
            return curve, frontier.portfolios[solved[0]]
    min_risk = curve["risk"].min()
    if cap is not None and cap < min_risk - 1e-6 * abs(min_risk):
        raise InfeasibleError(
            f"At this target the least {measure.name} is {percent(min_risk, math.ceil)}, so a cap "
            f"of {percent(cap)} cannot be met. Raise the cap, or lower the target."
        )
    arguments: dict[str, Any] = {"chance": chance}
    arguments |= {"target_return": selection.target} if position is None else {"position": position}
    arguments |= {"balance": selection.balance} if cap is None else {"max_risk": cap}
    seconds = two_risk_seconds(workspace, measure, chance)
    chosen = solve(workspace, two_risk_portfolio, measure, seconds, **arguments)
    return None if chosen is None else (curve, chosen)


def _trade_off_sentence(selection: Selection, curve: pd.DataFrame, chosen: Portfolio) -> str:
    """Say how far the cap lowered the second measure, and what that cost in semideviation."""
    uncapped, name = curve.iloc[-1], chosen.measure.name
    if len(curve) == 1:
        return "At this target both measures choose the same portfolio."
    if chosen.risk >= uncapped["risk"] - 1e-6 * abs(uncapped["risk"]):
        min_risk = percent(curve["risk"].iloc[0])
        return f"It has the least semivariance; {name} could fall to {min_risk}."
    return (
        f"Lowering {name} from {percent(uncapped['risk'])} to {percent(chosen.risk)} raised its "
        f"semideviation from {percent(uncapped['semivariance'] ** 0.5)} to "
        f"{percent(selection.semivariance(chosen) ** 0.5)}."
    )
