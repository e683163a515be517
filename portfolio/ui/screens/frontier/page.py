"""The Frontier page: its controls, the frontiers that they ask for, and the chosen portfolio."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.frontier import BEST_RATIO, Scene
from portfolio.models.frontier import efficient_frontier
from portfolio.results.frontier import Frontier
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.ui.compute import benchmark_point, market, solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_table, limits_table, read_aloud
from portfolio.ui.panels.cardinality import cardinality_panel
from portfolio.ui.panels.client_view import draw_client_frontier
from portfolio.ui.panels.frontier import along_the_frontier, frontier_panel
from portfolio.ui.panels.random_sample import random_sample
from portfolio.ui.panels.risk import risk_panel
from portfolio.ui.run_times.optimisers import without_cardinality
from portfolio.ui.screens.frontier import objective as objectives
from portfolio.ui.screens.frontier.closed_form import closed_form_panel
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import draw_tabs, explain_measure, is_presenting, more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes
from portfolio.workspace.settings.measures import BY_ID, field_names
from portfolio.workspace.settings.pages import frontier as settings
from portfolio.workspace.state import Workspace

TITLE = "Efficient frontier"
PURPOSE = "What does each level of risk buy? Click a point to see its allocation."

#: These fields of a measure stay in view, and the others go under "More settings".
_MAIN_FIELDS = ("confidence", "target")
_METHOD = (
    "Each point of the frontier has the least risk for its return, within the limits. The star "
    "earns the most above the cash rate for each unit of risk. That ratio is the Sharpe ratio "
    "under variance, STARR under CVaR, and the Sortino ratio under a shortfall of order 2, whose "
    "target is by convention the cash rate. The capital market line mixes the star with cash. "
    "Returns a year are the average of one period times the periods in a year."
)


def draw(workspace: Workspace) -> None:
    kind = BY_ID[inputs.value_of(settings.MEASURE)]
    if is_presenting():
        measure = measures.build(kind, workspace) if workspace.history else Variance()
        draw_client_frontier(workspace, measure)
        return
    in_view = [name for name in field_names([kind]) if name in _MAIN_FIELDS]
    measure_box, *field_boxes, objective_box, parameter_box, more = st.columns(
        [4.6, *[2.5] * len(in_view), 4.8, 3.6, 2.9], vertical_alignment="bottom"
    )
    inputs.select(settings.MEASURE, measure_box)
    for name, box in zip(in_view, field_boxes, strict=True):
        with box:
            measures.draw_controls([name])
    with more_settings(more):
        _draw_more_settings(kind, in_view)

    measure = measures.build(kind, workspace)
    objective = objectives.draw_menu(measure, objective_box)
    if (frontier := _solve_frontier(workspace, measure)) is None:
        return
    with parameter_box:
        parameter = objectives.draw_parameter(workspace, frontier, objective)
    chosen = None
    try:
        chosen = objectives.choose(workspace, frontier, objective, parameter)
    except PortfolioError as error:
        show_error(error)
    overlays, notes = _solve_overlays(workspace, measure)
    landmarks, why_no_ratio = objectives.landmarks(workspace, frontier)
    if chosen is not None and objective == settings.MAX_RATIO:
        landmarks[BEST_RATIO], why_no_ratio = chosen, None
    cloud = None
    if inputs.value_of(settings.WITH_CLOUD):
        try:
            cloud = random_sample(workspace, draws=1000)
        except PortfolioError as error:
            notes.append(f"No random portfolios are shown. {error}")

    with_assets = inputs.value_of(settings.WITH_ASSETS) or inputs.value_of(settings.FIT_ASSETS)
    scene = Scene(
        frontier,
        measures.build(BY_ID.get(inputs.value_of(settings.AXIS), kind), workspace),
        market(workspace) if with_assets else None,
        chosen,
        landmarks,
        overlays,
        workspace.period_rate,
        benchmark_point(workspace) if with_assets else None,
        cloud,
        workspace.mandate.has_cardinality,
    )
    name = objectives.portfolio_name(measure, objective, parameter)
    frontier_panel(
        workspace, scene, "frontier_chart", name, objectives.on_click, settings.FIT_ASSETS
    )
    if chosen is None:
        return
    read_aloud(workspace, chosen)
    show_notes([*chosen.notes, *frontier.notes, *notes])
    if why_no_ratio:
        st.caption(escape_markdown(why_no_ratio))
    panels: dict[str, Callable[..., None]] = {
        "Allocation": allocation_table,
        "Along the frontier": partial(along_the_frontier, frontier=frontier),
        "Risk": risk_panel,
        "Limits": limits_table,
        "Number of holdings": cardinality_panel,
        "Unlimited short sales": closed_form_panel,
    }
    draw_tabs(settings.TAB, panels, workspace, chosen)
    explain_measure(measure, _METHOD)


def _draw_more_settings(kind: type[RiskMeasure], in_view: list[str]) -> None:
    overlays, axis = inputs.multiselect(settings.OVERLAYS), inputs.select(settings.AXIS)
    inputs.select_slider(settings.POINTS)
    inputs.checkbox(settings.WITH_ASSETS)
    inputs.checkbox(settings.WITH_CLOUD)
    fields = field_names([kind, *(BY_ID[id] for id in overlays), BY_ID.get(axis, kind)])
    measures.draw_controls(name for name in fields if name not in in_view)
    measures.draw_time_limit(kind)
    if "priorities" in fields:
        measures.link_to_priorities()


def _solve_frontier(workspace: Workspace, measure: RiskMeasure) -> Frontier | None:
    return solve(workspace, efficient_frontier, measure, points=inputs.value_of(settings.POINTS))


def _solve_overlays(
    workspace: Workspace, measure: RiskMeasure
) -> tuple[dict[str, Frontier], list[str]]:
    """Return the frontiers to lay over the main one, by their names in the legend, and notes."""
    overlays: dict[str, Frontier] = {}
    notes: list[str] = []
    for kind in (BY_ID[id] for id in inputs.value_of(settings.OVERLAYS)):
        if kind is type(measure):
            continue
        try:
            if overlay := _solve_frontier(workspace, measures.build(kind, workspace)):
                overlays[kind.title] = overlay
                notes += overlay.notes
        except PortfolioError as error:
            show_error(error)
    if workspace.mandate.has_cardinality and (
        relaxed := _solve_frontier(without_cardinality(workspace), measure)
    ):
        overlays["Without the limit on holdings"] = relaxed
    return overlays, notes
