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


# Transitional: these go once every screen reads workspace.settings.measures.
from portfolio.analysis.ranking.two_step import SECOND_MEASURES  # noqa: E402
from portfolio.risk.updr import UPDR, PublishedUPDR  # noqa: E402
from portfolio.workspace.settings import measures as _m  # noqa: E402

BY_TITLE, CONVEX, OPTIMISABLE, SECOND = _m.BY_ID, _m.CONVEX, _m.OPTIMISABLE, _m.SECOND
field_names = _m.field_names


def second_four(chosen: type[RiskMeasure]) -> list[type[RiskMeasure]]:
    """The thesis's four second measures, with the published UPDR if that is the one in use."""
    return [chosen if (kind, chosen) == (UPDR, PublishedUPDR) else kind for kind in SECOND_MEASURES]


def draw_freedom() -> None:
    inputs.number(_m.FREEDOM)


def draw_loss(key: str, usual: float, hint: str) -> float:
    """A loss limit as a fraction, which is `usual` while the field is empty."""
    shown: dict[str, Any] = {"placeholder": f"{100 * usual:.3g}", "help": hint}
    typed = st.number_input(
        "Loss limit, %", -1e3, 1e3, None, 0.5, "%g", key=key, persist_state="session", **shown
    )
    return usual if typed is None else typed / 100
