"""The price of simplicity: a recipe at one number of holdings after another."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from portfolio.arguments import names_of, whole
from portfolio.data.checks.returns import checked_returns
from portfolio.data.moments import Moments
from portfolio.errors import InfeasibleError, SolverError
from portfolio.estimates.returns import on_dates
from portfolio.limits.holdings import with_cardinality
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.results.special import RelativePortfolio

_COLUMNS = ("expected_return", "risk", "tracking_error", "realised_tracking_error", "status", "gap")


def _realised(fund: RelativePortfolio, later: pd.DataFrame) -> float:
    if (weights := fund.benchmark_weights) is None:
        index = on_dates(fund.recipe.settings["benchmark"], later, "The benchmark")
    return float((later @ fund.weights - (index if weights is None else later @ weights)).std())


def holdings_curve(
    returns: pd.DataFrame | Moments,
    recipe: Recipe,
    *,
    counts: Iterable[int],
    holdout: int = 0,
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """By count: expected_return, risk, tracking_error if the model has one, status and gap.

    A count with no portfolio has the status "infeasible" or "none found". For the risk at one
    return, give a recipe with a target and not a position. With `holdout`, that many last
    periods are left out of the choice, and give realised_tracking_error.
    """
    wanted, rows = sorted({whole("Each count", count, 1) for count in names_of(counts)}), {}
    later = None
    if holdout:
        table = checked_returns(returns, ordered=True)
        cut = len(table) - whole("holdout", holdout, 2, len(table) - 2)
        returns, later = table.iloc[:cut], table.iloc[cut:]
    for done, count in enumerate(wanted, 1):
        try:
            found = replace(
                recipe, limits=with_cardinality(checked_recipe(recipe).limits, count)
            ).solve(returns)
            rows[count] = {name: getattr(found, name, None) for name in _COLUMNS}
            if later is not None and isinstance(found, RelativePortfolio):
                rows[count]["realised_tracking_error"] = _realised(found, later)
        except (InfeasibleError, SolverError) as error:
            rows[count] = {
                "status": "none found" if isinstance(error, SolverError) else "infeasible"
            }
        if progress is not None:
            progress(done / len(wanted))
    curve = pd.DataFrame([*rows.values()], pd.Index(wanted, name="holdings"), _COLUMNS)
    return curve.astype({name: float for name in _COLUMNS if name != "status"})
