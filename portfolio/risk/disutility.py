"""Penalties that make one large loss count for more than several small ones (Kaynar 2006)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from portfolio.arguments import number, positive, store, whole
from portfolio.errors import DataError
from portfolio.estimates.tails import NormalTail, Tail
from portfolio.risk.elliptical import Elliptical


class Disutility(ABC):
    """A rising, convex function of the loss. Means and volatilities are for one period."""

    @abstractmethod
    def __call__(self, loss: Any) -> Any:
        """The penalty of a loss, or of each in an array."""

    @abstractmethod
    def sure_loss(self, penalty: float) -> float:
        """The certain loss that has this penalty."""

    @abstractmethod
    def most_spread(self, tail: Tail) -> float:
        """The mean penalty is finite only for a standard deviation below this."""

    @abstractmethod
    def _sure_loss(self, risk: Elliptical, mean: float, spread: float) -> float: ...

    def equivalent_loss(self, risk: Elliptical, mean: float, volatility: float) -> float:
        """The certain loss that is as bad as the mean penalty over the tail of `risk`."""
        mean, spread = risk.horizon * mean, math.sqrt(risk.horizon) * volatility
        if spread and spread >= self.most_spread(risk.tail):
            return math.inf
        return self._sure_loss(risk, mean, spread) if spread else self.sure_loss(self(-mean))

    def cvar(self, risk: Elliptical, mean: float, volatility: float) -> float:
        """The mean penalty over the tail of `risk`, which may be infinite."""
        return float(self(self.equivalent_loss(risk, mean, volatility)))

    def simulate(
        self, risk: Elliptical, mean: float, volatility: float, draws: int = 5000, seed: int = 0
    ) -> tuple[float, float]:
        """`cvar` from random draws within the tail, and that figure's standard error."""
        shares = 1 - np.random.default_rng(whole("seed", seed, 0)).random(
            whole("draws", draws, 2, 10**7)
        )
        losses = -risk.tail.quantile((1 - risk.confidence) * shares) * math.sqrt(risk.horizon)
        penalties = self(volatility * losses - risk.horizon * mean)
        with np.errstate(over="ignore", invalid="ignore"):
            return float(penalties.mean()), float(penalties.std(ddof=1)) / math.sqrt(draws)


@dataclass(frozen=True)
class ExponentialDisutility(Disutility):
    """exp(aversion * loss) - 1, with the loss as a fraction."""

    aversion: float = 10.0

    def __post_init__(self) -> None:
        store(self, aversion=positive("aversion", self.aversion))

    def __call__(self, loss: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.expm1(self.aversion * np.asarray(loss))

    def sure_loss(self, penalty: float) -> float:
        return math.log1p(max(penalty, -1 + 1e-16)) / self.aversion

    def most_spread(self, tail: Tail) -> float:
        return tail.most_exponent / self.aversion

    def _sure_loss(self, risk: Elliptical, mean: float, spread: float) -> float:
        """In logarithms, since the penalty itself soon overflows."""
        rate, edge = self.aversion * spread, risk.tail.multiplier(risk.confidence)
        if isinstance(risk.tail, NormalTail):
            growth = rate**2 / 2 + special.log_ndtr(rate - edge) - math.log1p(-risk.confidence)
        else:
            beyond = risk.tail.average(
                lambda loss: math.exp(min(rate * (loss - edge), 700)), risk.confidence, edge
            )
            growth = rate * edge + math.log(beyond)
        return float(growth) / self.aversion - mean


@dataclass(frozen=True)
class PowerDisutility(Disutility):
    """max(loss - threshold, 0) ** power, with the loss as a fraction."""

    power: float = 2.0
    threshold: float = 0.0

    def __post_init__(self) -> None:
        store(
            self, power=number("power", self.power), threshold=number("threshold", self.threshold)
        )
        if not 1 <= self.power <= 20 or self.threshold < 0:
            raise DataError("Give a power from 1 to 20, and a threshold of zero or more.")

    def __call__(self, loss: Any) -> Any:
        return np.maximum(np.asarray(loss) - self.threshold, 0.0) ** self.power

    def sure_loss(self, penalty: float) -> float:
        return self.threshold + float(penalty) ** (1 / self.power)

    def most_spread(self, tail: Tail) -> float:
        return math.inf if self.power < tail.most_power else 0.0

    def _sure_loss(self, risk: Elliptical, mean: float, spread: float) -> float:
        start = (self.threshold + mean) / spread
        beyond = risk.tail.average(
            lambda loss: max(loss - start, 0) ** self.power, risk.confidence, start
        )
        return self.threshold + spread * beyond ** (1 / self.power)
