"""Ranks from returns: how likely each asset is to take each one, and portfolios built on them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import DataError
from portfolio.estimates.ranks import RankScenario, RankStates
from portfolio.figures.common.charts import heat_figure
from portfolio.models.ranking.rank_probabilities import rank_probabilities
from portfolio.results.units import format_percent
from portfolio.text import counted
from portfolio.ui.compute import slowly
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import explain_method, more_settings
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet, fault
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

SCENARIOS = "Your scenarios"
_SOURCES: dict[str, Any] = {
    "The history": "history",
    "Normal draws": "normal",
    "Student-t draws": "student",
    "Resampled history": "bootstrap",
    SCENARIOS: "normal",
}


def draw_states(
    workspace: Workspace,
    source_box: Any,
    more_box: Any,
    bands: int | None,
    more: Callable[[], None] = lambda: None,
) -> tuple[RankStates, list[str]]:
    """`bands` is the usual number, and `more` draws the caller's own settings."""
    offered = [
        name
        for name, source in _SOURCES.items()
        if workspace.history or source in ("normal", "student")
    ]
    source, units = (
        source_box.selectbox("States from", offered, key=f"rank_source_{len(offered)}", **KEEP),
        workspace.units,
    )
    with more_settings(more_box):
        more()
        horizon = st.number_input(
            f"Horizon, {units.period}s", 1, 1000, 1, key="rank_horizon", **KEEP
        )
        typed = st.number_input(
            "Bands",
            2,
            2000,
            None,
            key="rank_bands",
            placeholder=str(bands or len(workspace.assets)),
            **KEEP,
        )
        hint = "A period this long ago counts half. The source takes one year."
        years = st.number_input(
            "Half-life, years",
            0.01,
            1000.0,
            None,
            1.0,
            "%g",
            key="rank_half_life",
            placeholder="None",
            help=hint,
            **KEEP,
        )
    states = RankStates(
        _SOURCES[source], horizon, typed or bands, years and years * units.periods_per_year
    )
    return _with_scenarios(workspace, states) if source == SCENARIOS else (states, [])


def states_seconds(workspace: Workspace, states: RankStates) -> float:
    rows = workspace.periods if states.source == "history" else states.draws
    return min(rows * len(workspace.assets), 4e6) * (
        3e-7 + 1e-8 * states.horizon * (states.source == "bootstrap")
    )


def _with_scenarios(workspace: Workspace, states: RankStates) -> tuple[RankStates, list[str]]:
    first, last = workspace.assets[0], workspace.assets[-1]
    rows = [
        ("Boom", 0.6, first, 0.3, None),
        ("Slump", 0.4, last, None, 1),
        ("Slump", None, first, None, 2),
    ]
    sheet = Sheet(
        workspace,
        "scenarios",
        lambda: pd.DataFrame(rows, columns=["scenario", "probability", "asset", "mean", "rank"]),
    )
    sheet.popover(st.container(width=200), "Scenarios")
    (table, notes), scenarios = sheet.by_asset(), []
    chances = sheet.table.groupby("scenario")["probability"].first()
    for name, group in table.groupby("scenario", sort=False):
        means, ranks = (group.set_index("asset")[column].dropna() for column in ("mean", "rank"))
        try:
            given = (
                (means / workspace.units.periods_per_year).to_dict() or None,
                ranks.to_dict() or None,
            )
            scenarios.append(RankScenario(chances[name], *given))
        except DataError as error:
            raise fault(sheet.form, table, group.index[0], error) from None
    return replace(states, scenarios=scenarios), [
        *notes,
        *["The scenarios shown are made up."] * (not sheet.is_own),
    ]


def _usual_bands(assets: int) -> int | None:
    """About five, of whole ranks where that is possible. A few assets have a band each."""
    return next((n for n in (5, 4, 6) if assets % n == 0), 5) if assets > 10 else None


def _band_names(assets: int, bands: int) -> list[str]:
    if assets % bands:
        edges = np.linspace(0, 100, bands + 1)
        return [f"{a:.3g}% to {b:.3g}%" for a, b in pairwise(edges)]
    ends = range(0, assets + 1, assets // bands)
    return [f"{a + 1}" + f" to {b}" * (b > a + 1) for a, b in pairwise(ends)]


def draw_chances(workspace: Workspace) -> None:
    boxes = st.columns([4, 9, 3], vertical_alignment="bottom")
    states, notes = draw_states(workspace, boxes[0], boxes[2], _usual_bands(len(workspace.assets)))
    ranks = slowly(
        workspace,
        states_seconds(workspace, states),
        "The ranks",
        rank_probabilities,
        replace(states, bands=None),
        estimates=workspace.estimates,
    )
    if ranks is None:
        return
    order = ranks.expected_rank.sort_values(kind="stable").index
    banded = ranks.equal_bands(states.bands or len(order))
    names = _band_names(len(order), len(banded))
    matrix = banded[order].set_axis(names).T
    left, right = st.columns([5, 3], gap="medium")
    with left:
        figure = heat_figure(
            matrix[:20],
            "Probability",
            f"Rank, where {names[0]} is best" + " (the best 20 assets)" * (len(order) > 20),
            height=350,
        )
        show_chart(figure, "rank_matrix", "How likely each asset is to take each rank")
    table = pd.DataFrame(
        {
            "Expected rank": ranks.expected_rank[order],
            "Top": matrix.iloc[:, 0],
            "Bottom": matrix.iloc[:, -1],
        }
    )
    with right:
        show_table(
            table.rename(index=str).reset_index(names="Asset"),
            ["Top", "Bottom"],
            1,
            height=350 if len(ranks.expected_rank) > 12 else "content",
            row_height=26,
        )
    top = table["Top"].idxmax()
    show_headline(
        f"{order[0]} has the best expected rank, {table.iat[0, 0]:.1f} of {len(order)}.",
        f"{top} most often ranks {names[0]}, in {format_percent(table.at[top, 'Top'])} of "
        f"{counted(ranks.states, 'state')}, and {names[-1]} in "
        f"{format_percent(table.at[top, 'Bottom'])}. Volatile assets pile up at both ends.",
    )
    show_notes([*ranks.notes, *notes])
    download_table("Probabilities", lambda: matrix, "rank_probabilities.csv")
    explain_method(
        r"M_{ji} = \sum_k p_k \,[\text{asset } i \text{ is in band } j \text{ in state } k]",
        "The assets are ranked within each state $k$, which has the probability $p_k$. Assets that "
        "tie share their ranks. The bands are equally wide, and a rank that lies across an edge is "
        "shared between two. Source: Satchell and Scowcroft (2003), sections 2.3 and 2.4.",
    )
