"""Kernel-smoothed downside risk and downside betas (Satchell and Scowcroft 2003, chapter 13)."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    CashRate,
    Floats,
    by_asset,
    exactly_one,
    number,
    positive,
    whole,
)
from portfolio.deadline import Deadline
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, declares
from portfolio.models.assemble import assemble, weights_array
from portfolio.models.frontier import assemble_frontier, trace_frontier
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import cash_label
from portfolio.results.recipe import model
from portfolio.results.special import SmoothedPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Shortfall
from portfolio.risk.outcome import needs_history
from portfolio.solve.backends.slsqp import local_minima, random_starts
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.solution import Solution
from portfolio.text import counted

#: The kernel has a cell for each pair of periods.
MOST_PERIODS = 1200

_SMOOTHED = Declaration(refuses=CONVEX_ONLY)


def silverman_bandwidth(periods: int) -> float:
    """Return the bandwidth of Silverman's rule of thumb, in standard deviations."""
    return 1.06 * periods**-0.2


def _kernel(returns: Floats, bandwidth: float) -> tuple[Floats, Floats, float]:
    """Return the kernel weights of each pair of periods, their scaled distances and the width."""
    if returns.size > MOST_PERIODS:
        raise DataError(
            f"Smoothing takes at most {MOST_PERIODS:,} periods, and there are {returns.size:,}. "
            "Use weekly or monthly returns, or fewer dates."
        )
    width = max(bandwidth * float(returns.std(ddof=1)), 1e-14)
    distances = returns[:, None] / width - returns / width
    weights = np.exp(-0.5 * np.minimum(distances * distances, 200.0))
    return weights / weights.sum(axis=1, keepdims=True), distances, width


def smoothed_shortfall(returns: Floats, target: float, bandwidth: float) -> tuple[float, Floats]:
    """Return the mean squared shortfall of the smoothed returns, and its gradient."""
    weights, distances, width = _kernel(returns, bandwidth)
    smoothed = weights @ returns
    shortfalls = np.minimum(smoothed - target, 0.0)
    is_short = shortfalls < 0
    slopes = 2 * shortfalls[shortfalls < 0] / returns.size
    kernel_terms = (
        slopes[:, None]
        * weights[is_short]
        * (returns - smoothed[is_short, None])
        * distances[is_short]
        / width
    )
    gradient = slopes @ weights[is_short] + kernel_terms.sum(axis=0)
    gradient[is_short] -= kernel_terms.sum(axis=1)
    width_gradient = bandwidth**2 * (returns - returns.mean()) / ((returns.size - 1) * width)
    return float(shortfalls @ shortfalls) / returns.size, gradient + (
        kernel_terms * distances[is_short]
    ).sum() * width_gradient


@public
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
    """Find the portfolio with the least downside risk after kernel smoothing of its returns.

    Each return is averaged with those near it in value before its squared shortfall is counted
    (Satchell and Scowcroft 2003, chapter 13). The problem is not convex, so the result is the best
    of some local searches. It takes at most 1,200 periods. The target is halfway along the frontier
    unless given.

    Args:
        risk: A `Shortfall` of order 2, whose target the shortfall is measured from. None means
            `Shortfall(order=2)`.
        bandwidth: The kernel's width, in standard deviations of the portfolio's return. None uses
            Silverman's rule.
        target_return: The lowest acceptable expected return before smoothing, as a fraction per
            period.
        position: The place on the frontier, from 0 (least risk) to 1 (highest return), in place of
            `target_return`.
        starts: The number of random starting points, besides the optimum without smoothing.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        A `SmoothedPortfolio`, whose `risk` is not smoothed.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> best = pf.smoothed_downside_portfolio(returns.tail(60), starts=0)
        >>> best.status, best.smoothed_risk < best.risk
        ('best found', True)
    """
    target_setting = exactly_one("target_return", target_return, "position", position)
    problem = Problem.checked(
        returns, risk or Shortfall(order=2), limits, cash_rate, estimates, _SMOOTHED
    )
    search = _Search(problem, bandwidth, starts, seed, time_limit)
    if "position" in target_setting:
        return search.build(search.at_position(target_setting["position"]), target_setting)
    return search.build(search.at_target(target_setting["target_return"]), target_setting)


@public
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
    """Trace the frontier of `smoothed_downside_portfolio`.

    The target returns are those of `efficient_frontier` with the same risk measure.

    Args:
        risk: A `Shortfall` of order 2, whose target the shortfall is measured from. None means
            `Shortfall(order=2)`.
        bandwidth: The kernel's width, in standard deviations of the portfolio's return. None uses
            Silverman's rule.
        points: The number of portfolios on the frontier.
        starts: The number of random starting points for each portfolio.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        A `Frontier`, whose `risk` is not smoothed. Each of its `portfolios` is a
        `SmoothedPortfolio`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> frontier = pf.smoothed_downside_frontier(returns.tail(60), points=3, starts=0)
        >>> frontier.position.tolist()
        [0.0, 0.5, 1.0]
    """
    problem = Problem.checked(
        returns, risk or Shortfall(order=2), limits, cash_rate, estimates, _SMOOTHED
    )
    search = _Search(problem, bandwidth, starts, seed, time_limit)
    solutions, notes = trace_frontier(
        search.convex_optimiser, search, whole("points", points, 2, 1000), progress
    )
    builders = [
        partial(search.build, solution, {"position": position})
        for position, solution in solutions.items()
    ]
    return assemble_frontier(problem, solutions, builders, (*notes, *problem_notes(problem)))


