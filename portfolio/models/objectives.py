"""One portfolio for one objective.

Every function takes the same first arguments:

    returns: Simple returns as fractions, oldest first, one column an asset. For a measure that
        needs only a mean and a variance, Moments will do.
    risk: The risk measure.
    limits: Limits on the portfolio. Without WeightBounds it is long-only.
    cash_rate: The return of cash in one period, or a Series of its returns by date, which is
        averaged over the dates of `returns`. Without it no cash is held.
    estimates: How means and covariance are estimated. Without it, as the sample's.
    time_limit: Seconds. Without it an integer measure or a limit on holdings gets 20, and a
        convex problem all it needs.
"""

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
from portfolio.models.assemble import assemble, given, weights_array
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.programs.two_risks.chance_constraint import ChanceConstrained
from portfolio.solve.routes.riskless import EndlessRatioError

_OPTIMISED = Declaration()
_LEAST_RISK = Declaration(means=Effect.BY_MEASURE, remark="A target return always uses the means.")
_GIVEN = Declaration(reports=EVERY_KIND, hindsight={"weights": GIVEN_WEIGHTS})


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
    """The least risk, with a mean return of at least `target_return` if that is given.

    Of portfolios that tie on risk, the one with the highest return is taken. With `chance`, the
    target is a floor that a period must reach with that probability.

    Raises:
        InfeasibleError: The target is out of reach, or the limits conflict.

    >>> import portfolio as pf
    >>> returns = pf.load_example("markowitz").returns
    >>> round(pf.minimize_risk(returns, pf.CVaR()).risk, 4)
    0.1287
    """
    declared = _LEAST_RISK.using(means=target_return is not None, covariance=chance is not None)
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, declared)
    target = None if target_return is None else number("target_return", target_return)
    optimiser, notes = Optimiser(problem, time_limit), []
    if chance is None:
        answer = optimiser.min_risk_at(target)
        reached = answer.mean
    elif target is None:
        raise DataError("A chance is that of reaching a target. Give target_return as well.")
    else:
        floors = ChanceConstrained(optimiser, chance)
        answer, problem = floors.min_risk_at(target), floors.problem_at(target)
        reached = floors.floor_of(answer)
    if target is not None and reached > target + BINDING_TOLERANCE * problem.market.scale:
        notes.append("The target does not bind: a higher return comes with no more risk.")
    settings = {"target_return": target, "chance": chance, "time_limit": time_limit}
    return assemble(problem, answer, minimize_risk, settings, notes)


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
    """The highest mean return with a risk of at most `max_risk`, in the measure's own units.

    Raises:
        InfeasibleError: The cap is below the least risk, or the limits conflict.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _OPTIMISED)
    cap = number("max_risk", max_risk)
    optimiser, notes = Optimiser(problem, time_limit, solves=3), []
    answer = optimiser.max_return_within(cap)
    if optimiser.is_highest(answer) and answer.risk < cap - BINDING_TOLERANCE * problem.risk_unit:
        notes.append("The cap on risk does not bind: the highest return needs less risk.")
    settings = {"max_risk": cap, "time_limit": time_limit}
    return assemble(problem, answer, maximize_return, settings, notes)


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
    """The best (mean return - risk_free_rate) / risk, with the root of a squared measure.

    With Variance this is the Sharpe ratio. `risk_free_rate` is only the yardstick, and defaults
    to `cash_rate` or else to zero; it does not put cash on offer. Where mixes with cash tie,
    the fully invested one is taken, or the nearest to it that the limits allow.

    Raises:
        UndefinedError: Nothing beats the rate, or something beats it with a risk of zero or less.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _OPTIMISED)
    rate, notes = problem.market.cash_rate or 0.0, list[str]()
    if risk_free_rate is not None:
        rate, doubts = problem.market.period_rate(
            risk_free_rate, "risk_free_rate", "The risk-free rate"
        )
        notes += doubts
    try:
        answer = Optimiser(problem, time_limit, solves=4).best_ratio(rate)
    except EndlessRatioError as endless:
        answer = _best_ratio_without_cash(problem, rate, time_limit, endless)
        notes.append(
            f"With enough cash the {problem.measure.name} is zero or less, and the ratio has no "
            "best value. This is the best ratio of the fully invested portfolios."
        )
    is_number = risk_free_rate is not None and not isinstance(risk_free_rate, pd.Series)
    settings = {"risk_free_rate": rate if is_number else risk_free_rate, "time_limit": time_limit}
    return assemble(problem, answer, maximize_ratio, settings, notes)


def _best_ratio_without_cash(
    problem: Problem, rate: float, time_limit: float | None, endless: EndlessRatioError
) -> Solution:
    """Cash that earns no more than the rate adds no reward, though its sure gain offsets losses."""
    market = problem.market
    if market.cash_rate is None or market.cash_rate > rate + 1e-9 * market.scale:
        raise endless
    invested = problem.with_only([*problem.rules, *CashBounds(0.0, 0.0).rules(market)])
    try:
        return Optimiser(invested, time_limit, solves=4).best_ratio(rate)
    except InfeasibleError:
        raise endless from None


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
    """The best mean return - risk_aversion / 2 * risk.

    With Variance, 2 is bold, 4 is pension-like and 6 is very cautious (Satchell and Scowcroft
    2003, section 1.2.1). Measures that are not squared need far smaller values.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _OPTIMISED)
    aversion = positive("risk_aversion", risk_aversion)
    answer = Optimiser(problem, time_limit).max_utility(aversion)
    settings = {"risk_aversion": aversion, "time_limit": time_limit}
    return assemble(problem, answer, maximize_utility, settings)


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
    """The figures of given weights, or of equal weights if none are given.

    An asset left out is not held. With `cash_rate`, what the weights leave of 1 is cash. Limits
    are reported on, not enforced.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _GIVEN)
    typed = None if weights is None else by_asset("weights", weights)
    return given(
        problem, weights_array(problem.market, typed), evaluate_portfolio, {"weights": typed}
    )
