"""Turn buy, hold and sell ratings into weights (Satchell and Scowcroft 2003, section 3.5)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, number, positive
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import TYPED_FORECASTS, Declaration, Effect, declares
from portfolio.models.assemble import assemble_given
from portfolio.models.benchmark.assemble import benchmark_settings, first_crossing, relative_to
from portfolio.public import public
from portfolio.results.recipe import model
from portfolio.results.special import RelativePortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.backends.parametric_qp import ParametricQP
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem

_RATINGS = Declaration(
    reports={LimitKind.RISK, LimitKind.CARDINALITY},
    means=Effect.FIGURES_ONLY,
    covariance=Effect.BY_SETTINGS,
    hindsight={"ratings": TYPED_FORECASTS, "benchmark_weights": todays_weights},
    remark="Only a wanted tracking error uses the covariance.",
)


@public
@model
@declares(_RATINGS)
def rating_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    ratings: ByAsset,
    benchmark_weights: ByAsset | None = None,
    tracking_error: float | None = None,
    aggressiveness: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> RelativePortfolio:
    """Build a portfolio that tilts a benchmark by buy, hold and sell ratings.

    Each asset gets an active weight in proportion to its rating, and the sells are scaled to pay
    for the buys. The result is the nearest portfolio to that within the linear limits. Give exactly
    one of `tracking_error` and `aggressiveness`.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        ratings: A number for each asset: 1 for buy, -1 for sell, or any grade. An asset that is
            left out is a hold.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        tracking_error: The tracking error to reach, as a fraction per period.
        aggressiveness: The active weight for a rating of 1.
        limits: Limits on the portfolio. Linear limits are enforced, while limits on risk and on
            cardinality are only reported. Without `WeightBounds` the portfolio is long-only.

    Returns:
        A `RelativePortfolio` with the status "given", since a rule sets its weights.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> ratings = {"Energy": -1, "Health": 0.5, "Utilities": 0.5}
        >>> fund = pf.rating_portfolio(returns, ratings=ratings, aggressiveness=0.1)
        >>> fund.active_weights.round(3).to_dict()
        {'Energy': -0.1, 'Health': 0.05, 'Utilities': 0.05}
    """
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _RATINGS.using(covariance=tracking_error is not None),
    )
    market = problem.market
    rating_by_asset = by_asset("ratings", ratings)
    if (tracking_error is None) == (aggressiveness is None):
        raise DataError(
            "Give either tracking_error or aggressiveness, to set the size of the bets."
        )
    index = Benchmark.of(market, benchmark_weights)
    signal = _balanced(market.to_array(rating_by_asset, "ratings"))
    _ = Optimiser(problem.relaxed).max_return  # This raises first if the limits conflict.
    projection = ParametricQP(problem.polytope, np.eye(market.size))
    notes = []

    def weights_at(size: float) -> Floats:
        return projection.solve(index.weights + size * market.padded(signal))

    if not signal.any():
        size = 0.0
        notes = ["All the ratings are alike, so there is nothing to bet on."]
    elif tracking_error is None:
        size = max(number("aggressiveness", aggressiveness), 0.0)
    else:
        target_error = positive("tracking_error", tracking_error)
        grid = np.append(0.0, np.geomspace(1e-3, 1e2, 26)) / np.ptp(signal)
        crossing = first_crossing(
            lambda size: index.tracking_error(weights_at(size)) - target_error, grid
        )
        size = (
            max(grid, key=lambda s: index.tracking_error(weights_at(s)))
            if crossing is None
            else crossing
        )
        if crossing is None:
            notes = [
                "These ratings cannot give that much tracking error, and this is the most. Fewer "
                "buys would give more."
            ]
    settings = benchmark_settings(benchmark_weights) | {"ratings": rating_by_asset}
    settings |= {"tracking_error": tracking_error, "aggressiveness": aggressiveness}
    return relative_to(
        assemble_given(problem, weights_at(size), rating_portfolio, settings, notes), index
    )


def _balanced(signal: Floats) -> Floats:
    """Scale the sells so that they pay for the buys. Equal ratings give no signal."""
    buys, sells = np.maximum(signal, 0.0), np.minimum(signal, 0.0)
    if not np.ptp(signal):
        return 0 * signal
    return buys - sells * buys.sum() / sells.sum() if buys.any() and sells.any() else signal
