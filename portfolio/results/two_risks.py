"""Portfolios that trade semivariance against a second measure, by level of return."""

from dataclasses import dataclass, field

import pandas as pd

from portfolio.results.frontier import Points
from portfolio.risk.base import RiskMeasure


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoRiskFrontier(Points):
    """One row a portfolio: lowest target first and, at each target, least second measure first.

    Attributes:
        measure: The second measure, which `risk` is in.
        table: expected_return, risk and semivariance are the portfolio's own. target_return and
            max_risk are what it was asked for. position is the target's share of the way along
            `target_range`, and balance the cap's from the least risk to the least semivariance.
            Under a chance constraint the semivariance is that below the target.
        weights: The same rows by asset, without cash.
        target_range: The lowest and the highest target that is offered by default.
    """

    measure: RiskMeasure
    table: pd.DataFrame = field(repr=False)
    target_range: tuple[float, float]
