"""Draw the fan chart of an endowment, and paths that race between a floor and a goal."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.backtest import wealth_axis
from portfolio.figures.common import style

_MAX_POINTS = 400


def fund_figure(
    fan: pd.DataFrame, capital: float, currency: str, periods_per_year: float, height: int
) -> go.Figure:
    """Draw the percentiles of a fund's wealth over time, with its objective."""
    years, wealth, traces = fan.index / periods_per_year, capital * fan, []
    for low, high, name, opacity in (
        ("p5", "p95", "9 in 10 paths", 0.15),
        ("p25", "p75", "Half of them", 0.3),
    ):
        traces += [
            style.line(years, wealth[low], name, style.BLUE, width=0, showlegend=False),
            style.line(
                years,
                wealth[high],
                name,
                style.BLUE,
                width=0,
                fill="tonexty",
                fillcolor=style.translucent(style.BLUE, opacity),
            ),
        ]
    traces += [
        style.line(years, wealth["p50"], "Median", style.BLUE),
        style.line(years, wealth["objective"], "Objective", style.RED, "dash"),
    ]
    y_axis = wealth_axis(wealth[["p5", "p95"]], currency, "The fund after withdrawals")
    return style.figure(
        traces, height, xaxis=style.axis("Years from now"), yaxis=y_axis, legend_traceorder="normal"
    )


def races_figure(paths: pd.DataFrame, floor: float, goal: float, height: int) -> go.Figure:
    """Draw the first twelve paths, coloured by whether they reached the goal or the floor."""
    traces, in_legend = [], set()
    for _, path in paths.iloc[:, :12].items():
        path = path.dropna()
        path = path.iloc[np.unique(np.linspace(0, len(path) - 1, _MAX_POINTS).astype(int))]
        end = path.iloc[-1]
        if end >= goal:
            name, colour = "Won", style.BLUE
        elif end <= floor:
            name, colour = "Lost", style.RED
        else:
            name, colour = "Still running", style.GREY
        traces.append(
            style.line(
                path.index,
                path - 1,
                name,
                colour,
                width=1,
                opacity=0.75,
                legendgroup=name,
                showlegend=name not in in_legend,
            )
        )
        in_legend.add(name)
    figure = style.figure(
        traces,
        height,
        xaxis=style.axis("Years"),
        yaxis=style.percent_axis("Ahead of the benchmark"),
        showlegend=True,
    )
    for level in floor, goal:
        figure.add_hline(level - 1, line={"color": style.GREY, "dash": "dash", "width": 1.3})
    return figure
