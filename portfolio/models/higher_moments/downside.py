"""Downside risk with kernel smoothing, and downside betas (Satchell and Scowcroft 2003, chapter
13).

The risk is a Shortfall of order 2, whose plain frontier is that of `efficient_frontier`. The
other arguments are those of `objectives`.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, either, number, positive, whole
from portfolio.deadline import Deadline
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, declares
from portfolio.models.assemble import assemble, weights_array
from portfolio.models.frontier import frontier_of, traced
from portfolio.models.notes import cautions
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import cash_label
from portfolio.results.recipe import model
from portfolio.results.special import SmoothedPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Shortfall
from portfolio.risk.outcome import needs_history
from portfolio.solve.backends.slsqp import local_minima, random_starts
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.text import counted

#: The kernel has a cell for each pair of periods.
MOST_PERIODS = 1200

_SMOOTHED = Declaration(refuses=CONVEX_ONLY)


def usual_bandwidth(periods: int) -> float:
    """Silverman's rule, in standard deviations."""
    return 1.06 * periods**-0.2


def _kernel(returns: Floats, bandwidth: float) -> tuple[Floats, Floats, float]:
    """Each period's weights on all periods, their distances in widths, and the width."""
    if returns.size > MOST_PERIODS:
        raise DataError(
            f"Smoothing takes at most {MOST_PERIODS:,} periods, and there are {returns.size:,}. "
            "Use weekly or monthly returns, or fewer dates."
        )
    width = max(bandwidth * float(returns.std(ddof=1)), 1e-14)
    apart = returns[:, None] / width - returns / width
    weights = np.exp(-0.5 * np.minimum(apart * apart, 200.0))
    return weights / weights.sum(axis=1, keepdims=True), apart, width


def smoothed_shortfall(returns: Floats, target: float, bandwidth: float) -> tuple[float, Floats]:
    """The mean squared shortfall of the smoothed returns, and its derivative by each return."""
    weights, apart, width = _kernel(returns, bandwidth)
    smooth = weights @ returns
    short = np.minimum(smooth - target, 0.0)
    low, slopes = short < 0, 2 * short[short < 0] / returns.size
    pulls = slopes[:, None] * weights[low] * (returns - smooth[low, None]) * apart[low] / width
    gradient = slopes @ weights[low] + pulls.sum(axis=0)
    gradient[low] -= pulls.sum(axis=1)
    widening = bandwidth**2 * (returns - returns.mean()) / ((returns.size - 1) * width)
    return float(short @ short) / returns.size, gradient + (pulls * apart[low]).sum() * widening


