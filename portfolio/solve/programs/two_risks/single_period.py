"""Minimise semivariance under a cap on a second risk measure, for one period."""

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
    """Return the semivariance to minimise: below the mean, or below a target that is a floor."""
    return Semivariance() if chance is None else Shortfall(target, order=2)


class TwoRisks:
    """This class gives the range of targets and the trade-off at each.

    The problem's measure is the second measure.
    """

    def __init__(
        self, problem: Problem, chance: Chance | None, time_limit: float | None, points: int = 3
    ) -> None:
        """Prepare both optimisers. `points` counts the portfolios to come, including the ends."""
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
        self._chance_constrained = (
            None if chance is None else ChanceConstrained(self._second, chance)
        )

    @cached_property
    def range(self) -> tuple[float, float]:
        """Return the lowest and the highest target.

        The lowest is where both measures start to rise, or where the chance constraint starts to
        bind.
        """
        if self._chance_constrained is not None:
            return self._chance_constrained.floor_of(
                self._chance_constrained.variance.min_risk
            ), self._chance_constrained.max_return
        max_return = self._second.finite_max_return
        return min(
            max(self._first.min_risk.mean, self._second.min_risk.mean), max_return
        ), max_return

    def level(self, target: float) -> "Level":
        if self._chance_constrained is None:
            objective = Objective(target=self._second.reachable(target))
            return Level(self._first, self._second, objective)
        self._chance_constrained.check(target)
        problem = self._chance_constrained.problem_at(target)
        safest = self._chance_constrained.safest
        first = problem.with_measure(semivariance_measure(target, self.chance))
        if isinstance(problem.measure, PublishedUPDR):
            problem = problem.with_measure(replace(problem.measure, first_edge=target))
        only = safest if self._chance_constrained.is_max_floor(target) else None
        under = self._second.under
        return Level(under(first, safest), under(problem, safest), Objective(), only)


class Level(TradeOff[Solution]):
    """A level is the trade-off at one target. The risk of every solution is the second measure."""

    def __init__(
        self,
        first: Optimiser,
        second: Optimiser,
        objective: Objective,
        only: Solution | None = None,
    ) -> None:
        """Prepare the trade-off. `only` is the portfolio if the target leaves just one."""
        self.problem, self.squares = second.problem, first.problem.measure
        super().__init__(self.problem.measure, self.problem.market.scale)
        self._first, self._second, self._objective, self._only = first, second, objective, only

    def find_min_risk(self) -> Solution:
        return (
            self.problem.rescore(self._only) if self._only else self._second.solve(self._objective)
        )

    def find_min_semivariance(self) -> Solution:
        return self.problem.rescore(self._only or self._first.solve(self._objective))

    def may_tie(self) -> bool:
        if self._objective.target is None:
            return True
        market, weights = self.problem.market, self.min_risk.weights
        shortfalls = np.minimum(market.returns @ weights - market.mean @ weights, 0.0)
        slope = shortfalls @ market.returns - shortfalls.sum() * market.mean
        return not self._second.wins_ties(self.min_risk, self._objective.target, slope)

    def find_capped(self, cap: float) -> Solution:
        assert isinstance(self.measure, ConvexMeasure)
        (rule,) = RiskLimit(self.measure, cap).rules(self.problem.market)
        capped = self._first.problem.with_rule(rule)
        optimiser = self._first.under(capped, self.min_risk, self.least_squares)
        return self.problem.rescore(optimiser.solve(self._objective))
