"""Draw several portfolios side by side, and among random portfolios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.allocation import fold_small_weights, grouped_bars
from portfolio.figures.common import style


def names_and_colours(names: Mapping[str, object]) -> dict[str, tuple[str, str]]:
    """Return each portfolio's name and colour, which match those in the chart of weights."""
    return {
        name: (name, colour) for name, colour in zip(names, style.endless_palette(), strict=False)
    }


def risk_return_figure(
    points: Mapping[str, tuple[float, float]], titles: tuple[str, str]
) -> go.Figure:
    """Draw each portfolio as a point. `titles` names the x axis and the y axis."""
    hover = "%{y:.2%} at %{x:.2%}"
    traces = [
        style.dots(
            [points[name][0]],
            [points[name][1]],
            style.wrap_label(name),
            colour,
            size=13,
            hovertemplate=hover,
        )
        for name, colour in names_and_colours(points).values()
    ]
    return style.figure(
        traces,
        400,
        xaxis=style.percent_axis(titles[0], nticks=5),
        yaxis=style.percent_axis(titles[1]),
        showlegend=False,
    )


def contributions_figure(shares: pd.DataFrame) -> go.Figure:
    """Draw the assets' risk contributions, from a table with a column for each portfolio.

    The smallest contributions are merged into one bar.
    """
    return grouped_bars(
        fold_small_weights(shares.T, [0.0]).set_axis(shares.columns), 420, "Share of the risk"
    )


def draws_figure(
    samples: Mapping[str, pd.Series], marks: Mapping[str, float], title: str
) -> go.Figure:
    """Draw a histogram of one or two samples, with a vertical line for each portfolio."""
    values = np.concatenate([*samples.values()])
    low, high = np.percentile(values, [0.1, 99.9])
    edges = (
        np.linspace(low - 1e-6, high + 1e-6, 41)
        if high - low > 1e-9
        else low + np.linspace(-0.01, 0.01, 42)
    )
    frequencies = {
        name: np.histogram(sample.clip(low, high), edges)[0] / len(sample)
        for name, sample in samples.items()
    }
    centres, y_max = (edges[1:] + edges[:-1]) / 2, 1.08 * max(map(max, frequencies.values()))
    first, *others = frequencies
    x_values = [edges[0], edges[-1], *marks.values()]
    pad = 0.02 * np.ptp(x_values)
    traces = [
        {
            "type": "bar",
            "x": centres,
            "y": frequencies[first],
            "name": first,
            "marker": {"color": style.translucent(style.GREY, 0.55)},
        }
    ]
    traces += [
        style.line(
            centres,
            frequencies[name],
            style.escape_label(name, 50),
            style.GREY,
            width=1.5,
            line_shape="hvh",
        )
        for name in others
    ]
    traces += [
        style.line([marks[name]] * 2, [0, y_max], style.wrap_label(name), colour)
        for name, colour in names_and_colours(marks).values()
    ]
    return style.figure(
        traces,
        340,
        bargap=0.05,
        xaxis=style.percent_axis(title, range=[min(x_values) - pad, max(x_values) + pad]),
        yaxis=style.percent_axis("Share of the draws"),
        legend_font_size=11,
        showlegend=True,
    )


def triangle_figure(draws: pd.DataFrame, marks: Mapping[str, pd.Series]) -> go.Figure:
    """Draw long-only portfolios of three assets on a ternary plot."""

    def trace(weights: np.ndarray, name: str, colour: str, size: int) -> dict[str, object]:
        corners = dict(zip("abc", weights.T, strict=True))
        return {
            "type": "scatterternary",
            "mode": "markers",
            "name": name,
            "marker": {"color": colour, "size": size},
            **corners,
        }

    traces = [trace(draws.to_numpy(), "Random portfolios", style.translucent(style.GREY, 0.5), 3)]
    traces += [
        trace(marks[name].to_numpy()[None, :], style.wrap_label(name), colour, 12)
        for name, colour in names_and_colours(marks).values()
    ]
    axes = {
        f"{side}axis": {"title": {"text": style.escape_label(name)}, "tickformat": ".0%"}
        for side, name in zip("abc", draws, strict=True)
    }
    return style.figure(
        traces, 400, ternary={**axes, "bgcolor": "rgba(0,0,0,0)"}, margin={"t": 70, "b": 50}
    )
