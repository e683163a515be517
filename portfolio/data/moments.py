"""Means and a covariance matrix, given in place of a history."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, by_asset, set_fields
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing


@public
@dataclass(frozen=True, eq=False, repr=False)
class Moments(Summarised):
    """Expected returns and their covariance matrix, per period and as fractions.

    A model accepts Moments in place of `returns` if its risk measure needs only means and
    covariances, as `Variance` and `NormalVaR` do.

    Attributes:
        mean: The expected return by asset. A dict or a plain list is turned into a Series.
        covariance: A DataFrame or a dict of dicts, which is matched to the means by name, or a
            plain matrix in their order. It must be symmetric and positive semidefinite.
        notes: Sentences on what `read_moments` assumed.

    Example:
        >>> import portfolio as pf
        >>> moments = pf.Moments({"A": 0.08, "B": 0.04}, [[0.04, 0.0], [0.0, 0.01]])
        >>> moments
        Moments of 2 assets, per period
           mean  volatility
        A  0.08         0.2
        B  0.04         0.1
        >>> pf.minimize_risk(moments, pf.Variance()).weights.round(2).to_dict()
        {'A': 0.2, 'B': 0.8}
    """

    mean: pd.Series
    covariance: pd.DataFrame
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.covariance, Mapping):
            columns = {name: by_asset("covariance", each) for name, each in self.covariance.items()}
            set_fields(self, covariance=pd.DataFrame(columns))
        means: object = self.mean
        if isinstance(means, Iterable) and not isinstance(means, Mapping | pd.Series | str):
            listed, labelled = [*means], isinstance(self.covariance, pd.DataFrame)
            names = (
                self.covariance.index if labelled and len(listed) == len(self.covariance) else None
            )
            means = pd.Series(listed, names, dtype=object)
        mean = pd.Series(by_asset("mean", means), dtype=float, name="mean")
        if mean.empty:
            raise DataError("There are no means. Give one for each asset.")
        matrix = _checked_matrix(_aligned_matrix(self.covariance, mean.index), mean.index)
        set_fields(self, mean=mean, covariance=pd.DataFrame(matrix, mean.index, mean.index))

    @property
    def volatility(self) -> pd.Series:
        """Each asset's standard deviation of return, per period."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.mean.index, name="volatility")

    def select(self, assets: Iterable[Hashable]) -> "Moments":
        """Select some of the assets.

        Args:
            assets: The names of the assets to keep, in the order wanted.

        Returns:
            The `Moments` of those assets.
        """
        names = [*assets]
        if not names or any(name not in self.mean.index for name in names):
            raise DataError(f"Choose one or more assets from {listing(self.mean.index, 12)}.")
        return Moments(self.mean[names], self.covariance.loc[names, names], notes=self.notes)

    def _summary(self) -> Summary:
        heading = f"Moments of {counted(len(self.mean), 'asset')}, per period"
        table = pd.DataFrame({"mean": self.mean, "volatility": self.volatility})
        return Summary(heading, table=table, notes=self.notes)


def _aligned_matrix(covariance: object, names: pd.Index) -> Floats:
    if isinstance(covariance, pd.DataFrame):
        for labels in covariance.axes:
            if not labels.is_unique or len(
                unmatched := names.symmetric_difference(labels, sort=False)
            ):
                cause = (
                    listing(unmatched) + " is not in both" if labels.is_unique else "a name repeats"
                )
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
    tolerance, scales = 1e-10 * variances.max(), np.sqrt(np.outer(variances, variances))
    for excess, fault in (
        (np.abs(matrix - matrix.T) - 1e-6 * scales, "differs above and below the diagonal"),
        (np.abs(matrix) - scales, "implies a correlation beyond 1"),
    ):
        if excess.max() > tolerance:
            row, column = np.unravel_index(excess.argmax(), excess.shape)
            raise DataError(f"The entry for {names[row]} and {names[column]} {fault}. Correct it.")
    matrix = (matrix + matrix.T) / 2
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -tolerance:
        worst = names[np.argsort(-np.abs(eigenvectors[:, 0]))[:3]]
        raise DataError(
            f"These covariances cannot all hold at once: a mix mainly of {listing(worst)} would "
            "have a negative variance. Check their entries, or give more decimals."
        )
    return matrix
