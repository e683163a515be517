"""Following the index with few names."""

import math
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
from portfolio.ui.compute import slowly, solve
from portfolio.ui.panels.allocation import allocation_panel
from portfolio.ui.panels.cardinality import COUNT_AXIS, counts_up_to
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS, fund_tabs, say
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.measures import SECONDS_INTEGER
from portfolio.workspace.state import Workspace

_USUAL_CAP = 0.1


def sector_bands(index: Index, band: float | None) -> list[Limit]:
    if band is None or index.series is not None:
        return []
    sums = {
        name: (assets, index.table["weight"][assets].sum())
        for name, assets in index.members("sector").items()
    }
    return [
        GroupLimit(name, assets, held - band, held + band) for name, (assets, held) in sums.items()
    ]


def draw_band() -> float | None:
    return parts.optional_share(
        "Each sector within",
        "sector_band",
        0,
        100,
        "Of its weight in the benchmark. The source takes 2.",
    )


def draw_tracker(workspace: Workspace, boxes: Any) -> None:
    size, mandate = len(workspace.assets), workspace.mandate
    usual = mandate.count or min(max(size // 3, 2), 25, size)
    count = (
        boxes[0].number_input(
            "Names at most", 1, 2000, None, key="tracker_names", placeholder=str(usual), **KEEP
        )
        or usual
    )
    hint = "From the sidebar's current holdings, which are under Turnover."
    trades = boxes[1].number_input(
        "Trades at most", 0, 2000, None, key="tracker_trades", placeholder="Any", help=hint, **KEEP
    )
    with more_settings(boxes[2]):
        band = draw_band()
        capped = st.checkbox(
            "Cap each name at 10%, from 20 names on", True, key="tracker_cap", **KEEP
        )
        asked = {
            "generations": st.number_input(
                "Generations", 0, 2000, 100, 20, key="tracker_generations", **KEEP
            )
        }
        asked["seed"] = st.number_input("Seed", 0, 10**9, key="tracker_seed", **KEEP)
    index = draw_index(workspace, boxes[3], series=True)
    limits = [*workspace.options()["limits"], HoldingsLimit(count), *sector_bands(index, band)]
    limits += [WeightBounds(None, _USUAL_CAP)] * (capped and count >= 2 / _USUAL_CAP)
    more: dict[str, Any] = (
        {} if trades is None else {"holdings": mandate.held(workspace.assets), "max_trades": trades}
    )
    seconds = asked["generations"] * (0.007 + 2e-5 * min(count, size) ** 2) + 0.005 * size
    seconds *= 30 if mandate.risk_cap else 1
    more |= {"limits": limits, "time_limit": SECONDS_INTEGER.default, **asked, **index.arguments}
    if (fund := solve(workspace, track_index, Variance(), seconds, **more)) is None:
        return
    left, right = st.columns([5, 3])
    yearly, held = workspace.units.yearly(1.0), counted(int((fund.weights != 0).sum()), "name")
    with left:
        if len(fund.random_baskets):
            samples = {"Random baskets, each at its best weights": yearly * fund.random_baskets}
            figure = draws_figure(
                samples, {"This tracker": yearly * fund.tracking_error}, ERROR_AXIS
            )
            show_chart(
                figure.update_layout(height=385), "baskets", "The tracker against random baskets"
            )
        else:
            st.info(
                "There are no random baskets to set it against, as no genetic search was needed or "
                "asked for."
            )
    with right:
        allocation_panel(workspace, fund, f"Tracker with {held}")
    say(workspace, fund, index, [f"It holds {held}."], forecasts=False)
    panels: dict[str, Any] = {
        "By number of names": partial(_counts_panel, count=count),
        "Generations": _generations_panel,
    }
    fund_tabs(
        "tracker_tab",
        workspace,
        fund,
        index,
        panels | ({"Trades": _trades_panel} if trades is not None else {}),
    )


def _counts_panel(workspace: Workspace, fund: TrackingPortfolio, count: int) -> None:
    """Chosen on the earlier periods by pare and swap, and then held through the last third."""
    settings = {
        k: v for k, v in fund.recipe.settings.items() if k not in ("holdings", "max_trades")
    }
    limits = [x for x in fund.recipe.limits if x != WeightBounds(None, _USUAL_CAP)]
    recipe = replace(
        fund.recipe, limits=without_proof(limits), settings=settings | {"generations": 0}
    )
    counts, later = (
        counts_up_to(min(2 * count, len(workspace.assets)), count),
        workspace.periods // 3 * (workspace.periods >= 12),
    )
    seconds = (
        len(counts)
        * (0.02 + 2e-4 * len(workspace.assets) * count)
        * (30 if workspace.mandate.risk_cap else 1)
    )
    curve = slowly(
        workspace, seconds, "The curve", holdings_curve, recipe, counts=counts, holdout=later
    )
    if curve is None:
        return
    names = {"tracking_error": "Predicted", "realised_tracking_error": "Realised"}
    table = workspace.units.yearly(1.0) * curve[[*names]].rename(columns=names).dropna(
        axis=1, how="all"
    )
    show_chart(
        lines_figure(table, COUNT_AXIS, style.percent_axis(ERROR_AXIS, rangemode="tozero")),
        "names",
        "Tracking error by the number of names",
    )
    if "Realised" in table and math.isfinite(
        ratio := (table["Realised"] / table["Predicted"].where(table["Predicted"] > 1e-6)).median()
    ):
        st.markdown(
            f"**Realised tracking error was typically {ratio:.2f} times the predicted.** These "
            f"trackers were chosen without the last {counted(later, workspace.units.period)}, and "
            "then held through them."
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
        "The first generation has the answer of a quicker search, so a flat line means that "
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
