"""The fast route: an engine gives points of the frontier, and a search finds the one asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.risk.base import MomentMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.forms import DrawdownTail, FastForm, HingeSum, MeanAndDeviation, Squares
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective, Route
from portfolio.solve.routes.fast.cutting_planes import Cuts, Pools
from portfolio.solve.routes.fast.engine import Engine
from portfolio.solve.routes.fast.lp_engine import HingeEngine
from portfolio.solve.routes.fast.piecewise_linear import pieces_of
from portfolio.solve.routes.fast.qp_engine import SquaresEngine
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import OPTIMALITY_GAP


class _Tangent(NamedTuple):
    """A frontier point with the slope there of its risk, or of the risk's root."""

    answer: Solution
    risk: float
    slope: float


class Start(NamedTuple):
    """What is known before a solve."""

    #: The point with the highest return under the linear limits, if there is one.
    richest: Floats | None
    #: The highest return under all the limits.
    max_return: float
    pools: Pools
    near: Sequence[Floats]


def fast_route(problem: Problem, form: FastForm, start: Start, deadline: Deadline) -> Route:
    """The fast route for a measure of this form."""
    if isinstance(form, MeanAndDeviation):
        return _SpreadRoute(problem, form, start, deadline)
    return _FrontierRoute(problem, form, start, deadline)


class _FrontierRoute(Route):
    """Every goal's optimum lies on the frontier, where risk is a convex function of the return."""

    def __init__(
        self,
        problem: Problem,
        form: HingeSum | DrawdownTail | Squares,
        start: Start,
        deadline: Deadline,
    ) -> None:
        super().__init__(problem, deadline)
        market, richest = problem.market, start.richest
        self._top = start.max_return
        self._smooth = isinstance(form, Squares)
        self._engine: Engine
        if isinstance(form, Squares):
            cuts = Cuts(problem, start.pools)
            self._engine = SquaresEngine(problem, form, richest, deadline, cuts, start.near)
        else:
            guide = SquaresEngine(problem, Squares(downside_only=False), richest, deadline)
            self._engine = HingeEngine(pieces_of(market, form), guide, richest)

    def solve(self, goal: Objective) -> Solution:
        if goal.cap is not None:
            return self.max_return_within(lambda answer: answer.risk, goal.cap, self.least)
        if goal.reward == 0:
            return self.least if goal.target is None else self._at(goal.target).answer
        return self._peak(
            lambda mean, risk: (
                (goal.reward * mean - goal.aversion * risk) / self.problem.market.scale
            ),
            lambda tangent: goal.reward - goal.aversion * tangent.slope,
            goal.rooted,
            self._top,
        )

    def best_ratio(self, rate: float, low: Solution, top: float) -> Solution:
        return self._peak(
            lambda mean, risk: (mean - rate) / risk,
            lambda tangent: tangent.risk - (tangent.answer.mean - rate) * tangent.slope,
            True,
            top,
        )

    def stays_least(self, answer: Solution, target: float, slope: Floats) -> bool:
        """A linear program's vertex stays optimal under a slight tilt, unless it has ties."""
        if not isinstance(self._engine, HingeEngine):
            return False
        slope = slope / max(float(np.abs(slope).max()), 1e-300)
        point = self._engine.solve_tilted(target, 1e-7 * slope).point
        return bool(slope @ (answer.weights - self.problem.polytope.weights(point)) < 1e-9)

    @cached_property
    def least(self) -> Solution:
        return self._at(None).answer

    def _at(self, target: float | None, rooted: bool = False) -> _Tangent:
        problem = self.problem
        solved = self._engine.solve(target)
        answer = problem.accept(problem.polytope.weights(solved.point), self._engine.route, target)
        gap = relative_gap(answer.risk / problem.risk_unit, solved.bound)
        if gap > OPTIMALITY_GAP:
            raise UnverifiedError(f"its risk is {gap:.1e} from the proven bound")
        risk, slope = answer.risk, solved.slope * problem.risk_unit
        if rooted and problem.measure.squared:
            risk = problem.measure.root(risk)
            slope = slope / (2 * risk) if risk > 1e-7 * problem.market.scale else 0.0
        checked = Solution(answer.weights, answer.mean, answer.risk, answer.route, gap)
        return _Tangent(checked, risk, slope)

    def max_return_within(
        self, risk_of: Callable[[Solution], float], cap: float, low: Solution
    ) -> Solution:
        """The highest point at which a risk that rises from `low` on is within the cap."""
        top = self._top
        if math.isinf(top):
            top = self.past_the_peak(lambda answer: min(cap - risk_of(answer), 0.0), low)
        if math.isinf(top):
            raise UnverifiedError("the cap is not reached at any return nearby")
        seen = {low.mean: low}

        def excess(target: float) -> float:
            if target not in seen:
                seen[target] = self._at(target).answer
            return risk_of(seen[target]) - cap

        if excess(top) <= 0 or top <= low.mean:
            return seen[top]
        if excess(low.mean) >= 0:
            return low
        target = brentq(excess, low.mean, top, xtol=1e-12 * (top - low.mean), disp=False)
        return seen[target]

    def _peak(
        self,
        score: Callable[[float, float], float],
        rise: Callable[[_Tangent], float],
        rooted: bool,
        top: float,
    ) -> Solution:
        """The frontier point with the best score(mean, risk). `rise` has the sign of its slope.

        The frontier lies above its tangents, so the score where the tangents at both ends of a
        bracket cross bounds the best score inside it. That crossing is also the next point to
        try, which lands exactly on a corner of a piecewise-linear frontier.
        """
        root = self.problem.measure.root if rooted else float

        def value(answer: Solution) -> float:
            return score(answer.mean, root(answer.risk))

        if math.isinf(top) and math.isinf(top := self.past_the_peak(value, self.least)):
            raise UnverifiedError("the objective still improves far out")
        left, right = _Tangent(self.least, root(self.least.risk), 0.0), self._at(top, rooted)
        resolution = 1e-10 * self.problem.polytope.span
        for _ in range(100):
            best = max(left.answer, right.answer, key=value)
            start, end = left.answer.mean, right.answer.mean
            if rise(right) >= 0 or right.slope <= left.slope or end - start < resolution:
                return best
            run = (right.slope * (end - start) - right.risk + left.risk) / (
                right.slope - left.slope
            )
            gap = relative_gap(value(best), score(start + run, left.risk + left.slope * run))
            if gap < 1e-10 or not resolution < run < end - start - resolution:
                break
            middle = self._at(start + run, rooted)
            left, right = (middle, right) if rise(middle) > 0 else (left, middle)
        if gap > OPTIMALITY_GAP:
            raise UnverifiedError(f"the search stopped {gap:.1e} from its bound")
        if self._smooth and rise(left) > 0:
            # A smooth score is flat at its peak, so its slope places the peak more sharply.
            share = rise(left) / (rise(left) - rise(right))
            sharper = self._at(start + share * (end - start)).answer
            if value(sharper) >= value(best) - 1e-13 * abs(value(best)):
                best = sharper
        return replace(best, gap=max(gap, best.gap))


