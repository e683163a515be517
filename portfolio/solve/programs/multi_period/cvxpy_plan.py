"""The rebalancing plan in cvxpy, which is its definition and the fast route's fallback.

It is convex except for the drift, which is linearised until it is exact.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.limits.rules import RiskRule
from portfolio.solve.programs.multi_period.horizon import DRIFT_TOLERANCE, Horizon, Request
from portfolio.solve.programs.multi_period.planner import Planner, PlanSolution
from portfolio.solve.programs.multi_period.shortfalls import Shortfalls
from portfolio.solve.tolerances import FEASIBILITY

_ROUNDS = 20


def solve_in_cvxpy(
    planner: Planner,
    horizon: Horizon,
    request: Request,
    guess: Floats,
    replay: Callable[[Floats], PlanSolution],
) -> PlanSolution:
    """Linearise at the last solution and solve again, until the assumptions hold."""
    size = horizon.scale * np.sqrt(len(horizon.deviations) * len(guess))
    shortfalls = Shortfalls(horizon.deviations / size, guess)
    weights = cp.Variable(guess.shape)
    drifts = horizon.is_capped or horizon.costs.any()
    # A cap on risk is as large as the rest of the program, so it is added only once violated.
    pending = [
        (rule, period)
        for period, problem in enumerate(horizon.problems)
        for rule in problem.rules
        if isinstance(rule, RiskRule)
    ]
    limits = _linear_limits(planner, horizon, weights)
    for _ in range(_ROUNDS):
        program = _program(planner, horizon, request, weights, guess, shortfalls, limits)
        plan = planner.run(program, lambda: replay(np.array(weights.value)))
        found = plan.first_path
        violated = {rule for rule, period in pending if rule.excess(found[period]) > FEASIBILITY}
        revised = request.quantity == "semivariance" and shortfalls.revise(found)
        drifted = drifts and horizon.drift_error(found, guess) > DRIFT_TOLERANCE
        if not (violated or revised or drifted):
            return plan
        for rule, period in pending:
            limits += rule.constrain(weights[period], 0) if rule in violated else []
        guess, pending = found, [pair for pair in pending if pair[0] not in violated]
    return replace(plan, proved=False)


def _linear_limits(planner: Planner, horizon: Horizon, weights: cp.Variable) -> list[cp.Constraint]:
    rows: list[cp.Constraint] = []
    for problem, run in groupby(range(len(horizon.problems)), horizon.problems.__getitem__):
        periods = [*run]
        part = weights[periods[0] : periods[-1] + 1]
        if ((floors := problem.polytope.weight_floors) == problem.polytope.weight_caps).all():
            rows.append(part == np.tile(floors, (len(periods), 1)))
        else:
            rows += [cp.sum(part, axis=1) == 1, *planner.limits_on(part, periods[0])]
    return rows


def _program(
    planner: Planner,
    horizon: Horizon,
    request: Request,
    weights: cp.Variable,
    around: Floats,
    shortfalls: Shortfalls,
    limits: list[cp.Constraint],
) -> cp.Problem:
    growth, rows = 1 + cp.sum(cp.multiply(horizon.means, weights), axis=1), [*limits]
    if horizon.is_capped or horizon.costs.any():
        traded, definition = _trades(horizon, weights, around)
        rows += definition
        if horizon.is_capped:
            both_ways = (cp.sum(traded, axis=1) + horizon.forced_trades)[int(horizon.from_cash) :]
            if request.quantity == "turnover":
                return cp.Problem(cp.Minimize(cp.max(both_ways)), rows)
            rows.append(both_ways / 2 <= horizon.max_turnover)
        if horizon.costs.any():
            growth = cp.hstack([growth, 1 - traded @ horizon.costs])
    mean, cones = _geometric_mean(growth)
    rows += cones
    if request.quantity == "wealth":
        return cp.Problem(cp.Maximize(mean / horizon.scale), rows)
    if request.target is not None:
        rows.append(mean >= request.target ** (1 / growth.size))
    worst = cp.Variable() if request.cap is None else cp.Constant(request.cap / horizon.scale)
    if request.quantity == "risk" or request.cap is not None:
        for period, returns in enumerate(horizon.risk_rows):
            risk, definition = planner.formulate_second(planner.measure, returns @ weights[period])
            rows += [*definition, risk <= worst]
    objective = worst if request.quantity == "risk" else shortfalls.sum_of_squares(weights)
    return cp.Problem(cp.Minimize(objective), rows)


def _trades(
    horizon: Horizon, weights: cp.Variable, around: Floats
) -> tuple[cp.Variable, list[cp.Constraint]]:
    """Return a bound on the size of each trade, and the rows that define it."""
    # As a variable, the change in a period's growth keeps the rows on drift sparse.
    factors, extra = horizon.factors(around), cp.Variable((len(around), 1))
    grown = cp.multiply(factors, weights)
    drifted = grown - cp.multiply(factors * around, extra)
    before = cp.vstack([horizon.start[None, :], drifted])[:-1]
    traded = cp.Variable(around.shape)
    rows: list[cp.Constraint] = [extra == cp.sum(grown, axis=1, keepdims=True) - 1]
    return traded, [*rows, traded >= weights - before, traded >= before - weights]


def _geometric_mean(factors: cp.Expression) -> tuple[cp.Variable, list[cp.Constraint]]:
    """Bound a variable by the geometric mean, in pairs. cvxpy's own atom is far slower to build."""
    mean, cones = cp.Variable(), []
    padding = 2 ** (factors.size - 1).bit_length() - factors.size
    level = cp.hstack([factors, mean * np.ones(padding)]) if padding else factors
    while (half := level.size // 2) >= 1:
        first, second, level = level[:half], level[half:], cp.Variable(half)
        cones.append(cp.SOC(first + second, cp.vstack([2 * level, first - second])))
    return mean, [*cones, mean <= level[0]]
