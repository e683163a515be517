"""The derivatives of the least semivariance by every single return, all from one solve."""

import numpy as np
import pandas as pd

from portfolio.deadline import Deadline
from portfolio.errors import DataError, UndefinedError
from portfolio.limits.caps import RiskLimit
from portfolio.public import public
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.deviation import Semivariance
from portfolio.solve.problem import Problem
from portfolio.solve.programs.scenario_duals import scenario_duals
from portfolio.solve.programs.two_risks.single_period import semivariance_measure


def minimises_semivariance(recipe: Recipe) -> bool:
    if recipe.model == "two_risk_portfolio":
        return True
    return recipe.model in ("minimize_risk", "frontier_portfolio") and (
        recipe.measure == Semivariance()
    )


@public
def semivariance_derivatives(returns: pd.DataFrame, recipe: Recipe) -> pd.DataFrame:
    """Differentiate a recipe's least semivariance by each single return.

    The target and the cap stay fixed, and the means are estimated again. A derivative holds only
    while the same limits bind. It is zero for an asset that is not held, unless that asset's
    returns move the estimated means of others.

    Args:
        recipe: A `Recipe` or `Portfolio` that minimises semivariance, from `minimize_risk`,
            `frontier_portfolio` or `two_risk_portfolio`.

    Returns:
        The derivatives, in a table with the same periods and assets as `returns`.

    Raises:
        DataError: The recipe does not minimise semivariance.
        UndefinedError: The recipe asks for the very end of a range, where there is no derivative.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.Semivariance())
        >>> derivatives = pf.semivariance_derivatives(returns, best)
        >>> round(float(derivatives.loc["1937-12-31", "AT&T"]), 3)
        -0.016
    """
    if not minimises_semivariance(checked_recipe(recipe)):
        raise DataError(
            "This portfolio does not minimise semivariance. Take one from minimize_risk with "
            "Semivariance(), or from two_risk_portfolio."
        )
    base = recipe.solve(returns)
    settings, measure = base._pinned.settings, base.measure
    chance, target = settings.get("chance"), settings.get("target_return")
    if settings.get("balance") == 0 or settings.get("position") == 1:
        raise UndefinedError(
            "At the highest return, or the least of the second measure, semivariance no longer "
            "decides the portfolio. Choose a point a little inside the range."
        )
    limits, semivariance = [*recipe.limits], Semivariance()
    if "max_risk" in settings:
        assert isinstance(measure, ConvexMeasure)
        limits.append(RiskLimit(measure, settings["max_risk"]))
    estimates = settings.get("estimates")
    problem = Problem.checked(returns, semivariance, limits, settings.get("cash_rate"), estimates)
    market = problem.market
    if chance is not None and target is not None:
        problem = problem.with_rule(chance.rule(market, target))
        if recipe.model == "two_risk_portfolio":
            problem = problem.with_measure(semivariance_measure(target, chance))
        target = None
    weights = base.weights.to_numpy()
    positions = np.append(weights, base.cash)[: market.size]
    duals = scenario_duals(problem, target, positions, Deadline(settings.get("time_limit")))
    derivatives = np.outer(duals, weights)
    if estimates is not None:
        # Every scenario is shifted by the estimated mean less the average.
        shift = (
            estimates.mean_estimator.gradient(returns.astype(float), weights)
            - weights / market.periods
        )
        derivatives += duals.sum() * shift
    return pd.DataFrame(derivatives, returns.index, returns.columns)
