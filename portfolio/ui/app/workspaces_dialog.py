"""The dialog that lists a visitor's workspaces, with their earlier versions and deletions."""

import datetime as dt
import zoneinfo
from collections.abc import Callable
from typing import Any

import streamlit as st

from portfolio.store import Entry, Store, StoreError, Version
from portfolio.store.store import LONGEST_NAME
from portfolio.text import counted
from portfolio.ui import session
from portfolio.ui.app import opening
from portfolio.ui.app import workspace_actions as actions
from portfolio.ui.app.workspace_files import draw_download, draw_import, file_name
from portfolio.ui.widgets import dialogs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_held_error
from portfolio.ui.widgets.tables import download_file

_HAS_ACTED = "visit_workspaces_acted"


def show() -> None:
    dialogs.show(opening.current_autosave())


def is_shown() -> bool:
    """The dialog belongs to the workspace that it was opened from, and closes with it."""
    return dialogs.is_shown(opening.current_autosave())


def draw_dialog_if_open() -> None:
    st.session_state.pop(_HAS_ACTED, None)
    if is_shown():
        _dialog()


@st.dialog("Workspaces", width="medium", on_dismiss=dialogs.close)
def _dialog() -> None:
    # A click in a dialog runs only the dialog, but an action can change the whole screen.
    if st.session_state.pop(_HAS_ACTED, False) or session.is_replacing():
        st.rerun()
    autosave = opening.current_autosave()
    if not (autosave.store and autosave.owner):
        return
    store, owner = autosave.store, autosave.owner.id
    with st.container():
        show_held_error(actions.ERRORS)
        if autosave.has_unsaved:
            st.warning("This tab has changes that are not saved. Opening other work loses them.")
            draw_download(autosave, "Download the work", "download_unsaved")
    try:
        entries, deleted = store.workspaces(owner), store.workspaces(owner, deleted=True)
        used = store.used_megabytes(owner)
        saved, new, bin = st.tabs(["Saved", "New", "Deleted"])
        with saved:
            _draw_saved(store, owner, entries)
    except StoreError as error:
        show_error(error)
        return
    with new:
        with _row():
            st.text_input("Name", key="visit_new_name", max_chars=LONGEST_NAME)
            _button("Create", "create", actions.create, "visit_new_name", type="primary")
        draw_import(autosave, "import")
    with bin:
        _draw_deleted(deleted)
    st.caption(
        f"Your saved work takes {used:,.1f} MB of the {store.quota_megabytes:,g} MB allowed."
    )


def _draw_saved(store: Store, owner: str, entries: list[Entry]) -> None:
    autosave = opening.current_autosave()
    by_id = {entry.id: entry for entry in sorted(entries, key=lambda each: each.name.casefold())}
    own = autosave.entry.id if autosave.entry and autosave.entry.id in by_id else ""
    names = {own: autosave.name} | {id: entry.name for id, entry in by_id.items()}
    id = st.selectbox(
        "Workspace",
        names,
        format_func=lambda id: f"{names[id]} (open)" if id == own else names[id],
        key=f"visit_workspace_{own}",
    )
    entry, name_key = by_id.get(id), f"visit_name_{id}"
    if entry:
        st.caption(f"It was last saved on {local_time(entry.saved_at)}.")
        with _row():
            _button("Open", "open", actions.open_stored, entry, type="primary", disabled=id == own)
            _button("Duplicate", "duplicate", actions.duplicate, entry)
            download_file(
                "Export", lambda: store.export(owner, id), file_name(entry.name), "download_stored"
            )
            _button("Delete", "delete", actions.delete, entry)
    else:
        st.caption("It is not stored yet. A change or a new name stores it.")
    with _row():
        st.text_input("Name", names[id], key=f"visit_name_{id}", max_chars=LONGEST_NAME)
        _button("Rename", "rename", actions.rename, entry, name_key)
    if entry:
        # Its latest version is what Open gives.
        earlier = {each.revision: _describe(each) for each in store.versions(owner, id)[1:]}
        with _row():
            revision = st.selectbox(
                "Earlier versions",
                earlier,
                None,
                earlier.__getitem__,
                key=f"visit_version_{id}",
                placeholder="Choose one to restore" if earlier else "There are none yet",
            )
            _button("Restore", "restore", actions.restore, entry, revision, disabled=not revision)


def _draw_deleted(entries: list[Entry]) -> None:
    st.caption("A deletion can be undone for 30 days." if entries else "Nothing has been deleted.")
    for entry in entries:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            until = f"until {local_time(entry.expires_at)}" if entry.expires_at else ""
            st.markdown(
                f"**{escape_markdown(entry.name)}**  \n:small[Kept {until}]", width="stretch"
            )
            _button("Undo", f"undo_{entry.id}", actions.undelete, entry)
            with st.popover("Delete for good"):
                st.caption("This removes all its versions, and cannot be undone.")
                _button("Remove it", f"remove_{entry.id}", actions.delete_for_good, entry)


def _row() -> Box:
    return st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")


def _button(label: str, key: str, act: Callable[..., None], *args: object, **look: Any) -> None:
    def click() -> None:
        act(*args)
        st.session_state[_HAS_ACTED] = True

    st.button(label, key=f"visit_workspaces_{key}", on_click=click, **look)


def _describe(version: Version) -> str:
    parts = [f"{version.revision}. {local_time(version.saved_at)}", version.milestone]
    parts += [version.data_name, counted(version.portfolios, "kept portfolio")]
    return " · ".join(filter(None, parts))


def local_time(moment: dt.datetime) -> str:
    """Write a time as the visitor's own clock shows it."""
    try:
        local = moment.astimezone(zoneinfo.ZoneInfo(st.context.timezone or ""))
    except (KeyError, ValueError, OSError):
        return f"{moment:%d %b %Y, %H:%M} UTC"
    return f"{local:%d %b %Y, %H:%M}"
