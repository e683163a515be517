"""Write a piecewise-linear measure as a sum over slots of cap * max(0, the largest piece).

A piece is linear in the weights and in one threshold. For a hinge, a slot is one period and has one
piece. For drawdowns, a slot is a date and has a piece for each earlier peak. Pieces are known by
number, and are built only when they are needed.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.estimates.market import Market
from portfolio.risk.forms import DrawdownTail, HingeSum


class Pieces(ABC):
    """This class describes the pieces of one measure on one table of scaled returns.

    The values of pieces are read from a `series`, which is the weights times `table`.
    """

    table: Floats
    caps: Floats
    weight_cost: Floats
    threshold_cost: float
    threshold_floor: float

    @abstractmethod
    def slots(self, pieces: Indices) -> Indices:
        """Return the slot of each piece."""

    @abstractmethod
    def best(self, series: Floats) -> Indices:
        """Return the largest piece of every slot."""

    @abstractmethod
    def read(self, series: Floats, pieces: Indices) -> Floats:
        """Return the part of each piece that the weights decide. `series` may have several rows."""

    @abstractmethod
    def gather(self, pieces: Indices, amounts: Floats) -> Floats:
        """Apply the transpose of `read`: return each entry's coefficient in a sum of pieces."""

    @abstractmethod
    def threshold_slopes(self, pieces: Indices) -> Floats:
        """Return how much each piece falls for a unit of threshold."""

    def margins(self, series: Floats, threshold: float, pieces: Indices) -> Floats:
        return self.read(series, pieces) - threshold * self.threshold_slopes(pieces)

    def best_threshold(self, series: Floats, pieces: Indices) -> float:
        """Return the threshold that minimises the measure, given the largest pieces."""
        threshold_slopes = self.threshold_slopes(pieces)
        moved = threshold_slopes > 0
        if not moved.any():
            return 0.0
        kinks = self.read(series, pieces[moved]) / threshold_slopes[moved]
        order = np.argsort(-kinks)
        savings = np.cumsum((self.caps * threshold_slopes)[moved][order])
        index = min(int(np.searchsorted(savings, self.threshold_cost)), order.size - 1)
        return max(float(kinks[order[index]]), self.threshold_floor)

    def tangent(self, weights: Floats) -> Floats:
        """Return the g for which g'w equals the measure here, and is no greater anywhere else.

        The pieces count in full, from the deepest on, until they offset the cost of the threshold.
        """
        series = weights @ self.table
        best = self.best(series)
        depths, threshold_slopes = self.read(series, best), self.threshold_slopes(best)
        amounts = self.caps * ((depths > 0) & (threshold_slopes == 0))
        moved = np.flatnonzero((threshold_slopes > 0) & (depths > self.threshold_floor))
        if moved.size:
            kinks = -depths[moved] / threshold_slopes[moved]
            costs = (self.caps * threshold_slopes)[moved]
            last = min(int(self.threshold_cost / costs.min()) + 1, moved.size - 1)
            order = kinks.argpartition(last)[: last + 1]
            order = order[kinks[order].argsort()]
            paid = np.minimum(np.cumsum(costs[order]), self.threshold_cost)
            amounts[moved[order]] = np.diff(paid, prepend=0.0) / threshold_slopes[moved[order]]
        return self.weight_cost + self.table @ self.gather(best, amounts)


def pieces_of(market: Market, form: HingeSum | DrawdownTail) -> Pieces:
    returns = market.returns / market.scale
    if isinstance(form, HingeSum):
        return HingePieces(form, returns, market.mean / market.scale)
    return DrawdownPieces(form, returns)


def _totals(indices: Indices, amounts: Floats, length: int) -> Floats:
    return np.bincount(indices, amounts, length).astype(np.float64, copy=False)


class HingePieces(Pieces):
    """Piece h * periods + t is hinge h in period t."""

    def __init__(self, form: HingeSum, returns: Floats, mean: Floats) -> None:
        periods = len(returns)
        shifts = {(hinge.mean, hinge.level) for hinge in form.hinges}
        blocks = {shift: block for block, shift in enumerate(shifts)}
        # The weights add up to 1, so a fixed level can be added to every column.
        self.table = np.ascontiguousarray(
            np.vstack([share * mean + level - returns for share, level in shifts]).T
        )
        self._entries = np.concatenate(
            [
                blocks[hinge.mean, hinge.level] * periods + np.arange(periods)
                for hinge in form.hinges
            ]
        )
        self._threshold_slopes = np.repeat([hinge.reach for hinge in form.hinges], periods)
        self._all = np.arange(self._entries.size)
        self.caps = np.repeat([hinge.slope / periods for hinge in form.hinges], periods)
        self.weight_cost = form.mean * mean
        self.threshold_cost, self.threshold_floor = form.threshold_cost, form.threshold_floor

    def slots(self, pieces: Indices) -> Indices:
        return pieces

    def best(self, series: Floats) -> Indices:
        return self._all

    def read(self, series: Floats, pieces: Indices) -> Floats:
        return series.take(self._entries[pieces], axis=-1)

    def gather(self, pieces: Indices, amounts: Floats) -> Floats:
        return _totals(self._entries[pieces], amounts, self.table.shape[1])

    def threshold_slopes(self, pieces: Indices) -> Floats:
        return self._threshold_slopes[pieces]


class DrawdownPieces(Pieces):
    """Piece date * length + peak is the fall from one entry of the path to a later one."""

    def __init__(self, form: DrawdownTail, returns: Floats) -> None:
        periods, size = returns.shape
        path = np.cumsum(returns, axis=0)
        # Entry 0 is the starting capital or, if that is no peak, a copy of the first entry.
        first = np.zeros((1, size)) if form.from_start else path[:1]
        self.table = np.ascontiguousarray(np.vstack([first, path]).T)
        self._length = periods + 1
        self._indices = np.arange(self._length)
        self.caps = np.full(periods, 1 / (form.share * periods))
        self.weight_cost = np.zeros(size)
        self.threshold_cost, self.threshold_floor = 1.0, -math.inf

    def slots(self, pieces: Indices) -> Indices:
        return pieces // self._length - 1

    def best(self, series: Floats) -> Indices:
        at_peak = series >= np.maximum.accumulate(series)
        peaks = np.maximum.accumulate(self._indices * at_peak)
        return (self._indices * self._length + peaks)[1:]

    def read(self, series: Floats, pieces: Indices) -> Floats:
        dates, peaks = np.divmod(pieces, self._length)
        return series.take(peaks, axis=-1) - series.take(dates, axis=-1)

    def gather(self, pieces: Indices, amounts: Floats) -> Floats:
        dates, peaks = np.divmod(pieces, self._length)
        return _totals(peaks, amounts, self._length) - _totals(dates, amounts, self._length)

    def threshold_slopes(self, pieces: Indices) -> Floats:
        return np.ones(pieces.size)
