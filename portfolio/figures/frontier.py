"""Draw the efficient frontier.

A point that can be clicked has customdata that identifies it: a position on the frontier, or the
name of a landmark.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.random_portfolios import RandomPortfolios
from portfolio.arguments import Floats
from portfolio.estimates.market import Market
from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.frontier import Frontier
from portfolio.results.landmarks import maximum_ratio_name, minimum_risk_name
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS, Units
from portfolio.risk.base import RiskMeasure
from portfolio.risk.outcome import Outcome
from portfolio.workspace.account import CURRENT_PORTFOLIO

#: Saved files and links store these values as ids, so they must not change.
LEAST_RISK, BEST_RATIO, EQUAL_WEIGHTS = "Least risk", "Best ratio", "Equal weights"
LESS_RISK, MORE_RETURN = "Same return, less risk", "Same risk, more return"
_BENCHMARK = "Benchmark"
_LANDMARKS = {
    _BENCHMARK: ("x", 10, style.SKY),
    CURRENT_PORTFOLIO: style.CURRENT_MARKER,
    LESS_RISK: ("diamond", 13, style.GREEN),
    MORE_RETURN: ("star", 15, style.ORANGE),
    LEAST_RISK: ("diamond", 12, style.GREEN),
    BEST_RATIO: ("star", 15, style.ORANGE),
    EQUAL_WEIGHTS: ("square", 10, style.PINK),
}
_CLOUD_COLOUR = style.translucent("#8FA8DD", 0.5)
#: The palette's colours that are unlike those of the frontier, the marks and the lines.
_OVERLAY_COLOURS = (
    *("#AA4499", "#B5B02E", "#3A8FA0", "#C44E66", "#5C8A3C", "#B79AD9", "#9C6B5E", "#EE8899"),
    *("#44AA99", "#EEBB77", "#8FCB7A"),
)
_MAX_LABELS, _MAX_HOLDINGS = 30, 5
#: Labels must stay apart on a phone, where the plot area is this many pixels wide.
_NARROWEST = 275
#: Each frontier's hover texts, with the colours that they use. A slider changes neither.
_HOVER_TEXTS: WeakKeyDictionary[Frontier, tuple[style.Colours, list[str]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Scene:
    """A scene lists what the chart shows. The risk of everything in it is scored by `measure`."""

    frontier: Frontier
    measure: RiskMeasure
    #: None leaves the single assets out.
    market: Market | None
    chosen: Portfolio | None = None
    landmarks: Mapping[str, Portfolio] = field(default_factory=dict)
    overlays: Mapping[str, Frontier] = field(default_factory=dict)
    #: The capital market line joins this rate per period to the landmark with the maximum ratio.
    cash_rate: float = 0.0
    #: The benchmark's label and outcome.
    benchmark: tuple[str, Outcome] | None = None
    random_portfolios: RandomPortfolios | None = None
    #: A frontier under a cardinality limit has gaps, so its points are not joined.
    discrete: bool = False
    #: The user's account.
    current: Portfolio | None = None
    #: If False, the axes fit the frontiers and the chosen and current portfolios. Single assets,
    #: the benchmark and equal weights are then drawn only if they lie close by.
    fit_assets: bool = True


def frontier_figure(scene: Scene, units: Units, colours: style.Colours) -> go.Figure:
    """Draw a scene, with risk on the x axis and expected return on the y axis."""

    def outcome_points(outcomes: Iterable[Outcome]) -> Floats:
        """Return a row of x and y for each outcome."""
        rows = [
            (units.risk(scene.measure, outcome.risk(scene.measure)), units.annual(outcome.mean))
            for outcome in outcomes
        ]
        return np.array(rows).reshape(-1, 2)

    def portfolio_points(portfolios: Iterable[Portfolio]) -> Floats:
        return outcome_points(portfolio._outcome for portfolio in portfolios)

    label = units.risk_label(scene.measure)
    hover = f"<br>{RETURN_AXIS}: %{{y:.2%}}<br>{label}: %{{x:.2%}}"
    curve = portfolio_points(scene.frontier.portfolios)
    chosen = portfolio_points([scene.chosen] if scene.chosen else [])
    overlays = {
        name: portfolio_points(frontier.portfolios) for name, frontier in scene.overlays.items()
    }
    marked = {**scene.landmarks, **({CURRENT_PORTFOLIO: scene.current} if scene.current else {})}
    marks = {name: portfolio_points([portfolio]) for name, portfolio in marked.items()}
    if scene.benchmark is not None:
        marks[_BENCHMARK] = outcome_points([scene.benchmark[1]])
    assets = outcome_points(Outcome.of_each_asset(scene.market) if scene.market else [])
    lines, traces = [curve, *overlays.values()], _overlays(overlays, hover)
    cloud = np.zeros((0, 2))
    if scene.random_portfolios is not None:
        risks = [
            units.risk(scene.measure, risk) for risk in scene.random_portfolios.score(scene.measure)
        ]
        cloud = np.column_stack([risks, scene.random_portfolios.expected_return.map(units.annual)])
        cloud_marker = {"size": 3, "color": _CLOUD_COLOUR}
        traces.insert(
            0, _trace(cloud, "Random portfolios", None, marker=cloud_marker, legendrank=3000)
        )
    if scene.fit_assets:
        corners = _axis_limits(np.vstack([*lines, chosen, cloud, *marks.values(), assets]))
    else:
        marks = _nearby(marks, np.vstack([*lines, chosen, cloud]))
        corners = _axis_limits(np.vstack([*lines, chosen, cloud, *marks.values()]))

    if BEST_RATIO in marks:
        best = scene.landmarks[BEST_RATIO]._outcome
        mixes = (best.with_cash(share, scene.cash_rate) for share in np.linspace(0, 1, 11))
        lines.append(outcome_points(mixes))
        line = {"color": style.BROWN, "dash": "dash", "width": 1.3}
        traces.append(
            _trace(lines[-1], "Capital market line", None, mode="lines", line=line, legendrank=2000)
        )
    if scene.market:
        # A mark is larger than an asset's dot, so labels avoid its four corners.
        outline = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * 0.012 * np.ptp(corners, axis=0)
        obstacles = np.vstack([*map(_interpolated, lines), *(m + outline for m in marks.values())])
        traces.append(_assets(scene.market.assets, assets, obstacles, corners, hover))
    traces.append(_curve(scene, curve, hover, colours))
    for name in marks:
        holdings = _main_holdings(marked[name], colours) if name in marked else ""
        traces.append(_mark(scene, name, marks, hover + holdings))
    traces += [style.ring(x, y) | {"showlegend": True, "legendrank": 2} for x, y in chosen]
    x_range, y_range = np.transpose(corners).tolist()
    return style.quick_figure(
        traces,
        385,
        xaxis=style.percent_axis(label, range=x_range),
        yaxis=style.percent_axis(RETURN_AXIS, range=y_range),
        legend={"font": {"size": 11}, "x": -0.12, "y": 1.03},
        hovermode="closest",
        hoverlabel={"align": "left"},
    )


def _nearby(marks: Mapping[str, Floats], points: Floats) -> dict[str, Floats]:
    """Drop the benchmark and equal weights if showing them would halve the frontier's size."""
    optional = (_BENCHMARK, EQUAL_WEIGHTS)
    points = np.vstack([points, *(marks[name] for name in marks if name not in optional)])
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.where(high - low > 1e-9, high - low, np.inf)
    return {
        name: point
        for name, point in marks.items()
        if name not in optional or _inside(point, low - reach, high + reach).all()
    }


