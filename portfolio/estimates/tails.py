"""Distributions of a portfolio's standardised return: less its mean, over its standard deviation.

Every portfolio is assumed to share one such distribution, so a family enters a model only through a
few numbers (Engels 2004, chapter 4; Kaynar 2006, section 3.1; Tse 1999, section 2.4).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import integrate, special

from portfolio.arguments import Floats, number, set_fields, whole
from portfolio.data.checks.returns import check_returns
from portfolio.errors import DataError
from portfolio.public import public

_LAPLACE_RATE, _LOGISTIC_RATE = math.sqrt(2), math.pi / math.sqrt(3)


@public
class Tail(ABC):
    """Standardised return distribution, with a mean of 0 and a variance of 1.

    This is the base class of `NormalTail`, `StudentTail`, `LaplaceTail`, `LogisticTail` and
    `HistoricalTail`. Pass one of those to `EllipticalVaR` or `EllipticalCVaR`.

    Example:
        >>> import portfolio as pf
        >>> tails = [pf.NormalTail(), pf.LaplaceTail()]
        >>> {tail.label: round(tail.multiplier(0.99), 3) for tail in tails}
        {'Normal': 2.326, 'Laplace': 2.766}
    """

    name: ClassVar[str]
    #: The mean of exp(c * loss) is finite only for c below this.
    most_exponent: ClassVar[float] = math.inf

    @property
    def most_power(self) -> float:
        """The mean of loss ** p is finite only for p below this."""
        return math.inf

    @property
    def label(self) -> str:
        """The distribution's name, with its degrees of freedom if it has any."""
        return self.name

    @abstractmethod
    def quantile(self, probability: Any) -> Any:
        """Return the standardised return below which this share of the periods lies.

        Args:
            probability: A probability from 0 to 1, or an array of them.
        """

    @abstractmethod
    def probability(self, standardised: Any) -> Any:
        """Return the cumulative probability of a standardised return.

        Args:
            standardised: A return in standard deviations from the mean, or an array of them.
        """

    @abstractmethod
    def tail_mean(self, confidence: float) -> float:
        """Return the CVaR multiplier: CVaR is this many standard deviations, less the mean.

        Args:
            confidence: The confidence level, such as 0.95.
        """

    @abstractmethod
    def average(self, penalty: Callable[[float], float], confidence: float, start: float) -> float:
        """Average a function of the standardised loss over the tail beyond `confidence`.

        `penalty` must be zero for losses below `start`.
        """

    def multiplier(self, confidence: float) -> float:
        """Return the VaR multiplier: VaR is this many standard deviations, less the mean.

        Args:
            confidence: The confidence level, such as 0.95.
        """
        return -float(self.quantile(1 - confidence))

    def on(self, returns: Floats) -> "Tail":
        """Return the distribution to use with these returns. Only a historical tail needs them."""
        return self


class Family(Tail):
    """A symmetric parametric distribution that has a density."""

    @abstractmethod
    def density(self, standardised: Any) -> Any:
        """Return the probability density at a standardised return.

        Args:
            standardised: A return in standard deviations from the mean, or an array of them.
        """

    def average(self, penalty: Callable[[float], float], confidence: float, start: float) -> float:
        def integrand(loss: float) -> float:
            density = float(self.density(loss))
            return density and density * penalty(loss)

        threshold = max(start, self.multiplier(confidence))
        integral = integrate.quad(
            integrand, threshold, math.inf, epsabs=0, epsrel=1e-10, full_output=1
        )[0]
        return float(integral) / (1 - confidence)


@public
@dataclass(frozen=True)
class NormalTail(Family):
    """Standard normal distribution of returns.

    Example:
        >>> import portfolio as pf
        >>> round(pf.NormalTail().multiplier(0.95), 4), round(pf.NormalTail().tail_mean(0.95), 4)
        (1.6449, 2.0627)
    """

    name = "Normal"

    def quantile(self, probability: Any) -> Any:
        return special.ndtri(probability)

    def probability(self, standardised: Any) -> Any:
        return special.ndtr(standardised)

    def density(self, standardised: Any) -> Any:
        return np.exp(-np.square(standardised) / 2) / math.sqrt(2 * math.pi)

    def tail_mean(self, confidence: float) -> float:
        return float(self.density(self.multiplier(confidence))) / (1 - confidence)


