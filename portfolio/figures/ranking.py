"""Draw a ranking of securities, and its performance out of sample."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.ranking.two_step import POOL, SHORT_LIST
from portfolio.data.fundamentals.ratios import PRICE_FACTORS, is_ratio
from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.ranking import Ranking

_MAX_BARS = 15


def points_figure(ranking: Ranking, labels: Mapping[str, str], explained: str) -> go.Figure:
    """Stack each factor's points for the best securities, and for the one that is explained.

    Those that are not selected are faded. `labels` names each factor's column.
    """
    table = ranking.table
    if len(table) > _MAX_BARS:
        best = table.index[: _MAX_BARS - (explained not in table.index[:_MAX_BARS])]
        table = table.loc[[*dict.fromkeys([*best, explained])]]
    points, rows = ranking.points.loc[table.index], np.arange(len(table))
    # A price factor keeps its colour while other factors come and go.
    colours = dict(zip(PRICE_FACTORS, style.PALETTE, strict=False))
    others = cycle(style.PALETTE[len(colours) :])
    bars: list[dict[str, Any]] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": style.escape_label(labels[column]),
            "x": points[column].to_numpy(),
            "y": rows,
            "marker": {
                "color": colours.get(column) or next(others),
                "opacity": np.where(table["selected"], 1.0, 0.35),
            },
            "customdata": table[f"rank_{column}"].tolist(),
            "hovertemplate": "Rank %{customdata}, for %{x:.0f} points",
        }
        for column in points
    ]
    totals = points.sum(axis=1).to_numpy()
    sums = {"x": totals, "y": rows, "mode": "text", "text": [f" {total:.0f}" for total in totals]}
    sums |= {"textposition": "middle right", "showlegend": False, "hoverinfo": "skip"}
    names: dict[str, Any] = style.names_axis(table.index, 4)
    names["ticktext"] = [
        f"<b>{rank}. {text}</b>" if ticker == explained else f"{rank}. {text}"
        for (ticker, rank), text in zip(table["rank"].items(), names["ticktext"], strict=True)
    ]
    return style.figure(
        [*bars, sums | {"cliponaxis": False}],
        350,
        barmode="stack",
        xaxis=style.axis("Points out of 100", range=[0, 106]),
        yaxis=names,
        legend_traceorder="normal",
        showlegend=True,
    )


def factors_figure(ranking: Ranking, labels: Mapping[str, str]) -> go.Figure:
    """Plot the first two factors against each other, or a single factor against the rank."""
    table, names = ranking.table, [factor.column for factor in ranking.factors[:2]]
    values = [ranking._earnings_yield if name == "pe" else table[name] for name in names]
    points = pd.concat([*values, table["rank"]][:2], axis=1).dropna()
    titles = [
        "Earnings yield (1 / P/E)" if n == "pe" else style.escape_label(labels[n], 50)
        for n in names
    ]
    axes: list[dict[str, Any]] = [
        style.percent_axis(title) if is_ratio(name) else {"title": {"text": title}}
        for name, title in zip([*names, ""], [*titles, "Rank"], strict=True)
    ]
    selected, coordinates = table["selected"][points.index].to_numpy(), points.to_numpy(dtype=float)
    tickers, traces = np.array([*map(style.escape_label, points.index)], dtype=object), []
    if len(points):
        # One outlier must not squeeze all the others into a corner.
        core = np.vstack(
            [np.percentile(coordinates, [2, 98], axis=0, method="nearest"), coordinates[selected]]
        )
        pad = np.maximum(np.ptp(core, axis=0), 1e-3) * 0.1
        low, high = core.min(axis=0) - pad, core.max(axis=0) + pad
        axes = [axis | {"range": [a, b]} for axis, a, b in zip(axes, low, high, strict=False)]
        positions = place_labels(
            [*tickers[selected]], coordinates[selected], coordinates[~selected][:60], low, high, 420
        )
        for name, rows, colour in (
            ("Others", ~selected, style.GREY),
            ("Short list", selected, style.BLUE),
        ):
            trace = {
                "x": coordinates[rows, 0],
                "y": coordinates[rows, 1],
                "name": name,
                "mode": "markers",
            }
            trace |= {"marker": {"color": colour, "size": 9 if rows is selected else 6}}
            trace |= {"hovertext": tickers[rows], "hovertemplate": "%{hovertext}<br>%{x}, %{y}"}
            traces.append(trace)
        traces[-1] |= {
            "mode": "markers+text",
            "text": [
                name if position else ""
                for name, position in zip(tickers[selected], positions, strict=True)
            ],
            "textposition": [position or "top center" for position in positions],
            "textfont": {"size": 10},
        }
    return style.figure(traces, 365, xaxis=axes[0], yaxis=axes[1], legend_traceorder="reversed")


def sectors_figure(ranking: Ranking) -> go.Figure:
    """Draw each sector's share of the short list and of the whole pool."""
    sectors = ranking.table["sector"].replace("", "Not given")
    shares = {"Short list": sectors[ranking.table["selected"]], "Whole pool": sectors}
    table = pd.DataFrame({name: part.value_counts(normalize=True) for name, part in shares.items()})
    table = table.fillna(0.0).sort_values([*table], ascending=False)[:_MAX_BARS]
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "x": table[name].to_numpy()}
        | {"marker": {"color": colour}, "hovertemplate": "%{x:.0%}"}
        for name, colour in zip(table, (style.BLUE, style.GREY), strict=True)
    ]
    axis = style.percent_axis("Share of the securities")
    return style.figure(bars, xaxis=axis, yaxis=style.names_axis(table.index, 3))


def strategies_figure(
    wealth: pd.DataFrame, capital: float, currency: str, warning: str | None = None
) -> go.Figure:
    """Draw the growth of the capital under each strategy."""
    baselines = {SHORT_LIST: "dash", POOL: "dot"}
    lines = [
        {
            "x": wealth.index,
            "y": capital * wealth[name].to_numpy(),
            "name": style.escape_label(name),
        }
        | {"mode": "lines", "hovertemplate": "%{y}"}
        | {"line": {"color": style.GREY if name in baselines else colour, "width": 1.6}}
        | {"line_dash": baselines.get(name, "solid")}
        for name, colour in zip(wealth, cycle(style.PALETTE))
    ]
    figure = style.figure(
        lines,
        350,
        xaxis_title_text="Date",
        yaxis=style.money_axis("Wealth", currency),
        legend_font_size=11,
    )
    return style.with_warning(figure, warning)


def returns_figure(
    table: pd.DataFrame, colours: list[str], x_title: str, warning: str | None = None
) -> go.Figure:
    """Draw a group of bars for each row of a table of returns."""
    labels = [style.escape_label(name).replace(", ", ",<br>") for name in table.index]
    bars = [
        {"type": "bar", "x": labels, "y": table[name].to_numpy(), "name": name}
        | {"marker": {"color": colour}, "hovertemplate": "%{y:.2%}"}
        for name, colour in zip(table, colours, strict=True)
    ]
    figure = style.figure(
        bars,
        350,
        xaxis={"title": {"text": x_title}, "type": "category"},
        yaxis=style.percent_axis("Return"),
        legend_font_size=11,
    )
    return style.with_warning(figure, warning)
