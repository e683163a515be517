"""The profession's names for the frontier's landmarks, which depend on the risk measure."""

from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import (
    FourthMoment,
    MeanAbsoluteDeviation,
    Semivariance,
    Shortfall,
    Variance,
)

_SHORT_NAMES: dict[type, str] = {MeanAbsoluteDeviation: "MAD", FourthMoment: "fourth moment"}


def minimum_risk_name(measure: RiskMeasure) -> str:
    is_variance = isinstance(measure, Variance | Semivariance)
    return f"Minimum {measure.title.lower() if is_variance else measure.name}"


def maximum_ratio_name(measure: RiskMeasure) -> str:
    """Name the portfolio with the highest excess return for each unit of this risk."""
    if isinstance(measure, Variance):
        return "Maximum Sharpe ratio"
    if isinstance(measure, Shortfall) and measure.order == 2:
        return "Maximum Sortino ratio"
    return f"Maximum return to {_SHORT_NAMES.get(type(measure), measure.name)}"
