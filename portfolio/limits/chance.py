"""The chance constraint, under which a target return must be reached with some probability."""

from dataclasses import dataclass

from portfolio.arguments import Floats, number, set_fields
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.limits.rules import RiskRule, Use
from portfolio.public import public
from portfolio.risk.value_at_risk import NormalVaR
from portfolio.text import percent


@public
@dataclass(frozen=True)
class Chance:
    """A chance constraint, which makes the target return a floor that is probably reached.

    Pass it to a model as `chance`. The constraint is mean - z * standard deviation >= target, where
    z is the normal quantile of `confidence` (Kandasamy 2008, section 5.6).

    Args:
        confidence: The probability that a period's return reaches the target if returns are normal,
            from 0.5 to below 1.
        ddof: 1 for the sample variance (n - 1), or 0 to divide by n.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.Variance(), target_return=0.08, chance=pf.Chance())
        >>> round(-best.score(pf.NormalVaR(0.6)), 4)
        0.08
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
        set_fields(self, confidence=confidence, ddof=NormalVaR(confidence, self.ddof).ddof)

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
