"""Targets that are floors, reached with a given probability under normal returns."""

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
from portfolio.text import capitalised, percent


class ChanceConstrained:
    """The least risk of an optimiser's measure at each floor."""

    def __init__(self, optimiser: Optimiser, chance: Chance) -> None:
        if not isinstance(chance, Chance):
            raise DataError(f"chance must be a Chance, as in Chance(0.6), not {chance!r}.")
        if not isinstance(measure := optimiser.problem.measure, ConvexMeasure):
            raise DataError(
                f"{capitalised(measure.name)} is not convex, so it cannot be minimised under a "
                "chance constraint. Choose variance, CVaR or the convex UPDR."
            )
        self._optimiser, self._chance = optimiser, chance
        self._resolution = 1e-7 * optimiser.problem.market.scale

    def floor_of(self, answer: Solution) -> float:
        return -risk_of(self._optimiser.problem.market, self._chance.measure, answer.weights)

    @cached_property
    def safest(self) -> Solution:
        """The one portfolio with the highest floor."""
        problem = self._optimiser.problem
        return self._optimiser.under(problem.with_measure(self._chance.measure)).min_risk

    @property
    def max_return(self) -> float:
        return -self.safest.risk

    @cached_property
    def variance(self) -> Optimiser:
        problem = self._optimiser.problem
        return self._optimiser.under(problem.with_measure(Variance(self._chance.ddof)))

    def is_top(self, target: float) -> bool:
        return target >= self.max_return - self._resolution

    def check(self, target: float) -> None:
        """Refuse a floor that is out of reach, with both remedies."""
        if target <= self.max_return + self._resolution:
            return
        best, wanted = best_confidence(self.variance, target), percent(self._chance.confidence)
        other = (
            f"lower the chance to {percent(best, math.floor)}"
            if best > 0.5
            else "ease the limits: at this target no portfolio does better than 50%"
        )
        raise InfeasibleError(
            f"No portfolio within the limits has a {wanted} chance of returning {percent(target)} "
            f"a period. Lower the target to {percent(self.max_return, math.floor)}, or {other}.",
            reachable=(self.floor_of(self.variance.min_risk), self.max_return),
        )

    def problem_at(self, target: float) -> Problem:
        problem = self._optimiser.problem
        return problem.with_rule(self._chance.rule(problem.market, min(target, self.max_return)))

    @cached_property
    def _low(self) -> float:
        return self.floor_of(self._optimiser.min_risk)

    @property
    def is_single_point(self) -> bool:
        return self.is_top(self._low)

    def target_at(self, position: float) -> float:
        """This share of the way from the least-risk portfolio's floor to the highest."""
        return self.max_return - (1 - position) * (self.max_return - self._low)

    def at_position(self, position: float) -> Solution:
        if position == 0 or self.is_single_point:
            return self._optimiser.min_risk
        return self.min_risk_at(self.target_at(position))

    def min_risk_at(self, target: float) -> Solution:
        self.check(target)
        if self.is_top(target):
            return self._optimiser.problem.rescore(self.safest)
        return self._optimiser.under(self.problem_at(target), self.safest).solve(Objective())


def best_confidence(variance: Optimiser, target: float) -> float:
    """The highest probability of reaching the target, or NaN if that is below one half.

    It comes from the best Sharpe ratio with the target as the rate.
    """
    low, top, scale = variance.min_risk, variance.finite_max_return, variance.problem.market.scale
    if low.risk <= 1e-14 * scale**2 and low.mean >= target - 1e-12 * scale:
        return 1.0
    if target >= top - 1e-12 * scale:
        return 0.5 if target <= top + 1e-12 * scale else math.nan
    best = best_sharpe(variance, target)
    return NormalDist().cdf((best.mean - target) / max(math.sqrt(best.risk), 1e-12 * scale))


def best_sharpe(variance: Optimiser, rate: float) -> Solution:
    """A convex frontier gives the ratio one peak. Comparing values finds it even beside cash."""
    if variance.is_integer:
        return variance.best_ratio(rate)
    top, scale = variance.finite_max_return, variance.problem.market.scale
    start = max(variance.min_risk.mean, rate)

    def at(share: float) -> Solution:
        return variance.solve(Objective(target=top - (1 - share) * (top - start)))

    def ratio(answer: Solution) -> float:
        return (answer.mean - rate) / max(math.sqrt(answer.risk), 1e-12 * scale)

    peak = minimize_scalar(lambda share: -ratio(at(share)), bounds=(0, 1), options={"xatol": 1e-7})
    return max(at(1.0), at(peak.x), key=ratio)
