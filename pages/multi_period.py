"""What do I hold over several periods?"""

import streamlit as st

import portfolio as pf
from portfolio.figures.multi_period import plan_frontier_figure
from portfolio.risk.outcome import needs_history
from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.multi_period import choice, panels
from portfolio.ui.screens.multi_period.controls import draw_request
from portfolio.ui.widgets import sliders
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import HaltError
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes

METHODS = {
    pf.Rebalancing: (
        r"\min \frac{1}{T} \sum_t \mathrm{SV}(R_t w_t) \quad \text{with} \quad "
        r"\prod_t (1 - k_t)(1 + e_t' w_t) \ge d",
        "Each period has weights $w_t$, expected returns $e_t$ and a cost $k_t$, which is charged "
        "on the change from the weights that the last period is expected to leave. Risk is a share "
        "of each period's wealth, and a second measure is capped in every period. This model is "
        "Frontier Desk's own, after the wish in Kandasamy (2008), section 9.1.",
    ),
    pf.ScenarioTree: (
        r"\min E\big[\max(d - W, 0)^2\big] \quad \text{with} \quad E[W] \ge d",
        "Each way in which the earlier periods can turn out has its own portfolio, so the plan "
        "adapts. $W$ is the final wealth, with exact drift and costs. This model is Frontier "
        "Desk's own.",
    ),
    pf.PublishedModel: (
        r"\min \mathrm{SV}(R_T X_T) \quad \text{with} \quad \textstyle\sum X_{t+1} = (1 + e_t)' "
        r"X_t,\quad (1 + e_T)' X_T = d",
        "$X_t$ are amounts of money. Only the last period has risk, and there are no costs. Since "
        "less money carries less risk, the model throws certain gains away. It is for teaching. "
        "Source: Kandasamy (2008), chapter 7.",
    ),
}

workspace = open_page(
    "Multi-period plan", "What do you hold over several periods, and what do you trade now?"
)
if workspace.history is None:
    raise needs_history(pf.Semivariance())

request = draw_request(workspace)
for warning in request.warnings:
    st.warning(escape_markdown(warning))
if (frontier := choice.solve_frontier(request)) is None:
    raise HaltError

left, right = st.columns([5, 3])
plan = None
with left:
    asked = choice.draw_choice(request, frontier)
with right:
    try:
        plan = choice.choose(request, frontier, **asked)
    except pf.PortfolioError as error:
        show_error(error)
    if plan is not None:
        panels.trades_panel(request, plan)
with left:
    figure = plan_frontier_figure(frontier, plan, workspace.capital, request.risk_title)
    click = sliders.on_click("plan_chart", choice.LEVEL)
    show_chart(figure, "plan_chart", "Expected final wealth against risk", click)
if plan is None:
    raise HaltError

panels.read_aloud(request, plan)
show_notes([*plan.notes, *frontier.notes])
panels.draw_tabs(request, frontier, plan)

formula, words = METHODS[type(request.method)]
with st.expander("How it works"):
    st.latex(formula)
    st.markdown(f"SV is semivariance, and $d$ the target for final wealth. {words}")
    st.caption(
        "The three models measure risk differently, so their frontiers cannot be compared. A "
        "period that is longer than one row of the data has 250 scenarios, each compounded from "
        "rows drawn at random, so another seed gives somewhat different weights."
    )
