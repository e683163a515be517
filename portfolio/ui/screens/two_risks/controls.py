"""The sliders for the target and for the balance between the risks, with their typed overrides."""

from collections.abc import Iterable

import streamlit as st

from portfolio.limits.chance import Chance
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.ui.widgets.positions import draw_override, draw_position
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages import two_risks as settings
from portfolio.workspace.state import Workspace


def draw_target(
    workspace: Workspace,
    target_range: tuple[float, float],
    chance: Chance | None,
    stops: Iterable[float],
) -> tuple[float, float | None]:
    """Return the slider's position and, if one is typed, the target for one period.

    The user types an expected return a year or, under a chance constraint, one period's floor.
    """
    units = workspace.units
    low, high = (format_percent(end if chance else units.annual(end)) for end in target_range)
    span = f"{low} to {high} a {units.period if chance else 'year'}"
    slider, field = st.columns([4, 3], vertical_alignment="bottom")
    with slider:
        hint = f"It runs from {span}. You can also click a point."
        position = draw_position(settings.POSITION, stops, help=hint)
    with field:
        meaning = "the return to be reached" if chance else "the least expected return"
        typed = draw_override(
            settings.POSITION,
            settings.FLOOR if chance else settings.TARGET,
            help=f"This is {meaning}. The slider runs from {span}.",
        )
    return position, typed if chance or typed is None else units.per_period(typed)


def draw_balance(measure: RiskMeasure, stops: Iterable[float]) -> tuple[float, float | None]:
    """Return the slider's balance and, if one is typed, the cap on the second measure."""
    slider, field = st.columns([4, 3], vertical_alignment="bottom")
    with slider:
        hint = (
            f"It runs from the least {measure.name} (0) to the least semivariance (100), at this "
            "target."
        )
        balance = draw_position(settings.BALANCE, stops, help=hint)
    with field:
        hint = f"This is the most {measure.name} allowed."
        cap = draw_override(settings.BALANCE, settings.CAPS[measure_id(measure)], help=hint)
    return balance, cap
