"""Under a cardinality limit, solve the relaxation, then search, and prove where possible."""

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
from portfolio.solve.routes.cardinality.branch_and_bound import branch_and_bound, is_small
from portfolio.solve.routes.cardinality.candidates import Candidates, Selection
from portfolio.solve.routes.cardinality.infeasibility import conflict_with
from portfolio.solve.routes.cardinality.local_search import beats, eliminate, improve
from portfolio.solve.routes.cardinality.subproblem import (
    Evaluator,
    GeneralEvaluator,
    Scored,
    SolveConvex,
    VarianceEvaluator,
)
from portfolio.solve.routes.cvxpy_route import CvxpyRoute
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import FEASIBILITY, MIP_OPTIMALITY_GAP
from portfolio.solve.work_limit import WorkLimit, WorkSchedule

_MAX_ENTRANTS = 12


class CardinalityRoute(Route):
    """This route searches among selections. The convex relaxation bounds every solution."""

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        solve_convex: SolveConvex,
        max_return_weights: Floats,
        schedule: WorkSchedule,
        near: Sequence[Floats] = (),
    ) -> None:
        """Prepare the candidates. Every search also starts from the assets held in `near`."""
        super().__init__(problem, deadline)
        self.candidates = Candidates.of(problem)
        self._solve_convex = solve_convex
        self._schedule = schedule
        self._max_return_selection = self.candidates.of_weights(max_return_weights)
        self._near = [*map(self.candidates.of_weights, near)]
        self._known = [*near]
        #: Each search also starts from the last solution and from the minimum-risk one.
        self._starts: dict[str, Selection] = {}

    @cached_property
    def _cvxpy_route(self) -> CvxpyRoute:
        return CvxpyRoute(self.problem, self.deadline)

    def solve(self, objective: Objective) -> Solution:
        try:
            best = self._solve(objective)
        except SolverError:
            # A point of a frontier is better reported as missing than repeated.
            is_point = objective.target is not None and not self._near
            if is_point or not self.deadline.overtime.cuts_search():
                raise
            if (known := self._best_known(objective)) is None:
                raise
            return replace(known, gap=math.inf, proved=False)
        self._known.append(best.weights)
        return best

    def _best_known(self, objective: Objective) -> Solution | None:
        """Return the best of the earlier solutions that is feasible for this objective."""
        best = None
        for weights in self._known:
            with contextlib.suppress(UnverifiedError):
                solution = self.problem.accept(weights, "search", objective.target)
                if objective.cap is None or solution.risk <= objective.cap:
                    best = self._better(objective, best, solution)
        return best

    def _solve(self, objective: Objective) -> Solution:
        work_limit, cardinality = self._schedule.next(self.deadline), self.candidates.cardinality
        time_share = work_limit.time
        relaxed = self._solve_convex(self.problem.relaxed, objective)
        if cardinality.excess(relaxed.weights) <= FEASIBILITY:
            return relaxed
        exact = GeneralEvaluator(self.problem, self.candidates, objective, self._solve_convex)
        evaluator, found = self._search(exact, relaxed, work_limit)
        is_exact = False
        if is_small(evaluator):
            found, is_exact = branch_and_bound(evaluator, found, work_limit)
        best = exact.checked(found.selection)
        bound = objective_value(self.problem, objective, relaxed)
        if is_exact and best is not None and found.feasible:
            best, bound = replace(best, route="branch and bound"), math.inf
        if best is None or (
            cardinality.prove and self._gap(objective, best, bound) > MIP_OPTIMALITY_GAP
        ):
            mip_status = mip.run(
                self._cvxpy_route.program(objective), time_share if best else self.deadline
            )
            if best is None and mip_status.infeasible:
                raise conflict_with(self.problem, self.problem.rules, self.deadline.overtime)
            if mip_status.found:
                selection = self.candidates.of_weights(np.asarray(self._cvxpy_route.weights.value))
                best = self._better(objective, best, exact.checked(selection, "integer program"))
            bound = max(bound, mip_status.bound) if math.isfinite(mip_status.bound) else bound
        if best is None:
            self.deadline.overtime.check()
            raise SolverError(
                f"No portfolio was found that keeps {cardinality.label}, though one may exist. "
                "Allow more time or more holdings, or ease the other limits."
            )
        selection, gap = self.candidates.of_weights(best.weights), self._gap(objective, best, bound)
        self._starts["min_risk" if objective == Objective() else "last"] = selection
        if gap > MIP_OPTIMALITY_GAP:
            work_limit.report()
        return replace(best, gap=gap, proved=gap <= MIP_OPTIMALITY_GAP)

    def best_ratio(self, rate: float, min_risk: Solution, max_return: float) -> Solution:
        """Maximise the ratio. Without a proof, the relaxation's best ratio is the bound."""
        best = super().best_ratio(rate, min_risk, max_return)
        if best.proved:
            return best
        relaxed = _Relaxation(self.problem.relaxed, self.deadline, self._solve_convex)
        try:
            bound = self.ratio(relaxed.best_ratio(rate, best, max_return), rate)
        except SolverError:
            bound = math.inf
        return replace(best, gap=max(bound / self.ratio(best, rate) - 1, 0.0))

    def _gap(self, objective: Objective, solution: Solution, bound: float) -> float:
        value = objective_value(self.problem, objective, solution)
        return relative_gap(value, min(bound, value))

    def _better(
        self, objective: Objective, one: Solution | None, other: Solution | None
    ) -> Solution | None:
        found = [solution for solution in (one, other) if solution is not None]
        return min(
            found, key=lambda each: objective_value(self.problem, objective, each), default=None
        )

    def _search(
        self, exact: GeneralEvaluator, relaxed: Solution, work_limit: WorkLimit
    ) -> tuple[Evaluator, Scored]:
        """Search locally. The search for variance is quick, and guides any other."""
        problem = self.problem
        objective = exact.objective
        indices = range(self.candidates.owner.size)
        linear = len(problem.linear_rules) == len(problem.rules) and objective.charge is None
        is_mean_variance = objective.aversion > 0 and objective.cap is None and not objective.rooted
        if isinstance(problem.measure, Variance) and linear and is_mean_variance:
            quick = VarianceEvaluator(problem, self.candidates, objective, self.deadline)
            return quick, self._descend(quick, relaxed, work_limit, [*indices])
        highest_mean = problem.market.mean[
            self.candidates.owner[[*self._max_return_selection]]
        ].max(initial=-math.inf)
        target = min(relaxed.mean, highest_mean) if objective.target is None else objective.target
        guide = VarianceEvaluator(problem, self.candidates, Objective(target=target), self.deadline)
        guided = self._descend(guide, relaxed, work_limit, [*indices])
        held = np.abs(relaxed.weights[self.candidates.owner]) * np.isin(
            indices, self.candidates.of_weights(relaxed.weights)
        )
        added = [
            guide.score(tuple(sorted({*guided.selection, new})), (new,)).value for new in indices
        ]
        order = np.lexsort(
            (np.array(added), -held * (held > HELD_THRESHOLD), ~np.isin(indices, guided.selection))
        )
        entrants = order[: len(guided.selection) + _MAX_ENTRANTS].tolist()
        return exact, self._descend(exact, relaxed, work_limit, entrants, guided.selection)

    def _descend(
        self,
        evaluator: Evaluator,
        relaxed: Solution,
        work_limit: WorkLimit,
        entrants: list[int],
        *more: Selection,
    ) -> Scored:
        best = improve(
            evaluator, eliminate(evaluator, relaxed.weights, self.deadline), work_limit, entrants
        )
        fallback = [] if best.feasible else [self._max_return_selection]
        for selection in (*more, *self._starts.values(), *self._near, *fallback):
            if beats(start := evaluator.score(selection), best):
                best = improve(evaluator, start, work_limit, entrants)
        return best


class _Relaxation(Route):
    def __init__(self, problem: Problem, deadline: Deadline, solve: SolveConvex) -> None:
        super().__init__(problem, deadline)
        self._solve_convex = solve

    def solve(self, objective: Objective) -> Solution:
        return self._solve_convex(self.problem, objective)
