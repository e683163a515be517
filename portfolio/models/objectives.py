"""Models that find one portfolio for one objective: risk, return, their ratio or utility."""

from collections.abc import Iterable

import pandas as pd

from portfolio.arguments import ByAsset, CashRate, by_asset, number, positive
from portfolio.data.moments import Moments
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.bounds import CashBounds
from portfolio.limits.chance import Chance
from portfolio.limits.declaration import EVERY_KIND, GIVEN_WEIGHTS, Declaration, Effect, declares
from portfolio.models.assemble import assemble, assemble_given, weights_array
from portfolio.public import public
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.chance_constraint import ChanceConstrained
from portfolio.solve.routes.riskless import EndlessRatioError
from portfolio.solve.solution import Solution

_OPTIMISED = Declaration()
_LEAST_RISK = Declaration(means=Effect.BY_MEASURE, remark="A target return always uses the means.")
_GIVEN = Declaration(reports=EVERY_KIND, hindsight={"weights": GIVEN_WEIGHTS})


@public
@model
@declares(_LEAST_RISK)
def minimize_risk(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    limits: Iterable[Limit] = (),
    target_return: float | None = None,
    chance: Chance | None = None,
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """Find the minimum-risk portfolio, optionally for a target return.

    With `Variance()` this is Markowitz's minimum-variance portfolio. If several portfolios have the
    least risk, the one with the highest expected return is chosen.

    Args:
        target_return: The lowest acceptable expected return, as a fraction per period. None sets no
            target.
        chance: A chance constraint, such as `Chance(0.6)`. The return of a single period must then
            reach `target_return` with that probability. None puts the target on the mean.

    Returns:
        The `Portfolio` with the least risk.

    Raises:
        InfeasibleError: The target is out of reach, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.minimize_risk(returns, pf.CVaR()).risk, 4)
        0.1287
        >>> round(pf.minimize_risk(returns, pf.CVaR(), target_return=0.15).expected_return, 4)
        0.15
    """
    declaration = _LEAST_RISK.using(means=target_return is not None, covariance=chance is not None)
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, declaration)
    target = None if target_return is None else number("target_return", target_return)
    optimiser, notes = Optimiser(problem, time_limit), []
    if chance is None:
        solution = optimiser.min_risk_at(target)
        reached = solution.mean
    elif target is None:
        raise DataError("A chance is that of reaching a target. Give target_return as well.")
    else:
        constrained = ChanceConstrained(optimiser, chance)
        solution = constrained.min_risk_at(target)
        problem = constrained.problem_at(target)
        reached = constrained.floor_of(solution)
    if target is not None and reached > target + BINDING_TOLERANCE * problem.market.scale:
        notes.append("The target is exceeded: a higher return comes with no more risk.")
    settings = {"target_return": target, "chance": chance, "time_limit": time_limit}
    return assemble(problem, solution, minimize_risk, settings, notes)


