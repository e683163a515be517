"""The UPDR page: the bands' priorities, the portfolio that they give, and how CVaR's differs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.frontier import Scene
from portfolio.figures.outcomes import bands_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.objectives import minimize_risk
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.risk.bands import Banded
from portfolio.risk.base import RiskMeasure
from portfolio.risk.tail import CVaR
from portfolio.risk.updr import UPDR, ExactUPDR
from portfolio.ui.compute import market, solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_table, limits_table, read_aloud
from portfolio.ui.panels.frontier import (
    along_the_frontier,
    at_position,
    frontier_panel,
    position_name,
)
from portfolio.ui.screens.updr import bands_editor
from portfolio.ui.screens.updr.panels import bands_panel, cvar_panel, distance_from_cvar
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs, explain_measure, more_settings
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.workspace.settings.measures import CONFIDENCE, field_names
from portfolio.workspace.settings.pages import updr as settings
from portfolio.workspace.settings.pages.frontier import POINTS
from portfolio.workspace.state import Workspace

TITLE = "Unequal prioritized downside risk"
PURPOSE = "What if deeper losses matter more? Cut the downside into bands and give each a priority."

_METHOD = (
    r"The $k$ bands have priorities $p_i$. Their edges $\eta_i$ lie at the shares $W_i$, the band "
    "boundaries, of the way from the first edge to the tail. In the published variant, $q$ holds "
    "the steps between the inner priorities, and then the last priority whole."
)


def draw(workspace: Workspace) -> None:
    kind, position, points = _draw_controls()
    editor, result = st.columns([2, 5], gap="medium")
    try:
        with editor:
            bands_editor.draw_editor(workspace)
        measure = measures.build(kind, workspace)
        assert isinstance(measure, Banded)
        # The exact variant has no quick frontier, so it scores that of the convex variant.
        traced = measures.build(UPDR, workspace) if kind is ExactUPDR else measure
        with result:
            frontier = solve(workspace, efficient_frontier, traced, points=points)
            chosen = at_position(workspace, frontier, position) if frontier else None
    except PortfolioError as error:
        with result:
            show_error(error)
        return
    if not frontier or not chosen:
        return

    with result:
        if obstacle := measure.obstacle(workspace.periods):
            show_notes([obstacle])
        elif traced is not measure:
            target = chosen.expected_return
            chosen = solve(workspace, minimize_risk, measure, target_return=target) or chosen
        min_cvar = _draw_result(workspace, measure, chosen)
    show_notes([*chosen.notes, *frontier.notes])
    discrete = workspace.mandate.has_cardinality
    scene = Scene(frontier, measure, market(workspace), chosen, discrete=discrete)
    frontier_panel(workspace, scene, "updr_chart", position_name(chosen.measure, position), _move)

    panels: dict[str, Callable[..., None]] = {"Bands": partial(bands_panel, measure=measure)}
    if min_cvar is not None:
        panels["Against CVaR"] = partial(cvar_panel, min_cvar=min_cvar, measure=measure)
    panels["Allocation"] = allocation_table
    panels["Along the frontier"] = partial(along_the_frontier, frontier=frontier)
    panels["Limits"] = limits_table
    draw_tabs(settings.TAB, panels, workspace, chosen)
    explain_measure(measure, _METHOD)


def _draw_controls() -> tuple[type[RiskMeasure], float, int]:
    """Return the variant, the position along the frontier and the number of its points."""
    presets, variant, confidence, slider, more = st.columns(
        [5.8, 2.7, 2.7, 3.8, 3.2], vertical_alignment="bottom"
    )
    with presets:
        bands_editor.draw_presets()
    kind = settings.VARIANTS[inputs.select(settings.VARIANT, variant)]
    inputs.number(CONFIDENCE, confidence)
    position = inputs.slider(settings.POSITION, slider)
    with more_settings(more):
        points = inputs.select_slider(POINTS)
        measures.draw_controls(name for name in field_names([kind]) if name != "confidence")
        measures.draw_time_limit(kind)
    return kind, position, points


def _draw_result(workspace: Workspace, measure: Banded, chosen: Portfolio) -> Portfolio | None:
    """Show the portfolio's bands, and return the minimum-CVaR portfolio of the same return."""
    figure = bands_figure(chosen.returns, measure, workspace.units)
    show_chart(figure, "bands_chart", "The chosen portfolio's returns, shaded by band")
    read_aloud(workspace, chosen)
    cvar, target = CVaR(measure.confidence), chosen.expected_return
    min_cvar = solve(workspace, minimize_risk, cvar, target_return=target)
    sentences = [distance_from_cvar(chosen, min_cvar)] if min_cvar else []
    if chosen.measure != measure:
        score = format_percent(chosen.score(measure))
        sentences.append(
            f"It was optimised for convex UPDR, and the exact variant scores it {score}."
        )
    st.markdown(" ".join(sentences))
    st.caption(f"{measure.explanation.meaning} Values of different variants are not comparable.")
    return min_cvar


def _move(clicked: float | str) -> None:
    if not isinstance(clicked, str):
        inputs.assign(settings.POSITION, round(100 * clicked))
