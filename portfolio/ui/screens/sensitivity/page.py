"""The Sensitivity page: it shifts some returns, and solves the portfolio again at each shift."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.sensitivity.sweep import Sweep, sweep_returns
from portfolio.errors import DataError
from portfolio.figures.common.style import asset_colours, escape_label
from portfolio.figures.sensitivity import response_figure, sweep_figure
from portfolio.results.recipe import Recipe
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Semivariance
from portfolio.text import counted, listing, percent
from portfolio.ui.panels import measures, script
from portfolio.ui.panels.recipes import draw_recipe
from portfolio.ui.run_times.optimisers import recipe_seconds, time_limit
from portfolio.ui.run_times.uncertainty import sweep_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.sensitivity.cells import Cells, draw_cells
from portfolio.ui.screens.sensitivity.panels import draw_panels
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import explain_method, more_settings
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.workspace.settings.pages import sensitivity as settings
from portfolio.workspace.state import Workspace

TITLE = "Sensitivity"
PURPOSE = "How much does the answer hang on one number? Shift some returns and solve again."

_FORMULA = r"R(t) = R + t\,Q, \qquad \text{moved} = \tfrac12 \sum_j \lvert x_j(t) - x_j(0) \rvert"
_METHOD = (
    "$Q$ is 1 in the chosen cells of the returns $R$ and 0 elsewhere. At each shift $t$ the "
    "means are estimated afresh and the weights $x$ solved for again, with the target and any "
    "cap held at their numbers. Where semivariance is the objective, the multipliers of one "
    "solve give its derivative by every return. Source: Kandasamy (2008), chapter 6."
)


def draw(workspace: Workspace) -> None:
    if workspace.history is None:
        raise DataError(
            "A sweep shifts returns in a history, and means and covariances are not enough. Load a "
            "history on the Data page."
        )
    returns = workspace.history.returns
    portfolio_box, shift_box, cells_box, more = st.columns(
        [5.2, 4.6, 5.4, 2.9], vertical_alignment="bottom"
    )
    with portfolio_box:
        recipe, remark = draw_recipe(workspace, settings.PORTFOLIO)
    shifted = inputs.select(settings.SHIFTED, shift_box)
    with more_settings(more):
        inputs.number(settings.SPAN)
        inputs.select_slider(settings.POINTS)
        tolerance = inputs.number(settings.TOLERANCE)
        measures.draw_time_limit(Semivariance)

    wait = Wait(recipe_seconds(workspace, recipe), "Each solve of this portfolio")
    if (base := run_cached(workspace, recipe.solve, returns, wait=wait)) is None:
        return
    with cells_box:
        cells = draw_cells(returns, workspace.units, base, shifted)
    if (sweep := _solve_sweep(workspace, returns, recipe, cells)) is None:
        return
    _draw_charts(workspace, sweep, cells)
    _read_aloud(sweep, cells, tolerance)
    show_notes([*sweep.notes, *([remark] if remark else [])])
    draw_panels(workspace, returns, recipe, sweep)
    explain_method(_FORMULA, _METHOD)


def _solve_sweep(
    workspace: Workspace, returns: pd.DataFrame, recipe: Recipe, cells: Cells
) -> Sweep | None:
    span, shifts = inputs.value_of(settings.SPAN), inputs.value_of(settings.POINTS)
    limit = time_limit(Semivariance())
    arguments: dict[str, Any] = {
        "asset": cells.asset,
        "period": None if cells.row is None else returns.index[cells.row],
        "span": span,
        "shifts": shifts,
        "tolerance": inputs.value_of(settings.TOLERANCE),
        "time_limit": limit,
    }
    if span is None and cells.row is None:
        # A whole standard deviation on every return would swamp the picture.
        arguments["span"] = 2 * float(returns[cells.asset].std()) / np.sqrt(len(returns)) or None
    script.offer_call(workspace.data, sweep_returns, recipe, **arguments)
    wait = Wait(min(sweep_seconds(workspace, recipe, shifts), limit), "The sweep")
    return run_cached(workspace, sweep_returns, returns, recipe, wait=wait, **arguments)


def _draw_charts(workspace: Workspace, sweep: Sweep, cells: Cells) -> None:
    left, right = st.columns([5, 2.6], gap="medium")
    with left:
        axis_title = f"Added to {escape_label(cells.description, 70)}"
        figure = sweep_figure(sweep, axis_title, asset_colours(workspace.data.columns))
        show_chart(figure, "sweep", "The weights at each shift")
    responses = {
        "Turnover": sweep.table["moved"],
        "Semideviation": sweep.table["semivariance"] ** 0.5,
    }
    with right.container(gap=None):
        for title, values in responses.items():
            show_chart(response_figure(sweep, values, title, 188), title, f"{title} at each shift")


def _read_aloud(sweep: Sweep, cells: Cells, tolerance: float) -> None:
    table, (low, high) = sweep.table, sweep.stable_range
    span = f"{percent(float(f'{low:.2g}'))} to +{percent(float(f'{high:.2g}'))}"
    if (low, high) == (table.index[0], table.index[-1]):
        extent = f"anywhere in this range, from {span}"
    else:
        extent = f"by anything from {span}"
    sentences = [
        f"Less than {percent(tolerance)} of the money moves if {cells.description} is shifted "
        f"{extent}.",
        f"Over the whole sweep, at most {format_percent(table['moved'].max())} moves.",
    ]
    for event, heading in ("enters", "Entering (▲)"), ("leaves", "Leaving (▼)"):
        if len(assets := sweep.changes["asset"][sweep.changes["event"] == event].unique()):
            sentences.append(f"{heading}: {listing(assets, 4)}.")
    show_headline(*sentences)
    if len(gaps := table[table["moved"].isna()]):
        nearest = min(gaps.index, key=abs)
        cause = f"{counted(len(gaps), 'shift')} left no portfolio, and the chart has a gap there."
        show_notes([f"{cause} At {percent(nearest)}: {gaps.at[nearest, 'reason']}"])
