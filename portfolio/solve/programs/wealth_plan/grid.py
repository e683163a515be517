"""An even grid in log wealth, and how one period's growth and cash flow move wealth along it.

Every vector over wealth starts with an entry for no wealth at all, and then has one for each level.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from portfolio.arguments import Floats
from portfolio.solve.programs.wealth_plan.growth import Growth, on_lattice, spread

Integers = NDArray[np.intp]
#: The step in log wealth lies in this range, and is a fifth of the calmest portfolio's deviation if
#: it can be. It is larger only where growth alone would span more than `_MOST_LEVELS`.
_STEPS, _MOST_LEVELS = (0.002, 0.005), 4000
#: The grid reaches this many standard deviations above the boldest portfolio's median.
_DEVIATIONS = 5
#: It reaches down to this share of the smallest amount, but spans no more than the second below the
#: largest. Below that, values are interpolated towards no wealth.
_FLOOR, _DEEPEST = 1e-2, 1e-7
#: Growth by e to this power is as good as infinite, and its square still fits in a float.
_MOST_LOG_GROWTH = 200


@dataclass(frozen=True, eq=False)
class Goal:
    """The wealth today, the wealth wanted, and the cash flow at the end of each period."""

    wealth: float
    amount: float
    flows: Floats


class Places(NamedTuple):
    """Where some amounts fall on a grid: the entry below each, and the share of the one above."""

    below: Integers
    upper: Floats

    def read(self, values: Floats) -> Floats:
        """Interpolate values that are given along the last axis."""
        lower = values.take(self.below, axis=-1)
        return lower + self.upper * (values.take(self.below + 1, axis=-1) - lower)

    def spread(self, masses: Floats, size: int) -> Floats:
        return spread(masses, self.below, self.upper, size)


@dataclass(frozen=True, eq=False)
class Grid:
    step: float
    levels: Floats

    @classmethod
    def for_goal(cls, goal: Goal, growths: Sequence[Growth]) -> "Grid":
        """Cover the wealth that can arise.

        Neither the step nor the place of a level depends on the wealth or the flows. The error of
        the grid therefore cannot make more of either look worse.
        """
        means, deviations = np.array([growth.moments for growth in growths]).T
        times = np.arange(1, goal.flows.size + 1)[:, None]
        spreads = _DEVIATIONS * deviations * np.sqrt(times)
        rise = float(np.clip((means * times + spreads).max(), 0.1, _MOST_LOG_GROWTH))
        fall = float(np.clip((spreads - means * times).max(), 0.1, -math.log(_DEEPEST)))
        step = max(float(np.clip(deviations.min() / 5, *_STEPS)), (rise + fall) / _MOST_LEVELS)
        largest = goal.wealth + goal.flows.clip(min=0).sum()
        amounts = np.abs([goal.wealth, *goal.flows])
        lowest = amounts[amounts > 0].min() * (_FLOOR if goal.flows.any() else 1.0)
        if not (goal.flows > 0).all():  # Deposits keep wealth from falling below one of them.
            lowest = min(lowest, (goal.wealth or largest) * math.exp(-fall))
        anchor = goal.amount or 1.0
        first = math.floor(math.log(max(lowest, _DEEPEST * largest) / anchor) / step)
        last = math.ceil((math.log(largest / anchor) + rise) / step)
        return cls(step, anchor * np.exp(step * np.arange(first, last + 1)))

    @property
    def size(self) -> int:
        return self.levels.size + 1

    def locate(self, amounts: Floats) -> Places:
        """Place amounts between levels. One beyond either end counts as that end."""
        lowest = self.levels[0]
        logs = 1 + np.log(np.maximum(amounts, lowest) / lowest) / self.step
        places = np.where(amounts < lowest, amounts / lowest, logs).clip(0, self.size - 1)
        below = np.minimum(places.astype(np.intp), self.size - 2)
        return Places(below, places - below)


class Arrival(NamedTuple):
    """The wealth after a period's growth and cash flow, which is negative if that went unpaid."""

    amounts: Floats
    places: Places
    #: The share of each amount's cell that can pay the flow.
    solvent: Floats


class Transitions:
    """Applies each portfolio's growth to vectors over a grid, by fast Fourier transform."""

    def __init__(self, grid: Grid, growths: Sequence[Growth]) -> None:
        lattices = [on_lattice(each.logs / grid.step, each.probabilities) for each in growths]
        first = min(start for start, _ in lattices)
        width = max(start + masses.size for start, masses in lattices) - first
        kernels = np.zeros((len(growths), width))
        for kernel, (start, masses) in zip(kernels, lattices, strict=True):
            kernel[start - first : start - first + masses.size] = masses
        count = grid.levels.size + width - 1
        self.grid, self._lost = grid, (1 - kernels.sum(axis=1)).clip(min=0)
        #: Wealth after growth lies on a longer grid, since it can leave either end.
        self.grown = np.append(0.0, grid.levels[0] * np.exp(grid.step * (first + np.arange(count))))
        self._length = fft.next_fast_len(count, real=True)
        self._spectra = fft.rfft(kernels, self._length)
        self._arrival: tuple[float, Arrival] | None = None

    def arrival(self, flow: float) -> Arrival:
        if self._arrival is None or self._arrival[0] != flow:
            amounts = self.grown + flow
            solvent = self.share_above(amounts, 0.0) if flow < 0 else np.ones(amounts.size)
            self._arrival = flow, Arrival(amounts, self.grid.locate(amounts), solvent)
        return self._arrival[1]

    def share_above(self, amounts: Floats, level: float) -> Floats:
        """Return the share of each cell of grown wealth whose amounts reach a level."""
        widths = self.grid.step * self.grown[1:]
        return np.append(amounts[0] >= level, (0.5 + (amounts[1:] - level) / widths).clip(0, 1))

    def expect(self, values: Floats) -> Floats:
        """Return each portfolio's expected value of grown wealth, from each entry of the grid.

        `values` is one vector for all portfolios, or has a row for each.
        """
        at_zero = np.broadcast_to(values[..., :1], (len(self._spectra), 1))
        spectra = fft.rfft(values[..., 1:], self._length) * self._spectra.conj()
        expected = fft.irfft(spectra, self._length)[:, : self.grid.levels.size]
        return np.hstack([at_zero, expected + self._lost[:, None] * at_zero])

    def grow(self, masses: Floats, choices: Integers) -> Floats:
        """Return the distribution of grown wealth, if each entry holds the portfolio it chose."""
        held = np.unique(choices[1:])
        parts = np.where(choices[1:] == held[:, None], masses[1:], 0.0)
        spectrum = (fft.rfft(parts, self._length) * self._spectra[held]).sum(axis=0)
        grown = fft.irfft(spectrum, self._length)[: self.grown.size - 1].clip(min=0)
        return np.append(masses[0] + self._lost[held] @ parts.sum(axis=1), grown)
