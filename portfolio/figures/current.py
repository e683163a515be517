"""Mark the user's account on any chart of risk and return."""

import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.workspace.account import CURRENT_PORTFOLIO


def with_current(figure: go.Figure, x: float, y: float) -> go.Figure:
    """Add the account's point, and widen any fixed axis so that it is in view."""
    symbol, size, colour = style.CURRENT_MARKER
    hover = f"<b>{CURRENT_PORTFOLIO}</b><br>%{{x:.2%}}, %{{y:.2%}}<extra></extra>"
    if figure.layout.showlegend is False:
        figure.update_traces(showlegend=False).update_layout(showlegend=True)
    point = style.dots([x], [y], CURRENT_PORTFOLIO, colour, symbol, size, hovertemplate=hover)
    figure.add_trace(point | {"type": "scatter", "showlegend": True})
    for axis, value in (figure.layout.xaxis, x), (figure.layout.yaxis, y):
        if axis.range is not None:
            low, high = axis.range
            margin = 0.06 * (max(high, value) - min(low, value))
            axis.range = min(low, value - margin), max(high, value + margin)
    return figure
