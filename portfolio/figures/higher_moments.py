"""The efficient set of three moments, histograms side by side, and downside betas."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.units import RETURN_AXIS, Units

_SHADES = [[0, style.RED], [0.5, "#D9D9D6"], [1, style.BLUE]]


def moment_titles(units: Units) -> tuple[str, str]:
    return f"1-{units.period} tail spread", "Upside lean"


def surface_figure(table: pd.DataFrame, units: Units, solid: bool) -> go.Figure:
    """Tail spread, mean and lean: in three dimensions if `solid`, and else with the lean
    as colour."""
    (spread, lean), means = (
        moment_titles(units),
        units.periods_per_year * table["expected_return"].to_numpy(),
    )
    marker = {
        "color": table["third_moment"].to_numpy(),
        "colorscale": _SHADES,
        "cmid": 0,
        "size": 5 if solid else 11,
    }
    trace = {
        "x": table["fourth_moment"].to_numpy(),
        "mode": "markers",
        "customdata": np.column_stack([means, table[["third_moment", "skewness", "kurtosis"]]]),
        "hovertemplate": "Return %{customdata[0]:.2%}, tail spread %{x:.2%}, lean "
        "%{customdata[1]:.2%}"
        "<br>Skewness %{customdata[2]:.2f}, kurtosis %{customdata[3]:.1f}<extra></extra>",
    }
    if not solid:
        marker["colorbar"] = {
            "title": {"text": lean, "side": "right"},
            "tickformat": ".0%",
            "thickness": 12,
        }
        axes = {"xaxis": style.percent_axis(spread), "yaxis": style.percent_axis(RETURN_AXIS)}
        return style.figure([trace | {"y": means, "marker": marker}], 420, **axes)
    titles = {"xaxis": "Tail spread", "yaxis": lean, "zaxis": "Return a year"}
    scene = {name: style.percent_axis(title, nticks=5) for name, title in titles.items()}
    trace |= {
        "type": "scatter3d",
        "y": table["third_moment"].to_numpy(),
        "z": means,
        "marker": marker,
    }
    return style.figure(
        [trace],
        420,
        scene={
            **scene,
            "aspectmode": "cube",
            "camera": {"eye": {"x": 1.6, "y": -1.6, "z": 0.7}, "center": {"z": -0.2}},
        },
    )


def outlines_figure(
    samples: Mapping[str, pd.Series],
    title: str,
    marks: Sequence[tuple[float, str]] = (),
    log: bool = False,
    height: int = 340,
) -> go.Figure:
    """Histograms as outlines, on shared bins. A log scale shows the tails."""
    values = np.concatenate([*samples.values()])
    edges = np.linspace(
        values.min() - 1e-6, values.max() + 1e-6, int(np.clip(len(values) ** 0.5, 12, 60))
    )
    lines = []
    for (name, sample), colour in zip(
        samples.items(), (style.BLUE, style.ORANGE, style.GREEN), strict=False
    ):
        shares = np.histogram(sample, edges)[0] / len(sample)
        shares = np.where(shares > 0, shares, np.nan) if log else shares
        lines.append(
            style.line(
                edges,
                np.append(shares, shares[-1]),
                style.escape_label(name, 45),
                colour,
                line_shape="hv",
            )
        )
    upright = [style.marker_line(x, label, row) for row, (x, label) in enumerate(marks)]
    return style.figure(
        lines,
        height,
        xaxis=style.percent_axis(title),
        yaxis=style.percent_axis(
            "Share of the outcomes",
            **({"type": "log", "dtick": 1, "range": [-np.log10(len(values)), 0]} if log else {}),
        ),
        shapes=[shape for shape, _ in upright],
        annotations=[label for _, label in upright],
        showlegend=True,
    )


def betas_figure(
    table: pd.DataFrame, mean: float, units: Units, colours: style.Colours
) -> go.Figure:
    """The line runs through the portfolio, at a beta of 1, and is fitted to the assets
    that it holds."""
    betas, means, year = (
        table["beta"].to_numpy(),
        units.periods_per_year * table["expected_return"].to_numpy(),
        units.annual(mean),
    )
    apart, points = (betas - 1) * (table["share"].to_numpy() != 0), np.column_stack([betas, means])
    slope, ends = (
        apart @ (means - year) / max(apart @ apart, 1e-12),
        np.array([min(betas.min(), 1), max(betas.max(), 1)]),
    )
    names, pad = [*map(style.escape_label, table.index)], 0.12 * np.ptp(points, axis=0) + 1e-3
    corners = points.min(axis=0) - pad, points.max(axis=0) + pad
    places = (
        place_labels(names, points, np.array([[1, year]]), *corners, 420)
        if len(names) <= 30
        else [None] * len(names)
    )
    assets = style.dots(
        betas, means, "Assets", [style.colour_of(name, colours) for name in table.index], size=9
    )
    assets |= {
        "mode": "markers+text",
        "hovertext": names,
        "showlegend": False,
        "textfont": {"size": 11},
    }
    assets |= {
        "text": [n if p else "" for n, p in zip(names, places, strict=True)],
        "textposition": [p or "top center" for p in places],
    }
    line = style.line(
        ends, year + slope * (ends - 1), "Line of the assets held", style.GREY, "dash", 1.3
    )
    across = style.axis("Downside beta", range=[corners[0][0], corners[1][0]])
    return style.figure(
        [line, assets, style.ring(1, year)],
        360,
        xaxis=across,
        yaxis=style.percent_axis(RETURN_AXIS),
        showlegend=True,
    )
