"""What every risk measure offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self, TypeAlias

import cvxpy as cp
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.arguments import Floats
from portfolio.data.calendar.dates import as_dates
from portfolio.data.checks.returns import check_returns
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.risk.forms import FastForm

Formulation: TypeAlias = tuple[cp.Expression, list[cp.Constraint]]


@dataclass(frozen=True)
class Explanation:
    """A measure in words.

    `reading` is a sentence with places that `figures.units.Units.reading` fills. `formula` is
    LaTeX.
    """

    reading: str
    meaning: str
    formula: str
    source: str


class RiskMeasure(ABC):
    """A way to turn a series of returns into one number, where more is worse."""

    #: Menu entry.
    title: ClassVar[str]
    #: Name of the figure that people read: the square root, if the measure is squared.
    name: ClassVar[str]
    explanation: ClassVar[Explanation]
    #: Whether the value is in squared returns.
    squared: ClassVar[bool] = False
    #: Whether the value describes one period, as against a stretch of them.
    per_period: ClassVar[bool] = True
    #: Whether the value stays the same when every return rises by the same amount.
    ignores_mean: ClassVar[bool] = False

    def value(self, returns: ArrayLike) -> float:
        """Score simple returns, oldest first. The result is per period, and a loss is positive."""
        return self.evaluate(as_series(returns, ordered=not self.per_period))

    @abstractmethod
    def evaluate(self, returns: Floats) -> float:
        """Score returns that are already checked."""

    @property
    def label(self) -> str:
        """The name, with the settings that a reader needs beside the number."""
        return self.name

    @property
    def hindsight(self) -> tuple[str, ...]:
        """What in the measure was fixed with knowledge of the whole history."""
        return ()

    def root(self, value: float) -> float:
        """Bring a value of this measure to the units of a return."""
        return math.sqrt(max(value, 0.0)) if self.squared else value

    def on(self, market: Market) -> Self:
        """The measure with whatever it estimates from the assets' returns filled in."""
        return self

    def in_units_of(self, scale: float) -> Self:
        """The same measure for returns that were divided by `scale`."""
        return self

    def cautions(self, periods: int) -> list[str]:
        """What a reader should know about this measure on a history of this length."""
        return []

    def obstacle(self, periods: int) -> str | None:
        """Why the measure can only score a history of this length; None if it can be optimised."""
        return None


class ConvexMeasure(RiskMeasure):
    """A measure that can be minimised or capped exactly."""

    @abstractmethod
    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        """The definition in cvxpy. A squared measure gives its root, which is better scaled."""

    def fast_form(self, periods: int) -> FastForm | None:
        """The shape that a fast route can use, if there is one."""
        return None


class MomentMeasure(ConvexMeasure):
    """A measure that needs only the mean and the variance, whose divisor is periods less `ddof`."""

    ddof: int

    @abstractmethod
    def of_moments(self, mean: float, variance: float) -> float:
        """The value at this mean and variance."""

    @abstractmethod
    def of_spread(self, mean: cp.Expression, spread: cp.Expression) -> cp.Expression:
        """The definition in cvxpy, from the mean and the standard deviation."""

    def evaluate(self, returns: Floats) -> float:
        if returns.size <= self.ddof:
            raise DataError("One return has no sample variance. Give at least two.")
        return self.of_moments(float(returns.mean()), float(returns.var(ddof=self.ddof)))

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        spread = cp.norm2(returns - mean) / math.sqrt(returns.size - self.ddof)
        return self.of_spread(mean, spread), []


@dataclass(frozen=True, eq=False)
class Extremes:
    """How low and high each period's loss, and the mean return, can be within the limits."""

    least_loss: Floats
    most_loss: Floats
    least_mean: float
    most_mean: float


class IntegerMeasure(RiskMeasure):
    """A measure that is not convex, so that its optimum needs integer variables."""

    @abstractmethod
    def formulate(
        self, returns: cp.Expression, mean: cp.Expression, extremes: Extremes
    ) -> Formulation:
        """The definition as a mixed-integer linear program."""

    @abstractmethod
    def stand_ins(self) -> list[ConvexMeasure]:
        """Convex measures whose optima are good first guesses."""

    def ignored_periods(self, periods: int) -> int | None:
        """If the value is the worst loss once some periods are struck out, their number."""
        return None


def as_series(returns: ArrayLike, *, ordered: bool = False, compounded: bool = False) -> Floats:
    """Check that the argument is one series of finite numbers.

    The entry check, whose flags these are, applies to a Series with dates and to returns that are
    compounded. Other numbers, such as amounts of money, can be scored as they are.
    """
    try:
        series = np.asarray(returns, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError("A measure scores numbers. Pass a series of returns.") from error
    if series.ndim != 1 or series.size == 0:
        raise DataError(
            f"A measure scores one series of returns, but this has shape {series.shape}. "
            "Pass one column, or returns @ weights."
        )
    if not np.isfinite(series).all():
        raise DataError("The returns have missing or infinite values. Drop those periods first.")
    index = returns.index if isinstance(returns, pd.Series) else pd.RangeIndex(series.size)
    if series.size > 1 and (compounded or as_dates(index) is not None):
        table = pd.DataFrame({getattr(returns, "name", None) or "the series": series}, index)
        check_returns(table, ordered=ordered, compounded=compounded)
    return series
