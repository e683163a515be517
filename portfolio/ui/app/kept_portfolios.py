"""The kept portfolios in the sidebar, each with its figures and what can be done with it."""

import streamlit as st

from portfolio.results.units import format_percent
from portfolio.text import capitalised
from portfolio.ui.menu import PAGES
from portfolio.ui.panels.naming import ask_for_name
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.state import Kept, Workspace


def draw_kept_portfolios(workspace: Workspace) -> None:
    if not workspace.kept:
        st.caption("Press **Keep this portfolio** under any allocation to collect it here.")
        return
    for kept in workspace.kept:
        staleness = workspace.staleness(kept)
        icon = ":material/history:" if staleness else ":material/bookmark:"
        with st.popover(escape_markdown(kept.name), type="tertiary", icon=icon):
            _draw_details(workspace, kept, staleness)
        if staleness:
            st.caption(f":orange[{escape_markdown(capitalised(staleness))}]")
    with st.container(horizontal=True, gap="small"):
        for page in PAGES["compare"], PAGES["report"]:
            st.page_link(page.file, label=page.title, icon=page.symbol)


def _draw_details(workspace: Workspace, kept: Kept, staleness: str | None) -> None:
    portfolio, units, capital = kept.portfolio, kept.units, workspace.capital_of(kept.portfolio)
    st.markdown(
        f"**{escape_markdown(kept.name)}**  \nMade on {escape_markdown(kept.data_name)}  \n"
        f"Expected return a year: {format_percent(units.annual(portfolio.expected_return))}  \n"
        f"{units.risk_label(portfolio.measure)}: "
        f"{format_percent(units.risk(portfolio.measure, portfolio.risk))}"
    )
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Rename", key=f"rename_{kept.name}", on_click=ask_for_name, args=(kept.name,))
        download_table(
            "CSV",
            lambda: portfolio.allocation(capital),
            "allocation.csv",
            f"kept_{kept.name}",
            workspace.currency_of(kept),
            staleness,
        )
        st.button(
            "Remove", key=f"remove_kept_{kept.name}", on_click=workspace.kept.remove, args=(kept,)
        )
