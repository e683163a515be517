"""Slow work on a page: its Run button, its progress bar and Stop."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from portfolio.deadline import stoppable
from portfolio.workspace.state import Workspace

_Result = TypeVar("_Result")

#: Work that is expected to take more seconds than this waits for a click on Run.
PATIENCE = 2.0
#: Set by a click on Run until the page is drawn, so that one click serves all its slow parts.
RUNNING = "running"


def when_wanted(
    workspace: Workspace,
    key: str,
    seconds: float,
    what: str,
    compute: Callable[[Callable[[float], object]], _Result],
) -> _Result | None:
    """The result, or None while slow work waits behind its Run button.

    `compute` gets a function to call with the share done.
    """
    if key in workspace.data.results or seconds <= PATIENCE:
        with stoppable(_heed_streamlit):
            return workspace.remember(key, lambda: compute(lambda done: None))
    slot = st.empty()
    if not st.session_state.get(RUNNING):
        with slot.container(horizontal=True, vertical_alignment="center"):
            clicked = st.button("Run", type="primary", key=f"run_{hash(key)}")
            st.markdown(f"{what} may take about {seconds:.0f} seconds.")
        if not clicked:
            return None
    st.session_state[RUNNING] = True
    with slot.container(horizontal=True, vertical_alignment="center"):
        # Any click ends this run of the page, and the next one offers Run again.
        st.button("Stop", key=f"run_stop_{hash(key)}")
        bar = st.progress(0.0, "Working")
    try:
        with stoppable(_heed_streamlit):
            return workspace.remember(
                key, lambda: compute(lambda done: bar.progress(done, "Working"))
            )
    finally:
        slot.empty()


def _heed_streamlit() -> None:
    """Reading the session's state raises if Streamlit wants this run of the page to end.

    It does after Stop, after a change to any control, and when the visitor has left.
    """
    st.session_state.get(RUNNING)
