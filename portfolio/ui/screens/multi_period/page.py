"""The Multi-period plan page: a frontier of plans, and the plan that is chosen on it."""

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.multi_period import plan_frontier_figure
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.risk.deviation import Semivariance
from portfolio.risk.outcome import needs_history
from portfolio.ui.screens.multi_period.choice import chosen_plan, draw_choice
from portfolio.ui.screens.multi_period.controls import draw_request
from portfolio.ui.screens.multi_period.request import Request
from portfolio.ui.screens.multi_period.solving import solve_frontier
from portfolio.ui.screens.multi_period.summary import draw_summary, draw_trades
from portfolio.ui.screens.multi_period.tabs import draw_plan_tabs
from portfolio.ui.widgets import positions
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import is_presenting
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.state import Workspace

TITLE = "Multi-period plan"
PURPOSE = "What do you hold over several periods, and what do you trade now?"

#: The formula and the explanation of each model.
_EXPLANATIONS = {
    settings.REBALANCING: (
        r"\min \frac{1}{T} \sum_t \mathrm{SV}(R_t w_t) \quad \text{with} \quad "
        r"\prod_t (1 - k_t)(1 + e_t' w_t) \ge d",
        "Each period has weights $w_t$, expected returns $e_t$ and a cost $k_t$, which is charged "
        "on the change from the weights that the last period is expected to leave. Risk is a share "
        "of each period's wealth, and a second measure is capped in every period. This model is "
        "Frontier Desk's own, after a proposal in Kandasamy (2008), section 9.1.",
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


def draw(workspace: Workspace) -> None:
    if workspace.history is None:
        raise needs_history(Semivariance())
    request = draw_request(workspace)
    for warning in request.warnings:
        st.warning(escape_markdown(warning))
    if (frontier := solve_frontier(request)) is None:
        return
    if (plan := _draw_frontier(request, frontier)) is None:
        return
    draw_summary(request, plan)
    show_notes([*plan.notes, *frontier.notes])
    draw_plan_tabs(request, frontier, plan)
    _explain(request.model)


def _draw_frontier(request: Request, frontier: PlanFrontier) -> Plan | None:
    """Draw the frontier beside the chosen plan's trades, and return that plan if there is one."""
    left, right = st.columns([5, 3])
    plan = None
    with left:
        choice = draw_choice(request, frontier)
    with right:
        try:
            plan = chosen_plan(request, frontier, choice)
        except PortfolioError as error:
            show_error(error)
        if plan is not None:
            draw_trades(request, plan)
    with left:
        capital, currency = request.workspace.capital, request.workspace.currency
        figure = plan_frontier_figure(frontier, plan, capital, currency, request.risk_title)
        click = positions.on_click("plan_chart", settings.POSITION)
        show_chart(figure, "plan_chart", "Expected final wealth against risk", click)
    return plan


def _explain(model: str) -> None:
    formula, words = _EXPLANATIONS[model]
    if is_presenting():
        return
    with st.expander("How it works"):
        st.latex(formula)
        st.markdown(f"SV is semivariance, and $d$ the target for final wealth. {words}")
        st.caption(
            "The three models measure risk differently, so their frontiers cannot be compared. A "
            "period that is longer than one row of the data has 250 scenarios, each compounded "
            "from rows drawn at random, so another seed gives somewhat different weights."
        )
