"""A workspace with its pages' settings, and putting one in place of another."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import streamlit as st

from portfolio.workspace.dataset import Dataset
from portfolio.workspace.settings import registry
from portfolio.workspace.settings.kinds import Choice, Choices, Values
from portfolio.workspace.state import Workspace

#: The keys of buttons and uploaders, which cannot be set, and of what belongs to one visit.
_NOT_A_SETTING = re.compile(
    r"(keep|in_shell|running|uploads|presenting|\w*problem)$"
    r"|(visit|advanced|run|remove|download|upload|kept)_|tabs-|FormSubmitter"
)
_WARNINGS, _UNSEEN = "visit_warnings", "visit_unseen"
_NEXT, _BLANKED, _OWN = "visit_next", "visit_blanked", "visit_own"


@dataclass(frozen=True, eq=False)
class Session:
    workspace: Workspace
    #: The controls' values by key. A workspace file stores these keys and values.
    settings: dict[str, Any]


def settings_among(state: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in state.items()
        if isinstance(key, str) and not _NOT_A_SETTING.match(key) and _is_plain(value)
    }


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float | bytes | dt.date)


def current_workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(Dataset.of_example("industries"))
    current: Workspace = st.session_state["workspace"]
    return current


def values() -> Values:
    """Return the settings' values, by id, among the rest of the session's state."""
    return cast(Values, st.session_state)


def warn(warnings: Iterable[str]) -> None:
    """Have the shell show these warnings above the page, until the user dismisses them."""
    st.session_state[_WARNINGS] = [*dict.fromkeys([*pending_warnings(), *warnings])]


def pending_warnings() -> list[str]:
    return st.session_state.get(_WARNINGS, [])


def dismiss_warnings() -> None:
    st.session_state.pop(_WARNINGS, None)


def receive(settings: Values) -> None:
    """Take the checked values of a file or a link."""
    st.session_state.update(settings)
    st.session_state[_UNSEEN] = {*settings}


def check_offered(setting: Choice | Choices, offered: list[Any]) -> None:
    """Warn if a value from a file or a link is not among the options that the data gives.

    This can be told only when the control is first drawn. Streamlit then drops the value.
    """
    if setting.id not in (unseen := st.session_state.get(_UNSEEN, ())):
        return
    unseen.remove(setting.id)
    value = st.session_state.get(setting.id)
    chosen = value if isinstance(value, list) else [value]
    expected = "one of the options that this data offers"
    warn(
        registry.invalid_value_warning(setting, setting.id, option, expected)
        for option in chosen
        if option is not None and option not in offered
    )


def current() -> Session:
    return Session(current_workspace(), settings_among(st.session_state.to_dict()))


def replace_with(session: Session, page: str | None = None) -> None:
    """For a callback. `page` is the route to go to."""
    st.session_state.update({_NEXT: (session, page), _BLANKED: False})


def enter_lesson(name: str, session: Session, page: str) -> None:
    """Set the visitor's own work aside, until `leave_lesson`. Kept portfolios are shared."""
    own = st.session_state.get(_OWN, (None, current()))[1]
    st.session_state[_OWN], session.workspace.kept = (name, own), own.workspace.kept
    replace_with(session, page)


def open_lesson_name() -> str | None:
    """The name of what stands in for the visitor's own workspace."""
    return st.session_state.get(_OWN, (None, None))[0]


def leave_lesson() -> None:
    replace_with(st.session_state.pop(_OWN)[1])


def apply_pending() -> None:
    """Carry out a replacement, before any control is drawn.

    The browser sends back the value of every control that it shows, so one run first shows none.
    """
    state = st.session_state
    if _NEXT not in state:
        return
    if not state[_BLANKED]:
        _wait()
        state[_BLANKED] = True
        st.stop()
    session, page = state.pop(_NEXT)
    for key in current().settings:
        del state[key]
    state.update(session.settings, workspace=session.workspace)
    if page:
        st.switch_page(f"pages/{page}.py")


@st.fragment(run_every=0.25)
def _wait() -> None:
    st.caption("Opening")
    if st.session_state.get(_BLANKED):
        st.rerun()
