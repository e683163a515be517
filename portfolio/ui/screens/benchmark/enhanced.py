"""The enhanced index fund."""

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
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.screens.benchmark.fund import fund_tabs, say
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.screens.benchmark.tracker import draw_band, sector_bands
from portfolio.ui.screens.views.panels import read_views, view_settings, views_sheet
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace

VIEWS, MEANS = "Your views", "The estimated means"


def draw_enhanced(workspace: Workspace, boxes: Any) -> None:
    units, assets = workspace.units, workspace.assets
    source = boxes[0].selectbox("Lean on", (VIEWS, MEANS), key="enhanced_source", **KEEP)
    with boxes[1]:
        cap = parts.share(
            "Tracking error",
            "enhanced_error",
            2.0,
            0.01,
            step=0.5,
            hint="The cap on tracking error, for a year.",
        )
    with more_settings(boxes[2]):
        hint = "In place of the cap. Fainter forecasts then give smaller bets."
        aversion = st.number_input(
            "Aversion to tracking error",
            0.01,
            1e4,
            None,
            1.0,
            "%g",
            key="enhanced_aversion",
            placeholder="Use the cap",
            help=hint,
            **KEEP,
        )
        band = draw_band()
        cost = parts.optional_share(
            "Trading cost",
            "enhanced_cost",
            0,
            5,
            "From the sidebar's current holdings, and spread over a year.",
        )
        st.page_link("pages/views.py", label="Set your views", icon=":material/lightbulb:")
    index, sheet = draw_index(workspace, boxes[3]), views_sheet(workspace)
    asked: dict[str, Any] = {"benchmark_weights": index.weights}
    alpha = pd.Series(market(workspace).mean, assets)
    if source == VIEWS:
        asked = view_settings(workspace, read_views(workspace, sheet, index), index)
        alpha = blend_views(workspace.source, **asked, estimates=workspace.estimates).alpha
    control = (
        {"max_tracking_error": cap / units.yearly(1.0)}
        if aversion is None
        else {"risk_aversion": aversion}
    )
    if cost:
        asked |= {
            "holdings": workspace.mandate.held(assets),
            "cost": cost,
            "holding_periods": units.periods_per_year,
        }
    limits = [*workspace.options()["limits"], *sector_bands(index, band)]
    try:
        seconds = expected_seconds(
            workspace, Variance(), 30 if workspace.mandate.has_cardinality else 10
        )
        fund = solve(
            workspace, enhanced_index, Variance(), seconds, limits=limits, **asked, **control
        )
    except InfeasibleError as error:
        if error.reachable is None:
            raise
        least = percent(units.yearly(error.reachable[0]), math.ceil)
        raise InfeasibleError(
            f"The least tracking error found within the limits is {least} a year. Allow that much, "
            f"or ease them."
        ) from None
    if fund is None:
        return
    left, right = st.columns([5, 3])
    with left:
        table = pd.DataFrame(
            {
                "Bet": fund.active_weights,
                "Alpha a year": units.periods_per_year * (alpha - alpha @ index.table["weight"]),
            }
        )
        show_chart(
            rows_figure(table, "Against the benchmark", 385, fund.active_weights),
            "tilts",
            "Each asset's alpha and the bet on it",
        )
    with right:
        allocation_panel(workspace, fund, "Enhanced index fund")
    made_up = ["The views are the made-up ones of the Views page."] * (
        source == VIEWS and not sheet.is_own
    )
    say(workspace, fund, index, [*_efficiency(workspace, fund, alpha), *made_up])
    fund_tabs(
        "enhanced_tab",
        workspace,
        fund,
        index,
        {"Top-down": partial(_top_down_panel, index=index, alpha=alpha, control=control)}
        if index.members("sector")
        else {},
    )


def _efficiency(workspace: Workspace, fund: RelativePortfolio, alpha: pd.Series) -> list[str]:
    try:
        best = closed_form_frontier(Moments(alpha, market(workspace).covariance(1))).slope
    except PortfolioError:
        return []
    if not best or math.isnan(fund.information_ratio):
        return []
    return [
        f"It keeps {fund.information_ratio / best:.0%} of the ratio that it could have with no "
        f"limits."
    ]


def _top_down_panel(
    workspace: Workspace,
    fund: RelativePortfolio,
    index: Index,
    alpha: pd.Series,
    control: dict[str, Any],
) -> None:
    """The same forecasts, traded only through the sectors' own indices."""
    members = pd.get_dummies(index.table["sector"].fillna("No sector"), dtype=float).T
    sizes = members @ index.table["weight"]
    mixes = (members * index.table["weight"]).div(sizes, axis=0)[sizes > 0]
    sectors = Moments(
        mixes @ alpha, np.asarray(mixes @ market(workspace).covariance(1) @ mixes.to_numpy().T)
    )
    top = enhanced_index(
        sectors, benchmark_weights=sizes[sizes > 0] / sizes[sizes > 0].sum(), **control
    )
    table = pd.DataFrame(
        {"Bottom-up": members @ fund.active_weights, "Top-down": top.active_weights}
    )
    show_chart(
        rows_figure(table.fillna(0.0), "Bet"), "top_down", "Bets by sector, chosen in two ways"
    )
    gains = (format_percent(workspace.units.annual(each.active_return)) for each in (top, fund))
    st.markdown(
        (
            "Trading whole sectors, long-only and with no other limit, expects an alpha of {} a "
            "year. Choosing assets expects {}."
        ).format(*gains)
    )
