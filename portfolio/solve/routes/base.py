"""A route is given an `Objective`. This module also holds the searches that all routes share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import UndefinedError
from portfolio.limits.rules import SumRule
from portfolio.risk.base import RiskMeasure
from portfolio.solve.problem import Problem
from portfolio.solve.solution import Solution
from portfolio.solve.tolerances import RATIO_CONVERGENCE


@dataclass(frozen=True)
class Objective:
    """Minimise aversion * risk - reward * mean, with target <= mean <= ceiling and risk <= cap.

    With `rooted`, the risk in the objective is the root of a squared measure.
    """

    aversion: float = 1.0
    reward: float = 0.0
    target: float | None = None
    ceiling: float | None = None
    cap: float | None = None
    rooted: bool = False
    #: This sum, such as the cost of trading, is added to the objective.
    charge: SumRule | None = None

    def squares(self, measure: RiskMeasure) -> bool:
        """Return whether a squared measure must enter the objective as the square.

        A root has the same minimiser as its square, unless it is traded against the mean.
        """
        return measure.squared and bool(self.reward) and not self.rooted


def objective_value(problem: Problem, objective: Objective, solution: Solution) -> float:
    """Recompute the value of an objective from a solution, in units of the data's scale."""
    measure = problem.measure
    risk = solution.risk if objective.squares(measure) else measure.root(solution.risk)
    charge = 0.0 if objective.charge is None else objective.charge.amount(solution.weights)
    return (
        objective.aversion * risk - objective.reward * solution.mean + charge
    ) / problem.market.scale


class Route(ABC):
    """A route is one method of solving. It raises UnverifiedError if it has no checked solution."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline

    @abstractmethod
    def solve(self, objective: Objective) -> Solution:
        """Return the optimum of an objective that is known to be feasible."""

    def wins_ties(self, solution: Solution, target: float, slope: Floats) -> bool:
        """Return True if it is proved that no tie for minimum risk has a lower slope @ weights."""
        return False

    def ratio(self, solution: Solution, rate: float) -> float:
        return (solution.mean - rate) / self.problem.measure.root(solution.risk)

    def best_ratio(self, rate: float, min_risk: Solution, max_return: float) -> Solution:
        """Maximise the ratio between the minimum-risk portfolio and the return `max_return`.

        This is Dinkelbach's iteration, which leaves the limits as they are stated.
        """
        best = (
            min_risk
            if min_risk.mean > rate
            else self.solve(Objective(target=(rate + max_return) / 2))
        )
        for _ in range(50):
            ratio = self.ratio(best, rate)
            found = self.solve(
                Objective(aversion=ratio, reward=1.0, ceiling=max_return, rooted=True)
            )
            if self.problem.measure.root(found.risk) <= 0:
                raise UndefinedError(
                    "A portfolio within the limits has no risk by this measure, so the "
                    "return-to-risk ratio has no maximum. Choose another measure or a longer "
                    "history."
                )
            gain = self.ratio(found, rate) / ratio - 1
            best = (
                found
                if gain > -RATIO_CONVERGENCE
                else replace(best, proved=found.proved, gap=found.gap)
            )
            if gain < RATIO_CONVERGENCE:
                return best
        return replace(best, proved=False, gap=gain)

    def bracket_peak(self, score: Callable[[Solution], float], min_risk: Solution) -> float:
        """Find a return beyond the best score where returns are unbounded, or else infinity."""
        best = score(min_risk)
        for doubling in range(12):
            target = min_risk.mean + self.problem.polytope.span * 2**doubling
            if (next_score := score(self.solve(Objective(target=target)))) < best:
                return target
            best = next_score
        return math.inf
