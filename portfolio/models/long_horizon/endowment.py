"""The decay rate of a fund's shortfall probability (Satchell and Scowcroft 2003, chapter 15).

Periods are taken as independent, so the rate is a large-deviations rate of the log returns.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from portfolio.arguments import CashRate, Floats, number, whole
from portfolio.data.checks.returns import checked_returns
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.models.assemble import assemble
from portfolio.public import public
from portfolio.results.recipe import model
from portfolio.results.special import EndowmentPortfolio
from portfolio.risk.base import RiskMeasure, as_series
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import WorstLoss
from portfolio.solve.backends.slsqp import Smooth, first_order_gain, local_minima
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution

#: Below this gross return the logarithm goes on as a straight line, which keeps a search finite.
_RUIN = 1e-6
_OPTIMALITY_GAP = 1e-4

_ENDOWMENT = Declaration(refuses=CONVEX_ONLY, covariance=Effect.FIGURES_ONLY, compounded=True)


def _hurdle(withdrawal: float, growth: float) -> float:
    """Return the log return per period that pays for both the withdrawal and the growth."""
    if not 0 <= number("withdrawal", withdrawal) < 1:
        raise DataError(
            f"withdrawal must be from 0 to below 1, not {withdrawal:g}. For 5%, give 0.05."
        )
    return number("growth", growth) - math.log1p(-withdrawal)


def _log_returns(returns: Floats) -> tuple[Floats, Floats]:
    """Return the log returns and their derivatives."""
    gross = np.maximum(1 + returns, _RUIN)
    return np.log(gross) + (1 + returns - gross) / _RUIN, 1 / gross


def _tilted_weights(excess: Floats, tilt: float) -> tuple[Floats, float]:
    """Return the weights exp(-tilt * excess), scaled to sum to 1, and minus their log mean."""
    raw = np.exp(-tilt * (excess - excess.min()))
    return raw / raw.sum(), float(tilt * excess.min() - np.log(raw.mean()))


def _decay_rate(excess: Floats) -> tuple[float, float]:
    """Return the decay rate for log returns above the hurdle, and the tilt that attains it."""
    if excess.mean() <= 0:
        return 0.0, 0.0
    if excess.min() >= 0:
        return math.inf, math.inf
    high = 2 * float(excess.mean() / excess.var())
    while _tilted_weights(excess, high)[0] @ excess > 0:
        high *= 2
    tilt = (
        brentq(lambda s: _tilted_weights(excess, s)[0] @ excess, 0.0, high, rtol=1e-13)
        if _tilted_weights(excess, 0)[0] @ excess > 0
        else 0.0
    )
    return max(_tilted_weights(excess, tilt)[1], 0.0), tilt


def _figures(returns: Floats, withdrawal: float, growth: float) -> dict[str, Any]:
    logs = _log_returns(returns)[0]
    rate, tilt = _decay_rate(logs - _hurdle(withdrawal, growth))
    return {
        "decay_rate": rate,
        "half_life": math.log(2) / rate if rate else math.inf,
        "fund_growth": float(logs.mean()) + math.log1p(-withdrawal),
        "risk_aversion": 1 + tilt,
    }


@public
def shortfall_decay(
    returns: pd.DataFrame, *, withdrawal: float, growth: float = 0.0
) -> pd.DataFrame:
    """Rank funds by how fast their probability of a long-run shortfall decays.

    After n periods, the chance of being behind the objective is at most exp(-n * decay_rate).
    Periods are taken as independent (Satchell and Scowcroft 2003, chapter 15).

    Args:
        returns: Simple returns per period as fractions, with one column for each fund. A `History`
            is accepted too.
        withdrawal: The fraction of the fund that is spent in each period.
        growth: The growth that the fund should still achieve per period, compounded continuously.

    Returns:
        A DataFrame by fund, best first. It has the `decay_rate` per period, the `half_life` of the
        bound in periods, the mean log `fund_growth` after withdrawals, and the `risk_aversion` of
        the equivalent power utility.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.shortfall_decay(returns, withdrawal=0.004)["half_life"].round().to_dict()
        {'Health': 75.0, 'Utilities': 94.0, 'Energy': 126.0}
    """
    rows = {
        name: _figures(column.to_numpy(), withdrawal, growth)
        for name, column in checked_returns(returns, compounded=True).items()
    }
    table = pd.DataFrame([*rows.values()], pd.Index([*rows], name="fund"))
    return table.sort_values(["decay_rate", "fund_growth"], ascending=False)


@public
@model
@declares(_ENDOWMENT)
def endowment_portfolio(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    withdrawal: float,
    growth: float = 0.0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> EndowmentPortfolio:
    """Find the portfolio whose probability of a long-run shortfall decays fastest.

    It suits an endowment that spends a fixed share and has an objective for growth (Satchell and
    Scowcroft 2003, chapter 15). If no portfolio can keep up, the result is the growth-optimal one.
    If some portfolio never falls short, it is the one with the best worst period. A note says so in
    both cases.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        withdrawal: The fraction of the fund that is spent in each period.
        growth: The growth that the fund should still achieve per period, compounded continuously.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        An `EndowmentPortfolio`, with its `decay_rate`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.endowment_portfolio(returns, withdrawal=0.004).weights.round(2).to_dict()
        {'Energy': 0.19, 'Health': 0.45, 'Utilities': 0.36}
    """
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _ENDOWMENT)
    market = problem.market
    hurdle = _hurdle(withdrawal, growth)
    values = market.returns
    if not market.periods:
        raise DataError(
            "A decay rate is read from a history of returns, and means and covariances are not "
            "enough. Load one."
        )
    optimiser = Optimiser(problem.with_measure(WorstLoss()), time_limit)
    notes = []
    minimax, unit = optimiser.solve(Objective()), market.scale**2

    def negative_growth(weights: Floats) -> tuple[float, Floats]:
        logs, slopes = _log_returns(values @ weights)
        return -float(logs.mean()) / unit, -slopes @ values / (market.periods * unit)

    def negative_decay_rate(weights: Floats) -> tuple[float, Floats]:
        logs, slopes = _log_returns(values @ weights)
        rate, tilt = _decay_rate(logs - hurdle)
        if math.isinf(rate):
            return -1e6, 0 * weights
        tilted = _tilted_weights(logs - hurdle, tilt)[0]
        return -rate / initial_rate, -tilt * (tilted * slopes) @ values / initial_rate

    growth_optimal = _minimise(problem, negative_growth, minimax, optimiser)
    max_withdrawal = -math.expm1(growth + negative_growth(growth_optimal.weights)[0] * unit)
    initial_rate = _figures(values @ growth_optimal.weights, withdrawal, growth)["decay_rate"]
    if -minimax.risk >= math.expm1(hurdle):
        solution = problem.rescore(minimax)
        notes = [
            "This mix beat the hurdle in every period, so the history holds no failure to learn "
            "from. It has the best worst period."
        ]
    elif initial_rate < 1e-14:
        solution = growth_optimal
        notes = [
            "No mix grows fast enough, so a shortfall is certain in the long run. This one "
            "grows fastest."
        ]
    else:
        solution = _minimise(problem, negative_decay_rate, growth_optimal, optimiser)
    settings = {"withdrawal": withdrawal, "growth": growth, "time_limit": time_limit}
    return EndowmentPortfolio(
        **vars(assemble(problem, solution, endowment_portfolio, settings, notes)),
        **_figures(values @ solution.weights, withdrawal, growth),
        max_withdrawal=max_withdrawal,
    )


def _minimise(
    problem: Problem, objective: Smooth, start: Solution, optimiser: Optimiser
) -> Solution:
    """Minimise an objective. Both have a single optimum, so first-order conditions prove it."""
    for _ in range(3):
        start = local_minima(problem, objective, start, (), optimiser.deadline, tolerance=1e-14)
        value, gradient = objective(start.weights)
        gap = first_order_gain(problem, start.weights, gradient) / max(abs(value), 1.0)
        if gap <= _OPTIMALITY_GAP:
            break
    return replace(start, gap=gap, proved=gap <= _OPTIMALITY_GAP)


@public
def simulate_fund(
    returns: pd.Series,
    *,
    withdrawal: float,
    growth: float = 0.0,
    periods: int,
    paths: int = 2000,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate a fund that starts at 1 and pays withdrawals, by bootstrapping its returns.

    Args:
        returns: The fund's simple returns per period, as one Series of fractions.
        withdrawal: The fraction of the fund that is spent in each period.
        growth: The growth that the fund should still achieve per period, compounded continuously.
        periods: The number of periods to simulate.
        paths: The number of simulated paths.

    Returns:
        A DataFrame by period, with the start and up to 60 later dates. It has the fund's
        percentiles `p5`, `p25`, `p50`, `p75` and `p95`, the `objective`, the share of the paths in
        `shortfall` of it, and the decay rate's `bound` on that share.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> fund = pf.simulate_fund(returns["Health"], withdrawal=0.004, periods=120)
        >>> bool((fund["shortfall"] <= fund["bound"]).all())
        True
    """
    series = as_series(returns, compounded=True)
    hurdle = _hurdle(withdrawal, growth)
    periods = whole("periods", periods, 1, 100_000)
    paths = whole("paths", paths, 1, 100_000)
    rng = np.random.default_rng(whole("seed", seed, 0))
    excess = _log_returns(series)[0] - hurdle
    rows = []
    dates = np.unique(np.linspace(0, periods, 61).round().astype(int))
    log_surplus = np.zeros(paths)
    for date, length in zip(dates, np.diff(dates, prepend=0), strict=True):
        for block in np.diff([*range(0, length, max(2_000_000 // paths, 1)), length]):
            drawn = rng.integers(excess.size, size=(block, paths), dtype=np.int32)
            log_surplus += excess[drawn].sum(axis=0)
        percentiles = np.exp(
            np.minimum(np.percentile(log_surplus, [5, 25, 50, 75, 95]) + growth * date, 600)
        )
        rows.append([*percentiles, math.exp(min(growth * date, 600)), (log_surplus < 0).mean()])
    names = ["p5", "p25", "p50", "p75", "p95", "objective", "shortfall"]
    table = pd.DataFrame(rows, pd.Index(dates, name="period"), names)
    return table.assign(bound=np.exp(-min(_decay_rate(excess)[0], 1e3) * dates))
