"""Draw backtests: strategies over time, the profile map, and promised and delivered returns."""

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

_SIDE_LEGEND = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}


def strategies(benchmark_label: str) -> dict[str, tuple[str, str]]:
    """Return the name and colour of each column of a backtest's returns."""
    return {
        PORTFOLIO: ("This strategy", style.BLUE),
        EQUAL: ("Equal weights", style.PINK),
        BENCHMARK: (benchmark_label, style.GREY),
    }


def through_time_figure(
    table: pd.DataFrame,
    styles: Mapping[Any, tuple[str, str]],
    y_axis: dict[str, Any],
    height: int = 340,
) -> go.Figure:
    """Draw a line for each column. `styles` maps a column to its name and colour."""
    lines = [
        style.line(
            table.index,
            table[key],
            style.wrap_label(styles[key][0], 50),
            styles[key][1],
            width=1.6,
        )
        for key in table
    ]
    return style.figure(
        lines,
        height,
        xaxis_title_text=str(table.index.name or "Period").capitalize(),
        yaxis=y_axis,
        legend_font_size=11,
        showlegend=True,
    )


def wealth_axis(
    wealth: pd.DataFrame, currency: str | None, title: str = "Wealth"
) -> dict[str, Any]:
    """Return an axis for wealth, which is logarithmic if growth would flatten the early years."""
    needs_log = wealth.min(axis=None) > 0 and wealth.max(axis=None) > 12 * wealth.min(axis=None)
    if not needs_log:
        return style.money_axis(title, currency)
    axis = style.money_axis(title, currency, type="log", dtick=1, tickformat=",.0f")
    axis["title"]["text"] += ", log scale"
    return axis


def areas_figure(
    table: pd.DataFrame, x_axis: dict[str, Any], colours: style.Colours, shape: str = "linear"
) -> go.Figure:
    """Draw a table from `fold_small_weights` as stacked areas against its index."""
    traces = weight_areas([table], colours, shape)
    return style.figure(
        traces,
        360,
        xaxis=x_axis,
        yaxis=style.percent_axis("Weight"),
        legend=_SIDE_LEGEND | {"tracegroupgap": 0},
        showlegend=True,
    )


def weights_through_time_figure(backtest: Backtest, colours: style.Colours) -> go.Figure:
    """Draw the weights chosen at each rebalance, as steps that run to the last date."""
    table = fold_small_weights(backtest.weights, backtest.cash).set_axis(backtest.weights.index)
    if (end := backtest.returns.index[-1]) != table.index[-1]:
        table = pd.concat([table, table[-1:].set_axis([end])])
    return areas_figure(table, {"title": {"text": "Date"}}, colours, "hv")


def breaches_figure(backtest: Backtest, units: Units) -> go.Figure:
    """Draw each period's return against the VaR forecast for it, and mark the breaches."""
    returns = backtest.gross_returns[PORTFOLIO]
    breached = backtest.breaches.fillna(False).to_numpy(bool)
    floors = -backtest.rebalances["value_at_risk"].reindex(returns.index, method="ffill")
    traces = [
        style.dots(
            returns.index[~breached],
            returns[~breached],
            "Returns",
            style.translucent(style.BLUE, 0.6),
            size=4,
        ),
        style.line(floors.index, floors, "VaR threshold", style.GREY, width=1.5, line_shape="hv"),
        style.dots(returns.index[breached], returns[breached], "Breaches", style.RED, size=6),
    ]
    return style.figure(
        traces, xaxis_title_text="Date", yaxis=style.percent_axis(f"Return in one {units.period}")
    )


def profile_figure(
    table: pd.DataFrame, frontier: pd.DataFrame, window_names: pd.Series, units: Units
) -> go.Figure:
    """Draw the profile map: cumulative return against the floor, a line for each tail and window.

    A point's customdata is its scheme, which is its label in `table`. `window_names` names the
    estimation window of each scheme.
    """
    shades = cycle((style.BLUE, style.ORANGE, style.GREEN, style.PINK, style.SKY))
    colours, traces = dict(zip(table["tail"].unique(), shades, strict=False)), []
    dashes = dict(
        zip(window_names.unique(), cycle(("solid", "dash", "dot", "dashdot", "longdash")))
    )
    for (tail, window), rows in table.groupby([table["tail"], window_names], sort=False):
        trace = style.line(
            rows["floor"], rows["cumulative_return"], tail, colours[tail], dashes[window], 1.3
        )
        trace |= {
            "mode": "lines+markers",
            "marker": {"size": 4},
            "customdata": [[scheme] for scheme in rows.index],
        }
        trace |= {
            "legendgroup": tail,
            "showlegend": dashes[window] == "solid" and window == window_names.iloc[0],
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
        (
            "Highest return-to-risk ratio in this period",
            frontier[frontier["best"]],
            "star",
            13,
            style.RED,
        ),
    ):
        traces.append(
            style.dots(
                rows["floor"],
                rows["cumulative_return"],
                name,
                colour,
                symbol,
                size,
                customdata=[[scheme] for scheme in rows.index],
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


def risk_tolerance_figure(
    lines: Mapping[str, pd.Series], standard_error: pd.Series | None, title: str
) -> go.Figure:
    """Draw the promised, delivered and revised returns against risk tolerance.

    `lines` holds them in that order. The delivered return gets a band of two standard errors.
    """
    labels = [f"{risk_tolerance:g}" for risk_tolerance in next(iter(lines.values())).index]
    traces = []
    if standard_error is not None:
        delivered = [*lines.values()][1]
        traces.append(
            style.line(
                labels,
                delivered - 2 * standard_error,
                "",
                style.RED,
                width=0,
                showlegend=False,
                hoverinfo="skip",
            )
        )
        fill: dict[str, Any] = {
            "fill": "tonexty",
            "fillcolor": style.translucent(style.RED, 0.12),
            "legendrank": 2000,
        }
        traces.append(
            style.line(
                labels,
                delivered + 2 * standard_error,
                "Two standard errors",
                style.RED,
                width=0,
                **fill,
            )
        )
    styles = (style.BLUE, "solid"), (style.RED, "solid"), (style.GREEN, "dash")
    traces += [
        style.line(labels, values, name, *line_style)
        for (name, values), line_style in zip(lines.items(), styles, strict=False)
    ]
    axis = {"title": {"text": "Risk tolerance"}, "type": "category", "tickangle": -45}
    return style.figure(
        traces,
        375,
        xaxis=axis,
        yaxis=style.percent_axis(title),
        legend={"font": {"size": 11}, "traceorder": "normal"},
    )


def delivered_frontier_figure(promises: Promises, units: Units) -> go.Figure:
    """Draw the frontier that was promised in sample and the one delivered out of sample."""
    table, periods_per_year = promises.table, units.periods_per_year
    traces = [
        style.line(
            table[f"{name}_volatility"] * np.sqrt(periods_per_year),
            periods_per_year * table[name],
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
