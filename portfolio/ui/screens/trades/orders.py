"""The order list, its cash, and how near more trading would come to the target."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.calendar.shared_dates import format_date
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.models.trades.orders import order_list, wash_sale_note
from portfolio.results.trades import OrderList
from portfolio.results.units import format_percent
from portfolio.text import capitalised, counted, listing
from portfolio.ui.panels import script
from portfolio.ui.panels.allocation import allocation_table, keep_button, limits_table
from portfolio.ui.panels.cardinality import counts_up_to
from portfolio.ui.screens.trades.prices import (
    with_price_dates,
)
from portfolio.ui.screens.trades.request import OrderRequest, draw_caveats, draw_request
from portfolio.ui.screens.trades.start import starting_entry
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.kinds import Choice
from portfolio.workspace.settings.pages import trades as settings
from portfolio.workspace.state import Workspace

TRACKING_ERROR_AXIS = "Tracking error to the portfolio, a year"
#: The columns that hold amounts, in the tables of orders, of cash and of tax lots.
AMOUNTS = ("Price", "Amount", "Cost", "Gain", "Tax", "Disallowed", "Loss", "Saving")


def draw_orders(workspace: Workspace, columns: Columns) -> None:
    entry = starting_entry(workspace, as_lots=False)
    request = draw_request(workspace, entry, columns, partial(_draw_cost_trade_off, workspace))
    if request is not None and (plan := request.solve()) is not None:
        draw_plan(request, plan, settings.ORDERS_TAB, {})


def _draw_cost_trade_off(workspace: Workspace) -> dict[str, Any]:
    left, right = st.columns(2)
    aversion = inputs.number(settings.AVERSION, left)
    years = inputs.number(settings.COST_YEARS, right)
    return {"risk_aversion": aversion, "holding_periods": years * workspace.units.periods_per_year}


def orders_frame(plan: OrderList) -> pd.DataFrame:
    table = plan.orders.assign(side=plan.orders["side"].str.capitalize()).dropna(
        axis=1, how="all" if len(plan.orders) else "any"
    )
    return for_display(table).rename(index=str).reset_index().rename(columns=column_title)


def column_title(column: str) -> str:
    return column.replace("_", " ").capitalize()


def for_display(table: pd.DataFrame) -> pd.DataFrame:
    """Make the shares integers, if none is fractional, and write the prices' dates as text."""
    if "price_date" in table:
        dates = [day and format_date(pd.Timestamp(day)) for day in table["price_date"]]
        table = table.assign(price_date=dates)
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


def _off_target_purchase_notes(request: OrderRequest, plan: OrderList) -> list[str]:
    bought = plan.orders.index[plan.orders["side"] == "buy"].unique()
    extra = [asset for asset in bought if asset not in request.arguments["target_weights"]]
    if not extra:
        return []
    return [
        f"The orders buy {listing(extra, 4)}, which the target portfolio does not hold. That "
        "tracks it more closely than its own assets can, in whole lots and within the limits."
    ]


