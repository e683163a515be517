"""Efficient portfolios, from the least risk to the highest return."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from portfolio.display import Summarised, Summary, format_range
from portfolio.public import public
from portfolio.results.portfolio import Portfolio, risk_heading
from portfolio.risk.base import RiskMeasure
from portfolio.text import counted


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Points:
    """Many portfolios of one problem, with one row for each.

    Attributes:
        weights: The weights, with a row for each portfolio and a column for each asset, without
            cash.
        cash: Each portfolio's share in cash.
        notes: Sentences on anything that a reader should know, such as skipped points.
        portfolios: Each row as a `Portfolio`.
    """

    weights: pd.DataFrame
    cash: pd.Series
    notes: tuple[str, ...]
    #: Building a Portfolio takes as long as solving for it, so that waits until one is wanted.
    _builders: list[Callable[[], Portfolio]]

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def portfolios(self) -> tuple[Portfolio, ...]:
        """Each point as a Portfolio, whose recipe holds its position."""
        portfolios = tuple(build() for build in self._builders)
        self._builders.clear()  # This frees the copy of the returns that they hold.
        return portfolios

    def score(self, measure: RiskMeasure) -> pd.Series:
        """Return each point's risk under another measure, as a Series.

        Args:
            measure: Any risk measure, such as `CVaR(0.99)`.
        """
        scores = [portfolio.score(measure) for portfolio in self.portfolios]
        return pd.Series(scores, self.weights.index, name="risk")


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Frontier(Points, Summarised):
    """An efficient frontier: the portfolios with the least risk at each expected return.

    Every Series and table has one row for each point, from the least risk to the highest return.
    `len(frontier)` is the number of points.

    Attributes:
        measure: The risk measure that was minimised.
        expected_return: Each point's expected return per period.
        risk: Each point's value of `measure`.
        position: Each point's share of the way from the lowest return (0) to the highest (1). Under
            a chance constraint, it runs from the lowest floor to the highest.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> frontier = pf.efficient_frontier(returns, pf.Variance(), points=3)
        >>> frontier.expected_return.round(3).tolist(), frontier.portfolios[1].recipe.settings
        ([0.067, 0.132, 0.198], {'position': 0.5})
    """

    measure: RiskMeasure
    expected_return: pd.Series
    risk: pd.Series
    position: pd.Series

    def _summary(self) -> Summary:
        columns = {
            "position": self.position,
            "expected_return": self.expected_return,
            "risk": self.risk,
            "assets held": (self.weights != 0).sum(axis=1),
        }
        if self.cash.any():
            columns["cash"] = self.cash
        return Summary(
            f"Frontier of {counted(len(self), 'portfolio')} of "
            f"{counted(self.weights.shape[1], 'asset')}",
            {
                "Expected return per period": _range_of(self.expected_return),
                risk_heading(self.measure): _range_of(self.risk),
            },
            pd.DataFrame(columns),
            self.notes,
            most_rows=25,
        )


def _range_of(values: pd.Series) -> str:
    return format_range(values.min(), values.max())
