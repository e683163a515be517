"""The three planners share the range of targets, the trade-off at each, and the checks."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.estimates.scenarios import compounded
from portfolio.limits.base import LimitKind, without
from portfolio.limits.rules import SumRule
from portfolio.results.policy import Policy, Step
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.deviation import MeanAbsoluteDeviation, Semivariance
from portfolio.risk.outcome import needs_history
from portfolio.risk.tail import CDaR, CVaR
from portfolio.risk.updr import UPDR, PublishedUPDR
from portfolio.solve.backends import convex
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import Method
from portfolio.solve.programs.two_risks.trade_off import TradeOff
from portfolio.solve.routes.cvxpy_route import BOUND_THE_POSITIONS
from portfolio.solve.solution import UnverifiedError
from portfolio.solve.tolerances import MIN_DIVISOR
from portfolio.text import capitalised, percent

#: A replayed plan may miss its target or exceed a cap by this much. A large program is solved less
#: accurately than a single portfolio.
REPLAY_TOLERANCE = 1e-5
_SECOND_MEASURES = MeanAbsoluteDeviation | CVaR | CDaR | UPDR | PublishedUPDR
#: Final wealths within this multiple of the scale are equal, since a plan is no more accurate.
_EQUAL_WEALTH = 1e-6
#: Holdings may add up to this much more than 1, which allows for rounded input.
_HOLDINGS_ROUNDING = 1e-6
#: A smaller weight is solver noise, and is set to zero unless that violates a limit.
_SNAP = 5e-7


@dataclass(frozen=True, eq=False)
class PlanSolution:
    """A plan's solution is a policy, with figures that come from replaying it."""

    policy: Policy
    steps: list[Step]
    semivariance: float
    risk: float
    proved: bool = True
    route: str = "cvxpy"

    @cached_property
    def wealth(self) -> float:
        return float(self.steps[-1].after.mean())

    @cached_property
    def first_path(self) -> Floats:
        """Return each period's weights on the first path, a rebalancing plan's only one."""
        return np.array([np.asarray(weights)[0] for weights in self.policy.weights])


