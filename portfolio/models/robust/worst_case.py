"""Portfolios that are best if the estimates are at their worst (Engels 2004, chapter 7).

The arguments are those of `objectives`. `risk` is variance, or a normal or elliptical VaR or CVaR.
`uncertainty` is CovarianceScenarios (the default) or an IntervalBox.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from portfolio.arguments import ByAsset, CashRate, by_asset, number, positive, share, whole
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.uncertainty import CovarianceScenarios, IntervalBox, Uncertainty
from portfolio.limits.base import Limit
from portfolio.limits.declaration import (
    CONVEX_ONLY,
    GIVEN_WEIGHTS,
    Declaration,
    Effect,
    declares,
)
from portfolio.models.assemble import GIVEN, assemble, weights_array
from portfolio.models.frontier import frontier_of
from portfolio.models.notes import cautions
from portfolio.results.frontier import Frontier
from portfolio.results.recipe import model
from portfolio.results.special import RobustPortfolio
from portfolio.risk.base import MomentMeasure, RiskMeasure
from portfolio.solve.problem import Problem
from portfolio.solve.programs.robust import RobustOptimiser, WorstCase
from portfolio.solve.programs.two_risks.trade_off import target_at, targets_of
from portfolio.text import capitalised, listing

_ROBUST = Declaration(
    refuses=CONVEX_ONLY,
    means=Effect.BY_MEASURE,
    covariance=Effect.FIGURES_ONLY,
    hindsight={"weights": GIVEN_WEIGHTS},
    remark="The worst case is over the windows' own sample covariances.",
)


@model
@declares(_ROBUST)
def robust_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    uncertainty: Uncertainty | None = None,
    risk_aversion: float | None = None,
    max_risk: float | None = None,
    target_return: float | None = None,
    position: float | None = None,
    weights: ByAsset | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> RobustPortfolio:
    """The least worst-case risk or, given one of the four numbers, the best for that objective.

    They mean what they do in `maximize_utility`, `maximize_return`, `minimize_risk` and
    `frontier_portfolio`, for the worst mean and risk. With a VaR, `max_risk` gives the robust
    Telser portfolio, and none the robust Kataoka one. Limits are on the usual estimates.
    `weights` are only scored.
    """
    asked: dict[str, Any] = {"risk_aversion": risk_aversion, "max_risk": max_risk}
    asked |= {"target_return": target_return, "position": position}
    asked["weights"] = None if weights is None else by_asset("weights", weights)
    if len(named := [name for name, value in asked.items() if value is not None]) > 1:
        raise DataError(f"{listing(named)} are different objectives. Give only one of them.")
    solver = _solver(
        Problem.checked(
            returns,
            risk,
            limits,
            cash_rate,
            estimates,
            _declared(uncertainty, weighs_return=bool(named)),
        ),
        uncertainty,
        time_limit,
    )
    if risk_aversion is not None:
        found = solver.max_utility(positive("risk_aversion", risk_aversion))
    elif max_risk is not None:
        found = solver.max_return_within(number("max_risk", max_risk))
    elif target_return is not None:
        found = solver.min_risk_at(number("target_return", target_return))
    elif position is not None:
        found = solver.min_risk_at(
            target_at(share("position", position), (solver.min_risk.mean, solver.max_return))
        )
    elif weights is not None:
        held = weights_array(solver.problem.market, asked["weights"])
        found = solver.worst(solver.problem.score(held, GIVEN))
    else:
        found = solver.min_risk
    return _portfolio(
        solver, found, {**asked, "uncertainty": uncertainty, "time_limit": time_limit}
    )


@declares(_ROBUST)
def robust_frontier(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    uncertainty: Uncertainty | None = None,
    points: int = 11,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Frontier:
    """The least worst-case risk at equally spaced worst-case returns.

    The Frontier's own figures are the expected ones, and its `portfolios` are RobustPortfolios.
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _declared(uncertainty, weighs_return=True)
    )
    solver, points = _solver(problem, uncertainty, time_limit), whole("points", points, 2, 10_000)
    ends, answers, builders = (solver.min_risk.mean, solver.max_return), {}, []
    for position, target in targets_of(points, ends, 1e-6 * problem.market.scale):
        found = solver.min_risk_at(target) if position else solver.min_risk
        settings = {"position": position, "uncertainty": uncertainty, "time_limit": time_limit}
        answers[position] = found.answer
        builders.append(partial(_portfolio, solver, found, settings))
        if progress is not None:
            progress(position)
    return frontier_of(problem, answers, [*builders], (*solver.bounds.notes, *cautions(problem)))


def _declared(uncertainty: Uncertainty | None, weighs_return: bool) -> Declaration:
    """Windows are stretches of time, so they need the rows in order."""
    ordered = getattr(uncertainty, "uses_windows", True)
    return replace(_ROBUST, ordered=ordered).using(means=weighs_return)


def _solver(problem: Problem, uncertainty: object, time_limit: float | None) -> RobustOptimiser:
    if not isinstance(problem.measure, MomentMeasure):
        raise DataError(
            f"{capitalised(problem.measure.name)} is not read from means and covariances, so it "
            "has no worst case over them. Choose Variance() or EllipticalVaR()."
        )
    if not isinstance(
        chosen := uncertainty or CovarianceScenarios(), CovarianceScenarios | IntervalBox
    ):
        raise DataError(
            f"uncertainty must be CovarianceScenarios() or IntervalBox(), not {chosen!r}."
        )
    return RobustOptimiser(problem, chosen.on(problem.market), time_limit)


def _portfolio(
    solver: RobustOptimiser, found: WorstCase, settings: dict[str, Any]
) -> RobustPortfolio:
    plain = assemble(solver.problem, found.answer, robust_portfolio, settings, solver.bounds.notes)
    return RobustPortfolio(
        **vars(plain),
        worst_return=found.mean,
        worst_variance=found.variance,
        worst_risk=found.risk,
        worst_windows=found.windows,
    )
