"""Draw a multi-period plan: its frontier, trades, weights by period and simulated wealth."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from portfolio.analysis.wealth_fan import ASSUMED, EQUAL, HOLD, PLAN, WealthFan
from portfolio.figures.allocation import fold_small_weights, labelled_bars, stacked_bars
from portfolio.figures.common import style
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.text import money

STRATEGIES = {
    PLAN: ("The plan", style.BLUE),
    HOLD: ("Buy and hold", style.ORANGE),
    EQUAL: ("Equal weights", style.PINK),
    ASSUMED: ("The plan, early returns certain", style.GREEN),
}
_MAX_TRADES = 13


def plan_frontier_figure(
    frontier: PlanFrontier, chosen: Plan | None, capital: float, currency: str, risk_title: str
) -> go.Figure:
    """Plot expected final wealth against the least semideviation that reaches it.

    A point's customdata is its position on the frontier.
    """
    rows = frontier.table[frontier.table["balance"] == 1]
    curve = {
        "x": np.sqrt(rows["semivariance"].to_numpy()),
        "y": capital * rows["expected_wealth"].to_numpy(),
        "name": "Frontier",
        "mode": "lines+markers",
        "line": {"color": style.BLUE, "width": 2.5},
        "marker": {"size": 8},
        "customdata": [[position] for position in rows["position"]],
        "hovertemplate": "Expected %{y} at a semideviation of %{x:.2%}<extra></extra>",
    }
    traces = [curve | style.UNFADED]
    if chosen is not None:
        traces.append(style.ring(np.sqrt(chosen.semivariance), capital * chosen.expected_wealth))
    x, y = curve["x"][0], curve["y"][0]
    single_point = len(frontier) == 1
    return style.figure(
        traces,
        315,
        xaxis=style.percent_axis(risk_title, range=[x - 0.01, x + 0.01] if single_point else None),
        yaxis=style.money_axis(
            "Expected final wealth", currency, range=[0.99 * y, 1.01 * y] if single_point else None
        ),
        showlegend=False,
        hovermode="closest",
    )


def trades_figure(
    trades: pd.Series, min_amount: float, currency: str, colours: style.Colours, height: int
) -> go.Figure:
    """Draw the amounts to buy and sell. The smallest, and any below `min_amount`, are merged."""
    trades = trades[trades.round() != 0]
    sizes = trades.abs()[lambda size: size >= min_amount]
    # A long list leaves two rows for the merged purchases and sales.
    largest = sizes.nlargest(_MAX_TRADES - 2 if len(trades) > _MAX_TRADES else _MAX_TRADES).index
    shown, rest = trades[largest].sort_values(ascending=False), trades.drop(largest)
    for name, side in ("purchases", rest[rest > 0]), ("sales", rest[rest < 0]):
        if len(side):
            shown = pd.concat([shown, pd.Series({f"Other {name} ({len(side)})": side.sum()})])
    labels = [
        f" {'Buy' if amount > 0 else 'Sell'} <b>{money(abs(amount), currency)}</b>"
        for amount in shown
    ]
    return labelled_bars(shown, labels, colours, height).update_xaxes(
        style.money_axis("Amount", currency, tickformat="~s")
    )


def periods_figure(plan: Plan, period: str, colours: style.Colours) -> go.Figure:
    """Draw the plan's weights in each period."""
    assets = plan.portfolio.weights.index
    table = fold_small_weights(plan.weights[assets], plan.weights.drop(columns=assets).sum(axis=1))
    axis = {"title": {"text": period.capitalize()}, "dtick": 1 + len(table) // 19}
    return stacked_bars(plan.weights.index.to_numpy(), table, colours, axis, f"in {period} %{{x}}")


def reactions_figure(
    plan: Plan, capital: float, currency: str, period: str, colours: style.Colours
) -> go.Figure:
    """Draw a scenario tree's weights in the second period against the wealth after the first."""
    assert plan.reactions is not None
    assets = plan.portfolio.weights.index
    table = fold_small_weights(
        plan.reactions[assets], plan.reactions.drop(columns=assets).sum(axis=1)
    )
    wealth = [money(capital * amount, currency) for amount in plan.reactions.index]
    tick_step = 1 + len(wealth) // 9
    axis: dict[str, Any] = {"title": {"text": f"Wealth after the first {period}, one bar a branch"}}
    axis |= {"tickvals": [*range(len(wealth))][::tick_step], "ticktext": wealth[::tick_step]}
    return stacked_bars(np.arange(len(wealth)), table, colours, axis, "")


def fan_figure(
    fan: WealthFan, main: str, target: float, capital: float, currency: str, period: str
) -> go.Figure:
    """Draw a fan chart of the strategy `main`, with the median and outer band of each baseline."""
    bands, colour = capital * fan.bands.loc[main], STRATEGIES[main][1]

    def line(values: pd.Series, name: str, shade: str, **settings: Any) -> dict[str, Any]:
        return style.line(values.index, values, name, shade, **settings)

    traces = []
    for low, high in (5, 95), (25, 75):
        traces.append(line(bands[f"p{low}"], f"{low}%", colour, width=0, showlegend=False))
        fill = {
            "fill": "tonexty",
            "fillcolor": style.translucent(colour, 0.14 if low == 5 else 0.28),
        }
        traces.append(line(bands[f"p{high}"], f"{low}% to {high}%", colour, width=0, **fill))
    for key in HOLD, EQUAL:
        (name, shade), baseline = STRATEGIES[key], capital * fan.bands.loc[key]
        traces.append(line(baseline["p50"], name, shade, legendgroup=name, legendrank=2000))
        for percentile in 5, 95:
            appearance = {"width": 1, "dash": "dot", "legendgroup": name, "showlegend": False}
            traces.append(
                line(baseline[f"p{percentile}"], f"{name}, {percentile}%", shade, **appearance)
            )
    traces.append(line(bands["p50"], "Median", colour, width=3))
    traces.append(line(bands["mean"], "Mean", colour, dash="dash"))
    goal = {"x": [len(bands) - 1], "y": [capital * target], "name": "Target", "mode": "markers"}
    traces.append(goal | {"marker": {"color": style.RED, "size": 10, "symbol": "diamond"}})
    return style.figure(
        traces,
        380,
        xaxis={
            "title": {"text": f"{period.capitalize()}s from now"},
            "dtick": 1 + len(bands) // 14,
        },
        yaxis=style.money_axis("Wealth", currency),
        legend={"traceorder": "normal", "font": {"size": 11}},
    )


def final_wealth_figure(
    fan: WealthFan, main: str, target: float, capital: float, currency: str
) -> go.Figure:
    """Draw the distribution of final wealth: bars for `main`, and outlines for the baselines."""
    low, high = np.percentile(np.concatenate([*fan.final.values()]), [0.1, 99.9]) * capital
    bins = int(np.clip(np.sqrt(len(fan.final[PLAN])), 8, 45))
    edges = np.linspace(low - 1e-4 * capital, high + 1e-4 * capital, bins + 1)
    traces = []
    for key in main, HOLD, EQUAL:
        final = fan.final[key]
        (name, colour), clipped = STRATEGIES[key], (capital * final).clip(low, high)
        trace = {
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": np.histogram(clipped, edges)[0] / len(final),
        }
        bars = {"type": "bar", "marker": {"color": style.translucent(colour, 0.7)}}
        outline = {"mode": "lines", "line": {"color": colour, "shape": "hvh", "width": 1.5}}
        traces.append({**trace, "name": name, **(bars if key == main else outline)})
    marks = sorted([(capital * target, "Target"), (capital, "Start")], reverse=True)
    lines = [style.marker_line(x, label, row) for row, (x, label) in enumerate(marks)]
    tallest = max(float(np.max(trace["y"])) for trace in traces)
    return style.figure(
        traces,
        380,
        bargap=0.05,
        xaxis=style.money_axis("Final wealth", currency, nticks=5),
        yaxis=style.percent_axis("Share of paths", range=[0, 1.2 * tallest]),
        shapes=[shape for shape, _ in lines],
        annotations=[label for _, label in lines],
        legend={"font": {"size": 11}},
    )
