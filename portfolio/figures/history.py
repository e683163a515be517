"""Draw the data itself: growth, correlations and the dates that each series covers."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style

MOST_LINES = 30
MOST_CORRELATED = 200
_MAX_DATES = 1500


def growth_figure(growth: pd.DataFrame, colours: style.Colours) -> go.Figure:
    """Draw the growth of 1 invested in each of the first assets. A wide range gets a log scale."""
    rows = np.unique(np.linspace(0, len(growth) - 1, _MAX_DATES).round().astype(int))
    growth = growth.iloc[rows, :MOST_LINES]
    lines = [
        {
            "x": growth.index,
            "y": growth[name].to_numpy(),
            "name": style.escape_label(name),
            "mode": "lines",
        }
        | {"line": {"color": colours[name], "width": 1.4}, "hovertemplate": "%{x}: %{y:,.2f}"}
        for name in growth.iloc[-1].sort_values(ascending=False).index
    ]
    very_wide = growth.max().max() > 300 * growth.min().min() > 0
    linear = growth.max().max() < 3 * growth.min().min() or growth.min().min() <= 0
    axis = {"title": {"text": f"Value of 1 invested{'' if linear else ' (log scale)'}"}}
    return style.figure(
        lines,
        420,
        xaxis_title_text=str(growth.index.name).capitalize(),
        yaxis={**axis, "type": "linear" if linear else "log", "tickformat": ",.4~r"},
        yaxis_dtick=1 if very_wide else None if linear else "D2",
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "font": {"size": 11}},
        showlegend=True,
    )


def correlation_figure(correlation: pd.DataFrame) -> go.Figure:
    """Draw a heat map of the first assets' correlations, with the numbers where they fit."""
    correlation = correlation.iloc[:MOST_CORRELATED, :MOST_CORRELATED]
    names = [style.escape_label(name, 60) for name in correlation.columns]
    cells = {
        "type": "heatmap",
        "z": correlation.to_numpy(),
        "x": names,
        "y": names,
        "zmin": -1,
        "zmax": 1,
        "colorscale": [*zip((0, 0.5, 1), style.DIVERGING, strict=True)],
        "textfont": {"color": "#11161D"},
        "colorbar": {"title": {"text": "Correlation", "side": "right"}, "thickness": 12},
        "texttemplate": "%{z:.2f}" if len(names) <= 14 else "",
        "hovertemplate": "%{x} and %{y}: %{z:.2f}<extra></extra>",
    }
    axis = {"type": "category", "showgrid": False}
    return style.figure([cells], 450, xaxis=axis, yaxis={**axis, "autorange": "reversed"})


def coverage_figure(coverage: pd.DataFrame, sample: pd.Index, colours: style.Colours) -> go.Figure:
    """Draw a line from each series' first date to its last, and shade the sample in use."""
    table = coverage.sort_values("values", kind="stable").iloc[:MOST_LINES]
    lines = [
        {
            "x": [row["first"], row["last"]],
            "y": [number] * 2,
            "mode": "lines",
            "name": style.escape_label(name),
        }
        | {
            "line": {"color": colours[name], "width": 9},
            "hovertemplate": f"%{{x}}: {row['values']:,} values",
        }
        for number, (name, row) in enumerate(table.iterrows())
    ]
    band = {"type": "rect", "x0": sample[0], "x1": sample[-1], "y0": 0, "y1": 1, "yref": "paper"}
    band |= {"fillcolor": style.GREY, "opacity": 0.16, "line": {"width": 0}, "layer": "below"}
    return style.figure(
        lines,
        110 + 20 * max(len(table), 5),
        xaxis_title_text=f"{str(sample.name or 'period').capitalize()} (shaded: the sample in use)",
        yaxis=style.names_axis(table.index, len(table)),
        shapes=[band],
        showlegend=False,
    )
