"""How long the robust models, resampling and the sensitivity analysis take."""

from portfolio.estimates.uncertainty import IntervalBox, Uncertainty
from portfolio.results.recipe import Recipe
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.ui.run_times.optimisers import expected_seconds, recipe_seconds
from portfolio.workspace.state import Workspace


def worst_case_seconds(workspace: Workspace, uncertainty: Uncertainty) -> float:
    """Forecast the time to find the worst case of given weights."""
    assets = len(workspace.assets)
    if isinstance(uncertainty, IntervalBox):
        cones, semidefinite = 2.0, 6e-5 * assets**3 if uncertainty.exact else 0.0
    else:
        cones, semidefinite = workspace.periods / (uncertainty.window or 60), 0.0
    return 0.03 + 2e-7 * cones * assets**2 * min(assets, 60) + semidefinite


def robust_portfolio_seconds(workspace: Workspace, uncertainty: Uncertainty) -> float:
    return 2 * worst_case_seconds(workspace, uncertainty)


def robust_frontier_seconds(workspace: Workspace, uncertainty: Uncertainty) -> float:
    return 12 * worst_case_seconds(workspace, uncertainty)


def estimation_risk_seconds(workspace: Workspace, by_bootstrap: bool) -> float:
    if by_bootstrap:
        return 200 * (0.003 + expected_seconds(workspace, Variance()) / 4)
    return 0.3 + 1e-7 * len(workspace.assets) ** 3


def resampled_frontier_seconds(workspace: Workspace, measure: RiskMeasure, draws: int) -> float:
    return draws * (expected_seconds(workspace, measure, 11) + (0 if measure.squared else 0.02))


def sweep_seconds(workspace: Workspace, recipe: Recipe, shifts: int) -> float:
    return 1.5 * shifts * recipe_seconds(workspace, recipe)


def derivatives_seconds(workspace: Workspace, recipe: Recipe) -> float:
    cells = workspace.periods * len(workspace.assets)
    return 0.05 + 1.2e-5 * cells * (3 if recipe.model == "two_risk_portfolio" else 1)
