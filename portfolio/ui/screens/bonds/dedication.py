"""Dedication, or cash-flow matching: the cheapest bonds that pay a schedule of liabilities."""

import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure
from portfolio.models.bonds.liabilities import dedicate_bonds
from portfolio.results.units import format_percent
from portfolio.ui.run_times.special_cases import dedication_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.bonds.common import (
    INDEPENDENCE_REMARK,
    draw_tables,
    show_holdings,
)
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import bonds as settings
from portfolio.workspace.state import Workspace

_MOST_BONDS_IN_LEGEND = 8


def draw_dedication(workspace: Workspace, columns: Columns) -> None:
    rate = inputs.number(settings.REINVESTMENT_RATE, columns[0])
    spread = inputs.number(settings.BORROWING_SPREAD, columns[1])
    tables = draw_tables(workspace, columns[2], columns[3])
    plan = run_cached(
        workspace,
        dedicate_bonds,
        tables.bonds,
        tables.liabilities,
        wait=Wait(dedication_seconds(len(tables.bonds), len(tables.liabilities)), "The plan"),
        reinvestment_rate=rate,
        borrowing_rate=None if spread is None else rate + spread,
        **tables.optional,
    )
    if plan is None:
        return
    schedule = plan.schedule
    _draw_cash_flows(schedule, plan.receipts, workspace.currency)
    premium = plan.cost / plan.present_value - 1
    sentences = [
        f"Paying every liability costs {workspace.money(plan.cost)} today, which is "
        f"{format_percent(abs(premium))} {'above' if premium >= 0 else 'below'} their present "
        f"value of {workspace.money(plan.present_value)}."
    ]
    if plan.cash >= 0.005:
        sentences.append(f"Of that, {workspace.money(plan.cash)} is held as cash.")
    show_headline(*sentences, INDEPENDENCE_REMARK)
    show_notes([*plan.notes, *tables.notes])
    left, right = st.columns(2, gap="medium")
    with left:
        show_holdings(plan.holdings, workspace.currency)
    with right:
        # Adding zero turns a rounded -0.0 into 0.0.
        table = (schedule.round(2) + 0.0).reset_index().rename(columns=str.capitalize)
        show_table(table, money=table.columns[1:])
        download_table("Schedule", lambda: schedule, "schedule.csv", currency=workspace.currency)


def _draw_cash_flows(schedule: pd.DataFrame, receipts: pd.DataFrame, currency: str) -> None:
    receipts = receipts.loc[:, receipts.any()]
    if receipts.shape[1] > _MOST_BONDS_IN_LEGEND:
        receipts = receipts.sum(axis=1).to_frame("All the bonds")
    years = style.axis("Years from now")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        due = style.dots(
            schedule.index, schedule["liabilities"], "Liability", style.GREY, "diamond", 12
        )
        axis = style.money_axis("Money received", currency)
        figure = columns_figure(receipts, years, axis, stacked=True, more=[due], height=360)
        show_chart(figure, "receipts", "The bonds' payments against the liabilities")
    with right:
        balance = schedule[["balance"]].round(6).set_axis(["Balance"], axis=1)
        axis = style.money_axis("Cash left after each payment", currency)
        show_chart(
            columns_figure(balance, years, axis, height=360), "balance", "The running balance"
        )
