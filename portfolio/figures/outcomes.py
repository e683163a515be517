"""Draw one portfolio's returns and its drawdowns."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.arguments import Floats
from portfolio.figures.common import style
from portfolio.results.units import Units, format_percent
from portfolio.risk.tail import CDaR, CVaR, quantile
from portfolio.text import percent


def _mean_and_var(returns: Floats, confidence: float) -> list[tuple[float, str]]:
    mean, value_at_risk = float(returns.mean()), quantile(-returns, confidence)
    return [
        (mean, f"Mean {format_percent(mean)}"),
        (-value_at_risk, f"VaR {format_percent(value_at_risk)}"),
    ]


def _bin_edges(returns: Floats) -> Floats:
    """Return histogram edges that fall on round numbers."""
    min_width = max(float(np.ptp(returns)), 1e-4) / np.clip(4 * np.sqrt(returns.size), 15, 130)
    widths = 10 ** np.floor(np.log10(min_width)) * np.array([1, 2, 2.5, 5, 10])
    width = widths[widths >= min_width][0]
    return width * np.arange(np.floor(returns.min() / width), np.floor(returns.max() / width) + 2)


def stacked_histogram(
    values: Floats,
    groups: list[tuple[str, str, Any]],
    lines: list[tuple[dict[str, Any], dict[str, Any]]],
    units: Units,
    height: int,
    title: str,
    headroom: float = 1.15,
    span: list[float] | None = None,
    **layout: Any,
) -> go.Figure:
    """Draw a stacked histogram. Each group is a name, a colour and a mask of its periods.

    A bin that straddles the boundary of two groups shows both. `lines` are from
    `style.marker_line`, and `headroom` is the axis's height as a multiple of the tallest bar's.
    """
    edges = _bin_edges(values)
    clipped = np.clip(values, edges[0], edges[-1])
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": (edges[:-1] + edges[1:]) / 2,
            "y": np.histogram(clipped[members], edges)[0],
            "width": 0.94 * (edges[1] - edges[0]),
            "marker": {"color": colour},
            "hovertemplate": f"%{{y}} {units.period}s near %{{x:.1%}}",
        }
        for name, colour, members in groups
    ]
    tallest = int(np.histogram(clipped, edges)[0].max())
    return style.figure(
        bars,
        height,
        barmode="stack",
        xaxis=style.percent_axis(title, range=span),
        yaxis={"title": {"text": f"Number of {units.period}s"}, "range": [0, headroom * tallest]}
        | ({"dtick": 1} if tallest < 8 else {}),
        shapes=[shape for shape, _ in lines],
        annotations=[label for _, label in lines],
        **{"legend": {"traceorder": "normal"}} | layout,
    )


def histogram_figure(returns: pd.Series, confidence: float, units: Units) -> go.Figure:
    """Draw a histogram of the returns, with the tail shaded and the mean, VaR and CVaR marked."""
    values = returns.to_numpy()
    threshold = -quantile(-values, confidence)
    groups = [
        (f"Worst {percent(1 - confidence)}", style.RED, values <= threshold),
        (f"Other {units.period}s", style.BLUE, values > threshold),
    ]
    cvar = CVaR(confidence).value(values)
    marks = [*_mean_and_var(values, confidence), (-cvar, f"CVaR {format_percent(cvar)}")]
    lines = [style.marker_line(x, label, row) for row, (x, label) in enumerate(marks)]
    return stacked_histogram(values, groups, lines, units, 340, f"Return in one {units.period}")


def drawdown_figure(returns: pd.Series, measure: CDaR) -> go.Figure:
    """Draw the drawdown from the running peak, with lines at the drawdown at risk and the CDaR."""
    drawdowns = measure.drawdowns(returns)
    ends = [drawdowns.index[0], drawdowns.index[-1]]
    levels = (
        (
            f"Worst {percent(1 - measure.confidence)} from",
            quantile(drawdowns.to_numpy(), measure.confidence),
            "dot",
        ),
        ("CDaR", measure.value(returns), "dash"),
    )
    path = {
        "x": drawdowns.index,
        "y": -drawdowns.to_numpy(),
        "fill": "tozeroy",
        "showlegend": False,
    }
    traces = [
        {**path, "mode": "lines", "line": {"color": style.BLUE, "width": 1}, "name": "Drawdown"},
        *(
            {
                "x": ends,
                "y": [-level] * 2,
                "name": f"{name} {format_percent(level)}",
                "mode": "lines",
            }
            | {"line": {"color": style.RED, "dash": dash, "width": 1.4}}
            for name, level, dash in levels
        ),
    ]
    return style.figure(
        traces,
        xaxis_title_text=str(drawdowns.index.name).capitalize(),
        yaxis=style.percent_axis("Fall from the peak (returns added up)"),
    )
