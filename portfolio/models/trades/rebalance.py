"""Rebalancing with costs and limits on trading (Satchell and Scowcroft 2003, section 6.1)."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, by_asset, positive, whole
from portfolio.data.moments import Moments
from portfolio.deadline import Deadline
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.costs import TradingCosts
from portfolio.limits.declaration import (
    GIVEN_WEIGHTS,
    TYPED_FORECASTS,
    Declaration,
    Effect,
    declares,
)
from portfolio.models.assemble import assemble, weights_array
from portfolio.results.recipe import model
from portfolio.results.trades import RebalancedPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import INTEGER_SECONDS
from portfolio.solve.problem import Problem
from portfolio.solve.programs.trades.rebalance import RebalanceProblem, solve_rebalance

_REBALANCE = Declaration(
    means=Effect.BY_SETTINGS,
    covariance=Effect.ALWAYS,
    hindsight={"target_weights": GIVEN_WEIGHTS, "alpha": TYPED_FORECASTS},
    remark="Target weights or an alpha take the place of the means.",
)


def checked_costs(costs: object) -> TradingCosts:
    if not isinstance(costs, TradingCosts | None):
        raise DataError("costs must be a TradingCosts, as in TradingCosts(fee=5).")
    return costs or TradingCosts()


@model
@declares(_REBALANCE)
def rebalance(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    holdings: ByAsset,
    target_weights: ByAsset | None = None,
    alpha: ByAsset | None = None,
    risk_aversion: float | None = None,
    costs: TradingCosts | None = None,
    capital: float = 100_000,
    holding_periods: float = 1,
    max_trades: int | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> RebalancedPortfolio:
    """The most return less risk_aversion / 2 * variance, less the costs of leaving `holdings`.

    Costs are spread over `holding_periods`, and `capital` sizes their fee. With `target_weights`,
    the variance is that of the gap to them, and the return is `alpha` or nothing. With those and
    no risk aversion, the gap is made as small as the limits allow, at any cost. Every limit is
    kept, a TurnoverLimit among them. `risk` only scores the portfolio.
    """
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _REBALANCE.using(means=target_weights is None and alpha is None),
    )
    market, held = problem.market, by_asset("holdings", holdings)
    target = None if target_weights is None else by_asset("target_weights", target_weights)
    typed = None if alpha is None else by_asset("alpha", alpha)
    if risk_aversion is None and (target is None or typed is not None):
        raise DataError(
            "Returns need a risk_aversion to be weighed against. Give one, or target_weights alone."
        )
    gains = market.padded(market.spread(typed or {}, "alpha"))
    move = RebalanceProblem(
        market.spread(held, "holdings"),
        np.zeros(market.size) if target is None else weights_array(market, target),
        market.mean if target is None and typed is None else gains,
        None if risk_aversion is None else positive("risk_aversion", risk_aversion),
        positive("holding_periods", holding_periods),
        checked_costs(costs),
        positive("capital", capital),
        None if max_trades is None else whole("max_trades", max_trades, 0),
    )
    answer = solve_rebalance(problem, move, Deadline(time_limit or INTEGER_SECONDS))
    settings = {"holdings": held, "target_weights": target, "alpha": typed, "costs": costs}
    settings_too = {"risk_aversion": move.aversion, "holding_periods": move.periods}
    settings_too |= {
        "capital": move.wealth,
        "max_trades": move.most_trades,
        "time_limit": time_limit,
    }
    trades = pd.Series(move.trades(answer.weights), market.assets, name="trade")
    return RebalancedPortfolio(
        **vars(assemble(problem, answer, rebalance, {**settings, **settings_too})),
        trades=trades,
        cost=move.cost(answer.weights),
        turnover=move.turnover(answer.weights),
        tracking_error=math.sqrt(market.variance(answer.weights - move.centre, 1)),
    )
