"""Portfolios on ranks, beside those on means and variances."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.walk_forward import backtest
from portfolio.data.moments import Moments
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
from portfolio.ui.compute import apart, market, slowly, solve
from portfolio.ui.panels.allocation import allocation_panel, limits_table, read_aloud
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.screens.benchmark.fund import active_weights_panel
from portfolio.ui.screens.benchmark.index import draw_index
from portfolio.ui.screens.goals.tables import attributes_sheet, read_attribute
from portfolio.ui.screens.ranking.rank_probabilities import draw_states, states_seconds
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import explain_method
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.sliders import draw_slider, on_click
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

_REWARDS = {"Mean rank": "rank", "Mean return": "return", "Your scores": "score"}
_PENALTIES = {"Rank variance": "rank", "Variance": "variance", "Tracking error": "tracking"}
_RANKS, _ORDINARY = "This pairing", "Mean-variance"


def draw_portfolios(workspace: Workspace) -> None:
    boxes, units, variance = (
        st.columns([3.2, 3.4, 3.4, 3.6, 3.1, 3.2], vertical_alignment="bottom"),
        workspace.units,
        Variance(),
    )
    reward: Any = _REWARDS[boxes[0].selectbox("Seek", _REWARDS, key="rank_reward", **KEEP)]
    penalty = _PENALTIES[boxes[1].selectbox("Avoid", _PENALTIES, key="rank_penalty", **KEEP)]
    with boxes[3]:
        position = draw_slider(
            "rank_position",
            "Along the frontier",
            20,
            "From the least penalty (0) to the most reward (100).",
            (),
        )
    way: dict[str, Any] = {"position": position}

    def other_ways() -> None:
        hint = "In place of the slider. The source's choice for ranks is 200."
        aversion = st.number_input(
            "Risk aversion",
            1e-3,
            1e6,
            None,
            10.0,
            "%g",
            key="rank_aversion",
            placeholder="Use the slider",
            help=hint,
            **KEEP,
        )
        error = parts.optional_share(
            "Or stop at a tracking error of", "rank_error", 0.01, 100, "For a year."
        )
        if aversion or error:
            way.clear()
            way.update(
                {"risk_aversion": aversion}
                if aversion
                else {"tracking_error": (error or 0) / units.yearly(1.0)}
            )

    states, notes = draw_states(workspace, boxes[2], boxes[5], None, other_ways)
    index = draw_index(workspace, boxes[4])
    if reward == "score":
        attributes_sheet(workspace).popover(st.container(width=200), "Attributes")
        reward, unused = read_attribute(workspace, "score")
        notes += unused
    asked = {
        "states": states,
        "reward": reward,
        "penalty": penalty,
        "benchmark_weights": index.weights,
    }
    seconds = (
        states_seconds(workspace, states)
        + expected_seconds(workspace, variance, 11)
        + 5e-8 * len(workspace.assets) ** 3
    )
    frontier = solve(workspace, rank_frontier, variance, seconds, points=11, **asked)
    plain = frontier and solve(workspace, efficient_frontier, variance, points=11)
    chosen = plain and solve(workspace, rank_portfolio, variance, seconds, **asked, **way)
    if not (frontier and plain and chosen):
        return
    curves = [
        (name, colour, "solid", units.yearly(1.0) * each.risk**0.5, each.expected_return, clicks)
        for name, colour, each, clicks in (
            (_ORDINARY, style.GREY, plain, None),
            (_RANKS, style.BLUE, frontier, frontier.position),
        )
    ]
    left, right = st.columns([5, 3])
    with left:
        figure = frontiers_figure(
            curves,
            [],
            (units.yearly(chosen.risk**0.5), chosen.expected_return),
            "Volatility a year",
            units,
        )
        show_chart(
            figure.update_layout(height=350),
            "rank_chart",
            "The rank frontier, in real returns",
            on_click("rank_chart", "rank_position"),
        )
    with right:
        allocation_panel(workspace, chosen, "Rank portfolio", 297)
    error = format_percent(units.yearly(chosen.tracking_error))
    read_aloud(
        workspace,
        chosen,
        [
            f"Its holdings' mean score is {chosen.mean_score:.3f}, where 1 is always first, and "
            f"its tracking error {error}.",
            index.sentence,
            "Ranks ignore the size of a move, so they do not limit losses.",
        ],
    )
    show_notes([*chosen.notes, *notes, *index.notes])
    panels: dict[str, Callable[..., None]] = {
        "Bets": active_weights_panel,
        "Along both frontiers": partial(
            _weights_panel, frontiers={_RANKS: frontier, _ORDINARY: plain}
        ),
    }
    panels |= {
        "One forecast varied": _varied_panel,
        "Rolling comparison": _rolling_panel,
        "Limits": limits_table,
    }
    parts.tabs("rank_tab", panels, workspace, chosen)
    explain_method(
        r"\max_w\; a' w - \tfrac{A}{2}\, w' C w",
        "In each state an asset scores from 0 for the last band to 1 for the first. The reward $a$ "
        "is the mean of that score or of the return, and $C$ the covariance of either. Scores "
        "always have the same sum, so equal weights have no rank variance. Source: Satchell and "
        "Scowcroft (2003), chapters 2 and 12.",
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


def _varied_panel(workspace: Workspace, chosen: RankPortfolio) -> None:
    with st.container(width=300):
        asset = st.selectbox("Asset", [*workspace.assets], key="rank_varied", **KEEP)
    known, units, settings = market(workspace), workspace.units, chosen.recipe.settings
    moments = Moments(pd.Series(known.mean, known.assets), known.covariance(1))
    shifts = np.linspace(-0.02, 0.02, 9)
    error = max(chosen.tracking_error, 0.01 / units.yearly(1.0))
    asked = {
        "benchmark_weights": settings.get("benchmark_weights"),
        "tracking_error": error,
        "limits": chosen.recipe.limits,
        "cash_rate": settings.get("cash_rate"),
    }
    seconds = (
        18
        * (0.03 + 2e-3 * len(workspace.assets))
        * (30 if workspace.mandate.has_cardinality else 1)
    )
    if (
        table := apart(
            workspace,
            seconds,
            "The comparison",
            _varied,
            moments,
            asset,
            [*shifts / units.periods_per_year],
            **asked,
        )
    ) is None:
        return
    axes = (
        style.percent_axis("Added to its expected return, a year"),
        style.percent_axis("Its weight"),
    )
    show_chart(
        lines_figure(table.set_axis(shifts), *axes),
        "varied",
        "One asset's weight as its forecast varies",
    )
    st.caption(
        f"Both aim for a tracking error of {format_percent(units.yearly(error))} a year, on normal "
        "draws."
    )


def _varied(moments: Moments, asset: Any, shifts: list[float], **asked: Any) -> pd.DataFrame:
    pairings: dict[str, Any] = {"Ranks": {}, _ORDINARY: {"reward": "return", "penalty": "tracking"}}
    markets = [
        Moments(moments.mean + shift * (moments.mean.index == asset), moments.covariance)
        for shift in shifts
    ]
    states = RankStates("normal", draws=10_000)
    return pd.DataFrame(
        {
            name: [
                rank_portfolio(each, states=states, **asked, **pairing).weights[asset]
                for each in markets
            ]
            for name, pairing in pairings.items()
        }
    )


def _rolling_panel(workspace: Workspace, chosen: RankPortfolio) -> None:
    window = min(60, workspace.periods // 2)
    if workspace.history is None or window < 3:
        raise DataError(
            "A rolling comparison needs a history of six periods or more. Load one on the Data "
            "page."
        )
    options, start = (
        workspace.options(),
        workspace.history.returns.index[max(window, workspace.periods - 120)],
    )
    ordinary = Recipe(
        "maximize_utility", Variance(), options.pop("limits"), {**options, "risk_aversion": 400}
    )
    seconds = min(120, workspace.periods - window) * (
        0.003 + expected_seconds(workspace, Variance(), 1)
    )
    recipes = {_RANKS: chosen.recipe, _ORDINARY: ordinary}
    extra = (
        states_seconds(workspace, chosen.recipe.settings["states"])
        * 120
        * (chosen.recipe.settings["states"].source != "history")
    )
    tests = {
        name: slowly(
            workspace,
            2 * seconds + extra,
            "The comparison",
            backtest,
            recipe,
            window=window,
            start=start,
        )
        for name, recipe in recipes.items()
    }
    if len(done := {name: test for name, test in tests.items() if test}) < len(tests):
        return
    weights = {name: test.weights for name, test in done.items()}
    returns = pd.DataFrame({name: test.returns["portfolio"] for name, test in done.items()})
    weights["Equal weights"], returns["Equal weights"] = (
        0 * weights[_RANKS] + 1 / len(workspace.assets),
        done[_RANKS].returns["equal_weights"],
    )
    changes = pd.DataFrame(
        {name: held.diff().abs().sum(axis=1)[1:] for name, held in weights.items()}
    )
    gearing = pd.DataFrame({name: held.abs().sum(axis=1) for name, held in weights.items()})
    drawn = {"Change in the chosen weights": changes}
    drawn |= {} if np.allclose(gearing, 1) else {"Gearing": gearing}
    for box, (title, table) in zip(st.columns(len(drawn)), drawn.items(), strict=True):
        with box:
            show_chart(
                lines_figure(
                    table, style.axis("Date"), style.percent_axis(title, rangemode="tozero")
                ),
                title,
                f"{title} through time",
            )
    figures = {
        "Return a year": workspace.units.annual(returns.mean()),
        "Volatility": workspace.units.yearly(1.0) * returns.std(),
        "Mean change": changes.mean(),
    }
    show_table(pd.DataFrame(figures).reset_index(names="Method"), figures)
    st.caption(
        f"Each is chosen afresh from the {counted(window, workspace.units.period)} before. "
        f"Mean-variance has the source's risk aversion of 400. Changes add purchases and sales."
    )
