"""The chart, sentences and tabs that set a robust portfolio beside the nominal one."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.estimates.uncertainty import IntervalBox, Uncertainty
from portfolio.figures.allocation import comparison_figure
from portfolio.figures.common import style
from portfolio.figures.robust import frontiers_figure, ranges_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.results.frontier import Frontier
from portfolio.results.special import RobustPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.text import listing
from portfolio.ui.compute import market
from portfolio.ui.panels.account import mark_current
from portfolio.ui.panels.allocation import allocation_table, limits_table
from portfolio.ui.running import run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.positions import on_click
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import robust as settings
from portfolio.workspace.state import Workspace

_CHART = "robust_chart"


def draw_frontiers(
    workspace: Workspace,
    measure: RiskMeasure,
    frontier: Frontier | None,
    robust: RobustPortfolio | None,
    nominal: RobustPortfolio | None,
) -> None:
    """Draw the frontiers and both portfolios, each as expected and in its worst case."""
    units = workspace.units

    def risks(values: Iterable[float]) -> list[float]:
        return [units.risk(measure, value) for value in values]

    curves: list[tuple[str, str, str, Any, Any, Any]] = []
    if frontier:
        options = workspace.options()
        plain = run_cached(
            workspace, efficient_frontier, workspace.source, measure, points=21, **options
        )
        portfolios = [p for p in frontier.portfolios if isinstance(p, RobustPortfolio)]
        expected = risks(frontier.risk), frontier.expected_return
        worst = risks(p.worst_risk for p in portfolios), [p.worst_return for p in portfolios]
        curves = [
            ("Nominal", style.GREY, "solid", risks(plain.risk), plain.expected_return, None),
            ("Robust, expected", style.BLUE, "solid", *expected, frontier.position),
            ("Robust, worst case", style.ORANGE, "dash", *worst, frontier.position),
        ]
    points = []
    for name, portfolio, colour in (
        ("Chosen", robust, style.RED),
        ("Nominal choice", nominal, style.GREY),
    ):
        if portfolio is not None:
            risk, worst_risk = risks([portfolio.risk, portfolio.worst_risk])
            points.append((name, colour, "circle", risk, portfolio.expected_return))
            points.append((f"{name}, worst", colour, "x", worst_risk, portfolio.worst_return))

    def choose_point() -> None:
        on_click(_CHART, settings.POSITION)()
        # A frontier point is on the variance frontier, so a click on VaR's keeps the objective.
        if measure.squared:
            inputs.assign(settings.OBJECTIVE, settings.FRONTIER_POINT)

    figure = frontiers_figure(curves, points, None, units.risk_label(measure), units)
    figure = mark_current(workspace, figure, measure)
    show_chart(figure, _CHART, "The frontier as expected and at its worst", choose_point)


def describe_worst_case(
    workspace: Workspace, robust: RobustPortfolio, nominal: RobustPortfolio | None
) -> list[str]:
    units = workspace.units

    def worst(portfolio: RobustPortfolio) -> str:
        mean = units.annual(portfolio.worst_return)
        risk = units.risk(robust.measure, portfolio.worst_risk)
        return f"{format_percent(mean)} a year at a risk of {format_percent(risk)}"

    against = f", and the nominal portfolio {worst(nominal)}" if nominal else ""
    sentences = [f"At its worst it gives {worst(robust)}{against}."]
    if robust.worst_windows:
        sentences.append(f"Its risk is highest in {listing(robust.worst_windows, 3)}.")
    return sentences


def draw_details(
    workspace: Workspace,
    robust: RobustPortfolio,
    nominal: RobustPortfolio | None,
    uncertainty: Uncertainty,
) -> None:
    panels: dict[str, Callable[[], None]] = {
        settings.COMPARISON_TAB: partial(_draw_comparison, workspace, robust, nominal)
    }
    if isinstance(uncertainty, IntervalBox):
        panels["Intervals"] = partial(_draw_intervals, workspace, uncertainty)
    panels["Allocation"] = partial(allocation_table, workspace, robust)
    panels["Limits"] = partial(limits_table, workspace, robust)
    draw_tabs(settings.WORST_CASE_TAB, panels)


def _draw_comparison(
    workspace: Workspace, robust: RobustPortfolio, nominal: RobustPortfolio | None
) -> None:
    units, portfolios = workspace.units, {"Robust": robust}
    if nominal:
        portfolios["Nominal"] = nominal
    figure = comparison_figure(portfolios)
    show_chart(figure, "robust_weights", "The robust and the nominal weights")
    label = units.risk_label(robust.measure)
    columns = {
        name: {
            "Expected return a year": units.annual(each.expected_return),
            f"{label}, expected": units.risk(each.measure, each.risk),
            "Worst-case return a year": units.annual(each.worst_return),
            f"{label}, worst case": units.risk(each.measure, each.worst_risk),
        }
        for name, each in portfolios.items()
    }
    show_table(pd.DataFrame(columns).reset_index(names="Figure"), percent=columns)
    st.caption(
        "The guarantee covers only what lies within the uncertainty set, and is no promise about "
        "other times."
    )


def _draw_intervals(workspace: Workspace, box: IntervalBox) -> None:
    estimated, per_year = market(workspace), workspace.units.periods_per_year
    bounds = box.on(estimated)
    low, high = (
        pd.Series(per_year * (bounds.mean + side * bounds.mean_radius), estimated.assets)
        for side in (-1, 1)
    )
    marks = {"Estimate": pd.Series(per_year * estimated.mean, estimated.assets)}
    figure = ranges_figure(low, high, "Interval", marks, "Expected return a year")
    show_chart(figure, "intervals", "Each mean's interval")
