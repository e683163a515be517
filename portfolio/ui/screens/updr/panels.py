"""The UPDR page's tabs: what the priorities saved and cost, the bands, and the frontier."""

from itertools import pairwise

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import Scene, frontier_figure
from portfolio.figures.updr import band_name, changes_figure, contributions_figure, loss_text
from portfolio.models.frontier import efficient_frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.bands import Banded
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import CVaR, WorstLoss
from portfolio.text import percent
from portfolio.ui.compute import current_portfolio, market, solve
from portfolio.ui.panels.frontier import along_the_frontier
from portfolio.ui.screens.updr.comparison import Comparison
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages.frontier import POINTS
from portfolio.workspace.state import Workspace


def comparison_panel(comparison: Comparison, confidence: float) -> None:
    workspace, bands = comparison.workspace, comparison.bands
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_table(_comparison_frame(comparison, confidence))
    with right:
        figure = changes_figure(bands["change"], workspace.currency)
        show_chart(figure, "band_changes", "What each band loses, less what the reference loses")
    st.caption(
        f"Each {workspace.units.period}'s loss is cut into slices at the histogram's edges, the "
        "same for both portfolios, and each band adds up its slices. As with insurance, trimming "
        "rare deep losses usually costs more in frequent small ones. These figures rest on the "
        "data that chose the weights, so a small difference may not last."
    )


def _comparison_frame(comparison: Comparison, confidence: float) -> pd.DataFrame:
    workspace, bands = comparison.workspace, comparison.bands
    units, pair = workspace.units, (comparison.chosen, comparison.reference)
    cuts = [format_percent(max(edge, 0.0)) for edge in comparison.edges[1:]]
    spans = [f"up to {cuts[0]}", *map(" to ".join, pairwise(cuts)), f"beyond {cuts[-1]}"]
    rows = [
        [
            f"{band_name(band, len(bands))} losses a year, {span}",
            *map(workspace.money, bands.loc[band, ["loss", "reference_loss"]]),
        ]
        for band, span in zip(bands.index, spans, strict=True)
    ]
    for label, measure in (
        (f"Expected shortfall (CVaR), {percent(confidence)}", CVaR(confidence)),
        (f"Worst {units.period}", WorstLoss()),
    ):
        losses = (loss_text(p.score(measure), workspace.capital, workspace.currency) for p in pair)
        rows.append([label, *losses])
    volatilities = (units.risk(Variance(), p.score(Variance())) for p in pair)
    rows.append([units.risk_label(Variance()), *map(format_percent, volatilities)])
    rows.append([RETURN_AXIS, *(format_percent(units.annual(p.expected_return)) for p in pair)])
    return pd.DataFrame(rows, columns=["Figure", "Your priorities", comparison.name])


def bands_panel(workspace: Workspace, portfolio: Portfolio, measure: Banded) -> None:
    returns = portfolio.returns
    assert returns is not None
    bands, period = measure.bands(returns), workspace.units.period
    frame = pd.DataFrame(
        {
            "Band": [band_name(band, len(bands)) for band in bands.index],
            "Loss from": bands["loss_from"],
            "Up to": bands["loss_to"].replace(np.inf, np.nan),
            "Priority": bands["priority"],
            f"{period.capitalize()}s": bands["periods"],
            "Contribution": bands["contribution"],
        }
    )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_table(frame, percent=["Loss from", "Up to", "Priority", "Contribution"])
        share = bands["periods"].iloc[-1] / len(returns)
        st.caption(
            f"The contributions add up to the {measure.name}. That is a score and not a loss, and "
            "cannot be compared with one under other priorities or another variant. A band that "
            f"starts at a gain can contribute less than zero. The tail holds {share:.1%} of the "
            f"{period}s, for a nominal {percent(1 - measure.confidence)}."
        )
        download_table("Bands", lambda: bands, "bands.csv")
    with right:
        show_chart(contributions_figure(bands), "contributions", "Each band's contribution")


def frontier_tab(
    workspace: Workspace, chosen: Portfolio, measure: RiskMeasure, traced: RiskMeasure
) -> None:
    """Draw the frontier of `traced`, scored by `measure`."""
    frontier = solve(workspace, efficient_frontier, traced, points=inputs.value_of(POINTS))
    if not frontier:
        return
    scene = Scene(
        frontier,
        measure,
        market(workspace),
        chosen,
        discrete=workspace.mandate.has_cardinality,
        current=current_portfolio(workspace, measure),
    )
    figure = frontier_figure(scene, workspace.units, asset_colours(workspace.data.columns))
    show_chart(figure, "updr_chart", "The efficient frontier")
    show_notes(frontier.notes)
    along_the_frontier(workspace, chosen, frontier)
