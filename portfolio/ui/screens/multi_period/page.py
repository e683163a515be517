"""The Multi-period plan page: the goal plan, and the three other methods."""

from functools import partial

import streamlit as st

from portfolio.ui.screens.multi_period.goal.view import draw_for_client, draw_goal_plan
from portfolio.ui.screens.multi_period.plans import draw_plans
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import View, draw_views, is_presenting
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.state import Workspace

TITLE = "Multi-period plan"
PURPOSE = "Will you reach your goal, and what should you hold on the way?"

#: The formula and the explanation of each method that traces a frontier of plans.
_EXPLANATIONS = {
    settings.REBALANCING: (
        r"\min \frac{1}{T} \sum_t \mathrm{SV}(R_t w_t) \quad \text{with} \quad "
        r"\prod_t (1 - k_t)(1 + e_t' w_t) \ge d",
        "Each period has weights $w_t$, expected returns $e_t$ and a cost $k_t$, which is charged "
        "on the change from the weights that the last period is expected to leave. Risk is a share "
        "of each period's wealth, and a second measure is capped in every period. This model is "
        "Frontier Desk's own, after a proposal in Kandasamy (2008), section 9.1. A period of "
        "several rows has enough scenarios that their seed hardly matters.",
    ),
    settings.TREE: (
        r"\min E\big[\max(d - W, 0)^2\big] \quad \text{with} \quad E[W] \ge d",
        "Each way in which the earlier periods can turn out has its own portfolio, so the plan "
        "adapts. $W$ is the final wealth, with exact drift and costs. This model is Frontier "
        "Desk's own.",
    ),
    settings.PUBLISHED: (
        r"\min \mathrm{SV}(R_T X_T) \quad \text{with} \quad \textstyle\sum X_{t+1} = (1 + e_t)' "
        r"X_t,\quad (1 + e_T)' X_T = d",
        "$X_t$ are amounts of money. Only the last period has risk, and there are no costs. Since "
        "less money carries less risk, the model throws certain gains away. It is for teaching. "
        "Source: Kandasamy (2008), chapter 7.",
    ),
}
_SYMBOLS = "SV is semivariance, and $d$ the target for final wealth."
_APART = "The methods measure risk differently, so their frontiers cannot be compared."
_VIEWS = {
    settings.GOAL: View(
        draw_goal_plan,
        r"V_t(w) = \max_p E\big[V_{t+1}(w\,G_p + c_t)\big], \qquad V_T(w) = [\,w \ge g\,]",
        "$V_t(w)$ is the probability of reaching the goal $g$ from the wealth $w$ after $t$ of the "
        "$T$ years. $G_p$ is a year's growth of the efficient portfolio $p$, after inflation and "
        "the fee, and $c_t$ is what is added or taken. The plan works back from the last year, "
        "and draws no random numbers. For the least shortfall, $V_T$ is minus the squared "
        "shortfall. Source: Das, Ostrov, Radhakrishnan and Srivastav (2020).",
    ),
    **{
        model: View(partial(draw_plans, model), formula, f"{_SYMBOLS} {words} {_APART}")
        for model, (formula, words) in _EXPLANATIONS.items()
    },
}


def draw(workspace: Workspace) -> None:
    if is_presenting():
        if inputs.value_of(settings.MODEL) != settings.GOAL:
            st.caption("This is the plan for a goal. The other plans are outside Present.")
        draw_for_client(workspace)
    else:
        draw_views(settings.MODEL, _VIEWS, [], workspace)
