"""The UPDR page: priorities on bands of loss, the portfolio they give, and what they changed."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from portfolio.analysis.band_comparison import band_edges
from portfolio.arguments import Floats
from portfolio.errors import PortfolioError
from portfolio.figures.common.style import asset_colours
from portfolio.figures.updr import bands_figure, moves_figure
from portfolio.models.frontier import frontier_portfolio
from portfolio.models.objectives import minimize_risk
from portfolio.results.portfolio import Portfolio
from portfolio.risk.bands import Banded
from portfolio.risk.base import RiskMeasure
from portfolio.risk.tail import CVaR
from portfolio.risk.updr import UPDR, ExactUPDR
from portfolio.ui import session
from portfolio.ui.compute import current_portfolio, solve
from portfolio.ui.panels import client_view, measures
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    keep_row,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.frontier import position_name
from portfolio.ui.screens.updr import bands_editor
from portfolio.ui.screens.updr.comparison import Comparison, compare, little_at_stake
from portfolio.ui.screens.updr.panels import bands_panel, comparison_panel, frontier_tab
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs, explain_measure, is_presenting, more_settings
from portfolio.ui.widgets.messages import show_error, show_headline, show_notes
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings.measures import field_names
from portfolio.workspace.settings.pages import updr as settings
from portfolio.workspace.settings.pages.frontier import POINTS
from portfolio.workspace.state import Workspace

TITLE = "Loss priorities (UPDR)"
PURPOSE = (
    "Unequal prioritized downside risk: say how much mild, moderate and tail losses matter, and "
    "see the portfolio that fits."
)

_METHOD = (
    r"The $k$ bands have priorities $p_i$, rescaled to add up to 1. Their edges $\eta_i$ lie at "
    "the shares $W_i$ of the way from the first edge to the tail. The tail's losses are averaged "
    "over the tail's periods alone, as in CVaR, so they weigh most even when all priorities are "
    "alike. In the published variant, $q$ holds the steps between the inner priorities, and then "
    "the last priority whole."
)
_HEIGHT = 320


def draw(workspace: Workspace) -> None:
    bands_editor.read_bands(workspace)
    if is_presenting():
        _draw_for_client(workspace)
        return
    kind, position, reference = _draw_controls()
    sliders, losses, weights = st.columns([2, 4.3, 3.5])
    with sliders:
        st.markdown(
            "**Your priorities**",
            help="Only their proportions count. A deeper loss cannot matter less than a milder "
            "one, so a slider pushes its neighbours.",
        )
        bands_editor.draw_priorities()
        st.caption("The bands start at the average return, so a small gain counts as mild.")
    # The edges' sliders stay in one place whatever is drawn above them, and so keep the focus.
    histogram = losses.container()
    measure = measures.build(kind, workspace)
    assert isinstance(measure, Banded)
    # The exact variant has no quick frontier, so it takes its return from the convex variant's.
    traced = measures.build(UPDR, workspace) if kind is ExactUPDR else measure
    with histogram:
        chosen = _choose(workspace, measure, traced, position)
        edges = None if chosen is None else _draw_histogram(workspace, chosen, measure)
    with losses:
        bands_editor.draw_edges(workspace, edges)
    if chosen is None or edges is None:
        return

    with weights:
        try:
            comparison = compare(workspace, chosen, reference, edges)
        except PortfolioError as error:
            show_error(f"The portfolio to compare with was not found. {error}")
            comparison = None
        _draw_allocation(workspace, chosen, comparison, position_name(chosen.measure, position))
    if comparison:
        show_headline(*comparison.sentences())
        _say_if_little_is_at_stake(comparison)
    obstacle = measure.obstacle(workspace.periods)
    show_notes([*([obstacle] if obstacle else []), *chosen.notes])
    _draw_tabs(workspace, chosen, comparison, measure, traced)
    explain_measure(measure, _METHOD)


def _draw_for_client(workspace: Workspace) -> None:
    presets, slider = st.columns(2, gap="large")
    with presets:
        bands_editor.draw_presets()
    position, measure = client_view.draw_client_slider(slider), measures.build(UPDR, workspace)
    assert isinstance(measure, Banded)
    if (chosen := _choose(workspace, measure, measure, position)) is None:
        return
    client_view.draw_client_figures(workspace, chosen, current_portfolio(workspace, measure))
    losses, weights = st.columns([5, 3])
    with losses:
        _draw_histogram(workspace, chosen, measure, client_view.HEIGHT)
    with weights:
        allocation_panel(workspace, chosen, position_name(measure, position), client_view.HEIGHT)


def _draw_controls() -> tuple[type[RiskMeasure], float, str]:
    """Return the variant, the position along the frontier and the reference's id."""
    presets, slider, menu, more = st.columns([4.1, 2.2, 1.9, 1.6], vertical_alignment="bottom")
    with presets:
        bands_editor.draw_presets()
    position, reference = (
        inputs.slider(settings.POSITION, slider),
        inputs.select(settings.REFERENCE, menu),
    )
    with more_settings(more):
        bands_editor.draw_count()
        kind = settings.VARIANTS[inputs.select(settings.VARIANT)]
        measures.draw_controls(field_names([kind]))
        inputs.select_slider(POINTS)
        measures.draw_time_limit(kind)
    return kind, position, reference


