"""Portfolios that come with a few figures more than the usual ones."""

from dataclasses import dataclass

from portfolio.results.portfolio import Portfolio


@dataclass(frozen=True, eq=False, kw_only=True)
class SafetyPortfolio(Portfolio):
    """A safety-first rule's portfolio. Its `risk` is its VaR.

    Attributes:
        floor: The return over the measure's horizon that the rule guards.
        shortfall_probability: The chance of a return below that, under the measure's tail.
        risk_aversion: The one at which mean-variance utility would choose the same portfolio.
        break_even_cost: The cost of capital above which EVA would prefer less risk.
    """

    floor: float
    shortfall_probability: float
    risk_aversion: float
    break_even_cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustPortfolio(Portfolio):
    """Its usual figures are the expected ones. These are at the worst within the uncertainty.

    Attributes:
        worst_windows: The covariance scenarios that give the worst variance, by their dates.
    """

    worst_return: float
    worst_variance: float
    worst_risk: float
    worst_windows: tuple[str, ...]
