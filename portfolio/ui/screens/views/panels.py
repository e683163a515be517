"""The user's views and ratings, and the portfolios that they lead to."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.forms.form import bare
from portfolio.data.forms.read import typed_number
from portfolio.errors import DataError
from portfolio.estimates.views import View
from portfolio.figures.benchmark import ratings_figure
from portfolio.figures.common.charts import heat_figure, rows_figure
from portfolio.figures.common.style import asset_colours
from portfolio.models.views.enhanced_index import Blend, blend_views, enhanced_index
from portfolio.models.views.ratings import rating_portfolio
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.text import listing, percent
from portfolio.ui.compute import slowly, solve
from portfolio.ui.panels.allocation import allocation_panel, keep_row
from portfolio.ui.screens.benchmark.fund import fund_tabs, say
from portfolio.ui.screens.benchmark.index import Index, draw_index, named_assets
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP, synced
from portfolio.ui.widgets.table_editor import Sheet, fault
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.estimation import HISTORICAL, IMPLIED
from portfolio.workspace.state import Workspace

_WORDS = {
    "buy|outperform|overweight": 1,
    "hold|neutral": 0,
    "sell|underperform|underweight": -1,
    "strongbuy": 2,
    "strongsell": -2,
}
_RATINGS = {word: value for words, value in _WORDS.items() for word in words.split("|")}


def views_sheet(workspace: Workspace) -> Sheet:
    names = [*map(str, workspace.assets)]
    rows = [
        {"assets": names[0], "forecast": 0.01, "basis": "surprise", "confidence": 0.8},
        {
            "assets": names[-1],
            "against": names[len(names) // 2 - 1],
            "forecast": 0.04,
            "basis": "surprise",
            "confidence": 0.5,
        },
    ]
    return Sheet(workspace, "views", lambda: rows[: len(names) - 1])


def read_views(workspace: Workspace, sheet: Sheet, index: Index) -> list[View]:
    """With forecasts for a year."""
    views, table = [], pd.DataFrame() if sheet.is_empty else sheet.table
    for at, row in table.iterrows():
        try:
            other = "market" if pd.isna(row["against"]) else row["against"]
            usual: dict[str, Any] = (
                {} if other in workspace.assets else {"market": None, "cash": []}
            )
            against = (
                usual[bare(other)]
                if bare(other) in usual
                else named_assets(workspace, index, other)
            )
            confidence = 0.8 if pd.isna(row["confidence"]) else row["confidence"]
            assets = named_assets(workspace, index, row["assets"])
            views.append(
                View(assets, row["forecast"], against, confidence, row["basis"] == "total")
            )
        except DataError as error:
            raise fault(sheet.form, table, at, error) from None
    return views


def view_settings(workspace: Workspace, views: list[View], index: Index) -> dict[str, Any]:
    """The arguments for one period. They also become the workspace's."""
    estimation, units = workspace.estimation, workspace.units
    off = st.session_state.get("views_off", [])
    estimation.views = tuple(view for number, view in enumerate(views, 1) if number not in off)
    each = [replace(view, forecast=units.per_period(view.forecast)) for view in estimation.views]
    return {
        "views": each,
        "premium": units.per_period(estimation.premium),
        "benchmark_weights": index.weights,
    }


def draw_views(workspace: Workspace, boxes: Any) -> None:
    estimation, units, sheet = workspace.estimation, workspace.units, views_sheet(workspace)
    with boxes[0]:
        estimation.premium = parts.share(
            "Market premium",
            "views_premium",
            5.0,
            0.01,
            50,
            0.5,
            "The benchmark's return above cash, for a year.",
        )
    boxes[1].toggle(
        "Use on every page",
        key=synced("visit_views_in_use", estimation.mean == IMPLIED),
        on_change=lambda: setattr(
            estimation, "mean", HISTORICAL if estimation.mean == IMPLIED else IMPLIED
        ),
        disabled=workspace.history is None,
        help="The blended returns become the workspace's expected returns. That needs a history.",
    )
    index = draw_index(workspace, boxes[2])
    left, right = st.columns([6, 5], gap="medium")
    with left:
        sheet.draw(inline=True)
        views = read_views(workspace, sheet, index)
        numbers = [*range(1, len(views) + 1)]
        st.session_state["views_off"] = [
            n for n in st.session_state.get("views_off", []) if n in numbers
        ]
        st.multiselect(
            "Switch off",
            numbers,
            format_func="View {}".format,
            key="views_off",
            placeholder="None",
            **KEEP,
        )
    asked = view_settings(workspace, views, index)
    blend = slowly(workspace, 0, "", blend_views, **asked, estimates=workspace.estimates)
    assert blend is not None
    returns = units.periods_per_year * (
        pd.DataFrame({"Implied by the market": blend.implied, "With your views": blend.blended})
        + workspace.period_rate
    )
    with right:
        show_chart(
            rows_figure(returns, "Expected return a year", 385, blend.alpha),
            "blend",
            "Implied and blended returns",
        )
    with left:
        download_table("Returns", lambda: returns.rename_axis("Asset"), "blended_returns.csv")
    moved = blend.alpha.abs().idxmax()
    first = (
        f"Your views move {moved} most, from "
        f"{' to '.join(map(format_percent, returns.loc[moved]))} a year."
    )
    show_headline(
        first
        if blend.alpha.any()
        else "With no views, these are the returns that make the benchmark the best portfolio.",
        *["The views shown are made up."] * (not sheet.is_own and bool(views)),
    )
    show_notes([*blend.notes, *sheet.notes])
    if (fund := solve(workspace, enhanced_index, Variance(), **asked)) is not None:
        panels = {
            "The portfolio": partial(_portfolio_panel, index=index),
            "Each view": partial(_each_panel, blend=blend),
        }
        fund_tabs("views_tab", workspace, fund, index, panels)


