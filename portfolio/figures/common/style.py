"""Define one template and palette, which suit light and dark themes and colour-blind readers."""

import colorsys
import datetime as dt
import html
import textwrap
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import count, cycle, takewhile
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go

from portfolio.figures.common.deferred import DeferredFigure
from portfolio.text import currency_prefix, in_currency

Colours: TypeAlias = Mapping[Hashable, str]

BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#2F7FC1",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
PURPLE, BROWN, GREY = "#7F6BC9", "#A6761D", "#8B929C"
#: The colours follow Okabe and Ito and then Paul Tol's schemes, without the darkest and the palest.
PALETTE = (
    *(BLUE, ORANGE, GREEN, PINK, SKY, RED, PURPLE, "#B5B02E", "#44AA99", "#AA4499"),
    *(BROWN, "#EE8899", "#5C8A3C", "#8FA8DD", "#C44E66", "#EEBB77", "#3A8FA0", "#B79AD9"),
    *("#8FCB7A", "#9C6B5E"),
)
#: Heat maps use these colours for negative values, zero and positive values.
DIVERGING = ("#E8874A", "#F4F4F2", "#4C9BDB")
#: These shades run from the mildest band of loss to the tail.
LOSS_SHADES = ("#F2D16B", "#EDB13F", "#E58B2B", "#D8632A", "#C03F38", "#A32A56")

#: The symbol, size and colour of the account, on every frontier.
CURRENT_MARKER = ("hexagon", 14, PURPLE)

#: A click is shown by a ring, so the other points need not fade.
UNFADED: dict[str, Any] = {"unselected": {"marker": {"opacity": 1}}}

_AXIS = {"automargin": True, "zeroline": False, "gridcolor": "rgba(139,146,156,0.2)"}
_DATE = "%-d %b %Y"
#: Hovers, and ticks less than 27 days (in milliseconds) apart, are written as `format_date` does.
_DATE_AXIS = {
    "hoverformat": _DATE,
    "tickformatstops": [{"dtickrange": [None, 27 * 86_400_000], "value": _DATE}],
}
_PLAIN_TEMPLATE = {"layout": {"colorway": PALETTE, "xaxis": _AXIS, "yaxis": _AXIS}}
_TEMPLATE = go.layout.Template(_PLAIN_TEMPLATE)


def figure(traces: Iterable[Any], height: int = 340, **layout: Any) -> go.Figure:
    """Build a figure in the shared style. `layout` may use Plotly's underscore notation."""
    traces = list(traces)
    return go.Figure(traces, _layout(traces, height, layout) | {"template": _TEMPLATE})


def quick_figure(traces: Iterable[dict[str, Any]], height: int = 340, **layout: Any) -> go.Figure:
    """Build a figure like `figure`, at almost no cost, for a chart that follows a slider.

    Nothing is checked or expanded, so settings must be spelled as plotly.js takes them:
    `margin={"t": 8}` and not `margin_t=8`, and `title={"text": ...}` and not a bare string.
    """
    typed = [{"type": "scatter"} | trace for trace in traces]
    return DeferredFigure(typed, _layout(typed, height, layout) | {"template": _PLAIN_TEMPLATE})


def _layout(traces: Sequence[Any], height: int, layout: dict[str, Any]) -> dict[str, Any]:
    base: dict[str, Any] = {
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
    }
    # The settings are merged by hand, since `update_layout` takes longer than building the figure.
    merged: dict[str, Any] = {
        k: base[k] | layout[k] for k in ("margin", "legend", "hoverlabel") if k in layout
    }
    if any(map(_runs_over_dates, traces)):
        merged["xaxis"] = _DATE_AXIS | layout.get("xaxis", {})
    return base | layout | merged


def _runs_over_dates(trace: Any) -> bool:
    x = trace.get("x") if isinstance(trace, dict) else None
    return x is not None and len(x) > 0 and isinstance(next(iter(x)), dt.date | np.datetime64)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **settings}


def percent_axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "tickformat": ",.4~%", "hoverformat": ".2%", **settings}


def money_axis(title: str, currency: str | None, **settings: Any) -> dict[str, Any]:
    """Return an axis of amounts. The currency stands in its title and in every hover label."""
    formats = {"tickformat": ",.6~r", "hoverformat": ",.0f"}
    # Plotly gives hover labels the prefix unless no tick at all has it.
    prefix = {"tickprefix": currency_prefix(currency), "showtickprefix": "last"}
    return axis(in_currency(title, currency), **formats | prefix | settings)


def asset_colours(assets: Iterable[Hashable]) -> Colours:
    """Assign each asset a colour. Pass every asset of the data, so that subsets keep theirs."""
    return dict(zip(assets, cycle(PALETTE)))


def colour_of(name: object, colours: Colours) -> str:
    """Return an asset's colour, or grey for the "Other" group, or a paler grey for cash."""
    return colours.get(name, GREY if str(name).startswith("Other") else "#B8BEC7")