def _inside(points: Floats, low: Floats, high: Floats) -> Any:
    return ((points >= low) & (points <= high)).all(axis=1)


def _main_holdings(portfolio: Portfolio, colours: style.Colours) -> str:
    """Return a line of hover text for each of the largest positions, long or short."""
    weights, names = portfolio.weights.to_numpy(), portfolio.weights.index
    order = np.argsort(-np.abs(weights), kind="stable")[: (np.abs(weights) >= 5e-4).sum()]
    main = {names[at]: weights[at] for at in order[:_MAX_HOLDINGS].tolist()}
    colours = style.distinct_colours(main, colours)
    lines = [
        f'<span style="color:{style.colour_of(name, colours)}">■</span> '
        f"{weight:.1%} {style.escape_label(name)}"
        for name, weight in main.items()
    ]
    if more := len(order) - len(main):
        lines.append(f"and {more:,} more")
    if abs(portfolio.cash) >= 5e-4:
        lines.append(f"{portfolio.cash:.1%} in cash")
    return "".join(f"<br>{line}" for line in lines)


def _hover_texts(frontier: Frontier, colours: style.Colours) -> list[str]:
    used, texts = _HOVER_TEXTS.get(frontier, (None, []))
    if used != colours:
        texts = [_main_holdings(portfolio, colours) for portfolio in frontier.portfolios]
        _HOVER_TEXTS[frontier] = colours, texts
    return texts


