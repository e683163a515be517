"""The profession's names for the frontier's landmarks, which depend on the risk measure."""

from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import MeanAbsoluteDeviation, Semivariance, Shortfall, Variance


def minimum_risk_name(measure: RiskMeasure) -> str:
    is_variance = isinstance(measure, Variance | Semivariance)
    return f"Minimum {measure.title.lower() if is_variance else measure.name}"


def maximum_ratio_name(measure: RiskMeasure) -> str:
    """Name the portfolio with the highest excess return for each unit of this risk."""
    if isinstance(measure, Variance):
        return "Maximum Sharpe ratio"
    if isinstance(measure, Shortfall) and measure.order == 2:
        return "Maximum Sortino ratio"
    is_mad = isinstance(measure, MeanAbsoluteDeviation)
    return f"Maximum return to {'MAD' if is_mad else measure.name}"
