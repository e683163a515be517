"""Lays out the controls, the charts and the tabs of a ranking on fundamentals."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from portfolio.figures.ranking import factors_figure, ranks_figure
from portfolio.models.ranking.fundamentals import rank_securities
from portfolio.ui.screens.ranking import controls, out_of_sample, short_list, source
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs, explain_method
from portfolio.ui.widgets.messages import show_notes
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace


def draw_fundamentals(workspace: Workspace) -> None:
    menu, loading, *columns = st.columns(
        [3.9, 2.5, 3.2, 2.7, 2.2, 2.9], vertical_alignment="bottom"
    )
    with menu:
        loaded = source.draw_source(workspace)
    with loading.popover("Load yours", width="stretch"):
        source.draw_loading(workspace, loaded)
    source.draw_questions(workspace, loaded)
    prices = source.pool_prices(workspace, loaded)
    screen = controls.draw_screen(loaded, prices, columns)
    ranking = rank_securities(screen.fundamentals, **screen.rules, **screen.today)

    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(ranks_figure(ranking), "ranks", "The best securities' ranks on each factor")
    with right:
        show_chart(factors_figure(ranking), "factors", "Two factors, with the short list marked")
    short_list.read_aloud(ranking)
    short_list.draw_handover(workspace, ranking, prices)
    show_notes([*loaded.fundamentals.notes, *ranking.notes])

    pool = replace(workspace, data=prices)
    panels: dict[str, Callable[[], None]] = {
        "Screen": lambda: short_list.screen_panel(ranking),
        "Sectors": lambda: short_list.sectors_panel(ranking),
        "Out of sample": lambda: out_of_sample.holdout_panel(pool, screen),
        "Through time": lambda: out_of_sample.walk_forward_panel(pool, screen),
    }
    if "sector" not in ranking.table:
        del panels["Sectors"]
    draw_tabs(settings.FUNDAMENTALS_TAB, panels)

    explain_method(
        r"\text{score} = \sum_f \text{weight}_f \times \text{rank}_f",
        "Each factor is ranked from 1, and the lowest score is best. P/E is ranked on earnings "
        "over price, so a loss comes after every profit. Equal values share their average rank, a "
        "missing one takes the worst, and a blank yield counts as zero. Equal scores keep the "
        "order of the data. Nothing here shows that ranking pays. Source: Kandasamy (2008), "
        "chapter 8, whose Table 8.1 gives the Dow 30's ranks.",
    )
