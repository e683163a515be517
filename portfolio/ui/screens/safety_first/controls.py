"""The controls of the Safety first page, and the request that they describe."""

import math
from typing import Any

import streamlit as st

from portfolio.results.units import Units
from portfolio.risk.disutility import Disutility, ExponentialDisutility, PowerDisutility
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.text import percent
from portfolio.ui.compute import equal_weights, market
from portfolio.ui.panels import measures
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.screens.safety_first.request import MODELS, Request
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import more_settings
from portfolio.workspace.settings.kinds import Percent
from portfolio.workspace.settings.measures import FREEDOM
from portfolio.workspace.settings.pages import safety_first as settings
from portfolio.workspace.state import Workspace


def draw_request(workspace: Workspace) -> tuple[str, Request]:
    """Draw the controls, and return the chosen rule's id with the request."""
    units = workspace.units
    rule_box, parameter_box, confidence_box, tail_box, more = st.columns(
        [5.2, 3.2, 2.7, 3.9, 3.1], vertical_alignment="bottom"
    )
    rule = inputs.select(settings.RULE, rule_box, on_change=_open_rule_tab)
    workspace = accepted_by(workspace, MODELS[rule])
    confidence = _draw_percent(settings.CONFIDENCE, confidence_box)
    with more_settings(more):
        horizon = inputs.number(
            settings.HORIZON, label=f"{settings.HORIZON.label}, {units.period}s"
        )
        inputs.number(FREEDOM)
        unlimited = inputs.checkbox(settings.UNLIMITED)
        annual_cost = _draw_percent(settings.COST_OF_CAPITAL)
        further_limits = _draw_further_limits()
        trading = _draw_trading(workspace) if rule == settings.TELSER else {}
        preset = "Preset: one chance in 10,000 of ruin in a year"
        st.button(preset, on_click=_apply_ruin_preset, args=(units,))
        is_disutility = rule == settings.DISUTILITY
        disutility = _draw_disutility(workspace, parameter_box) if is_disutility else None
    tail = measures.tails()[inputs.select(settings.TAIL, tail_box)]
    var = EllipticalVaR(confidence, tail, horizon)

    default_loss = equal_weights(workspace, var).risk
    if rule == settings.BENCHMARK:
        inputs.select(settings.BENCHMARK_MATCH, parameter_box)
    elif rule in settings.WITH_LOSS_LIMIT:
        inputs.number(settings.LOSS, parameter_box, placeholder=f"{100 * default_loss:.3g}")
    typed_loss = inputs.value_of(settings.LOSS)
    return rule, Request(
        workspace=workspace,
        var=var,
        max_loss=default_loss if typed_loss is None else typed_loss,
        options=workspace.unlimited() if unlimited else workspace.options(),
        unlimited=unlimited,
        cost_of_capital=1 - (1 - annual_cost) ** (horizon / units.periods_per_year),
        further_limits=further_limits,
        trading=trading,
        disutility=disutility,
        benchmark_match=inputs.value_of(settings.BENCHMARK_MATCH),
    )


def set_loss_limit(loss: float) -> None:
    """Set the loss limit, rounded up so that it can be met, and move to a rule that has one."""
    inputs.assign(settings.LOSS, float(percent(loss, math.ceil).removesuffix("%").replace(",", "")))
    if inputs.value_of(settings.RULE) not in settings.WITH_LOSS_LIMIT:
        inputs.assign(settings.RULE, settings.TELSER)


def _open_rule_tab() -> None:
    if tab := settings.RULE_TABS.get(inputs.value_of(settings.RULE)):
        inputs.assign(settings.TAB, tab)


def _apply_ruin_preset(units: Units) -> None:
    inputs.assign(settings.RULE, settings.TELSER)
    inputs.assign(settings.LOSS, 100.0)
    inputs.assign(settings.CONFIDENCE, 99.99)
    inputs.assign(settings.HORIZON, max(round(units.periods_per_year), 1))


def _draw_percent(setting: Percent[Any], box: Box | None = None) -> Any:
    """Return the fraction or None. It is rounded, so that a recipe prints what the user typed."""
    fraction = inputs.number(setting, box)
    return None if fraction is None else round(fraction, 12)


def _draw_further_limits() -> tuple[tuple[float, float], ...]:
    limits = []
    with st.expander("Further loss limits"):
        for loss_setting, confidence_setting in settings.FURTHER_LIMITS:
            left, right = st.columns(2)
            loss = _draw_percent(loss_setting, left)
            confidence = _draw_percent(confidence_setting, right)
            if loss is not None:
                limits.append((confidence, loss))
    return tuple(limits)


def _draw_trading(workspace: Workspace) -> dict[str, Any]:
    with st.expander("Trading costs"):
        st.caption(
            "Trades start from the holdings under Turnover in the sidebar, or else from equal "
            "weights."
        )
        cost = _draw_percent(settings.TRADING_COST)
        label = f"{settings.HOLDING_PERIODS.label}, {workspace.units.period}s"
        periods = inputs.number(settings.HOLDING_PERIODS, label=label)
        budget = _draw_percent(settings.COST_BUDGET)
    if not cost:
        return {}
    holdings = workspace.start_weights
    return {"holdings": holdings, "cost": cost, "holding_periods": periods, "cost_budget": budget}


def _draw_disutility(workspace: Workspace, menu_box: Box) -> Disutility:
    if inputs.select(settings.PENALTY, menu_box) == settings.POWER_PENALTY:
        power = inputs.number(settings.POWER)
        return PowerDisutility(power, _draw_percent(settings.LOSS_THRESHOLD))
    hint = None
    if (max_mean := float(market(workspace).mean.max())) > 0:
        hint = f"Kaynar (2006) takes 1 over the highest mean, which here is {1 / max_mean:.3g}."
    return ExponentialDisutility(inputs.number(settings.AVERSION, help=hint))
