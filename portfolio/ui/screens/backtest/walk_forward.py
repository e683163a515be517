"""One recipe's walk-forward test on the screen."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.walk_forward import BENCHMARK, EQUAL, PORTFOLIO, Backtest, backtest
from portfolio.data.calendar.shared_dates import format_date
from portfolio.figures import backtest as figures
from portfolio.figures.common import style
from portfolio.figures.common.style import asset_colours
from portfolio.limits.caps import MOST_COST
from portfolio.results.recipe import Recipe
from portfolio.results.units import Units, format_percent
from portfolio.text import counted, percent
from portfolio.ui.compute import slowly
from portfolio.ui.panels import script
from portfolio.ui.panels.recipes import draw_recipe
from portfolio.ui.run_times.optimisers import recipe_seconds
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace


def usual_every(workspace: Workspace, most: int) -> str:
    """The shortest period that needs at most this many rebalancings."""
    lengths = workspace.units.lengths
    return next(
        (n for n, rows in lengths.items() if workspace.periods / rows <= most), [*lengths][-1]
    )


def draw_every(workspace: Workspace, key: str, most: int) -> int:
    """The rows between rebalancings."""
    lengths, key = workspace.units.lengths, f"{key}_{workspace.units.period}"
    usual = [*lengths].index(usual_every(workspace, most))
    return lengths[
        st.selectbox("Rebalance every", lengths, usual, format_func=str.capitalize, key=key, **KEEP)
    ]


def draw_cost(key: str, first: float) -> float:
    hint = "On each amount bought or sold."
    return (
        st.number_input(
            "Cost, %", 0.0, 100 * MOST_COST, first, 0.05, "%g", key=key, help=hint, **KEEP
        )
        / 100
    )


def draw_date(workspace: Workspace, label: str, key: str, hint: str) -> dt.date | None:
    if workspace.history is None or not isinstance(
        workspace.history.returns.index, pd.DatetimeIndex
    ):
        return None
    return st.date_input(
        label,
        None,
        dt.date(1700, 1, 1),
        dt.date(2200, 1, 1),
        key,
        hint,
        format="YYYY-MM-DD",
        **KEEP,
    )


def usual_window(workspace: Workspace, years: float | None = None) -> int:
    """The rows of these years, or half of a shorter history."""
    per_year = workspace.units.periods_per_year
    years = years or (5 if per_year < 200 else 3)
    return min(max(round(years * per_year), 12), max(workspace.periods // 2, 2))


def draw_window(workspace: Workspace, key: str, years: float | None = None) -> int:
    """The rows to estimate from."""
    per_year, usual = workspace.units.periods_per_year, usual_window(workspace, years)
    typed = st.number_input(
        "Window, years",
        0.01,
        500.0,
        None,
        1.0,
        "%g",
        key=key,
        placeholder=f"{usual / per_year:.3g}",
        **KEEP,
    )
    return usual if typed is None else max(round(typed * per_year), 2)


def hindsight(workspace: Workspace) -> list[str]:
    chosen = {*workspace.data.short_list}
    return ["the assets are a short list from today's ranking"] * bool(
        chosen and {*workspace.assets} <= chosen
    )


def draw_walk(workspace: Workspace, boxes: Any) -> None:
    with boxes[0]:
        recipe, remark = draw_recipe(workspace, "tested")
    with boxes[1]:
        window = draw_window(workspace, "tested_window")
    with boxes[2]:
        every = draw_every(workspace, "tested_every", 130)
    with more_settings(boxes[3]):
        asked: dict[str, Any] = {
            "window": window,
            "every": every,
            "cost": draw_cost("tested_cost", 0.1),
        }
        asked["growing"] = st.checkbox(
            "Let the window grow",
            key="tested_growing",
            help="Use all the earlier data each time.",
            **KEEP,
        )
        asked["start"] = draw_date(
            workspace, "First date", "tested_start", "Left empty, the first with a whole window."
        )
    show_backtest(workspace, recipe, asked, [remark] if remark else [])


def run_backtest(
    workspace: Workspace, seconds: float, recipe: Recipe, asked: dict[str, Any]
) -> Backtest | None:
    more = {**_series(workspace), "hindsight": hindsight(workspace)}
    return slowly(workspace, seconds, "The backtest", backtest, recipe, **asked, **more)


def _series(workspace: Workspace) -> dict[str, Any]:
    assert workspace.history is not None
    return {"benchmark": workspace.history.benchmark, "cash_rate": workspace.cash_returns}


def cash_sentence(workspace: Workspace, test: Backtest) -> list[str]:
    """What cash earned, if the portfolio ever held or borrowed any."""
    if not (test.cash.abs() > 1e-9).any():
        return []
    if isinstance(rate := workspace.cash_returns, pd.Series):
        return [f"Cash earned each {workspace.units.period}'s own rate, from {rate.name}."]
    return [
        f"Cash earned a fixed {format_percent(workspace.units.annual(rate))} a year. For each "
        f"{workspace.units.period}'s own rate, let a column serve as cash on the Data page, and "
        "leave the sidebar's cash rate empty."
    ]


def show_backtest(
    workspace: Workspace, recipe: Recipe, asked: dict[str, Any], remarks: list[str]
) -> None:
    history, units = workspace.history, workspace.units
    assert history is not None
    dates, start = history.returns.index, asked["start"]
    first = (
        asked["window"]
        if start is None
        else dates.searchsorted(pd.Timestamp(start) if isinstance(start, dt.date) else start)
    )
    seconds = max(workspace.periods - first, 0) / asked["every"] * recipe_seconds(workspace, recipe)
    if (test := run_backtest(workspace, seconds, recipe, asked)) is None:
        return
    script.offer_call(workspace.data, backtest, recipe, **asked, **_series(workspace))
    wealth = workspace.capital * test.wealth
    left, right = st.columns([3, 2], gap="medium")
    with left:
        figure = figures.through_time_figure(
            wealth, figures.STRATEGIES, figures.wealth_axis(wealth), 375
        )
        show_chart(
            style.warned(figure, "Uses hindsight" * bool(test.hindsight)),
            "wealth",
            "Wealth through time, after costs",
        )
    with right:
        axis = style.percent_axis("Fall from the peak")
        show_chart(
            figures.through_time_figure(-test.drawdowns, figures.STRATEGIES, axis, 375),
            "falls",
            "Falls from the peak",
        )
    st.markdown(f"**{verdict(test, units)}** {_breaches(test, units.period)}")
    notes = [*test.notes, *cash_sentence(workspace, test)]
    if recipe.start_weights:
        notes.append("Both strategies start from the current holdings, and not from cash.")
    show_notes([*notes, *remarks])
    panels: dict[str, Callable[[], None]] = {
        "Summary": lambda: _summary_panel(workspace, test),
        "Weights and turnover": lambda: _weights_panel(workspace, test),
        "Breaches": lambda: show_chart(
            figures.breaches_figure(test, units), "breaches", "Returns against the promised floor"
        ),
    }
    if len(test.failures):
        panels["Failed windows"] = lambda: _by_date_panel(test.failures, "Reason")
    if len(test.window_notes):
        panels["Warnings"] = lambda: _by_date_panel(test.window_notes, "Warning")
    parts.tabs("backtest_tab", panels)


def _by_date_panel(texts: pd.Series, title: str) -> None:
    show_table(pd.DataFrame({"Date": texts.index.map(format_date), title: texts.to_numpy()}))


def _yearly(test: Backtest, units: Units) -> pd.Series:
    return (1 + test.summary["compound_return"]) ** units.periods_per_year - 1


def verdict(test: Backtest, units: Units) -> str:
    yearly, dates = _yearly(test, units), test.returns.index
    index = (
        f" and {format_percent(yearly[BENCHMARK])} for the benchmark" if BENCHMARK in yearly else ""
    )
    return (
        f"From {format_date(dates[0])} to {format_date(dates[-1])}, this recipe compounded at "
        f"{format_percent(yearly[PORTFOLIO])} a year after costs, against "
        f"{format_percent(yearly[EQUAL])} for equal weights{index}."
    )


def _breaches(test: Backtest, period: str) -> str:
    often = (
        "more often than chance explains"
        if test.breach_p_value < 0.05
        else "no more often than chance explains"
    )
    return escape_markdown(
        f"Its VaR, meant for {percent(1 - test.confidence)} of {period}s, was passed in "
        f"{test.breaches.mean():.1%} of them: {often} (p = {max(test.breach_p_value, 0.001):.3f}"
        f"{' or less' * (test.breach_p_value < 0.001)})."
    )


def summary_frame(test: Backtest, units: Units) -> pd.DataFrame:
    summary, year, period = test.summary, units.periods_per_year, units.period
    table = {
        "Compound return a year": _yearly(test, units),
        "Before costs": (1 + test.gross_returns).prod() ** (year / len(test.returns)) - 1,
        "Volatility a year": summary["volatility"] * year**0.5,
        f"Worst {period}": summary["worst_period"],
        "Deepest fall": summary["max_drawdown"],
        "Turnover each time": summary["turnover"],
    }
    frame = pd.DataFrame(table).rename(index=lambda key: figures.STRATEGIES[key][0])
    return frame.rename_axis("Strategy").reset_index()


def _summary_panel(workspace: Workspace, test: Backtest) -> None:
    frame = summary_frame(test, workspace.units)
    show_table(frame, percent=frame.columns[1:])
    st.caption(
        f"{counted(len(test.weights), 'rebalancing')}, each on the data before it, with drift "
        "between. Equal weights trade on the same dates at the same cost."
    )
    labelled = {"hindsight": "; ".join(test.hindsight)} if test.hindsight else {}
    with st.container(horizontal=True):
        download_table("Returns", lambda: test.returns.assign(**labelled), "backtest.csv")
        download_table(
            "Weights",
            lambda: pd.concat([test.rebalances, test.weights, test.cash], axis=1),
            "backtest_weights.csv",
        )


def _weights_panel(workspace: Workspace, test: Backtest) -> None:
    show_chart(
        figures.weights_through_time_figure(test, asset_colours(workspace.data.columns)),
        "held",
        "The weights chosen at each rebalancing",
    )
    if len(turnover := test.rebalances[["turnover"]][1:]) > 1:
        looks, axis = (
            {"turnover": ("Turnover at each rebalancing", style.BLUE)},
            style.percent_axis("Turnover", rangemode="tozero"),
        )
        show_chart(
            figures.through_time_figure(turnover, looks, axis, 240),
            "traded",
            "Turnover at each rebalancing",
        )
