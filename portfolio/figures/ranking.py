"""A ranking, and how it fared afterwards."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.ranking.two_step import POOL, SHORT_LIST
from portfolio.data.fundamentals.ratios import is_ratio, label
from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.ranking import Ranking

_MOST_BARS = 15


def ranks_figure(ranking: Ranking) -> go.Figure:
    """The best securities' weighted ranks, stacked. Those that are not selected are faded."""
    table = ranking.table[:_MOST_BARS]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": style.escape_label(label(factor.column)),
            "x": factor.weight * table[f"rank_{factor.column}"].to_numpy(),
            "marker": {"color": colour, "opacity": np.where(table["selected"], 1.0, 0.35)},
            "customdata": table[f"rank_{factor.column}"].tolist(),
            "hovertemplate": "Rank %{customdata}",
        }
        for factor, colour in zip(ranking.factors, cycle(style.PALETTE))
    ]
    return style.figure(
        bars,
        365,
        barmode="stack",
        xaxis_title_text="Weighted sum of ranks (lower is better)",
        yaxis=style.names_axis(table.index),
        legend_traceorder="normal",
        showlegend=True,
    )


def factors_figure(ranking: Ranking) -> go.Figure:
    """The first two factors against each other, or a lone one against the rank."""
    table, names = ranking.table, [factor.column for factor in ranking.factors[:2]]
    values = [ranking._earnings_yield if name == "pe" else table[name] for name in names]
    points = pd.concat([*values, table["rank"]][:2], axis=1).dropna()
    titles = [
        "Earnings yield (1 / P/E)" if n == "pe" else style.escape_label(label(n), 50) for n in names
    ]
    axes: list[dict[str, Any]] = [
        style.percent_axis(title) if is_ratio(name) else {"title": {"text": title}}
        for name, title in zip([*names, ""], [*titles, "Rank"], strict=True)
    ]
    chosen, places = table["selected"][points.index].to_numpy(), points.to_numpy(dtype=float)
    tickers, traces = np.array([*map(style.escape_label, points.index)], dtype=object), []
    if len(points):
        # One wild value must not squeeze all the others into a corner.
        core = np.vstack([np.percentile(places, [2, 98], axis=0, method="nearest"), places[chosen]])
        room = np.maximum(np.ptp(core, axis=0), 1e-3) * 0.1
        low, high = core.min(axis=0) - room, core.max(axis=0) + room
        axes = [axis | {"range": [a, b]} for axis, a, b in zip(axes, low, high, strict=False)]
        spots = place_labels(
            [*tickers[chosen]], places[chosen], places[~chosen][:60], low, high, 420
        )
        for name, rows, colour in (
            ("Others", ~chosen, style.GREY),
            ("Short list", chosen, style.BLUE),
        ):
            trace = {"x": places[rows, 0], "y": places[rows, 1], "name": name, "mode": "markers"}
            trace |= {"marker": {"color": colour, "size": 9 if rows is chosen else 6}}
            trace |= {"hovertext": tickers[rows], "hovertemplate": "%{hovertext}<br>%{x}, %{y}"}
            traces.append(trace)
        traces[-1] |= {
            "mode": "markers+text",
            "text": [
                name if spot else "" for name, spot in zip(tickers[chosen], spots, strict=True)
            ],
            "textposition": [spot or "top center" for spot in spots],
            "textfont": {"size": 10},
        }
    return style.figure(traces, 365, xaxis=axes[0], yaxis=axes[1], legend_traceorder="reversed")


def sectors_figure(ranking: Ranking) -> go.Figure:
    """Each sector's share of the short list and of the pool."""
    sectors = ranking.table["sector"].replace("", "Not given")
    shares = {"Short list": sectors[ranking.table["selected"]], "Whole pool": sectors}
    table = pd.DataFrame({name: part.value_counts(normalize=True) for name, part in shares.items()})
    table = table.fillna(0.0).sort_values([*table], ascending=False)[:_MOST_BARS]
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "x": table[name].to_numpy()}
        | {"marker": {"color": colour}, "hovertemplate": "%{x:.0%}"}
        for name, colour in zip(table, (style.BLUE, style.GREY), strict=True)
    ]
    axis = style.percent_axis("Share of the securities")
    return style.figure(bars, xaxis=axis, yaxis=style.names_axis(table.index, 3))


def strategies_figure(
    wealth: pd.DataFrame, capital: float, warning: str | None = None
) -> go.Figure:
    """What the capital became under each strategy."""
    baselines = {SHORT_LIST: "dash", POOL: "dot"}
    lines = [
        {
            "x": wealth.index,
            "y": capital * wealth[name].to_numpy(),
            "name": style.escape_label(name),
        }
        | {"mode": "lines", "hovertemplate": "%{y:,.0f}"}
        | {"line": {"color": style.GREY if name in baselines else colour, "width": 1.6}}
        | {"line_dash": baselines.get(name, "solid")}
        for name, colour in zip(wealth, cycle(style.PALETTE))
    ]
    figure = style.figure(
        lines,
        350,
        xaxis_title_text="Date",
        yaxis={"title": {"text": "Wealth"}, "tickformat": ",.6~r"},
        legend_font_size=11,
    )
    return style.warned(figure, warning)


def returns_figure(
    table: pd.DataFrame, colours: list[str], across: str, warning: str | None = None
) -> go.Figure:
    """A group of bars for each row of a table of returns."""
    labels = [style.escape_label(name).replace(", ", ",<br>") for name in table.index]
    bars = [
        {"type": "bar", "x": labels, "y": table[name].to_numpy(), "name": name}
        | {"marker": {"color": colour}, "hovertemplate": "%{y:.2%}"}
        for name, colour in zip(table, colours, strict=True)
    ]
    figure = style.figure(
        bars,
        350,
        xaxis={"title": {"text": across}, "type": "category"},
        yaxis=style.percent_axis("Return"),
        legend_font_size=11,
    )
    return style.warned(figure, warning)
