"""The Conflicting targets page: the best compromise between goals that conflict."""

import pandas as pd
import streamlit as st

from portfolio.figures.benchmark import goals_figure
from portfolio.models.goals import goal_portfolio
from portfolio.text import counted, listing
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_panel, limits_table, read_aloud
from portfolio.ui.run_times.benchmark import goals_seconds
from portfolio.ui.screens.benchmark.index import draw_index
from portfolio.ui.screens.goals.tables import attributes_sheet, goals_frame, goals_sheet, read_goals
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import explain_method
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.measures import BY_ID
from portfolio.workspace.settings.pages import goals as settings
from portfolio.workspace.state import Workspace

TITLE = "Conflicting targets"
PURPOSE = (
    "What is the best compromise between wishes that conflict? List them, and see which give way."
)

_FORMULA = r"\min_w \sum_g W_g \, \frac{\text{miss}_g(w)}{\lvert t_g \rvert}"
_METHOD = (
    "A goal wants the weighted average of an attribute to be at least, at most or equal to a "
    "target $t$. Each miss counts as a share of its target, times its weight $W$. With priorities, "
    "each level is solved in turn, and a later one cannot undo it. The sidebar's limits are never "
    "missed. Source: Satchell and Scowcroft (2003), section 1.2.4."
)


def draw(workspace: Workspace) -> None:
    columns = st.columns([5, 5, 3.2, 3.2], vertical_alignment="bottom")
    by_priority = inputs.select(settings.METHOD, columns[0]) == settings.BY_PRIORITY
    kind = BY_ID[inputs.select(settings.MEASURE, columns[1])]
    attributes_sheet(workspace).popover(columns[2], "Attributes")
    index, sheet = draw_index(workspace, columns[3], allow_series=True), goals_sheet(workspace)

    left, right = st.columns([6, 5], gap="medium")
    with left:
        sheet.draw(inline=True)
    goals, notes = read_goals(workspace, sheet, index, by_priority)
    measure = measures.build(kind, workspace)
    seconds = goals_seconds(workspace, measure, len(goals))
    portfolio = solve(workspace, goal_portfolio, measure, seconds, goals=goals, **index.arguments)
    if portfolio is None:
        return

    table = goals_frame(portfolio, workspace.units)
    with right:
        labels = table["Achieved"] + ", target " + table["Target"].str.lower()
        figure = goals_figure(portfolio.goals, labels, 300)
        show_chart(figure, "goals_chart", "Each goal against its target")
    sentences = [] if sheet.is_own else ["These goals are an example."]
    if any(goal.attribute == "beta" for goal in goals):
        sentences.append(index.sentence)
    show_headline(_summary(table), *sentences)
    show_notes([*portfolio.notes, *notes, *index.notes])
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show_table(table)
        read_aloud(workspace, portfolio)
        limits_table(workspace, portfolio)
    with right:
        allocation_panel(workspace, portfolio, "Compromise between goals")
    explain_method(_FORMULA, _METHOD)


def _summary(table: pd.DataFrame) -> str:
    missed = [goal[0].lower() + goal[1:] for goal in table["Goal"][table["Status"] == "Missed"]]
    met = f"It meets {len(table) - len(missed)} of {counted(len(table), 'goal')}"
    return f"{met}, and misses on {listing(missed)}." if missed else f"{met}."
