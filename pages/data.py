"""What am I working with?"""

import streamlit as st

from portfolio.data.examples import EXAMPLES, notices
from portfolio.errors import PortfolioError
from portfolio.figures.history import MOST_CORRELATED, MOST_LINES, correlation_figure, growth_figure
from portfolio.figures.units import shown
from portfolio.ui import data_source, parts
from portfolio.ui.parts import plain
from portfolio.ui.shell import open_page
from portfolio.ui.sidebar import summary

space = open_page("Data", "What are you working with? Take an example, or upload your own history.")

controls, view = st.columns([2, 5], gap="medium")
with controls:
    data_source.draw_source(space)
    data_source.draw_guesses(space)
    data_source.draw_selection(space)

with view:
    data_source.draw_problem()
    data_source.draw_questions(space)
    try:
        history = space.history
    except PortfolioError as error:
        parts.show_error(error)
        st.stop()
    st.markdown(f"**{plain(space.data.name)}**: {summary(history)}.")
    parts.show_notes(history.notes)
    table, period, count = history.statistics(), space.units.period, history.returns.shape[1]

    names = ["Growth", "Statistics", "Correlations"]
    growth, statistics, correlations = st.tabs(names, key="data_tab", on_change="rerun")
    if growth.open:
        with growth:
            parts.chart(
                growth_figure(history.growth(), space.data.colours), "growth", "Growth of 1"
            )
            rates = table["compound_return"].sort_values()
            best, worst = (
                f"{shown(rates.iloc[at])} a year for {plain(rates.index[at])}" for at in (-1, 0)
            )
            st.markdown(
                f"Growth was {best}." if count == 1 else f"Growth ran from {worst} to {best}."
            )
            if count > MOST_LINES:
                st.caption(f"The first {MOST_LINES} assets are drawn.")
    if statistics.open:
        with statistics:
            labels = [
                "Mean",
                "Compound",
                "Volatility",
                f"Worst {period}",
                f"Best {period}",
                "Deepest fall",
            ]
            parts.table(
                table.set_axis(labels, axis=1).reset_index(names="Asset"), labels, decimals=1
            )
            st.caption(
                "Mean, compound return and volatility are for a year. The models use the mean; "
                "the compound return is what a holder earned, and is lower."
            )
            with st.container(horizontal=True):
                parts.download("Statistics", lambda: table, "statistics.csv")
                parts.download("Returns", lambda: history.returns, "returns.csv")
    if correlations.open:
        with correlations:
            matrix = history.returns.iloc[:, :MOST_CORRELATED].corr()
            parts.chart(correlation_figure(matrix), "correlations", "Correlations of the returns")
            cut = (
                f" The first {MOST_CORRELATED} assets are drawn." if count > MOST_CORRELATED else ""
            )
            st.caption(
                f"Assets near 1 move together. The lower the figure, the more they diversify.{cut}"
            )
            parts.download("Correlations", history.returns.corr, "correlations.csv")

    if space.data.example:
        st.caption(f"{EXAMPLES[space.data.example].credit} Stale, and for illustration only.")
        with st.expander("Sources and licences"):
            st.markdown(notices().replace("\n## ", "\n#### ").split("\n", 1)[1])
