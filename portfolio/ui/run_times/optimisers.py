"""How long the single-period optimisers take, and the time limit that the user gave them."""

from dataclasses import replace

from portfolio.limits.base import LimitKind
from portfolio.limits.holdings import Cardinality
from portfolio.results.recipe import Recipe
from portfolio.risk.base import ConvexMeasure, MomentMeasure, RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.ui import session
from portfolio.workspace.settings.kinds import Integer
from portfolio.workspace.settings.measures import SECONDS_CONVEX, SECONDS_INTEGER
from portfolio.workspace.state import Workspace

#: Seconds for one solve on 25 assets, for models whose time does not grow with the history.
_MODEL_SECONDS = {
    "track_index": 1.0,
    "skewed_portfolio": 0.12,
    "smoothed_downside_portfolio": 0.3,
    "endowment_portfolio": 0.04,
    "goal_portfolio": 0.04,
    "rating_portfolio": 0.02,
    "enhanced_index": 0.02,
    "multi_period_plan": 1.0,
    "wealth_plan": 0.25,
    "robust_portfolio": 0.07,
    "disutility_portfolio": 0.06,
}


def expected_seconds(workspace: Workspace, measure: RiskMeasure, portfolios: int = 1) -> float:
    """Forecast the time for some efficient portfolios under the workspace's limits."""
    assets, mandate = len(workspace.assets), workspace.mandate
    cells = (workspace.periods or assets) * assets
    if not isinstance(measure, ConvexMeasure):
        # A request that will be refused needs no wait.
        is_refused = measure.obstacle(workspace.periods) or not workspace.periods
        return 0.0 if is_refused else time_limit(measure)
    if mandate.has_cardinality:
        if mandate.prove:
            return time_limit(measure)
        return (portfolios + 1) * cardinality_seconds(workspace, measure)
    needed = [measure, *([mandate.risk_cap[0]] if mandate.risk_cap else [])]
    # Only a squared measure's fast route keeps a cap on risk.
    capped = mandate.risk_cap is not None and not measure.squared
    by_scenario = [each for each in needed if not isinstance(each, MomentMeasure)]
    if capped or any(each.fast_form(workspace.periods or 1) is None for each in by_scenario):
        return (portfolios + 2) * (0.02 + 1.2e-5 * cells)
    # The work grows with the square of the number of assets that are likely to be held.
    holds_all = mandate.short is not None or mandate.turnover is not None
    held = assets if holds_all else min(assets, 1 / max(mandate.cap or 1, 1e-4))
    return (portfolios + 5) * (5e-8 * cells + 3e-6 * held**2)


def cardinality_seconds(workspace: Workspace, measure: RiskMeasure) -> float:
    """Forecast the time for one portfolio under a cardinality limit."""
    if isinstance(measure, Variance) and workspace.mandate.risk_cap is None:
        return 0.01 + 5e-4 * len(workspace.assets)
    return 0.04 + min(15 * expected_seconds(without_cardinality(workspace), measure), 5.0)


def recipe_seconds(workspace: Workspace, recipe: Recipe) -> float:
    """Forecast the time for one solve of a recipe."""
    assets, settings = len(workspace.assets), recipe.settings
    if recipe.model in _MODEL_SECONDS:
        return _MODEL_SECONDS[recipe.model] * max(1, assets / 25)
    is_conic = "holdings" in settings or ("chance" in settings and not recipe.measure.squared)
    general = 0.03 + 1e-5 * workspace.periods * assets if is_conic else 0.0
    if Cardinality.of(recipe.limits, assets):
        return general + 2 * cardinality_seconds(workspace, recipe.measure)
    seconds = expected_seconds(without_cardinality(workspace), recipe.measure)
    return (general + (seconds if seconds > 0.1 else 0.006 + seconds)) * settings.get("draws", 1)


def without_cardinality(workspace: Workspace) -> Workspace:
    """Return a copy of the workspace with no limit on the number of holdings and no buy-in."""
    return replace(workspace, mandate=workspace.mandate.without(LimitKind.CARDINALITY))


def time_limit_setting(kind: type[RiskMeasure]) -> Integer[int]:
    """Return the setting that limits the time of this kind of measure, as the limits stand."""
    has_cardinality = session.current_workspace().mandate.has_cardinality
    is_convex = issubclass(kind, ConvexMeasure) and not has_cardinality
    return SECONDS_CONVEX if is_convex else SECONDS_INTEGER


def time_limit(measure: RiskMeasure) -> int:
    return time_limit_setting(type(measure)).read(session.values())


def sampling_seconds(workspace: Workspace, draws: int) -> float:
    """Narrow limits need a walk, whose work grows with the square of the number of assets."""
    mandate, size = workspace.mandate, len(workspace.assets)
    narrow = (
        mandate.turnover is not None
        or mandate.short is not None
        or (mandate.cap or 1) < 3 / size
        or mandate.groups
    )
    return draws * (2e-6 * size**2 * bool(narrow) + 2e-3 * (mandate.risk_cap is not None))
