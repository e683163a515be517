"""Portfolios and frontiers to measure others against.

The arguments are those of `objectives`.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from portfolio.arguments import CashRate, Floats
from portfolio.data.moments import Moments
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.benchmark import Benchmark
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit
from portfolio.limits.declaration import (
    EVERY_KIND,
    Declaration,
    Effect,
    declares,
)
from portfolio.models.assemble import assemble, given
from portfolio.results.closed_form import ClosedFormFrontier, Line
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import Outcome
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.text import listing, percent

_PARITY = Declaration(reports=EVERY_KIND, means=Effect.FIGURES_ONLY, covariance=Effect.ALWAYS)
_BEATING = Declaration()


def closed_form_frontier(
    returns: pd.DataFrame | Moments, *, estimates: Estimates | None = None, ddof: int = 1
) -> ClosedFormFrontier:
    """The mean-variance frontier with unlimited short sales.

    Raises:
        UndefinedError: The covariance is singular.
    """
    market = Market.of(returns, estimates)
    if (line := Line.of(market.mean, market.covariance(Variance(ddof).ddof))) is None:
        few = 0 < market.periods <= market.size and market.estimated_covariance is None
        cause = (
            "there are no more periods than assets" if few else "some mix of the assets never moves"
        )
        raise UndefinedError(
            f"The closed forms are undefined, since {cause}. Use a shrunk covariance, leave out "
            "cash and assets that repeat others, or set limits on the weights."
        )
    figures = {"least_return": line.mean, "least_variance": line.variance, "slope": line.slope}
    return ClosedFormFrontier(**figures, _line=line, _assets=market.assets)


@model
@declares(_PARITY)
def risk_parity(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> Portfolio:
    """Long positions that each add the same to the variance.

    `risk` only scores the portfolio, and limits are reported on, not enforced.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _PARITY)
    return _by_rule(problem, _equal_contributions, risk_parity)


@model
@declares(_PARITY)
def hierarchical_risk_parity(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> Portfolio:
    """Order the assets by correlation, then halve the list again and again, each time sharing the
    money in inverse proportion to the halves' variances (López de Prado 2016).

    `risk` only scores the portfolio, and limits are reported on, not enforced.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _PARITY)
    return _by_rule(problem, _by_halves, hierarchical_risk_parity)


def _by_rule(
    problem: Problem, rule: Callable[[Floats], Floats], function: Callable[..., Portfolio]
) -> Portfolio:
    market = problem.market
    covariance = market.covariance(1)
    moving = covariance.diagonal() > (1e-8 * market.scale) ** 2
    if not moving.any():
        raise UndefinedError("No asset has any risk to share out. Take equal weights.")
    weights = np.zeros(market.size)
    weights[moving] = rule(covariance[np.ix_(moving, moving)])
    still = market.assets[~moving[: len(market.assets)]]
    notes = [f"Left out, as they never move: {listing(still)}."] if len(still) else []
    return given(problem, weights, function, {}, notes)


def _equal_contributions(covariance: Floats) -> Floats:
    """Damped Newton steps on x'Cx / 2 - sum(log x), whose minimum has x_i (Cx)_i = 1."""
    spreads = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(spreads, spreads)
    x = np.full(spreads.size, math.sqrt(spreads.size / max(correlation.sum(), 1e-3)))
    for _ in range(500):
        gradient = correlation @ x - 1 / x
        if np.abs(gradient * x).max() < 1e-10:
            return x / spreads / (x / spreads).sum()
        if x.max() > 1e6:
            break
        step = np.linalg.solve(correlation + np.diag(1 / x**2), gradient)
        x = x - step / (1 + np.abs(step / x).max())
    raise UndefinedError(
        "Risk parity is undefined, since some mix of long positions has no risk. Use a shrunk "
        "covariance, more dates or fewer assets."
    )


def _by_halves(covariance: Floats) -> Floats:
    spreads, weights = np.sqrt(covariance.diagonal()), np.ones(len(covariance))
    if len(covariance) == 1:
        return weights
    distances = np.sqrt(np.maximum(1 - covariance / np.outer(spreads, spreads), 0.0) / 2)
    tree = hierarchy.linkage(distances[np.triu_indices(len(covariance), 1)], "single")
    groups = [hierarchy.leaves_list(tree)]
    while groups:
        halves = np.split(group := groups.pop(), [len(group) // 2])
        mixes = [spreads[half] ** -2 / (spreads[half] ** -2).sum() for half in halves]
        risks = [
            max(m @ covariance[np.ix_(h, h)] @ m, 1e-300)
            for h, m in zip(halves, mixes, strict=True)
        ]
        for half, other in zip(halves, risks[::-1], strict=True):
            weights[half] *= other / sum(risks)
        groups += [half for half in halves if len(half) > 1]
    return weights


@model
@declares(_BEATING)
def beat_benchmark(
    returns: pd.DataFrame,
    risk: RiskMeasure,
    *,
    benchmark: pd.Series,
    historical: bool = False,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """The highest mean return with no more risk than a benchmark had on the same dates.

    The benchmark is measured under the same estimates as the portfolio.

    With `historical`, the limit is the benchmark's loss at the edge of its worst 1 - confidence of
    periods, as in Engels (2004), section 8.1, and not its score on the same measure.
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _BEATING)
    if benchmark is None:
        raise DataError("The benchmark must be a Series of returns. Give one.")
    index, measure = Benchmark.of(problem.market, series=benchmark), problem.measure
    series = index.returns
    if historical:
        worst = math.floor((1 - getattr(measure, "confidence", 1.0)) * series.size + 1e-9)
        if worst < 1 or getattr(measure, "horizon", 1) != 1:
            raise DataError(
                "A historical limit needs a VaR for one period, and a tail of at least one. Lower "
                "the confidence, or score the benchmark on the same measure."
            )
    cap = -np.sort(series)[worst - 1] if historical else Outcome.of_benchmark(index).risk(measure)
    answer = Optimiser(problem, time_limit, solves=3).max_return_within(cap)
    verb = "returned" if problem.market.shift is None else "is expected to return"
    note = (
        f"The benchmark {verb} {percent(index.mean)} a period, and sets the limit on "
        f"{measure.name} at {percent(measure.root(cap))}. The comparison is in sample."
    )
    settings = {"benchmark": benchmark, "historical": historical or None, "time_limit": time_limit}
    return assemble(problem, answer, beat_benchmark, settings, [note])
