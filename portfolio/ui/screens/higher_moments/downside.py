"""The view of the downside-risk frontier, with or without smoothing, and of downside betas."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import rows_figure
from portfolio.figures.higher_moments import betas_figure, outlines_figure
from portfolio.figures.robust import frontiers_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.higher_moments.downside import (
    downside_betas,
    few_shortfalls,
    silverman_bandwidth,
    smoothed_downside_frontier,
    smoothed_downside_portfolio,
)
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import SmoothedPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Shortfall
from portfolio.ui.compute import solve
from portfolio.ui.panels.account import mark_current
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.frontier import at_position
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.trade_offs import smoothed_frontier_seconds, smoothed_portfolio_seconds
from portfolio.ui.running import run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.positions import draw_position, on_click
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.settings.pages import higher_moments as settings
from portfolio.workspace.state import Workspace


def draw_downside(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, smoothed_downside_frontier)
    position_box, smoothing_box, target_box = columns
    with position_box:
        position = draw_position(settings.DOWNSIDE_POSITION)
    multiple = settings.BANDWIDTH_MULTIPLES[inputs.select_slider(settings.SMOOTHING, smoothing_box)]
    hint = f"This is a return in one {workspace.units.period}."
    target = inputs.number(settings.TARGET, target_box, help=hint)

    measure, smoothed = Shortfall(target, 2), None
    if (unsmoothed := solve(workspace, efficient_frontier, measure, points=26)) is None:
        return
    chosen = at_position(workspace, unsmoothed, position)
    if multiple:
        options = {"bandwidth": multiple * silverman_bandwidth(workspace.periods), "starts": 1}
        seconds = smoothed_frontier_seconds(workspace)
        smoothed = solve(
            workspace, smoothed_downside_frontier, measure, seconds, points=6, **options
        )
        if not smoothed:
            return
        seconds = smoothed_portfolio_seconds(workspace)
        chosen = solve(
            workspace, smoothed_downside_portfolio, measure, seconds, position=position, **options
        )
    if chosen is None or chosen.returns is None:
        return

    left, right = st.columns([5, 3])
    with left:
        _draw_frontiers(unsmoothed, smoothed, chosen, workspace)
    with right:
        risk_name = "Smoothed downside risk" if multiple else "Downside risk"
        allocation_panel(workspace, chosen, f"{risk_name}, {position:.0%} along the frontier")
    sentences = []
    if isinstance(chosen, SmoothedPortfolio):
        understated = format_percent(chosen.smoothed_risk**0.5)
        sentences.append(f"Smoothing pulls the tails in, and understates that as {understated}.")
    read_aloud(workspace, chosen, sentences)
    warnings = few_shortfalls(chosen.returns.to_numpy(), target, len(workspace.assets))
    show_notes([*chosen.notes, *warnings])
    panels: dict[str, Callable[..., None]] = {
        "Downside betas": partial(_draw_betas, target=target),
        "Returns": partial(_draw_returns, target=target),
        "Allocation": allocation_table,
        "Limits": limits_table,
    }
    draw_tabs(settings.DOWNSIDE_TAB, panels, workspace, chosen)


def _draw_frontiers(
    unsmoothed: Frontier, smoothed: Frontier | None, chosen: Portfolio, workspace: Workspace
) -> None:
    units = workspace.units
    risks, means = unsmoothed.risk**0.5, unsmoothed.expected_return
    curves: list[tuple[str, str, str, Any, Any, Any]] = [
        ("Unsmoothed", style.BLUE, "solid", risks, means, unsmoothed.position)
    ]
    if smoothed:
        points = [p for p in smoothed.portfolios if isinstance(p, SmoothedPortfolio)]
        smoothed_means = [p.expected_return for p in points]
        raw_risks = [p.risk**0.5 for p in points]
        smoothed_risks = [p.smoothed_risk**0.5 for p in points]
        curves += [
            (
                "Smoothed portfolios, raw risk",
                style.ORANGE,
                "dash",
                raw_risks,
                smoothed_means,
                None,
            ),
            ("Their smoothed risk", style.GREEN, "dot", smoothed_risks, smoothed_means, None),
        ]
    point = chosen.risk**0.5, chosen.expected_return
    figure = frontiers_figure(curves, [], point, units.risk_label(chosen.measure), units)
    figure = mark_current(workspace, figure, chosen.measure)
    click = on_click("downside_chart", settings.DOWNSIDE_POSITION)
    show_chart(figure, "downside_chart", "The frontier of downside risk", click)


def _draw_betas(workspace: Workspace, chosen: Portfolio, target: float) -> None:
    recipe = chosen.recipe
    options = {name: recipe.settings.get(name) for name in ("bandwidth", "cash_rate", "estimates")}
    table = run_cached(
        workspace,
        downside_betas,
        workspace.source,
        weights=chosen.weights,
        target=target,
        **options,
    )
    colours = style.asset_colours(workspace.data.columns)
    left, right = st.columns(2, gap="medium")
    with left:
        figure = betas_figure(table, chosen.expected_return, workspace.units, colours)
        show_chart(figure, "betas", "Expected return against downside beta")
    with right:
        shares = table[["share"]][table["share"] != 0].sort_values("share", ascending=False)
        figure = rows_figure(shares, "Share of the squared shortfall", 360, colours=colours)
        show_chart(figure, "downside_shares", "Each holding's share of the risk")
    st.caption(
        "A downside beta is how far an asset falls when the portfolio falls short. Assets that are "
        "not at a limit lie on the line, or near it with smoothing."
    )
    download_table("Betas", lambda: table, "downside_betas.csv")


def _draw_returns(workspace: Workspace, chosen: Portfolio, target: float) -> None:
    title = f"Return in one {workspace.units.period}"
    figure = outlines_figure({"This portfolio": chosen.returns}, title, [(target, "Target")])
    show_chart(figure, "downside_returns", "The portfolio's returns, with the target marked")
