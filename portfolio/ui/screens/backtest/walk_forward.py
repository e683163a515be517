"""The walk-forward backtest of one recipe: its controls, its charts and its tabs."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.walk_forward import BENCHMARK, EQUAL, PORTFOLIO, Backtest, backtest
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.performance import cagr
from portfolio.estimates.benchmark import todays_weights
from portfolio.figures import backtest as figures
from portfolio.figures.common import style
from portfolio.figures.common.style import asset_colours
from portfolio.results.recipe import Recipe
from portfolio.results.units import Units, format_percent
from portfolio.text import counted, percent
from portfolio.ui.panels import script
from portfolio.ui.panels.recipes import draw_recipe
from portfolio.ui.run_times.backtests import backtest_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import Columns, draw_tabs, more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings import benchmark as kinds
from portfolio.workspace.settings.kinds import Choice, Date, Number
from portfolio.workspace.settings.pages import backtest as settings
from portfolio.workspace.state import Workspace


def usual_every(workspace: Workspace, max_rebalancings: int) -> str:
    """Return the shortest interval, such as "month", that needs at most this many rebalancings."""
    lengths = workspace.units.lengths
    fitting = (
        name for name, rows in lengths.items() if workspace.periods / rows <= max_rebalancings
    )
    return next(fitting, [*lengths][-1])


def draw_interval(workspace: Workspace, family: Choice, box: Box, max_rebalancings: int) -> int:
    """Return the number of periods between rebalancings."""
    lengths, setting = workspace.units.lengths, family.of(workspace.units.period)
    default = usual_every(workspace, max_rebalancings)
    return lengths[
        inputs.select(setting, box, lengths, default=default, format_func=str.capitalize)
    ]


def draw_date(workspace: Workspace, setting: Date, box: Box | None = None) -> dt.date | None:
    """Draw a field for a date, unless the history has no dates."""
    history = workspace.history
    if history is None or not isinstance(history.returns.index, pd.DatetimeIndex):
        return None
    return inputs.date(setting, box)


def usual_window(workspace: Workspace, years: float | None = None) -> int:
    """Return the number of periods in these years, or half of a shorter history."""
    per_year = workspace.units.periods_per_year
    years = years or (5 if per_year < 200 else 3)
    return min(max(round(years * per_year), 12), max(workspace.periods // 2, 2))


def draw_window(
    workspace: Workspace, setting: Number[float | None], box: Box, years: float | None = None
) -> int:
    """Return the number of periods to estimate from. `years` applies while the field is empty."""
    per_year, default = workspace.units.periods_per_year, usual_window(workspace, years)
    typed = inputs.number(setting, box, placeholder=f"{default / per_year:.3g}")
    return default if typed is None else max(round(typed * per_year), 2)


def hindsight(workspace: Workspace) -> list[str]:
    """List what the choice of assets knows that was not known at the time."""
    short_list = {*workspace.data.short_list}
    if short_list and {*workspace.assets} <= short_list:
        return ["the assets are a short list from today's ranking"]
    return []


def draw_walk_forward(workspace: Workspace, columns: Columns) -> None:
    with columns[0]:
        recipe, note = draw_recipe(workspace, settings.RECIPE)
    window = draw_window(workspace, settings.WINDOW, columns[1])
    every = draw_interval(workspace, settings.INTERVAL, columns[2], max_rebalancings=130)
    with more_settings(columns[3]):
        arguments = {
            "window": window,
            "every": every,
            "cost": inputs.number(settings.COST),
            "growing": inputs.checkbox(settings.EXPANDING),
            "start": draw_date(workspace, settings.START),
        }
    show_backtest(workspace, recipe, arguments, [note] if note else [])


def run_backtest(
    workspace: Workspace, seconds: float, recipe: Recipe, arguments: dict[str, Any]
) -> Backtest | None:
    """Return the backtest on the data in use, or None while it waits behind Run."""
    known, benchmark = hindsight(workspace), workspace.usable_benchmark
    if benchmark and benchmark.kind == kinds.INDEX:
        known += filter(None, [todays_weights(benchmark.weights)])
    arguments = {**arguments, **_benchmark_and_cash(workspace), "hindsight": known}
    wait = Wait(seconds, "The backtest")
    return run_cached(workspace, backtest, workspace.source, recipe, wait=wait, **arguments)


def _benchmark_and_cash(workspace: Workspace) -> dict[str, Any]:
    """Equal weights are in every backtest, so as the benchmark they get no second line."""
    benchmark = workspace.usable_benchmark
    series = benchmark.returns if benchmark and benchmark.kind != kinds.EQUAL else None
    return {"benchmark": series, "cash_rate": workspace.cash_returns}


def strategies(workspace: Workspace) -> dict[str, tuple[str, str]]:
    benchmark = workspace.usable_benchmark
    return figures.strategies(benchmark.label if benchmark else "")


def cash_sentence(workspace: Workspace, test: Backtest) -> list[str]:
    """Say what cash earned, if the portfolio ever held or borrowed any."""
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
    workspace: Workspace, recipe: Recipe, arguments: dict[str, Any], more_notes: list[str]
) -> None:
    """Run `backtest` with these arguments, and show the result."""
    history, units = workspace.history, workspace.units
    assert history is not None
    first_row = arguments["window"]
    if (start := arguments["start"]) is not None:
        label = pd.Timestamp(start) if isinstance(start, dt.date) else start
        first_row = history.returns.index.searchsorted(label)
    seconds = backtest_seconds(workspace, recipe, first_row, arguments["every"])
    if (test := run_backtest(workspace, seconds, recipe, arguments)) is None:
        return
    script.offer_call(
        workspace.data, backtest, recipe, **arguments, **_benchmark_and_cash(workspace)
    )
    _draw_charts(workspace, test)
    headline = escape_markdown(verdict(workspace, test))
    st.markdown(f"**{headline}** {_breaches_sentence(test, units.period)}")
    notes = [*test.notes, *cash_sentence(workspace, test)]
    if recipe.start_weights:
        notes.append("Both strategies start from the current holdings, and not from cash.")
    show_notes([*notes, *more_notes])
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
    draw_tabs(settings.TAB, panels)


def _draw_charts(workspace: Workspace, test: Backtest) -> None:
    wealth = workspace.capital * test.wealth
    left, right = st.columns([3, 2], gap="medium")
    with left:
        axis = figures.wealth_axis(wealth, workspace.currency)
        figure = figures.through_time_figure(wealth, strategies(workspace), axis, 375)
        warning = "Uses hindsight" if test.hindsight else ""
        show_chart(
            style.with_warning(figure, warning), "wealth", "Wealth through time, after costs"
        )
    with right:
        axis = style.percent_axis("Drawdown")
        figure = figures.through_time_figure(-test.drawdowns, strategies(workspace), axis, 375)
        show_chart(figure, "drawdowns", "Drawdowns from the peak")


def _by_date_panel(texts: pd.Series, title: str) -> None:
    show_table(pd.DataFrame({"Date": texts.index.map(format_date), title: texts.to_numpy()}))


def _annual_returns(test: Backtest, units: Units) -> pd.Series:
    return pd.Series(cagr(test.returns.to_numpy(), units.periods_per_year), test.returns.columns)


def verdict(workspace: Workspace, test: Backtest) -> str:
    """Write the test's compound returns as one sentence."""
    yearly, dates, benchmark = _annual_returns(test, workspace.units), test.returns.index, ""
    if BENCHMARK in yearly:
        name = workspace.benchmark.name
        benchmark = f" and {format_percent(yearly[BENCHMARK])} for the benchmark ({name})"
    return (
        f"From {format_date(dates[0])} to {format_date(dates[-1])}, this strategy compounded at "
        f"{format_percent(yearly[PORTFOLIO])} a year after costs, against "
        f"{format_percent(yearly[EQUAL])} for equal weights{benchmark}."
    )


