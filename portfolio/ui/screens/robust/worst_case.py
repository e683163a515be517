"""The view that solves a robust portfolio, and the nominal one with the same objective."""

from collections.abc import Callable

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.models.frontier import frontier_portfolio
from portfolio.models.objectives import maximize_return, maximize_utility, minimize_risk
from portfolio.models.robust.worst_case import robust_frontier, robust_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_panel, read_aloud
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.uncertainty import (
    robust_frontier_seconds,
    robust_portfolio_seconds,
    worst_case_seconds,
)
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.robust import comparison
from portfolio.ui.screens.robust.controls import draw_objective_parameter, draw_uncertainty
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.workspace.settings.pages import robust as settings
from portfolio.workspace.state import Workspace

#: For each objective, this is the model that takes the estimates as certain.
_NOMINAL_MODELS: dict[str, Callable[..., Portfolio]] = {
    settings.FRONTIER_POINT: frontier_portfolio,
    settings.UTILITY: maximize_utility,
    settings.TELSER: maximize_return,
    settings.KATAOKA: minimize_risk,
}


def draw_worst_case(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, robust_frontier)
    kind_box, objective_box, parameter_box, more = columns
    kind = inputs.select(settings.UNCERTAINTY, kind_box)
    objective = inputs.select(settings.OBJECTIVE, objective_box)
    with more_settings(more):
        uncertainty = draw_uncertainty(workspace, kind)
        measure: RiskMeasure = Variance()
        if objective in (settings.TELSER, settings.KATAOKA):
            measures.draw_controls(["confidence", "tail"])
            measure = measures.build(EllipticalVaR, workspace)
        unlimited = objective != settings.FRONTIER_POINT and inputs.checkbox(settings.UNLIMITED)
    nominal_options = workspace.unlimited() if unlimited else workspace.options()
    options = nominal_options | {"uncertainty": uncertainty}

    frontier = None
    if not unlimited:
        seconds = robust_frontier_seconds(workspace, uncertainty)
        if not (frontier := solve(workspace, robust_frontier, measure, seconds, **options)):
            return
    with parameter_box:
        parameter = draw_objective_parameter(workspace, objective, frontier)

    left, right = st.columns([5, 3])
    robust = nominal = None
    with right:
        seconds = robust_portfolio_seconds(workspace, uncertainty)
        try:
            robust = solve(workspace, robust_portfolio, measure, seconds, **parameter, **options)
        except PortfolioError as error:
            show_error(error)
        if robust:
            allocation_panel(workspace, robust, _portfolio_name(kind, objective))
    notes = []
    try:
        model, source = _NOMINAL_MODELS[objective], workspace.source
        optimum = run_cached(workspace, model, source, measure, **parameter, **nominal_options)
        nominal = run_cached(
            workspace,
            robust_portfolio,
            source,
            measure,
            weights=optimum.weights.to_dict(),
            wait=Wait(worst_case_seconds(workspace, uncertainty), "Scoring the nominal portfolio"),
            **options,
        )
    except PortfolioError as error:
        notes.append(f"There is no nominal portfolio to compare with. {error}")
    if unlimited:
        notes.append("The sidebar's limits are set aside.")
    with left:
        comparison.draw_frontiers(workspace, measure, frontier, robust, nominal)
    if robust is not None:
        read_aloud(workspace, robust, comparison.describe_worst_case(workspace, robust, nominal))
        show_notes([*robust.notes, *notes])
        comparison.draw_details(workspace, robust, nominal, uncertainty)


def _portfolio_name(kind: str, objective: str) -> str:
    """Lower only the first letter of each label, so that "VaR" and names keep their capitals."""
    labels = settings.UNCERTAINTY.label_of(kind), settings.OBJECTIVE.label_of(objective)
    return ", ".join(["Robust", *(label[0].lower() + label[1:] for label in labels)])
