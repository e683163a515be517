"""The saving, spending or goal that gives the wanted odds, each applied by one click."""

import math

import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.text import odds, percent
from portfolio.ui.running import run_cached
from portfolio.ui.screens.multi_period.goal.controls import set_amount
from portfolio.ui.screens.multi_period.goal.request import Goal, rounded
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.settings.pages.multi_period import SAVING, SPENDING, TARGET_WEALTH
from portfolio.workspace.state import Workspace

#: Odds below this get a warning, with the nearest requests that work.
_HOPELESS = 0.05


def draw_what_it_takes(workspace: Workspace, goal: Goal, plan: WealthPlan) -> None:
    wanted = inputs.slider(settings.WANTED, width=380)
    st.markdown(
        f"The odds are now {odds(plan.probability)}. {_offer(workspace, goal, plan, wanted)}"
    )
    _draw_buttons(workspace, goal, plan, wanted, "wanted")


def warn_if_hopeless(workspace: Workspace, goal: Goal, plan: WealthPlan) -> None:
    if plan.probability >= _HOPELESS:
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
    if not (changes := _changes(workspace, goal, plan, wanted)):
        return f"No one amount makes the odds {percent(wanted)}. Take less, and leave less."
    subject = "This change makes" if len(changes) == 1 else "Any one of these changes makes"
    return f"{subject} the odds at least {percent(wanted)}."


def _draw_buttons(
    workspace: Workspace, goal: Goal, plan: WealthPlan, wanted: float, place: str
) -> None:
    labels = {
        SAVING: "Add {} a year",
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
    return found
