"""What Present mode shows a client: one slider, three figures in money, and the allocation."""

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
from portfolio.workspace.settings.pages import frontier, updr
from portfolio.workspace.state import Workspace

#: Charts of this height fit in one screen with the figures.
HEIGHT = 270


def draw_risk_slider(slider: Position, **look: Any) -> float:
    return inputs.slider(slider, label="From cautious (0%) to bold (100%)", help=None, **look)


def draw_client_slider(box: Box | None = None) -> float:
    """Draw the one slider, whose position then holds on the Frontier and the UPDR pages."""
    position = frontier.POSITION
    return draw_risk_slider(position, box=box, on_change=lambda: _move(inputs.value_of(position)))


def _move(position: float | str) -> None:
    if not isinstance(position, str):
        inputs.assign(frontier.OBJECTIVE, frontier.POINT)
        for slider in frontier.POSITION, updr.POSITION:
            inputs.assign(slider, round(100 * position))


def draw_client_frontier(workspace: Workspace, measure: RiskMeasure) -> None:
    position, points = draw_client_slider(), inputs.value_of(frontier.POINTS)
    curve = solve(workspace, efficient_frontier, measure, points=points)
    if not curve or not (chosen := at_position(workspace, curve, position)):
        return
    draw_client_figures(workspace, chosen, current_portfolio(workspace, measure))
    scene = Scene(curve, measure, None, chosen, discrete=workspace.mandate.has_cardinality)
    name = position_name(measure, position)
    frontier_panel(workspace, scene, "client_chart", name, _move, height=HEIGHT)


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
