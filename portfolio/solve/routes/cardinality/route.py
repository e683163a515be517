"""The route under a limit on holdings: the relaxation, a search and, where it can, a proof."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.risk.deviation import Variance
from portfolio.solve.backends import mip
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route, objective_value
from portfolio.solve.routes.cardinality.branch_and_bound import exhaust, is_small
from portfolio.solve.routes.cardinality.candidates import Options, Pick
from portfolio.solve.routes.cardinality.infeasibility import conflict_with
from portfolio.solve.routes.cardinality.local_search import beats, improve, pare
from portfolio.solve.routes.cardinality.subproblem import (
    AnyMeasure,
    Fitness,
    Scored,
    SolveConvex,
    Variances,
)
from portfolio.solve.routes.cvxpy_route import ConvexRoute
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import FEASIBILITY, MIP_OPTIMALITY_GAP
from portfolio.solve.work_limit import Allowance, Effort

_MOST_NEWCOMERS = 12


class DiscreteRoute(Route):
    """`relax` solves a goal with no limit on holdings, which bounds every answer."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        relax: SolveConvex,
        richest: Floats,
        effort: Effort,
        near: Sequence[Floats] = (),
    ) -> None:
        """Every search also starts from the names of the weights in `near`."""
        super().__init__(problem, deadline)
        self.options, self._solve_convex, self._effort = Options.of(problem), relax, effort
        self._richest = self.options.of_weights(richest)
        self._near = [*map(self.options.of_weights, near)]
        self._known = [*near]
        #: Each search also starts from the last answer and from the one with the least risk.
        self._starts: dict[str, Pick] = {}

    @cached_property
    def _definition(self) -> ConvexRoute:
        return ConvexRoute(self.problem, self.deadline)

    def solve(self, goal: Objective) -> Solution:
        try:
            best = self._solve(goal)
        except SolverError:
            # A point of a frontier is better reported as missing than repeated.
            is_point = goal.target is not None and not self._near
            if is_point or not self.deadline.overtime.cuts_search():
                raise
            if (known := self._best_known(goal)) is None:
                raise
            return replace(known, gap=math.inf, proved=False)
        self._known.append(best.weights)
        return best

    def _best_known(self, goal: Objective) -> Solution | None:
        """Of the earlier answers, the best that meets this goal."""
        best = None
        for weights in self._known:
            with contextlib.suppress(UnverifiedError):
                answer = self.problem.accept(weights, "search", goal.target)
                if goal.cap is None or answer.risk <= goal.cap:
                    best = self._better(goal, best, answer)
        return best

    def _solve(self, goal: Objective) -> Solution:
        allowance, holdings = self._effort.next(self.deadline), self.options.holdings
        time = allowance.time
        relaxed = self._solve_convex(self.problem.relaxed, goal)
        if holdings.excess(relaxed.weights) <= FEASIBILITY:
            return relaxed
        exact = AnyMeasure(self.problem, self.options, goal, self._solve_convex)
        fitness, found = self._search(exact, relaxed, allowance)
        is_exact = False
        if is_small(fitness):
            found, is_exact = exhaust(fitness, found, allowance)
        best, bound = exact.checked(found.pick), objective_value(self.problem, goal, relaxed)
        if is_exact and best is not None and found.feasible:
            best, bound = replace(best, route="branch and bound"), math.inf
        if best is None or (holdings.prove and self._gap(goal, best, bound) > MIP_OPTIMALITY_GAP):
            verdict = mip.run(self._definition.program(goal), time if best else self.deadline)
            if best is None and verdict.infeasible:
                raise conflict_with(self.problem, self.problem.rules, self.deadline.overtime)
            if verdict.found:
                pick = self.options.of_weights(np.asarray(self._definition.weights.value))
                best = self._better(goal, best, exact.checked(pick, "integer program"))
            bound = max(bound, verdict.bound) if math.isfinite(verdict.bound) else bound
        if best is None:
            self.deadline.overtime.check()
            raise SolverError(
                f"No portfolio was found that keeps {holdings.label}, though one may exist. Allow "
                "more time or more holdings, or ease the other limits."
            )
        pick, gap = self.options.of_weights(best.weights), self._gap(goal, best, bound)
        self._starts["calmest" if goal == Objective() else "last"] = pick
        if gap > MIP_OPTIMALITY_GAP:
            allowance.report()
        return replace(best, gap=gap, proved=gap <= MIP_OPTIMALITY_GAP)

    def best_ratio(self, rate: float, low: Solution, top: float) -> Solution:
        """Without a proof, the best ratio that the relaxation can have is the bound."""
        best = super().best_ratio(rate, low, top)
        if best.proved:
            return best
        relaxed = _Relaxation(self.problem.relaxed, self.deadline, self._solve_convex)
        try:
            bound = self.ratio(relaxed.best_ratio(rate, best, top), rate)
        except SolverError:
            bound = math.inf
        return replace(best, gap=max(bound / self.ratio(best, rate) - 1, 0.0))

    def _gap(self, goal: Objective, answer: Solution, bound: float) -> float:
        value = objective_value(self.problem, goal, answer)
        return relative_gap(value, min(bound, value))

    def _better(
        self, goal: Objective, one: Solution | None, other: Solution | None
    ) -> Solution | None:
        found = [answer for answer in (one, other) if answer is not None]
        return min(found, key=lambda a: objective_value(self.problem, goal, a), default=None)

    def _search(
        self, exact: AnyMeasure, relaxed: Solution, allowance: Allowance
    ) -> tuple[Fitness, Scored]:
        """Variance has a quick search of its own, which also guides that of any other goal."""
        problem, goal, every = self.problem, exact.goal, range(self.options.owner.size)
        linear = len(problem.linear_rules) == len(problem.rules) and goal.charge is None
        plain = goal.aversion > 0 and goal.cap is None and not goal.rooted
        if isinstance(problem.measure, Variance) and linear and plain:
            quick = Variances(problem, self.options, goal, self.deadline)
            return quick, self._descend(quick, relaxed, allowance, [*every])
        top = problem.market.mean[self.options.owner[[*self._richest]]].max(initial=-math.inf)
        target = min(relaxed.mean, top) if goal.target is None else goal.target
        guide = Variances(problem, self.options, Objective(target=target), self.deadline)
        guided = self._descend(guide, relaxed, allowance, [*every])
        held = np.abs(relaxed.weights[self.options.owner]) * np.isin(
            every, self.options.of_weights(relaxed.weights)
        )
        added = [guide.score(tuple(sorted({*guided.pick, new})), (new,)).value for new in every]
        order = np.lexsort(
            (np.array(added), -held * (held > HELD_THRESHOLD), ~np.isin(every, guided.pick))
        )
        newcomers = order[: len(guided.pick) + _MOST_NEWCOMERS].tolist()
        return exact, self._descend(exact, relaxed, allowance, newcomers, guided.pick)

    def _descend(
        self,
        fitness: Fitness,
        relaxed: Solution,
        allowance: Allowance,
        newcomers: list[int],
        *more: Pick,
    ) -> Scored:
        best = improve(fitness, pare(fitness, relaxed.weights, self.deadline), allowance, newcomers)
        last = [self._richest] * (not best.feasible)
        for pick in (*more, *self._starts.values(), *self._near, *last):
            if beats(start := fitness.score(pick), best):
                best = improve(fitness, start, allowance, newcomers)
        return best


class _Relaxation(Route):
    def __init__(self, problem: Problem, deadline: Deadline, solve: SolveConvex) -> None:
        super().__init__(problem, deadline)
        self._solve_convex = solve

    def solve(self, goal: Objective) -> Solution:
        return self._solve_convex(self.problem, goal)
