"""Bets against a benchmark, ratings, and goals that were met or missed."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.figures.common.charts import rows_figure
from portfolio.results.special import RelativePortfolio


def bets_figure(fund: RelativePortfolio, height: int = 340) -> go.Figure:
    """The fund's weights beside the benchmark's. Of many, the largest bets are shown."""
    table = pd.DataFrame({"Fund": fund.weights, "Benchmark": fund.benchmark_weights}).dropna(axis=1)
    figure = rows_figure(table, "Weight", height, fund.active_weights)
    return figure.update_traces(marker_color=style.GREY, selector={"name": "Benchmark"})


def ratings_figure(
    fund: RelativePortfolio, ratings: Mapping[object, float], height: int
) -> go.Figure:
    """The fund's bars are coloured by rating, with the benchmark's weight marked on each."""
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
    marks = style.dots(
        fund.benchmark_weights[assets], rows, "Benchmark", style.ORANGE, "diamond", 9
    )
    count = len(fund.weights)
    title = "Weight" + f" ({len(assets)} of {count:,} shown)" * (len(assets) < count)
    axes = {"xaxis": style.percent_axis(title), "yaxis": style.names_axis(assets)}
    return style.figure([*bars, marks], height, barmode="overlay", **axes)


def goals_figure(goals: pd.DataFrame, labels: Sequence[str], height: int) -> go.Figure:
    """Each goal's achieved value as a share of its target, or its distance from a target
    of zero."""
    targets, rows = goals["target"].to_numpy(), np.arange(len(goals))
    gaps = (goals["achieved"].to_numpy() - targets) / np.where(targets == 0, 1.0, np.abs(targets))
    reach, traces = 1.15 * max(np.abs(gaps).max(), 0.02), []
    for name, met, colour, symbol in (
        ("Met", True, style.GREEN, "circle"),
        ("Missed", False, style.RED, "x"),
    ):
        own = goals["met"].to_numpy() == met
        bar = {"type": "bar", "orientation": "h", "x": gaps[own], "y": rows[own], "width": 0.08}
        texts = [style.escape_label(labels[at], 60) for at in rows[own]]
        words = {"mode": "markers+text", "text": texts, "cliponaxis": False, "hoverinfo": "skip"}
        words["textposition"] = [
            "top left" if gap > 0.3 * reach else "top right" for gap in gaps[own]
        ]
        traces += [
            bar | {"marker": {"color": colour}, "showlegend": False, "hoverinfo": "skip"},
            style.dots(gaps[own], rows[own], name, colour, symbol, 13) | words,
        ]
    return style.figure(
        traces,
        height,
        barmode="overlay",
        xaxis=style.percent_axis(
            "Above or below its target",
            range=[-reach, reach],
            zeroline=True,
            zerolinecolor=style.GREY,
        ),
        yaxis=style.names_axis(goals["name"], 3),
        showlegend=True,
    )
