"""What the page's controls ask of the library, and the words that describe it on screen."""

import math
from dataclasses import dataclass

from portfolio.models.multi_period import AnyMethod
from portfolio.risk.base import RiskMeasure
from portfolio.solve.programs.multi_period.methods import PublishedModel, ScenarioTree
from portfolio.text import counted
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Request:
    """The plan that the user has set up.

    Attributes:
        workspace: The visitor's workspace without the limits that the method refuses, or one that
            holds the published example.
        model: The id of the option that is chosen among the methods.
        method: That model with its settings.
        measure: The second risk measure, if there is one.
        period: The name of one period of the plan, such as "quarter".
        warnings: Sentences on what was left out or assumed.
    """

    workspace: Workspace
    model: str
    method: AnyMethod
    measure: RiskMeasure | None
    period: str
    warnings: list[str]

    @property
    def years(self) -> float:
        rows = self.method.periods * self.method.period_length
        return rows / self.workspace.units.periods_per_year

    @property
    def horizon(self) -> str:
        """The horizon in words, such as "4 quarters"."""
        return counted(self.method.periods, self.period)

    @property
    def risk_title(self) -> str:
        if isinstance(self.method, ScenarioTree):
            return "Semideviation of final wealth below the target"
        if isinstance(self.method, PublishedModel):
            return f"Semideviation of the last {self.period}'s gain, as a share of the capital"
        return f"1-{self.period} semideviation, over the plan"

    def annualised_return(self, wealth: float) -> float:
        """Return the compound return a year that turns 1 into this wealth over the horizon."""
        return math.expm1(min(math.log(max(wealth, 1e-12)) / self.years, 30))
