"""The frontier of shortfall below a target, plain and smoothed, and who causes it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import rows_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.higher_moments import betas_figure, outlines_figure
from portfolio.figures.robust import frontiers_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.higher_moments.downside import (
    MOST_PERIODS,
    downside_betas,
    few_shortfalls,
    silverman_bandwidth,
    smoothed_downside_frontier,
    smoothed_downside_portfolio,
)
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import SmoothedPortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Shortfall
from portfolio.ui.compute import slowly, solve
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.frontier import at_position
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.sliders import draw_slider, on_click
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.state import Workspace

#: Multiples of Silverman's bandwidth.
_WIDTHS = {"Off": 0, "Slight": 0.25, "Half": 0.5, "Usual": 1, "Double": 2}


def draw_downside(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, smoothed_downside_frontier)
    with boxes[0]:
        position = draw_slider(
            "downside_position", "Along the frontier", 40, "Or click a point.", ()
        )
    hint = "Averages each return with its neighbours in value. Usual is Silverman's bandwidth."
    width = _WIDTHS[
        boxes[1].select_slider("Smoothing", [*_WIDTHS], key="downside_width", help=hint, **KEEP)
    ]
    with boxes[2]:
        target = parts.share(
            "Target",
            "downside_target",
            0.0,
            -100,
            step=0.1,
            hint=f"A return in one {workspace.units.period}.",
        )
    measure, units = Shortfall(target, 2), workspace.units
    if (plain := solve(workspace, efficient_frontier, measure, points=26)) is None:
        return
    curves: list[Any] = [
        ("Plain", style.BLUE, "solid", plain.risk**0.5, plain.expected_return, plain.position)
    ]
    chosen = at_position(workspace, plain, position)
    if width:
        size, asked = (
            len(workspace.assets),
            {"bandwidth": width * silverman_bandwidth(workspace.periods), "starts": 1},
        )
        each = (
            (0.01 + 5e-7 * workspace.periods**2 + 3e-7 * size**3)
            if workspace.periods <= MOST_PERIODS
            else 1e-3
        )
        smooth = solve(workspace, smoothed_downside_frontier, measure, 9 * each, points=6, **asked)
        chosen = (
            smooth
            and solve(
                workspace, smoothed_downside_portfolio, measure, each, position=position, **asked
            )
        ) or None
        points: Any = smooth.portfolios if smooth else ()
        means = [point.expected_return for point in points]
        curves.append(
            (
                "Smoothed portfolios, raw risk",
                style.ORANGE,
                "dash",
                [p.risk**0.5 for p in points],
                means,
                None,
            )
        )
        curves.append(
            (
                "Their smoothed risk",
                style.GREEN,
                "dot",
                [p.smoothed_risk**0.5 for p in points],
                means,
                None,
            )
        )
    if chosen is None or chosen.returns is None:
        return
    left, right = st.columns([5, 3])
    with left:
        figure = frontiers_figure(
            curves, [], (chosen.risk**0.5, chosen.expected_return), units.risk_label(measure), units
        )
        show_chart(
            figure,
            "downside_chart",
            "The frontier of downside risk",
            on_click("downside_chart", "downside_position"),
        )
    with right:
        allocation_panel(
            workspace,
            chosen,
            f"{'Smoothed downside' if width else 'Downside'} risk, {position:.0%} along the "
            f"frontier",
        )
    flatters = (
        [
            "Smoothing pulls the tails in, and flatters that to "
            f"{format_percent(chosen.smoothed_risk**0.5)}."
        ]
        if isinstance(chosen, SmoothedPortfolio)
        else []
    )
    read_aloud(workspace, chosen, flatters)
    show_notes(
        [*chosen.notes, *few_shortfalls(chosen.returns.to_numpy(), target, len(workspace.assets))]
    )
    panels: dict[str, Callable[..., None]] = {
        "Downside betas": _betas_panel,
        "Returns": _returns_panel,
    }
    parts.tabs(
        "downside_tab",
        panels | {"Allocation": allocation_table, "Limits": limits_table},
        workspace,
        chosen,
    )


def _betas_panel(workspace: Workspace, chosen: Portfolio) -> None:
    asked = {
        name: chosen.recipe.settings.get(name) for name in ("bandwidth", "cash_rate", "estimates")
    }
    target = getattr(chosen.measure, "target", 0.0)
    if (
        table := slowly(
            workspace, 0, "", downside_betas, weights=chosen.weights, target=target, **asked
        )
    ) is None:
        return
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            betas_figure(
                table,
                chosen.expected_return,
                workspace.units,
                asset_colours(workspace.data.columns),
            ),
            "betas",
            "Expected return against downside beta",
        )
    with right:
        shares = table[["share"]][table["share"] != 0].sort_values("share", ascending=False)
        show_chart(
            rows_figure(
                shares,
                "Share of the squared shortfall",
                360,
                colours=asset_colours(workspace.data.columns),
            ),
            "downside_shares",
            "Each holding's share of the risk",
        )
    st.caption(
        "A downside beta is how far an asset falls when the portfolio falls short. Assets that no "
        "limit holds lie on the line, or near it with smoothing."
    )
    download_table("Betas", lambda: table, "downside_betas.csv")


def _returns_panel(workspace: Workspace, chosen: Portfolio) -> None:
    marks = [(getattr(chosen.measure, "target", 0.0), "Target")]
    figure = outlines_figure(
        {"This portfolio": chosen.returns}, f"Return in one {workspace.units.period}", marks
    )
    show_chart(figure, "downside_returns", "The portfolio's returns, with the target marked")
