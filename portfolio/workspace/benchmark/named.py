"""The benchmark on the data in use: its name, its weights and its returns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.models.benchmark.tracker import track_index
from portfolio.results.units import format_percent
from portfolio.text import counted, percent
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.settings.benchmark import EQUAL, SERIES

EQUAL_WEIGHTS = "Equal weights"
#: A mix of more assets than this is named by their number.
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class NamedBenchmark:
    """Every kind is a set of loaded columns, whose weights are restored each period."""

    data: Dataset
    kind: str
    name: str
    #: The weight of each column, none of them zero. A series is one column at 100%.
    parts: pd.Series
    notes: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The name for a legend or a heading, where an asset or a portfolio may share it."""
        return f"Benchmark: {self.name}"

    @property
    def phrase(self) -> str:
        """The name inside a sentence."""
        return self.name.lower() if self.kind == EQUAL else self.name

    @property
    def sentence(self) -> str:
        return f"The benchmark is {self.phrase}."

    @cached_property
    def is_series(self) -> bool:
        """Whether it holds anything other than the assets in use, and so has no weights in them."""
        return not self.parts.index.isin(assets_of(self.data.in_use)).all()

    @cached_property
    def returns(self) -> pd.Series | None:
        """Its returns on the dates in use, or None if means and covariances were given."""
        if not isinstance(history := self.data.in_use, History):
            return None
        if self.kind == SERIES:
            assert history.benchmark is not None
            return history.benchmark.rename(self.name)
        dates = history.returns.index
        if self.is_series:
            # With a role, a column is matched to the assets' dates and frequency.
            extra = [name for name in self.parts.index if name not in history.returns]
            factors = (*history._source.factors, *extra)
            history = history._with(factors=tuple(dict.fromkeys(factors)))
        if not history.returns.index.equals(dates):
            raise DataError(
                f"The benchmark, {self.name}, lacks some of the dates in use. Use its assets on "
                "the Data page, or choose another benchmark in the sidebar."
            )
        return self._weighted(pd.concat([history.returns, history.factors], axis=1))

    @cached_property
    def all_returns(self) -> pd.Series | None:
        """Its returns on every loaded date that its columns share, at their loaded frequency."""
        if not isinstance(loaded := self.data.designated, History):
            return None
        roles: dict[str, Any] = {"benchmark": None, "cash": None, "factors": (), "reserved": ()}
        return self._weighted(loaded._with(chosen=tuple(self.parts.index), **roles).returns)

    def _weighted(self, returns: pd.DataFrame) -> pd.Series:
        return (returns[self.parts.index] @ self.parts).rename(self.name)

    @cached_property
    def _replica(self) -> tuple[pd.Series, float]:
        """The long-only weights with the least tracking error in the sample, and that error."""
        assert isinstance(self.data.in_use, History)
        tracker = track_index(self.data.in_use.returns, benchmark=self.returns)
        return tracker.weights / tracker.weights.sum(), tracker.tracking_error

    @property
    def weights(self) -> pd.Series:
        """Its weight in each asset in use. For a series, these are the replicating weights."""
        if self.is_series:
            return self._replica[0]
        return self.parts.reindex(assets_of(self.data.in_use), fill_value=0.0)

    @property
    def weights_notes(self) -> list[str]:
        """What a page says when its model takes `weights`."""
        if not self.is_series:
            return [*self.notes]
        error = format_percent(self.data.units.yearly(self._replica[1]))
        return [
            *self.notes,
            f"{self.name} has no weights in these assets, so the long-only weights that track it "
            f"best stand in for it. Their tracking error is {error} a year.",
        ]

    @property
    def weights_argument(self) -> dict[Hashable, float] | None:
        """The library's `benchmark_weights`, where None means equal weights."""
        return None if self.kind == EQUAL else self.weights.to_dict()

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword argument for a model that takes either weights or a series."""
        if self.is_series:
            return {"benchmark": self.returns}
        return {"benchmark_weights": self.weights_argument}

    def is_in(self, settings: Mapping[str, Any]) -> bool:
        """Tell whether a recipe with these settings was built against this benchmark."""
        if (series := settings.get("benchmark")) is not None:
            return bool(series.name == self.name)
        return settings.get("benchmark_weights") == self.weights_argument


def mix_name(weights: Mapping[Hashable, float]) -> str:
    """Name a set of weights.

    >>> mix_name({"Bonds": 0.4, "Shares": 0.6, "Gold": 0})
    '60% Shares, 40% Bonds'
    """
    held = sorted((pair for pair in weights.items() if pair[1]), key=lambda pair: -pair[1])
    if len(held) == 1:
        return str(held[0][0])
    if len(held) > _MOST_NAMED:
        return f"Fixed mix of {counted(len(held), 'asset')}"
    return ", ".join(f"{percent(weight)} {asset}" for asset, weight in held)


def name_in_recipe(settings: Mapping[str, Any], current: NamedBenchmark | None) -> str:
    """Name the benchmark that a portfolio was built against, which may since have changed."""
    if (series := settings.get("benchmark")) is not None:
        return "an unnamed series" if series.name is None else str(series.name)
    if (weights := settings.get("benchmark_weights")) is None:
        return EQUAL_WEIGHTS.lower()
    if current is not None and current.is_in(settings):
        return f"the replicating weights of {current.name}" if current.is_series else current.name
    return mix_name(weights)
