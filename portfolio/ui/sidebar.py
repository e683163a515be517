"""The workspace in the sidebar: the data in use, money, limits and kept portfolios."""

import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.figures.units import Units, shown
from portfolio.text import counted
from portfolio.ui import parts
from portfolio.ui.limits_editor import draw_limits
from portfolio.ui.parts import KEEP, plain
from portfolio.ui.workspace import Kept, Workspace


def summary(history: History) -> str:
    """Such as "12 assets, 819 months, Jan 1949 to Mar 2017"."""
    returns, per_year = history.returns, history.periods_per_year
    text = f"{counted(returns.shape[1], 'asset')}, {counted(len(returns), Units(per_year).period)}"
    if not isinstance(returns.index, pd.DatetimeIndex):
        return text
    form = "%Y" if per_year <= 1 else "%b %Y" if per_year <= 12 else "%d %b %Y"
    return f"{text}, {returns.index[0]:{form}} to {returns.index[-1]:{form}}"


def draw_sidebar(space: Workspace) -> None:
    try:
        history = space.history
        described = summary(history)
    except PortfolioError:
        history, described = space.data.whole, "The choice of assets and dates leaves too little."
    with st.container(gap="xxsmall"):
        st.markdown(f"**{plain(space.data.name)}**")
        st.caption(described)
    left, right = st.columns(2)
    space.capital = left.number_input("Capital", 1, 10**13, 100_000, 10_000, key="capital", **KEEP)
    rate = right.number_input(
        "Cash rate, %",
        *(-10.0, 100.0, 2.0, 0.25, "%g"),
        key="cash_rate",
        help="A year's return on cash, and the risk-free rate of the best ratio.",
        **KEEP,
    )
    space.cash_rate = rate / 100
    draw_limits(space, history.returns.columns)
    with st.expander(
        f"Kept portfolios ({len(space.kept)})" if space.kept else "Kept portfolios", key="kept"
    ):
        for kept in space.kept:
            _draw_kept(space, kept)
        if not space.kept:
            st.caption("Press **Keep this portfolio** under any allocation.")


def _draw_kept(space: Workspace, kept: Kept) -> None:
    portfolio, units, capital = kept.portfolio, kept.units, space.capital
    with st.container(gap="xxsmall"):
        st.markdown(f"**{plain(kept.name)}**")
        st.caption(
            f"{plain(kept.data_name)}. {shown(units.annual(portfolio.expected_return))} a year. "
            f"{units.risk_label(portfolio.measure)}: "
            f"{shown(units.risk(portfolio.measure, portfolio.risk))}."
        )
        with st.container(horizontal=True):
            parts.download(
                "CSV", lambda: portfolio.allocation(capital), "allocation.csv", f"kept_{kept.name}"
            )
            st.button(
                "Remove", key=f"remove_kept_{kept.name}", on_click=space.kept.remove, args=(kept,)
            )
