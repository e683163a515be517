"""Choosing the current or a kept portfolio's recipe, for a page that solves it many times."""

from dataclasses import replace

import streamlit as st

from portfolio.results.recipe import Recipe
from portfolio.risk.deviation import Semivariance
from portfolio.ui.compute import expected_seconds
from portfolio.ui.parts import KEEP
from portfolio.ui.workspace import Workspace

#: Seconds for one solve on 25 assets, of the models that do not go with the size of the history.
_SECONDS = {"multi_period_plan": 1.0, "robust_portfolio": 0.07, "disutility_portfolio": 0.06}


def draw_recipe(space: Workspace, key: str) -> tuple[Recipe, str | None]:
    """The chosen portfolio's recipe, and a remark if the sidebar does not decide all of it."""
    options = space.options()
    recipes: dict[str, tuple[Recipe, str | None]] = {}
    if (current := space.current) is not None:
        recipe = current.portfolio.recipe
        if current.options != repr(options):
            settings = {k: v for k, v in (recipe.settings | options).items() if v is not None}
            recipe = replace(recipe, limits=settings.pop("limits"), settings=settings)
        recipes[f"Current: {current.name}"] = recipe, None
    for kept in space.kept:
        made = "" if kept.data_name == space.data.name else f" It was made on {kept.data_name}."
        remark = f"A kept portfolio is solved on the data in use, under its own limits.{made}"
        recipes[f"Kept: {kept.name}"] = kept.portfolio.recipe, remark
    settings = {"position": 0.4, **options}
    recipes["Semivariance, 40% along the frontier"] = (
        Recipe("frontier_portfolio", Semivariance(), settings.pop("limits"), settings),
        None,
    )
    return recipes[st.selectbox("Portfolio", recipes, key=key, **KEEP)]


def solve_seconds(space: Workspace, recipe: Recipe) -> float:
    """Roughly what one solve of a recipe takes."""
    if recipe.model in _SECONDS:
        return _SECONDS[recipe.model] * max(1, len(space.assets) / 25)
    conic = "holdings" in recipe.settings or (
        "chance" in recipe.settings and not recipe.measure.squared
    )
    general = 0.03 + 1e-5 * space.periods * len(space.assets) if conic else 0.0
    seconds = expected_seconds(space, recipe.measure)
    return (general + (seconds if seconds > 0.1 else 0.006 + seconds)) * recipe.settings.get(
        "draws", 1
    )
