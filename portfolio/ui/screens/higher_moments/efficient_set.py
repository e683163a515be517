"""The tabs for the efficient set of three moments: under the limits, and with none as a cone."""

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
from portfolio.figures.higher_moments import surface_figure
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.models.higher_moments.skewness import skewed_portfolio, skewness_frontier
from portfolio.risk.deviation import FourthMoment
from portfolio.ui.compute import solve
from portfolio.ui.run_times.trade_offs import skewness_cone_seconds, skewness_frontier_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.state import Workspace

#: The cone is cut at this return above cash. Any other would give the same ratios.
_EXCESS_RETURN = 0.001


def draw_surface(workspace: Workspace, starts: int, seed: int) -> None:
    seconds = skewness_frontier_seconds(workspace, starts)
    surface = solve(workspace, skewness_frontier, FourthMoment(), seconds, starts=starts, seed=seed)
    if not surface:
        return
    for column, three_d in zip(st.columns(2), (True, False), strict=True):
        with column:
            show_chart(
                surface_figure(surface.table, workspace.units, three_d),
                f"surface_{three_d}",
                "The efficient set of the mean and the third and fourth moments",
            )
    st.caption(
        f"Of 60 points, these {len(surface)} are not dominated by another on all three moments. "
        "Each is the best that a local search found."
    )
    download_table(
        "The set with weights", lambda: points_table(surface.table, surface), "skewness.csv"
    )


def draw_cone(workspace: Workspace, starts: int, seed: int) -> None:
    table = run_cached(
        workspace,
        _cone_slice,
        workspace.source,
        workspace.period_rate,
        estimates=workspace.estimates,
        starts=starts,
        seed=seed,
        wait=Wait(skewness_cone_seconds(workspace, starts), "The slice of the cone"),
    )
    if table is None:
        return
    figure = lines_figure(
        table,
        style.axis("Excess return / fourth moment"),
        style.axis("Third moment / fourth moment"),
    )
    figure.update_traces(mode="markers", marker_size=10)
    show_chart(figure, "cone", "A slice of the efficient cone")
    st.caption(
        "This is the setting of Satchell and Scowcroft (2003), chapter 10, with none of the "
        "sidebar's limits. Both moments are taken as their roots. Any of these portfolios can be "
        "scaled up or down with cash, and a gap holds no efficient one."
    )


def _cone_slice(
    returns: pd.DataFrame,
    cash_rate: float,
    progress: Callable[[float], object] = lambda done: None,
    **options: Any,
) -> pd.DataFrame:
    """Return the best third moment by excess return, both for each unit of the fourth moment.

    With cash and free short sales the efficient set is a cone, so the portfolios with one value
    of the fourth moment describe all of it.
    """
    if np.linalg.matrix_rank(returns - returns.mean(), 1e-9) < returns.shape[1]:
        raise UndefinedError(
            "With free short sales some mix of these assets never moves, so there is no cone. Use "
            "more dates, or leave out cash and assets that repeat others."
        )
    limits = [WeightBounds(None), CashBounds(None, None)]
    optimise = partial(skewed_portfolio, returns, limits=limits, cash_rate=cash_rate, **options)
    no_slack = optimise(target_return=cash_rate + _EXCESS_RETURN, slack=0)
    fourth = no_slack.fourth_moment
    ratios = {_EXCESS_RETURN / fourth: no_slack.third_moment / fourth}
    for share in np.linspace(0.98, 0, 14):
        found = optimise(target_return=cash_rate + _EXCESS_RETURN * share, max_fourth_moment=fourth)
        ratios[round((found.expected_return - cash_rate) / fourth, 6)] = found.third_moment / fourth
        progress(1 - share)
    return pd.Series(ratios).sort_index().to_frame("Best found")