class _SpreadRoute(Route):
    """A mean and a spread, as the part of the variance frontier that lies above their least sum."""

    def __init__(
        self, problem: Problem, form: MeanAndDeviation, start: Start, deadline: Deadline
    ) -> None:
        super().__init__(problem, deadline)
        self._multiple, self._times = form.multiple, form.times
        squares = Squares(downside_only=False, ddof=form.ddof)
        twin = problem.with_measure(Variance(form.ddof))
        self._variance = _FrontierRoute(twin, squares, start, deadline)

    @cached_property
    def _least(self) -> Solution:
        return self._trade_off(1.0, 0.0)

    def _trade_off(self, aversion: float, reward: float) -> Solution:
        return self._variance.solve(
            Objective(aversion * self._multiple, reward + aversion, rooted=True)
        )

    def _rescored(self, answer: Solution) -> Solution:
        measure = self.problem.measure
        assert isinstance(measure, MomentMeasure)
        return replace(answer, risk=measure.of_moments(answer.mean, answer.risk))

    def solve(self, goal: Objective) -> Solution:
        if goal.cap is not None:
            found = self._variance.max_return_within(
                lambda a: self._rescored(a).risk, goal.cap, self._least
            )
        elif goal.reward:
            found = self._trade_off(goal.aversion * self._times, goal.reward)
        elif goal.target is None or goal.target <= self._least.mean:
            found = self._least
        else:
            found = self._variance.solve(goal)
        return self._rescored(found)
