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
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.base import RiskMeasure
from portfolio.solve.programs.two_risks.trade_off import target_at
from portfolio.text import percent
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import allocation_panel, read_aloud
from portfolio.ui.screens.two_risks import chance_constraint as chances
from portfolio.ui.screens.two_risks.choice import Choice, draw_levels, expected_time, in_words
from portfolio.ui.screens.two_risks.panels import draw_tabs
from portfolio.ui.screens.two_risks.target import BALANCE, draw_target
from portfolio.ui.widgets import sliders
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.workspace.state import Workspace


def _axes(workspace: Workspace, measure: RiskMeasure, chance: Chance | None) -> Axes:
    units = workspace.units
    squares = f"1-{units.period} semideviation{' below target' if chance else ''}"
    if chance:
        level = f"1-{units.period} floor"
        return Axes(units.risk_label(measure), squares, level, lambda rows: rows["target_return"])
    return Axes(
        units.risk_label(measure),
        squares,
        RETURN_AXIS,
        lambda rows: units.annual(rows["target_return"]),
    )


def draw_trade_off(
    workspace: Workspace, measure: RiskMeasure, chance: Chance | None, levels: int, caps: int
) -> None:
    grid = {"caps": caps, "chance": chance}
    seconds = expected_time(workspace, measure, chance, levels)
    if not (
        surface := solve(workspace, two_risk_frontier, measure, seconds, levels=levels, **grid)
    ):
        return
    table, axes = surface.table, _axes(workspace, measure, chance)
    left, middle, right = st.columns([5, 5, 5.6])
    with left:
        position, typed = draw_target(workspace, surface.target_range, chance, table["position"])
        target = target_at(position, surface.target_range) if typed is None else typed
    with middle:
        balance, cap = _draw_cap(measure, table["balance"])
    choice, rows = (
        Choice(surface, axes, chance, target, balance),
        table[table["position"] == position],
    )
    if chance:
        with left:
            chances.draw_permission(workspace, chance, target, surface.target_range[1])
    try:
        chances.check_target(workspace, chance, target, surface.target_range)
        curve: TwoRiskFrontier | None = surface
        if typed is not None or rows.empty:
            seconds = expected_time(workspace, measure, chance, 1)
            if not (
                curve := solve(
                    workspace, two_risk_frontier, measure, seconds, levels=[target], **grid
                )
            ):
                return
            rows = curve.table
        assert curve is not None
        asked = {"position": position} if typed is None else {"target_return": typed}
        chosen = _choose(workspace, choice, rows, curve is surface, asked, cap)
    except PortfolioError as error:
        with middle:
            show_error(error)
        if not chance:
            with left:
                draw_levels(choice, None)
        return
    if chosen is None:
        return
    if not chance:
        with left:
            draw_levels(choice, chosen)
    with middle:
        figure = curves_figure(
            rows, axes, (chosen.risk, choice.semivariance(chosen)), "The chosen target's curve"
        )
        click = sliders.on_click("curve_chart", None, BALANCE)
        show_chart(figure, "curve_chart", "The trade-off at the chosen target", click)
    with right:
        name = f"Semivariance with {measure.name}, {in_words(workspace, choice)}"
        allocation_panel(workspace, chosen, name, height=360)
    read_aloud(
        workspace,
        chosen,
        _price(choice, rows, chosen) + chances.reading(workspace, chance, chosen, target),
    )
    show_notes([*chosen.notes, *surface.notes])
    draw_tabs(workspace, choice, chosen)


def _draw_cap(measure: RiskMeasure, stops: pd.Series) -> tuple[float, float | None]:
    slider, field = st.columns([4, 3], vertical_alignment="bottom")
    with slider:
        hint = f"From the least {measure.name} (0) to the least semivariance (100), at this target."
        balance = sliders.draw_slider(BALANCE, "Between the risks", 33, hint, stops)
    with field:
        return balance, sliders.draw_override(
            BALANCE, measure.name, "Cap, %", f"The most {measure.name} allowed."
        )


def _choose(
    workspace: Workspace,
    choice: Choice,
    rows: pd.DataFrame,
    on_surface: bool,
    asked: dict[str, Any],
    cap: float | None,
) -> Portfolio | None:
    measure, chance = choice.surface.measure, choice.chance
    known = rows.index[(rows["balance"] == choice.balance) | (len(rows) == 1)]
    if cap is None and on_surface and len(known):
        return choice.surface.portfolios[known[0]]
    if cap is not None and cap < (least := rows["risk"].min()) - 1e-6 * abs(least):
        raise InfeasibleError(
            f"At this target the least {measure.name} is {percent(least, math.ceil)}, so a cap of "
            f"{percent(cap)} cannot be met. Raise the cap, or lower the target."
        )
    asked = asked | ({"balance": choice.balance} if cap is None else {"max_risk": cap})
    seconds = expected_time(workspace, measure, chance, 1)
    return solve(workspace, two_risk_portfolio, measure, seconds, chance=chance, **asked)


def _price(choice: Choice, rows: pd.DataFrame, chosen: Portfolio) -> list[str]:
    """What the cap bought, and at what cost."""
    free, name = rows.iloc[-1], chosen.measure.name
    if len(rows) == 1:
        return ["At this target both measures choose the same portfolio."]
    if chosen.risk >= free["risk"] - 1e-6 * abs(free["risk"]):
        return [
            f"It has the least semivariance; {name} could fall to {percent(rows['risk'].iloc[0])}."
        ]
    return [
        f"Lowering {name} from {percent(free['risk'])} to {percent(chosen.risk)} raised its "
        f"semideviation from {percent(free['semivariance'] ** 0.5)} to "
        f"{percent(choice.semivariance(chosen) ** 0.5)}."
    ]
