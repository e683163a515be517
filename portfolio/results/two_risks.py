"""Portfolios that trade semivariance against a second measure, by level of return."""

from dataclasses import dataclass

import pandas as pd

from portfolio.display import Summarised, Summary, format_range
from portfolio.public import public
from portfolio.results.frontier import Points
from portfolio.results.portfolio import risk_name
from portfolio.risk.base import RiskMeasure
from portfolio.text import counted


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TwoRiskFrontier(Points, Summarised):
    """An efficient surface of expected return, semivariance and a second risk measure.

    The rows run from the lowest target return to the highest. At each target, they start with the
    portfolio that has the least of the second measure.

    Attributes:
        measure: The second risk measure.
        table: One row for each portfolio. The columns expected_return, risk (in `measure`) and
            semivariance are its own figures per period, and target_return and max_risk are what was
            asked of it. position is the target's share of the way along `target_range`. balance is
            the cap's share of the way from the least risk to the least semivariance. Under a chance
            constraint, the semivariance is measured below the target.
        target_range: The lowest and the highest target return that are offered by default.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> surface = pf.two_risk_frontier(returns, pf.CVaR(), levels=[0.1], caps=2)
        >>> surface.table["semivariance"].round(4).tolist()
        [0.0224, 0.0097]
    """

    measure: RiskMeasure
    table: pd.DataFrame
    target_range: tuple[float, float]

    def _summary(self) -> Summary:
        return Summary(
            f"TwoRiskFrontier of {counted(len(self), 'portfolio')}",
            {
                "Target return per period": format_range(*self.target_range),
                "Second measure": risk_name(self.measure),
            },
            self.table[["position", "balance", "expected_return", "risk", "semivariance"]],
            self.notes,
        )
