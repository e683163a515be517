"""The tabs that show the chosen plan in detail."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from portfolio.analysis.wealth_fan import ASSUMED, PLAN, WealthFan, simulate_wealth
from portfolio.figures import multi_period as figures
from portfolio.figures.allocation import comparison_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.two_risks import Axes, curves_figure
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.results.units import format_percent
from portfolio.solve.programs.multi_period.methods import PublishedModel, Rebalancing, ScenarioTree
from portfolio.text import capitalised
from portfolio.ui.panels.allocation import limits_table
from portfolio.ui.running import run_cached
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.screens.multi_period.solving import solve_plan
from portfolio.ui.widgets import positions
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import multi_period as settings


def draw_plan_tabs(request: Request, frontier: PlanFrontier, plan: Plan) -> None:
    panels: dict[str, Callable[[], None]] = {
        "Wealth fan": lambda: _draw_fan(request, plan),
        "Weights by period": lambda: _draw_periods(request, plan),
        "Schedule": lambda: _draw_schedule(request, plan),
    }
    if request.measure:
        panels["Two risks"] = lambda: _draw_two_risks(request, frontier, plan)
    if isinstance(request.method, ScenarioTree):
        panels["Other samples"] = lambda: _draw_other_samples(request, plan)
    panels["Limits"] = lambda: limits_table(request.workspace, plan.portfolio)
    draw_tabs(settings.TAB, panels)


def _simulate(request: Request, plan: Plan) -> WealthFan:
    return run_cached(request.workspace, simulate_wealth, plan)


def _draw_fan(request: Request, plan: Plan) -> None:
    capital, currency = request.workspace.capital, request.workspace.currency
    period = request.period
    fan = _simulate(request, plan)
    is_published = isinstance(request.method, PublishedModel)
    for strategy in (ASSUMED, PLAN) if is_published else (PLAN,):
        if is_published:
            st.markdown(
                "**As the model sees it**"
                if strategy == ASSUMED
                else f"**With risk in every {period}**"
            )
        left, right = st.columns([3, 2], gap="medium")
        with left:
            figure = figures.fan_figure(
                fan, strategy, plan.target_wealth, capital, currency, period
            )
            show_chart(figure, f"fan_{strategy}", "Bands of wealth over time")
        with right:
            figure = figures.final_wealth_figure(
                fan, strategy, plan.target_wealth, capital, currency
            )
            show_chart(figure, f"final_{strategy}", "The distribution of final wealth")
    summary = fan.summary
    probabilities = {
        "Ends below the start": "chance_of_loss",
        "Ends below the target": "chance_below_target",
    }
    frame = pd.DataFrame(
        {"Strategy": [figures.STRATEGIES[name][0] for name in summary.index]}, summary.index
    )
    frame["Mean"] = (capital * summary["mean"]).round()
    frame[[*probabilities]] = summary[[*probabilities.values()]]
    frame["Semideviation"], frame["CVaR, 95%"] = summary["semivariance"] ** 0.5, summary["cvar"]
    frame["Costs"], frame["Later turnover"] = (
        (capital * summary["cost"]).round(),
        summary["turnover"],
    )
    percents = [*probabilities, "Semideviation", "CVaR, 95%", "Later turnover"]
    amounts = ["Mean", "Costs"]
    show_table(frame, percent=percents, decimals=1, whole=amounts, money=amounts)
    held = "today's holdings" if getattr(request.method, "holdings", None) else "the first purchase"
    st.caption(
        f"All strategies meet the same {len(fan.final[PLAN]):,} paths. Buy and hold keeps {held}, "
        "and the dotted lines are the two baselines' 5% and 95%. The target is a mean, so most "
        "paths usually end below it. The bands take the estimated returns as true, and periods as "
        "independent."
    )
    download_table("Wealth bands", lambda: fan.bands, "wealth.csv")


def _draw_periods(request: Request, plan: Plan) -> None:
    workspace, period = request.workspace, request.period
    figure = figures.periods_figure(plan, period, asset_colours(workspace.data.columns))
    show_chart(figure, "periods", "The weights in each period")
    if plan.reactions is not None:
        st.caption(
            f"Later {period}s show the average over the tree. This is how the second adapts:"
        )
        figure = figures.reactions_figure(
            plan,
            workspace.capital,
            workspace.currency,
            period,
            asset_colours(workspace.data.columns),
        )
        show_chart(figure, "reactions", "The second period's weights against the wealth by then")
    table, title = workspace.capital * plan.table, period.capitalize()
    frame = pd.DataFrame({title: table.index, "Wealth at its start": table["wealth"]})
    frame["Costs"], frame["Expected at its end"] = table["cost"], table["expected_wealth"]
    frame["Planned turnover"] = plan.table["turnover"]
    if isinstance(request.method, Rebalancing):
        frame["Simulated turnover"] = _simulate(request, plan).bands.loc[PLAN, "turnover"]
    amounts = frame.columns[1:4]
    show_table(frame, percent=frame.columns[4:], decimals=1, whole=amounts, money=amounts)
    if isinstance(request.method, Rebalancing):
        st.caption(
            "The plan sees only the expected drift, and a cap on turnover limits only that. Real "
            "paths drift further, and so trade more."
        )


def _draw_schedule(request: Request, plan: Plan) -> None:
    schedule = plan.schedule(request.workspace.capital)
    frame = schedule[(schedule[["amount", "trade"]].round(2) != 0).any(axis=1)].reset_index()
    frame["asset"] = frame["asset"].map(str)
    frame.columns = [request.period.capitalize(), "Asset", "Weight", "Amount", "Trade", "Cost"]
    show_table(frame.round({"Trade": 2}), percent=["Weight"], money=["Amount", "Trade", "Cost"])
    caption = "Amounts are after trading, and a sale is negative. Later rows are expected values."
    if isinstance(request.method, Rebalancing):
        caption += " Costs are paid out of all the holdings alike, which shows as small sales."
    st.caption(caption)


def _draw_two_risks(request: Request, frontier: PlanFrontier, plan: Plan) -> None:
    axes = Axes(
        capitalised(frontier.measure.label),
        "Semideviation",
        "Target a year",
        lambda rows: rows["target_wealth"].map(request.annualised_return),
    )
    figure = curves_figure(
        frontier.table, axes, (plan.risk, plan.semivariance), "One curve for each target"
    )
    click = positions.on_click("plan_curves", settings.POSITION, settings.BALANCE)
    show_chart(figure, "plan_curves", "Semideviation against the second measure", click)
    st.caption("Each curve is labelled with its return a year. Click a point to choose it.")
    download_table("Frontier of plans", lambda: frontier.table, "plans.csv")


def _draw_other_samples(request: Request, plan: Plan) -> None:
    seed = request.method.seed
    chosen = plan.portfolio.recipe.settings
    place = {name: chosen[name] for name in ("position", "balance") if name in chosen}
    plans = {f"Seed {seed}": plan}
    for other in seed + 1, seed + 2:
        if not (found := solve_plan(request, method=replace(request.method, seed=other), **place)):
            return
        plans[f"Seed {other}"] = found
    today = {name: each.portfolio for name, each in plans.items()}
    show_chart(comparison_figure(today), "samples", "Today's weights on three sampled trees")
    turnover = max(one.turnover_from(other) for one in today.values() for other in today.values())
    risks = sorted(each.semivariance**0.5 for each in plans.values())
    st.markdown(
        f"On three samples of the branches, switching between today's portfolios takes up to "
        f"{turnover:.0%} turnover, and the in-sample semideviation runs from "
        f"{format_percent(risks[0])} to {format_percent(risks[-1])}."
    )
