"""Each selection of assets is scored by solving the convex problem restricted to it."""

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
from portfolio.solve.backends.daqp import EQUALITY
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, objective_value
from portfolio.solve.routes.cardinality.candidates import Candidates, Selection
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import INFINITE_BOUND

#: An infeasible selection scores at least this, and more the further it is from feasible.
INFEASIBLE_SCORE = 1e9
_MAX_CUTS = 60
_INFEASIBLE = -1
#: Such a function solves a convex problem, and raises InfeasibleError if it is infeasible.
SolveConvex: TypeAlias = Callable[[Problem, Objective], Solution]
#: This is added to the diagonal of the scaled Hessian, so that DAQP can factorise a singular
#: covariance.
_RIDGE = 1e-9
#: DAQP may violate a constraint by this much. The winning selection is solved and checked again.
_PRIMAL_TOLERANCE = 1e-9
#: Lower bounds are loosened by this much, so that a fixed weight keeps a range of some width.
_BOUND_SLACK = 1e-10
#: A rule with kinks gets a cut if it is violated by more than this, which is above DAQP's own
#: tolerance.
_CUT_VIOLATION = 1e-8


class Scored(NamedTuple):
    """A lower value is better. The weights follow `Candidates.ranges`, or are empty."""

    value: float
    selection: Selection
    weights: Floats

    @property
    def feasible(self) -> bool:
        return self.value < INFEASIBLE_SCORE


class Evaluator(ABC):
    """An evaluator scores selections for one objective, and remembers the scores."""

    #: A search may score roughly this many selections in one round.
    breadth: int
    #: A problem with at most this many selections is solved exactly.
    max_selections: int

    def __init__(self, problem: Problem, candidates: Candidates, objective: Objective) -> None:
        self.problem, self.candidates, self.objective = problem, candidates, objective
        #: This counts the solves that neither gave a portfolio nor proved that there is none.
        self.failures = 0
        self._seen: dict[tuple[Selection, Selection | None], Scored] = {}

    def score(self, selection: Selection, included: Selection | None = None) -> Scored:
        """Score a selection. If `included` is given, the score is a lower bound for its subsets.

        The candidates that are not in `included` may then go down to zero.
        """
        included = included if self.candidates.cardinality.buy_in else None
        if (selection, included) not in self._seen:
            columns, lower, upper = self.candidates.ranges(selection, included)
            value, weights = (
                self._solve(columns, lower, upper) if columns.size else _infeasible(1.0)
            )
            self._seen[selection, included] = Scored(value, selection, weights)
        return self._seen[selection, included]

    def bound(self, included: Selection, undecided: Sequence[int]) -> tuple[float, Floats]:
        """Bound the selections with `included` and any of these assets, and return the weights."""
        candidates, free = self.candidates, np.array(undecided, dtype=np.intp)
        columns, lower, upper = candidates.ranges(included)
        columns = np.append(free, columns)
        lower, upper = (
            np.append(candidates.floors[free], lower),
            np.append(candidates.caps[free], upper),
        )
        value, held = self._solve(columns, lower, upper) if columns.size else _infeasible(1.0)
        weights = np.zeros(self.problem.market.size)
        weights[columns[: held.size]] = held
        return value, weights

    @abstractmethod
    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]: ...


def _infeasible(violation: float) -> tuple[float, Floats]:
    return INFEASIBLE_SCORE * (1 + violation), np.zeros(0)


