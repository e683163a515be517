"""The risk measures, each of which is one small class."""

from portfolio.risk.base import MomentMeasure, RiskMeasure
from portfolio.risk.deviation import (
    FourthMoment,
    MeanAbsoluteDeviation,
    Semivariance,
    Shortfall,
    Variance,
)
from portfolio.risk.elliptical import EllipticalCVaR, EllipticalVaR
from portfolio.risk.tail import CDaR, CVaR, WorstLoss
from portfolio.risk.updr import UPDR, ExactUPDR, PublishedUPDR
from portfolio.risk.value_at_risk import HistoricalVaR, MonteCarloVaR, NormalVaR
from portfolio.text import listing

#: Menus, score tables and the shared tests read this list of every measure, in menu order.
MEASURES: tuple[type[RiskMeasure], ...] = (
    Variance,
    Semivariance,
    MeanAbsoluteDeviation,
    FourthMoment,
    Shortfall,
    WorstLoss,
    NormalVaR,
    EllipticalVaR,
    HistoricalVaR,
    MonteCarloVaR,
    CVaR,
    EllipticalCVaR,
    CDaR,
    UPDR,
    PublishedUPDR,
    ExactUPDR,
)


def covariance_measures() -> str:
    """Name the measures that are read from the covariance, and so need no history."""
    names = [
        "variance" if kind is Variance else kind.name
        for kind in MEASURES
        if issubclass(kind, MomentMeasure)
    ]
    return listing(names, most=len(names))
