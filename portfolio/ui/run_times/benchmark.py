"""How long the models that work against a benchmark take."""

from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.workspace.state import Workspace


def active_frontier_seconds(workspace: Workspace, points: int, is_capped: bool) -> float:
    """Forecast the time for a frontier. A cap on distance or on tracking error adds a search."""
    search = 0.4 + 2e-4 * len(workspace.assets) ** 2 if is_capped else 0.0
    return expected_seconds(workspace, Variance(), points) + search


def active_portfolio_seconds(workspace: Workspace, is_capped: bool) -> float:
    return active_frontier_seconds(workspace, 11, is_capped) / 4


def enhanced_index_seconds(workspace: Workspace) -> float:
    return expected_seconds(workspace, Variance(), 30 if workspace.mandate.has_cardinality else 10)


def tracker_seconds(workspace: Workspace, holdings: int, generations: int) -> float:
    size = len(workspace.assets)
    seconds = generations * (0.007 + 2e-5 * min(holdings, size) ** 2) + 0.005 * size
    return seconds * _risk_cap_factor(workspace)


def tracker_curve_seconds(workspace: Workspace, holdings: int, points: int) -> float:
    return points * (0.02 + 2e-4 * len(workspace.assets) * holdings) * _risk_cap_factor(workspace)


def ratings_seconds(workspace: Workspace) -> float:
    return 2e-7 * len(workspace.assets) ** 3


def goals_seconds(workspace: Workspace, measure: RiskMeasure, goals: int) -> float:
    return expected_seconds(workspace, measure, 2 * goals)


def _risk_cap_factor(workspace: Workspace) -> int:
    return 30 if workspace.mandate.risk_cap else 1
