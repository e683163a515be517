"""Solving the out-of-date portfolios again, and the sidebar's way to Update prices."""

from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.results.units import format_percent
from portfolio.text import counted, listing
from portfolio.ui.run_times.optimisers import recipe_seconds
from portfolio.ui.running import RUNNING, Wait, run_cached
from portfolio.ui.widgets.messages import escape_markdown, show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Kept, Workspace
from portfolio.workspace.update import solving

#: Whether the Data page asks for newer prices, and old against new with the data that it is for.
ASKING, _CHANGES = "visit_updating", "visit_update_changes"


def waiting(workspace: Workspace) -> list[Kept]:
    """Return the out-of-date portfolios that could be solved on the data in use."""
    stale = filter(workspace.staleness, workspace.kept)
    return [kept for kept in stale if solving.obstacle(workspace, kept) is None]


def draw_update_link(workspace: Workspace) -> None:
    data, stale = workspace.data, waiting(workspace)
    is_own = isinstance(data.whole, History) and not data.unchanged_example
    look: dict[str, Any] = {
        "key": "sidebar_update",
        "icon": ":material/update:",
        "type": "tertiary",
    }
    if is_own and st.button("Update prices", **look):
        st.session_state[ASKING] = True
        st.switch_page("pages/data.py")
    if stale:
        label = f":orange[{counted(len(stale), 'portfolio')} out of date]"
        st.page_link("pages/data.py", label=label, icon=":material/history:")


def draw_solving(workspace: Workspace) -> None:
    """Offer one button for all the out-of-date portfolios, and then show old against new."""
    data, table, notes = st.session_state.get(_CHANGES, (None, pd.DataFrame(), []))
    tried = table.index if data is workspace.data else ()
    if stale := [kept.name for kept in waiting(workspace) if kept.name not in tried]:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            names = escape_markdown(listing(stale, 4))
            st.markdown(f":orange[:material/history: **Out of date:**] {names}.", width="stretch")
            is_asked = st.button("Solve again", type="primary")
        if is_asked:
            _solve_again(workspace)
    elif len(tried):
        with st.container(border=True, gap="xsmall"):
            _draw_changes(table, notes)


def _solve_again(workspace: Workspace) -> None:
    asked = solving.requests(workspace)
    recipes = [each.recipe for each in asked.values() if not isinstance(each, str)]
    wait = Wait(sum(recipe_seconds(workspace, recipe) for recipe in recipes), "Solving again")
    st.session_state[RUNNING] = True  # The click counts as one on Run.
    if (outcomes := run_cached(workspace, solving.solve, asked, wait=wait)) is not None:
        st.session_state[_CHANGES] = workspace.data, *solving.apply(workspace, asked, outcomes)
        st.rerun()


def _draw_changes(table: pd.DataFrame, notes: list[str]) -> None:
    solved = table[table["outcome"] == solving.SOLVED]

    def change(figure: str) -> list[str]:
        pairs = zip(solved[f"old_{figure}"], solved[f"new_{figure}"], strict=True)
        return [f"{format_percent(old)} → {format_percent(new)}" for old, new in pairs]

    if len(solved):
        show_headline(
            f"{counted(len(solved), 'portfolio')} solved again.",
            f"Moving from the old weights to the new takes "
            f"{'at most ' if len(solved) > 1 else ''}"
            f"{format_percent(solved['turnover'].max())} turnover.",
        )
        shown = {
            "Portfolio": solved.index,
            "Turnover": solved["turnover"].to_numpy(float),
            "Expected return a year": change("expected_return"),
            "Risk": change("risk"),
            "Measure": solved["measure"].to_numpy(),
        }
        show_table(pd.DataFrame(shown), percent=["Turnover"])
    show_notes(notes)
    with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        download_table("Old against new", lambda: table, "old_against_new.csv")
        st.button("Close", key="close_changes", on_click=st.session_state.pop, args=(_CHANGES,))
