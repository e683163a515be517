"""The least CVaR of a convex disutility (Kaynar 2006, sections 3.2 and 4.4)."""

import math
from collections.abc import Iterable

import pandas as pd
from scipy.optimize import minimize_scalar

from portfolio.arguments import CashRate
from portfolio.data.moments import Moments
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.models.assemble import assemble
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.disutility import Disutility
from portfolio.risk.elliptical import EllipticalCVaR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.routes.base import Objective

_DISUTILITY = Declaration(refuses=CONVEX_ONLY, covariance=Effect.ALWAYS)


@model
@declares(_DISUTILITY)
def disutility_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    disutility: Disutility,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """The least mean penalty over the tail of `risk`, an EllipticalCVaR, which also scores it.

    The optimum lies on the mean-variance frontier, between the least variance and the least CVaR.

    Raises:
        UndefinedError: The mean penalty is infinite for every portfolio.
    """
    if not isinstance(risk, EllipticalCVaR) or not isinstance(disutility, Disutility):
        raise DataError(
            "Give an EllipticalCVaR() as the risk, and an ExponentialDisutility() or a "
            "PowerDisutility() as the disutility."
        )
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _DISUTILITY)
    measure, optimiser = problem.measure, Optimiser(problem, time_limit)
    assert isinstance(measure, EllipticalCVaR)
    variance = optimiser.under(problem.with_measure(Variance(risk.ddof)))

    def loss_of(answer: Solution) -> float:
        riskless = answer.risk <= 1e-14 * problem.market.scale**2
        return disutility.equivalent_loss(
            measure, answer.mean, 0.0 if riskless else answer.risk**0.5
        )

    def at(mean: float) -> Solution:
        return variance.solve(Objective(target=mean))

    low, high, notes = variance.min_risk, optimiser.min_risk.mean, []
    if math.isinf(loss_of(low)):
        raise UndefinedError(
            "The optimum is undefined: with tails this heavy the expected penalty is infinite. "
            "Choose the power form with a power below the degrees of freedom, a lower aversion, "
            "or the normal tail."
        )
    best = low
    if high > low.mean and (widest := disutility.most_spread(measure.tail)) > 0:
        if math.isfinite(widest):
            high = min(high, variance.max_return_within(widest**2 / measure.horizon).mean)
        search = minimize_scalar(
            lambda share: min(loss_of(at(low.mean + share * (high - low.mean))), 1e30),
            bounds=(0, 1),
            options={"xatol": 1e-7},
        )
        best = min(low, at(low.mean + search.x * (high - low.mean)), at(high), key=loss_of)
    if disutility(loss_of(best)) == 0 and math.isfinite(top := variance.max_return):
        for _ in range(40):
            further = at((best.mean + top) / 2)
            best, top = (
                (further, top) if disutility(loss_of(further)) == 0 else (best, further.mean)
            )
        notes.append(
            "The penalty is nil on a stretch of the frontier, and this is its highest return."
        )
    settings = {"disutility": disutility, "time_limit": time_limit}
    return assemble(problem, problem.rescore(best), disutility_portfolio, settings, notes)
