"""What does each level of risk buy?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

import portfolio as pf
from portfolio.figures.frontier import BEST_RATIO, Scene
from portfolio.ui.app.shell import open_page
from portfolio.ui.compute import benchmark_outcome, market, solve, unsearched
from portfolio.ui.panels import measures, objective
from portfolio.ui.panels.allocation import allocation_table, limits_table, read_aloud
from portfolio.ui.panels.cardinality import holdings_panel
from portfolio.ui.panels.frontier import POINT_COUNTS, along_the_frontier, frontier_panel
from portfolio.ui.panels.risk import risk_panel
from portfolio.ui.screens.compare.random_portfolios import random_sample
from portfolio.ui.screens.frontier.closed_form import closed_form_panel
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.parts import KEEP

workspace = open_page(
    "Efficient frontier", "What does each level of risk buy? Click a point to see its allocation."
)

measure_box, way_menu, number_box, more = st.columns(
    [7.6, 3.4, 4, 3.2], vertical_alignment="bottom"
)
with measure_box.container(horizontal=True, wrap=False):
    first = measures.OPTIMISABLE.index(pf.CVaR.title)
    title = st.selectbox("Risk measure", measures.OPTIMISABLE, first, key="measure", **KEEP)
    kind = measures.BY_TITLE[title]
    if in_view := [name for name in measures.field_names([kind]) if name in measures.MAIN]:
        with st.container(width=135):
            measures.draw_controls(in_view)
with way_menu:
    way = objective.draw_way("frontier")
with parts.more_settings(more):
    others = st.multiselect(
        "Lay other frontiers over it", measures.OPTIMISABLE, key="overlays", **KEEP
    )
    axis_title = st.selectbox(
        "Score all on one axis",
        measures.BY_TITLE,
        None,
        key="axis",
        placeholder="The risk measure",
        **KEEP,
    )
    points = st.select_slider("Points on the frontier", POINT_COUNTS, 26, key="points", **KEEP)
    with_assets = st.checkbox("Show the single assets", True, key="with_assets", **KEEP)
    with_cloud = st.checkbox("Show random portfolios", key="with_cloud", **KEEP)
    in_use = [measures.BY_TITLE[name] for name in (title, *others, axis_title or title)]
    measures.draw_controls(name for name in measures.field_names(in_use) if name not in in_view)
    measures.draw_time_limit(kind)
    if "priorities" in measures.field_names(in_use):
        measures.link_to_priorities()

measure = measures.build(kind, workspace)
frontier = solve(workspace, pf.efficient_frontier, measure, points=points)
if frontier is None:
    raise parts.HaltError
with number_box:
    number = objective.draw_number(workspace, frontier, way, "frontier")

chosen, overlays, notes = None, {}, [*frontier.notes]
try:
    chosen = objective.choose(workspace, frontier, way, number)
except pf.PortfolioError as error:
    parts.show_error(error)
for other in (name for name in others if name != title):
    try:
        rival = measures.build(measures.BY_TITLE[other], workspace)
        if overlay := solve(workspace, pf.efficient_frontier, rival, points=points):
            overlays[other] = overlay
            notes += overlay.notes
    except pf.PortfolioError as error:
        parts.show_error(error)
if discrete := workspace.mandate.is_discrete:
    free = solve(unsearched(workspace), pf.efficient_frontier, measure, points=points)
    overlays |= {"Without it": free} if free else {}
landmarks, no_ratio = objective.landmarks(workspace, frontier)
if chosen is not None and way == BEST_RATIO:
    landmarks[BEST_RATIO] = chosen

axis = measures.build(measures.BY_TITLE[axis_title or title], workspace)
benchmark = benchmark_outcome(workspace) if with_assets else None
assets = market(workspace) if with_assets else None
cloud = None
try:
    cloud = random_sample(workspace, draws=1000) if with_cloud else None
except pf.PortfolioError as error:
    notes.append(f"No random portfolios are shown. {error}")
scene = Scene(
    frontier,
    axis,
    assets,
    chosen,
    landmarks,
    overlays,
    workspace.period_rate,
    benchmark,
    cloud,
    discrete,
)
frontier_panel(workspace, scene, "frontier", objective.describe(measure, way, number))
if chosen is None:
    raise parts.HaltError
read_aloud(workspace, chosen)
parts.show_notes([*chosen.notes, *notes])
if no_ratio and way != BEST_RATIO:
    st.caption(parts.escape_markdown(no_ratio))

panels: dict[str, Callable[..., None]] = {
    "Allocation": allocation_table,
    "Along the frontier": partial(along_the_frontier, frontier=frontier),
    "Risk": risk_panel,
    "Limits": limits_table,
    "Number of holdings": holdings_panel,
    "Unlimited short sales": closed_form_panel,
}
parts.tabs("frontier_tab", panels, workspace, chosen)

parts.how_it_works(
    measure,
    "Each point of the frontier has the least risk for its return, within the limits. The best "
    "ratio earns the most above the cash rate for each unit of risk, and the capital market line "
    "mixes it with cash. Returns a year are the average of one period times the periods in a year.",
)
