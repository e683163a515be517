"""Orders that weigh the tax on each lot, losses to harvest, and the benchmark after tax."""

import datetime as dt
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure, lines_figure
from portfolio.limits.costs import TaxRules
from portfolio.models.trades.taxes import after_tax_benchmark, harvest_losses
from portfolio.results.trades import OrderList
from portfolio.ui.screens.account.entry import use_made_up
from portfolio.ui.screens.trades.orders import (
    AMOUNTS,
    TRACKING_ERROR_AXIS,
    column_title,
    draw_plan,
    for_display,
)
from portfolio.ui.screens.trades.prices import (
    with_price_dates,
)
from portfolio.ui.screens.trades.request import OrderRequest, draw_caveats, draw_request
from portfolio.ui.screens.trades.start import starting_entry
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import escape_markdown, show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.other_accounts import date_range
from portfolio.workspace.settings.pages import trades as settings
from portfolio.workspace.state import Workspace


def draw_taxes(workspace: Workspace, columns: Columns) -> None:
    entry = starting_entry(workspace, as_lots=True)
    if entry is None or entry.account.lots is None:
        _ask_for_lots(workspace, entry)
        return
    rules = partial(_draw_tax_rules, workspace, entry)
    if (request := draw_request(workspace, entry, columns, rules, as_lots=True)) is None:
        return
    if request.arguments["account"] is None:
        raise DataError("No tax lot is of an asset in use. Choose the view Order list.")
    plan, ignoring_tax = request.solve(), request.sweep("The comparison", "risk_aversion", [None])
    if plan is None or ignoring_tax is None:
        return
    sentence = f"The tax is {workspace.money(plan.tax)}, paid from outside"
    for other in ignoring_tax.values():
        orders = "the best orders found" if other.status == "best found" else "orders"
        sentence += f", against {workspace.money(other.tax)} for {orders} that ignore it"
    request.notes.append(
        f"Holding periods run to {format_date(request.arguments['today'])}, the day of the trades, "
        "which you can change under More settings."
    )
    request.notes.append(
        "Gains and losses are simply netted, whereas real tax rules are more complex. Most of any "
        "saving is only deferred."
    )
    panels = {
        "Lots sold": partial(_lots_panel, request=request),
        "Tax against tracking": partial(_trade_off_panel, request=request),
        "Losses to harvest": partial(_harvest_panel, request=request),
        "After-tax benchmark": partial(_benchmark_panel, request=request),
    }
    draw_plan(request, plan, settings.TAXES_TAB, panels, f"{sentence}.")


