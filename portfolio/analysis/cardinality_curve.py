"""The cost of a cardinality limit: one recipe solved at each number of holdings."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from portfolio.arguments import names_of, whole
from portfolio.data.checks.returns import checked_returns
from portfolio.data.moments import Moments
from portfolio.data.performance import volatility
from portfolio.errors import InfeasibleError, SolverError
from portfolio.estimates.returns import on_dates
from portfolio.limits.holdings import with_cardinality
from portfolio.public import public
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.results.special import RelativePortfolio

_COLUMNS = ("expected_return", "risk", "tracking_error", "realised_tracking_error", "status", "gap")


def _realised_tracking_error(fund: RelativePortfolio, held_out: pd.DataFrame) -> float:
    if (weights := fund.benchmark_weights) is None:
        index = on_dates(fund.recipe.settings["benchmark"], held_out, "The benchmark")
    active = held_out @ fund.weights - (index if weights is None else held_out @ weights)
    return float(volatility(active.to_numpy()))


@public
def holdings_curve(
    returns: pd.DataFrame | Moments,
    recipe: Recipe,
    *,
    counts: Iterable[int],
    holdout: int = 0,
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """Solve a recipe at each number of holdings, to show what a cardinality limit costs.

    To compare the risk at one return, give a recipe with a target return and not a position.

    Args:
        counts: The numbers of holdings to try. Each is an upper bound, unless the recipe's own
            limit is exact.
        holdout: The number of final periods that are left out of the optimisation, on which
            realised_tracking_error is then measured.

    Returns:
        A table with a row for each count, and the columns expected_return, risk, tracking_error,
        realised_tracking_error, status and gap. Figures are per period, and the tracking errors are
        NaN unless the model has a benchmark. A count with no portfolio has the status "infeasible"
        or "none found".

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.Variance())
        >>> pf.holdings_curve(returns, best, counts=[1, 2])["risk"].round(4).to_dict()
        {1: 0.0155, 2: 0.0149}
    """
    sorted_counts, rows = sorted({whole("Each count", count, 1) for count in names_of(counts)}), {}
    held_out = None
    if holdout:
        table = checked_returns(returns, ordered=True)
        cut = len(table) - whole("holdout", holdout, 2, len(table) - 2)
        returns, held_out = table.iloc[:cut], table.iloc[cut:]
    for done, count in enumerate(sorted_counts, 1):
        try:
            portfolio = replace(
                recipe, limits=with_cardinality(checked_recipe(recipe).limits, count)
            ).solve(returns)
            rows[count] = {name: getattr(portfolio, name, None) for name in _COLUMNS}
            if held_out is not None and isinstance(portfolio, RelativePortfolio):
                rows[count]["realised_tracking_error"] = _realised_tracking_error(
                    portfolio, held_out
                )
        except (InfeasibleError, SolverError) as error:
            rows[count] = {
                "status": "none found" if isinstance(error, SolverError) else "infeasible"
            }
        if progress is not None:
            progress(done / len(sorted_counts))
    curve = pd.DataFrame([*rows.values()], pd.Index(sorted_counts, name="holdings"), _COLUMNS)
    return curve.astype({name: float for name in _COLUMNS if name != "status"})
