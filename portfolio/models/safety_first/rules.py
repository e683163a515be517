"""Safety first: rules that speak of a floor on the return (Engels 2004; Tse 1999).

The arguments are those of `objectives`. `risk` is an EllipticalVaR or a NormalVaR, which holds the
confidence, the tail and the horizon. Losses and floors are over that horizon. Further limits on VaR
are RiskLimits.

Each raises InfeasibleError if no portfolio keeps the loss, UnboundedError if leverage always
helps, and UndefinedError if no portfolio attains the optimum.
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
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.results.recipe import model
from portfolio.results.special import SafetyPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.risk.value_at_risk import NormalVaR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.programs.safety_first.rules import SafetyFirstRules, safety_rules
from portfolio.solve.routes.base import Objective
from portfolio.text import percent

_SAFETY = Declaration(covariance=Effect.ALWAYS)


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
    """The least chance of a return below `floor`. The tail changes that chance, not the weights."""
    rules, floor = (
        _rules(returns, risk, limits, cash_rate, estimates, time_limit),
        number("floor", floor),
    )
    settings = {"floor": floor, "time_limit": time_limit}
    return _portfolio(rules, rules.problem, rules.roy(floor), floor, roy_portfolio, settings)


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
    """The highest floor that holds with the measure's confidence, which is the least VaR."""
    rules = _rules(returns, risk, limits, cash_rate, estimates, time_limit)
    best, settings = rules.kataoka(), {"time_limit": time_limit}
    return _portfolio(rules, rules.problem, best, -best.risk, kataoka_portfolio, settings)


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
    """The highest mean return with a VaR of at most `max_loss`.

    Trading away from `holdings` (all cash, if not given) costs `cost` on each unit. That is set
    against the mean of `holding_periods` periods or, if `cost_budget` is given, capped by it. The
    cost enters neither the budget nor the VaR (Tse 1999, section 4.3).

    >>> import portfolio as pf
    >>> returns = pf.load_example("industries").returns
    >>> best = pf.telser_portfolio(returns, pf.EllipticalVaR(0.95), max_loss=0.05)
    >>> round(best.risk, 6), round(best.shortfall_probability, 6)
    (0.05, 0.05)
    """
    rules = _rules(returns, risk, limits, cash_rate, estimates, time_limit)
    loss, periods = number("max_loss", max_loss), positive("holding_periods", holding_periods)
    budget = None if cost_budget is None else number("cost_budget", cost_budget)
    charge = trading_cost(rules.problem.market, holdings, cost, budget or 0.0)
    best, problem, notes = rules.telser(loss), rules.limited(loss), []
    settings: dict[str, Any] = {"max_loss": loss, "time_limit": time_limit}
    if charge.has_kinks:
        problem = problem if budget is None else problem.with_rule(charge)
        goal = Objective(aversion=0.0, reward=periods, charge=charge if budget is None else None)
        best = Optimiser(problem, time_limit, near=[best, rules.least]).solve(goal)
        notes.append(f"Trading to it costs {percent(charge.amount(best.weights))} of the capital.")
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
            f"bind below {percent(best.risk)}."
        )
    return _portfolio(rules, problem, best, -loss, telser_portfolio, settings, notes)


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
    """The best mean - cost_of_capital * VaR, all over the horizon, within a loss limit.

    That charges for the capital consumed. A charge on all the capital gives Telser's portfolio.
    """
    rules = _rules(returns, risk, limits, cash_rate, estimates, time_limit)
    loss, cost = number("max_loss", max_loss), number("cost_of_capital", cost_of_capital)
    if cost < 0:
        raise DataError(f"cost_of_capital must be zero or more, not {cost:g}.")
    settings = {"max_loss": loss, "cost_of_capital": cost, "time_limit": time_limit}
    return _portfolio(
        rules, rules.limited(loss), rules.eva(loss, cost), -loss, eva_portfolio, settings
    )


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
    """The best mean / VaR within a loss limit. It is undefined where VaR can be zero or less."""
    rules, loss = (
        _rules(returns, risk, limits, cash_rate, estimates, time_limit),
        number("max_loss", max_loss),
    )
    settings = {"max_loss": loss, "time_limit": time_limit}
    return _portfolio(
        rules, rules.limited(loss), rules.raroc(loss), -loss, raroc_portfolio, settings
    )


def _rules(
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
    answer: Solution,
    floor: float,
    function: Callable[..., object],
    settings: dict[str, Any],
    notes: Iterable[str] = (),
) -> SafetyPortfolio:
    measure, horizon = problem.measure, rules.horizon
    assert isinstance(measure, EllipticalVaR | NormalVaR)
    spread = math.sqrt(problem.market.variance(answer.weights, measure.ddof))
    distance, tail = floor - horizon * answer.mean, getattr(measure, "tail", NormalTail())
    chance = float(distance > BINDING_TOLERANCE)
    if spread > 1e-7 * problem.market.scale:
        chance = float(tail.probability(distance / (spread * math.sqrt(horizon))))
    aversion = rules.risk_aversion(answer)
    # Along the frontier, VaR rises by q / (aversion * spread) - 1 for each unit of mean.
    rise = 0.0 if math.isinf(aversion) else rules.q / (aversion * spread or math.nan) - 1
    return SafetyPortfolio(
        **vars(assemble(problem, answer, function, settings, [*notes])),
        floor=floor,
        shortfall_probability=chance,
        risk_aversion=aversion,
        break_even_cost=math.inf if rise <= 1e-9 else 1 / rise,
    )
