"""What a chosen plan looks like: today's trades, its outlook and its fan."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from portfolio.analysis.wealth_fan import ASSUMED, PLAN, WealthFan, simulate_wealth
from portfolio.figures import multi_period as figures
from portfolio.figures.allocation import allocation_figure, comparison_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.two_risks import Axes, curves_figure
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.results.units import format_percent
from portfolio.solve.programs.multi_period.methods import PublishedModel, Rebalancing, ScenarioTree
from portfolio.text import capitalised, percent
from portfolio.ui.panels.allocation import keep_button, limits_table
from portfolio.ui.screens.multi_period.choice import BALANCE, LEVEL, solve_plan, yearly
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.widgets import parts, sliders
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table


def trades_panel(request: Request, plan: Plan) -> None:
    """The trades to make now, with buttons to keep today's portfolio and to download the plan."""
    workspace, capital = request.workspace, request.workspace.capital
    trades = capital * plan.trades.loc[1, plan.portfolio.weights.index]
    cost = capital * plan.table.at[1, "cost"]
    st.markdown("**Trades to make now**" + (f", at a cost of {cost:,.0f}" if round(cost) else ""))
    if not getattr(request.method, "holdings", None):
        figure = allocation_figure(
            plan.portfolio, capital - cost, asset_colours(workspace.data.columns), 310
        )
        show_chart(figure, "trades", "The weight and amount of each purchase")
    elif trades.round().any():
        figure = figures.trades_figure(trades, cost, asset_colours(workspace.data.columns), 310)
        show_chart(figure, "trades", "The amounts to buy and to sell now")
    else:
        st.markdown("None: keep what you hold.")
    with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        name = (
            f"Plan over {request.span}, {format_percent(yearly(request, plan.expected_wealth))} a "
            "year"
        )
        keep_button(workspace, plan.portfolio, name)
        download_table("Plan", lambda: plan.schedule(capital), "plan.csv")


def read_aloud(request: Request, plan: Plan) -> None:
    capital, wealth = request.workspace.capital, plan.expected_wealth
    sentences = [f"{request.risk_title.split(',')[0]}: {format_percent(plan.semivariance**0.5)}."]
    if request.measure:
        sentences.append(f"{capitalised(request.measure.label)}: {format_percent(plan.risk)}.")
    if request.method.periods > 1:
        sentences.append("Later periods are an outlook, to be solved again when they arrive.")
    st.markdown(
        f"**Over {request.span}, this plan is expected to turn {capital:,.0f} into "
        f"{capital * wealth:,.0f}, or {format_percent(yearly(request, wealth))} a year.** "
        + " ".join(sentences)
    )


def draw_tabs(request: Request, frontier: PlanFrontier, plan: Plan) -> None:
    panels: dict[str, Callable[[], None]] = {
        "Wealth fan": lambda: _fan_panel(request, plan),
        "Weights by period": lambda: _periods_panel(request, plan),
        "Schedule": lambda: _schedule_panel(request, plan),
    }
    if request.measure:
        panels["Two risks"] = lambda: _curves_panel(request, frontier, plan)
    if isinstance(request.method, ScenarioTree):
        panels["Other samples"] = lambda: _samples_panel(request, plan)
    panels["Limits"] = lambda: limits_table(request.workspace, plan.portfolio)
    parts.tabs("multi_period_tab", panels)


def _fan(request: Request, plan: Plan) -> WealthFan:
    return request.workspace.remember(
        repr(("fan", plan.portfolio.recipe)), lambda: simulate_wealth(plan)
    )


def _fan_panel(request: Request, plan: Plan) -> None:
    capital, period = request.workspace.capital, request.period
    fan = _fan(request, plan)
    published = isinstance(request.method, PublishedModel)
    for main in (ASSUMED, PLAN) if published else (PLAN,):
        if published:
            st.markdown(
                "**As the model sees it**"
                if main == ASSUMED
                else f"**With risk in every {period}**"
            )
        left, right = st.columns([3, 2], gap="medium")
        with left:
            figure = figures.fan_figure(fan, main, plan.target_wealth, capital, period)
            show_chart(figure, f"fan_{main}", "Bands of wealth over time")
        with right:
            figure = figures.final_wealth_figure(fan, main, plan.target_wealth, capital)
            show_chart(figure, f"final_{main}", "The spread of final wealth")
    summary = fan.summary
    shares = {
        "Ends below the start": "chance_of_loss",
        "Ends below the target": "chance_below_target",
    }
    frame = pd.DataFrame(
        {"Strategy": [figures.STRATEGIES[name][0] for name in summary.index]}, summary.index
    )
    frame["Mean"] = (capital * summary["mean"]).round()
    frame[[*shares]] = summary[[*shares.values()]]
    frame["Semideviation"], frame["CVaR, 95%"] = summary["semivariance"] ** 0.5, summary["cvar"]
    frame["Costs"], frame["Later turnover"] = (
        (capital * summary["cost"]).round(),
        summary["turnover"],
    )
    percents = [*shares, "Semideviation", "CVaR, 95%", "Later turnover"]
    show_table(frame, percent=percents, decimals=1, whole=["Mean", "Costs"])
    held = "today's holdings" if getattr(request.method, "holdings", None) else "the first purchase"
    st.caption(
        f"All strategies meet the same {len(fan.final[PLAN]):,} paths. Buy and hold keeps {held}, "
        "and the dotted lines are the two baselines' 5% and 95%. The target is a mean, so most "
        "paths usually end below it. The bands take the estimated returns as true, and periods as "
        "independent."
    )
    download_table("Wealth bands", lambda: fan.bands, "wealth.csv")


