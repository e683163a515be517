"""The three variants of unequal prioritized downside risk (Kandasamy 2008, chapter 4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, number, set_fields
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.risk.bands import Banded, band_of
from portfolio.risk.base import ConvexMeasure, Explanation, Extremes, Formulation, IntegerMeasure
from portfolio.risk.forms import FastForm, Hinge, HingeSum
from portfolio.risk.tail import CVaR, periods_beyond, quantile, tail_mean

#: The exact variant is optimised on at most this many periods. On more, no proof arrives in time.
EXACT_PERIODS = 60

_READING = (
    "Weighing each depth of loss by its priority, a bad {period} counts as a {loss} of {value}."
)


@public
@dataclass(frozen=True)
class UPDR(Banded, ConvexMeasure):
    """Unequal prioritized downside risk (UPDR), in its convex and coherent variant.

    It splits losses into bands, from the mean return down to the tail, and weights deeper bands
    more heavily. It departs from Kandasamy (2008), section 4.1, in two ways. A loss that passes
    through a band counts as the band's full width, and the start of the tail is found by
    minimising, as in CVaR. `PublishedUPDR` and `ExactUPDR` follow Kandasamy, and the values of the
    three are not comparable.

    Example:
        >>> import portfolio as pf
        >>> round(pf.UPDR(confidence=0.9).value([9, 3, -4, -8, 0]), 2)
        6.72
    """

    title = "UPDR, convex"
    name = "convex UPDR"
    explanation = Explanation(
        reading=_READING,
        meaning="Unequal prioritized downside risk splits losses into bands, and weights deeper "
        "bands more heavily. The convex variant is Frontier Desk's own repair of Kandasamy's "
        "measure. A loss counts in every band that it passes through, so a worse loss never "
        "scores better. The tail starts near the VaR, though not exactly on it.",
        formula=r"\min_{t \ge 0} \sum_{i<k} p_i\, E\big[\mathrm{clip}(L, \eta_i, \eta_{i+1})\big]"
        r" + p_k \Big(\eta_k + \frac{E[\max(L - \eta_k, 0)]}{1 - \alpha}\Big),"
        r"\qquad \eta_i = -m + W_i\, t",
        source="after Kandasamy (2008), section 4.1",
    )

    @property
    def _slope_increases(self) -> Floats:
        """The rise at each edge in the penalty on a further unit of loss."""
        *inner, tail = self.priorities
        return np.diff([0.0, *inner, tail / (1 - self.confidence)])

    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        mean_loss = losses.mean()
        edges = mean_loss + self.reaches * self._best_width(losses - mean_loss)
        beyond = np.maximum(losses - edges[:, None], 0.0).mean(axis=1)
        within = np.append(beyond[:-1] - beyond[1:], beyond[-1] / (1 - self.confidence))
        return edges, np.array(self.priorities) * (edges + within)

    def _best_width(self, excesses: Floats) -> float:
        """Find the smallest t that minimises the value: the first kink where the slope turns up."""
        reaches, periods = self.reaches[1:], excesses.size
        kinks = excesses[excesses > 0] / reaches[:, None]
        order = np.argsort(kinks, axis=None)
        rises = np.repeat(self._slope_increases[1:] * reaches / periods, kinks.shape[1])[order]
        slopes = self.reaches @ self.priorities - rises.sum() + np.append(0.0, np.cumsum(rises))
        return float(np.append(0.0, kinks.ravel()[order])[np.argmax(slopes >= -1e-12)])

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        width = cp.Variable(nonneg=True)
        risk = (self.reaches @ self.priorities) * width - mean
        for slope, reach in zip(self._slope_increases, self.reaches, strict=True):
            risk += slope * cp.mean(cp.pos(mean - returns - reach * width))
        return risk, []

    def fast_form(self, periods: int) -> FastForm:
        hinges = tuple(
            Hinge(slope=slope, mean=1.0, reach=reach)
            for slope, reach in zip(self._slope_increases, self.reaches, strict=True)
            if slope > 0
        )
        return HingeSum(hinges, mean=-1.0, threshold_cost=float(self.reaches @ self.priorities))


@public
@dataclass(frozen=True)
class PublishedUPDR(Banded, ConvexMeasure):
    """Unequal prioritized downside risk (UPDR) as linear program (4.9) of Kandasamy (2008).

    It follows that program exactly, in order to reproduce the published tables. For other work, use
    `UPDR`.

    Args:
        big_m: The program's big-M constant, on which the value depends. Kandasamy does not give it,
            and 10 reproduces Table 4.1.
        first_edge: The loss at which the first band starts, as a fraction per period. None means a
            loss equal to the mean return. Under a chance constraint, Kandasamy puts the target
            there.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.minimize_risk(returns, pf.PublishedUPDR(), target_return=0.1122).risk, 3)
        0.173
    """

    big_m: float = 10.0
    first_edge: float | None = None

    #: The tail may not start at a smaller loss than this.
    lowest_tail: ClassVar[float] = -math.inf

    title = "UPDR, published"
    name = "published UPDR"
    explanation = Explanation(
        reading=_READING,
        meaning="The published variant is the linear program of Kandasamy (2008), exactly as "
        "printed, and reproduces the published tables. Its first band starts at a loss equal to "
        "the mean return, and its value depends on a constant M: a large M erases the inner bands "
        "and leaves CVaR.",
        formula=r"\min_{\eta_k,\; y \ge \max(L - \eta_k, 0)} \sum_{i<k} q_i \big(\eta_i + "
        r"E[\max(L - \eta_i - M y, 0)]\big) + q_k \Big(\eta_k + \frac{E[y]}{1 - \alpha}\Big)",
        source="Kandasamy (2008), section 4.4",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        set_fields(self, big_m=number("big_m", self.big_m))
        if self.big_m < 0:
            raise DataError(f"big_m must be zero or more, not {self.big_m:g}. The default is 10.")
        if self.first_edge is not None:
            set_fields(self, first_edge=number("first_edge", self.first_edge))

    def in_units_of(self, scale: float) -> Self:
        return replace(self, first_edge=self.first_edge and self.first_edge / scale)

    @property
    def _coefficients(self) -> Floats:
        """Kandasamy's p': the differences of the inner priorities, and then the last priority."""
        return np.append(np.diff([0.0, *self.priorities[:-1]]), self.priorities[-1])

    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        first_edge = -losses.mean() if self.first_edge is None else self.first_edge
        coefficients, reaches = self._coefficients, self.reaches
        tail_cost = coefficients[-1] / (1 - self.confidence)

        def split_at(last_edge: float) -> tuple[Floats, Floats]:
            edges = first_edge + reaches * (last_edge - first_edge)
            excess = losses - edges[:-1, None]
            y = np.maximum(losses - last_edge, 0.0)
            # Raising y pays while the inner terms that it still cuts are worth more than it
            # costs, so it stops where the term that tips this balance reaches zero.
            order = np.argsort(edges[:-1])
            tipping = np.flatnonzero(self.big_m * np.cumsum(coefficients[order]) > tail_cost)
            if tipping.size:
                y = np.maximum(y, excess[order[tipping[0]]] / self.big_m)
            inner = np.maximum(excess - self.big_m * y, 0.0).mean(axis=1)
            return edges, coefficients * (
                edges + np.append(inner, y.mean() / (1 - self.confidence))
            )

        scale = float(np.abs(losses).max())
        best = _golden_section(
            lambda last_edge: float(split_at(last_edge)[1].sum()), float(losses.max()), scale
        )
        return split_at(max(best, self.lowest_tail))

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        last_edge, y = cp.Variable(), cp.Variable(returns.size, nonneg=True)
        first_edge = mean if self.first_edge is None else self.first_edge
        risk = self._coefficients[-1] * (last_edge + cp.mean(y) / (1 - self.confidence))
        for coefficient, reach in zip(self._coefficients[:-1], self.reaches[:-1], strict=True):
            edge = first_edge + reach * (last_edge - first_edge)
            risk += coefficient * (edge + cp.mean(cp.pos(-returns - edge - self.big_m * y)))
        floor = [last_edge >= self.lowest_tail] if math.isfinite(self.lowest_tail) else []
        return risk, [y >= -returns - last_edge, *floor]


def _golden_section(function: Callable[[float], float], high: float, step: float) -> float:
    """Minimise a convex function whose minimiser is at most `high`, by golden-section search."""
    while function(high - 2 * step) < function(high - step) - 1e-12 * step:
        step *= 2
    low, ratio = high - 2 * step, (5**0.5 - 1) / 2
    probe = low + ratio * (high - low)
    value = function(probe)
    for _ in range(70):
        other = high - ratio * (high - low)
        if (other_value := function(other)) < value:
            high, probe, value = probe, other, other_value
        else:
            low, high = high, other
    return probe


@public
@dataclass(frozen=True)
class ExactUPDR(Banded, IntegerMeasure):
    """Unequal prioritized downside risk (UPDR) as defined in Kandasamy (2008), section 4.1.

    A loss counts only in the band where it ends, and the tail starts at the historical VaR. The
    measure is not convex, monotone or continuous. It scores any history, and is optimised on up to
    60 periods.

    Args:
        printed_sign: Whether the first band starts at a loss equal to the mean return, as Kandasamy
            prints it. Otherwise it starts at the mean return itself.

    Example:
        >>> import portfolio as pf
        >>> round(pf.ExactUPDR(confidence=0.9).value([9, 3, -4, -8, 0]), 2)
        6.4
    """

    printed_sign: bool = False

    title = "UPDR, exact"
    name = "exact UPDR"
    explanation = Explanation(
        reading=_READING,
        meaning="The exact variant is the definition in Kandasamy (2008). A loss counts only in "
        "the band where it ends, and the tail starts exactly at the VaR. A loss that crosses an "
        "edge can therefore lower the score, and an optimiser exploits that.",
        formula=r"\sum_{i<k} p_i \Big(\eta_i + E\big[(L - \eta_i)\, 1_{\eta_i \le L < \eta_{i+1}}"
        r"\big]\Big) + p_k\, \mathrm{CVaR}_\alpha, \qquad \eta_1 = -m,\; \eta_k = \mathrm{VaR}",
        source="Kandasamy (2008), section 4.1",
    )

    @property
    def _sign(self) -> float:
        return 1.0 if self.printed_sign else -1.0

    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        first_edge = -self._sign * losses.mean()
        edges = first_edge + self.reaches * (quantile(losses, self.confidence) - first_edge)
        band = band_of(losses, edges)
        inner = [
            edge + (losses[band == index] - edge).sum() / losses.size
            for index, edge in enumerate(edges[:-1], start=1)
        ]
        return edges, np.array(self.priorities) * [*inner, tail_mean(losses, self.confidence)]

    def formulate(
        self, returns: cp.Expression, mean: cp.Expression, extremes: Extremes
    ) -> Formulation:
        losses, periods, reaches = -returns, returns.size, self.reaches
        min_loss, max_loss = extremes.least_loss, extremes.most_loss
        first_edge_range = sorted(
            [self._sign * extremes.least_mean, self._sign * extremes.most_mean]
        )
        lowest = (1 - reaches) * first_edge_range[0] + reaches * quantile(min_loss, self.confidence)
        highest = (1 - reaches) * first_edge_range[1] + reaches * quantile(
            max_loss, self.confidence
        )

        def big_m(distance: Floats, switch: cp.Expression) -> cp.Expression:
            return cp.multiply(np.maximum(distance, 0.0), switch)

        last_edge, exceeds = cp.Variable(), cp.Variable(periods, boolean=True)
        edges = [(1 - reach) * self._sign * mean + reach * last_edge for reach in reaches]
        allowed = periods_beyond(self.confidence, periods)
        risk = self.priorities[-1] * (
            last_edge + cp.mean(cp.pos(losses - last_edge)) / (1 - self.confidence)
        )
        constraints = [
            losses <= last_edge + big_m(max_loss - lowest[-1], exceeds),
            cp.sum(exceeds) <= allowed,
            last_edge >= lowest[-1],
            last_edge <= highest[-1],
        ]
        for band, priority in enumerate(self.priorities[:-1]):
            passed = cp.Variable(periods, boolean=True)
            counted = cp.pos(losses - edges[band] - big_m(max_loss - lowest[band], passed))
            risk += priority * (edges[band] + cp.mean(counted))
            constraints.append(
                losses >= edges[band + 1] - big_m(highest[band + 1] - min_loss, 1 - passed)
            )
        # One more loss reaches the last edge than may exceed it, which makes that edge the VaR.
        return risk, [*constraints, cp.sum(passed) >= allowed + 1, exceeds <= passed]

    def stand_ins(self) -> list[ConvexMeasure]:
        return [UPDR(self.priorities, self.boundaries, self.confidence), CVaR(self.confidence)]

    def obstacle(self, periods: int) -> str | None:
        if periods <= EXACT_PERIODS:
            return None
        return (
            f"Exact UPDR can be optimised on up to {EXACT_PERIODS} periods. This history has "
            f"{periods:,}, so here it only scores portfolios. Optimise the convex variant, or "
            "choose fewer dates."
        )
