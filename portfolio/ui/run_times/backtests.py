"""How long backtests and tests on random portfolios take."""

from collections.abc import Iterable

from portfolio.limits.base import Limit
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.results.recipe import Recipe
from portfolio.ui.run_times.optimisers import recipe_seconds, sampling_seconds
from portfolio.workspace.state import Workspace


def backtest_seconds(workspace: Workspace, recipe: Recipe, first_row: int, every: int) -> float:
    return max(workspace.periods - first_row, 0) / every * recipe_seconds(workspace, recipe)


def profile_map_seconds(workspace: Workspace, limits: Iterable[Limit], windows: float) -> float:
    """Forecast the time for this many windows, each solved at every floor and tail."""
    size = len(workspace.assets)
    return windows * (0.003 + 4e-7 * size**2 if _is_long_only(limits) else 0.15 + 1e-4 * size**2)


def promised_returns_seconds(workspace: Workspace, periods: int) -> float:
    return periods * (0.004 + 3e-6 * len(workspace.assets) ** 2)


def forecast_value_seconds(workspace: Workspace) -> float:
    """Forecast the time to draw random portfolios with and without a floor on return."""
    return 3 * sampling_seconds(workspace, 2000)


def holding_seconds(workspace: Workspace, draws: int, checks: int) -> float:
    """Forecast the time to hold random portfolios, and move them back within the limits."""
    if _is_long_only(workspace.limits):
        return 0.0
    return draws * checks * (4e-5 + 1e-7 * len(workspace.assets) ** 2)


def _is_long_only(limits: Iterable[Limit]) -> bool:
    """Tell whether the limits only forbid short sales and borrowing."""
    return all(limit in (WeightBounds(), CashBounds()) for limit in limits)