def draw_plan(
    request: OrderRequest,
    plan: OrderList,
    tabs: Choice,
    own_panels: Mapping[str, Callable[..., None]],
    *sentences: str,
) -> None:
    """Show an order list, with the caller's own sentences and tabs among the usual ones."""
    workspace, positions = request.workspace, plan.positions.rename(columns=str.capitalize)
    with_currency = {wash_sale_note(plan): wash_sale_note(plan, workspace.currency)}
    notes = [with_currency.get(note) or note for note in plan.notes]
    notes += _off_target_purchase_notes(request, plan)
    plan = replace(plan, notes=(*request.notes, *notes, *request.limits.report(workspace, plan)))
    dated = with_price_dates(plan.orders, plan.orders.index, request.price_dates)
    if dated.index.isin([*request.start.symbols]).any():
        symbols = [request.start.symbols.get(asset, str(asset)) for asset in dated.index]
        dated = dated.assign(symbol=symbols)[["symbol", *dated.columns]]
    left, right = st.columns([4, 5], gap="medium")
    with left:
        figure = rows_figure(positions[positions.any(axis=1)], "Weight", 385)
        show_chart(figure, "positions", "The weights before and after the orders, and the target")
    with right:
        height = 350 if len(plan.orders) > 12 else "content"
        show_table(
            orders_frame(replace(plan, orders=dated)),
            money=AMOUNTS,
            cents=AMOUNTS,
            height=height,
            row_height=26,
        )
        with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
            keep_button(workspace, plan, f"Orders for {request.name}", current=False)
            download_table(
                "Orders",
                lambda: dated,
                "orders.csv",
                currency=workspace.currency,
                note=request.staleness,
            )
    script.offer_call(workspace.data, order_list, **request.arguments)
    sides = {"sell": plan.sales, "buy": plan.purchases}
    trades = [f"{side} {workspace.money(amount, 2)}" for side, amount in sides.items() if amount]
    first = (
        f"{capitalised(listing(trades))} in "
        f"{counted(len(plan.orders), 'order')}, at a cost of {workspace.money(plan.costs, 2)}."
        if len(plan.orders)
        else "No order is called for."
    )
    error, rounding = (
        format_percent(workspace.units.yearly(each))
        for each in (plan.tracking_error, plan.rounding_error)
    )
    is_proved = plan.status == "optimal"
    show_headline(
        f"{first} That leaves {workspace.money(plan.cash_left, 2)} in cash.",
        *sentences,
        f"One-way turnover is {format_percent(plan.turnover)}. The tracking error to the portfolio "
        f"is {error} a year, and whole lots alone give {rounding}.",
        "Before rounding, this is proved to be the best choice." if is_proved else "",
    )
    show_notes(plan.notes)
    panels: dict[str, Callable[..., None]] = {
        **own_panels,
        "Cash": _cash_panel,
        "What trading buys": partial(_trade_off_panel, request=request),
        "Allocation": allocation_table,
        "Limits": limits_table,
    }
    draw_tabs(tabs, panels, workspace, plan)


def _cash_panel(workspace: Workspace, plan: OrderList) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show_table(cash_frame(plan), money=AMOUNTS, cents=AMOUNTS)
    with right:
        table = (
            plan.positions[plan.positions.any(axis=1)]
            .rename(index=str)
            .reset_index()
            .rename(columns=str.capitalize)
        )
        show_table(table, ["Before", "After", "Target"])


def _trade_off_panel(workspace: Workspace, plan: OrderList, request: OrderRequest) -> None:
    """Show the least tracking error for each turnover, or for each number of orders."""
    gaps = plan.positions["target"] - plan.positions["before"]
    values: list[Any]
    if by_count := inputs.toggle(settings.BY_COUNT):
        argument, x_axis = "max_trades", style.axis("Orders")
        values = [0, *counts_up_to(int((gaps.abs() > 1e-6).sum()))[1::2]]
    else:
        argument, x_axis = "max_turnover", style.percent_axis("One-way turnover")
        needed = min(gaps.abs().sum() + abs(gaps.sum()), 2) / 2
        values = [*np.linspace(0, needed, 6, endpoint=False).tolist(), None]
    plans = request.sweep(
        "The curve",
        argument,
        values,
        risk_aversion=None,
        max_turnover=None,
        max_trades=None,
        limits=[],
    )
    if plans is None:
        return

    def point(orders: OrderList) -> tuple[float, float]:
        amount = len(orders.orders) if by_count else orders.turnover
        return amount, workspace.units.yearly(orders.tracking_error)

    points = [point(each) for each in plans.values()]
    table = pd.DataFrame(
        {"Tracking error": [y for _, y in points]}, [x for x, _ in points], dtype=float
    )
    figure = lines_figure(
        table, x_axis, style.percent_axis(TRACKING_ERROR_AXIS), chosen=point(plan)
    )
    show_chart(figure, "benefit", "How near each amount of trading comes")
    st.caption(
        "The line shows how near each amount of trading can come, with no other limit. The ring is "
        "this list."
    )
    draw_caveats(plans, len(values))
