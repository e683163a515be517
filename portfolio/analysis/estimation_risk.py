"""How much of an estimated efficient portfolio's advantage is sampling luck.

The theory is that of Satchell and Scowcroft (2003), chapter 14, with its Theorem 14.3.1 corrected.
It takes returns to be independent and normal, and short sales to be free.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from portfolio.arguments import ByAsset, CashRate, Floats, whole
from portfolio.batches import run_batch
from portfolio.data.checks.returns import already_checked
from portfolio.data.moments import Moments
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
from portfolio.models.robust.resampled import drawn_rows
from portfolio.results.portfolio import cash_label
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective

_ESTIMATION_RISK = Declaration(refuses=CONVEX_ONLY, covariance=Effect.ALWAYS)


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimationRisk:
    """The efficient portfolio with the mean of the current one, as estimated from a sample.

    Attributes:
        table: expected_return and variance of the current portfolio, of the efficient one as the
            optimiser promised it, and as it is to be expected in truth.
        correction: What the promised variance must be multiplied by.
        weights: By asset: current, efficient, and the mean, p5 and p95 of its estimates.
        method: "theory", with no limit on any weight, or else "bootstrap".
        by_length: In theory, the promised and true variance by the length of the sample.
        tangency: In theory, p5, p50 and p95 of the best-ratio weights, which have no mean.
    """

    table: pd.DataFrame = field(repr=False)
    correction: float
    weights: pd.DataFrame = field(repr=False)
    method: str
    by_length: pd.DataFrame | None = field(repr=False)
    tangency: pd.DataFrame | None = field(repr=False)
    notes: tuple[str, ...]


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
    """Set the promised risk of matching the return of `weights` against the risk to be expected.

    With `limits=[WeightBounds(None)]`, no cash and the sample's estimates, the theory applies, with
    10,000 draws. Otherwise the solver is run on 200 resampled histories. `periods` asks what a
    sample of another length would give. Moments are taken as the truth, and need it.
    """
    problem = Problem.checked(returns, Variance(), limits, cash_rate, estimates, _ESTIMATION_RISK)
    market, seed = problem.market, whole("seed", seed, 0)
    current = evaluate_portfolio(returns, Variance(), weights=weights, cash_rate=cash_rate)
    held = np.append(current.weights, current.cash)[: market.size]
    if periods is None and not market.periods:
        raise DataError("Means and covariances do not say how long their sample was. Give periods.")
    length = market.periods if periods is None else whole("periods", periods, 2, 1_000_000)
    if not problem.rules and cash_rate is None and estimates in (None, Estimates()):
        closed_form_frontier(returns)  # A singular covariance is explained there.
        return _in_theory(problem, held, length, whole("draws", draws or 10_000, 20, 100_000), seed)
    if not isinstance(returns, pd.DataFrame):
        raise DataError(
            "Under limits, this needs a history to resample. Load one, or free the weights."
        )
    request = Variance(), problem.limits, market.cash_rate, estimates
    efficient = _matching(Optimiser(problem), held)[0]
    work = partial(_resampled, returns, request, held, length, seed)
    batch = run_batch(work, range(whole("draws", draws or 200, 20, 100_000)), progress)
    if not (found := [result for result in batch.results if result is not None]):
        raise SolverError(f"No resampled history had an answer. {batch.failures[0]}")
    drawn, promised = np.array([w for w, _ in found]), float(np.mean([risk for _, risk in found]))
    true = float(np.mean([market.variance(w, 1) for w in drawn]))
    return EstimationRisk(
        table=_table(problem, held, promised, float(drawn.mean(axis=0) @ market.mean), true),
        correction=true / promised
        if promised > 1e-14 * market.scale**2
        else np.inf
        if true > 1e-14
        else 1.0,
        weights=_weights(problem, held, efficient, drawn.mean(axis=0), drawn),
        method="bootstrap",
        by_length=None,
        tangency=None,
        notes=(*market.notes, *batch.report("resampled histories")),
    )


def _matching(optimiser: Optimiser, held: Floats) -> tuple[Floats, float]:
    target = min(float(optimiser.problem.market.mean @ held), optimiser.max_return)
    answer = optimiser.solve(Objective(target=target))
    return answer.weights, answer.risk


def _resampled(
    returns: pd.DataFrame, request: tuple[Any, ...], held: Floats, length: int, seed: int, draw: int
) -> tuple[Floats, float]:
    rows = drawn_rows(len(returns), length, seed, draw)
    with already_checked():
        return _matching(Optimiser(Problem.checked(returns.iloc[rows], *request)), held)


def _table(
    problem: Problem, held: Floats, promised: float, mean: float, true: float
) -> pd.DataFrame:
    own = float(problem.market.mean @ held)
    rows = [[own, problem.market.variance(held, 1)], [own, promised], [mean, true]]
    return pd.DataFrame(rows, ["current", "promised", "true"], ["expected_return", "variance"])


def _weights(
    problem: Problem, held: Floats, efficient: Floats, mean: Floats, drawn: Floats
) -> pd.DataFrame:
    assets, (low, high) = problem.market.assets, np.percentile(drawn, [5, 95], axis=0)
    table = {"current": held, "efficient": efficient, "mean": mean, "p5": low, "p95": high}
    return pd.DataFrame(table, pd.Index([*assets, cash_label(assets)][: held.size], name="asset"))


class _Truth:
    """Means and a covariance that are taken as true, with the current weights."""

    def __init__(self, mean: Floats, covariance: Floats, held: Floats) -> None:
        self.mean, self.covariance, self.held, self.size = mean, covariance, held, mean.size
        inverse = np.linalg.inv(covariance)
        self.least = 1 / inverse.sum()
        self.calmest = inverse.sum(axis=1) * self.least
        self.spread = inverse - np.outer(self.calmest, self.calmest) / self.least
        self.separation = max(float(mean @ self.spread @ mean), 0.0)
        self.efficient = self.matching(mean[None, :])[0][0]

    def matching(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row of means: the efficient weights, their variance, and diag(D2)."""
        steps = means @ self.spread
        sizes = (steps * means).sum(axis=1, keepdims=True)
        sizes = np.where(sizes > 1e-20, sizes, np.inf)
        gains = (means @ (self.held - self.calmest))[:, None]
        variances = self.least + gains**2 / sizes
        return (
            self.calmest + steps * gains / sizes,
            variances,
            self.spread.diagonal() - steps**2 / sizes,
        )

    def expectations(self, length: int) -> tuple[Floats, float, float, float]:
        """The estimated weights' mean, and their promised variance, true variance and return."""
        n, calmest, held = self.size, self.calmest, self.held
        psi = special.hyp1f1(1, (n + 1) / 2, -length * self.separation / 2) / (n - 1)
        own, best = (float(w @ self.covariance @ w) for w in (held, self.efficient))
        # The source's phi times (own - least), in a form that is safe when the two are equal.
        saved = (n - 2) * psi * (own - self.least) + (own - best) * (1 - (n - 1) * psi)
        weights = (
            calmest + psi * (held - calmest) + (1 - (n - 1) * psi) * (self.efficient - calmest)
        )
        promised = (own - saved) * (length - n + 1) / (length - 1)
        return (
            weights,
            promised,
            (own - saved) * (length - 2) / (length - n),
            float(weights @ self.mean),
        )

    def draws(self, length: int, count: int, rng: np.random.Generator) -> Floats:
        """Each asset's estimated weight, from its exact law."""
        root, freedom = np.linalg.cholesky(self.covariance), length - self.size + 2
        means = self.mean + rng.standard_normal((count, self.size)) @ root.T / np.sqrt(length)
        weights, variances, leeway = self.matching(means)
        sizes = np.sqrt(np.maximum(variances * leeway, 0.0) / freedom)
        return weights + sizes * rng.standard_t(freedom, weights.shape)

    def tangencies(self, length: int, count: int, rng: np.random.Generator) -> Floats:
        """From whole simulated samples, whose summed squares are drawn by Bartlett's method."""
        root, n, found = np.linalg.cholesky(self.covariance), self.size, []
        for _ in range(max(min(count, 2000, 10**7 // n**2), 20)):
            factor = np.tril(rng.standard_normal((n, n)), -1)
            factor = root @ (factor + np.diag(np.sqrt(rng.chisquare(length - 1 - np.arange(n)))))
            mean = self.mean + root @ rng.standard_normal(n) / np.sqrt(length)
            direction = linalg.cho_solve((factor, True), mean, check_finite=False)
            found.append(direction / direction.sum())
        return np.array(found)


def _in_theory(
    problem: Problem, held: Floats, length: int, draws: int, seed: int
) -> EstimationRisk:
    market, notes, n = problem.market, [*problem.market.notes], problem.market.size
    if n < 3 or min(length, market.periods or length) < n + 3:
        raise DataError(
            f"The theory is undefined without three or more assets, and at least three periods "
            f"more than assets. Here there are {n} and {min(length, market.periods or length):,}. "
            "Set limits on the weights, to resample instead."
        )
    sample = truth = _Truth(market.mean, market.covariance(1), held)
    if periods := market.periods:
        # Sample means lie further apart than true ones, so they are pulled in to be unbiased.
        seen = periods * sample.separation
        unbiased = max((periods - n - 1) * seen / (periods - 1) - (n - 1), 0.0)
        centre, kept = (
            float(market.mean @ sample.calmest),
            np.sqrt(unbiased / seen) if unbiased else 0.0,
        )
        truth = _Truth(centre + kept * (market.mean - centre), sample.covariance, held)
        if not unbiased:
            notes.append("The data cannot tell the assets' means apart.")
    mean, promised, true, gain = truth.expectations(length)
    correction, rng = true / promised, np.random.default_rng(seed)
    if length == market.periods:
        promised = market.variance(sample.efficient, 1)
    lengths = sorted(
        {length, *np.geomspace(n + 3, max(20 * n, 4 * length), 25).astype(int).tolist()}
    )
    curves = [truth.expectations(each)[1:3] for each in lengths]
    quantiles = np.percentile(truth.tangencies(length, draws, rng), [5, 50, 95], axis=0).T
    return EstimationRisk(
        table=_table(problem, held, promised, gain, promised * correction),
        correction=correction,
        weights=_weights(
            problem, held, sample.efficient, mean, truth.draws(length, min(draws, 10**7 // n), rng)
        ),
        method="theory",
        by_length=pd.DataFrame(curves, pd.Index(lengths, name="periods"), ["promised", "true"]),
        tangency=pd.DataFrame(quantiles, market.assets, ["p5", "p50", "p95"]),
        notes=tuple(notes),
    )
