"""The safety-first rules. Each picks a point of the mean-variance frontier.

With no limit at all they have closed forms (Engels 2004, chapters 3 to 6). Otherwise they are
searched for along the frontier, which has gaps under a limit on holdings. Losses and floors are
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
from portfolio.text import percent

_Ask: TypeAlias = Callable[[Optimiser], Solution]


def safety_rules(problem: Problem, time_limit: float | None) -> "SafetyFirstRules":
    assert isinstance(problem.measure, ParametricMeasure)
    market, assets = problem.market, slice(len(problem.market.assets))
    if not problem.conditions:
        covariance = market.covariance(problem.measure.ddof)[assets, assets]
        if line := Line.of(market.mean[assets], covariance, market.cash_rate):
            return _ClosedForms(problem, line)
    return (_Searches if problem.cardinality is None else _Picks)(problem, time_limit)


class SafetyFirstRules(ABC):
    """Every answer's risk is the problem's VaR."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.measure, ParametricMeasure)
        self.problem, self.horizon = problem, problem.measure.horizon
        #: VaR is the horizon times (q * standard deviation - mean), with both for one period.
        self.q = problem.measure.multiple / math.sqrt(self.horizon)

    @property
    @abstractmethod
    def least(self) -> Solution:
        """Kataoka's portfolio, which has the least VaR."""

    @abstractmethod
    def _most_return(self, loss: float) -> Solution:
        """For a loss that can be kept."""

    @abstractmethod
    def _best_ratio(self, rate: float) -> Solution | None:
        """The best (mean - rate) / standard deviation. None if it is not attained."""

    @abstractmethod
    def _most_value(self, cost: float) -> Solution | None:
        """The best mean - cost * VaR, whatever the VaR. None if that has no end."""

    @abstractmethod
    def risk_aversion(self, answer: Solution) -> float:
        """The aversion at which mean-variance utility has its optimum here."""

    def is_highest(self, answer: Solution) -> bool:
        """Whether no portfolio has a higher return, whatever its VaR.

        It is asked of an answer with room under its loss limit, which on a line only the top has.
        """
        return True

    def limited(self, loss: float) -> Problem:
        """The problem with the loss limit among its rules."""
        problem = self.problem
        assert isinstance(problem.measure, ParametricMeasure)
        return problem.with_rule(*RiskLimit(problem.measure, loss).rules(problem.market))

    def _within(self, loss: float, limit: Solution, free: Solution | None, again: _Ask) -> Solution:
        """An objective's own optimum or, if that lies past the loss limit, Telser's portfolio."""
        return free if free is not None and free.mean < limit.mean else limit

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
        least = (safest := self.kataoka()).risk
        if loss < least - 1e-9 * self.problem.market.scale:
            raise InfeasibleError(
                f"The limit is infeasible: no portfolio {'was found that ' * (not safest.proved)}"
                f"keeps its loss within {percent(loss)} at this confidence, and the lowest "
                f"{'possible' if safest.proved else 'found'} is {percent(least, math.ceil)}. "
                "Allow that loss, lower the confidence, or allow cash.",
                reachable=(least, math.inf),
            )
        return self._most_return(max(loss, least))

    def roy(self, floor: float) -> Solution:
        if best := self._best_ratio(floor / self.horizon):
            return best
        raise UndefinedError(
            f"The optimum is undefined: with a floor of {percent(floor)}, larger positions keep "
            "lowering the chance of missing it. Lower the floor below the least-variance "
            "portfolio's return, or limit short sales and borrowing."
        )

    def eva(self, loss: float, cost: float) -> Solution:
        limit = self.telser(loss)
        if not cost:
            return limit
        aversion = 2 * cost / self.horizon
        return self._within(loss, limit, self._most_value(cost), lambda o: o.max_utility(aversion))

    def raroc(self, loss: float) -> Solution:
        limit = self.telser(loss)
        if self.least.risk <= 1e-9 * self.problem.market.scale:
            raise UndefinedError(
                "RAROC is undefined, since some portfolio has a VaR of zero or less and so uses "
                "no capital. Leave cash out, raise the confidence or shorten the horizon."
            )
        if limit.mean <= 0:
            raise UndefinedError(
                "RAROC is undefined, since no portfolio within the loss limit is expected to gain. "
                "Allow a larger loss, or take the least VaR."
            )
        return self._within(loss, limit, self._best_ratio(0.0), lambda o: o.best_ratio(0.0))


