"""How do my kept portfolios differ, and do they beat chance?"""

from collections.abc import Callable

import streamlit as st

from portfolio.figures.allocation import comparison_figure
from portfolio.figures.compare import places_figure
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.ui.app.shell import open_page
from portfolio.ui.panels import measures
from portfolio.ui.screens.compare import panels
from portfolio.ui.screens.compare.portfolios import draw_portfolios, draw_typed
from portfolio.ui.screens.compare.random_portfolios import chance_panel
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import HaltError, explain_measure, more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.parts import KEEP

workspace = open_page(
    "Compare", "How do your portfolios differ, and do they beat chance? Keep some on any page."
)

listed, menu, own, more = st.columns([8, 4, 3, 3.1], vertical_alignment="bottom")
kind = measures.BY_TITLE[
    menu.selectbox("Risk measure", measures.BY_TITLE, key="compared_measure", **KEEP)
]
with more_settings(more):
    measures.draw_controls(measures.field_names(measures.BY_TITLE.values()))
with own:
    typed = draw_typed(workspace)
measure, units = measures.build(kind, workspace), workspace.units
with listed:
    compared, remarks = draw_portfolios(workspace, typed, measure)
if not compared:
    show_notes([*remarks, "Choose one or more portfolios to compare."])
    raise HaltError

places = {
    name: (units.risk(measure, p.risk), units.annual(p.expected_return))
    for name, p in compared.items()
}
left, right = st.columns([3, 2], gap="medium")
with left:
    show_chart(
        comparison_figure(compared, 400),
        "compared",
        "Each portfolio's weights",
    )
with right:
    show_chart(
        places_figure(places, (units.risk_label(measure), RETURN_AXIS)),
        "places",
        "Each portfolio's risk and return",
    )
safest = min(places, key=lambda name: places[name][0])
richest = max(places, key=lambda name: places[name][1])
apart = max(one.turnover_from(other) for one in compared.values() for other in compared.values())
st.markdown(
    f"**{escape_markdown(safest)} has the least {measure.name}, "
    f"{format_percent(places[safest][0])}, and "
    f"{'also' if richest == safest else f'{escape_markdown(richest)} has'} the highest return, "
    f"{format_percent(places[richest][1])} a year.** Switching between any two of these takes "
    f"at most {apart:.0%} turnover."
)
show_notes(remarks)

tabs: dict[str, Callable[..., None]] = {
    "Risks": panels.risks_panel,
    "Weights": panels.weights_panel,
    "Contributions": panels.contributions_panel,
    "Worst stretches": panels.stretches_panel,
    "Against chance": chance_panel,
}
if workspace.history is None:
    del tabs["Worst stretches"]
parts.tabs("compare_tab", tabs, workspace, compared, measure)

explain_measure(
    measure,
    "Every portfolio keeps its weights and is scored on the data and estimates in use. Random "
    "portfolios are drawn uniformly from all that the limits allow, and the chance of doing as "
    "well is (1 + the draws that did) / (1 + all draws). Source: Satchell and Scowcroft (2003), "
    "chapter 7.",
)
