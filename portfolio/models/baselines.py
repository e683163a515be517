"""Baselines for other models: the closed-form frontier, risk parity and a benchmark's risk."""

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
from portfolio.models.assemble import assemble, assemble_given
from portfolio.public import public
from portfolio.results.closed_form import ClosedFormFrontier, Line
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import Outcome
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.text import listing

_PARITY = Declaration(reports=EVERY_KIND, means=Effect.FIGURES_ONLY, covariance=Effect.ALWAYS)
_BEAT_BENCHMARK = Declaration()


@public
def closed_form_frontier(
    returns: pd.DataFrame | Moments, *, estimates: Estimates | None = None, ddof: int = 1
) -> ClosedFormFrontier:
    """Compute the mean-variance frontier with unlimited short sales, in closed form.

    Args:
        returns: Simple returns per period as fractions, with one column for each asset. A `History`
            or `Moments` is accepted too.
        ddof: The sample covariance divides by the number of periods less this, which is 0 or 1.

    Returns:
        A `ClosedFormFrontier`, which gives the weights and the variance at any expected return.

    Raises:
        UndefinedError: The covariance matrix is singular.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(float(pf.closed_form_frontier(returns).least_variance), 4)
        0.0062
    """
    market = Market.of(returns, estimates)
    if (line := Line.of(market.mean, market.covariance(Variance(ddof).ddof))) is None:
        too_few_periods = 0 < market.periods <= market.size and market.estimated_covariance is None
        cause = (
            "there are no more periods than assets"
            if too_few_periods
            else "some mix of the assets never moves"
        )
        raise UndefinedError(
            f"The closed forms are undefined, since {cause}. Use a shrunk covariance, leave out "
            "cash and assets that repeat others, or set limits on the weights."
        )
    figures = {"least_return": line.mean, "least_variance": line.variance, "slope": line.slope}
    return ClosedFormFrontier(**figures, _line=line, _assets=market.assets)


@public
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
    """Find the risk parity portfolio, in which every asset contributes equally to the variance.

    It is also called the equal risk contribution portfolio, and is long-only. Assets with no
    variance are left out, and so is cash.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights.
        limits: Limits to check the weights against. They are reported in `limit_table` and the
            notes, and are not enforced.

    Returns:
        A `Portfolio` with the status "given", since a rule sets its weights.

    Raises:
        UndefinedError: No asset has any variance, or some long-only mix has none.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> weights = pf.risk_parity(returns, pf.Variance()).weights
        >>> contributions = weights * (returns.cov() @ weights)
        >>> (contributions / contributions.sum()).round(3).tolist()
        [0.333, 0.333, 0.333]
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _PARITY)
    return _portfolio_by_rule(problem, _equal_contributions, risk_parity)


@public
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
    """Find the hierarchical risk parity (HRP) portfolio of López de Prado (2016).

    Single-linkage clustering on correlations puts the assets in order. The list is then halved
    recursively, and each pair of halves shares its weight in inverse proportion to their variances.
    Assets with no variance are left out, and so is cash.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights.
        limits: Limits to check the weights against. They are reported in `limit_table` and the
            notes, and are not enforced.

    Returns:
        A `Portfolio` with the status "given", since a rule sets its weights.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.hierarchical_risk_parity(returns, pf.Variance()).weights.round(2).to_dict()
        {'Energy': 0.21, 'Health': 0.38, 'Utilities': 0.41}
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _PARITY)
    return _portfolio_by_rule(problem, _recursive_bisection, hierarchical_risk_parity)


def _portfolio_by_rule(
    problem: Problem, rule: Callable[[Floats], Floats], function: Callable[..., Portfolio]
) -> Portfolio:
    market = problem.market
    covariance = market.covariance(1)
    risky = covariance.diagonal() > (1e-8 * market.scale) ** 2
    if not risky.any():
        raise UndefinedError("No asset has any risk to share out. Take equal weights.")
    weights = np.zeros(market.size)
    weights[risky] = rule(covariance[np.ix_(risky, risky)])
    riskless = market.assets[~risky[: len(market.assets)]]
    notes = [f"Left out, as they never move: {listing(riskless)}."] if len(riskless) else []
    return assemble_given(problem, weights, function, {}, notes)


