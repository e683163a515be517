"""Penalties that make one large loss count for more than several small ones (Kaynar 2006)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from portfolio.arguments import number, positive, set_fields, whole
from portfolio.errors import DataError
from portfolio.estimates.tails import NormalTail, Tail
from portfolio.public import public
from portfolio.risk.elliptical import Elliptical


class Disutility(ABC):
    """An increasing, convex function of the loss. Means and volatilities are for one period."""

    @abstractmethod
    def __call__(self, loss: Any) -> Any:
        """Return the disutility of a loss, or of each loss in an array."""

    @abstractmethod
    def inverse(self, penalty: float) -> float:
        """Return the certain loss that has this disutility."""

    @abstractmethod
    def most_spread(self, tail: Tail) -> float:
        """Return the standard deviation below which the expected disutility is finite."""

    @abstractmethod
    def _certainty_equivalent(self, risk: Elliptical, mean: float, volatility: float) -> float: ...

    def equivalent_loss(self, risk: Elliptical, mean: float, volatility: float) -> float:
        """Return the certainty equivalent: the certain loss whose disutility equals `cvar`.

        Args:
            risk: An `EllipticalCVaR`, which gives the confidence, the tail and the horizon.
            mean: The portfolio's expected return, as a fraction per period.
            volatility: The standard deviation of its return, as a fraction per period.
        """
        mean, volatility = risk.horizon * mean, math.sqrt(risk.horizon) * volatility
        if volatility and volatility >= self.most_spread(risk.tail):
            return math.inf
        if not volatility:
            return self.inverse(self(-mean))
        return self._certainty_equivalent(risk, mean, volatility)

    def cvar(self, risk: Elliptical, mean: float, volatility: float) -> float:
        """Return the expected disutility within the tail of `risk`, which may be infinite.

        Args:
            risk: An `EllipticalCVaR`, which gives the confidence, the tail and the horizon.
            mean: The portfolio's expected return, as a fraction per period.
            volatility: The standard deviation of its return, as a fraction per period.
        """
        return float(self(self.equivalent_loss(risk, mean, volatility)))

    def simulate(
        self, risk: Elliptical, mean: float, volatility: float, draws: int = 5000, seed: int = 0
    ) -> tuple[float, float]:
        """Estimate `cvar` from random draws within the tail.

        Args:
            risk: An `EllipticalCVaR`, which gives the confidence, the tail and the horizon.
            mean: The portfolio's expected return, as a fraction per period.
            volatility: The standard deviation of its return, as a fraction per period.
            draws: The number of losses to draw.
            seed: The seed of the random numbers.

        Returns:
            The estimate and its standard error.
        """
        uniforms = 1 - np.random.default_rng(whole("seed", seed, 0)).random(
            whole("draws", draws, 2, 10**7)
        )
        losses = -risk.tail.quantile((1 - risk.confidence) * uniforms) * math.sqrt(risk.horizon)
        penalties = self(volatility * losses - risk.horizon * mean)
        with np.errstate(over="ignore", invalid="ignore"):
            return float(penalties.mean()), float(penalties.std(ddof=1)) / math.sqrt(draws)


@public
@dataclass(frozen=True)
class ExponentialDisutility(Disutility):
    """Exponential disutility of a loss: exp(aversion * loss) - 1, with the loss as a fraction.

    Pass it to `disutility_portfolio`, so that one large loss counts for more than several small
    ones (Kaynar 2006).

    Args:
        aversion: The coefficient of absolute risk aversion, which is above zero.

    Example:
        >>> import portfolio as pf
        >>> round(float(pf.ExponentialDisutility(aversion=10)(0.1)), 3)
        1.718
    """

    aversion: float = 10.0

    def __post_init__(self) -> None:
        set_fields(self, aversion=positive("aversion", self.aversion))

    def __call__(self, loss: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.expm1(self.aversion * np.asarray(loss))

    def inverse(self, penalty: float) -> float:
        return math.log1p(max(penalty, -1 + 1e-16)) / self.aversion

    def most_spread(self, tail: Tail) -> float:
        return tail.most_exponent / self.aversion

    def _certainty_equivalent(self, risk: Elliptical, mean: float, volatility: float) -> float:
        # This works in logarithms, because the disutility itself soon overflows.
        rate, cutoff = self.aversion * volatility, risk.tail.multiplier(risk.confidence)
        if isinstance(risk.tail, NormalTail):
            log_mean = rate**2 / 2 + special.log_ndtr(rate - cutoff) - math.log1p(-risk.confidence)
        else:
            tail_average = risk.tail.average(
                lambda loss: math.exp(min(rate * (loss - cutoff), 700)), risk.confidence, cutoff
            )
            log_mean = rate * cutoff + math.log(tail_average)
        return float(log_mean) / self.aversion - mean


@public
@dataclass(frozen=True)
class PowerDisutility(Disutility):
    """Power disutility of a loss: max(loss - threshold, 0) ** power, with the loss as a fraction.

    Pass it to `disutility_portfolio`, so that one large loss counts for more than several small
    ones (Kaynar 2006).

    Args:
        power: The exponent, from 1 to 20.
        threshold: The loss up to which there is no disutility, as a fraction of zero or more.

    Example:
        >>> import portfolio as pf
        >>> round(float(pf.PowerDisutility(power=2, threshold=0.1)(0.3)), 3)
        0.04
    """

    power: float = 2.0
    threshold: float = 0.0

    def __post_init__(self) -> None:
        set_fields(
            self, power=number("power", self.power), threshold=number("threshold", self.threshold)
        )
        if not 1 <= self.power <= 20 or self.threshold < 0:
            raise DataError("Give a power from 1 to 20, and a threshold of zero or more.")

    def __call__(self, loss: Any) -> Any:
        return np.maximum(np.asarray(loss) - self.threshold, 0.0) ** self.power

    def inverse(self, penalty: float) -> float:
        return self.threshold + float(penalty) ** (1 / self.power)

    def most_spread(self, tail: Tail) -> float:
        return math.inf if self.power < tail.most_power else 0.0

    def _certainty_equivalent(self, risk: Elliptical, mean: float, volatility: float) -> float:
        start = (self.threshold + mean) / volatility
        tail_average = risk.tail.average(
            lambda loss: max(loss - start, 0) ** self.power, risk.confidence, start
        )
        return self.threshold + volatility * tail_average ** (1 / self.power)
