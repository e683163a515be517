"""How do I stay above a floor?"""

import streamlit as st

import portfolio as pf
from portfolio.results.units import format_percent
from portfolio.ui.app.shell import open_page
from portfolio.ui.panels.allocation import allocation_panel, read_aloud
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.running import when_wanted
from portfolio.ui.screens.safety_first import panels, result
from portfolio.ui.screens.safety_first.controls import draw_request
from portfolio.ui.widgets.layout import HaltError, explain_measure
from portfolio.ui.widgets.messages import show_notes

workspace = open_page(
    "Safety first",
    "How do you stay above a floor? Set a loss, and how sure you must be to avoid it.",
)
rule, request = draw_request(workspace)
workspace = request.workspace
seconds = expected_seconds(workspace, pf.Variance(), 41) * 4
if not when_wanted(
    workspace,
    repr(("safety", request.options)),
    seconds,
    "The frontier and its rules",
    lambda _: True,
):
    raise HaltError

request.curve(0.0)  # Limits that conflict are explained once, in place of the page.
left, right = st.columns([5, 3])
chosen = None
with right:
    try:
        chosen = request.solve(rule)
        allocation_panel(
            workspace,
            chosen,
            f"{rule}, VaR of {format_percent(chosen.score(request.var.on(request.market)))}",
            385,
        )
    except pf.PortfolioError as error:
        result.show_failure(error, rule)
with left:
    result.draw_chart(request, rule, chosen)
if chosen is None:
    raise HaltError

read_aloud(workspace, chosen, result.sentences(request, rule, chosen))
show_notes([*chosen.notes, *["The sidebar's limits are set aside."] * request.unlimited])
panels.draw_tabs(request, rule, chosen)

explain_measure(
    request.var,
    "**Roy** makes the chance of passing the loss least, **Kataoka** makes the VaR least, and "
    "**Telser** takes the highest mean whose VaR is within the loss. Within that limit, **EVA** "
    "charges a cost of capital on the VaR, and **RAROC** divides the mean by it. **Disutility** "
    "averages a convex penalty over the tail (Kaynar 2006, section 3.2). All lie on the "
    "mean-variance frontier. Further limits, costs and the tail from history follow Tse (1999), "
    "chapters 2 and 4.",
)
