"""The probability of outperforming a benchmark (Satchell and Scowcroft 2003, chapter 11).

Wealth is split between one risky asset and cash, and prices are geometric Brownian motions. The
ratio of wealth to the benchmark starts at 1, and a race ends when it first reaches a goal or a
floor. Rates and times share one unit, usually a year.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, fraction, number, positive, set_fields, whole
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, UndefinedError
from portfolio.public import public

_MAX_STEPS, _RECORDED_PATHS, _BLOCK = 100_000, 20, 64


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RaceSimulation(Summarised):
    """A Monte Carlo estimate of the probability and the time of outperforming a benchmark.

    The method `simulate` of `RaceAgainstIndex` and of `RaceAgainstMix` returns it.

    Attributes:
        odds: The share of the finished paths that reached the goal before the floor. It is NaN if
            none finished.
        time: The mean duration of the finished paths, in the unit of the rates. It is NaN if none
            finished.
        unfinished: The share of the paths that were still running after 100,000 steps.
        paths: The ratio of wealth to the benchmark on the first twenty paths, indexed by time.

    Example:
        >>> import portfolio as pf
        >>> race = pf.RaceAgainstMix(drift=0.1, volatility=0.2, cash_rate=0.03)
        >>> round(race.simulate(0.0).odds, 1), round(race.odds(0.0), 1)
        (0.4, 0.4)
    """

    odds: float
    time: float
    unfinished: float
    paths: pd.DataFrame

    def _summary(self) -> Summary:
        figures = {
            "Probability of reaching the goal first": self.odds,
            "Mean time to the goal or the floor": self.time,
            "Share unfinished": self.unfinished,
        }
        return Summary("Simulated race against a benchmark", figures)


@dataclass(frozen=True, kw_only=True)
class _Race:
    """The market and the two barriers that both kinds of race share.

    Args:
        drift: The asset's drift per unit of time, which is its mean log return plus half its
            variance.
        volatility: The asset's volatility per unit of time.
        cash_rate: The return on cash per unit of time, compounded continuously.
        goal: The ratio of wealth to the benchmark at which the race is won, above 1.
        floor: The ratio at which the race is lost, between 0 and 1.
    """

    drift: float
    volatility: float
    cash_rate: float
    goal: float = 1.2
    floor: float = 0.9

    def __post_init__(self) -> None:
        set_fields(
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
        """The growth-optimal (Kelly) weight in the asset."""
        return (self.drift - self.cash_rate) / self.volatility**2

    def _run(
        self,
        weight: Callable[[Floats], Floats | float],
        benchmark: Callable[[Floats, Floats, np.random.Generator], Floats],
        steps: int,
        paths: int,
        seed: int,
    ) -> RaceSimulation:
        """Simulate races. `benchmark` maps the asset's gross returns and shocks to its own."""
        rng = np.random.default_rng(whole("seed", seed, 0))
        step = 1 / whole("steps", steps, 1)
        paths = whole("paths", paths, 1, 100_000)
        cash = math.exp(self.cash_rate * step)
        ratios = np.ones(paths)
        running = np.arange(paths)
        recorded = [np.ones(min(paths, _RECORDED_PATHS))]
        wins, total_time, steps_taken = 0, 0.0, 0
        while running.size and steps_taken < _MAX_STEPS:
            shocks = rng.standard_normal((_BLOCK, running.size))
            asset = np.exp(
                (self.drift - self.volatility**2 / 2) * step + self.volatility * step**0.5 * shocks
            )
            index = np.maximum(benchmark(asset, shocks, rng), 1e-9)
            block = np.empty(shocks.shape)
            for row in range(_BLOCK):
                # Clipping keeps a finished race near its barrier until the block is examined.
                ratios = np.clip(ratios, self.floor, self.goal)
                block[row] = ratios = (
                    ratios * (cash + weight(ratios) * (asset[row] - cash)) / index[row]
                )
            at_barrier = (block <= self.floor) | (block >= self.goal)
            ended = at_barrier.any(axis=0)
            first = at_barrier.argmax(axis=0)
            wins += int((block[first, np.arange(running.size)] >= self.goal)[ended].sum())
            total_time += float((steps_taken + 1 + first[ended]).sum()) * step
            if (is_recorded := running < _RECORDED_PATHS).any():
                rows = np.full((_BLOCK, recorded[0].size), np.nan)
                rows[:, running[is_recorded]] = np.where(
                    np.cumsum(at_barrier[:, is_recorded], axis=0) - at_barrier[:, is_recorded] > 0,
                    np.nan,
                    block[:, is_recorded],
                )
                recorded += [*rows]
            ratios = ratios[~ended]
            running = running[~ended]
            steps_taken += _BLOCK
        finished = (paths - running.size) or math.nan
        table = pd.DataFrame(
            recorded, pd.Index(step * np.arange(len(recorded)), name="time")
        ).dropna(how="all")
        return RaceSimulation(
            odds=wins / finished,
            time=total_time / finished,
            unfinished=running.size / paths,
            paths=table,
        )


