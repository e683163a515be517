"""The block at the top of the sidebar: the open workspace, its dialog, and its file."""

import streamlit as st

from portfolio.ui import session
from portfolio.ui.app import workspace_actions, workspaces_dialog
from portfolio.ui.app.autosave import Autosave
from portfolio.ui.app.workspace_files import draw_download, draw_import
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import show_held_error


def draw_saving(autosave: Autosave) -> Box:
    """Draw the block, and return the slot for the workspace's name and whether it is saved."""
    with st.container(gap="xxsmall"):
        heading, errors = st.container(gap=None), st.empty()
        if not workspaces_dialog.is_shown():
            with errors:
                show_held_error(workspace_actions.ERRORS)
        if session.open_lesson_name():  # The workspace on the screen is not the visitor's own.
            return heading
        with st.container(horizontal=True, gap="small", key="advanced_saving"):
            if autosave.store and autosave.owner:
                st.button("Workspaces", on_click=workspaces_dialog.show, type="tertiary")
            with st.popover("File", type="tertiary"):
                draw_download(autosave, "Save the workspace", "download_workspace")
                draw_import(autosave, "workspace")
    return heading
