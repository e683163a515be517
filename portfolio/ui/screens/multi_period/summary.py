"""The chosen plan at a glance: today's trades, and the wealth and risk to expect."""

import streamlit as st

from portfolio.figures import multi_period as figures
from portfolio.figures.allocation import allocation_figure
from portfolio.figures.common.style import asset_colours
from portfolio.results.plan import Plan
from portfolio.results.units import format_percent
from portfolio.text import capitalised
from portfolio.ui.panels.allocation import keep_button
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_headline
from portfolio.ui.widgets.tables import download_table


def draw_trades(request: Request, plan: Plan) -> None:
    """Draw today's trades, with buttons to keep today's portfolio and to download the plan."""
    workspace, capital = request.workspace, request.workspace.capital
    trades = capital * plan.trades.loc[1, plan.portfolio.weights.index]
    cost = capital * plan.table.at[1, "cost"]
    at_cost = f", at a cost of {workspace.money(cost)}" if round(cost) else ""
    st.markdown(f"**Trades to make now**{escape_markdown(at_cost)}")
    colours = asset_colours(workspace.data.columns)
    if not getattr(request.method, "holdings", None):
        figure = allocation_figure(plan.portfolio, capital - cost, colours, 310, workspace.currency)
        show_chart(figure, "trades", "The weight and amount of each purchase")
    elif trades.round().any():
        figure = figures.trades_figure(trades, cost, workspace.currency, colours, 310)
        show_chart(figure, "trades", "The amounts to buy and to sell now")
    else:
        st.markdown("There are none, so keep what you hold.")
    with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        # The plan's compound return is not that of today's weights, which other pages show.
        expected = workspace.money(capital * plan.expected_wealth)
        keep_button(workspace, plan.portfolio, f"Plan for {expected} in {request.horizon}")
        download_table(
            "Plan", lambda: plan.schedule(capital), "plan.csv", currency=workspace.currency
        )


def draw_summary(request: Request, plan: Plan) -> None:
    workspace, wealth = request.workspace, plan.expected_wealth
    start, end = (workspace.money(workspace.capital * growth) for growth in (1, wealth))
    expected = format_percent(request.annualised_return(wealth))
    sentences = [f"{request.risk_title.split(',')[0]}: {format_percent(plan.semivariance**0.5)}."]
    if request.measure:
        sentences.append(f"{capitalised(request.measure.label)}: {format_percent(plan.risk)}.")
    if request.method.periods > 1:
        sentences.append("Later periods are an outlook, to be solved again when they arrive.")
    show_headline(
        f"Over {request.horizon}, this plan is expected to turn {start} into {end}, a compound "
        f"return of {expected} a year after costs.",
        *sentences,
    )