@public
@model
@declares(_OPTIMISED)
def maximize_return(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    max_risk: float,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """Find the portfolio with the highest expected return under a cap on risk.

    Args:
        max_risk: The most risk allowed, per period and in the measure's own units. For `Variance()`
            it is a variance, so square a volatility first.

    Returns:
        The `Portfolio` with the highest expected return. A note says if the cap does not bind.

    Raises:
        InfeasibleError: The cap is below the least risk, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.maximize_return(returns, pf.Variance(), max_risk=0.2**2)
        >>> round(best.expected_return, 3), round(best.risk**0.5, 3)
        (0.157, 0.2)
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _OPTIMISED)
    cap = number("max_risk", max_risk)
    optimiser, notes = Optimiser(problem, time_limit, solves=3), []
    solution = optimiser.max_return_within(cap)
    if (
        optimiser.is_highest(solution)
        and solution.risk < cap - BINDING_TOLERANCE * problem.risk_unit
    ):
        notes.append("The cap on risk is not reached: the highest return needs less risk.")
    settings = {"max_risk": cap, "time_limit": time_limit}
    return assemble(problem, solution, maximize_return, settings, notes)


@public
@model
@declares(_OPTIMISED)
def maximize_ratio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    risk_free_rate: CashRate = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """Find the portfolio with the best ratio of excess return to risk, such as the Sharpe ratio.

    The ratio is (expected return - risk_free_rate) / risk, and a squared measure enters as its
    square root. `Variance()` gives the maximum Sharpe ratio, or tangency portfolio.
    `Shortfall(target, order=2)` with the target as the risk-free rate gives the maximum Sortino
    ratio. `CVaR()` gives the best return per unit of expected shortfall, which is STARR when the
    rate is zero.

    If mixes with cash have the same ratio, the fully invested one is chosen, or the nearest to it
    that the limits allow.

    Args:
        risk_free_rate: The rate that the ratio subtracts, as a fraction per period, or a Series of
            such rates by date, which is averaged. It does not let the portfolio hold cash. None
            means `cash_rate`, or zero without one.

    Returns:
        The `Portfolio` with the highest ratio.

    Raises:
        UndefinedError: No portfolio beats the rate, or one beats it with a risk of zero or less.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.maximize_ratio(returns, pf.Variance(), risk_free_rate=0.02)
        >>> round((best.expected_return - 0.02) / best.risk**0.5, 3)  # The Sharpe ratio.
        0.711
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _OPTIMISED)
    rate, notes = problem.market.cash_rate or 0.0, list[str]()
    if risk_free_rate is not None:
        rate, rate_notes = problem.market.period_rate(
            risk_free_rate, "risk_free_rate", "The risk-free rate"
        )
        notes += rate_notes
    try:
        solution = Optimiser(problem, time_limit, solves=4).best_ratio(rate)
    except EndlessRatioError as error:
        solution = _best_ratio_without_cash(problem, rate, time_limit, error)
        notes.append(
            f"With enough cash the {problem.measure.name} is zero or less, and the ratio has no "
            "best value. This is the highest among fully invested portfolios."
        )
    is_number = risk_free_rate is not None and not isinstance(risk_free_rate, pd.Series)
    settings = {"risk_free_rate": rate if is_number else risk_free_rate, "time_limit": time_limit}
    return assemble(problem, solution, maximize_ratio, settings, notes)


def _best_ratio_without_cash(
    problem: Problem, rate: float, time_limit: float | None, error: EndlessRatioError
) -> Solution:
    """Return the best ratio among fully invested portfolios, or raise `error` again.

    Cash that earns no more than the risk-free rate adds no excess return. Its certain gain still
    offsets losses, so enough of it can bring a measure such as CVaR to zero.
    """
    market = problem.market
    if market.cash_rate is None or market.cash_rate > rate + 1e-9 * market.scale:
        raise error
    invested = problem.with_only([*problem.rules, *CashBounds(0.0, 0.0).rules(market)])
    try:
        return Optimiser(invested, time_limit, solves=4).best_ratio(rate)
    except InfeasibleError:
        raise error from None


@public
@model
@declares(_OPTIMISED)
def maximize_utility(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    risk_aversion: float,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """Find the portfolio with the highest utility: expected return - risk_aversion / 2 * risk.

    Args:
        risk_aversion: The weight of risk against return, above zero. With `Variance()`, 2 is
            aggressive, 4 is typical of a pension fund and 6 is very cautious (Satchell and
            Scowcroft 2003, section 1.2.1). Measures that are not squared need far smaller values.

    Returns:
        The `Portfolio` with the highest utility.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.maximize_utility(returns, pf.Variance(), risk_aversion=4).expected_return, 3)
        0.143
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _OPTIMISED)
    aversion = positive("risk_aversion", risk_aversion)
    solution = Optimiser(problem, time_limit).max_utility(aversion)
    settings = {"risk_aversion": aversion, "time_limit": time_limit}
    return assemble(problem, solution, maximize_utility, settings)


@public
@model
@declares(_GIVEN)
def evaluate_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    weights: ByAsset | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> Portfolio:
    """Compute the expected return and the risk of given weights, without optimising.

    Args:
        weights: The weights by asset, or a `Portfolio`. An asset that is left out is not held. They
            must add up to 1, unless `cash_rate` is given and the rest is cash. None means equal
            weights.
        limits: Limits to check the weights against. They are reported in `limit_table` and the
            notes, and are not enforced.

    Returns:
        A `Portfolio` with the status "given".

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> mix = pf.evaluate_portfolio(returns, pf.CVaR(), weights={"Energy": 0.4, "Health": 0.6})
        >>> mix.status, round(mix.risk, 4)
        ('given', 0.0827)
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _GIVEN)
    checked_weights = None if weights is None else by_asset("weights", weights)
    return assemble_given(
        problem,
        weights_array(problem.market, checked_weights),
        evaluate_portfolio,
        {"weights": checked_weights},
    )
