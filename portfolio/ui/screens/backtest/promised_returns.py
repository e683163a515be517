"""Promised against delivered returns on the screen."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.promised_returns import Promises, promised_and_delivered
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.reading.read import read_history
from portfolio.errors import PortfolioError
from portfolio.figures.backtest import appetites_figure, delivered_frontier_figure
from portfolio.results.units import format_percent
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.running import when_wanted
from portfolio.ui.screens.backtest.walk_forward import draw_date, draw_window, hindsight
from portfolio.ui.screens.data.reading import draw_problem, report
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.state import Workspace

_PREDICTORS = {
    "promise": "The optimiser's promise",
    "latest_fit": "The latest period's fit",
    "average_fit": "The average of past fits",
    "past_average": "The past average at each appetite",
}
_USUAL_PERIODS = 360


def _draw_forecasts(workspace: Workspace) -> pd.DataFrame | None:
    def load() -> None:
        for file in take_upload("forecasts"):
            try:
                table = read_history(
                    named_stream(file.name, file.getvalue()), kind="returns"
                ).returns
                workspace.by_page["forecasts"] = file.name, table
            except PortfolioError as error:
                report(f"{file.name} was not loaded. {error}")

    hint = (
        "Expected returns for one period, by asset, each row dated when it was known. Without "
        "them, the window's means."
    )
    st.file_uploader(
        "Your own forecasts", FILE_TYPES, **uploader("forecasts"), on_change=load, help=hint
    )
    if "forecasts" not in workspace.by_page:
        return None
    name, table = workspace.by_page["forecasts"]
    st.button(
        f"Stop using {escape_markdown(name)}", on_click=workspace.by_page.pop, args=("forecasts",)
    )
    return table


def draw_promises(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, promised_and_delivered)
    assert workspace.history is not None
    returns, units, options = (
        workspace.history.returns,
        workspace.units,
        workspace.backtest_options(),
    )
    relative = (
        boxes[0].selectbox(
            "Measured",
            ("In total", "Against my holdings, or equal weights"),
            key="promise_base",
            **KEEP,
        )
        != "In total"
    )
    with boxes[1]:
        window = draw_window(workspace, "promise_window", 60 / units.periods_per_year)
    with boxes[2]:
        start = draw_date(
            workspace,
            "First date",
            "promise_start",
            f"Left empty, at most {_USUAL_PERIODS} periods from the end.",
        )
    with more_settings(boxes[3]):
        forecasts = _draw_forecasts(workspace)
    draw_problem()
    first = (
        max(window, len(returns) - _USUAL_PERIODS)
        if start is None
        else returns.index.searchsorted(pd.Timestamp(start))
    )
    asked: dict[str, Any] = options | {
        "window": window,
        "start": start or returns.index[min(first, len(returns) - 1)],
    }
    asked["benchmark_weights"] = workspace.mandate.held(workspace.assets) if relative else None
    seconds = (len(returns) - first) * (0.004 + 3e-6 * len(workspace.assets) ** 2)
    found = when_wanted(
        workspace,
        repr(
            (
                "promises",
                asked,
                None if forecasts is None else pd.util.hash_pandas_object(forecasts.T).sum(),
            )
        ),
        seconds,
        f"Solving 18 portfolios for each {units.period}",
        lambda progress: promised_and_delivered(
            returns, forecasts=forecasts, **asked, progress=progress
        ),
    )
    if found is None:
        return
    table = found.table * units.periods_per_year
    left, right = st.columns([3, 2], gap="medium")
    with left:
        lines = {name.capitalize(): table[name] for name in ("promised", "delivered", "revised")}
        show_chart(
            appetites_figure(lines, table["standard_error"], "Return a year"),
            "appetites",
            "Promised and delivered return at each appetite",
        )
    with right:
        show_chart(
            delivered_frontier_figure(found, units),
            "delivered",
            "The promised and the delivered frontier",
        )
    bold, dates = table.iloc[-1], found.delivered.index
    st.markdown(
        f"**From {format_date(dates[0])} to {format_date(dates[-1])}, the boldest portfolio "
        f"promised {format_percent(bold['promised'])} a year and delivered "
        f"{format_percent(bold['delivered'])}.** The most cautious promised "
        f"{format_percent(table['promised'].iloc[0])} and delivered "
        f"{format_percent(table['delivered'].iloc[0])}. Revised is a quadratic "
        "fitted to what was delivered."
    )
    show_notes([*(f"Uses hindsight: {what}." for what in hindsight(workspace)), *found.notes])
    panels: dict[str, Callable[..., None]] = {
        "Predictors": _scores_panel,
        "One period": _period_panel,
    }
    panels |= {} if found.theory is None else {"In theory": _theory_panel}
    parts.tabs("promises_tab", panels, workspace, found)


def _scores_panel(workspace: Workspace, found: Promises) -> None:
    scores = found.scores.rename(index=_PREDICTORS).set_axis(
        ["Bias", "Root mean squared error"], axis=1
    )
    show_table(scores.rename_axis("Predictor").reset_index(), percent=scores.columns)
    st.caption(
        f"Each predicts the next {workspace.units.period}'s return from the past alone, after the "
        "first 36. Prefer the average of past fits to the latest. Close averages are no evidence "
        "of skill in forecasting."
    )
    download_table("By appetite", lambda: found.table, "promises.csv")


def _period_panel(workspace: Workspace, found: Promises) -> None:
    dates = found.delivered.index
    date = st.selectbox(
        "Period", dates[::-1], format_func=format_date, key="promise_period", width=220
    )
    lines = {"Promised": found.promised.loc[date], "Delivered": found.delivered.loc[date]}
    lines["Expected from past fits"] = found.forecasts.loc["average_fit"].loc[date]
    show_chart(
        appetites_figure(lines, None, f"Return in that {workspace.units.period}"),
        "one_period",
        "One period's promise and outcome",
    )


def _theory_panel(workspace: Workspace, found: Promises) -> None:
    assert found.theory is not None
    year = workspace.units.periods_per_year
    titles = ["Promised a year", "Delivered a year", "Volatility a year", "If the means were known"]
    table = (found.theory * [year, year, year**0.5, year**0.5]).set_axis(titles, axis=1).loc[:0.5]
    show_table(
        table.set_axis(table.index.map("{:g}".format)).rename_axis("Appetite").reset_index(),
        percent=titles,
    )
    st.caption(
        "With free short sales and this history's moments taken as true, a trailing mean over T "
        "periods of n assets promises too much by appetite times (n - 1) / T in each period."
    )
