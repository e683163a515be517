"""Draw a sweep's weights and figures against the shift, and a heat map of derivatives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.sensitivity.sweep import Sweep
from portfolio.figures.allocation import fold_small_weights, weight_areas
from portfolio.figures.common import style

MOST_PERIODS, _MAX_ASSETS = 30, 14


def _stable_range_shape(sweep: Sweep, opacity: float) -> dict[str, Any]:
    low, high = sweep.stable_range
    edge = {"color": style.GREY, "width": 1.2, "dash": "dash"}
    shade = {
        "fillcolor": style.translucent("#FFFFFF" if opacity > 0.2 else style.GREY, opacity),
        "line": edge,
    }
    return {"type": "rect", "x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "paper", **shade}


def _shift_axis(sweep: Sweep, title: str) -> dict[str, Any]:
    return style.percent_axis(title, range=sweep.table.index[[0, -1]].tolist(), nticks=7)


def sweep_figure(sweep: Sweep, title: str, colours: style.Colours) -> go.Figure:
    """Draw the weights as stacked areas, with gaps where no portfolio is feasible.

    Short positions go below zero, and a triangle marks where an asset enters or leaves.
    """
    solved = sweep.table["moved"].notna().to_numpy()
    table = fold_small_weights(sweep.weights[solved], sweep.cash[solved])
    shifts = sweep.table.index[solved]
    solved_runs = table.set_axis(shifts).groupby(np.cumsum(~solved)[solved])
    colours = style.distinct_colours([*table.columns, *sweep.changes["asset"]], colours)
    traces = weight_areas([rows for _, rows in solved_runs], colours)
    max_long = float(table.clip(lower=0).sum(axis=1).max())
    for event, symbol in ("enters", "triangle-up"), ("leaves", "triangle-down"):
        if len(changes := sweep.changes[sweep.changes["event"] == event]):
            shades = [style.colour_of(asset, colours) for asset in changes["asset"]]
            markers = {"x": changes["shift"].to_numpy(), "y": [1.05 * max_long] * len(changes)}
            markers |= {
                "mode": "markers",
                "marker": {"symbol": symbol, "size": 11, "color": shades},
            }
            markers |= {
                "hovertext": [*map(style.escape_label, changes["asset"])],
                "showlegend": False,
            }
            traces.append(markers | {"hovertemplate": f"%{{hovertext}} {event}<extra></extra>"})
    caption = {"x": sum(sweep.stable_range) / 2, "y": 1, "yref": "paper", "yanchor": "bottom"}
    return style.figure(
        traces,
        375,
        xaxis=_shift_axis(sweep, title),
        yaxis=style.percent_axis("Weight"),
        shapes=[_stable_range_shape(sweep, 0.35)],
        annotations=[caption | {"text": "Stable range", "showarrow": False}],
        legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "tracegroupgap": 0},
        showlegend=True,
        margin_t=22,
    )


def response_figure(sweep: Sweep, values: pd.Series, title: str, height: int) -> go.Figure:
    """Plot one of the sweep's figures against the shift."""
    line = {"x": values.index, "y": values.to_numpy(), "mode": "lines", "name": title}
    low, high = values.min(), values.max()
    pad = max(0.08 * (high - low), 1e-3 * abs(high), 1e-6 if high > 1e-6 else 0.01)
    return style.figure(
        [line | {"line": {"color": style.BLUE, "width": 2.5}}],
        height,
        xaxis=_shift_axis(sweep, "Shift"),
        yaxis=style.percent_axis(title, range=[low - pad, high + pad], nticks=5),
        shapes=[_stable_range_shape(sweep, 0.15)],
    )


def derivatives_figure(derivatives: pd.DataFrame, labels: Sequence[str], unit: str) -> go.Figure:
    """Draw a heat map of the derivatives for the periods and assets that matter most.

    A cell's customdata is its row and column in `derivatives`.
    """
    sizes = derivatives.abs().to_numpy()
    rows = np.sort(np.argsort(-sizes.max(axis=1), kind="stable")[:MOST_PERIODS])
    order = np.argsort(-sizes.max(axis=0), kind="stable")[:_MAX_ASSETS]
    columns = order[sizes.max(axis=0)[order] >= 1e-4 * sizes.max()]
    cells, largest = derivatives.to_numpy()[np.ix_(rows, columns)].T, max(sizes.max(), 1e-12)
    scale = [[0, style.BLUE], [0.5, style.translucent(style.GREY, 0.08)], [1, style.RED]]
    heat = {"type": "heatmap", "z": cells, "zmin": -largest, "zmax": largest, "colorscale": scale}
    heat |= {"xgap": 2, "ygap": 2, "hoverinfo": "skip"}
    heat["colorbar"] = {"thickness": 12, "title": {"text": unit, "side": "right"}}
    cell_y, cell_x = (grid.ravel() for grid in np.indices(cells.shape))
    indices = [[int(rows[x]), int(columns[y])] for x, y in zip(cell_x, cell_y, strict=True)]
    # A heat map takes no clicks, so invisible markers lie over it.
    click_targets = {
        "x": cell_x,
        "y": cell_y,
        "mode": "markers",
        "name": "Cells",
        "customdata": indices,
    }
    click_targets |= {"marker": {"symbol": "square", "size": 22, "color": "rgba(0,0,0,0)"}}
    click_targets["hovertext"] = [
        f"{style.escape_label(derivatives.columns[c])}, {labels[r]}: {derivatives.iat[r, c]:+.3g}"
        for r, c in indices
    ]
    return style.figure(
        [heat, click_targets | {"hovertemplate": "%{hovertext}<extra></extra>"}],
        max(120 + 28 * len(columns), 250),
        xaxis={"tickvals": [*range(len(rows))], "ticktext": [labels[row] for row in rows]}
        | {"tickangle": -45, "showgrid": False, "range": [-0.5, len(rows) - 0.5]},
        yaxis=style.names_axis(derivatives.columns[columns], min_rows=1),
        hovermode="closest",
        showlegend=False,
    )
