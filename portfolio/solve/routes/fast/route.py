"""On the fast route, an engine gives frontier points and a search finds the one that is wanted."""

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
from portfolio.solve.routes.fast.cutting_planes import CutPools, Cuts
from portfolio.solve.routes.fast.engine import Engine
from portfolio.solve.routes.fast.lp_engine import LPEngine
from portfolio.solve.routes.fast.piecewise_linear import pieces_of
from portfolio.solve.routes.fast.qp_engine import QPEngine
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import MIN_DIVISOR, OPTIMALITY_GAP, WEIGHT_ROUNDING

#: The objective is tilted by this much to test for ties. It is above the solver's tolerance, and
#: small enough to leave a unique vertex optimal.
_TILT = 1e-7
#: Below this multiple of the scale the root of a risk is given a slope of zero, since the formula
#: divides by it.
_MIN_ROOT_RISK = 1e-7
#: The return at which a cap binds is found to this fraction of the range of returns.
_TARGET_TOLERANCE = 1e-12
#: The search for a peak stops when its bracket is narrower than this fraction of the range of the
#: means.
_MIN_BRACKET = 1e-10
#: The search for a peak stops at this relative gap. A score is flat at its peak, so the weights
#: need a far smaller gap than `OPTIMALITY_GAP`.
_PEAK_GAP = 1e-10
#: A refined peak is taken unless its score is lower by more than this fraction, which is rounding
#: error.
_SCORE_ROUNDING = 1e-13


class _Tangent(NamedTuple):
    """A tangent is a frontier point with the slope there of its risk, or of the risk's root."""

    solution: Solution
    risk: float
    slope: float


class WarmStart(NamedTuple):
    """A warm start holds what is known before a solve."""

    #: This point has the highest return under the linear limits. It is None if that is unbounded.
    max_return_point: Floats | None
    #: This is the highest return under all the limits.
    max_return: float
    pools: CutPools
    near: Sequence[Floats]


def fast_route(problem: Problem, form: FastForm, start: WarmStart, deadline: Deadline) -> Route:
    """Return the fast route for a measure of this form."""
    if isinstance(form, MeanAndDeviation):
        return _MeanDeviationRoute(problem, form, start, deadline)
    return _FrontierRoute(problem, form, start, deadline)


