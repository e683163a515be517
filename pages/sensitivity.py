"""How much does the answer hang on one number?"""

from collections.abc import Callable

import streamlit as st

import portfolio as pf
from portfolio.analysis.sensitivity.derivatives import minimises_semivariance
from portfolio.figures.common.style import asset_colours, escape_label
from portfolio.figures.sensitivity import response_figure, sweep_figure
from portfolio.ui.app.shell import open_page
from portfolio.ui.panels import measures
from portfolio.ui.panels.recipes import draw_recipe
from portfolio.ui.screens.sensitivity import panels as panel
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import HaltError, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP

KINDS = (panel.WORST, panel.BEST, panel.CELL, panel.ASSET, panel.PERIOD)

workspace = open_page(
    "Sensitivity",
    "How much does the answer hang on one number? Shift some returns and solve again.",
)
if workspace.history is None:
    raise pf.DataError(
        "A sweep shifts returns in a history, and means and covariances are not enough. Load a "
        "history on the Data page."
    )

which, what, where, more = st.columns([5.2, 4.6, 5.4, 2.9], vertical_alignment="bottom")
with which:
    recipe, remark = draw_recipe(workspace, "swept")
kind = what.selectbox("Shift", KINDS, key="swept_kind", **KEEP)
with more_settings(more):
    hint = (
        "Left empty: one standard deviation or, for a whole asset, two standard errors of its mean."
    )
    span = st.number_input(
        "Largest shift, %",
        1e-4,
        1e3,
        None,
        1.0,
        "%g",
        key="span",
        placeholder="Usual",
        help=hint,
        **KEEP,
    )
    count = st.select_slider("Points", (11, 21, 41, 81), 41, key="shifts", **KEEP)
    stable = st.number_input(
        "Stable while less than this moves, %", 0.01, 100.0, 1.0, 0.5, "%g", key="stable", **KEEP
    )
    measures.draw_time_limit(pf.Semivariance)
if (base := panel.solve_base(workspace, recipe)) is None:
    raise HaltError
with where:
    cells = panel.draw_cells(workspace.history.returns, base, panel.period_labels(workspace), kind)
sweep = panel.solve_sweep(workspace, recipe, cells, span and span / 100, count, stable / 100)
if sweep is None:
    raise HaltError

left, right = st.columns([5, 2.6], gap="medium")
with left:
    figure = sweep_figure(
        sweep, f"Added to {escape_label(cells.words, 70)}", asset_colours(workspace.data.columns)
    )
    show_chart(figure, "sweep", "The weights at each shift")
with right.container(gap=None):
    responses = {
        "Money moved": sweep.table["moved"],
        "Semideviation": sweep.table["semivariance"] ** 0.5,
    }
    for title, values in responses.items():
        show_chart(response_figure(sweep, values, title, 188), title, f"{title} at each shift")
panel.read_aloud(sweep, cells, stable / 100)
show_notes([*sweep.notes, *([remark] if remark else [])])

panels: dict[str, Callable[..., None]] = {
    "Map of derivatives": panel.map_panel,
    "Entries and exits": panel.changes_panel,
    "Every shift": panel.table_panel,
}
if not minimises_semivariance(recipe):
    del panels["Map of derivatives"]
    st.caption(
        "A portfolio that minimises semivariance also has a map of derivatives to pick from."
    )
parts.tabs("sensitivity_tab", panels, workspace, recipe, sweep)

with st.expander("How it works"):
    st.latex(
        r"R(t) = R + t\,Q, \qquad \text{moved} = \tfrac12 \sum_j \lvert x_j(t) - x_j(0) \rvert"
    )
    st.markdown(
        "$Q$ is 1 in the chosen cells of the returns $R$ and 0 elsewhere. At each shift $t$ the "
        "means are estimated afresh and the weights $x$ solved for again, with the target and any "
        "cap held at their numbers. Where semivariance is the objective, the multipliers of one "
        "solve give its derivative by every return. Source: Kandasamy (2008), chapter 6."
    )
