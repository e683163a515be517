"""Draw nominal and worst-case frontiers, ranges by asset, and the effect of the sample size."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.results.units import RETURN_AXIS, Units

_MAX_RANGES = 20
_HOVER = "%{y:.2%} at a risk of %{x:.2%}<extra>%{fullData.name}</extra>"


def frontiers_figure(
    curves: Sequence[tuple[str, str, str, Any, Any, Any]],
    points: Sequence[tuple[str, str, str, float, float]],
    chosen: tuple[float, float] | None,
    risk_title: str,
    units: Units,
) -> go.Figure:
    """Draw several frontiers and points. Risks are in display units, and means are per period.

    A curve is (name, colour, dash, risks, means, positions), where `positions` is None unless the
    curve can be clicked. A point is (name, colour, symbol, risk, mean).
    """
    traces, periods = [], units.periods_per_year
    for name, colour, dash, risks, means, positions in curves:
        trace = style.line(
            np.array(risks), periods * np.array(means), name, colour, dash, hovertemplate=_HOVER
        )
        if positions is not None:
            trace |= {
                "mode": "lines+markers",
                "customdata": [[position] for position in positions],
                **style.UNFADED,
            }
        traces.append(trace)
    for name, colour, symbol, risk, mean in points:
        traces.append(
            style.dots([risk], [periods * mean], name, colour, symbol, hovertemplate=_HOVER)
        )
    return style.figure(
        [*traces, *([style.ring(chosen[0], periods * chosen[1])] if chosen else [])],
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
    """Draw a bar from `low` to `high`, with markers, for the assets with the widest ranges."""
    assets = low.index[low.index.isin((high - low).nlargest(_MAX_RANGES).index)]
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
        "marker": {"color": style.translucent(style.BLUE, 0.4)},
        "width": 0.55,
    }
    styles = (style.BLUE, "circle"), (style.ORANGE, "diamond")
    dots = [
        style.dots(values[assets], rows, label, colour, symbol, 8)
        for (label, values), (colour, symbol) in zip(marks.items(), styles, strict=False)
    ]
    return style.figure(
        [bars | {"hovertemplate": "%{base:.1%} to %{x:.1%}"}, *dots],
        height,
        xaxis=style.percent_axis(title),
        yaxis=style.names_axis(assets),
        legend={"font": {"size": 11}, "x": 1, "xanchor": "right"},
    )


def lengths_figure(variances: pd.DataFrame, current_variance: float, units: Units) -> go.Figure:
    """Plot in-sample and expected out-of-sample volatility against the length of the sample."""
    volatilities = np.sqrt(variances * units.periods_per_year)
    current_volatility = [np.sqrt(current_variance * units.periods_per_year)] * 2
    traces = [
        style.line(volatilities.index, volatilities["true"], "To be expected", style.RED),
        style.line(volatilities.index, volatilities["promised"], "Promised", style.BLUE),
        style.line(volatilities.index[[0, -1]], current_volatility, "Current", style.GREY, "dash"),
    ]
    axis = {
        "title": {"text": f"{units.period.capitalize()}s in the sample"},
        "type": "log",
        "dtick": "D2",
        "minorloglabels": "complete",
    }
    return style.figure(traces, xaxis=axis, yaxis=style.percent_axis("Volatility a year"))
