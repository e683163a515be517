"""A target and a balance on a two-risk frontier, and the chart on which they are chosen."""

from dataclasses import dataclass

import pandas as pd

from portfolio.figures.current import with_current
from portfolio.figures.two_risks import Axes, curves_figure
from portfolio.limits.chance import Chance
from portfolio.results.portfolio import Portfolio
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.results.units import Units, format_percent
from portfolio.solve.programs.two_risks.single_period import semivariance_measure
from portfolio.text import percent
from portfolio.ui.compute import current_portfolio
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.positions import on_click
from portfolio.workspace.settings.pages import two_risks as settings
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Selection:
    """The user's place on the frontier. The target is for one period."""

    frontier: TwoRiskFrontier
    axes: Axes
    chance: Chance | None
    target: float
    balance: float

    def semivariance(self, portfolio: Portfolio) -> float:
        return portfolio.score(semivariance_measure(self.target, self.chance))

    def describe_target(self, units: Units) -> str:
        if self.chance:
            return f"{percent(self.chance.confidence)} chance of {format_percent(self.target)}"
        return f"{format_percent(units.annual(self.target))} a year"


def _curves_in_view(selection: Selection) -> pd.DataFrame:
    """Leave out the highest target until it is approached, if it allows only one portfolio.

    That is often a single asset, whose risks would squeeze every real curve into a corner.
    """
    table = selection.frontier.table
    lower = table[table["position"] < table["position"].max()]
    is_one_point = len(table) - len(lower) == 1 and lower["position"].duplicated().any()
    is_far = selection.target <= lower["target_return"].max() + 1e-12
    return lower if is_one_point and is_far else table


def draw_all_curves(workspace: Workspace, selection: Selection, chosen: Portfolio | None) -> None:
    point = None if chosen is None else (chosen.risk, selection.semivariance(chosen))
    table = _curves_in_view(selection)
    figure = curves_figure(table, selection.axes, point, "One curve for each target")
    if current := current_portfolio(workspace, selection.frontier.measure):
        figure = with_current(figure, current.risk, selection.semivariance(current) ** 0.5)
        figure.update_layout(legend={"y": 0.99, "yanchor": "top", "x": 0.02, "font_size": 11})
    click = on_click("levels_chart", settings.POSITION, settings.BALANCE)
    show_chart(figure, "levels_chart", "One trade-off curve for each target", click)
