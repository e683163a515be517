"""Draw a portfolio's bands of loss, and what its priorities moved."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.arguments import Floats
from portfolio.figures.allocation import fold_small_weights
from portfolio.figures.common import style
from portfolio.figures.outcomes import stacked_histogram
from portfolio.results.portfolio import Portfolio, round_to_total
from portfolio.results.units import Units, format_percent
from portfolio.risk.bands import band_of
from portfolio.text import money

_DEPTHS = ("Mild", "Moderate", "Heavy", "Severe", "Very severe")
#: The height of an edge's label, and of what a histogram has above and below its bars.
_LABEL_PIXELS, _FRAME_PIXELS = 16, 100


def band_name(band: int, bands: int) -> str:
    return "Tail" if band == bands else _DEPTHS[band - 1]


def band_shades(bands: int) -> list[str]:
    steps = np.linspace(0, len(style.LOSS_SHADES) - 1, bands).round().astype(int)
    return [style.LOSS_SHADES[step] for step in steps]


def loss_text(loss: float, capital: float, currency: str | None) -> str:
    """Write a loss in percent and in money. A negative one is called a gain."""
    text = f"{format_percent(abs(loss))} ({money(abs(loss) * capital, currency)})"
    return f"{text} gain" if loss < 0 else text


def bands_figure(
    returns: pd.Series,
    edges: Floats,
    units: Units,
    capital: float,
    currency: str | None,
    height: int = 300,
) -> go.Figure:
    """Draw a histogram of losses, deeper to the right, with each band shaded and its edge named."""
    losses, count = -returns.to_numpy(), len(edges)
    band = band_of(losses, edges)
    groups = [
        ("Not counted", "#A9BCCF", band == 0),
        *(
            (band_name(number, count), colour, band == number)
            for number, colour in enumerate(band_shades(count), 1)
        ),
    ]
    step = _LABEL_PIXELS / (0.075 * (height - _FRAME_PIXELS))
    # Each line is shorter than the one before, so that no label crosses a line or another label.
    # Several inner edges leave no room for labels, and their sliders name them.
    rows = [0, *[1] * (count - 2), min(count - 1, 2)]
    texts = [
        loss_text(edge, capital, currency) if rows.count(row) == 1 else " "
        for edge, row in zip(edges, rows, strict=True)
    ]
    marks = [
        style.marker_line(edge, style.escape_label(text, 60), step * row)
        for edge, text, row in zip(edges, texts, rows, strict=True)
    ]
    return stacked_histogram(
        losses,
        groups,
        [(line, label | {"xanchor": "left", "font": {"size": 11}}) for line, label in marks],
        units,
        height,
        f"Loss in one {units.period} (gains are negative)",
        headroom=1 / (1 - 0.075 * step * min(count, 3)),
        span=_span(losses, edges),
        legend={"traceorder": "normal", "font": {"size": 11}},
    )


def _span(losses: Floats, edges: Floats) -> list[float] | None:
    """Return the axis's range. A long history's largest gains give their room to the bands."""
    if losses.size < 200:
        return None
    low, high = min(np.quantile(losses, 0.02), edges[0]), max(losses.max(), edges[-1])
    return [low, high + 0.03 * (high - low)] if high > low else None


def moves_figure(
    portfolio: Portfolio,
    reference: Portfolio,
    name: str,
    colours: style.Colours,
    capital: float,
    currency: str | None,
    height: int = 300,
) -> go.Figure:
    """Draw a bar for each weight, with a tick at the reference's weight and the change from it."""
    pair = portfolio, reference
    table = fold_small_weights(pd.DataFrame([p.weights for p in pair]), (p.cash for p in pair))
    order = np.where(table.columns.isin([*colours]), -table.iloc[0], np.inf)
    table = table.iloc[:, np.argsort(order, kind="stable")]
    weights, before = table.to_numpy()
    rows = np.arange(len(weights))
    labels = [
        f" <b>{share:.1f}%</b>"
        + (f" {'▲' if move > 0 else '▼'}{abs(move):.1f}" if abs(move) >= 0.05 else "")
        for share, move in zip(
            round_to_total(100 * weights, 1) + 0.0, 100 * (weights - before), strict=True
        )
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": weights,
        "marker": {"color": [*style.distinct_colours(table.columns, colours).values()]},
        "hovertext": [
            style.escape_label(f"{asset}: {money(weight * capital, currency)}", 100)
            for asset, weight in zip(table.columns, weights, strict=True)
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "showlegend": False,
    }
    ticks = style.dots(before, rows, name, style.GREY, "diamond", 8, hovertemplate="%{x:.1%}")
    ticks["marker"]["line"] = {"color": "white", "width": 1}
    span = [min(table.min().min(), 0), 1.05 * max(table.max().max(), 0)]
    text = {
        "mode": "text",
        "x": np.full(len(rows), span[1]),
        "y": rows,
        "text": labels,
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return style.figure(
        [bars, ticks | {"cliponaxis": False}, text],
        height,
        xaxis=style.percent_axis("Weight (▲▼ change in points)", range=span, nticks=4),
        yaxis=style.names_axis(table.columns),
        margin={"r": 92},
        showlegend=True,
        legend={"font": {"size": 11}},
    )


def changes_figure(changes: pd.Series, currency: str | None) -> go.Figure:
    """Draw the money that each band loses in a year, less what it loses in the reference."""
    count = len(changes)
    bars = {
        "type": "bar",
        "x": [band_name(band, count) for band in changes.index],
        "y": changes.to_numpy(),
        "text": [
            style.escape_label(f"{money(abs(c), currency)} {'less' if c < 0 else 'more'}")
            if round(c)
            else "No change"
            for c in changes
        ],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": band_shades(count)},
        "hoverinfo": "skip",
    }
    reach = 1.3 * max(float(changes.abs().max()), 1.0)
    axis = style.money_axis("Change in loss a year", currency, range=[-reach, reach], zeroline=True)
    return style.figure([bars], 260, yaxis=axis)


def contributions_figure(bands: pd.DataFrame) -> go.Figure:
    """Draw what each band contributes to UPDR, from the table that a measure's `bands` returns."""
    count, parts = len(bands), [*bands["contribution"], bands["contribution"].sum()]
    bars = {
        "type": "bar",
        "x": [*(band_name(band, count) for band in bands.index), "UPDR"],
        "y": parts,
        "text": [format_percent(part) for part in parts],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": [*band_shades(count), style.BLUE]},
        "hoverinfo": "skip",
    }
    return style.figure([bars], 260, yaxis=style.percent_axis("Contribution"), margin_t=22)