@public
@dataclass(frozen=True)
class StudentTail(Family):
    """Student-t distribution of returns, which has fat tails, scaled to a variance of 1.

    Because of that scaling, its VaR at 95% is below the normal distribution's.

    Args:
        degrees_of_freedom: A number above 2. The lower it is, the fatter the tails are.

    Example:
        >>> import portfolio as pf
        >>> tail = pf.StudentTail(5)
        >>> round(tail.multiplier(0.95), 4), round(tail.multiplier(0.99), 4)
        (1.5608, 2.6065)
    """

    degrees_of_freedom: float = 6.0

    name = "Student-t"
    most_exponent = 0.0

    def __post_init__(self) -> None:
        set_fields(self, degrees_of_freedom=number("degrees_of_freedom", self.degrees_of_freedom))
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
        degrees = self.degrees_of_freedom
        log_constant = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2)
        decay = (degrees + 1) / 2 * np.log1p(np.square(standardised) / (degrees - 2))
        return log_constant - math.log(math.pi * (degrees - 2)) / 2 - decay

    def tail_mean(self, confidence: float) -> float:
        threshold, degrees = self.multiplier(confidence), self.degrees_of_freedom
        integral = float(self.density(threshold)) * (degrees - 2 + threshold**2) / (degrees - 1)
        return integral / (1 - confidence)

    @classmethod
    def likeliest(cls, standardised: Floats) -> "StudentTail":
        """Fit the degrees of freedom by maximum likelihood.

        The search takes steps of 0.1 from 2.5 to 10, and steps of 1 from there to 50.
        """
        tails = map(cls, [*(tenths / 10 for tenths in range(25, 100)), *range(10, 51)])
        return max(tails, key=lambda tail: tail._log_density(standardised).mean())


@public
@dataclass(frozen=True)
class LaplaceTail(Family):
    """Laplace (double exponential) distribution of returns, scaled to a variance of 1.

    Example:
        >>> import portfolio as pf
        >>> round(pf.LaplaceTail().multiplier(0.975), 2)
        2.12
    """

    name = "Laplace"
    most_exponent = _LAPLACE_RATE

    def quantile(self, probability: Any) -> Any:
        tail_probability = np.minimum(probability, 1 - probability)
        return np.sign(0.5 - probability) * np.log(2 * tail_probability) / _LAPLACE_RATE

    def probability(self, standardised: Any) -> Any:
        tail_probability = np.exp(-_LAPLACE_RATE * np.abs(standardised)) / 2
        return np.where(np.less(standardised, 0), tail_probability, 1 - tail_probability)

    def density(self, standardised: Any) -> Any:
        return np.exp(-_LAPLACE_RATE * np.abs(standardised)) / _LAPLACE_RATE

    def tail_mean(self, confidence: float) -> float:
        return self.multiplier(confidence) + 1 / _LAPLACE_RATE


@public
@dataclass(frozen=True)
class LogisticTail(Family):
    """Logistic distribution of returns, scaled to a variance of 1.

    Its tails are fatter than the normal distribution's and thinner than the Laplace distribution's.

    Example:
        >>> import portfolio as pf
        >>> round(pf.LogisticTail().multiplier(0.975), 2)
        2.02
    """

    name = "Logistic"
    most_exponent = _LOGISTIC_RATE

    def quantile(self, probability: Any) -> Any:
        return special.logit(probability) / _LOGISTIC_RATE

    def probability(self, standardised: Any) -> Any:
        return special.expit(_LOGISTIC_RATE * standardised)

    def density(self, standardised: Any) -> Any:
        return _LOGISTIC_RATE * self.probability(standardised) * self.probability(-standardised)

    def tail_mean(self, confidence: float) -> float:
        entropy = special.entr(confidence) + special.entr(1 - confidence)
        return float(entropy) / (1 - confidence) / _LOGISTIC_RATE


