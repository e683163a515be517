"""Orders that mind the tax on each lot, losses to harvest, and the benchmark after tax."""

import datetime as dt
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure, lines_figure
from portfolio.limits.costs import TaxRules
from portfolio.models.trades.taxes import after_tax_benchmark, harvest_losses
from portfolio.results.trades import OrderList
from portfolio.ui.screens.trades.account import Request, draw_caveats, draw_request
from portfolio.ui.screens.trades.orders import GAP_AXIS, draw_plan, heading, with_whole_shares
from portfolio.ui.screens.trades.prices import (
    example_prices,
    example_shares,
    example_table_prices,
    latest_prices,
    with_price_dates,
)
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_headline
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace


def _all_dates(workspace: Workspace, names: Iterable[Hashable]) -> History | None:
    """Some series on every date that they share. Lots outlast the estimation window."""
    loaded, chosen = workspace.data.whole, tuple(names)
    if not isinstance(loaded, History):
        return None
    alone = {"chosen": chosen, "benchmark": None, "cash": None, "factors": (), "reserved": ()}
    return workspace.remember(f"all dates of {chosen}", lambda: loaded._with(**alone))


def _span(workspace: Workspace) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The date of the first return, and that of the latest price or return."""
    history, latest = _all_dates(workspace, workspace.assets), latest_prices(workspace)
    if history is not None and isinstance(dates := history.returns.index, pd.DatetimeIndex):
        return dates[0], max([dates[-1], *([] if latest is None else latest["date"])])
    return pd.Timestamp(1900, 1, 1), pd.Timestamp(dt.date.today())


def _example(workspace: Workspace) -> pd.DataFrame:
    """Two lots of each holding: an old one with a gain, and a new one with a gain or a loss."""
    shares, prices = example_shares(workspace).loc[lambda held: held > 0], example_prices(workspace)
    old, steps, lots = np.ceil(shares * 0.6).clip(upper=shares), np.arange(len(shares)) % 4, []
    first, last = _span(workspace)
    for part, days, costs in (
        (old, 900, 0.3 + 0.1 * steps),
        (shares - old, 200, 0.6 + 0.07 * steps**2),
    ):
        price = prices[shares.index]
        bought = max(last - pd.Timedelta(days=days), first)
        lots.append(
            pd.DataFrame(
                {"shares": part, "cost": (price * costs).round(2), "bought": bought}
            ).assign(price=example_table_prices(workspace))
        )
    return pd.concat(lots).query("shares > 0").reset_index(names="asset")


def draw_taxes(workspace: Workspace, boxes: Any) -> None:
    sheet = Sheet(workspace, "lots", partial(_example, workspace))

    def rules() -> dict[str, Any]:
        left, right = st.columns(2)
        with left:
            aversion = parts.number(
                "Aversion to straying",
                "tax_aversion",
                4.0,
                0.01,
                1e6,
                1,
                "Tax and costs are weighed against half this times the squared tracking error.",
            )
            short = parts.share("Short-term rate", "tax_short", 35.0)
            hint = "365 stands for one calendar year, in leap years too."
            days = st.number_input(
                "Long-term after, days", 0, 10_000, 365, key="tax_days", help=hint, **KEEP
            )
            hint = "Left empty, it is today or, for the example, the data's last day."
            today = st.date_input(
                "Day of the trades",
                None,
                dt.date(1900, 1, 1),
                dt.date(2200, 1, 1),
                key="tax_today",
                help=hint,
                **KEEP,
            )
        with right:
            years = parts.number(
                "Spread tax over, years",
                "tax_years",
                4.0,
                0.01,
                100,
                0.5,
                "Longer makes tax count for less.",
            )
            long = parts.share("Long-term rate", "tax_long", 20.0)
            carried = parts.number(
                "Losses carried forward", "tax_carried", 0.0, 0, 1e13, 1000, form="%.2f"
            )
            sold = parts.some_assets("Sold at a loss within 30 days", "tax_sold", workspace.assets)
        usable = st.checkbox("A net loss saves tax elsewhere", key="tax_usable", **KEEP)
        asked = {
            "risk_aversion": aversion,
            "holding_periods": years * workspace.units.periods_per_year,
        }
        day = today or (dt.date.today() if sheet.is_own else _span(workspace)[1])
        return asked | {
            "taxes": TaxRules(short, long, days, carried, usable),
            "today": day,
            "recently_sold": sold,
        }

    request = draw_request(workspace, sheet, boxes, rules)
    if request.asked["account"] is None:
        raise DataError("There are no tax lots. Enter some, or choose the view Order list.")
    plan, blind = request.orders(), request.varied("The comparison", "risk_aversion", [None])
    if plan is None or blind is None:
        return
    rival = [
        f", against {each.tax:,.2f} for "
        f"{'the best orders found' if each.status == 'best found' else 'orders'} that ignore it"
        for each in blind.values()
    ]
    panels = {
        "Lots sold": _lots_panel,
        "Tax against tracking": _trade_off_panel,
        "Losses to harvest": _harvest_panel,
        "After-tax benchmark": _benchmark_panel,
    }
    request.notes.append(
        "Gains and losses are simply netted, which real tax rules are not. Most of any saving is "
        "only put off."
    )
    more = {name: partial(panel, request=request) for name, panel in panels.items()}
    draw_plan(
        request,
        plan,
        "taxes_tab",
        more,
        f"The tax is {plan.tax:,.2f}, paid from outside{''.join(rival)}.",
    )


def lots_frame(lots: pd.DataFrame) -> pd.DataFrame:
    dates = {
        name: lots[name].map("{:%Y-%m-%d}".format)
        for name in ("bought", "buy_back")
        if name in lots
    }
    table = with_whole_shares(lots).assign(asset=lots["asset"].map(str), **dates)
    if "disallowed" in table and not table["disallowed"].any():
        table = table.drop(columns="disallowed")
    return table.rename(columns=heading)


def _lots_panel(workspace: Workspace, plan: OrderList, request: Request) -> None:
    gains = plan.lot_sales["gain"]
    show_table(lots_frame(plan.lot_sales), ["Rate"], decimals=0)
    st.markdown(
        f"Gains of {gains.clip(lower=0).sum():,.2f} and losses of "
        f"{abs(gains.clip(upper=0).sum()):,.2f} are realised. Of each asset, the lot with the "
        f"least tax goes first, unless selling a recent lot first avoids a wash sale."
    )
    dated = with_price_dates(plan.lot_sales, pd.Index(plan.lot_sales["asset"]), request.price_dates)
    download_table("Lots sold", lambda: dated, "lots_sold.csv")


def _trade_off_panel(workspace: Workspace, plan: OrderList, request: Request) -> None:
    periods = [workspace.units.periods_per_year * years for years in (0.25, 1, 2, 4, 10, 25, 100)]
    if (plans := request.varied("The curve", "holding_periods", periods)) is None:
        return
    table = pd.DataFrame(
        {"Tax": [p.tax for p in plans.values()]},
        [workspace.units.yearly(p.tracking_error) for p in plans.values()],
    )
    chosen = workspace.units.yearly(plan.tracking_error), plan.tax
    figure = lines_figure(
        table, style.percent_axis(GAP_AXIS), style.axis("Tax", tickformat=",.2~f"), chosen=chosen
    )
    show_chart(figure, "tax_curve", "Tax against tracking error")
    st.caption(
        "Each point spreads the tax over another horizon, from three months to a hundred years. "
        "The ring is this list."
    )
    draw_caveats(plans, len(periods))


def _harvest_panel(workspace: Workspace, plan: OrderList, request: Request) -> None:
    with st.container(width=200):
        threshold = parts.share("Down by more than", "tax_threshold", 10.0)
    asked = {
        name: request.asked[name] for name in ("prices", "taxes", "costs", "today", "estimates")
    }
    lots = harvest_losses(workspace.source, request.asked["account"], threshold=threshold, **asked)
    show_table(lots_frame(lots), ["Fall"], decimals=1)
    st.markdown(
        f"Harvesting would save {lots['saving'].clip(lower=0).sum():,.2f} after "
        "costs, if there are gains to set them against. The listed lots are sold together. Each "
        "share that was bought within 30 days and is kept disallows the loss on one share sold "
        "(IRS Publication 550)."
    )


def _benchmark_panel(workspace: Workspace, plan: OrderList, request: Request) -> None:
    named = None if workspace.history is None else workspace.history.benchmark
    if (
        history := _all_dates(workspace, workspace.assets if named is None else [named.name])
    ) is None:
        raise DataError(
            "An after-tax benchmark needs a history of returns. Load one on the Data page."
        )
    index = history.returns.mean(axis=1).rename("Equal weights" if named is None else named.name)
    asked = {name: request.asked[name] for name in ("prices", "taxes", "today")}
    table = after_tax_benchmark(request.asked["account"], index, **asked).set_axis(
        ["Your lots", str(index.name)]
    )
    valued = min(index.index[-1], pd.Timestamp(asked["today"]))
    priced = request.price_dates.reindex(request.asked["account"]["asset"].unique()).dropna()
    if priced.dtype.kind == "M" and priced.max() - index.index[-1] > index.index.diff().max():
        raise DataError(
            f"Your lots are priced on {priced.max():%d %B %Y}, but the benchmark ends on "
            f"{index.index[-1]:%d %B %Y}, so the two cannot be compared. Load a more recent "
            "benchmark."
        )
    gains = table[["value", "after_tax"]].div(table["paid"].where(table["paid"] > 0), axis=0) - 1
    figure = columns_figure(
        gains.set_axis(["Before tax", "After tax"], axis=1).T,
        style.axis(""),
        style.percent_axis("Gain since the purchases"),
    )
    show_chart(figure, "after_tax", "Your lots and the benchmark, before and after tax")
    show_headline(
        f"Sold now, your lots would leave {table['after_tax'].iloc[0]:,.0f} after tax, and the "
        f"benchmark {table['after_tax'].iloc[1]:,.0f} at its level of {valued:%d %B %Y}.",
        "It was bought with the same money, at its last close on or before each purchase. "
        "Dividends and past sales are not taxed here.",
    )
