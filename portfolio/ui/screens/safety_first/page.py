"""The Safety first page: the portfolio that a rule picks under a limit on its loss."""

import math

import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import SafetyPortfolio
from portfolio.results.units import format_percent
from portfolio.text import percent
from portfolio.ui.panels.allocation import allocation_panel, read_aloud
from portfolio.ui.screens.safety_first.chart import draw_chart
from portfolio.ui.screens.safety_first.controls import draw_request, set_loss_limit
from portfolio.ui.screens.safety_first.panels import breach_frequency, draw_panels
from portfolio.ui.screens.safety_first.request import Request
from portfolio.ui.widgets.layout import explain_measure
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.workspace.settings.pages import safety_first as settings
from portfolio.workspace.state import Workspace

TITLE = "Safety first"
PURPOSE = "How do you stay above a floor? Set a loss, and how sure you must be to avoid it."

_METHOD = (
    "**Roy** (1952) minimises the probability of exceeding the loss, **Kataoka** (1963) minimises "
    "the VaR, and **Telser** (1955) takes the highest mean whose VaR is within the loss. Within "
    "that limit, **EVA** charges a cost of capital on the VaR, and **RAROC** divides the mean by "
    "it. **Disutility** averages a convex penalty over the tail (Kaynar 2006, section 3.2). All "
    "lie on the mean-variance frontier. Further limits, costs and the tail from history follow "
    "Tse (1999), chapters 2 and 4."
)


def draw(workspace: Workspace) -> None:
    rule, request = draw_request(workspace)
    # Solving the frontier first explains conflicting limits once, in place of the whole page.
    if not request.prepare_frontier():
        return
    left, right = st.columns([5, 3])
    chosen = None
    with right:
        try:
            chosen = request.solve(rule)
            var = format_percent(chosen.score(request.var.on(request.market)))
            name = f"{settings.RULE_NAMES[rule]}, VaR of {var}"
            allocation_panel(request.workspace, chosen, name, 385)
        except PortfolioError as error:
            _show_failure(error, rule)
    with left:
        draw_chart(request, rule, chosen)
    if chosen is None:
        return
    read_aloud(request.workspace, chosen, _sentences(request, rule, chosen))
    notes = ["The sidebar's limits are set aside."] if request.unlimited else []
    show_notes([*chosen.notes, *notes])
    draw_panels(request, rule, chosen)
    explain_measure(request.var, _METHOD)


def _show_failure(error: PortfolioError, rule: str) -> None:
    """Show the error and, if the loss limit is too tight, offer the least one that can be met."""
    show_error(error)
    if rule in settings.VAR_LIMITED and isinstance(error, InfeasibleError) and error.reachable:
        min_loss = error.reachable[0]
        label = f"Allow a loss of {percent(min_loss, math.ceil)}"
        st.button(label, type="primary", on_click=set_loss_limit, args=(min_loss,))


def _sentences(request: Request, rule: str, chosen: Portfolio) -> list[str]:
    """Say what the rule achieved, beyond the portfolio's return and risk."""
    if rule == settings.DISUTILITY:
        loss = format_percent(request.equivalent_loss(*request.coordinates(chosen)))
        return [f"Under this penalty, its tail is as bad as a sure loss of {loss}."]
    if not isinstance(chosen, SafetyPortfolio):
        return []
    workspace, horizon, floor = request.workspace, request.var.horizon, chosen.floor
    probability = percent(float(f"{chosen.shortfall_probability:.3g}"))
    sentence = (
        f"The probability of {'losing more' if floor <= 0 else 'gaining less'} than "
        f"{format_percent(abs(floor))} ({workspace.money(abs(floor) * workspace.capital)}) is "
        f"{probability}"
    )
    if not math.isnan(frequency := breach_frequency(chosen, horizon)):
        sentence += f"; in the history, {frequency:.1%} of {workspace.units.spans(horizon)} did"
    sentences = [f"{sentence}."]
    if math.isfinite(chosen.risk_aversion):
        sentences.append(f"A risk aversion of {chosen.risk_aversion:.3g} would choose the same.")
    return sentences
