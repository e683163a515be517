"""The safety-first rules of Roy, Kataoka and Telser, with EVA and RAROC (Engels 2004; Tse 1999).

Each rule takes a parametric VaR as its risk measure, and losses and floors are over that measure's
horizon. Further caps on VaR are given as RiskLimits.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from portfolio.arguments import ByAsset, CashRate, by_asset, number, positive
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.tails import NormalTail
from portfolio.limits.base import Limit
from portfolio.limits.caps import checked_cost, trading_cost
from portfolio.limits.declaration import Declaration, Effect, declares
from portfolio.models.assemble import assemble
from portfolio.public import public
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.results.recipe import model
from portfolio.results.special import SafetyPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.risk.value_at_risk import NormalVaR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.safety_first.rules import SafetyFirstRules, safety_rules
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution

_SAFETY = Declaration(covariance=Effect.ALWAYS)


@public
@model
@declares(_SAFETY)
def roy_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    floor: float,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SafetyPortfolio:
    """Find Roy's safety-first portfolio, which has the least chance of a return below a floor.

    The choice of distribution changes that chance, but not the weights.

    Args:
        risk: An `EllipticalVaR` or a `NormalVaR`, which sets the distribution and the horizon.
        floor: The return to stay above, as a fraction over the measure's horizon. A loss of 5% is
            -0.05.

    Returns:
        A `SafetyPortfolio`, whose `shortfall_probability` is the chance of missing the floor.

    Raises:
        UndefinedError: No portfolio attains the optimum.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.roy_portfolio(returns, pf.NormalVaR(), floor=-0.1).shortfall_probability, 3)
        0.069
    """
    rules = _checked_rules(returns, risk, limits, cash_rate, estimates, time_limit)
    floor = number("floor", floor)
    settings = {"floor": floor, "time_limit": time_limit}
    return _portfolio(rules, rules.problem, rules.roy(floor), floor, roy_portfolio, settings)


@public
@model
@declares(_SAFETY)
def kataoka_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SafetyPortfolio:
    """Find Kataoka's safety-first portfolio, which has the highest floor at a given confidence.

    This is the portfolio with the least parametric value at risk (VaR).

    Args:
        risk: An `EllipticalVaR` or a `NormalVaR`, which sets the confidence, the distribution and
            the horizon.

    Returns:
        A `SafetyPortfolio`, whose `floor` is minus its VaR.

    Raises:
        UnboundedError: More leverage always raises the floor.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.kataoka_portfolio(returns, pf.NormalVaR(0.95))
        >>> round(best.floor, 3), round(best.shortfall_probability, 3)
        (-0.121, 0.05)
    """
    rules = _checked_rules(returns, risk, limits, cash_rate, estimates, time_limit)
    best, settings = rules.kataoka(), {"time_limit": time_limit}
    return _portfolio(rules, rules.problem, best, -best.risk, kataoka_portfolio, settings)


@public
@model
@declares(_SAFETY)
def telser_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    max_loss: float,
    holdings: ByAsset | None = None,
    cost: float | ByAsset = 0.0,
    holding_periods: float = 1,
    cost_budget: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SafetyPortfolio:
    """Find Telser's safety-first portfolio: the highest mean return under a cap on VaR.

    Trading costs are optional. They are subtracted from the return or capped by `cost_budget`, and
    enter neither the sum of the weights nor the VaR (Tse 1999, section 4.3).

    Args:
        risk: An `EllipticalVaR` or a `NormalVaR`, which sets the confidence, the distribution and
            the horizon.
        max_loss: The highest VaR allowed, as a positive fraction over the measure's horizon.
        holdings: The current weights by asset, or a `Portfolio`. They matter only with a `cost`.
            None means all cash.
        cost: The cost of trading, as a fraction of the amount traded. Give one number, or one for
            each asset.
        holding_periods: The number of periods whose expected return is set against the cost.
        cost_budget: The most that trading may cost, as a fraction of the capital. None subtracts
            the cost from the return instead.

    Returns:
        A `SafetyPortfolio`. A note says if the cap on VaR does not bind.

    Raises:
        InfeasibleError: No portfolio has so low a VaR.
        UnboundedError: More leverage always raises the return within the cap.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns
        >>> best = pf.telser_portfolio(returns, pf.EllipticalVaR(0.95), max_loss=0.05)
        >>> round(best.risk, 6), round(best.shortfall_probability, 6)
        (0.05, 0.05)
    """
    rules = _checked_rules(returns, risk, limits, cash_rate, estimates, time_limit)
    loss = number("max_loss", max_loss)
    periods = positive("holding_periods", holding_periods)
    budget = None if cost_budget is None else number("cost_budget", cost_budget)
    charge = trading_cost(rules.problem.market, holdings, cost, budget or 0.0)
    best = rules.telser(loss)
    problem = rules.limited(loss)
    notes = []
    settings: dict[str, Any] = {"max_loss": loss, "time_limit": time_limit}
    if charge.has_kinks:
        problem = problem if budget is None else problem.with_rule(charge)
        objective = Objective(
            aversion=0.0, reward=periods, charge=charge if budget is None else None
        )
        best = Optimiser(problem, time_limit, near=[best, rules.least]).solve(objective)
        notes.append(
            f"Trading to it costs {format_percent(charge.amount(best.weights))} of the capital."
        )
        settings |= {"holdings": by_asset("holdings", {} if holdings is None else holdings)}
        settings |= {"cost": checked_cost(cost)}
        settings |= {"holding_periods": periods, "cost_budget": budget}
    elif (
        problem.market.cash_rate is not None
        and best.weights[-1] > 1 - BINDING_TOLERANCE
        and best.risk < loss - BINDING_TOLERANCE
        and rules.is_highest(best)
    ):
        notes.append("No asset beat cash on average, so all the money is in cash.")
    elif (
        best.risk < loss - BINDING_TOLERANCE
        and rules.is_highest(best)
        and len(rules.problem.linear_rules) == len(rules.problem.rules)
    ):
        notes.append(
            "The loss limit is too loose to matter, so this is simply the highest return. It would "
            f"matter below {format_percent(best.risk)}."
        )
    return _portfolio(rules, problem, best, -loss, telser_portfolio, settings, notes)


@public
@model
@declares(_SAFETY)
def eva_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    max_loss: float,
    cost_of_capital: float,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SafetyPortfolio:
    """Find the portfolio with the highest economic value added (EVA) under a cap on VaR.

    EVA is the expected return less `cost_of_capital` times the VaR, both over the measure's
    horizon. It charges only for the capital at risk. A charge on all the capital would give
    Telser's portfolio.

    Args:
        risk: An `EllipticalVaR` or a `NormalVaR`, which sets the confidence, the distribution and
            the horizon.
        max_loss: The highest VaR allowed, as a positive fraction over the measure's horizon.
        cost_of_capital: The charge on each unit of VaR, as a fraction over the same horizon.

    Returns:
        The `SafetyPortfolio` with the highest EVA.

    Raises:
        InfeasibleError: No portfolio has so low a VaR.
        UnboundedError: More leverage always raises EVA within the cap.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.eva_portfolio(returns, pf.NormalVaR(), max_loss=0.3, cost_of_capital=0.5)
        >>> round(best.expected_return, 3), round(best.risk, 3)
        (0.147, 0.149)
    """
    rules = _checked_rules(returns, risk, limits, cash_rate, estimates, time_limit)
    loss = number("max_loss", max_loss)
    cost = number("cost_of_capital", cost_of_capital)
    if cost < 0:
        raise DataError(f"cost_of_capital must be zero or more, not {cost:g}.")
    settings = {"max_loss": loss, "cost_of_capital": cost, "time_limit": time_limit}
    return _portfolio(
        rules, rules.limited(loss), rules.eva(loss, cost), -loss, eva_portfolio, settings
    )


@public
@model
@declares(_SAFETY)
def raroc_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    max_loss: float,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SafetyPortfolio:
    """Find the portfolio with the highest risk-adjusted return on capital (RAROC).

    RAROC is the expected return divided by the VaR, and the VaR is also capped.

    Args:
        risk: An `EllipticalVaR` or a `NormalVaR`, which sets the confidence, the distribution and
            the horizon.
        max_loss: The highest VaR allowed, as a positive fraction over the measure's horizon.

    Returns:
        The `SafetyPortfolio` with the highest RAROC.

    Raises:
        InfeasibleError: No portfolio has so low a VaR.
        UndefinedError: The VaR can be zero or less, so the ratio has no maximum.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.raroc_portfolio(returns, pf.NormalVaR(), max_loss=0.3)
        >>> round(best.expected_return / best.risk, 2)
        1.01
    """
    rules = _checked_rules(returns, risk, limits, cash_rate, estimates, time_limit)
    loss = number("max_loss", max_loss)
    settings = {"max_loss": loss, "time_limit": time_limit}
    return _portfolio(
        rules, rules.limited(loss), rules.raroc(loss), -loss, raroc_portfolio, settings
    )


def _checked_rules(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    limits: Iterable[Limit],
    cash_rate: CashRate,
    estimates: Estimates | None,
    time_limit: float | None,
) -> SafetyFirstRules:
    if not isinstance(risk, EllipticalVaR | NormalVaR):
        raise DataError(
            f"A safety-first rule needs EllipticalVaR() or NormalVaR() as its risk, not {risk!r}. "
            "For another measure, use maximize_return."
        )
    return safety_rules(
        Problem.checked(returns, risk, limits, cash_rate, estimates, _SAFETY), time_limit
    )


def _portfolio(
    rules: SafetyFirstRules,
    problem: Problem,
    solution: Solution,
    floor: float,
    function: Callable[..., object],
    settings: dict[str, Any],
    notes: Iterable[str] = (),
) -> SafetyPortfolio:
    measure, horizon = problem.measure, rules.horizon
    assert isinstance(measure, EllipticalVaR | NormalVaR)
    volatility = math.sqrt(problem.market.variance(solution.weights, measure.ddof))
    distance = floor - horizon * solution.mean
    tail = getattr(measure, "tail", NormalTail())
    probability = float(distance > BINDING_TOLERANCE)
    if volatility > 1e-7 * problem.market.scale:
        probability = float(tail.probability(distance / (volatility * math.sqrt(horizon))))
    aversion = rules.risk_aversion(solution)
    # Along the frontier, VaR rises by q / (aversion * volatility) - 1 for each unit of mean.
    var_slope = 0.0 if math.isinf(aversion) else rules.q / (aversion * volatility or math.nan) - 1
    return SafetyPortfolio(
        **vars(assemble(problem, solution, function, settings, [*notes])),
        floor=floor,
        shortfall_probability=probability,
        risk_aversion=aversion,
        break_even_cost=math.inf if var_slope <= 1e-9 else 1 / var_slope,
    )
