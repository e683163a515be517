"""Portfolios that are optimised on ranks, beside mean-variance portfolios."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.walk_forward import Backtest, backtest
from portfolio.data.moments import Moments
from portfolio.data.performance import volatility
from portfolio.errors import DataError
from portfolio.estimates.ranks import RankStates
from portfolio.figures.allocation import weights_figure
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.robust import frontiers_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.ranking.rank_probabilities import rank_frontier, rank_portfolio
from portfolio.results.frontier import Frontier
from portfolio.results.recipe import Recipe
from portfolio.results.special import RankPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.text import counted
from portfolio.ui.compute import market, solve
from portfolio.ui.panels.account import mark_current
from portfolio.ui.panels.allocation import allocation_panel, limits_table, read_aloud
from portfolio.ui.run_times.ranking import (
    rank_frontier_seconds,
    rolling_comparison_seconds,
    varied_forecast_seconds,
)
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.benchmark.fund import active_weights_panel
from portfolio.ui.screens.benchmark.index import draw_index
from portfolio.ui.screens.goals.tables import attributes_sheet, read_attribute
from portfolio.ui.screens.ranking.rank_probabilities import draw_states
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs, explain_method
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.positions import draw_position, on_click
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

_RANKS, _MEAN_VARIANCE = "This reward and penalty", "Mean-variance"
_POINTS = 11
#: The rolling comparison covers at most this many of the latest periods.
_ROLLING_PERIODS = 120
_FORMULA = r"\max_w\; a' w - \tfrac{A}{2}\, w' C w"
_METHOD = (
    "In each state an asset scores from 0 for the last band to 1 for the first. The reward $a$ "
    "is the mean of that score or of the return, and $C$ the covariance of either. Scores "
    "always have the same sum, so equal weights have no rank variance. Source: Satchell and "
    "Scowcroft (2003), chapters 2 and 12."
)


def draw_rank_portfolios(workspace: Workspace) -> None:
    columns = st.columns([3.2, 3.4, 3.4, 3.6, 3.1, 3.2], vertical_alignment="bottom")
    reward: Any = settings.REWARDS[inputs.select(settings.REWARD, columns[0])]
    penalty = settings.PENALTIES[inputs.select(settings.PENALTY, columns[1])]
    with columns[3]:
        position = draw_position(settings.POSITION)
    states, notes = draw_states(workspace, columns[2], columns[5], None, _draw_other_objectives)
    index = draw_index(workspace, columns[4])
    if reward == "score":
        attributes_sheet(workspace).popover(st.container(width=200), "Attributes")
        reward, score_notes = read_attribute(workspace, "score")
        notes += score_notes
    arguments = {
        "states": states,
        "reward": reward,
        "penalty": penalty,
        "benchmark_weights": index.weights,
    }
    variance, seconds = Variance(), rank_frontier_seconds(workspace, states, _POINTS)
    frontier = solve(workspace, rank_frontier, variance, seconds, points=_POINTS, **arguments)
    mean_variance = frontier and solve(workspace, efficient_frontier, variance, points=_POINTS)
    arguments |= _objective(workspace, position)
    chosen = mean_variance and solve(workspace, rank_portfolio, variance, seconds, **arguments)
    if not (frontier and mean_variance and chosen):
        return
    left, right = st.columns([5, 3])
    with left:
        _draw_frontiers(workspace, frontier, mean_variance, chosen)
    with right:
        allocation_panel(workspace, chosen, "Rank portfolio", 297)
    error = format_percent(workspace.units.yearly(chosen.tracking_error))
    sentences = [
        f"Its holdings' mean score is {chosen.mean_score:.3f}, where 1 is always first, and "
        f"its tracking error {error}.",
        index.sentence,
        "Ranks ignore the size of a move, so they do not limit losses.",
    ]
    read_aloud(workspace, chosen, sentences)
    show_notes([*chosen.notes, *notes, *index.notes])
    frontiers = {_RANKS: frontier, _MEAN_VARIANCE: mean_variance}
    panels: dict[str, Callable[..., None]] = {
        "Bets": active_weights_panel,
        "Along both frontiers": partial(_weights_panel, frontiers=frontiers),
        "One forecast varied": _varied_forecast_panel,
        "Rolling comparison": _rolling_panel,
        "Limits": limits_table,
    }
    draw_tabs(settings.PORTFOLIO_TAB, panels, workspace, chosen)
    explain_method(_FORMULA, _METHOD)


def _draw_other_objectives() -> None:
    inputs.number(settings.AVERSION)
    inputs.number(settings.TRACKING_ERROR)


def _objective(workspace: Workspace, position: float) -> dict[str, float]:
    """Return the argument that picks the portfolio. A typed number overrides the slider."""
    if aversion := inputs.value_of(settings.AVERSION):
        return {"risk_aversion": aversion}
    if error := inputs.value_of(settings.TRACKING_ERROR):
        return {"tracking_error": error / workspace.units.yearly(1.0)}
    return {"position": position}


def _draw_frontiers(
    workspace: Workspace, ranks: Frontier, mean_variance: Frontier, chosen: RankPortfolio
) -> None:
    units = workspace.units
    curves = [
        (name, colour, "solid", units.yearly(1.0) * each.risk**0.5, each.expected_return, clicks)
        for name, colour, each, clicks in (
            (_MEAN_VARIANCE, style.GREY, mean_variance, None),
            (_RANKS, style.BLUE, ranks, ranks.position),
        )
    ]
    point = units.yearly(chosen.risk**0.5), chosen.expected_return
    figure = frontiers_figure(curves, [], point, "Volatility a year", units)
    figure = mark_current(workspace, figure, Variance())
    show_chart(
        figure.update_layout(height=350),
        "rank_chart",
        "The rank frontier, by volatility and return",
        on_click("rank_chart", settings.POSITION),
    )


def _weights_panel(
    workspace: Workspace, chosen: RankPortfolio, frontiers: dict[str, Frontier]
) -> None:
    for box, (name, frontier) in zip(st.columns(2), frontiers.items(), strict=True):
        with box:
            figure = weights_figure(
                frontier, workspace.units, asset_colours(workspace.data.columns), across="position"
            )
            show_chart(
                figure.update_xaxes(title_text=f"Along the frontier: {name.lower()}"),
                f"weights_{name}",
                f"{name}: the weights along the frontier",
            )


def _varied_forecast_panel(workspace: Workspace, chosen: RankPortfolio) -> None:
    with st.container(width=300):
        asset = inputs.select(settings.VARIED_ASSET, options=workspace.assets)
    estimated, units, recipe = market(workspace), workspace.units, chosen.recipe
    moments = Moments(pd.Series(estimated.mean, estimated.assets), estimated.covariance(1))
    shifts = np.linspace(-0.02, 0.02, 9)
    error = max(chosen.tracking_error, 0.01 / units.yearly(1.0))
    table = run_cached(
        workspace,
        _weights_by_forecast,
        moments,
        asset,
        [*shifts / units.periods_per_year],
        wait=Wait(varied_forecast_seconds(workspace, 2 * len(shifts)), "The comparison"),
        benchmark_weights=recipe.settings.get("benchmark_weights"),
        tracking_error=error,
        limits=recipe.limits,
        cash_rate=recipe.settings.get("cash_rate"),
    )
    if table is None:
        return
    x_axis = style.percent_axis("Added to its expected return, a year")
    figure = lines_figure(table.set_axis(shifts), x_axis, style.percent_axis("Its weight"))
    show_chart(figure, "varied", "One asset's weight as its forecast varies")
    st.caption(
        f"Both aim for a tracking error of {format_percent(units.yearly(error))} a year, on normal "
        "draws."
    )


def _weights_by_forecast(
    moments: Moments, asset: Any, shifts: list[float], **arguments: Any
) -> pd.DataFrame:
    """Return the asset's weight at each shift of its mean, by ranks and by mean-variance."""
    methods: dict[str, Any] = {
        "Ranks": {},
        _MEAN_VARIANCE: {"reward": "return", "penalty": "tracking"},
    }
    markets = [
        Moments(moments.mean + shift * (moments.mean.index == asset), moments.covariance)
        for shift in shifts
    ]
    states = RankStates("normal", draws=10_000)
    return pd.DataFrame(
        {
            name: [
                rank_portfolio(each, states=states, **arguments, **method).weights[asset]
                for each in markets
            ]
            for name, method in methods.items()
        }
    )


