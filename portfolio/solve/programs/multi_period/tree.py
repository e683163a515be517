"""The scenario tree is one convex program, with a vector of amounts of money at each node."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.estimates.scenarios import moment_matched
from portfolio.results.policy import Policy, every_path
from portfolio.risk.base import ConvexMeasure, Formulation
from portfolio.risk.deviation import MeanAbsoluteDeviation, Shortfall
from portfolio.risk.tail import CDaR
from portfolio.risk.updr import PublishedUPDR
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import ScenarioTree
from portfolio.solve.programs.multi_period.planner import Planner, PlanSolution

#: Positions times leaves may not exceed this.
MAX_CELLS = 320_000
#: This small reward for final wealth decides what to do at nodes that cannot fall short.
_REWARD = 1e-5
#: This is added to a root before it is truncated, so that an exact power is not rounded down.
_ROOT_ROUNDING = 1e-9


def branch_count(size: int, scenarios: int, method: ScenarioTree) -> int:
    """Return the number of branches from each node, for this many positions and scenarios."""
    max_branches = int((MAX_CELLS / size) ** (1 / method.periods) + _ROOT_ROUNDING)
    default = scenarios if scenarios <= max_branches else min(2 * size, max_branches, scenarios)
    count = min(method.branches or default, scenarios)
    min_branches = min(size + 1, scenarios)
    if max(count, min_branches) > max_branches:
        fewer_branches = " branches, fewer" if min_branches <= max_branches else ""
        raise DataError(
            f"A tree of {size} assets with {max(count, min_branches)} branches over "
            f"{method.periods} periods has {size * max(count, min_branches) ** method.periods:,} "
            f"values, past the limit of {MAX_CELLS:,}. Use fewer{fewer_branches} assets or fewer, "
            "longer periods, or the rebalancing plan."
        )
    if count < min_branches:
        raise DataError(
            f"{count} branches cannot match the covariance of {size} assets. Use {min_branches} or "
            "more."
        )
    return count


class TreePlanner(Planner):
    """This planner finds a portfolio for each node of a scenario tree."""

    def __init__(self, problem: Problem, method: ScenarioTree, time_limit: float | None) -> None:
        super().__init__(problem, method, time_limit)
        if isinstance(self.measure, CDaR):
            raise DataError(
                "A tree's outcomes have no order in time, so it has no CDaR. Choose absolute "
                "deviation, CVaR or UPDR, or use the rebalancing plan."
            )
        self._start, self._costs = self.initial_state(method.holdings, method.cost)
        count = branch_count(problem.market.size, len(self.scenarios), method)
        self._sampled = count < len(self.scenarios)
        self.stages = [
            moment_matched(self.scenarios, count, self.rng) if self._sampled else self.scenarios
            for _ in range(method.periods)
        ]

    @cached_property
    def min_risk_plan(self) -> PlanSolution:
        """Return the best plan for the wealth that the single-period minimum semivariance gives.

        That portfolio is held throughout. Risk is measured from the target, so without a target the
        tree has no minimum risk.
        """
        steady = self._replay([self.calm.min_risk.weights[None, :]] * len(self.stages), None)
        if steady.wealth >= self.max_wealth_plan.wealth - self.resolution:
            return steady
        return self.least_squares(steady.wealth, None, None)

    @cached_property
    def max_wealth_plan(self) -> PlanSolution:
        amounts, rows = self._nodes()
        mean = cp.mean(amounts[-1] @ (1 + self.stages[-1].mean(axis=0)))
        program = cp.Problem(cp.Maximize(amounts[-1].shape[0] * mean), rows)
        return self.run(program, lambda: self._read(amounts, None))

    def known(self, target: float) -> None:
        return None

    def least_squares(
        self, target: float, cap: float | None, near: PlanSolution | None
    ) -> PlanSolution:
        amounts, gains, rows = self._leaves(target)
        if cap is not None:
            risk, definition = self.formulate_second(self._second(target), gains)
            rows += [*definition, risk <= cap / self.scale]
        sum_of_squares = cp.sum_squares(cp.pos((target - 1 - gains) / self.scale))
        # In this unit the multipliers of money are near 1. Larger ones make Clarabel stall.
        objective = (self.scale * sum_of_squares - _REWARD * cp.sum(gains)) / gains.size
        program = cp.Problem(cp.Minimize(objective), rows)
        return self.run(program, lambda: self.check(self._read(amounts, target), target, cap))

    def min_risk_at(self, target: float, near: PlanSolution) -> PlanSolution:
        amounts, gains, rows = self._leaves(target)
        risk, definition = self.formulate_second(self._second(target), gains)
        program = cp.Problem(cp.Minimize(self.scale * risk), rows + definition)
        return self.run(program, lambda: self.check(self._read(amounts, target), target, None))

    def remarks(self, plan: PlanSolution) -> list[str]:
        if not self._sampled:
            return []
        return [
            f"The tree has {len(self.stages[0])} sampled branches from each node, and its risk is "
            "in sample. Another seed can give a quite different portfolio."
        ]

    def _second(self, target: float) -> ConvexMeasure:
        """Return the second measure, taken from the target so that more wealth is never worse."""
        if isinstance(self.measure, MeanAbsoluteDeviation):
            return _Deviation(target - 1)
        if isinstance(self.measure, PublishedUPDR):
            return replace(self.measure, first_edge=target - 1)
        return self.measure

    def _nodes(self) -> tuple[list[cp.Variable], list[cp.Constraint]]:
        """Return each stage's amounts, node by position, and rows that keep each node in budget."""
        amounts: list[cp.Variable] = []
        rows: list[cp.Constraint] = []
        held: cp.Expression = cp.Constant(self._start[None, :])
        for branches in self.stages:
            wealth = cp.sum(held, axis=1) if amounts else 1.0
            bought = cp.Variable(held.shape)
            spent = cp.sum(bought, axis=1)
            if self._costs.any():
                rows.append(spent + cp.abs(bought - held) @ self._costs <= wealth)
            else:
                rows.append(spent == wealth)
            rows += self.limits_on(bought, len(amounts))
            amounts.append(bought)
            nodes = bought.shape[0]
            parents = sparse.kron(sparse.eye(nodes), np.ones((len(branches), 1)), format="csr")
            held = cp.multiply(parents @ bought, np.tile(1 + branches, (nodes, 1)))
        return amounts, rows

    def _leaves(
        self, target: float
    ) -> tuple[list[cp.Variable], cp.Expression, list[cp.Constraint]]:
        """Return the amounts, the gain at each leaf, and the rows that reach the target."""
        amounts, rows = self._nodes()
        # Gains are small beside wealth, so they get a variable of their own size.
        earlier_gains = cp.Variable((amounts[-1].shape[0], 1))
        rows.append(self.scale * earlier_gains == cp.sum(amounts[-1], axis=1, keepdims=True) - 1)
        last = self.stages[-1] / self.scale
        mean = cp.mean(earlier_gains) + cp.mean(amounts[-1] @ last.mean(axis=0))
        rows.append(mean >= (target - 1) / self.scale)
        return amounts, self.scale * cp.vec(earlier_gains + amounts[-1] @ last.T, order="C"), rows

    def _read(self, amounts: list[cp.Variable], target: float | None) -> PlanSolution:
        weights = [self.weights_from(np.array(x.value), stage) for stage, x in enumerate(amounts)]
        return self._replay(weights, target)

    def _replay(self, weights: list[Floats], target: float | None) -> PlanSolution:
        policy = Policy(weights, self._start, self._costs, net_costs=True)
        steps = [*policy.walk(every_path(self.stages))]
        final = steps[-1].after
        target = float(final.mean()) if target is None else target
        semivariance = Shortfall(target, order=2).evaluate(final)
        risk = self._second(target).evaluate(final - 1) if self.has_second else semivariance
        return PlanSolution(policy, steps, semivariance, risk)


@dataclass(frozen=True)
class _Deviation(Shortfall):
    """This is twice the shortfall below a target, which at the mean is the absolute deviation."""

    def evaluate(self, returns: Floats) -> float:
        return 2 * super().evaluate(returns)

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        shortfall, rows = super().formulate(returns, mean)
        return 2 * shortfall, rows
