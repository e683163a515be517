"""The optimiser solves each objective by the fastest route whose solution passes the checks."""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import (
    DataError,
    InfeasibleError,
    PortfolioError,
    SolverError,
    UnboundedError,
    UndefinedError,
)
from portfolio.limits.rules import RiskRule
from portfolio.risk.base import ConvexMeasure, IntegerMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve import logger
from portfolio.solve.backends.highs import NoPortfolioError, max_return_point
from portfolio.solve.infeasibility import explain_conflict
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route
from portfolio.solve.routes.cardinality.infeasibility import max_return_weights
from portfolio.solve.routes.cardinality.route import CardinalityRoute
from portfolio.solve.routes.cvxpy_route import BOUND_THE_POSITIONS, CvxpyRoute
from portfolio.solve.routes.fast.cutting_planes import CutPools
from portfolio.solve.routes.fast.route import WarmStart, fast_route
from portfolio.solve.routes.non_convex import NonConvexRoute
from portfolio.solve.routes.riskless import EndlessRatioError, best_ratio_with_riskless, is_riskless
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import EQUAL_RETURNS, EQUAL_RISKS, WEIGHT_ROUNDING, ZERO_RISK
from portfolio.solve.work_limit import WorkSchedule
from portfolio.text import percent

#: An integer measure or a cardinality limit gets this many seconds if the caller sets no limit.
INTEGER_SECONDS = 20.0
#: The weights of an integer program may violate a rule by this much and still set the highest
#: return. They are less accurate than those of a linear program.
_INTEGER_ROUNDING = 1e-8
#: A return within this multiple of the scale of the highest counts as the highest. It allows for
#: the error of a search.
_AT_MAX_RETURN = 1e-6
#: Two risks tie if they differ by at most this multiple of the risk unit plus `_TIE_RELATIVE` of
#: their size. Breaking a tie then adds no risk that the checks could see.
_TIE_ABSOLUTE = 1e-11
#: This is the relative part of the tolerance for a tie.
_TIE_RELATIVE = 1e-10
#: A tie is looked for first at this fraction of the remaining range of returns, which is cheaper
#: than solving under a cap.
_TIE_PROBE = 1e-4
#: A frontier whose returns span at most this many times `EQUAL_RETURNS` is a single point.
_SINGLE_POINT_FACTOR = 100
#: A riskless return beats the rate only by this many times `EQUAL_RETURNS`, so that solver error
#: cannot make the ratio look unbounded.
_BEATS_RATE_FACTOR = 1e3
#: A subproblem may miss the target by this many times `EQUAL_RETURNS`, since the target can be its
#: own highest return as another solver found it.
_SUBPROBLEM_TARGET_FACTOR = 10
#: A subproblem is infeasible if its minimum risk exceeds the cap by more than this fraction.
_SUBPROBLEM_CAP_ROUNDING = 1e-9


