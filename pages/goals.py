"""What is the best compromise between conflicting wishes?"""

import streamlit as st

import portfolio as pf
from portfolio.figures.benchmark import goals_figure
from portfolio.text import counted, listing
from portfolio.ui.app.shell import open_page
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_panel, limits_table, read_aloud
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.screens.benchmark.index import draw_index
from portfolio.ui.screens.goals.tables import attributes_sheet, goals_frame, goals_sheet, read_goals
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import HaltError, explain_method
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table

METHODS = {"By priority, then by weight": True, "By weight alone": False}

workspace = open_page(
    "Goals",
    "What is the best compromise between wishes that conflict? List them, and see which give way.",
)

boxes = st.columns([5, 5, 3.2, 3.2], vertical_alignment="bottom")
by_priority = METHODS[boxes[0].selectbox("Settle them", METHODS, key="goals_method", **KEEP)]
title = boxes[1].selectbox("Break ties by the least", measures.CONVEX, key="goals_measure", **KEEP)
attributes_sheet(workspace).popover(boxes[2], "Attributes")
index, sheet = draw_index(workspace, boxes[3], series=True), goals_sheet(workspace)

left, right = st.columns([6, 5], gap="medium")
with left:
    sheet.draw(inline=True)
goals, notes = read_goals(workspace, sheet, index, by_priority)
measure = measures.build(measures.BY_TITLE[title], workspace)
seconds = expected_seconds(workspace, measure, 2 * len(goals))
best = solve(workspace, pf.goal_portfolio, measure, seconds, goals=goals, **index.arguments)
if best is None:
    raise HaltError

table = goals_frame(best, workspace.units)
with right:
    labels = table["Achieved"] + ", wanted " + table["Wanted"].str.lower()
    show_chart(goals_figure(best.goals, labels, 300), "goals_chart", "Each goal against its target")
missed = [goal[0].lower() + goal[1:] for goal in table["Goal"][table["State"] == "Missed"]]
show_headline(
    f"It meets {len(goals) - len(missed)} of {counted(len(goals), 'goal')}"
    + f", and misses on {listing(missed)}" * bool(missed)
    + ".",
    *["These goals are an example."] * (not sheet.is_own),
    *[index.sentence] * any(goal.attribute == "beta" for goal in goals),
)
show_notes([*best.notes, *notes, *index.notes])
left, right = st.columns([6, 5], gap="medium")
with left:
    show_table(table)
    read_aloud(workspace, best)
    limits_table(workspace, best)
with right:
    allocation_panel(workspace, best, "Compromise between goals")

explain_method(
    r"\min_w \sum_g W_g \, \frac{\text{miss}_g(w)}{\lvert t_g \rvert}",
    "A goal wants the weighted average of an attribute to be at least, at most or equal to a "
    "target $t$. Each miss counts as a share of its target, times its weight $W$. With priorities, "
    "each level is settled in turn, and a later one cannot undo it. The sidebar's limits are never "
    "missed. Source: Satchell and Scowcroft (2003), section 1.2.4.",
)