def _equal_contributions(covariance: Floats) -> Floats:
    """Take damped Newton steps on x'Cx / 2 - sum(log x), whose minimum has x_i (Cx)_i = 1."""
    volatilities = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(volatilities, volatilities)
    x = np.full(volatilities.size, math.sqrt(volatilities.size / max(correlation.sum(), 1e-3)))
    for _ in range(500):
        gradient = correlation @ x - 1 / x
        if np.abs(gradient * x).max() < 1e-10:
            return x / volatilities / (x / volatilities).sum()
        if x.max() > 1e6:
            break
        step = np.linalg.solve(correlation + np.diag(1 / x**2), gradient)
        x = x - step / (1 + np.abs(step / x).max())
    raise UndefinedError(
        "Risk parity is undefined, since some mix of long positions has no risk. Use a shrunk "
        "covariance, more dates or fewer assets."
    )


def _recursive_bisection(covariance: Floats) -> Floats:
    volatilities = np.sqrt(covariance.diagonal())
    weights = np.ones(len(covariance))
    if len(covariance) == 1:
        return weights
    distances = np.sqrt(np.maximum(1 - covariance / np.outer(volatilities, volatilities), 0.0) / 2)
    tree = hierarchy.linkage(distances[np.triu_indices(len(covariance), 1)], "single")
    groups = [hierarchy.leaves_list(tree)]
    while groups:
        halves = np.split(group := groups.pop(), [len(group) // 2])
        inverse_variance_weights = [
            volatilities[half] ** -2 / (volatilities[half] ** -2).sum() for half in halves
        ]
        variances = [
            max(m @ covariance[np.ix_(h, h)] @ m, 1e-300)
            for h, m in zip(halves, inverse_variance_weights, strict=True)
        ]
        for half, other in zip(halves, variances[::-1], strict=True):
            weights[half] *= other / sum(variances)
        groups += [half for half in halves if len(half) > 1]
    return weights


@public
@model
@declares(_BEAT_BENCHMARK)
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
    """Find the highest expected return with no more risk than a benchmark had on the same dates.

    The benchmark is measured under the same estimates as the portfolio. The comparison is in
    sample.

    Args:
        benchmark: The benchmark's returns by date, as fractions per period.
        historical: Whether to cap the risk at the benchmark's historical VaR at the measure's
            confidence, as in Engels (2004), section 8.1. Otherwise the cap is the benchmark's value
            of `risk`.

    Returns:
        The `Portfolio` with the highest expected return. A note gives the cap.

    Raises:
        InfeasibleError: Every portfolio within the limits has more risk than the benchmark.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> index = returns.mean(axis=1)
        >>> best = pf.beat_benchmark(returns, pf.Variance(), benchmark=index)
        >>> round(best.expected_return, 3), round(float(index.mean()), 3)
        (0.156, 0.126)
    """
    problem = Problem.checked(returns, risk, limits, cash_rate, estimates, _BEAT_BENCHMARK)
    if benchmark is None:
        raise DataError("The benchmark must be a Series of returns. Give one.")
    index = Benchmark.of(problem.market, series=benchmark)
    measure = problem.measure
    series = index.returns
    if historical:
        tail_periods = math.floor((1 - getattr(measure, "confidence", 1.0)) * series.size + 1e-9)
        if tail_periods < 1 or getattr(measure, "horizon", 1) != 1:
            raise DataError(
                "A historical limit needs a VaR for one period, and a tail of at least one. Lower "
                "the confidence, or score the benchmark on the same measure."
            )
    cap = (
        -np.sort(series)[tail_periods - 1]
        if historical
        else Outcome.of_benchmark(index).risk(measure)
    )
    solution = Optimiser(problem, time_limit, solves=3).max_return_within(cap)
    note = (
        f"The benchmark's expected return is {format_percent(index.mean)} a period, and it sets "
        f"the limit on {measure.name} at {format_percent(measure.root(cap))}. The comparison is in "
        "sample."
    )
    settings = {"benchmark": benchmark, "historical": historical or None, "time_limit": time_limit}
    return assemble(problem, solution, beat_benchmark, settings, [note])
