"""The frontier with unlimited short sales, its landmarks, and weights against one parameter."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.estimates.market import Market
from portfolio.figures.common import style
from portfolio.results.closed_form import ClosedFormFrontier
from portfolio.results.units import RETURN_AXIS, Units

LANDMARKS = {
    "least_variance": ("Least variance", "diamond", style.GREEN),
    "tangency": ("Tangency, from zero", "triangle-up", style.PINK),
    "market": ("Market, from the cash rate", "star", style.ORANGE),
    "utility": ("Best utility", "circle", style.RED),
    "utility_with_cash": ("Best utility with cash", "circle-open", style.RED),
}


def closed_form_figure(
    frontier: ClosedFormFrontier,
    market: Market,
    rate: float,
    aversion: float,
    units: Units,
    colours: style.Colours,
) -> go.Figure:
    marks, root, year = (
        frontier.landmarks(rate, aversion),
        units.periods_per_year**0.5,
        units.periods_per_year,
    )
    means, spreads = marks.iloc[:, 0].to_numpy(), np.sqrt(marks.iloc[:, 1].to_numpy())
    own = np.sqrt(market.covariance(1).diagonal())
    # A landmark near its threshold runs far off, and must not shrink everything else to a dot.
    near = spreads <= 4 * own.max()
    widest = 1.1 * max(own.max(), spreads[near].max())
    across = np.linspace(0, widest, 120)
    rise = frontier.slope * np.sqrt(widest**2 - frontier.least_variance) * np.linspace(-1, 1, 161)
    curve = np.sqrt(frontier.least_variance + (rise / (frontier.slope or 1)) ** 2)
    level = means[-2] - aversion / 2 * spreads[-2] ** 2
    lines: list[tuple[Any, ...]] = [
        (curve[80:], frontier.least_return + rise[80:], "Frontier", style.BLUE, "solid", 2.5),
        (curve[:81], frontier.least_return + rise[:81], "Not efficient", style.BLUE, "dot", 1.5),
        (
            across,
            rate + frontier.market_slope(rate) * across,
            "Capital market line",
            style.ORANGE,
            "dash",
            1.3,
        ),
        (across, level + aversion / 2 * across**2, "Indifference curve", style.RED, "dot", 1.3),
    ]
    if "tangency" in marks.index:
        lines.append(
            (across, frontier.market_slope(0.0) * across, "Ray from zero", style.PINK, "dash", 1.3)
        )
    traces = [style.line(root * x, year * y, *look, hoverinfo="skip") for x, y, *look in lines]
    hover = "%{hovertext}: %{y:.2%} at %{x:.2%}<extra></extra>"
    names = [*map(style.escape_label, market.assets)]
    shades = [colours[asset] for asset in market.assets]
    traces.append(
        style.dots(
            root * own,
            year * market.mean,
            "Assets",
            shades,
            size=7,
            hovertext=names,
            hovertemplate=hover,
            showlegend=False,
        )
    )
    for key, spread, mean in zip(marks.index, spreads, means, strict=True):
        name, symbol, colour = LANDMARKS[key]
        traces.append(
            style.dots(
                [root * spread],
                [year * mean],
                name,
                colour,
                symbol,
                12,
                hovertext=[name],
                hovertemplate=hover,
            )
        )
    heights = year * np.array(
        [0.0, rate, *market.mean, *means[near], frontier.least_return + rise[-1]]
    )
    return style.figure(
        traces,
        400,
        xaxis=style.percent_axis("Volatility a year", range=[0, root * widest]),
        yaxis=style.percent_axis(
            RETURN_AXIS, range=[heights.min(), heights.max() + 0.08 * np.ptp(heights) + 1e-4]
        ),
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "font": {"size": 11}},
        hovermode="closest",
    )


def parameter_figure(
    table: pd.DataFrame, axis: dict[str, Any], marks: Mapping[str, float], colours: style.Colours
) -> go.Figure:
    """A line for each column of weights, against the table's index."""
    lines = [
        style.line(
            table.index, table[name], style.escape_label(name), style.colour_of(name, colours)
        )
        for name in table
    ]
    inside = sorted(
        ((x, name) for name, x in marks.items() if table.index[0] < x < table.index[-1]),
        reverse=True,
    )
    upright = [style.marker_line(x, name, row) for row, (x, name) in enumerate(inside)]
    return style.figure(
        lines,
        360,
        xaxis=axis,
        yaxis=style.percent_axis("Weight"),
        shapes=[shape for shape, _ in upright],
        annotations=[label for _, label in upright],
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "font": {"size": 11}},
    )