class Planner(ABC):
    """A planner solves one method. The problem's measure is the second, or else semivariance."""

    #: Each period has these equally likely returns.
    stages: list[Floats]
    #: These are the returns as the model sees them, if it takes some as certain.
    assumed: list[Floats] | None = None
    #: See `TradeOff.slacks`.
    slacks: tuple[float, ...] = (1e-5, 1e-4, 1e-3)
    #: This function draws the scenarios of a period.
    draw = staticmethod(compounded)

    def __init__(self, problem: Problem, method: Method, time_limit: float | None) -> None:
        if not problem.market.periods:
            raise needs_history(Semivariance())
        if not isinstance(problem.measure, _SECOND_MEASURES | Semivariance):
            raise DataError(
                f"{capitalised(problem.measure.name)} cannot be a plan's second measure. Choose "
                "absolute deviation, CVaR, CDaR, or the convex or the published UPDR."
            )
        self.problem, self.deadline = problem, Deadline(time_limit)
        self.measure: ConvexMeasure = problem.measure
        self.has_second = not isinstance(problem.measure, Semivariance)
        #: Turnover from today's holdings limits only the first period.
        self.later_problem = replace(problem, limits=without(problem.limits, LimitKind.TURNOVER))
        self.rng = np.random.default_rng(method.seed)
        self.scenarios = self.draw(problem.market, method.period_length, method.scenarios, self.rng)
        self.scale = max(float(self.scenarios.std()), problem.market.scale)
        self.calm = Optimiser(problem.with_measure(Semivariance()))
        self.calm.deadline = self.deadline
        _ = self.calm.max_return  # Limits that conflict are explained before any plan is tried.

    def restarted(self, time_limit: float | None) -> Self:
        """Return a planner that knows the same range, with a fresh time limit."""
        other = copy.copy(self)
        other.deadline = Deadline(time_limit)
        return other

    @property
    @abstractmethod
    def min_risk_plan(self) -> PlanSolution:
        """Return the plan at the low end of the range."""

    @property
    @abstractmethod
    def max_wealth_plan(self) -> PlanSolution:
        """Return the plan with the highest expected wealth."""

    @abstractmethod
    def least_squares(
        self, target: float, cap: float | None, near: PlanSolution | None
    ) -> PlanSolution:
        """Minimise the semivariance at a feasible target and cap. `near` meets both."""

    @abstractmethod
    def min_risk_at(self, target: float, near: PlanSolution) -> PlanSolution:
        """Minimise the second measure at a target that `near` meets."""

    def known(self, target: float) -> PlanSolution | None:
        """Return the minimum-semivariance plan at this target if it is an end of the range."""
        return self.min_risk_plan if target <= self.min_risk_plan.wealth else None

    def problem_in(self, period: int) -> Problem:
        """Return the problem whose rules hold in a period, counted from 0."""
        return self.later_problem if period else self.problem

    @property
    def reported_problem(self) -> Problem:
        """Return the problem whose rules the portfolio to hold now reports on."""
        return self.problem

    def remarks(self, plan: PlanSolution) -> list[str]:
        """Return the notes that a reader needs about one plan."""
        return []

    @property
    def limiting_factor(self) -> str:
        """Name what limits the highest wealth besides the returns, as the start of a sentence."""
        return "Within the limits"

    @property
    def range(self) -> tuple[float, float]:
        return self.min_risk_plan.wealth, max(
            self.min_risk_plan.wealth, self.max_wealth_plan.wealth
        )

    @property
    def resolution(self) -> float:
        """Return the difference below which two amounts of final wealth count as equal."""
        return _EQUAL_WEALTH * self.scale

    def level(self, target: float) -> "Level":
        if target > self.max_wealth_plan.wealth + self.resolution:
            max_wealth = math.floor(round(self.max_wealth_plan.wealth * 1e4, 6)) / 1e4
            raise InfeasibleError(
                f"{self.limiting_factor}, the most that you can expect at the end is "
                f"{max_wealth:.4f} times the starting wealth, and the target is {target:.4f}. "
                "Lower the target, lengthen the horizon or ease the limits.",
                reachable=self.range,
            )
        return Level(self, target)

    def by_position(self, values: Mapping[Any, float], owner: str, default: Floats) -> Floats:
        """Return `default` with the entries of the named assets replaced by their values."""
        result = default.copy()
        result[self.problem.market.locate(values, owner)] = [*values.values()]
        return result

    def by_period(self, views: Iterable[Any], owner: str, periods: int) -> Floats:
        """Return expected returns, one row per period. What is left out is the scenarios' mean."""
        mean = self.scenarios.mean(axis=0)
        rows = np.tile(mean, (periods, 1))
        for period, values in enumerate(views):
            rows[period] = self.by_position(values, owner, mean)
        return rows

    def initial_state(self, holdings: Any, cost: Any) -> tuple[Floats, Floats]:
        """Return the current weights and the cost of trading, by position. Cash trades free."""
        market = self.problem.market
        zeros = np.zeros(market.size)
        start = self.by_position(holdings or {}, "holdings", zeros)
        if start.sum() > (1 + _HOLDINGS_ROUNDING if market.cash_rate is None else 5):
            raise DataError(
                f"The holdings add up to {percent(start.sum())} of the portfolio. Give them as "
                "shares of its value, which add up to 100% or less."
            )
        if market.cash_rate is not None:
            start[-1] = 1 - start.sum()
        costs = cost if isinstance(cost, dict) else dict.fromkeys(market.assets, cost)
        return start, self.by_position(costs, "cost", zeros)

    def run(self, program: cp.Problem, read: Callable[[], PlanSolution]) -> PlanSolution:
        """Solve, and read the plan. `read` raises UnverifiedError if the plan fails a check."""

        def checked(attempt: convex.Attempt) -> tuple[PlanSolution, bool]:
            plan = read()
            return plan if attempt.accurate else replace(plan, proved=False), attempt.accurate

        unbounded = f"Wealth has no highest value. {BOUND_THE_POSITIONS}"
        try:
            return convex.solve_checked(
                program, self.deadline, checked, unbounded=unbounded, large=True
            )
        except convex.NoSolutionError as failure:
            raise NoPlanError(failure.reasons) from None

    def check(self, plan: PlanSolution, target: float | None, cap: float | None) -> PlanSolution:
        slack = REPLAY_TOLERANCE * min(10 * self.scale, 1.0)
        if target is not None and plan.wealth < target - slack * target:
            raise UnverifiedError(f"it misses the target by {target - plan.wealth:.1e}")
        if cap is not None and plan.risk > cap + slack:
            raise UnverifiedError(f"it passes the cap by {plan.risk - cap:.1e}")
        return plan

    def weights_from(self, amounts: Floats, period: int) -> Floats:
        """Convert each row of a solver's amounts to snapped weights that meet the linear limits."""
        problem = self.problem_in(period)
        raw_weights = amounts / np.maximum(amounts.sum(axis=1, keepdims=True), MIN_DIVISOR)
        lower, upper = problem.polytope.weight_floors, problem.polytope.weight_caps
        sums = [rule for rule in problem.linear_rules if isinstance(rule, SumRule)]
        for snap in _SNAP, 0.0:
            weights = np.clip(raw_weights * (np.abs(raw_weights) > snap), lower, upper)
            # The residual goes to the position with the most room for it.
            residual = 1 - weights.sum(axis=1, keepdims=True)
            room = np.minimum(
                np.where(residual > 0, upper - weights, weights - lower), np.abs(weights)
            )
            weights[np.arange(len(weights)), room.argmax(axis=1)] += residual[:, 0]
            violations = [np.maximum(lower - weights, weights - upper).max()]
            violations += [rule.excesses(weights).max() for rule in sums]
            if max(violations) <= BINDING_TOLERANCE:
                return weights + 0.0
        raise UnverifiedError(f"it breaks a limit by {max(violations):.1e}")

    def limits_on(self, amounts: cp.Expression, period: int) -> list[cp.Constraint]:
        """Apply the linear limits to the weights within each row of amounts of money."""
        problem = self.problem_in(period)
        wealth = cp.sum(amounts, axis=1, keepdims=True)
        rows = []
        for sign, levels in (-1, problem.polytope.weight_floors), (1, problem.polytope.weight_caps):
            if (bounded := np.flatnonzero(np.isfinite(levels))).size:
                allowed = wealth @ levels[None, bounded] if levels[bounded].any() else 0.0
                rows.append(sign * (amounts[:, bounded] - allowed) <= 0)
        for rule in problem.linear_rules:
            if isinstance(rule, SumRule):
                used = amounts @ (rule.linear + rule.constant - rule.level)
                if rule.has_kinks:
                    used += cp.abs(amounts - wealth @ rule.centre[None, :]) @ rule.spans
                rows.append(rule.sign * used <= 0)
        return rows

    def formulate_second(
        self, measure: ConvexMeasure, gains: cp.Expression
    ) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Formulate a measure of some equally likely gains, in units of the scale."""
        scaled, mean = cp.Variable(gains.size), cp.Variable()
        risk, rows = measure.in_units_of(self.scale).formulate(scaled, mean)
        return risk, [*rows, scaled == gains / self.scale, mean == cp.mean(scaled)]


class NoPlanError(SolverError):
    """No solver gave a plan that passed the checks."""

    def __init__(self, reasons: Iterable[str]) -> None:
        self.infeasible = any(reason in convex.INFEASIBLE for reason in reasons)
        super().__init__(
            f"No plan passed the checks ({'; '.join(sorted(reasons))}). Ease the target or the "
            "tightest limit a little."
        )


class Level(TradeOff[PlanSolution]):
    """A level is the trade-off at one target for final wealth."""

    def __init__(self, planner: Planner, target: float) -> None:
        super().__init__(planner.measure, planner.scale)
        self._planner, self.target, self.slacks = planner, target, planner.slacks

    @cached_property
    def _is_max_target(self) -> bool:
        return self.target >= self._planner.max_wealth_plan.wealth - self._planner.resolution

    def find_min_semivariance(self) -> PlanSolution:
        planner = self._planner
        if known := planner.known(self.target):
            return known
        return (
            planner.max_wealth_plan
            if self._is_max_target
            else planner.least_squares(self.target, None, None)
        )

    def find_min_risk(self) -> PlanSolution:
        if self._is_max_target or not self._planner.has_second:
            return self.least_squares
        found = self._planner.min_risk_at(self.target, self.least_squares)
        return min(found, self.least_squares, key=lambda plan: plan.risk)

    def find_capped(self, cap: float) -> PlanSolution:
        return self._planner.least_squares(self.target, cap, self.min_risk)
