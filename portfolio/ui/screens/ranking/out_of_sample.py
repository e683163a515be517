"""How the two-step method fared after one date, and through time."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.ranking.holdout import LOOK_AHEAD, RankingHoldout, ranking_holdout
from portfolio.analysis.ranking.two_step import SECOND_MEASURES
from portfolio.analysis.ranking.walk_forward import ranking_walk_forward
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.figures.allocation import comparison_figure
from portfolio.figures.common import style
from portfolio.figures.ranking import returns_figure, strategies_figure
from portfolio.results.recipe import Recipe
from portfolio.results.units import format_percent
from portfolio.text import capitalised, listing
from portfolio.ui.panels import measures
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.running import when_wanted
from portfolio.ui.screens.ranking.controls import Screen
from portfolio.ui.widgets import sliders
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.state import Workspace

_LEVEL, _MODEL = "ranked_level", "two_risk_portfolio"
_METHOD = (
    "Each model takes the least of its measure at the target, under the sidebar's limits and "
    "means. Pins and drops are not applied, as they were made with hindsight."
)


def _history(pool: Workspace, screen: Screen) -> History:
    history = pool.data.designated
    tickers = {*map(ticker_key, screen.fundamentals.table["ticker"])}
    dated = isinstance(history, History) and isinstance(history.returns.index, pd.DatetimeIndex)
    if not dated or not tickers & {*map(ticker_key, pool.assets)}:
        raise DataError(
            f"{pool.data.name} has no dated prices for these securities. Load their prices on the "
            "Data page, or try the fictional market."
        )
    assert pool.history is not None
    return pool.history


def _draw_models(pool: Workspace, boxes: Any) -> dict[str, Any]:
    """The window and the target, as the `years` and `recipes` of a test."""
    years = boxes[0].number_input(
        "Years to estimate from", 0.5, 50.0, 4.0, 1.0, "%g", key="ranked_years", **KEEP
    )
    with boxes[1]:
        hint = "From the least risk (0) to the highest return (100) that the short list offers."
        position = sliders.draw_slider(_LEVEL, "Along the frontier", 50, hint, ())
    with boxes[2]:
        typed = sliders.draw_override(
            _LEVEL, "mean", "Target, %", "The least expected return a year."
        )
    options = pool.backtest_options()
    target = (
        {"position": position} if typed is None else {"target_return": pool.units.per_period(typed)}
    )
    settings = {**target, "balance": 0.0, "cash_rate": options["cash_rate"]}
    settings["estimates"] = options["estimates"] and Estimates(options["estimates"].mean)
    recipes = {}
    for measure in (measures.build(kind, pool) for kind in SECOND_MEASURES):
        given = {k: v for k, v in settings.items() if v is not None} | {
            "time_limit": time_limit(measure)
        }
        recipes[capitalised(measure.name)] = Recipe(_MODEL, measure, options["limits"], given)
    return {"years": years, "recipes": recipes}


def _seconds(pool: Workspace, screen: Screen, years: float) -> float:
    """For one date."""
    cells = years * pool.units.periods_per_year * min(screen.rules["top"], len(pool.assets))
    convex = 0.17 + (1e-5 if pool.mandate.risk_cap is None else 3e-4) * cells
    return convex * (10 if pool.mandate.has_cardinality else 1)


def holdout_panel(pool: Workspace, screen: Screen) -> None:
    pool = accepted_by(pool, _MODEL)
    history, dates = _history(pool, screen), screen.fundamentals.dates
    first, last = history.returns.index[[0, -1]]
    usable = dates[
        (dates > first + pd.DateOffset(years=1))
        & (dates <= last - pd.DateOffset(months=12, days=1))
    ]
    usual = (usable[-1] if len(usable) else max(last - pd.DateOffset(years=1), first)).date()
    boxes = st.columns([2.2, 2, 2.6, 3, 2], vertical_alignment="bottom")
    date = boxes[0].date_input(
        "Decision date",
        usual,
        dt.date(1700, 1, 1),
        dt.date(2200, 1, 1),
        f"decision_{usual}",
        format="YYYY-MM-DD",
        **KEEP,
    )
    months = boxes[1].number_input("Months held", 1, 240, 12, key="ranked_months", **KEEP)
    asked = {"months": months, **_draw_models(pool, boxes[2:]), **screen.rules}
    if not len(dates) or dates[0].date() > date:
        st.warning(
            "These figures were not public by the decision date, or have no dates, so they cannot "
            "be tested out of sample: P/E and yield hold the very prices that are being tested."
        )
        if not st.checkbox("Use them anyway", key="look_ahead"):
            return
        asked["allow_look_ahead"] = True
    found = when_wanted(
        pool,
        repr(("holdout", screen.key, date, asked)),
        _seconds(pool, screen, asked["years"]),
        "The comparison",
        lambda _: ranking_holdout(screen.fundamentals, history, date, **asked),
    )
    if found is not None:
        _show_holdout(pool, found)


def _yardstick_notes(pool: Workspace) -> list[str]:
    if pool.mandate == Mandate():
        return []
    return ["The limits bind the optimised portfolios. The two in equal weights keep none of them."]


def _show_holdout(pool: Workspace, found: RankingHoldout) -> None:
    warning, table = None if found.out_of_sample else LOOK_AHEAD, found.table
    titles = {"expected": "Expected", "sold_before": "Sold a close earlier"}
    titles |= {"realised": "Realised", "sold_after": "Sold a close later"}
    left, right = st.columns(2, gap="medium")
    with left:
        figure = strategies_figure(found.wealth, pool.capital, warning)
        show_chart(figure, "holdout_wealth", "Wealth after the decision date")
    with right:
        colours = [style.GREY, style.SKY, style.BLUE, style.PALETTE[6]]
        figure = returns_figure(table.rename(columns=titles), colours, "", warning)
        show_chart(figure, "holdout_returns", "Expected against realised returns")
    (start, end), (listed, whole) = found.wealth.index[[0, -1]], table["realised"].iloc[-2:]
    sentence = (
        f"**From {start:%d %B %Y} to {end:%d %B %Y}, the short list in equal weights returned "
        f"{format_percent(listed)}, and the whole pool {format_percent(whole)}.**"
    )
    if len(models := table["realised"].iloc[:-2]):
        sentence += (
            f" Optimising it gave {format_percent(models.min())} to {format_percent(models.max())}."
        )
    st.markdown(sentence)
    show_notes([*found.notes, *_yardstick_notes(pool)])
    show_table(table.rename(columns=titles).rename_axis("Strategy").reset_index(), titles.values())
    if found.portfolios:
        figure = comparison_figure(found.portfolios).update_layout(title_text=warning, margin_t=50)
        show_chart(figure, "holdout_weights", "Each model's weights")
    known = f"The short list on that date was {listing(found.ranking.short_list, 12)}."
    st.caption(escape_markdown(f"{known} {_range_of(pool, found)} {_METHOD}"))
    download_table(
        "Comparison", lambda: table.assign(warning=warning) if warning else table, "holdout.csv"
    )


def _range_of(pool: Workspace, found: RankingHoldout) -> str:
    """The targets that the first model could have been given."""
    if not found.portfolios:
        return ""
    recipe = next(iter(found.portfolios.values())).recipe
    settings = {name: value for name, value in recipe.settings.items() if name != "target_return"}
    ends = [replace(recipe, settings=settings | {"position": end}) for end in (0, 1)]
    low, top = (
        format_percent(pool.units.annual(end.solve(found.returns).expected_return)) for end in ends
    )
    return f"Its efficient portfolios expected from {low} to {top} a year."


def walk_panel(pool: Workspace, screen: Screen) -> None:
    pool = accepted_by(pool, _MODEL)
    history = _history(pool, screen)
    boxes = st.columns([2, 2.6, 3, 2], vertical_alignment="bottom")
    hint = "On each amount bought or sold."
    cost = boxes[0].number_input(
        "Cost, %", 0.0, 5.0, 0.1, 0.05, "%g", key="ranked_cost", help=hint, **KEEP
    )
    asked = {"cost": cost / 100, **_draw_models(pool, boxes[1:]), **screen.rules}
    seconds = min(len(screen.fundamentals.dates), 60) * _seconds(pool, screen, asked["years"])
    walk = when_wanted(
        pool,
        repr(("walk", screen.key, asked)),
        seconds,
        "Ranking and optimising at every date",
        lambda progress: ranking_walk_forward(
            screen.fundamentals, history, **asked, progress=progress
        ),
    )
    if walk is None:
        return
    thirds = walk.thirds.rename(columns=lambda name: f"{name.capitalize()} third")
    left, right = st.columns(2, gap="medium")
    with left:
        labelled = thirds.set_axis(thirds.index.strftime("%Y-%m"))
        figure = returns_figure(labelled, [style.BLUE, style.GREY, style.ORANGE], "Ranked in")
        show_chart(figure, "thirds", "The return of each third of the ranking, to the next date")
    with right:
        show_chart(strategies_figure(walk.wealth, pool.capital), "walk", "Wealth, after costs")
    wins, count = int((walk.thirds.idxmax(axis=1) == "top").sum()), len(thirds)
    luck = sum(math.comb(count, k) * 2 ** (count - k) for k in range(wins, count + 1)) / 3**count
    st.markdown(
        f"**The top third did best after {wins} of {count} dates.** Chance alone does that or "
        f"better {luck:.0%} of the time."
    )
    show_notes([*walk.notes, *_yardstick_notes(pool)])
    frame = walk.returns.set_axis(walk.returns.index.strftime("%Y-%m-%d")).rename_axis("Decision")
    show_table(frame.reset_index(), percent=walk.returns.columns)
    st.caption(escape_markdown(f"Returns to the next date, after costs. {_METHOD}"))
    download_table("Returns by date", lambda: walk.returns.join(thirds), "walk_forward.csv")
