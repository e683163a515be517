"""Prepare charts for a page that has neither Streamlit nor a network."""

from dataclasses import dataclass

import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart in a report is a figure with alternative text for screen readers."""

    figure: go.Figure
    alt: str

    def as_json(self) -> str:
        font = {"family": "Helvetica, Arial, sans-serif", "size": 11, "color": "#1C2530"}
        figure = go.Figure(self.figure).update_layout(font=font)
        return str(figure.update_yaxes(ticklabelstandoff=5).to_json())


def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())
