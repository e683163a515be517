"""The best ratio where the limits allow a portfolio with no risk, such as all cash."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from portfolio.errors import UndefinedError
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route
from portfolio.solve.solution import Solution, UnverifiedError


class EndlessRatioError(UndefinedError):
    """Some portfolio beats the rate with no risk, or comes as close to that as one likes."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(
            f"The least risk within the limits ({problem.measure.label}) is zero or less at a "
            "return above the risk-free rate, so the ratio of return to risk has no best value. "
            "Raise the rate to what the riskless assets earn, leave them out, or choose another "
            "measure or a longer history."
        )


def is_riskless(problem: Problem, answer: Solution) -> bool:
    return answer.risk <= 1e-9 * problem.risk_unit


def best_ratio_beside(route: Route, rate: float, edge: Solution, top: float) -> Solution:
    """`edge` has the least risk of the portfolios that earn the rate, and does not beat it.

    This is Dinkelbach's iteration, kept away from the riskless end. If `edge` has no risk, every
    mix of it and a best portfolio ties, and the fully invested or else the largest one is taken.
    """
    problem, solve = route.problem, route.solve
    tied, span = is_riskless(problem, edge), problem.polytope.span
    if math.isinf(top):
        start = solve(Objective(target=rate + span))
        top = start.mean if tied else route.past_the_peak(lambda a: route.ratio(a, rate), start)
    if math.isinf(top):
        raise UndefinedError(
            "The ratio keeps rising as the positions grow, and never reaches a best value. Give "
            "short sales a floor, or use a lower risk-free rate."
        )
    least_gain = 1e-6 * (top - rate)

    def ratio(answer: Solution) -> float:
        if answer.mean <= rate + least_gain:
            return 0.0
        if problem.measure.root(answer.risk) <= 1e-9 * problem.market.scale:
            raise EndlessRatioError(problem)
        return route.ratio(answer, rate)

    best = solve(Objective(target=(rate + top) / 2))
    for _ in range(50):
        found = solve(
            Objective(aversion=(so_far := ratio(best)), reward=1.0, ceiling=top, rooted=True)
        )
        if ratio(found) < so_far * (1 + 1e-9):
            # A riskless portfolio that scores above zero hides what else there is.
            excess = found.mean - rate - so_far * problem.measure.root(found.risk)
            proved = found.proved and excess < 1e-6 * problem.market.scale
            best = found if ratio(found) > so_far else best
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
        best = halfway if ratio(halfway) >= ratio(best) * (1 - 1e-9) else best
    return _stretched(problem, edge, best, ratio)


def _stretched(
    problem: Problem, edge: Solution, best: Solution, ratio: Callable[[Solution], float]
) -> Solution:
    """Along the line from `edge` through `best`, to where the cash runs out or a limit binds."""
    step = best.weights - edge.weights

    def fits(length: float) -> bool:
        weights = edge.weights + length * step
        return all(rule.excess(weights) <= 1e-10 for rule in problem.conditions)

    has_cash = problem.market.cash_rate is not None and edge.weights[-1] > 0 > step[-1] + 1e-9
    low, high = 1.0, -edge.weights[-1] / step[-1] if has_cash else 1e6
    if fits(high):
        low = high if has_cash else low
    elif high > low:
        for _ in range(70):
            middle = (low + high) / 2
            low, high = (middle, high) if fits(middle) else (low, middle)
    with contextlib.suppress(UnverifiedError):
        further = problem.accept(edge.weights + low * step, best.route, None)
        if ratio(further) >= ratio(best) * (1 - 1e-8):
            return replace(further, gap=best.gap, proved=best.proved)
    return best
