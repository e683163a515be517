"""Holdings over several periods, and the frontier of such plans."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from portfolio.arguments import Floats, positive, share
from portfolio.results.policy import Policy
from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import RiskMeasure


class ScenarioSet(NamedTuple):
    """A policy, and each period's equally likely returns."""

    policy: Policy
    stages: list[Floats]
    #: The stages as the model saw them, if it took some as certain.
    assumed: list[Floats] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Money is per 1 of starting wealth. Tables have a row a period, counted from 1.

    Later periods show expected values. Cash, where it is on offer, is the last column.

    Attributes:
        portfolio: What to hold now, with its figures for one row of the history.
        expected_wealth: At the end, after costs.
        target_wealth: What that had to reach.
        semivariance, risk: As the method defines them. `risk` is in `measure`, the second
            measure, and is the semivariance again if there is none.
        weights, amounts, trades: After each period's trading. A sale is negative.
        table: wealth (at the period's start), cost, turnover and expected_wealth (at its end).
        reactions: For a tree, the second period's weights on each branch, indexed by the wealth
            that the first period left. Otherwise None.
    """

    portfolio: Portfolio = field(repr=False)
    expected_wealth: float
    target_wealth: float
    semivariance: float
    risk: float
    measure: RiskMeasure
    weights: pd.DataFrame = field(repr=False)
    amounts: pd.DataFrame = field(repr=False)
    trades: pd.DataFrame = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    reactions: pd.DataFrame | None = field(repr=False)
    status: str
    notes: tuple[str, ...]
    _costs: pd.DataFrame = field(repr=False)
    _world: ScenarioSet = field(repr=False)

    def schedule(self, capital: float = 1.0) -> pd.DataFrame:
        """A row for each period and asset: weight, and amount, trade and cost in money."""
        capital = positive("capital", capital)
        money = {"amount": self.amounts, "trade": self.trades, "cost": self._costs}
        columns = {name: capital * table.stack() for name, table in money.items()}
        return pd.DataFrame({"weight": self.weights.stack(), **columns})


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanFrontier:
    """Plans from the lowest target to the highest and, at each, least second measure first.

    Attributes:
        table: One row a plan: expected_wealth, risk, semivariance, target_wealth, max_risk,
            position and balance, as in a TwoRiskFrontier.
        plans: The same rows as Plans.
        target_range: From the least semivariance's expected wealth to the highest.
    """

    measure: RiskMeasure
    table: pd.DataFrame = field(repr=False)
    plans: tuple[Plan, ...] = field(repr=False)
    target_range: tuple[float, float]
    notes: tuple[str, ...]
    _solve: Callable[[float, float], Plan] = field(repr=False)

    def __len__(self) -> int:
        return len(self.plans)

    def at(self, position: float, balance: float = 0.5) -> Plan:
        """The plan at any place on the frontier. Only that one is solved, unless it is a row."""
        position, balance = share("position", position), share("balance", balance)
        level = self.table[(self.table["position"] - position).abs() < 1e-9]
        if len(self) == 1 or len(level) == 1:
            return self.plans[level.index[0] if len(level) else 0]
        rows = level.index[(level["balance"] - balance).abs() < 1e-9]
        return self.plans[rows[0]] if len(rows) else self._solve(position, balance)
