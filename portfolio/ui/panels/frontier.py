"""The clickable frontier beside the chosen allocation, and the table behind the frontier."""

import pandas as pd
import streamlit as st

from portfolio.export.tables import frontier_table
from portfolio.figures.allocation import weights_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import Scene, frontier_figure
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.ui.panels import objective
from portfolio.ui.panels.allocation import allocation_panel
from portfolio.ui.widgets import parts
from portfolio.workspace.state import Workspace

#: Every step of these is a whole percent, so that the slider can stand on each point.
POINT_COUNTS = (6, 11, 26, 51, 101)


def frontier_panel(workspace: Workspace, scene: Scene, page: str, name: str) -> None:
    """`page` prefixes the controls that a click moves, and `name` is offered for keeping."""
    left, right = st.columns([5, 3])
    with left:
        key = f"{page}_chart"
        figure = frontier_figure(scene, workspace.units, asset_colours(workspace.data.columns))
        parts.chart(figure, key, "The efficient frontier", objective.on_click(page, key))
    if scene.chosen is not None:
        with right:
            allocation_panel(workspace, scene.chosen, name)


def along_the_frontier(workspace: Workspace, chosen: Portfolio, frontier: Frontier) -> None:
    units, measure = workspace.units, frontier.measure
    figure = weights_figure(frontier, units, asset_colours(workspace.data.columns), chosen)
    parts.chart(figure, "weights", "The weights at each point of the frontier")
    figures = {
        "Along the frontier": frontier.position,
        RETURN_AXIS: frontier.expected_return.map(units.annual),
        units.risk_label(measure): frontier.risk.map(lambda risk: units.risk(measure, risk)),
    }
    holdings = {"Holdings": (frontier.weights != 0).sum(axis=1)}
    parts.table(pd.DataFrame(figures | holdings), percent=figures)
    parts.download(
        "Frontier with weights",
        lambda: frontier_table(frontier, units.periods_per_year),
        "frontier.csv",
    )
