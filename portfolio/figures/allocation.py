"""Draw the weights of one portfolio, of several side by side, and along a frontier."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio, cash_label, round_to_total
from portfolio.results.units import RETURN_AXIS, Units
from portfolio.text import money

_MAX_ASSETS = 12


def fold_small_weights(weights: pd.DataFrame, cash: Iterable[float]) -> pd.DataFrame:
    """Return the weights with the smallest merged into an "Other" column, followed by any cash."""
    sizes = weights.abs().mean().sort_values(ascending=False, kind="stable")
    held = sizes.index[sizes > 1e-7]
    named = held if len(held) <= _MAX_ASSETS + 1 else held[:_MAX_ASSETS]
    table = weights[named].reset_index(drop=True)
    if n_folded := len(held) - len(named):
        table[f"Other ({n_folded} assets)"] = weights[held[len(named) :]].sum(axis=1).to_numpy()
    if np.abs(amounts := [*cash]).max() > 1e-7:
        table[cash_label(weights.columns)] = amounts
    return table


def _folded_weights(portfolios: list[Portfolio]) -> pd.DataFrame:
    weights = pd.DataFrame([portfolio.weights for portfolio in portfolios])
    return fold_small_weights(weights, (portfolio.cash for portfolio in portfolios))


def allocation_figure(
    portfolio: Portfolio,
    capital: float,
    colours: style.Colours,
    height: int = 340,
    currency: str | None = None,
) -> go.Figure:
    """Draw a bar for each asset held, labelled in percent and in money."""
    held = portfolio.weights[portfolio.weights.abs() > 1e-7]
    if len(held) > _MAX_ASSETS + 1 or abs(portfolio.cash) > 1e-7:
        held = _folded_weights([portfolio]).iloc[0]
    keys = [-weight if name in colours else np.inf for name, weight in held.items()]
    weights = held.iloc[np.argsort(keys, kind="stable")]
    return money_bars(weights, capital, colours, height, currency)


def money_bars(
    weights: pd.Series,
    capital: float,
    colours: style.Colours | None,
    height: int,
    currency: str | None,
) -> go.Figure:
    """Draw a bar for each weight, labelled in percent and in money that adds up."""
    percents = round_to_total(100 * weights.to_numpy(), 1)
    amounts = round_to_total(capital * weights.to_numpy(), 0)
    labels = [
        f" <b>{share:.1f}%</b>  {money(amount, currency)}"
        for share, amount in zip(percents, amounts, strict=True)
    ]
    return labelled_bars(weights, labels, colours, height, style.percent_axis("Weight", nticks=3))


def labelled_bars(
    values: pd.Series,
    labels: list[str],
    colours: style.Colours | None,
    height: int,
    x_axis: Mapping[str, Any] | None = None,
) -> go.Figure:
    """Draw a bar for each asset. Its label goes right of the bar, or of zero if it is negative.

    Without `colours` the bars are one grey series, as for groups, which have no colours.
    """
    shades = (
        style.GREY if colours is None else [*style.distinct_colours(values.index, colours).values()]
    )
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values.to_numpy(),
        "marker": {"color": shades},
        "hovertext": [style.escape_label(name, 80) for name in values.index],
        "hovertemplate": "%{hovertext}: %{x}<extra></extra>",
    }
    text = {
        "type": "scatter",
        "mode": "text",
        "x": np.maximum(values.to_numpy(), 0),
        "y": np.arange(len(values)),
        "text": labels,
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    span = [min(values.min(), 0), max(values.max(), 0)]
    return style.quick_figure(
        [bars, text],
        height,
        xaxis={"range": span, "nticks": 4, "tickangle": 0, **(x_axis or {})},
        yaxis=style.names_axis(values.index),
        margin={"r": 4 + 7 * (max(map(len, labels)) - len("<b></b>"))},
        showlegend=False,
    )


def comparison_figure(portfolios: Mapping[str, Portfolio], height: int = 340) -> go.Figure:
    """Compare the weights of a few portfolios, asset by asset."""
    return grouped_bars(
        _folded_weights([*portfolios.values()]).set_axis([*portfolios]), height, "Weight"
    )


def grouped_bars(table: pd.DataFrame, height: int, title: str) -> go.Figure:
    """Draw a group of bars for each column of fractions, with a colour for each row."""
    names = [*map(style.wrap_label, table.index)]
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "x": shares}
        | {"marker": {"color": colour}, "hovertemplate": "%{x:.2%}"}
        for name, shares, colour in zip(
            names, table.to_numpy(), style.endless_palette(), strict=False
        )
    ]
    axes = {"xaxis": style.percent_axis(title), "yaxis": style.names_axis(table.columns, 3)}
    # A long name has lines of its own in the legend, which must neither scroll nor squash the bars.
    lines = sum(1 + name.count("<br>") for name in names if len(name) > 25)
    height += 17 * max(lines - 2, 0)
    return style.figure(bars, height, showlegend=True, legend={"maxheight": 0.7}, **axes)


def stacked_bars(
    x: np.ndarray,
    table: pd.DataFrame,
    colours: style.Colours,
    x_axis: dict[str, Any],
    hover_suffix: str,
) -> go.Figure:
    """Draw a stacked bar for each row from `fold_small_weights`. Short positions go below zero."""
    bars = [
        {
            "type": "bar",
            "name": style.escape_label(name),
            "x": x,
            "y": table[name].to_numpy(),
            "marker": {"color": colour},
            "hovertemplate": f"%{{y:.1%}} {hover_suffix}",
        }
        for name, colour in style.distinct_colours(table.columns, colours).items()
    ]
    return style.figure(
        bars,
        380,
        barmode="relative",
        bargap=0.08,
        xaxis=x_axis,
        yaxis=style.percent_axis("Weight"),
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"},
        showlegend=True,
        margin_t=24,
    )


def weight_areas(
    tables: list[pd.DataFrame], colours: style.Colours, shape: str = "linear"
) -> list[dict[str, Any]]:
    """Return stacked areas for tables from `fold_small_weights`. Short positions go below zero."""
    traces: list[dict[str, Any]] = []
    for name, colour in style.distinct_colours(tables[0].columns, colours).items():
        label, first = style.escape_label(name), len(traces)
        for (number, table), sign in product(enumerate(tables), (1, -1)):
            if (part := (sign * table[name]).clip(lower=0)).any():
                area = style.line(
                    table.index, sign * part, label, colour, width=0, line_shape=shape
                )
                area |= {"stackgroup": f"{number}{sign}", "fillcolor": colour, "legendgroup": label}
                traces.append(area | {"showlegend": len(traces) == first})
    return traces


def weights_figure(
    frontier: Frontier,
    units: Units,
    colours: style.Colours,
    chosen: Portfolio | None = None,
    across: str = "return",
) -> go.Figure:
    """Draw a stacked bar of weights for each point of a frontier.

    `across` chooses the horizontal axis: the point's "return", or its "position" on the frontier.
    """
    returns = frontier.expected_return.map(units.annual).to_numpy()
    table = fold_small_weights(frontier.weights, frontier.cash)
    axis = style.percent_axis(RETURN_AXIS)
    if across == "position":
        return stacked_bars(frontier.position.to_numpy(), table, colours, axis, "at %{x:.0%}")
    figure = stacked_bars(returns, table, colours, axis, "at a return of %{x:.2%}")
    if chosen is not None and chosen.status != "given":
        x = units.annual(chosen.expected_return)
        figure.add_annotation(
            x=x, y=0.96, yref="paper", text="Chosen", ax=0, ay=-26, arrowcolor=style.GREY
        )
    return figure
