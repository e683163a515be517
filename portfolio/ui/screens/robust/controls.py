"""The controls for the uncertainty set and for the objective of a worst-case portfolio."""

from dataclasses import replace

import streamlit as st

from portfolio.estimates.uncertainty import CovarianceScenarios, IntervalBox, Uncertainty
from portfolio.results.frontier import Frontier
from portfolio.results.special import RobustPortfolio
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.asset_editor import asset_editor
from portfolio.ui.widgets.positions import draw_position
from portfolio.workspace.settings.pages import robust as settings
from portfolio.workspace.state import Workspace

#: This is the default loss limit when there is no frontier to take one from.
_FALLBACK_LOSS = 0.1


def draw_uncertainty(workspace: Workspace, kind: str) -> Uncertainty:
    """Draw the controls for this kind of uncertainty set, and return the set."""
    units = workspace.units
    window = inputs.number(settings.WINDOW, label=f"{settings.WINDOW.label}, {units.period}s")
    if kind == settings.SCENARIOS:
        return CovarianceScenarios(window)
    radius = inputs.slider(settings.RADIUS)
    covariances_only = inputs.checkbox(settings.COVARIANCES_ONLY)
    exact = inputs.checkbox(settings.SEMIDEFINITE)
    if (given := workspace.by_page.get("given_box")) and workspace.history is None:
        st.caption("The intervals are those that came with the data.")
        return replace(given, radius=radius, covariances_only=covariances_only, exact=exact)
    typed = workspace.by_page.setdefault("robust_means", {"Lowest": {}, "Highest": {}})
    with st.expander("Your own bounds on the means"):
        st.caption("These are returns for a year. An empty cell keeps the windows' bound.")
        asset_editor("robust_means", workspace.assets, typed, -1000, 1000, 400)
    low, high = (
        {asset: units.per_period(mean) for asset, mean in side.items() if asset in workspace.assets}
        for side in typed.values()
    )
    mean_bounds = (low, high) if low or high else None
    return IntervalBox(window, radius, covariances_only, mean_bounds, exact=exact)


def draw_objective_parameter(
    workspace: Workspace, objective: str, frontier: Frontier | None
) -> dict[str, float]:
    """Draw the objective's control, if it has one, and return the model's keyword for it."""
    if objective == settings.FRONTIER_POINT:
        return {"position": draw_position(settings.POSITION)}
    if objective == settings.UTILITY:
        return {"risk_aversion": inputs.number(settings.AVERSION)}
    if objective == settings.KATAOKA:
        return {}
    default = _FALLBACK_LOSS
    if frontier:
        risks = [p.worst_risk for p in frontier.portfolios if isinstance(p, RobustPortfolio)]
        default = (risks[0] + risks[-1]) / 2
    hint = f"This is the highest worst-case VaR allowed in one {workspace.units.period}."
    typed = inputs.number(settings.LOSS, placeholder=f"{100 * default:.3g}", help=hint)
    return {"max_risk": default if typed is None else typed}
