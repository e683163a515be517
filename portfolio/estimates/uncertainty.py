"""Sets of means and covariances that might be the true ones (Engels 2004, chapter 7).

Unless they are given, both kinds come from windows of the history that do not overlap, counted back
from its end. A `window` of None is 60 periods, or half of a shorter history.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset, share, store, whole
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.estimates.returns import require_known
from portfolio.text import counted, listing

#: A DataFrame, or a mapping of mappings, by asset.
Matrix: TypeAlias = pd.DataFrame | Mapping[Any, ByAsset]
_MOST_EXACT = 40
_GIVEN = "the uncertainty was given"


@dataclass(frozen=True, eq=False)
class Bounds:
    """An uncertainty set on one market. All arrays have cash last, which is certain.

    The worst mean is mean'w - mean_radius'|w|. The worst variance is the largest w'Sw over the
    `covariances`, plus |w|'(radius)|w|.
    """

    mean: Floats
    mean_radius: Floats
    covariances: dict[str, Floats]
    radius: Floats | None = None
    exact: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class CovarianceScenarios:
    """The covariance is that of one of the windows, or one of those given. The means are sure."""

    window: int | None = None
    covariances: Sequence[Matrix] = ()

    def __post_init__(self) -> None:
        store(self, window=self.window and whole("window", self.window, 2))
        if isinstance(self.covariances, pd.DataFrame | Mapping):
            raise DataError("covariances must be a list of matrices, each labelled by asset.")
        store(self, covariances=tuple(map(_plain, self.covariances)))

    @property
    def uses_windows(self) -> bool:
        return not self.covariances

    @property
    def hindsight(self) -> tuple[str, ...]:
        return (_GIVEN,) if self.covariances else ()

    def on(self, market: Market) -> Bounds:
        if self.uses_windows:
            _, found, notes = _windows(market, self.window)
            return Bounds(market.mean, np.zeros(market.size), found, notes=notes)
        given = {}
        for number, matrix in enumerate(self.covariances, 1):
            count = len(market.assets)
            given[f"scenario {number}"] = laid_out = _laid_out(matrix, market)
            Moments(pd.Series(0.0, market.assets), laid_out[:count, :count])
        return Bounds(market.mean, np.zeros(market.size), given)


@dataclass(frozen=True)
class IntervalBox:
    """Every mean and covariance lies between its lowest and its highest value over the windows.

    Attributes:
        radius: The share of each interval's width that is kept, round its middle.
        covariances_only: Take the estimated means as sure.
        mean_bounds, covariance_bounds: Lowest and highest values, in place of the windows'. An
            asset that the means leave out keeps the windows' interval.
        exact: Allow only the valid covariance matrices within the box. It takes up to 40 assets.
    """

    window: int | None = None
    radius: float = 1.0
    covariances_only: bool = False
    mean_bounds: tuple[ByAsset, ByAsset] | None = None
    covariance_bounds: tuple[Matrix, Matrix] | None = None
    exact: bool = False

    def __post_init__(self) -> None:
        store(self, window=self.window and whole("window", self.window, 2))
        store(self, radius=share("radius", self.radius))
        for name, copy in (
            ("mean_bounds", lambda x: by_asset("A bound", x)),
            ("covariance_bounds", _plain),
        ):
            if (pair := getattr(self, name)) is not None:
                if not isinstance(pair, tuple | list) or len(pair) != 2:
                    raise DataError(f"{name} must be a pair: the lowest values, then the highest.")
                store(self, **{name: tuple(map(copy, pair))})

    @property
    def uses_windows(self) -> bool:
        return not (self.covariance_bounds and (self.mean_bounds or self.covariances_only))

    @property
    def hindsight(self) -> tuple[str, ...]:
        return (_GIVEN,) if self.mean_bounds or self.covariance_bounds else ()

    def on(self, market: Market) -> Bounds:
        if self.exact and market.size > _MOST_EXACT:
            raise DataError(f"The exact box takes up to {_MOST_EXACT} assets. Use the usual one.")
        means = np.array([market.mean, market.mean])
        notes: list[str] = []
        given = all(len(side) == len(market.assets) for side in self.mean_bounds or [()])
        if not (self.covariance_bounds and (given or self.covariances_only)):
            seen, covariances, notes = _windows(market, self.window)
            means, matrices = _ends(seen), _ends(np.array([*covariances.values()]))
        if self.covariance_bounds:
            matrices = np.array([_laid_out(side, market) for side in self.covariance_bounds])
        for side, typed in zip(means, self.mean_bounds or (), strict=False):
            side[market.locate(typed.keys(), "mean_bounds")] = [*dict(typed.items()).values()]
        if self.covariances_only:
            means[:] = market.mean
        for what, (low, high) in ("mean", means), ("covariance", matrices):
            if (low > high).any():
                names = listing(market.assets[np.unique(np.argwhere(low > high)[0])])
                raise DataError(f"The lowest {what} of {names} is above its highest. Swap them.")
        centre, radius = matrices.mean(axis=0), self.radius * np.ptp(matrices, axis=0) / 2
        if not self.exact:
            (centre, cut), (radius, also) = _without_negatives(centre), _without_negatives(radius)
            if cut or also:
                notes.append(
                    "The box's matrices had negative eigenvalues, which were set to zero. That can "
                    "only raise the worst case, so its guarantee holds."
                )
        mean_radius = self.radius * np.ptp(means, axis=0) / 2
        return Bounds(means.mean(axis=0), mean_radius, {"": centre}, radius, self.exact, notes)


Uncertainty: TypeAlias = CovarianceScenarios | IntervalBox


def _windows(market: Market, window: int | None) -> tuple[Floats, dict[str, Floats], list[str]]:
    """Each window's means, and its covariance under its dates."""
    if not market.periods:
        raise DataError(
            "Windows need a history, and means and covariances are not enough. Load one, or give "
            "the bounds or scenarios yourself."
        )
    window = window or max(min(60, market.periods // 2), 2)
    if (count := market.periods // window) < 2:
        raise DataError(
            f"{counted(market.periods, 'period')} hold fewer than two windows of {window}. Use a "
            "shorter window or a longer history."
        )
    starts = market.periods - window * np.arange(count, 0, -1)
    parts = np.array([market.returns[start : start + window] for start in starts])
    centred, dates = parts - parts.mean(axis=1, keepdims=True), market.dates
    covariances = {
        f"{format_date(dates[start])} to {format_date(dates[start + window - 1])}": rows.T
        @ rows
        / (window - 1)
        for start, rows in zip(starts, centred, strict=True)
    }
    short = (
        f"A window of {window} periods is too short for {counted(len(market.assets), 'asset')}, so "
        "it understates some risks. Use a longer one."
    )
    return parts.mean(axis=1), covariances, [short] * (window <= len(market.assets))


def _ends(values: Floats) -> Floats:
    return np.array([values.min(axis=0), values.max(axis=0)])


def _without_negatives(matrix: Floats) -> tuple[Floats, bool]:
    sizes, directions = np.linalg.eigh(matrix)
    return (directions * np.maximum(sizes, 0.0)) @ directions.T, bool(sizes[0] < -1e-10 * sizes[-1])


def _plain(matrix: object) -> dict[Hashable, dict[Hashable, float]]:
    if not isinstance(matrix, pd.DataFrame | Mapping):
        raise DataError("A covariance must be a DataFrame, with the assets as rows and columns.")
    return {name: by_asset("A covariance", column) for name, column in matrix.items()}


def _laid_out(matrix: Any, market: Market) -> Floats:
    require_known(matrix, market.assets, "A covariance")
    values = (
        pd.DataFrame(matrix).reindex(index=market.assets, columns=market.assets).to_numpy(float)
    )
    if np.isnan(values).any() or not np.allclose(values, values.T, 1e-6, 0):
        raise DataError("A covariance needs an entry for each pair of assets, the same both ways.")
    return np.pad(values, (0, market.size - len(values)))
