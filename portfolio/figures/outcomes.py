"""Draw one portfolio's returns, its bands of loss and its drawdowns."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.arguments import Floats
from portfolio.figures.common import style
from portfolio.results.units import Units, format_percent
from portfolio.risk.bands import Banded, band_of
from portfolio.risk.tail import CDaR, CVaR, quantile
from portfolio.text import percent


def band_name(band: int, bands: int) -> str:
    return "Tail" if band == bands else f"Band {band}"


def band_shades(bands: int) -> list[str]:
    steps = np.linspace(0, len(style.LOSS_SHADES) - 1, bands).round().astype(int)
    return [style.LOSS_SHADES[step] for step in steps]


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


def _histogram(
    returns: Floats,
    groups: list[tuple[str, str, Any]],
    marks: list[tuple[float, str]],
    units: Units,
    height: int,
) -> go.Figure:
    """Draw a stacked histogram. Each group is a name, a colour and a mask of its periods.

    A bin that straddles the boundary of two groups shows both.
    """
    edges = _bin_edges(returns)
    clipped = np.clip(returns, edges[0], edges[-1])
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
    lines = [style.marker_line(x, label, row) for row, (x, label) in enumerate(marks)]
    tallest = int(np.histogram(clipped, edges)[0].max())
    return style.figure(
        bars,
        height,
        barmode="stack",
        xaxis=style.percent_axis(f"Return in one {units.period}"),
        yaxis={"title": {"text": f"Number of {units.period}s"}, "range": [0, 1.15 * tallest]}
        | ({"dtick": 1} if tallest < 8 else {}),
        shapes=[shape for shape, _ in lines],
        annotations=[label for _, label in lines],
        legend_traceorder="normal",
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
    return _histogram(values, groups, marks, units, 340)


def bands_figure(returns: pd.Series, measure: Banded, units: Units, height: int = 340) -> go.Figure:
    """Draw a histogram shaded by band of loss. A boundary at a loss of x is at a return of -x."""
    values = returns.to_numpy()
    edges = measure.bands(values)["loss_from"].to_numpy()
    band, count = band_of(-values, edges), len(edges)
    groups = [
        (f"{band_name(number, count)}: {priority:.0%}", colour, band == number)
        for number, (priority, colour) in enumerate(
            zip(measure.priorities, band_shades(count), strict=True), 1
        )
    ]
    groups = [*reversed(groups), ("Not counted", "#A9BCCF", band == 0)]
    marks = _mean_and_var(values, measure.confidence)
    return _histogram(values, groups, marks, units, height)


def contributions_figure(bands: pd.DataFrame) -> go.Figure:
    """Draw what each band contributes to UPDR, from the table that a measure's `bands` returns."""
    count, parts = len(bands), [*bands["contribution"], bands["contribution"].sum()]
    bars = {
        "type": "bar",
        "x": [*(band_name(band, count) for band in bands.index), "UPDR"],
        "y": parts,
        "text": [format_percent(part) for part in parts],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": [*band_shades(count), style.BLUE]},
        "hoverinfo": "skip",
    }
    return style.figure([bars], 260, yaxis=style.percent_axis("Contribution"), margin_t=22)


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
