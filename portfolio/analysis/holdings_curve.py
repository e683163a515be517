"""The price of simplicity: a recipe at one number of holdings after another."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from portfolio.arguments import names_of, whole
from portfolio.data.moments import Moments
from portfolio.errors import InfeasibleError, SolverError
from portfolio.estimates.returns import checked_returns, on_dates
from portfolio.limits.holdings import HoldingsLimit
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.results.special import RelativePortfolio

_COLUMNS = ("expected_return", "risk", "tracking_error", "realised_tracking_error", "status", "gap")


def with_count(recipe: Recipe, count: int) -> Recipe:
    """An exact count stays exact, and buy-ins and names stay as they are."""
    limits = [x for x in recipe.limits if not isinstance(x, HoldingsLimit)]
    for limit in [x for x in recipe.limits if isinstance(x, HoldingsLimit)] or [HoldingsLimit()]:
        limits.append(replace(limit, **{"exactly" if limit.exactly else "at_most": count}))  # type: ignore[arg-type]
    return replace(recipe, limits=tuple(limits))


def _realised(fund: RelativePortfolio, later: pd.DataFrame) -> float:
    if (weights := fund.benchmark_weights) is None:
        index = on_dates(fund.recipe.settings["benchmark"], later.index, "The benchmark")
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
        periods = len(checked_returns(returns))
        cut = periods - whole("holdout", holdout, 2, periods - 2)
        returns, later = checked_returns(returns).iloc[:cut], checked_returns(returns).iloc[cut:]
    for done, count in enumerate(wanted, 1):
        try:
            found = with_count(checked_recipe(recipe), count).solve(returns)
            rows[count] = {name: getattr(found, name, None) for name in _COLUMNS}
            if later is not None and isinstance(found, RelativePortfolio):
                rows[count]["realised_tracking_error"] = _realised(found, later)
        except (InfeasibleError, SolverError) as error:
            rows[count] = {
                "status": "none found" if isinstance(error, SolverError) else "infeasible"
            }
        if progress is not None:
            progress(done / len(wanted))
    table = pd.DataFrame([*rows.values()], pd.Index(wanted, name="holdings"), _COLUMNS)
    return table.astype({name: float for name in _COLUMNS if name != "status"})