@model
@declares(_SMOOTHED)
def smoothed_downside_portfolio(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    bandwidth: float | None = None,
    target_return: float | None = None,
    position: float | None = None,
    starts: int = 2,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SmoothedPortfolio:
    """The least shortfall found once each return is averaged with its neighbours in value.

    `bandwidth` is in standard deviations, and is Silverman's unless given. The search begins at
    the plain optimum and at `starts` random portfolios. The target is on the raw mean.
    """
    asked = either("target_return", target_return, "position", position)
    problem = Problem.checked(
        returns, risk or Shortfall(order=2), limits, cash_rate, estimates, _SMOOTHED
    )
    search = _Search(problem, bandwidth, starts, seed, time_limit)
    if "position" in asked:
        return search.build(search.at_position(asked["position"]), asked)
    return search.build(search.at(asked["target_return"]), asked)


@declares(_SMOOTHED)
def smoothed_downside_frontier(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    bandwidth: float | None = None,
    points: int = 25,
    starts: int = 2,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Frontier:
    """Those portfolios at the plain frontier's returns. The frontier's `risk` is the raw one."""
    problem = Problem.checked(
        returns, risk or Shortfall(order=2), limits, cash_rate, estimates, _SMOOTHED
    )
    search = _Search(problem, bandwidth, starts, seed, time_limit)
    answers, notes = traced(search.plain, search, whole("points", points, 2, 1000), progress)
    builders = [partial(search.build, answer, {"position": at}) for at, answer in answers.items()]
    return frontier_of(problem, answers, builders, (*notes, *cautions(problem)))


class _Search:
    def __init__(
        self,
        problem: Problem,
        bandwidth: float | None,
        starts: int,
        seed: int,
        time_limit: float | None,
    ) -> None:
        if not isinstance(measure := problem.measure, Shortfall) or not measure.squared:
            raise DataError(
                "Smoothing is for squared shortfalls. Give Shortfall(target, order=2) as the risk."
            )
        self._problem, self._target, self.plain = problem, measure.target, Optimiser(problem)
        self._width = (
            usual_bandwidth(problem.market.periods)
            if bandwidth is None
            else positive("bandwidth", bandwidth)
        )
        self._draws, self._clock = (
            (whole("starts", starts, 0, 1000), whole("seed", seed, 0)),
            Deadline(time_limit),
        )
        self._settings = {
            "bandwidth": bandwidth,
            "starts": starts,
            "seed": seed,
            "time_limit": time_limit,
        }
        self._last: list[Floats] = []

    @property
    def is_single_point(self) -> bool:
        return self.plain.is_single_point

    def at_position(self, position: float) -> Solution:
        return self.at(self.plain.at_position(position).mean if position else None)

    def at(self, target: float | None) -> Solution:
        problem, plain = self._problem, self.plain.min_risk_at(target)
        returns, unit = problem.market.returns, max(plain.risk, 1e-6 * problem.risk_unit)

        def objective(weights: Floats) -> tuple[float, Floats]:
            value, gradient = smoothed_shortfall(returns @ weights, self._target, self._width)
            return value / unit, gradient @ returns / unit

        if objective(plain.weights)[0] < 1e-12:
            return plain
        starts = [*self._last, *random_starts(problem, plain.weights, *self._draws)]
        found = local_minima(
            problem,
            objective,
            plain,
            starts,
            self._clock,
            target and min(target, self.plain.max_return),
            tolerance=1e-9,
        )
        self._last = [found.weights]
        return found

    def build(self, answer: Solution, asked: dict[str, Any]) -> SmoothedPortfolio:
        market = self._problem.market
        returns = market.returns @ answer.weights
        return SmoothedPortfolio(
            **vars(
                assemble(
                    self._problem,
                    answer,
                    smoothed_downside_portfolio,
                    self._settings | asked,
                    few_shortfalls(returns, self._target, market.size),
                )
            ),
            smoothed_risk=smoothed_shortfall(returns, self._target, self._width)[0],
            bandwidth=self._width,
        )


def few_shortfalls(returns: Floats, target: float, assets: int) -> list[str]:
    count = int((returns < target - 1e-12).sum())
    few = (
        f"Only {counted(count, 'period')} fell short, too few to trust for "
        f"{counted(assets, 'asset')}."
    )
    return [few] * (0 < count < 2 * assets)


def downside_betas(
    returns: pd.DataFrame,
    *,
    weights: ByAsset | None = None,
    target: float = 0.0,
    bandwidth: float | None = None,
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> pd.DataFrame:
    """By asset, and for any cash: expected_return, beta, and its share of the squared shortfall.

    The weights are equal unless given. With `bandwidth`, the returns are smoothed first.

    Raises:
        UndefinedError: The portfolio never falls short of the target.
    """
    market, level = Market.of(returns, estimates, cash_rate), number("target", target)
    if not market.periods:
        raise needs_history(Shortfall())
    held, values = (
        weights_array(market, None if weights is None else by_asset("weights", weights)),
        market.returns,
    )
    if bandwidth is not None:
        values = _kernel(values @ held, positive("bandwidth", bandwidth))[0] @ values
    short = np.minimum(values @ held - level, 0.0)
    if np.abs(short).max() < 1e-7 * market.scale:
        raise UndefinedError(
            "Downside betas are undefined, since this portfolio never falls short of the target. "
            "Raise the target, or use more dates."
        )
    betas, names = (
        short @ (values - level) / (short @ short),
        [*market.assets, cash_label(market.assets)],
    )
    table = {"expected_return": market.mean, "beta": betas, "share": held * betas}
    return pd.DataFrame(table, pd.Index(names[: market.size], name="asset"))
