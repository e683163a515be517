"""The few figures that a client is shown of any portfolio."""

from typing import NamedTuple

import pandas as pd

from portfolio.analysis.performance import performance
from portfolio.data.history import History
from portfolio.results.portfolio import Portfolio
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import CVaR
from portfolio.workspace.state import Workspace

#: With fewer months than this, the worst one in twenty is less than one month.
_FEWEST_MONTHS = 20


class Figure(NamedTuple):
    label: str
    #: A share of the capital, in which a loss is negative.
    share: float
    meaning: str


def past_returns(workspace: Workspace, portfolio: Portfolio) -> pd.Series:
    """Return what today's weights would have earned in each period of the history in use."""
    assert workspace.history is not None
    held = portfolio.weights[lambda weights: weights != 0]
    return workspace.history.returns[held.index] @ held + portfolio.cash * workspace.cash_returns


def headline_figures(workspace: Workspace, portfolio: Portfolio) -> list[Figure]:
    """Return a typical year, a bad month and the maximum drawdown, as far as the data has them."""
    units = workspace.units
    year = Figure("A typical year", units.annual(portfolio.expected_return), "The expected return")
    if portfolio.returns is None or workspace.history is None:
        volatility = units.risk(Variance(), portfolio.score(Variance()))
        return [year, Figure("A poor year", year.share - volatility, "One volatility below that")]
    returns, period = _by_month(portfolio.returns, workspace)
    loss = CVaR(0.95).evaluate(returns.to_numpy())
    past = performance(past_returns(workspace, portfolio), units.periods_per_year)
    return [
        year,
        Figure(f"A bad {period}", -loss, f"The average of the worst 1 {period} in 20"),
        Figure("Maximum drawdown", -past["max_drawdown"].iloc[0], "The worst fall from a peak"),
    ]


def _by_month(returns: pd.Series, workspace: Workspace) -> tuple[pd.Series, str]:
    """Compound finer returns into whole months, if there are enough, and name the period."""
    units = workspace.units
    is_long = len(returns) > (_FEWEST_MONTHS + 2) * units.periods_per_year / 12
    if units.periods_per_year < 24 or not (is_long and isinstance(returns.index, pd.DatetimeIndex)):
        return returns, units.period
    history = History(returns.to_frame("Portfolio"), units.periods_per_year)
    return history.resample("monthly").returns.iloc[:, 0], "month"