@public
@dataclass(frozen=True, kw_only=True)
class RaceAgainstIndex(_Race):
    """The probability of outperforming an outside index by a margin before falling behind it.

    Wealth is split between one risky asset and cash, at a constant weight that is rebalanced
    continuously. Its ratio to the index starts at 1, and the race ends when that first reaches
    `goal` or `floor`. Prices are geometric Brownian motions (Satchell and Scowcroft 2003, chapter
    11). Rates are fractions, and share one unit with times, usually a year.

    Args:
        benchmark_drift: The index's drift, which is its mean log return plus half its variance.
        benchmark_volatility: The index's volatility per unit of time.
        correlation: The correlation of the index with the asset, strictly between -1 and 1.

    Example:
        >>> import portfolio as pf
        >>> race = pf.RaceAgainstIndex(
        ...     drift=0.1, volatility=0.2, cash_rate=0.03,
        ...     benchmark_drift=0.07, benchmark_volatility=0.12, correlation=0.6,
        ... )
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
        """The weight in the asset that has the least tracking error against the index."""
        return self.correlation * self.benchmark_volatility / self.volatility

    def _moments(self, weight: float) -> tuple[float, float]:
        """Return the drift and the variance of the ratio of wealth to the index."""
        covariance = self.volatility**2 * self.tracking_weight
        benchmark_variance = self.benchmark_volatility**2
        drift = (self.drift - self.cash_rate - covariance) * weight - (
            self.benchmark_drift - self.cash_rate - benchmark_variance
        )
        return drift, (weight * self.volatility) ** 2 + benchmark_variance - 2 * weight * covariance

    def growth(self, weight: float) -> float:
        """Return the mean log growth of the ratio of wealth to the index, per unit of time.

        Args:
            weight: The fraction of wealth in the asset.
        """
        drift, variance = self._moments(number("weight", weight))
        return drift - variance / 2

    def odds(self, weight: float) -> float:
        """Return the probability of reaching the goal before the floor.

        Args:
            weight: The fraction of wealth in the asset.
        """
        power = -2 * self.growth(weight) / self._moments(weight)[1]
        to_floor = -math.log(self.floor)
        floor_to_goal = math.log(self.goal / self.floor)
        if abs(power) < 1e-7:
            return to_floor / floor_to_goal
        fraction = math.expm1(-abs(power) * to_floor) / math.expm1(-abs(power) * floor_to_goal)
        return fraction * math.exp(-max(power, 0.0) * (floor_to_goal - to_floor))

    def time(self, weight: float) -> float:
        """Return the expected time until either the goal or the floor is reached.

        Args:
            weight: The fraction of wealth in the asset.
        """
        growth = self.growth(weight)
        variance = self._moments(weight)[1]
        to_floor = -math.log(self.floor)
        if abs(growth) < 1e-6 * variance:
            return to_floor * math.log(self.goal) / variance
        return (self.odds(weight) * math.log(self.goal / self.floor) - to_floor) / growth

    def best_weight(self, lower: float = -math.inf, upper: float = math.inf) -> float:
        """Return the weight with the highest probability of reaching the goal before the floor.

        Args:
            lower: The lowest weight allowed.
            upper: The highest weight allowed.

        Raises:
            UndefinedError: The probability keeps rising as the position grows.
        """
        benchmark_lead = -self._moments(0.0)[0]
        drift_per_weight = self._moments(1.0)[0] + benchmark_lead
        beta = self.tracking_weight
        candidates = [beta] if benchmark_lead <= 0 else []
        if abs(drift_per_weight) > 1e-12:
            middle = benchmark_lead / drift_per_weight
            volatility_ratio = self.benchmark_volatility / self.volatility
            root = math.sqrt(middle**2 + volatility_ratio**2 - 2 * beta * middle)
            candidates = [middle + math.copysign(root, drift_per_weight)]
        bounds = [number("A bound", end, infinite=True) for end in (lower, upper)]
        candidates = [w for w in (*candidates, *bounds) if lower <= w <= upper and math.isfinite(w)]
        if not candidates:
            raise UndefinedError(
                "No finite weight has the best odds. Give the weight a floor and a cap."
            )
        return max(candidates, key=lambda weight: float(np.divide(*self._moments(weight))))

    @public
    def simulate(
        self, weight: float, *, steps: int = 252, paths: int = 2000, seed: int = 0
    ) -> RaceSimulation:
        """Simulate the race with discrete rebalancing, and return a `RaceSimulation`.

        Args:
            weight: The fraction of wealth in the asset.
            steps: The number of rebalancings in a unit of time.
            paths: The number of simulated races.
        """
        volatility = self.benchmark_volatility
        step = 1 / whole("steps", steps, 1)
        constant_weight = number("weight", weight)

        def benchmark(_: Floats, shocks: Floats, rng: np.random.Generator) -> Floats:
            noise = rng.standard_normal(shocks.shape)
            benchmark_shocks = (
                self.correlation * shocks + math.sqrt(1 - self.correlation**2) * noise
            )
            return np.exp(
                (self.benchmark_drift - volatility**2 / 2) * step
                + volatility * step**0.5 * benchmark_shocks
            )

        return self._run(lambda _: constant_weight, benchmark, steps, paths, seed)


@public
@dataclass(frozen=True, kw_only=True)
class RaceAgainstMix(_Race):
    """The probability of outperforming a constant mix of the same asset and cash by a margin.

    The ratio of wealth to the mix starts at 1, and the race ends when it first reaches `goal` or
    `floor`. Prices are geometric Brownian motions (Satchell and Scowcroft 2003, chapter 11). Rates
    are fractions, and share one unit with times, usually a year.

    One number, the shift, sets the policy. The weight in the asset is growth_weight +
    (growth_weight - benchmark_weight) * shift / ratio. A shift of zero grows fastest, and a shift
    of minus the floor never reaches the floor.

    Args:
        benchmark_weight: The benchmark's weight in the asset. The rest of it is cash.

    Example:
        >>> import portfolio as pf
        >>> race = pf.RaceAgainstMix(drift=0.1, volatility=0.2, cash_rate=0.03)
        >>> shift = race.shift_for_odds(0.6)
        >>> round(race.weight(shift), 4), round(race.time(shift), 1)
        (0.8875, 5.6)
    """

    benchmark_weight: float = 0.6

    @property
    def edge(self) -> float:
        """The most by which the growth rate of wealth can exceed the benchmark's."""
        return (self.volatility * (self.growth_weight - self.benchmark_weight)) ** 2 / 2

    def _checked_shift(self, shift: float) -> float:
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
        """Return the shift that reaches the goal first with a given probability.

        It is zero if the growth-optimal policy already does better, since more risk would only end
        the race sooner.

        Args:
            odds: The probability wanted, from 0 to 1.
        """
        if fraction("odds", odds) <= self.odds(0.0):
            return 0.0
        above_floor, span = 1 - self.floor, self.goal - self.floor
        return max(
            (odds * span - self.goal * above_floor) / (above_floor - odds * span), -self.floor
        )

    def shift_for_patience(self, patience: float) -> float:
        """Return the shift that maximises `patience` times the odds, less the expected time.

        Args:
            patience: The time that a certain win is worth, in the unit of the rates.
        """
        self._checked_shift(0.0)
        discount = math.exp(-self.edge * positive("patience", patience))
        return (self.goal * discount - self.floor) / (1 - discount)

    def weight(self, shift: float, ratio: float = 1.0) -> float:
        """Return the fraction of wealth that a policy holds in the asset.

        Args:
            shift: The policy's shift, from minus the floor upwards.
            ratio: The current ratio of wealth to the benchmark.
        """
        active_weight = self.growth_weight - self.benchmark_weight
        tilt = active_weight * self._checked_shift(shift)
        return self.growth_weight + tilt / positive("ratio", ratio)

    def odds(self, shift: float) -> float:
        """Return the probability of reaching the goal before the floor.

        Args:
            shift: The policy's shift, from minus the floor upwards.
        """
        return (
            (1 - self.floor)
            * (self.goal + self._checked_shift(shift))
            / ((1 + shift) * (self.goal - self.floor))
        )

    def time(self, shift: float) -> float:
        """Return the expected time until either the goal or the floor is reached.

        Args:
            shift: The policy's shift, from minus the floor upwards.
        """
        odds = self.odds(shift)
        to_goal = math.log((self.goal + shift) / (1 + shift))
        if self.floor + shift < 1e-12:
            return to_goal / self.edge
        return (
            odds * to_goal + (1 - odds) * math.log((self.floor + shift) / (1 + shift))
        ) / self.edge

    @public
    def simulate(
        self,
        shift: float,
        *,
        max_weight: float | None = None,
        steps: int = 252,
        paths: int = 2000,
        seed: int = 0,
    ) -> RaceSimulation:
        """Simulate the race with discrete rebalancing, and return a `RaceSimulation`.

        Args:
            shift: The policy's shift, from minus the floor upwards.
            max_weight: A cap on the size of the position, long or short. Under a cap the formulas
                no longer hold. None sets no cap.
            steps: The number of rebalancings in a unit of time.
            paths: The number of simulated races.
        """
        cap = math.inf if max_weight is None else positive("max_weight", max_weight)
        tilt = self.weight(shift) - self.growth_weight
        cash = math.exp(self.cash_rate / whole("steps", steps, 1))
        growth_weight = self.growth_weight

        def weight(ratios: Floats) -> Floats:
            weights = growth_weight + tilt / ratios
            return weights if max_weight is None else np.clip(weights, -cap, cap)

        return self._run(
            weight,
            lambda asset, *_: cash + self.benchmark_weight * (asset - cash),
            steps,
            paths,
            seed,
        )
