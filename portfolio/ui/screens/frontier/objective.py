"""Choosing one portfolio of the frontier by its objective, such as a target return."""

import math
from functools import partial

import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.frontier import BEST_RATIO, EQUAL_WEIGHTS, LEAST_RISK
from portfolio.models.baselines import hierarchical_risk_parity, risk_parity
from portfolio.models.objectives import (
    maximize_ratio,
    maximize_return,
    maximize_utility,
    minimize_risk,
)
from portfolio.results.frontier import Frontier
from portfolio.results.landmarks import maximum_ratio_name, minimum_risk_name
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.text import capitalised, percent
from portfolio.ui.compute import equal_weights, solve
from portfolio.ui.panels.frontier import at_position, position_name
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.running import PATIENCE, run_cached
from portfolio.ui.widgets import inputs
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages import frontier as settings
from portfolio.workspace.state import Workspace

_PARITY = {settings.PARITY: risk_parity, settings.HIERARCHICAL: hierarchical_risk_parity}
#: The objective that each landmark of the chart stands for.
LANDMARKS = {
    LEAST_RISK: settings.MIN_RISK,
    BEST_RATIO: settings.MAX_RATIO,
    EQUAL_WEIGHTS: settings.EQUAL,
}


def _label(measure: RiskMeasure, objective: str) -> str:
    names = {settings.MIN_RISK: minimum_risk_name, settings.MAX_RATIO: maximum_ratio_name}
    if objective in names:
        return names[objective](measure)
    return settings.OBJECTIVE.label_of(objective)


def draw_menu(measure: RiskMeasure, box: inputs.Box) -> str:
    """Draw the menu of objectives, under the names that they have for this measure."""
    # The browser holds the chosen label, so it must be sent again when the measure rewords it.
    inputs.assign(settings.OBJECTIVE, inputs.value_of(settings.OBJECTIVE))
    return str(inputs.select(settings.OBJECTIVE, box, format_func=partial(_label, measure)))


def on_click(point: float | str) -> None:
    """Move the controls to a clicked position or landmark."""
    if isinstance(point, str):
        inputs.assign(settings.OBJECTIVE, LANDMARKS[point])
    else:
        inputs.assign(settings.OBJECTIVE, settings.POINT)
        inputs.assign(settings.POSITION, round(100 * point))


def _max_ratio(workspace: Workspace, measure: RiskMeasure) -> Portfolio | None:
    return solve(workspace, maximize_ratio, measure, risk_free_rate=workspace.period_rate)


def landmarks(workspace: Workspace, frontier: Frontier) -> tuple[dict[str, Portfolio], str | None]:
    """Return the portfolios to mark, and the reason if the maximum ratio is not among them."""
    measure = frontier.measure
    marks = {LEAST_RISK: frontier.portfolios[0], EQUAL_WEIGHTS: equal_weights(workspace, measure)}
    ratio = maximum_ratio_name(measure)
    if expected_seconds(workspace, measure, 6) > PATIENCE:
        return marks, f"{ratio} is slow to find here. Choose it under Portfolio to see it."
    try:
        if best := _max_ratio(workspace, measure):
            marks[BEST_RATIO] = best
    except PortfolioError as error:
        return marks, f"{ratio} is not marked. {error}"
    return marks, None


def draw_parameter(workspace: Workspace, frontier: Frontier, objective: str) -> float:
    """Draw the control for the number that the objective needs, and return that number."""
    units, measure = workspace.units, frontier.measure
    if objective == settings.POINT:
        return inputs.slider(settings.POSITION)
    if objective == settings.RISK_AVERSION:
        default = 4.0 if measure.squared else 0.1
        return inputs.number(
            settings.AVERSION.of(measure.squared), default=default, step=default / 8
        )
    if objective == settings.TARGET_RETURN:
        setting = settings.TARGET
        low, high = map(units.annual, frontier.expected_return.iloc[[0, -1]])
    elif objective == settings.RISK_CAP:
        setting = settings.CAP.of(measure_id(measure))
        low, high = (units.risk(measure, risk) for risk in frontier.risk.iloc[[0, -1]])
    else:
        return 0.0
    hint = f"The frontier runs from {format_percent(low)} to {format_percent(high)}."
    st.session_state.setdefault(setting.id, middle := round(50 * (low + high), 2))
    return inputs.number(setting, default=middle, help=hint)


def choose(
    workspace: Workspace, frontier: Frontier, objective: str, parameter: float
) -> Portfolio | None:
    """Return the portfolio for the objective, or None while it waits behind a Run button."""
    units, measure = workspace.units, frontier.measure
    if objective in (settings.POINT, settings.MIN_RISK):
        return at_position(workspace, frontier, parameter)
    if objective == settings.MAX_RATIO:
        return _max_ratio(workspace, measure)
    if objective == settings.EQUAL:
        return equal_weights(workspace, measure)
    if objective in _PARITY:
        options = workspace.options()
        return run_cached(workspace, _PARITY[objective], workspace.source, measure, **options)
    if objective == settings.RISK_AVERSION:
        return solve(workspace, maximize_utility, measure, risk_aversion=parameter)
    is_target = objective == settings.TARGET_RETURN
    try:
        if is_target:
            target = units.per_period(parameter)
            return solve(workspace, minimize_risk, measure, target_return=target)
        cap = units.risk_value(measure, parameter)
        return solve(workspace, maximize_return, measure, max_risk=cap)
    except InfeasibleError as error:
        if error.reachable is None:
            raise
        low, high = (
            units.annual(end) if is_target else units.risk(measure, end) for end in error.reachable
        )
        figure, remedy = (
            ("return a year", "Lower the target") if is_target else ("risk", "Raise the cap")
        )
        raise InfeasibleError(
            f"{percent(parameter)} is out of reach: along the frontier the {figure} runs from "
            f"{percent(low, math.ceil)} to {percent(high, math.floor)}. "
            f"{remedy} or ease the limits."
        ) from None


def portfolio_name(measure: RiskMeasure, objective: str, parameter: float) -> str:
    if objective in (*LANDMARKS.values(), *_PARITY):
        return _label(measure, objective)
    if objective == settings.POINT:
        return position_name(measure, parameter)
    detail = {
        settings.TARGET_RETURN: f"return at least {percent(parameter)}",
        settings.RISK_CAP: f"risk at most {percent(parameter)}",
        settings.RISK_AVERSION: f"risk aversion {parameter:g}",
    }
    return f"{capitalised(measure.name)}, {detail[objective]}"
