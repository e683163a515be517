"""The saving, spending or goal that gives the wanted odds, each applied by one click."""

import bisect
import math
from dataclasses import replace

import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.models.wealth_plan.plan import plan_along
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.results.units import Units
from portfolio.text import odds, percent
from portfolio.ui.running import run_cached
from portfolio.ui.screens.multi_period.goal.controls import set_amount
from portfolio.ui.screens.multi_period.goal.request import POINTS, Goal, rounded
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.settings.pages.multi_period import SAVING, SPENDING, TARGET_WEALTH
from portfolio.workspace.state import Workspace

#: Odds below this get a warning, with the nearest requests that work.
_POOR_ODDS = 0.05


def draw_what_it_takes(workspace: Workspace, goal: Goal, plan: WealthPlan) -> None:
    wanted = inputs.slider(settings.WANTED, width=380)
    st.markdown(
        f"The odds are now {odds(plan.probability)}. {_offer(workspace, goal, plan, wanted)}"
    )
    _draw_buttons(workspace, goal, plan, wanted, "wanted")


def warn_if_hopeless(workspace: Workspace, goal: Goal, plan: WealthPlan) -> None:
    if plan.probability >= _POOR_ODDS:
        return
    money, ruined = workspace.money, plan.fan["ruin_probability"]
    if ruined.iloc[-1] >= 0.5:
        cause = (
            f"Taking {money(goal.amounts[SPENDING])} a year uses up the money, most likely by year "
            f"{(ruined >= 0.5).idxmax()} of {len(goal.phases)}."
        )
    else:
        cause = f"{money(plan.goal)} by the end of year {len(goal.phases)} is out of reach."
    wanted = inputs.value_of(settings.WANTED)
    offer = _offer(workspace, goal, plan, wanted)
    st.warning(escape_markdown(f"{cause} {offer}"), icon=":material/warning:")
    _draw_buttons(workspace, goal, plan, wanted, "nearest")


def _offer(workspace: Workspace, goal: Goal, plan: WealthPlan, wanted: float) -> str:
    years = run_cached(workspace, _years_for, goal, plan, wanted, workspace.units)
    if not (count := len(_changes(workspace, goal, plan, wanted)) + bool(years)):
        if plan.probability >= wanted:
            return "No amount can be eased without lowering them."
        return f"No one amount makes the odds {percent(wanted)}. Take less, and leave less."
    subject = "This change makes" if count == 1 else "Any one of these changes makes"
    return f"{subject} the odds at least {percent(wanted)}."


def _draw_buttons(
    workspace: Workspace, goal: Goal, plan: WealthPlan, wanted: float, place: str
) -> None:
    labels = {
        SAVING: "Add {} a year in all",
        SPENDING: "Take {} a year",
        TARGET_WEALTH: "Aim for {}" if goal.preset == settings.SAVE else "Leave {}",
    }
    row = st.container(horizontal=True, gap="xsmall")
    for role, amount in _changes(workspace, goal, plan, wanted).items():
        row.button(
            escape_markdown(labels[role].format(workspace.money(amount))),
            key=f"apply_{place}_{role}",
            on_click=set_amount,
            args=(settings.AMOUNTS[goal.preset][role], amount),
        )
    if years := run_cached(workspace, _years_for, goal, plan, wanted, workspace.units):
        row.button(
            f"Save for {years} years",
            key=f"apply_{place}_years",
            on_click=set_amount,
            args=(settings.YEARS[goal.preset][SAVING], years),
        )


def _changes(workspace: Workspace, goal: Goal, plan: WealthPlan, wanted: float) -> dict[str, int]:
    return run_cached(workspace, _amounts_for, goal, plan, wanted)


def _amounts_for(goal: Goal, plan: WealthPlan, wanted: float) -> dict[str, int]:
    """Return each amount that gives the odds if it alone changes, rounded to the safe side."""
    found = {}
    for role in goal.amounts:
        try:
            if role in goal.years:
                flow = plan.required_cash_flow(wanted, goal.years_of(role))
                if role == SAVING and flow <= settings.MOST_MONEY:
                    found[role] = rounded(flow, 3, math.ceil)
                elif role == SPENDING and flow <= 0:
                    found[role] = rounded(-flow, 3, math.floor)
            elif plan.goal:
                found[role] = rounded(plan.reachable_goal(wanted), 3, math.floor)
        except InfeasibleError:
            continue  # Another amount stands in the way, and its own change is offered.
    return {role: amount for role, amount in found.items() if amount != goal.amounts[role]}


def _years_for(goal: Goal, plan: WealthPlan, wanted: float, units: Units) -> int | None:
    """Return the fewest years of saving that give the odds, if more are needed and would do."""
    if SAVING not in goal.years or plan.probability >= wanted:
        return None

    def is_enough(years: int) -> bool:
        longer = replace(goal, years={**goal.years, SAVING: years})
        return plan_along(plan.frontier, longer.request(units), POINTS).probability >= wanted

    longer = range(goal.years[SAVING] + 1, int(settings.YEARS[goal.preset][SAVING].high) + 1)
    if not longer or not is_enough(longer[-1]):
        return None
    return longer[bisect.bisect_left(longer, True, hi=len(longer) - 1, key=is_enough)]
