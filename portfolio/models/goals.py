"""The best compromise between wishes that conflict (Satchell and Scowcroft 2003, section 1.2.4)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    CashRate,
    Floats,
    by_asset,
    names_of,
    number,
    positive,
    store,
    whole,
)
from portfolio.data.forms.catalogue import DIRECTIONS
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import Declaration, Effect, declares
from portfolio.models.assemble import assemble
from portfolio.models.benchmark.assemble import benchmark_settings
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.results.recipe import model
from portfolio.results.special import GoalPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.problem import Problem
from portfolio.solve.programs.goals import Deviations, solve_goal_program
from portfolio.text import listing

_GOALS = Declaration(
    means=Effect.BY_MEASURE,
    hindsight={"benchmark_weights": todays_weights},
    remark="A goal for the return uses the means, and one for beta the covariance.",
)


@dataclass(frozen=True)
class LinearGoal:
    """A wish for the weighted average of an attribute.

    Attributes:
        attribute: "return", "beta", or a number by asset, which is zero for any left out.
        weight: What a miss costs, counted as a share of the target or, if that is zero, of the
            attribute's range.
        priority: All goals of priority 1 are settled before those of 2 have a say.
    """

    name: str
    attribute: Literal["return", "beta"] | ByAsset
    direction: Literal["at least", "at most", "equal"]
    target: float
    weight: float = 1.0
    priority: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.attribute, str):
            store(self, attribute=by_asset("attribute", self.attribute))
        elif self.attribute not in ("return", "beta"):
            raise DataError("attribute must be 'return', 'beta' or a number by asset.")
        if self.direction not in DIRECTIONS:
            raise DataError(f"direction must be {listing(map(repr, DIRECTIONS), joiner='or')}.")
        store(self, target=number("target", self.target), weight=positive("weight", self.weight))
        store(self, name=str(self.name), priority=whole("priority", self.priority, 1))

    @property
    def hindsight(self) -> tuple[str, ...]:
        """Membership of a group is taken as lasting, and any other attribute as today's."""
        if isinstance(self.attribute, str) or {w for _, w in self.attribute.items()} <= {0, 1}:
            return ()
        return ("the goals' attributes were typed in",)

    def _values(self, index: Benchmark) -> Floats:
        market = index.market
        if isinstance(self.attribute, str):
            return market.mean if self.attribute == "return" else index.betas
        laid_out = market.spread(dict(self.attribute.items()), f"The goal {self.name}")
        return market.padded(laid_out)


@model
@declares(_GOALS)
def goal_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    goals: Iterable[LinearGoal],
    benchmark_weights: ByAsset | None = None,
    benchmark: pd.Series | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> GoalPortfolio:
    """The least weighted miss, one priority after another. Ties go to the least `risk`.

    A beta is against `benchmark_weights`, or the returns `benchmark`, or else equal weights.
    """
    listed = tuple(names_of(goals))
    if not listed or not all(isinstance(goal, LinearGoal) for goal in listed):
        raise DataError("goals must be a list of one or more LinearGoal.")
    named = [goal.attribute for goal in listed if isinstance(goal.attribute, str)]
    declared = _GOALS.using(means="return" in named, covariance="beta" in named)
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, declared)
    index = Benchmark.of(problem.market, benchmark_weights, benchmark)
    values = np.array([goal._values(index) for goal in listed])
    names = "name", "direction", "target", "priority"
    table = pd.DataFrame({name: [getattr(goal, name) for goal in listed] for name in names})
    targets, directions = table["target"].to_numpy(), table["direction"].to_numpy()
    sizes = np.array([abs(t) or np.ptp(row) or 1.0 for t, row in zip(targets, values, strict=True)])
    sides = np.concatenate([1.0 * (directions != "at least"), -1.0 * (directions != "at most")])
    priorities = []
    for priority in sorted({*table["priority"]}):
        costs = np.array([goal.weight * (goal.priority == priority) for goal in listed])
        factors = sides * np.tile(costs / costs.max() / sizes, 2)
        rows, levels = factors[:, None] * np.vstack([values] * 2), factors * np.tile(targets, 2)
        priorities.append(Deviations(rows[factors != 0], levels[factors != 0]))
    answer, calmest = solve_goal_program(problem, priorities, time_limit)
    achieved = values @ answer.weights
    misses = (sides.reshape(2, -1) * (achieved - targets)).max(axis=0).clip(0.0)
    settings = benchmark_settings(benchmark_weights, benchmark) | {"goals": listed}
    notes = ["Other portfolios may miss as little, and have less risk."] * (not calmest)
    portfolio = assemble(
        problem, answer, goal_portfolio, settings | {"time_limit": time_limit}, notes
    )
    met = misses <= BINDING_TOLERANCE * sizes
    table = table.assign(achieved=achieved, miss=misses * ~met, met=met)
    return GoalPortfolio(**vars(portfolio), goals=table)
