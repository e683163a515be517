"""The returns that an optimiser promised, against those that its portfolios then delivered."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.promised_returns import Promises, promised_and_delivered
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.reading.read import read_history
from portfolio.errors import PortfolioError
from portfolio.figures.backtest import delivered_frontier_figure, risk_tolerance_figure
from portfolio.results.units import format_percent
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.backtests import promised_returns_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.backtest.walk_forward import draw_date, draw_window, hindsight
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs, more_settings
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_held_error, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.settings.pages import backtest as settings
from portfolio.workspace.state import Workspace

_PREDICTORS = {
    "promise": "The optimiser's promise",
    "latest_fit": "The latest period's fit",
    "average_fit": "The average of past fits",
    "past_average": "The past average at each risk tolerance",
}


def _draw_forecasts(workspace: Workspace) -> pd.DataFrame | None:
    def load() -> None:
        for file in take_upload("forecasts"):
            try:
                table = read_history(
                    named_stream(file.name, file.getvalue()), kind="returns"
                ).returns
                workspace.by_page["forecasts"] = file.name, table
            except PortfolioError as error:
                hold_error("forecasts", f"{file.name} was not loaded. {error}")

    hint = (
        "Give each asset's expected return for one period, and date each row when it was known. "
        "Without a file, the window's means are the forecasts."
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


def draw_promised_returns(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, promised_and_delivered)
    assert workspace.history is not None
    returns, units = workspace.history.returns, workspace.units
    basis = inputs.select(settings.PROMISE_BASIS, columns[0])
    weights, notes = (workspace.start_weights if basis == settings.RELATIVE else None), []
    if basis == settings.ACTIVE:
        benchmark = workspace.benchmark
        weights, notes = benchmark.weights.to_dict(), [benchmark.sentence, *benchmark.weights_notes]
    years = 60 / units.periods_per_year
    window = draw_window(workspace, settings.PROMISE_WINDOW, columns[1], years)
    start = draw_date(workspace, settings.PROMISE_START, columns[2])
    with more_settings(columns[3]):
        forecasts = _draw_forecasts(workspace)
    show_held_error("forecasts")
    if start is None:
        first_row = max(window, len(returns) - settings.PROMISE_PERIODS)
    else:
        first_row = returns.index.searchsorted(pd.Timestamp(start))
    arguments = workspace.backtest_options() | {
        "window": window,
        "start": start or returns.index[min(first_row, len(returns) - 1)],
        "benchmark_weights": weights,
        "forecasts": forecasts,
    }
    seconds = promised_returns_seconds(workspace, len(returns) - first_row)
    wait = Wait(seconds, f"Solving 18 portfolios for each {units.period}")
    if result := run_cached(workspace, promised_and_delivered, returns, wait=wait, **arguments):
        _show_result(workspace, result, notes)


def _show_result(workspace: Workspace, result: Promises, notes: list[str]) -> None:
    table = result.table * workspace.units.periods_per_year
    left, right = st.columns([3, 2], gap="medium")
    with left:
        lines = {name.capitalize(): table[name] for name in ("promised", "delivered", "revised")}
        figure = risk_tolerance_figure(lines, table["standard_error"], "Return a year")
        show_chart(figure, "appetites", "Promised and delivered return at each risk tolerance")
    with right:
        figure = delivered_frontier_figure(result, workspace.units)
        show_chart(figure, "delivered", "The promised and the delivered frontier")
    cautious, boldest, dates = table.iloc[0], table.iloc[-1], result.delivered.index
    st.markdown(
        f"**From {format_date(dates[0])} to {format_date(dates[-1])}, the boldest portfolio "
        f"promised {format_percent(boldest['promised'])} a year and delivered "
        f"{format_percent(boldest['delivered'])}.** The most cautious promised "
        f"{format_percent(cautious['promised'])} and delivered "
        f"{format_percent(cautious['delivered'])}. The revised line is a quadratic "
        "fitted to what was delivered."
    )
    show_notes(
        [*(f"Uses hindsight: {what}." for what in hindsight(workspace)), *result.notes, *notes]
    )
    panels: dict[str, Callable[..., None]] = {
        "Predictors": _scores_panel,
        "One period": _period_panel,
    }
    if result.theory is not None:
        panels["In theory"] = _theory_panel
    draw_tabs(settings.PROMISE_TAB, panels, workspace, result)


def _scores_panel(workspace: Workspace, result: Promises) -> None:
    scores = result.scores.rename(index=_PREDICTORS).set_axis(
        ["Bias", "Root mean squared error"], axis=1
    )
    show_table(scores.rename_axis("Predictor").reset_index(), percent=scores.columns)
    st.caption(
        f"Each predicts the next {workspace.units.period}'s return from the past alone, after the "
        "first 36. Prefer the average of past fits to the latest. Close averages are no evidence "
        "of skill in forecasting."
    )
    download_table("By risk tolerance", lambda: result.table, "promises.csv")


def _period_panel(workspace: Workspace, result: Promises) -> None:
    dates = result.delivered.index
    date = inputs.select(
        settings.PROMISE_DATE, None, dates[::-1], format_func=format_date, width=220
    )
    lines = {"Promised": result.promised.loc[date], "Delivered": result.delivered.loc[date]}
    lines["Expected from past fits"] = result.forecasts.loc["average_fit"].loc[date]
    show_chart(
        risk_tolerance_figure(lines, None, f"Return in that {workspace.units.period}"),
        "one_period",
        "One period's promise and outcome",
    )


def _theory_panel(workspace: Workspace, result: Promises) -> None:
    assert result.theory is not None
    per_year = workspace.units.periods_per_year
    titles = ["Promised a year", "Delivered a year", "Volatility a year", "If the means were known"]
    table = (
        (result.theory * [per_year, per_year, per_year**0.5, per_year**0.5])
        .set_axis(titles, axis=1)
        .loc[:0.5]
    )
    show_table(
        table.set_axis(table.index.map("{:g}".format)).rename_axis("Risk tolerance").reset_index(),
        percent=titles,
    )
    st.caption(
        "With free short sales and this history's moments taken as true, a trailing mean over T "
        "periods of n assets promises too much by risk tolerance times (n - 1) / T in each period."
    )
