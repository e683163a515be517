"""Leaning to the upside, at a price in tail spread."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import UndefinedError
from portfolio.export.tables import points_table
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.figures.higher_moments import moment_titles, outlines_figure, surface_figure
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.models.higher_moments.skewness import skewed_portfolio, skewness_frontier
from portfolio.models.objectives import minimize_risk
from portfolio.results.special import SkewedPortfolio
from portfolio.risk.deviation import FourthMoment, Variance
from portfolio.ui.compute import slowly, solve
from portfolio.ui.panels.allocation import (
    allocation_panel,
    allocation_table,
    limits_table,
    read_aloud,
)
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.sliders import draw_slider
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.state import Workspace


def _seconds(workspace: Workspace, searches: float) -> float:
    size = len(workspace.assets) * (
        2 if workspace.mandate.short is not None or workspace.mandate.turnover is not None else 1
    )
    each = 0.003 + 5e-8 * size * workspace.periods + 5e-8 * size**3
    return searches * each * (size / 2 if workspace.mandate.risk_cap else 1)


def draw_skewness(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, skewness_frontier)
    with boxes[0]:
        position = draw_slider(
            "skew_position",
            "Return",
            40,
            "From that of the least tail spread (0) to the highest (100).",
            (),
        )
    with boxes[1]:
        slack = draw_slider(
            "skew_slack", "Extra tail spread", 20, "Above the least that this return allows.", ()
        )
    with more_settings(boxes[2]):
        hint = "More starts make it likelier that the best of the local optima is found."
        asked = {
            "starts": st.number_input(
                "Random starts", 0, 200, 12, 4, key="skew_starts", help=hint, **KEEP
            )
        }
        asked["seed"] = st.number_input("Seed", 0, 10**9, key="skew_seed", **KEEP)
    measure, seconds = FourthMoment(), _seconds(workspace, asked["starts"] + 22)
    if (
        best := solve(
            workspace, skewed_portfolio, measure, seconds, position=position, slack=slack, **asked
        )
    ) is None:
        return
    base = solve(workspace, skewed_portfolio, measure, seconds, position=position, slack=0)
    curve = base and solve(
        workspace,
        skewness_frontier,
        measure,
        seconds,
        levels=[base.expected_return],
        starts=2,
        seed=asked["seed"],
    )
    if not (base and curve):
        return
    left, right = st.columns([5, 3])
    with left:
        points = pd.concat(
            [curve.table, pd.DataFrame([vars(best)])[["fourth_moment", "third_moment"]]]
        ).sort_values("fourth_moment")
        leans = points.set_index("fourth_moment")[["third_moment"]].loc[
            lambda rows: rows["third_moment"] >= rows["third_moment"].cummax()
        ]
        figure = lines_figure(
            leans.set_axis(["Best found"], axis=1),
            *map(style.percent_axis, moment_titles(workspace.units)),
            chosen=(best.fourth_moment, best.third_moment),
            height=385,
        )
        show_chart(figure, "lean", "The most upside lean found for each tail spread")
    with right:
        allocation_panel(workspace, best, f"Upside lean, {slack:.0%} extra tail spread")
    ratios = (
        f"Its skewness is {best.skewness:.2f}, against {base.skewness:.2f} with the least "
        f"tail spread, and its kurtosis {best.kurtosis:.1f}. Three {workspace.units.period}s make "
        f"{best.extreme_share:.0%} of its fourth moment."
    )
    read_aloud(workspace, best, [ratios] * bool(np.isfinite([best.skewness, base.skewness]).all()))
    show_notes(best.notes)
    panels: dict[str, Callable[..., None]] = {
        "Against least variance": _shapes_panel,
        "The whole set": partial(_surface_panel, asked=asked),
    }
    panels |= {
        "With cash and short sales": partial(_cone_panel, asked=asked),
        "Allocation": allocation_table,
        "Limits": limits_table,
    }
    parts.tabs("higher_moments_tab", panels, workspace, best)


def _shapes_panel(workspace: Workspace, best: SkewedPortfolio) -> None:
    if rival := solve(workspace, minimize_risk, Variance(), target_return=best.expected_return):
        samples = {
            "This portfolio": best.returns,
            "Least variance, at the same return": rival.returns,
        }
        show_chart(
            outlines_figure(samples, f"Return in one {workspace.units.period}"),
            "shapes",
            "The two portfolios' returns",
        )


def _surface_panel(workspace: Workspace, best: SkewedPortfolio, asked: dict[str, int]) -> None:
    if not (
        surface := solve(
            workspace,
            skewness_frontier,
            FourthMoment(),
            _seconds(workspace, 50 * (asked["starts"] + 1)),
            **asked,
        )
    ):
        return
    for box, solid in zip(st.columns(2), (True, False), strict=True):
        with box:
            show_chart(
                surface_figure(surface.table, workspace.units, solid),
                f"surface_{solid}",
                "The efficient set of mean, lean and tail spread",
            )
    st.caption(
        f"Of 60 points, these {len(surface)} are not beaten by another on all three counts. Each "
        f"is the best that a local search found."
    )
    download_table(
        "The set with weights", lambda: points_table(surface.table, surface), "skewness.csv"
    )


def _slice(
    returns: pd.DataFrame, rate: float, progress: Callable[[float], object], **asked: Any
) -> pd.DataFrame:
    """The set is a cone there, so its portfolios of one tail spread describe all of it."""
    asked |= {"limits": [WeightBounds(None), CashBounds(None, None)], "cash_rate": rate}
    if np.linalg.matrix_rank(returns - returns.mean(), 1e-9) < returns.shape[1]:
        raise UndefinedError(
            "With free short sales some mix of these assets never moves, so there is no cone. Use "
            "more dates, or leave out cash and assets that repeat others."
        )
    calm = skewed_portfolio(returns, target_return=rate + 0.001, slack=0, **asked)
    rows = {0.001 / calm.fourth_moment: calm.third_moment / calm.fourth_moment}
    for share in np.linspace(0.98, 0, 14):
        found = skewed_portfolio(
            returns,
            target_return=rate + 0.001 * share,
            max_fourth_moment=calm.fourth_moment,
            **asked,
        )
        rows[round((found.expected_return - rate) / calm.fourth_moment, 6)] = (
            found.third_moment / calm.fourth_moment
        )
        progress(1 - share)
    return pd.Series(rows).sort_index().to_frame("Best found")


def _cone_panel(workspace: Workspace, best: SkewedPortfolio, asked: dict[str, int]) -> None:
    seconds = _seconds(workspace, 40 * (asked["starts"] + 1))
    if (
        table := slowly(
            workspace,
            seconds,
            "The slice",
            _slice,
            workspace.period_rate,
            estimates=workspace.estimates,
            **asked,
        )
    ) is None:
        return
    axes = (
        style.axis("Return above cash for each unit of tail spread"),
        style.axis("Upside lean for each unit of tail spread"),
    )
    show_chart(
        lines_figure(table, *axes).update_traces(mode="markers", marker_size=10),
        "cone",
        "A slice of the efficient cone",
    )
    st.caption(
        "This is the source's setting, with none of the sidebar's limits. Any of these portfolios "
        "can be scaled up or down with cash, and a gap holds no efficient one."
    )
