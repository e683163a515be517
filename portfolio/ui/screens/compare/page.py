"""The Compare page: several portfolios side by side, and against random ones."""

from collections.abc import Callable

import streamlit as st

from portfolio.figures.allocation import comparison_figure
from portfolio.figures.compare import risk_return_figure
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.ui.panels import measures
from portfolio.ui.screens.compare import panels
from portfolio.ui.screens.compare.portfolios import draw_portfolios
from portfolio.ui.screens.compare.random_portfolios import random_portfolios_panel
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs, explain_measure, more_settings
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.workspace.settings.measures import BY_ID, field_names
from portfolio.workspace.settings.pages import compare as settings
from portfolio.workspace.state import Workspace

TITLE = "Compare"
PURPOSE = "How do your portfolios differ, and do they beat chance? Keep some on any page."

_METHOD = (
    "Every portfolio keeps its weights and is scored on the data and estimates in use. Random "
    "portfolios are drawn uniformly from all that the limits allow, and the chance of doing as "
    "well is (1 + the draws that did) / (1 + all draws). Source: Satchell and Scowcroft (2003), "
    "chapter 7."
)


def _opening_measure(workspace: Workspace) -> str:
    """Open on the measure that the first kept portfolio was built for, if it suits the data."""
    kinds = [type(kept.portfolio.measure) for kept in workspace.kept if workspace.history]
    return next(
        (id for kind in kinds for id in BY_ID if BY_ID[id] is kind), settings.MEASURE.default
    )


def draw(workspace: Workspace) -> None:
    portfolios_box, measure_box, more = st.columns([11, 4, 3.1], vertical_alignment="bottom")
    kind = BY_ID[inputs.select(settings.MEASURE, measure_box, default=_opening_measure(workspace))]
    with more_settings(more):
        measures.draw_controls(field_names(BY_ID.values()))
    measure = measures.build(kind, workspace)
    with portfolios_box:
        compared, notes = draw_portfolios(workspace, measure)
    if not compared:
        show_notes([*notes, "Choose one or more portfolios to compare."])
        return
    _draw_overview(workspace, compared, measure)
    show_notes(notes)

    tabs: dict[str, Callable[..., None]] = {
        "Risks": panels.risks_panel,
        "Weights": panels.weights_panel,
        "Contributions": panels.contributions_panel,
        "Worst stretches": panels.drawdowns_panel,
        "Against chance": random_portfolios_panel,
    }
    if workspace.history is None:
        del tabs["Worst stretches"]
    draw_tabs(settings.TAB, tabs, workspace, compared, measure)
    explain_measure(measure, _METHOD)


def _draw_overview(workspace: Workspace, compared: panels.Compared, measure: RiskMeasure) -> None:
    units = workspace.units
    risks = {name: units.risk(measure, each.risk) for name, each in compared.items()}
    means = {name: units.annual(each.expected_return) for name, each in compared.items()}
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_chart(comparison_figure(compared, 400), "compared", "Each portfolio's weights")
    with right:
        points = {name: (risks[name], means[name]) for name in compared}
        figure = risk_return_figure(points, (units.risk_label(measure), RETURN_AXIS))
        show_chart(figure, "places", "Each portfolio's risk and return")
    min_risk, max_return = min(risks, key=risks.__getitem__), max(means, key=means.__getitem__)
    turnover = max(a.turnover_from(b) for a in compared.values() for b in compared.values())
    subject = "also" if max_return == min_risk else f"{max_return} has"
    show_headline(
        f"{min_risk} has the lowest {measure.name}, {format_percent(risks[min_risk])}, and "
        f"{subject} the highest expected return, {format_percent(means[max_return])} a year.",
        f"Switching between any two of these takes at most {turnover:.0%} turnover.",
    )
