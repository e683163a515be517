"""The index tracker, which follows the benchmark with few holdings."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.cardinality_curve import holdings_curve
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.figures.compare import draws_figure
from portfolio.limits.base import Limit
from portfolio.limits.bounds import GroupLimit, WeightBounds
from portfolio.limits.holdings import HoldingsLimit, without_proof
from portfolio.models.benchmark.tracker import track_index
from portfolio.results.special import TrackingPortfolio
from portfolio.risk.deviation import Variance
from portfolio.text import counted
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import allocation_panel
from portfolio.ui.panels.cardinality import COUNT_AXIS, counts_up_to
from portfolio.ui.run_times.benchmark import tracker_curve_seconds, tracker_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS, draw_fund_tabs, show_fund_summary
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.measures import SECONDS_INTEGER
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace

_WEIGHT_CAP = 0.1


def sector_bands(index: Index, band: float | None) -> list[Limit]:
    """Return limits that keep each sector within `band` of its weight in the benchmark."""
    if band is None:
        return []
    limits: list[Limit] = []
    weights = index.benchmark.weights
    for name, assets in index.members("sector").items():
        weight = weights[assets].sum()
        limits.append(GroupLimit(name, assets, weight - band, weight + band))
    return limits


def draw_tracker(workspace: Workspace, columns: Columns) -> None:
    size, mandate = len(workspace.assets), workspace.mandate
    default = mandate.count or min(max(size // 3, 2), 25, size)
    typed = inputs.number(settings.TRACKER_CARDINALITY, columns[0], placeholder=str(default))
    count = typed or default
    max_trades = inputs.number(settings.TRACKER_TRADES, columns[1])
    with more_settings(columns[2]):
        band = inputs.number(settings.SECTOR_BAND)
        is_capped = inputs.checkbox(settings.TRACKER_CAP)
        generations = inputs.number(settings.TRACKER_GENERATIONS)
        seed = inputs.number(settings.TRACKER_SEED)
    index = draw_index(workspace, columns[3], allow_series=True)
    if band is not None:
        index = replace(index, notes=index.benchmark.weights_notes)
    limits = [*workspace.limits, HoldingsLimit(count), *sector_bands(index, band)]
    if is_capped and count >= 2 / _WEIGHT_CAP:
        limits.append(WeightBounds(None, _WEIGHT_CAP))
    arguments: dict[str, Any] = {"limits": limits, "generations": generations, "seed": seed}
    arguments |= {"time_limit": SECONDS_INTEGER.default, **index.arguments}
    if max_trades is not None:
        arguments |= {"holdings": workspace.start_weights, "max_trades": max_trades}
    seconds = tracker_seconds(workspace, count, generations)
    if (fund := solve(workspace, track_index, Variance(), seconds, **arguments)) is None:
        return
    held = counted(int((fund.weights != 0).sum()), "asset")
    left, right = st.columns([5, 3])
    with left:
        _draw_random_baskets(workspace, fund)
    with right:
        allocation_panel(workspace, fund, f"Tracker with {held}")
    show_fund_summary(workspace, fund, index, [f"It holds {held}."], uses_forecasts=False)
    panels: dict[str, Callable[..., None]] = {
        "By number of names": partial(_cardinality_panel, count=count),
        "Generations": _generations_panel,
    }
    if max_trades is not None:
        panels["Trades"] = _trades_panel
    draw_fund_tabs(settings.TRACKER_TAB, workspace, fund, index, panels)


def _draw_random_baskets(workspace: Workspace, fund: TrackingPortfolio) -> None:
    if not len(fund.random_baskets):
        st.info(
            "There are no random baskets to set it against, as no genetic search was needed or "
            "asked for."
        )
        return
    scale = workspace.units.yearly(1.0)
    samples = {"Random baskets, each at its best weights": scale * fund.random_baskets}
    figure = draws_figure(samples, {"This tracker": scale * fund.tracking_error}, ERROR_AXIS)
    show_chart(figure.update_layout(height=385), "baskets", "The tracker against random baskets")


def _cardinality_panel(workspace: Workspace, fund: TrackingPortfolio, count: int) -> None:
    """Show the predicted and the realised tracking error for each number of holdings.

    Each tracker is chosen on the earlier periods by the quick search, which drops and swaps
    assets, and is then held through the last third.
    """
    arguments = {
        k: v for k, v in fund.recipe.settings.items() if k not in ("holdings", "max_trades")
    }
    limits = [limit for limit in fund.recipe.limits if limit != WeightBounds(None, _WEIGHT_CAP)]
    recipe = replace(
        fund.recipe, limits=without_proof(limits), settings=arguments | {"generations": 0}
    )
    counts = counts_up_to(min(2 * count, len(workspace.assets)), count)
    holdout = workspace.periods // 3 if workspace.periods >= 12 else 0
    wait = Wait(tracker_curve_seconds(workspace, count, len(counts)), "The curve")
    curve = run_cached(
        workspace,
        holdings_curve,
        workspace.source,
        recipe,
        wait=wait,
        counts=counts,
        holdout=holdout,
    )
    if curve is None:
        return
    titles = {"tracking_error": "Predicted", "realised_tracking_error": "Realised"}
    table = workspace.units.yearly(1.0) * curve[[*titles]].rename(columns=titles)
    table = table.dropna(axis=1, how="all")
    figure = lines_figure(table, COUNT_AXIS, style.percent_axis(ERROR_AXIS, rangemode="tozero"))
    show_chart(figure, "names", "Tracking error by the number of holdings")
    if "Realised" not in table:
        return
    ratio = (table["Realised"] / table["Predicted"].where(table["Predicted"] > 1e-6)).median()
    if math.isfinite(ratio):
        st.markdown(
            f"**Realised tracking error was typically {ratio:.2f} times the predicted.** These "
            f"trackers were chosen without the last {counted(holdout, workspace.units.period)}, "
            "and then held through them."
        )


def _generations_panel(workspace: Workspace, fund: TrackingPortfolio) -> None:
    if fund.by_generation.empty:
        st.info("No genetic search was run.")
        return
    table = workspace.units.yearly(1.0) * fund.by_generation.to_frame("Best")
    show_chart(
        lines_figure(table, style.axis("Generation"), style.percent_axis(ERROR_AXIS)),
        "generations",
        "The best tracking error in each generation",
    )
    st.caption(
        "The first generation has the solution of a quicker search, so a flat line means that "
        "nothing beat it."
    )


def _trades_panel(workspace: Workspace, fund: TrackingPortfolio) -> None:
    table = pd.DataFrame({"Now": fund.recipe.settings["holdings"], "After": fund.weights})
    table["Trade"] = table["After"] - table["Now"]
    show_table(
        table[table["Trade"].abs() > 1e-7].rename(index=str).reset_index(names="Asset"),
        table.columns,
    )
    st.caption("Keep this portfolio, and the Trades page turns it into orders.")
