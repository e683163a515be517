"""What sampling luck does to an efficient portfolio: a report, and the resampled frontier."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from portfolio.analysis.estimation_risk import EstimationRisk, estimation_risk
from portfolio.errors import PortfolioError
from portfolio.figures.common import style
from portfolio.figures.robust import frontiers_figure, lengths_figure, ranges_figure
from portfolio.limits.bounds import WeightBounds
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.frontier import efficient_frontier
from portfolio.models.robust.resampled import resampled_frontier
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.ui.compute import remembered, slowly, solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.frontier import along_the_frontier
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.sliders import on_click
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.state import Workspace

THEORY, BOOTSTRAP = "Free short sales, in theory", "Your limits, by resampling"


def draw_estimation_risk(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, estimation_risk)
    units, variance = workspace.units, Variance()
    method = boxes[0].selectbox("Under", (BOOTSTRAP, THEORY), key="risk_method", **KEEP)
    hint = "What a sample of another length would give."
    periods = boxes[1].number_input(
        f"Sample, {units.period}s",
        2,
        100_000,
        None,
        12,
        key="risk_periods",
        placeholder=str(workspace.periods or 60),
        help=hint,
        **KEEP,
    )
    boxes[2].caption("The current portfolio is the sidebar's holdings, or else equal weights.")
    held = workspace.mandate.held(workspace.assets)
    options = workspace.options() if method == BOOTSTRAP else {"limits": [WeightBounds(None)]}
    if options.get("cash_rate") is None and (total := sum(held.values())) > 0:
        held = {asset: weight / total for asset, weight in held.items()}
    seconds = (
        200 * (0.003 + expected_seconds(workspace, variance) / 4)
        if method == BOOTSTRAP
        else 0.3 + 1e-7 * len(held) ** 3
    )
    asked = {"weights": held, "periods": periods or (None if workspace.periods else 60), **options}
    if (report := slowly(workspace, seconds, "The report", estimation_risk, **asked)) is None:
        return
    left, right = st.columns([5, 4])
    with left:
        _draw_promise(workspace, report, method)
    with right:
        weights = report.weights
        marks = {"Efficient": weights["efficient"], "Current": weights["current"]}
        show_chart(
            ranges_figure(weights["p5"], weights["p95"], "5% to 95%", marks, "Weight"),
            "weight_bands",
            "How far each estimated weight may stray",
        )
    current, promised, true = (
        format_percent(units.risk(variance, value)) for value in report.table["variance"]
    )
    factor = (
        f" Multiply a promised variance by {report.correction:.3g}."
        if np.isfinite(report.correction)
        else ""
    )
    st.markdown(
        f"**The optimiser promises the current return at a volatility of {promised} in place of "
        f"{current}. In truth, expect {true}.**{factor}"
    )
    assumed = (
        "The theory takes returns as independent and normal, with the sample's estimates and "
        "none of the sidebar's limits."
    )
    show_notes([*report.notes, *[assumed] * (method == THEORY)])
    if report.by_length is not None and report.tangency is not None:
        left, right = st.columns([5, 4])
        with left:
            figure = lengths_figure(report.by_length, report.table.at["current", "variance"], units)
            show_chart(figure, "lengths", "Promised and true risk by the length of the sample")
        with right:
            table = report.tangency
            figure = ranges_figure(
                table["p5"],
                table["p95"],
                "5% to 95%",
                {"Median": table["p50"]},
                "Weight in the tangency portfolio",
                340,
            )
            show_chart(figure, "tangency", "How far the best-ratio weights may stray")
    download_table("Weights and their bands", lambda: report.weights, "estimation_risk.csv")


def _draw_promise(workspace: Workspace, report: EstimationRisk, method: str) -> None:
    units, variance, table = workspace.units, Variance(), report.table
    means, risks = np.zeros(0), []
    with contextlib.suppress(PortfolioError):
        if method == THEORY:
            closed = closed_form_frontier(workspace.source)
            rise = max(
                2 * abs(table.at["current", "expected_return"] - closed.least_return),
                closed.slope * closed.least_variance**0.5 / 2,
            )
            means = closed.least_return + np.linspace(-0.6, 1, 41) * rise
            risks = [*map(closed.variance, means)]
        else:
            frontier = remembered(workspace, efficient_frontier, variance, points=21)
            means, risks = frontier.expected_return.to_numpy(), [*frontier.risk]
    looks = (
        ("Current", style.PINK, "square"),
        ("As promised", style.BLUE, "circle"),
        ("To be expected", style.RED, "x"),
    )
    points = [
        (*look, units.risk(variance, risk), mean)
        for look, (mean, risk) in zip(looks, table.to_numpy(), strict=True)
    ]
    curve = (
        "Estimated frontier",
        style.GREY,
        "solid",
        [units.risk(variance, risk) for risk in risks],
        means,
        None,
    )
    show_chart(
        frontiers_figure([curve], points, None, units.risk_label(variance), units),
        "promise",
        "The current portfolio, the promise and the truth",
    )


def draw_resampled(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, resampled_frontier)
    kind = measures.BY_TITLE[
        boxes[0].selectbox("Risk measure", measures.CONVEX, key="resampled_measure", **KEEP)
    ]
    draws = boxes[1].number_input(
        "Resampled histories", 2, 5000, 100, 50, key="resampled_draws", **KEEP
    )
    st.session_state.setdefault("resampled_level", 40)
    level = boxes[2].slider(
        "Along the frontier", 0, 100, step=10, format="%d%%", key="resampled_level", **KEEP
    )
    with more_settings(boxes[3]):
        seed = st.number_input("Seed", 0, 10**9, key="resampled_seed", **KEEP)
        measures.draw_controls(measures.field_names([kind]))
    measure, units = measures.build(kind, workspace), workspace.units
    seconds = draws * (expected_seconds(workspace, measure, 11) + (0 if measure.squared else 0.02))
    frontier = solve(workspace, resampled_frontier, measure, seconds, draws=draws, seed=seed)
    if not frontier or not (plain := solve(workspace, efficient_frontier, measure, points=21)):
        return
    chosen = frontier.portfolios[level // 10]
    curves = [
        (
            name,
            colour,
            "solid",
            [units.risk(measure, risk) for risk in each.risk],
            each.expected_return,
            positions,
        )
        for name, colour, each, positions in (
            ("Ordinary", style.GREY, plain, None),
            ("Resampled", style.BLUE, frontier, frontier.position),
        )
    ]
    left, right = st.columns([5, 3])
    with left:
        place = units.risk(measure, chosen.risk), chosen.expected_return
        figure = frontiers_figure(curves, [], place, units.risk_label(measure), units)
        show_chart(
            figure,
            "resampled_chart",
            "The resampled and the ordinary frontier",
            on_click("resampled_chart", "resampled_level"),
        )
    with right:
        allocation_panel(
            workspace, chosen, f"Resampled {measure.name}, {level}% along the frontier"
        )
    read_aloud(
        workspace,
        chosen,
        [
            f"It averages the weights of {draws:,} resampled histories, so on this one it lies "
            f"inside the frontier."
        ],
    )
    show_notes(chosen.notes)
    panels: dict[str, Callable[..., None]] = {"Allocation": allocation_table}
    panels |= {
        "Along the frontier": partial(along_the_frontier, frontier=frontier),
        "Limits": limits_table,
    }
    parts.tabs("resampled_tab", panels, workspace, chosen)
