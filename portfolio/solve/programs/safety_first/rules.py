"""Each safety-first rule chooses a point of the mean-variance frontier.

With no limit at all the rules have closed forms (Engels 2004, chapters 3 to 6). Otherwise they are
searched for along the frontier, which has gaps under a cardinality limit. Losses and floors are
over the measure's horizon.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from portfolio.errors import InfeasibleError, UnboundedError, UndefinedError
from portfolio.limits.caps import RiskLimit
from portfolio.results.closed_form import Line
from portfolio.risk.deviation import Variance
from portfolio.risk.elliptical import ParametricMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.chance_constraint import best_sharpe
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution
from portfolio.solve.tolerances import EQUAL_RETURNS, EQUAL_RISKS, EQUAL_TO_RATE, ZERO_RISK
from portfolio.text import percent

_Solve: TypeAlias = Callable[[Optimiser], Solution]
#: A return within this multiple of the scale of the minimum-variance return implies an infinite
#: risk aversion.
_MIN_RISE = 1e-12
#: The frontier's slope is a finite difference over this fraction of the return above the
#: minimum-variance portfolio's.
_DIFFERENCE_STEP = 1e-4
#: A step below this multiple of the scale would measure only rounding error, so the risk aversion
#: is then infinite.
_MIN_STEP = 1e-11


def safety_rules(problem: Problem, time_limit: float | None) -> "SafetyFirstRules":
    """Return the rules in closed form if the problem allows that, and as searches otherwise."""
    assert isinstance(problem.measure, ParametricMeasure)
    market, assets = problem.market, slice(len(problem.market.assets))
    if not problem.conditions:
        covariance = market.covariance(problem.measure.ddof)[assets, assets]
        if line := Line.of(market.mean[assets], covariance, market.cash_rate):
            return _ClosedForms(problem, line)
    return (_Searches if problem.cardinality is None else _CardinalitySearches)(problem, time_limit)


class SafetyFirstRules(ABC):
    """This class solves each rule. The risk of every solution is the problem's VaR."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.measure, ParametricMeasure)
        self.problem, self.horizon = problem, problem.measure.horizon
        #: VaR is the horizon times (q * standard deviation - mean), with both for one period.
        self.q = problem.measure.multiple / math.sqrt(self.horizon)

    @property
    @abstractmethod
    def least(self) -> Solution:
        """Return Kataoka's portfolio, which has the minimum VaR."""

    @abstractmethod
    def _max_return(self, loss: float) -> Solution:
        """Maximise the expected return under a loss limit that is known to be feasible."""

    @abstractmethod
    def _best_ratio(self, rate: float) -> Solution | None:
        """Maximise (mean - rate) / standard deviation, or return None if no maximum is attained."""

    @abstractmethod
    def _max_eva(self, cost: float) -> Solution | None:
        """Maximise mean - cost * VaR with no loss limit, or return None if that is unbounded."""

    @abstractmethod
    def risk_aversion(self, solution: Solution) -> float:
        """Return the risk aversion at which this solution maximises mean-variance utility."""

    def is_highest(self, solution: Solution) -> bool:
        """Return whether no portfolio has a higher return, whatever its VaR.

        It is asked of a solution whose loss limit does not bind. On a frontier in closed form, only
        the highest point is such a solution.
        """
        return True

    def limited(self, loss: float) -> Problem:
        """Return the problem with the loss limit among its rules."""
        problem = self.problem
        assert isinstance(problem.measure, ParametricMeasure)
        return problem.with_rule(*RiskLimit(problem.measure, loss).rules(problem.market))

    def _within(
        self, loss: float, telser: Solution, unconstrained: Solution | None, solve: _Solve
    ) -> Solution:
        """Return an objective's own optimum or, if that violates the loss limit, Telser's."""
        return (
            unconstrained
            if unconstrained is not None and unconstrained.mean < telser.mean
            else telser
        )

    def kataoka(self) -> Solution:
        try:
            return self.least
        except UnboundedError:
            raise UnboundedError(
                "The problem is unbounded: this confidence is too low to hold leverage back, so "
                "larger positions always look safer. Raise the confidence, or limit short sales "
                "and borrowing."
            ) from None

    def telser(self, loss: float) -> Solution:
        min_var = (safest := self.kataoka()).risk
        if loss < min_var - EQUAL_RISKS * self.problem.market.scale:
            found = "" if safest.proved else "was found that "
            raise InfeasibleError(
                f"The limit is infeasible: no portfolio {found}"
                f"keeps its loss within {percent(loss)} at this confidence, and the lowest "
                f"{'possible' if safest.proved else 'found'} is {percent(min_var, math.ceil)}. "
                "Allow that loss, lower the confidence, or allow cash.",
                reachable=(min_var, math.inf),
            )
        return self._max_return(max(loss, min_var))

    def roy(self, floor: float) -> Solution:
        if best := self._best_ratio(floor / self.horizon):
            return best
        raise UndefinedError(
            f"The optimum is undefined: with a floor of {percent(floor)}, larger positions keep "
            "lowering the chance of missing it. Lower the floor below the least-variance "
            "portfolio's return, or limit short sales and borrowing."
        )

    def eva(self, loss: float, cost: float) -> Solution:
        telser = self.telser(loss)
        if not cost:
            return telser
        aversion = 2 * cost / self.horizon
        return self._within(
            loss, telser, self._max_eva(cost), lambda optimiser: optimiser.max_utility(aversion)
        )

    def raroc(self, loss: float) -> Solution:
        telser = self.telser(loss)
        if self.least.risk <= ZERO_RISK * self.problem.market.scale:
            raise UndefinedError(
                "RAROC is undefined, since some portfolio has a VaR of zero or less and so uses "
                "no capital. Leave cash out, raise the confidence or shorten the horizon."
            )
        if telser.mean <= 0:
            raise UndefinedError(
                "RAROC is undefined, since no portfolio within the loss limit is expected to gain. "
                "Allow a larger loss, or take the least VaR."
            )
        return self._within(
            loss, telser, self._best_ratio(0.0), lambda optimiser: optimiser.best_ratio(0.0)
        )


