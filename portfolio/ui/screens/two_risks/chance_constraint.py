"""The chance constraint on the screen: its permission curve, and plain mean-variance under it."""

import math
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.frontier import Scene, frontier_figure
from portfolio.figures.two_risks import permission_figure
from portfolio.limits.chance import Chance
from portfolio.models.frontier import efficient_frontier, frontier_portfolio
from portfolio.models.objectives import minimize_risk
from portfolio.models.safety_first.permission import permission_curve
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.solve.programs.two_risks.trade_off import target_at
from portfolio.text import percent
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.frontier import along_the_frontier
from portfolio.ui.panels.refusals import accepted_by, set_aside
from portfolio.ui.panels.risk import risk_panel
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.screens.two_risks.target import LEVEL, draw_target
from portfolio.ui.widgets import parts, sliders
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.workspace.state import Workspace


def _permission(workspace: Workspace, chance: Chance, targets: int | list[float]) -> pd.Series:
    asked = {**workspace.options(), "targets": targets, "ddof": chance.ddof}
    asked["time_limit"] = time_limit(chance.measure)
    return workspace.remember(
        repr(("permission", asked)), lambda: permission_curve(workspace.source, **asked)
    )


def draw_permission(workspace: Workspace, chance: Chance, target: float, top: float) -> None:
    workspace = accepted_by(workspace, permission_curve)
    figure = permission_figure(
        _permission(workspace, chance, 21),
        target,
        chance.confidence,
        target <= top,
        workspace.units,
    )
    show_chart(figure, "permission", "The best chance of reaching each floor")


def check_target(
    workspace: Workspace, chance: Chance | None, target: float, ends: tuple[float, float]
) -> None:
    """Refuse a target past the top in the screen's units. A floor gets both of its remedies."""
    units, top = workspace.units, ends[1]
    if target <= top:
        return
    if chance is None:
        raise InfeasibleError(
            f"{percent(units.annual(target))} a year is out of reach: the most within the limits "
            f"is {percent(units.annual(top), math.floor)}. Lower the target or ease the limits."
        )
    other = "."
    if not set_aside(workspace, permission_curve)[1]:
        best = _permission(workspace, chance, [target]).iloc[0]
        other = (
            f", or the chance to {percent(best, math.floor)}."
            if best > 0.5
            else ". At this target, none does better than 50%."
        )
    raise InfeasibleError(
        f"No portfolio has a {percent(chance.confidence)} chance of returning {percent(target)} in "
        f"a {units.period}. Lower the target to {percent(top, math.floor)}{other}"
    )


def reading(
    workspace: Workspace, chance: Chance | None, chosen: Portfolio, target: float
) -> list[str]:
    """The normal probability, and the share of periods that checks it."""
    if chance is None:
        return []
    period = workspace.units.period
    sentence = (
        f"If returns are normal, a {period} returns {format_percent(target)} or more with a chance "
        f"of at least {percent(chance.confidence)}"
    )
    if chosen.returns is None:
        return [f"{sentence}."]
    share = (chosen.returns >= target - 1e-12).mean()
    return [f"{sentence}; in the history, {share:.1%} of {period}s did."]


def draw_mean_variance(workspace: Workspace, chance: Chance) -> None:
    measure = Variance(chance.ddof)
    if not (frontier := solve(workspace, efficient_frontier, measure, points=11, chance=chance)):
        return
    low, top = (-frontier.portfolios[end].score(chance.measure) for end in (0, -1))
    left, middle, right = st.columns([5, 5, 5.6])
    with left:
        position, typed = draw_target(workspace, (low, top), chance, frontier.position)
        target = target_at(position, (low, top)) if typed is None else typed
        draw_permission(workspace, chance, target, top)
    try:
        check_target(workspace, chance, target, (low, top))
        if typed is None:
            chosen = solve(workspace, frontier_portfolio, measure, position=position, chance=chance)
        else:
            chosen = solve(workspace, minimize_risk, measure, target_return=typed, chance=chance)
    except PortfolioError as error:
        with middle:
            show_error(error)
        return
    if chosen is None:
        return
    with middle:
        st.caption(
            "The floor only picks a point on the ordinary frontier. Past the last point here, more "
            "return adds so much volatility that the floor falls."
        )
        figure = frontier_figure(Scene(frontier, measure, None, chosen), workspace.units, {})
        figure.update_layout(height=330).update_xaxes(nticks=4, tickangle=0)
        click = sliders.on_click("floors_chart", LEVEL)
        show_chart(figure, "floors_chart", "The least volatility at each floor", click)
    with right:
        name = f"Variance, {percent(chance.confidence)} chance of {format_percent(target)}"
        allocation_panel(workspace, chosen, name, height=360)
    read_aloud(workspace, chosen, reading(workspace, chance, chosen, target))
    show_notes([*chosen.notes, *frontier.notes])
    panels: dict[str, Callable[..., None]] = {
        "Allocation": allocation_table,
        "Along the frontier": partial(along_the_frontier, frontier=frontier),
        "Risk": risk_panel,
        "Limits": limits_table,
    }
    parts.tabs("floors_tab", panels, workspace, chosen)
