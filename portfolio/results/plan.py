"""Plans for several periods, and the frontier of such plans."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from portfolio.arguments import Floats, fraction, positive
from portfolio.display import Summarised, Summary, format_range, format_weight
from portfolio.public import public
from portfolio.results.policy import Policy
from portfolio.results.portfolio import Portfolio, risk_name
from portfolio.risk.base import RiskMeasure
from portfolio.text import capitalised, counted


class ScenarioSet(NamedTuple):
    """A policy, together with the equally likely returns of each period."""

    policy: Policy
    stages: list[Floats]
    #: These are the stages as the model saw them, if it took some of them as certain.
    assumed: list[Floats] | None


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Summarised):
    """A multi-period plan: what to hold in each period to reach a target wealth.

    Amounts of money are per 1 of starting wealth. Each table has a row for each period, counted
    from 1, and later periods show expected values. Cash, where it is available, is the last column.

    Attributes:
        portfolio: What to hold now, with its figures for one row of the history.
        expected_wealth: The expected wealth at the end, after costs.
        target_wealth: The expected wealth that the plan had to reach.
        semivariance: The semivariance that was minimised, as the plan's method defines it.
        risk: The value of `measure`, as the method defines it.
        measure: The second risk measure, or semivariance if none was given.
        weights: The weight of each asset after each period's trading.
        amounts: The money in each asset after each period's trading.
        trades: The money that is traded in each asset. A sale is negative.
        table: The columns are wealth (at the period's start), cost, turnover and expected_wealth
            (at its end).
        reactions: For a scenario tree, the second period's weights on each branch, indexed by the
            wealth that the first period left. It is None for the other methods.
        status: "optimal" (checked) or "best found" (not proved).
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> method = pf.Rebalancing(periods=2)
        >>> plan = pf.multi_period_plan(returns, method=method, target_wealth=1.3)
        >>> round(plan.expected_wealth, 2), plan.weights.shape
        (1.3, (2, 9))
    """

    portfolio: Portfolio
    expected_wealth: float
    target_wealth: float
    semivariance: float
    risk: float
    measure: RiskMeasure
    weights: pd.DataFrame
    amounts: pd.DataFrame
    trades: pd.DataFrame
    table: pd.DataFrame
    reactions: pd.DataFrame | None
    status: str
    notes: tuple[str, ...]
    _costs: pd.DataFrame
    _world: ScenarioSet

    def schedule(self, capital: float = 1.0) -> pd.DataFrame:
        """Tabulate the weight, amount, trade and cost for each period and asset.

        Args:
            capital: The starting wealth, in money.
        """
        capital = positive("capital", capital)
        money = {"amount": self.amounts, "trade": self.trades, "cost": self._costs}
        columns = {name: capital * table.stack() for name, table in money.items()}
        return pd.DataFrame({"weight": self.weights.stack(), **columns})

    def _summary(self) -> Summary:
        held = self.weights.T[self.weights.any()]
        held = held.sort_values([*held.columns], ascending=False).add_prefix("period ")
        return Summary(
            f"Plan over {counted(len(self.weights), 'period')}, with wealth per 1 at the start",
            {
                "Status": self.status,
                "Expected final wealth": self.expected_wealth,
                "Target wealth": self.target_wealth,
                "Semivariance": self.semivariance,
                capitalised(risk_name(self.measure)): self.risk,
            },
            held.map(format_weight).rename_axis(index=None, columns="weights"),
            self.notes,
        )


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PlanFrontier(Summarised):
    """An efficient frontier of multi-period plans.

    The rows run from the lowest target wealth to the highest. At each target, they start with the
    plan that has the least of the second measure. `len(frontier)` is the number of plans.

    Attributes:
        measure: The second risk measure, or semivariance if none was given.
        table: One row for each plan, with expected_wealth, risk, semivariance, target_wealth,
            max_risk, position and balance, as in a `TwoRiskFrontier`.
        plans: Each row as a `Plan`.
        target_range: The expected wealth of the plan with the least semivariance, and the highest
            expected wealth, per 1 at the start.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> frontier = pf.multi_period_frontier(returns, method=pf.Rebalancing(periods=2), levels=2)
        >>> len(frontier), round(frontier.at(1.0).expected_wealth, 2)
        (2, 1.43)
    """

    measure: RiskMeasure
    table: pd.DataFrame
    plans: tuple[Plan, ...]
    target_range: tuple[float, float]
    notes: tuple[str, ...]
    _solve: Callable[[float, float], Plan]

    def __len__(self) -> int:
        return len(self.plans)

    def at(self, position: float, balance: float = 0.5) -> Plan:
        """Return the plan at any place on the frontier, solving for it unless it is a row.

        Args:
            position: The target wealth's share of the way along `target_range`, from 0 to 1.
            balance: The cap on the second measure, from its least value (0) to its value at the
                least semivariance (1).
        """
        position, balance = fraction("position", position), fraction("balance", balance)
        level = self.table[(self.table["position"] - position).abs() < 1e-9]
        if len(self) == 1 or len(level) == 1:
            return self.plans[level.index[0] if len(level) else 0]
        rows = level.index[(level["balance"] - balance).abs() < 1e-9]
        return self.plans[rows[0]] if len(rows) else self._solve(position, balance)

    def _summary(self) -> Summary:
        return Summary(
            f"PlanFrontier of {counted(len(self), 'plan')}, with wealth per 1 at the start",
            {
                "Target wealth": format_range(*self.target_range),
                "Measure of risk": risk_name(self.measure),
            },
            self.table[["position", "balance", "expected_wealth", "risk", "semivariance"]],
            self.notes,
        )
