"""The objectives, each solved by the fastest route whose answer passes the checks."""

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
from portfolio.solve.backends.highs import NoPortfolio, max_return_point
from portfolio.solve.infeasibility import explain_conflict
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route
from portfolio.solve.routes.cardinality.infeasibility import max_return_weights
from portfolio.solve.routes.cardinality.route import DiscreteRoute
from portfolio.solve.routes.cvxpy_route import BOUND_THE_POSITIONS, ConvexRoute
from portfolio.solve.routes.fast.cutting_planes import Pools
from portfolio.solve.routes.fast.route import Start, fast_route
from portfolio.solve.routes.non_convex import IntegerRoute
from portfolio.solve.routes.riskless import EndlessRatioError, best_ratio_beside, is_riskless
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.work_limit import Effort
from portfolio.text import percent

#: Seconds for an integer measure or a limit on holdings, when the caller sets no limit.
INTEGER_SECONDS = 20.0


class Optimiser:
    """Solves one problem for any objective, reusing its work from one call to the next."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float | Deadline | None = None,
        solves: int = 1,
        near: Iterable[Solution] = (),
    ) -> None:
        """`solves` is the number of portfolios that will be asked for, to share out the work.

        `near` are answers like those to come.
        """
        if obstacle := problem.measure.obstacle(problem.market.periods):
            raise DataError(obstacle)
        self.problem, self._effort = problem, Effort(solves)
        self._is_discrete = problem.cardinality is not None
        self.is_integer = self._is_discrete or isinstance(problem.measure, IntegerMeasure)
        if time_limit is None and self.is_integer:
            time_limit = INTEGER_SECONDS
        self.deadline = time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit)
        self._pools: Pools = {}
        self._near = [answer.weights for answer in near]

    def under(
        self, problem: Problem, *near: Solution, max_return: float | None = None
    ) -> "Optimiser":
        """An optimiser for another measure or further caps, which shares this one's work and time.

        It takes over `top`, so the caller must know that its goals can be met.
        """
        other = Optimiser(problem, self.deadline, near=near)
        other._pools, other._effort = self._pools, self._effort
        other._richest = self._richest
        other.max_return = self.max_return if max_return is None else max_return
        if other._is_discrete:
            other._richest_held = self._richest_held
        return other

    @property
    def _needed(self) -> Deadline:
        """The clock for work without which there is no answer. A search gets its grace for that."""
        return self.deadline.overtime if self.is_integer else self.deadline

    # The range of returns

    @cached_property
    def _richest(self) -> Floats | None:
        try:
            return max_return_point(self.problem.polytope, self.deadline)
        except (NoPortfolio, UnverifiedError):
            raise self._conflict() from None

    def _conflict(self) -> PortfolioError:
        return explain_conflict(self.problem, self._needed)

    @cached_property
    def _richest_held(self) -> Floats:
        _ = self._richest  # Convex limits that conflict are explained first.
        return max_return_weights(self.problem, self._needed)

    @cached_property
    def max_return(self) -> float:
        """The highest mean return within the limits, which may be infinite."""
        problem, richest = self.problem, self._richest
        if self._is_discrete:
            if all(rule.excess(self._richest_held) <= 1e-8 for rule in problem.rules):
                return float(problem.market.mean @ self._richest_held)
            _ = Optimiser(problem.relaxed, self._needed).max_return
            calm = self._discrete_route(problem.with_measure(Variance()), Effort(4))
            return calm.solve(Objective(aversion=0.0, reward=1.0)).mean
        if richest is not None:
            weights = problem.polytope.weights(richest)
            if all(rule.excess(weights) <= 1e-9 for rule in problem.rules):
                return float(problem.market.mean @ weights)
        elif len(problem.linear_rules) == len(problem.rules):
            return math.inf
        if (top := self._top_under_one_cap()) is not None:
            return top
        try:
            return (
                ConvexRoute(problem, self._needed).solve(Objective(aversion=0.0, reward=1.0)).mean
            )
        except UnboundedError:
            return math.inf
        except UnverifiedError:
            raise self._conflict() from None

    def _top_under_one_cap(self) -> float | None:
        """Read off the capped measure's own frontier. None if that is not to be had."""
        problem = self.problem
        caps = [rule for rule in problem.rules if isinstance(rule, RiskRule)]
        same_means = np.array_equal(caps[0].market.mean, problem.market.mean)
        if len(caps) > 1 or self._richest is None or not same_means:
            return None
        measure = caps[0].measure
        optimiser = Optimiser(problem.minimising(caps[0]), self._needed)
        if optimiser._fast is None:
            return None
        try:
            return optimiser.max_return_within(caps[0].level ** (2 if measure.squared else 1)).mean
        except InfeasibleError:
            self._cap_is_out_of_reach()
        except SolverError as failure:
            logger.info("The highest return under a cap on risk falls back to cvxpy: %s", failure)
        return None

    def _cap_is_out_of_reach(self) -> None:
        """The general route has the last word, since a cap may be missed by a rounding error."""

    @property
    def finite_max_return(self) -> float:
        if math.isinf(self.max_return):
            raise UnboundedError(
                "With unlimited short sales or borrowing the frontier has no highest point. "
                f"{BOUND_THE_POSITIONS} Or ask for one target return."
            )
        return self.max_return

    @cached_property
    def min_risk(self) -> Solution:
        """The least risk and, among portfolios that tie on it, the highest return."""
        return self._richest_tie(self.solve(Objective()))

    @property
    def _resolution(self) -> float:
        """Returns closer than this count as equal."""
        return 1e-9 * self.problem.market.scale

    @property
    def is_single_point(self) -> bool:
        return self.max_return - self.min_risk.mean <= 100 * self._resolution

    def is_highest(self, answer: Solution) -> bool:
        """Where the frontier has gaps, a cap can hold the return back and still have room."""
        return answer.mean >= self.max_return - 1e-6 * self.problem.market.scale

    # The objectives

    def min_risk_at(self, target: float | None) -> Solution:
        if target is None:
            return self.min_risk
        return self._richest_tie(self.solve(Objective(target=self.reachable(target))))

    def reachable(self, target: float) -> float:
        """The target, or the top if it is a rounding error above that."""
        if target > self.max_return + self._resolution:
            low = self.min_risk.mean
            raise InfeasibleError(
                f"No portfolio within the limits returns {percent(target)} a period. Efficient "
                f"portfolios return from {percent(low)} to {percent(self.max_return, math.floor)} "
                "a period. Lower the target or ease the limits.",
                reachable=(low, self.max_return),
            )
        return min(target, self.max_return)

    def at_position(self, position: float) -> Solution:
        """The frontier point this share of the way from its lowest return to its highest."""
        top = self.finite_max_return
        if position == 0 or self.is_single_point:
            return self.min_risk
        return self.solve(Objective(target=top - (1 - position) * (top - self.min_risk.mean)))

    def max_return_within(self, cap: float) -> Solution:
        low, measure = self.min_risk, self.problem.measure
        if cap < low.risk - 1e-9 * self.problem.risk_unit:
            least = percent(measure.root(low.risk), math.ceil)
            root = f" ({measure.title.lower()} {low.risk:.6g})" if measure.squared else ""
            raise InfeasibleError(
                f"No portfolio {'within the limits' if low.proved else 'was found that'} keeps its "
                f"risk that low. The least {measure.label} is {least} a period{root}. Raise the "
                "cap to that, or ease the limits.",
                reachable=(
                    low.risk,
                    math.inf if math.isinf(self.max_return) else self.at_position(1).risk,
                ),
            )
        if math.isfinite(self.max_return) and (highest := self.at_position(1)).risk <= cap:
            return highest
        return low if cap <= low.risk else self.solve(Objective(aversion=0.0, reward=1.0, cap=cap))

    def max_utility(self, aversion: float) -> Solution:
        return self.solve(Objective(aversion=aversion / 2, reward=1.0))

    def best_ratio(self, rate: float) -> Solution:
        if self.max_return <= rate + self._resolution:
            raise UndefinedError(
                f"No portfolio beats the risk-free rate of {percent(rate)} a period: the highest "
                f"return within the limits is {percent(self.max_return)}. Take the least-risk "
                "portfolio, a longer history or a lower rate."
            )
        if is_riskless(self.problem, low := self.min_risk):
            edge = low if low.mean >= rate - self._resolution else self.min_risk_at(rate)
            below_zero = edge.risk < -1e-9 * self.problem.risk_unit
            beats = edge.mean > rate + 1e3 * self._resolution
            if is_riskless(self.problem, edge) and (beats or below_zero):
                raise EndlessRatioError(self.problem)
            return self._first_verified(
                lambda way: best_ratio_beside(way, rate, edge, self.max_return)
            )

        def find(route: Route) -> Solution:
            top = self.max_return
            if math.isinf(top):
                top = route.past_the_peak(lambda answer: route.ratio(answer, rate), low)
            if math.isinf(top):
                raise UndefinedError(
                    "The ratio keeps rising as the positions grow, and never reaches a best "
                    f"value. {BOUND_THE_POSITIONS} Or use a lower risk-free rate."
                )
            return route.best_ratio(rate, low, top)

        return self._first_verified(find)

    def _richest_tie(self, answer: Solution) -> Solution:
        """Of the portfolios with this answer's risk, the one with the highest return."""
        reach = min(self.max_return - answer.mean, self.problem.polytope.span)
        if reach <= self._resolution or not answer.proved or self._is_discrete:
            return answer
        cap = answer.risk + 1e-11 * self.problem.risk_unit + 1e-10 * abs(answer.risk)
        try:
            if (
                not self.is_integer
                and self.solve(Objective(target=answer.mean + 1e-4 * reach)).risk > cap
            ):
                return answer
            richer = self.solve(Objective(aversion=0.0, reward=1.0, cap=cap))
        except (SolverError, UnboundedError):
            return answer
        if richer.mean <= answer.mean + self._resolution:
            return answer
        return replace(richer, gap=answer.gap, proved=True)

    # The routes

    def solve(self, goal: Objective) -> Solution:
        """The optimum for a goal that is known to be within reach."""
        # With no risk in the objective and no cap on it, there is no frontier to search along.
        general = goal.charge is not None or not (goal.aversion or goal.cap is not None)
        return self._first_verified(lambda route: route.solve(goal), general)

    def stays_least(self, answer: Solution, target: float, slope: Floats) -> bool:
        """True if it is proved that no tie for the least risk has a lower slope @ weights."""
        with contextlib.suppress(UnverifiedError):
            return self._fast is not None and self._fast.stays_least(answer, target, slope)
        return False

    def _first_verified(self, ask: Callable[[Route], Solution], general: bool = False) -> Solution:
        _ = self.max_return  # Limits that conflict are explained before any route sees them.
        if not general and self._fast is not None:
            try:
                return ask(self._fast)
            except UnverifiedError as failure:
                logger.info(
                    "The fast route for %s has no checked solution (%s). Falling back to cvxpy.",
                    self.problem.measure.name,
                    failure,
                )
        try:
            return ask(self._general)
        except UnverifiedError as failure:
            raise SolverError(
                f"No answer passed the checks ({failure}). Ease the tightest limit a "
                "little, or leave out assets that nearly repeat others."
            ) from None

    @cached_property
    def _fast(self) -> Route | None:
        """Only for squared measures does it know caps on risk. Breaking one fails the check."""
        if self._is_discrete:
            return None
        market = self.problem.market
        measure = self.problem.measure.in_units_of(market.scale)
        form = measure.fast_form(market.periods) if isinstance(measure, ConvexMeasure) else None
        start = Start(self._richest, self.max_return, self._pools, self._near)
        return None if form is None else fast_route(self.problem, form, start, self.deadline)

    @cached_property
    def _general(self) -> Route:
        if not self.is_integer:
            return ConvexRoute(self.problem, self.deadline)
        if not isinstance(self.problem.measure, IntegerMeasure):
            return self._discrete_route(self.problem, self._effort)

        def least_risk(convex: Problem, target: float | None) -> Solution:
            optimiser = self.under(convex)
            if self._is_discrete:
                optimiser._effort = Effort(8)
            else:
                optimiser.deadline = self._needed
            return optimiser.solve(Objective(target=target))

        return IntegerRoute(self.problem, self.deadline, least_risk, self.max_return, self._effort)

    def _discrete_route(self, problem: Problem, effort: Effort) -> Route:
        relaxed = _Part(problem.relaxed, self._needed)

        def solve_convex(convex: Problem, goal: Objective) -> Solution:
            if convex is relaxed.problem:
                return relaxed.within_reach(goal)
            return solve_part(self._needed, convex, goal)

        richest = self._richest_held
        return DiscreteRoute(problem, self.deadline, solve_convex, richest, effort, self._near)


def solve_part(deadline: Deadline, problem: Problem, goal: Objective) -> Solution:
    deadline.count(4e-4)
    return _Part(problem, deadline).within_reach(goal)


class _Part(Optimiser):
    """A convex part of a discrete problem. Many have no portfolio, and none needs explaining."""

    def _conflict(self) -> PortfolioError:
        return InfeasibleError("These holdings cannot meet the limits. Allow more of them.")

    def _cap_is_out_of_reach(self) -> None:
        raise self._conflict()

    def within_reach(self, goal: Objective) -> Solution:
        if goal.target is not None:
            if goal.target > self.max_return + 10 * self._resolution:
                raise self._conflict()
            goal = replace(goal, target=min(goal.target, self.max_return))
        if goal.cap is not None and self.solve(Objective()).risk > goal.cap + 1e-9 * abs(goal.cap):
            raise self._conflict()
        return self.solve(goal)
