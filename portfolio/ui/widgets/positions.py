"""A slider along a range, with a field beside it for a number that overrides the slider."""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from portfolio.ui.widgets import inputs
from portfolio.workspace.settings.kinds import Percent, Position


def draw_position(slider: Position, stops: Iterable[float] = (), **look: Any) -> float:
    """Return a share from 0 to 1. The slider has whole percents, so it snaps to a nearby stop."""
    share = inputs.slider(slider, on_change=_clear_override, args=(slider,), **look)
    return next((stop for stop in stops if round(100 * stop) == round(100 * share)), share)


def draw_override(slider: Position, field: Percent[None], **look: Any) -> float | None:
    """Return the typed fraction, or None if the slider decides. Moving the slider empties it."""
    st.session_state[_override_key(slider)] = field.id
    return inputs.number(field, **look)


def on_click(chart: str, *sliders: Position | None) -> Callable[[], None]:
    """Return a callback that moves the sliders to the shares in a clicked point's custom data."""

    def move() -> None:
        for point in st.session_state[chart]["selection"]["points"]:
            for slider, share in zip(sliders, point.get("customdata") or (), strict=False):
                if slider is not None:
                    inputs.assign(slider, round(100 * share))
                    _clear_override(slider)

    return move


def _override_key(slider: Position) -> str:
    return f"visit_override_{slider.id}"


def _clear_override(slider: Position) -> None:
    if field := st.session_state.get(_override_key(slider)):
        st.session_state[field] = None
