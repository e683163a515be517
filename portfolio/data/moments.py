"""Means and a covariance matrix, given in place of a history."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, by_asset, store
from portfolio.errors import DataError
from portfolio.text import listing


@dataclass(frozen=True, eq=False)
class Moments:
    """Expected returns and their covariance, per period and as fractions.

    Attributes:
        mean: By asset. A mapping or a plain list is turned into a Series.
        covariance: A DataFrame, matched to the means by name, or a plain matrix in their order.
        notes: Sentences on what `read_moments` assumed.
    """

    mean: pd.Series = field(repr=False)
    covariance: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.covariance, Mapping):
            columns = {name: by_asset("covariance", each) for name, each in self.covariance.items()}
            store(self, covariance=pd.DataFrame(columns))
        given: object = self.mean
        if isinstance(given, Iterable) and not isinstance(given, Mapping | pd.Series | str):
            listed, labelled = [*given], isinstance(self.covariance, pd.DataFrame)
            names = (
                self.covariance.index if labelled and len(listed) == len(self.covariance) else None
            )
            given = pd.Series(listed, names, dtype=object)
        mean = pd.Series(by_asset("mean", given), dtype=float, name="mean")
        if mean.empty:
            raise DataError("There are no means. Give one for each asset.")
        matrix = _checked_matrix(_in_order(self.covariance, mean.index), mean.index)
        store(self, mean=mean, covariance=pd.DataFrame(matrix, mean.index, mean.index))

    @property
    def volatility(self) -> pd.Series:
        """Each asset's standard deviation."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.mean.index, name="volatility")

    def select(self, assets: Iterable[Hashable]) -> "Moments":
        """Some of the assets."""
        names = [*assets]
        if not names or any(name not in self.mean.index for name in names):
            raise DataError(f"Choose one or more assets from {listing(self.mean.index, 12)}.")
        return Moments(self.mean[names], self.covariance.loc[names, names], notes=self.notes)


def _in_order(covariance: object, names: pd.Index) -> Floats:
    if isinstance(covariance, pd.DataFrame):
        for labels in covariance.axes:
            if not labels.is_unique or len(odd := names.symmetric_difference(labels, sort=False)):
                cause = listing(odd) + " is not in both" if labels.is_unique else "a name repeats"
                raise DataError(
                    f"The covariance and the means must name the same assets, but {cause}."
                )
        covariance = covariance.loc[names, names]
    try:
        matrix = np.array(covariance, dtype=float)
    except (TypeError, ValueError):
        matrix = np.full(1, np.nan)
    if matrix.shape != (len(names),) * 2 or not np.isfinite(matrix).all():
        raise DataError(
            f"The covariance must be {len(names)} by {len(names)} numbers, with no gaps."
        )
    return matrix


def _checked_matrix(matrix: Floats, names: pd.Index) -> Floats:
    if (variances := matrix.diagonal()).min() < 0:
        raise DataError(f"The variance of {names[variances.argmin()]} is negative. Correct it.")
    slack, scales = 1e-10 * variances.max(), np.sqrt(np.outer(variances, variances))
    for excess, fault in (
        (np.abs(matrix - matrix.T) - 1e-6 * scales, "differs above and below the diagonal"),
        (np.abs(matrix) - scales, "implies a correlation beyond 1"),
    ):
        if excess.max() > slack:
            row, column = np.unravel_index(excess.argmax(), excess.shape)
            raise DataError(f"The entry for {names[row]} and {names[column]} {fault}. Correct it.")
    matrix = (matrix + matrix.T) / 2
    sizes, directions = np.linalg.eigh(matrix)
    if sizes[0] < -slack:
        worst = names[np.argsort(-np.abs(directions[:, 0]))[:3]]
        raise DataError(
            f"These covariances cannot all hold at once: a mix mainly of {listing(worst)} would "
            "have a negative variance. Check their entries, or give more decimals."
        )
    return matrix
