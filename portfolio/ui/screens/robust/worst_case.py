"""The robust portfolio beside the ordinary one, as expected and at the worst."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.estimates.market import Market
from portfolio.estimates.uncertainty import CovarianceScenarios, IntervalBox, Uncertainty
from portfolio.figures.allocation import comparison_figure
from portfolio.figures.common import style
from portfolio.figures.robust import frontiers_figure, ranges_figure
from portfolio.models.frontier import efficient_frontier, frontier_portfolio
from portfolio.models.objectives import maximize_return, maximize_utility, minimize_risk
from portfolio.models.robust.worst_case import robust_frontier, robust_portfolio
from portfolio.results.frontier import Frontier
from portfolio.results.special import RobustPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.text import listing
from portfolio.ui.compute import market, remembered, slowly, solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.widgets import parts, sliders
from portfolio.ui.widgets.asset_editor import asset_editor
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_error, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

SCENARIOS, BOX = "Covariance scenarios", "Interval box"
POINT, AVERSION, LOSS, LEAST = (
    "Frontier point",
    "Risk aversion",
    "Loss limit (Telser)",
    "Least VaR (Kataoka)",
)
_LEVEL = "robust_level"
_ORDINARY: dict[str, Callable[..., Any]] = {
    POINT: frontier_portfolio,
    AVERSION: maximize_utility,
    LOSS: maximize_return,
    LEAST: minimize_risk,
}


def _draw_uncertainty(workspace: Workspace, kind: str) -> Uncertainty:
    hint = (
        "The history is cut into windows, each with its own estimates. Left empty: 60, or half "
        "of a short history."
    )
    window = st.number_input(
        f"Window, {workspace.units.period}s",
        2,
        100_000,
        None,
        key="robust_window",
        placeholder="Usual",
        help=hint,
        **KEEP,
    )
    if kind == SCENARIOS:
        return CovarianceScenarios(window)
    radius = st.slider(
        "Share of each interval's width", 0, 100, 100, format="%d%%", key="robust_radius", **KEEP
    )
    sure = st.checkbox(
        "Covariances only", key="robust_sure", help="Take the estimated means as sure.", **KEEP
    )
    exact = st.checkbox(
        "Only valid covariance matrices",
        key="robust_exact",
        help="Slower, and a little less gloomy.",
        **KEEP,
    )
    if (given := workspace.by_page.get("given_box")) and workspace.history is None:
        st.caption("The intervals are those that came with the data.")
        return replace(given, radius=radius / 100, covariances_only=sure, exact=exact)
    typed = workspace.by_page.setdefault("robust_means", {"Lowest": {}, "Highest": {}})
    with st.expander("Your own bounds on the means"):
        st.caption("For a year. An empty cell keeps the windows' bound.")
        asset_editor("robust_means", workspace.assets, typed, -1000, 1000, 400)
    low, high = (
        {a: workspace.units.per_period(x) for a, x in side.items() if a in workspace.assets}
        for side in typed.values()
    )
    return IntervalBox(
        window, radius / 100, sure, (low, high) if low or high else None, exact=exact
    )


def draw_worst_case(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, robust_frontier)
    kind = boxes[0].selectbox("Uncertainty", (SCENARIOS, BOX), key="robust_kind", **KEEP)
    way = boxes[1].selectbox("Portfolio", _ORDINARY, key="robust_way", **KEEP)
    with more_settings(boxes[3]):
        uncertainty = _draw_uncertainty(workspace, kind)
        measure: RiskMeasure = Variance()
        if way in (LOSS, LEAST):
            measures.draw_controls(["confidence", "tail"])
            measure = measures.build(EllipticalVaR, workspace)
        unlimited = way != POINT and st.checkbox(
            "Unlimited short sales and borrowing",
            key="robust_unlimited",
            help="In place of the sidebar's limits.",
            **KEEP,
        )
    options = (workspace.unlimited() if unlimited else workspace.options()) | {
        "uncertainty": uncertainty
    }
    size = len(workspace.assets)
    cones = 2 if kind == BOX else workspace.periods / (uncertainty.window or 60)
    seconds = (
        0.03
        + 2e-7 * cones * size**2 * min(size, 60)
        + 2e-5 * size**3 * getattr(uncertainty, "exact", False) * 3
    )
    frontier = None
    if not unlimited and not (
        frontier := solve(workspace, robust_frontier, measure, 12 * seconds, **options)
    ):
        return
    with boxes[2]:
        asked = _draw_number(workspace, way, frontier)
    left, right = st.columns([5, 3])
    chosen = ordinary = None
    with right:
        try:
            chosen = solve(workspace, robust_portfolio, measure, 2 * seconds, **asked, **options)
        except PortfolioError as error:
            show_error(error)
        if chosen:
            allocation_panel(workspace, chosen, f"Robust, {kind.lower()}, {way.lower()}")
    notes = []
    try:
        plain = remembered(workspace, _ORDINARY[way], measure, **asked, limits=options["limits"])
        ordinary = slowly(
            workspace,
            seconds,
            "Scoring",
            robust_portfolio,
            measure,
            weights=plain.weights.to_dict(),
            **options,
        )
    except PortfolioError as error:
        notes.append(f"There is no ordinary portfolio to compare with. {error}")
    with left:
        _draw_chart(workspace, measure, frontier, chosen, ordinary)
    if chosen is not None:
        read_aloud(workspace, chosen, _sentences(workspace, chosen, ordinary))
        show_notes([*chosen.notes, *notes, *["The sidebar's limits are set aside."] * unlimited])
        _draw_tabs(workspace, chosen, ordinary, uncertainty)


def _draw_number(workspace: Workspace, way: str, frontier: Frontier | None) -> dict[str, float]:
    if way == POINT:
        hint = "From the least risk (0) to the most return (100), at the worst. Or click a point."
        return {"position": sliders.draw_slider(_LEVEL, "Along the frontier", 40, hint, ())}
    if way == AVERSION:
        return {
            "risk_aversion": st.number_input(
                "Risk aversion", 0.01, 1e4, 2.0, 0.5, "%g", key="robust_aversion", **KEEP
            )
        }
    if way == LEAST:
        return {}
    ends = (
        [p.worst_risk for p in frontier.portfolios if isinstance(p, RobustPortfolio)]
        if frontier
        else [0.1]
    )
    usual, hint = (ends[0] + ends[-1]) / 2, f"The worst-case VaR of one {workspace.units.period}."
    return {"max_risk": measures.draw_loss("robust_loss", usual, hint)}


def _draw_chart(
    workspace: Workspace,
    measure: RiskMeasure,
    frontier: Frontier | None,
    chosen: RobustPortfolio | None,
    ordinary: RobustPortfolio | None,
) -> None:
    units = workspace.units

    def risks(values: Any) -> list[float]:
        return [units.risk(measure, value) for value in values]

    curves: list[tuple[str, str, str, Any, Any, Any]] = []
    if frontier:
        plain = remembered(workspace, efficient_frontier, measure, points=21)
        robust = [p for p in frontier.portfolios if isinstance(p, RobustPortfolio)]
        curves = [
            ("Ordinary", style.GREY, "solid", risks(plain.risk), plain.expected_return, None),
            (
                "Robust, expected",
                style.BLUE,
                "solid",
                risks(frontier.risk),
                frontier.expected_return,
                frontier.position,
            ),
            (
                "Robust, worst case",
                style.ORANGE,
                "dash",
                risks(p.worst_risk for p in robust),
                [p.worst_return for p in robust],
                frontier.position,
            ),
        ]
    points = []
    for name, portfolio, colour in (
        ("Chosen", chosen, style.RED),
        ("Its ordinary twin", ordinary, style.GREY),
    ):
        if portfolio is not None:
            expected, worst = risks([portfolio.risk, portfolio.worst_risk])
            points.append((name, colour, "circle", expected, portfolio.expected_return))
            points.append((f"{name}, worst", colour, "x", worst, portfolio.worst_return))

    def on_click() -> None:
        sliders.on_click("robust_chart", _LEVEL)()
        st.session_state["robust_way"] = (
            POINT if measure.squared else st.session_state["robust_way"]
        )

    figure = frontiers_figure(curves, points, None, units.risk_label(measure), units)
    show_chart(figure, "robust_chart", "The frontier as expected and at its worst", on_click)


def _sentences(
    workspace: Workspace, chosen: RobustPortfolio, ordinary: RobustPortfolio | None
) -> list[str]:
    units, measure = workspace.units, chosen.measure

    def worst(portfolio: RobustPortfolio) -> str:
        mean, risk = units.annual(portfolio.worst_return), units.risk(measure, portfolio.worst_risk)
        return f"{format_percent(mean)} a year at a risk of {format_percent(risk)}"

    found = [
        f"At its worst it gives {worst(chosen)}"
        + (f", and the ordinary portfolio {worst(ordinary)}." if ordinary else ".")
    ]
    if chosen.worst_windows:
        found.append(f"Its risk is highest in {listing(chosen.worst_windows, 3)}.")
    return found


def _draw_tabs(
    workspace: Workspace,
    chosen: RobustPortfolio,
    ordinary: RobustPortfolio | None,
    uncertainty: Uncertainty,
) -> None:
    units, both = (
        workspace.units,
        {"Robust": chosen, **({"Ordinary": ordinary} if ordinary else {})},
    )

    def compared() -> None:
        show_chart(comparison_figure(both), "robust_weights", "The robust and the ordinary weights")
        label = units.risk_label(chosen.measure)
        rows = {
            name: [
                units.annual(p.expected_return),
                units.risk(p.measure, p.risk),
                units.annual(p.worst_return),
                units.risk(p.measure, p.worst_risk),
            ]
            for name, p in both.items()
        }
        index = pd.Index(
            [
                "Return a year, expected",
                f"{label}, expected",
                "Return a year, worst case",
                f"{label}, worst case",
            ],
            name="Figure",
        )
        show_table(pd.DataFrame(rows, index).reset_index(), percent=rows)
        st.caption(
            "The guarantee covers only what lies within the uncertainty, and is no promise about "
            "other times."
        )

    def intervals() -> None:
        assets: Market = market(workspace)
        bounds, year = uncertainty.on(assets), units.periods_per_year
        low, high = (
            pd.Series(year * (bounds.mean + side * bounds.mean_radius), assets.assets)
            for side in (-1, 1)
        )
        estimated = {"Estimate": pd.Series(year * assets.mean, assets.assets)}
        show_chart(
            ranges_figure(low, high, "Interval", estimated, "Expected return a year"),
            "intervals",
            "Each mean's interval",
        )

    panels: dict[str, Callable[[], None]] = {"Against the ordinary": compared}
    panels |= {"Intervals": intervals} if isinstance(uncertainty, IntervalBox) else {}
    panels |= {
        "Allocation": lambda: allocation_table(workspace, chosen),
        "Limits": lambda: limits_table(workspace, chosen),
    }
    parts.tabs("robust_tab", panels)
