"""Draw the closed-form frontier, which allows any short sales, and weights against a parameter."""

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
    cash_rate: float,
    risk_aversion: float,
    units: Units,
    colours: style.Colours,
) -> go.Figure:
    """Draw the mean-variance hyperbola with its landmarks, tangent lines and single assets."""
    landmarks = frontier.landmarks(cash_rate, risk_aversion)
    periods, root_periods = units.periods_per_year, units.periods_per_year**0.5
    means, volatilities = landmarks.iloc[:, 0].to_numpy(), np.sqrt(landmarks.iloc[:, 1].to_numpy())
    asset_volatilities = np.sqrt(market.covariance(1).diagonal())
    # A landmark tends to infinity near the cash rate at which it ceases to exist. It is then left
    # out of view, or it would shrink everything else to a dot.
    in_view = volatilities <= 4 * asset_volatilities.max()
    x_max = 1.1 * max(asset_volatilities.max(), volatilities[in_view].max())
    grid = np.linspace(0, x_max, 120)
    mean_offsets = (
        frontier.slope * np.sqrt(x_max**2 - frontier.least_variance) * np.linspace(-1, 1, 161)
    )
    curve = np.sqrt(frontier.least_variance + (mean_offsets / (frontier.slope or 1)) ** 2)
    utility = means[-2] - risk_aversion / 2 * volatilities[-2] ** 2
    lines: list[tuple[Any, ...]] = [
        (
            curve[80:],
            frontier.least_return + mean_offsets[80:],
            "Frontier",
            style.BLUE,
            "solid",
            2.5,
        ),
        (
            curve[:81],
            frontier.least_return + mean_offsets[:81],
            "Not efficient",
            style.BLUE,
            "dot",
            1.5,
        ),
        (
            grid,
            cash_rate + frontier.market_slope(cash_rate) * grid,
            "Capital market line",
            style.ORANGE,
            "dash",
            1.3,
        ),
        (grid, utility + risk_aversion / 2 * grid**2, "Indifference curve", style.RED, "dot", 1.3),
    ]
    if "tangency" in landmarks.index:
        lines.append(
            (grid, frontier.market_slope(0.0) * grid, "Ray from zero", style.PINK, "dash", 1.3)
        )
    traces = [
        style.line(root_periods * x, periods * y, *line_style, hoverinfo="skip")
        for x, y, *line_style in lines
    ]
    hover = "%{hovertext}: %{y:.2%} at %{x:.2%}<extra></extra>"
    names = [*map(style.escape_label, market.assets)]
    shades = [colours[asset] for asset in market.assets]
    traces.append(
        style.dots(
            root_periods * asset_volatilities,
            periods * market.mean,
            "Assets",
            shades,
            size=7,
            hovertext=names,
            hovertemplate=hover,
            showlegend=False,
        )
    )
    for key, volatility, mean in zip(landmarks.index, volatilities, means, strict=True):
        name, symbol, colour = LANDMARKS[key]
        traces.append(
            style.dots(
                [root_periods * volatility],
                [periods * mean],
                name,
                colour,
                symbol,
                12,
                hovertext=[name],
                hovertemplate=hover,
            )
        )
    y_values = periods * np.array(
        [0.0, cash_rate, *market.mean, *means[in_view], frontier.least_return + mean_offsets[-1]]
    )
    return style.figure(
        traces,
        400,
        xaxis=style.percent_axis("Volatility a year", range=[0, root_periods * x_max]),
        yaxis=style.percent_axis(
            RETURN_AXIS, range=[y_values.min(), y_values.max() + 0.08 * np.ptp(y_values) + 1e-4]
        ),
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "font": {"size": 11}},
        hovermode="closest",
    )


def parameter_figure(
    table: pd.DataFrame, x_axis: dict[str, Any], marks: Mapping[str, float], colours: style.Colours
) -> go.Figure:
    """Draw a line for each column of weights against the index, with a vertical line per mark."""
    lines = [
        style.line(table.index, table[name], style.escape_label(name), colour)
        for name, colour in style.distinct_colours(table.columns, colours).items()
    ]
    inside = sorted(
        ((x, name) for name, x in marks.items() if table.index[0] < x < table.index[-1]),
        reverse=True,
    )
    vertical_lines = [style.marker_line(x, name, row) for row, (x, name) in enumerate(inside)]
    return style.figure(
        lines,
        360,
        xaxis=x_axis,
        yaxis=style.percent_axis("Weight"),
        shapes=[shape for shape, _ in vertical_lines],
        annotations=[label for _, label in vertical_lines],
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "font": {"size": 11}},
    )
