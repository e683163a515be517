"""How an order list treats its limits: which it enforces, and how it reports on the rest."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import DataError, InfeasibleError
from portfolio.limits.base import Limit, LimitKind, has
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.limits.caps import TurnoverLimit
from portfolio.limits.rules import Rule
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.solve.problem import Problem
from portfolio.solve.programs.trades.rebalance import RebalanceProblem, solve_rebalance
from portfolio.solve.solution import Solution

#: A limit whose start weights differ from the account's by less than this is about the account.
_SAME_HOLDINGS = 1e-3


def nearest_allowed(
    problem: Problem, rebalancing: RebalanceProblem, max_turnover: float, deadline: Deadline
) -> Solution | None:
    """Return the weights to trade to within all the limits, or None if the target will do."""
    floors = np.minimum(np.minimum(rebalancing.held, rebalancing.centre[:-1]), 0.0)
    if floors.any() and rebalancing.lots is not None:
        raise DataError(
            "Tax lots are long positions, and the portfolio sells short. Choose one that does not."
        )
    if _can_trade_to_target(problem, rebalancing, max_turnover):
        return None
    assets, limits = problem.market.assets, [*problem.limits]
    if floors.any() and not has(limits, LimitKind.WEIGHTS):
        limits.append(WeightBounds(dict(zip(assets, floors, strict=True))))
    if max_turnover < math.inf:
        limits.append(TurnoverLimit(dict(zip(assets, rebalancing.held, strict=True)), max_turnover))
    # Cash stays between its current level and the target's. That is a preference and not a limit,
    # so it is dropped if the limits cannot be met otherwise, and no error names it.
    cash_bounds = np.clip(
        sorted([1 - rebalancing.held.sum(), rebalancing.centre[-1]]), *cash_range(problem)
    )
    with contextlib.suppress(InfeasibleError):
        preferred = CashBounds(*np.maximum(cash_bounds, 0.0))
        return solve_rebalance(replace(problem, limits=(*limits, preferred)), rebalancing, deadline)
    return solve_rebalance(
        replace(problem, limits=(*limits, CashBounds(0.0, None))), rebalancing, deadline
    )


def cash_range(problem: Problem) -> tuple[float, float]:
    """Return the lower and the upper bound on cash. Orders never borrow."""
    if not has(problem.limits, LimitKind.CASH):
        return 0.0, math.inf
    polytope = problem.polytope
    return max(float(polytope.weight_floors[-1]), 0.0), float(polytope.weight_caps[-1])


def turnover_allowed(problem: Problem, rebalancing: RebalanceProblem, weights: Floats) -> float:
    """Return the most turnover allowed by those limits that start from the account's weights."""
    market = problem.market
    slack = [
        -rule.excess(weights)
        for limit in problem.limits
        if limit.kind is LimitKind.TURNOVER and (start := limit.start_weights) is not None
        if np.abs(market.to_array(start, limit.label) - rebalancing.held).sum() < _SAME_HOLDINGS
        for rule in limit.rules(market)
    ]
    return rebalancing.turnover(weights) + min(slack, default=math.inf)


def as_stated(problem: Problem, weights: Floats) -> Problem:
    """Return the problem without any default limit, such as long-only, that the weights break."""
    lifted: list[Limit] = []
    if weights[:-1].min() < -BINDING_TOLERANCE and not has(problem.limits, LimitKind.WEIGHTS):
        lifted.append(WeightBounds(None))
    if not -BINDING_TOLERANCE <= weights[-1] <= 1 + BINDING_TOLERANCE and not has(
        problem.limits, LimitKind.CASH
    ):
        lifted.append(CashBounds(None, None))
    return replace(problem, limits=(*problem.limits, *lifted))


def _can_trade_to_target(
    problem: Problem, rebalancing: RebalanceProblem, max_turnover: float
) -> bool:
    """Say whether the account can trade straight to the target."""
    trades = rebalancing.trades(rebalancing.centre)
    return bool(
        rebalancing.aversion is None
        and (rebalancing.most_trades is None or np.count_nonzero(trades) <= rebalancing.most_trades)
        and rebalancing.turnover(rebalancing.centre) <= max_turnover
        and (rebalancing.barred is None or not (trades[rebalancing.barred] > 0).any())
        and all(
            rule.excess(rebalancing.centre) <= BINDING_TOLERANCE
            for rule in _rules_on_trading(problem)
        )
    )


def _rules_on_trading(problem: Problem) -> Iterator[Rule]:
    for limit in problem.limits:
        if limit.kind in (LimitKind.TURNOVER, LimitKind.CASH):
            yield from limit.rules(problem.market)
