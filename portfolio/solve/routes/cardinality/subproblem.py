"""What a pick of options is worth: the optimum of the convex problem on those assets alone."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import daqp
import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.errors import InfeasibleError, SolverError
from portfolio.limits.rules import SumRule
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, objective_value
from portfolio.solve.routes.cardinality.candidates import Options, Pick
from portfolio.solve.solution import Solution, UnverifiedError

#: The value of a pick that has no portfolio is this or more, by how far it is from having one.
HOPELESS = 1e9
_MOST_CUTS = 60
_INFEASIBLE = -1
#: Solves a convex problem, and raises InfeasibleError if the goal is out of its reach.
SolveConvex: TypeAlias = Callable[[Problem, Objective], Solution]


class Scored(NamedTuple):
    """Less is better. The weights are those of `Options.ranges`, and empty if there are none."""

    value: float
    pick: Pick
    weights: Floats

    @property
    def feasible(self) -> bool:
        return self.value < HOPELESS


class Fitness(ABC):
    #: Roughly how many picks a search may score in one round.
    effort: int
    #: With no more picks than this, a problem is solved exactly.
    most_picks: int

    def __init__(self, problem: Problem, options: Options, goal: Objective) -> None:
        self.problem, self.options, self.goal = problem, options, goal
        #: How many solves have neither given a portfolio nor shown that there is none.
        self.failures = 0
        self._seen: dict[tuple[Pick, Pick | None], Scored] = {}

    def score(self, pick: Pick, firm: Pick | None = None) -> Scored:
        """With `firm`, the other options may go down to zero, so no part of it does better."""
        firm = firm if self.options.holdings.buy_in else None
        if (pick, firm) not in self._seen:
            columns, lower, upper = self.options.ranges(pick, firm)
            value, weights = self._solve(columns, lower, upper) if columns.size else _none(1.0)
            self._seen[pick, firm] = Scored(value, pick, weights)
        return self._seen[pick, firm]

    def bound(self, firm: Pick, undecided: Sequence[int]) -> tuple[float, Floats]:
        """The least value with these options and any of these assets, and every weight there."""
        options, free = self.options, np.array(undecided, dtype=np.intp)
        columns, lower, upper = options.ranges(firm)
        columns = np.append(free, columns)
        lower, upper = np.append(options.floors[free], lower), np.append(options.caps[free], upper)
        value, held = self._solve(columns, lower, upper) if columns.size else _none(1.0)
        weights = np.zeros(self.problem.market.size)
        weights[columns[: held.size]] = held
        return value, weights

    @abstractmethod
    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]: ...


def _none(violation: float) -> tuple[float, Floats]:
    return HOPELESS * (1 + violation), np.zeros(0)


class AnyMeasure(Fitness):
    """Solves and checks each pick as a problem of its own."""

    def __init__(
        self, problem: Problem, options: Options, goal: Objective, solve: SolveConvex
    ) -> None:
        super().__init__(problem, options, goal)
        self.effort, self.most_picks, self._solve_convex = 40, 1_500, solve

    def _answer(self, columns: Indices, lower: Floats, upper: Floats) -> Solution | None:
        """With weights for every position."""
        goal = replace(self.goal, charge=self.goal.charge and self.goal.charge.among(columns))
        try:
            found = self._solve_convex(self.problem.among(columns, lower, upper), goal)
        except (InfeasibleError, SolverError) as error:
            self.failures += isinstance(error, SolverError)
            return None
        weights = np.zeros(self.problem.market.size)
        weights[columns] = found.weights
        return Solution(weights, found.mean, found.risk, "search", found.gap, found.proved)

    def checked(self, pick: Pick, route: str = "search") -> Solution | None:
        """The pick's portfolio, if it has one that keeps every limit of the whole problem."""
        with contextlib.suppress(UnverifiedError):
            is_empty = not (pick or self.options.cash.size)
            if not is_empty and (found := self._answer(*self.options.ranges(pick))) is not None:
                return self.problem.accept(found.weights, route, self.goal.target)
        return None

    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        if (found := self._answer(columns, lower, upper)) is None:
            return _none(0.0)
        return objective_value(self.problem, self.goal, found), found.weights[columns]


class Variances(Fitness):
    """Variance under the linear rules, straight through DAQP, which is fifty times as quick."""

    def __init__(
        self, problem: Problem, options: Options, goal: Objective, deadline: Deadline
    ) -> None:
        super().__init__(problem, options, goal)
        self.most_picks, self._clock = 20_000, deadline
        market, span = problem.market, problem.polytope.span
        self.effort = 400_000 // max(min(options.holdings.most, 100), 10) ** 2
        matrix = market.covariance(getattr(problem.measure, "ddof", 1)) / market.scale**2
        self._hessian = 2 * matrix + 1e-9 * np.eye(market.size)
        gains = market.mean - market.mean.mean()
        self._linear = -gains * goal.reward / (goal.aversion * market.scale**2)
        sums = [rule for rule in problem.rules if isinstance(rule, SumRule)]
        self._kinked = [rule for rule in sums if rule.has_kinks]
        plain = [rule for rule in sums if not rule.has_kinks]
        rows = [np.ones(market.size), *(rule.sign * rule.linear for rule in plain)]
        levels = [1.0, *(rule.sign * (rule.level - rule.constant) for rule in plain)]
        if goal.target is not None:
            rows.append(-gains / span)
            levels.append((market.mean.mean() - goal.target) / span)
        self._rows, self._levels = np.array(rows), np.array(levels)

    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        hessian, linear = self._hessian[columns[:, None], columns], self._linear[columns]
        rows, levels, size = self._rows.take(columns, axis=1), self._levels, columns.size
        for _ in range(_MOST_CUTS):
            highs, lows = np.concatenate([upper, levels]), np.full(size + levels.size, -1e30)
            lows[:size], lows[size] = lower - 1e-10, 1.0
            senses = np.zeros(lows.size, dtype=np.intc)
            senses[size] = 5
            weights, value, flag, _ = daqp.solve(
                hessian, linear, rows, highs, lows, senses, primal_tol=1e-9
            )
            self._clock.count(6e-5 + 2e-8 * size**2 + 3e-10 * size**3)
            if flag != 1:
                break
            if not (cuts := self._cuts(columns, weights)):
                return value, weights
            rows = np.vstack([rows, *(row for row, _ in cuts)])
            levels = np.append(levels, [level for _, level in cuts])
        self.failures += flag != _INFEASIBLE
        out_of_reach = np.minimum(rows * lower, rows * upper).sum(axis=1) - levels
        violation = np.maximum(out_of_reach, 0.0).sum() + max(1 - upper.sum(), 0.0)
        return _none(float(violation) if math.isfinite(violation) else 1.0)

    def _cuts(self, columns: Indices, held: Floats) -> list[tuple[Floats, float]]:
        """The tangent of each broken rule that has kinks."""
        cuts = []
        for rule in self._kinked:
            weights = np.zeros(rule.linear.size)
            weights[columns] = held
            if (excess := rule.excess(weights)) > 1e-8:
                row = (rule.linear + rule.spans * np.sign(weights - rule.centre))[columns]
                cuts.append((row, float(row @ held) - excess))
        return cuts
