"""How long the Ranking page's models and tests take."""

from portfolio.estimates.ranks import RankStates
from portfolio.risk.deviation import Variance
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.workspace.state import Workspace


def ranking_test_seconds(
    workspace: Workspace, list_length: int, years: float, dates: int = 1
) -> float:
    """Forecast the time to rank and optimise on some dates, from windows of these years."""
    cells = years * workspace.units.periods_per_year * min(list_length, len(workspace.assets))
    convex = 0.17 + (1e-5 if workspace.mandate.risk_cap is None else 3e-4) * cells
    return min(dates, 60) * convex * (10 if workspace.mandate.has_cardinality else 1)


def rank_states_seconds(workspace: Workspace, states: RankStates) -> float:
    rows = workspace.periods if states.source == "history" else states.draws
    resampling = 1e-8 * states.horizon if states.source == "bootstrap" else 0.0
    return min(rows * len(workspace.assets), 4e6) * (3e-7 + resampling)


def rank_frontier_seconds(workspace: Workspace, states: RankStates, points: int) -> float:
    solves = expected_seconds(workspace, Variance(), points)
    return rank_states_seconds(workspace, states) + solves + 5e-8 * len(workspace.assets) ** 3


def varied_forecast_seconds(workspace: Workspace, portfolios: int) -> float:
    seconds = portfolios * (0.03 + 2e-3 * len(workspace.assets))
    return seconds * (30 if workspace.mandate.has_cardinality else 1)


def rolling_comparison_seconds(workspace: Workspace, states: RankStates, periods: int) -> float:
    """Forecast the time for two backtests. Simulated states are drawn again in each period."""
    solves = 2 * periods * (0.003 + expected_seconds(workspace, Variance()))
    if states.source == "history":
        return solves
    return solves + 120 * rank_states_seconds(workspace, states)
