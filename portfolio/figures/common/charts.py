"""Draw any table as lines, bars or a heat map."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.allocation import grouped_bars
from portfolio.figures.common import style

Axis = dict[str, Any]
_MOST_ROWS = 12
_DASHES = ("solid", "dash", "dot", "dashdot")


def lines_figure(
    table: pd.DataFrame,
    x_axis: Axis,
    y_axis: Axis,
    *,
    chosen: tuple[float, float] | None = None,
    more: Sequence[dict[str, Any]] = (),
    height: int = 340,
) -> go.Figure:
    """Draw a line for each column against the index, with markers if there are few points.

    `chosen` is a point to ring, and `more` holds further traces.
    """
    mode = "lines+markers" if len(table) <= 30 else "lines"
    styles = zip(table, style.endless_palette(), cycle(_DASHES), strict=False)
    lines = [
        style.line(table.index, table[name], style.escape_label(name, 45), colour, dash)
        | {"mode": mode}
        for name, colour, dash in styles
    ]
    traces = [*lines, *more, *([style.ring(*chosen)] if chosen else [])]
    needs_legend = len(lines) + len(more) > 1
    return style.figure(
        traces, height, xaxis=x_axis, yaxis=y_axis, showlegend=needs_legend, legend_font_size=11
    )


def columns_figure(
    table: pd.DataFrame,
    x_axis: Axis,
    y_axis: Axis,
    *,
    stacked: bool = False,
    more: Sequence[dict[str, Any]] = (),
    height: int = 340,
) -> go.Figure:
    """Draw a vertical bar for each cell, with a colour for each column."""
    categories = table.index.map(
        lambda label: style.escape_label(label) if isinstance(label, str) else label
    )
    bars = [
        {"type": "bar", "name": style.escape_label(name, 50), "x": categories.to_numpy()}
        | {"y": table[name].to_numpy(), "marker": {"color": colour}}
        for name, colour in zip(table, style.endless_palette(), strict=False)
    ]
    return style.figure(
        [*bars, *more],
        height,
        barmode="relative" if stacked else "group",
        xaxis=x_axis,
        yaxis=y_axis,
        showlegend=len(bars) + len(more) > 1,
        legend={"font": {"size": 11}, "traceorder": "normal"},
    )


def rows_figure(
    table: pd.DataFrame,
    title: str,
    height: int = 340,
    importance: pd.Series | None = None,
    colours: style.Colours | None = None,
) -> go.Figure:
    """Draw a group of horizontal bars for each row of a table of fractions.

    A long table is cut to the rows whose `importance` is largest in absolute value. By default
    those are the rows with the largest cells.
    """
    if len(table) > _MOST_ROWS + 1:
        sizes = table.abs().max(axis=1) if importance is None else importance.abs()
        table = table[table.index.isin(sizes.nlargest(_MOST_ROWS).index)]
        title += f" ({_MOST_ROWS} of {len(sizes):,} shown)"
    figure = grouped_bars(table.T, height, title).update_layout(showlegend=table.shape[1] > 1)
    if colours is not None:
        figure.update_traces(marker_color=[*style.distinct_colours(table.index, colours).values()])
    return figure


def heat_figure(
    table: pd.DataFrame, title: str, x_title: str, *, form: str = ".0%", height: int = 340
) -> go.Figure:
    """Draw a heat map, with the numbers written in the cells if they fit.

    Negative values get a second hue. `title` names the colour bar, and `form` is a d3 number
    format.
    """
    values = table.to_numpy(dtype=float)
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=1e-9))
    signed = bool((values < -1e-9).any())
    scale = style.DIVERGING if signed else style.DIVERGING[1:]
    cells = {
        "type": "heatmap",
        "z": values.round(12) + 0.0,
        "x": [style.escape_label(name) for name in table.columns],
        "zmin": -largest if signed else 0.0,
        "zmax": largest,
        "colorscale": [*zip(np.linspace(0, 1, len(scale)), scale, strict=True)],
        "textfont": {"color": "#11161D"},
        "colorbar": {
            "title": {"text": title, "side": "right"},
            "thickness": 12,
            "tickformat": form,
        },
        "texttemplate": f"%{{z:{form}}}" if max(values.shape) <= 14 else "",
        "hovertemplate": f"%{{y}}, %{{x}}: %{{z:{form}}}<extra></extra>",
        "hoverongaps": False,
        "xgap": 1,
        "ygap": 1,
    }
    xaxis = style.axis(x_title, type="category", showgrid=False)
    return style.figure([cells], height, xaxis=xaxis, yaxis=style.names_axis(table.index, 1))
