"""Update prices: taking the newer ones, saying what changes, and asking before any loss."""

import contextlib
from dataclasses import dataclass, replace

import streamlit as st

from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.ui.panels.data_reading import load
from portfolio.ui.panels.updating import ASKING, draw_solving
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes
from portfolio.ui.widgets.uploads import FILE_TYPES, take_upload, uploader
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.fetching import is_from_yahoo
from portfolio.workspace.settings.pages import data as settings
from portfolio.workspace.state import Workspace
from portfolio.workspace.update.prices import Update, prepare_update
from portfolio.workspace.uploads import read_upload

_ATTEMPT = "visit_update"
_PASTED = "visit_update_text"


@dataclass(frozen=True, eq=False)
class _Attempt:
    """An update of the data `before`, or the reason why there is none."""

    before: Dataset
    outcome: Update | str
    #: Files that came by a plain upload, and so may be meant as new data.
    upload: Upload | None = None


def draw_button(workspace: Workspace) -> None:
    if isinstance(workspace.data.whole, History):
        st.button(
            "Update prices",
            icon=":material/update:",
            width="stretch",
            key="update",
            on_click=_reset,
            args=(True,),
        )


def load_or_offer_update(workspace: Workspace, upload: Upload) -> bool:
    """Load files as new data, unless they hold the assets of the user's own data.

    Return False if they could be neither loaded nor offered as an update.
    """
    data, history = workspace.data, None
    with contextlib.suppress(PortfolioError):  # A row or two are no history, but can be an update.
        history = read_upload(upload)
    if not data.unchanged_example and isinstance(data.whole, History):
        is_same = history is not None and history.columns.isin(data.columns).mean() > 0.5
        if is_same or history is None:
            attempt = _attempt(workspace, upload)
            if is_same or isinstance(attempt.outcome, Update):
                st.session_state.update({_ATTEMPT: replace(attempt, upload=upload), ASKING: False})
                return True
    load(workspace, upload, history=history)
    return workspace.data is not data


def draw_update(workspace: Workspace) -> None:
    """Draw the step that the update has reached, if any, and then the portfolios' part."""
    attempt: _Attempt | None = st.session_state.get(_ATTEMPT)
    outcome = attempt.outcome if attempt else None
    if attempt and isinstance(outcome, Update) and workspace.data is outcome.data:
        _draw_done(workspace, attempt.before, outcome)
    elif attempt and workspace.data is attempt.before:
        _draw_choice(workspace, attempt)
    elif st.session_state.get(ASKING) and isinstance(workspace.data.whole, History):
        with st.container(border=True, gap="xsmall"):
            _draw_sources(workspace)
    draw_solving(workspace)


def _attempt(workspace: Workspace, source: Upload | None) -> _Attempt:
    try:
        update = prepare_update(workspace, source, inputs.value_of(settings.REPAIR))
    except PortfolioError as error:
        return _Attempt(workspace.data, f"The prices were not updated. {error}")
    return _Attempt(workspace.data, update)


def _take(workspace: Workspace, source: Upload | None) -> None:
    """Apply an update at once, unless there is something to ask."""
    st.session_state[_ATTEMPT] = attempt = _attempt(workspace, source)
    if isinstance(attempt.outcome, Update) and not attempt.outcome.warnings:
        _apply(workspace, attempt.outcome)


def _apply(workspace: Workspace, update: Update) -> None:
    update.apply(workspace)
    st.session_state[ASKING] = False


def _reset(is_asking: bool = False) -> None:
    st.session_state.update({_ATTEMPT: None, ASKING: is_asking})


def _draw_sources(workspace: Workspace) -> None:
    def take_files() -> None:
        if files := take_upload("newer"):
            _take(workspace, Upload({file.name: file.getvalue() for file in files}))

    def take_text() -> None:
        text = st.session_state[_PASTED].encode(errors="replace")
        _take(workspace, Upload({"Pasted table": text}))

    st.markdown(
        "**Update prices.** Give a newer file, or only its new rows with a few of the old ones. "
        "Every choice is kept."
    )
    st.file_uploader(
        "Newer prices or returns",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("newer"),
        on_change=take_files,
        label_visibility="collapsed",
    )
    with st.container(horizontal=True, gap="xsmall"):
        if is_from_yahoo(workspace.data) and st.button("Fetch again from Yahoo", type="primary"):
            with st.spinner("Asking Yahoo"):
                _take(workspace, None)
            st.rerun()
        with st.popover("Paste rows"):
            label = "The new rows, under their headings"
            st.text_area(label, key=_PASTED, height=150, width=420)
            st.button("Add these rows", type="primary", on_click=take_text)
        st.button("Cancel", on_click=_reset)


def _draw_choice(workspace: Workspace, attempt: _Attempt) -> None:
    outcome, upload = attempt.outcome, attempt.upload

    def load_as_new() -> None:
        assert upload is not None
        _reset()
        load(workspace, upload)

    with st.container(border=True, gap="xsmall"):
        if upload is not None:
            st.markdown(
                f"**The assets in {escape_markdown(listing(upload.files, 2))} are those of your "
                "data.** An update keeps every choice, and new data resets those on this page."
            )
        if isinstance(outcome, str):
            show_error(outcome)
            if upload is None:
                _draw_sources(workspace)
                return
        else:
            if upload is None:
                st.markdown("**Please check before the prices are updated.**")
            for warning in outcome.warnings:
                st.warning(escape_markdown(warning), icon=":material/warning:")
            show_notes(outcome.notes)
        with st.container(horizontal=True, gap="xsmall"):
            if isinstance(outcome, Update):
                st.button(
                    "Apply the update", type="primary", on_click=_apply, args=(workspace, outcome)
                )
            if upload is not None:
                st.button("Load as new data", on_click=load_as_new)
            st.button("Cancel", on_click=_reset)


def _draw_done(workspace: Workspace, before: Dataset, update: Update) -> None:
    def undo() -> None:
        update.undo(workspace, before)
        _reset()

    if st.session_state.get(ASKING):  # The sidebar asks for another update.
        _reset(True)
        st.rerun()
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            first = escape_markdown(update.notes[0])
            st.markdown(f"**The prices were updated.** {first}", width="stretch")
            st.button("Undo", on_click=undo)
            st.button("Close", key="close_update", on_click=_reset)
        show_notes([*update.notes[1:], *update.warnings])