def _portfolio_panel(workspace: Workspace, fund: RelativePortfolio, index: Index) -> None:
    left, right = st.columns([5, 3])
    with left:
        assert fund.active_weights is not None
        figure = rows_figure(
            fund.active_weights.to_frame("Bet"),
            "Weight above or below the benchmark's",
            385,
            colours=asset_colours(workspace.data.columns),
        )
        show_chart(figure, "views_bets", "How the views change the market's portfolio")
    with right:
        allocation_panel(workspace, fund, "The benchmark with my views")
    say(
        workspace,
        fund,
        index,
        ["It is as bold as the market is, so less confidence gives smaller bets."],
    )


def _each_panel(workspace: Workspace, fund: RelativePortfolio, blend: Blend) -> None:
    if blend.views.empty:
        st.info("Add a view to see what it does.")
        return
    views, year = blend.views, workspace.units.periods_per_year
    figures = {
        "Implied": views["implied"],
        "Your surprise": views["stated"],
        "Your total": views["implied"] + views["stated"],
        "Blended surprise": views["blended"],
    }
    show_table(
        (year * pd.DataFrame(figures)).set_axis(views["label"]).reset_index(names="View"), figures
    )
    shares = (year * blend.contributions).loc[blend.alpha.abs().nlargest(14).index]
    figure = heat_figure(
        shares.rename(columns="View {}".format), "Alpha a year", "", form="+.2%", height=380
    )
    show_chart(figure, "alpha_by_view", "What each view adds to each asset")


def draw_ratings(workspace: Workspace, boxes: Any) -> None:
    assets = workspace.assets
    sheet = Sheet(
        workspace,
        "ratings",
        lambda: {"asset": assets, "rating": np.resize(["buy", "hold", "sell"], len(assets))},
    )
    with boxes[0]:
        error = (
            st.slider(
                "Tracking error a year", 0.1, 15.0, 2.0, 0.1, "%.1f%%", key="ratings_error", **KEEP
            )
            / 100
        )
    index = draw_index(workspace, boxes[2])
    left, right = st.columns([4, 7], gap="medium")
    with left:
        sheet.draw(most_rows=9, inline=True)
    (table, notes), ratings = sheet.by_asset(), {}
    for at, asset, text in table.itertuples():
        if (value := typed_number(text)) is None and (value := _RATINGS.get(bare(text))) is None:
            raise fault(
                sheet.form, table, at, f'"{text}" is no rating. Write buy, hold, sell or a number.'
            )
        ratings[asset] = value
    asked = {
        "ratings": ratings,
        "benchmark_weights": index.weights,
        "tracking_error": error / workspace.units.yearly(1.0),
    }
    fund = slowly(
        workspace,
        2e-7 * len(assets) ** 3,
        "The portfolio",
        rating_portfolio,
        **asked,
        **workspace.options(),
    )
    if fund is None:
        return
    with right:
        show_chart(
            ratings_figure(fund, ratings, 335),
            "ratings",
            "The fund by rating, against the benchmark",
        )
        keep_row(workspace, fund, f"Ratings at a tracking error of {percent(error)}")
    gone = assets[(fund.weights == 0) & (index.table["weight"] > 0)]
    more = [f"Sold out: {listing(gone)}."] * bool(len(gone)) + [
        "The ratings shown are made up."
    ] * (not sheet.is_own)
    say(workspace, fund, replace(index, notes=[*index.notes, *notes]), more, forecasts=False)
    fund_tabs("ratings_tab", workspace, fund, index, {})
