"""What the multi_period page asks of the library, in the words of the screen."""

from dataclasses import dataclass, field
from typing import Any

from portfolio.limits.base import LimitKind, has
from portfolio.models.multi_period import AnyMethod
from portfolio.risk.base import RiskMeasure
from portfolio.risk.tail import CDaR
from portfolio.solve.programs.multi_period.methods import PublishedModel, ScenarioTree
from portfolio.solve.programs.multi_period.tree import branch_count
from portfolio.text import counted
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Request:
    """`workspace` is the visitor's, or a stand-in that holds the thesis's example."""

    workspace: Workspace
    method: AnyMethod
    measure: RiskMeasure | None
    period: str
    options: dict[str, Any]
    warnings: list[str] = field(default_factory=list)

    @property
    def years(self) -> float:
        rows = self.method.periods * self.method.period_length
        return rows / self.workspace.units.periods_per_year

    @property
    def span(self) -> str:
        return counted(self.method.periods, self.period)

    @property
    def risk_title(self) -> str:
        if isinstance(self.method, ScenarioTree):
            return "Semideviation of final wealth below the target"
        if isinstance(self.method, PublishedModel):
            return f"Semideviation of the last {self.period}'s gain, as a share of the capital"
        return f"1-{self.period} semideviation, over the plan"

    def seconds(self, points: int) -> float:
        """A rough forecast, from timings on a two-core machine."""
        method, size = (
            self.method,
            len(self.workspace.assets) + (self.options["cash_rate"] is not None),
        )
        rows = self.workspace.periods if method.period_length == 1 else method.scenarios
        if isinstance(method, ScenarioTree):
            cells = size * branch_count(size, rows, method) ** method.periods
            return points * (0.03 + 1.8e-5 * cells) * (3 if self.measure else 1)
        periods = 1 if isinstance(method, PublishedModel) else method.periods
        second = self.workspace.periods if isinstance(self.measure, CDaR) else rows
        cells = min(rows, 300) + 1.5 * second * bool(self.measure)
        cells += 2 * self.workspace.periods * has(self.options["limits"], LimitKind.RISK)
        return points * (1.5 if periods == 1 else 2.4) * (0.025 + 5.5e-6 * periods * size * cells)
