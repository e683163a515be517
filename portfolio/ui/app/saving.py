"""The sidebar's controls that save the workspace as one file, and open one."""

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.ui.widgets.messages import hold_error, show_held_error
from portfolio.ui.widgets.tables import download_file
from portfolio.ui.widgets.uploads import take_upload, uploader
from portfolio.workspace.file.archive import MOST_MEGABYTES
from portfolio.workspace.saved import SavedWorkspace


def draw_saving() -> None:
    with st.expander("Save and open"):
        download_file("Save the workspace", session.snapshot().to_bytes, "workspace.desk")
        st.file_uploader(
            "Open one in its place",
            **uploader("workspace", MOST_MEGABYTES),
            on_change=_open_file,
        )
        show_held_error("opening")


def _open_file() -> None:
    """A file replaces the current work only after it has passed every check."""
    for file in take_upload("workspace"):
        try:
            session.replace_with(SavedWorkspace.from_bytes(file.getvalue()))
        except PortfolioError as error:
            hold_error("opening", f"{file.name} was not opened. {error}")