class Optimiser:
    """An optimiser solves one problem for any objective, and reuses its work between solves."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float | Deadline | None = None,
        solves: int = 1,
        near: Iterable[Solution] = (),
    ) -> None:
        """Prepare to solve a problem.

        `solves` is the number of portfolios that will be asked for, among which a search shares its
        work. `near` are solutions that resemble those to come, and serve as warm starts.
        """
        if obstacle := problem.measure.obstacle(problem.market.periods):
            raise DataError(obstacle)
        self.problem, self._schedule = problem, WorkSchedule(solves)
        self._has_cardinality = problem.cardinality is not None
        self.is_integer = self._has_cardinality or isinstance(problem.measure, IntegerMeasure)
        if time_limit is None and self.is_integer:
            time_limit = INTEGER_SECONDS
        self.deadline = time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit)
        self._pools: CutPools = {}
        self._near = [solution.weights for solution in near]

    def under(
        self, problem: Problem, *near: Solution, max_return: float | None = None
    ) -> "Optimiser":
        """Return an optimiser for another measure or further caps that shares this one's state.

        It shares the work and the deadline. It also inherits the highest return unless `max_return`
        is given, so the caller must know that its objectives are feasible.
        """
        other = Optimiser(problem, self.deadline, near=near)
        other._pools, other._schedule = self._pools, self._schedule
        other._max_return_point = self._max_return_point
        other.max_return = self.max_return if max_return is None else max_return
        if other._has_cardinality:
            other._max_return_integer_weights = self._max_return_integer_weights
        return other

    @property
    def _essential_deadline(self) -> Deadline:
        """Return the deadline for indispensable work. A search may use its grace period for it."""
        return self.deadline.overtime if self.is_integer else self.deadline

    # The range of returns

    @cached_property
    def _max_return_point(self) -> Floats | None:
        try:
            return max_return_point(self.problem.polytope, self.deadline)
        except (NoPortfolioError, UnverifiedError):
            raise self._conflict() from None

    def _conflict(self) -> PortfolioError:
        return explain_conflict(self.problem, self._essential_deadline)

    @cached_property
    def _max_return_integer_weights(self) -> Floats:
        _ = self._max_return_point  # Convex limits that conflict are explained first.
        return max_return_weights(self.problem, self._essential_deadline)

    @cached_property
    def max_return(self) -> float:
        """Return the highest expected return within the limits, which may be infinite."""
        problem, point = self.problem, self._max_return_point
        if self._has_cardinality:
            weights = self._max_return_integer_weights
            if all(rule.excess(weights) <= _INTEGER_ROUNDING for rule in problem.rules):
                return float(problem.market.mean @ weights)
            _ = Optimiser(problem.relaxed, self._essential_deadline).max_return
            variance_route = self._cardinality_route(
                problem.with_measure(Variance()), WorkSchedule(4)
            )
            return variance_route.solve(Objective(aversion=0.0, reward=1.0)).mean
        if point is not None:
            weights = problem.polytope.weights(point)
            if all(rule.excess(weights) <= WEIGHT_ROUNDING for rule in problem.rules):
                return float(problem.market.mean @ weights)
        elif len(problem.linear_rules) == len(problem.rules):
            return math.inf
        if (capped_return := self._max_return_under_one_cap()) is not None:
            return capped_return
        try:
            route = CvxpyRoute(problem, self._essential_deadline)
            return route.solve(Objective(aversion=0.0, reward=1.0)).mean
        except UnboundedError:
            return math.inf
        except UnverifiedError:
            raise self._conflict() from None

    def _max_return_under_one_cap(self) -> float | None:
        """Read the highest return off the capped measure's own frontier, or return None."""
        problem = self.problem
        caps = [rule for rule in problem.rules if isinstance(rule, RiskRule)]
        same_means = np.array_equal(caps[0].market.mean, problem.market.mean)
        if len(caps) > 1 or self._max_return_point is None or not same_means:
            return None
        measure = caps[0].measure
        optimiser = Optimiser(problem.minimising(caps[0]), self._essential_deadline)
        if optimiser._fast is None:
            return None
        try:
            return optimiser.max_return_within(caps[0].level ** (2 if measure.squared else 1)).mean
        except InfeasibleError:
            self._on_infeasible_cap()
        except SolverError as failure:
            logger.info("The highest return under a cap on risk falls back to cvxpy: %s", failure)
        return None

    def _on_infeasible_cap(self) -> None:
        """Leave the decision to the general route, since rounding alone may miss a cap."""

    @property
    def finite_max_return(self) -> float:
        """Return `max_return`, or raise UnboundedError if it is infinite."""
        if math.isinf(self.max_return):
            raise UnboundedError(
                "With unlimited short sales or borrowing the frontier has no highest point. "
                f"{BOUND_THE_POSITIONS} Or ask for one target return."
            )
        return self.max_return

    @cached_property
    def min_risk(self) -> Solution:
        """Return the minimum-risk portfolio, with ties broken by the highest return."""
        return self._break_tie(self.solve(Objective()))

    @property
    def _resolution(self) -> float:
        """Return the difference below which two returns count as equal."""
        return EQUAL_RETURNS * self.problem.market.scale

    @property
    def is_single_point(self) -> bool:
        return self.max_return - self.min_risk.mean <= _SINGLE_POINT_FACTOR * self._resolution

    def is_highest(self, solution: Solution) -> bool:
        """Return whether a solution has the highest return within the limits.

        Where the frontier has gaps, a cap can hold the return back without binding.
        """
        return solution.mean >= self.max_return - _AT_MAX_RETURN * self.problem.market.scale

    # The objectives

    def min_risk_at(self, target: float | None) -> Solution:
        """Minimise the risk with an expected return of at least `target`, if one is given."""
        if target is None:
            return self.min_risk
        return self._break_tie(self.solve(Objective(target=self.reachable(target))))

    def reachable(self, target: float) -> float:
        """Clip a target that rounding put above the highest return, and refuse a higher one."""
        if target > self.max_return + self._resolution:
            lowest = self.min_risk.mean
            raise InfeasibleError(
                f"No portfolio within the limits returns {percent(target)} a period. Efficient "
                f"portfolios return from {percent(lowest)} to "
                f"{percent(self.max_return, math.floor)} a period. Lower the target or ease the "
                "limits.",
                reachable=(lowest, self.max_return),
            )
        return min(target, self.max_return)

    def at_position(self, position: float) -> Solution:
        """Return the frontier point at this fraction of the way from lowest to highest return."""
        max_return = self.finite_max_return
        if position == 0 or self.is_single_point:
            return self.min_risk
        return self.solve(
            Objective(target=max_return - (1 - position) * (max_return - self.min_risk.mean))
        )

    def max_return_within(self, cap: float) -> Solution:
        """Maximise the expected return with a risk of at most `cap`."""
        min_risk, measure = self.min_risk, self.problem.measure
        if cap < min_risk.risk - EQUAL_RISKS * self.problem.risk_unit:
            min_risk_text = percent(measure.root(min_risk.risk), math.ceil)
            squared_text = (
                f" ({measure.title.lower()} {min_risk.risk:.6g})" if measure.squared else ""
            )
            raise InfeasibleError(
                f"No portfolio {'within the limits' if min_risk.proved else 'was found that'} "
                f"keeps its risk that low. The least {measure.label} is {min_risk_text} a "
                f"period{squared_text}. Raise the cap to that, or ease the limits.",
                reachable=(
                    min_risk.risk,
                    math.inf if math.isinf(self.max_return) else self.at_position(1).risk,
                ),
            )
        if math.isfinite(self.max_return) and (highest := self.at_position(1)).risk <= cap:
            return highest
        if cap <= min_risk.risk:
            return min_risk
        return self.solve(Objective(aversion=0.0, reward=1.0, cap=cap))

    def max_utility(self, aversion: float) -> Solution:
        """Maximise the expected return less aversion / 2 times the risk."""
        return self.solve(Objective(aversion=aversion / 2, reward=1.0))

    def best_ratio(self, rate: float) -> Solution:
        """Maximise the excess return over `rate` per unit of risk, such as the Sharpe ratio."""
        if self.max_return <= rate + self._resolution:
            raise UndefinedError(
                f"No portfolio beats the risk-free rate of {percent(rate)} a period: the highest "
                f"return within the limits is {percent(self.max_return)}. Take the least-risk "
                "portfolio, a longer history or a lower rate."
            )
        if is_riskless(self.problem, min_risk := self.min_risk):
            at_rate = (
                min_risk if min_risk.mean >= rate - self._resolution else self.min_risk_at(rate)
            )
            is_negative = at_rate.risk < -ZERO_RISK * self.problem.risk_unit
            beats_rate = at_rate.mean > rate + _BEATS_RATE_FACTOR * self._resolution
            if is_riskless(self.problem, at_rate) and (beats_rate or is_negative):
                raise EndlessRatioError(self.problem)
            return self._first_verified(
                lambda route: best_ratio_with_riskless(route, rate, at_rate, self.max_return)
            )

        def find(route: Route) -> Solution:
            max_return = self.max_return
            if math.isinf(max_return):
                max_return = route.bracket_peak(
                    lambda solution: route.ratio(solution, rate), min_risk
                )
            if math.isinf(max_return):
                raise UndefinedError(
                    "The ratio keeps rising as the positions grow, and never reaches a best "
                    f"value. {BOUND_THE_POSITIONS} Or use a lower risk-free rate."
                )
            return route.best_ratio(rate, min_risk, max_return)

        return self._first_verified(find)

    def _break_tie(self, solution: Solution) -> Solution:
        """Return the portfolio with the highest return among those with this solution's risk."""
        headroom = min(self.max_return - solution.mean, self.problem.polytope.span)
        if headroom <= self._resolution or not solution.proved or self._has_cardinality:
            return solution
        cap = (
            solution.risk
            + _TIE_ABSOLUTE * self.problem.risk_unit
            + _TIE_RELATIVE * abs(solution.risk)
        )
        try:
            if (
                not self.is_integer
                and self.solve(Objective(target=solution.mean + _TIE_PROBE * headroom)).risk > cap
            ):
                return solution
            higher = self.solve(Objective(aversion=0.0, reward=1.0, cap=cap))
        except (SolverError, UnboundedError):
            return solution
        if higher.mean <= solution.mean + self._resolution:
            return solution
        return replace(higher, gap=solution.gap, proved=True)

    # The routes

    def solve(self, objective: Objective) -> Solution:
        """Return the optimum of an objective that is known to be feasible."""
        # With no risk in the objective and no cap on it, there is no frontier to search along.
        has_risk = objective.aversion or objective.cap is not None
        general = objective.charge is not None or not has_risk
        return self._first_verified(lambda route: route.solve(objective), general)

    def wins_ties(self, solution: Solution, target: float, slope: Floats) -> bool:
        """Return True if it is proved that no tie for minimum risk has a lower slope @ weights."""
        with contextlib.suppress(UnverifiedError):
            return self._fast is not None and self._fast.wins_ties(solution, target, slope)
        return False

    def _first_verified(
        self, solve_with: Callable[[Route], Solution], general: bool = False
    ) -> Solution:
        """Try the fast route, unless `general` is set, and then the general route."""
        _ = self.max_return  # Limits that conflict are explained before any route sees them.
        if not general and self._fast is not None:
            try:
                return solve_with(self._fast)
            except UnverifiedError as failure:
                logger.info(
                    "The fast route for %s has no checked solution (%s). Falling back to cvxpy.",
                    self.problem.measure.name,
                    failure,
                )
        try:
            return solve_with(self._general)
        except UnverifiedError as failure:
            raise SolverError(
                f"No answer passed the checks ({failure}). Ease the tightest limit a "
                "little, or leave out assets that nearly repeat others."
            ) from None

    @cached_property
    def _fast(self) -> Route | None:
        """Return the fast route, if the measure has one.

        It enforces caps on risk only under a squared measure. Otherwise a solution that violates a
        cap fails the checks, and the general route takes over.
        """
        if self._has_cardinality:
            return None
        market = self.problem.market
        measure = self.problem.measure.in_units_of(market.scale)
        form = measure.fast_form(market.periods) if isinstance(measure, ConvexMeasure) else None
        start = WarmStart(self._max_return_point, self.max_return, self._pools, self._near)
        return None if form is None else fast_route(self.problem, form, start, self.deadline)

    @cached_property
    def _general(self) -> Route:
        if not self.is_integer:
            return CvxpyRoute(self.problem, self.deadline)
        if not isinstance(self.problem.measure, IntegerMeasure):
            return self._cardinality_route(self.problem, self._schedule)

        def min_risk(convex: Problem, target: float | None) -> Solution:
            optimiser = self.under(convex)
            if self._has_cardinality:
                optimiser._schedule = WorkSchedule(8)
            else:
                optimiser.deadline = self._essential_deadline
            return optimiser.solve(Objective(target=target))

        return NonConvexRoute(
            self.problem, self.deadline, min_risk, self.max_return, self._schedule
        )

    def _cardinality_route(self, problem: Problem, schedule: WorkSchedule) -> Route:
        relaxed = _SubproblemOptimiser(problem.relaxed, self._essential_deadline)

        def solve_convex(convex: Problem, objective: Objective) -> Solution:
            if convex is relaxed.problem:
                return relaxed.solve_if_feasible(objective)
            return solve_subproblem(self._essential_deadline, convex, objective)

        weights = self._max_return_integer_weights
        return CardinalityRoute(problem, self.deadline, solve_convex, weights, schedule, self._near)


def solve_subproblem(deadline: Deadline, problem: Problem, objective: Objective) -> Solution:
    """Solve a convex subproblem of a cardinality problem, and count the work."""
    deadline.count(4e-4)
    return _SubproblemOptimiser(problem, deadline).solve_if_feasible(objective)


class _SubproblemOptimiser(Optimiser):
    """This optimiser solves convex subproblems. Many are infeasible, so none is explained."""

    def _conflict(self) -> PortfolioError:
        return InfeasibleError("These holdings cannot meet the limits. Allow more of them.")

    def _on_infeasible_cap(self) -> None:
        raise self._conflict()

    def solve_if_feasible(self, objective: Objective) -> Solution:
        if objective.target is not None:
            if objective.target > self.max_return + _SUBPROBLEM_TARGET_FACTOR * self._resolution:
                raise self._conflict()
            objective = replace(objective, target=min(objective.target, self.max_return))
        cap = objective.cap
        if cap is not None and self.solve(Objective()).risk > cap + _SUBPROBLEM_CAP_ROUNDING * abs(
            cap
        ):
            raise self._conflict()
        return self.solve(objective)
