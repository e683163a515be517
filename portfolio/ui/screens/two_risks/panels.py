"""The tabs under a portfolio that was chosen between two risks."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from portfolio.analysis.ranking.two_step import SECOND_MEASURES
from portfolio.export.tables import points_table
from portfolio.figures.allocation import comparison_figure
from portfolio.figures.two_risks import surface_figure
from portfolio.models.two_risks import two_risk_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.base import RiskMeasure
from portfolio.risk.updr import UPDR, PublishedUPDR
from portfolio.text import capitalised
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_table, limits_table
from portfolio.ui.panels.risk import risk_panel
from portfolio.ui.run_times.trade_offs import two_risk_seconds
from portfolio.ui.screens.two_risks.selection import Selection, draw_all_curves
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import two_risks as settings
from portfolio.workspace.state import Workspace


def draw_panels(workspace: Workspace, selection: Selection, chosen: Portfolio) -> None:
    panels: dict[str, Callable[..., None]] = {
        "Allocation": allocation_table,
        "All targets": partial(_table_panel, selection=selection),
        "Surface": partial(_surface_panel, selection=selection),
        "Four models": partial(_models_panel, selection=selection),
        "Risk": risk_panel,
        "Limits": limits_table,
    }
    draw_tabs(settings.TAB, panels, workspace, chosen)


def _table_panel(workspace: Workspace, chosen: Portfolio, selection: Selection) -> None:
    frontier, axes = selection.frontier, selection.axes
    table, held = frontier.table, frontier.weights.loc[:, frontier.weights.any()]
    if selection.chance:
        draw_all_curves(workspace, selection, chosen)
    figures = {
        axes.level if selection.chance else "Target a year": axes.level_of(table),
        RETURN_AXIS: workspace.units.annual(table["expected_return"]),
        "Cap": table["max_risk"],
        axes.risk: table["risk"],
        axes.squares: table["semivariance"] ** 0.5,
    }
    # The trailing space keeps an asset's column apart from a figure of the same name.
    weights = pd.DataFrame({f"{asset} ": column for asset, column in held.items()})
    show_table(pd.concat([pd.DataFrame(figures), weights], axis=1), percent=[*figures, *weights])
    download_table(
        "All targets with weights", lambda: points_table(table, frontier), "two_risks.csv"
    )


def _surface_panel(workspace: Workspace, chosen: Portfolio, selection: Selection) -> None:
    level = selection.axes.level_of(pd.DataFrame({"target_return": [selection.target]})).iloc[0]
    point = chosen.risk, selection.semivariance(chosen), level
    figure = surface_figure(selection.frontier.table, selection.axes, point)
    show_chart(figure, "surface", "Both risks against the target, in three dimensions")
    st.caption("Drag to turn it. The red point is the chosen one; choose on the flat charts.")


def _second_measures(workspace: Workspace, in_use: RiskMeasure) -> list[RiskMeasure]:
    """Return the four measures of Kandasamy (2008), with the published UPDR if that is in use."""
    updr = PublishedUPDR if isinstance(in_use, PublishedUPDR) else UPDR
    return [measures.build(updr if kind is UPDR else kind, workspace) for kind in SECOND_MEASURES]


def _models_panel(workspace: Workspace, chosen: Portfolio, selection: Selection) -> None:
    units, chance = workspace.units, selection.chance
    second_measures = _second_measures(workspace, selection.frontier.measure)
    arguments = {"target_return": selection.target, "balance": selection.balance, "chance": chance}
    portfolios = {}
    for measure in second_measures:
        seconds = two_risk_seconds(workspace, measure, chance)
        if portfolio := solve(workspace, two_risk_portfolio, measure, seconds, **arguments):
            portfolios[capitalised(measure.name)] = portfolio
    if not portfolios:
        return
    scores = {
        selection.axes.squares: [selection.semivariance(p) ** 0.5 for p in portfolios.values()]
    }
    for measure in second_measures:
        scores[units.risk_label(measure)] = [p.score(measure) for p in portfolios.values()]
    table = pd.DataFrame(scores, [*portfolios]).T.rename_axis("Measure")
    figure = comparison_figure(portfolios)
    show_chart(figure, "four_models", "The weights under each second measure")
    show_table(table.reset_index(), percent=portfolios, decimals=3)
    st.caption(
        "Each column is semivariance with that second measure, at "
        f"{selection.describe_target(units)} and {selection.balance:.0%} of the way from that "
        "measure's least to the least semivariance."
    )
    weights = pd.DataFrame({name: portfolio.weights for name, portfolio in portfolios.items()})
    download_table("The four models' weights", lambda: weights, "four_models.csv")
