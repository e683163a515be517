"""The plan's odds and bad outcomes, beside those of the alternatives."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from portfolio.models.wealth_plan.result import BEST_FIXED, POLICY, WealthPlan
from portfolio.text import capitalised, counted, odds
from portfolio.ui.compute import current_portfolio, equal_weights
from portfolio.ui.running import run_cached
from portfolio.ui.screens.multi_period.goal.request import Goal, solve_goal
from portfolio.ui.widgets.messages import show_headline
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.state import Workspace

_FIXED = "Best fixed portfolio"


def aim_in_words(workspace: Workspace, goal: Goal) -> str:
    """Return words that follow "the odds of", such as "having $500,000 in 15 years"."""
    years, amount = counted(len(goal.phases), "year"), goal.amounts[settings.TARGET_WEALTH]
    if goal.preset == settings.SAVE:
        return f"having {workspace.money(amount)} in {years}"
    spending = workspace.money(goal.amounts[settings.SPENDING])
    aim = f"taking {spending} a year for {counted(goal.years[settings.SPENDING], 'year')}"
    return f"{aim} and leaving {workspace.money(amount)}" if amount else aim


def draw_odds(workspace: Workspace, plan: WealthPlan) -> None:
    name, held = _held_outcome(workspace, plan)
    figures = {
        "Odds with this plan": plan.probability,
        _FIXED: plan.fixed_probability,
        name: held["probability"],
    }
    row = st.container(horizontal=True, gap="xsmall", key="client_figures")
    for label, probability in figures.items():
        row.metric(label, capitalised(odds(probability)), border=True)


def read_odds_aloud(workspace: Workspace, goal: Goal, plan: WealthPlan) -> None:
    one, two = (odds(run_cached(workspace, plan.probability_if_lower, by)) for by in (0.01, 0.02))
    show_headline(
        f"The odds of {aim_in_words(workspace, goal)}, in today's money, are "
        f"{odds(plan.probability)}.",
        f"If returns are one point a year lower than estimated they are {one}, and at two points "
        f"lower they are {two}.",
    )


def draw_bad_outcomes(workspace: Workspace, goal: Goal, plan: WealthPlan) -> None:
    rows = {}
    for objective in sorted(settings.OBJECTIVE.options or (), key=goal.objective.__ne__):
        name, solved = settings.OBJECTIVE.label_of(objective), plan
        if objective != goal.objective:
            solved = solve_goal(workspace, plan.frontier, replace(goal, objective=objective))
        label = f"This plan: {name.lower()}" if solved is plan else f"Plan for the {name.lower()}"
        rows[label] = solved.outcomes.loc[POLICY]
    rows |= dict([(_FIXED, plan.outcomes.loc[BEST_FIXED]), _held_outcome(workspace, plan)])
    table = pd.DataFrame(rows).T
    frame = pd.DataFrame({"Strategy": table.index, "Odds": table["probability"].map(odds)})
    remark = "The amounts are final wealth: the median, the 5th percentile and the mean below it."
    if (plan.cash_flows < 0).any():
        frame["Runs out"] = table["ruin_probability"].map(odds)
        remark += " A negative amount is spending that went unpaid."
    amounts = {
        "Typical end": "median",
        "Bad end, 1 in 20": "p5",
        "Mean of the worst 5%": "tail_mean",
    }
    frame[[*amounts]] = table[[*amounts.values()]].round()
    show_table(frame, money=amounts)
    st.caption(
        f"{remark} Aiming for the highest odds takes more risk when behind, which can make the bad "
        "outcomes worse. The objective is under More settings."
    )


def _held_outcome(workspace: Workspace, plan: WealthPlan) -> tuple[str, pd.Series]:
    """Return the name and the outcome of the account's weights, or else of equal weights."""
    measure = plan.frontier.measure
    name, held = "What you hold today", current_portfolio(workspace, measure)
    if held is None:
        name, held = "Equal weights", equal_weights(workspace, measure)
    return name, run_cached(workspace, plan.outcome_of, held)
