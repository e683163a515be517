"""A published table beside ours, and an algorithm step by step."""

import math
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.lessons.replications import INFEASIBLE, Row
from portfolio.figures.lessons import progress_figure, replication_figure, step_figure
from portfolio.ui import session
from portfolio.ui.running import when_wanted
from portfolio.ui.screens.lessons.kinds import Algorithm, Lesson, Replication
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

EXAMPLE, IN_USE = "The worked example", "The data in use"


def _explain(lesson: Lesson) -> None:
    left, right = st.columns([4, 3], gap="medium", vertical_alignment="center")
    left.markdown(lesson.idea)
    right.latex(lesson.formula)


def _digits(value: float, decimals: int) -> str:
    return INFEASIBLE if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def draw_replication(workspace: Workspace, lesson: Replication, boxes: Any) -> None:
    boxes[-1].button(
        "Open it in its page",
        type="primary",
        help="Your own workspace is set aside, and one click brings it back.",
        on_click=lambda: session.enter_lesson(lesson.title, lesson.session(), lesson.page),
        width="stretch",
    )
    rows: list[Row] = workspace.remember(repr(("lesson", lesson.title)), lambda: [*lesson.rows()])
    _explain(lesson)
    left, right = st.columns([4, 3], gap="medium")
    with left:
        show_chart(replication_figure(rows, lesson.figure), "replication", "Published, and ours")
    odd = [row for row in rows if not row.agrees]
    with right:
        table = {
            "Row": [row.label for row in rows],
            "Published": [_digits(row.theirs, row.decimals) for row in rows],
            "Ours": [
                _digits(row.ours, row.decimals + bool(row.decimals)) + " *" * (not row.agrees)
                for row in rows
            ],
        }
        show_table(pd.DataFrame(table), height=400 if len(rows) > 10 else "content")
    noise = max(row.noise for row in rows)
    within = (
        f"{noise:.0%}, as both are simulated" if noise else "one unit of the last printed digit"
    )
    show_headline(
        f"{len(rows) - len(odd)} of the {len(rows)} figures agree to within {within}.",
        "Ours were computed just now.",
    )
    reasons = dict.fromkeys(row.reason for row in odd)
    show_notes(
        f"{'; '.join(row.label for row in odd if row.reason == why)} (*). {why}" for why in reasons
    )
    st.caption(f"Source: {lesson.source}")


def draw_algorithm(workspace: Workspace, lesson: Algorithm, boxes: Any) -> None:
    own = boxes[0].selectbox("On", (EXAMPLE, IN_USE), key="stepped_data", **KEEP) == IN_USE
    _explain(lesson)
    seconds = own * 1e-4 * len(workspace.assets) ** 2
    walk = when_wanted(
        workspace,
        repr(("steps", lesson.title, own)),
        seconds,
        "The steps",
        lambda _: lesson.walk(workspace.source if own else None),
    )
    if walk is None:
        return
    count = len(walk.words)
    st.session_state["step"] = min(max(st.session_state.get("step", 1), 1), count)
    step = boxes[1].slider("Step", 1, count, key="step", **KEEP) if count > 1 else 1
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(progress_figure(walk, step), "steps", "The objective at each step")
    with right:
        show_chart(step_figure(walk, step), "step_weights", "This step's weights, and the best")
    st.markdown(f"**Step {step}.** {escape_markdown(walk.words[step - 1])}")
    aside = " The sidebar's limits and estimates are not applied here." * own
    show_notes([f"{walk.problem} {walk.verdict}{aside}"])
    st.caption(f"Source: {lesson.source}")
