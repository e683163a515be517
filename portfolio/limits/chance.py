"""A target return read as a floor, which is to hold with some probability."""

from dataclasses import dataclass

from portfolio.arguments import Floats, number, store
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.limits.rules import RiskRule, Use
from portfolio.risk.value_at_risk import NormalVaR
from portfolio.text import percent


@dataclass(frozen=True)
class Chance:
    """Makes a target return a floor: mean - z * standard deviation >= target.

    z is the normal quantile of `confidence`, so under normal returns a period reaches the target
    with that probability (Kandasamy 2008, section 5.6). The variance divides by the periods less
    `ddof`.
    """

    confidence: float = 0.6
    ddof: int = 1

    def __post_init__(self) -> None:
        confidence = number("confidence", self.confidence)
        if not 0.5 <= confidence < 1:
            raise DataError(
                f"The chance of reaching the target must be at least 0.5 and below 1, not "
                f"{confidence:g}. For six periods in ten, give 0.6."
            )
        store(self, confidence=confidence, ddof=NormalVaR(confidence, self.ddof).ddof)

    @property
    def measure(self) -> NormalVaR:
        """The measure whose negative is the floor that a portfolio reaches."""
        return NormalVaR(self.confidence, self.ddof)

    def rule(self, market: Market, target: float) -> RiskRule:
        subject = f"the return with a {percent(self.confidence)} chance"
        return _FloorRule(subject, True, -target, self.measure, market)


@dataclass(frozen=True, eq=False)
class _FloorRule(RiskRule):
    """A cap on normal VaR, shown as the floor that the caller asked for."""

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        (use,) = super().uses(weights, tolerance)
        return [Use(f"floor on {self.subject}", -use.allowed, -use.actual, use.room)]
