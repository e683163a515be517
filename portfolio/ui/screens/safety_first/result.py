"""The safety_first page's chart, and its portfolio in words."""

import contextlib
import math

import numpy as np
import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.safety_first import SafetyScene, safety_figure
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import SafetyPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.text import percent
from portfolio.ui.compute import benchmark_outcome
from portfolio.ui.screens.safety_first.controls import LOSS, RULE
from portfolio.ui.screens.safety_first.request import (
    BENCHMARK,
    DISUTILITY,
    EVA,
    KATAOKA,
    RAROC,
    ROY,
    TELSER,
    Request,
)
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_error
from portfolio.ui.widgets.parts import KEEP

_AXES = ("Standard deviation", "VaR", "CVaR")


def adopt(loss: float) -> None:
    """Set the loss limit, rounded up so that it can be kept."""
    state = st.session_state
    state[LOSS] = float(percent(loss, math.ceil).removesuffix("%").replace(",", ""))
    state[RULE] = state[RULE] if state[RULE] in (ROY, EVA, RAROC) else TELSER


def show_failure(error: PortfolioError, rule: str) -> None:
    show_error(error)
    if isinstance(error, InfeasibleError) and error.reachable and rule in (TELSER, EVA, RAROC):
        least = error.reachable[0]
        st.button(
            f"Allow a loss of {percent(least, math.ceil)}",
            type="primary",
            on_click=adopt,
            args=(least,),
        )


def draw_chart(request: Request, rule: str, chosen: Portfolio | None) -> None:
    workspace, units, market = request.workspace, request.workspace.units, request.market
    var, horizon, marks, rays = request.var.on(market), request.var.horizon, {}, {}
    for name in ROY, KATAOKA, TELSER:
        with contextlib.suppress(PortfolioError):
            marks[name] = request.place(request.solve(name))
    if rule == BENCHMARK and (index := benchmark_outcome(workspace)) is not None:
        marks[BENCHMARK] = math.sqrt(horizon * index.risk(Variance(ddof=1))), horizon * index.mean
    place = None if chosen is None else request.place(chosen)
    if place and chosen and rule == EVA and request.cost_of_capital:
        rays["Equal EVA"] = (
            place[1] - request.cost_of_capital * chosen.risk,
            request.cost_of_capital,
        )
    if place and chosen and rule == RAROC:
        rays["Equal RAROC"] = 0.0, place[1] / chosen.risk
    limits = [] if rule in (KATAOKA, DISUTILITY, BENCHMARK, ROY) else [(var.multiple, request.loss)]
    limits += [(var.tail.multiplier(level), loss) for level, loss in request.further]
    axis = st.session_state.get("safety_axis") or "VaR"
    stretch = f"{horizon:g}-{units.period}"
    multiple, title = {
        _AXES[0]: (1.0, f"{stretch} standard deviation"),
        _AXES[1]: (var.multiple, units.risk_label(var)),
        _AXES[2]: (request.cvar.on(market).multiple, units.risk_label(request.cvar)),
    }[axis]
    means = [mean / horizon for _, mean in (*marks.values(), *([place] if place else []))]
    curve = request.curve(max([float(market.mean.max()), *means]))
    titles = title, f"Expected {stretch} return"
    scene = SafetyScene(
        curve, multiple, axis != _AXES[0], titles, var.multiple, marks, place, limits, rays
    )

    def on_click() -> None:
        for point in st.session_state["safety_chart"]["selection"]["points"]:
            for loss in point.get("customdata") or ():
                adopt(loss)

    show_chart(
        safety_figure(scene), "safety_chart", "Return against risk, with the loss limit", on_click
    )
    hint = (
        "The portfolios are the same on every axis. The dotted part has less return for more risk."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.segmented_control(
            "Across", _AXES, default="VaR", key="safety_axis", label_visibility="collapsed", **KEEP
        )
        st.caption("One frontier, on three axes.", help=hint)


def breach_share(portfolio: Portfolio, floor: float, horizon: float) -> float:
    """The share of past stretches of the horizon's length that fell below a floor, or NaN."""
    if portfolio.returns is None or len(portfolio.returns) < horizon:
        return math.nan
    growth = np.lib.stride_tricks.sliding_window_view(
        1 + portfolio.returns.to_numpy(), int(horizon)
    )
    return float((growth.prod(axis=1) - 1 < floor - 1e-12).mean())


def sentences(request: Request, rule: str, chosen: Portfolio) -> list[str]:
    """What the rule achieved, beyond the usual reading."""
    capital, horizon, units = (
        request.workspace.capital,
        request.var.horizon,
        request.workspace.units,
    )
    if rule == DISUTILITY:
        assert request.disutility is not None
        spread, mean = request.place(chosen)
        risk = request.cvar.on(request.market)
        loss = request.disutility.equivalent_loss(risk, mean / horizon, spread / math.sqrt(horizon))
        return [f"Under this penalty, its tail is as bad as a sure loss of {format_percent(loss)}."]
    if not isinstance(chosen, SafetyPortfolio):
        return []
    floor, past = chosen.floor, breach_share(chosen, chosen.floor, horizon)
    words = (
        f"The chance of {'losing more' if floor <= 0 else 'gaining less'} than "
        f"{format_percent(abs(floor))}"
    )
    words += (
        f" ({abs(floor) * capital:,.0f}) is {percent(float(f'{chosen.shortfall_probability:.3g}'))}"
    )
    found = [
        f"{words}."
        if math.isnan(past)
        else f"{words}; in the history, {past:.1%} of {units.spans(horizon)} did."
    ]
    if math.isfinite(chosen.risk_aversion):
        found.append(f"A risk aversion of {chosen.risk_aversion:.3g} would choose the same.")
    return found