class _ClosedForms(SafetyFirstRules):
    def __init__(self, problem: Problem, line: Line) -> None:
        super().__init__(problem)
        self._line = line

    def _at(self, t: float) -> Solution:
        return self.problem.score(self._line.weights(t), "closed form")

    def _trading(self, price: float) -> Solution | None:
        """The best mean - price * standard deviation."""
        room = price**2 - self._line.slope**2
        return self._at(math.sqrt(self._line.variance / room)) if room > 0 else None

    @cached_property
    def least(self) -> Solution:
        if found := self._trading(self.q) if self._line.slope else self._at(0.0):
            return found
        raise UnboundedError

    def _most_return(self, loss: float) -> Solution:
        line, q = self._line, self.q
        if not line.slope:
            return self.least
        reach, room = loss / self.horizon + line.mean, q**2 - line.slope**2
        root = math.sqrt(max(reach**2 - room * line.variance, 0.0))
        return self._at((reach * line.slope + q * root) / (line.slope * room))

    def _best_ratio(self, rate: float) -> Solution | None:
        line = self._line
        if rate < line.mean or not line.slope:
            return self._at(line.slope and line.variance / (line.mean - rate))
        if rate == line.mean and not line.variance and line.step[-1] < 0:
            # At the cash rate every mix ties, and the fully invested one stands for them.
            return self._at(-1 / line.step[-1])
        return None

    def _most_value(self, cost: float) -> Solution | None:
        return self._trading(self.q * cost / (1 + cost))

    def risk_aversion(self, answer: Solution) -> float:
        rise = answer.mean - self._line.mean
        return self._line.slope**2 / rise if rise > 1e-12 * self.problem.market.scale else math.inf


class _Searches(SafetyFirstRules):
    def __init__(self, problem: Problem, time_limit: float | None) -> None:
        super().__init__(problem)
        assert isinstance(problem.measure, ParametricMeasure)
        self._optimiser = Optimiser(problem, time_limit, solves=4)
        self._variance = self._optimiser.under(problem.with_measure(Variance(problem.measure.ddof)))

    @property
    def least(self) -> Solution:
        return self._optimiser.min_risk

    def is_highest(self, answer: Solution) -> bool:
        return self._optimiser.is_highest(answer)

    def _most_return(self, loss: float) -> Solution:
        return self._optimiser.max_return_within(loss)

    def _best_ratio(self, rate: float) -> Solution | None:
        variance, scale = self._variance, self.problem.market.scale
        low = variance.min_risk
        riskless = low.risk <= 1e-9 * scale**2
        if riskless and low.mean > rate + 1e-12 * scale:
            return self.problem.rescore(low)
        if variance.max_return <= rate + 1e-9 * scale:
            raise UndefinedError(
                "The optimum is undefined: no portfolio within the limits is expected to beat the "
                f"floor. Lower it below {percent(variance.max_return * self.horizon, math.floor)}."
            )
        try:
            best = best_sharpe(variance, rate) if riskless else variance.best_ratio(rate)
        except (UndefinedError, UnboundedError):
            return None
        return self.problem.rescore(best)

    def _most_value(self, cost: float) -> Solution | None:
        try:
            return self._optimiser.max_utility(2 * cost / self.horizon)
        except UnboundedError:
            return None

    def risk_aversion(self, answer: Solution) -> float:
        """From the frontier just below, which at a corner gives the most that chooses it."""
        step = 1e-4 * (answer.mean - self._variance.min_risk.mean)
        if step <= 1e-11 * self.problem.market.scale:
            return math.inf
        lower, upper = (
            self._variance.solve(Objective(target=answer.mean - k * step)) for k in (2, 1)
        )
        return 2 * step / (upper.risk - lower.risk) if upper.risk > lower.risk else math.inf


class _Picks(_Searches):
    """Under a number of holdings or a buy-in."""

    def _within(self, loss: float, limit: Solution, free: Solution | None, again: _Ask) -> Solution:
        """Other names than Telser's may do better within the loss limit, so it is searched anew."""
        if free is not None and free.risk <= loss:
            return free
        limited = self.limited(max(loss, limit.risk))
        return again(self._optimiser.under(limited, limit, self.least, max_return=limit.mean))

    def risk_aversion(self, answer: Solution) -> float:
        """A frontier with gaps has points that no aversion chooses."""
        return math.nan