class _FrontierRoute(Route):
    """Every objective's optimum lies on the frontier, where risk is convex in the return."""

    def __init__(
        self,
        problem: Problem,
        form: HingeSum | DrawdownTail | Squares,
        start: WarmStart,
        deadline: Deadline,
    ) -> None:
        super().__init__(problem, deadline)
        market, max_return_point = problem.market, start.max_return_point
        self._max_return = start.max_return
        self._smooth = isinstance(form, Squares)
        self._engine: Engine
        if isinstance(form, Squares):
            cuts = Cuts(problem, start.pools)
            self._engine = QPEngine(problem, form, max_return_point, deadline, cuts, start.near)
        else:
            guide = QPEngine(problem, Squares(downside_only=False), max_return_point, deadline)
            self._engine = LPEngine(pieces_of(market, form), guide, max_return_point)

    def solve(self, objective: Objective) -> Solution:
        if objective.cap is not None:
            return self.max_return_within(
                lambda solution: solution.risk, objective.cap, self.min_risk
            )
        if objective.reward == 0:
            return (
                self.min_risk if objective.target is None else self._at(objective.target).solution
            )
        return self._peak(
            lambda mean, risk: (
                (objective.reward * mean - objective.aversion * risk) / self.problem.market.scale
            ),
            lambda tangent: objective.reward - objective.aversion * tangent.slope,
            objective.rooted,
            self._max_return,
        )

    def best_ratio(self, rate: float, min_risk: Solution, max_return: float) -> Solution:
        return self._peak(
            lambda mean, risk: (mean - rate) / risk,
            lambda tangent: tangent.risk - (tangent.solution.mean - rate) * tangent.slope,
            True,
            max_return,
        )

    def wins_ties(self, solution: Solution, target: float, slope: Floats) -> bool:
        """Test for ties: a linear program's vertex stays optimal under a slight tilt if unique."""
        if not isinstance(self._engine, LPEngine):
            return False
        slope = slope / max(float(np.abs(slope).max()), MIN_DIVISOR)
        point = self._engine.solve_tilted(target, _TILT * slope).point
        return bool(
            slope @ (solution.weights - self.problem.polytope.weights(point)) < WEIGHT_ROUNDING
        )

    @cached_property
    def min_risk(self) -> Solution:
        return self._at(None).solution

    def _at(self, target: float | None, rooted: bool = False) -> _Tangent:
        problem = self.problem
        result = self._engine.solve(target)
        solution = problem.accept(
            problem.polytope.weights(result.point), self._engine.route, target
        )
        gap = relative_gap(solution.risk / problem.risk_unit, result.bound)
        if gap > OPTIMALITY_GAP:
            raise UnverifiedError(f"its risk is {gap:.1e} from the proven bound")
        risk, slope = solution.risk, result.slope * problem.risk_unit
        if rooted and problem.measure.squared:
            risk = problem.measure.root(risk)
            slope = slope / (2 * risk) if risk > _MIN_ROOT_RISK * problem.market.scale else 0.0
        checked = Solution(solution.weights, solution.mean, solution.risk, solution.route, gap)
        return _Tangent(checked, risk, slope)

    def max_return_within(
        self, risk_of: Callable[[Solution], float], cap: float, min_risk: Solution
    ) -> Solution:
        """Return the highest point within the cap, for a risk that rises from `min_risk` on."""
        max_return = self._max_return
        if math.isinf(max_return):
            max_return = self.bracket_peak(
                lambda solution: min(cap - risk_of(solution), 0.0), min_risk
            )
        if math.isinf(max_return):
            raise UnverifiedError("the cap is not reached at any return nearby")
        seen = {min_risk.mean: min_risk}

        def excess(target: float) -> float:
            if target not in seen:
                seen[target] = self._at(target).solution
            return risk_of(seen[target]) - cap

        if excess(max_return) <= 0 or max_return <= min_risk.mean:
            return seen[max_return]
        if excess(min_risk.mean) >= 0:
            return min_risk
        target = brentq(
            excess,
            min_risk.mean,
            max_return,
            xtol=_TARGET_TOLERANCE * (max_return - min_risk.mean),
            disp=False,
        )
        return seen[target]

    def _peak(
        self,
        score: Callable[[float, float], float],
        rise: Callable[[_Tangent], float],
        rooted: bool,
        max_return: float,
    ) -> Solution:
        """Return the frontier point with the best score(mean, risk).

        `rise` has the sign of the score's slope. The frontier lies above its tangents, so the score
        where the tangents at both ends of a bracket cross bounds the best score inside it. That
        crossing is also the next point to try, which lands exactly on a corner of a
        piecewise-linear frontier.
        """
        root = self.problem.measure.root if rooted else float

        def value(solution: Solution) -> float:
            return score(solution.mean, root(solution.risk))

        if math.isinf(max_return) and math.isinf(
            max_return := self.bracket_peak(value, self.min_risk)
        ):
            raise UnverifiedError("the objective still improves far out")
        left = _Tangent(self.min_risk, root(self.min_risk.risk), 0.0)
        right = self._at(max_return, rooted)
        resolution = _MIN_BRACKET * self.problem.polytope.span
        for _ in range(100):
            best = max(left.solution, right.solution, key=value)
            start, end = left.solution.mean, right.solution.mean
            if rise(right) >= 0 or right.slope <= left.slope or end - start < resolution:
                return best
            offset = (right.slope * (end - start) - right.risk + left.risk) / (
                right.slope - left.slope
            )
            gap = relative_gap(value(best), score(start + offset, left.risk + left.slope * offset))
            if gap < _PEAK_GAP or not resolution < offset < end - start - resolution:
                break
            middle = self._at(start + offset, rooted)
            left, right = (middle, right) if rise(middle) > 0 else (left, middle)
        if gap > OPTIMALITY_GAP:
            raise UnverifiedError(f"the search stopped {gap:.1e} from its bound")
        if self._smooth and rise(left) > 0:
            # A smooth score is flat at its peak, so its slope places the peak more sharply.
            fraction = rise(left) / (rise(left) - rise(right))
            refined = self._at(start + fraction * (end - start)).solution
            if value(refined) >= value(best) - _SCORE_ROUNDING * abs(value(best)):
                best = refined
        return replace(best, gap=max(gap, best.gap))


class _MeanDeviationRoute(Route):
    """This route minimises a multiple of the standard deviation less the mean, as in normal VaR.

    The frontier of such a measure is the part of the variance frontier above its minimum.
    """

    def __init__(
        self, problem: Problem, form: MeanAndDeviation, start: WarmStart, deadline: Deadline
    ) -> None:
        super().__init__(problem, deadline)
        self._multiple, self._times = form.multiple, form.times
        squares = Squares(downside_only=False, ddof=form.ddof)
        variance_problem = problem.with_measure(Variance(form.ddof))
        self._variance = _FrontierRoute(variance_problem, squares, start, deadline)

    @cached_property
    def _min_risk(self) -> Solution:
        return self._trade_off(1.0, 0.0)

    def _trade_off(self, aversion: float, reward: float) -> Solution:
        return self._variance.solve(
            Objective(aversion * self._multiple, reward + aversion, rooted=True)
        )

    def _rescored(self, solution: Solution) -> Solution:
        measure = self.problem.measure
        assert isinstance(measure, MomentMeasure)
        return replace(solution, risk=measure.of_moments(solution.mean, solution.risk))

    def solve(self, objective: Objective) -> Solution:
        if objective.cap is not None:
            found = self._variance.max_return_within(
                lambda each: self._rescored(each).risk, objective.cap, self._min_risk
            )
        elif objective.reward:
            found = self._trade_off(objective.aversion * self._times, objective.reward)
        elif objective.target is None or objective.target <= self._min_risk.mean:
            found = self._min_risk
        else:
            found = self._variance.solve(objective)
        return self._rescored(found)
