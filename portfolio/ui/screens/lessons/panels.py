"""A published table beside ours, and an algorithm step by step."""

import math
from collections.abc import Callable, Iterable

import pandas as pd
import streamlit as st

from portfolio.analysis.lessons.replications import INFEASIBLE, Row
from portfolio.figures.lessons import progress_figure, replication_figure, step_figure
from portfolio.ui import session
from portfolio.ui.run_times.lessons import algorithm_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.lessons.kinds import Algorithm, Lesson, Replication
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import escape_markdown, show_headline, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import lessons as settings
from portfolio.workspace.state import Workspace


def _explain(lesson: Lesson) -> None:
    left, right = st.columns([4, 3], gap="medium", vertical_alignment="center")
    left.markdown(lesson.idea)
    right.latex(lesson.formula)


def _listed(rows: Callable[[], Iterable[Row]]) -> list[Row]:
    return [*rows()]


def _digits(value: float, decimals: int) -> str:
    return INFEASIBLE if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def draw_replication(workspace: Workspace, lesson: Replication, columns: Columns) -> None:
    columns[-1].button(
        "Open it in its page",
        type="primary",
        help="Your own workspace is set aside, and one click brings it back.",
        on_click=lambda: session.enter_lesson(lesson.title, lesson.saved_workspace(), lesson.page),
        width="stretch",
    )
    rows = run_cached(workspace, _listed, lesson.rows)
    _explain(lesson)
    left, right = st.columns([4, 3], gap="medium")
    with left:
        show_chart(replication_figure(rows, lesson.figure), "replication", "Published, and ours")
    odd = [row for row in rows if not row.agrees]
    with right:
        table = {
            "Row": [row.label for row in rows],
            "Published": [_digits(row.theirs, row.decimals) for row in rows],
            "Computed now": [
                _digits(row.ours, row.decimals + bool(row.decimals)) + ("" if row.agrees else " *")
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
        "They were computed just now.",
    )
    reasons = dict.fromkeys(row.reason for row in odd)
    show_notes(
        f"{'; '.join(row.label for row in odd if row.reason == why)} (*). {why}" for why in reasons
    )
    st.caption(f"Source: {lesson.source}")


def draw_algorithm(workspace: Workspace, lesson: Algorithm, columns: Columns) -> None:
    on_own_data = inputs.select(settings.DATA, columns[0]) == settings.DATA_IN_USE
    _explain(lesson)
    data = workspace.source if on_own_data else None
    wait = Wait(algorithm_seconds(len(workspace.assets)) if on_own_data else 0, "The steps")
    if (walk := run_cached(workspace, lesson.walk, data, wait=wait)) is None:
        return
    count = len(walk.words)
    inputs.assign(settings.STEP, min(inputs.value_of(settings.STEP), count))
    step = inputs.slider(settings.STEP, columns[1], max_value=count) if count > 1 else 1
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(progress_figure(walk, step), "steps", "The objective at each step")
    with right:
        show_chart(step_figure(walk, step), "step_weights", "This step's weights, and the best")
    st.markdown(f"**Step {step}.** {escape_markdown(walk.words[step - 1])}")
    aside = " The sidebar's limits and estimates are not applied here." if on_own_data else ""
    show_notes([f"{walk.problem} {walk.verdict}{aside}"])
    st.caption(f"Source: {lesson.source}")
