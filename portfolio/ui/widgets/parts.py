"""Small pieces of screen that every panel uses."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, Final

import pandas as pd
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.ui.widgets.layout import explain_method
from portfolio.ui.widgets.messages import show_error

#: Passed to a keyed widget, this keeps its value while it is hidden or on another page.
KEEP: Final[dict[str, Any]] = {"persist_state": "session"}
PRESENTING = "presenting"


def synced(key: str, value: object) -> str:
    """A widget's key, set to show this value whatever the widget last held."""
    st.session_state[key] = value
    return key


def number(
    label: str,
    key: str,
    first: float,
    low: float,
    high: float,
    step: float,
    hint: str | None = None,
    form: str = "%g",
) -> float:
    return st.number_input(
        label, float(low), float(high), first, float(step), form, key=key, help=hint, **KEEP
    )


def share(
    label: str,
    key: str,
    first: float,
    low: float = 0,
    high: float = 100,
    step: float = 1,
    hint: str | None = None,
) -> float:
    """A field in percent, whose value comes back as a fraction."""
    return number(f"{label}, %", key, first, low, high, step, hint) / 100


def optional_share(label: str, key: str, low: float, high: float, hint: str) -> float | None:
    look = {"key": key, "placeholder": "None", "help": hint, **KEEP}
    typed = st.number_input(f"{label}, %", float(low), float(high), None, 0.5, "%g", **look)
    return None if typed is None else typed / 100


def some_assets(label: str, key: str, assets: pd.Index) -> list[Hashable]:
    """Those of the chosen that the data has. The others stay chosen, for when they return."""
    offered = dict.fromkeys([*assets, *st.session_state.get(key, ())])
    chosen = st.multiselect(label, [*offered], key=key, placeholder="None", **KEEP)
    return [asset for asset in chosen if asset in assets]


def tabs(key: str, panels: Mapping[str, Callable[..., None]], *arguments: object) -> None:
    """Only the open tab's panel is called, and its errors stay inside it."""
    for tab, panel in zip(
        st.tabs([*panels], key=key, on_change="rerun"), panels.values(), strict=True
    ):
        if tab.open:
            with tab:
                try:
                    panel(*arguments)
                except PortfolioError as error:
                    show_error(error)


def views(
    key: str,
    panels: Mapping[str, tuple[Callable[..., None], str, str]],
    widths: list[float],
    *given: Any,
) -> None:
    """A menu of panels, each with a formula and its explanation.

    The chosen one also gets the columns beside the menu, for its controls.
    """
    menu, *boxes = st.columns(widths, vertical_alignment="bottom")
    draw, formula, words = panels[menu.selectbox("View", panels, key=key, **KEEP)]
    draw(*given, boxes)
    explain_method(formula, words)
