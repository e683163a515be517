"""Rebalancing with transaction costs (Satchell and Scowcroft 2003, section 6.1)."""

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
from portfolio.public import public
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


@public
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
    """Rebalance current holdings optimally, allowing for transaction costs.

    It maximises the expected return, less `risk_aversion` / 2 times the variance, less the costs of
    trading. With `target_weights`, the variance is the squared tracking error against them, and the
    return is `alpha` or zero. Every limit is enforced, including a `TurnoverLimit`.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        holdings: The current weights by asset, or a `Portfolio`.
        target_weights: The weights to move towards, or a `Portfolio`. None optimises return against
            variance instead.
        alpha: Forecast returns by asset, as fractions per period. None means zero with a target,
            and the estimated means without one.
        risk_aversion: The weight of variance against return and costs. It may be None only with
            `target_weights` and no `alpha`. The tracking error is then minimised at any cost.
        costs: The costs of trading. None means `TradingCosts()`.
        capital: The portfolio's value in money, which sets how much a fixed fee matters.
        holding_periods: The number of periods over which the costs are spread.
        max_trades: The most assets that may be traded. None sets no limit.
        time_limit: The longest the call may take, in seconds. None means 20 seconds.

    Returns:
        A `RebalancedPortfolio`, with its trades, their cost and the turnover.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> held, target = {"Energy": 1.0}, {"Energy": 0.5, "Health": 0.5}
        >>> limits = [pf.TurnoverLimit(held, 0.2)]
        >>> moved = pf.rebalance(returns, holdings=held, target_weights=target, limits=limits)
        >>> round(moved.turnover, 3), round(moved.cost, 4)
        (0.2, 0.0004)
    """
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _REBALANCE.using(means=target_weights is None and alpha is None),
    )
    market = problem.market
    current_weights = by_asset("holdings", holdings)
    target = None if target_weights is None else by_asset("target_weights", target_weights)
    alpha_by_asset = None if alpha is None else by_asset("alpha", alpha)
    if risk_aversion is None and (target is None or alpha_by_asset is not None):
        raise DataError(
            "Returns need a risk_aversion to be weighed against. Give one, or target_weights alone."
        )
    forecasts = market.padded(market.to_array(alpha_by_asset or {}, "alpha"))
    rebalancing = RebalanceProblem(
        market.to_array(current_weights, "holdings"),
        np.zeros(market.size) if target is None else weights_array(market, target),
        market.mean if target is None and alpha_by_asset is None else forecasts,
        None if risk_aversion is None else positive("risk_aversion", risk_aversion),
        positive("holding_periods", holding_periods),
        checked_costs(costs),
        positive("capital", capital),
        None if max_trades is None else whole("max_trades", max_trades, 0),
    )
    solution = solve_rebalance(problem, rebalancing, Deadline(time_limit or INTEGER_SECONDS))
    settings = {
        "holdings": current_weights,
        "target_weights": target,
        "alpha": alpha_by_asset,
        "costs": costs,
        "risk_aversion": rebalancing.aversion,
        "holding_periods": rebalancing.periods,
        "capital": rebalancing.wealth,
        "max_trades": rebalancing.most_trades,
        "time_limit": time_limit,
    }
    trades = pd.Series(rebalancing.trades(solution.weights), market.assets, name="trade")
    return RebalancedPortfolio(
        **vars(assemble(problem, solution, rebalance, settings)),
        trades=trades,
        cost=rebalancing.cost(solution.weights),
        turnover=rebalancing.turnover(solution.weights),
        tracking_error=math.sqrt(market.variance(solution.weights - rebalancing.centre, 1)),
    )
