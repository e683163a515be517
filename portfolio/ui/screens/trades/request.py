"""The controls that every order list needs: the target, what is held, costs and caps."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.account.trading import Start
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.limits.costs import TradingCosts
from portfolio.models.trades.orders import order_list
from portfolio.results.trades import OrderList
from portfolio.text import listing
from portfolio.ui.panels.recipes import offered_portfolios, out_of_date_notes, picker_labels
from portfolio.ui.run_times.trades import order_list_seconds, order_list_time_limit
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.trades.limits import OrderLimits
from portfolio.ui.screens.trades.prices import (
    latest_prices,
    price_dates,
    price_notes,
    worthless_assets,
)
from portfolio.ui.screens.trades.start import start_of
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.settings.pages import trades as settings
from portfolio.workspace.state import Kept, Workspace
from portfolio.workspace.update.account_prices import account_price_notes


@dataclass(frozen=True, eq=False)
class OrderRequest:
    """The order list that the controls ask for."""

    workspace: Workspace
    #: The name of the portfolio that is traded to.
    name: str
    #: The arguments of `order_list`.
    arguments: dict[str, Any]
    notes: list[str]
    limits: OrderLimits
    #: The date of each asset's price, for the prices that come from the data.
    price_dates: pd.Series
    start: Start
    #: The words that mark the target as out of date, if it is.
    staleness: str | None = None

    def solve(self) -> OrderList | None:
        """Return the order list, or None while it waits behind Run."""
        workspace, arguments = self.workspace, self.arguments
        wait = Wait(order_list_seconds(len(workspace.assets), arguments), "The order list")
        try:
            return run_cached(workspace, order_list, workspace.source, wait=wait, **arguments)
        except InfeasibleError:
            show_notes(self.notes)  # They say whose holdings these are.
            raise

    def sweep(
        self, subject: str, argument: str, values: Sequence[Any], **changes: Any
    ) -> dict[float, OrderList] | None:
        """Return the order list at each value of one argument, leaving out any that has none.

        `subject` names the work beside its Run button, and `changes` replace other arguments.
        """
        workspace, arguments = self.workspace, self.arguments | changes
        seconds = order_list_seconds(len(workspace.assets), arguments | {argument: values[0]})
        wait = Wait(len(values) * seconds, subject)
        return run_cached(
            workspace, _sweep, workspace.source, argument, values, arguments, wait=wait
        )


def draw_caveats(plans: dict[float, OrderList], points: int) -> None:
    """Say under a curve of order lists how many of its points are missing or unproved."""
    if missing := points - len(plans):
        st.caption(f"No orders were found for {missing} of the {points} points.")
    if unproved := sum(plan.status == "best found" for plan in plans.values()):
        st.caption(f"Best found, not proven optimal: {unproved} of the {points} points.")


def _sweep(
    returns: Any,
    argument: str,
    values: Sequence[Any],
    arguments: dict[str, Any],
    progress: Callable[[float], object] = lambda done: None,
) -> dict[float, OrderList]:
    plans = {}
    for done, value in enumerate(values, 1):
        with contextlib.suppress(InfeasibleError, SolverError):
            plans[value] = order_list(returns, **arguments | {argument: value})
        progress(done / len(values))
    return plans


def draw_request(
    workspace: Workspace,
    entry: AccountEntry | None,
    columns: Columns,
    draw_more: Callable[[], dict[str, Any]],
    as_lots: bool = False,
) -> OrderRequest | None:
    """Draw the controls, and return what they ask for, or None while the target waits for Run.

    `draw_more` draws the caller's own settings, and returns their arguments.
    """
    chosen = [inputs.value_of(settings.TARGET)]
    if not (offered := offered_portfolios(workspace, with_current=True, chosen=chosen)):
        return None
    label = picker_labels(workspace, offered)
    target = offered[inputs.select(settings.TARGET, columns[0], offered, format_func=label)]
    cash = inputs.number(settings.CASH, columns[1])
    with more_settings(columns[3]):
        arguments = draw_more() | _draw_costs_and_caps()
        keep_limits = inputs.checkbox(settings.KEEP_LIMITS)
    columns[2].page_link("pages/account.py", label="Your portfolio", icon=":material/edit:")
    weights, start = _target_weights(workspace, target), start_of(workspace, entry, as_lots)
    if entry is not None and arguments["max_turnover"] is None:
        arguments["max_turnover"] = workspace.mandate.turnover
    table, latest = start.table, latest_prices(workspace)
    if latest is not None:
        latest = latest.drop([*start.proxied], errors="ignore")
    dates = price_dates(latest, table)
    traded = [*weights.index, *([] if table is None else table["asset"])]
    notes = [*out_of_date_notes(workspace, target), *account_price_notes(workspace)]
    notes += [*start.notes, *price_notes(dates, traded)]
    limits = OrderLimits.of(workspace, target.portfolio, keep_limits, arguments["max_turnover"])
    arguments |= {
        "target_weights": weights.to_dict(),
        "account": table,
        "cash": cash + start.cash,
        "prices": None if latest is None else latest["price"],
        "limits": [*limits.enforced],
        "cash_rate": workspace.period_rate,
        "estimates": workspace.estimates,
        "time_limit": order_list_time_limit(len(workspace.assets)),
    }
    return OrderRequest(
        workspace,
        workspace.label_of(target),
        arguments,
        notes,
        limits,
        dates,
        start,
        workspace.staleness(target),
    )


def _target_weights(workspace: Workspace, target: Kept) -> pd.Series:
    """Return the weights that are not zero, or raise if any of those assets cannot be bought."""
    weights = target.portfolio.weights[lambda each: each != 0]
    if absent := [asset for asset in weights.index if asset not in workspace.assets]:
        raise DataError(
            f"{target.name} holds {listing(absent, 3)}, which the data in use lacks. Load "
            f"{target.data_name}, or choose another portfolio."
        )
    if len(worthless := weights.index[weights.index.isin(worthless_assets(workspace))]):
        raise DataError(
            f"{target.name} holds {listing(worthless, 3)}, whose latest price is zero, so it "
            "cannot be bought. Add it to Never hold in the sidebar, and choose the portfolio again."
        )
    return weights


def _draw_costs_and_caps() -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        buy_cost = inputs.number(settings.BUY_COST)
        fee = inputs.number(settings.FEE)
        max_turnover = inputs.number(settings.MAX_TURNOVER)
        lot_size = inputs.number(settings.LOT_SIZE)
        withdrawal = inputs.number(settings.WITHDRAWAL)
    with right:
        sell_cost = inputs.number(settings.SELL_COST)
        impact = inputs.number(settings.IMPACT)
        max_orders = inputs.number(settings.MAX_ORDERS)
        max_cash = inputs.number(settings.MAX_CASH)
    return {
        "costs": TradingCosts(buy_cost, sell_cost, fee, impact),
        "lot_size": lot_size,
        "max_cash": max_cash,
        "withdrawal": withdrawal,
        "max_turnover": max_turnover,
        "max_trades": max_orders,
    }
