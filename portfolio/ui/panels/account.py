"""What other pages say and draw of the account."""

import plotly.graph_objects as go

from portfolio.figures.current import with_current
from portfolio.risk.base import RiskMeasure
from portfolio.ui.compute import current_portfolio
from portfolio.workspace.state import Workspace


def start_name(workspace: Workspace) -> str:
    """Name the weights that trading starts from, for use in a sentence."""
    if workspace.held is not None:
        return "your current portfolio"
    if workspace.mandate.holdings:
        return "the weights in your saved file, until you choose an account under Your portfolio"
    return "equal weights, until you add an account under Your portfolio"


def mark_current(workspace: Workspace, figure: go.Figure, measure: RiskMeasure) -> go.Figure:
    """Add the account, if there is one, to a chart of yearly return against this measure."""
    if (current := current_portfolio(workspace, measure)) is None:
        return figure
    units = workspace.units
    risk, mean = units.risk(measure, current.risk), units.annual(current.expected_return)
    return with_current(figure, risk, mean)
