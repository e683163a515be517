"""The frame of a page: tabs, views, "More settings" and "How it works"."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.risk.base import RiskMeasure
from portfolio.ui import session
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import show_error
from portfolio.workspace.settings.kinds import Choice
from portfolio.workspace.settings.sidebar import PRESENTING

#: The columns of a row of controls, which a page hands to the panel that fills them.
Columns: TypeAlias = Sequence[Box]


class View(NamedTuple):
    """A panel in a page's row of views, with the formula and the words of its "How it works"."""

    draw: Callable[..., None]
    formula: str
    explanation: str


class HaltError(Exception):
    """Ends a page early. Unlike `st.stop`, it lets the shell finish."""


def is_presenting() -> bool:
    """Tell whether a client is looking at the screen."""
    return inputs.value_of(PRESENTING)


def draw_tabs(setting: Choice, panels: Mapping[str, Callable[..., None]], *args: object) -> None:
    """Draw a tab for each panel, by its option's id, and call the open one with `args`.

    An error in a panel stays inside its tab.
    """
    session.check_received(setting, panels.__contains__)
    opened = inputs.value_of(setting)
    inputs.assign(setting, opened := opened if opened in panels else next(iter(panels)))
    # Streamlit's tabs know only their labels, so they have a key of their own.
    ids, key = {setting.label_of(id): id for id in panels}, f"tabs-{setting.id}"
    if st.session_state.get(key) != setting.label_of(opened):
        st.session_state[key] = setting.label_of(opened)
    tabs = st.tabs(
        [*ids], key=key, on_change=lambda: inputs.assign(setting, ids[st.session_state[key]])
    )
    with tabs[[*panels].index(opened)]:
        try:
            panels[opened](*args)
        except PortfolioError as error:
            show_error(error)


def draw_views(
    setting: Choice, views: Mapping[str, View], widths: list[float], *args: object
) -> None:
    """Draw a row of views to choose from, by their options' ids, and then the chosen one.

    That view is called with `args` and then a row of columns of these `widths`, for its controls.
    With no widths, it lays out its own.
    """
    view = views[inputs.segmented(setting, None, views, label_visibility="collapsed", wrap=True)]
    row = [st.columns(widths, vertical_alignment="bottom")] if widths else []
    view.draw(*args, *row)
    explain_method(view.formula, view.explanation)


def more_settings(box: Box) -> Box:
    """Return a popover for the rarer controls. Present mode hides keys that start "advanced"."""
    return box.popover("More settings", width="stretch", key="advanced_settings")


def explain_measure(measure: RiskMeasure, method: str) -> None:
    if is_presenting():
        return
    explanation = measure.explanation
    with st.expander("How it works"):
        st.markdown(explanation.meaning)
        st.latex(explanation.formula)
        st.caption(
            r"$r$ is the portfolio's return in each of $s$ periods, $m$ its mean, "
            r"$L = -r$ the loss, $\alpha$ the confidence and $E$ the average over periods. "
            f"Source: {explanation.source}."
        )
        st.markdown(method)


def explain_method(formula: str, words: str) -> None:
    if is_presenting():
        return
    with st.expander("How it works"):
        st.latex(formula)
        st.markdown(words)
