"""The safety_first page's controls."""

from typing import Any

import streamlit as st

from portfolio.limits.caps import MOST_COST
from portfolio.results.units import Units
from portfolio.risk.disutility import Disutility, ExponentialDisutility, PowerDisutility
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.ui.compute import equal_weights, market
from portfolio.ui.panels import measures
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.screens.safety_first.request import (
    BENCHMARK,
    DISUTILITY,
    KATAOKA,
    MODELS,
    RULES,
    TELSER,
    Request,
)
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace

RULE, LOSS = "safety_rule", "safety_loss"
_MATCHES = {"The same VaR": False, "Its historical VaR": True, "Its volatility": None}


def _percent(
    label: str, key: str, low: float, high: float, first: float | None, **more: Any
) -> Any:
    """A percentage as a fraction, or None if the field is empty."""
    typed = st.number_input(label, low, high, first, 0.5, "%g", key=key, **more, **KEEP)
    return typed and round(typed / 100, 12)


def draw_request(workspace: Workspace) -> tuple[str, Request]:
    boxes, units = (
        st.columns([5.2, 3.2, 2.7, 3.9, 3.1], vertical_alignment="bottom"),
        workspace.units,
    )
    rule = boxes[0].selectbox(
        "Rule", RULES, format_func=lambda name: f"{name}: {RULES[name]}", key=RULE, **KEEP
    )
    workspace = accepted_by(workspace, MODELS[rule])
    with boxes[2]:
        hint = "97.5 lets the loss be passed in 2.5% of periods."
        confidence = _percent("Confidence, %", "safety_confidence", 50.01, 99.9999, 97.5, help=hint)
    with more_settings(boxes[4]):
        horizon = st.number_input(
            f"Horizon, {units.period}s", 1, 5000, key="safety_horizon", **KEEP
        )
        measures.draw_freedom()
        hint = (
            "As in the source, whose closed forms then apply. The sidebar's limits are set aside."
        )
        unlimited = st.checkbox(
            "Unlimited short sales and borrowing", key="safety_unlimited", help=hint, **KEEP
        )
        yearly = _percent("Cost of capital, % a year", "safety_capital_cost", 0.0, 99.9, 10.0)
        further, trading = _draw_further(), _draw_trading(workspace) if rule == TELSER else {}
        st.button("Preset: one chance in 10,000 of ruin in a year", on_click=_ruin, args=(units,))
        disutility = _draw_disutility(workspace, boxes[1]) if rule == DISUTILITY else None
    tails = measures.tails()
    var = EllipticalVaR(
        confidence, tails[boxes[3].selectbox("Tail", tails, 1, key="safety_tail", **KEEP)], horizon
    )
    usual, typed, historical = equal_weights(workspace, var).risk, st.session_state.get(LOSS), None
    loss = usual if typed is None else typed / 100
    with boxes[1]:
        if rule == BENCHMARK:
            historical = _MATCHES[st.selectbox("Match", _MATCHES, key="safety_match", **KEEP)]
        elif rule not in (KATAOKA, DISUTILITY):
            hint = "Of the capital. Left empty, the VaR of equal weights. Or click the frontier."
            loss = measures.draw_loss(LOSS, usual, hint)
    options = workspace.unlimited() if unlimited else workspace.options()
    cost = 1 - (1 - yearly) ** (horizon / units.periods_per_year)
    return rule, Request(
        workspace, var, loss, options, unlimited, cost, further, trading, disutility, historical
    )


def _ruin(units: Units) -> None:
    horizon = max(round(units.periods_per_year), 1)
    st.session_state.update(
        {RULE: TELSER, LOSS: 100.0, "safety_confidence": 99.99, "safety_horizon": horizon}
    )


def _draw_further() -> tuple[tuple[float, float], ...]:
    further = []
    with st.expander("Further loss limits"):
        for number, first in enumerate((99.0, 90.0, 99.9), 2):
            left, right = st.columns(2)
            with left:
                loss = _percent(
                    f"Loss limit {number}, %",
                    f"safety_loss_{number}",
                    -1e3,
                    1e3,
                    None,
                    placeholder="None",
                )
            with right:
                level = _percent(
                    f"Confidence {number}, %", f"safety_level_{number}", 50.01, 99.9999, first
                )
            further += [] if loss is None else [(level, loss)]
    return tuple(further)


def _draw_trading(workspace: Workspace) -> dict[str, Any]:
    with st.expander("Trading costs"):
        st.caption("From the holdings under Turnover in the sidebar, or else from equal weights.")
        cost = _percent("Cost, % of each trade", "safety_cost", 0.0, 100 * MOST_COST, 0.0)
        hint = "A one-off cost is set against the expected return of this many periods."
        periods = st.number_input(
            f"Held for, {workspace.units.period}s", 1, 100_000, key="safety_held", help=hint, **KEEP
        )
        budget = _percent(
            "Or spend at most, % of the capital",
            "safety_budget",
            0.0,
            100.0,
            None,
            placeholder="No budget",
        )
    asked = {"holdings": workspace.mandate.held(workspace.assets), "cost": cost}
    return asked | {"holding_periods": periods, "cost_budget": budget} if cost else {}


def _draw_disutility(workspace: Workspace, box: Any) -> Disutility:
    if box.selectbox("Penalty", ("Power", "Exponential"), key="safety_penalty", **KEEP) == "Power":
        power = st.number_input(
            "Power", 1.0, 20.0, 2.0, 0.5, "%g", key="safety_power", help="1 is CVaR itself.", **KEEP
        )
        return PowerDisutility(
            power, _percent("Losses count from, %", "safety_from", 0.0, 1e3, 0.0)
        )
    best = float(market(workspace).mean.max())
    hint = f"The source takes 1 over the highest mean, here {1 / best:.3g}." if best > 0 else None
    return ExponentialDisutility(
        st.number_input(
            "Aversion", 1e-3, 1e4, 10.0, 1.0, "%g", key="safety_aversion", help=hint, **KEEP
        )
    )
