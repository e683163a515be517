"""Draw estimates and tests of the distribution of returns."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.distribution import TailFit
from portfolio.estimates.factors import FactorModel
from portfolio.figures.common import style
from portfolio.figures.history import MOST_LINES

_DIAGONAL = {"mode": "lines", "line": {"color": style.GREY, "width": 1}, "hoverinfo": "skip"}


def _bars_by_asset(
    table: pd.DataFrame, colours: tuple[str, ...], y_title: str, **layout: object
) -> go.Figure:
    x_title = f"The first {MOST_LINES} assets" if len(table) > MOST_LINES else ""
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
        xaxis={**ticks, "tickangle": -35, "ticklabeloverflow": "allow", "title": {"text": x_title}},
        yaxis=style.percent_axis(y_title),
        legend_traceorder="normal",
    ).update_layout(layout)


def means_figure(table: pd.DataFrame) -> go.Figure:
    """Compare two columns of annual returns: the historical means and the estimated ones."""
    return _bars_by_asset(table, ("#A9BCCF", style.BLUE), "Return a year")


def risk_split_figure(model: FactorModel) -> go.Figure:
    """Split each asset's variance into factor risk and specific risk."""
    shares = pd.DataFrame({"Common risk": model.r_squared, "Specific risk": 1 - model.r_squared})
    return _bars_by_asset(shares, (style.BLUE, style.ORANGE), "Share of variance", barmode="stack")


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    """Keep both tails in full, and enough of the middle rows for the plot to look the same."""
    count = len(table)
    rows = np.unique(
        [*range(150), *np.linspace(0, count - 1, 300).astype(int), *range(count - 150, count)]
    )
    return table.iloc[rows[(rows >= 0) & (rows < count)]]


def quantiles_figure(fit: TailFit) -> go.Figure:
    """Draw a Q-Q plot for each family of distributions, with the best fit in another colour."""
    table, families = _thinned(fit.quantiles), fit.quantiles.columns[1:]
    axis_limit = 1.08 * float(table.abs().max().max())
    traces, axes, titles = [], {}, []
    for panel, family in enumerate(families):
        axis = f"x{panel + 1 if panel else ''}"
        colour = style.ORANGE if family == fit.best else style.BLUE
        points = {
            "x": table[family].to_numpy(),
            "y": table["observed"].to_numpy(),
            "mode": "markers",
        }
        traces += [
            {
                "x": [-axis_limit, axis_limit],
                "y": [-axis_limit, axis_limit],
                "xaxis": axis,
                **_DIAGONAL,
            },
            {**points, "xaxis": axis, "name": family, "marker": {"size": 4, "color": colour}}
            | {"hovertemplate": "Expected %{x:.2f}, observed %{y:.2f}"},
        ]
        domain = [panel / 4 + 0.012, (panel + 1) / 4 - 0.012]
        axes[axis.replace("x", "xaxis")] = {
            "domain": domain,
            "range": [-axis_limit, axis_limit],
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
    y_axis = {
        "title": {"text": "Observed, in standard deviations"},
        "range": [-axis_limit, axis_limit],
    }
    return style.figure(
        traces, 310, yaxis=y_axis, annotations=titles, showlegend=False, margin_t=40, **axes
    )


def distances_figure(distances: pd.DataFrame) -> go.Figure:
    """Plot each period's squared Mahalanobis distance against the chi-square quantiles."""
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
