"""Trade total risk against tracking error (Satchell and Scowcroft 2003, chapter 16)."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, exactly_one, number, positive, whole
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import Declaration, Effect, declares
from portfolio.limits.rules import RiskRule, SumRule
from portfolio.models.assemble import assemble
from portfolio.models.benchmark.assemble import benchmark_settings, relative_to
from portfolio.models.frontier import assemble_frontier, trace_frontier
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.results.recipe import model
from portfolio.results.special import RelativePortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.solution import Solution
from portfolio.text import listing

_RELATIVE = Declaration(covariance=Effect.ALWAYS, hindsight={"benchmark_weights": todays_weights})


@public
@model
@declares(_RELATIVE)
def relative_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    benchmark_weights: ByAsset | None = None,
    benchmark: pd.Series | None = None,
    regret: float = 2.0,
    target_return: float | None = None,
    position: float | None = None,
    beta: float | None = None,
    max_distance: float | None = None,
    max_tracking_error: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> RelativePortfolio:
    """Find an efficient portfolio for a blend of variance and tracking error.

    It minimises the variance less `regret` times the covariance with the benchmark. The target is
    halfway along the frontier unless given.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        benchmark: The benchmark's returns by date, in place of `benchmark_weights`.
        regret: The weight on the benchmark, from 0 (least variance) to 2 (least tracking error). To
            minimise variance plus k times the squared tracking error, give 2k / (1 + k).
        target_return: The lowest acceptable expected return, as a fraction per period.
        position: The place on the frontier, from 0 (least risk) to 1 (highest return), in place of
            `target_return`.
        beta: The exact beta to have against the benchmark. None leaves it free.
        max_distance: A cap on the root of the sum of the squared active weights. It cannot be used
            with `benchmark`. None sets no cap.
        max_tracking_error: A cap on the tracking error, as a fraction per period. None sets no cap.

    Returns:
        A `RelativePortfolio`.

    Raises:
        InfeasibleError: The target, the beta or a cap is out of reach, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.relative_portfolio(returns, target_return=0.15, beta=1.0)
        >>> round(best.tracking_error, 3), round(best.beta, 3)
        (0.037, 1.0)
    """
    target_setting = exactly_one("target_return", target_return, "position", position)
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _RELATIVE)
    options = {"regret": regret, "beta": beta, "max_distance": max_distance}
    options |= {"max_tracking_error": max_tracking_error, "time_limit": time_limit}
    solver = _RelativeSolver(problem, benchmark_settings(benchmark_weights, benchmark) | options, 2)
    if "position" in target_setting:
        return solver.build(
            solver.optimiser.at_position(target_setting["position"]), target_setting
        )
    return solver.build(
        solver.optimiser.min_risk_at(target_setting["target_return"]), target_setting
    )


@public
@declares(_RELATIVE)
def relative_frontier(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    benchmark_weights: ByAsset | None = None,
    benchmark: pd.Series | None = None,
    regret: float = 2.0,
    points: int = 25,
    beta: float | None = None,
    max_distance: float | None = None,
    max_tracking_error: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Frontier:
    """Trace the frontier of `relative_portfolio` at equally spaced expected returns.

    With the default `regret` of 2, this is the tracking-error frontier, or active frontier.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        benchmark: The benchmark's returns by date, in place of `benchmark_weights`.
        regret: The weight on the benchmark, from 0 (least variance) to 2 (least tracking error).
        points: The number of portfolios on the frontier.
        beta: The exact beta to have against the benchmark. None leaves it free.
        max_distance: A cap on the root of the sum of the squared active weights. It cannot be used
            with `benchmark`. None sets no cap.
        max_tracking_error: A cap on the tracking error, as a fraction per period. None sets no cap.

    Returns:
        A `Frontier`, each of whose `portfolios` is a `RelativePortfolio`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> frontier = pf.relative_frontier(returns, points=3)
        >>> [round(point.tracking_error, 3) for point in frontier.portfolios]
        [0.0, 0.061, 0.273]
    """
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _RELATIVE)
    options = {"regret": regret, "beta": beta, "max_distance": max_distance}
    options |= {"max_tracking_error": max_tracking_error, "time_limit": time_limit}
    points = whole("points", points, 2, 10_000)
    solver = _RelativeSolver(
        problem, benchmark_settings(benchmark_weights, benchmark) | options, points
    )
    solutions, notes = trace_frontier(solver.optimiser, solver.optimiser, points, progress)
    builders = [
        partial(solver.build, solution, {"position": position})
        for position, solution in solutions.items()
    ]
    scored = {position: problem.adopt(solution) for position, solution in solutions.items()}
    return assemble_frontier(problem, scored, builders, (*notes, *problem_notes(problem)))


class _RelativeSolver:
    """A problem restated so that minimising its variance minimises the blended objective."""

    def __init__(self, problem: Problem, settings: dict[str, Any], solves: int) -> None:
        market, self._settings = problem.market, settings
        self._index = index = Benchmark.of(
            market, settings["benchmark_weights"], settings["benchmark"]
        )
        if not 0 <= (regret := number("regret", settings["regret"])) <= 2:
            raise DataError(f"regret must be from 0 to 2, not {regret:g}. Halfway is 1.")
        self._notes = _benchmark_breach_notes(problem, index)
        if settings["beta"] is not None:
            for at_most in True, False:
                level = number("beta", settings["beta"])
                problem = problem.with_rule(SumRule.plain("beta", at_most, level, index.betas))
        if settings["max_distance"] is not None and index.is_series:
            raise DataError(
                "A distance needs the benchmark's weights. Give them, or cap the tracking error."
            )
        for name, subject, matrix in (
            ("max_distance", "the distance from the benchmark", np.eye(market.size)),
            ("max_tracking_error", "the tracking error a period", None),
        ):
            if settings[name] is not None:
                active_market = market.with_moments(market.mean, index.about(1.0, matrix))
                problem = problem.with_rule(
                    RiskRule(
                        subject, True, positive(name, settings[name]), Variance(), active_market
                    )
                )
        self._problem = problem
        restated = problem.with_moments(market.mean, index.about(regret / 2))
        self.optimiser = Optimiser(restated, settings["time_limit"], solves)

    def build(self, solution: Solution, target_setting: dict[str, float]) -> RelativePortfolio:
        problem, settings = self._problem, self._settings
        pinned = (relative_portfolio, {**settings, "target_return": solution.mean})
        portfolio = assemble(
            problem,
            problem.adopt(solution),
            relative_portfolio,
            settings | target_setting,
            self._notes,
            pinned if 0 < target_setting.get("position", 0) < 1 else None,
        )
        return relative_to(portfolio, self._index)


def _benchmark_breach_notes(problem: Problem, benchmark: Benchmark) -> list[str]:
    if benchmark.is_series:
        return []
    broken = [
        rule.label
        for rule in problem.conditions
        if rule.excess(benchmark.weights) > BINDING_TOLERANCE
    ]
    if not broken:
        return []
    return [f"The benchmark itself breaks {listing(broken)}, so some tracking error must remain."]
