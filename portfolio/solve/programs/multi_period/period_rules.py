"""Each period of a rebalancing plan has the plan's rules, its own limits or the final weights."""

import numpy as np

from portfolio.errors import DataError, InfeasibleError
from portfolio.limits.rules import BoundRule
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.risk.deviation import Semivariance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import Rebalancing
from portfolio.text import percent


def problems_by_period(first: Problem, later: Problem, method: Rebalancing) -> list[Problem]:
    """Return a problem with each period's rules, and explain any that conflict."""
    market, problems = first.market, [first, *[later] * (method.periods - 1)]
    for period, limits in method.period_limits.items():
        method.declaration.check(limits, len(market.assets))
        shared = problems[period - 1]
        own = [rule for limit in limits for rule in limit.rules(market)]
        problems[period - 1] = problem = shared.with_only([*shared.rules, *own])
        try:
            _ = Optimiser(problem.with_measure(Semivariance())).max_return
        except InfeasibleError as conflict:
            raise InfeasibleError(f"Period {period} has no portfolio. {conflict}") from None
    if method.final_weights is not None:
        problems[-1] = _pinned(problems[-1], method)
    return problems


def _pinned(problem: Problem, method: Rebalancing) -> Problem:
    """Return the problem whose only portfolio is the final weights, if they keep its rules."""
    market = problem.market
    final = np.zeros(market.size)
    given = dict((method.final_weights or {}).items())
    final[market.locate(given, "final_weights")] = [*given.values()]
    if market.cash_rate is not None:
        final[-1] = 1 - final.sum()
    elif abs(final.sum() - 1) > BINDING_TOLERANCE:
        raise DataError(
            f"The final weights add up to {final.sum():.8g}, not to 1. Divide them by their sum, "
            f"or give cash_rate to hold the other {percent(1 - final.sum())} in cash."
        )
    final /= final.sum()
    for rule in problem.rules:
        if (excess := rule.excess(final)) > BINDING_TOLERANCE:
            raise InfeasibleError(
                f"The final weights break {rule.label}. Choose others, or {rule.advice(excess)}."
            )
    names, columns = (*map(str, market.assets), "cash"), np.arange(market.size)
    sides = [BoundRule("the final weights", side, names, columns, final) for side in (False, True)]
    return problem.with_only(sides)
