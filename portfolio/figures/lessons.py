"""Published figures against ours, and an algorithm's steps against the optimum."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.lessons.algorithms import StepThrough
from portfolio.analysis.lessons.replications import Row
from portfolio.figures.allocation import grouped_bars
from portfolio.figures.common import style

_MOST_ASSETS = 12


def replication_figure(rows: Sequence[Row], title: str) -> go.Figure:
    """Where the two agree, our dot lies inside the published ring."""
    rows = [row for row in rows if row.charted]
    places = np.arange(len(rows))
    traces = [
        style.dots([r.theirs for r in rows], places, "Published", style.ORANGE, "circle-open", 14),
        style.dots([r.ours for r in rows], places, "Computed now", style.BLUE, size=7),
    ]
    traces[0]["marker"]["line"] = {"width": 2}
    labels = [row.label for row in rows]
    axis = style.names_axis(labels) | {"ticktext": labels, "showgrid": True}
    notes = [
        {"x": 0, "xref": "paper", "y": at, "text": "Infeasible", "showarrow": False}
        for at, row in zip(places, rows, strict=True)
        if np.isnan(row.ours)
    ]
    height = max(400, 60 + 17 * len(rows))
    return style.figure(traces, height, xaxis_title_text=title, yaxis=axis, annotations=notes)


def progress_figure(walk: StepThrough, step: int) -> go.Figure:
    figures = walk.figures
    traces = [
        style.line(figures.index, figures[name], name, colour, mode="lines+markers")
        for name, colour in zip(figures, (style.BLUE, style.GREEN), strict=False)
    ]
    ends = [0.7, len(figures) + 0.3]
    traces.append(style.line(ends, [walk.best] * 2, "True optimum", style.ORANGE, "dash"))
    traces.append(style.ring(step, figures.iloc[step - 1, 0]))
    axis = {"title": {"text": "Step"}, "dtick": max(len(figures) // 10, 1)}
    return style.figure(traces, xaxis=axis, yaxis=style.percent_axis(walk.title))


def step_figure(walk: StepThrough, step: int) -> go.Figure:
    """The assets and the axis stay put from step to step. Of many, the largest are shown."""
    every = pd.concat([walk.weights, walk.optimum.to_frame().T])
    shown = every.columns[every.columns.isin(every.abs().mean().nlargest(_MOST_ASSETS).index)]
    table = every.iloc[[step - 1, -1]][shown].set_axis([f"Step {step}", "True optimum"])
    ends = [min(every[shown].min(axis=None), 0) * 1.05, every[shown].max(axis=None) * 1.05]
    return grouped_bars(table, 340, "Weight").update_xaxes(range=ends)
