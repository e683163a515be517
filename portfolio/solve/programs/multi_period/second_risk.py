"""Write one period's second measure in a few rows, for the fast route to a rebalancing plan.

The measure is a sum over slots, such as scenarios, of the largest of zero and some linear pieces.
Slots near a kink are open, and have a row for each piece that matters. The others are merged on the
side that a guess suggests. That never overstates the risk, so a plan that keeps its cap in truth is
optimal.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.forms import DrawdownTail, HingeSum
from portfolio.risk.updr import PublishedUPDR
from portfolio.solve.backends.sparse_qp import SparseQP
from portfolio.solve.routes.fast.piecewise_linear import DrawdownPieces, HingePieces, Pieces
from portfolio.solve.solution import UnverifiedError

#: A slot that is understated by less than this, in units of the scale, is left as it is.
_NEGLIGIBLE = 1e-10
#: A guess is mixed with this share of equal weights, since all slots tie for a riskless one.
_TIE_BREAK = 1e-6


class Slots(ABC):
    """This class describes the slots and pieces of one measure on one table of scaled returns."""

    caps: Floats
    weight_cost: Floats
    threshold_cost: float
    threshold_floor: float

    @abstractmethod
    def of(self, pieces: Indices) -> Indices:
        """Return the slot of each piece."""

    @abstractmethod
    def rows(self, pieces: Indices) -> tuple[Floats, Floats]:
        """Return each piece's coefficients on the weights, and its fall per unit of threshold."""

    @abstractmethod
    def best_threshold(self, weights: Floats) -> float:
        """Return the threshold that minimises the measure."""

    @abstractmethod
    def largest(self, weights: Floats, threshold: float) -> tuple[Indices, Floats]:
        """Return the largest piece of every slot, and its value."""

    def near_kinks(self, weights: Floats, threshold: float, count: int) -> Indices:
        """Return the pieces that meet in the `count` slots that are nearest to a kink."""
        pieces, values = self.largest(weights, threshold)
        return pieces[_smallest(np.abs(values), count)]

    def value(self, weights: Floats, threshold: float) -> float:
        excesses = np.maximum(self.largest(weights, threshold)[1], 0.0)
        linear = self.weight_cost @ weights + self.threshold_cost * threshold
        return float(linear + self.caps @ excesses)


def slots_of(measure: ConvexMeasure, returns: Floats, scale: float) -> Slots:
    """Return the slots of a measure on these returns, in units of the scale."""
    measure, scaled = measure.in_units_of(scale), returns / scale
    if isinstance(measure, PublishedUPDR):
        return _PublishedSlots(measure, scaled)
    match measure.fast_form(len(returns)):
        case HingeSum() as hinges:
            return _PieceSlots(HingePieces(hinges, scaled, scaled.mean(axis=0)))
        case DrawdownTail() as tail:
            return _PieceSlots(DrawdownPieces(tail, scaled))
    raise UnverifiedError(f"{measure.name} is not piecewise linear")


