"""Saving the workspace as one file, and opening one."""

import contextlib
import dataclasses
from typing import Any

import streamlit as st

import portfolio as pf
from portfolio.data.origin import Origin
from portfolio.errors import PortfolioError
from portfolio.estimates.tails import FittedTail
from portfolio.limits.rules import Use
from portfolio.results.units import Units
from portfolio.risk.outcome import Outcome
from portfolio.ui import session
from portfolio.ui.session import Session
from portfolio.ui.widgets.messages import show_error
from portfolio.ui.widgets.tables import download_file
from portfolio.ui.widgets.uploads import take_upload, uploader
from portfolio.workspace.dataset import Dataset, Upload, assets_of
from portfolio.workspace.estimation import Estimation
from portfolio.workspace.file.archive import MOST_MEGABYTES, read_archive, write_archive
from portfolio.workspace.fundamentals import Shelf, Source
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.state import Current, Kept, Workspace

#: A file names these classes and their fields. Renaming either needs a migration.
INTERNAL = (
    *(Workspace, Dataset, Upload, Origin, Mandate, Estimation, Kept, Current, Shelf, Source),
    *(Units, Use, Outcome, FittedTail),
)
CLASSES: list[Any] = [
    *INTERNAL,
    *filter(dataclasses.is_dataclass, (getattr(pf, name) for name in pf.__all__)),
]
_PROBLEM = "opening_problem"


def to_file(saved: Session) -> bytes:
    return write_archive({"workspace": saved.workspace, "settings": saved.settings}, CLASSES)


def from_file(content: bytes) -> Session:
    return read_archive(content, CLASSES, _checked)


def _checked(workspace: Workspace, settings: dict[str, Any]) -> Session:
    """Try what the sidebar will do with it. Choices that left too little may have been saved."""
    workspace.mandate.unmatched(assets_of(workspace.data.whole))
    with contextlib.suppress(PortfolioError):
        workspace.options()
    for kept in workspace.kept:
        kept.units.reading(kept.portfolio)
        kept.portfolio.allocation(workspace.capital)
    return Session(workspace, session.settings_among(settings))


def draw_saving() -> None:
    def open_file() -> None:
        for file in take_upload("workspace"):
            try:
                session.replace_with(from_file(file.getvalue()))
            except PortfolioError as error:
                st.session_state[_PROBLEM] = f"{file.name} was not opened. {error}"

    now = session.current()
    with st.expander("Save and open"):
        download_file("Save the workspace", lambda: to_file(now), "workspace.desk")
        st.file_uploader(
            "Open one in its place",
            **uploader("workspace", MOST_MEGABYTES),
            on_change=open_file,
        )
        if problem := st.session_state.pop(_PROBLEM, None):
            show_error(problem)
