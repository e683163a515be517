"""Says whether the work is saved, and what the visitor can do when it is not."""

import streamlit as st

from portfolio.ui import session
from portfolio.ui.app import opening, workspace_actions
from portfolio.ui.app.autosave import SHORTEST_PAUSE, Autosave, Notice
from portfolio.ui.app.workspace_files import draw_download
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import escape_markdown

_NO_COOKIE = (
    "This browser does not keep the cookie that tells your work from that of others. Allow "
    "cookies for this site."
)
_CONFLICT = (
    "**This workspace was changed in another tab, so your changes here are not saved.** If you "
    "overwrite, the other tab's work stays among the earlier versions."
)


def draw_saving_status(autosave: Autosave, heading: Box | None, banner: Box) -> None:
    """Draw a line in the sidebar, and any banner above the page."""
    if heading:
        heading.markdown(f"**{escape_markdown(autosave.name)}**")
        heading.caption(_summary(autosave))
    with banner:
        if problem := _problem(autosave):
            _draw_problem(autosave, problem)
        if autosave.conflict:
            _draw_conflict(autosave)
        if autosave.notice:
            _draw_notice(autosave, autosave.notice)


def _state(autosave: Autosave) -> object:
    has_conflict = autosave.conflict is not None
    return autosave.name, _summary(autosave), _problem(autosave), has_conflict, autosave.notice


def _problem(autosave: Autosave) -> str | None:
    return _NO_COOKIE if autosave.store and not autosave.owner else autosave.problem


def _summary(autosave: Autosave) -> str:
    if autosave.store is None:
        return "This server does not save work, so a reload loses it. Download it under File."
    if autosave.has_unsaved or _problem(autosave):
        return ":red[:material/warning: Not saved]"
    return ":material/check: Saved" if autosave.entry else "Changes will be saved"


def _row() -> Box:
    return st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False)


def _draw_problem(autosave: Autosave, problem: str) -> None:
    with _row():
        st.warning(
            f"**Your work is not being saved.** {escape_markdown(problem)} Saving starts again by "
            "itself. Until then, keep this tab open or download the work.",
            icon=":material/warning:",
        )
        draw_download(autosave, "Download the work", "visit_saving_download")
    if autosave.problem:
        _retry_by_itself()


@st.fragment(run_every=SHORTEST_PAUSE)
def _retry_by_itself() -> None:
    if session.is_replacing():
        return
    autosave = opening.current_autosave()
    if autosave.is_due:
        before = _state(autosave)
        opening.retry(autosave)
        if _state(autosave) != before or session.is_replacing():
            st.rerun()


def _draw_conflict(autosave: Autosave) -> None:
    st.warning(_CONFLICT, icon=":material/warning:")
    with _row():
        st.button(
            "Keep mine as a copy",
            key="visit_saving_copy",
            type="primary",
            on_click=autosave.save_as_new,
            args=(workspace_actions.copy_name(autosave.name),),
        )
        st.button(
            "Discard mine and load the other",
            key="visit_saving_load",
            on_click=workspace_actions.open_stored,
            args=(autosave.conflict,),
        )
        st.button(
            "Overwrite the other",
            key="visit_saving_overwrite",
            on_click=lambda: autosave.overwrite(session.own_work()),
        )


def _draw_notice(autosave: Autosave, notice: Notice) -> None:
    with _row():
        st.info(escape_markdown(notice.text), icon=":material/info:")
        if entry := notice.way_back:
            name = entry.name if len(entry.name) <= 30 else f"{entry.name[:30]}..."
            st.button(
                "Undo the deletion" if entry.deleted_at else f"Back to {escape_markdown(name)}",
                key="visit_saving_back",
                on_click=workspace_actions.open_stored,
                args=(entry,),
            )
        st.button(
            "Dismiss", key="visit_saving_close", on_click=setattr, args=(autosave, "notice", None)
        )
