"""Strategies through time, the profile map, and promised against delivered returns."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.backtest.promised_returns import Promises
from portfolio.analysis.backtest.walk_forward import BENCHMARK, EQUAL, PORTFOLIO, Backtest
from portfolio.figures.allocation import fold_small_weights, weight_areas
from portfolio.figures.common import style
from portfolio.results.units import Units

STRATEGIES = {
    PORTFOLIO: ("This recipe", style.BLUE),
    EQUAL: ("Equal weights", style.PINK),
    BENCHMARK: ("Benchmark", style.GREY),
}
_SIDE = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}


def through_time_figure(
    table: pd.DataFrame,
    looks: Mapping[Any, tuple[str, str]],
    axis: dict[str, Any],
    height: int = 340,
) -> go.Figure:
    """A line for each column, which `looks` gives a name and a colour."""
    lines = [
        style.line(
            table.index, table[key], style.escape_label(looks[key][0], 45), looks[key][1], width=1.6
        )
        for key in table
    ]
    return style.figure(
        lines,
        height,
        xaxis_title_text=str(table.index.name or "Period").capitalize(),
        yaxis=axis,
        legend_font_size=11,
        showlegend=True,
    )


def wealth_axis(wealth: pd.DataFrame) -> dict[str, Any]:
    """On a log scale if the wealth grew so far that the early years would lie flat."""
    wide = wealth.min(axis=None) > 0 and wealth.max(axis=None) > 12 * wealth.min(axis=None)
    if wide:
        return {
            "title": {"text": "Wealth, log scale"},
            "type": "log",
            "dtick": 1,
            "tickformat": ",.0f",
        }
    return {"title": {"text": "Wealth"}, "tickformat": ",.6~r", "hoverformat": ",.0f"}


def areas_figure(
    table: pd.DataFrame, axis: dict[str, Any], colours: style.Colours, shape: str = "linear"
) -> go.Figure:
    """A folded table of weights as stacked areas over its index."""
    traces = weight_areas([table], colours, shape)
    return style.figure(
        traces,
        360,
        xaxis=axis,
        yaxis=style.percent_axis("Weight"),
        legend=_SIDE | {"tracegroupgap": 0},
        showlegend=True,
    )


def weights_through_time_figure(test: Backtest, colours: style.Colours) -> go.Figure:
    table = fold_small_weights(test.weights, test.cash).set_axis(test.weights.index)
    if (end := test.returns.index[-1]) != table.index[-1]:
        table = pd.concat([table, table[-1:].set_axis([end])])
    return areas_figure(table, {"title": {"text": "Date"}}, colours, "hv")


def breaches_figure(test: Backtest, units: Units) -> go.Figure:
    returns, broken = test.gross_returns[PORTFOLIO], test.breaches.fillna(False).to_numpy(bool)
    floors = -test.rebalances["value_at_risk"].reindex(returns.index, method="ffill")
    traces = [
        style.dots(
            returns.index[~broken],
            returns[~broken],
            "Returns",
            style.faint(style.BLUE, 0.6),
            size=4,
        ),
        style.line(floors.index, floors, "Promised floor", style.GREY, width=1.5, line_shape="hv"),
        style.dots(returns.index[broken], returns[broken], "Breaches", style.RED, size=6),
    ]
    return style.figure(
        traces, xaxis_title_text="Date", yaxis=style.percent_axis(f"Return in one {units.period}")
    )


def profile_figure(
    table: pd.DataFrame, frontier: pd.DataFrame, names: pd.Series, units: Units
) -> go.Figure:
    """A line for each tail and window. A point carries its scheme, whose window `names` gives."""
    shades = cycle((style.BLUE, style.ORANGE, style.GREEN, style.PINK, style.SKY))
    colours, traces = dict(zip(table["tail"].unique(), shades, strict=False)), []
    dashes = dict(zip(names.unique(), cycle(("solid", "dash", "dot", "dashdot", "longdash"))))
    for (tail, window), rows in table.groupby([table["tail"], names], sort=False):
        trace = style.line(
            rows["floor"], rows["cumulative_return"], tail, colours[tail], dashes[window], 1.3
        )
        trace |= {
            "mode": "lines+markers",
            "marker": {"size": 4},
            "customdata": [[at] for at in rows.index],
        }
        trace |= {
            "legendgroup": tail,
            "showlegend": dashes[window] == "solid" and window == names.iloc[0],
        }
        traces.append(
            trace
            | {"hovertemplate": f"%{{y:.2%}} at %{{x:.2%}}<extra>{tail}, {window}</extra>"}
            | style.UNFADED
        )
    traces.append(
        style.line(
            frontier["floor"],
            frontier["cumulative_return"],
            "Best at each floor",
            style.GREY,
            width=2.5,
            hoverinfo="skip",
        )
    )
    for name, rows, symbol, size, colour in (
        ("Efficient", frontier[frontier["efficient"]], "circle", 8, style.GREY),
        ("Best ratio in this period", frontier[frontier["best"]], "star", 13, style.RED),
    ):
        traces.append(
            style.dots(
                rows["floor"],
                rows["cumulative_return"],
                name,
                colour,
                symbol,
                size,
                customdata=[[at] for at in rows.index],
            )
        )
    return style.figure(
        traces,
        375,
        xaxis=style.percent_axis(f"Floor on one {units.period}'s return", autorange="reversed"),
        yaxis=style.percent_axis("Cumulative log return"),
        legend={"font": {"size": 11}, "traceorder": "normal"},
        hovermode="closest",
    )


def appetites_figure(
    lines: Mapping[str, pd.Series], error: pd.Series | None, title: str
) -> go.Figure:
    """Promised, delivered and revised returns by appetite, with a band on the second."""
    labels, traces = [f"{theta:g}" for theta in next(iter(lines.values())).index], []
    if error is not None:
        middle = [*lines.values()][1]
        traces.append(
            style.line(
                labels,
                middle - 2 * error,
                "",
                style.RED,
                width=0,
                showlegend=False,
                hoverinfo="skip",
            )
        )
        fill: dict[str, Any] = {
            "fill": "tonexty",
            "fillcolor": style.faint(style.RED, 0.12),
            "legendrank": 2000,
        }
        traces.append(
            style.line(
                labels, middle + 2 * error, "Two standard errors", style.RED, width=0, **fill
            )
        )
    looks = (style.BLUE, "solid"), (style.RED, "solid"), (style.GREEN, "dash")
    traces += [
        style.line(labels, values, name, *look)
        for (name, values), look in zip(lines.items(), looks, strict=False)
    ]
    axis = {"title": {"text": "Appetite for risk"}, "type": "category", "tickangle": -45}
    return style.figure(
        traces,
        375,
        xaxis=axis,
        yaxis=style.percent_axis(title),
        legend={"font": {"size": 11}, "traceorder": "normal"},
    )


def delivered_frontier_figure(promises: Promises, units: Units) -> go.Figure:
    table, year = promises.table, units.periods_per_year
    traces = [
        style.line(
            table[f"{name}_volatility"] * np.sqrt(year),
            year * table[name],
            name.capitalize(),
            colour,
            mode="lines+markers",
        )
        for name, colour in (("promised", style.BLUE), ("delivered", style.RED))
    ]
    return style.figure(
        traces,
        375,
        xaxis=style.percent_axis("Volatility a year"),
        yaxis=style.percent_axis("Return a year"),
        legend_font_size=11,
    )
