"""Maximise the ratio where the limits allow a riskless portfolio, such as all cash."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from portfolio.errors import UndefinedError
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import RATIO_CONVERGENCE, WEIGHT_ROUNDING, ZERO_RISK

#: An excess return below this fraction of the highest gives a ratio of zero, since the ratio is 0 /
#: 0 at the riskless end.
_MIN_EXCESS_RETURN = 1e-6
#: The ratio is proved best if Dinkelbach's last objective is below this multiple of the scale.
_MAX_RESIDUAL = 1e-6
#: A scaled-up portfolio may violate a rule by this much, which leaves it well inside the checks.
_MAX_VIOLATION = 1e-10
#: Scaling a portfolio up may cost this fraction of its ratio, which is rounding error.
_RATIO_LOSS = 1e-8
#: A portfolio that can be scaled up by this factor is taken to meet no limit, and is left as it is.
_MAX_STEP = 1e6


class EndlessRatioError(UndefinedError):
    """The ratio is unbounded: some portfolio beats the rate with no risk, or arbitrarily little."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(
            f"The least risk within the limits ({problem.measure.label}) is zero or less at a "
            "return above the risk-free rate, so the ratio of return to risk has no best value. "
            "Raise the rate to what the riskless assets earn, leave them out, or choose another "
            "measure or a longer history."
        )


def is_riskless(problem: Problem, solution: Solution) -> bool:
    return solution.risk <= ZERO_RISK * problem.risk_unit


def best_ratio_with_riskless(
    route: Route, rate: float, at_rate: Solution, max_return: float
) -> Solution:
    """Maximise the ratio by Dinkelbach's iteration, kept away from the riskless end.

    `at_rate` has the least risk of the portfolios that earn the rate, and does not beat the rate.
    If it has no risk, every mix of it with a best portfolio ties. The fully invested mix, or else
    the largest, is then taken.
    """
    problem, solve = route.problem, route.solve
    tied, span = is_riskless(problem, at_rate), problem.polytope.span
    if math.isinf(max_return):
        start = solve(Objective(target=rate + span))
        max_return = (
            start.mean if tied else route.bracket_peak(lambda each: route.ratio(each, rate), start)
        )
    if math.isinf(max_return):
        raise UndefinedError(
            "The ratio keeps rising as the positions grow, and never reaches a best value. Give "
            "short sales a floor, or use a lower risk-free rate."
        )
    min_excess = _MIN_EXCESS_RETURN * (max_return - rate)

    def ratio(solution: Solution) -> float:
        if solution.mean <= rate + min_excess:
            return 0.0
        if problem.measure.root(solution.risk) <= ZERO_RISK * problem.market.scale:
            raise EndlessRatioError(problem)
        return route.ratio(solution, rate)

    best = solve(Objective(target=(rate + max_return) / 2))
    for _ in range(50):
        found = solve(
            Objective(
                aversion=(best_ratio := ratio(best)), reward=1.0, ceiling=max_return, rooted=True
            )
        )
        if ratio(found) < best_ratio * (1 + RATIO_CONVERGENCE):
            # A riskless portfolio that scores above zero hides what else there is.
            excess = found.mean - rate - best_ratio * problem.measure.root(found.risk)
            proved = found.proved and excess < _MAX_RESIDUAL * problem.market.scale
            best = found if ratio(found) > best_ratio else best
            best = replace(best, proved=proved, gap=found.gap if proved else math.inf)
            break
        best = found
    else:
        best = replace(best, proved=False, gap=math.inf)
    if not tied:
        return best
    if problem.cardinality is None:
        # Halfway down, the frontier is straight, which places the mix to the last digit.
        halfway = solve(Objective(target=(rate + best.mean) / 2))
        best = halfway if ratio(halfway) >= ratio(best) * (1 - RATIO_CONVERGENCE) else best
    return _scaled_up(problem, at_rate, best, ratio)


def _scaled_up(
    problem: Problem, at_rate: Solution, best: Solution, ratio: Callable[[Solution], float]
) -> Solution:
    """Move along the line from `at_rate` through `best` until cash runs out or a limit binds."""
    step = best.weights - at_rate.weights

    def is_feasible(length: float) -> bool:
        weights = at_rate.weights + length * step
        return all(rule.excess(weights) <= _MAX_VIOLATION for rule in problem.conditions)

    has_cash = (
        problem.market.cash_rate is not None
        and at_rate.weights[-1] > 0 > step[-1] + WEIGHT_ROUNDING
    )
    low, high = 1.0, -at_rate.weights[-1] / step[-1] if has_cash else _MAX_STEP
    if is_feasible(high):
        low = high if has_cash else low
    elif high > low:
        for _ in range(70):
            middle = (low + high) / 2
            low, high = (middle, high) if is_feasible(middle) else (low, middle)
    with contextlib.suppress(UnverifiedError):
        scaled = problem.accept(at_rate.weights + low * step, best.route, None)
        if ratio(scaled) >= ratio(best) * (1 - _RATIO_LOSS):
            return replace(scaled, gap=best.gap, proved=best.proved)
    return best
