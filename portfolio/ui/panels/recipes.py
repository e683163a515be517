"""Choosing the current or a kept portfolio's recipe, for a page that solves it many times."""

from dataclasses import replace

import streamlit as st

from portfolio.limits.holdings import Cardinality
from portfolio.models.frontier import frontier_portfolio
from portfolio.results.recipe import Recipe
from portfolio.risk.deviation import Semivariance, Variance
from portfolio.ui.compute import expected_seconds, search_seconds, solve, unsearched
from portfolio.ui.panels.refusals import set_aside
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Kept, Workspace

#: Seconds for one solve on 25 assets, of the models that do not go with the size of the history.
_SECONDS = {
    "track_index": 1.0,
    "skewed_portfolio": 0.12,
    "smoothed_downside_portfolio": 0.3,
    "endowment_portfolio": 0.04,
    "goal_portfolio": 0.04,
    "rating_portfolio": 0.02,
    "enhanced_index": 0.02,
    "multi_period_plan": 1.0,
    "robust_portfolio": 0.07,
    "disutility_portfolio": 0.06,
}
_ADDING = ("track_index", "enhanced_index")


def draw_recipe(workspace: Workspace, key: str) -> tuple[Recipe, str | None]:
    """The chosen portfolio's recipe, and a remark if the sidebar does not decide all of it."""
    options = workspace.options()
    recipes: dict[str, tuple[Recipe, str | None]] = {}
    if (current := workspace.current) is not None:
        recipe = current.portfolio.recipe
        accepted, refusals = set_aside(workspace, recipe.declaration)
        if current.options != repr(options):
            # A limit that the portfolio's own page added, such as a tracker's names, stays.
            added = [
                limit
                for limit in recipe.limits
                if repr(limit) not in current.options and recipe.model in _ADDING
            ]
            given = recipe.settings | accepted.options()
            settings = {k: v for k, v in given.items() if v is not None}
            recipe = replace(recipe, limits=(*settings.pop("limits"), *added), settings=settings)
        recipes[f"Current: {current.name}"] = recipe, " ".join(refusals) or None
    for kept in workspace.kept:
        made = "" if kept.data_name == workspace.data.name else f" It was made on {kept.data_name}."
        remark = f"A kept portfolio is solved on the data in use, under its own limits.{made}"
        recipes[f"Kept: {kept.name}"] = kept.portfolio.recipe, remark
    settings = {"position": 0.4, **options}
    recipes["Semivariance, 40% along the frontier"] = (
        Recipe("frontier_portfolio", Semivariance(), settings.pop("limits"), settings),
        None,
    )
    return recipes[st.selectbox("Portfolio", recipes, key=key, **KEEP)]


def offered_portfolios(workspace: Workspace, with_current: bool = False) -> dict[str, Kept]:
    """The kept ones or, failing those, the last one shown or a usual one."""
    offered = {kept.name: kept for kept in workspace.kept}
    if (current := workspace.current) and (not offered or with_current):
        shown = Kept(current.name, current.portfolio, current.data_name, current.units)
        fits = not with_current or current.portfolio.weights.index.equals(workspace.assets)
        offered = ({current.name: shown} if fits else {}) | offered
    if not offered and (usual := solve(workspace, frontier_portfolio, Variance(), position=0.4)):
        name = "Volatility, 40% along the frontier"
        offered[name] = Kept(name, usual, workspace.data.name, workspace.units)
    return offered


def solve_seconds(workspace: Workspace, recipe: Recipe) -> float:
    """Roughly what one solve of a recipe takes."""
    if recipe.model in _SECONDS:
        return _SECONDS[recipe.model] * max(1, len(workspace.assets) / 25)
    conic = "holdings" in recipe.settings or (
        "chance" in recipe.settings and not recipe.measure.squared
    )
    general = 0.03 + 1e-5 * workspace.periods * len(workspace.assets) if conic else 0.0
    if Cardinality.of(recipe.limits, len(workspace.assets)):
        return general + 2 * search_seconds(workspace, recipe.measure)
    seconds = expected_seconds(unsearched(workspace), recipe.measure)
    return (general + (seconds if seconds > 0.1 else 0.006 + seconds)) * recipe.settings.get(
        "draws", 1
    )
