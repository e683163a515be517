"""The controls that every order list needs: the target, what is held, costs and caps."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.forms.form import bare
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.limits.costs import TradingCosts
from portfolio.models.trades.orders import order_list
from portfolio.results.trades import OrderList
from portfolio.text import listing
from portfolio.ui.compute import slowly
from portfolio.ui.panels.recipes import offered_portfolios
from portfolio.ui.screens.trades.limits import OrderLimits
from portfolio.ui.screens.trades.prices import latest_prices, price_dates, price_notes, worthless
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.layout import HaltError, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.workspace.state import Workspace

_SECONDS = 6


@dataclass(frozen=True, eq=False)
class Request:
    workspace: Workspace
    name: str
    #: The arguments of `order_list`.
    asked: dict[str, Any]
    notes: list[str]
    limits: OrderLimits
    #: By asset, for the prices that come from the data.
    price_dates: pd.Series

    def seconds(self, **changes: Any) -> float:
        asked, size = self.asked | changes, len(self.workspace.assets)
        weighed = asked.get("risk_aversion") is not None
        searched = asked["max_trades"] is not None or (weighed and asked["costs"].fee)
        convex = weighed or asked["max_turnover"] is not None
        searched = searched or (convex and not all(limit.is_convex for limit in asked["limits"]))
        expected = 0.03 + _convex_seconds(size) * convex + 0.1 * size * bool(searched)
        return min(expected, _time_limit(size))

    def orders(self) -> OrderList | None:
        try:
            return slowly(
                self.workspace, self.seconds(), "The order list", order_list, **self.asked
            )
        except InfeasibleError:
            show_notes(self.notes)  # They say whose holdings these are.
            raise

    def varied(
        self, what: str, name: str, values: Any, **fixed: Any
    ) -> dict[float, OrderList] | None:
        """The order lists at some values of one argument, less those that have none."""
        return slowly(
            self.workspace,
            len(values) * self.seconds(**fixed, **{name: values[0]}),
            what,
            _each,
            name,
            values,
            **self.asked | fixed,
        )


def draw_caveats(plans: dict[float, OrderList], asked: int) -> None:
    """Under a curve of order lists, say which points are missing or unproved."""
    unproved = sum(plan.status == "best found" for plan in plans.values())
    if missing := asked - len(plans):
        st.caption(f"No orders were found for {missing} of the {asked} points.")
    if unproved:
        st.caption(f"Best found, not proven optimal: {unproved} of the {asked} points.")


def _convex_seconds(assets: int) -> float:
    return 0.06 + 5e-5 * assets**2


def _time_limit(assets: int) -> float:
    """The limit covers every solve, so it grows with the number of assets."""
    return max(_SECONDS, round(_convex_seconds(assets)))


def _each(
    returns: Any, name: str, values: Any, progress: Callable[[float], object], **asked: Any
) -> dict[float, OrderList]:
    found = {}
    for done, value in enumerate(values, 1):
        with contextlib.suppress(InfeasibleError, SolverError):
            found[value] = order_list(returns, **asked | {name: value})
        progress(done / len(values))
    return found


def draw_request(
    workspace: Workspace, sheet: Sheet, boxes: Any, more: Callable[[], dict[str, Any]]
) -> Request:
    """`more` draws the caller's own settings, and gives their arguments."""
    offered = offered_portfolios(workspace, with_current=True)
    if not offered:
        raise HaltError
    kept = offered[boxes[0].selectbox("Trade to", offered, key="traded_to", **KEEP)]
    with boxes[1]:
        cash = parts.number("Cash now", "trade_cash", 0.0, 0, 1e13, 1000, form="%.2f")
    with more_settings(boxes[3]):
        asked = more() | _draw_settings(workspace)
        keeps = st.checkbox(
            "Keep the portfolio's limits on the way there", True, key="trade_limits", **KEEP
        )
    sheet.popover(boxes[2], sheet.form.name.capitalize())
    weights = kept.portfolio.weights[lambda each: each != 0]
    if absent := [asset for asset in weights.index if asset not in workspace.assets]:
        raise DataError(
            f"{kept.name} holds {listing(absent, 3)}, which the data in use lacks. Load "
            f"{kept.data_name}, or choose another portfolio."
        )
    if len(lost := weights.index[weights.index.isin(worthless(workspace))]):
        raise DataError(
            f"{kept.name} holds {listing(lost, 3)}, whose latest price is zero, so it cannot be "
            "bought. Add it to Never hold in the sidebar, and choose the portfolio again."
        )
    table, notes, more_cash = _holdings(workspace, sheet)
    latest, dates = latest_prices(workspace), price_dates(workspace, table)
    notes += price_notes(dates, [*weights.index, *([] if table is None else table["asset"])])
    limits = OrderLimits.of(workspace, kept.portfolio, keeps, asked["max_turnover"])
    asked |= {
        "target_weights": weights.to_dict(),
        "account": table,
        "cash": cash + more_cash,
        "prices": None if latest is None else latest["price"],
    }
    asked |= {
        "limits": [*limits.given],
        "cash_rate": workspace.period_rate,
        "estimates": workspace.estimates,
        "time_limit": _time_limit(len(workspace.assets)),
    }
    made_up = [f"These {sheet.form.name} are made up. Enter or upload your own."] * (
        not sheet.is_own
    )
    return Request(workspace, kept.name, asked, [*made_up, *notes], limits, dates)


