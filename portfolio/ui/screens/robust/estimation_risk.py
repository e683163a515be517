"""The view that shows how far sampling error makes an optimiser understate its risk."""

import contextlib

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.estimation_risk import EstimationRisk, estimation_risk
from portfolio.errors import PortfolioError
from portfolio.figures.common import style
from portfolio.figures.robust import frontiers_figure, lengths_figure, ranges_figure
from portfolio.limits.bounds import WeightBounds
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.frontier import efficient_frontier
from portfolio.results.units import Units, format_percent
from portfolio.risk.deviation import Variance
from portfolio.ui.panels.account import start_name
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.uncertainty import estimation_risk_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.account import CURRENT_PORTFOLIO
from portfolio.workspace.settings.pages import robust as settings
from portfolio.workspace.state import Workspace

#: Means and covariances with no history are taken to come from a sample of this many periods.
_ASSUMED_PERIODS = 60
_VARIANCE = Variance()


def draw_estimation_risk(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, estimation_risk)
    method_box, size_box, caption_box, _ = columns
    by_bootstrap = inputs.select(settings.METHOD, method_box) == settings.BOOTSTRAP
    periods = inputs.number(
        settings.SAMPLE_SIZE,
        size_box,
        label=f"{settings.SAMPLE_SIZE.label}, {workspace.units.period}s",
        placeholder=str(workspace.periods or _ASSUMED_PERIODS),
    )
    caption_box.caption(f"It starts from {start_name(workspace)}.")
    if (report := _run_report(workspace, by_bootstrap, periods)) is None:
        return

    left, right = st.columns([5, 4])
    with left:
        _draw_frontier(workspace, report, by_bootstrap)
    with right:
        weights = report.weights
        marks = {
            "Efficient": weights["efficient"],
            _start_label(workspace, report): weights["current"],
        }
        figure = ranges_figure(weights["p5"], weights["p95"], "5% to 95%", marks, "Weight")
        show_chart(figure, "weight_bands", "The confidence interval of each weight")
    st.markdown(_summary(report, workspace.units))
    notes = [*report.notes]
    if not by_bootstrap:
        notes.append(
            "The theory takes returns as independent and normal, with the sample's estimates and "
            "none of the sidebar's limits."
        )
    show_notes(notes)
    if report.by_length is not None and report.tangency is not None:
        left, right = st.columns([5, 4])
        with left:
            current_variance = report.table.at["current", "variance"]
            figure = lengths_figure(report.by_length, current_variance, workspace.units)
            show_chart(figure, "lengths", "Promised and true risk by the length of the sample")
        with right:
            _draw_tangency(report.tangency)
    download_table("Weights and their bands", lambda: report.weights, "estimation_risk.csv")


def _start_label(workspace: Workspace, report: EstimationRisk) -> str:
    if (held := workspace.held) is None:
        return "Saved weights" if workspace.has_start_weights else "Equal weights"
    is_rescaled = (
        abs(report.weights["current"].reindex(workspace.assets) - held.weights).max() > 1e-9
    )
    return f"{CURRENT_PORTFOLIO}, less cash" if is_rescaled else CURRENT_PORTFOLIO


def _run_report(
    workspace: Workspace, by_bootstrap: bool, periods: int | None
) -> EstimationRisk | None:
    weights = workspace.start_weights
    options = workspace.options() if by_bootstrap else {"limits": [WeightBounds(None)]}
    if options.get("cash_rate") is None and (total := sum(weights.values())) > 0:
        weights = {asset: weight / total for asset, weight in weights.items()}
    return run_cached(
        workspace,
        estimation_risk,
        workspace.source,
        weights=weights,
        periods=periods or (None if workspace.periods else _ASSUMED_PERIODS),
        wait=Wait(estimation_risk_seconds(workspace, by_bootstrap), "The report"),
        **options,
    )


def _summary(report: EstimationRisk, units: Units) -> str:
    current, promised, true = (
        format_percent(units.risk(_VARIANCE, value)) for value in report.table["variance"]
    )
    summary = (
        f"**The optimiser promises the current return at a volatility of {promised} in place of "
        f"{current}. In truth, expect {true}.**"
    )
    if np.isfinite(report.correction):
        summary += f" Multiply a promised variance by {report.correction:.3g}."
    return summary


def _draw_frontier(workspace: Workspace, report: EstimationRisk, by_bootstrap: bool) -> None:
    """Mark the current, the promised and the true portfolio beside the estimated frontier."""
    units, table = workspace.units, report.table
    means, variances = np.zeros(0), []
    # The three points are still worth showing if there is no frontier.
    with contextlib.suppress(PortfolioError):
        if by_bootstrap:
            options = workspace.options()
            frontier = run_cached(
                workspace, efficient_frontier, workspace.source, _VARIANCE, points=21, **options
            )
            means, variances = frontier.expected_return.to_numpy(), [*frontier.risk]
        else:
            hyperbola = closed_form_frontier(workspace.source)
            span = max(
                2 * abs(table.at["current", "expected_return"] - hyperbola.least_return),
                hyperbola.slope * hyperbola.least_variance**0.5 / 2,
            )
            means = hyperbola.least_return + np.linspace(-0.6, 1, 41) * span
            variances = [*map(hyperbola.variance, means)]
    markers = (
        (_start_label(workspace, report), style.PINK, "square"),
        ("As promised", style.BLUE, "circle"),
        ("To be expected", style.RED, "x"),
    )
    points = [
        (*marker, units.risk(_VARIANCE, variance), mean)
        for marker, (mean, variance) in zip(markers, table.to_numpy(), strict=True)
    ]
    risks = [units.risk(_VARIANCE, variance) for variance in variances]
    curve = ("Estimated frontier", style.GREY, "solid", risks, means, None)
    figure = frontiers_figure([curve], points, None, units.risk_label(_VARIANCE), units)
    show_chart(figure, "promise", "The current portfolio, the promise and the truth")


def _draw_tangency(percentiles: pd.DataFrame) -> None:
    marks, title = {"Median": percentiles["p50"]}, "Weight in the tangency portfolio"
    figure = ranges_figure(percentiles["p5"], percentiles["p95"], "5% to 95%", marks, title, 340)
    show_chart(figure, "tangency", "Confidence intervals of the maximum Sharpe ratio weights")
