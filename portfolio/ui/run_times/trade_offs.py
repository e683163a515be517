"""How long the models with a second risk, a loss limit or higher moments take."""

from portfolio.limits.chance import Chance
from portfolio.models.higher_moments.downside import MOST_PERIODS
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.workspace.state import Workspace


def two_risk_seconds(
    workspace: Workspace, measure: RiskMeasure, chance: Chance | None, levels: int = 1
) -> float:
    """Forecast the time for the trade-off curves at some levels of return."""
    # Under a chance constraint, each level has one solve through cvxpy.
    conic = levels * (0.03 + 9e-6 * workspace.periods * len(workspace.assets)) if chance else 0.0
    return conic + expected_seconds(workspace, measure, 4 * levels - 2)


def safety_first_seconds(workspace: Workspace, points: int) -> float:
    """Forecast the time for the mean-variance frontier and the rules that are marked on it."""
    return expected_seconds(workspace, Variance(), points) * 4


def skewed_portfolio_seconds(workspace: Workspace, starts: int) -> float:
    return _local_search_seconds(workspace, starts + 22)


def skewness_frontier_seconds(workspace: Workspace, starts: int) -> float:
    return _local_search_seconds(workspace, 50 * (starts + 1))


def skewness_cone_seconds(workspace: Workspace, starts: int) -> float:
    return _local_search_seconds(workspace, 40 * (starts + 1))


def _local_search_seconds(workspace: Workspace, searches: int) -> float:
    mandate = workspace.mandate
    is_split = mandate.short is not None or mandate.turnover is not None
    variables = len(workspace.assets) * (2 if is_split else 1)
    one_search = 0.003 + 5e-8 * variables * workspace.periods + 5e-8 * variables**3
    return searches * one_search * (variables / 2 if mandate.risk_cap else 1)


def smoothed_portfolio_seconds(workspace: Workspace) -> float:
    if workspace.periods > MOST_PERIODS:
        return 1e-3  # A request that will be refused needs no wait.
    return 0.01 + 5e-7 * workspace.periods**2 + 3e-7 * len(workspace.assets) ** 3


def smoothed_frontier_seconds(workspace: Workspace) -> float:
    return 9 * smoothed_portfolio_seconds(workspace)