class GeneralEvaluator(Evaluator):
    """This evaluator solves and checks each selection as a problem of its own, for any measure."""

    def __init__(
        self, problem: Problem, candidates: Candidates, objective: Objective, solve: SolveConvex
    ) -> None:
        super().__init__(problem, candidates, objective)
        self.breadth, self.max_selections, self._solve_convex = 40, 1_500, solve

    def _solve_restricted(self, columns: Indices, lower: Floats, upper: Floats) -> Solution | None:
        """Solve on these columns, and return a solution with a weight for every position."""
        objective = replace(
            self.objective, charge=self.objective.charge and self.objective.charge.among(columns)
        )
        try:
            found = self._solve_convex(self.problem.among(columns, lower, upper), objective)
        except (InfeasibleError, SolverError) as error:
            self.failures += isinstance(error, SolverError)
            return None
        weights = np.zeros(self.problem.market.size)
        weights[columns] = found.weights
        return Solution(weights, found.mean, found.risk, "search", found.gap, found.proved)

    def checked(self, selection: Selection, route: str = "search") -> Solution | None:
        """Return the selection's portfolio if it meets every limit of the whole problem."""
        with contextlib.suppress(UnverifiedError):
            is_empty = not (selection or self.candidates.cash.size)
            if (
                not is_empty
                and (found := self._solve_restricted(*self.candidates.ranges(selection)))
                is not None
            ):
                return self.problem.accept(found.weights, route, self.objective.target)
        return None

    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        if (found := self._solve_restricted(columns, lower, upper)) is None:
            return _infeasible(0.0)
        return objective_value(self.problem, self.objective, found), found.weights[columns]


class VarianceEvaluator(Evaluator):
    """This evaluator calls DAQP directly for variance under linear rules, fifty times as fast."""

    def __init__(
        self, problem: Problem, candidates: Candidates, objective: Objective, deadline: Deadline
    ) -> None:
        super().__init__(problem, candidates, objective)
        self.max_selections, self._deadline = 20_000, deadline
        market, span = problem.market, problem.polytope.span
        self.breadth = 400_000 // max(min(candidates.cardinality.most, 100), 10) ** 2
        matrix = market.covariance(getattr(problem.measure, "ddof", 1)) / market.scale**2
        self._hessian = 2 * matrix + _RIDGE * np.eye(market.size)
        centred_means = market.mean - market.mean.mean()
        self._linear = -centred_means * objective.reward / (objective.aversion * market.scale**2)
        sums = [rule for rule in problem.rules if isinstance(rule, SumRule)]
        self._kinked = [rule for rule in sums if rule.has_kinks]
        without_kinks = [rule for rule in sums if not rule.has_kinks]
        rows = [np.ones(market.size), *(rule.sign * rule.linear for rule in without_kinks)]
        levels = [1.0, *(rule.sign * (rule.level - rule.constant) for rule in without_kinks)]
        if objective.target is not None:
            rows.append(-centred_means / span)
            levels.append((market.mean.mean() - objective.target) / span)
        self._rows, self._levels = np.array(rows), np.array(levels)

    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        hessian, linear = self._hessian[columns[:, None], columns], self._linear[columns]
        rows, levels, size = self._rows.take(columns, axis=1), self._levels, columns.size
        for _ in range(_MAX_CUTS):
            upper_sides = np.concatenate([upper, levels])
            lower_sides = np.full(size + levels.size, -INFINITE_BOUND)
            lower_sides[:size], lower_sides[size] = lower - _BOUND_SLACK, 1.0
            senses = np.zeros(lower_sides.size, dtype=np.intc)
            senses[size] = EQUALITY
            weights, value, flag, _ = daqp.solve(
                hessian,
                linear,
                rows,
                upper_sides,
                lower_sides,
                senses,
                primal_tol=_PRIMAL_TOLERANCE,
            )
            self._deadline.count(6e-5 + 2e-8 * size**2 + 3e-10 * size**3)
            if flag != 1:
                break
            if not (cuts := self._cuts(columns, weights)):
                return value, weights
            rows = np.vstack([rows, *(row for row, _ in cuts)])
            levels = np.append(levels, [level for _, level in cuts])
        self.failures += flag != _INFEASIBLE
        min_excess = np.minimum(rows * lower, rows * upper).sum(axis=1) - levels
        violation = np.maximum(min_excess, 0.0).sum() + max(1 - upper.sum(), 0.0)
        return _infeasible(float(violation) if math.isfinite(violation) else 1.0)

    def _cuts(self, columns: Indices, held: Floats) -> list[tuple[Floats, float]]:
        """Return the tangent of each violated rule that has kinks."""
        cuts = []
        for rule in self._kinked:
            weights = np.zeros(rule.linear.size)
            weights[columns] = held
            if (excess := rule.excess(weights)) > _CUT_VIOLATION:
                row = (rule.linear + rule.spans * np.sign(weights - rule.centre))[columns]
                cuts.append((row, float(row @ held) - excess))
        return cuts
