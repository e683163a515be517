"""The view that sets Michaud's resampled frontier beside the classical one."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.robust import frontiers_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.robust.resampled import resampled_frontier
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.account import mark_current
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.frontier import along_the_frontier
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.uncertainty import resampled_frontier_seconds
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.positions import draw_position, on_click
from portfolio.workspace.settings.measures import BY_ID, field_names
from portfolio.workspace.settings.pages import robust as settings
from portfolio.workspace.state import Workspace


def draw_resampled(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, resampled_frontier)
    measure_box, draws_box, position_box, more = columns
    kind = BY_ID[inputs.select(settings.RESAMPLED_MEASURE, measure_box)]
    draws = inputs.number(settings.DRAWS, draws_box)
    with position_box:
        percent = round(100 * draw_position(settings.RESAMPLED_POSITION))
    with more_settings(more):
        seed = inputs.number(settings.SEED)
        measures.draw_controls(field_names([kind]))
    measure = measures.build(kind, workspace)
    seconds = resampled_frontier_seconds(workspace, measure, draws)
    resampled = solve(workspace, resampled_frontier, measure, seconds, draws=draws, seed=seed)
    if not resampled or not (classical := solve(workspace, efficient_frontier, measure, points=21)):
        return
    chosen = resampled.portfolios[int(percent // settings.RESAMPLED_POSITION.step)]

    left, right = st.columns([5, 3])
    with left:
        _draw_frontiers(classical, resampled, chosen, workspace)
    with right:
        name = f"Resampled {measure.name}, {percent}% along the frontier"
        allocation_panel(workspace, chosen, name)
    averaging = (
        f"It averages the weights of {draws:,} resampled histories, so on this one it lies inside "
        "the frontier."
    )
    read_aloud(workspace, chosen, [averaging])
    show_notes(chosen.notes)
    panels: dict[str, Callable[..., None]] = {
        "Allocation": allocation_table,
        "Along the frontier": partial(along_the_frontier, frontier=resampled),
        "Limits": limits_table,
    }
    draw_tabs(settings.RESAMPLED_TAB, panels, workspace, chosen)


def _draw_frontiers(
    classical: Frontier, resampled: Frontier, chosen: Portfolio, workspace: Workspace
) -> None:
    units = workspace.units
    risk = partial(units.risk, chosen.measure)
    curves = [
        (name, colour, "solid", [*map(risk, frontier.risk)], frontier.expected_return, positions)
        for name, colour, frontier, positions in (
            ("Classical", style.GREY, classical, None),
            ("Resampled", style.BLUE, resampled, resampled.position),
        )
    ]
    point = risk(chosen.risk), chosen.expected_return
    figure = frontiers_figure(curves, [], point, units.risk_label(chosen.measure), units)
    figure = mark_current(workspace, figure, chosen.measure)
    click = on_click("resampled_chart", settings.RESAMPLED_POSITION)
    show_chart(figure, "resampled_chart", "The resampled and the classical frontier", click)
