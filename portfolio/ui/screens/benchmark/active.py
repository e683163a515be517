"""The trade between total risk and tracking error."""

import contextlib
import math
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.estimates.benchmark import Benchmark
from portfolio.figures.common import style
from portfolio.figures.robust import frontiers_figure
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.benchmark.regret import relative_frontier, relative_portfolio
from portfolio.results.frontier import Frontier
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.deviation import Variance
from portfolio.text import percent
from portfolio.ui.compute import market, solve
from portfolio.ui.panels.allocation import keep_row
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS, fund_tabs, say
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.sliders import draw_slider, on_click
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

REGRET, BETA, DISTANCE, ERROR = "Regret", "Fixed beta", "Cap on distance", "Cap on tracking error"
_ENDS = {
    "Least volatility": (0.0, style.GREEN, "dot"),
    "Least tracking error": (2.0, style.ORANGE, "dash"),
}


def _draw_variant(workspace: Workspace, boxes: Any) -> tuple[str, dict[str, float]]:
    kind = boxes[0].selectbox(
        "Variant", (REGRET, BETA, DISTANCE, ERROR), key="active_variant", **KEEP
    )
    with boxes[1]:
        if kind == REGRET:
            hint = "0 minds only total risk, and 2 only tracking error."
            return kind, {"regret": parts.number("Regret", "active_regret", 1.0, 0, 2, 0.25, hint)}
        if kind == BETA:
            return kind, {"beta": parts.number("Beta", "active_beta", 1.0, -5, 5, 0.05)}
        if kind == DISTANCE:
            hint = "The root of the summed squares of the bets."
            return kind, {
                "regret": 0,
                "max_distance": parts.share(
                    "At most", "active_distance", 10.0, 0.01, 500, hint=hint
                ),
            }
        cap = parts.share("At most", "active_error", 3.0, 0.01, step=0.5, hint="For a year.")
        return kind, {"regret": 0, "max_tracking_error": cap / workspace.units.yearly(1.0)}


def draw_active(workspace: Workspace, boxes: Any) -> None:
    (kind, variant), units, variance = _draw_variant(workspace, boxes), workspace.units, Variance()
    with boxes[2]:
        hint = "From the least risk (0) to the highest return (100). Or click a point."
        position = draw_slider("active_position", "Along the frontier", 40, hint, ())
    index = draw_index(workspace, boxes[3], series=True)
    capped = kind in (DISTANCE, ERROR)
    seconds = expected_seconds(workspace, variance, 11) + capped * (
        0.4 + 2e-4 * len(workspace.assets) ** 2
    )
    try:
        frontier = solve(
            workspace, relative_frontier, variance, seconds, points=11, **variant, **index.arguments
        )
    except InfeasibleError as error:
        least = next((move for label, move in error.remedies.items() if "tracking" in label), None)
        if least is None:
            raise
        need = units.yearly(math.sqrt(variant["max_tracking_error"] ** 2 + least))
        raise InfeasibleError(
            f"The limits force a tracking error of {percent(need, math.ceil)} a year. Allow that "
            f"much, or ease them."
        ) from None
    ends = {
        name: solve(
            workspace, relative_frontier, variance, points=11, regret=look[0], **index.arguments
        )
        for name, look in _ENDS.items()
    }
    fund = frontier and solve(
        workspace,
        relative_portfolio,
        variance,
        seconds / 4,
        position=position,
        **variant,
        **index.arguments,
    )
    if not frontier or not fund or not all(ends.values()):
        return
    _draw_charts(
        workspace, index, {name: end for name, end in ends.items() if end} | {kind: frontier}, fund
    )
    keep_row(workspace, fund, f"{kind}, {percent(position)} along the frontier")
    say(workspace, fund, index)
    fund_tabs(
        "benchmark_tab",
        workspace,
        fund,
        index,
        {"At this return": partial(_rivals_panel, index=index, kind=kind)},
    )


def _draw_charts(
    workspace: Workspace, index: Index, frontiers: dict[str, Frontier], fund: RelativePortfolio
) -> None:
    units, own = (
        workspace.units,
        Benchmark.of(
            market(workspace), *(index.arguments.get(n) for n in ("benchmark_weights", "benchmark"))
        ),
    )
    total, active = [], []
    for name, frontier in frontiers.items():
        _, colour, dash = _ENDS.get(name, (None, style.BLUE, "solid"))
        points: Any = frontier.portfolios
        errors, clicks = (
            [units.yearly(p.tracking_error) for p in points],
            None if name in _ENDS else frontier.position,
        )
        total.append(
            (
                name,
                colour,
                dash,
                units.yearly(1.0) * frontier.risk**0.5,
                frontier.expected_return,
                clicks,
            )
        )
        active.append((name, colour, dash, errors, frontier.expected_return - own.mean, clicks))
    if not own.is_series:
        with contextlib.suppress(PortfolioError):
            slope, top = (
                closed_form_frontier(workspace.source, estimates=workspace.estimates).slope,
                max(active[0][4]),
            )
            if slope > 0 and top > 0:
                active.insert(
                    0,
                    (
                        "With no limits",
                        style.GREY,
                        "solid",
                        [0, units.yearly(top / slope)],
                        [0, top],
                        None,
                    ),
                )
    charts = {
        "total_chart": (
            total,
            own.variance**0.5,
            own.mean,
            fund.risk**0.5,
            fund.expected_return,
            "Volatility a year",
            RETURN_AXIS,
        ),
        "active_chart": (
            active,
            0.0,
            0.0,
            fund.tracking_error,
            fund.active_return,
            ERROR_AXIS,
            "Return above the benchmark, a year",
        ),
    }
    for box, (key, (curves, x, y, risk, mean, across, up)) in zip(
        st.columns(2), charts.items(), strict=True
    ):
        marks = [("Benchmark", style.GREY, "x", units.yearly(x), y)]
        figure = frontiers_figure(curves, marks, (units.yearly(risk), mean), across, units)
        with box:
            show_chart(
                figure.update_yaxes(title_text=up),
                key,
                f"{up} against {across.lower()}",
                on_click(key, "active_position"),
            )


def _rivals_panel(workspace: Workspace, fund: RelativePortfolio, index: Index, kind: str) -> None:
    units, asked = workspace.units, {"target_return": fund.expected_return, **index.arguments}
    found = {
        name: solve(workspace, relative_portfolio, Variance(), regret=look[0], **asked)
        for name, look in _ENDS.items()
    }
    rows = {
        name: [
            units.annual(p.expected_return),
            units.yearly(p.risk**0.5),
            units.yearly(p.tracking_error),
            units.yearly(p.information_ratio),
            p.beta,
        ]
        for name, p in (found | {f"Chosen: {kind.lower()}": fund}).items()
        if p
    }
    shares = ["Return a year", "Volatility", "Tracking error"]
    table = pd.DataFrame(rows, [*shares, "Information ratio", "Beta"]).T
    table.insert(2, "Extra volatility", table["Volatility"] - table["Volatility"].iloc[0])
    show_table(table.reset_index(names="Portfolio"), [*shares, "Extra volatility"])
