"""The assets' ranks in each state (Satchell and Scowcroft 2003, chapters 2 and 12)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from portfolio.arguments import ByAsset, Floats, by_asset, names_of, positive, set_fields, whole
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.estimates.means import decaying_weights
from portfolio.public import public
from portfolio.text import counted, listing, percent

SOURCES = ("history", "normal", "student", "bootstrap")
_STUDENT_DEGREES = 5


@public
@dataclass(frozen=True)
class RankScenario:
    """Forecast scenario for `RankStates`, given as expected returns or as ranks.

    Args:
        probability: The scenario's probability, as a fraction. All scenarios' must add up to 1.
        means: The expected return per period as a fraction, by asset. An asset that is left out
            keeps its estimated mean. Give either this or `ranks`.
        ranks: The rank by asset, where 1 is best. Assets that are left out share the last rank.

    Example:
        >>> import portfolio as pf
        >>> moments = pf.Moments({"A": 0.04, "B": 0.08}, [[0.04, 0.0], [0.0, 0.04]])
        >>> boom = pf.RankScenario(0.75, ranks={"A": 1, "B": 2})
        >>> slump = pf.RankScenario(0.25, ranks={"A": 2, "B": 1})
        >>> states = pf.RankStates(scenarios=[boom, slump])
        >>> pf.rank_probabilities(moments, states).expected_rank.round(2).to_dict()
        {'A': 1.25, 'B': 1.75}
    """

    probability: float
    means: ByAsset | None = None
    ranks: ByAsset | None = None

    def __post_init__(self) -> None:
        set_fields(self, probability=positive("probability", self.probability))
        if (self.means is None) == (self.ranks is None):
            raise DataError("A scenario needs either means or ranks. Give one of the two.")
        name = "means" if self.ranks is None else "ranks"
        set_fields(self, **{name: by_asset(name, getattr(self, name))})


@public
@dataclass(frozen=True)
class RankStates:
    """States of the world in which assets are ranked: their source, and how ranks are grouped.

    Args:
        source: "history" uses the historical periods. The others draw at random: "normal" from a
            normal distribution, "student" from a Student-t with 5 degrees of freedom, and
            "bootstrap" from the historical periods, with replacement.
        horizon: The number of periods in one state. Historical states of several periods overlap.
        bands: The number of groups into which ranks are put. None gives each rank its own.
        half_life: The age, in periods, at which a historical state's probability has halved. None
            makes all states equally likely.
        scenarios: A list of `RankScenario`. If there are any, they supply the states, and returns
            are drawn around the means of those that give means.
        draws: The number of random states. Fewer are drawn if states times assets would exceed four
            million.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pd.DataFrame({"A": [0.03, 0.02, 0.01, -0.04], "B": [0.01, -0.01, 0.0, 0.02]})
        >>> pf.rank_probabilities(returns, pf.RankStates()).expected_rank.round(2).to_dict()
        {'A': 1.25, 'B': 1.75}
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
        set_fields(self, horizon=whole("horizon", self.horizon, 1, 10_000))
        set_fields(
            self, draws=whole("draws", self.draws, 2, 10**6), seed=whole("seed", self.seed, 0)
        )
        set_fields(self, bands=None if self.bands is None else whole("bands", self.bands, 2))
        set_fields(self, scenarios=tuple(names_of(self.scenarios)))
        if self.half_life is not None:
            set_fields(self, half_life=positive("half_life", self.half_life))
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
        """Generate the states for this market, and rank its positions in each."""
        if market.size < 2:
            raise DataError("One asset has nothing to be ranked against. Add another.")
        rng, bands = np.random.default_rng(self.seed), min(self.bands or market.size, market.size)
        if not self.scenarios:
            return Ranks(*self._states(market, market.mean, rng, self.source), bands)
        states, probabilities = [], []
        for scenario in self.scenarios:
            stated = dict((scenario.ranks if scenario.means is None else scenario.means).items())  # type: ignore[union-attr]
            values = np.full(market.size, -np.inf) if scenario.means is None else market.mean.copy()
            sign = -1 if scenario.means is None else 1
            values[market.locate(stated, "A scenario")] = sign * np.array([*stated.values()])
            drawn, conditional = values[None], np.ones(1)
            if scenario.means is not None:
                source = "normal" if self.source == "history" else self.source
                drawn, conditional = self._states(market, values, rng, source)
            states.append(drawn)
            probabilities.append(scenario.probability * conditional)
        return Ranks(np.vstack(states), np.concatenate(probabilities), bands)

    def _states(
        self, market: Market, mean: Floats, rng: np.random.Generator, source: str
    ) -> tuple[Floats, Floats]:
        """Return the assets' outcomes in each state, and each state's probability."""
        horizon = self.horizon
        count = max(min(self.draws, 4_000_000 // market.size) // max(len(self.scenarios), 1), 2)
        if source in ("normal", "student"):
            eigenvalues, eigenvectors = np.linalg.eigh(market.covariance(1))
            root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0.0))) @ eigenvectors.T
            shocks = rng.standard_normal((count // 2, market.size)) @ root * np.sqrt(horizon)
            if source == "student":
                shocks *= np.sqrt(
                    (_STUDENT_DEGREES - 2) / rng.chisquare(_STUDENT_DEGREES, (len(shocks), 1))
                )
            states = horizon * mean + np.vstack([shocks, -shocks])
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
    """The assets' ranks in each state. Assets that tie share equally the ranks that they span."""

    def __init__(self, states: Floats, probabilities: Floats, bands: int) -> None:
        self.chances, self.bands, size = probabilities, bands, states.shape[1]
        #: In each state, an asset spans the ranks from `_first` + 1 to `_last`.
        from scipy.stats import rankdata  # Importing it takes half a second.

        self._first = rankdata(-states, "min", axis=1).astype(np.intp) - 1
        self._last = rankdata(-states, "max", axis=1).astype(np.intp)
        self._band = -(-np.arange(1, size + 1) * bands // size)

    def _average(self, by_rank: Floats) -> Floats:
        sums = np.append(0.0, np.cumsum(by_rank))
        return (sums[self._last] - sums[self._first]) / (self._last - self._first)

    @cached_property
    def scores(self) -> Floats:
        """The score by state and asset, from 0 in the worst band to 1 in the best."""
        return self._average((self.bands - self._band) / (self.bands - 1))

    @property
    def mean_score(self) -> Floats:
        return self.chances @ self.scores

    @property
    def score_covariance(self) -> Floats:
        deviations = self.scores - self.mean_score
        return (deviations.T * self.chances) @ deviations

    @cached_property
    def by_rank(self) -> Floats:
        """The probability of each rank (the rows) for each asset (the columns)."""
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
