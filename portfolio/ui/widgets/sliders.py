"""A slider along a range, with a field beside it for a number that overrides the slider."""

from collections.abc import Callable, Iterable

import streamlit as st

from portfolio.ui.widgets.parts import KEEP


def draw_slider(key: str, label: str, first: int, hint: str, stops: Iterable[float]) -> float:
    """A share from 0 to 1. The slider has whole percents, so it snaps to a stop that is near."""
    st.session_state.setdefault(key, first)
    percents = st.slider(
        label, 0, 100, format="%d%%", key=key, help=hint, on_change=_clear, args=(key,), **KEEP
    )
    return next((stop for stop in stops if round(100 * stop) == percents), percents / 100)


def draw_override(key: str, meaning: object, label: str, hint: str) -> float | None:
    """A percentage as a fraction, or None if the slider with this key is to decide.

    A number is kept for each `meaning`, such as the measure that it caps.
    """
    field = st.session_state[f"{key}_field"] = f"{key}_{meaning}"
    typed = st.number_input(
        label, -1e4, 1e4, None, 0.1, "%g", key=field, placeholder="Type", help=hint, **KEEP
    )
    return None if typed is None else typed / 100


def _clear(key: str) -> None:
    if field := st.session_state.get(f"{key}_field"):
        st.session_state[field] = None


def on_click(chart: str, *keys: str | None) -> Callable[[], None]:
    """A callback that moves these sliders to the shares that a clicked point carries."""

    def choose() -> None:
        for point in st.session_state[chart]["selection"]["points"]:
            for key, share in zip(keys, point.get("customdata") or (), strict=False):
                if key is not None:
                    st.session_state[key] = round(100 * share)
                    _clear(key)

    return choose