def _periods_panel(request: Request, plan: Plan) -> None:
    workspace, period = request.workspace, request.period
    figure = figures.periods_figure(plan, period, asset_colours(workspace.data.columns))
    show_chart(figure, "periods", "The weights in each period")
    if plan.reactions is not None:
        st.caption(
            f"Later {period}s show the average over the tree. This is how the second adapts:"
        )
        figure = figures.reactions_figure(
            plan, workspace.capital, period, asset_colours(workspace.data.columns)
        )
        show_chart(figure, "reactions", "The second period's weights against the wealth by then")
    table, title = workspace.capital * plan.table, period.capitalize()
    frame = pd.DataFrame({title: table.index, "Wealth at its start": table["wealth"]})
    frame["Costs"], frame["Expected at its end"] = table["cost"], table["expected_wealth"]
    frame["Planned turnover"] = plan.table["turnover"]
    if isinstance(request.method, Rebalancing):
        frame["Simulated turnover"] = _fan(request, plan).bands.loc[PLAN, "turnover"]
    show_table(frame, percent=frame.columns[4:], decimals=1, whole=frame.columns[1:4])
    if isinstance(request.method, Rebalancing):
        st.caption(
            "The plan sees only the expected drift, and a cap on turnover binds the plan. Real "
            "paths drift further, and so trade more."
        )


def _schedule_panel(request: Request, plan: Plan) -> None:
    schedule = plan.schedule(request.workspace.capital)
    frame = schedule[(schedule[["amount", "trade"]].round(2) != 0).any(axis=1)].reset_index()
    frame["asset"] = frame["asset"].map(str)
    frame.columns = [request.period.capitalize(), "Asset", "Weight", "Amount", "Trade", "Cost"]
    show_table(frame.round({"Trade": 2}), percent=["Weight"])
    st.caption(
        "Amounts are after trading, and a sale is negative. Later rows are expected values."
        + (
            " Costs are paid out of all the holdings alike, which shows as small sales."
            if isinstance(request.method, Rebalancing)
            else ""
        )
    )


def _curves_panel(request: Request, frontier: PlanFrontier, plan: Plan) -> None:
    axes = Axes(
        capitalised(frontier.measure.label),
        "Semideviation",
        "Target a year",
        lambda rows: rows["target_wealth"].map(lambda wealth: yearly(request, wealth)),
    )
    figure = curves_figure(
        frontier.table, axes, (plan.risk, plan.semivariance), "One curve for each target"
    )
    click = sliders.on_click("plan_curves", LEVEL, BALANCE)
    show_chart(figure, "plan_curves", "Semideviation against the second measure", click)
    st.caption("Each is labelled with its return a year. Click a point to choose it.")
    download_table("Frontier of plans", lambda: frontier.table, "plans.csv")


def _samples_panel(request: Request, plan: Plan) -> None:
    seed = request.method.seed
    asked = {
        k: v for k, v in plan.portfolio.recipe.settings.items() if k in ("position", "balance")
    }
    plans = {f"Seed {seed}": plan}
    for other in seed + 1, seed + 2:
        if not (found := solve_plan(request, method=replace(request.method, seed=other), **asked)):
            return
        plans[f"Seed {other}"] = found
    today = {name: each.portfolio for name, each in plans.items()}
    show_chart(comparison_figure(today), "samples", "Today's weights on three sampled trees")
    apart = max(one.turnover_from(other) for one in today.values() for other in today.values())
    risks = sorted(each.semivariance**0.5 for each in plans.values())
    st.markdown(
        f"On three samples of the branches, today's portfolios place up to {apart:.0%} of the "
        f"money differently, and the semideviation in sample runs from {percent(risks[0])} to "
        f"{percent(risks[-1])}."
    )
