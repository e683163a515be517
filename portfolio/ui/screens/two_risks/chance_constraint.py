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
from portfolio.ui.panels.account import mark_current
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
from portfolio.ui.running import run_cached
from portfolio.ui.screens.two_risks.controls import draw_target
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.ui.widgets.positions import on_click
from portfolio.workspace.settings.pages import two_risks as settings
from portfolio.workspace.state import Workspace


def _best_chances(workspace: Workspace, chance: Chance, targets: int | list[float]) -> pd.Series:
    return run_cached(
        workspace,
        permission_curve,
        workspace.source,
        targets=targets,
        ddof=chance.ddof,
        time_limit=time_limit(chance.measure),
        **workspace.options(),
    )


def draw_permission_curve(
    workspace: Workspace, chance: Chance, target: float, max_target: float
) -> None:
    """Draw the best chance of reaching each floor, and mark the user's floor and chance."""
    workspace = accepted_by(workspace, permission_curve)
    curve = _best_chances(workspace, chance, 21)
    is_feasible = target <= max_target
    figure = permission_figure(curve, target, chance.confidence, is_feasible, workspace.units)
    show_chart(figure, "permission", "The best chance of reaching each floor")


def check_target(
    workspace: Workspace, chance: Chance | None, target: float, max_target: float
) -> None:
    """Refuse a target that is out of reach, in the units of the screen.

    A floor has two remedies, a lower target and a lower chance, and the error gives both.
    """
    units = workspace.units
    if target <= max_target:
        return
    if chance is None:
        raise InfeasibleError(
            f"{percent(units.annual(target))} a year is out of reach: the most within the limits "
            f"is {percent(units.annual(max_target), math.floor)}. Lower the target or ease the "
            "limits."
        )
    ending = "."
    _, refusals = set_aside(workspace, permission_curve)
    if not refusals:
        best_chance = _best_chances(workspace, chance, [target]).iloc[0]
        ending = (
            f", or the chance to {percent(best_chance, math.floor)}."
            if best_chance > 0.5
            else ". At this target, none does better than 50%."
        )
    raise InfeasibleError(
        f"No portfolio has a {percent(chance.confidence)} chance of returning {percent(target)} in "
        f"a {units.period}. Lower the target to {percent(max_target, math.floor)}{ending}"
    )


def chance_sentences(
    workspace: Workspace, chance: Chance | None, chosen: Portfolio, target: float
) -> list[str]:
    """State the probability under normal returns, and how often the history reached the floor."""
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
    low, high = (-frontier.portfolios[end].score(chance.measure) for end in (0, -1))
    left, middle, right = st.columns([5, 5, 5.6])
    with left:
        position, typed = draw_target(workspace, (low, high), chance, frontier.position)
        target = target_at(position, (low, high)) if typed is None else typed
        draw_permission_curve(workspace, chance, target, high)
    try:
        check_target(workspace, chance, target, high)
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
        figure = mark_current(workspace, figure, measure)
        figure.update_layout(height=330).update_xaxes(nticks=4, tickangle=0)
        click = on_click("floors_chart", settings.POSITION)
        show_chart(figure, "floors_chart", "The least volatility at each floor", click)
    with right:
        name = f"Variance, {percent(chance.confidence)} chance of {format_percent(target)}"
        allocation_panel(workspace, chosen, name, height=360)
    read_aloud(workspace, chosen, chance_sentences(workspace, chance, chosen, target))
    show_notes([*chosen.notes, *frontier.notes])
    panels: dict[str, Callable[..., None]] = {
        "Allocation": allocation_table,
        "Along the frontier": partial(along_the_frontier, frontier=frontier),
        "Risk": risk_panel,
        "Limits": limits_table,
    }
    draw_tabs(settings.MEAN_VARIANCE_TAB, panels, workspace, chosen)
