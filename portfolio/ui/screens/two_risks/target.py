"""The controls for the target: an expected return a year or, under a chance, one period's floor."""

from collections.abc import Iterable

import streamlit as st

from portfolio.limits.chance import Chance
from portfolio.results.units import format_percent
from portfolio.ui.widgets import sliders
from portfolio.workspace.state import Workspace

LEVEL, BALANCE = "two_risks_level", "two_risks_balance"


def draw_target(
    workspace: Workspace, ends: tuple[float, float], chance: Chance | None, stops: Iterable[float]
) -> tuple[float, float | None]:
    """The slider's position, and the typed target for one period if there is one."""
    units = workspace.units
    low, high = (format_percent(end if chance else units.annual(end)) for end in ends)
    span = f"{low} to {high} a {units.period if chance else 'year'}"
    slider, field = st.columns([4, 3], vertical_alignment="bottom")
    with slider:
        position = sliders.draw_slider(
            LEVEL, "Along the frontier", 40, f"From {span}. Or click a point.", stops
        )
    with field:
        what = "The return to be reached" if chance else "The least expected return"
        typed = sliders.draw_override(
            LEVEL,
            "floor" if chance else "mean",
            "Target, %",
            f"{what}. The slider runs from {span}.",
        )
    return position, typed if chance or typed is None else units.per_period(typed)
