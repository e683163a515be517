"""Compare published figures with computed ones, and an algorithm's steps with the optimum."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.lessons.algorithms import StepThrough
from portfolio.analysis.lessons.replications import Row
from portfolio.figures.allocation import grouped_bars
from portfolio.figures.common import style

_MAX_ASSETS = 12


def replication_figure(rows: Sequence[Row], title: str) -> go.Figure:
    """Draw each published figure as a ring, and the computed one as a dot that should be inside."""
    rows = [row for row in rows if row.charted]
    y = np.arange(len(rows))
    traces = [
        style.dots([r.theirs for r in rows], y, "Published", style.ORANGE, "circle-open", 14),
        style.dots([r.ours for r in rows], y, "Computed now", style.BLUE, size=7),
    ]
    traces[0]["marker"]["line"] = {"width": 2}
    labels = [row.label for row in rows]
    axis = style.names_axis(labels) | {"ticktext": labels, "showgrid": True}
    notes = [
        {"x": 0, "xref": "paper", "y": row_y, "text": "Infeasible", "showarrow": False}
        for row_y, row in zip(y, rows, strict=True)
        if np.isnan(row.ours)
    ]
    height = max(400, 60 + 17 * len(rows))
    return style.figure(traces, height, xaxis_title_text=title, yaxis=axis, annotations=notes)


def progress_figure(steps: StepThrough, step: int) -> go.Figure:
    """Draw an algorithm's progress by step against the true optimum, and ring the current step."""
    figures = steps.figures
    traces = [
        style.line(figures.index, figures[name], name, colour, mode="lines+markers")
        for name, colour in zip(figures, (style.BLUE, style.GREEN), strict=False)
    ]
    ends = [0.7, len(figures) + 0.3]
    traces.append(style.line(ends, [steps.best] * 2, "True optimum", style.ORANGE, "dash"))
    traces.append(style.ring(step, figures.iloc[step - 1, 0]))
    axis = {"title": {"text": "Step"}, "dtick": max(len(figures) // 10, 1)}
    return style.figure(traces, xaxis=axis, yaxis=style.percent_axis(steps.title))


def step_figure(steps: StepThrough, step: int) -> go.Figure:
    """Compare the largest weights at one step with the optimum's.

    The assets and the axis are the same at every step.
    """
    all_weights = pd.concat([steps.weights, steps.optimum.to_frame().T])
    shown = all_weights.columns[
        all_weights.columns.isin(all_weights.abs().mean().nlargest(_MAX_ASSETS).index)
    ]
    table = all_weights.iloc[[step - 1, -1]][shown].set_axis([f"Step {step}", "True optimum"])
    x_range = [
        min(all_weights[shown].min(axis=None), 0) * 1.05,
        all_weights[shown].max(axis=None) * 1.05,
    ]
    return grouped_bars(table, 340, "Weight").update_xaxes(range=x_range)
