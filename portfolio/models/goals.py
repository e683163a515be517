"""Goal programming, which weighs conflicting goals (Satchell and Scowcroft 2003, section 1.2.4)."""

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
    set_fields,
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
from portfolio.public import public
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


@public
@dataclass(frozen=True)
class LinearGoal:
    """A goal for the portfolio's weighted average of an attribute, for `goal_portfolio`.

    Unlike a limit, a goal may be missed, at a cost.

    Args:
        name: The goal's label in the result.
        attribute: "return" for the expected return, "beta" for the beta against the benchmark, or a
            number for each asset. An asset that is left out counts as zero.
        direction: One of "at least", "at most" and "equal".
        target: The level to reach, in the attribute's units. A return is a fraction per period.
        weight: The cost of a miss. A miss is measured as a share of the target or, if the target is
            zero, of the attribute's range.
        priority: The goal's rank, from 1. Goals of priority 1 are met as well as possible before
            those of priority 2 are considered.

    Example:
        >>> import portfolio as pf
        >>> pf.LinearGoal("Income", {"Energy": 0.04, "Health": 0.02}, "at least", 0.03).priority
        1
    """

    name: str
    attribute: Literal["return", "beta"] | ByAsset
    direction: Literal["at least", "at most", "equal"]
    target: float
    weight: float = 1.0
    priority: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.attribute, str):
            set_fields(self, attribute=by_asset("attribute", self.attribute))
        elif self.attribute not in ("return", "beta"):
            raise DataError("attribute must be 'return', 'beta' or a number by asset.")
        if self.direction not in DIRECTIONS:
            raise DataError(f"direction must be {listing(map(repr, DIRECTIONS), joiner='or')}.")
        set_fields(
            self, target=number("target", self.target), weight=positive("weight", self.weight)
        )
        set_fields(self, name=str(self.name), priority=whole("priority", self.priority, 1))

    @property
    def hindsight(self) -> tuple[str, ...]:
        """Say why a backtest could not have known the attribute.

        An attribute of zeros and ones marks a group, which is taken as permanent. Any other holds
        today's values.
        """
        if isinstance(self.attribute, str) or {w for _, w in self.attribute.items()} <= {0, 1}:
            return ()
        return ("the goals' attributes were typed in",)

    def _values(self, index: Benchmark) -> Floats:
        market = index.market
        if isinstance(self.attribute, str):
            return market.mean if self.attribute == "return" else index.betas
        values = market.to_array(dict(self.attribute.items()), f"The goal {self.name}")
        return market.padded(values)


@public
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
    """Find the portfolio that comes closest to several goals, by lexicographic goal programming.

    The weighted misses are minimised for one priority after another.

    Args:
        risk: The risk measure that breaks ties and that the result reports. None means
            `Variance()`.
        goals: One or more `LinearGoal`.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights. The benchmark matters only to a goal for beta.
        benchmark: The benchmark's returns by date, in place of `benchmark_weights`.

    Returns:
        A `GoalPortfolio`, whose `goals` table shows what each goal achieved.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> goals = [
        ...     pf.LinearGoal("Growth", "return", "at least", 0.18),
        ...     pf.LinearGoal("Low beta", "beta", "at most", 0.5, priority=2),
        ... ]
        >>> pf.goal_portfolio(returns, goals=goals).goals["met"].tolist()
        [True, False]
    """
    goal_list = tuple(names_of(goals))
    if not goal_list or not all(isinstance(goal, LinearGoal) for goal in goal_list):
        raise DataError("goals must be a list of one or more LinearGoal.")
    named = [goal.attribute for goal in goal_list if isinstance(goal.attribute, str)]
    declaration = _GOALS.using(means="return" in named, covariance="beta" in named)
    problem = Problem.checked(
        returns, risk or Variance(), limits, cash_rate, estimates, declaration
    )
    index = Benchmark.of(problem.market, benchmark_weights, benchmark)
    values = np.array([goal._values(index) for goal in goal_list])
    names = "name", "direction", "target", "priority"
    table = pd.DataFrame({name: [getattr(goal, name) for goal in goal_list] for name in names})
    targets = table["target"].to_numpy()
    directions = table["direction"].to_numpy()
    scales = np.array(
        [abs(t) or np.ptp(row) or 1.0 for t, row in zip(targets, values, strict=True)]
    )
    signs = np.concatenate([1.0 * (directions != "at least"), -1.0 * (directions != "at most")])
    priorities = []
    for priority in sorted({*table["priority"]}):
        costs = np.array([goal.weight if goal.priority == priority else 0.0 for goal in goal_list])
        factors = signs * np.tile(costs / costs.max() / scales, 2)
        rows = factors[:, None] * np.vstack([values] * 2)
        levels = factors * np.tile(targets, 2)
        priorities.append(Deviations(rows[factors != 0], levels[factors != 0]))
    solution, has_least_risk = solve_goal_program(problem, priorities, time_limit)
    achieved = values @ solution.weights
    misses = (signs.reshape(2, -1) * (achieved - targets)).max(axis=0).clip(0.0)
    settings = benchmark_settings(benchmark_weights, benchmark) | {"goals": goal_list}
    notes = [] if has_least_risk else ["Other portfolios may miss as little, and have less risk."]
    portfolio = assemble(
        problem, solution, goal_portfolio, settings | {"time_limit": time_limit}, notes
    )
    met = misses <= BINDING_TOLERANCE * scales
    table = table.assign(achieved=achieved, miss=misses * ~met, met=met)
    return GoalPortfolio(**vars(portfolio), goals=table)
