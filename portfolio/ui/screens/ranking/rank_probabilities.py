"""How likely each asset is to take each rank by return, and the controls for the states."""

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
from portfolio.ui.run_times.ranking import rank_states_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import explain_method, more_settings
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.table_editor import Sheet, fault
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace


def draw_states(
    workspace: Workspace,
    source_box: Box,
    more_box: Box,
    default_bands: int | None,
    draw_more: Callable[[], None] = lambda: None,
) -> tuple[RankStates, list[str]]:
    """Return the states to rank in, and notes. `draw_more` draws the caller's own settings."""
    units = workspace.units
    sources: dict[str, Any] = {
        id: source
        for id, source in settings.STATE_SOURCES.items()
        if workspace.history or source in ("normal", "student")
    }
    chosen = inputs.select(settings.STATE_SOURCE.of(len(sources)), source_box, sources)
    with more_settings(more_box):
        draw_more()
        horizon = inputs.number(
            settings.HORIZON, label=f"{settings.HORIZON.label}, {units.period}s"
        )
        bands = inputs.number(
            settings.BANDS, placeholder=str(default_bands or len(workspace.assets))
        )
        years = inputs.number(settings.HALF_LIFE)
    half_life = None if years is None else years * units.periods_per_year
    states = RankStates(sources[chosen], horizon, bands or default_bands, half_life)
    return _with_scenarios(workspace, states) if chosen == settings.SCENARIOS else (states, [])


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
    probabilities = sheet.table.groupby("scenario")["probability"].first()
    for name, group in table.groupby("scenario", sort=False):
        means, ranks = (group.set_index("asset")[column].dropna() for column in ("mean", "rank"))
        try:
            period_means = (means / workspace.units.periods_per_year).to_dict() or None
            scenarios.append(
                RankScenario(probabilities[name], period_means, ranks.to_dict() or None)
            )
        except DataError as error:
            raise fault(sheet.form, table, group.index[0], error) from None
    if not sheet.is_own:
        notes.append("The scenarios shown are made up.")
    return replace(states, scenarios=scenarios), notes


def _default_bands(assets: int) -> int | None:
    """Choose about five bands, of whole ranks if possible. None gives each rank its own band."""
    return next((n for n in (5, 4, 6) if assets % n == 0), 5) if assets > 10 else None


def _band_names(assets: int, bands: int) -> list[str]:
    if assets % bands:
        edges = np.linspace(0, 100, bands + 1)
        return [f"{a:.3g}% to {b:.3g}%" for a, b in pairwise(edges)]
    ends = range(0, assets + 1, assets // bands)
    return [f"{a + 1} to {b}" if b > a + 1 else f"{b}" for a, b in pairwise(ends)]


def draw_rank_probabilities(workspace: Workspace) -> None:
    columns = st.columns([4, 9, 3], vertical_alignment="bottom")
    states, notes = draw_states(
        workspace, columns[0], columns[2], _default_bands(len(workspace.assets))
    )
    ranks = run_cached(
        workspace,
        rank_probabilities,
        workspace.source,
        replace(states, bands=None),
        wait=Wait(rank_states_seconds(workspace, states), "The ranks"),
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
        axis = f"Rank, where {names[0]} is best"
        if len(order) > 20:
            axis += " (the best 20 assets)"
        figure = heat_figure(matrix[:20], "Probability", axis, height=350)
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
    leader = table["Top"].idxmax()
    show_headline(
        f"{order[0]} has the best expected rank, {table.iat[0, 0]:.1f} of {len(order)}.",
        f"{leader} most often ranks {names[0]}, in {format_percent(table.at[leader, 'Top'])} of "
        f"{counted(ranks.states, 'state')}, and {names[-1]} in "
        f"{format_percent(table.at[leader, 'Bottom'])}. Volatile assets pile up at both ends.",
    )
    show_notes([*ranks.notes, *notes])
    download_table("Probabilities", lambda: matrix, "rank_probabilities.csv")
    explain_method(
        r"M_{ji} = \sum_k p_k \,[\text{asset } i \text{ is in band } j \text{ in state } k]",
        "The assets are ranked within each state $k$, which has the probability $p_k$. Assets that "
        "tie share their ranks. The bands are equally wide, and a rank that lies across an edge is "
        "shared between two. Source: Satchell and Scowcroft (2003), sections 2.3 and 2.4.",
    )
