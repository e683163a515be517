"""Find the sensitivity of the minimum semivariance to each scenario's return, in one solve."""

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError, UndefinedError
from portfolio.limits.rules import RiskRule
from portfolio.risk.base import ConvexMeasure, MomentMeasure
from portfolio.solve.backends import convex
from portfolio.solve.problem import Problem
from portfolio.solve.solution import UnverifiedError

#: A cap on risk within this of its level may bind, so it joins the program. The others have no
#: multiplier.
_BINDING = 1e-5


def scenario_duals(
    problem: Problem, target: float | None, optimal_weights: Floats, deadline: Deadline
) -> Floats:
    """Differentiate a squared measure's minimum by the portfolio's return in each period.

    Everything, the mean included, is written in terms of those returns, so the multiplier of the
    row that links them to the weights is the derivative.
    """
    market, measure = problem.market, problem.measure
    assert isinstance(measure, ConvexMeasure)
    weights, returns, mean = cp.Variable(market.size), cp.Variable(market.periods), cp.Variable()
    link = (market.returns / market.scale) @ weights == returns
    root, rows = measure.in_units_of(market.scale).formulate(returns, mean)
    rows += [link, mean == cp.mean(returns), cp.sum(weights) == 1]
    if target is not None:
        rows.append(mean >= target / market.scale)
    for rule in problem.rules:
        if not isinstance(rule, RiskRule):
            rows += rule.constrain(weights, 0.0)
        elif rule.excess(optimal_weights) > -_BINDING:
            if isinstance(rule.measure, MomentMeasure) and market.estimated_covariance is not None:
                raise UndefinedError(
                    "A limit that is reached here rests on the estimated covariance, which the map "
                    "cannot follow. Sweep single cells, or use the sample's covariance."
                )
            risk, definition = rule.measure.in_units_of(market.scale).formulate(returns, mean)
            rows += [*definition, risk <= rule.level / market.scale]
    program = cp.Problem(cp.Minimize(root), rows)

    def read(attempt: convex.Attempt) -> tuple[Floats, bool]:
        if not attempt.accurate:
            raise UnverifiedError("its multipliers are inaccurate")
        return 2 * market.scale * program.value * np.asarray(link.dual_value), True

    try:
        return convex.solve_checked(program, deadline, read)
    except convex.NoSolutionError:
        raise SolverError(
            "The target or a cap leaves too little room to take derivatives. Ease it a little."
        ) from None
