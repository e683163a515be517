"""Promised against delivered returns on the screen."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.promised_returns import Promises, promised_and_delivered
from portfolio.data.calendar.shared_dates import when
from portfolio.data.reading.read import read_history
from portfolio.errors import PortfolioError
from portfolio.figures.backtest import appetites_figure, delivered_frontier_figure
from portfolio.results.units import shown
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.running import when_wanted
from portfolio.ui.screens.backtest.walk_forward import draw_date, draw_window, hindsight
from portfolio.ui.screens.data.reading import draw_problem, named_stream, report
from portfolio.ui.screens.data.sources import FILE_TYPES, take_upload, uploader
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.parts import KEEP, plain
from portfolio.workspace.state import Workspace

_PREDICTORS = {
    "promise": "The optimiser's promise",
    "latest_fit": "The latest period's fit",
    "average_fit": "The average of past fits",
    "past_average": "The past average at each appetite",
}
_USUAL_PERIODS = 360


def _draw_forecasts(space: Workspace) -> pd.DataFrame | None:
    def load() -> None:
        for file in take_upload("forecasts"):
            try:
                table = read_history(
                    named_stream(file.name, file.getvalue()), kind="returns"
                ).returns
                space.by_page["forecasts"] = file.name, table
            except PortfolioError as error:
                report(f"{file.name} was not loaded. {error}")

    hint = (
        "Expected returns for one period, by asset, each row dated when it was known. Without "
        "them, the window's means."
    )
    st.file_uploader(
        "Your own forecasts", FILE_TYPES, **uploader("forecasts"), on_change=load, help=hint
    )
    if "forecasts" not in space.by_page:
        return None
    name, table = space.by_page["forecasts"]
    st.button(f"Stop using {plain(name)}", on_click=space.by_page.pop, args=("forecasts",))
    return table


def draw_promises(space: Workspace, boxes: Any) -> None:
    space = accepted_by(space, promised_and_delivered)
    assert space.history is not None
    returns, units, options = space.history.returns, space.units, space.backtest_options()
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
        window = draw_window(space, "promise_window", 60 / units.periods_per_year)
    with boxes[2]:
        start = draw_date(
            space,
            "First date",
            "promise_start",
            f"Left empty, at most {_USUAL_PERIODS} periods from the end.",
        )
    with parts.more_settings(boxes[3]):
        forecasts = _draw_forecasts(space)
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
    asked["benchmark_weights"] = space.mandate.held(space.assets) if relative else None
    seconds = (len(returns) - first) * (0.004 + 3e-6 * len(space.assets) ** 2)
    found = when_wanted(
        space,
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
        parts.chart(
            appetites_figure(lines, table["standard_error"], "Return a year"),
            "appetites",
            "Promised and delivered return at each appetite",
        )
    with right:
        parts.chart(
            delivered_frontier_figure(found, units),
            "delivered",
            "The promised and the delivered frontier",
        )
    bold, dates = table.iloc[-1], found.delivered.index
    st.markdown(
        f"**From {when(dates[0])} to {when(dates[-1])}, the boldest portfolio promised "
        f"{shown(bold['promised'])} a year and delivered {shown(bold['delivered'])}.** The most "
        f"cautious promised {shown(table['promised'].iloc[0])} and delivered "
        f"{shown(table['delivered'].iloc[0])}. Revised is a quadratic fitted to what was delivered."
    )
    parts.show_notes([*(f"Uses hindsight: {what}." for what in hindsight(space)), *found.notes])
    panels: dict[str, Callable[..., None]] = {
        "Predictors": _scores_panel,
        "One period": _period_panel,
    }
    panels |= {} if found.theory is None else {"In theory": _theory_panel}
    parts.tabs("promises_tab", panels, space, found)


def _scores_panel(space: Workspace, found: Promises) -> None:
    scores = found.scores.rename(index=_PREDICTORS).set_axis(
        ["Bias", "Root mean squared error"], axis=1
    )
    parts.table(scores.rename_axis("Predictor").reset_index(), percent=scores.columns)
    st.caption(
        f"Each predicts the next {space.units.period}'s return from the past alone, after the "
        "first 36. Prefer the average of past fits to the latest. Close averages are no evidence "
        "of skill in forecasting."
    )
    parts.download("By appetite", lambda: found.table, "promises.csv")


def _period_panel(space: Workspace, found: Promises) -> None:
    dates = found.delivered.index
    date = st.selectbox("Period", dates[::-1], format_func=when, key="promise_period", width=220)
    lines = {"Promised": found.promised.loc[date], "Delivered": found.delivered.loc[date]}
    lines["Expected from past fits"] = found.forecasts.loc["average_fit"].loc[date]
    parts.chart(
        appetites_figure(lines, None, f"Return in that {space.units.period}"),
        "one_period",
        "One period's promise and outcome",
    )


def _theory_panel(space: Workspace, found: Promises) -> None:
    assert found.theory is not None
    year = space.units.periods_per_year
    titles = ["Promised a year", "Delivered a year", "Volatility a year", "If the means were known"]
    table = (found.theory * [year, year, year**0.5, year**0.5]).set_axis(titles, axis=1).loc[:0.5]
    parts.table(
        table.set_axis(table.index.map("{:g}".format)).rename_axis("Appetite").reset_index(),
        percent=titles,
    )
    st.caption(
        "With free short sales and this history's moments taken as true, a trailing mean over T "
        "periods of n assets promises too much by appetite times (n - 1) / T in each period."
    )
