"""The tabs under a sweep: the derivatives, the assets that enter or leave, and every shift."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from portfolio.analysis.sensitivity.derivatives import (
    minimises_semivariance,
    semivariance_derivatives,
)
from portfolio.analysis.sensitivity.sweep import HELD, Sweep
from portfolio.figures.sensitivity import MOST_PERIODS, derivatives_figure
from portfolio.results.recipe import Recipe
from portfolio.results.units import Units
from portfolio.text import percent
from portfolio.ui.run_times.uncertainty import derivatives_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.sensitivity.cells import period_names
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import sensitivity as settings
from portfolio.workspace.state import Workspace


def draw_panels(workspace: Workspace, returns: pd.DataFrame, recipe: Recipe, sweep: Sweep) -> None:
    panels: dict[str, Callable[..., None]] = {}
    if minimises_semivariance(recipe):
        panels[settings.DERIVATIVES_TAB] = partial(_derivatives_panel, workspace, returns, recipe)
    else:
        st.caption(
            "A portfolio that minimises semivariance also has a map of derivatives to pick from."
        )
    panels["Entries and exits"] = _changes_panel
    panels["Every shift"] = partial(_table_panel, workspace.units)
    draw_tabs(settings.TAB, panels, sweep)


def _derivatives_panel(
    workspace: Workspace, returns: pd.DataFrame, recipe: Recipe, sweep: Sweep
) -> None:
    semivariance, periods = (
        sweep.table.at[0.0, "semivariance"],
        period_names(returns, workspace.units),
    )
    if semivariance < 1e-14:
        st.markdown("This portfolio has no semivariance, and so no derivative.")
        return
    wait = Wait(derivatives_seconds(workspace, recipe), "The map")
    derivatives = run_cached(workspace, semivariance_derivatives, returns, recipe, wait=wait)
    if derivatives is None:
        return

    def shift_clicked_cell() -> None:
        for point in st.session_state["derivatives"]["selection"]["points"]:
            row, column = point["customdata"]
            inputs.assign(settings.SHIFTED, settings.ONE_CELL)
            inputs.assign(settings.PERIOD, periods[row])
            inputs.assign(settings.ASSET, returns.columns[column])

    # The ratio is the semivariance's change in percent, for one percentage point on the return.
    figure = derivatives_figure(derivatives / semivariance, periods, "Semivariance, %")
    alt = "The derivative of semivariance by each return"
    show_chart(figure, "derivatives", alt, shift_clicked_cell)
    rows = f"the {MOST_PERIODS} periods" if len(periods) > MOST_PERIODS else "the periods"
    st.caption(
        "The map shows by how many percent the semivariance changes if one return is one point "
        f"higher, for {rows} and the assets that matter most. It holds while the same limits "
        "are reached. Click a cell to sweep it."
    )
    download_table("Every derivative", lambda: derivatives, "derivatives.csv")


def _changes_panel(sweep: Sweep) -> None:
    if sweep.changes.empty:
        st.markdown("No asset enters or leaves within this range.")
        return
    frame = sweep.changes.assign(asset=sweep.changes["asset"].map(str))
    frame["event"] = frame["event"].str.capitalize()
    show_table(frame.rename(columns=str.capitalize), percent=["Shift"], decimals=3)
    st.caption(
        "An asset enters or leaves as the shift moves away from zero. It counts as held above "
        f"{percent(HELD)}."
    )


def _table_panel(units: Units, sweep: Sweep) -> None:
    table, measure = sweep.table, sweep.base.measure
    figures = {
        "Shift": table.index.to_series(),
        "Turnover": table["moved"],
        "Expected return a year": units.annual(table["expected_return"]),
        f"1-{units.period} semideviation": table["semivariance"] ** 0.5,
        units.risk_label(measure): table["risk"].map(lambda risk: units.risk(measure, risk)),
    }
    show_table(pd.DataFrame({**figures, "Status": table["status"].str.capitalize()}), figures, 3)
    with_weights = pd.concat([table, sweep.weights, sweep.cash], axis=1)
    download_table("Sweep with weights", lambda: with_weights, "sweep.csv")
