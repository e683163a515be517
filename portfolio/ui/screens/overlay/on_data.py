"""A timing rule that is run on the data in use."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.history import History, from_origin
from portfolio.data.performance import growth
from portfolio.errors import DataError
from portfolio.figures.backtest import wealth_axis
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.models.overlay.on_history import Overlay, timing_overlay
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.ui.compute import apart
from portfolio.ui.screens.overlay.shared import (
    draw_cap,
    draw_positions,
    gains_chart,
    ratio_chart,
    say_gain,
)
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace

OWN, COLUMN, _BEFORE = "Your own", "Timing overlay", "before_overlay"
_FORECASTS = {
    "The last return": "last",
    "The trailing mean": "mean",
    "Price over its average": "trend",
    OWN: "own",
}


def draw_on_data(workspace: Workspace, boxes: Any) -> None:
    if (history := workspace.history) is None:
        raise DataError(
            "A rule needs a history to act on. Load one, or choose the view From typed moments."
        )
    table, units = pd.concat([history.returns, history.benchmark], axis=1), workspace.units
    asset = boxes[0].selectbox("Time", [*table], key="overlay_asset", **KEEP)
    source = boxes[1].selectbox("On", _FORECASTS, key="overlay_forecast", **KEEP)
    with more_settings(boxes[3]):
        tracker = st.selectbox(
            "Tracker", [*table], None, key="overlay_tracker", placeholder="The same asset", **KEEP
        )
        asked: dict[str, Any] = {
            "window": st.number_input(
                f"Window, {units.period}s", 2, 5000, 12, key="overlay_window", **KEEP
            )
        }
        asked |= draw_positions(boxes[2]) | {"max_weight": draw_cap()}
        net = st.checkbox(
            "Take the cash rate off first",
            True,
            key="overlay_net",
            help="The source does not.",
            **KEEP,
        )
    asked |= {
        "forecast": _FORECASTS[source],
        "risk_free_rate": workspace.cash_returns if net else 0.0,
    }
    notes: list[str] = []
    if source == OWN:
        asked |= _own_forecast(workspace, table[asset], notes)
    found = apart(
        workspace,
        0,
        "",
        timing_overlay,
        table[asset],
        None if tracker is None else table[tracker],
        **asked,
    )
    assert found is not None
    left, right = st.columns([3, 2], gap="medium")
    with left:
        wealth = growth(found.returns).set_axis(["Tracker", "The rule alone", "Both"], axis=1)
        up = wealth_axis(wealth) | {"title": {"text": "Growth of 1" + ", above cash" * net}}
        figure = lines_figure(
            wealth, style.axis(str(wealth.index.name or "Period").capitalize()), up, height=360
        )
        show_chart(
            figure.update_traces(line={"dash": "solid", "width": 1.6}),
            "overlay_growth",
            "The tracker, the rule and their mix",
        )
    with right:
        ratio_chart(found.model, asked["max_weight"], units, 360)
    low, high = found.skill_interval
    skill = (
        f"The forecast's skill, its correlation with the next return, is "
        f"{found.model.skill:.2f} ({low:.2f} to {high:.2f})."
    )
    say_gain(
        found.model,
        asked["max_weight"],
        units,
        skill,
        f"It switches {units.annual(found.switches):.1f} times a year, and no costs or limits are "
        f"counted.",
    )
    show_notes([*found.notes, *notes])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _draw_figures(workspace, found, asked["risk_free_rate"])
    with right:
        gains_chart(found.model, units, 260)


def _own_forecast(workspace: Workspace, returns: pd.Series, notes: list[str]) -> dict[str, Any]:
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise DataError(
            "Your own forecasts are matched by date, and this history has none. Load a dated one."
        )
    recent = returns.iloc[-60:]
    sheet = Sheet(
        workspace,
        "signal",
        lambda: {"date": recent.index, "forecast": np.sin(np.arange(len(recent))).round(2)},
    )
    boxes = st.columns([3, 9], vertical_alignment="center")
    lagged = boxes[1].checkbox(
        "Each is dated by the period that it forecasts, and was known before it",
        key="overlay_lagged",
        **KEEP,
    )
    sheet.popover(boxes[0], "Forecasts")
    notes += [*["These forecasts are made up."] * (not sheet.is_own), *sheet.notes]
    return {"forecast": sheet.table.set_index("date")["forecast"], "lagged": lagged}


def _draw_figures(workspace: Workspace, found: Overlay, rate: float) -> None:
    units, table = workspace.units, found.table.T
    figures = {
        "Mean a year": units.annual(table["mean"]),
        "Volatility a year": units.yearly(1.0) * table["volatility"],
    }
    loss = {
        f"1-{units.period} VaR, 95%": pd.Series(
            {"observed": HistoricalVaR().value(found.returns["overlay"])}
        )
    }
    shown_table = pd.DataFrame(figures | {"Correlation": table["correlation"]} | loss).rename(
        index=str.capitalize
    )
    show_table(shown_table.reset_index(names="The rule"), [*figures, *loss])
    st.caption(
        "The rule's returns are not normal, so its VaR is read from them and not from the formula."
    )
    with st.container(horizontal=True):
        download_table("Returns", lambda: found.returns, "overlay.csv")
        before, after = workspace.by_page.get(_BEFORE, (None, None))
        if workspace.data is after:
            st.button(
                "Take it out of the assets",
                key="remove_overlay",
                on_click=setattr,
                args=(workspace, "data", before),
            )
        elif COLUMN not in workspace.assets:
            hint = (
                "As a fund that holds cash and runs the rule, for every page. Periods with no "
                "forecast are dropped."
            )
            st.button(
                "Add it to the assets",
                key="run_add_overlay",
                help=hint,
                on_click=_add,
                args=(workspace, found.returns["overlay"] + rate),
            )


def _add(workspace: Workspace, overlay: pd.Series) -> None:
    history: History | None = workspace.history
    assert history is not None
    table = pd.concat([history.returns, history.benchmark, history.cash, history.factors], axis=1)
    table = table.loc[overlay.index, ~table.columns.duplicated()].assign(**{COLUMN: overlay})
    origin = replace(
        history._source,
        table=table,
        are_prices=False,
        periods_per_year=history.periods_per_year,
        chosen=None,
        frequency=None,
        stated=True,
        by_period=False,
    )
    data = Dataset(f"{workspace.data.name}, with an overlay", from_origin(origin))
    workspace.by_page[_BEFORE], workspace.data = (workspace.data, data), data
