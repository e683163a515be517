"""What Present mode shows a client: one slider, three figures in money, and the allocation."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from portfolio.figures.frontier import Scene
from portfolio.models.frontier import efficient_frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.ui.compute import current_portfolio, solve
from portfolio.ui.panels.frontier import at_position, frontier_panel, position_name
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.headline import headline_figures
from portfolio.workspace.settings.kinds import Position
from portfolio.workspace.settings.pages.frontier import POINTS
from portfolio.workspace.state import Workspace


def draw_risk_slider(slider: Position, **look: Any) -> float:
    return inputs.slider(slider, label="From cautious (0%) to bold (100%)", help=None, **look)


def draw_client_view(
    workspace: Workspace,
    measure: RiskMeasure,
    slider: Position,
    choose: Callable[[float], object] | None = None,
    box: Box | None = None,
) -> None:
    """`choose` takes each new position, for a page that has other ways to choose a portfolio.

    The slider is drawn in `box`.
    """

    def move(position: float | str) -> None:
        if not isinstance(position, str):
            inputs.assign(slider, round(100 * position))
            if choose:
                choose(position)

    position = draw_risk_slider(slider, box=box, on_change=lambda: move(inputs.value_of(slider)))
    frontier = solve(workspace, efficient_frontier, measure, points=inputs.value_of(POINTS))
    if not frontier or not (chosen := at_position(workspace, frontier, position)):
        return
    draw_client_figures(workspace, chosen, current_portfolio(workspace, measure))
    scene = Scene(frontier, measure, None, chosen, discrete=workspace.mandate.has_cardinality)
    frontier_panel(
        workspace, scene, "client_chart", position_name(measure, position), move, height=270
    )


def draw_client_figures(
    workspace: Workspace, portfolio: Portfolio, current: Portfolio | None = None
) -> None:
    """Draw the headline figures as amounts of the capital, with the account's beside them."""

    def amount(share: float) -> str:
        sign = "+" if round(share * workspace.capital) > 0 else ""
        return escape_markdown(sign + workspace.money(share * workspace.capital))

    own = headline_figures(workspace, portfolio)
    today = headline_figures(workspace, current) if current else None
    row = st.container(horizontal=True, key="client_figures")
    for place, figure in enumerate(own):
        with row.container(border=True, gap=None, width="stretch"):
            st.metric(figure.label, amount(figure.share))
            note = f"{figure.meaning}: {format_percent(figure.share)}."
            if today:
                note += f"  \nWhat you hold today: **{amount(today[place].share)}**"
            st.caption(note)
