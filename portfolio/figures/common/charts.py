"""Lines, columns and heat maps of any table."""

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
    across: Axis,
    up: Axis,
    *,
    chosen: tuple[float, float] | None = None,
    more: Sequence[dict[str, Any]] = (),
    height: int = 340,
) -> go.Figure:
    """A line for each column, over the index. Few points get markers."""
    mode = "lines+markers" if len(table) <= 30 else "lines"
    looks = zip(table, cycle(style.PALETTE), cycle(_DASHES))
    lines = [
        style.line(table.index, table[name], style.escape_label(name, 45), colour, dash)
        | {"mode": mode}
        for name, colour, dash in looks
    ]
    traces = [*lines, *more, *([style.ring(*chosen)] if chosen else [])]
    several = len(lines) + len(more) > 1
    return style.figure(
        traces, height, xaxis=across, yaxis=up, showlegend=several, legend_font_size=11
    )


def columns_figure(
    table: pd.DataFrame,
    across: Axis,
    up: Axis,
    *,
    stacked: bool = False,
    more: Sequence[dict[str, Any]] = (),
    height: int = 340,
) -> go.Figure:
    """An upright bar for each cell, with a colour for each column."""
    places = table.index.map(lambda at: style.escape_label(at) if isinstance(at, str) else at)
    bars = [
        {"type": "bar", "name": style.escape_label(name, 45), "x": places.to_numpy()}
        | {"y": table[name].to_numpy(), "marker": {"color": colour}}
        for name, colour in zip(table, cycle(style.PALETTE))
    ]
    return style.figure(
        [*bars, *more],
        height,
        barmode="relative" if stacked else "group",
        xaxis=across,
        yaxis=up,
        showlegend=len(bars) + len(more) > 1,
        legend={"font": {"size": 11}, "traceorder": "normal"},
    )


def rows_figure(
    table: pd.DataFrame,
    title: str,
    height: int = 340,
    by: pd.Series | None = None,
    colours: style.Colours | None = None,
) -> go.Figure:
    """A group of bars for each row of shares. Of many rows, those where `by` is largest
    are shown."""
    if len(table) > _MOST_ROWS + 1:
        sizes = table.abs().max(axis=1) if by is None else by.abs()
        table = table[table.index.isin(sizes.nlargest(_MOST_ROWS).index)]
        title += f" ({_MOST_ROWS} of {len(sizes):,} shown)"
    figure = grouped_bars(table.T, height, title).update_layout(showlegend=table.shape[1] > 1)
    if colours is not None:
        figure.update_traces(marker_color=[style.colour_of(name, colours) for name in table.index])
    return figure


def heat_figure(
    table: pd.DataFrame, title: str, across: str, *, form: str = ".0%", height: int = 340
) -> go.Figure:
    """Values of both signs get two hues. Numbers are written in where they fit."""
    values = table.to_numpy(dtype=float)
    reach = float(np.abs(values[np.isfinite(values)]).max(initial=1e-9))
    signed = bool((values < -1e-9).any())
    scale = ["#E8874A"] * signed + ["#F4F4F2", "#4C9BDB"]
    cells = {
        "type": "heatmap",
        "z": values.round(12) + 0.0,
        "x": [style.escape_label(name) for name in table.columns],
        "zmin": -reach * signed,
        "zmax": reach,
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
    xaxis = style.axis(across, type="category", showgrid=False)
    return style.figure([cells], height, xaxis=xaxis, yaxis=style.names_axis(table.index, 1))
