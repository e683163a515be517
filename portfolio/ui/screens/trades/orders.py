"""The order list, its cash, and what more trading would buy."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.models.trades.orders import order_list
from portfolio.results.trades import OrderList
from portfolio.results.units import format_percent
from portfolio.text import counted
from portfolio.ui.panels import script
from portfolio.ui.panels.allocation import allocation_table, keep_button, limits_table
from portfolio.ui.panels.cardinality import counts_up_to
from portfolio.ui.screens.trades.account import Request, draw_caveats, draw_request
from portfolio.ui.screens.trades.prices import (
    example_shares,
    example_table_prices,
    with_price_dates,
)
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

GAP_AXIS = "Tracking error to the portfolio, a year"


def draw_orders(workspace: Workspace, boxes: Any) -> None:
    def weighing() -> dict[str, Any]:
        left, right = st.columns(2)
        hint = (
            "Skips trades whose cost outweighs half this times the squared tracking error that "
            "they remove."
        )
        aversion = left.number_input(
            "Aversion to straying",
            0.01,
            1e6,
            None,
            1.0,
            "%g",
            key="trade_aversion",
            placeholder="Go all the way",
            help=hint,
            **KEEP,
        )
        with right:
            years = parts.number("Spread costs over, years", "trade_years", 1.0, 0.01, 100, 0.5)
        return {
            "risk_aversion": aversion,
            "holding_periods": years * workspace.units.periods_per_year,
        }

    sheet = Sheet(
        workspace,
        "holdings",
        lambda: {
            "asset": workspace.assets,
            "shares": example_shares(workspace).to_numpy(),
            "price": example_table_prices(workspace).to_numpy(),
        },
    )
    request = draw_request(workspace, sheet, boxes, weighing)
    if (plan := request.orders()) is not None:
        draw_plan(request, plan, "trades_tab", {})


def orders_frame(plan: OrderList) -> pd.DataFrame:
    table = plan.orders.assign(side=plan.orders["side"].str.capitalize()).dropna(
        axis=1, how="all" if len(plan.orders) else "any"
    )
    return with_whole_shares(table).rename(index=str).reset_index().rename(columns=heading)


def heading(column: str) -> str:
    return column.replace("_", " ").capitalize()


def with_whole_shares(table: pd.DataFrame) -> pd.DataFrame:
    """Shares lose their decimals if none has any."""
    whole = "shares" in table and (table["shares"] % 1 == 0).all()
    return table.astype({"shares": int}) if whole else table


def cash_frame(plan: OrderList) -> pd.DataFrame:
    rows = {
        "Cash before": plan.cash_before,
        "Sales": plan.sales,
        "Purchases": -plan.purchases,
        "Costs": -plan.costs,
    }
    rows |= {"Withdrawn": -plan.withdrawal} if plan.withdrawal else {}
    return (
        (pd.Series(rows | {"Cash left": plan.cash_left}) + 0.0)
        .rename_axis("Cash")
        .reset_index(name="Amount")
    )


def draw_plan(
    request: Request,
    plan: OrderList,
    key: str,
    more: Mapping[str, Callable[..., None]],
    *sentences: str,
) -> None:
    workspace, positions = request.workspace, plan.positions.rename(columns=str.capitalize)
    plan = replace(
        plan, notes=(*request.notes, *plan.notes, *request.limits.report(workspace, plan))
    )
    dated = with_price_dates(plan.orders, plan.orders.index, request.price_dates)
    left, right = st.columns([4, 5], gap="medium")
    with left:
        figure = rows_figure(positions, "Weight", 385, positions["Target"] - positions["Before"])
        show_chart(figure, "positions", "The weights before and after the orders, and the target")
    with right:
        height = 350 if len(plan.orders) > 12 else "content"
        show_table(orders_frame(replace(plan, orders=dated)), height=height, row_height=26)
        with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
            keep_button(workspace, plan, f"Orders for {request.name}", current=False)
            download_table("Orders", lambda: dated, "orders.csv")
    script.offer_call(workspace.data, order_list, **request.asked)
    first = (
        f"Sell {plan.sales:,.2f} and buy {plan.purchases:,.2f} in "
        f"{counted(len(plan.orders), 'order')}, at a cost of {plan.costs:,.2f}."
        if len(plan.orders)
        else "No order is called for."
    )
    error, rounding = (
        format_percent(workspace.units.yearly(each))
        for each in (plan.tracking_error, plan.rounding_error)
    )
    show_headline(
        f"{first} That leaves {plan.cash_left:,.2f} in cash.",
        *sentences,
        f"One-way turnover is {format_percent(plan.turnover)}. The tracking error to the portfolio "
        f"is {error} a year, and whole lots alone give {rounding}.",
        *["Before rounding, this is proved to be the best choice."] * (plan.status == "optimal"),
    )
    show_notes(plan.notes)
    panels: dict[str, Callable[..., None]] = {
        **more,
        "Cash": _cash_panel,
        "What trading buys": partial(_benefit_panel, request=request),
    }
    parts.tabs(
        key, panels | {"Allocation": allocation_table, "Limits": limits_table}, workspace, plan
    )


def _cash_panel(workspace: Workspace, plan: OrderList) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show_table(cash_frame(plan))
    with right:
        table = (
            plan.positions[plan.positions.any(axis=1)]
            .rename(index=str)
            .reset_index()
            .rename(columns=str.capitalize)
        )
        show_table(table, ["Before", "After", "Target"])


def _benefit_panel(workspace: Workspace, plan: OrderList, request: Request) -> None:
    gaps = plan.positions["target"] - plan.positions["before"]
    free = {"risk_aversion": None, "max_turnover": None, "max_trades": None}
    if by_count := st.toggle("By the number of orders", key="trade_by_count", **KEEP):
        values: list[Any] = [0, *counts_up_to(int((gaps.abs() > 1e-6).sum()))[1::2]]
    else:
        needed = min(gaps.abs().sum() + abs(gaps.sum()), 2) / 2
        values = [*np.linspace(0, needed, 6, endpoint=False).tolist(), None]
    name = "max_trades" if by_count else "max_turnover"
    if (
        plans := request.varied(
            "The curve", name, values, **{k: v for k, v in free.items() if k != name}, limits=[]
        )
    ) is None:
        return
    places = [len(each.orders) if by_count else each.turnover for each in plans.values()]
    table = pd.DataFrame(
        {
            "Tracking error": [
                workspace.units.yearly(each.tracking_error) for each in plans.values()
            ]
        },
        places,
        dtype=float,
    )
    across = style.axis("Orders") if by_count else style.percent_axis("One-way turnover")
    chosen = (
        len(plan.orders) if by_count else plan.turnover,
        workspace.units.yearly(plan.tracking_error),
    )
    show_chart(
        lines_figure(table, across, style.percent_axis(GAP_AXIS), chosen=chosen),
        "benefit",
        "How near each amount of trading comes",
    )
    st.caption(
        "The nearest that each amount of trading comes, with no other limit. The ring is this list."
    )
    draw_caveats(plans, len(values))
