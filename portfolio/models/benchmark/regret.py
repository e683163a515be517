"""Between total risk and tracking error (Satchell and Scowcroft 2003, chapter 16).

The benchmark is `benchmark_weights`, or the returns `benchmark`, or else equal weights. `risk`
only scores the portfolio. The other arguments are those of `objectives`.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, either, number, positive, whole
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import Declaration, Effect, declares
from portfolio.limits.rules import RiskRule, SumRule
from portfolio.models.assemble import assemble
from portfolio.models.benchmark.assemble import benchmark_settings, beside
from portfolio.models.frontier import frontier_of, traced
from portfolio.models.notes import cautions
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import BINDING_TOLERANCE
from portfolio.results.recipe import model
from portfolio.results.special import RelativePortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.text import listing

_RELATIVE = Declaration(covariance=Effect.ALWAYS, hindsight={"benchmark_weights": todays_weights})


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
    """The least variance less `regret` times the covariance with the benchmark.

    A regret of 0 gives the least variance, and 2 the least tracking error. Variance plus k times
    the squared tracking error is a regret of 2k / (1 + k).

    Args:
        beta: To be met exactly.
        max_distance: A cap on the root of the summed squares of the active weights.
    """
    asked = either("target_return", target_return, "position", position)
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _RELATIVE)
    variant = {"regret": regret, "beta": beta, "max_distance": max_distance}
    variant |= {"max_tracking_error": max_tracking_error, "time_limit": time_limit}
    request = _Request(problem, benchmark_settings(benchmark_weights, benchmark) | variant, 2)
    if "position" in asked:
        return request.build(request.optimiser.at_position(asked["position"]), asked)
    return request.build(request.optimiser.min_risk_at(asked["target_return"]), asked)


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
    """`relative_portfolio` at equally spaced returns. With a regret of 2 it is the
    active frontier."""
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, _RELATIVE)
    variant = {"regret": regret, "beta": beta, "max_distance": max_distance}
    variant |= {"max_tracking_error": max_tracking_error, "time_limit": time_limit}
    points = whole("points", points, 2, 10_000)
    request = _Request(problem, benchmark_settings(benchmark_weights, benchmark) | variant, points)
    answers, notes = traced(request.optimiser, request.optimiser, points, progress)
    builders = [partial(request.build, answer, {"position": at}) for at, answer in answers.items()]
    scored = {at: problem.adopt(answer) for at, answer in answers.items()}
    return frontier_of(problem, scored, builders, (*notes, *cautions(problem)))


class _Request:
    def __init__(self, problem: Problem, settings: dict[str, Any], solves: int) -> None:
        market, self._settings = problem.market, settings
        self._index = index = Benchmark.of(
            market, settings["benchmark_weights"], settings["benchmark"]
        )
        if not 0 <= (regret := number("regret", settings["regret"])) <= 2:
            raise DataError(f"regret must be from 0 to 2, not {regret:g}. Halfway is 1.")
        broken = (
            []
            if index.is_series
            else [
                r.label for r in problem.conditions if r.excess(index.weights) > BINDING_TOLERANCE
            ]
        )
        self._notes = [
            f"The benchmark itself breaks {listing(broken)}, so some tracking error must remain."
        ] * bool(broken)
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
                seen = market.with_moments(market.mean, index.about(1.0, matrix))
                problem = problem.with_rule(
                    RiskRule(subject, True, positive(name, settings[name]), Variance(), seen)
                )
        self._problem = problem
        inner = problem.with_moments(market.mean, index.about(regret / 2))
        self.optimiser = Optimiser(inner, settings["time_limit"], solves)

    def build(self, answer: Solution, asked: dict[str, float]) -> RelativePortfolio:
        problem, settings = self._problem, self._settings
        pinned = (relative_portfolio, {**settings, "target_return": answer.mean})
        portfolio = assemble(
            problem,
            problem.adopt(answer),
            relative_portfolio,
            settings | asked,
            self._notes,
            pinned if 0 < asked.get("position", 0) < 1 else None,
        )
        return beside(portfolio, self._index)
