"""States of the world, and how the assets rank in them (Satchell and Scowcroft 2003, 2 and 12)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.stats import rankdata

from portfolio.arguments import ByAsset, Floats, by_asset, names_of, positive, store, whole
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.estimates.means import decaying_weights
from portfolio.text import counted, listing, percent

SOURCES = ("history", "normal", "student", "bootstrap")
_FREEDOM = 5


@dataclass(frozen=True)
class RankScenario:
    """A scenario with its `means` for one period, or with its `ranks`, where 1 is best.

    An asset left out keeps its estimated mean, or shares the last rank.
    """

    probability: float
    means: ByAsset | None = None
    ranks: ByAsset | None = None

    def __post_init__(self) -> None:
        store(self, probability=positive("probability", self.probability))
        if (self.means is None) == (self.ranks is None):
            raise DataError("A scenario needs either means or ranks. Give one of the two.")
        name = "means" if self.ranks is None else "ranks"
        store(self, **{name: by_asset(name, getattr(self, name))})


@dataclass(frozen=True)
class RankStates:
    """Where the states come from, and how finely ranks are told apart.

    Attributes:
        source: The history's periods, or draws: normal, Student-t with 5 degrees of freedom, or
            of periods from the history.
        horizon: The periods in one state. In the history, such stretches overlap.
        bands: Ranks are grouped into this many. Without it, each has its own.
        half_life: In periods, for the history. Without it, all count alike.
        scenarios: If there are any, they are the states, with draws round their means.
    """

    source: Literal["history", "normal", "student", "bootstrap"] = "history"
    horizon: int = 1
    bands: int | None = None
    half_life: float | None = None
    scenarios: Sequence[RankScenario] = ()
    draws: int = 20_000
    seed: int = 0

    def __post_init__(self) -> None:
        if self.source not in SOURCES:
            raise DataError(f"source must be {listing(map(repr, SOURCES), joiner='or')}.")
        store(self, horizon=whole("horizon", self.horizon, 1, 10_000))
        store(self, draws=whole("draws", self.draws, 2, 10**6), seed=whole("seed", self.seed, 0))
        store(self, bands=None if self.bands is None else whole("bands", self.bands, 2))
        store(self, scenarios=tuple(names_of(self.scenarios)))
        if self.half_life is not None:
            store(self, half_life=positive("half_life", self.half_life))
        if not all(isinstance(scenario, RankScenario) for scenario in self.scenarios):
            raise DataError("scenarios must be a list of RankScenario.")
        total = sum(scenario.probability for scenario in self.scenarios)
        if self.scenarios and abs(total - 1) > 1e-6:
            raise DataError(
                f"The scenarios' probabilities add up to {percent(total)}. Make that 100%."
            )

    @property
    def is_simulated(self) -> bool:
        """Whether any state is drawn from the covariance, and not from the history's periods."""
        if not self.scenarios:
            return self.source in ("normal", "student")
        return self.source != "bootstrap" and any(s.means is not None for s in self.scenarios)

    @property
    def needs_order(self) -> bool:
        from_history = self.source == "history" and not self.scenarios
        return from_history and (self.horizon > 1 or self.half_life is not None)

    @property
    def compounds(self) -> bool:
        return self.horizon > 1 and not self.is_simulated

    @property
    def hindsight(self) -> tuple[str, ...]:
        return ("the forecasts were typed in",) if self.scenarios else ()

    def ranked(self, market: Market) -> "Ranks":
        if market.size < 2:
            raise DataError("One asset has nothing to be ranked against. Add another.")
        rng, bands = np.random.default_rng(self.seed), min(self.bands or market.size, market.size)
        if not self.scenarios:
            return Ranks(*self._states(market, market.mean, rng, self.source), bands)
        states, chances = [], []
        for scenario in self.scenarios:
            stated = dict((scenario.ranks if scenario.means is None else scenario.means).items())  # type: ignore[union-attr]
            values = np.full(market.size, -np.inf) if scenario.means is None else market.mean.copy()
            sign = -1 if scenario.means is None else 1
            values[market.locate(stated, "A scenario")] = sign * np.array([*stated.values()])
            drawn, shares = values[None], np.ones(1)
            if scenario.means is not None:
                source = "normal" if self.source == "history" else self.source
                drawn, shares = self._states(market, values, rng, source)
            states.append(drawn)
            chances.append(scenario.probability * shares)
        return Ranks(np.vstack(states), np.concatenate(chances), bands)

    def _states(
        self, market: Market, mean: Floats, rng: np.random.Generator, source: str
    ) -> tuple[Floats, Floats]:
        """Each state's outcomes, and its probability."""
        horizon = self.horizon
        count = max(min(self.draws, 4_000_000 // market.size) // max(len(self.scenarios), 1), 2)
        if source in ("normal", "student"):
            sizes, axes = np.linalg.eigh(market.covariance(1))
            root = (axes * np.sqrt(np.maximum(sizes, 0.0))) @ axes.T
            moves = rng.standard_normal((count // 2, market.size)) @ root * np.sqrt(horizon)
            if source == "student":
                moves *= np.sqrt((_FREEDOM - 2) / rng.chisquare(_FREEDOM, (len(moves), 1)))
            states = horizon * mean + np.vstack([moves, -moves])
            return states, np.full(len(states), 1 / len(states))
        if market.periods < (horizon if source == "history" else 1):
            raise DataError(
                f"That needs a history of {counted(horizon, 'period')} or more, and there are "
                f"{market.periods}. Simulate from a normal distribution, or shorten the horizon."
            )
        returns = market.returns + (mean - market.mean)
        if source == "bootstrap":
            states = np.ones((count, market.size))
            for _ in range(horizon):
                states *= 1 + returns[rng.integers(market.periods, size=count)]
            return states, np.full(count, 1 / count)
        if horizon > 1:
            returns = np.lib.stride_tricks.sliding_window_view(1 + returns, horizon, 0).prod(axis=2)
        return returns, decaying_weights(len(returns), self.half_life or np.inf)


class Ranks:
    """Assets that tie share the ranks that they span equally."""

    def __init__(self, states: Floats, chances: Floats, bands: int) -> None:
        self.chances, self.bands, size = chances, bands, states.shape[1]
        #: The ranks that each asset spans in each state are those after `first`, up to `last`.
        self._first = rankdata(-states, "min", axis=1).astype(np.intp) - 1
        self._last = rankdata(-states, "max", axis=1).astype(np.intp)
        self._band = -(-np.arange(1, size + 1) * bands // size)

    def _average(self, by_rank: Floats) -> Floats:
        sums = np.append(0.0, np.cumsum(by_rank))
        return (sums[self._last] - sums[self._first]) / (self._last - self._first)

    @cached_property
    def scores(self) -> Floats:
        """State by asset, from 0 in the worst band to 1 in the best."""
        return self._average((self.bands - self._band) / (self.bands - 1))

    @property
    def mean_score(self) -> Floats:
        return self.chances @ self.scores

    @property
    def score_covariance(self) -> Floats:
        apart = self.scores - self.mean_score
        return (apart.T * self.chances) @ apart

    @cached_property
    def by_rank(self) -> Floats:
        """The probabilities, rank by asset."""
        size = self._band.size
        shares, assets = self.chances[:, None] / (self._last - self._first), np.arange(size)

        def tally(ranks: np.ndarray) -> Floats:
            return np.bincount(
                (ranks * size + assets).ravel(), shares.ravel(), (size + 1) * size
            ).astype(float)

        steps = (tally(self._first) - tally(self._last)).reshape(size + 1, size)
        return np.maximum(np.cumsum(steps, axis=0)[:-1], 0.0)

    @property
    def by_band(self) -> Floats:
        return np.add.reduceat(self.by_rank, np.flatnonzero(np.diff(self._band, prepend=0)))
