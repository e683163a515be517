"""Draw the efficient frontier.

A point that can be clicked has customdata that identifies it: a position on the frontier, or the
name of a landmark.
"""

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
from portfolio.workspace.account import CURRENT_PORTFOLIO

#: Saved files and links store these values as ids, so they must not change.
LEAST_RISK, BEST_RATIO, EQUAL_WEIGHTS = "Least risk", "Best ratio", "Equal weights"
LESS_RISK, MORE_RETURN = "Same return, less risk", "Same risk, more return"
_BENCHMARK = "Benchmark"
_LANDMARKS = {
    _BENCHMARK: ("x", 10, style.GREY),
    CURRENT_PORTFOLIO: style.CURRENT_MARKER,
    LESS_RISK: ("diamond", 13, style.GREEN),
    MORE_RETURN: ("star", 15, style.ORANGE),
    LEAST_RISK: ("diamond", 12, style.GREEN),
    BEST_RATIO: ("star", 15, style.ORANGE),
    EQUAL_WEIGHTS: ("square", 10, style.PINK),
}
_MAX_LABELS = 30


@dataclass(frozen=True, eq=False)
class Scene:
    """A scene lists what the chart shows. The risk of everything in it is scored by `measure`."""

    frontier: Frontier
    measure: RiskMeasure
    #: None leaves the single assets out, so that the frontier fills the chart.
    market: Market | None
    chosen: Portfolio | None = None
    landmarks: Mapping[str, Portfolio] = field(default_factory=dict)
    overlays: Mapping[str, Frontier] = field(default_factory=dict)
    #: The capital market line joins this rate per period to the landmark with the best ratio.
    cash_rate: float = 0.0
    #: The benchmark's label and outcome.
    benchmark: tuple[str, Outcome] | None = None
    random_portfolios: RandomPortfolios | None = None
    #: A frontier under a cardinality limit has gaps, so its points are not joined.
    discrete: bool = False
    #: The user's account.
    current: Portfolio | None = None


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
    hover = f"<br>Return a year: %{{y:.2%}}<br>{label}: %{{x:.2%}}<extra></extra>"
    curve = portfolio_points(scene.frontier.portfolios)
    chosen = portfolio_points([scene.chosen] if scene.chosen else [])
    overlays = {
        name: portfolio_points(frontier.portfolios) for name, frontier in scene.overlays.items()
    }
    landmarks = {name: portfolio_points([portfolio]) for name, portfolio in scene.landmarks.items()}
    if scene.benchmark is not None:
        landmarks[_BENCHMARK] = outcome_points([scene.benchmark[1]])
    if scene.current is not None:
        landmarks[CURRENT_PORTFOLIO] = portfolio_points([scene.current])
    assets = outcome_points(Outcome.of_each_asset(scene.market) if scene.market else [])
    lines, traces = [curve, *overlays.values()], _overlays(overlays, hover)
    cloud = np.zeros((0, 2))
    if scene.random_portfolios is not None:
        risks = [
            units.risk(scene.measure, risk) for risk in scene.random_portfolios.score(scene.measure)
        ]
        cloud = np.column_stack([risks, scene.random_portfolios.expected_return.map(units.annual)])
        cloud_marker = {"size": 3, "color": style.translucent(style.GREY, 0.45)}
        traces.insert(
            0, _trace(cloud, "Random portfolios", None, marker=cloud_marker, legendrank=3000)
        )
    low, high = _axis_limits(np.vstack([*lines, assets, *landmarks.values(), chosen, cloud]))

    if BEST_RATIO in landmarks:
        best = scene.landmarks[BEST_RATIO]._outcome
        lines.append(
            outcome_points(
                best.with_cash(share, scene.cash_rate) for share in np.linspace(0, 1, 11)
            )
        )
        line = {"color": style.GREY, "dash": "dash", "width": 1.3}
        traces.append(
            _trace(lines[-1], "Capital market line", None, mode="lines", line=line, legendrank=2000)
        )
    if scene.market:
        obstacles = np.vstack([*map(_interpolated, lines), *landmarks.values()])
        traces.append(_assets(scene.market.assets, assets, obstacles, (low, high), colours, hover))
    traces.append(_curve(scene, curve, hover))
    for name, point in landmarks.items():
        marker = dict(zip(("symbol", "size", "color"), _LANDMARKS[name], strict=True))
        # A mark that covers a landmark, as a benchmark of equal weights does, takes its clicks.
        covered = [each for each in scene.landmarks if np.allclose(point, landmarks[each], 1e-9)]
        customdata = [[name]] if name in scene.landmarks else [covered[:1]] if covered else None
        if name == _BENCHMARK and scene.benchmark:
            name = style.escape_label(scene.benchmark[0], 50)
        traces.append(_trace(point, name, hover, marker=marker, customdata=customdata))
    return style.figure(
        [*traces, *(style.ring(x, y) for x, y in chosen)],
        385,
        xaxis=style.percent_axis(label, range=[low[0], high[0]]),
        yaxis=style.percent_axis(RETURN_AXIS, range=[low[1], high[1]]),
        legend={"font": {"size": 11}, "x": -0.12},
        hovermode="closest",
    )


def _curve(scene: Scene, points: Floats, hover: str) -> dict[str, Any]:
    needs_name = bool(scene.overlays) or scene.measure != scene.frontier.measure
    name = scene.frontier.measure.title if needs_name else "Frontier"
    return _trace(
        points,
        "With the limit on holdings" if scene.discrete else name,
        hover,
        mode="markers" if scene.discrete else "lines+markers",
        line={"color": style.BLUE, "width": 2.5},
        marker={"size": 7, "color": style.BLUE},
        showlegend=needs_name,
        legendrank=1,
        customdata=[[position] for position in scene.frontier.position],
    )


def _overlays(curves: Mapping[str, Floats], hover: str) -> list[dict[str, Any]]:
    styles = [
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
        for (name, points), (colour, dash) in zip(curves.items(), cycle(styles))
    ]


def _trace(points: Floats, name: str, hover: str | None, **settings: Any) -> dict[str, Any]:
    hover_settings = (
        {"hoverinfo": "skip"} if hover is None else {"hovertemplate": f"<b>{name}</b>{hover}"}
    )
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
    colours: style.Colours,
    hover: str,
) -> dict[str, Any]:
    names = [style.escape_label(asset) for asset in assets]
    labelled = len(names) <= _MAX_LABELS
    positions = (
        place_labels(names, points, obstacles, *corners) if labelled else [None] * len(names)
    )
    return _trace(
        points,
        "%{hovertext}",
        hover,
        mode="markers+text",
        marker={"size": 8 if labelled else 5, "color": [colours[asset] for asset in assets]},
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