def _breaches_sentence(test: Backtest, period: str) -> str:
    often = "more often" if test.breach_p_value < 0.05 else "no more often"
    p_value = "0.001 or less" if test.breach_p_value < 0.001 else f"{test.breach_p_value:.3f}"
    return escape_markdown(
        f"Its VaR, meant for {percent(1 - test.confidence)} of {period}s, was exceeded in "
        f"{test.breaches.mean():.1%} of them: {often} than chance explains (p = {p_value})."
    )


def summary_frame(workspace: Workspace, test: Backtest) -> pd.DataFrame:
    units = workspace.units
    summary, per_year, period = test.summary, units.periods_per_year, units.period
    table = {
        "Compound return a year": _annual_returns(test, units),
        "Before costs": pd.Series(
            cagr(test.gross_returns.to_numpy(), per_year), test.gross_returns.columns
        ),
        "Volatility a year": units.yearly(summary["volatility"]),
        f"Worst {period}": summary["worst_period"],
        "Maximum drawdown": summary["max_drawdown"],
        "Turnover each time": summary["turnover"],
    }
    frame = pd.DataFrame(table).rename(index=lambda key: strategies(workspace)[key][0])
    return frame.rename_axis("Strategy").reset_index()


def _summary_panel(workspace: Workspace, test: Backtest) -> None:
    frame = summary_frame(workspace, test)
    show_table(frame, percent=frame.columns[1:])
    st.caption(
        f"The test has {counted(len(test.weights), 'rebalancing')}, each on the data before it, "
        "and weights drift in between. Equal weights trade on the same dates at the same cost."
    )
    hindsight_column = {"hindsight": "; ".join(test.hindsight)} if test.hindsight else {}
    with st.container(horizontal=True):
        returns = test.returns.rename(columns={BENCHMARK: strategies(workspace)[BENCHMARK][0]})
        download_table("Returns", lambda: returns.assign(**hindsight_column), "backtest.csv")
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
        lines = {"turnover": ("Turnover at each rebalancing", style.BLUE)}
        axis = style.percent_axis("Turnover", rangemode="tozero")
        show_chart(
            figures.through_time_figure(turnover, lines, axis, 240),
            "traded",
            "Turnover at each rebalancing",
        )
