"""The law of a portfolio's return, less its mean and over its standard deviation.

Every portfolio is taken to share one such law, so a family enters a model only through a few
numbers (Engels 2004, chapter 4; Kaynar 2006, section 3.1; Tse 1999, section 2.4).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import integrate, special

from portfolio.arguments import Floats, number, store, whole
from portfolio.data.checks.returns import check_returns
from portfolio.errors import DataError

_LAPLACE, _LOGISTIC = math.sqrt(2), math.pi / math.sqrt(3)


class Tail(ABC):
    """A law with a mean of 0 and a variance of 1. Its functions take numbers or arrays."""

    name: ClassVar[str]
    #: exp(c * loss) has a finite mean only for c below this, and loss ** p for p below that.
    most_exponent: ClassVar[float] = math.inf

    @property
    def most_power(self) -> float:
        return math.inf

    @property
    def label(self) -> str:
        return self.name

    @abstractmethod
    def quantile(self, probability: Any) -> Any:
        """The standardised return below which this share of the periods lies."""

    @abstractmethod
    def probability(self, standardised: Any) -> Any:
        """The chance of a standardised return of at most this."""

    @abstractmethod
    def tail_mean(self, confidence: float) -> float:
        """CVaR is this many standard deviations, less the mean."""

    @abstractmethod
    def average(self, penalty: Callable[[float], float], confidence: float, start: float) -> float:
        """The mean over the tail of a function of the standardised loss that is 0 below `start`."""

    def multiplier(self, confidence: float) -> float:
        """VaR is this many standard deviations, less the mean."""
        return -float(self.quantile(1 - confidence))

    def on(self, returns: Floats) -> "Tail":
        """The law to use on these returns of the assets."""
        return self


class Family(Tail):
    """A symmetric law with a density."""

    @abstractmethod
    def density(self, standardised: Any) -> Any:
        """The height of the law's curve."""

    def average(self, penalty: Callable[[float], float], confidence: float, start: float) -> float:
        def weighed(loss: float) -> float:
            height = float(self.density(loss))
            return height and height * penalty(loss)

        edge = max(start, self.multiplier(confidence))
        area = integrate.quad(weighed, edge, math.inf, epsabs=0, epsrel=1e-10, full_output=1)[0]
        return float(area) / (1 - confidence)


@dataclass(frozen=True)
class NormalTail(Family):
    name = "Normal"

    def quantile(self, probability: Any) -> Any:
        return special.ndtri(probability)

    def probability(self, standardised: Any) -> Any:
        return special.ndtr(standardised)

    def density(self, standardised: Any) -> Any:
        return np.exp(-np.square(standardised) / 2) / math.sqrt(2 * math.pi)

    def tail_mean(self, confidence: float) -> float:
        return float(self.density(self.multiplier(confidence))) / (1 - confidence)


@dataclass(frozen=True)
class StudentTail(Family):
    """Scaled to a variance of 1, so that at 95% it is milder than the normal law.

    >>> round(StudentTail(5).multiplier(0.95), 4), round(StudentTail(5).multiplier(0.99), 4)
    (1.5608, 2.6065)
    """

    degrees_of_freedom: float = 6.0

    name = "Student-t"
    most_exponent = 0.0

    def __post_init__(self) -> None:
        store(self, degrees_of_freedom=number("degrees_of_freedom", self.degrees_of_freedom))
        if self.degrees_of_freedom <= 2:
            raise DataError("With 2 degrees of freedom or fewer there is no variance. Give more.")

    @property
    def label(self) -> str:
        return f"{self.name}({self.degrees_of_freedom:g})"

    @property
    def most_power(self) -> float:
        return self.degrees_of_freedom

    @property
    def _scale(self) -> float:
        return math.sqrt(1 - 2 / self.degrees_of_freedom)

    def quantile(self, probability: Any) -> Any:
        return special.stdtrit(self.degrees_of_freedom, probability) * self._scale

    def probability(self, standardised: Any) -> Any:
        return special.stdtr(self.degrees_of_freedom, standardised / self._scale)

    def density(self, standardised: Any) -> Any:
        return np.exp(self._log_density(standardised))

    def _log_density(self, standardised: Any) -> Any:
        freedom = self.degrees_of_freedom
        height = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
        falls = (freedom + 1) / 2 * np.log1p(np.square(standardised) / (freedom - 2))
        return height - math.log(math.pi * (freedom - 2)) / 2 - falls

    def tail_mean(self, confidence: float) -> float:
        edge, freedom = self.multiplier(confidence), self.degrees_of_freedom
        area = float(self.density(edge)) * (freedom - 2 + edge**2) / (freedom - 1)
        return area / (1 - confidence)

    @classmethod
    def likeliest(cls, standardised: Floats) -> "StudentTail":
        """To a tenth of a degree from 2.5 to 10, and a whole one up to 50."""
        tails = map(cls, [*(tenths / 10 for tenths in range(25, 100)), *range(10, 51)])
        return max(tails, key=lambda tail: tail._log_density(standardised).mean())


