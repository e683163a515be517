"""The goal's controls, in a client's words."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from portfolio.models.frontier import efficient_frontier
from portfolio.results.frontier import Frontier
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.text import currency_prefix
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.screens.multi_period.goal.request import POINTS, Goal, rounded, suggested_amounts
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import is_presenting, more_settings
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.settings.kinds import Integer
from portfolio.workspace.settings.measures import BY_ID, field_names
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.settings.pages.multi_period import TARGET_WEALTH
from portfolio.workspace.settings.sidebar import CAPITAL
from portfolio.workspace.state import Workspace

#: The amounts on screen, by the ids of their settings.
_SHOWN = "visit_goal_amounts"
#: A slider reaches this many times its suggested amount.
_REACH = 3


def draw_goal(workspace: Workspace, box: Box, results: Box) -> tuple[Goal, Frontier] | None:
    """Draw the controls in `box`. The result is None while the frontier waits behind Run."""
    st.session_state.pop(_SHOWN, None)
    column = box.container(gap="xsmall")
    row = column.container(horizontal=True, gap="xsmall", wrap=False)
    preset = inputs.select(settings.PRESET, row)
    _draw_wealth(workspace, row)
    sliders = column.container(gap="xxsmall")
    if not is_presenting():
        _draw_assumptions(workspace, column)
    with results:
        frontier = solve(workspace, efficient_frontier, _measure(workspace), points=POINTS)
    if frontier is None:
        return None
    suggested, years = suggested_amounts(workspace, frontier, preset), {}
    own = {role: inputs.value_of(setting) for role, setting in settings.AMOUNTS[preset].items()}
    amounts = suggested | {role: amount for role, amount in own.items() if amount is not None}
    st.session_state[_SHOWN] = {settings.AMOUNTS[preset][r].id: a for r, a in amounts.items()}

    def draw_amount(role: str) -> None:
        usual = suggested[role] or workspace.capital
        _draw_amount(workspace, settings.AMOUNTS[preset][role], amounts[role], usual, sliders)

    for role, length in settings.YEARS[preset].items():
        draw_amount(role)
        if preset == settings.SAVE:
            draw_amount(TARGET_WEALTH)
        years[role] = inputs.slider(length, sliders, on_change=_hold_amounts)
    if preset != settings.SAVE:
        draw_amount(TARGET_WEALTH)
    if not is_presenting() and {*own.values()} == {None}:
        column.caption("These amounts are examples that suit the data, until you set your own.")
    goal = Goal(
        preset=preset,
        wealth=workspace.capital,
        amounts=amounts,
        years=years,
        inflation=inputs.value_of(settings.INFLATION),
        fee=inputs.value_of(settings.FEE),
        objective=inputs.value_of(settings.OBJECTIVE),
        boldest=tuple(map(inputs.value_of, settings.GLIDE_PATH)),
    )
    return goal, frontier


def set_amount(setting: Integer[Any], amount: int) -> None:
    _hold_amounts()
    inputs.assign(setting, amount)


def _hold_amounts() -> None:
    """Make the suggested amounts the user's own, so that they no longer follow data and capital."""
    shown: Mapping[str, int] = st.session_state.get(_SHOWN, {})
    st.session_state.update({id: a for id, a in shown.items() if st.session_state.get(id) is None})


def _draw_wealth(workspace: Workspace, box: Box) -> None:
    entry = workspace.account_entry
    if entry and workspace.held and not entry.has_only_weights:
        value = escape_markdown(workspace.money(workspace.capital))
        box.metric("What I have", value, help="This is your account's value.")
    else:
        look = inputs.bound(settings.WEALTH, round(workspace.capital), partial(set_amount, CAPITAL))
        inputs.number(settings.WEALTH, box, **look)


def _draw_amount(
    workspace: Workspace, setting: settings.Amount, amount: int, usual: float, box: Box
) -> None:
    """Draw a slider, with a field beside it for an exact amount or one beyond its reach."""
    top = max(rounded(max(_REACH * usual, amount), 2, math.ceil), 10)
    step = 10 ** max(math.floor(math.log10(top)) - 2, 0)
    row = box.container(horizontal=True, vertical_alignment="center", wrap=False)
    shared = {"label": setting.label, "step": step}
    slider, field = settings.AMOUNT_SLIDER.of(setting.id), settings.AMOUNT_FIELD.of(setting.id)
    store = partial(set_amount, setting)
    look = {"max_value": top, "format": f"{currency_prefix(workspace.currency)}%,d"}
    inputs.slider(slider, row, **shared | look, **inputs.bound(slider, amount, store))
    look = {"label_visibility": "collapsed", "width": max(96, 30 + 9 * len(str(top)))}
    inputs.number(field, row, **shared | look, **inputs.bound(field, amount, store))


def _draw_assumptions(workspace: Workspace, box: Box) -> None:
    row = box.container(horizontal=True, gap="xsmall", vertical_alignment="bottom")
    for rate in settings.INFLATION, settings.FEE:
        inputs.number(rate, row, on_change=_hold_amounts, width=104)
    with more_settings(row):
        if workspace.history is None:
            st.caption("With only means and covariances, the risk measure is volatility.")
        else:
            inputs.select(settings.GOAL_MEASURE, on_change=_hold_amounts)
        kind = type(_measure(workspace))
        measures.draw_controls(fields := field_names([kind]))
        if "priorities" in fields:
            measures.link_to_priorities()
        inputs.select(settings.OBJECTIVE)
        for end in settings.GLIDE_PATH:
            inputs.slider(end, help="It runs from the most cautious portfolio (0%) to the boldest.")
        measures.draw_time_limit(kind)


def _measure(workspace: Workspace) -> RiskMeasure:
    kind = BY_ID[inputs.value_of(settings.GOAL_MEASURE)]
    return measures.build(Variance if workspace.history is None else kind, workspace)
