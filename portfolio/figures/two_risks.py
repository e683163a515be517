"""Draw semivariance against a second risk measure, and the feasible chance constraints.

The tables come from a TwoRiskFrontier or a PlanFrontier. A point's customdata is its position and
its balance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.units import Units, format_percent


@dataclass(frozen=True)
class Axes:
    """These are the titles of the three axes, and a function that reads each row's level.

    A level is what stays fixed along one curve, such as the target return.
    """

    risk: str
    squares: str
    level: str
    level_of: Callable[[pd.DataFrame], pd.Series]

    @property
    def hover(self) -> str:
        figures = f"{self.risk}: %{{x:.3%}}<br>{self.squares}: %{{y:.3%}}"
        return f"{figures}<extra>%{{fullData.name}}</extra>"


def _curves(table: pd.DataFrame, axes: Axes) -> list[tuple[float, pd.DataFrame]]:
    return [(axes.level_of(rows).iloc[0], rows) for _, rows in table.groupby("position")]


def _shade(position: float) -> str:
    """Return a level's colour, from sky blue at the lowest to purple at the highest."""
    light, dark = (np.array([*bytes.fromhex(end[1:])]) for end in (style.SKY, style.PURPLE))
    return "#" + bytes((light + position * (dark - light)).round().astype(int).tolist()).hex()


def curves_figure(
    table: pd.DataFrame, axes: Axes, chosen: tuple[float, float] | None, title: str
) -> go.Figure:
    """Draw a trade-off curve for each level. `chosen` is a risk and a semivariance."""
    curves, traces = _curves(table, axes), []
    points = np.column_stack([table["risk"], np.sqrt(table["semivariance"])])
    all_points = np.vstack([points, *([(chosen[0], np.sqrt(chosen[1]))] if chosen else [])])
    size = np.where(np.ptp(all_points, axis=0) > 1e-9, np.ptp(all_points, axis=0), 0.01)
    low, high = all_points.min(axis=0) - 0.09 * size, all_points.max(axis=0) + 0.09 * size
    names = [format_percent(level) for level, _ in curves]
    ends = points[[table.index.get_loc(rows.index[-1]) for _, rows in curves]]
    positions = place_labels(names, ends, points, low, high, 220) if len(curves) > 1 else [None]
    for (_, rows), name, position in zip(curves, names, positions, strict=True):
        trace = {
            "x": rows["risk"].to_numpy(),
            "y": np.sqrt(rows["semivariance"].to_numpy()),
            "name": name,
            "mode": "lines+markers+text",
            "text": [*[""] * (len(rows) - 1), f" {name} " if position else ""],
            "textposition": position or "top center",
            "textfont": {"size": 11},
            "line": {"color": _shade(np.clip(rows["position"].iloc[0], 0, 1)), "width": 2.5},
            "marker": {"size": 7},
            "customdata": rows[["position", "balance"]].to_numpy().tolist(),
            "hovertemplate": axes.hover,
        }
        traces.append(trace | style.UNFADED)
    return style.quick_figure(
        [*traces, *([style.ring(*all_points[-1])] if chosen else [])],
        340,
        title={"text": title, "font": {"size": 13}, "y": 0.98, "yanchor": "top"},
        xaxis=style.percent_axis(axes.risk, nticks=4, tickangle=0, range=[low[0], high[0]]),
        yaxis=style.percent_axis(axes.squares, nticks=6, range=[low[1], high[1]]),
        showlegend=False,
        hovermode="closest",
        margin={"t": 28},
    )


def surface_figure(
    table: pd.DataFrame, axes: Axes, chosen: tuple[float, float, float]
) -> go.Figure:
    """Join the curves into a surface. `chosen` is a risk, a semivariance and a level."""
    curves, balances = _curves(table, axes), np.sort(table["balance"].unique())

    def grid(column: str) -> Any:
        return np.array([np.interp(balances, rows["balance"], rows[column]) for _, rows in curves])

    heights = np.repeat([[level] for level, _ in curves], len(balances), axis=1)
    surface = {
        "type": "surface",
        "x": grid("risk"),
        "y": np.sqrt(grid("semivariance")),
        "z": heights,
    }
    surface |= {"colorscale": [[0, style.SKY], [1, style.BLUE]], "opacity": 0.6}
    surface |= {"showscale": False, "hoverinfo": "skip"}
    lines = [
        {
            "type": "scatter3d",
            "x": rows["risk"].to_numpy(),
            "y": np.sqrt(rows["semivariance"].to_numpy()),
            "z": [level] * len(rows),
            "name": format_percent(level),
            "marker": {"size": 3, "color": style.BLUE},
            "line": {"color": style.BLUE, "width": 5},
            "hovertemplate": axes.hover,
        }
        for level, rows in curves
    ]
    mark: dict[str, Any] = {
        "type": "scatter3d",
        "x": [chosen[0]],
        "y": [np.sqrt(chosen[1])],
        "z": [chosen[2]],
    }
    mark |= {
        "marker": {"size": 6, "color": style.RED},
        "name": "Chosen",
        "hovertemplate": axes.hover,
    }
    titles = {"xaxis": axes.risk, "yaxis": axes.squares, "zaxis": axes.level}
    scene: dict[str, Any] = {
        axis: style.percent_axis(title, nticks=5, gridcolor=style.GREY)
        for axis, title in titles.items()
    }
    scene |= {"aspectmode": "cube", "camera": {"eye": {"x": -0.7, "y": -1.9, "z": 0.8}}}
    return style.figure([surface, *lines, mark], 520, scene=scene, showlegend=False)


def permission_figure(
    curve: pd.Series, target: float, confidence: float, feasible: bool, units: Units
) -> go.Figure:
    """Shade the targets and probabilities that some portfolio can meet, and mark the request."""
    targets, probabilities = curve.index.to_numpy(), curve.to_numpy()
    hover = "Target %{x:.2%}, chance %{y:.1%}<extra></extra>"
    base = {"x": targets[[0, -1]], "y": [0.5, 0.5], "mode": "lines", "line": {"width": 0}}
    region = {
        "x": targets,
        "y": probabilities,
        "mode": "lines",
        "fill": "tonexty",
        "name": "Within reach",
    }
    region |= {
        "line": {"color": style.BLUE, "width": 2.5},
        "fillcolor": style.translucent(style.BLUE),
    }
    mark: dict[str, Any] = {
        "x": [target],
        "y": [confidence],
        "mode": "markers",
        "hovertemplate": hover,
    }
    mark |= {
        "name": "Yours: inside" if feasible else "Yours: outside",
        "marker": {"size": 12, "color": style.GREEN if feasible else style.RED}
        | {"symbol": "circle" if feasible else "x"},
    }
    return style.figure(
        [
            base | {"showlegend": False, "hoverinfo": "skip"},
            region | {"hovertemplate": hover},
            mark,
        ],
        330,
        xaxis=style.percent_axis(f"Floor on one {units.period}'s return", nticks=5, tickangle=0),
        yaxis=style.percent_axis("Chance of reaching it", range=[0.48, 1.03]),
        legend={"traceorder": "normal", "x": -0.15},
    )