@dataclass(frozen=True)
class LaplaceTail(Family):
    name = "Laplace"
    most_exponent = _LAPLACE

    def quantile(self, probability: Any) -> Any:
        outer = np.minimum(probability, 1 - probability)
        return np.sign(0.5 - probability) * np.log(2 * outer) / _LAPLACE

    def probability(self, standardised: Any) -> Any:
        outer = np.exp(-_LAPLACE * np.abs(standardised)) / 2
        return np.where(np.less(standardised, 0), outer, 1 - outer)

    def density(self, standardised: Any) -> Any:
        return np.exp(-_LAPLACE * np.abs(standardised)) / _LAPLACE

    def tail_mean(self, confidence: float) -> float:
        return self.multiplier(confidence) + 1 / _LAPLACE


@dataclass(frozen=True)
class LogisticTail(Family):
    name = "Logistic"
    most_exponent = _LOGISTIC

    def quantile(self, probability: Any) -> Any:
        return special.logit(probability) / _LOGISTIC

    def probability(self, standardised: Any) -> Any:
        return special.expit(_LOGISTIC * standardised)

    def density(self, standardised: Any) -> Any:
        return _LOGISTIC * self.probability(standardised) * self.probability(-standardised)

    def tail_mean(self, confidence: float) -> float:
        entropy = special.entr(confidence) + special.entr(1 - confidence)
        return float(entropy) / (1 - confidence) / _LOGISTIC


@dataclass(frozen=True)
class HistoricalTail(Tail):
    """The average shape of some random portfolios' returns. This is not historical VaR.

    It is a description: each model fits it to the returns that it is given.
    """

    portfolios: int = 100
    seed: int = 0

    name = "Estimated from history"

    def __post_init__(self) -> None:
        store(self, portfolios=whole("portfolios", self.portfolios, 1, 10_000))
        store(self, seed=whole("seed", self.seed, 0))

    def fit(self, returns: pd.DataFrame) -> "FittedTail":
        """The law on these returns, whose functions can then be called."""
        return self.on(check_returns(returns).values)

    def mixes(self, returns: Floats) -> Floats:
        """Portfolio by period. The portfolios are the same on every window."""
        weights = np.random.default_rng(self.seed).dirichlet(
            np.ones(returns.shape[1]), self.portfolios
        )
        return weights @ returns.T

    def on(self, returns: Floats) -> "FittedTail":
        ordered = np.sort(standardised(self.mixes(returns)), axis=1)
        return FittedTail(ordered.mean(axis=0), ordered.std(axis=0))

    def _unfitted(self, *_: object) -> Any:
        raise DataError(
            "A tail from history needs the assets' returns. Pass it to a model, or use "
            "HistoricalTail().fit(returns)."
        )

    quantile = probability = tail_mean = average = _unfitted  # type: ignore[assignment]


def standardised(mixes: Floats) -> Floats:
    """Each row that varies, with a mean of 0 and a standard deviation of 1."""
    if mixes.shape[1] < 2 or not (moves := (spread := mixes.std(axis=1, ddof=1)) > 1e-12).any():
        raise DataError("A tail cannot be estimated without returns that vary. Choose a family.")
    return (mixes[moves] - mixes[moves].mean(axis=1, keepdims=True)) / spread[moves, None]


def rank_of(probability: Any, periods: int) -> Any:
    """The place, among sorted returns, of the inverse of their distribution function."""
    return np.clip(
        np.ceil(np.multiply(probability, periods) - 1e-9).astype(int) - 1, 0, periods - 1
    )


@dataclass(frozen=True, eq=False)
class FittedTail(Tail):
    """The mean of the portfolios' sorted standardised returns, and their spread round it."""

    outcomes: Floats = field(repr=False)
    spreads: Floats = field(repr=False)

    name = HistoricalTail.name

    def __repr__(self) -> str:
        return f"FittedTail({self.outcomes.size} periods, from {self.outcomes[0]:.12g})"

    def quantile(self, probability: Any) -> Any:
        return self.outcomes[rank_of(probability, self.outcomes.size)]

    def spread(self, confidence: float) -> float:
        """The standard deviation of the portfolios' own multipliers, which checks the model."""
        return float(self.spreads[rank_of(1 - confidence, self.spreads.size)])

    def probability(self, standardised: Any) -> Any:
        return np.searchsorted(self.outcomes, standardised, side="right") / self.outcomes.size

    def tail_mean(self, confidence: float) -> float:
        return self.average(lambda loss: loss, confidence, -math.inf)

    def average(self, penalty: Callable[[float], float], confidence: float, start: float) -> float:
        held = (1 - confidence) * self.outcomes.size
        shares = np.minimum(held - np.arange(math.ceil(held - 1e-9)), 1.0)
        return (
            float(shares @ [penalty(-outcome) for outcome in self.outcomes[: shares.size]]) / held
        )
