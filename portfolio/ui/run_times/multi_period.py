"""How long multi-period plans take."""

from portfolio.limits.base import LimitKind, has
from portfolio.limits.bounds import WeightBounds
from portfolio.models.multi_period import AnyMethod
from portfolio.risk.base import RiskMeasure
from portfolio.risk.tail import CDaR
from portfolio.solve.programs.multi_period.methods import PublishedModel, Rebalancing, ScenarioTree
from portfolio.solve.programs.multi_period.tree import branch_count
from portfolio.workspace.state import Workspace


def plan_frontier_seconds(
    workspace: Workspace, method: AnyMethod, measure: RiskMeasure | None
) -> float:
    """Forecast the time for a frontier of plans. `measure` is the second risk measure, if any."""
    solves = 21 if measure else 6
    return _draw_seconds(workspace, method) + solves * _solve_seconds(workspace, method, measure)


def plan_seconds(workspace: Workspace, method: AnyMethod, measure: RiskMeasure | None) -> float:
    """Forecast the time for one plan from scratch."""
    return _draw_seconds(workspace, method) + 3 * _solve_seconds(workspace, method, measure)


def frontier_point_seconds(
    workspace: Workspace, method: AnyMethod, measure: RiskMeasure | None
) -> float:
    """Forecast the time for one more plan on a frontier that is solved already."""
    return (2 if measure else 1) * _solve_seconds(workspace, method, measure)


def _draw_seconds(workspace: Workspace, method: AnyMethod) -> float:
    if not isinstance(method, Rebalancing) or method.period_length == 1:
        return 0.0
    return min(2e-6 * method.scenarios * len(workspace.assets), 0.2)


def _solve_seconds(workspace: Workspace, method: AnyMethod, measure: RiskMeasure | None) -> float:
    assets = len(workspace.assets) + (0 if workspace.mandate.cash is None else 1)
    scenarios = workspace.periods if method.period_length == 1 else method.scenarios
    if isinstance(method, ScenarioTree):
        cells = assets * branch_count(assets, scenarios, method) ** method.periods
        return (0.03 + 1.8e-5 * cells) * (3 if measure else 1)
    # A cap on risk that binds sends a rebalancing plan to cvxpy.
    if isinstance(method, Rebalancing) and not has(workspace.limits, LimitKind.RISK):
        held = 0 if method.max_turnover is None else len(method.holdings or {})
        is_long_only = all(
            not isinstance(limit, WeightBounds) or limit.lower == 0 for limit in workspace.limits
        )
        in_play = min(assets, max(8 + assets / 20, held)) if is_long_only else assets
        seconds = 6e-4 + 7e-6 * in_play**2 + 1.5e-8 * scenarios * assets
        if measure:
            outcomes = workspace.periods if isinstance(measure, CDaR) else scenarios
            seconds += in_play * (2e-4 + 1.5e-7 * outcomes)
        return method.periods * seconds
    periods = 1 if isinstance(method, PublishedModel) else method.periods
    rows: float = min(scenarios, 300)
    if measure:
        rows += 1.5 * (workspace.periods if isinstance(measure, CDaR) else scenarios)
    if has(workspace.limits, LimitKind.RISK):
        rows += 2 * workspace.periods
    return (1.5 if periods == 1 else 2.4) * (0.025 + 5.5e-6 * periods * assets * rows)
