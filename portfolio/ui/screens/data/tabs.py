"""The data's growth, statistics, correlations and coverage."""

import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.data.moments import Moments
from portfolio.figures import history as figures
from portfolio.figures.common.style import asset_colours
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk import covariance_measures
from portfolio.text import capitalised
from portfolio.ui.running import run_cached
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace


def growth_view(workspace: Workspace, history: History) -> None:
    show_chart(
        figures.growth_figure(history.growth(), asset_colours(workspace.data.columns)),
        "growth",
        "Growth of 1",
    )
    rates = run_cached(workspace, history.statistics)["compound_return"].sort_values()
    best, worst = (
        f"{format_percent(rates.iloc[at])} a year for {escape_markdown(rates.index[at])}"
        for at in (-1, 0)
    )
    st.markdown(f"Growth was {best}." if len(rates) == 1 else f"Growth ran from {worst} to {best}.")
    if len(rates) > figures.MOST_LINES:
        st.caption(f"The first {figures.MOST_LINES} assets are drawn.")


def statistics_view(workspace: Workspace, history: History) -> None:
    table, period = run_cached(workspace, history.statistics), workspace.units.period
    labels = [
        "Mean",
        "Compound",
        "Volatility",
        f"Worst {period}",
        f"Best {period}",
        "Maximum drawdown",
    ]
    show_table(table.set_axis(labels, axis=1).reset_index(names="Asset"), labels, decimals=1)
    st.caption(
        "Mean, compound return and volatility are for a year. The models use the mean; the "
        "compound return is what a holder earned."
    )
    with st.container(horizontal=True):
        download_table("Statistics", lambda: table, "statistics.csv")
        download_table("Returns", lambda: history.returns, "returns.csv")


def correlation_view(workspace: Workspace, history: History) -> None:
    _draw_correlations(
        history.returns.iloc[:, : figures.MOST_CORRELATED].corr(), len(workspace.assets)
    )
    download_table("Correlations", history.returns.corr, "correlations.csv")


def _draw_correlations(matrix: pd.DataFrame, assets: int) -> None:
    show_chart(figures.correlation_figure(matrix), "correlations", "Correlations of the returns")
    cut = (
        f" The first {figures.MOST_CORRELATED} are drawn."
        if assets > figures.MOST_CORRELATED
        else ""
    )
    st.caption(f"Assets near 1 move together. The lower the figure, the more they diversify.{cut}")


def coverage_view(workspace: Workspace, history: History) -> None:
    table = history.coverage()
    figure = figures.coverage_figure(
        table, history.returns.index, asset_colours(workspace.data.columns)
    )
    show_chart(figure, "coverage", "The dates that each series covers")
    losses = table["periods_lost"]
    if losses.any():
        st.markdown(
            "Every estimate uses the dates that all series share. "
            f"**{escape_markdown(losses.idxmax())}** costs the most: it alone lacks "
            f"{losses.max():,} of them."
        )
    else:
        st.markdown("Every estimate uses the dates that all series share. No single one costs any.")
    if len(table) > figures.MOST_LINES:
        st.caption(f"The {figures.MOST_LINES} series with the fewest values are drawn.")
    download_table("Coverage", lambda: table, "coverage.csv")


def moments_view(workspace: Workspace, moments: Moments) -> None:
    units, volatility = workspace.units, moments.volatility
    table = {
        RETURN_AXIS: moments.mean * units.periods_per_year,
        "Volatility a year": volatility * units.periods_per_year**0.5,
    }
    show_table(pd.DataFrame(table).reset_index(names="Asset"), percent=table)
    st.caption(
        f"{capitalised(covariance_measures())} work from these figures. The other measures need a "
        "history."
    )
    _draw_correlations(moments.covariance.div(volatility).div(volatility, axis=0), len(volatility))
