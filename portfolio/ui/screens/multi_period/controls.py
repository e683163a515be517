"""The multi_period page's controls, and the request that they make of the library."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.limits.caps import MOST_COST
from portfolio.models.multi_period import AnyMethod
from portfolio.risk.base import RiskMeasure
from portfolio.risk.tail import CDaR
from portfolio.solve.programs.multi_period.methods import PublishedModel, Rebalancing, ScenarioTree
from portfolio.text import listing
from portfolio.ui.panels import measures
from portfolio.ui.panels.refusals import set_aside
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.widgets.asset_editor import asset_editor
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace

PLAN, TREE, THESIS = "Rebalancing plan", "Adaptive tree", "Thesis"
CASH, EQUAL, OWN = "Cash", "Equal weights", "My holdings"
MEAN, SEASON, TYPED = "Overall mean", "Same season in past years", "Typed in"
_USUAL_PERIODS = {PLAN: 4, TREE: 2, THESIS: 3}


def draw_request(workspace: Workspace) -> Request:
    state = st.session_state
    own = [3.7, 3.9] if state.get("plan_model") == THESIS else [2.9, 2.1, 2.4]
    boxes = st.columns([3.3, 2.3, 2.3, *own, 3.1], vertical_alignment="bottom")
    model = boxes[0].selectbox("Model", _USUAL_PERIODS, key="plan_model", **KEEP)
    example = model == THESIS and state.get("thesis_example", False)
    if example:
        workspace = _thesis_workspace(workspace)
    lengths = workspace.units.lengths
    usual = [*lengths].index("quarter") if "quarter" in lengths else 0
    key = f"plan_period_{workspace.units.period}"
    period = boxes[1].selectbox(
        "Period", lengths, usual, format_func=str.capitalize, key=key, **KEEP
    )
    hint = "The horizon, in periods."
    periods = boxes[2].number_input(
        "Periods", 1, 999, _USUAL_PERIODS[model], key=f"plan_periods_{model}", help=hint, **KEEP
    )
    settings: dict[str, Any] = {"periods": periods, "period_length": lengths[period]}
    more = more_settings(boxes[-1])
    with more:
        measure = _draw_measure(workspace, example)
    method: type[AnyMethod] = PublishedModel
    if model == THESIS:
        with more:
            settings |= _draw_thesis(workspace, boxes, settings, period, example)
    else:
        method = Rebalancing if model == PLAN else ScenarioTree
        settings |= _draw_trading(workspace, boxes, more)
    with more:
        if model == PLAN:
            settings["views"] = _draw_by_period(workspace, "Views", periods, period)
        if model == TREE:
            settings["branches"] = st.number_input(
                "Branches from each node",
                2,
                10_000,
                None,
                key="branches",
                placeholder="Usual",
                **KEEP,
            )
        settings["seed"] = st.number_input(
            "Seed of the scenarios", 0, 10**9, key="plan_seed", **KEEP
        )
        measures.draw_time_limit(CDaR)
    if model == PLAN:
        first = workspace.mandate.turnover
        hint = (
            "One way, in each period. A first purchase from cash is exempt. The sidebar's cap on "
            "turnover holds too, in the first period."
        )
        cap = boxes[5].number_input(
            "Turnover, %",
            0.0,
            1000.0,
            None,
            5.0,
            "%g",
            key="plan_turnover",
            placeholder="No cap" if first is None else f"{100 * first:g} at first",
            help=hint,
            **KEEP,
        )
        settings["max_turnover"] = cap and cap / 100
    chosen = method(**settings)
    workspace, warnings = set_aside(workspace, chosen.declaration)
    if model != THESIS and state["plan_start"] == OWN:
        warnings += _start_warnings(workspace)
    return Request(workspace, chosen, measure, period, workspace.options(), warnings)


def _draw_measure(workspace: Workspace, example: bool) -> RiskMeasure | None:
    title = st.selectbox(
        "Second risk measure",
        measures.SECOND,
        None,
        key="plan_measure",
        placeholder="None",
        **KEEP,
    )
    if title is None:
        return None
    kind = measures.BY_TITLE[title]
    if example:
        printed = {"big_m": 20, "from_start": False}
        return kind(
            **{name: printed[name] for name in measures.field_names([kind]) if name in printed}
        )
    measures.draw_controls(measures.field_names([kind]))
    return measures.build(kind, workspace)


def _draw_trading(workspace: Workspace, boxes: Any, more: Any) -> dict[str, Any]:
    assets, mandate = workspace.assets, workspace.mandate
    hint = "My holdings are those entered under Turnover in the sidebar."
    start = boxes[3].selectbox(
        "Start from", (CASH, EQUAL, OWN), key="plan_start", help=hint, **KEEP
    )
    hint = "On each amount bought or sold."
    cost = boxes[4].number_input(
        "Cost, %", 0.0, 100 * MOST_COST, 0.1, 0.05, "%g", key="plan_cost", help=hint, **KEEP
    )
    with more.expander("Costs by asset"):
        own = workspace.by_page.setdefault("plan_costs", {})
        asset_editor("Costs", assets, {"Cost": own}, 0, 100 * MOST_COST)
    holdings = {
        CASH: None,
        EQUAL: dict.fromkeys(assets, 1 / len(assets)),
        OWN: mandate.held(assets),
    }
    costs = {asset: own.get(asset, cost / 100) for asset in assets}
    return {"holdings": holdings[start], "cost": costs if own.keys() & costs else cost / 100}


def _draw_by_period(
    workspace: Workspace, name: str, periods: int, period: str
) -> list[dict[Hashable, float]]:
    """Returns typed in for each period. They are kept for each length of period."""
    typed = workspace.by_page.setdefault(f"{name}_{period}", {})
    titles = [
        f"{period.capitalize()} {at + 1}" for at in range(min(periods, Rebalancing.most_periods))
    ]
    columns = {title: typed.setdefault(title, {}) for title in titles}
    with st.expander(f"{name} by period"):
        st.caption(f"The return over one whole {period}. An empty cell keeps the asset's mean.")
        asset_editor(f"{name}_{period}", workspace.assets, columns, -99.9, 1000)
    return [
        {a: r for a, r in column.items() if a in workspace.assets} for column in columns.values()
    ]


def _draw_thesis(
    workspace: Workspace, boxes: Any, settings: dict[str, Any], period: str, example: bool
) -> dict[str, Any]:
    early = boxes[3].selectbox(
        "Early returns", (MEAN, SEASON, TYPED), key="early", disabled=example, **KEEP
    )
    switches = boxes[4].container(gap="xxsmall")
    switches.checkbox(
        "Keep every certain gain",
        key="keep_gains",
        help="Never give up a certain gain to lower risk.",
        **KEEP,
    )
    hint = "Chapter 7's data and settings, in place of yours, which stay as they are."
    switches.checkbox("The thesis's example", key="thesis_example", help=hint, **KEEP)
    chosen = {"keep_gains": st.session_state["keep_gains"]}
    if example:
        certain = workspace.source[: min(settings["periods"] - 1, 2)]  # type: ignore[index]
        return chosen | {"early_returns": certain, "tail_from_zero": True}
    if early == TYPED:
        rows = _draw_by_period(workspace, "Early returns", settings["periods"] - 1, period)
        return chosen | {"early_returns": rows}
    return chosen | {"early_returns": "season" if early == SEASON else ()}


def _thesis_workspace(workspace: Workspace) -> Workspace:
    """The chapter leaves out the first of the example's years, and has no limits."""
    if "thesis_data" not in workspace.by_page:
        example = Dataset.of_example("markowitz")
        assert isinstance(example.whole, History)
        workspace.by_page["thesis_data"] = replace(example, start=pd.Timestamp("1938-01-01").date())
    return Workspace(
        workspace.by_page["thesis_data"],
        workspace.capital,
        kept=workspace.kept,
        by_page=workspace.by_page,
    )


def _start_warnings(workspace: Workspace) -> list[str]:
    held = {asset for asset, weight in workspace.mandate.holdings.items() if weight}
    if not held:
        return [
            "No holdings are entered under Turnover in the sidebar, so equal weights are assumed."
        ]
    if absent := held - {*workspace.assets}:
        return [f"The data lacks {listing(sorted(map(str, absent)), 3)}, which counts as sold."]
    return []
