"""From buy, hold and sell to weights (Satchell and Scowcroft 2003, section 3.5)."""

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
from portfolio.models.assemble import given
from portfolio.models.benchmark.assemble import benchmark_settings, beside, first_crossing
from portfolio.results.recipe import model
from portfolio.results.special import RelativePortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.benchmark.parametric_qp import ParametricQP

_RATINGS = Declaration(
    reports={LimitKind.RISK, LimitKind.CARDINALITY},
    means=Effect.FIGURES_ONLY,
    covariance=Effect.BY_SETTINGS,
    hindsight={"ratings": TYPED_FORECASTS, "benchmark_weights": todays_weights},
    remark="Only a wanted tracking error uses the covariance.",
)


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
    """The nearest weights within the linear limits to the benchmark's, plus a bet on each rating.

    A rating is 1 for buy, -1 for sell, or anything graded; an asset left out is a hold. The sells
    are scaled to pay for the buys. The bet is `aggressiveness` times the rating, or else as large
    as gives `tracking_error`. Other limits are reported on, not enforced.
    """
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _RATINGS.using(covariance=tracking_error is not None),
    )
    market, typed = problem.market, by_asset("ratings", ratings)
    if (tracking_error is None) == (aggressiveness is None):
        raise DataError(
            "Give either tracking_error or aggressiveness, to set the size of the bets."
        )
    index, signal = (
        Benchmark.of(market, benchmark_weights),
        _balanced(market.spread(typed, "ratings")),
    )
    _ = Optimiser(problem.relaxed).max_return  # Limits that conflict are explained first.
    nearest, notes = ParametricQP(problem.polytope, np.eye(market.size)), []

    def at(size: float) -> Floats:
        return nearest.solve(index.weights + size * market.padded(signal))

    if not signal.any():
        size, notes = 0.0, ["All the ratings are alike, so there is nothing to bet on."]
    elif tracking_error is None:
        size = max(number("aggressiveness", aggressiveness), 0.0)
    else:
        wanted = positive("tracking_error", tracking_error)
        steps = np.append(0.0, np.geomspace(1e-3, 1e2, 26)) / np.ptp(signal)
        found = first_crossing(lambda size: index.tracking_error(at(size)) - wanted, steps)
        size = max(steps, key=lambda s: index.tracking_error(at(s))) if found is None else found
        if found is None:
            notes = [
                "These ratings cannot give that much tracking error, and this is the most. Fewer "
                "buys would give more."
            ]
    settings = benchmark_settings(benchmark_weights) | {"ratings": typed}
    settings |= {"tracking_error": tracking_error, "aggressiveness": aggressiveness}
    return beside(given(problem, at(size), rating_portfolio, settings, notes), index)


def _balanced(signal: Floats) -> Floats:
    buys, sells = np.maximum(signal, 0.0), np.minimum(signal, 0.0)
    if not np.ptp(signal):
        return 0 * signal
    return buys - sells * buys.sum() / sells.sum() if buys.any() and sells.any() else signal
