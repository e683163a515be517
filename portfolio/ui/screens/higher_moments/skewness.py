"""The view that maximises the third moment under a cap on the fourth."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.figures.higher_moments import moment_titles, outlines_figure
from portfolio.models.higher_moments.skewness import skewed_portfolio, skewness_frontier
from portfolio.models.objectives import minimize_risk
from portfolio.results.special import SkewedPortfolio
from portfolio.results.units import Units
from portfolio.risk.deviation import FourthMoment, Variance
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.trade_offs import skewed_portfolio_seconds
from portfolio.ui.screens.higher_moments.efficient_set import draw_cone, draw_surface
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.positions import draw_position
from portfolio.workspace.settings.pages import higher_moments as settings
from portfolio.workspace.state import Workspace


def draw_skewness(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, skewness_frontier)
    position_box, slack_box, more = columns
    with position_box:
        position = draw_position(settings.SKEWNESS_POSITION)
    with slack_box:
        slack = draw_position(settings.SLACK)
    with more_settings(more):
        starts, seed = inputs.number(settings.STARTS), inputs.number(settings.SEED)

    measure, seconds = FourthMoment(), skewed_portfolio_seconds(workspace, starts)
    at_return = partial(solve, workspace, skewed_portfolio, measure, seconds, position=position)
    if (chosen := at_return(slack=slack, starts=starts, seed=seed)) is None:
        return
    if (no_slack := at_return(slack=0)) is None:
        return
    levels = [no_slack.expected_return]
    curve = solve(
        workspace, skewness_frontier, measure, seconds, levels=levels, starts=2, seed=seed
    )
    if not curve:
        return

    left, right = st.columns([5, 3])
    with left:
        _draw_trade_off(curve.table, chosen, workspace.units)
    with right:
        allocation_panel(workspace, chosen, f"Highest skew, {slack:.0%} extra tail risk")
    read_aloud(workspace, chosen, _describe_ratios(chosen, no_slack, workspace.units))
    show_notes(chosen.notes)
    panels: dict[str, Callable[[], None]] = {
        settings.COMPARISON_TAB: partial(_draw_distributions, workspace, chosen),
        settings.SURFACE_TAB: partial(draw_surface, workspace, starts, seed),
        settings.CONE_TAB: partial(draw_cone, workspace, starts, seed),
        "Allocation": partial(allocation_table, workspace, chosen),
        "Limits": partial(limits_table, workspace, chosen),
    }
    draw_tabs(settings.SKEWNESS_TAB, panels)


def _draw_trade_off(curve: pd.DataFrame, chosen: SkewedPortfolio, units: Units) -> None:
    """Plot the third moment against the fourth, without the points that another dominates."""
    point = pd.DataFrame([vars(chosen)])[["fourth_moment", "third_moment"]]
    points = pd.concat([curve, point]).sort_values("fourth_moment")
    third = points.set_index("fourth_moment")["third_moment"]
    figure = lines_figure(
        third[third >= third.cummax()].to_frame("Best found"),
        *map(style.percent_axis, moment_titles(units)),
        chosen=(chosen.fourth_moment, chosen.third_moment),
        height=385,
    )
    show_chart(figure, "third_moment", "The highest third moment found for each fourth moment")


def _describe_ratios(chosen: SkewedPortfolio, no_slack: SkewedPortfolio, units: Units) -> list[str]:
    if not np.isfinite([chosen.skewness, no_slack.skewness]).all():
        return []
    return [
        f"Its skewness is {chosen.skewness:.2f}, against {no_slack.skewness:.2f} with the least "
        f"fourth moment, and its kurtosis is {chosen.kurtosis:.1f}. Three {units.period}s make "
        f"{chosen.extreme_share:.0%} of its fourth moment."
    ]


def _draw_distributions(workspace: Workspace, chosen: SkewedPortfolio) -> None:
    if other := solve(workspace, minimize_risk, Variance(), target_return=chosen.expected_return):
        samples = {
            "This portfolio": chosen.returns,
            "Minimum variance, at the same return": other.returns,
        }
        figure = outlines_figure(samples, f"Return in one {workspace.units.period}")
        show_chart(figure, "shapes", "The two portfolios' returns")
