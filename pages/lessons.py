"""Show me the published example."""

import streamlit as st

from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.lessons import panels
from portfolio.ui.screens.lessons.catalogue import LESSONS
from portfolio.ui.screens.lessons.kinds import Replication
from portfolio.ui.widgets.parts import KEEP

workspace = open_page("Lessons", "The published examples, worked again in front of you.")

menu, *boxes = st.columns([5, 3, 3], vertical_alignment="bottom")
name = menu.selectbox(
    "Lesson",
    LESSONS,
    format_func=lambda key: LESSONS[key].title,
    key="lesson",
    on_change=st.session_state.update,
    args=({"step": 1},),
    **KEEP,
)
if isinstance(lesson := LESSONS[name], Replication):
    panels.draw_replication(workspace, lesson, boxes)
else:
    panels.draw_algorithm(workspace, lesson, boxes)