class _ClosedForms(SafetyFirstRules):
    def __init__(self, problem: Problem, line: Line) -> None:
        super().__init__(problem)
        self._line = line

    def _at(self, t: float) -> Solution:
        return self.problem.score(self._line.weights(t), "closed form")

    def _trade_off(self, penalty: float) -> Solution | None:
        """Maximise mean - penalty * standard deviation, or return None if that is unbounded."""
        curvature = penalty**2 - self._line.slope**2
        return self._at(math.sqrt(self._line.variance / curvature)) if curvature > 0 else None

    @cached_property
    def least(self) -> Solution:
        if found := self._trade_off(self.q) if self._line.slope else self._at(0.0):
            return found
        raise UnboundedError

    def _max_return(self, loss: float) -> Solution:
        line, q = self._line, self.q
        if not line.slope:
            return self.least
        headroom, curvature = loss / self.horizon + line.mean, q**2 - line.slope**2
        root = math.sqrt(max(headroom**2 - curvature * line.variance, 0.0))
        return self._at((headroom * line.slope + q * root) / (line.slope * curvature))

    def _best_ratio(self, rate: float) -> Solution | None:
        line = self._line
        if rate < line.mean or not line.slope:
            return self._at(line.slope and line.variance / (line.mean - rate))
        if rate == line.mean and not line.variance and line.step[-1] < 0:
            # At the cash rate every mix ties, and the fully invested one stands for them.
            return self._at(-1 / line.step[-1])
        return None

    def _max_eva(self, cost: float) -> Solution | None:
        return self._trade_off(self.q * cost / (1 + cost))

    def risk_aversion(self, solution: Solution) -> float:
        rise = solution.mean - self._line.mean
        return (
            self._line.slope**2 / rise if rise > _MIN_RISE * self.problem.market.scale else math.inf
        )


class _Searches(SafetyFirstRules):
    def __init__(self, problem: Problem, time_limit: float | None) -> None:
        super().__init__(problem)
        assert isinstance(problem.measure, ParametricMeasure)
        self._optimiser = Optimiser(problem, time_limit, solves=4)
        self._variance = self._optimiser.under(problem.with_measure(Variance(problem.measure.ddof)))

    @property
    def least(self) -> Solution:
        return self._optimiser.min_risk

    def is_highest(self, solution: Solution) -> bool:
        return self._optimiser.is_highest(solution)

    def _max_return(self, loss: float) -> Solution:
        return self._optimiser.max_return_within(loss)

    def _best_ratio(self, rate: float) -> Solution | None:
        variance, scale = self._variance, self.problem.market.scale
        min_variance = variance.min_risk
        riskless = min_variance.risk <= ZERO_RISK * scale**2
        if riskless and min_variance.mean > rate + EQUAL_TO_RATE * scale:
            return self.problem.rescore(min_variance)
        if variance.max_return <= rate + EQUAL_RETURNS * scale:
            raise UndefinedError(
                "The optimum is undefined: no portfolio within the limits is expected to beat the "
                f"floor. Lower it below {percent(variance.max_return * self.horizon, math.floor)}."
            )
        try:
            best = best_sharpe(variance, rate) if riskless else variance.best_ratio(rate)
        except (UndefinedError, UnboundedError):
            return None
        return self.problem.rescore(best)

    def _max_eva(self, cost: float) -> Solution | None:
        try:
            return self._optimiser.max_utility(2 * cost / self.horizon)
        except UnboundedError:
            return None

    def risk_aversion(self, solution: Solution) -> float:
        """Use the frontier's slope just below, which at a corner gives the largest aversion."""
        step = _DIFFERENCE_STEP * (solution.mean - self._variance.min_risk.mean)
        if step <= _MIN_STEP * self.problem.market.scale:
            return math.inf
        lower, upper = (
            self._variance.solve(Objective(target=solution.mean - k * step)) for k in (2, 1)
        )
        return 2 * step / (upper.risk - lower.risk) if upper.risk > lower.risk else math.inf


class _CardinalitySearches(_Searches):
    """These searches work under a cardinality limit or a buy-in."""

    def _within(
        self, loss: float, telser: Solution, unconstrained: Solution | None, solve: _Solve
    ) -> Solution:
        """Search again, since other assets than Telser's may do better within the loss limit."""
        if unconstrained is not None and unconstrained.risk <= loss:
            return unconstrained
        limited = self.limited(max(loss, telser.risk))
        return solve(self._optimiser.under(limited, telser, self.least, max_return=telser.mean))

    def risk_aversion(self, solution: Solution) -> float:
        """Return NaN, since a frontier with gaps has points that no risk aversion chooses."""
        return math.nan
