"""The clickable frontier beside the chosen allocation, and the table behind the frontier."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from portfolio.export.tables import frontier_table
from portfolio.figures.allocation import weights_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import Scene, frontier_figure
from portfolio.models.frontier import frontier_portfolio
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.base import RiskMeasure
from portfolio.text import capitalised, percent
from portfolio.ui.compute import current_portfolio, solve
from portfolio.ui.panels.allocation import allocation_panel
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.kinds import Flag
from portfolio.workspace.state import Workspace


def at_position(workspace: Workspace, frontier: Frontier, position: float) -> Portfolio | None:
    """Return the portfolio at a position. Between two points it is solved, never interpolated."""
    nearest = int((frontier.position - position).abs().argmin())
    if len(frontier) == 1 or abs(frontier.position[nearest] - position) < 1e-9:
        return frontier.portfolios[nearest]
    return solve(workspace, frontier_portfolio, frontier.measure, position=position)


def position_name(measure: RiskMeasure, position: float) -> str:
    return f"{capitalised(measure.name)}, {percent(position)} along the frontier"


def frontier_panel(
    workspace: Workspace,
    scene: Scene,
    key: str,
    name: str,
    on_click: Callable[[float | str], object],
    assets_switch: Flag | None = None,
    height: int | None = None,
) -> None:
    """Draw the frontier beside the chosen allocation, which can be kept under `name`.

    `on_click` gets the position of a clicked point, or the name of a clicked landmark. Redrawing
    the chart clears its selection, so the page's controls must remember the choice.
    `assets_switch` is drawn under the chart, and sets the scene's `fit_assets`.
    """

    def report_click() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            if (clicked := (point.get("customdata") or [None])[0]) is not None:
                on_click(clicked)

    scene = replace(scene, current=current_portfolio(workspace, scene.measure))
    if assets_switch:
        scene = replace(scene, fit_assets=inputs.value_of(assets_switch))
    left, right = st.columns([5, 3])
    with left:
        figure = frontier_figure(scene, workspace.units, asset_colours(workspace.data.columns))
        if height:
            figure.layout.height = height
        show_chart(figure, key, "The efficient frontier", report_click)
        if assets_switch:
            inputs.toggle(assets_switch)
    if scene.chosen is not None:
        with right:
            allocation_panel(
                workspace, scene.chosen, name, height or (372 if assets_switch else 332)
            )


def along_the_frontier(workspace: Workspace, chosen: Portfolio, frontier: Frontier) -> None:
    units, measure = workspace.units, frontier.measure
    figure = weights_figure(frontier, units, asset_colours(workspace.data.columns), chosen)
    show_chart(figure, "weights", "The weights at each point of the frontier")
    figures = {
        "Along the frontier": frontier.position,
        RETURN_AXIS: frontier.expected_return.map(units.annual),
        units.risk_label(measure): frontier.risk.map(lambda risk: units.risk(measure, risk)),
    }
    holdings = {"Holdings": (frontier.weights != 0).sum(axis=1)}
    show_table(pd.DataFrame(figures | holdings), percent=figures)
    download_table(
        "Frontier with weights",
        lambda: frontier_table(frontier, units.periods_per_year),
        "frontier.csv",
    )
