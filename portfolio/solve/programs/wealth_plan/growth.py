"""The distribution of a portfolio's growth over one period, found with no random numbers."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from portfolio.arguments import Floats

#: A row's log return is placed on a lattice with this many points to a standard deviation, which
#: adds a ten-thousandth to its variance.
_POINTS_PER_DEVIATION = 40
#: The lattice spans this many standard deviations each way, beyond a few of the largest moves.
_DEVIATIONS, _LARGEST_MOVES = 10, 4
#: Less probability than this is left out of a tail. It is just above the noise of the transform.
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True, eq=False)
class Growth:
    """Log growth, as values and their probabilities. What those lack of 1 is a total loss."""

    logs: Floats
    probabilities: Floats

    @classmethod
    def of_rows(cls, returns: Floats, length: int) -> "Growth":
        """Compound `length` independent draws from equally likely returns, by convolution."""
        logs = np.log1p(returns[returns > -1])
        if not logs.size:
            return cls(np.zeros(1), np.zeros(1))
        survival, mean, deviation = (logs.size / returns.size) ** length, logs.mean(), logs.std()
        if length == 1 or deviation < 1e-12:
            return cls(length * logs, np.full(logs.size, survival / logs.size))
        step, largest = deviation / _POINTS_PER_DEVIATION, np.abs(logs - mean).max()
        reach = _DEVIATIONS * deviation * math.sqrt(length) + _LARGEST_MOVES * largest
        size = fft.next_fast_len(
            2 * math.ceil(min(reach, length * largest) / step) + 2 * length + 2
        )
        # The lattice wraps round, with the mean at zero, so that its sums stay centred.
        first, row = on_lattice((logs - mean) / step, np.full(logs.size, 1 / logs.size))
        row = np.roll(np.pad(row, (0, size - row.size)), first)
        total = fft.fftshift(fft.irfft(fft.rfft(row) ** length, size))
        likely = np.flatnonzero(total > _NEGLIGIBLE)
        values = length * mean + step * (likely - size // 2)
        return cls(values, survival * total[likely] / total[likely].sum())

    @classmethod
    def lognormal(cls, log_mean: float, log_deviation: float) -> "Growth":
        scores = np.linspace(-7, 7, 14 * _POINTS_PER_DEVIATION + 1)
        density = np.exp(-(scores**2) / 2)
        return cls(log_mean + log_deviation * scores, density / density.sum())

    @classmethod
    def of_moments(cls, mean: float, variance: float, length: int) -> "Growth":
        """Compound `length` rows of the lognormal that has this mean and variance of return."""
        if mean <= -1:
            return cls(np.zeros(1), np.zeros(1))
        log_variance = math.log1p(variance / (1 + mean) ** 2)
        log_mean = math.log1p(mean) - log_variance / 2
        return cls.lognormal(length * log_mean, math.sqrt(length * log_variance))

    def shifted(self, log_change: float) -> "Growth":
        return replace(self, logs=self.logs + log_change)

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of log growth, short of a total loss."""
        if not (survival := self.probabilities.sum()):
            return 0.0, 0.0
        mean = float(self.probabilities @ self.logs / survival)
        return mean, math.sqrt(self.probabilities @ (self.logs - mean) ** 2 / survival)


def on_lattice(places: Floats, masses: Floats) -> tuple[int, Floats]:
    """Share each mass between the whole numbers on either side, which keeps the mean.

    Return the first whole number, and the masses from there on.
    """
    below = np.floor(places).astype(np.intp)
    first, upper = int(below.min()), places - below
    size = int(below.max()) - first + 2
    return first, spread(masses, below - first, upper, size)


def spread(masses: Floats, below: NDArray[np.intp], upper: Floats, size: int) -> Floats:
    """Give the share `upper` of each mass to the entry after `below`, and the rest to that one."""
    lower_part = np.bincount(below, masses * (1 - upper), size)
    return np.asarray(lower_part + np.bincount(below + 1, masses * upper, size), float)
