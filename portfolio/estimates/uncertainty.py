"""Uncertainty sets of means and covariances, for robust portfolios (Engels 2004, chapter 7).

Unless the caller gives the values, both kinds of set come from non-overlapping windows of the
history, counted back from its end.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset, fraction, set_fields, whole
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.estimates.returns import require_known
from portfolio.public import public
from portfolio.text import counted, listing

#: A DataFrame, or a mapping of mappings, by asset.
Matrix: TypeAlias = pd.DataFrame | Mapping[Any, ByAsset]
_MAX_EXACT = 40
_HINDSIGHT = "the uncertainty was given"


@dataclass(frozen=True, eq=False)
class Bounds:
    """An uncertainty set as arrays for one market. Cash, which is certain, comes last in each.

    The worst-case mean is mean'w - mean_radius'|w|. The worst-case variance is the largest w'Sw
    over the `covariances`, plus |w|'(radius)|w|.
    """

    mean: Floats
    mean_radius: Floats
    covariances: dict[str, Floats]
    radius: Floats | None = None
    exact: bool = False
    notes: list[str] = field(default_factory=list)


@public
@dataclass(frozen=True)
class CovarianceScenarios:
    """Scenario uncertainty set: the true covariance is one of several, and the means are certain.

    Args:
        window: The length, in periods, of the non-overlapping windows that each give one
            covariance. None means 60, or half of the history if that is shorter.
        covariances: Your own covariance matrices per period, each a DataFrame labelled by asset. If
            there are any, they replace the windows.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> halves = pf.CovarianceScenarios(window=9)
        >>> robust = pf.robust_portfolio(returns, pf.Variance(), uncertainty=halves)
        >>> robust.worst_variance > robust.risk
        True
    """

    window: int | None = None
    covariances: Sequence[Matrix] = ()

    def __post_init__(self) -> None:
        set_fields(self, window=self.window and whole("window", self.window, 2))
        if isinstance(self.covariances, pd.DataFrame | Mapping):
            raise DataError("covariances must be a list of matrices, each labelled by asset.")
        set_fields(self, covariances=tuple(map(_as_nested_dict, self.covariances)))

    @property
    def uses_windows(self) -> bool:
        return not self.covariances

    @property
    def hindsight(self) -> tuple[str, ...]:
        return (_HINDSIGHT,) if self.covariances else ()

    def on(self, market: Market) -> Bounds:
        if self.uses_windows:
            _, covariances, notes = _window_moments(market, self.window)
            return Bounds(market.mean, np.zeros(market.size), covariances, notes=notes)
        scenarios = {}
        for number, matrix in enumerate(self.covariances, 1):
            count = len(market.assets)
            scenarios[f"scenario {number}"] = array = _as_array(matrix, market)
            # Building Moments raises a DataError unless the matrix is a valid covariance.
            Moments(pd.Series(0.0, market.assets), array[:count, :count])
        return Bounds(market.mean, np.zeros(market.size), scenarios)


@public
@dataclass(frozen=True)
class IntervalBox:
    """Box uncertainty set: each mean and each covariance lies within an interval.

    By default an interval runs from the lowest to the highest estimate over non-overlapping windows
    of the history.

    Args:
        window: The length of a window, in periods. None means 60, or half of the history if that is
            shorter.
        radius: The share of each interval's width that is kept around its midpoint, from 0 to 1.
        covariances_only: Whether to take the estimated means as certain.
        mean_bounds: A pair of the lowest and the highest means per period, each by asset. An asset
            that is left out, or all of them if this is None, keeps the windows' interval.
        covariance_bounds: A pair of the lowest and the highest covariances per period, each a
            DataFrame labelled by asset. None keeps the windows' intervals.
        exact: Whether to allow only the positive semidefinite matrices within the box. That is less
            conservative, but works for at most 40 assets.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> box = pf.IntervalBox(window=9, radius=0.5)
        >>> robust = pf.robust_portfolio(returns, pf.Variance(), uncertainty=box)
        >>> robust.worst_return < robust.expected_return
        True
    """

    window: int | None = None
    radius: float = 1.0
    covariances_only: bool = False
    mean_bounds: tuple[ByAsset, ByAsset] | None = None
    covariance_bounds: tuple[Matrix, Matrix] | None = None
    exact: bool = False

    def __post_init__(self) -> None:
        set_fields(self, window=self.window and whole("window", self.window, 2))
        set_fields(self, radius=fraction("radius", self.radius))
        for name, copy in (
            ("mean_bounds", lambda x: by_asset("A bound", x)),
            ("covariance_bounds", _as_nested_dict),
        ):
            if (pair := getattr(self, name)) is not None:
                if not isinstance(pair, tuple | list) or len(pair) != 2:
                    raise DataError(f"{name} must be a pair: the lowest values, then the highest.")
                set_fields(self, **{name: tuple(map(copy, pair))})

    @property
    def uses_windows(self) -> bool:
        return not (self.covariance_bounds and (self.mean_bounds or self.covariances_only))

    @property
    def hindsight(self) -> tuple[str, ...]:
        return (_HINDSIGHT,) if self.mean_bounds or self.covariance_bounds else ()

    def on(self, market: Market) -> Bounds:
        if self.exact and market.size > _MAX_EXACT:
            raise DataError(f"The exact box takes up to {_MAX_EXACT} assets. Use the usual one.")
        means = np.array([market.mean, market.mean])
        notes: list[str] = []
        has_all_means = all(len(side) == len(market.assets) for side in self.mean_bounds or [()])
        if not (self.covariance_bounds and (has_all_means or self.covariances_only)):
            window_means, covariances, notes = _window_moments(market, self.window)
            means, matrices = (
                _min_and_max(window_means),
                _min_and_max(np.array([*covariances.values()])),
            )
        if self.covariance_bounds:
            matrices = np.array([_as_array(side, market) for side in self.covariance_bounds])
        for side, stated in zip(means, self.mean_bounds or (), strict=False):
            side[market.locate(stated.keys(), "mean_bounds")] = [*dict(stated.items()).values()]
        if self.covariances_only:
            means[:] = market.mean
        for moment, (low, high) in ("mean", means), ("covariance", matrices):
            if (low > high).any():
                names = listing(market.assets[np.unique(np.argwhere(low > high)[0])])
                raise DataError(f"The lowest {moment} of {names} is above its highest. Swap them.")
        centre, radius = matrices.mean(axis=0), self.radius * np.ptp(matrices, axis=0) / 2
        if not self.exact:
            (centre, centre_clipped), (radius, radius_clipped) = (
                _clip_eigenvalues(centre),
                _clip_eigenvalues(radius),
            )
            if centre_clipped or radius_clipped:
                notes.append(
                    "The box's matrices had negative eigenvalues, which were set to zero. That can "
                    "only raise the worst case, so its guarantee holds."
                )
        mean_radius = self.radius * np.ptp(means, axis=0) / 2
        return Bounds(means.mean(axis=0), mean_radius, {"": centre}, radius, self.exact, notes)


Uncertainty: TypeAlias = CovarianceScenarios | IntervalBox


def _window_moments(
    market: Market, window: int | None
) -> tuple[Floats, dict[str, Floats], list[str]]:
    """Return each window's means, each window's covariance keyed by its dates, and any notes."""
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
    windows = np.array([market.returns[start : start + window] for start in starts])
    centred, dates = windows - windows.mean(axis=1, keepdims=True), market.dates
    covariances = {}
    for start, rows in zip(starts, centred, strict=True):
        label = f"{format_date(dates[start])} to {format_date(dates[start + window - 1])}"
        covariances[label] = rows.T @ rows / (window - 1)
    too_short = (
        f"A window of {window} periods is too short for {counted(len(market.assets), 'asset')}, so "
        "it understates some risks. Use a longer one."
    )
    return windows.mean(axis=1), covariances, [too_short] if window <= len(market.assets) else []


def _min_and_max(values: Floats) -> Floats:
    return np.array([values.min(axis=0), values.max(axis=0)])


def _clip_eigenvalues(matrix: Floats) -> tuple[Floats, bool]:
    """Set negative eigenvalues to zero, and say whether any was more than rounding error."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    return (eigenvectors * np.maximum(eigenvalues, 0.0)) @ eigenvectors.T, bool(
        eigenvalues[0] < -1e-10 * eigenvalues[-1]
    )


def _as_nested_dict(matrix: object) -> dict[Hashable, dict[Hashable, float]]:
    if not isinstance(matrix, pd.DataFrame | Mapping):
        raise DataError("A covariance must be a DataFrame, with the assets as rows and columns.")
    return {name: by_asset("A covariance", column) for name, column in matrix.items()}


def _as_array(matrix: Any, market: Market) -> Floats:
    require_known(matrix, market.assets, "A covariance")
    values = (
        pd.DataFrame(matrix).reindex(index=market.assets, columns=market.assets).to_numpy(float)
    )
    if np.isnan(values).any() or not np.allclose(values, values.T, 1e-6, 0):
        raise DataError("A covariance needs an entry for each pair of assets, the same both ways.")
    return np.pad(values, (0, market.size - len(values)))
