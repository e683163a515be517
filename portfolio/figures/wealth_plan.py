"""Draw a plan for a goal: its fan of wealth, policy, expected allocation and chance of ruin.

`period` is the name of one period of the plan.
"""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from portfolio.figures.allocation import fold_small_weights, stacked_bars
from portfolio.figures.common import style
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.text import odds

#: The policy's map has this many rows. It is opaque, so its lines are dark in any theme.
_MAP_ROWS, _INK = 120, "#1F2933"
_CAUTIOUS_TO_BOLD = [[0, "#8EC3EA"], [0.5, "#F4F1E6"], [1, "#EE9A5D"]]


def fan_figure(
    plan: WealthPlan, currency: str | None, period: str = "year", height: int = 340
) -> go.Figure:
    """Draw the percentiles of wealth. The best outcomes may run off the top, to show the rest."""
    fan, traces = plan.fan, []
    for low, high, name, opacity in (5, 95, "9 in 10 outcomes", 0.14), (25, 75, "Middle half", 0.3):
        fill = {"fill": "tonexty", "fillcolor": style.translucent(style.BLUE, opacity)}
        for rank, look in (low, {"showlegend": False}), (high, fill):
            hover = f"{rank}th percentile: %{{y}}<extra></extra>"
            edge = style.line(fan.index, fan[f"p{rank}"], name, style.BLUE, width=0)
            traces.append(edge | look | {"hovertemplate": hover})
    traces.append(style.line(fan.index, fan["p50"], "Median", style.BLUE, width=3))
    top = max(min(fan["p95"].max(), 1.8 * fan["p50"].max()), plan.goal)
    return style.quick_figure(
        [*traces, *_goal_line(plan, style.RED)],
        height,
        xaxis=_time_axis(plan, period),
        yaxis=style.money_axis("Wealth", currency, range=[0, 1.08 * top]),
        legend={"traceorder": "normal"},
        hovermode="x unified",
    )


def policy_figure(
    plan: WealthPlan, currency: str | None, period: str = "year", height: int = 340
) -> go.Figure:
    """Draw the position on the frontier to hold, by time and wealth, under the likely range."""
    fan, policy = plan.fan, plan.policy
    typical = max(fan["p50"].max(), plan.wealth, plan.cash_flows.max())
    bottom = 0.6 * min(max(fan["p5"].min(), typical / 30), plan.wealth or typical)
    top = 1.5 * max(min(fan["p95"].max(), 3 * typical), plan.goal, typical)
    edges = np.geomspace(bottom, top, _MAP_ROWS + 1)
    levels = policy.columns.searchsorted(np.sqrt(edges[1:] * edges[:-1]))
    points = policy.to_numpy()[:, levels.clip(max=policy.shape[1] - 1)]
    scale = {"tickvals": [0, 1], "ticktext": ["Cautious", "Bold"], "thickness": 12, "len": 0.9}
    cells = {
        "type": "heatmap",
        "x": fan.index.to_numpy(),
        "y": edges,
        "z": plan.frontier.position.to_numpy()[points].T,
        "zmin": 0,
        "zmax": 1,
        "colorscale": _CAUTIOUS_TO_BOLD,
        "colorbar": scale | {"outlinewidth": 0},
        "hovertemplate": "With %{y}, hold the portfolio<br>%{z:.0%} along the frontier"
        "<extra></extra>",
    }
    lines = [
        style.line(fan.index, fan[column].clip(lower=bottom / 2), name, _INK, dash, width)
        | {"showlegend": column != "p95", "hoverinfo": "skip"}
        for column, name, dash, width in (
            ("p50", "Median", "solid", 2.5),
            ("p5", "9 in 10 outcomes", "dot", 1.5),
            ("p95", "9 in 10 outcomes", "dot", 1.5),
        )
    ]
    wealth = {"type": "log", "range": np.log10([bottom, top]).tolist(), "showgrid": False}
    return style.quick_figure(
        [cells, *lines, *_goal_line(plan, "#A32A56")],
        height,
        xaxis=_time_axis(plan, period),
        yaxis=style.money_axis("Wealth", currency, tickvals=_round_amounts(bottom, top), **wealth),
        # The legend's dark lines need a light ground too.
        legend={"bgcolor": "#F4F4F2", "font": {"color": _INK}, "y": 1.02},
    )


def expected_allocation_figure(
    plan: WealthPlan, colours: style.Colours, period: str = "year"
) -> go.Figure:
    """Draw the expected weights in each period that the money can last into."""
    weights, assets = plan.allocation.dropna(), plan.portfolio.weights.index
    table = fold_small_weights(weights[assets], weights.drop(columns=assets).sum(axis=1))
    axis = style.axis(period.capitalize(), dtick=_tick_step(plan))
    return stacked_bars(weights.index.to_numpy(), table, colours, axis, f"in {period} %{{x}}")


def ruin_figure(plan: WealthPlan, period: str = "year", height: int = 300) -> go.Figure:
    """Draw the probability that the money has run out by the end of each period."""
    ruined = plan.fan["ruin_probability"].iloc[1:]
    bars = {
        "type": "bar",
        "x": ruined.index.to_numpy(),
        "y": ruined.to_numpy(),
        "marker": {"color": style.RED},
        "hovertext": [*map(odds, ruined)],
        "hovertemplate": f"By the end of {period} %{{x}}: %{{hovertext}}<extra></extra>",
    }
    top = min(max(1.1 * ruined.max(), 0.05), 1)
    return style.quick_figure(
        [bars],
        height,
        xaxis=style.axis(period.capitalize(), dtick=_tick_step(plan)),
        yaxis=style.percent_axis("Chance that the money has run out", range=[0, top]),
    )


def _goal_line(plan: WealthPlan, colour: str) -> list[dict[str, Any]]:
    periods = plan.fan.index
    line = style.line(periods, np.full(len(periods), plan.goal), "Goal", colour, "dash")
    return [line] if plan.goal else []


def _time_axis(plan: WealthPlan, period: str) -> dict[str, Any]:
    title = f"{period.capitalize()}s from now"
    return style.axis(title, dtick=_tick_step(plan), range=[0, len(plan.allocation)], tickangle=0)


def _tick_step(plan: WealthPlan) -> int:
    periods = len(plan.allocation)
    return 1 if periods <= 10 else 5 * (1 + periods // 55)


def _round_amounts(bottom: float, top: float) -> list[float]:
    """Return the ticks of a logarithmic axis, of which a wide one has fewer to each decade."""
    powers = 10.0 ** np.arange(np.floor(np.log10(bottom)), np.ceil(np.log10(top)))
    ticks = np.outer(powers, (1, 2, 5) if top < 2000 * bottom else (1,)).ravel()
    return [float(tick) for tick in ticks if bottom <= tick <= top]
