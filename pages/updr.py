"""What if deeper losses matter more to me?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

import portfolio as pf
from portfolio.figures.frontier import Scene
from portfolio.figures.outcomes import bands_figure
from portfolio.results.units import format_percent
from portfolio.risk.bands import Banded
from portfolio.ui.app.shell import open_page
from portfolio.ui.compute import market, solve
from portfolio.ui.panels import bands_editor, measures, objective
from portfolio.ui.panels.allocation import allocation_table, limits_table, read_aloud
from portfolio.ui.panels.bands import bands_panel, cvar_panel, distance_from_cvar
from portfolio.ui.panels.frontier import POINT_COUNTS, along_the_frontier, frontier_panel
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.parts import KEEP

VARIANTS: dict[str, type[pf.RiskMeasure]] = {
    "Convex": pf.UPDR,
    "Published": pf.PublishedUPDR,
    "Exact": pf.ExactUPDR,
}

workspace = open_page(
    "Unequal prioritized downside risk",
    "What if deeper losses matter more? Cut the downside into bands and give each a priority.",
)

presets, menu, setting, slider, more = st.columns(
    [5.8, 2.7, 2.7, 3.8, 3.2], vertical_alignment="bottom"
)
with presets:
    bands_editor.draw_presets(workspace)
kind = VARIANTS[menu.selectbox("Variant", VARIANTS, key="variant", **KEEP)]
with setting:
    measures.draw_controls(["confidence"])
with slider:
    position = objective.draw_position("updr")
with parts.more_settings(more):
    points = st.select_slider("Points on the frontier", POINT_COUNTS, 26, key="points", **KEEP)
    measures.draw_controls(name for name in measures.field_names([kind]) if name != "confidence")
    measures.draw_time_limit(kind)

editor, result = st.columns([2, 5], gap="medium")
try:
    with editor:
        bands_editor.draw_editor(workspace)
    measure = measures.build(kind, workspace)
    assert isinstance(measure, Banded)
    # The exact variant has no quick frontier, so it scores that of the convex variant.
    traced = measures.build(pf.UPDR, workspace) if kind is pf.ExactUPDR else measure
    with result:
        frontier = solve(workspace, pf.efficient_frontier, traced, points=points)
        chosen = frontier and objective.at_position(workspace, frontier, position)
except pf.PortfolioError as error:
    with result:
        parts.show_error(error)
    raise parts.HaltError from None
if not frontier or not chosen:
    raise parts.HaltError

with result:
    if obstacle := measure.obstacle(workspace.periods):
        parts.show_notes([obstacle])
    elif traced is not measure:
        chosen = (
            solve(workspace, pf.minimize_risk, measure, target_return=chosen.expected_return)
            or chosen
        )
    figure = bands_figure(chosen.returns, measure, workspace.units)
    parts.chart(figure, "bands_chart", "The chosen portfolio's returns, shaded by band")
    read_aloud(workspace, chosen)
    target = chosen.expected_return
    rival = solve(workspace, pf.minimize_risk, pf.CVaR(measure.confidence), target_return=target)
    sentences = [distance_from_cvar(chosen, rival)] if rival else []
    if chosen.measure != measure:
        score = format_percent(chosen.score(measure))
        sentences.append(
            f"It was optimised for convex UPDR, and the exact variant scores it {score}."
        )
    st.markdown(" ".join(sentences))
    st.caption(f"{measure.explanation.meaning} Values of different variants are not comparable.")

parts.show_notes([*chosen.notes, *frontier.notes])
scene = Scene(frontier, measure, market(workspace), chosen, discrete=workspace.mandate.is_discrete)
frontier_panel(
    workspace, scene, "updr", objective.describe(chosen.measure, objective.POINT, position)
)

panels: dict[str, Callable[..., None]] = {
    "Bands": partial(bands_panel, measure=measure),
    "Against CVaR": partial(cvar_panel, rival=rival or chosen, measure=measure),
    "Allocation": allocation_table,
    "Along the frontier": partial(along_the_frontier, frontier=frontier),
    "Limits": limits_table,
}
if rival is None:
    del panels["Against CVaR"]
parts.tabs("updr_tab", panels, workspace, chosen)

parts.how_it_works(
    measure,
    r"The $k$ bands have priorities $p_i$. Their edges $\eta_i$ lie at the shares $W_i$, the band "
    "boundaries, of the way from the first edge to the tail. In the published variant, $q$ holds "
    "the steps between the inner priorities, and then the last priority whole.",
)
