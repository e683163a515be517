"""The row of controls that sets up a plan: its horizon, costs and second risk measure."""

import contextlib
from collections.abc import Hashable
from typing import Any, TypeAlias

import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.limits.caps import MOST_COST, TurnoverLimit
from portfolio.models.multi_period import AnyMethod
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Semivariance
from portfolio.solve.programs.multi_period.methods import (
    PublishedModel,
    Rebalancing,
    ScenarioTree,
    steady_scenarios,
)
from portfolio.text import listing
from portfolio.ui.compute import check_linear_limits
from portfolio.ui.panels import measures
from portfolio.ui.panels.account import start_name
from portfolio.ui.panels.recipes import picker_labels
from portfolio.ui.panels.refusals import set_aside
from portfolio.ui.screens.multi_period.published_example import (
    example_arguments,
    example_measure,
    example_workspace,
)
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.asset_editor import asset_editor
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.workspace.settings.measures import BY_ID, field_names
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.state import Workspace

_Weights: TypeAlias = dict[Hashable, float]
_METHODS: dict[str, type[AnyMethod]] = {
    settings.REBALANCING: Rebalancing,
    settings.TREE: ScenarioTree,
    settings.PUBLISHED: PublishedModel,
}
#: The widths of the columns for each method's own controls.
_WIDTHS = {
    settings.REBALANCING: [3.3, 1.8, 2.4, 3.3],
    settings.TREE: [3.3, 2.1],
    settings.PUBLISHED: [3.7, 3.9],
}


def draw_request(workspace: Workspace, model: str) -> Request:
    is_published = model == settings.PUBLISHED
    widths = _WIDTHS[model]
    period_box, horizon_box, *columns, more_box = st.columns(
        [2.3, 2.3, *widths, 3.1], vertical_alignment="bottom"
    )
    if is_example := is_published and inputs.value_of(settings.PUBLISHED_EXAMPLE):
        workspace = example_workspace(workspace)
    units = workspace.units
    period = inputs.select(settings.PERIOD_LENGTHS[units.period], period_box, units.lengths)
    periods = inputs.number(settings.HORIZONS[model], horizon_box)
    arguments: dict[str, Any] = {"periods": periods, "period_length": units.lengths[period]}
    with more_settings(more_box):
        measure = _draw_measure(workspace, is_example)
        if is_published:
            arguments |= _draw_published_model(workspace, columns, periods, period, is_example)
        else:
            arguments |= _draw_trading(workspace, columns)
        if model == settings.REBALANCING:
            arguments["views"] = _draw_returns_by_period(workspace, "Views", periods, period)
            arguments["max_turnover"] = _draw_turnover(workspace, arguments["holdings"], columns[2])
            arguments["final_weights"] = _draw_final_weights(workspace, columns[3])
            arguments["period_limits"] = _draw_limits_by_period(workspace, periods, period)
            positions = len(workspace.assets) + (workspace.mandate.cash is not None)
            arguments["scenarios"] = steady_scenarios(periods, positions)
        if model == settings.TREE:
            arguments["branches"] = inputs.number(settings.BRANCHES)
        arguments["seed"] = inputs.number(settings.SEED)
        measures.draw_time_limit(Semivariance)
    method = _METHODS[model](**arguments)
    workspace, warnings = set_aside(workspace, method.declaration)
    if not is_published and inputs.value_of(settings.START) == settings.HOLDINGS:
        warnings += _holdings_warnings(workspace)
    return Request(workspace, model, method, measure, period, warnings)


def _draw_measure(workspace: Workspace, is_example: bool) -> RiskMeasure | None:
    if (chosen := inputs.select(settings.MEASURE)) is None:
        return None
    kind = BY_ID[chosen]
    if is_example:
        return example_measure(kind)
    measures.draw_controls(field_names([kind]))
    return measures.build(kind, workspace)


def _draw_trading(workspace: Workspace, columns: Columns) -> dict[str, Any]:
    """Return the method's arguments for the starting holdings and the transaction costs."""
    assets = workspace.assets
    opening = settings.HOLDINGS if workspace.held else settings.EQUAL_WEIGHTS
    start = inputs.select(settings.START, columns[0], default=opening)
    cost = inputs.number(settings.COST, columns[1])
    with st.expander("Costs by asset"):
        typed_costs = workspace.by_page.setdefault("plan_costs", {})
        asset_editor("Costs", assets, {"Cost": typed_costs}, 0, 100 * MOST_COST)
    holdings = {
        settings.CASH: None,
        settings.EQUAL_WEIGHTS: dict.fromkeys(assets, 1 / len(assets)),
        settings.HOLDINGS: workspace.start_weights,
    }
    costs = {asset: typed_costs.get(asset, cost) for asset in assets}
    return {"holdings": holdings[start], "cost": costs if typed_costs.keys() & costs else cost}


