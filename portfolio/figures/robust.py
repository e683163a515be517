"""Frontiers and portfolios as they are expected and at their worst, and ranges by asset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.results.units import RETURN_AXIS, Units

_MOST_RANGES = 20
_HOVER = "%{y:.2%} at a risk of %{x:.2%}<extra>%{fullData.name}</extra>"


def frontiers_figure(
    curves: Sequence[tuple[str, str, str, Any, Any, Any]],
    points: Sequence[tuple[str, str, str, float, float]],
    chosen: tuple[float, float] | None,
    risk_title: str,
    units: Units,
) -> go.Figure:
    """Risks are as the screen shows them, and means for one period.

    A curve is a name, a colour, a dash, risks, means, and positions if it can be clicked. A point
    is a name, a colour, a symbol, a risk and a mean.
    """
    traces, year = [], units.periods_per_year
    for name, colour, dash, risks, means, positions in curves:
        trace = style.line(
            np.array(risks), year * np.array(means), name, colour, dash, hovertemplate=_HOVER
        )
        if positions is not None:
            trace |= {
                "mode": "lines+markers",
                "customdata": [[at] for at in positions],
                **style.UNFADED,
            }
        traces.append(trace)
    for name, colour, symbol, risk, mean in points:
        traces.append(style.dots([risk], [year * mean], name, colour, symbol, hovertemplate=_HOVER))
    return style.figure(
        [*traces, *([style.ring(chosen[0], year * chosen[1])] if chosen else [])],
        385,
        xaxis=style.percent_axis(risk_title),
        yaxis=style.percent_axis(RETURN_AXIS),
        legend={"font": {"size": 11}, "x": -0.1},
        hovermode="closest",
    )


def ranges_figure(
    low: pd.Series,
    high: pd.Series,
    name: str,
    marks: Mapping[str, pd.Series],
    title: str,
    height: int = 385,
) -> go.Figure:
    """A bar from low to high for each asset, with marks on it. Of many, the widest are shown."""
    assets = low.index[low.index.isin((high - low).nlargest(_MOST_RANGES).index)]
    rows = np.arange(len(assets))
    bars = {
        "type": "bar",
        "orientation": "h",
        "base": low[assets].to_numpy(),
        "y": rows,
        "name": name,
    }
    bars |= {
        "x": (high - low)[assets].to_numpy(),
        "marker": {"color": style.faint(style.BLUE, 0.4)},
        "width": 0.55,
    }
    looks = (style.BLUE, "circle"), (style.ORANGE, "diamond")
    dots = [
        style.dots(values[assets], rows, label, colour, symbol, 8)
        for (label, values), (colour, symbol) in zip(marks.items(), looks, strict=False)
    ]
    return style.figure(
        [bars | {"hovertemplate": "%{base:.1%} to %{x:.1%}"}, *dots],
        height,
        xaxis=style.percent_axis(title),
        yaxis=style.names_axis(assets),
        legend={"font": {"size": 11}, "x": 1, "xanchor": "right"},
    )


def lengths_figure(variances: pd.DataFrame, current: float, units: Units) -> go.Figure:
    """Promised and true volatility against the length of the sample."""
    spreads = np.sqrt(variances * units.periods_per_year)
    level = [np.sqrt(current * units.periods_per_year)] * 2
    traces = [
        style.line(spreads.index, spreads["true"], "To be expected", style.RED),
        style.line(spreads.index, spreads["promised"], "Promised", style.BLUE),
        style.line(spreads.index[[0, -1]], level, "Current", style.GREY, "dash"),
    ]
    axis = {
        "title": {"text": f"{units.period.capitalize()}s in the sample"},
        "type": "log",
        "dtick": "D2",
        "minorloglabels": "complete",
    }
    return style.figure(traces, xaxis=axis, yaxis=style.percent_axis("Volatility a year"))
