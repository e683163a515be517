"""The planner of the rebalancing plan states its periods, picks a route and checks the result."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.estimates.market import Market
from portfolio.estimates.scenarios import compounded_and_matched
from portfolio.limits.caps import TurnoverLimit
from portfolio.limits.rules import RiskRule
from portfolio.results.policy import Policy
from portfolio.risk.deviation import Semivariance
from portfolio.risk.tail import CDaR
from portfolio.solve import logger
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.cvxpy_plan import solve_in_cvxpy
from portfolio.solve.programs.multi_period.fast_plan import ROUTE, NoRoomError, solve_fast
from portfolio.solve.programs.multi_period.horizon import Horizon, Request
from portfolio.solve.programs.multi_period.methods import MAX_RETURNS, Rebalancing, steady_scenarios
from portfolio.solve.programs.multi_period.period_rules import problems_by_period
from portfolio.solve.programs.multi_period.planner import (
    REPLAY_TOLERANCE,
    NoPlanError,
    Planner,
    PlanSolution,
)
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import FEASIBILITY
from portfolio.text import counted, percent

#: A plan whose weights change by no more than this is described as holding one portfolio.
_CONSTANT_WEIGHTS = 1e-3
#: This many longer horizons are tried in the search for one that reaches the final weights.
_LONGER_HORIZONS = 5
#: With fewer drawn scenarios than this, a seed can move 5% of the money, and a note warns of it.
_MANY_SCENARIOS = 5_000


class RebalancingPlanner(Planner):
    """This planner finds one portfolio for each period, by sequential convex programming."""

    draw = staticmethod(compounded_and_matched)

    def __init__(self, problem: Problem, method: Rebalancing, time_limit: float | None) -> None:
        super().__init__(problem, method, time_limit)
        market, self._method = problem.market, method
        if (cells := method.periods * self.scenarios.size) > MAX_RETURNS:
            raise DataError(
                f"{method.periods} periods of {len(self.scenarios):,} scenarios and {market.size} "
                f"assets make {cells:,} returns, past the limit of {MAX_RETURNS:,}. Use fewer, "
                "longer periods, or fewer assets."
            )
        start, costs = self.initial_state(method.holdings, method.cost)
        means = self.by_period(method.views, "views", method.periods)
        deviations = self.scenarios - self.scenarios.mean(axis=0)
        self.stages = risk_rows = _shifted(deviations, means)
        if isinstance(self.measure, CDaR):
            # Drawdowns need the order of time, which drawn scenarios lack.
            rates = (1 + means) ** (1 / method.period_length) - 1
            risk_rows = _shifted(market.returns - market.mean, rates)
        self._horizon = Horizon(
            problems=problems_by_period(problem, self.later_problem, method),
            means=means,
            deviations=deviations,
            risk_rows=risk_rows,
            start=start,
            costs=costs,
            max_turnover=method.max_turnover,
            from_cash=not start[: len(market.assets)].any(),
            scale=self.scale,
        )
        # With final weights, a remedy for the first period alone may not be enough.
        is_first_enough = method.final_weights is None and not self._horizon.from_cash
        if method.max_turnover is not None and is_first_enough:
            first = TurnoverLimit(method.holdings or {}, method.max_turnover)
            limited = replace(problem, limits=(*problem.limits, first))
            _ = Optimiser(limited.with_measure(Semivariance())).max_return

    def problem_in(self, period: int) -> Problem:
        return self._horizon.problems[period]

    @property
    def reported_problem(self) -> Problem:
        is_final = self._method.final_weights is not None and self._method.periods == 1
        return self.problem if is_final else self.problem_in(0)

    @cached_property
    def min_risk_plan(self) -> PlanSolution:
        return self._solve_end(Request("semivariance"), self._one_period[1].weights)

    @cached_property
    def max_wealth_plan(self) -> PlanSolution:
        growth = np.log1p(self._horizon.means).sum(axis=0)
        return self._solve_end(Request("wealth"), 1.0 * (np.arange(growth.size) == growth.argmax()))

    def least_squares(
        self, target: float, cap: float | None, near: PlanSolution | None
    ) -> PlanSolution:
        if near is not None:
            return self._settle(Request("semivariance", target, cap), near.first_path)
        # Near the highest target, only a drift like that of the highest-wealth plan keeps it
        # feasible.
        low, high = self.range
        fraction = (target - low) / (high - low)
        guess = (1 - fraction) * self.min_risk_plan.first_path
        guess += fraction * self.max_wealth_plan.first_path
        return self._settle(Request("semivariance", target, cap), guess, self._repeated(target))

    @cached_property
    def _one_period(self) -> tuple[Problem, Solution, float]:
        """Return one period's problem, its least semivariance and its highest expected return."""
        market, rows, later = self.problem.market, self.scenarios, self.later_problem
        dates = pd.RangeIndex(len(rows))
        drawn = Market(market.assets, dates, rows, rows.mean(axis=0), None, market.cash_rate)
        problem = replace(later.with_only(later.linear_rules), market=drawn, measure=Semivariance())
        optimiser = Optimiser(problem, self.deadline)
        return problem, optimiser.min_risk, optimiser.max_return

    def _repeated(self, target: float) -> Floats | None:
        """Return one period's optimum for every period, if the plan should be close to that."""
        method, (problem, least, most) = self._method, self._one_period
        if self._horizon.is_capped or any(method.views) or method.period_limits or math.isinf(most):
            return None
        low, rate, high = np.array([self.range[0], target, self.range[1]]) ** (1 / method.periods)
        objective = Objective(target=most - (most - least.mean) * (high - rate) / (high - low))
        try:
            single = Optimiser(problem, self.deadline, near=[least]).solve(objective)
        except SolverError:
            return None
        return self._towards_final(np.tile(single.weights, (method.periods, 1)))

    def min_risk_at(self, target: float, near: PlanSolution) -> PlanSolution:
        return self._settle(Request("risk", target), near.first_path)

    @property
    def limiting_factor(self) -> str:
        causes = [] if self._method.final_weights is None else ["these final weights"]
        if self._method.max_turnover is not None:
            causes.append(f"{percent(self._method.max_turnover)} turnover in each period")
        return f"With {' and '.join(causes)}" if causes else super().limiting_factor

    def remarks(self, plan: PlanSolution) -> list[str]:
        notes, method, weights = [], self._method, plan.first_path
        if len(weights) > 1 and np.ptp(weights, axis=0).max() <= _CONSTANT_WEIGHTS:
            notes.append(
                "The plan holds one portfolio throughout, as every period looks the same. "
                "Holdings, costs, a cap on turnover and views are what make it change."
            )
        positions = weights.shape[1]
        if method.period_length > 1 and method.scenarios < _MANY_SCENARIOS:
            steady = steady_scenarios(method.periods, positions)
            more = f"{steady:,}" if steady > method.scenarios else "fewer periods and more"
            moments = "covariance" if method.scenarios > positions else "variances"
            notes.append(
                f"The plan rests on {method.scenarios:,} drawn scenarios, matched to the means and "
                f"{moments} of the data. Another seed can still move the weights. Use {more} "
                "scenarios for steadier ones."
            )
        return notes

    def _solve_end(self, request: Request, single: Floats) -> PlanSolution:
        """Solve for an end of the range. `single` is a portfolio to guess if trading is free."""
        horizon = self._horizon
        is_tied = horizon.is_capped and not horizon.from_cash
        guess = horizon.held() if is_tied else np.tile(single, (len(horizon.means), 1))
        try:
            return self._settle(request, self._towards_final(guess))
        except NoPlanError as failure:
            if not failure.infeasible or not horizon.is_capped:
                raise
        # Either the cap is too low, or the drift was linearised too far from a feasible plan.
        self._require_enough_turnover()
        return self._settle(request, self._slowest.first_path)

    def _towards_final(self, guess: Floats) -> Floats:
        """Bend a guess so that it ends at the final weights, if there are any."""
        if self._method.final_weights is None:
            return guess
        done = np.arange(1, len(guess) + 1)[:, None] / len(guess)
        shares = done if self._horizon.is_capped else np.floor(done)
        return (1 - shares) * guess + shares * self.problem_in(-1).polytope.weight_floors

    @cached_property
    def _slowest(self) -> PlanSolution:
        """Return the plan that needs the lowest cap on turnover."""
        return self._settle(Request("turnover"), self._towards_final(self._horizon.held()))

    def _meets_turnover(self, plan: PlanSolution, slack: float) -> bool:
        cap = self._method.max_turnover
        return cap is None or self._horizon.turnover(plan.first_path) <= cap + slack

    def _require_enough_turnover(self) -> None:
        if self._horizon.is_capped and not self._meets_turnover(self._slowest, REPLAY_TOLERANCE):
            raise self._too_little_turnover(self._horizon.turnover(self._slowest.first_path))

    def _too_little_turnover(self, least: float) -> InfeasibleError:
        method = self._method
        given = f"{percent(method.max_turnover or 0.0)} turnover in each period"
        remedy = f"Raise the cap on turnover to {percent(least + REPLAY_TOLERANCE, math.ceil)}"
        if method.final_weights is not None:
            periods = self._enough_periods(least)
            return InfeasibleError(
                f"With {given}, the plan cannot reach the final weights in "
                f"{counted(method.periods, 'period')}. {remedy}"
                + (f", or allow {periods} periods." if periods else ".")
            )
        if method.period_limits:
            return InfeasibleError(
                f"With {given}, the plan cannot meet each period's limits in time. {remedy}, or "
                "ease those limits."
            )
        return InfeasibleError(
            f"The weights drift past the limits faster than {given} can bring them back. "
            f"{remedy}, or ease the limits on weights."
        )

    def _enough_periods(self, least: float) -> int | None:
        """Return a number of periods in which the cap on turnover reaches the final weights."""
        method, exempt = self._method, self._horizon.from_cash
        if not method.max_turnover:
            return None
        estimate = exempt + int((method.periods - exempt) * least / method.max_turnover)
        most = min(method.most_periods, MAX_RETURNS // self.scenarios.size)
        for periods in range(max(estimate, method.periods + 1), most + 1)[:_LONGER_HORIZONS]:
            longer = RebalancingPlanner(self.problem, replace(method, periods=periods), None)
            if longer._meets_turnover(longer._slowest, -REPLAY_TOLERANCE):
                return periods
        return None

    def _settle(self, request: Request, guess: Floats, hint: Floats | None = None) -> PlanSolution:
        """Solve by the fast route, or in cvxpy if that has no plan that passes the checks.

        The drift of `guess` keeps the request feasible. A `hint` should be nearer the optimum.
        """
        try:
            start = guess if hint is None else hint
            weights = solve_fast(self._horizon, self.measure, request, start, self.deadline)
            return self._checked(replace(self._replay(weights), route=ROUTE), request, FEASIBILITY)
        except UnverifiedError as failure:
            if isinstance(failure, NoRoomError) and request.quantity != "turnover":
                self._require_enough_turnover()
            logger.info(
                "The fast route for a plan has no checked solution (%s). Falling back to cvxpy.",
                failure,
            )
        plan = solve_in_cvxpy(self, self._horizon, request, guess, self._replay)
        try:
            return self._checked(plan, request, REPLAY_TOLERANCE)
        except UnverifiedError as failure:
            raise NoPlanError([str(failure)]) from None

    def _replay(self, solved: Floats) -> PlanSolution:
        horizon = self._horizon
        rows = [self.weights_from(row[None, :], period) for period, row in enumerate(solved)]
        policy = Policy(rows, horizon.start, horizon.costs)
        semivariance = float(
            np.mean([Semivariance().evaluate(horizon.deviations @ w[0]) for w in rows])
        )
        risks = (
            self.measure.evaluate(r @ w[0]) for r, w in zip(horizon.risk_rows, rows, strict=True)
        )
        steps = [*policy.walk(horizon.means[:, None, :])]
        return PlanSolution(
            policy, steps, semivariance, max(risks) if self.has_second else semivariance
        )

    def _checked(self, plan: PlanSolution, request: Request, risk_slack: float) -> PlanSolution:
        """Check a replayed plan. The fast route ignores a `RiskLimit`, so it gets less slack."""
        for problem, weights in zip(self._horizon.problems, plan.first_path, strict=True):
            for rule in problem.rules:
                if rule.excess(weights) > (
                    risk_slack if isinstance(rule, RiskRule) else REPLAY_TOLERANCE
                ):
                    raise UnverifiedError(f"it breaks {rule.label}")
        if request.quantity != "turnover" and not self._meets_turnover(plan, REPLAY_TOLERANCE):
            raise UnverifiedError("it passes the cap on turnover")
        return self.check(plan, request.target, request.cap)


def _shifted(centred: Floats, means: Floats) -> list[Floats]:
    """Add each period's means to the centred returns. Periods with equal means share one table."""
    tables = {row.tobytes(): row for row in means}
    tables = {key: centred + row for key, row in tables.items()}
    return [tables[row.tobytes()] for row in means]
