"""Decides which workspace a tab has open, and puts its id in the address."""

import contextlib
from collections.abc import Mapping

import streamlit as st

from portfolio.store import (
    Entry,
    Loaded,
    MissingWorkspaceError,
    Store,
    StoreError,
    UnreadableVersionError,
    configured_store,
)
from portfolio.ui import session
from portfolio.ui.app.autosave import Autosave, Notice
from portfolio.ui.app.owner import Owner, current_owner
from portfolio.ui.menu import START
from portfolio.workspace import links, sharing
from portfolio.workspace.saved import SavedWorkspace

#: The query parameter for a workspace's id, which opens nothing without its owner's key.
PARAMETER = "workspace"
FIRST_NAME = "My workspace"
_AUTOSAVE = "visit_autosave"
_COPIED = (
    "This address was copied from another browser, so it carries only the main settings and none "
    "of the sender's saved work. The sender's Share button gives a full link."
)
_SEPARATE = "This is a separate workspace, so your saved work is as you left it."


def current_autosave() -> Autosave:
    autosave: Autosave = st.session_state[_AUTOSAVE]
    return autosave


def is_arriving_with_settings() -> bool:
    """Tell whether this is a visit's first run, and its address holds more than a workspace."""
    is_first = _AUTOSAVE not in st.session_state
    return is_first and any(map(links.is_setting, st.query_params.keys() - {PARAMETER}))


def choose_workspace(route: str, screen: object) -> None:
    """Open what the address asks for on a first run, and later keep up with the store."""
    if session.is_replacing():
        return
    if _AUTOSAVE not in st.session_state:
        _arrive(route)
        return
    autosave = current_autosave()
    if autosave.store and (owner := current_owner()) != autosave.owner:
        # The browser has reported that it keeps another key, or none.
        autosave.owner, autosave.screen = owner, None
        if autosave.entry:
            autosave.save_as_new(autosave.name)
        else:
            _seek_stored_work(autosave)
    elif screen != autosave.screen:
        _catch_up(autosave)


@st.fragment(run_every="1h")
def run_again_on_reconnection() -> None:
    """Do nothing, on a timer. Only a page with a timer is run again as soon as it reconnects.

    Otherwise a new session would begin with the visitor's next change, and reopen over it.
    """


def retry(autosave: Autosave) -> None:
    """Try again whatever the store failed at."""
    autosave.save(session.own_work())
    if autosave.problem:
        _catch_up(autosave)


def switch_to(
    saved: SavedWorkspace,
    name: str,
    entry: Entry | None = None,
    *,
    is_wanted: bool = False,
    page: str | None = None,
) -> Autosave:
    """Have the next run use other work. Work that `is_wanted` is stored before any change."""
    store = configured_store()
    autosave = Autosave(store, current_owner() if store else None, name, entry, is_wanted)
    session.replace_own_work(saved, {_AUTOSAVE: autosave}, page)
    return autosave


def open_loaded(store: Store, owner: Owner, loaded: Loaded, page: str | None = None) -> Autosave:
    with contextlib.suppress(StoreError):  # Work can be read from a disk that is full.
        store.mark_opened(owner.id, loaded.entry.id)
    return switch_to(loaded.saved, loaded.entry.name, loaded.entry, page=page)


def write_address(route: str, *, only_if_id_differs: bool = False) -> None:
    autosave, shown = current_autosave(), st.query_params.to_dict()
    # While the store cannot say whose workspace the address names, a reload must ask for it again.
    awaited = (autosave.address or {}).get(PARAMETER) if autosave.problem else None
    id = autosave.entry.id if autosave.entry else awaited
    if only_if_id_differs and shown.get(PARAMETER) == id:
        return
    query = links.write_link(route, st.session_state.to_dict(), session.current_workspace())
    if route == START.route:  # Settings in the address of the root would lead to the frontier.
        query = {}
    if not id and (shared := (autosave.address or {}).get(sharing.PARAMETER)):
        query = {sharing.PARAMETER: shared}  # Until it is stored, a reload needs the whole link.
    if (query := {PARAMETER: id, **query} if id else query) != shown:
        st.query_params.from_dict(query)


def _arrive(route: str) -> None:
    store, address = configured_store(), st.query_params.to_dict()
    autosave = Autosave(store, current_owner() if store else None, FIRST_NAME, address=address)
    _seek_stored_work(autosave)
    if not session.is_replacing():
        linked = {key: value for key, value in address.items() if key != PARAMETER}
        session.receive_link(*links.read_link(route, linked, session.current_workspace()))
        st.session_state[_AUTOSAVE] = autosave


def _seek_stored_work(autosave: Autosave) -> None:
    """Open the stored work that the visit's first address leads to, or else say why not."""
    store, owner, address = autosave.store, autosave.owner, autosave.address
    if address is None or autosave.has_unsaved:
        return
    if not (store and owner):
        autosave.notice = Notice(_COPIED) if PARAMETER in address and not store else None
        return
    try:
        autosave.notice = _open_address(store, owner, address)
    except StoreError as error:
        autosave.note_failure(error)
        autosave.name = "Separate work"
        autosave.notice = Notice(
            "Saved work could not be read when this tab opened. Changes here go into a separate "
            "workspace, and any earlier work will be under Workspaces."
        )
    else:
        autosave.note_success()
        is_separate = autosave.notice and autosave.notice.way_back
        autosave.name = "From a link" if is_separate else FIRST_NAME


def _open_address(store: Store, owner: Owner, address: Mapping[str, str]) -> Notice | None:
    last, id = store.last_opened(owner.id), address.get(PARAMETER)
    if id is None:
        if last is None:
            return None
        if address:
            return Notice(f"You opened a link. {_SEPARATE}", last)
        id = last.id
    try:
        open_loaded(store, owner, store.load(owner.id, id))
    except UnreadableVersionError as error:
        return Notice(
            f'"{store.entry(owner.id, id).name}" has been left as it is. {error} Its earlier '
            "versions are under Workspaces. Changes here go into a separate workspace."
        )
    except MissingWorkspaceError:
        for entry in store.workspaces(owner.id, deleted=True):
            if entry.id == id:
                return Notice(f'This address is of "{entry.name}", which you deleted.', entry)
        return Notice(f"{_COPIED} {_SEPARATE}" if last else _COPIED, last)
    return None


def _catch_up(autosave: Autosave) -> None:
    """Take what other tabs have saved, if this one has nothing of its own to lose."""
    store, owner, entry = autosave.store, autosave.owner, autosave.entry
    if not (store and owner and autosave.is_due) or autosave.has_unsaved:
        return
    if entry is None:
        if autosave.problem and not session.open_lesson_name():
            _seek_stored_work(autosave)
        return
    try:
        latest = store.entry(owner.id, entry.id)
        autosave.name = latest.name
        if latest.revision != entry.revision and not session.open_lesson_name():
            autosave.save_changes(session.own_work(), new_are_defaults=True)
            if not autosave.has_unsaved:
                loaded = store.load(owner.id, entry.id)
                fresh = switch_to(loaded.saved, loaded.entry.name, loaded.entry)
                fresh.notice = Notice("This tab now shows the changes that were saved in another.")
    except MissingWorkspaceError:
        autosave.note_gone()
        autosave.address = None
    except UnreadableVersionError:
        pass  # This tab keeps what it has, and a change to it meets a conflict.
    except StoreError as error:
        autosave.note_failure(error)
        return
    autosave.note_success()
