"""What the Start page does with workspaces: beginning one for a client, and reopening others."""

import streamlit as st

from portfolio.store import StoreError
from portfolio.ui import session
from portfolio.ui.app import opening, workspace_actions
from portfolio.ui.app.workspaces_dialog import local_time
from portfolio.ui.menu import PAGES
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.saved import SavedWorkspace

_CLIENT_EXAMPLE = "asset_classes"
_MOST_RECENT = 4


def begin_for_client() -> None:
    """Open the asset classes with a made-up account, and leave the visitor's own work whole."""
    autosave, workspace = opening.current_autosave(), session.current_workspace()
    if autosave.entry and not autosave.has_unsaved:
        workspace = session.example_workspace()
        workspace.load_example(_CLIENT_EXAMPLE)
        opening.switch_to(SavedWorkspace(workspace), "New client", is_wanted=True, page="account")
        st.rerun()
    if workspace.data.example:  # A visitor's own data that is not stored has nowhere else to be.
        workspace.load_example(_CLIENT_EXAMPLE)
    st.switch_page(PAGES["account"].file)


def draw_recent_workspaces() -> None:
    autosave = opening.current_autosave()
    if not (autosave.store and autosave.owner):
        return
    try:
        entries = autosave.store.workspaces(autosave.owner.id)[:_MOST_RECENT]
    except StoreError:
        return  # The banner above the page says why saved work cannot be reached.
    if not entries:
        return
    st.subheader("Recent workspaces", anchor=False)
    row = st.container(horizontal=True)
    for entry in entries:
        is_open = workspace_actions.is_open(entry)
        label = f"**{escape_markdown(entry.name)}**{' (open)' if is_open else ''}"
        if row.button(f"{label}  \n:small[{local_time(entry.saved_at)}]", key=f"recent_{entry.id}"):
            if is_open:
                st.switch_page(PAGES["frontier"].file)
            if autosave.has_unsaved:
                st.warning("This tab has changes that are not saved. Download them under File.")
                return
            workspace_actions.open_stored(entry, page="frontier")
            st.rerun()
