"""How long the models for long horizons and for bonds take."""

from portfolio.risk.deviation import Variance
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.workspace.state import Workspace


def endowment_seconds(workspace: Workspace) -> float:
    return 0.03 + expected_seconds(workspace, Variance()) + 1e-7 * len(workspace.assets) ** 3


def race_seconds(years: float | None, steps_per_year: int) -> float:
    """Forecast the time to simulate races that last so many years on average, if that is known."""
    return min((100 if years is None else years) * steps_per_year * 1.3e-4, 6.0)


def dedication_seconds(bonds: int, liabilities: int) -> float:
    return 1e-5 * bonds * liabilities


def immunisation_seconds(bonds: int) -> float:
    return 2e-5 * bonds**2


def credit_seconds(bonds: int, paths: int, years: float, loss: str, search_var: bool) -> float:
    """Forecast the time to simulate a book of bonds and optimise its weights."""
    per_cell = 1e-6 * years + (3e-6 if loss == "credit" else 0) + (3e-6 if search_var else 0)
    return paths * bonds * per_cell


def credit_frontier_seconds(portfolio_seconds: float) -> float:
    """Forecast the time for the frontier, from that of `credit_seconds`."""
    return 3 * portfolio_seconds
