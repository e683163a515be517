"""Minimise the CVaR of a convex disutility of the loss (Kaynar 2006, sections 3.2 and 4.4)."""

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
from portfolio.public import public
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.disutility import Disutility
from portfolio.risk.elliptical import EllipticalCVaR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution

_DISUTILITY = Declaration(refuses=CONVEX_ONLY, covariance=Effect.ALWAYS)


@public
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
    """Find the portfolio with the least CVaR of a disutility, or convex penalty on losses.

    The objective is the mean penalty over the tail of the losses (Kaynar 2006). Its optimum lies on
    the mean-variance frontier, between the minimum-variance and the minimum-CVaR portfolios.

    Args:
        risk: An `EllipticalCVaR`, which sets the confidence, the distribution and the horizon. The
            result reports it.
        disutility: The penalty on a loss: an `ExponentialDisutility` or a `PowerDisutility`.

    Returns:
        The `Portfolio` with the least mean penalty in the tail.

    Raises:
        UndefinedError: The mean penalty is infinite for every portfolio.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> penalty = pf.PowerDisutility()
        >>> best = pf.disutility_portfolio(returns, pf.EllipticalCVaR(), disutility=penalty)
        >>> round(best.risk, 3)
        0.069
    """
    if not isinstance(risk, EllipticalCVaR) or not isinstance(disutility, Disutility):
        raise DataError(
            "Give an EllipticalCVaR() as the risk, and an ExponentialDisutility() or a "
            "PowerDisutility() as the disutility."
        )
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _DISUTILITY)
    measure = problem.measure
    optimiser = Optimiser(problem, time_limit)
    assert isinstance(measure, EllipticalCVaR)
    variance_optimiser = optimiser.under(problem.with_measure(Variance(risk.ddof)))

    def equivalent_loss(solution: Solution) -> float:
        riskless = solution.risk <= 1e-14 * problem.market.scale**2
        return disutility.equivalent_loss(
            measure, solution.mean, 0.0 if riskless else solution.risk**0.5
        )

    def frontier_at(mean: float) -> Solution:
        return variance_optimiser.solve(Objective(target=mean))

    min_variance = variance_optimiser.min_risk
    upper_mean = optimiser.min_risk.mean
    notes = []
    if math.isinf(equivalent_loss(min_variance)):
        raise UndefinedError(
            "The optimum is undefined: with tails this heavy the expected penalty is infinite. "
            "Choose the power form with a power below the degrees of freedom, a lower aversion, "
            "or the normal tail."
        )
    best = min_variance
    if (
        upper_mean > min_variance.mean
        and (max_volatility := disutility.most_spread(measure.tail)) > 0
    ):
        if math.isfinite(max_volatility):
            upper_mean = min(
                upper_mean,
                variance_optimiser.max_return_within(max_volatility**2 / measure.horizon).mean,
            )
        search = minimize_scalar(
            lambda share: min(
                equivalent_loss(
                    frontier_at(min_variance.mean + share * (upper_mean - min_variance.mean))
                ),
                1e30,
            ),
            bounds=(0, 1),
            options={"xatol": 1e-7},
        )
        best = min(
            min_variance,
            frontier_at(min_variance.mean + search.x * (upper_mean - min_variance.mean)),
            frontier_at(upper_mean),
            key=equivalent_loss,
        )
    if disutility(equivalent_loss(best)) == 0 and math.isfinite(
        max_return := variance_optimiser.max_return
    ):
        for _ in range(40):
            midpoint = frontier_at((best.mean + max_return) / 2)
            best, max_return = (
                (midpoint, max_return)
                if disutility(equivalent_loss(midpoint)) == 0
                else (best, midpoint.mean)
            )
        notes.append(
            "The penalty is nil on a stretch of the frontier, and this is its highest return."
        )
    settings = {"disutility": disutility, "time_limit": time_limit}
    return assemble(problem, problem.rescore(best), disutility_portfolio, settings, notes)
