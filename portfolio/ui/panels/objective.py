"""Choosing one portfolio: by a click on the chart, by a slider, or by an objective."""

import math
from collections.abc import Callable

import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.frontier import BEST_RATIO, EQUAL_WEIGHTS, LEAST_RISK
from portfolio.models.baselines import hierarchical_risk_parity, risk_parity
from portfolio.models.frontier import frontier_portfolio
from portfolio.models.objectives import (
    maximize_ratio,
    maximize_return,
    maximize_utility,
    minimize_risk,
)
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.text import capitalised, percent
from portfolio.ui.compute import equal_weights, expected_seconds, remembered, solve
from portfolio.ui.running import PATIENCE
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace

POINT, TARGET, CAP, AVERSION = "Frontier point", "Target return", "Risk cap", "Risk aversion"
_PARITY = {"Risk parity": risk_parity, "Hierarchical risk parity": hierarchical_risk_parity}
WAYS = (POINT, LEAST_RISK, BEST_RATIO, TARGET, CAP, AVERSION, EQUAL_WEIGHTS, *_PARITY)


def draw_way(page: str) -> str:
    return str(st.selectbox("Portfolio", WAYS, key=f"{page}_way", **KEEP))


def draw_position(page: str) -> float:
    hint = "From the least risk (0) to the highest return (100). Or click a point on the frontier."
    key = f"{page}_position"
    st.session_state.setdefault(key, 40)
    return st.slider("Along the frontier", 0, 100, format="%d%%", key=key, help=hint, **KEEP) / 100


def on_click(page: str, chart: str) -> Callable[[], None]:
    """A callback that moves the page's controls to the clicked point.

    Redrawing the chart clears its selection, so the controls are what remembers the choice.
    """

    def choose() -> None:
        state = st.session_state
        for point in state[chart]["selection"]["points"]:
            meaning = (point.get("customdata") or [None])[0]
            if isinstance(meaning, str):
                state[f"{page}_way"] = meaning
            elif meaning is not None:
                state[f"{page}_way"], state[f"{page}_position"] = POINT, round(100 * meaning)

    return choose


def at_position(workspace: Workspace, frontier: Frontier, position: float) -> Portfolio | None:
    """Between two points of the frontier the portfolio is solved for, never interpolated."""
    nearest = int((frontier.position - position).abs().argmin())
    if len(frontier) == 1 or abs(frontier.position[nearest] - position) < 1e-9:
        return frontier.portfolios[nearest]
    return solve(workspace, frontier_portfolio, frontier.measure, position=position)


def best_ratio(workspace: Workspace, measure: RiskMeasure) -> Portfolio | None:
    return solve(workspace, maximize_ratio, measure, risk_free_rate=workspace.period_rate)


def landmarks(workspace: Workspace, frontier: Frontier) -> tuple[dict[str, Portfolio], str | None]:
    """The marked portfolios, and the reason if the best ratio is not among them."""
    measure = frontier.measure
    marks = {LEAST_RISK: frontier.portfolios[0], EQUAL_WEIGHTS: equal_weights(workspace, measure)}
    if expected_seconds(workspace, measure, 6) > PATIENCE:
        return marks, "The best ratio is slow to find here. Choose it under Portfolio to see it."
    try:
        if best := best_ratio(workspace, measure):
            marks[BEST_RATIO] = best
    except PortfolioError as error:
        return marks, f"No best ratio is marked. {error}"
    return marks, None


def draw_number(workspace: Workspace, frontier: Frontier, way: str, page: str) -> float:
    """The control that a way of choosing needs, and its value."""
    units, measure = workspace.units, frontier.measure
    if way == POINT:
        return draw_position(page)
    if way == AVERSION:
        hint = "Maximises return less half this number times the risk, both for one period."
        first = 4.0 if measure.squared else 0.1
        key = f"{page}_aversion_{measure.squared}"
        return _typed("Risk aversion", first, first / 8, key, hint, least=0.001)
    if way == TARGET:
        ends = [units.annual(mean) for mean in frontier.expected_return.iloc[[0, -1]]]
        label, key = "Return at least, % a year", f"{page}_target"
    elif way == CAP:
        ends = [units.risk(measure, risk) for risk in frontier.risk.iloc[[0, -1]]]
        label, key = "Risk at most, %", f"{page}_cap_{measure.title}"
    else:
        return 0.0
    hint = f"The frontier runs from {format_percent(ends[0])} to {format_percent(ends[1])}."
    return _typed(label, round(50 * sum(ends), 2), 0.1, key, hint) / 100


def _typed(
    label: str, first: float, step: float, key: str, hint: str, least: float = -1e4
) -> float:
    st.session_state.setdefault(key, first)
    return float(
        st.number_input(label, least, 1e4, step=step, format="%g", key=key, help=hint, **KEEP)
    )


def choose(workspace: Workspace, frontier: Frontier, way: str, number: float) -> Portfolio | None:
    """The chosen portfolio, or None while it waits behind a Run button."""
    units, measure = workspace.units, frontier.measure
    if way in (POINT, LEAST_RISK):
        return at_position(workspace, frontier, number)
    if way == BEST_RATIO:
        return best_ratio(workspace, measure)
    if way == EQUAL_WEIGHTS:
        return equal_weights(workspace, measure)
    if way in _PARITY:
        return remembered(workspace, _PARITY[way], measure)
    if way == AVERSION:
        return solve(workspace, maximize_utility, measure, risk_aversion=number)
    try:
        if way == TARGET:
            return solve(workspace, minimize_risk, measure, target_return=units.per_period(number))
        return solve(
            workspace, maximize_return, measure, max_risk=units.risk_value(measure, number)
        )
    except InfeasibleError as error:
        if error.reachable is None:
            raise
        low, high = (
            units.annual(x) if way == TARGET else units.risk(measure, x) for x in error.reachable
        )
        what, remedy = (
            ("return a year", "Lower the target") if way == TARGET else ("risk", "Raise the cap")
        )
        raise InfeasibleError(
            f"{percent(number)} is out of reach: along the frontier the {what} runs from "
            f"{percent(low, math.ceil)} to {percent(high, math.floor)}. "
            f"{remedy} or ease the limits."
        ) from None


def describe(measure: RiskMeasure, way: str, number: float) -> str:
    """A name for the chosen portfolio."""
    if way in (EQUAL_WEIGHTS, *_PARITY):
        return way
    detail = {
        POINT: f"{percent(number)} along the frontier",
        TARGET: f"return at least {percent(number)}",
        CAP: f"risk at most {percent(number)}",
        AVERSION: f"risk aversion {number:g}",
    }
    return f"{capitalised(measure.name)}, {detail.get(way, way.lower())}"
