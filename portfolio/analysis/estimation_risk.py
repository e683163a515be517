"""Estimation risk: how much of an efficient portfolio's advantage is sampling error.

The portfolio's bias comes from theory where no weight is limited, and otherwise from a bootstrap.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.analysis.estimation_theory import NormalPopulation
from portfolio.arguments import ByAsset, CashRate, Floats, whole
from portfolio.batches import run_batch
from portfolio.data.checks.returns import already_checked
from portfolio.data.moments import Moments
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import (
    CONVEX_ONLY,
    Declaration,
    Effect,
    declares,
)
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.objectives import evaluate_portfolio
from portfolio.models.robust.resampled import bootstrap_rows
from portfolio.public import public
from portfolio.results.portfolio import cash_label
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective

_ESTIMATION_RISK = Declaration(refuses=CONVEX_ONLY, covariance=Effect.ALWAYS)


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EstimationRisk(Summarised):
    """The estimation error in an efficient portfolio: its in-sample risk against its true risk.

    The efficient portfolio has the least variance at the current portfolio's expected return, both
    as estimated from a sample. Figures are per period.

    Attributes:
        table: The expected_return and variance of the "current" portfolio, of the efficient one as
            "promised" in sample, and of the efficient one as expected in truth ("true").
        correction: The factor by which the promised variance must be multiplied to give the true
            one.
        weights: For each asset, the current and the efficient weight, and the mean, p5 and p95 of
            the efficient weight's estimates.
        method: "theory" if no weight is limited, or else "bootstrap".
        by_length: The promised and the true variance for each length of sample. It is None for a
            bootstrap.
        tangency: The p5, p50 and p95 of the maximum Sharpe ratio weights, whose distribution has no
            mean. It is None for a bootstrap.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> result = pf.estimation_risk(returns, limits=[pf.WeightBounds(None)], draws=100)
        >>> result.method, result.table.index.tolist()
        ('theory', ['current', 'promised', 'true'])
    """

    table: pd.DataFrame
    correction: float
    weights: pd.DataFrame
    method: str
    by_length: pd.DataFrame | None
    tangency: pd.DataFrame | None
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        return Summary(
            f"EstimationRisk by {self.method}, with figures per period",
            {"True variance over promised variance": self.correction},
            self.table,
            self.notes,
        )


@public
@declares(_ESTIMATION_RISK)
def estimation_risk(
    returns: pd.DataFrame | Moments,
    *,
    weights: ByAsset | None = None,
    periods: int | None = None,
    draws: int | None = None,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    progress: Callable[[float], object] | None = None,
) -> EstimationRisk:
    """Estimate how far the optimiser understates the variance of an efficient portfolio.

    That portfolio has the least variance at the expected return of `weights`. With
    `limits=[WeightBounds(None)]`, no cash and the sample's estimates, the theory of Satchell and
    Scowcroft (2003), chapter 14, applies. Otherwise the solver is run on resampled histories.

    Args:
        returns: Simple returns per period as fractions, with one column for each asset, or a
            `History`. `Moments` are taken as the truth, and need `periods` and the theory.
        weights: The current weights by asset, or a `Portfolio`. None means equal weights.
        periods: The length of the sample to assume, in periods. None means that of `returns`.
        draws: The number of random samples. None means 10,000 for the theory and 200 for a
            bootstrap.

    Returns:
        An `EstimationRisk`, with the promised and the true variance.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> result = pf.estimation_risk(returns, limits=[pf.WeightBounds(None)], draws=100)
        >>> round(float(result.correction), 2)
        3.02
    """
    problem = Problem.checked(returns, Variance(), limits, cash_rate, estimates, _ESTIMATION_RISK)
    market, seed = problem.market, whole("seed", seed, 0)
    evaluated = evaluate_portfolio(returns, Variance(), weights=weights, cash_rate=cash_rate)
    current = np.append(evaluated.weights, evaluated.cash)[: market.size]
    if periods is None and not market.periods:
        raise DataError("Means and covariances do not say how long their sample was. Give periods.")
    length = market.periods if periods is None else whole("periods", periods, 2, 1_000_000)
    if not problem.rules and cash_rate is None and estimates in (None, Estimates()):
        closed_form_frontier(returns)  # A singular covariance is explained there.
        return _in_theory(
            problem, current, length, whole("draws", draws or 10_000, 20, 100_000), seed
        )
    if not isinstance(returns, pd.DataFrame):
        raise DataError(
            "Under limits, this needs a history to resample. Load one, or free the weights."
        )
    request = Variance(), problem.limits, market.cash_rate, estimates
    efficient = _efficient_at(Optimiser(problem), current)[0]
    work = partial(_bootstrap_draw, returns, request, current, length, seed)
    batch = run_batch(work, range(whole("draws", draws or 200, 20, 100_000)), progress)
    if not (solved := [result for result in batch.results if result is not None]):
        raise SolverError(f"No resampled history had an answer. {batch.failures[0]}")
    drawn, promised_variance = (
        np.array([w for w, _ in solved]),
        float(np.mean([risk for _, risk in solved])),
    )
    true_variance = float(np.mean([market.variance(w, 1) for w in drawn]))
    if promised_variance > 1e-14 * market.scale**2:
        correction = true_variance / promised_variance
    else:
        correction = np.inf if true_variance > 1e-14 else 1.0
    return EstimationRisk(
        table=_table(
            problem,
            current,
            promised_variance,
            float(drawn.mean(axis=0) @ market.mean),
            true_variance,
        ),
        correction=correction,
        weights=_weights(problem, current, efficient, drawn.mean(axis=0), drawn),
        method="bootstrap",
        by_length=None,
        tangency=None,
        notes=(*market.notes, *batch.report("resampled histories")),
    )


def _efficient_at(optimiser: Optimiser, current: Floats) -> tuple[Floats, float]:
    target = min(float(optimiser.problem.market.mean @ current), optimiser.max_return)
    solution = optimiser.solve(Objective(target=target))
    return solution.weights, solution.risk


def _bootstrap_draw(
    returns: pd.DataFrame,
    request: tuple[Any, ...],
    current: Floats,
    length: int,
    seed: int,
    draw: int,
) -> tuple[Floats, float]:
    rows = bootstrap_rows(len(returns), length, seed, draw)
    with already_checked():
        return _efficient_at(Optimiser(Problem.checked(returns.iloc[rows], *request)), current)


def _table(
    problem: Problem, current: Floats, promised: float, mean: float, true: float
) -> pd.DataFrame:
    current_mean = float(problem.market.mean @ current)
    rows = [
        [current_mean, problem.market.variance(current, 1)],
        [current_mean, promised],
        [mean, true],
    ]
    return pd.DataFrame(rows, ["current", "promised", "true"], ["expected_return", "variance"])


def _weights(
    problem: Problem, current: Floats, efficient: Floats, mean: Floats, drawn: Floats
) -> pd.DataFrame:
    assets, (low, high) = problem.market.assets, np.percentile(drawn, [5, 95], axis=0)
    table = {"current": current, "efficient": efficient, "mean": mean, "p5": low, "p95": high}
    return pd.DataFrame(
        table, pd.Index([*assets, cash_label(assets)][: current.size], name="asset")
    )


def _in_theory(
    problem: Problem, current: Floats, length: int, draws: int, seed: int
) -> EstimationRisk:
    market, notes, n = problem.market, [*problem.market.notes], problem.market.size
    if n < 3 or min(length, market.periods or length) < n + 3:
        raise DataError(
            f"The theory is undefined without three or more assets, and at least three periods "
            f"more than assets. Here there are {n} and {min(length, market.periods or length):,}. "
            "Set limits on the weights, to resample instead."
        )
    sample = population = NormalPopulation(market.mean, market.covariance(1), current)
    if periods := market.periods:
        # Sample means lie further apart than true ones, so they are pulled in to be unbiased.
        observed = periods * sample.squared_slope
        unbiased = max((periods - n - 1) * observed / (periods - 1) - (n - 1), 0.0)
        centre, shrinkage = (
            float(market.mean @ sample.min_variance_weights),
            np.sqrt(unbiased / observed) if unbiased else 0.0,
        )
        population = NormalPopulation(
            centre + shrinkage * (market.mean - centre), sample.covariance, current
        )
        if not unbiased:
            notes.append("The data cannot tell the assets' means apart.")
    mean, promised, true, true_return = population.expectations(length)
    correction, rng = true / promised, np.random.default_rng(seed)
    if length == market.periods:
        promised = market.variance(sample.efficient, 1)
    lengths = sorted(
        {length, *np.geomspace(n + 3, max(20 * n, 4 * length), 25).astype(int).tolist()}
    )
    curves = [population.expectations(each)[1:3] for each in lengths]
    quantiles = np.percentile(population.tangencies(length, draws, rng), [5, 50, 95], axis=0).T
    return EstimationRisk(
        table=_table(problem, current, promised, true_return, promised * correction),
        correction=correction,
        weights=_weights(
            problem,
            current,
            sample.efficient,
            mean,
            population.draws(length, min(draws, 10**7 // n), rng),
        ),
        method="theory",
        by_length=pd.DataFrame(curves, pd.Index(lengths, name="periods"), ["promised", "true"]),
        tangency=pd.DataFrame(quantiles, market.assets, ["p5", "p50", "p95"]),
        notes=tuple(notes),
    )
