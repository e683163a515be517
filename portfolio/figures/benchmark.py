"""Draw weights against a benchmark, ratings, and the goals that were met or missed."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.figures.common.charts import rows_figure
from portfolio.results.special import RelativePortfolio


def active_weights_figure(fund: RelativePortfolio, label: str, height: int = 340) -> go.Figure:
    """Draw a fund's weights beside its benchmark's, for the largest active weights."""
    table = pd.DataFrame({"Fund": fund.weights, label: fund.benchmark_weights}).dropna(axis=1)
    figure = rows_figure(table, "Weight", height, fund.active_weights)
    for trace in figure.data[1:]:
        trace.marker.color = style.GREY
    return figure


def ratings_figure(
    fund: RelativePortfolio, ratings: Mapping[object, float], label: str, height: int
) -> go.Figure:
    """Draw a fund's weights as bars coloured by rating, and mark the benchmark's weight on each."""
    assert fund.benchmark_weights is not None
    assert fund.active_weights is not None
    shown = fund.active_weights.abs().nlargest(20).index
    assets = fund.active_weights[shown].sort_values(ascending=False, kind="stable").index
    signs, rows = np.sign([ratings.get(asset, 0) for asset in assets]), np.arange(len(assets))
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "y": rows[signs == sign], "width": 0.7}
        | {"x": fund.weights[assets].to_numpy()[signs == sign], "marker": {"color": colour}}
        for name, sign, colour in (
            ("Buy", 1, style.BLUE),
            ("Hold", 0, "#B8BEC7"),
            ("Sell", -1, style.RED),
        )
    ]
    benchmark_markers = style.dots(
        fund.benchmark_weights[assets],
        rows,
        style.escape_label(label, 50),
        style.ORANGE,
        "diamond",
        9,
    )
    count = len(fund.weights)
    title = f"Weight ({len(assets)} of {count:,} shown)" if len(assets) < count else "Weight"
    axes = {"xaxis": style.percent_axis(title), "yaxis": style.names_axis(assets)}
    return style.figure([*bars, benchmark_markers], height, barmode="overlay", **axes)


def goals_figure(goals: pd.DataFrame, labels: Sequence[str], height: int) -> go.Figure:
    """Draw each goal's deviation from its target, relative to the target unless that is zero."""
    targets, rows = goals["target"].to_numpy(), np.arange(len(goals))
    deviations = (goals["achieved"].to_numpy() - targets) / np.where(
        targets == 0, 1.0, np.abs(targets)
    )
    x_limit, traces = 1.15 * max(np.abs(deviations).max(), 0.02), []
    for name, met, colour, symbol in (
        ("Met", True, style.GREEN, "circle"),
        ("Missed", False, style.RED, "x"),
    ):
        selected = goals["met"].to_numpy() == met
        bar = {
            "type": "bar",
            "orientation": "h",
            "x": deviations[selected],
            "y": rows[selected],
            "width": 0.08,
        }
        texts = [style.escape_label(labels[row], 60) for row in rows[selected]]
        text_settings = {
            "mode": "markers+text",
            "text": texts,
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        text_settings["textposition"] = [
            "top left" if deviation > 0.3 * x_limit else "top right"
            for deviation in deviations[selected]
        ]
        traces += [
            bar | {"marker": {"color": colour}, "showlegend": False, "hoverinfo": "skip"},
            style.dots(deviations[selected], rows[selected], name, colour, symbol, 13)
            | text_settings,
        ]
    return style.figure(
        traces,
        height,
        barmode="overlay",
        xaxis=style.percent_axis(
            "Above or below its target",
            range=[-x_limit, x_limit],
            zeroline=True,
            zerolinecolor=style.GREY,
        ),
        yaxis=style.names_axis(goals["name"], 3),
        showlegend=True,
    )
