"""Value at risk, by the three methods of Kandasamy (2008), section 3.4."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, set_fields, whole
from portfolio.estimates.tails import NormalTail
from portfolio.public import public
from portfolio.risk.base import (
    ConvexMeasure,
    Explanation,
    Extremes,
    Formulation,
    IntegerMeasure,
)
from portfolio.risk.deviation import Variance
from portfolio.risk.elliptical import ParametricMeasure
from portfolio.risk.tail import AtConfidence, CVaR, periods_beyond, quantile

_SOURCE = "Kandasamy (2008), section 3.4"


@public
@dataclass(frozen=True)
class NormalVaR(ParametricMeasure):
    """Normal value at risk (VaR), also called parametric or variance-covariance VaR.

    It is the loss that is exceeded with probability 1 - confidence if returns are normal: z *
    volatility - mean, where z is the normal quantile.

    Args:
        confidence: The confidence level, from 0.5 to below 1. 0.95 means the worst 5% of periods.
        ddof: 1 for the sample variance (n - 1), or 0 to divide by n.

    Example:
        >>> import portfolio as pf
        >>> round(pf.NormalVaR(0.95, ddof=0).value([-1.0, 1.0]), 3)
        1.645
    """

    confidence: float = 0.95
    ddof: int = 1

    title = "VaR, normal"
    name = "normal VaR"
    explanation = Explanation(
        reading="If returns are normal, {tail} of {periods} bring a return below {floor}.",
        meaning="Normal value at risk reads a bad period off the bell curve. At any given return "
        "its portfolio is the one with the least variance.",
        formula=r"-m + \Phi^{-1}(\alpha)\,\sigma",
        source=_SOURCE,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        set_fields(self, ddof=Variance(self.ddof).ddof)

    @property
    def multiple(self) -> float:
        return NormalTail().multiplier(self.confidence)


@public
@dataclass(frozen=True)
class HistoricalVaR(AtConfidence, IntegerMeasure):
    """Historical value at risk (VaR): a quantile of the losses that occurred.

    It is the smallest loss that at least `confidence` of the periods did not exceed. It is not
    convex, so its optimum is searched for under a time limit, and is often only "best found".

    Args:
        confidence: The confidence level, from 0.5 to below 1. 0.95 ignores the worst 5% of periods.

    Example:
        >>> import portfolio as pf
        >>> pf.HistoricalVaR(0.8).value([-10.0, -6.0, -2.0, 0.0, 1.0])
        6.0
    """

    confidence: float = 0.95

    title = "VaR, historical"
    name = "historical VaR"
    explanation = Explanation(
        reading="In at least {confidence} of {periods} its return was {floor} or better.",
        meaning="Historical value at risk is the loss at the edge of the tail. It is not convex, "
        "so the optimum is searched for under a time limit. It ignores how bad the tail itself "
        "is, and an optimiser exploits that.",
        formula=r"\text{the } \lceil \alpha s \rceil\text{-th smallest of the losses } -r_t",
        source=_SOURCE,
    )

    def evaluate(self, returns: Floats) -> float:
        return quantile(-returns, self.confidence)

    def formulate(
        self, returns: cp.Expression, mean: cp.Expression, extremes: Extremes
    ) -> Formulation:
        value_at_risk = cp.Variable()
        exceeds = cp.Variable(returns.size, boolean=True)
        lower_bound = quantile(extremes.least_loss, self.confidence)
        big_m = np.maximum(extremes.most_loss - lower_bound, 0.0)
        return value_at_risk, [
            -returns <= value_at_risk + cp.multiply(big_m, exceeds),
            cp.sum(exceeds) <= self.ignored_periods(returns.size),
            value_at_risk >= lower_bound,
        ]

    def stand_ins(self) -> list[ConvexMeasure]:
        # The middle of a tail twice as wide lies near the edge of this one.
        wider = max(0.5, 1 - 2.5 * (1 - self.confidence))
        return [CVaR(self.confidence), CVaR(wider), NormalVaR(self.confidence)]

    def ignored_periods(self, periods: int) -> int:
        return periods_beyond(self.confidence, periods)

    def cautions(self, periods: int) -> list[str]:
        return [
            *super().cautions(periods),
            "Historical VaR ignores the worst periods outright, so its optimum fits this history "
            "too closely. Check the portfolio's CVaR as well.",
        ]


@public
@dataclass(frozen=True)
class MonteCarloVaR(AtConfidence):
    """Monte Carlo value at risk (VaR): the historical VaR of simulated periods.

    It scores portfolios, and cannot be optimised.

    Args:
        confidence: The confidence level, from 0.5 to below 1. 0.95 means the worst 5% of draws.
        draws: The number of periods to simulate.
        resample: Whether to draw periods from the history (a bootstrap). Otherwise the draws are
            normal, with the sample's mean and variance.

    Example:
        >>> import portfolio as pf
        >>> pf.MonteCarloVaR(0.95, resample=True).value([-0.1, 0.0, 0.2])
        0.1
    """

    confidence: float = 0.95
    draws: int = 100_000
    seed: int = 0
    resample: bool = False

    title = "VaR, Monte Carlo"
    name = "Monte Carlo VaR"
    explanation = Explanation(
        reading="In {confidence} of simulated {periods} its return was {floor} or better.",
        meaning="Monte Carlo value at risk simulates many periods and reads the loss at the edge "
        "of their tail.",
        formula=r"\text{the } \lceil \alpha N \rceil\text{-th smallest of } N \text{ drawn losses}",
        source=_SOURCE,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        set_fields(
            self, draws=whole("draws", self.draws, 1, 10**7), seed=whole("seed", self.seed, 0)
        )

    @property
    def label(self) -> str:
        return f"{super().label} ({self.draws:,} draws, seed {self.seed})"

    def tail_periods(self, periods: int) -> float | None:
        return super().tail_periods(periods) if self.resample else None

    def evaluate(self, returns: Floats) -> float:
        generator = np.random.default_rng(self.seed)
        if self.resample:
            simulated = generator.choice(returns, self.draws)
        else:
            volatility = math.sqrt(Variance().evaluate(returns))
            simulated = generator.normal(returns.mean(), volatility, self.draws)
        return quantile(-simulated, self.confidence)

    def obstacle(self, periods: int) -> str:
        converged = "HistoricalVaR" if self.resample else "NormalVaR"
        return (
            f"Monte Carlo VaR only scores portfolios. Optimise {converged}, which is what these "
            "draws converge to."
        )
