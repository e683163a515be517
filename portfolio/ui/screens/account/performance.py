"""What today's weights would have earned, beside the benchmark."""

import pandas as pd
import streamlit as st

from portfolio.analysis.performance import calendar_returns, rolling_returns, trailing_returns
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.performance import drawdowns, growth
from portfolio.figures.backtest import through_time_figure, wealth_axis
from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure
from portfolio.results.units import format_percent
from portfolio.text import counted, listing
from portfolio.ui.screens.account.subject import Subject
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table

#: The label of each column of `performance`, and whether it is shown in percent.
_FIGURES = {
    "cagr": ("Compound return a year (CAGR)", True),
    "volatility": ("Volatility a year", True),
    "sharpe": ("Sharpe ratio", False),
    "sortino": ("Sortino ratio", False),
    "max_drawdown": ("Maximum drawdown", True),
    "calmar": ("Calmar ratio", False),
    "beta": ("Beta", False),
    "alpha": ("Alpha a year", True),
    "tracking_error": ("Tracking error a year", True),
    "information_ratio": ("Information ratio", False),
    "up_capture": ("Up capture", True),
    "down_capture": ("Down capture", True),
}
_RELATIVE = [*_FIGURES][6:]


def performance_frame(figures: pd.DataFrame) -> pd.DataFrame:
    """Write the table of `performance` as text, with a row for each figure that exists."""
    rows = {
        label: figures[column].map(format_percent if is_percent else "{:.2f}".format, "ignore")
        for column, (label, is_percent) in _FIGURES.items()
        if figures[column].notna().any()
    }
    return pd.DataFrame(rows).T.reset_index(names="Figure")


def performance_panel(subject: Subject) -> None:
    returns, figures, workspace = subject.returns, subject.figures, subject.workspace
    left, right = st.columns([5, 4], gap="medium")
    with left:
        wealth = subject.capital * growth(returns.iloc[:, ::-1])  # The last line is on top.
        axis = wealth_axis(wealth, subject.currency)
        figure = through_time_figure(wealth, subject.styles, axis, 270)
        show_chart(figure, "growth", "What the capital would have grown to")
        axis = style.percent_axis("Drawdown")
        figure = through_time_figure(-drawdowns(returns.iloc[:, ::-1]), subject.styles, axis, 190)
        show_chart(figure.update_layout(showlegend=False), "drawdowns", "Falls from the peak")
    with right:
        shown = figures.copy()
        shown.loc[shown.index[1:], _RELATIVE] = float("nan")
        show_table(performance_frame(shown), row_height=30)
        download_table("Performance", lambda: figures, "performance.csv")
    first, last = map(format_date, returns.index[[0, -1]])
    st.caption(
        f"These figures are hypothetical: today's weights are restored every "
        f"{workspace.units.period} from {first} to {last}, with no costs."
    )


def calendar_panel(subject: Subject) -> None:
    returns, per_year = subject.returns, subject.workspace.units.periods_per_year
    colours = [colour for _, colour in subject.styles.values()]
    if isinstance(returns.index, pd.DatetimeIndex):
        years = calendar_returns(returns)
        figure = columns_figure(years, style.axis("Year"), style.percent_axis("Return"), height=280)
        for trace, colour in zip(figure.data, colours, strict=True):
            trace.marker.color = colour
        show_chart(figure, "calendar", "The return of each calendar year")
        whole = calendar_returns(returns, partial=False).iloc[:, 0]
        if len(partial := whole.index[whole.isna()]):
            st.caption(f"The data covers only part of {listing(partial)}.")
        download_table("Calendar years", lambda: years, "calendar_returns.csv")
    trailing = trailing_returns(returns, per_year).dropna(axis=1, how="all")
    if trailing.empty:
        st.caption("Trailing and rolling returns need at least a year of data.")
        return
    trailing = trailing.rename(columns=lambda span: f"Last {counted(span, 'year')}")
    show_table(trailing.reset_index(names="Compound return a year"), trailing.columns, decimals=1)
    axis = style.percent_axis("Return over the past year")
    figure = through_time_figure(rolling_returns(returns, per_year), subject.styles, axis, 260)
    show_chart(figure, "rolling", "The return over each rolling year")
