"""Measures of distance from the mean or from a fixed target."""

import math
from dataclasses import dataclass, replace
from typing import Self

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, number, set_fields, whole
from portfolio.public import public
from portfolio.risk.base import ConvexMeasure, Explanation, Formulation, MomentMeasure
from portfolio.risk.forms import FastForm, Hinge, HingeSum, Squares
from portfolio.text import percent


@public
@dataclass(frozen=True)
class Variance(MomentMeasure):
    """Variance, the risk measure of Markowitz's mean-variance model.

    It is the sum of the squared deviations from the mean, divided by the number of periods less
    `ddof`. Its square root is the volatility, so `maximize_ratio` gives the highest Sharpe ratio.

    Args:
        ddof: 1 for the sample variance (n - 1), or 0 to divide by n.

    Example:
        >>> import portfolio as pf
        >>> pf.Variance().value([1.0, 2.0, 6.0])
        7.0
    """

    ddof: int = 1

    title = "Variance"
    ignores_mean = True
    name = "volatility"
    squared = True
    explanation = Explanation(
        reading="Its volatility, the typical swing around that average, is {value} a year.",
        meaning="Variance counts every move away from the average, up or down. It is drawn as "
        "its square root, volatility. Excess return divided by volatility is the Sharpe ratio. "
        "The population variance divides by s in place of s - 1.",
        formula=r"\frac{1}{s - 1} \sum_t (r_t - m)^2",
        source="Kandasamy (2008), section 3.1",
    )

    def __post_init__(self) -> None:
        set_fields(self, ddof=whole("ddof", self.ddof, 0, 1))

    def of_moments(self, mean: float, variance: float) -> float:
        return variance

    def of_spread(self, mean: cp.Expression, volatility: cp.Expression) -> cp.Expression:
        return volatility

    def fast_form(self, periods: int) -> FastForm:
        return Squares(downside_only=False, ddof=self.ddof)


@public
@dataclass(frozen=True)
class Semivariance(ConvexMeasure):
    """Semivariance: the mean squared shortfall below the portfolio's own mean.

    The average is over all periods, and those above the mean count as zero. Its square root is the
    semideviation. For the downside below a fixed target, as in the Sortino ratio, use
    `Shortfall(target, order=2)`.

    Example:
        >>> import portfolio as pf
        >>> pf.Semivariance().value([0.0, 3.0, 6.0])
        3.0
    """

    title = "Semivariance"
    ignores_mean = True
    name = "semideviation"
    squared = True
    explanation = Explanation(
        reading="Its semideviation, the swing below its average, is {value} a {period}.",
        meaning="Semivariance counts only the periods below the portfolio's own average, and "
        "large shortfalls count most. It is drawn as its square root, semideviation. Excess return "
        "divided by semideviation is a Sortino ratio whose target is that average.",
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


@public
@dataclass(frozen=True)
class MeanAbsoluteDeviation(ConvexMeasure):
    """Mean absolute deviation (MAD): the average distance of the returns from their mean.

    Counting only the periods below the mean gives exactly half of it, and the same portfolios.

    Example:
        >>> import portfolio as pf
        >>> pf.MeanAbsoluteDeviation().value([0.0, 3.0, 6.0])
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


@public
@dataclass(frozen=True)
class FourthMoment(ConvexMeasure):
    """The fourth central moment of the returns, taken to its fourth root.

    The root puts it in the units of a return. A few extreme periods, up or down, decide it. It is
    not the kurtosis, which is a ratio to the squared variance.

    Example:
        >>> import portfolio as pf
        >>> pf.FourthMoment().value([-2.0, 2.0])
        2.0
    """

    title = "Fourth moment"
    ignores_mean = True
    name = "fourth-moment risk"
    explanation = Explanation(
        reading="Its fourth-moment risk, which stresses extreme {periods}, is {value}.",
        meaning="Fourth-moment risk is the fourth root of the fourth central moment. It is like "
        "volatility with fourth powers in place of squares, so a few extreme periods, up or down, "
        "decide it. It is not the kurtosis, which is a ratio.",
        formula=r"\big(E\big[(r - m)^4\big]\big)^{1/4}",
        source="Satchell and Scowcroft (2003), chapter 10",
    )

    def evaluate(self, returns: Floats) -> float:
        return float(np.square(np.square(returns - returns.mean())).mean() ** 0.25)

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        return cp.pnorm(returns - mean, 4) / returns.size**0.25, []


@public
@dataclass(frozen=True)
class Shortfall(ConvexMeasure):
    """Lower partial moment: the mean of max(target - return, 0) ** order.

    The square root of order 2 is the downside deviation of the Sortino ratio. For the measure that
    is called expected shortfall, see `CVaR`.

    Args:
        target: The return below which a period falls short, as a fraction per period.
        order: 1 for the mean shortfall, or 2 for the mean squared shortfall.

    Example:
        >>> import portfolio as pf
        >>> pf.Shortfall(target=1.0, order=2).value([-3.0, 5.0])
        8.0
    """

    target: float = 0.0
    order: int = 1

    title = "Shortfall below a target"
    name = "shortfall"
    explanation = Explanation(
        reading="Over all {periods}, it typically fell {value} short of a return of {target}.",
        meaning="Shortfall, or the lower partial moment, counts how far each period falls below a "
        "fixed target, and zero for the others. Order 2 squares each shortfall, and is drawn as "
        "its square root, which is the downside deviation in the Sortino ratio.",
        formula=r"E\big[\max(\tau - r, 0)^{\mathrm{order}}\big]",
        source="Satchell and Scowcroft (2003), section 1.3",
    )

    def __post_init__(self) -> None:
        set_fields(
            self, target=number("target", self.target), order=whole("order", self.order, 1, 2)
        )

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
