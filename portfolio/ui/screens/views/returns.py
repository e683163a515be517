"""Views on returns, blended with those that the benchmark implies (Black-Litterman)."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from portfolio.figures.common.charts import heat_figure, rows_figure
from portfolio.figures.common.style import asset_colours
from portfolio.models.views.enhanced_index import Blend, blend_views, enhanced_index
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import allocation_panel
from portfolio.ui.running import run_cached
from portfolio.ui.screens.benchmark.fund import draw_fund_tabs, show_fund_summary
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.screens.views.table import apply_views, read_views, views_sheet
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.estimation import HISTORICAL, IMPLIED
from portfolio.workspace.settings.pages import views as settings
from portfolio.workspace.state import Workspace


def draw_return_views(workspace: Workspace, columns: Columns) -> None:
    estimation, sheet = workspace.estimation, views_sheet(workspace)
    estimation.premium = inputs.number(settings.PREMIUM, columns[0])

    def use_everywhere(is_on: bool) -> None:
        estimation.mean = IMPLIED if is_on else HISTORICAL

    binding = inputs.bound(settings.IN_USE, estimation.mean == IMPLIED, use_everywhere)
    inputs.toggle(settings.IN_USE, columns[1], disabled=workspace.history is None, **binding)
    index = draw_index(workspace, columns[2])
    left, right = st.columns([6, 5], gap="medium")
    with left:
        sheet.draw(inline=True)
        views = read_views(workspace, sheet, index)
        _draw_switches(len(views))
    arguments = apply_views(workspace, views, index)
    blend = run_cached(
        workspace, blend_views, workspace.source, **arguments, estimates=workspace.estimates
    )
    premiums = pd.DataFrame(
        {"Implied by the benchmark": blend.implied, "With your views": blend.blended}
    )
    returns = workspace.units.periods_per_year * (premiums + workspace.period_rate)
    with right:
        figure = rows_figure(returns, "Expected return a year", 385, blend.alpha)
        show_chart(figure, "blend", "Implied and blended returns")
    with left:
        download_table("Returns", lambda: returns.rename_axis("Asset"), "blended_returns.csv")
    _read_aloud(blend, returns, index, is_example=bool(views) and not sheet.is_own)
    show_notes([*blend.notes, *sheet.notes, *index.notes])
    if (fund := solve(workspace, enhanced_index, Variance(), **arguments)) is not None:
        panels = {
            "The portfolio": partial(_portfolio_panel, index=index),
            "Each view": partial(_each_view_panel, blend=blend),
        }
        draw_fund_tabs(settings.RETURNS_TAB, workspace, fund, index, panels)


def _draw_switches(count: int) -> None:
    """Offer to switch off each view, and forget those that the table no longer has."""
    setting, numbers = settings.SWITCHED_OFF, range(1, count + 1)
    inputs.assign(setting, [number for number in inputs.value_of(setting) if number in numbers])
    inputs.multiselect(setting, options=numbers, format_func="View {}".format)


def _read_aloud(blend: Blend, returns: pd.DataFrame, index: Index, is_example: bool) -> None:
    first = "With no views, these are the returns that make the benchmark the best portfolio."
    if blend.alpha.any():
        asset = blend.alpha.abs().idxmax()
        before, after = map(format_percent, returns.loc[asset])
        first = f"Your views move {asset} most, from {before} to {after} a year."
    show_headline(first, index.sentence, "The views shown are made up." if is_example else "")


def _portfolio_panel(workspace: Workspace, fund: RelativePortfolio, index: Index) -> None:
    left, right = st.columns([5, 3])
    with left:
        assert fund.active_weights is not None
        figure = rows_figure(
            fund.active_weights.to_frame("Active weight"),
            "Weight above or below the benchmark's",
            385,
            colours=asset_colours(workspace.data.columns),
        )
        show_chart(figure, "views_bets", "How the views change the benchmark")
    with right:
        allocation_panel(workspace, fund, "The benchmark with my views")
    show_fund_summary(
        workspace,
        fund,
        replace(index, notes=[]),  # They stand above the tabs.
        ["It has the market's risk aversion, so less confidence gives smaller active weights."],
    )


def _each_view_panel(workspace: Workspace, fund: RelativePortfolio, blend: Blend) -> None:
    if blend.views.empty:
        st.info("Add a view to see what it does.")
        return
    views, per_year = blend.views, workspace.units.periods_per_year
    figures = {
        "Implied": views["implied"],
        "Your surprise": views["stated"],
        "Your total": views["implied"] + views["stated"],
        "Blended surprise": views["blended"],
    }
    show_table(
        (per_year * pd.DataFrame(figures)).set_axis(views["label"]).reset_index(names="View"),
        figures,
    )
    contributions = (per_year * blend.contributions).loc[blend.alpha.abs().nlargest(14).index]
    figure = heat_figure(
        contributions.rename(columns="View {}".format), "Alpha a year", "", form="+.2%", height=380
    )
    show_chart(figure, "alpha_by_view", "What each view adds to each asset")
