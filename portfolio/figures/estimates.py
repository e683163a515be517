"""Estimates and distributions."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.distribution import TailFit
from portfolio.estimates.factors import FactorModel
from portfolio.figures.common import style
from portfolio.figures.history import MOST_LINES

_DIAGONAL = {"mode": "lines", "line": {"color": style.GREY, "width": 1}, "hoverinfo": "skip"}


def _bars_by_asset(
    table: pd.DataFrame, colours: tuple[str, ...], axis: str, **layout: object
) -> go.Figure:
    cut = f"The first {MOST_LINES} assets" if len(table) > MOST_LINES else ""
    table = table.iloc[:MOST_LINES]
    bars = [
        {"type": "bar", "name": name, "y": values.to_numpy(), "marker": {"color": colour}}
        | {"hovertemplate": "%{y:.2%}"}
        for (name, values), colour in zip(table.items(), colours, strict=True)
    ]
    ticks = {
        "tickvals": [*range(len(table))],
        "ticktext": [style.escape_label(name, 20) for name in table.index],
    }
    return style.figure(
        bars,
        300,
        xaxis={**ticks, "tickangle": -35, "ticklabeloverflow": "allow", "title": {"text": cut}},
        yaxis=style.percent_axis(axis),
        legend_traceorder="normal",
    ).update_layout(layout)


def means_figure(table: pd.DataFrame) -> go.Figure:
    """Two columns of returns a year: the historical and the estimated."""
    return _bars_by_asset(table, ("#A9BCCF", style.BLUE), "Return a year")


def risk_split_figure(model: FactorModel) -> go.Figure:
    shares = pd.DataFrame({"Common risk": model.r_squared, "Specific risk": 1 - model.r_squared})
    return _bars_by_asset(shares, (style.BLUE, style.ORANGE), "Share of variance", barmode="stack")


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    """Both ends in full, and enough of the middle to look the same."""
    count = len(table)
    rows = np.unique(
        [*range(150), *np.linspace(0, count - 1, 300).astype(int), *range(count - 150, count)]
    )
    return table.iloc[rows[(rows >= 0) & (rows < count)]]


def quantiles_figure(fit: TailFit) -> go.Figure:
    """A QQ plot for each family, on the same axes, with the best one in another colour."""
    table, families = _thinned(fit.quantiles), fit.quantiles.columns[1:]
    reach = 1.08 * float(table.abs().max().max())
    traces, axes, titles = [], {}, []
    for place, family in enumerate(families):
        axis = f"x{place + 1 if place else ''}"
        colour = style.ORANGE if family == fit.best else style.BLUE
        points = {
            "x": table[family].to_numpy(),
            "y": table["observed"].to_numpy(),
            "mode": "markers",
        }
        traces += [
            {"x": [-reach, reach], "y": [-reach, reach], "xaxis": axis, **_DIAGONAL},
            {**points, "xaxis": axis, "name": family, "marker": {"size": 4, "color": colour}}
            | {"hovertemplate": "Expected %{x:.2f}, observed %{y:.2f}"},
        ]
        domain = [place / 4 + 0.012, (place + 1) / 4 - 0.012]
        axes[axis.replace("x", "xaxis")] = {
            "domain": domain,
            "range": [-reach, reach],
            "title": {"text": "Expected"},
        }
        name = f"{family} ({fit.degrees_of_freedom:g})" if family == "Student-t" else family
        titles.append(
            {
                "text": f"<b>{name}</b><br>tail gap {fit.gaps[family]:.2f}",
                "x": sum(domain) / 2,
                "y": 1,
            }
            | {
                "xref": "paper",
                "yref": "paper",
                "xanchor": "center",
                "yanchor": "bottom",
                "showarrow": False,
            }
        )
    upright = {"title": {"text": "Observed, in standard deviations"}, "range": [-reach, reach]}
    return style.figure(
        traces, 310, yaxis=upright, annotations=titles, showlegend=False, margin_t=40, **axes
    )


def distances_figure(distances: pd.DataFrame) -> go.Figure:
    """How unusual each period was, against what normal returns would give."""
    table = _thinned(distances)
    ends = [0, table["chi_square"].max()]
    points = {
        "x": table["chi_square"].to_numpy(),
        "y": table["observed"].to_numpy(),
        "mode": "markers",
    }
    return style.figure(
        [
            {"x": ends, "y": ends, **_DIAGONAL},
            {**points, "name": "Period", "marker": {"size": 4, "color": style.BLUE}},
        ],
        300,
        xaxis_title_text="Expected if returns are normal (chi-square)",
        yaxis_title_text="Squared distance from the mean",
        showlegend=False,
    )