class _PieceSlots(Slots):
    """These are the slots of a measure that has a fast route for a single period."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces, self.caps, self.weight_cost = pieces, pieces.caps, pieces.weight_cost
        self.threshold_cost, self.threshold_floor = pieces.threshold_cost, pieces.threshold_floor

    def of(self, pieces: Indices) -> Indices:
        return self._pieces.slots(pieces)

    def rows(self, pieces: Indices) -> tuple[Floats, Floats]:
        source = self._pieces
        return source.read(source.table, pieces).T, source.threshold_slopes(pieces)

    def best_threshold(self, weights: Floats) -> float:
        series = weights @ self._pieces.table
        return self._pieces.best_threshold(series, self._pieces.best(series))

    def largest(self, weights: Floats, threshold: float) -> tuple[Indices, Floats]:
        series = weights @ self._pieces.table
        best = self._pieces.best(series)
        return best, self._pieces.margins(series, threshold, best)


class _PublishedSlots(Slots):
    """Piece kind * scenarios + s is one corner of the dual of the published UPDR in scenario s.

    There, the bands' multipliers times M and the tail's multiplier share the cost of the tail. A
    corner fills the bands in the order of their edges, and gives the tail the rest or nothing.
    """

    def __init__(self, measure: PublishedUPDR, returns: Floats) -> None:
        self._measure, self._returns = measure, returns
        size, edge = returns.shape[1], measure.first_edge
        # The weights add up to 1, so a fixed edge can be given to every position.
        self._first_edge = returns.mean(axis=0) if edge is None else np.full(size, edge)
        costs = np.diff([0.0, *measure.priorities[:-1]])
        reaches, last = measure.reaches[:-1], measure.priorities[-1]
        corners = set()
        for order in range(costs.size), range(costs.size)[::-1]:
            rest, total, reach = last / (1 - measure.confidence), 0.0, 0.0
            corners |= {(0.0, 0.0, 0.0), (rest, 0.0, rest)}
            for band in order:
                share = min(costs[band], rest / measure.big_m if measure.big_m else math.inf)
                rest = max(rest - measure.big_m * share, 0.0)
                total, reach = total + share, reach + share * reaches[band]
                corners |= {(total + tail, total - reach, reach + tail) for tail in (0.0, rest)}
        #: Each kind of piece has these multiples of the loss, the first edge and the threshold.
        self._kinds = np.unique(np.round([*corners], 14), axis=0)
        self.caps = np.full(len(returns), 1 / len(returns))
        self.weight_cost = float(costs @ (1 - reaches)) * self._first_edge
        self.threshold_cost = float(costs @ reaches) + last
        self.threshold_floor = measure.lowest_tail

    def of(self, pieces: Indices) -> Indices:
        return pieces % self.caps.size

    def rows(self, pieces: Indices) -> tuple[Floats, Floats]:
        losses, edges, slopes = self._kinds[pieces // self.caps.size].T
        own = losses[:, None] * self._returns[self.of(pieces)]
        return -own - np.outer(edges, self._first_edge), slopes

    def best_threshold(self, weights: Floats) -> float:
        return float(self._measure.split(-self._returns @ weights)[0][-1])

    def largest(self, weights: Floats, threshold: float) -> tuple[Indices, Floats]:
        values, slots = self._values(weights, threshold), np.arange(self.caps.size)
        return values.argmax(axis=0) * slots.size + slots, values.max(axis=0)

    def near_kinks(self, weights: Floats, threshold: float, count: int) -> Indices:
        values = self._values(weights, threshold)
        kinds = values.argsort(axis=0)[-2:]
        slots = _smallest(np.ptp(np.take_along_axis(values, kinds, axis=0), axis=0), count)
        return (kinds[:, slots] * self.caps.size + slots).ravel()

    def _values(self, weights: Floats, threshold: float) -> Floats:
        fixed = self._kinds[:, 1:] @ [self._first_edge @ weights, threshold]
        return -np.outer(self._kinds[:, 0], self._returns @ weights) - fixed[:, None]


class SecondRisk:
    """This class tracks which slots of one period are open, and how the others are merged."""

    def __init__(self, slots: Slots, guess: Floats) -> None:
        self._slots = slots
        self._batch = 10 + 2 * int(np.count_nonzero(guess)) + math.isqrt(slots.caps.size) // 2
        self.centre_on(guess)

    def centre_on(self, guess: Floats) -> None:
        """Start afresh, with the slots open that are nearest to a kink at these weights."""
        guess = guess + _TIE_BREAK / guess.size
        threshold = self._slots.best_threshold(guess)
        self._guessed, values = self._slots.largest(guess, threshold)
        self._is_merged = values > 0
        self._open = np.zeros(0, dtype=np.intp)
        self._add(self._slots.near_kinks(guess, threshold, self._batch))

    def _add(self, pieces: Indices) -> None:
        slots = self._slots.of(pieces)
        merged = self._guessed[slots[self._is_merged[slots]]]
        self._open = np.unique(np.concatenate([self._open, pieces, merged]))
        self._is_merged[slots] = False

    def bound(self, program: SparseQP, weights: Indices, cap_row: int) -> int:
        """Add the risk to a row of the program, and return the index of its threshold."""
        slots = self._slots
        threshold = int(program.variables(1, slots.threshold_cost != 0)[0])
        if slots.threshold_cost and math.isfinite(slots.threshold_floor):
            program.put(program.rows([-slots.threshold_floor]), threshold, -1.0)
        opened, owners = np.unique(slots.of(self._open), return_inverse=True)
        excesses = program.variables(opened.size)
        program.put(program.rows(np.zeros(opened.size)), excesses, -1.0)
        rows, (coefficients, slopes) = program.rows(0.0 * owners), slots.rows(self._open)
        program.put(rows[:, None], weights, coefficients)
        program.put(rows, threshold, -slopes)
        program.put(rows, excesses[owners], -1.0)
        caps = slots.caps[self._is_merged]
        coefficients, slopes = slots.rows(self._guessed[self._is_merged])
        program.put(cap_row, weights, slots.weight_cost + caps @ coefficients)
        program.put(cap_row, threshold, slots.threshold_cost - caps @ slopes)
        program.put(cap_row, excesses, slots.caps[opened])
        return threshold

    def revise(self, weights: Floats, threshold: float, cap: float) -> bool:
        """Open the most understated slots if the weights break the cap. Return whether any were."""
        slots = self._slots
        if slots.value(weights, threshold) <= cap:
            return False
        if slots.value(weights, slots.best_threshold(weights)) <= cap:
            return False
        largest, values = slots.largest(weights, threshold)
        pieces = np.concatenate([self._open, self._guessed[self._is_merged]])
        coefficients, slopes = slots.rows(pieces)
        stated = np.where(self._is_merged, -np.inf, 0.0)
        np.maximum.at(stated, slots.of(pieces), coefficients @ weights - slopes * threshold)
        errors = slots.caps * (np.maximum(values, 0.0) - stated)
        worst = _smallest(-errors, max(self._batch, self._open.size // 2))
        wrong = worst[errors[worst] > _NEGLIGIBLE * slots.caps[worst]]
        self._add(largest[wrong])
        return bool(wrong.size)


def _smallest(values: Floats, count: int) -> Indices:
    return values.argpartition(count)[:count] if count < values.size else np.arange(values.size)
