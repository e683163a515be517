"""The frontier with the loss limits, the three classic rules and the chosen portfolio."""

import contextlib
import math

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.safety_first import SafetyScene, safety_figure
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.deviation import Variance
from portfolio.ui.compute import benchmark_outcome, current_portfolio
from portfolio.ui.screens.safety_first.controls import set_loss_limit
from portfolio.ui.screens.safety_first.request import Request
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.workspace.account import CURRENT_PORTFOLIO
from portfolio.workspace.settings.pages import safety_first as settings

_CHART = "safety_chart"


def draw_chart(request: Request, rule: str, chosen: Portfolio | None) -> None:
    units, market = request.workspace.units, request.market
    var, horizon = request.var.on(market), request.var.horizon
    marks = _marks(request, rule)
    point = None if chosen is None else request.coordinates(chosen)
    # Each limit is a multiple of the standard deviation and a loss.
    limits = [(var.multiple, request.max_loss)] if rule in settings.VAR_LIMITED else []
    limits += [(var.tail.multiplier(level), loss) for level, loss in request.further_limits]

    axis, span = inputs.value_of(settings.AXIS), f"{horizon:g}-{units.period}"
    multiple, risk_title = {
        settings.DEVIATION_AXIS: (1.0, f"{span} standard deviation"),
        settings.VAR_AXIS: (var.multiple, units.risk_label(var)),
        settings.CVAR_AXIS: (request.cvar.on(market).multiple, units.risk_label(request.cvar)),
    }[axis]
    means = [mean / horizon for _, mean in (*marks.values(), *([point] if point else []))]
    scene = SafetyScene(
        request.frontier(max([float(market.mean.max()), *means])),
        multiple,
        axis != settings.DEVIATION_AXIS,
        (risk_title, RETURN_AXIS),
        var.multiple,
        marks,
        point,
        limits,
        {} if chosen is None else _indifference_lines(request, rule, chosen),
        units.periods_per_year / horizon,
    )
    alt = "Return against risk, with the loss limit"
    show_chart(safety_figure(scene), _CHART, alt, _set_clicked_loss)
    hint = (
        "The portfolios are the same on every axis. The dotted part has less return for more risk."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        inputs.segmented(settings.AXIS, label_visibility="collapsed")
        st.caption("One frontier, on three axes.", help=hint)


def _marks(request: Request, rule: str) -> dict[str, tuple[float, float]]:
    """Return the points of the classic rules with a solution, the benchmark and the account."""
    marks, horizon = {}, request.var.horizon
    for classic in settings.CLASSIC_RULES:
        with contextlib.suppress(PortfolioError):
            marks[classic] = request.coordinates(request.solve(classic))
    if rule == settings.BENCHMARK and (index := benchmark_outcome(request.workspace)) is not None:
        label = request.workspace.benchmark.label
        marks[label] = math.sqrt(horizon * index.risk(Variance(ddof=1))), horizon * index.mean
    if current := current_portfolio(request.workspace, Variance()):
        marks[CURRENT_PORTFOLIO] = request.coordinates(current)
    return marks


def _indifference_lines(
    request: Request, rule: str, chosen: Portfolio
) -> dict[str, tuple[float, float]]:
    """Return the line of equal EVA or RAROC through the portfolio, as intercept and slope."""
    mean, cost = request.var.horizon * chosen.expected_return, request.cost_of_capital
    if rule == settings.EVA and cost:
        return {"Equal EVA": (mean - cost * chosen.risk, cost)}
    if rule == settings.RAROC:
        return {"Equal RAROC": (0.0, mean / chosen.risk)}
    return {}


def _set_clicked_loss() -> None:
    for point in st.session_state[_CHART]["selection"]["points"]:
        for loss in point.get("customdata") or ():
            set_loss_limit(loss)