def _draw_turnover(workspace: Workspace, holdings: _Weights | None, box: Box) -> float | None:
    # A field that is drawn with a default could not be emptied again.
    if settings.TURNOVER.id not in st.session_state:
        inputs.assign(settings.TURNOVER, _opening_turnover(workspace, holdings))
    if (sidebar_cap := workspace.mandate.turnover) is None:
        return inputs.number(settings.TURNOVER, box)
    return inputs.number(settings.TURNOVER, box, placeholder=f"{100 * sidebar_cap:g} at first")


def _opening_turnover(workspace: Workspace, holdings: _Weights | None) -> float | None:
    """Return the lowest round cap, in percent, under which the first trade can meet the limits."""
    options = workspace.options()
    others = without(options["limits"], LimitKind.TURNOVER, LimitKind.CARDINALITY)
    for cap in range(10, 100, 10):
        # A point is left to spare, so that the plan has some choice.
        first = [TurnoverLimit(holdings, (cap - 1) / 100)] if holdings else []
        with contextlib.suppress(InfeasibleError):
            check_linear_limits(workspace, options | {"limits": (*others, *first)})
            return float(cap)
    return None


def _draw_final_weights(workspace: Workspace, box: Box) -> _Weights | None:
    """Offer equal weights, and each kept portfolio that holds only assets of the data in use."""
    assets = workspace.assets
    offered = {settings.EQUAL_WEIGHTS: dict.fromkeys(assets, 1 / len(assets))}
    for kept in workspace.kept:
        if (held := kept.portfolio.weights[lambda weight: weight != 0]).index.isin(assets).all():
            offered[f"Kept: {kept.name}"] = held.to_dict()
    chosen = inputs.select(settings.FINAL, box, offered, format_func=picker_labels(workspace))
    return offered.get(chosen)


def _draw_limits_by_period(
    workspace: Workspace, periods: int, period: str
) -> dict[int, list[Limit]]:
    """Files store what is typed under these keys and titles, so they never change."""
    typed = workspace.by_page.setdefault("plan_limits", {})
    caps, cash = typed.setdefault("Largest weight", {}), typed.setdefault("Least cash", {})
    has_cash = workspace.mandate.cash is not None
    numbers = range(1, min(periods, Rebalancing.most_periods) + 1)
    with st.expander("Limits by period"):
        st.caption("These hold as well as the sidebar's limits. An empty cell adds none.")
        columns = {"Largest weight": caps} | ({"Least cash": cash} if has_cash else {})
        asset_editor("plan_limits", pd.Index(numbers), columns, 0, 100, heading=period.capitalize())
    limits: dict[int, list[Limit]] = {number: [] for number in numbers}
    for number in numbers:
        if number in caps:
            limits[number].append(WeightBounds(None, caps[number]))
        if has_cash and number in cash:
            limits[number].append(CashBounds(cash[number], None))
    return limits


def _draw_published_model(
    workspace: Workspace, columns: Columns, periods: int, period: str, is_example: bool
) -> dict[str, Any]:
    """Return the arguments that only `PublishedModel` has."""
    source = inputs.select(settings.EARLY_RETURNS, columns[0], disabled=is_example)
    checkboxes = columns[1].container(gap="xxsmall")
    arguments = {"keep_gains": inputs.checkbox(settings.KEEP_GAINS, checkboxes)}
    inputs.checkbox(settings.PUBLISHED_EXAMPLE, checkboxes)
    if is_example:
        return arguments | example_arguments(workspace, periods)
    if source == settings.TYPED:
        typed = _draw_returns_by_period(workspace, "Early returns", periods - 1, period)
        return arguments | {"early_returns": typed}
    return arguments | {"early_returns": "season" if source == settings.SEASONAL_MEAN else ()}


def _draw_returns_by_period(
    workspace: Workspace, name: str, periods: int, period: str
) -> list[dict[Hashable, float]]:
    """Return the returns that are typed in for each period, by asset.

    They are kept for each length of period. Files store them under `name` and the columns' titles,
    so those never change.
    """
    key = f"{name}_{period}"
    typed = workspace.by_page.setdefault(key, {})
    count = min(periods, Rebalancing.most_periods)
    titles = [f"{period.capitalize()} {number}" for number in range(1, count + 1)]
    columns = {title: typed.setdefault(title, {}) for title in titles}
    with st.expander(f"{name} by period"):
        st.caption(
            f"Type the return over one whole {period}. An empty cell keeps the asset's mean."
        )
        asset_editor(key, workspace.assets, columns, -99.9, 1000)
    return [
        {asset: value for asset, value in column.items() if asset in workspace.assets}
        for column in columns.values()
    ]


def _holdings_warnings(workspace: Workspace) -> list[str]:
    if workspace.held is not None:
        return []
    if not (held := {asset for asset, weight in workspace.mandate.holdings.items() if weight}):
        return [f"The plan starts from {start_name(workspace)}."]
    if absent := held - {*workspace.assets}:
        return [f"The data lacks {listing(sorted(map(str, absent)), 3)}, which counts as sold."]
    return []
