"""Lays out the weights, the chart and the tabs of a ranking on factors."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from portfolio.figures.ranking import factors_figure, points_figure
from portfolio.models.ranking.fundamentals import rank_securities
from portfolio.results.ranking import Ranking
from portfolio.ui.screens.ranking import (
    controls,
    handover,
    out_of_sample,
    short_list,
    source,
    universe,
)
from portfolio.ui.screens.ranking.screen import Screen
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs, explain_method
from portfolio.ui.widgets.messages import show_notes
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

_FORMULA = r"\text{points} = 100 \sum_f w_f \, \frac{n - \text{rank}_f}{n - 1}"
_METHOD = (
    "The $n$ securities are ranked from 1 on each factor $f$, whose share of the weights is $w_f$. "
    "The most points go to the lowest weighted sum of ranks, and faded bars miss the short list. "
    "Price factors are measured over the last three years, unless you set another window under "
    "More settings. The Sharpe ratio is over the data's cash column if it has one and you typed no "
    "cash rate. P/E is ranked on earnings over price, so a loss comes after every profit. "
    "Equal values share their average rank, a missing one takes the worst, and a blank yield "
    "counts as zero. Equal sums keep the order of the data. Nothing here shows that ranking pays. "
    "Sources: Kandasamy (2008), chapter 8, and for momentum Carhart (1997)."
)


def draw_factor_ranking(workspace: Workspace) -> None:
    with (row := st.container(horizontal=True, vertical_alignment="bottom")):
        loaded = source.draw_source(workspace)
        with st.popover("Add fundamentals"):
            source.draw_loading(workspace, loaded)
    source.draw_other_market(workspace)
    source.draw_questions(workspace, loaded)
    pool = replace(workspace, data=universe.ranked_data(workspace))
    left, right = st.columns([3, 5], gap="small")
    screen = controls.draw_screen(loaded, pool, row, left)
    ranking = rank_securities(screen.figures, **screen.rules, **screen.today)
    with right:
        _draw_reasons(ranking, screen)
    with left:
        handover.draw_handover(workspace, pool, ranking)
    short_list.read_aloud(ranking, screen.labels)
    show_notes(
        [*(loaded.fundamentals.notes if loaded else ()), *screen.figures.notes, *ranking.notes]
    )

    panels: dict[str, Callable[[], None]] = {
        "Screen": lambda: short_list.screen_panel(ranking, screen.labels),
        "Two factors": lambda: show_chart(
            factors_figure(ranking, screen.labels), "factors", "Two factors, and the short list"
        ),
    }
    if "sector" in ranking.table:
        panels["Sectors"] = lambda: short_list.sectors_panel(ranking)
    if loaded or (pool.history and isinstance(pool.history.returns.index, pd.DatetimeIndex)):
        panels["Out of sample"] = lambda: out_of_sample.holdout_panel(pool, screen)
        panels["Through time"] = lambda: out_of_sample.walk_forward_panel(pool, screen)
    draw_tabs(settings.FUNDAMENTALS_TAB, panels)
    explain_method(_FORMULA, _METHOD)


def _draw_reasons(ranking: Ranking, screen: Screen) -> None:
    """Draw each factor's points, and a sentence on the chosen security or else on the best."""
    tickers, chosen = ranking.table.index, inputs.value_of(settings.EXPLAINED)
    explained = chosen if chosen in tickers else tickers[0]
    figure = points_figure(ranking, screen.labels, explained)
    show_chart(figure, "ranks", "The points that each factor gives the best securities")
    short_list.explain_place(ranking, screen.labels, explained)
    inputs.select(
        settings.EXPLAINED, options=sorted(tickers), label_visibility="collapsed", width=220
    )