def endless_palette() -> Iterator[str]:
    """Yield the palette and then further hues, a golden angle apart, so that none repeats."""
    yield from PALETTE
    for step in count():
        shade = colorsys.hls_to_rgb(0.381966 * step % 1, (0.4, 0.55, 0.7)[step % 3], 0.55)
        yield "#" + bytes(round(255 * part) for part in shade).hex().upper()


def distinct_colours(names: Iterable[Hashable], colours: Colours) -> Colours:
    """Return a colour for each name in one chart, in order, so that no two share one.

    Data with more assets than the palette has colours repeats them. Of two such assets in one
    chart, the first in the data keeps its colour and the other borrows a spare one.
    """
    own = {name: colour_of(name, colours) for name in names}
    spare = (colour for colour in endless_palette() if colour not in own.values())
    first = {own[name]: name for name in reversed([*colours, *own]) if name in own}
    return {name: colour if first[colour] == name else next(spare) for name, colour in own.items()}


def translucent(colour: str, opacity: float = 0.18) -> str:
    """Return a translucent version of a hexadecimal colour."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def line(
    x: Any, y: Any, name: str, colour: str, dash: str = "solid", width: float = 2, **settings: Any
) -> dict[str, Any]:
    appearance = {"color": colour, "dash": dash, "width": width}
    return {
        "x": _as_array(x),
        "y": _as_array(y),
        "name": name,
        "mode": "lines",
        "line": appearance,
        **settings,
    }


def dots(
    x: Any,
    y: Any,
    name: str,
    colour: Any,
    symbol: str = "circle",
    size: float = 11,
    **settings: Any,
) -> dict[str, Any]:
    appearance = {"color": colour, "symbol": symbol, "size": size}
    return {
        "x": _as_array(x),
        "y": _as_array(y),
        "name": name,
        "mode": "markers",
        "marker": appearance,
        **UNFADED,
        **settings,
    }


def _as_array(values: Any) -> Any:
    return values.to_numpy() if hasattr(values, "to_numpy") else values


def ring(x: float, y: float) -> dict[str, Any]:
    """Return the trace that marks the chosen point."""
    marker = {"symbol": "circle-open", "size": 20, "color": RED, "line": {"width": 3}}
    appearance = {"mode": "markers", "marker": marker, "hoverinfo": "skip", "showlegend": False}
    return {"x": [x], "y": [y], "name": "Chosen", **appearance, **UNFADED}


def escape_label(name: object, max_length: int = 30) -> str:
    """Shorten and escape a user's text, so that Plotly finds no markup, formula or template."""
    text = str(name)
    if len(text) > max_length:
        text = f"{text[: max_length - 9]}\N{HORIZONTAL ELLIPSIS}{text[-8:]}"
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def wrap_label(name: object, width: int = 40) -> str:
    """Escape a user's text as `escape_label` does, but break it into lines and keep all of it."""
    return "<br>".join(escape_label(line, width) for line in textwrap.wrap(str(name), width))


def names_axis(names: Sequence[object], min_rows: int = 6) -> dict[str, object]:
    """Return a vertical axis with a row for each name.

    Rows are placed by number. Long names that would look the same once shortened lose their common
    prefix.
    """
    texts = [*map(str, names)]
    labels = [escape_label(text, 22) for text in texts]
    ambiguous = [text for text, label in zip(texts, labels, strict=True) if labels.count(label) > 1]
    common = takewhile(lambda letters: len({*letters}) == 1, zip(*ambiguous, strict=False))
    prefix = "".join(letters[0] for letters in common)
    prefix = prefix.rpartition(" ")[0] or prefix
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [
            escape_label(f"\N{HORIZONTAL ELLIPSIS}{text.removeprefix(prefix)}", 22)
            if prefix and text.startswith(prefix)
            else label
            for text, label in zip(texts, labels, strict=True)
        ],
        "range": [max(len(names), min_rows) - 0.5, -0.5],
        "showgrid": False,
    }


def marker_line(x: float, text: str, row: float = 0) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the shape and the annotation of a labelled vertical line.

    Labels with different values of `row` are at different heights, so they never collide.
    """
    top = 1.0 - 0.075 * row
    line = {"color": GREY, "dash": "dash", "width": 1.3}
    shape = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": top, "yref": "paper", "line": line}
    label = {"x": x, "y": top, "yref": "paper", "text": text, "showarrow": False}
    return shape, {**label, "xanchor": "left" if row == 0 else "right", "yanchor": "top"}


def with_warning(figure: go.Figure, warning: str | None) -> go.Figure:
    """Write a warning inside the chart, so that it also appears on a saved picture."""
    if warning:
        position = {"x": 0.5, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "top"}
        figure.add_annotation(**position, text=f"<b>{warning}</b>", showarrow=False, font_color=RED)
    return figure


def enlarged(figure: go.Figure) -> go.Figure:
    """Return a taller copy with larger text, which can be read across a room."""
    fonts = {"tickfont_size": 14, "title_font_size": 15}
    larger = go.Figure(figure).update_xaxes(**fonts).update_yaxes(**fonts)
    return larger.update_layout(height=round(1.25 * figure.layout.height), legend_font_size=13)
