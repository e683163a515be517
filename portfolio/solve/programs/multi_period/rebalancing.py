"""The rebalancing plan is convex except for the drift, which is linearised until it is exact."""

from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import DataError, InfeasibleError
from portfolio.limits.caps import TurnoverLimit
from portfolio.limits.rules import RiskRule
from portfolio.results.policy import Policy
from portfolio.risk.deviation import Semivariance
from portfolio.risk.tail import CDaR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import Rebalancing
from portfolio.solve.programs.multi_period.planner import (
    REPLAY_TOLERANCE,
    NoPlanError,
    Planner,
    PlanSolution,
)
from portfolio.solve.programs.multi_period.shortfalls import Shortfalls
from portfolio.solve.solution import UnverifiedError
from portfolio.solve.tolerances import FEASIBILITY
from portfolio.text import percent

#: Periods times scenarios times positions may not exceed this, or a solve needs minutes and
#: gigabytes.
MAX_CELLS = 2_000_000
_ROUNDS = 20
#: A plan whose weights change by no more than this is described as holding one portfolio.
_CONSTANT_WEIGHTS = 1e-3
#: The linearised drift is exact enough when its weights are within this, in total, of the true
#: ones. That is a tenth of `REPLAY_TOLERANCE`.
_DRIFT_TOLERANCE = 1e-6
#: Untraded holdings that shrink to this fraction of wealth make a poor guess, so equal weights
#: replace them.
_MIN_WEALTH = 0.05


class _Request(NamedTuple):
    """A request names what to optimise, a floor on final wealth and a cap on the second risk."""

    quantity: Literal["semivariance", "risk", "wealth"]
    target: float | None = None
    cap: float | None = None


