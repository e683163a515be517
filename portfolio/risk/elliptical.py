"""Parametric VaR and CVaR: a multiple of the standard deviation, less the mean."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import cvxpy as cp

from portfolio.arguments import positive, set_fields
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.estimates.tails import FittedTail, HistoricalTail, StudentTail, Tail
from portfolio.public import public
from portfolio.risk.base import Explanation, MomentMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.forms import FastForm, MeanAndDeviation
from portfolio.risk.tail import AtConfidence
from portfolio.text import percent


class ParametricMeasure(AtConfidence, MomentMeasure):
    """A multiple of the standard deviation, less the mean, over `horizon` periods.

    The mean grows in proportion to the horizon, and the standard deviation with its square root.
    """

    horizon: float = 1.0

    @property
    @abstractmethod
    def multiple(self) -> float:
        """The number of standard deviations."""

    def tail_periods(self, periods: int) -> None:
        return None

    def of_moments(self, mean: float, variance: float) -> float:
        return self.multiple * math.sqrt(self.horizon * variance) - self.horizon * mean

    def of_spread(self, mean: cp.Expression, volatility: cp.Expression) -> cp.Expression:
        return self.multiple * math.sqrt(self.horizon) * volatility - self.horizon * mean

    def fast_form(self, periods: int) -> FastForm:
        return MeanAndDeviation(self.multiple / math.sqrt(self.horizon), self.ddof, self.horizon)


@dataclass(frozen=True)
class Elliptical(ParametricMeasure):
    """A measure that is read from an assumed distribution, and not from the history.

    Args:
        confidence: The confidence level, from 0.5 to below 1. 0.95 means the worst 5% of outcomes.
        tail: The distribution that every portfolio's standardised return is assumed to have. The
            default is Student's t with 6 degrees of freedom.
        horizon: The number of periods over which the loss is counted. The tail is an assumption
            about that horizon, since only the normal distribution keeps its shape when periods are
            added up.
        ddof: 1 for the sample variance (n - 1), or 0 to divide by n.
    """

    confidence: float = 0.95
    tail: Tail = field(default_factory=StudentTail)
    horizon: float = 1.0
    ddof: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.tail, Tail):
            raise DataError(f"tail must be one such as StudentTail(6), not {self.tail!r}.")
        set_fields(self, horizon=positive("horizon", self.horizon), ddof=Variance(self.ddof).ddof)

    @property
    def label(self) -> str:
        name = self.name.removeprefix("fat-tailed ")
        return f"{name}, {percent(self.confidence)}, {self._distribution_name}"

    @property
    def _distribution_name(self) -> str:
        label = self.tail.label
        return label if label.startswith(("Student", "Laplace")) else label.lower()

    @property
    def hindsight(self) -> tuple[str, ...]:
        return ("the tail was fitted beforehand",) if isinstance(self.tail, FittedTail) else ()

    def on(self, market: Market) -> Self:
        if not isinstance(self.tail, HistoricalTail):
            return self
        check_history(self.confidence, market.periods)
        fitted = replace(self, tail=self.tail.on(market.returns[:, : len(market.assets)]))
        if fitted.tail.multiplier(self.confidence) <= 0:
            raise DataError(
                f"In this history the worst {percent(1 - self.confidence)} of periods reach above "
                "the mean, so a limit there would not hold risk back. Raise the confidence."
            )
        return fitted

    def cautions(self, periods: int) -> list[str]:
        in_tail = (1 - self.confidence) * periods
        if not isinstance(self.tail, FittedTail) or in_tail > 9.99:
            return []
        return [
            f"The tail is estimated from only {in_tail:.3g} periods. Use a longer history, a lower "
            "confidence or a family."
        ]


def check_history(confidence: float, periods: int) -> None:
    """Refuse a history that is too short to have one period in its tail."""
    if (1 - confidence) * periods < 1 - 1e-9:
        raise DataError(
            f"A tail from history at {percent(confidence)} needs at least "
            f"{math.ceil(1 / (1 - confidence) - 1e-9):,} periods, and there are {periods:,}. Lower "
            "the confidence, or choose a family."
        )


@public
@dataclass(frozen=True)
class EllipticalVaR(Elliptical):
    """Parametric value at risk (VaR) under a chosen distribution, such as Student's t.

    It is the loss that is exceeded with probability 1 - confidence: q * volatility - mean, where q
    is the quantile of the standardised distribution (Engels 2004, chapters 4 and 5).

    Example:
        >>> import portfolio as pf
        >>> round(pf.EllipticalVaR(0.99, pf.NormalTail(), ddof=0).value([-1.0, 1.0]), 3)
        2.326
    """

    title = "VaR, fat-tailed"
    name = "fat-tailed VaR"
    explanation = Explanation(
        reading="Under the chosen tail, {tail} of {periods} bring a return below {floor}.",
        meaning="Every portfolio's returns are assumed to have the same shape of distribution, so "
        "its value at risk (VaR) lies a fixed number q of standard deviations below its mean. Fat "
        "tails raise q only at high confidence: at 95% they lower it.",
        formula=r"q_\alpha\,\sigma - m",
        source="Engels (2004), chapters 4 and 5",
    )

    @cached_property
    def multiple(self) -> float:
        return self.tail.multiplier(self.confidence)


@public
@dataclass(frozen=True)
class EllipticalCVaR(Elliptical):
    """Parametric conditional value at risk (expected shortfall) under a chosen distribution.

    It is the mean loss in the worst 1 - confidence of the outcomes, which is a multiple of the
    volatility less the mean (Kaynar 2006, section 3.1).

    Example:
        >>> import portfolio as pf
        >>> round(pf.EllipticalCVaR(0.95, pf.NormalTail(), ddof=0).value([-1.0, 1.0]), 3)
        2.063
    """

    title = "CVaR, fat-tailed"
    name = "fat-tailed CVaR"
    explanation = Explanation(
        reading="Under the chosen tail, the worst {tail} of {periods} bring an average {loss} of "
        "{value}.",
        meaning="This is CVaR, also called expected shortfall, read from a chosen distribution and "
        "not from the history. At any given return its portfolio is the one with the least "
        "variance.",
        formula=r"\theta_\alpha\,\sigma - m, \qquad \theta_\alpha = E[Z \mid Z \ge q_\alpha]",
        source="Kaynar (2006), section 3.1",
    )

    @cached_property
    def multiple(self) -> float:
        return self.tail.tail_mean(self.confidence)
