"""Tests ranking followed by optimising, after one decision date and through time."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.ranking.holdout import LOOK_AHEAD, RankingHoldout, ranking_holdout
from portfolio.analysis.ranking.two_step import SECOND_MEASURES
from portfolio.analysis.ranking.walk_forward import default_dates, ranking_walk_forward
from portfolio.data.calendar.shared_dates import format_date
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
from portfolio.ui.run_times.ranking import ranking_test_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.ranking.screen import Screen
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.positions import draw_override, draw_position
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

#: On prices alone, the test through time ranks once a year, in at most this many of the last years.
_MOST_YEARS = 15
_MODEL = "two_risk_portfolio"
_METHOD = (
    "Each model minimises its measure at the target, under the sidebar's limits and means. Always "
    "select and Never select are not applied, as they were set with hindsight."
)


def _dated_history(pool: Workspace, screen: Screen) -> History:
    history = pool.data.designated
    tickers = {*map(ticker_key, screen.tickers)}
    dated = isinstance(history, History) and isinstance(history.returns.index, pd.DatetimeIndex)
    if not dated or not tickers & {*map(ticker_key, pool.assets)}:
        raise DataError(
            f"{pool.data.name} has no dated prices for these securities. Load their prices on the "
            "Data page, or try the fictional market."
        )
    assert pool.history is not None
    return pool.history


def _draw_models(pool: Workspace, columns: Columns) -> dict[str, Any]:
    """Draw the window and the target, and return a test's arguments `years` and `recipes`."""
    years = inputs.number(settings.WINDOW_YEARS, columns[0])
    with columns[1]:
        position = draw_position(settings.TEST_POSITION)
    with columns[2]:
        target = draw_override(settings.TEST_POSITION, settings.TEST_TARGET)
    options = pool.backtest_options()
    arguments = {
        "position": position if target is None else None,
        "target_return": None if target is None else pool.units.per_period(target),
        "balance": 0.0,
        "cash_rate": options["cash_rate"],
        "estimates": options["estimates"] and Estimates(options["estimates"].mean),
    }
    arguments = {name: value for name, value in arguments.items() if value is not None}
    recipes = {
        capitalised(measure.name): Recipe(
            _MODEL, measure, options["limits"], arguments | {"time_limit": time_limit(measure)}
        )
        for measure in (measures.build(kind, pool) for kind in SECOND_MEASURES)
    }
    return {"years": years, "recipes": recipes}


def _default_date(history: History, dates: pd.DatetimeIndex) -> dt.date:
    """Return the last date of the figures with a year of prices on each side, if there is one."""
    first, last = history.returns.index[[0, -1]]
    usable = dates[
        (dates > first + pd.DateOffset(years=1))
        & (dates <= last - pd.DateOffset(months=12, days=1))
    ]
    return (usable[-1] if len(usable) else max(last - pd.DateOffset(years=1), first)).date()


def _yearly_dates(history: History) -> list[pd.Timestamp]:
    """Return the anniversaries of the last date that have a year of prices before them."""
    first, last = history.returns.index[[0, -1]]
    dates = [last - pd.DateOffset(years=back) for back in range(_MOST_YEARS, 0, -1)]
    if last.days_in_month - last.day < 4:
        dates = [date + pd.offsets.MonthEnd(0) for date in dates]
    if not (dates := [date for date in dates if date >= first + pd.DateOffset(years=1)]):
        raise DataError(
            "A test through time needs over two years of prices. Load a longer history on the "
            "Data page."
        )
    return dates


def holdout_panel(pool: Workspace, screen: Screen) -> None:
    """Show the test after one date. `pool` is the workspace with the prices of the whole pool."""
    pool = accepted_by(pool, _MODEL)
    history, fundamentals = _dated_history(pool, screen), screen.fundamentals
    dates = pd.DatetimeIndex([]) if fundamentals is None else fundamentals.dates
    columns = st.columns([2.2, 2, 2.6, 3, 2], vertical_alignment="bottom")
    default = _default_date(history, dates)
    date = inputs.date(settings.DECISION_DATE.of(default), columns[0], default=default) or default
    months = inputs.number(settings.MONTHS_HELD, columns[1])
    arguments = {"months": months, **_draw_models(pool, columns[2:]), **screen.rules}
    if fundamentals is not None and (not len(dates) or dates[0].date() > date):
        st.warning(
            "These figures were not public by the decision date, or have no dates, so they cannot "
            "be tested out of sample: P/E and yield hold the very prices that are being tested."
        )
        # The user consents anew each time that the warning appears.
        if not inputs.checkbox(settings.ALLOW_LOOK_AHEAD, persist_state=None):
            return
        arguments["allow_look_ahead"] = True
        figures = screen.with_hindsight(pool, date)
    else:
        figures = screen.on_dates(pool, [date])
    seconds = ranking_test_seconds(pool, screen.rules["top"], arguments["years"])
    wait = Wait(seconds, "The comparison")
    result = run_cached(pool, ranking_holdout, figures, history, date, wait=wait, **arguments)
    if result is not None:
        _show_holdout(pool, result, figures.notes if screen.price_options else ())


