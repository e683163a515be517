"""The Data page: loading data, choosing the part of it to use, and looking at it."""

import streamlit as st

from portfolio.data.examples import EXAMPLES, notices
from portfolio.data.moments import Moments
from portfolio.errors import PortfolioError
from portfolio.ui.panels import data_reading, data_sources, data_update
from portfolio.ui.panels.asset_table import draw_asset_table
from portfolio.ui.screens.data import selection, tabs
from portfolio.ui.screens.data.currencies import draw_currencies
from portfolio.ui.screens.data.distribution import distribution_view
from portfolio.ui.screens.data.estimates import draw_estimators, estimates_view
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_held_error, show_notes
from portfolio.workspace.settings.pages import data as settings
from portfolio.workspace.state import Workspace

TITLE = "Data"
PURPOSE = "What are you working with? Upload your own prices, or take an example."

_TABS = {
    "Growth": tabs.growth_view,
    "Estimates": estimates_view,
    "Statistics": tabs.statistics_view,
    "Correlations": tabs.correlation_view,
    "Coverage": tabs.coverage_view,
    "Distribution": distribution_view,
    "Assets": lambda workspace, _: draw_asset_table(workspace),
}


def draw(workspace: Workspace) -> None:
    questions = st.container(key="visit_questions")
    controls, view = st.columns([2, 5], gap="medium")
    with controls:
        data_sources.draw_source(workspace)
        # On a narrow screen the other column starts far below, so a refusal is shown here.
        show_held_error("data")
        data_update.draw_button(workspace)
        selection.draw_selection(workspace)

    with questions:
        data_reading.draw_questions(workspace)
    with view:
        data_update.draw_update(workspace)
        try:
            data = workspace.data.in_use
            st.markdown(f"**{escape_markdown(workspace.data.name)}**: {workspace.data.summary}.")
            if not isinstance(data, Moments):
                draw_currencies(workspace, data)
            show_notes(data.notes)
            if not isinstance(data, Moments):
                selection.draw_offers(workspace, data)
            data_reading.draw_guesses(workspace)
            if isinstance(data, Moments):
                tabs.moments_view(workspace, data)
            else:
                draw_estimators(workspace)
                draw_tabs(settings.TAB, _TABS, workspace, data)
        except PortfolioError as error:
            show_error(error)

        if workspace.data.example:
            st.caption(
                f"{EXAMPLES[workspace.data.example].credit} Stale, and for illustration only."
            )
            with st.expander("Sources and licences"):
                st.markdown(notices().replace("\n## ", "\n#### ").split("\n", 1)[1])
