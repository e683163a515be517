"""The Lessons page: a menu of published examples and algorithms."""

import streamlit as st

from portfolio.ui.screens.lessons import panels
from portfolio.ui.screens.lessons.catalogue import LESSONS
from portfolio.ui.screens.lessons.kinds import Replication
from portfolio.ui.widgets import inputs
from portfolio.workspace.settings.pages import lessons as settings
from portfolio.workspace.state import Workspace

TITLE = "Lessons"
PURPOSE = "The published examples, worked again in front of you."


def draw(workspace: Workspace) -> None:
    menu, *columns = st.columns([5, 3, 3], vertical_alignment="bottom")
    id = inputs.select(
        settings.LESSON,
        menu,
        LESSONS,
        format_func=lambda id: LESSONS[id].title,
        on_change=inputs.assign,
        args=(settings.STEP, 1),
    )
    if isinstance(lesson := LESSONS[id], Replication):
        panels.draw_replication(workspace, lesson, columns)
    else:
        panels.draw_algorithm(workspace, lesson, columns)
