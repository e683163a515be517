"""Under a chance constraint, a target is a floor that normal returns reach with a probability."""

import math
from functools import cached_property
from statistics import NormalDist

from scipy.optimize import minimize_scalar

from portfolio.errors import DataError, InfeasibleError
from portfolio.limits.chance import Chance
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import risk_of
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution
from portfolio.solve.tolerances import EQUAL_TO_RATE
from portfolio.text import capitalised, percent

#: Floors within this multiple of the scale are equal. The highest floor comes from a search, so
#: this is wider than `EQUAL_RETURNS`.
_EQUAL_FLOORS = 1e-7
#: The best Sharpe ratio is located to this fraction of the range of returns.
_PEAK_TOLERANCE = 1e-7
#: A variance below this multiple of the squared scale is zero, and the return is then certain.
_ZERO_VARIANCE = 1e-14
#: A standard deviation is raised to this multiple of the scale before it divides, since it may be
#: zero.
_MIN_DEVIATION = 1e-12


class ChanceConstrained:
    """This class minimises an optimiser's risk measure at each floor."""

    def __init__(self, optimiser: Optimiser, chance: Chance) -> None:
        if not isinstance(chance, Chance):
            raise DataError(f"chance must be a Chance, as in Chance(0.6), not {chance!r}.")
        if not isinstance(measure := optimiser.problem.measure, ConvexMeasure):
            raise DataError(
                f"{capitalised(measure.name)} is not convex, so it cannot be minimised under a "
                "chance constraint. Choose variance, CVaR or the convex UPDR."
            )
        self._optimiser, self._chance = optimiser, chance
        self._resolution = _EQUAL_FLOORS * optimiser.problem.market.scale

    def floor_of(self, solution: Solution) -> float:
        """Return the floor that a portfolio reaches with the required probability."""
        return -risk_of(self._optimiser.problem.market, self._chance.measure, solution.weights)

    @cached_property
    def safest(self) -> Solution:
        """Return the portfolio with the highest floor, which is unique."""
        problem = self._optimiser.problem
        return self._optimiser.under(problem.with_measure(self._chance.measure)).min_risk

    @property
    def max_return(self) -> float:
        """Return the highest floor."""
        return -self.safest.risk

    @cached_property
    def variance(self) -> Optimiser:
        problem = self._optimiser.problem
        return self._optimiser.under(problem.with_measure(Variance(self._chance.ddof)))

    def is_max_floor(self, target: float) -> bool:
        return target >= self.max_return - self._resolution

    def check(self, target: float) -> None:
        """Refuse a floor that is out of reach, with both remedies."""
        if target <= self.max_return + self._resolution:
            return
        best, confidence = best_confidence(self.variance, target), percent(self._chance.confidence)
        other = (
            f"lower the chance to {percent(best, math.floor)}"
            if best > 0.5
            else "ease the limits: at this target no portfolio does better than 50%"
        )
        raise InfeasibleError(
            f"No portfolio within the limits has a {confidence} chance of returning "
            f"{percent(target)} a period. Lower the target to "
            f"{percent(self.max_return, math.floor)}, or {other}.",
            reachable=(self.floor_of(self.variance.min_risk), self.max_return),
        )

    def problem_at(self, target: float) -> Problem:
        problem = self._optimiser.problem
        return problem.with_rule(self._chance.rule(problem.market, min(target, self.max_return)))

    @cached_property
    def _min_risk_floor(self) -> float:
        return self.floor_of(self._optimiser.min_risk)

    @property
    def is_single_point(self) -> bool:
        return self.is_max_floor(self._min_risk_floor)

    def target_at(self, position: float) -> float:
        """Return the floor at this fraction of the way from the minimum-risk one to the highest."""
        return self.max_return - (1 - position) * (self.max_return - self._min_risk_floor)

    def at_position(self, position: float) -> Solution:
        if position == 0 or self.is_single_point:
            return self._optimiser.min_risk
        return self.min_risk_at(self.target_at(position))

    def min_risk_at(self, target: float) -> Solution:
        self.check(target)
        if self.is_max_floor(target):
            return self._optimiser.problem.rescore(self.safest)
        return self._optimiser.under(self.problem_at(target), self.safest).solve(Objective())


def best_confidence(variance: Optimiser, target: float) -> float:
    """Return the highest probability of reaching the target, or NaN if that is below one half.

    It comes from the best Sharpe ratio with the target as the rate.
    """
    min_risk = variance.min_risk
    max_return = variance.finite_max_return
    scale = variance.problem.market.scale
    if (
        min_risk.risk <= _ZERO_VARIANCE * scale**2
        and min_risk.mean >= target - EQUAL_TO_RATE * scale
    ):
        return 1.0
    if target >= max_return - EQUAL_TO_RATE * scale:
        return 0.5 if target <= max_return + EQUAL_TO_RATE * scale else math.nan
    best = best_sharpe(variance, target)
    return NormalDist().cdf(
        (best.mean - target) / max(math.sqrt(best.risk), _MIN_DEVIATION * scale)
    )


def best_sharpe(variance: Optimiser, rate: float) -> Solution:
    """Maximise the Sharpe ratio by a line search along the frontier.

    A convex frontier gives the ratio one peak. Comparing values finds it even if cash can be held.
    """
    if variance.is_integer:
        return variance.best_ratio(rate)
    max_return, scale = variance.finite_max_return, variance.problem.market.scale
    start = max(variance.min_risk.mean, rate)

    def solve_at(position: float) -> Solution:
        return variance.solve(Objective(target=max_return - (1 - position) * (max_return - start)))

    def ratio(solution: Solution) -> float:
        return (solution.mean - rate) / max(math.sqrt(solution.risk), _MIN_DEVIATION * scale)

    peak = minimize_scalar(
        lambda position: -ratio(solve_at(position)),
        bounds=(0, 1),
        options={"xatol": _PEAK_TOLERANCE},
    )
    return max(solve_at(1.0), solve_at(peak.x), key=ratio)
