"""Equally likely scenarios for multi-period plans: compounded, moment-matched or seasonal."""

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.frequency import conventional_frequency, periods_in_year
from portfolio.errors import DataError
from portfolio.estimates.market import Market

#: The return of a season is averaged over this many past years.
_SEASONS = 4


def compounded(market: Market, length: int, count: int, rng: np.random.Generator) -> Floats:
    """Bootstrap `count` returns over `length` periods, or return the history if `length` is 1.

    The draws are shifted to the compounded means, so that sampling noise favours no asset.
    """
    if length == 1:
        return market.returns
    growth = np.ones((count, market.size))
    for rows in rng.integers(market.periods, size=(length, count)):
        growth *= 1 + market.returns[rows]
    return growth - growth.mean(axis=0) + (1 + market.mean) ** length - 1


def moment_matched(scenarios: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Sample `count` scenarios, and transform them to match the means and covariance of all."""
    mean = scenarios.mean(axis=0)
    target_root, rank = _covariance_power(scenarios - mean, 0.5)
    for _ in range(100):
        sample = scenarios[rng.choice(len(scenarios), count, replace=False)]
        sample = sample - sample.mean(axis=0)
        inverse_root, sample_rank = _covariance_power(sample, -0.5)
        branches = mean + sample @ inverse_root @ target_root
        if sample_rank == rank and branches.min() > -1:
            return branches
    raise DataError(
        f"No sample of {count} branches could match the covariance with every return above -100%. "
        "Use more branches, shorter periods or fewer assets."
    )


def _covariance_power(centred: Floats, power: float) -> tuple[Floats, int]:
    """Return a symmetric power of the covariance on its nonzero eigenvalues, and its rank."""
    eigenvalues, eigenvectors = np.linalg.eigh(centred.T @ centred / len(centred))
    nonzero = eigenvalues > max(1e-10 * eigenvalues.max(), 1e-24)
    eigenvectors = eigenvectors[:, nonzero]
    return (eigenvectors * eigenvalues[nonzero] ** power) @ eigenvectors.T, int(nonzero.sum())


def seasonal_means(market: Market, length: int, periods: int) -> Floats:
    """Estimate each coming period's mean from the same time of year in the last few years."""
    dated = isinstance(market.dates, pd.DatetimeIndex)
    year = (
        round(periods_in_year(market.dates))
        if dated and conventional_frequency(market.dates)
        else 0
    )
    if not year:
        raise DataError("Seasons need rows with regular dates. Use the overall mean instead.")
    means = []
    for period in range(periods):
        starts = market.periods + period * length % year - year * np.arange(1, _SEASONS + 1)
        runs = [market.returns[start : start + length] for start in starts if start >= 0]
        if not (complete := [(1 + run).prod(axis=0) - 1 for run in runs if len(run) == length]):
            raise DataError(
                "The history does not cover the same season in any past year. Use a longer one, "
                "or the overall mean."
            )
        means.append(np.mean(complete, axis=0))
    return np.array(means).reshape(periods, market.size)
