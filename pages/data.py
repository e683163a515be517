"""What am I working with?"""

import streamlit as st

import portfolio as pf
from portfolio.data.examples import EXAMPLES, notices
from portfolio.ui.app.shell import open_page
from portfolio.ui.screens.data import reading, selection, sources, tabs
from portfolio.ui.screens.data.distribution import distribution_view
from portfolio.ui.screens.data.estimates import estimates_view
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes

TABS = {
    "Growth": tabs.growth_view,
    "Statistics": tabs.statistics_view,
    "Correlations": tabs.correlation_view,
    "Coverage": tabs.coverage_view,
    "Estimates": estimates_view,
    "Distribution": distribution_view,
}

workspace = open_page(
    "Data", "What are you working with? Take an example, or load your own history."
)

controls, view = st.columns([2, 5], gap="medium")
with controls:
    sources.draw_source(workspace)
    selection.draw_selection(workspace)

with view:
    reading.draw_problem()
    reading.draw_questions(workspace)
    try:
        data = workspace.data.in_use
        st.markdown(f"**{escape_markdown(workspace.data.name)}**: {workspace.data.summary}.")
        show_notes(data.notes)
        reading.draw_guesses(workspace)
        if isinstance(data, pf.Moments):
            tabs.moments_view(workspace, data)
        else:
            selection.draw_offers(workspace, data)
            parts.tabs("data_tab", TABS, workspace, data)
    except pf.PortfolioError as error:
        show_error(error)

    if workspace.data.example:
        st.caption(f"{EXAMPLES[workspace.data.example].credit} Stale, and for illustration only.")
        with st.expander("Sources and licences"):
            st.markdown(notices().replace("\n## ", "\n#### ").split("\n", 1)[1])
