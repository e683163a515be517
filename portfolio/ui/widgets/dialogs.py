"""Which dialog is open. Streamlit allows one, and closes it in any run that does not draw it."""

import streamlit as st

_OPEN = "visit_dialog"


def show(name: object) -> None:
    st.session_state[_OPEN] = name


def is_shown(name: object) -> bool:
    return bool(st.session_state.get(_OPEN) == name)


def close() -> None:
    st.session_state.pop(_OPEN, None)


def draw_done(key: str) -> None:
    """Draw the button that closes the dialog, and brings the page up to date with it."""
    if st.button("Done", key=key, type="primary"):
        close()
        st.rerun()
