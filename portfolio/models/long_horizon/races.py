"""Getting ahead of a benchmark before falling behind it (Satchell and Scowcroft 2003, chapter 11).

Wealth is split between one risky asset and cash, and prices are geometric Brownian motions. The
ratio of wealth to the benchmark starts at 1. Rates and times share one unit, usually a year.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, positive, share, store, whole
from portfolio.errors import DataError, UndefinedError

_MOST_STEPS, _SHOWN, _BLOCK = 100_000, 20, 64


@dataclass(frozen=True, eq=False, kw_only=True)
class RaceSimulation:
    """The odds and the mean time are of the races that ended, and NaN if none did.

    Attributes:
        unfinished: The share that was still running after 100,000 steps.
        paths: The ratio in the first twenty races, by time.
    """

    odds: float
    time: float
    unfinished: float
    paths: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class _Race:
    #: The mean log return plus half the variance.
    drift: float
    volatility: float
    cash_rate: float
    goal: float = 1.2
    floor: float = 0.9

    def __post_init__(self) -> None:
        store(
            self,
            **{each.name: number(each.name, getattr(self, each.name)) for each in fields(self)},
        )
        positive("volatility", self.volatility)
        if not 0 < self.floor < 1 < self.goal:
            raise DataError(
                "The floor must be between 0 and 1, and the goal above 1, as in 0.9 and 1.2."
            )

    @property
    def growth_weight(self) -> float:
        """The weight at which wealth grows fastest."""
        return (self.drift - self.cash_rate) / self.volatility**2

    def _run(
        self,
        weight: Callable[[Floats], Floats | float],
        benchmark: Callable[[Floats, Floats, np.random.Generator], Floats],
        steps: int,
        paths: int,
        seed: int,
    ) -> RaceSimulation:
        """`benchmark` gives its gross returns from the asset's and from the asset's shocks."""
        rng, step = np.random.default_rng(whole("seed", seed, 0)), 1 / whole("steps", steps, 1)
        paths, cash = whole("paths", paths, 1, 100_000), math.exp(self.cash_rate * step)
        ratios, running, trail = np.ones(paths), np.arange(paths), [np.ones(min(paths, _SHOWN))]
        wins, total, taken = 0, 0.0, 0
        while running.size and taken < _MOST_STEPS:
            shocks = rng.standard_normal((_BLOCK, running.size))
            asset = np.exp(
                (self.drift - self.volatility**2 / 2) * step + self.volatility * step**0.5 * shocks
            )
            index, track = np.maximum(benchmark(asset, shocks, rng), 1e-9), np.empty(shocks.shape)
            for row in range(_BLOCK):
                # Clipping holds a race that has ended still, until the block is looked at.
                ratios = np.clip(ratios, self.floor, self.goal)
                track[row] = ratios = (
                    ratios * (cash + weight(ratios) * (asset[row] - cash)) / index[row]
                )
            out = (track <= self.floor) | (track >= self.goal)
            ended, first = out.any(axis=0), out.argmax(axis=0)
            wins += int((track[first, np.arange(running.size)] >= self.goal)[ended].sum())
            total += float((taken + 1 + first[ended]).sum()) * step
            if (shown := running < _SHOWN).any():
                rows = np.full((_BLOCK, trail[0].size), np.nan)
                rows[:, running[shown]] = np.where(
                    np.cumsum(out[:, shown], axis=0) - out[:, shown] > 0, np.nan, track[:, shown]
                )
                trail += [*rows]
            ratios, running, taken = ratios[~ended], running[~ended], taken + _BLOCK
        done = (paths - running.size) or math.nan
        table = pd.DataFrame(trail, pd.Index(step * np.arange(len(trail)), name="time")).dropna(
            how="all"
        )
        return RaceSimulation(
            odds=wins / done, time=total / done, unfinished=running.size / paths, paths=table
        )


@dataclass(frozen=True, kw_only=True)
class RaceAgainstIndex(_Race):
    """The benchmark is an outside series, and the weight in the asset is constant.

    >>> race = RaceAgainstIndex(drift=0.1, volatility=0.2, cash_rate=0.03, benchmark_drift=0.07,
    ...     benchmark_volatility=0.12, correlation=0.6)
    >>> round(race.odds(race.best_weight()), 3)
    0.412
    """

    benchmark_drift: float
    benchmark_volatility: float
    correlation: float

    def __post_init__(self) -> None:
        super().__post_init__()
        positive("benchmark_volatility", self.benchmark_volatility)
        if abs(self.correlation) >= 1:
            raise DataError(
                "The correlation must be above -1 and below 1. Race against a mix of the asset and "
                "cash instead."
            )

    @property
    def tracking_weight(self) -> float:
        return self.correlation * self.benchmark_volatility / self.volatility

    def _moments(self, weight: float) -> tuple[float, float]:
        """The drift and the variance of the ratio."""
        shared, own = self.volatility**2 * self.tracking_weight, self.benchmark_volatility**2
        drift = (self.drift - self.cash_rate - shared) * weight - (
            self.benchmark_drift - self.cash_rate - own
        )
        return drift, (weight * self.volatility) ** 2 + own - 2 * weight * shared

    def growth(self, weight: float) -> float:
        """The mean log growth of the ratio."""
        drift, variance = self._moments(number("weight", weight))
        return drift - variance / 2

    def odds(self, weight: float) -> float:
        """The chance of reaching the goal before the floor."""
        power = -2 * self.growth(weight) / self._moments(weight)[1]
        down, whole_way = -math.log(self.floor), math.log(self.goal / self.floor)
        if abs(power) < 1e-7:
            return down / whole_way
        share_of = math.expm1(-abs(power) * down) / math.expm1(-abs(power) * whole_way)
        return share_of * math.exp(-max(power, 0.0) * (whole_way - down))

    def time(self, weight: float) -> float:
        """The expected time to either of them."""
        growth, variance, down = (
            self.growth(weight),
            self._moments(weight)[1],
            -math.log(self.floor),
        )
        if abs(growth) < 1e-6 * variance:
            return down * math.log(self.goal) / variance
        return (self.odds(weight) * math.log(self.goal / self.floor) - down) / growth

    def best_weight(self, lower: float = -math.inf, upper: float = math.inf) -> float:
        """The weight with the best odds.

        Raises:
            UndefinedError: The odds keep rising as the weight grows.
        """
        lag = -self._moments(0.0)[0]
        edge, beta = self._moments(1.0)[0] + lag, self.tracking_weight
        found = [beta] * (lag <= 0)
        if abs(edge) > 1e-12:
            middle, spread = lag / edge, self.benchmark_volatility / self.volatility
            found = [
                middle + math.copysign(math.sqrt(middle**2 + spread**2 - 2 * beta * middle), edge)
            ]
        ends = [number("A bound", end, infinite=True) for end in (lower, upper)]
        if not (found := [w for w in (*found, *ends) if lower <= w <= upper and math.isfinite(w)]):
            raise UndefinedError(
                "No finite weight has the best odds. Give the weight a floor and a cap."
            )
        return max(found, key=lambda weight: float(np.divide(*self._moments(weight))))

    def simulate(
        self, weight: float, *, steps: int = 252, paths: int = 2000, seed: int = 0
    ) -> RaceSimulation:
        """With `steps` rebalancings in a unit of time."""
        spread, step, held = (
            self.benchmark_volatility,
            1 / whole("steps", steps, 1),
            number("weight", weight),
        )

        def benchmark(_: Floats, shocks: Floats, rng: np.random.Generator) -> Floats:
            mixed = self.correlation * shocks + math.sqrt(
                1 - self.correlation**2
            ) * rng.standard_normal(shocks.shape)
            return np.exp(
                (self.benchmark_drift - spread**2 / 2) * step + spread * step**0.5 * mixed
            )

        return self._run(lambda _: held, benchmark, steps, paths, seed)


@dataclass(frozen=True, kw_only=True)
class RaceAgainstMix(_Race):
    """The benchmark holds `benchmark_weight` of the same asset, and cash.

    One number, the `shift`, sets the policy: the weight is growth_weight + (growth_weight -
    benchmark_weight) * shift / ratio. Zero grows fastest, and minus the floor never reaches it.
    """

    benchmark_weight: float = 0.6

    @property
    def edge(self) -> float:
        """How much faster than the benchmark wealth can grow."""
        return (self.volatility * (self.growth_weight - self.benchmark_weight)) ** 2 / 2

    def _checked(self, shift: float) -> float:
        if self.edge < 1e-14:
            raise UndefinedError(
                "The benchmark already grows as fast as any mix, so there is no edge to use. "
                "Change its weight."
            )
        if number("shift", shift) < -self.floor - 1e-12:
            raise DataError(
                f"shift must be {-self.floor:g} or more, which already never reaches the floor."
            )
        return shift

    def shift_for_odds(self, odds: float) -> float:
        """Zero if the fastest growth has those odds already, since more risk would only
        end it sooner."""
        if share("odds", odds) <= self.odds(0.0):
            return 0.0
        above, span = 1 - self.floor, self.goal - self.floor
        return max((odds * span - self.goal * above) / (above - odds * span), -self.floor)

    def shift_for_patience(self, patience: float) -> float:
        """The best odds times `patience`, less the expected time."""
        self._checked(0.0)
        keep = math.exp(-self.edge * positive("patience", patience))
        return (self.goal * keep - self.floor) / (1 - keep)

    def weight(self, shift: float, ratio: float = 1.0) -> float:
        return self.growth_weight + (self.growth_weight - self.benchmark_weight) * self._checked(
            shift
        ) / positive("ratio", ratio)

    def odds(self, shift: float) -> float:
        """The chance of reaching the goal before the floor."""
        return (
            (1 - self.floor)
            * (self.goal + self._checked(shift))
            / ((1 + shift) * (self.goal - self.floor))
        )

    def time(self, shift: float) -> float:
        """The expected time to either of them."""
        odds, up = self.odds(shift), math.log((self.goal + shift) / (1 + shift))
        if self.floor + shift < 1e-12:
            return up / self.edge
        return (odds * up + (1 - odds) * math.log((self.floor + shift) / (1 + shift))) / self.edge

    def simulate(
        self,
        shift: float,
        *,
        max_weight: float | None = None,
        steps: int = 252,
        paths: int = 2000,
        seed: int = 0,
    ) -> RaceSimulation:
        """With `steps` rebalancings in a unit of time. Under a cap the formulas no longer hold."""
        cap = math.inf if max_weight is None else positive("max_weight", max_weight)
        lean, cash = (
            self.weight(shift) - self.growth_weight,
            math.exp(self.cash_rate / whole("steps", steps, 1)),
        )
        best = self.growth_weight

        def weight(ratios: Floats) -> Floats:
            wanted = best + lean / ratios
            return wanted if max_weight is None else np.clip(wanted, -cap, cap)

        return self._run(
            weight,
            lambda asset, *_: cash + self.benchmark_weight * (asset - cash),
            steps,
            paths,
            seed,
        )