@public
@dataclass(frozen=True)
class HistoricalTail(Tail):
    """Empirical distribution: the average shape of the returns of random long-only portfolios.

    This is not historical VaR. Each model fits the distribution to the returns that it is given. To
    read quantiles from it yourself, call `fit` first.

    Args:
        portfolios: The number of random portfolios, from 1 to 10,000.

    Example:
        >>> import portfolio as pf
        >>> fitted = pf.HistoricalTail().fit(pf.load_example("industries"))
        >>> fitted.tail_mean(0.99) > pf.NormalTail().tail_mean(0.99)
        True
    """

    portfolios: int = 100
    seed: int = 0

    name = "Estimated from history"

    def __post_init__(self) -> None:
        set_fields(self, portfolios=whole("portfolios", self.portfolios, 1, 10_000))
        set_fields(self, seed=whole("seed", self.seed, 0))

    @public
    def fit(self, returns: pd.DataFrame) -> "FittedTail":
        """Fit the distribution to a table of returns.

        Returns:
            A tail with `quantile`, `probability`, `multiplier` and `tail_mean`. Its
            `spread(confidence)` is the standard deviation of the portfolios' own multipliers.
        """
        return self.on(check_returns(returns).values)

    def mixes(self, returns: Floats) -> Floats:
        """Return a row of returns for each random portfolio. Every window gets the same weights."""
        weights = np.random.default_rng(self.seed).dirichlet(
            np.ones(returns.shape[1]), self.portfolios
        )
        return weights @ returns.T

    def on(self, returns: Floats) -> "FittedTail":
        ordered = np.sort(standardised(self.mixes(returns)), axis=1)
        return FittedTail(ordered.mean(axis=0), ordered.std(axis=0))

    def _unfitted(self, *_: object) -> Any:
        """Raise a DataError, because a historical tail must be fitted first."""
        raise DataError(
            "A tail from history needs the assets' returns. Pass it to a model, or use "
            "HistoricalTail().fit(returns)."
        )

    quantile = probability = tail_mean = average = _unfitted  # type: ignore[assignment]


def standardised(returns: Floats) -> Floats:
    """Scale each row to a mean of 0 and a standard deviation of 1, and drop constant rows."""
    if (
        returns.shape[1] < 2
        or not (varies := (volatility := returns.std(axis=1, ddof=1)) > 1e-12).any()
    ):
        raise DataError("A tail cannot be estimated without returns that vary. Choose a family.")
    return (returns[varies] - returns[varies].mean(axis=1, keepdims=True)) / volatility[
        varies, None
    ]


def rank_of(probability: Any, periods: int) -> Any:
    """Return the index, among sorted returns, of the empirical quantile at this probability."""
    return np.clip(
        np.ceil(np.multiply(probability, periods) - 1e-9).astype(int) - 1, 0, periods - 1
    )


@dataclass(frozen=True, eq=False)
class FittedTail(Tail):
    """A `HistoricalTail` that has been fitted to some returns.

    Attributes:
        outcomes: The portfolios' sorted standardised returns, averaged over the portfolios.
        spreads: The standard deviation across the portfolios of each of those sorted returns.
    """

    outcomes: Floats = field(repr=False)
    spreads: Floats = field(repr=False)

    name = HistoricalTail.name

    def __repr__(self) -> str:
        return f"FittedTail({self.outcomes.size} periods, from {self.outcomes[0]:.12g})"

    def quantile(self, probability: Any) -> Any:
        return self.outcomes[rank_of(probability, self.outcomes.size)]

    def spread(self, confidence: float) -> float:
        """Return the standard deviation of the portfolios' own VaR multipliers.

        A small value supports the assumption that all portfolios share one distribution.

        Args:
            confidence: The confidence level, such as 0.95.
        """
        return float(self.spreads[rank_of(1 - confidence, self.spreads.size)])

    def probability(self, standardised: Any) -> Any:
        return np.searchsorted(self.outcomes, standardised, side="right") / self.outcomes.size

    def tail_mean(self, confidence: float) -> float:
        return self.average(lambda loss: loss, confidence, -math.inf)

    def average(self, penalty: Callable[[float], float], confidence: float, start: float) -> float:
        tail_periods = (1 - confidence) * self.outcomes.size
        weights = np.minimum(tail_periods - np.arange(math.ceil(tail_periods - 1e-9)), 1.0)
        return (
            float(weights @ [penalty(-outcome) for outcome in self.outcomes[: weights.size]])
            / tail_periods
        )
