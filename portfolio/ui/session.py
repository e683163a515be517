"""A visitor's session: their workspace, their settings' values, and replacing both at once."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn, cast

import streamlit as st

from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings import registry
from portfolio.workspace.settings.kinds import Setting, Values
from portfolio.workspace.state import Workspace

_WARNINGS, _UNSEEN = "visit_warnings", "visit_unseen"
_NEXT, _BLANKED, _OWN = "visit_next", "visit_blanked", "visit_own"
_SAVE = "visit_save"


def example_workspace() -> Workspace:
    return Workspace(Dataset.of_example("industries"))


def current_workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = example_workspace()
    workspace: Workspace = st.session_state["workspace"]
    return workspace


def values() -> Values:
    """Return the settings' values, by id, among the rest of the session's state."""
    return cast(Values, st.session_state)


def snapshot() -> SavedWorkspace:
    """Return the workspace with the settings as they stand, as a file would hold them."""
    return SavedWorkspace(current_workspace(), registry.saved_values(st.session_state.to_dict()))


def own_work() -> SavedWorkspace:
    """Return the visitor's own work, which is set aside while a lesson is open."""
    lesson = st.session_state.get(_OWN)
    return lesson[1] if lesson else snapshot()


def save_with(save: Callable[[SavedWorkspace], None]) -> None:
    st.session_state[_SAVE] = save


def save_now() -> None:
    """Save before long work, or from a dialog, whose controls do not run the shell."""
    if save := st.session_state.get(_SAVE):
        save(own_work())


def receive_link(settings: Values, warnings: Iterable[str]) -> None:
    """Take the checked values of a link, and the warnings about the rest."""
    st.session_state.update(settings)
    st.session_state.update({_UNSEEN: {*settings}, _WARNINGS: [*warnings]})


def pending_warnings() -> list[str]:
    """Return the warnings about a file or a link, which stand until the user dismisses them."""
    return st.session_state.get(_WARNINGS, [])


def dismiss_warnings() -> None:
    st.session_state.pop(_WARNINGS, None)


def check_received(setting: Setting[Any], is_offered: Callable[[Any], bool]) -> None:
    """Warn of a value from a link that its control does not offer, and drop it.

    Options and ranges that depend on the data are known only when the control is first drawn. A
    file's values are not checked this way: it can rightly hold a choice, such as an asset, that
    had ceased to be on offer before it was saved.
    """
    state = st.session_state
    if setting.id not in state.get(_UNSEEN, ()) or (value := state.get(setting.id)) is None:
        return
    state[_UNSEEN].remove(setting.id)
    chosen = value if isinstance(value, list) else [value]
    if refused := [option for option in chosen if not is_offered(option)]:
        state[_WARNINGS] = pending_warnings() + [
            registry.invalid_value_warning(setting, setting.id, option, "one that the page offers")
            for option in refused
        ]
        if isinstance(value, list):
            state[setting.id] = [option for option in chosen if is_offered(option)]
        else:
            del state[setting.id]


def replace_own_work(
    saved: SavedWorkspace, state: Mapping[str, object], page: str | None = None
) -> None:
    """Ask for the next run to use other work, and end any lesson. `state` is set along with it."""
    _replace(saved, {**state, _OWN: None}, page)


def _replace(saved: SavedWorkspace, state: Mapping[str, object], page: str | None = None) -> None:
    st.session_state.update({_BLANKED: False, _NEXT: (saved, state, page)})


def is_replacing() -> bool:
    return _NEXT in st.session_state


def enter_lesson(name: str, lesson: SavedWorkspace, page: str) -> None:
    """Set the visitor's own work aside until `leave_lesson`. Kept portfolios are shared."""
    own = own_work()
    lesson.workspace.kept = own.workspace.kept
    _replace(lesson, {_OWN: (name, own)}, page)


def open_lesson_name() -> str | None:
    """Return the name of the lesson that stands in for the visitor's own workspace, if one does."""
    lesson = st.session_state.get(_OWN)
    return lesson[0] if lesson else None


def leave_lesson() -> None:
    replace_own_work(own_work(), {})


def apply_pending() -> bool:
    """Carry out a replacement, before any control is drawn, and tell whether to draw the page.

    The browser sends back the value of every control that it shows, even to a new session, so one
    run first shows none. Streamlit forgets those values only if that run ends without `st.stop`.
    """
    state = st.session_state
    if _NEXT not in state:
        return True
    if not state[_BLANKED]:
        _wait_for_blank_page()
        state[_BLANKED] = True
        return False
    saved, more, page = state[_NEXT]
    for key in registry.saved_values(state.to_dict()):
        del state[key]
    state.update(saved.settings | more, workspace=saved.workspace)
    state.update({_UNSEEN: set(), _WARNINGS: [*saved.notes]})
    # A run can be interrupted at any of these steps. The next one then takes them all again.
    del state[_NEXT]
    if page:
        st.switch_page(f"pages/{page}.py")
    return True


def stop_run() -> NoReturn:
    """End the run. One that shows a blank page starts again, as it must reach its end."""
    if is_replacing():
        st.session_state[_BLANKED] = False
        st.rerun()
    st.stop()


@st.fragment(run_every=0.25)
def _wait_for_blank_page() -> None:
    st.caption("Opening")
    if st.session_state.get(_BLANKED):
        st.rerun()
