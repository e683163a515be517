"""Equally likely scenarios for multi-period plans: compounded, moment-matched or seasonal."""

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.frequency import conventional_frequency, periods_in_year
from portfolio.errors import DataError
from portfolio.estimates.market import Market

#: The return of a season is averaged over this many past years.
_SEASONS = 4
#: The pool is split in two this many times over, where there are enough scenarios.
_SPLITS = 5
#: Matched scenarios stand for a pool with this many draws for each, of at most this many returns.
_POOL_MULTIPLE, _POOL_RETURNS = 25, 2_500_000
#: Scenarios are raised above a total loss, and matched again, at most this many times.
_MATCHING_ROUNDS = 30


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


def compounded_and_matched(
    market: Market, length: int, count: int, rng: np.random.Generator
) -> Floats:
    """Draw as `compounded` does, but leave less to chance.

    A much larger pool is split into strata, from falling markets to rising ones. The scenarios from
    each stratum get its means and covariance, which keeps the skew that semivariance depends on.
    Then all get the exact means and covariance of the compounded returns. With no more scenarios
    than assets, they get the exact means and variances.
    """
    if length == 1:
        return market.returns
    rows, mean = 1 + market.returns, (1 + market.mean) ** length
    centred = market.returns - market.returns.mean(axis=0)
    relative = centred.T @ centred / market.periods / np.outer(1 + market.mean, 1 + market.mean)
    covariance = ((1 + relative) ** length - 1) * np.outer(mean, mean)
    risky = np.ptp(rows, axis=0) > 0
    scenarios = np.tile(mean - 1, (count, 1))
    if not risky.any():
        return scenarios
    spread = np.sqrt(np.diag(covariance)[risky])
    correlation = covariance[np.ix_(risky, risky)] / np.outer(spread, spread)
    multiple = min(max(_POOL_RETURNS // (count * len(spread)), 1), _POOL_MULTIPLE)
    pool = _pool(rows[:, risky], length, multiple * count, rng)
    pool -= pool.mean(axis=0)
    pool /= spread
    drawn = _stratified(pool, np.column_stack([np.ones(len(spread)), spread]), multiple)
    total_loss = -mean[risky] / spread
    for _ in range(_MATCHING_ROUNDS):
        if ((drawn := _nearest_with(correlation, drawn)) > total_loss).all():
            break
        drawn = np.maximum(drawn, 0.95 * total_loss)
    else:
        # The tails are too long for so few scenarios to have their variance.
        return compounded(market, length, count, rng)
    scenarios[:, risky] += drawn * spread
    return scenarios


def _pool(rows: Floats, length: int, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` products of `length` random rows, in which all rows are used equally often.

    Shuffled copies are multiplied as in raising to a power by squaring, so a long period is cheap.
    """
    pool = single = rows[np.resize(rng.permutation(len(rows)), count)]
    for bit in f"{length:b}"[1:]:
        pool = pool * pool.take(rng.permutation(count), axis=0)
        if bit == "1":
            pool *= single.take(rng.permutation(count), axis=0)
    return pool


def _stratified(pool: Floats, mixes: Floats, multiple: int) -> Floats:
    """Return one draw in every `multiple`, with the pool's moments in each of several strata.

    A stratum is split at its own mean, under each of the portfolios `mixes` in turn.
    """
    outcomes, fewest = pool @ mixes, 2 * pool.shape[1] + 1
    strata = [outcomes[:, 0].argsort()]
    for depth in range(_SPLITS):
        outcome, whole, strata = outcomes[:, depth % mixes.shape[1]], strata, []
        for members in whole:
            members = members[outcome[members].argsort()]
            falling = round(np.sum(outcome[members] < outcome[members].mean()) / multiple)
            has_room = fewest <= falling <= len(members) // multiple - fewest
            strata += np.split(members, [falling * multiple]) if has_room else [members]
    parts = []
    for members in strata:
        rows = pool.take(members, axis=0)
        rows -= (centre := rows.mean(axis=0))
        part = rows[multiple // 2 :: multiple]
        if len(part) >= fewest:
            part = _nearest_with(rows.T @ rows / len(rows), part)
        parts.append(centre + part)
    return np.vstack(parts)


def _nearest_with(covariance: Floats, sample: Floats) -> Floats:
    """Return the nearest sample with zero means and this covariance, or else these variances."""
    centred = sample - sample.mean(axis=0)
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    nonzero = eigenvalues > 1e-12 * eigenvalues.max()
    if 0 < nonzero.sum() < len(sample):
        root = eigenvectors[:, nonzero] * np.sqrt(eigenvalues[nonzero])
        left, sizes, right = np.linalg.svd(centred @ root, full_matrices=False)
        if sizes[-1] > 1e-13 * sizes[0]:
            matched = np.sqrt(len(sample)) * left @ right @ root.T
            return matched - matched.mean(axis=0)
    return centred * np.sqrt(np.diag(covariance) / np.maximum(centred.var(axis=0), 1e-300))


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
