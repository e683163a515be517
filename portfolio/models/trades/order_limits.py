"""How an order list treats its limits: which it keeps, and how it reports on the rest."""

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
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.programs.trades.rebalance import RebalanceProblem, solve_rebalance

#: A limit whose start weights differ from the account's by less than this is about the account.
_SAME_HOLDINGS = 1e-3


def nearest_allowed(
    problem: Problem, move: RebalanceProblem, max_turnover: float, deadline: Deadline
) -> Solution | None:
    """The weights to trade to, within all the limits. None if that is the target itself."""
    floors = np.minimum(np.minimum(move.held, move.centre[:-1]), 0.0)
    if floors.any() and move.lots is not None:
        raise DataError(
            "Tax lots are long positions, and the portfolio sells short. Choose one that does not."
        )
    if _is_direct(problem, move, max_turnover):
        return None
    assets, limits = problem.market.assets, [*problem.limits]
    if floors.any() and not has(limits, LimitKind.WEIGHTS):
        limits.append(WeightBounds(dict(zip(assets, floors, strict=True))))
    if max_turnover < math.inf:
        limits.append(TurnoverLimit(dict(zip(assets, move.held, strict=True)), max_turnover))
    # Cash stays between what it is and the target's. That is a preference and no limit, so it
    # gives way if the limits cannot be met otherwise, and no error blames it.
    ends = np.clip(sorted([1 - move.held.sum(), move.centre[-1]]), *cash_range(problem))
    with contextlib.suppress(InfeasibleError):
        preferred = CashBounds(*np.maximum(ends, 0.0))
        return solve_rebalance(replace(problem, limits=(*limits, preferred)), move, deadline)
    return solve_rebalance(
        replace(problem, limits=(*limits, CashBounds(0.0, None))), move, deadline
    )


def cash_range(problem: Problem) -> tuple[float, float]:
    """The least and the most cash that the limits allow. Orders never borrow."""
    if not has(problem.limits, LimitKind.CASH):
        return 0.0, math.inf
    polytope = problem.polytope
    return max(float(polytope.weight_floors[-1]), 0.0), float(polytope.weight_caps[-1])


def turnover_allowed(problem: Problem, move: RebalanceProblem, goal: Floats) -> float:
    """The most turnover that the limits allow, where they are measured from the account."""
    market = problem.market
    slack = [
        -rule.excess(goal)
        for limit in problem.limits
        if limit.kind is LimitKind.TURNOVER and (start := limit.start_weights) is not None
        if np.abs(market.spread(start, limit.label) - move.held).sum() < _SAME_HOLDINGS
        for rule in limit.rules(market)
    ]
    return move.turnover(goal) + min(slack, default=math.inf)


def as_stated(problem: Problem, weights: Floats) -> Problem:
    """The problem less any default, such as long-only, that these weights would break."""
    lifted: list[Limit] = []
    if weights[:-1].min() < -BINDING_TOLERANCE and not has(problem.limits, LimitKind.WEIGHTS):
        lifted.append(WeightBounds(None))
    if not -BINDING_TOLERANCE <= weights[-1] <= 1 + BINDING_TOLERANCE and not has(
        problem.limits, LimitKind.CASH
    ):
        lifted.append(CashBounds(None, None))
    return replace(problem, limits=(*problem.limits, *lifted))


def _is_direct(problem: Problem, move: RebalanceProblem, max_turnover: float) -> bool:
    """Whether nothing stands between the holdings and the target."""
    trades = move.trades(move.centre)
    return bool(
        move.aversion is None
        and (move.most_trades is None or np.count_nonzero(trades) <= move.most_trades)
        and move.turnover(move.centre) <= max_turnover
        and (move.barred is None or not (trades[move.barred] > 0).any())
        and all(
            rule.excess(move.centre) <= BINDING_TOLERANCE for rule in _rules_on_trading(problem)
        )
    )


def _rules_on_trading(problem: Problem) -> Iterator[Rule]:
    for limit in problem.limits:
        if limit.kind in (LimitKind.TURNOVER, LimitKind.CASH):
            yield from limit.rules(problem.market)
