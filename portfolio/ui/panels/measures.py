"""The controls for a risk measure's settings, and the measure that they describe."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from portfolio.estimates.tails import Tail
from portfolio.risk.base import RiskMeasure
from portfolio.ui import session
from portfolio.ui.run_times.optimisers import time_limit_setting
from portfolio.ui.widgets import inputs
from portfolio.workspace.settings.kinds import Setting
from portfolio.workspace.settings.measures import FIELDS, build_measure, build_tails
from portfolio.workspace.state import Workspace


def draw_controls(names: Iterable[str], settings: dict[str, Setting[Any]] = FIELDS) -> None:
    """Draw the control of each of these fields that has one. A tail comes with its parameter."""
    for name in names:
        if name in settings:
            inputs.draw(settings[name])
        if name == "tail":
            inputs.draw(settings["freedom"])


def build(
    kind: type[RiskMeasure], workspace: Workspace, settings: dict[str, Setting[Any]] = FIELDS
) -> RiskMeasure:
    """Return the measure as its controls stand, whether or not they are on screen."""
    return build_measure(kind, session.values(), workspace.bands, settings)


def tails() -> dict[str, Tail]:
    """Return every tail by its id, with the degrees of freedom that are set."""
    return build_tails(session.values())


def draw_time_limit(kind: type[RiskMeasure]) -> None:
    inputs.number(time_limit_setting(kind))


def link_to_priorities() -> None:
    st.page_link(
        "pages/updr.py", label="Set the priorities on the UPDR page", icon=":material/tune:"
    )
