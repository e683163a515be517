"""Equally likely returns for periods that are longer than a row, or fewer than the history."""

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.frequency import periods_in_year, usual_frequency
from portfolio.errors import DataError
from portfolio.estimates.market import Market

#: How many past years the return of a season is averaged over.
_SEASONS = 4


def compounded(market: Market, length: int, count: int, rng: np.random.Generator) -> Floats:
    """The rows themselves, or `count` runs of `length` rows drawn with replacement.

    The draws are shifted to the compounded means, so that sampling noise chooses no asset.
    """
    if length == 1:
        return market.returns
    growth = np.ones((count, market.size))
    for rows in rng.integers(market.periods, size=(length, count)):
        growth *= 1 + market.returns[rows]
    return growth - growth.mean(axis=0) + (1 + market.mean) ** length - 1


def matched(scenarios: Floats, count: int, rng: np.random.Generator) -> Floats:
    """A sample of the scenarios, stretched to have their means and covariance."""
    mean = scenarios.mean(axis=0)
    wanted, rank = _root(scenarios - mean, 0.5)
    for _ in range(100):
        sample = scenarios[rng.choice(len(scenarios), count, replace=False)]
        sample = sample - sample.mean(axis=0)
        inverse, own_rank = _root(sample, -0.5)
        branches = mean + sample @ inverse @ wanted
        if own_rank == rank and branches.min() > -1:
            return branches
    raise DataError(
        f"No sample of {count} branches could match the covariance with every return above -100%. "
        "Use more branches, shorter periods or fewer assets."
    )


def _root(centred: Floats, power: float) -> tuple[Floats, int]:
    """A symmetric power of the covariance, in the directions that vary, and their number."""
    sizes, directions = np.linalg.eigh(centred.T @ centred / len(centred))
    varies = sizes > max(1e-10 * sizes.max(), 1e-24)
    directions = directions[:, varies]
    return (directions * sizes[varies] ** power) @ directions.T, int(varies.sum())


def seasonal(market: Market, length: int, periods: int) -> Floats:
    """For each coming period, the average return at that time of year in the last few years."""
    dated = isinstance(market.dates, pd.DatetimeIndex)
    year = round(periods_in_year(market.dates)) if dated and usual_frequency(market.dates) else 0
    if not year:
        raise DataError("Seasons need rows with regular dates. Use the overall mean instead.")
    means = []
    for period in range(periods):
        starts = market.periods + period * length % year - year * np.arange(1, _SEASONS + 1)
        runs = [market.returns[at : at + length] for at in starts if at >= 0]
        if not (whole := [(1 + run).prod(axis=0) - 1 for run in runs if len(run) == length]):
            raise DataError(
                "The history does not cover the same season in any past year. Use a longer one, "
                "or the overall mean."
            )
        means.append(np.mean(whole, axis=0))
    return np.array(means).reshape(periods, market.size)