def _rolling_panel(workspace: Workspace, chosen: RankPortfolio) -> None:
    window = min(60, workspace.periods // 2)
    if workspace.history is None or window < 3:
        raise DataError(
            "A rolling comparison needs a history of six periods or more. Load one on the Data "
            "page."
        )
    returns, options = workspace.history.returns, workspace.options()
    periods = min(_ROLLING_PERIODS, workspace.periods - window)
    mean_variance = Recipe(
        "maximize_utility", Variance(), options.pop("limits"), {**options, "risk_aversion": 400}
    )
    seconds = rolling_comparison_seconds(workspace, chosen.recipe.settings["states"], periods)
    wait, start = Wait(seconds, "The comparison"), returns.index[-periods]
    tests = {
        name: run_cached(
            workspace, backtest, returns, recipe, wait=wait, window=window, start=start
        )
        for name, recipe in {_RANKS: chosen.recipe, _MEAN_VARIANCE: mean_variance}.items()
    }
    if len(finished := {name: test for name, test in tests.items() if test}) < len(tests):
        return
    _show_rolling_tests(workspace, finished)
    st.caption(
        f"Each is chosen afresh from the {counted(window, workspace.units.period)} before. "
        "Mean-variance has a risk aversion of 400, as in Satchell and Scowcroft (2003). A change "
        "is the sum of purchases and sales."
    )


def _show_rolling_tests(workspace: Workspace, tests: dict[str, Backtest]) -> None:
    weights = {name: test.weights for name, test in tests.items()}
    weights["Equal weights"] = 0 * weights[_RANKS] + 1 / len(workspace.assets)
    returns = pd.DataFrame({name: test.returns["portfolio"] for name, test in tests.items()})
    returns["Equal weights"] = tests[_RANKS].returns["equal_weights"]
    changes = pd.DataFrame(
        {name: held.diff().abs().sum(axis=1)[1:] for name, held in weights.items()}
    )
    exposures = pd.DataFrame({name: held.abs().sum(axis=1) for name, held in weights.items()})
    charts = {"Change in the chosen weights": changes}
    if not np.allclose(exposures, 1):
        charts["Gross exposure"] = exposures
    for box, (title, table) in zip(st.columns(len(charts)), charts.items(), strict=True):
        with box:
            axes = style.axis("Date"), style.percent_axis(title, rangemode="tozero")
            show_chart(lines_figure(table, *axes), title, f"{title} through time")
    figures = {
        "Return a year": workspace.units.annual(returns.mean()),
        "Volatility": pd.Series(
            volatility(returns.to_numpy(), workspace.units.periods_per_year), returns.columns
        ),
        "Mean change": changes.mean(),
    }
    show_table(pd.DataFrame(figures).reset_index(names="Method"), figures)