def _holdings(workspace: Workspace, sheet: Sheet) -> tuple[pd.DataFrame | None, list[str], float]:
    """The rows that can be traded, notes, and the money in any row that is called cash."""
    if sheet.is_empty:
        return None, [], 0.0
    table = sheet.table
    is_cash = table["asset"].map(lambda name: bare(name) == "cash" and name not in workspace.assets)
    rows = table[is_cash]
    money = (
        rows.get("value", np.nan * rows["shares"])
        .fillna(rows["shares"] * rows["price"].fillna(1.0))
        .sum()
    )
    known, notes = (None, []) if is_cash.all() else sheet.by_asset(table[~is_cash])
    if known is not None:
        is_lost = known["asset"].isin(worthless(workspace)) & known["price"].isna()
        is_lost &= known["value"].isna() if "value" in known else True
        if is_lost.any():
            notes.append(
                f"Left out, as a total loss: {listing(known['asset'][is_lost].unique(), 3)}."
            )
            known = None if is_lost.all() else known[~is_lost]
    return (
        known,
        [*notes, *[f"The table's cash of {money:,.2f} is counted too."] * bool(money)],
        float(money),
    )


def _draw_settings(workspace: Workspace) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        buy = parts.share("Cost of buying", "trade_buy", 0.1, 0, 5, 0.05)
        fee = parts.number("Fee for each order", "trade_fee", 0.0, 0, 1e6, 1)
        turnover = parts.optional_share(
            "Turnover at most",
            "trade_turnover",
            0,
            100,
            "One way. Left empty, the sidebar's cap holds.",
        )
        lot = parts.number(
            "Shares in a lot",
            "trade_lot",
            1.0,
            1e-6,
            1e6,
            1,
            "Where the table gives none. 0.001 allows fractions.",
        )
        withdrawal = parts.number("Withdraw", "trade_withdrawal", 0.0, 0, 1e13, 1000, form="%.2f")
    with right:
        sell = parts.share("Cost of selling", "trade_sell", 0.1, 0, 5, 0.05)
        impact = parts.share(
            "Impact",
            "trade_impact",
            0.0,
            0,
            100,
            0.5,
            "The further cost of trading the whole portfolio in one order. A tenth of it moves the "
            "price a tenth as far.",
        )
        trades = st.number_input(
            "Orders at most", 0, 5000, None, key="trade_count", placeholder="Any", **KEEP
        )
        spare = parts.share(
            "Cash left at most",
            "trade_spare",
            2.0,
            0,
            100,
            0.5,
            "On top of the portfolio's own cash.",
        )
    caps = {
        "max_turnover": workspace.mandate.turnover if turnover is None else turnover,
        "max_trades": trades,
    }
    return {
        "costs": TradingCosts(buy, sell, fee, impact),
        "lot_size": lot,
        "max_cash": spare,
        "withdrawal": withdrawal,
        **caps,
    }
