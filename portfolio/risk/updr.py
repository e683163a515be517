"""The three variants of unequal prioritized downside risk (Kandasamy 2008, chapter 4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, number, store
from portfolio.errors import DataError
from portfolio.risk.bands import Banded, band_of
from portfolio.risk.base import ConvexMeasure, Explanation, Extremes, Formulation, IntegerMeasure
from portfolio.risk.forms import FastForm, Hinge, HingeSum
from portfolio.risk.tail import CVaR, periods_beyond, quantile, tail_mean

#: The longest history on which the exact variant is optimised; beyond it no proof arrives in time.
EXACT_PERIODS = 60

_READING = (
    "Weighing each depth of loss by its priority, a bad {period} counts as a {loss} of {value}."
)


@dataclass(frozen=True)
class UPDR(Banded, ConvexMeasure):
    """The convex variant, which is coherent.

    It departs from the source in two ways: a loss that passes through a band counts as the
    band's full width, and the start of the tail is found by minimising, as in CVaR.

    >>> round(UPDR(confidence=0.9).value([9, 3, -4, -8, 0]), 2)
    6.72
    """

    title = "UPDR, convex"
    name = "convex UPDR"
    explanation = Explanation(
        reading=_READING,
        meaning="The convex variant is Frontier Desk's own repair of the thesis's measure. A loss "
        "counts in every band that it passes through, so a worse loss never scores better. The "
        "tail starts near the VaR, though not exactly on it.",
        formula=r"\min_{t \ge 0} \sum_{i<k} p_i\, E\big[\mathrm{clip}(L, \eta_i, \eta_{i+1})\big]"
        r" + p_k \Big(\eta_k + \frac{E[\max(L - \eta_k, 0)]}{1 - \alpha}\Big),"
        r"\qquad \eta_i = -m + W_i\, t",
        source="after Kandasamy (2008), section 4.1",
    )

    @property
    def _steps(self) -> Floats:
        """How much dearer a further unit of loss becomes at each edge."""
        *inner, tail = self.priorities
        return np.diff([0.0, *inner, tail / (1 - self.confidence)])

    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        centre = losses.mean()
        edges = centre + self.reaches * self._width(losses - centre)
        beyond = np.maximum(losses - edges[:, None], 0.0).mean(axis=1)
        within = np.append(beyond[:-1] - beyond[1:], beyond[-1] / (1 - self.confidence))
        return edges, np.array(self.priorities) * (edges + within)

    def _width(self, excesses: Floats) -> float:
        """The smallest t that minimises the value: the first kink where the slope turns up."""
        reaches, periods = self.reaches[1:], excesses.size
        kinks = excesses[excesses > 0] / reaches[:, None]
        order = np.argsort(kinks, axis=None)
        rises = np.repeat(self._steps[1:] * reaches / periods, kinks.shape[1])[order]
        slopes = self.reaches @ self.priorities - rises.sum() + np.append(0.0, np.cumsum(rises))
        return float(np.append(0.0, kinks.ravel()[order])[np.argmax(slopes >= -1e-12)])

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        width = cp.Variable(nonneg=True)
        risk = (self.reaches @ self.priorities) * width - mean
        for step, reach in zip(self._steps, self.reaches, strict=True):
            risk += step * cp.mean(cp.pos(mean - returns - reach * width))
        return risk, []

    def fast_form(self, periods: int) -> FastForm:
        hinges = tuple(
            Hinge(slope=step, mean=1.0, reach=reach)
            for step, reach in zip(self._steps, self.reaches, strict=True)
            if step > 0
        )
        return HingeSum(hinges, mean=-1.0, threshold_cost=float(self.reaches @ self.priorities))


@dataclass(frozen=True)
class PublishedUPDR(Banded, ConvexMeasure):
    """Linear program (4.9) of the source, letter for letter, for reproducing its tables.

    The value depends on `big_m`, which the source does not give; 10 reproduces its Table 4.1.
    Band 1 starts at a loss equal to the mean return, or at `first_edge` if that is given. Under a
    chance constraint the source puts the target there.
    """

    big_m: float = 10.0
    first_edge: float | None = None

    #: The least loss at which the tail may start.
    lowest_tail: ClassVar[float] = -math.inf

    title = "UPDR, published"
    name = "published UPDR"
    explanation = Explanation(
        reading=_READING,
        meaning="The published variant is the thesis's linear program, letter for letter, and "
        "reproduces its tables. Its first band starts at a loss equal to the mean return, and "
        "its value depends on a constant M: a large M erases the inner bands and leaves CVaR.",
        formula=r"\min_{\eta_k,\; y \ge \max(L - \eta_k, 0)} \sum_{i<k} q_i \big(\eta_i + "
        r"E[\max(L - \eta_i - M y, 0)]\big) + q_k \Big(\eta_k + \frac{E[y]}{1 - \alpha}\Big)",
        source="Kandasamy (2008), section 4.4",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, big_m=number("big_m", self.big_m))
        if self.big_m < 0:
            raise DataError(f"big_m must be zero or more, not {self.big_m:g}. The default is 10.")
        if self.first_edge is not None:
            store(self, first_edge=number("first_edge", self.first_edge))

    def in_units_of(self, scale: float) -> Self:
        return replace(self, first_edge=self.first_edge and self.first_edge / scale)

    @property
    def _shares(self) -> Floats:
        """The source's p': differences of the inner priorities, then the last one whole."""
        return np.append(np.diff([0.0, *self.priorities[:-1]]), self.priorities[-1])

    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        first = -losses.mean() if self.first_edge is None else self.first_edge
        shares, reaches = self._shares, self.reaches
        tail_price = shares[-1] / (1 - self.confidence)

        def at(last: float) -> tuple[Floats, Floats]:
            edges = first + reaches * (last - first)
            excess = losses - edges[:-1, None]
            y = np.maximum(losses - last, 0.0)
            # Raising y pays while the inner terms that it still cuts are worth more than it
            # costs, so it stops where the term that tips this balance reaches zero.
            order = np.argsort(edges[:-1])
            tipping = np.flatnonzero(self.big_m * np.cumsum(shares[order]) > tail_price)
            if tipping.size:
                y = np.maximum(y, excess[order[tipping[0]]] / self.big_m)
            inner = np.maximum(excess - self.big_m * y, 0.0).mean(axis=1)
            return edges, shares * (edges + np.append(inner, y.mean() / (1 - self.confidence)))

        depth = float(np.abs(losses).max())
        best = _least(lambda last: float(at(last)[1].sum()), float(losses.max()), depth)
        return at(max(best, self.lowest_tail))

    def formulate(self, returns: cp.Expression, mean: cp.Expression) -> Formulation:
        last, y = cp.Variable(), cp.Variable(returns.size, nonneg=True)
        first = mean if self.first_edge is None else self.first_edge
        risk = self._shares[-1] * (last + cp.mean(y) / (1 - self.confidence))
        for share, reach in zip(self._shares[:-1], self.reaches[:-1], strict=True):
            edge = first + reach * (last - first)
            risk += share * (edge + cp.mean(cp.pos(-returns - edge - self.big_m * y)))
        floor = [last >= self.lowest_tail] if math.isfinite(self.lowest_tail) else []
        return risk, [y >= -returns - last, *floor]


def _least(convex: Callable[[float], float], high: float, step: float) -> float:
    """Golden-section search for the minimiser of a convex function, known to be at most `high`."""
    while convex(high - 2 * step) < convex(high - step) - 1e-12 * step:
        step *= 2
    low, ratio = high - 2 * step, (5**0.5 - 1) / 2
    probe = low + ratio * (high - low)
    value = convex(probe)
    for _ in range(70):
        other = high - ratio * (high - low)
        if (other_value := convex(other)) < value:
            high, probe, value = probe, other, other_value
        else:
            low, high = high, other
    return probe


@dataclass(frozen=True)
class ExactUPDR(Banded, IntegerMeasure):
    """The definition in section 4.1 of the source: neither convex, monotone nor continuous.

    It scores any history, and is optimised on up to 60 periods. The first band starts at the
    mean; `printed_sign` starts it at a loss equal to the mean, as the source prints it.

    >>> round(ExactUPDR(confidence=0.9).value([9, 3, -4, -8, 0]), 2)
    6.4
    """

    printed_sign: bool = False

    title = "UPDR, exact"
    name = "exact UPDR"
    explanation = Explanation(
        reading=_READING,
        meaning="The exact variant is the thesis's definition. A loss counts only in the band "
        "where it ends, and the tail starts exactly at the VaR. A loss that crosses an edge can "
        "therefore lower the score, and an optimiser exploits that.",
        formula=r"\sum_{i<k} p_i \Big(\eta_i + E\big[(L - \eta_i)\, 1_{\eta_i \le L < \eta_{i+1}}"
        r"\big]\Big) + p_k\, \mathrm{CVaR}_\alpha, \qquad \eta_1 = -m,\; \eta_k = \mathrm{VaR}",
        source="Kandasamy (2008), section 4.1",
    )

    @property
    def _sign(self) -> float:
        return 1.0 if self.printed_sign else -1.0

    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        first = -self._sign * losses.mean()
        edges = first + self.reaches * (quantile(losses, self.confidence) - first)
        band = band_of(losses, edges)
        inner = [
            edge + (losses[band == place] - edge).sum() / losses.size
            for place, edge in enumerate(edges[:-1], start=1)
        ]
        return edges, np.array(self.priorities) * [*inner, tail_mean(losses, self.confidence)]

    def formulate(
        self, returns: cp.Expression, mean: cp.Expression, extremes: Extremes
    ) -> Formulation:
        losses, periods, reaches = -returns, returns.size, self.reaches
        least, most = extremes.least_loss, extremes.most_loss
        firsts = sorted([self._sign * extremes.least_mean, self._sign * extremes.most_mean])
        lowest = (1 - reaches) * firsts[0] + reaches * quantile(least, self.confidence)
        highest = (1 - reaches) * firsts[1] + reaches * quantile(most, self.confidence)

        def room(distance: Floats, switch: cp.Expression) -> cp.Expression:
            return cp.multiply(np.maximum(distance, 0.0), switch)

        last, beyond = cp.Variable(), cp.Variable(periods, boolean=True)
        edges = [(1 - reach) * self._sign * mean + reach * last for reach in reaches]
        allowed = periods_beyond(self.confidence, periods)
        risk = self.priorities[-1] * (last + cp.mean(cp.pos(losses - last)) / (1 - self.confidence))
        constraints = [
            losses <= last + room(most - lowest[-1], beyond),
            cp.sum(beyond) <= allowed,
            last >= lowest[-1],
            last <= highest[-1],
        ]
        for band, priority in enumerate(self.priorities[:-1]):
            passed = cp.Variable(periods, boolean=True)
            counted = cp.pos(losses - edges[band] - room(most - lowest[band], passed))
            risk += priority * (edges[band] + cp.mean(counted))
            constraints.append(
                losses >= edges[band + 1] - room(highest[band + 1] - least, 1 - passed)
            )
        # One more loss reaches the last edge than may exceed it, which makes that edge the VaR.
        return risk, [*constraints, cp.sum(passed) >= allowed + 1, beyond <= passed]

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