def _ask_for_lots(workspace: Workspace, entry: AccountEntry | None) -> None:
    show_notes(
        [
            "Tax is worked out lot by lot, from the date and the cost of each purchase. Upload "
            "your broker's export of tax lots under Your portfolio, with or without its positions."
        ]
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.page_link("pages/account.py", label="Your portfolio", icon=":material/upload:")
        if entry is None or entry.is_made_up:
            st.button("Try made-up tax lots", on_click=use_made_up, args=(workspace, True))


def _draw_tax_rules(workspace: Workspace, entry: AccountEntry) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        aversion = inputs.number(settings.TAX_AVERSION)
        short_rate = inputs.number(settings.SHORT_TERM_RATE)
        days = inputs.number(settings.LONG_TERM_DAYS)
        date = inputs.date(settings.TRADE_DATE)
    with right:
        years = inputs.number(settings.TAX_YEARS)
        long_rate = inputs.number(settings.LONG_TERM_RATE)
        carried_losses = inputs.number(settings.CARRIED_LOSSES)
        recently_sold = inputs.select_assets(settings.RECENTLY_SOLD, workspace.assets)
    losses_usable = inputs.checkbox(settings.LOSSES_USABLE)
    return {
        "risk_aversion": aversion,
        "holding_periods": years * workspace.units.periods_per_year,
        "taxes": TaxRules(short_rate, long_rate, days, carried_losses, losses_usable),
        "today": date or (date_range(workspace)[1] if entry.is_made_up else dt.date.today()),
        "recently_sold": recently_sold,
    }


def lots_frame(lots: pd.DataFrame) -> pd.DataFrame:
    dates = {name: lots[name].map(format_date) for name in ("bought", "buy_back") if name in lots}
    table = for_display(lots).assign(asset=lots["asset"].map(str), **dates)
    if "disallowed" in table and not table["disallowed"].any():
        table = table.drop(columns="disallowed")
    return table.rename(columns=column_title)


def _lots_panel(workspace: Workspace, plan: OrderList, request: OrderRequest) -> None:
    gains = plan.lot_sales["gain"]
    show_table(lots_frame(plan.lot_sales), ["Rate"], decimals=0, money=AMOUNTS, cents=AMOUNTS)
    gained, lost = (workspace.money(each.clip(lower=0).sum()) for each in (gains, -gains))
    st.markdown(
        f"Gains of {escape_markdown(gained)} and losses of {escape_markdown(lost)} are realised. "
        "Of each asset, the lot with the least tax goes first, unless selling a recent lot first "
        "avoids a wash sale."
    )
    dated = with_price_dates(plan.lot_sales, pd.Index(plan.lot_sales["asset"]), request.price_dates)
    download_table(
        "Lots sold",
        lambda: dated,
        "lots_sold.csv",
        currency=workspace.currency,
        note=request.staleness,
    )


def _trade_off_panel(workspace: Workspace, plan: OrderList, request: OrderRequest) -> None:
    periods = [workspace.units.periods_per_year * years for years in (0.25, 1, 2, 4, 10, 25, 100)]
    if (plans := request.sweep("The curve", "holding_periods", periods)) is None:
        return
    table = pd.DataFrame(
        {"Tax": [p.tax for p in plans.values()]},
        [workspace.units.yearly(p.tracking_error) for p in plans.values()],
    )
    chosen = workspace.units.yearly(plan.tracking_error), plan.tax
    figure = lines_figure(
        table,
        style.percent_axis(TRACKING_ERROR_AXIS),
        style.money_axis("Tax", workspace.currency),
        chosen=chosen,
    )
    show_chart(figure, "tax_curve", "Tax against tracking error")
    st.caption(
        "Each point spreads the tax over another horizon, from three months to a hundred years. "
        "The ring is this list."
    )
    draw_caveats(plans, len(periods))


def _harvest_panel(workspace: Workspace, plan: OrderList, request: OrderRequest) -> None:
    with st.container(width=200):
        threshold = inputs.number(settings.HARVEST_THRESHOLD)
    arguments = {
        name: request.arguments[name] for name in ("prices", "taxes", "costs", "today", "estimates")
    }
    lots = harvest_losses(
        workspace.source, request.arguments["account"], threshold=threshold, **arguments
    )
    show_table(lots_frame(lots), ["Fall"], decimals=1, money=AMOUNTS)
    saving = workspace.money(lots["saving"].clip(lower=0).sum())
    st.markdown(
        f"Harvesting would save {escape_markdown(saving)} after "
        "costs, if there are gains to set them against. The listed lots are sold together. Each "
        "share that was bought within 30 days and is kept disallows the loss on one share sold "
        "(IRS Publication 550)."
    )


def _benchmark_panel(workspace: Workspace, plan: OrderList, request: OrderRequest) -> None:
    if (index := workspace.benchmark.all_returns) is None:
        raise DataError(
            "An after-tax benchmark needs a history of returns. Load one on the Data page."
        )
    arguments = {name: request.arguments[name] for name in ("prices", "taxes", "today")}
    table = after_tax_benchmark(
        request.arguments["account"][: request.start.known_lots], index, **arguments
    ).set_axis(["Your lots", workspace.benchmark.label])
    valuation_date = min(index.index[-1], pd.Timestamp(arguments["today"]))
    price_dates = request.price_dates.reindex(
        request.arguments["account"]["asset"].unique()
    ).dropna()
    if (
        price_dates.dtype.kind == "M"
        and price_dates.max() - index.index[-1] > index.index.diff().max()
    ):
        raise DataError(
            f"Your lots are priced on {format_date(price_dates.max())}, but the benchmark ends on "
            f"{format_date(index.index[-1])}, so the two cannot be compared. Load a more recent "
            "benchmark."
        )
    gains = table[["value", "after_tax"]].div(table["paid"].where(table["paid"] > 0), axis=0) - 1
    figure = columns_figure(
        gains.set_axis(["Before tax", "After tax"], axis=1).T,
        style.axis(""),
        style.percent_axis("Gain since the purchases"),
    )
    show_chart(figure, "after_tax", "Your lots and the benchmark, before and after tax")
    own, indexed = map(workspace.money, table["after_tax"])
    show_headline(
        f"Sold now, your lots would leave {own} after tax, and the "
        f"benchmark {indexed} at its level of {format_date(valuation_date)}.",
        workspace.benchmark.sentence,
        "It was bought with the same money, at its last close on or before each purchase. "
        "Dividends and past sales are not taxed here.",
    )