def _choose(
    workspace: Workspace, measure: Banded, traced: RiskMeasure, position: float
) -> Portfolio | None:
    """Return the portfolio, or None after showing an error or a Run button."""
    try:
        chosen = solve(workspace, frontier_portfolio, traced, position=position)
        if chosen is None or traced is measure or measure.obstacle(workspace.periods):
            return chosen
        target = chosen.expected_return
        return solve(workspace, minimize_risk, measure, target_return=target) or chosen
    except PortfolioError as error:
        show_error(error)
        return None


def _draw_histogram(
    workspace: Workspace, chosen: Portfolio, measure: Banded, height: int = _HEIGHT
) -> Floats:
    """Draw the portfolio's losses by band, and return the bands' edges."""
    assert chosen.returns is not None
    edges = band_edges(chosen.returns, measure)
    figure = bands_figure(
        chosen.returns, edges, workspace.units, workspace.capital, workspace.currency, height
    )
    show_chart(figure, "bands_chart", "The portfolio's losses, shaded by band")
    return edges


def _draw_allocation(
    workspace: Workspace, chosen: Portfolio, comparison: Comparison | None, name: str
) -> None:
    if comparison is None:
        allocation_panel(workspace, chosen, name, _HEIGHT)
        return
    figure = moves_figure(
        chosen,
        comparison.reference,
        comparison.name,
        asset_colours(workspace.data.columns),
        workspace.capital,
        workspace.currency,
        _HEIGHT + 25,
    )
    show_chart(figure, "allocation", "The weight of each holding, and its change")
    keep_row(workspace, chosen, name)


def _say_if_little_is_at_stake(comparison: Comparison) -> None:
    if (moved := little_at_stake(comparison)) is None:
        return
    note, offer = st.columns([3, 1], vertical_alignment="center")
    with note:
        st.info(
            "Priorities hardly matter here: from counting all bands alike to counting only the "
            f"tail, {moved:.1%} of the money moves. They may matter more elsewhere along the "
            "frontier, or with more assets and looser limits.",
            icon=":material/info:",
        )
    with offer:
        st.button(
            "See a case where they matter",
            help="This opens Markowitz's nine securities. Your own workspace is set aside, and "
            "one click brings it back.",
            on_click=_open_example,
            width="stretch",
        )


def _open_example() -> None:
    example = SavedWorkspace(Workspace(Dataset.of_example("markowitz")), {})
    session.enter_lesson("Where priorities matter", example, "updr")


def _draw_tabs(
    workspace: Workspace,
    chosen: Portfolio,
    comparison: Comparison | None,
    measure: Banded,
    traced: RiskMeasure,
) -> None:
    # UPDR's value is no loss, so the shared panels describe the portfolio by its CVaR.
    cvar = CVaR(measure.confidence)
    described = replace(chosen, measure=cvar, risk=chosen.score(cvar))

    def saved_and_paid() -> None:
        read_aloud(workspace, described)
        if comparison:
            comparison_panel(comparison, measure.confidence)

    panels: dict[str, Callable[[], None]] = {
        "Bands": saved_and_paid,
        "Allocation": lambda: allocation_table(workspace, described),
        "Contributions": lambda: bands_panel(workspace, chosen, measure),
        "Along the frontier": lambda: frontier_tab(workspace, chosen, measure, traced),
        "Limits": lambda: limits_table(workspace, chosen),
    }
    draw_tabs(settings.TAB, panels)
