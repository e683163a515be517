"""The controls that download a workspace as a `.desk` file, and open one."""

import re

import streamlit as st

from portfolio.ui import session
from portfolio.ui.app import workspace_actions
from portfolio.ui.app.autosave import Autosave
from portfolio.ui.widgets.tables import download_file
from portfolio.ui.widgets.uploads import uploader
from portfolio.workspace.file.archive import MOST_MEGABYTES


def file_name(name: str) -> str:
    """Return a name that any file system takes."""
    stem = re.sub(r"[^\w ()-]+", "_", name).strip(" _")[:60]
    return f"{stem or 'workspace'}.desk"


def draw_download(autosave: Autosave, label: str, key: str) -> None:
    """Offer this tab's work, which needs no store."""
    download_file(label, session.own_work().to_bytes, file_name(autosave.name), key)


def draw_import(autosave: Autosave, name: str) -> None:
    is_safe = autosave.store is not None and not autosave.has_unsaved
    st.file_uploader(
        "Open a file as a new workspace" if is_safe else "Open a file in place of the unsaved work",
        **uploader(name, MOST_MEGABYTES),
        on_change=workspace_actions.import_file,
        args=(name,),
    )
