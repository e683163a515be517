"""The safety-first chart, the tails' shapes, and a disutility along the frontier."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.arguments import Floats
from portfolio.estimates.tails import Family
from portfolio.figures.common import style

_MARKS = {
    "Roy": ("triangle-up", style.PINK, 19),
    "Kataoka": ("diamond", style.GREEN, 11),
    "Telser": ("star", style.ORANGE, 13),
    "Benchmark": ("x", style.GREY, 13),
}


@dataclass(frozen=True, eq=False)
class SafetyScene:
    """Points are a standard deviation and a mean, both over the horizon.

    The chart shows `multiple` * deviation - `netted` * mean across: the deviation, a VaR or a CVaR.
    """

    curve: Floats
    multiple: float
    netted: bool
    titles: tuple[str, str]
    #: The VaR's own multiple, which a clicked point reports its loss by.
    q: float
    marks: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    chosen: tuple[float, float] | None = None
    #: Each limit's multiple and loss.
    limits: Sequence[tuple[float, float]] = ()
    #: Lines mean = intercept + slope * VaR, by name.
    rays: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def safety_figure(scene: SafetyScene) -> go.Figure:
    """The frontier, dotted where it is not efficient, and the allowed side of each limit."""

    def across(spread: Floats, mean: Floats) -> Floats:
        return scene.multiple * spread - scene.netted * mean

    spreads, means = scene.curve.T
    seen = np.vstack(
        [scene.curve, *scene.marks.values(), *([scene.chosen] if scene.chosen else [])]
    )
    x, y = across(*seen.T), seen[:, 1]
    if scene.limits and not scene.chosen:  # An infeasible limit stays in view.
        q, loss = scene.limits[0]
        x = np.append(x, across((y.min() + loss) / max(q, 1e-9), y.min()))
    pads = [0.09 * max(np.ptp(v), 0.05 * np.abs(v).max(), 1e-4) for v in (x, y)]
    ends, traces = np.array([y.min() - pads[1], y.max() + pads[1]]), []
    for number, (q, loss) in enumerate(scene.limits):
        edge, far = across((ends + loss) / max(q, 1e-9), ends), x.min() - 10 * pads[0]
        traces.append(
            style.line(
                [far, *np.maximum(edge, far), far],
                np.repeat(ends, 2),
                "Within the limit",
                style.GREEN,
                width=1,
                fill="toself",
                fillcolor=style.faint(style.GREEN, 0.1),
                hoverinfo="skip",
                legendgroup="limit",
                showlegend=not number,
            )
        )
    for (name, (intercept, slope)), dash in zip(scene.rays.items(), ("dash", "dot"), strict=False):
        edge = across(((ends - intercept) / slope + ends) / scene.q, ends)
        traces.append(style.line(edge, ends, name, style.GREY, dash, 1.3, hoverinfo="skip"))
    risks = across(spreads, means)
    least, hover = (
        int(risks.argmin()),
        "%{x:.2%} for a return of %{y:.2%}<extra>%{fullData.name}</extra>",
    )
    traces.append(
        style.line(
            risks[: least + 1],
            means[: least + 1],
            "Not efficient",
            style.BLUE,
            "dot",
            showlegend=False,
        )
    )
    losses = [[loss] for loss in (scene.q * spreads - means)[least:].tolist()]
    curve = style.line(
        risks[least:], means[least:], "Frontier", style.BLUE, width=2.5, showlegend=False
    )
    traces.append(
        curve
        | {
            "mode": "lines+markers",
            "marker": {"size": 5},
            "customdata": losses,
            "hovertemplate": hover,
        }
        | style.UNFADED
    )
    for name, (spread, mean) in scene.marks.items():
        symbol, colour, size = _MARKS[name]
        traces.append(
            style.dots(
                across(np.array([spread]), np.array([mean])),
                [mean],
                name,
                colour,
                symbol,
                size,
                hovertemplate=hover,
            )
        )
    return style.figure(
        [*traces, *([style.ring(x[-1], y[-1])] if scene.chosen else [])],
        385,
        xaxis=style.percent_axis(scene.titles[0], range=[x.min() - pads[0], x.max() + pads[0]]),
        yaxis=style.percent_axis(scene.titles[1], range=ends.tolist()),
        legend={"font": {"size": 11}, "traceorder": "normal"},
        hovermode="closest",
    )


def densities_figure(families: Sequence[Family], low: float, high: float, title: str) -> go.Figure:
    places = np.linspace(low, high, 201)
    lines = [
        style.line(places, family.density(places), family.label, colour)
        for family, colour in zip(families, style.PALETTE, strict=False)
    ]
    return style.figure(
        lines, 290, xaxis_title_text=title, yaxis_title_text="Density", legend_font_size=11
    )


def penalty_figure(penalty: Callable[[Floats], Floats], deepest: float) -> go.Figure:
    losses = np.linspace(-deepest / 3, deepest, 101)
    return style.figure(
        [style.line(losses, penalty(losses), "Penalty", style.BLUE)],
        300,
        xaxis=style.percent_axis("Loss"),
        yaxis_title_text="Penalty",
    )


def sure_loss_figure(losses: pd.Series, best: tuple[float, float], title: str) -> go.Figure:
    """The equivalent sure loss along the frontier, by expected return."""
    return style.figure(
        [
            style.line(losses.index, losses, "Sure loss", style.BLUE, showlegend=False),
            style.ring(*best),
        ],
        300,
        xaxis=style.percent_axis(title),
        yaxis=style.percent_axis("Equivalent sure loss"),
    )
