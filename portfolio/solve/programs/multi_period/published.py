"""Solve the multi-period model of Kandasamy (2008), chapter 7, in its reduced form.

The early periods are certain, so they only set the wealth that enters the last one. That can be
anything between what the worst and the best early choices give.
"""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import UnboundedError
from portfolio.estimates.scenarios import seasonal_means
from portfolio.results.policy import Policy
from portfolio.risk.base import Formulation
from portfolio.risk.deviation import Semivariance
from portfolio.risk.tail import CDaR, CVaR, quantile
from portfolio.risk.updr import PublishedUPDR
from portfolio.solve.backends.highs import max_return_point
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.polytope import Polytope
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import PublishedModel
from portfolio.solve.programs.multi_period.planner import Planner, PlanSolution
from portfolio.solve.routes.cvxpy_route import BOUND_THE_POSITIONS

#: A plan gets a note if it enters the last period this fraction below the most wealth possible.
#: Less may be solver error.
_FORGONE_GAIN = 1e-5
#: Wealth within this fraction of an extreme is that extreme, whose early weights are known exactly.
_EQUAL_WEALTH = 2e-7


class PublishedPlanner(Planner):
    """This planner optimises the last period, and then finds early weights that lead to it."""

    slacks = (1e-7, 1e-6, 1e-5, 1e-4)

    def __init__(self, problem: Problem, method: PublishedModel, time_limit: float | None) -> None:
        super().__init__(problem, method, time_limit)
        market, mean, count = problem.market, self.scenarios.mean(axis=0), method.periods - 1
        if isinstance(method.early_returns, str):
            self._early = seasonal_means(market, method.period_length, count)
        else:
            self._early = self.by_period(method.early_returns, "early_returns", count)
        self._growth = 1 + mean
        self.assumed = [*self._early[:, None, :], self.scenarios]
        # The scenarios are scaled and not shifted, so that none loses more than everything.
        risky = [(1 + self.scenarios) * (1 + row) / self._growth - 1 for row in self._early]
        self.stages = [*risky, self.scenarios]
        self._risk_rows = market.returns if isinstance(self.measure, CDaR) else self.scenarios
        if method.tail_from_zero and (kind := _FROM_ZERO.get(type(self.measure))):
            self.measure = kind(**asdict(self.measure))  # type: ignore[call-overload]
        self._best = self._extreme(1.0)
        self._worst = self._best if method.keep_gains else self._extreme(-1.0)
        stage = replace(market, returns=self.scenarios, mean=mean)
        self._last = Optimiser(Problem(stage, Semivariance(), problem.limits))
        self._last.deadline = self.deadline

    def _extreme(self, sign: float) -> tuple[float, list[Floats]]:
        """Return the most (sign 1) or least wealth that can enter the last period, and weights."""
        wealth, weights = 1.0, []
        for row in self._early:
            market = replace(self.problem.market, mean=sign * row)
            polytope = Polytope.of(market, self.problem.linear_rules)
            if (point := max_return_point(polytope)) is None:
                raise UnboundedError(
                    f"Certain returns give unlimited wealth. {BOUND_THE_POSITIONS}"
                )
            weights.append(self.weights_from(polytope.weights(point)[None, :], period=1))
            wealth *= 1 + float(row @ weights[-1][0])
            if wealth <= 0:
                raise UnboundedError(
                    "Short positions let this model remove all risk by losing everything early. "
                    "Ban short sales, or never give up a certain gain."
                )
        return wealth, weights

    @cached_property
    def min_risk_plan(self) -> PlanSolution:
        return self._replay([*self._worst[1], self._last.min_risk.weights[None, :]])

    @cached_property
    def max_wealth_plan(self) -> PlanSolution:
        return self._replay([*self._best[1], self._last.at_position(1.0).weights[None, :]])

    def least_squares(
        self, target: float, cap: float | None, near: PlanSolution | None
    ) -> PlanSolution:
        amounts, rows = self._last_period(target)
        if cap is not None:
            risk, definition = self.formulate_second(self.measure, self._risk_rows @ amounts[0])
            rows += [*definition, risk <= cap / self.scale]
        deviations = (1 + self.scenarios - self._growth) / self.scale
        program = cp.Problem(cp.Minimize(cp.sum_squares(cp.pos(-deviations @ amounts[0]))), rows)
        return self.run(program, lambda: self.check(self._read(amounts), target, cap))

    def min_risk_at(self, target: float, near: PlanSolution) -> PlanSolution:
        amounts, rows = self._last_period(target)
        risk, definition = self.formulate_second(self.measure, self._risk_rows @ amounts[0])
        program = cp.Problem(cp.Minimize(risk), rows + definition)
        return self.run(program, lambda: self.check(self._read(amounts), target, None))

    def remarks(self, plan: PlanSolution) -> list[str]:
        notes = ["The returns of every period but the last are treated as certain."]
        entering, max_entering = float(plan.steps[-1].before[0]), self._best[0]
        if entering < max_entering * (1 - _FORGONE_GAIN):
            notes.append(
                f"This plan gives up certain gains to lower its risk: it enters the last period "
                f"with {entering:.3f} times the starting wealth, where {max_entering:.3f} was to "
                "be had. Its early weights are one of many ways to do so."
            )
        return notes if len(self._early) else []

    def _last_period(self, target: float) -> tuple[cp.Variable, list[cp.Constraint]]:
        """Formulate the last period. Wealth equals the target, as a negative CVaR rewards scale."""
        amounts = cp.Variable((1, self._growth.size))
        rows = [self._growth @ amounts[0] == max(target, self.min_risk_plan.wealth)]
        if math.isclose(self._worst[0], self._best[0]):
            rows.append(cp.sum(amounts) == self._best[0])
        else:
            rows += [cp.sum(amounts) >= self._worst[0], cp.sum(amounts) <= self._best[0]]
        return amounts, rows + self.limits_on(amounts, period=1)

    def _read(self, last: cp.Variable) -> PlanSolution:
        solved = np.array(last.value)
        entering, weights = float(solved.sum()), self.weights_from(solved, period=1)
        for wealth, early in self._best, self._worst:
            if math.isclose(entering, wealth, rel_tol=_EQUAL_WEALTH):
                return self._replay([*early, weights])
        # Many early weights lead to that wealth, and the most evenly spread are taken.
        amounts = cp.Variable(self._early.shape)
        grown = cp.sum(cp.multiply(1 + self._early, amounts), axis=1)
        chain = cp.hstack([cp.sum(amounts, axis=1), entering]) == cp.hstack([1.0, grown])
        rows = [chain, *self.limits_on(amounts, period=1)]

        def read() -> PlanSolution:
            early = self.weights_from(np.array(amounts.value), period=1)
            return self._replay([*early[:, None, :], weights])

        return self.run(cp.Problem(cp.Minimize(cp.sum_squares(amounts)), rows), read)

    def _replay(self, weights: list[Floats]) -> PlanSolution:
        zeros = np.zeros(self._growth.size)
        policy = Policy(weights, zeros, zeros)
        steps = [*policy.walk([*self._early[:, None, :], self._growth[None, :] - 1])]
        amounts = steps[-1].amounts[0]
        semivariance = Semivariance().evaluate(self.scenarios @ amounts)
        risk = self.measure.evaluate(self._risk_rows @ amounts) if self.has_second else semivariance
        return PlanSolution(policy, steps, semivariance, risk)


@dataclass(frozen=True)
class _CVaRFromZero(CVaR):
    def evaluate(self, returns: Floats) -> float:
        threshold = max(quantile(-returns, self.confidence), 0.0)
        return threshold + float(np.maximum(-returns - threshold, 0.0).mean()) / (
            1 - self.confidence
        )

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        threshold = cp.Variable(nonneg=True)
        return threshold + cp.mean(cp.pos(-returns - threshold)) / (1 - self.confidence), []


@dataclass(frozen=True)
class _UPDRFromZero(PublishedUPDR):
    lowest_tail = 0.0


_FROM_ZERO: dict[type, type] = {CVaR: _CVaRFromZero, PublishedUPDR: _UPDRFromZero}
