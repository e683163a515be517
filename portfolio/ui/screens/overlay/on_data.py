"""The view of a timing rule that is run on the data in use."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.performance import growth
from portfolio.errors import DataError
from portfolio.figures.backtest import wealth_axis
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.models.overlay.on_history import Overlay, timing_overlay
from portfolio.results.units import Units
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.ui.running import run_cached
from portfolio.ui.screens.overlay import panels
from portfolio.ui.screens.overlay.as_asset import draw_asset_button
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import overlay as settings
from portfolio.workspace.state import Workspace


def draw_on_data(workspace: Workspace, columns: Columns) -> None:
    if (history := workspace.history) is None:
        raise DataError(
            "A rule needs a history to act on. Load one, or choose the view From typed moments."
        )
    benchmark, units = workspace.usable_benchmark, workspace.units
    series = [history.returns, history.benchmark, benchmark.returns if benchmark else None]
    returns = pd.concat(series, axis=1).loc[:, lambda table: ~table.columns.duplicated()]
    asset = inputs.select(settings.ASSET, columns[0], returns.columns)
    forecast = inputs.select(settings.FORECAST, columns[1])
    with more_settings(columns[3]):
        tracker = inputs.select(settings.TRACKER, options=returns.columns)
        window = inputs.number(settings.WINDOW, label=f"Window, {units.period}s")
        up, down = panels.draw_positions(columns[2])
        max_weight = inputs.number(settings.MAX_WEIGHT)
        is_excess = inputs.checkbox(settings.EXCESS_RETURNS)
    risk_free_rate = workspace.cash_returns if is_excess else 0.0
    if forecast == settings.OWN_FORECAST:
        forecast_arguments, notes = _draw_own_forecast(workspace, returns[asset])
    else:
        forecast_arguments, notes = {"forecast": settings.FORECAST_ARGUMENTS[forecast]}, []
    overlay = run_cached(
        workspace,
        timing_overlay,
        returns[asset],
        None if tracker is None else returns[tracker],
        window=window,
        up=up,
        down=down,
        max_weight=max_weight,
        risk_free_rate=risk_free_rate,
        **forecast_arguments,
    )

    left, right = st.columns([3, 2], gap="medium")
    with left:
        _draw_growth(overlay, is_excess)
    with right:
        panels.draw_sharpe_ratios(overlay.model, max_weight, units, 360)
    panels.draw_headline(overlay.model, max_weight, units, *_remarks(overlay, units))
    show_notes([*overlay.notes, *notes])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _draw_statistics(overlay, units)
        with st.container(horizontal=True):
            download_table("Returns", lambda: overlay.returns, "overlay.csv")
            # A series of cash rates also covers the periods that have no forecast.
            draw_asset_button(workspace, (overlay.returns["overlay"] + risk_free_rate).dropna())
    with right:
        panels.draw_gains(overlay.model, units, 260)


def _draw_own_forecast(
    workspace: Workspace, returns: pd.Series
) -> tuple[dict[str, Any], list[str]]:
    """Return the arguments of `timing_overlay` for the user's forecasts, and notes on them."""
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise DataError(
            "Your own forecasts are matched by date, and this history has none. Load a dated one."
        )
    dates = returns.index[-60:]
    sheet = Sheet(
        workspace,
        "signal",
        lambda: {"date": dates, "forecast": np.sin(np.arange(len(dates))).round(2)},
    )
    editor_box, lagged_box = st.columns([3, 9], vertical_alignment="center")
    lagged = inputs.checkbox(settings.LAGGED, lagged_box)
    sheet.popover(editor_box, "Forecasts")
    notes = [] if sheet.is_own else ["These forecasts are made up."]
    arguments = {"forecast": sheet.table.set_index("date")["forecast"], "lagged": lagged}
    return arguments, [*notes, *sheet.notes]


def _draw_growth(overlay: Overlay, is_excess: bool) -> None:
    wealth = growth(overlay.returns).set_axis(["Tracker", "The rule alone", "Both"], axis=1)
    title = "Growth of 1, above cash" if is_excess else "Growth of 1"
    figure = lines_figure(
        wealth,
        style.axis(str(wealth.index.name or "Period").capitalize()),
        wealth_axis(wealth, None, title),
        height=360,
    )
    figure.update_traces(line={"dash": "solid", "width": 1.6})
    show_chart(figure, "overlay_growth", "The tracker, the rule and their mix")


def _remarks(overlay: Overlay, units: Units) -> list[str]:
    low, high = overlay.skill_interval
    return [
        "The forecast's skill, or information coefficient, is its correlation with the next "
        f"return: {overlay.model.skill:.2f} ({low:.2f} to {high:.2f}).",
        f"The rule switches {units.annual(overlay.switches):.1f} times a year, and no costs or "
        "limits are counted.",
    ]


def _draw_statistics(overlay: Overlay, units: Units) -> None:
    moments = overlay.table.T
    value_at_risk = HistoricalVaR().value(overlay.returns["overlay"])
    table = pd.DataFrame(
        {
            "Mean a year": units.annual(moments["mean"]),
            "Volatility a year": units.yearly(1.0) * moments["volatility"],
            "Correlation": moments["correlation"],
            f"1-{units.period} VaR, 95%": pd.Series({"observed": value_at_risk}),
        }
    ).rename(index=str.capitalize)
    show_table(table.reset_index(names="The rule"), [*table.columns.drop("Correlation")])
    st.caption(
        "The rule's returns are not normal, so its VaR is read from them and not from the formula."
    )