def _mark(scene: Scene, id: str, marks: Mapping[str, Floats], hover: str) -> dict[str, Any]:
    names = {
        LEAST_RISK: minimum_risk_name(scene.frontier.measure),
        BEST_RATIO: maximum_ratio_name(scene.frontier.measure),
        _BENCHMARK: style.escape_label(scene.benchmark[0], 50) if scene.benchmark else "",
    }
    marker = dict(zip(("symbol", "size", "color"), _LANDMARKS[id], strict=True))
    trace = _trace(marks[id], names.get(id, id), hover, marker=marker)
    # A mark that covers a landmark, as a benchmark of equal weights does, takes its clicks.
    covered = (
        name
        for name in scene.landmarks
        if name in marks and np.allclose(marks[id], marks[name], 1e-9)
    )
    clicked = id if id in scene.landmarks else next(covered, None)
    return trace | ({"customdata": [[clicked]]} if clicked else {})


def _curve(scene: Scene, points: Floats, hover: str, colours: style.Colours) -> dict[str, Any]:
    needs_name = bool(scene.overlays) or scene.measure != scene.frontier.measure
    name = scene.frontier.measure.title if needs_name else "Frontier"
    return _trace(
        points,
        "With the limit on holdings" if scene.discrete else name,
        hover + "%{hovertext}",
        mode="markers" if scene.discrete else "lines+markers",
        line={"color": style.BLUE, "width": 2.5},
        marker={"size": 7, "color": style.BLUE},
        showlegend=needs_name,
        legendrank=1,
        customdata=[[position] for position in scene.frontier.position],
        hovertext=_hover_texts(scene.frontier, colours),
    )


def _overlays(curves: Mapping[str, Floats], hover: str) -> list[dict[str, Any]]:
    styles = zip(cycle(_OVERLAY_COLOURS), cycle(("dot", "dash", "dashdot", "solid")))
    return [
        _trace(
            points,
            name,
            hover,
            mode="lines" if len(points) > 1 else "markers",
            line={"color": colour, "dash": dash},
        )
        for (name, points), (colour, dash) in zip(curves.items(), styles, strict=False)
    ]


def _trace(points: Floats, name: str, hover: str | None, **settings: Any) -> dict[str, Any]:
    template = f"<b>{name}</b>{hover}<extra></extra>"
    hover_settings = {"hoverinfo": "skip"} if hover is None else {"hovertemplate": template}
    return {
        "type": "scatter",
        "x": points[:, 0],
        "y": points[:, 1],
        "name": name,
        "mode": "markers",
        **style.UNFADED,
        **hover_settings,
        **settings,
    }


def _assets(
    assets: pd.Index,
    points: Floats,
    obstacles: Floats,
    corners: tuple[Floats, Floats],
    hover: str,
) -> dict[str, Any]:
    """Draw the assets in view as one grey series, which leaves the colours to the portfolios."""
    in_view = _inside(points, *corners)
    names, points = [style.escape_label(asset) for asset in assets[in_view]], points[in_view]
    labelled = len(names) <= _MAX_LABELS
    positions = (
        place_labels(names, points, obstacles, *corners, _NARROWEST)
        if labelled
        else [None] * len(names)
    )
    return _trace(
        points,
        "%{hovertext}",
        hover,
        mode="markers+text",
        marker={"size": 8 if labelled else 5, "color": style.GREY},
        hovertext=names,
        text=[name if position else "" for name, position in zip(names, positions, strict=True)],
        textposition=[position or "top center" for position in positions],
        textfont={"size": 11},
        showlegend=False,
    )


def _axis_limits(points: Floats) -> tuple[Floats, Floats]:
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(high - low, np.maximum(0.05 * np.abs(high), 1e-3))
    return low - size * [0.08, 0.08], high + size * [0.12, 0.1]


def _interpolated(line: Floats) -> Floats:
    """Return closely spaced points along a line, so that labels can avoid all of it."""
    steps = np.linspace(0, len(line) - 1, 150)
    return np.column_stack([np.interp(steps, np.arange(len(line)), values) for values in line.T])
