"""The scenario tree: one convex program, with a vector of amounts of money at each node."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.estimates.scenarios import matched
from portfolio.results.policy import Policy, every_path
from portfolio.risk.base import ConvexMeasure, Formulation
from portfolio.risk.deviation import MeanAbsoluteDeviation, Shortfall
from portfolio.risk.tail import CDaR
from portfolio.risk.updr import PublishedUPDR
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import ScenarioTree
from portfolio.solve.programs.multi_period.planner import Planner, PlanSolution

#: Positions times leaves.
MOST_CELLS = 320_000
#: A reward for final wealth, which settles what to do at nodes that cannot fall short.
_REWARD = 1e-5


def branch_count(size: int, scenarios: int, method: ScenarioTree) -> int:
    """The branches from each node, for this many positions and scenarios."""
    fit = int((MOST_CELLS / size) ** (1 / method.periods) + 1e-9)
    usual = scenarios if scenarios <= fit else min(2 * size, fit, scenarios)
    count = min(method.branches or usual, scenarios)
    least = min(size + 1, scenarios)
    if max(count, least) > fit:
        raise DataError(
            f"A tree of {size} assets with {max(count, least)} branches over {method.periods} "
            f"periods has {size * max(count, least) ** method.periods:,} values, past the limit of "
            f"{MOST_CELLS:,}. Use fewer{' branches, fewer' * (least <= fit)} assets or fewer, "
            "longer periods, or the rebalancing plan."
        )
    if count < least:
        raise DataError(
            f"{count} branches cannot match the covariance of {size} assets. Use {least} or more."
        )
    return count


class TreePlanner(Planner):
    def __init__(self, problem: Problem, method: ScenarioTree, time_limit: float | None) -> None:
        super().__init__(problem, method, time_limit)
        if isinstance(self.measure, CDaR):
            raise DataError(
                "A tree's outcomes have no order in time, so it has no CDaR. Choose absolute "
                "deviation, CVaR or UPDR, or use the rebalancing plan."
            )
        self._start, self._costs = self.opening(method.holdings, method.cost)
        count = branch_count(problem.market.size, len(self.scenarios), method)
        self._sampled = count < len(self.scenarios)
        self.stages = [
            matched(self.scenarios, count, self.rng) if self._sampled else self.scenarios
            for _ in range(method.periods)
        ]

    @cached_property
    def min_risk_plan(self) -> PlanSolution:
        """The best way to the wealth that one period's least semivariance, held throughout, gives.

        Risk is measured from the target, so without one the tree has no least risk.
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
            risk, definition = self.second_of(self._second(target), gains)
            rows += [*definition, risk <= cap / self.scale]
        squares = cp.sum_squares(cp.pos((target - 1 - gains) / self.scale))
        # In this unit the multipliers of money are near 1. Larger ones make Clarabel stall.
        objective = (self.scale * squares - _REWARD * cp.sum(gains)) / gains.size
        program = cp.Problem(cp.Minimize(objective), rows)
        return self.run(program, lambda: self.check(self._read(amounts, target), target, cap))

    def min_risk_at(self, target: float, near: PlanSolution) -> PlanSolution:
        amounts, gains, rows = self._leaves(target)
        risk, definition = self.second_of(self._second(target), gains)
        program = cp.Problem(cp.Minimize(self.scale * risk), rows + definition)
        return self.run(program, lambda: self.check(self._read(amounts, target), target, None))

    def remarks(self, course: PlanSolution) -> list[str]:
        if not self._sampled:
            return []
        return [
            f"The tree has {len(self.stages[0])} sampled branches from each node, and its risk is "
            "in sample. Another seed can give a quite different portfolio."
        ]

    def _second(self, target: float) -> ConvexMeasure:
        """Measured from the target, so that more wealth is never worse."""
        if isinstance(self.measure, MeanAbsoluteDeviation):
            return _Deviation(target - 1)
        if isinstance(self.measure, PublishedUPDR):
            return replace(self.measure, first_edge=target - 1)
        return self.measure

    def _nodes(self) -> tuple[list[cp.Variable], list[cp.Constraint]]:
        """Each stage's amounts, node by position. No node spends more than it has."""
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
            rows += self.limits_on(bought, first=not amounts)
            amounts.append(bought)
            nodes = bought.shape[0]
            parents = sparse.kron(sparse.eye(nodes), np.ones((len(branches), 1)), format="csr")
            held = cp.multiply(parents @ bought, np.tile(1 + branches, (nodes, 1)))
        return amounts, rows

    def _leaves(
        self, target: float
    ) -> tuple[list[cp.Variable], cp.Expression, list[cp.Constraint]]:
        """The amounts, the gain at each leaf, and the rows that reach the target."""
        amounts, rows = self._nodes()
        # Gains are small beside wealth, so they get a variable of their own size.
        so_far = cp.Variable((amounts[-1].shape[0], 1))
        rows.append(self.scale * so_far == cp.sum(amounts[-1], axis=1, keepdims=True) - 1)
        last = self.stages[-1] / self.scale
        mean = cp.mean(so_far) + cp.mean(amounts[-1] @ last.mean(axis=0))
        rows.append(mean >= (target - 1) / self.scale)
        return amounts, self.scale * cp.vec(so_far + amounts[-1] @ last.T, order="C"), rows

    def _read(self, amounts: list[cp.Variable], target: float | None) -> PlanSolution:
        weights = [self.cleaned(np.array(x.value), first=not at) for at, x in enumerate(amounts)]
        return self._replay(weights, target)

    def _replay(self, weights: list[Floats], target: float | None) -> PlanSolution:
        policy = Policy(weights, self._start, self._costs, net_costs=True)
        steps = [*policy.walk(every_path(self.stages))]
        final = steps[-1].after
        target = float(final.mean()) if target is None else target
        squares = Shortfall(target, order=2).evaluate(final)
        risk = self._second(target).evaluate(final - 1) if self.has_second else squares
        return PlanSolution(policy, steps, squares, risk)


@dataclass(frozen=True)
class _Deviation(Shortfall):
    """Twice the shortfall below a target, which at the mean is the absolute deviation."""

    def evaluate(self, returns: Floats) -> float:
        return 2 * super().evaluate(returns)

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        shortfall, rows = super().formulate(returns, mean)
        return 2 * shortfall, rows
