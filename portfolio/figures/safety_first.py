"""Draw the safety-first chart, the densities of the tails, and disutility along the frontier."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.arguments import Floats
from portfolio.estimates.tails import Family
from portfolio.figures.common import style
from portfolio.workspace.account import CURRENT_PORTFOLIO

_MARKS = {
    "Roy": ("triangle-up", style.PINK, 19),
    "Kataoka": ("diamond", style.GREEN, 11),
    "Telser": ("star", style.ORANGE, 13),
    CURRENT_PORTFOLIO: ("hexagon", style.RED, 14),
}
#: Any other mark is the benchmark, under its own name.
_BENCHMARK_MARK = ("x", style.GREY, 13)


@dataclass(frozen=True, eq=False)
class SafetyScene:
    """A scene lists what the safety-first chart shows.

    Each point is a standard deviation and a mean, both over the horizon. The x axis shows
    `multiple` times the standard deviation, less the mean if `subtract_mean` is true. That is the
    standard deviation itself, a VaR or a CVaR.
    """

    curve: Floats
    multiple: float
    subtract_mean: bool
    titles: tuple[str, str]
    #: VaR is this many standard deviations less the mean. A clicked point reports its VaR.
    var_multiple: float
    marks: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    chosen: tuple[float, float] | None = None
    #: Each limit on VaR is a multiple of the standard deviation and the largest loss allowed.
    limits: Sequence[tuple[float, float]] = ()
    #: Each ray is the intercept and the slope of a line, mean = intercept + slope * VaR.
    rays: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: The y axis shows the mean times this, so that it is for a year, as on every other page.
    horizons_per_year: float = 1.0


def safety_figure(scene: SafetyScene) -> go.Figure:
    """Draw the frontier, dotted where it is not efficient, and shade what each limit allows."""

    def risk_of(std: Floats, mean: Floats) -> Floats:
        return scene.multiple * std - (mean if scene.subtract_mean else 0.0)

    stds, means = scene.curve.T
    points = np.vstack(
        [scene.curve, *scene.marks.values(), *([scene.chosen] if scene.chosen else [])]
    )
    x, y = risk_of(*points.T), points[:, 1]
    if scene.limits and not scene.chosen:  # An infeasible limit stays in view.
        multiple, loss = scene.limits[0]
        x = np.append(x, risk_of((y.min() + loss) / max(multiple, 1e-9), y.min()))
    pads = [0.09 * max(np.ptp(v), 0.05 * np.abs(v).max(), 1e-4) for v in (x, y)]
    y_range, traces = np.array([y.min() - pads[1], y.max() + pads[1]]), []
    for number, (multiple, loss) in enumerate(scene.limits):
        boundary = risk_of((y_range + loss) / max(multiple, 1e-9), y_range)
        far_left = x.min() - 10 * pads[0]
        traces.append(
            style.line(
                [far_left, *np.maximum(boundary, far_left), far_left],
                np.repeat(y_range, 2),
                "Within the limit",
                style.GREEN,
                width=1,
                fill="toself",
                fillcolor=style.translucent(style.GREEN, 0.1),
                hoverinfo="skip",
                legendgroup="limit",
                showlegend=number == 0,
            )
        )
    for (name, (intercept, slope)), dash in zip(scene.rays.items(), ("dash", "dot"), strict=False):
        boundary = risk_of(((y_range - intercept) / slope + y_range) / scene.var_multiple, y_range)
        traces.append(style.line(boundary, y_range, name, style.GREY, dash, 1.3, hoverinfo="skip"))
    risks = risk_of(stds, means)
    min_risk_index = int(risks.argmin())
    hover = "%{x:.2%} for an expected %{y:.2%} a year<extra>%{fullData.name}</extra>"
    traces.append(
        style.line(
            risks[: min_risk_index + 1],
            means[: min_risk_index + 1],
            "Not efficient",
            style.BLUE,
            "dot",
            showlegend=False,
        )
    )
    losses = [[loss] for loss in (scene.var_multiple * stds - means)[min_risk_index:].tolist()]
    curve = style.line(
        risks[min_risk_index:],
        means[min_risk_index:],
        "Frontier",
        style.BLUE,
        width=2.5,
        showlegend=False,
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
    for name, (std, mean) in scene.marks.items():
        symbol, colour, size = _MARKS.get(name, _BENCHMARK_MARK)
        traces.append(
            style.dots(
                risk_of(np.array([std]), np.array([mean])),
                [mean],
                style.escape_label(name, 50),
                colour,
                symbol,
                size,
                hovertemplate=hover,
            )
        )
    if scene.chosen:
        traces.append(style.ring(x[-1], y[-1]))
    yearly = scene.horizons_per_year
    return style.figure(
        [trace | {"y": yearly * np.asarray(trace["y"])} for trace in traces],
        385,
        xaxis=style.percent_axis(scene.titles[0], range=[x.min() - pads[0], x.max() + pads[0]]),
        yaxis=style.percent_axis(scene.titles[1], range=(yearly * y_range).tolist()),
        legend={"font": {"size": 11}, "traceorder": "normal"},
        hovermode="closest",
    )


def densities_figure(families: Sequence[Family], low: float, high: float, title: str) -> go.Figure:
    """Draw the density of each family of distributions from `low` to `high`."""
    x = np.linspace(low, high, 201)
    lines = [
        style.line(x, family.density(x), family.label, colour)
        for family, colour in zip(families, style.PALETTE, strict=False)
    ]
    return style.figure(
        lines, 290, xaxis_title_text=title, yaxis_title_text="Density", legend_font_size=11
    )


def penalty_figure(penalty: Callable[[Floats], Floats], max_loss: float) -> go.Figure:
    """Draw a disutility function against the loss."""
    losses = np.linspace(-max_loss / 3, max_loss, 101)
    return style.figure(
        [style.line(losses, penalty(losses), "Penalty", style.BLUE)],
        300,
        xaxis=style.percent_axis("Loss"),
        yaxis_title_text="Penalty",
    )


def sure_loss_figure(losses: pd.Series, best: tuple[float, float], title: str) -> go.Figure:
    """Plot the certainty-equivalent loss along the frontier against expected return."""
    return style.figure(
        [
            style.line(losses.index, losses, "Sure loss", style.BLUE, showlegend=False),
            style.ring(*best),
        ],
        300,
        xaxis=style.percent_axis(title),
        yaxis=style.percent_axis("Equivalent sure loss"),
    )
