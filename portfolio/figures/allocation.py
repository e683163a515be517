"""Weights: of one portfolio, of two side by side, and along a frontier."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures import style
from portfolio.figures.units import RETURN_AXIS, Units
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio, cash_label, round_to_total

_MOST_HOLDINGS = 12


def _holdings(portfolios: list[Portfolio]) -> pd.DataFrame:
    """One row a portfolio: the largest holdings, then the rest together, then cash."""
    table = pd.DataFrame([portfolio.weights for portfolio in portfolios])
    sizes = table.abs().mean().sort_values(ascending=False, kind="stable")
    held = sizes.index[sizes > 1e-7]
    named = held if len(held) <= _MOST_HOLDINGS + 1 else held[:_MOST_HOLDINGS]
    folded = table[named].reset_index(drop=True)
    if rest := len(held) - len(named):
        folded[f"Other ({rest} assets)"] = table[held[len(named) :]].sum(axis=1).to_numpy()
    if any(abs(portfolio.cash) > 1e-7 for portfolio in portfolios):
        folded[cash_label(table.columns)] = [portfolio.cash for portfolio in portfolios]
    return folded


def _colour(name: object, colours: style.Colours) -> str:
    return colours.get(name, style.GREY if str(name).startswith("Other") else "#B8BEC7")


def allocation_figure(
    portfolio: Portfolio, capital: float, colours: style.Colours, height: int = 340
) -> go.Figure:
    """A bar for each holding, labelled in percent and money."""
    weights = _holdings([portfolio]).iloc[0]
    weights = weights.iloc[
        np.argsort(np.where(weights.index.isin([*colours]), -weights, np.inf), kind="stable")
    ]
    percents = round_to_total(100 * weights.to_numpy(), 1)
    amounts = round_to_total(capital * weights.to_numpy(), 0)
    labels = [
        f"<b>{share:.1f}%</b>  {amount:,.0f}"
        for share, amount in zip(percents, amounts, strict=True)
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": weights.to_numpy(),
        "marker": {"color": [_colour(name, colours) for name in weights.index]},
        "hovertext": [style.literal(name, 80) for name in weights.index],
        "hovertemplate": "%{hovertext}: %{x:.2%}<extra></extra>",
    }
    text = {
        "type": "scatter",
        "mode": "text",
        "x": np.maximum(weights.to_numpy(), 0),
        "y": np.arange(len(weights)),
        "text": [f" {label}" for label in labels],
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return style.figure(
        [bars, text],
        height,
        xaxis=style.percent_axis("Weight", range=[min(weights.min(), 0), weights.max()], nticks=4),
        yaxis=style.names_axis(weights.index),
        margin_r=60 + 7 * len(f"{amounts.max():,.0f}"),
        showlegend=False,
    )


def comparison_figure(portfolios: Mapping[str, Portfolio]) -> go.Figure:
    """The weights of a few portfolios, asset by asset."""
    table = _holdings([*portfolios.values()])
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "x": weights, "marker": {"color": colour}}
        | {"hovertemplate": "%{x:.2%}"}
        for name, weights, colour in zip(portfolios, table.to_numpy(), style.PALETTE, strict=False)
    ]
    return style.figure(
        bars, xaxis=style.percent_axis("Weight"), yaxis=style.names_axis(table.columns)
    )


def weights_figure(
    frontier: Frontier, units: Units, colours: style.Colours, chosen: Portfolio | None = None
) -> go.Figure:
    """A stacked bar for each point of the frontier. Short positions hang below zero."""
    table = _holdings([*frontier.portfolios])
    returns = frontier.expected_return.map(units.annual).to_numpy()
    bars = [
        {
            "type": "bar",
            "name": style.literal(name),
            "x": returns,
            "y": table[name].to_numpy(),
            "marker": {"color": _colour(name, colours)},
            "hovertemplate": "%{y:.1%} at a return of %{x:.2%}",
        }
        for name in table.columns
    ]
    figure = style.figure(
        bars,
        380,
        barmode="relative",
        bargap=0.08,
        xaxis=style.percent_axis(RETURN_AXIS),
        yaxis=style.percent_axis("Weight"),
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"},
        showlegend=True,
        margin_t=24,
    )
    if chosen is not None and chosen.status != "given":
        x = units.annual(chosen.expected_return)
        figure.add_annotation(
            x=x, y=0.96, yref="paper", text="Chosen", ax=0, ay=-26, arrowcolor=style.GREY
        )
    return figure
