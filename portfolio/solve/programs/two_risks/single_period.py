"""The least semivariance under a cap on a second measure, for one period."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from portfolio.errors import DataError
from portfolio.limits.caps import RiskLimit
from portfolio.limits.chance import Chance
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.deviation import Semivariance, Shortfall
from portfolio.risk.outcome import needs_history
from portfolio.risk.updr import PublishedUPDR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.chance_constraint import ChanceConstrained
from portfolio.solve.programs.two_risks.trade_off import TradeOff
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution
from portfolio.text import capitalised


def semivariance_measure(target: float, chance: Chance | None) -> Semivariance | Shortfall:
    """The semivariance that is minimised: below the mean, or below a target that is a floor."""
    return Semivariance() if chance is None else Shortfall(target, order=2)


class TwoRisks:
    """The range of targets, and the trade-off at each. The problem's measure is the second."""

    def __init__(
        self, problem: Problem, chance: Chance | None, time_limit: float | None, points: int = 3
    ) -> None:
        """`points` is the number of portfolios that will be solved for, the ends among them."""
        if not problem.market.periods:
            raise needs_history(Semivariance())
        if not isinstance(problem.measure, ConvexMeasure):
            raise DataError(
                f"{capitalised(problem.measure.name)} is not convex, so it cannot be traded "
                "against semivariance. Choose absolute deviation, CVaR, CDaR or the convex UPDR."
            )
        self.problem, self.chance = problem, chance
        self._second = Optimiser(problem, time_limit, solves=points + 2)
        self._first = self._second.under(problem.with_measure(Semivariance()))
        self._floors = None if chance is None else ChanceConstrained(self._second, chance)

    @cached_property
    def range(self) -> tuple[float, float]:
        """From where both measures start to rise, or the chance constraint to bind, to the top."""
        if self._floors is not None:
            return self._floors.floor_of(self._floors.variance.min_risk), self._floors.max_return
        top = self._second.finite_max_return
        return min(max(self._first.min_risk.mean, self._second.min_risk.mean), top), top

    def level(self, target: float) -> "Level":
        if self._floors is None:
            goal = Objective(target=self._second.reachable(target))
            return Level(self._first, self._second, goal)
        self._floors.check(target)
        problem, safest = self._floors.problem_at(target), self._floors.safest
        first = problem.with_measure(semivariance_measure(target, self.chance))
        if isinstance(problem.measure, PublishedUPDR):
            problem = problem.with_measure(replace(problem.measure, first_edge=target))
        only = safest if self._floors.is_top(target) else None
        under = self._second.under
        return Level(under(first, safest), under(problem, safest), Objective(), only)


class Level(TradeOff[Solution]):
    """The trade-off at one target. Every answer's risk is the second measure's."""

    def __init__(
        self, first: Optimiser, second: Optimiser, goal: Objective, only: Solution | None = None
    ) -> None:
        """`only` is the portfolio, where the target leaves just one."""
        self.problem, self.squares = second.problem, first.problem.measure
        super().__init__(self.problem.measure, self.problem.market.scale)
        self._first, self._second, self._goal, self._only = first, second, goal, only

    def find_least_risk(self) -> Solution:
        return self.problem.rescore(self._only) if self._only else self._second.solve(self._goal)

    def find_least_squares(self) -> Solution:
        return self.problem.rescore(self._only or self._first.solve(self._goal))

    def may_tie(self) -> bool:
        if self._goal.target is None:
            return True
        market, weights = self.problem.market, self.min_risk_at.weights
        shortfalls = np.minimum(market.returns @ weights - market.mean @ weights, 0.0)
        slope = shortfalls @ market.returns - shortfalls.sum() * market.mean
        return not self._second.stays_least(self.min_risk_at, self._goal.target, slope)

    def find_capped(self, cap: float) -> Solution:
        assert isinstance(self.measure, ConvexMeasure)
        (rule,) = RiskLimit(self.measure, cap).rules(self.problem.market)
        capped = self._first.problem.with_rule(rule)
        optimiser = self._first.under(capped, self.min_risk_at, self.least_squares)
        return self.problem.rescore(optimiser.solve(self._goal))
