"""The base classes of the risk measures."""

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
from portfolio.public import public
from portfolio.risk.forms import FastForm

Formulation: TypeAlias = tuple[cp.Expression, list[cp.Constraint]]


@dataclass(frozen=True)
class Explanation:
    """The words and the formula that explain a measure on screen.

    `reading` is a sentence with placeholders, which `results.units.Units.reading` fills in.
    `formula` is LaTeX.
    """

    reading: str
    meaning: str
    formula: str
    source: str


@public
class RiskMeasure(ABC):
    """A risk measure: a way to turn a series of returns into one number, where more is worse.

    This is the base class of `Variance`, `CVaR` and the others. Pass one to a model as its `risk`,
    or score any series with `value`. Values are per period, and a loss is positive.

    Example:
        >>> import portfolio as pf
        >>> isinstance(pf.CVaR(), pf.RiskMeasure), pf.WorstLoss().value([0.02, -0.07])
        (True, 0.07)
    """

    #: Menus show the title, and saved files store it.
    title: ClassVar[str]
    #: This names the figure that people read, which is the square root of a squared measure.
    name: ClassVar[str]
    explanation: ClassVar[Explanation]
    #: Whether the value is in squared returns.
    squared: ClassVar[bool] = False
    #: Whether the value describes one period, and not the path through many.
    per_period: ClassVar[bool] = True
    #: Whether the value stays the same when every return rises by the same amount.
    ignores_mean: ClassVar[bool] = False

    @public
    def value(self, returns: ArrayLike) -> float:
        """Compute the risk of one series of returns.

        The result is per period, and a loss is positive. For a portfolio's risk under the estimates
        that chose it, use `Portfolio.score`.
        """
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
        """The parts of the measure that were fixed with knowledge of the whole history."""
        return ()

    def root(self, value: float) -> float:
        """Convert a value of this measure to the units of a return."""
        return math.sqrt(max(value, 0.0)) if self.squared else value

    def on(self, market: Market) -> Self:
        """Return the measure with whatever it estimates from the assets' returns filled in."""
        return self

    def in_units_of(self, scale: float) -> Self:
        """Return the same measure for returns that were divided by `scale`."""
        return self

    def cautions(self, periods: int) -> list[str]:
        """List the warnings about using this measure on a history of this length."""
        return []

    def obstacle(self, periods: int) -> str | None:
        """Say why the measure cannot be optimised on this many periods, or None if it can."""
        return None


class ConvexMeasure(RiskMeasure):
    """A measure that can be minimised or capped exactly."""

    @abstractmethod
    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        """Write the measure in cvxpy. A squared measure gives its root, which is better scaled."""

    def fast_form(self, periods: int) -> FastForm | None:
        """Return the form in which a fast route can solve the measure, if there is one."""
        return None


class MomentMeasure(ConvexMeasure):
    """A measure that needs only the mean and the variance, whose divisor is periods - `ddof`."""

    ddof: int

    @abstractmethod
    def of_moments(self, mean: float, variance: float) -> float:
        """Compute the measure from a mean and a variance."""

    @abstractmethod
    def of_spread(self, mean: cp.Expression, volatility: cp.Expression) -> cp.Expression:
        """Write the measure in cvxpy, from the mean and the standard deviation."""

    def evaluate(self, returns: Floats) -> float:
        if returns.size <= self.ddof:
            raise DataError("One return has no sample variance. Give at least two.")
        return self.of_moments(float(returns.mean()), float(returns.var(ddof=self.ddof)))

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        volatility = cp.norm2(returns - mean) / math.sqrt(returns.size - self.ddof)
        return self.of_spread(mean, volatility), []


@dataclass(frozen=True, eq=False)
class Extremes:
    """Bounds on each period's loss, and on the mean return, over all feasible portfolios."""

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
        """Write the measure as a mixed-integer linear program."""

    @abstractmethod
    def stand_ins(self) -> list[ConvexMeasure]:
        """List convex measures whose optima are good starting points."""

    def ignored_periods(self, periods: int) -> int | None:
        """Count the ignored periods, if the value is the worst loss among the remaining ones."""
        return None


def as_series(returns: ArrayLike, *, ordered: bool = False, compounded: bool = False) -> Floats:
    """Check that the argument is one series of finite numbers, and return it as an array.

    A Series with dates, and returns that will be compounded, also go through `check_returns` with
    these flags. Other numbers, such as amounts of money, can be scored as they are.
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