class _Search:
    """Local searches for the least smoothed shortfall, which start from the convex optimum."""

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
        self._problem = problem
        self._target = measure.target
        self.convex_optimiser = Optimiser(problem)
        self._bandwidth = (
            silverman_bandwidth(problem.market.periods)
            if bandwidth is None
            else positive("bandwidth", bandwidth)
        )
        self._starts_and_seed = (whole("starts", starts, 0, 1000), whole("seed", seed, 0))
        self._deadline = Deadline(time_limit)
        self._settings = {
            "bandwidth": bandwidth,
            "starts": starts,
            "seed": seed,
            "time_limit": time_limit,
        }
        self._previous_weights: list[Floats] = []

    @property
    def is_single_point(self) -> bool:
        return self.convex_optimiser.is_single_point

    def at_position(self, position: float) -> Solution:
        return self.at_target(
            self.convex_optimiser.at_position(position).mean if position else None
        )

    def at_target(self, target: float | None) -> Solution:
        problem = self._problem
        convex_optimum = self.convex_optimiser.min_risk_at(target)
        returns = problem.market.returns
        unit = max(convex_optimum.risk, 1e-6 * problem.risk_unit)

        def objective(weights: Floats) -> tuple[float, Floats]:
            value, gradient = smoothed_shortfall(returns @ weights, self._target, self._bandwidth)
            return value / unit, gradient @ returns / unit

        if objective(convex_optimum.weights)[0] < 1e-12:
            return convex_optimum
        starts = [
            *self._previous_weights,
            *random_starts(problem, convex_optimum.weights, *self._starts_and_seed),
        ]
        solution = local_minima(
            problem,
            objective,
            convex_optimum,
            starts,
            self._deadline,
            target and min(target, self.convex_optimiser.max_return),
            tolerance=1e-9,
        )
        self._previous_weights = [solution.weights]
        return solution

    def build(self, solution: Solution, target_setting: dict[str, Any]) -> SmoothedPortfolio:
        market = self._problem.market
        returns = market.returns @ solution.weights
        notes = few_shortfalls(returns, self._target, market.size)
        settings = self._settings | target_setting
        portfolio = assemble(self._problem, solution, smoothed_downside_portfolio, settings, notes)
        return SmoothedPortfolio(
            **vars(portfolio),
            smoothed_risk=smoothed_shortfall(returns, self._target, self._bandwidth)[0],
            bandwidth=self._bandwidth,
        )


def few_shortfalls(returns: Floats, target: float, assets: int) -> list[str]:
    """Return a note if too few periods fall short of the target to trust the weights."""
    count = int((returns < target - 1e-12).sum())
    if not 0 < count < 2 * assets:
        return []
    return [
        f"Only {counted(count, 'period')} fell short, too few to trust for "
        f"{counted(assets, 'asset')}."
    ]


@public
def downside_betas(
    returns: pd.DataFrame,
    *,
    weights: ByAsset | None = None,
    target: float = 0.0,
    bandwidth: float | None = None,
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> pd.DataFrame:
    """Compute each asset's downside beta against a portfolio.

    An asset's downside beta is its co-movement with the portfolio in the periods when the portfolio
    falls short of the target. The weighted betas add up to 1.

    Args:
        weights: The portfolio's weights by asset, or a `Portfolio`. None means equal weights.
        target: The return below which a period falls short, as a fraction per period.
        bandwidth: The width of a kernel that smooths the returns first, in standard deviations.
            None does no smoothing.

    Returns:
        A DataFrame with a row for each asset and for any cash: its `expected_return`, its `beta`,
        and its `share` of the portfolio's squared shortfall.

    Raises:
        UndefinedError: The portfolio never falls short of the target.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.downside_betas(returns)["beta"].round(2).to_dict()
        {'Energy': 1.18, 'Health': 1.01, 'Utilities': 0.82}
    """
    market = Market.of(returns, estimates, cash_rate)
    level = number("target", target)
    if not market.periods:
        raise needs_history(Shortfall())
    held = weights_array(market, None if weights is None else by_asset("weights", weights))
    values = market.returns
    if bandwidth is not None:
        values = _kernel(values @ held, positive("bandwidth", bandwidth))[0] @ values
    shortfalls = np.minimum(values @ held - level, 0.0)
    if np.abs(shortfalls).max() < 1e-7 * market.scale:
        raise UndefinedError(
            "Downside betas are undefined, since this portfolio never falls short of the target. "
            "Raise the target, or use more dates."
        )
    betas = shortfalls @ (values - level) / (shortfalls @ shortfalls)
    names = [*market.assets, cash_label(market.assets)]
    table = {"expected_return": market.mean, "beta": betas, "share": held * betas}
    return pd.DataFrame(table, pd.Index(names[: market.size], name="asset"))
