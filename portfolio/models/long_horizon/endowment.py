"""How fast the chance of a long-run shortfall decays (Satchell and Scowcroft 2003, chapter 15).

`withdrawal` is the share of the fund that is spent in each period, and `growth` the continuously
compounded growth that it should still achieve. Periods are taken as independent.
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
from portfolio.results.recipe import model
from portfolio.results.special import EndowmentPortfolio
from portfolio.risk.base import RiskMeasure, as_series
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import WorstLoss
from portfolio.solve.backends.slsqp import Smooth, first_order_gain, local_minima
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.routes.base import Objective

#: Below this gross return the logarithm goes on as a straight line, which keeps a search finite.
_RUIN = 1e-6
_PROVED = 1e-4

_ENDOWMENT = Declaration(refuses=CONVEX_ONLY, covariance=Effect.FIGURES_ONLY, compounded=True)


def _hurdle(withdrawal: float, growth: float) -> float:
    if not 0 <= number("withdrawal", withdrawal) < 1:
        raise DataError(
            f"withdrawal must be from 0 to below 1, not {withdrawal:g}. For 5%, give 0.05."
        )
    return number("growth", growth) - math.log1p(-withdrawal)


def _logs(returns: Floats) -> tuple[Floats, Floats]:
    """The log returns and their derivatives."""
    gross = np.maximum(1 + returns, _RUIN)
    return np.log(gross) + (1 + returns - gross) / _RUIN, 1 / gross


def _tilted(excess: Floats, tilt: float) -> tuple[Floats, float]:
    """Each period's weight exp(-tilt * excess), scaled to add up to 1, and minus the log
    of their mean."""
    raw = np.exp(-tilt * (excess - excess.min()))
    return raw / raw.sum(), float(tilt * excess.min() - np.log(raw.mean()))


def _decay(excess: Floats) -> tuple[float, float]:
    """The rate, and the tilt that attains it."""
    if excess.mean() <= 0:
        return 0.0, 0.0
    if excess.min() >= 0:
        return math.inf, math.inf
    high = 2 * float(excess.mean() / excess.var())
    while _tilted(excess, high)[0] @ excess > 0:
        high *= 2
    tilt = (
        brentq(lambda s: _tilted(excess, s)[0] @ excess, 0.0, high, rtol=1e-13)
        if _tilted(excess, 0)[0] @ excess > 0
        else 0.0
    )
    return max(_tilted(excess, tilt)[1], 0.0), tilt


def _figures(returns: Floats, withdrawal: float, growth: float) -> dict[str, Any]:
    logs = _logs(returns)[0]
    rate, tilt = _decay(logs - _hurdle(withdrawal, growth))
    return {
        "decay_rate": rate,
        "half_life": math.log(2) / rate if rate else math.inf,
        "fund_growth": float(logs.mean()) + math.log1p(-withdrawal),
        "risk_aversion": 1 + tilt,
    }


def shortfall_decay(
    returns: pd.DataFrame, *, withdrawal: float, growth: float = 0.0
) -> pd.DataFrame:
    """Funds ranked, best first: decay_rate, half_life, fund_growth and risk_aversion."""
    rows = {
        name: _figures(each.to_numpy(), withdrawal, growth)
        for name, each in checked_returns(returns, compounded=True).items()
    }
    table = pd.DataFrame([*rows.values()], pd.Index([*rows], name="fund"))
    return table.sort_values(["decay_rate", "fund_growth"], ascending=False)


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
    """The mix whose chance of a shortfall decays fastest. `risk` only scores it.

    If none can keep up, it is the one that grows fastest. If one never falls short, it is the one
    with the best worst period. The notes say so.
    """
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _ENDOWMENT)
    market, hurdle, values = problem.market, _hurdle(withdrawal, growth), problem.market.returns
    if not market.periods:
        raise DataError(
            "A decay rate is read from a history of returns, and means and covariances are not "
            "enough. Load one."
        )
    optimiser, notes = Optimiser(problem.with_measure(WorstLoss()), time_limit), []
    safest, unit = optimiser.solve(Objective()), market.scale**2

    def slowness(weights: Floats) -> tuple[float, Floats]:
        logs, slopes = _logs(values @ weights)
        return -float(logs.mean()) / unit, -slopes @ values / (market.periods * unit)

    def persistence(weights: Floats) -> tuple[float, Floats]:
        logs, slopes = _logs(values @ weights)
        rate, tilt = _decay(logs - hurdle)
        if math.isinf(rate):
            return -1e6, 0 * weights
        return -rate / first, -tilt * (_tilted(logs - hurdle, tilt)[0] * slopes) @ values / first

    fastest = _best(problem, slowness, safest, optimiser)
    most = -math.expm1(growth + slowness(fastest.weights)[0] * unit)
    first = _figures(values @ fastest.weights, withdrawal, growth)["decay_rate"]
    if -safest.risk >= math.expm1(hurdle):
        answer = problem.rescore(safest)
        notes = [
            "This mix beat the hurdle in every period, so the history holds no failure to learn "
            "from. It has the best worst period."
        ]
    elif first < 1e-14:
        answer, notes = (
            fastest,
            [
                "No mix grows fast enough, so a shortfall is certain in the long run. This one "
                "grows fastest."
            ],
        )
    else:
        answer = _best(problem, persistence, fastest, optimiser)
    settings = {"withdrawal": withdrawal, "growth": growth, "time_limit": time_limit}
    return EndowmentPortfolio(
        **vars(assemble(problem, answer, endowment_portfolio, settings, notes)),
        **_figures(values @ answer.weights, withdrawal, growth),
        max_withdrawal=most,
    )


def _best(problem: Problem, objective: Smooth, start: Solution, optimiser: Optimiser) -> Solution:
    """Both objectives have a single peak, so a level tangent proves the optimum."""
    for _ in range(3):
        start = local_minima(problem, objective, start, (), optimiser.deadline, tolerance=1e-14)
        value, gradient = objective(start.weights)
        if (
            gap := first_order_gain(problem, start.weights, gradient) / max(abs(value), 1.0)
        ) <= _PROVED:
            break
    return replace(start, gap=gap, proved=gap <= _PROVED)


def simulate_fund(
    returns: pd.Series,
    *,
    withdrawal: float,
    growth: float = 0.0,
    periods: int,
    paths: int = 2000,
    seed: int = 0,
) -> pd.DataFrame:
    """A fund of 1 on resampled periods, at up to 60 dates.

    The columns are the percentiles p5, p25, p50, p75 and p95, the objective, the share of the
    paths in `shortfall` of it, and the decay rate's `bound` on that share.
    """
    series, hurdle = as_series(returns, compounded=True), _hurdle(withdrawal, growth)
    periods, paths = whole("periods", periods, 1, 100_000), whole("paths", paths, 1, 100_000)
    rng, excess, rows = np.random.default_rng(whole("seed", seed, 0)), _logs(series)[0] - hurdle, []
    dates, ahead = np.unique(np.linspace(0, periods, 61).round().astype(int)), np.zeros(paths)
    for date, length in zip(dates, np.diff(dates, prepend=0), strict=True):
        for block in np.diff([*range(0, length, max(2_000_000 // paths, 1)), length]):
            ahead += excess[rng.integers(excess.size, size=(block, paths), dtype=np.int32)].sum(
                axis=0
            )
        sizes = np.exp(np.minimum(np.percentile(ahead, [5, 25, 50, 75, 95]) + growth * date, 600))
        rows.append([*sizes, math.exp(min(growth * date, 600)), (ahead < 0).mean()])
    names = ["p5", "p25", "p50", "p75", "p95", "objective", "shortfall"]
    table = pd.DataFrame(rows, pd.Index(dates, name="period"), names)
    return table.assign(bound=np.exp(-min(_decay(excess)[0], 1e3) * dates))