class RebalancingPlanner(Planner):
    """This planner finds one portfolio for each period, by sequential convex programming."""

    def __init__(self, problem: Problem, method: Rebalancing, time_limit: float | None) -> None:
        super().__init__(problem, method, time_limit)
        market, mean = problem.market, self.scenarios.mean(axis=0)
        if (cells := method.periods * self.scenarios.size) > MAX_CELLS:
            raise DataError(
                f"{method.periods} periods of {len(self.scenarios):,} scenarios and {market.size} "
                f"assets make {cells:,} returns, past the limit of {MAX_CELLS:,}. Use fewer, "
                "longer periods, or fewer assets."
            )
        self._start, self._costs = self.initial_state(method.holdings, method.cost)
        self._max_turnover = method.max_turnover
        self._from_cash = not self._start[: len(market.assets)].any()
        self._means = self.by_period(method.views, "views", method.periods)
        self._deviations = self.scenarios - mean
        self.stages = [self._deviations + row for row in self._means]
        self._risk_rows = self.stages
        if isinstance(self.measure, CDaR):
            # Drawdowns need the order of time, which drawn scenarios lack.
            rates = (1 + self._means) ** (1 / method.period_length) - 1
            self._risk_rows = [market.returns - market.mean + row for row in rates]
        if self._max_turnover is not None and not self._from_cash:
            first = TurnoverLimit(method.holdings or {}, self._max_turnover)
            limited = replace(problem, limits=(*problem.limits, first))
            _ = Optimiser(limited.with_measure(Semivariance())).max_return

    @cached_property
    def min_risk_plan(self) -> PlanSolution:
        if self._max_turnover is not None and not self._from_cash:
            return self._solve_end(_Request("semivariance"), self._held())
        return self._solve_end(
            _Request("semivariance"), np.tile(self.calm.min_risk.weights, (len(self._means), 1))
        )

    @cached_property
    def max_wealth_plan(self) -> PlanSolution:
        return self._solve_end(_Request("wealth"), self._held())

    def _solve_end(self, request: _Request, guess: Floats) -> PlanSolution:
        try:
            return self._settle(request, guess)
        except NoPlanError as failure:
            if not failure.infeasible or self._max_turnover is None:
                raise
        raise InfeasibleError(
            f"The weights drift past the limits faster than {percent(self._max_turnover)} turnover "
            "in each period can bring them back. Raise the cap on turnover, or ease the limits on "
            "weights."
        )

    def least_squares(
        self, target: float, cap: float | None, near: PlanSolution | None
    ) -> PlanSolution:
        if near is not None:
            return self._settle(_Request("semivariance", target, cap), _weights_of(near))
        # Near the highest target, only a drift like that of the highest-wealth plan keeps it
        # feasible.
        low, high = self.range
        fraction = (target - low) / (high - low)
        guess = (1 - fraction) * _weights_of(self.min_risk_plan) + fraction * _weights_of(
            self.max_wealth_plan
        )
        return self._settle(_Request("semivariance", target, cap), guess)

    def min_risk_at(self, target: float, near: PlanSolution) -> PlanSolution:
        return self._settle(_Request("risk", target), _weights_of(near))

    @property
    def limiting_factor(self) -> str:
        if self._max_turnover is None:
            return super().limiting_factor
        return f"With {percent(self._max_turnover)} turnover in each period"

    def remarks(self, plan: PlanSolution) -> list[str]:
        weights = _weights_of(plan)
        if len(weights) == 1 or np.ptp(weights, axis=0).max() > _CONSTANT_WEIGHTS:
            return []
        return [
            "The plan holds one portfolio throughout, as every period looks the same. Holdings, "
            "costs, a cap on turnover and views are what make it change."
        ]

    def _settle(self, request: _Request, guess: Floats) -> PlanSolution:
        """Linearise at the last solution and solve again, until the assumptions hold."""
        size = self.scale * np.sqrt(len(self._deviations) * len(guess))
        shortfalls = Shortfalls(self._deviations / size, guess)
        weights = cp.Variable(guess.shape)
        drifts = self._max_turnover is not None or self._costs.any()
        # A cap on risk is as large as the rest of the program, so it is added only once violated.
        pending = [rule for rule in self.later_problem.rules if isinstance(rule, RiskRule)]
        risk_constraints: list[cp.Constraint] = []
        for _ in range(_ROUNDS):
            program = self._program(request, weights, guess, shortfalls, risk_constraints)
            plan = self.run(program, lambda: self._replay(np.array(weights.value)))
            found = _weights_of(plan)
            violated = [rule for rule in pending if max(map(rule.excess, found)) > FEASIBILITY]
            revised = request.quantity == "semivariance" and shortfalls.revise(found)
            if not (
                violated
                or revised
                or (drifts and self._drift_error(found, guess) > _DRIFT_TOLERANCE)
            ):
                break
            guess, pending = found, [rule for rule in pending if rule not in violated]
            risk_constraints += [
                row
                for rule in violated
                for period in range(len(found))
                for row in rule.constrain(weights[period], 0)
            ]
        else:
            plan = replace(plan, proved=False)
        try:
            self._check_limits(plan)
            return self.check(plan, request.target, request.cap)
        except UnverifiedError as failure:
            raise NoPlanError([str(failure)]) from None

    def _held(self) -> Floats:
        """Return the holdings as they would drift untraded, or equal weights in place of cash."""
        start = np.ones(self._start.size) if self._from_cash else self._start
        growth = np.vstack([np.ones(start.size), np.cumprod(1 + self._means[:-1], axis=0)])
        totals = (start * growth).sum(axis=1, keepdims=True)
        return (
            start * growth / totals
            if totals.min() > _MIN_WEALTH
            else np.full(growth.shape, 1 / start.size)
        )

    def _factors(self, around: Floats) -> Floats:
        """Return what each weight is multiplied by over its period, if the weights are `around`."""
        return (1 + self._means) / ((1 + self._means) * around).sum(axis=1, keepdims=True)

    def _drift_error(self, weights: Floats, around: Floats) -> float:
        """Return the largest error of the drift that is linearised at `around`."""
        factors = self._factors(around)
        linear = factors * (weights + around * (1 - (factors * weights).sum(1, keepdims=True)))
        return np.abs(linear - self._factors(weights) * weights).sum(axis=1)[:-1].max(initial=0.0)

    def _program(
        self,
        request: _Request,
        weights: cp.Variable,
        around: Floats,
        shortfalls: Shortfalls,
        risk_constraints: list[cp.Constraint],
    ) -> cp.Problem:
        growth, rows = self._growth(weights, around)
        rows += [
            *risk_constraints,
            cp.sum(weights, axis=1) == 1,
            *self.limits_on(weights[:1], first=True),
        ]
        rows += self.limits_on(weights[1:], first=False) if len(around) > 1 else []
        mean, cones = _geometric_mean(growth)
        rows += cones
        if request.quantity == "wealth":
            return cp.Problem(cp.Maximize(mean / self.scale), rows)
        if request.target is not None:
            rows.append(mean >= request.target ** (1 / growth.size))
        worst = cp.Variable() if request.cap is None else cp.Constant(request.cap / self.scale)
        if request.quantity == "risk" or request.cap is not None:
            for period, returns in enumerate(self._risk_rows):
                risk, definition = self.formulate_second(self.measure, returns @ weights[period])
                rows += [*definition, risk <= worst]
        objective = worst if request.quantity == "risk" else shortfalls.sum_of_squares(weights)
        return cp.Problem(cp.Minimize(objective), rows)

    def _growth(
        self, weights: cp.Variable, around: Floats
    ) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the factors whose product is the expected wealth, and the rows on trading."""
        gains = 1 + cp.sum(cp.multiply(self._means, weights), axis=1)
        if self._max_turnover is None and not self._costs.any():
            return gains, []
        # As a variable, the change in a period's growth keeps the rows on drift sparse.
        factors, extra = self._factors(around), cp.Variable((len(around), 1))
        grown = cp.multiply(factors, weights)
        drifted = grown - cp.multiply(factors * around, extra)
        before = cp.vstack([self._start[None, :], drifted])[:-1]
        traded = cp.Variable(around.shape)
        rows: list[cp.Constraint] = [extra == cp.sum(grown, axis=1, keepdims=True) - 1]
        rows += [traded >= weights - before, traded >= before - weights]
        if self._max_turnover is not None and len(around) > self._from_cash:
            # Cash that is not on offer must be spent at once.
            spent = np.eye(len(around))[0] * abs(1 - self._start.sum())
            rows.append(
                (cp.sum(traded, axis=1) + spent)[int(self._from_cash) :] <= 2 * self._max_turnover
            )
        return cp.hstack([gains, 1 - traded @ self._costs]) if self._costs.any() else gains, rows

    def _replay(self, solved: Floats) -> PlanSolution:
        rows = [
            self.weights_from(row[None, :], first=not period) for period, row in enumerate(solved)
        ]
        policy = Policy(rows, self._start, self._costs)
        semivariance = float(
            np.mean([Semivariance().evaluate(self._deviations @ w[0]) for w in rows])
        )
        risks = (
            self.measure.evaluate(r @ w[0]) for r, w in zip(self._risk_rows, rows, strict=True)
        )
        steps = [*policy.walk(self._means[:, None, :])]
        return PlanSolution(
            policy, steps, semivariance, max(risks) if self.has_second else semivariance
        )

    def _check_limits(self, plan: PlanSolution) -> None:
        for rule in self.later_problem.rules:
            if max(map(rule.excess, _weights_of(plan))) > REPLAY_TOLERANCE:
                raise UnverifiedError(f"it breaks {rule.label}")
        for step in plan.steps[self._from_cash :]:
            if (
                self._max_turnover is not None
                and step.turnover[0] > self._max_turnover + REPLAY_TOLERANCE
            ):
                raise UnverifiedError("it passes the cap on turnover")


def _geometric_mean(factors: cp.Expression) -> tuple[cp.Variable, list[cp.Constraint]]:
    """Bound a variable by the geometric mean, in pairs. cvxpy's own atom is far slower to build."""
    mean, cones = cp.Variable(), []
    padding = 2 ** (factors.size - 1).bit_length() - factors.size
    level = cp.hstack([factors, mean * np.ones(padding)]) if padding else factors
    while (half := level.size // 2) >= 1:
        first, second, level = level[:half], level[half:], cp.Variable(half)
        cones.append(cp.SOC(first + second, cp.vstack([2 * level, first - second])))
    return mean, [*cones, mean <= level[0]]


def _weights_of(plan: PlanSolution) -> Floats:
    return np.array([step.amounts[0] / step.amounts[0].sum() for step in plan.steps])
