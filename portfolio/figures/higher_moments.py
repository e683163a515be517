"""Draw the efficient set of three moments, overlaid histograms, and downside betas."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.units import RETURN_AXIS, Units

_SHADES = [[0, style.RED], [0.5, "#D9D9D6"], [1, style.BLUE]]


def moment_titles(units: Units) -> tuple[str, str]:
    """Return the axis titles for the roots of the fourth and the third moment."""
    return f"Fourth-moment risk, 1 {units.period}", "Third moment (skew)"


def surface_figure(table: pd.DataFrame, units: Units, three_d: bool) -> go.Figure:
    """Draw the efficient set of the mean and the third and fourth moments.

    The third moment is an axis if `three_d` is true, and a colour otherwise.
    """
    fourth_title, third_title = moment_titles(units)
    means = units.periods_per_year * table["expected_return"].to_numpy()
    marker = {
        "color": table["third_moment"].to_numpy(),
        "colorscale": _SHADES,
        "cmid": 0,
        "size": 5 if three_d else 11,
    }
    trace = {
        "x": table["fourth_moment"].to_numpy(),
        "mode": "markers",
        "customdata": np.column_stack([means, table[["third_moment", "skewness", "kurtosis"]]]),
        "hovertemplate": "Return %{customdata[0]:.2%}, fourth moment %{x:.2%}, third moment "
        "%{customdata[1]:.2%}"
        "<br>Skewness %{customdata[2]:.2f}, kurtosis %{customdata[3]:.1f}<extra></extra>",
    }
    if not three_d:
        marker["colorbar"] = {
            "title": {"text": third_title, "side": "right"},
            "tickformat": ".0%",
            "thickness": 12,
        }
        axes = {"xaxis": style.percent_axis(fourth_title), "yaxis": style.percent_axis(RETURN_AXIS)}
        return style.figure([trace | {"y": means, "marker": marker}], 420, **axes)
    titles = {"xaxis": "Fourth moment", "yaxis": third_title, "zaxis": "Expected return"}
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
    """Draw the outlines of histograms that share their bins. A log scale shows the tails."""
    values = np.concatenate([*samples.values()])
    edges = np.linspace(
        values.min() - 1e-6, values.max() + 1e-6, int(np.clip(len(values) ** 0.5, 12, 60))
    )
    lines = []
    for (name, sample), colour in zip(
        samples.items(), (style.BLUE, style.ORANGE, style.GREEN), strict=False
    ):
        frequencies = np.histogram(sample, edges)[0] / len(sample)
        frequencies = np.where(frequencies > 0, frequencies, np.nan) if log else frequencies
        lines.append(
            style.line(
                edges,
                np.append(frequencies, frequencies[-1]),
                style.escape_label(name, 45),
                colour,
                line_shape="hv",
            )
        )
    vertical_lines = [style.marker_line(x, label, row) for row, (x, label) in enumerate(marks)]
    return style.figure(
        lines,
        height,
        xaxis=style.percent_axis(title),
        yaxis=style.percent_axis(
            "Share of the outcomes",
            **({"type": "log", "dtick": 1, "range": [-np.log10(len(values)), 0]} if log else {}),
        ),
        shapes=[shape for shape, _ in vertical_lines],
        annotations=[label for _, label in vertical_lines],
        showlegend=True,
    )


def betas_figure(
    table: pd.DataFrame, mean: float, units: Units, colours: style.Colours
) -> go.Figure:
    """Plot each asset's expected return against its downside beta.

    The line passes through the portfolio, at a beta of 1, and is fitted to the assets that it
    holds.
    """
    betas, annual_mean = table["beta"].to_numpy(), units.annual(mean)
    means = units.periods_per_year * table["expected_return"].to_numpy()
    points = np.column_stack([betas, means])
    beta_offsets = np.where(table["share"].to_numpy() != 0, betas - 1, 0.0)
    slope = beta_offsets @ (means - annual_mean) / max(beta_offsets @ beta_offsets, 1e-12)
    ends = np.array([min(betas.min(), 1), max(betas.max(), 1)])
    names, pad = [*map(style.escape_label, table.index)], 0.12 * np.ptp(points, axis=0) + 1e-3
    corners = points.min(axis=0) - pad, points.max(axis=0) + pad
    positions = (
        place_labels(names, points, np.array([[1, annual_mean]]), *corners, 420)
        if len(names) <= 30
        else [None] * len(names)
    )
    assets = style.dots(
        betas, means, "Assets", [*style.distinct_colours(table.index, colours).values()], size=9
    )
    assets |= {
        "mode": "markers+text",
        "hovertext": names,
        "showlegend": False,
        "textfont": {"size": 11},
    }
    assets |= {
        "text": [name if position else "" for name, position in zip(names, positions, strict=True)],
        "textposition": [position or "top center" for position in positions],
    }
    line = style.line(
        ends, annual_mean + slope * (ends - 1), "Line of the assets held", style.GREY, "dash", 1.3
    )
    x_axis = style.axis("Downside beta", range=[corners[0][0], corners[1][0]])
    return style.figure(
        [line, assets, style.ring(1, annual_mean)],
        360,
        xaxis=x_axis,
        yaxis=style.percent_axis(RETURN_AXIS),
        showlegend=True,
    )
