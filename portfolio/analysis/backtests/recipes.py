"""What in a recipe belongs to today: its holdings, and inputs that were fixed with hindsight."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from portfolio.estimates.means import GivenMean
from portfolio.estimates.tails import FittedTail
from portfolio.limits.caps import TurnoverLimit
from portfolio.results.recipe import Recipe
from portfolio.solve.periods.methods import Rebalancing


def holdings_of(recipe: Recipe) -> dict[Hashable, float] | None:
    """The holdings that a recipe trades from. None if its answer does not depend on any."""
    method = recipe.settings.get("method")
    if "holdings" in recipe.settings:
        return dict(recipe.settings["holdings"].items())
    turnover = next((limit for limit in recipe.limits if isinstance(limit, TurnoverLimit)), None)
    if recipe.model == "multi_period_plan" and (method is None or hasattr(method, "holdings")):
        return getattr(method, "holdings", None) or dict(
            turnover.holdings.items() if turnover else {}
        )
    return None if turnover is None else dict(turnover.holdings.items())


def moved_on(recipe: Recipe, holdings: dict[Hashable, float]) -> Recipe:
    """The recipe, trading from these holdings."""
    settings: dict[str, Any] = dict(recipe.settings)
    if "holdings" in settings:
        settings["holdings"] = holdings
    if recipe.model == "multi_period_plan":
        method = settings.get("method") or Rebalancing()
        settings["method"] = (
            replace(method, holdings=holdings) if hasattr(method, "holdings") else method
        )
    limits = (
        replace(limit, holdings=holdings) if isinstance(limit, TurnoverLimit) else limit
        for limit in recipe.limits
    )
    return replace(recipe, limits=tuple(limits), settings=settings)


def hindsight_of(recipe: Recipe) -> list[str]:
    settings = recipe.settings
    method, uncertainty = settings.get("method"), settings.get("uncertainty")
    mean = getattr(settings.get("estimates"), "mean", None)
    early = getattr(method, "early_returns", ())
    measures = [recipe.measure, *(getattr(limit, "measure", None) for limit in recipe.limits)]
    found = {
        "the means were typed in": isinstance(mean, GivenMean),
        "the weights were given": bool({"weights", "target_weights"} & {*settings}),
        "the forecasts were typed in": any(
            isinstance(settings.get(name), dict) for name in ("alpha", "ratings", "reward")
        )
        or bool(getattr(settings.get("states"), "scenarios", ())),
        "the goals' attributes were typed in": any(
            isinstance(goal.attribute, dict) and {*goal.attribute.values()} - {0, 1}
            for goal in settings.get("goals", ())
        ),
        "the benchmark's weights are today's": any(
            len({*dict(weights).values()}) > 1
            for weights in (
                settings.get("benchmark_weights"),
                getattr(mean, "benchmark_weights", None),
            )
            if weights is not None
        ),
        "the views were typed in": bool(settings.get("views") or getattr(mean, "views", ()))
        or any(getattr(method, "views", ()))
        or (early != "season" and any(early)),
        "the uncertainty was given": any(
            getattr(uncertainty, name, None)
            for name in ("mean_bounds", "covariance_bounds", "covariances")
        ),
        "the tail was fitted beforehand": any(
            isinstance(getattr(m, "tail", None), FittedTail) for m in measures
        ),
    }
    return [what for what, is_so in found.items() if is_so]
