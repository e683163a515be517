"""The view of the three methods that trace a frontier of plans, and the plan chosen on it."""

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
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.state import Workspace


def draw_plans(model: str, workspace: Workspace) -> None:
    if workspace.history is None:
        raise needs_history(Semivariance())
    request = draw_request(workspace, model)
    for warning in request.warnings:
        st.warning(escape_markdown(warning))
    if (frontier := solve_frontier(request)) is None:
        return
    if (plan := _draw_frontier(request, frontier)) is None:
        return
    draw_summary(request, plan)
    show_notes([*plan.notes, *frontier.notes])
    draw_plan_tabs(request, frontier, plan)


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
