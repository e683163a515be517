"""Value at risk, by the three methods of Kandasamy (2008), section 3.4."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, store, whole
from portfolio.estimates.tails import NormalTail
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


@dataclass(frozen=True)
class NormalVaR(ParametricMeasure):
    """The loss exceeded with probability 1 - confidence, if returns are normal.

    >>> round(NormalVaR(0.95, ddof=0).value([-1.0, 1.0]), 3)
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
        store(self, ddof=Variance(self.ddof).ddof)

    @property
    def multiple(self) -> float:
        return NormalTail().multiplier(self.confidence)


@dataclass(frozen=True)
class HistoricalVaR(AtConfidence, IntegerMeasure):
    """The smallest loss that at least `confidence` of the periods did not exceed.

    >>> HistoricalVaR(0.8).value([-10.0, -6.0, -2.0, 0.0, 1.0])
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
        edge = cp.Variable()
        beyond = cp.Variable(returns.size, boolean=True)
        lowest = quantile(extremes.least_loss, self.confidence)
        room = np.maximum(extremes.most_loss - lowest, 0.0)
        return edge, [
            -returns <= edge + cp.multiply(room, beyond),
            cp.sum(beyond) <= self.ignored_periods(returns.size),
            edge >= lowest,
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


@dataclass(frozen=True)
class MonteCarloVaR(AtConfidence):
    """Historical VaR of simulated periods. It scores portfolios and cannot be optimised.

    The draws are normal, with the sample's mean and variance, or with `resample` they are
    periods drawn from the history.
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
        store(self, draws=whole("draws", self.draws, 1, 10**7), seed=whole("seed", self.seed, 0))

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
            spread = math.sqrt(Variance().evaluate(returns))
            simulated = generator.normal(returns.mean(), spread, self.draws)
        return quantile(-simulated, self.confidence)

    def obstacle(self, periods: int) -> str:
        limit = "HistoricalVaR" if self.resample else "NormalVaR"
        return (
            f"Monte Carlo VaR only scores portfolios. Optimise {limit}, which is what these "
            "draws converge to."
        )