def _equal_weight_notes(pool: Workspace) -> list[str]:
    if pool.mandate == Mandate():
        return []
    return [
        "The limits apply to the optimised portfolios. The two in equal weights keep none of them."
    ]


def _show_holdout(pool: Workspace, result: RankingHoldout, notes: tuple[str, ...]) -> None:
    warning, table = None if result.out_of_sample else LOOK_AHEAD, result.table
    titles = {"expected": "Expected", "sold_before": "Sold a close earlier"}
    titles |= {"realised": "Realised", "sold_after": "Sold a close later"}
    left, right = st.columns(2, gap="medium")
    with left:
        figure = strategies_figure(result.wealth, pool.capital, pool.currency, warning)
        show_chart(figure, "holdout_wealth", "Wealth after the decision date")
    with right:
        colours = [style.GREY, style.SKY, style.BLUE, style.PALETTE[6]]
        figure = returns_figure(table.rename(columns=titles), colours, "", warning)
        show_chart(figure, "holdout_returns", "Expected against realised returns")
    (start, end), (listed, whole) = result.wealth.index[[0, -1]], table["realised"].iloc[-2:]
    sentence = (
        f"**From {format_date(start)} to {format_date(end)}, the short list in equal weights "
        f"returned {format_percent(listed)}, and the whole pool {format_percent(whole)}.**"
    )
    if len(models := table["realised"].iloc[:-2]):
        sentence += (
            f" Optimising it gave {format_percent(models.min())} to {format_percent(models.max())}."
        )
    st.markdown(sentence)
    show_notes([*notes, *result.notes, *_equal_weight_notes(pool)])
    show_table(table.rename(columns=titles).rename_axis("Strategy").reset_index(), titles.values())
    if result.portfolios:
        figure = comparison_figure(result.portfolios).update_layout(title_text=warning, margin_t=50)
        show_chart(figure, "holdout_weights", "Each model's weights")
    known = f"The short list on that date was {listing(result.ranking.short_list, 12)}."
    st.caption(escape_markdown(f"{known} {_range_sentence(pool, result)} {_METHOD}"))
    download_table(
        "Comparison", lambda: table.assign(warning=warning) if warning else table, "holdout.csv"
    )


def _range_sentence(pool: Workspace, result: RankingHoldout) -> str:
    """Say which targets the first model could have been given."""
    if not result.portfolios:
        return ""
    recipe = next(iter(result.portfolios.values())).recipe
    arguments = {name: value for name, value in recipe.settings.items() if name != "target_return"}
    ends = [replace(recipe, settings=arguments | {"position": end}) for end in (0, 1)]
    low, high = (
        format_percent(pool.units.annual(end.solve(result.returns).expected_return)) for end in ends
    )
    return f"Its efficient portfolios expected from {low} to {high} a year."


def walk_forward_panel(pool: Workspace, screen: Screen) -> None:
    pool = accepted_by(pool, _MODEL)
    history = _dated_history(pool, screen)
    columns = st.columns([2, 2.6, 3, 2], vertical_alignment="bottom")
    cost = inputs.number(settings.TEST_COST, columns[0])
    arguments = {"cost": cost, **_draw_models(pool, columns[1:]), **screen.rules}
    fundamentals = screen.fundamentals
    dates = _yearly_dates(history) if fundamentals is None else default_dates(fundamentals)
    figures = screen.on_dates(pool, dates)
    seconds = ranking_test_seconds(pool, screen.rules["top"], arguments["years"], len(dates))
    wait = Wait(seconds, "Ranking and optimising at every date")
    result = run_cached(
        pool, ranking_walk_forward, figures, history, dates=dates, wait=wait, **arguments
    )
    if result is None:
        return
    thirds = result.thirds.rename(columns=lambda name: f"{name.capitalize()} third")
    left, right = st.columns(2, gap="medium")
    with left:
        years = thirds.index.strftime("%Y")
        labelled = thirds.set_axis(years if years.is_unique else thirds.index.map(format_date))
        figure = returns_figure(labelled, [style.BLUE, style.GREY, style.ORANGE], "Ranked in")
        show_chart(figure, "thirds", "The return of each third of the ranking, to the next date")
    with right:
        show_chart(
            strategies_figure(result.wealth, pool.capital, pool.currency),
            "walk",
            "Wealth, after costs",
        )
    wins, count = int((result.thirds.idxmax(axis=1) == "top").sum()), len(thirds)
    # By chance, the top third does best on a date with a probability of one third.
    p_value = sum(math.comb(count, k) * 2 ** (count - k) for k in range(wins, count + 1)) / 3**count
    st.markdown(
        f"**The top third did best after {wins} of {count} dates.** Chance alone does that or "
        f"better {p_value:.0%} of the time."
    )
    notes = figures.notes if screen.price_options else ()
    show_notes([*notes, *result.notes, *_equal_weight_notes(pool)])
    frame = result.returns.set_axis(result.returns.index.map(format_date)).rename_axis("Decision")
    show_table(frame.reset_index(), percent=result.returns.columns)
    st.caption(escape_markdown(f"Each return runs to the next date, and is after costs. {_METHOD}"))
    download_table("Returns by date", lambda: result.returns.join(thirds), "walk_forward.csv")
