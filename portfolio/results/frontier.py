"""Efficient portfolios, from the least risk to the highest return."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import RiskMeasure


@dataclass(frozen=True, eq=False, kw_only=True)
class Frontier:
    """The points of a frontier. Every Series and table has one row a point, least risk first.

    Attributes:
        portfolios: Each point as a Portfolio, whose recipe holds its position.
        notes: Sentences on anything that a reader should know, such as skipped points.
    """

    portfolios: tuple[Portfolio, ...] = field(repr=False)
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.portfolios)

    @property
    def measure(self) -> RiskMeasure:
        """The measure that was minimised."""
        return self.portfolios[0].measure

    @property
    def expected_return(self) -> pd.Series:
        return self._series("expected_return", [p.expected_return for p in self.portfolios])

    @property
    def risk(self) -> pd.Series:
        return self._series("risk", [p.risk for p in self.portfolios])

    @property
    def cash(self) -> pd.Series:
        return self._series("cash", [p.cash for p in self.portfolios])

    @property
    def position(self) -> pd.Series:
        """Each point's share of the way from the lowest return to the highest."""
        return self._series("position", [p.recipe.settings["position"] for p in self.portfolios])

    @property
    def weights(self) -> pd.DataFrame:
        """Point by asset."""
        rows = np.array([p.weights.to_numpy() for p in self.portfolios])
        return pd.DataFrame(rows, index=self._index, columns=self.portfolios[0].weights.index)

    def score(self, measure: RiskMeasure) -> pd.Series:
        """Each point's risk under another measure."""
        return self._series("risk", [measure.value(p.returns) for p in self.portfolios])

    @property
    def _index(self) -> pd.Index:
        return pd.RangeIndex(len(self), name="point")

    def _series(self, name: str, values: list[float]) -> pd.Series:
        return pd.Series(np.array(values), index=self._index, name=name)
