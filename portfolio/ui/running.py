"""The one way for a page to run a model: cached by content, with Run, progress and Stop."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar, overload

import streamlit as st

from portfolio.deadline import stoppable
from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.workspace.state import Workspace

_Result = TypeVar("_Result")

#: Work that is expected to take more seconds than this waits for a click on Run.
PATIENCE = 2.0
#: A click on Run sets this until the page is drawn, so that one click serves all its slow parts.
RUNNING = "running"


class Wait(NamedTuple):
    """How long some work may take, from `ui.run_times`, and its name, such as "The backtest"."""

    seconds: float
    subject: str


@overload
def run_cached(
    workspace: Workspace, function: Callable[..., _Result], /, *args: Any, wait: Wait, **kwargs: Any
) -> _Result | None: ...
@overload
def run_cached(
    workspace: Workspace, function: Callable[..., _Result], /, *args: Any, **kwargs: Any
) -> _Result: ...
def run_cached(
    workspace: Workspace,
    function: Callable[..., _Result],
    /,
    *args: Any,
    wait: Wait | None = None,
    **kwargs: Any,
) -> _Result | None:
    """Return `function(*args, **kwargs)`, or raise its error, computing it only the first time.

    The function must depend on nothing but its arguments, so it cannot be a closure or be handed
    the workspace. With `wait`, slow work waits behind a Run button and the result is None until
    then; a function with a `progress` argument gets the progress bar.
    """
    call, cache = partial(function, *args, **kwargs), workspace.data.cache
    key = cache.key(call)

    def run(**progress: Callable[[float], object]) -> _Result:
        with stoppable(_heed_streamlit):
            return cache.get(key, partial(_call, partial(call, **progress), workspace.units.period))

    if wait is None or wait.seconds <= PATIENCE or key in cache:
        return run()
    slot = st.empty()
    if not st.session_state.get(RUNNING):
        with slot.container(horizontal=True, vertical_alignment="center"):
            clicked = st.button("Run", type="primary", key=f"run_{key}")
            st.markdown(f"{wait.subject} may take about {wait.seconds:.0f} seconds.")
        if not clicked:
            return None
    st.session_state[RUNNING] = True
    session.save_now()
    with slot.container(horizontal=True, vertical_alignment="center"):
        # Any click ends this run of the page, and the next one offers Run again.
        st.button("Stop", key=f"run_stop_{key}")
        bar = st.progress(0.0, "Working")
    try:
        if "progress" in inspect.signature(function).parameters:
            return run(progress=lambda done: bar.progress(done, "Working"))
        return run()
    finally:
        slot.empty()


def _call(call: Callable[[], _Result], period: str) -> _Result:
    try:
        return call()
    except PortfolioError as error:
        # The library speaks of periods, and the screen of months or days.
        error.args = (str(error).replace(" a period", f" a {period}"),)
        raise


def _heed_streamlit() -> None:
    """Reading the session's state raises if Streamlit wants this run of the page to end.

    It does after Stop, after a change to any control, and when the visitor has left.
    """
    st.session_state.get(RUNNING)
