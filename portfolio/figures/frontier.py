"""The frontier chart. A point that can be chosen carries its meaning as customdata."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.random_portfolios import RandomPortfolios
from portfolio.arguments import Floats
from portfolio.estimates.market import Market
from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS, Units
from portfolio.risk.base import RiskMeasure
from portfolio.risk.outcome import Outcome

LEAST_RISK, BEST_RATIO, EQUAL_WEIGHTS = "Least risk", "Best ratio", "Equal weights"
_BENCHMARK = "Benchmark"
_LANDMARKS = {
    _BENCHMARK: ("x", 10, style.GREY),
    LEAST_RISK: ("diamond", 12, style.GREEN),
    BEST_RATIO: ("star", 15, style.ORANGE),
    EQUAL_WEIGHTS: ("square", 10, style.PINK),
}
_MOST_LABELS = 30


@dataclass(frozen=True, eq=False)
class Scene:
    """What the chart shows. Everything in it is scored on the measure `axis`."""

    frontier: Frontier
    axis: RiskMeasure
    #: None leaves the single assets out, so that the frontier fills the chart.
    market: Market | None
    chosen: Portfolio | None = None
    landmarks: Mapping[str, Portfolio] = field(default_factory=dict)
    overlays: Mapping[str, Frontier] = field(default_factory=dict)
    #: Per period. The capital market line joins it to the best-ratio landmark.
    cash_rate: float = 0.0
    benchmark: Outcome | None = None
    cloud: RandomPortfolios | None = None
    #: The frontier has gaps, so its points are not joined.
    discrete: bool = False


def frontier_figure(scene: Scene, units: Units, colours: style.Colours) -> go.Figure:
    """Risk across and return up."""

    def locate(outcomes: Iterable[Outcome]) -> Floats:
        """One row of x and y for each."""
        rows = [
            (units.risk(scene.axis, o.risk(scene.axis)), units.annual(o.mean)) for o in outcomes
        ]
        return np.array(rows).reshape(-1, 2)

    def place(portfolios: Iterable[Portfolio]) -> Floats:
        return locate(portfolio._outcome for portfolio in portfolios)

    label = units.risk_label(scene.axis)
    hover = f"<br>Return a year: %{{y:.2%}}<br>{label}: %{{x:.2%}}<extra></extra>"
    curve, chosen = place(scene.frontier.portfolios), place([scene.chosen] if scene.chosen else [])
    others = {name: place(frontier.portfolios) for name, frontier in scene.overlays.items()}
    marks = {name: place([portfolio]) for name, portfolio in scene.landmarks.items()}
    if scene.benchmark is not None:
        marks[_BENCHMARK] = locate([scene.benchmark])
    assets = locate(Outcome.of_each_asset(scene.market) if scene.market else [])
    lines, traces = [curve, *others.values()], _overlays(others, hover)
    cloud = np.zeros((0, 2))
    if scene.cloud is not None:
        risks = [units.risk(scene.axis, risk) for risk in scene.cloud.score(scene.axis)]
        cloud = np.column_stack([risks, scene.cloud.expected_return.map(units.annual)])
        dots = {"size": 3, "color": style.faint(style.GREY, 0.45)}
        traces.insert(0, _trace(cloud, "Random portfolios", None, marker=dots, legendrank=3000))
    low, high = _corners(np.vstack([*lines, assets, *marks.values(), chosen, cloud]))

    if BEST_RATIO in marks:
        best = scene.landmarks[BEST_RATIO]._outcome
        lines.append(
            locate(best.with_cash(share, scene.cash_rate) for share in np.linspace(0, 1, 11))
        )
        line = {"color": style.GREY, "dash": "dash", "width": 1.3}
        traces.append(
            _trace(lines[-1], "Capital market line", None, mode="lines", line=line, legendrank=2000)
        )
    if scene.market:
        obstacles = np.vstack([*map(_dense, lines), *marks.values()])
        traces.append(_assets(scene.market.assets, assets, obstacles, (low, high), colours, hover))
    traces.append(_curve(scene, curve, hover))
    for name, point in marks.items():
        marker = dict(zip(("symbol", "size", "color"), _LANDMARKS[name], strict=True))
        meaning = None if name == _BENCHMARK else [[name]]
        traces.append(_trace(point, name, hover, marker=marker, customdata=meaning))
    return style.figure(
        [*traces, *(style.ring(x, y) for x, y in chosen)],
        385,
        xaxis=style.percent_axis(label, range=[low[0], high[0]]),
        yaxis=style.percent_axis(RETURN_AXIS, range=[low[1], high[1]]),
        legend={"font": {"size": 11}, "x": -0.12},
        hovermode="closest",
    )


def _curve(scene: Scene, points: Floats, hover: str) -> dict[str, Any]:
    needs_name = bool(scene.overlays) or scene.axis != scene.frontier.measure
    return _trace(
        points,
        "With the limit on holdings"
        if scene.discrete
        else scene.frontier.measure.title
        if needs_name
        else "Frontier",
        hover,
        mode="markers" if scene.discrete else "lines+markers",
        line={"color": style.BLUE, "width": 2.5},
        marker={"size": 7, "color": style.BLUE},
        showlegend=needs_name,
        legendrank=1,
        customdata=[[position] for position in scene.frontier.position],
    )


def _overlays(curves: Mapping[str, Floats], hover: str) -> list[dict[str, Any]]:
    looks = [
        (style.RED, "dot"),
        (style.GREEN, "dash"),
        (style.PINK, "dashdot"),
        (style.ORANGE, "solid"),
    ]
    return [
        _trace(
            points,
            name,
            hover,
            mode="lines" if len(points) > 1 else "markers",
            line={"color": colour, "dash": dash},
        )
        for (name, points), (colour, dash) in zip(curves.items(), cycle(looks))
    ]


def _trace(points: Floats, name: str, hover: str | None, **settings: Any) -> dict[str, Any]:
    shown = {"hoverinfo": "skip"} if hover is None else {"hovertemplate": f"<b>{name}</b>{hover}"}
    return {
        **{
            "type": "scatter",
            "x": points[:, 0],
            "y": points[:, 1],
            "name": name,
            "mode": "markers",
        },
        **{**style.UNFADED, **shown, **settings},
    }


def _assets(
    assets: pd.Index,
    points: Floats,
    obstacles: Floats,
    corners: tuple[Floats, Floats],
    colours: style.Colours,
    hover: str,
) -> dict[str, Any]:
    names = [style.escape_label(asset) for asset in assets]
    few = len(names) <= _MOST_LABELS
    places = place_labels(names, points, obstacles, *corners) if few else [None] * len(names)
    return _trace(
        points,
        "%{hovertext}",
        hover,
        mode="markers+text",
        marker={"size": 8 if few else 5, "color": [colours[asset] for asset in assets]},
        hovertext=names,
        text=[name if place else "" for name, place in zip(names, places, strict=True)],
        textposition=[place or "top center" for place in places],
        textfont={"size": 11},
        showlegend=False,
    )


def _corners(points: Floats) -> tuple[Floats, Floats]:
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(high - low, np.maximum(0.05 * np.abs(high), 1e-3))
    return low - size * [0.08, 0.08], high + size * [0.12, 0.1]


def _dense(line: Floats) -> Floats:
    steps = np.linspace(0, len(line) - 1, 150)
    return np.column_stack([np.interp(steps, np.arange(len(line)), values) for values in line.T])
