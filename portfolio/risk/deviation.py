"""Measures of distance from the mean or from a fixed target."""

import math
from dataclasses import dataclass, replace
from typing import Self

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, number, store, whole
from portfolio.risk.base import ConvexMeasure, Explanation, Formulation, MomentMeasure
from portfolio.risk.forms import FastForm, Hinge, HingeSum, Squares
from portfolio.text import percent


@dataclass(frozen=True)
class Variance(MomentMeasure):
    """Squared distances from the mean, summed and divided by the periods less `ddof`.

    >>> Variance().value([1.0, 2.0, 6.0])
    7.0
    """

    ddof: int = 1

    title = "Variance"
    ignores_mean = True
    name = "volatility"
    squared = True
    explanation = Explanation(
        reading="Its volatility, the usual swing around that average, is {value} a year.",
        meaning="Variance counts every move away from the average, up or down. It is drawn as "
        "its square root, volatility.",
        formula=r"\frac{1}{s - \mathrm{ddof}} \sum_t (r_t - m)^2",
        source="Kandasamy (2008), section 3.1",
    )

    def __post_init__(self) -> None:
        store(self, ddof=whole("ddof", self.ddof, 0, 1))

    def of_moments(self, mean: float, variance: float) -> float:
        return variance

    def of_spread(self, mean: cp.Expression, spread: cp.Expression) -> cp.Expression:
        return spread

    def fast_form(self, periods: int) -> FastForm:
        return Squares(downside_only=False, ddof=self.ddof)


@dataclass(frozen=True)
class Semivariance(ConvexMeasure):
    """Average squared shortfall below the portfolio's own mean, over all periods.

    >>> Semivariance().value([0.0, 3.0, 6.0])
    3.0
    """

    title = "Semivariance"
    ignores_mean = True
    name = "semideviation"
    squared = True
    explanation = Explanation(
        reading="Counting only {periods} below its average, its return strayed {value} a {period}.",
        meaning="Semivariance counts only the periods below the portfolio's own average, and "
        "large shortfalls most. It is drawn as its square root, semideviation.",
        formula=r"E\big[\max(m - r, 0)^2\big]",
        source="Kandasamy (2008), section 3.2",
    )

    def evaluate(self, returns: Floats) -> float:
        shortfalls = np.minimum(returns - returns.mean(), 0.0)
        return float(shortfalls @ shortfalls) / returns.size

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        return cp.norm2(cp.pos(mean - returns)) / math.sqrt(returns.size), []

    def fast_form(self, periods: int) -> FastForm:
        return Squares(downside_only=True)


@dataclass(frozen=True)
class MeanAbsoluteDeviation(ConvexMeasure):
    """Average distance from the mean. Its downside half is exactly half of it.

    >>> MeanAbsoluteDeviation().value([0.0, 3.0, 6.0])
    2.0
    """

    title = "Mean absolute deviation"
    ignores_mean = True
    name = "absolute deviation"
    explanation = Explanation(
        reading="In an average {period} its return was {value} away from its mean.",
        meaning="Absolute deviation is the average distance from the mean, so one extreme period "
        "weighs less than it does in variance. Counting only shortfalls gives half the figure "
        "and the same portfolios.",
        formula=r"E\,\lvert r - m \rvert",
        source="Kandasamy (2008), section 3.3",
    )

    def evaluate(self, returns: Floats) -> float:
        return float(np.abs(returns - returns.mean()).mean())

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        return cp.mean(cp.abs(returns - mean)), []

    def fast_form(self, periods: int) -> FastForm:
        return HingeSum((Hinge(slope=2.0, mean=1.0),))


@dataclass(frozen=True)
class FourthMoment(ConvexMeasure):
    """The fourth root of the average fourth power of the distance from the mean.

    >>> FourthMoment().value([-2.0, 2.0])
    2.0
    """

    title = "Tail spread (fourth moment)"
    ignores_mean = True
    name = "tail spread"
    explanation = Explanation(
        reading="Its tail spread, a swing that counts extreme {periods} most, was {value}.",
        meaning="Tail spread is like volatility with fourth powers in place of squares, so a few "
        "extreme periods, up or down, decide it. It is not the usual kurtosis, which is a ratio.",
        formula=r"\big(E\big[(r - m)^4\big]\big)^{1/4}",
        source="Satchell and Scowcroft (2003), chapter 10",
    )

    def evaluate(self, returns: Floats) -> float:
        return float(np.square(np.square(returns - returns.mean())).mean() ** 0.25)

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        return cp.pnorm(returns - mean, 4) / returns.size**0.25, []


@dataclass(frozen=True)
class Shortfall(ConvexMeasure):
    """Lower partial moment: the average of max(target - return, 0) ** order, for order 1 or 2.

    >>> Shortfall(target=1.0, order=2).value([-3.0, 5.0])
    8.0
    """

    target: float = 0.0
    order: int = 1

    title = "Shortfall below a target"
    name = "shortfall"
    explanation = Explanation(
        reading="Over all {periods}, it typically fell {value} short of a return of {target}.",
        meaning="Shortfall counts how far each period falls below a fixed target, and zero for "
        "the others. Order 2 squares each shortfall, and is drawn as its square root.",
        formula=r"E\big[\max(\tau - r, 0)^{\mathrm{order}}\big]",
        source="Satchell and Scowcroft (2003), section 1.3",
    )

    def __post_init__(self) -> None:
        store(self, target=number("target", self.target), order=whole("order", self.order, 1, 2))

    @property
    def squared(self) -> bool:  # type: ignore[override]
        return self.order == 2

    @property
    def label(self) -> str:
        return (
            f"{'root-mean-square ' if self.squared else ''}shortfall below {percent(self.target)}"
        )

    def in_units_of(self, scale: float) -> Self:
        return replace(self, target=self.target / scale)

    def evaluate(self, returns: Floats) -> float:
        return float((np.maximum(self.target - returns, 0.0) ** self.order).mean())

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        shortfalls = cp.pos(self.target - returns)
        if self.squared:
            return cp.norm2(shortfalls) / math.sqrt(returns.size), []
        return cp.mean(shortfalls), []

    def fast_form(self, periods: int) -> FastForm:
        if self.squared:
            return Squares(downside_only=True, target=self.target)
        return HingeSum((Hinge(slope=1.0, level=self.target),))
