"""The tabs under a portfolio that was chosen between two risks."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from portfolio.export.tables import points_table
from portfolio.figures.allocation import comparison_figure
from portfolio.figures.two_risks import surface_figure
from portfolio.models.two_risks import two_risk_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.text import capitalised
from portfolio.ui.compute import solve
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_table, limits_table
from portfolio.ui.panels.risk import risk_panel
from portfolio.ui.screens.two_risks.choice import Choice, draw_levels, expected_time, in_words
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace


def draw_tabs(workspace: Workspace, choice: Choice, chosen: Portfolio) -> None:
    panels: dict[str, Callable[..., None]] = {
        "Allocation": allocation_table,
        "All targets": partial(_table_panel, choice=choice),
        "Surface": partial(_surface_panel, choice=choice),
        "Four models": partial(_models_panel, choice=choice),
        "Risk": risk_panel,
        "Limits": limits_table,
    }
    parts.tabs("two_risks_tab", panels, workspace, chosen)


def _table_panel(workspace: Workspace, chosen: Portfolio, choice: Choice) -> None:
    surface, axes = choice.surface, choice.axes
    table, held = surface.table, surface.weights.loc[:, surface.weights.any()]
    if choice.chance:
        draw_levels(choice, chosen)
    figures = {
        axes.level if choice.chance else "Target a year": axes.level_of(table),
        RETURN_AXIS: workspace.units.annual(table["expected_return"]),
        "Cap": table["max_risk"],
        axes.risk: table["risk"],
        axes.squares: table["semivariance"] ** 0.5,
    }
    frame = pd.DataFrame({f"{name} ": weights for name, weights in held.items()})
    show_table(pd.concat([pd.DataFrame(figures), frame], axis=1), percent=[*figures, *frame])
    download_table(
        "All targets with weights", lambda: points_table(table, surface), "two_risks.csv"
    )


def _surface_panel(workspace: Workspace, chosen: Portfolio, choice: Choice) -> None:
    level = choice.axes.level_of(pd.DataFrame({"target_return": [choice.target]})).iloc[0]
    point = chosen.risk, choice.semivariance(chosen), level
    figure = surface_figure(choice.surface.table, choice.axes, point)
    show_chart(figure, "surface", "Both risks against the target, in three dimensions")
    st.caption("Drag to turn it. The red point is the chosen one; choose on the flat charts.")


def _models_panel(workspace: Workspace, chosen: Portfolio, choice: Choice) -> None:
    units, own = workspace.units, choice.surface.measure
    four = [measures.build(kind, workspace) for kind in measures.second_four(type(own))]
    ask = {"target_return": choice.target, "balance": choice.balance, "chance": choice.chance}
    found = {}
    for measure in four:
        seconds = expected_time(workspace, measure, choice.chance, 1)
        if portfolio := solve(workspace, two_risk_portfolio, measure, seconds, **ask):
            found[capitalised(measure.name)] = portfolio
    if not found:
        return
    scores = {choice.axes.squares: [choice.semivariance(p) ** 0.5 for p in found.values()]}
    scores |= {units.risk_label(m): [p.score(m) for p in found.values()] for m in four}
    table = pd.DataFrame(scores, [*found]).T.rename_axis("Measure")
    show_chart(comparison_figure(found), "four_models", "The weights under each second measure")
    show_table(table.reset_index(), percent=found, decimals=3)
    st.caption(
        f"Each column is semivariance with that second measure, at {in_words(workspace, choice)} "
        f"and {choice.balance:.0%} of the way from that measure's least to the least semivariance."
    )
    weights = pd.DataFrame({name: portfolio.weights for name, portfolio in found.items()})
    download_table("The four models' weights", lambda: weights, "four_models.csv")
