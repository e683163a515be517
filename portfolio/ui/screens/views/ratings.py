"""The portfolio that follows buy, hold and sell ratings."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import streamlit as st

from portfolio.data.forms.form import normalised_heading
from portfolio.data.forms.read import typed_number
from portfolio.figures.benchmark import ratings_figure
from portfolio.models.views.ratings import rating_portfolio
from portfolio.text import listing, percent
from portfolio.ui.panels.allocation import keep_row
from portfolio.ui.run_times.benchmark import ratings_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.benchmark.fund import draw_fund_tabs, show_fund_summary
from portfolio.ui.screens.benchmark.index import draw_index
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.table_editor import Sheet, fault
from portfolio.workspace.settings.pages import views as settings
from portfolio.workspace.state import Workspace

_WORDS = {
    2: ("strongbuy",),
    1: ("buy", "outperform", "overweight"),
    0: ("hold", "neutral"),
    -1: ("sell", "underperform", "underweight"),
    -2: ("strongsell",),
}
_RATINGS = {word: rating for rating, words in _WORDS.items() for word in words}


def draw_ratings(workspace: Workspace, columns: Columns) -> None:
    assets = workspace.assets
    example = {"asset": assets, "rating": np.resize(["buy", "hold", "sell"], len(assets))}
    sheet = Sheet(workspace, "ratings", lambda: example)
    error = inputs.slider(settings.RATINGS_ERROR, columns[0])
    index = draw_index(workspace, columns[2])
    left, right = st.columns([4, 7], gap="medium")
    with left:
        sheet.draw(most_rows=9, inline=True)
    ratings, notes = _read_ratings(sheet)
    fund = run_cached(
        workspace,
        rating_portfolio,
        workspace.source,
        wait=Wait(ratings_seconds(workspace), "The portfolio"),
        ratings=ratings,
        benchmark_weights=index.weights,
        tracking_error=error / workspace.units.yearly(1.0),
        **workspace.options(),
    )
    if fund is None:
        return
    with right:
        figure = ratings_figure(fund, ratings, index.benchmark.label, 335)
        show_chart(figure, "ratings", "The fund by rating, against the benchmark")
        keep_row(workspace, fund, f"Ratings at a tracking error of {percent(error)}")
    sentences = []
    if len(sold_out := assets[(fund.weights == 0) & (index.table["weight"] > 0)]):
        sentences.append(f"It sells all of {listing(sold_out)}.")
    if not sheet.is_own:
        sentences.append("The ratings shown are made up.")
    index = replace(index, notes=[*index.notes, *notes])
    show_fund_summary(workspace, fund, index, sentences, uses_forecasts=False)
    draw_fund_tabs(settings.RATINGS_TAB, workspace, fund, index, {})


def _read_ratings(sheet: Sheet) -> tuple[dict[Hashable, float], list[str]]:
    """Return each asset's rating as a number, and notes on the rows that were left out."""
    table, notes = sheet.by_asset()
    ratings = {}
    for line, asset, text in table.itertuples():
        if (rating := typed_number(text)) is None and (
            rating := _RATINGS.get(normalised_heading(text))
        ) is None:
            problem = f'"{text}" is no rating. Write buy, hold, sell or a number.'
            raise fault(sheet.form, table, line, problem)
        ratings[asset] = rating
    return ratings, notes
