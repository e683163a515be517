"""Efficient portfolios, from the least risk to the highest return."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import RiskMeasure


@dataclass(frozen=True, eq=False, kw_only=True)
class Points:
    """Many portfolios of one problem, one row each."""

    weights: pd.DataFrame = field(repr=False)
    cash: pd.Series = field(repr=False)
    notes: tuple[str, ...]
    #: Building a Portfolio takes as long as solving for it, so that waits until one is wanted.
    _builders: list[Callable[[], Portfolio]] = field(repr=False)

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def portfolios(self) -> tuple[Portfolio, ...]:
        """Each point as a Portfolio, whose recipe holds its position."""
        portfolios = tuple(build() for build in self._builders)
        self._builders.clear()  # They hold a copy of the returns.
        return portfolios

    def score(self, measure: RiskMeasure) -> pd.Series:
        """Each point's risk under another measure."""
        scores = [portfolio.score(measure) for portfolio in self.portfolios]
        return pd.Series(scores, self.weights.index, name="risk")


@dataclass(frozen=True, eq=False, kw_only=True)
class Frontier(Points):
    """The points of a frontier. Every Series and table has one row a point, least risk first.

    Attributes:
        measure: The measure that was minimised, and that `risk` is in.
        weights: Point by asset, without cash.
        position: Each point's share of the way from the lowest return to the highest. Under a
            chance constraint, from the lowest floor to the highest.
        notes: Sentences on anything that a reader should know, such as skipped points.
    """

    measure: RiskMeasure
    expected_return: pd.Series = field(repr=False)
    risk: pd.Series = field(repr=False)
    position: pd.Series = field(repr=False)
