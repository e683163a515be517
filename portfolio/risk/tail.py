"""Measures of the worst periods: worst loss, CVaR and CDaR, and the quantile that they share."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.arguments import Floats, number, set_fields
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.risk.base import ConvexMeasure, Explanation, Formulation, RiskMeasure, as_series
from portfolio.risk.forms import DrawdownTail, FastForm, Hinge, HingeSum
from portfolio.text import percent

#: A tail of fewer periods than this gets a warning.
MIN_TAIL_PERIODS = 5


def periods_beyond(confidence: float, periods: int) -> int:
    """Count the losses that may exceed the VaR. The 1e-9 keeps 0.9 * 100 from counting as 91."""
    return periods - math.ceil(confidence * periods - 1e-9)


def quantile(losses: Floats, confidence: float) -> float:
    """Return the smallest loss that at least `confidence` of the losses do not exceed."""
    rank = losses.size - periods_beyond(confidence, losses.size) - 1
    return float(np.partition(losses, rank)[rank])


def tail_mean(losses: Floats, confidence: float) -> float:
    """Average the losses in the tail, where the loss at its edge counts by its fraction."""
    value_at_risk = quantile(losses, confidence)
    return value_at_risk + float(np.maximum(losses - value_at_risk, 0.0).mean()) / (1 - confidence)


def _formulate_tail_mean(losses: cp.Expression, confidence: float) -> cp.Expression:
    value_at_risk = cp.Variable()
    return value_at_risk + cp.mean(cp.pos(losses - value_at_risk)) / (1 - confidence)


class AtConfidence(RiskMeasure):
    """A measure with a `confidence` field."""

    confidence: float

    def __post_init__(self) -> None:
        confidence = number("confidence", self.confidence)
        if not 0.5 <= confidence < 1:
            raise DataError(
                f"confidence must be at least 0.5 and below 1, not {confidence:g}. "
                "For the worst 5% of periods, give 0.95."
            )
        set_fields(self, confidence=confidence)

    @property
    def label(self) -> str:
        return f"{self.name}, {percent(self.confidence)}"

    def tail_periods(self, periods: int) -> float | None:
        """Count the periods in the tail, or return None if the measure does not read them."""
        return round((1 - self.confidence) * periods, 9)

    def cautions(self, periods: int) -> list[str]:
        in_tail = self.tail_periods(periods)
        if in_tail is None or in_tail >= MIN_TAIL_PERIODS:
            return []
        return [
            f"At {percent(self.confidence)} confidence the tail holds only {in_tail:.3g} of the "
            f"{periods:,} periods, so the result rests on very little. Use a longer history or a "
            "lower confidence."
        ]


@public
@dataclass(frozen=True)
class WorstLoss(ConvexMeasure):
    """Worst loss: the largest loss in any one period, which the minimax rule minimises.

    Example:
        >>> import portfolio as pf
        >>> pf.WorstLoss().value([0.02, -0.07, -0.01])
        0.07
    """

    title = "Worst loss"
    name = "worst loss"
    explanation = Explanation(
        reading="In its worst {period} it {lost} {value}.",
        meaning="The minimax rule looks only at the single worst period, so one wrong price can "
        "decide the answer.",
        formula=r"\max_t \,(-r_t)",
        source="Satchell and Scowcroft (2003), section 1.2.5",
    )

    def evaluate(self, returns: Floats) -> float:
        return float(-returns.min())

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        return cp.max(-returns), []

    def fast_form(self, periods: int) -> FastForm:
        # The worst loss equals the CVaR whose tail is half a period.
        return _tail_form(0.5 / periods)


@public
@dataclass(frozen=True)
class CVaR(AtConfidence, ConvexMeasure):
    """Conditional value at risk (CVaR), also called expected shortfall.

    It is the mean loss in the worst 1 - confidence of the periods. Where the tail ends inside a
    period, that period counts by its fraction.

    Args:
        confidence: The confidence level, from 0.5 to below 1. 0.95 means the worst 5% of periods.

    Example:
        >>> import portfolio as pf
        >>> round(pf.CVaR(0.85).value([-10, -6, -2, 0, 1, 1, 2, 3, 4, 5]), 3)
        8.667
    """

    confidence: float = 0.95

    title = "Expected shortfall (CVaR)"
    name = "CVaR"
    explanation = Explanation(
        reading="In the worst {tail} of {periods} it {lost} {value} on average.",
        meaning="Conditional value at risk, also called expected shortfall, is the average loss in "
        "the worst periods. When the tail ends inside a period, that period counts by its "
        "fraction.",
        formula=r"\min_e \; e + \frac{E[\max(-r - e, 0)]}{1 - \alpha}",
        source="Kandasamy (2008), section 3.5",
    )

    def evaluate(self, returns: Floats) -> float:
        return tail_mean(-returns, self.confidence)

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        return _formulate_tail_mean(-returns, self.confidence), []

    def fast_form(self, periods: int) -> FastForm:
        return _tail_form(max(1 - self.confidence, 0.5 / periods))


def _tail_form(share: float) -> HingeSum:
    hinge = Hinge(slope=1 / share, reach=1.0)
    return HingeSum((hinge,), threshold_cost=1.0, threshold_floor=-math.inf)


@public
@dataclass(frozen=True)
class CDaR(AtConfidence, ConvexMeasure):
    """Conditional drawdown at risk (CDaR): the mean of the deepest drawdowns.

    A drawdown is the fall from an earlier peak of the cumulative return, which is summed and not
    compounded. The value describes the whole history, so the order of the periods matters.

    Args:
        confidence: The confidence level, from 0.5 to below 1. 0.95 means the deepest 5% of
            drawdowns.
        from_start: Whether the starting capital counts as a peak. If it does not, as in Kandasamy
            (2008), a loss in the first period is no drawdown.

    Example:
        >>> import portfolio as pf
        >>> returns = [-3.0, 1.0, -2.0, 5.0]
        >>> pf.CDaR(0.75).value(returns), pf.CDaR(0.75, from_start=False).value(returns)
        (4.0, 2.0)
    """

    confidence: float = 0.95
    from_start: bool = True

    title = "Conditional drawdown (CDaR)"
    name = "CDaR"
    per_period = False
    explanation = Explanation(
        reading="Its worst {tail} of drawdowns averaged {value} below the previous peak.",
        meaning="Conditional drawdown at risk is the average of the worst drawdowns, which are "
        "falls from an earlier peak. Returns are added up, not compounded, so a long fall can "
        "pass 100%.",
        formula=r"\mathrm{CVaR}_\alpha(D), \qquad D_t = \max_{u \le t} c_u - c_t, \qquad "
        r"c_t = r_1 + \dots + r_t",
        source="Kandasamy (2008), section 3.6",
    )

    @public
    def drawdowns(self, returns: ArrayLike) -> pd.Series:
        """Return each period's drawdown from the running peak, as a Series of positive numbers."""
        index = returns.index if isinstance(returns, pd.Series) else None
        return pd.Series(
            self._drawdown_path(as_series(returns, ordered=True)), index=index, name="drawdown"
        )

    def evaluate(self, returns: Floats) -> float:
        return tail_mean(self._drawdown_path(returns), self.confidence)

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        drawdowns = cp.Variable(returns.size, nonneg=True)
        constraints: list[cp.Constraint] = [drawdowns[1:] >= drawdowns[:-1] - returns[1:]]
        if self.from_start:
            constraints.append(drawdowns[0] >= -returns[0])
        return _formulate_tail_mean(drawdowns, self.confidence), constraints

    def fast_form(self, periods: int) -> FastForm:
        return DrawdownTail(max(1 - self.confidence, 0.5 / periods), self.from_start)

    def _drawdown_path(self, returns: Floats) -> Floats:
        path = np.cumsum(returns)
        peaks = np.maximum.accumulate(path)
        return (np.maximum(peaks, 0.0) if self.from_start else peaks) - path
