"""The goal plan's view. The odds are drawn first, and whatever takes longer after them."""

from collections.abc import Callable

import streamlit as st

from portfolio.figures import wealth_plan as figures
from portfolio.figures.common.style import asset_colours
from portfolio.models.wealth_plan.plan import HOPELESS
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.results.units import format_percent
from portfolio.text import counted, percent
from portfolio.ui.panels.allocation import allocation_panel, limits_table
from portfolio.ui.panels.frontier import along_the_frontier
from portfolio.ui.screens.multi_period.goal import outcomes, remedies
from portfolio.ui.screens.multi_period.goal.controls import draw_goal
from portfolio.ui.screens.multi_period.goal.request import Goal, solve_goal
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import draw_tabs, is_presenting
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.state import Workspace

_NO_ADVICE = "No portfolio is suggested, since none gives this request a real chance."


def draw_goal_plan(workspace: Workspace) -> None:
    controls, results = st.columns([3, 5], gap="medium")
    if (solved := _draw_goal_and_odds(workspace, controls, results)) is None:
        return
    goal, plan, warning = solved
    with results:
        _draw_fan(workspace, plan, 330)
    with warning:
        remedies.warn_if_hopeless(workspace, goal, plan)
    outcomes.read_odds_aloud(workspace, goal, plan)
    outcomes.draw_bad_outcomes(workspace, goal, plan)
    show_notes(plan.notes)
    if plan.probability < HOPELESS:
        st.caption(_NO_ADVICE)
        return
    now, later = st.columns([3, 5], gap="medium")
    with now:
        _draw_holdings(workspace, goal, plan, 300)
        if plan.portfolio.weights.max() > 0.5 and len(workspace.assets) > 2:
            st.caption("A cap on the largest weight, in the sidebar, spreads this out.")
    with later:
        st.markdown("**What to hold later, by year and wealth**")
        figure = figures.policy_figure(plan, workspace.currency)
        show_chart(figure, "goal_policy", "How bold a portfolio to hold, by year and wealth")
        st.caption(
            "Each year, find your wealth on the map. The tab Cautious to bold, below, shows what "
            "each colour holds. Where risk no longer helps, the plan is cautious."
        )
    panels: dict[str, Callable[..., None]] = {
        "Allocation over time": _draw_allocation,
        "What it would take": remedies.draw_what_it_takes,
    }
    if (plan.cash_flows < 0).any():
        panels["Chance of running out"] = _draw_ruin
    panels["Cautious to bold"] = lambda *_: along_the_frontier(
        workspace, plan.portfolio, plan.frontier
    )
    panels["Limits"] = lambda *_: limits_table(workspace, plan.portfolio)
    draw_tabs(settings.GOAL_TAB, panels, workspace, goal, plan)
    st.caption(_assumptions(workspace, goal, plan))


def draw_for_client(workspace: Workspace) -> None:
    controls, results = st.columns([3, 7], gap="medium")
    if (solved := _draw_goal_and_odds(workspace, controls, results)) is None:
        return
    goal, plan, warning = solved
    fan, now = results.columns([4, 3])
    with fan:
        st.markdown("**How your wealth may grow**")
        _draw_fan(workspace, plan, 290)
    with now:
        if plan.probability < HOPELESS:
            st.caption(_NO_ADVICE)
        else:
            _draw_holdings(workspace, goal, plan, 250)
    with warning:
        remedies.warn_if_hopeless(workspace, goal, plan)
    aim = outcomes.aim_in_words(workspace, goal)
    st.caption(escape_markdown(f"The odds are those of {aim}. {_rates(goal)}"))


def _draw_goal_and_odds(
    workspace: Workspace, controls: Box, results: Box
) -> tuple[Goal, WealthPlan, Box] | None:
    """Return the goal and its plan, with a place under the odds for a warning that comes later."""
    if (asked := draw_goal(workspace, controls, results)) is None:
        return None
    goal, frontier = asked
    plan = solve_goal(workspace, frontier, goal)
    with results:
        outcomes.draw_odds(workspace, plan)
    return goal, plan, results.container(gap="xsmall")


def _draw_fan(workspace: Workspace, plan: WealthPlan, height: int) -> None:
    figure = figures.fan_figure(plan, workspace.currency, height=height)
    show_chart(figure, "goal_fan", "Bands of wealth over time, with the goal")


def _draw_holdings(workspace: Workspace, goal: Goal, plan: WealthPlan, height: int) -> None:
    st.markdown("**What to hold now**")
    name = f"Plan for {workspace.money(plan.goal)} in {counted(len(goal.phases), 'year')}"
    if settings.SPENDING in goal.amounts:
        name = f"Plan to take {workspace.money(goal.amounts[settings.SPENDING])} a year"
    # Passing through this page does not replace what a client chose with the slider.
    allocation_panel(workspace, plan.portfolio, name, height, current=not is_presenting())


def _draw_allocation(workspace: Workspace, _: Goal, plan: WealthPlan) -> None:
    figure = figures.expected_allocation_figure(plan, asset_colours(workspace.data.columns))
    show_chart(figure, "goal_allocation", "The expected weights in each year")
    st.caption(
        "These weights are averages over all the ways in which the money can last that long. What "
        "you hold in a later year depends on your wealth by then."
    )
    download_table(
        "Wealth and weights by year",
        lambda: plan.fan.join(plan.allocation, rsuffix=" weight").rename_axis("year"),
        "goal_plan.csv",
        currency=workspace.currency,
    )


def _draw_ruin(_workspace: Workspace, _goal: Goal, plan: WealthPlan) -> None:
    show_chart(figures.ruin_figure(plan), "goal_ruin", "The chance of running out, by year")


def _rates(goal: Goal) -> str:
    return (
        f"Amounts are in today's money, after inflation of {percent(goal.inflation)} and a fee of "
        f"{percent(goal.fee)} a year."
    )


def _assumptions(workspace: Workspace, goal: Goal, plan: WealthPlan) -> str:
    means = plan.frontier.expected_return.map(workspace.units.annual)
    low, high = format_percent(means.min()), format_percent(means.max())
    shape = "follow the history, fat tails included" if workspace.history else "are lognormal"
    return (
        f"**What this assumes.** {_rates(goal)} Money is added or taken at each year's end, when "
        "the plan chooses again among the efficient portfolios within your limits. Their expected "
        f"returns, {low if low == high else f'{low} to {high}'} a year, are taken as true, though "
        f"historical averages tend to flatter. Returns {shape}, and each "
        f"{workspace.units.period} is independent of the others. There are no trading costs or "
        "taxes, and a fixed portfolio is kept at its weights."
    )
