"""The enhanced index fund, which tilts the benchmark towards forecasts."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.moments import Moments
from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.common.charts import rows_figure
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.views.enhanced_index import blend_views, enhanced_index
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.text import percent
from portfolio.ui.compute import market, solve
from portfolio.ui.panels.allocation import allocation_panel
from portfolio.ui.run_times.benchmark import enhanced_index_seconds
from portfolio.ui.screens.benchmark.fund import draw_fund_tabs, show_fund_summary
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.screens.benchmark.tracker import sector_bands
from portfolio.ui.screens.views.table import apply_views, read_views, views_sheet
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace


def draw_enhanced(workspace: Workspace, columns: Columns) -> None:
    units, assets = workspace.units, workspace.assets
    uses_views = inputs.select(settings.ENHANCED_SOURCE, columns[0]) == settings.FROM_VIEWS
    cap = inputs.number(settings.ENHANCED_ERROR, columns[1])
    with more_settings(columns[2]):
        aversion = inputs.number(settings.ENHANCED_AVERSION)
        band = inputs.number(settings.SECTOR_BAND)
        cost = inputs.number(settings.ENHANCED_COST)
        st.page_link("pages/views.py", label="Set your views", icon=":material/lightbulb:")
    index, sheet = draw_index(workspace, columns[3]), views_sheet(workspace)
    arguments: dict[str, Any] = {"benchmark_weights": index.weights}
    alpha = pd.Series(market(workspace).mean, assets)
    if uses_views:
        arguments = apply_views(workspace, read_views(workspace, sheet, index), index)
        alpha = blend_views(workspace.source, **arguments, estimates=workspace.estimates).alpha
    if aversion is None:
        objective = {"max_tracking_error": cap / units.yearly(1.0)}
    else:
        objective = {"risk_aversion": aversion}
    if cost:
        arguments |= {
            "holdings": workspace.start_weights,
            "cost": cost,
            "holding_periods": units.periods_per_year,
        }
    limits = [*workspace.limits, *sector_bands(index, band)]
    if (fund := _solve_fund(workspace, limits=limits, **arguments, **objective)) is None:
        return
    left, right = st.columns([5, 3])
    with left:
        relative_alpha = units.periods_per_year * (alpha - alpha @ index.table["weight"])
        table = pd.DataFrame({"Active weight": fund.active_weights, "Alpha a year": relative_alpha})
        figure = rows_figure(table, "Against the benchmark", 385, fund.active_weights)
        show_chart(figure, "tilts", "Each asset's alpha and active weight")
    with right:
        allocation_panel(workspace, fund, "Enhanced index fund")
    sentences = _efficiency_sentence(workspace, fund, alpha)
    if uses_views and not sheet.is_own:
        sentences.append("The views are the made-up ones of the Views page.")
    show_fund_summary(workspace, fund, index, sentences)
    panels = {}
    if index.members("sector"):
        panels["Top-down"] = partial(_top_down_panel, index=index, alpha=alpha, objective=objective)
    draw_fund_tabs(settings.ENHANCED_TAB, workspace, fund, index, panels)


def _solve_fund(workspace: Workspace, **arguments: Any) -> RelativePortfolio | None:
    """Return the fund. An infeasible cap on tracking error is explained in yearly terms."""
    seconds = enhanced_index_seconds(workspace)
    try:
        return solve(workspace, enhanced_index, Variance(), seconds, **arguments)
    except InfeasibleError as error:
        if error.reachable is None:
            raise
        least = percent(workspace.units.yearly(error.reachable[0]), math.ceil)
        raise InfeasibleError(
            f"The least tracking error found within the limits is {least} a year. Allow that much, "
            "or ease them."
        ) from None


def _efficiency_sentence(
    workspace: Workspace, fund: RelativePortfolio, alpha: pd.Series
) -> list[str]:
    try:
        max_ratio = closed_form_frontier(Moments(alpha, market(workspace).covariance(1))).slope
    except PortfolioError:
        return []
    if not max_ratio or math.isnan(fund.information_ratio):
        return []
    return [
        f"It keeps {fund.information_ratio / max_ratio:.0%} of the information ratio that it could "
        "have with no limits."
    ]


def _top_down_panel(
    workspace: Workspace,
    fund: RelativePortfolio,
    index: Index,
    alpha: pd.Series,
    objective: dict[str, Any],
) -> None:
    """Compare the fund with one that trades the same forecasts only through whole sectors."""
    members = pd.get_dummies(index.table["sector"].fillna("No sector"), dtype=float).T
    sector_weights = members @ index.table["weight"]
    sector_portfolios = (members * index.table["weight"]).div(sector_weights, axis=0)[
        sector_weights > 0
    ]
    sectors = Moments(
        sector_portfolios @ alpha,
        np.asarray(
            sector_portfolios @ market(workspace).covariance(1) @ sector_portfolios.to_numpy().T
        ),
    )
    top_down = enhanced_index(
        sectors,
        benchmark_weights=sector_weights[sector_weights > 0]
        / sector_weights[sector_weights > 0].sum(),
        **objective,
    )
    table = pd.DataFrame(
        {"Bottom-up": members @ fund.active_weights, "Top-down": top_down.active_weights}
    )
    show_chart(
        rows_figure(table.fillna(0.0), "Active weight"),
        "top_down",
        "Active weights by sector, chosen in two ways",
    )
    gains = (
        format_percent(workspace.units.annual(each.active_return)) for each in (top_down, fund)
    )
    st.markdown(
        (
            "Trading whole sectors, long-only and with no other limit, expects an alpha of {} a "
            "year. Choosing assets expects {}."
        ).format(*gains)
    )
