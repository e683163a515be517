"""What a route to an optimum is asked, and what every route can do with the answers."""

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
    #: A sum, such as the cost of trading, that is added to the objective.
    charge: SumRule | None = None

    def squares(self, measure: RiskMeasure) -> bool:
        """A root has the same minimiser as its square, unless it is traded against the mean."""
        return measure.squared and bool(self.reward) and not self.rooted


def objective_value(problem: Problem, goal: Objective, answer: Solution) -> float:
    """A goal's objective in units of the data's scale, recomputed from an answer's weights."""
    measure = problem.measure
    risk = answer.risk if goal.squares(measure) else measure.root(answer.risk)
    charge = 0.0 if goal.charge is None else goal.charge.amount(answer.weights)
    return (goal.aversion * risk - goal.reward * answer.mean + charge) / problem.market.scale


class Route(ABC):
    """One way of solving a problem. It raises Unverified when it has no checked answer."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline

    @abstractmethod
    def solve(self, goal: Objective) -> Solution:
        """The optimum for a goal that some portfolio meets."""

    def stays_least(self, answer: Solution, target: float, slope: Floats) -> bool:
        """True if it is proved that no tie for the least risk has a lower slope @ weights."""
        return False

    def ratio(self, answer: Solution, rate: float) -> float:
        return (answer.mean - rate) / self.problem.measure.root(answer.risk)

    def best_ratio(self, rate: float, low: Solution, top: float) -> Solution:
        """The best ratio between the least-risk portfolio and the return `top`.

        This is Dinkelbach's iteration, which leaves the limits as they are stated.
        """
        best = low if low.mean > rate else self.solve(Objective(target=(rate + top) / 2))
        for _ in range(50):
            ratio = self.ratio(best, rate)
            found = self.solve(Objective(aversion=ratio, reward=1.0, ceiling=top, rooted=True))
            if self.problem.measure.root(found.risk) <= 0:
                raise UndefinedError(
                    "A portfolio within the limits has no risk by this measure, so there is no "
                    "best ratio. Choose another measure or a longer history."
                )
            gain = self.ratio(found, rate) / ratio - 1
            best = found if gain > -1e-9 else replace(best, proved=found.proved, gap=found.gap)
            if gain < 1e-9:
                return best
        return replace(best, proved=False, gap=gain)

    def past_the_peak(self, score: Callable[[Solution], float], low: Solution) -> float:
        """Where returns have no end, a return beyond the best score; infinite if none is near."""
        best = score(low)
        for doubling in range(12):
            target = low.mean + self.problem.polytope.span * 2**doubling
            if (further := score(self.solve(Objective(target=target)))) < best:
                return target
            best = further
        return math.inf
