"""The cardinality curve: what each further holding takes off a portfolio's risk."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.cardinality_curve import holdings_curve
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.limits.holdings import without_proof
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.results.units import format_percent
from portfolio.risk.base import ConvexMeasure
from portfolio.ui.run_times.optimisers import cardinality_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

COUNT_AXIS = style.axis("Number of holdings", tickformat=",d")
_SECONDS_EACH = 3


def counts_up_to(most: int, *also: int) -> list[int]:
    """Return the cardinalities to try: all of the small ones, and ever fewer of the large."""
    counts = np.geomspace(1, max(most, 1), 14).round() if most > 12 else np.arange(1, most + 1)
    return sorted({*counts.astype(int).tolist(), *(count for count in also if 0 < count <= most)})


def cardinality_panel(workspace: Workspace, chosen: Portfolio) -> None:
    options, measure, units = workspace.options(), chosen.recipe.measure, workspace.units
    limits = without_proof(options.pop("limits"))
    target = chosen.expected_return - 1e-12
    recipe = Recipe(
        "minimize_risk",
        measure,
        limits,
        {**options, "target_return": target, "time_limit": _SECONDS_EACH},
    )
    held = int((chosen.weights != 0).sum())
    counts = counts_up_to(min(held + max(held // 2, 3), len(workspace.assets)), held)
    each = (
        cardinality_seconds(workspace, measure)
        if isinstance(measure, ConvexMeasure)
        else _SECONDS_EACH
    )
    wait = Wait(each * len(counts), "The curve")
    curve = run_cached(
        workspace, holdings_curve, workspace.source, recipe, counts=counts, wait=wait
    )
    if curve is None:
        return
    label, risks = (
        units.risk_label(measure),
        curve["risk"].dropna().map(lambda risk: units.risk(measure, risk)),
    )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        axis = COUNT_AXIS | ({"dtick": 1} if counts[-1] < 15 else {})
        figure = lines_figure(
            risks.to_frame(label),
            axis,
            style.percent_axis(label),
            chosen=(held, units.risk(measure, chosen.risk)),
        )
        show_chart(figure, "holdings_curve", "Risk against the number of holdings")
    with right:
        table = {
            label: risks,
            "Status": curve["status"].replace("optimal", "proved").str.capitalize(),
            "Gap": curve["gap"],
        }
        show_table(pd.DataFrame(table).reset_index(names="Holdings"), [label, "Gap"])
    st.caption(
        f"Each point has the least risk found for a return of at least "
        f"{format_percent(units.annual(target))} "
        "a year. Set a number of holdings among the sidebar's limits."
    )
