"""What the buttons for workspaces do. Each is a callback, which holds any error for the screen."""

import functools
from collections.abc import Callable
from pathlib import PurePath
from typing import Concatenate, ParamSpec

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.store import Entry, Store, StoreError
from portfolio.store.store import LONGEST_NAME
from portfolio.ui import session
from portfolio.ui.app import opening
from portfolio.ui.app.autosave import Notice
from portfolio.ui.app.owner import Owner
from portfolio.ui.widgets.messages import hold_error
from portfolio.ui.widgets.uploads import take_upload
from portfolio.workspace.saved import SavedWorkspace

#: The place of the errors that these actions hold.
ERRORS = "workspaces"
_Arguments = ParamSpec("_Arguments")


def _action(
    act: Callable[Concatenate[Store, Owner, _Arguments], None],
) -> Callable[_Arguments, None]:
    """Save the tab's work first, and then call `act` with the store and the owner."""

    @functools.wraps(act)
    def callback(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        autosave = opening.current_autosave()
        autosave.save_changes(session.own_work())
        try:
            if autosave.store and autosave.owner:
                act(autosave.store, autosave.owner, *args, **kwargs)
        except StoreError as error:
            hold_error(ERRORS, str(error))

    return callback


def is_open(entry: Entry) -> bool:
    own = opening.current_autosave().entry
    return own is not None and own.id == entry.id


def copy_name(name: str) -> str:
    return f"Copy of {name}"[:LONGEST_NAME]


def create(name_key: str) -> None:
    name = st.session_state[name_key].strip() or "New workspace"
    opening.switch_to(SavedWorkspace(session.example_workspace()), name, is_wanted=True)


def import_file(uploader: str) -> None:
    """Open a file as a new workspace, once it has passed every check."""
    opening.current_autosave().save_changes(session.own_work())
    for file in take_upload(uploader):
        try:
            saved = SavedWorkspace.from_bytes(file.getvalue())
        except PortfolioError as error:
            hold_error(ERRORS, f"{file.name} was not opened. {error}")
        else:
            name = PurePath(file.name).stem.strip()[:LONGEST_NAME] or "From a file"
            opening.switch_to(saved, name, is_wanted=True)


@_action
def open_stored(store: Store, owner: Owner, entry: Entry, page: str | None = None) -> None:
    if entry.deleted_at:
        store.undelete(owner.id, entry.id)
    opening.open_loaded(store, owner, store.load(owner.id, entry.id), page)


@_action
def rename(store: Store, owner: Owner, entry: Entry | None, name_key: str) -> None:
    """Naming the open workspace before it is stored, which has no `entry`, stores it."""
    autosave, name = opening.current_autosave(), st.session_state[name_key].strip()
    if not name:
        raise StoreError("Type a name for the workspace.")
    if entry is None:
        autosave.save_as_new(name)
        return
    renamed = store.rename(owner.id, entry.id, name)
    if is_open(entry):
        autosave.name = renamed.name


@_action
def duplicate(store: Store, owner: Owner, entry: Entry) -> None:
    store.duplicate(owner.id, entry.id, copy_name(entry.name))


@_action
def delete(store: Store, owner: Owner, entry: Entry) -> None:
    deleted = store.delete(owner.id, entry.id)
    if not is_open(entry):
        return
    try:
        last = store.last_opened(owner.id)
        loaded = store.load(owner.id, last.id) if last else None
    except StoreError:
        loaded = None
    if loaded:
        autosave = opening.open_loaded(store, owner, loaded)
    else:
        example = SavedWorkspace(session.example_workspace())
        autosave = opening.switch_to(example, opening.FIRST_NAME)
    autosave.notice = Notice(f'"{entry.name}" was deleted.', deleted)


@_action
def undelete(store: Store, owner: Owner, entry: Entry) -> None:
    store.undelete(owner.id, entry.id)
    autosave = opening.current_autosave()
    if autosave.notice and autosave.notice.way_back and autosave.notice.way_back.id == entry.id:
        autosave.notice = None


@_action
def delete_for_good(store: Store, owner: Owner, entry: Entry) -> None:
    # Another tab may have brought it back since the button was drawn.
    if any(each.id == entry.id for each in store.workspaces(owner.id, deleted=True)):
        store.delete_for_good(owner.id, entry.id)


@_action
def restore(store: Store, owner: Owner, entry: Entry, revision: int) -> None:
    opening.open_loaded(store, owner, store.restore(owner.id, entry.id, revision))
