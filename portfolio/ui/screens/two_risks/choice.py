"""A target and a balance on a two-risk frontier, with what the panels need to show them."""

from dataclasses import dataclass

from portfolio.figures.two_risks import Axes, curves_figure
from portfolio.limits.chance import Chance
from portfolio.results.portfolio import Portfolio
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.solve.programs.two_risks.single_period import semivariance_measure
from portfolio.text import percent
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.screens.two_risks.target import BALANCE, LEVEL
from portfolio.ui.widgets import sliders
from portfolio.ui.widgets.charts import show_chart
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Choice:
    surface: TwoRiskFrontier
    axes: Axes
    chance: Chance | None
    target: float
    balance: float

    def semivariance(self, portfolio: Portfolio) -> float:
        return portfolio.score(semivariance_measure(self.target, self.chance))


def expected_time(
    workspace: Workspace, measure: RiskMeasure, chance: Chance | None, levels: int
) -> float:
    """Under a chance constraint, each level has one solve through cvxpy."""
    general = levels * (0.03 + 9e-6 * workspace.periods * len(workspace.assets)) if chance else 0.0
    return general + expected_seconds(workspace, measure, 4 * levels - 2)


def in_words(workspace: Workspace, choice: Choice) -> str:
    if choice.chance:
        return f"{percent(choice.chance.confidence)} chance of {format_percent(choice.target)}"
    return f"{format_percent(workspace.units.annual(choice.target))} a year"


def draw_levels(choice: Choice, chosen: Portfolio | None) -> None:
    point = None if chosen is None else (chosen.risk, choice.semivariance(chosen))
    figure = curves_figure(choice.surface.table, choice.axes, point, "One curve for each target")
    click = sliders.on_click("levels_chart", LEVEL, BALANCE)
    show_chart(figure, "levels_chart", "One trade-off curve for each target", click)
