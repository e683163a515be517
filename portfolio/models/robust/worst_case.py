"""Robust optimisation, which plans for the worst case of the estimates (Engels 2004, chapter 7)."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from portfolio.arguments import ByAsset, CashRate, by_asset, fraction, number, positive, whole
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
from portfolio.models.frontier import assemble_frontier
from portfolio.models.notes import problem_notes
from portfolio.public import public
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


@public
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
    """Find the portfolio that is best in the worst case of uncertain means and covariances.

    By default it minimises the worst-case risk, which for a VaR gives the robust Kataoka portfolio.
    At most one of `risk_aversion`, `max_risk`, `target_return`, `position` and `weights` may be
    given to choose another objective. Limits apply to the ordinary estimates.

    Args:
        risk: `Variance()`, or a normal or elliptical VaR or CVaR.
        uncertainty: The uncertainty set: `CovarianceScenarios` or `IntervalBox`. None means
            `CovarianceScenarios()`.
        risk_aversion: Maximise the worst-case return less half this times the worst-case risk.
        max_risk: Maximise the worst-case return under this cap on the worst-case risk, in the
            measure's own units. With a VaR this gives the robust Telser portfolio.
        target_return: Minimise the worst-case risk for at least this worst-case return, as a
            fraction per period.
        position: The place on the robust frontier, from 0 (least worst-case risk) to 1 (highest
            worst-case return).
        weights: Weights by asset, or a `Portfolio`, whose worst case is found without optimising.

    Returns:
        A `RobustPortfolio`, with both the expected and the worst-case figures.

    Raises:
        InfeasibleError: The cap or the target is out of reach, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> best = pf.robust_portfolio(returns.tail(240), pf.Variance())
        >>> round(best.risk**0.5, 3), round(best.worst_risk**0.5, 3)
        (0.035, 0.04)
    """
    objectives: dict[str, Any] = {"risk_aversion": risk_aversion, "max_risk": max_risk}
    objectives |= {"target_return": target_return, "position": position}
    objectives["weights"] = None if weights is None else by_asset("weights", weights)
    if (
        len(chosen_objectives := [name for name, value in objectives.items() if value is not None])
        > 1
    ):
        raise DataError(
            f"{listing(chosen_objectives)} are different objectives. Give only one of them."
        )
    solver = _solver(
        Problem.checked(
            returns,
            risk,
            limits,
            cash_rate,
            estimates,
            _declaration(uncertainty, weighs_return=bool(chosen_objectives)),
        ),
        uncertainty,
        time_limit,
    )
    if risk_aversion is not None:
        worst_case = solver.max_utility(positive("risk_aversion", risk_aversion))
    elif max_risk is not None:
        worst_case = solver.max_return_within(number("max_risk", max_risk))
    elif target_return is not None:
        worst_case = solver.min_risk_at(number("target_return", target_return))
    elif position is not None:
        worst_case = solver.min_risk_at(
            target_at(fraction("position", position), (solver.min_risk.mean, solver.max_return))
        )
    elif weights is not None:
        array = weights_array(solver.problem.market, objectives["weights"])
        worst_case = solver.worst(solver.problem.score(array, GIVEN))
    else:
        worst_case = solver.min_risk
    return _portfolio(
        solver, worst_case, {**objectives, "uncertainty": uncertainty, "time_limit": time_limit}
    )


@public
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
    """Trace the robust frontier: the least worst-case risk at equally spaced worst-case returns.

    Args:
        risk: `Variance()`, or a normal or elliptical VaR or CVaR.
        uncertainty: The uncertainty set: `CovarianceScenarios` or `IntervalBox`. None means
            `CovarianceScenarios()`.
        points: The number of portfolios on the frontier.

    Returns:
        A `Frontier` of expected returns and risks. Each of its `portfolios` is a `RobustPortfolio`,
        which has the worst-case figures.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> frontier = pf.robust_frontier(returns.tail(240), pf.Variance(), points=3)
        >>> [round(point.worst_risk**0.5, 3) for point in frontier.portfolios]
        [0.04, 0.043, 0.051]
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _declaration(uncertainty, weighs_return=True)
    )
    solver = _solver(problem, uncertainty, time_limit)
    points = whole("points", points, 2, 10_000)
    return_range = (solver.min_risk.mean, solver.max_return)
    solutions = {}
    builders = []
    for position, target in targets_of(points, return_range, 1e-6 * problem.market.scale):
        worst_case = solver.min_risk_at(target) if position else solver.min_risk
        settings = {"position": position, "uncertainty": uncertainty, "time_limit": time_limit}
        solutions[position] = worst_case.answer
        builders.append(partial(_portfolio, solver, worst_case, settings))
        if progress is not None:
            progress(position)
    return assemble_frontier(
        problem, solutions, [*builders], (*solver.bounds.notes, *problem_notes(problem))
    )


def _declaration(uncertainty: Uncertainty | None, weighs_return: bool) -> Declaration:
    """Return the declaration for a call. An uncertainty set with windows needs rows in order."""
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
    solver: RobustOptimiser, worst_case: WorstCase, settings: dict[str, Any]
) -> RobustPortfolio:
    portfolio = assemble(
        solver.problem, worst_case.answer, robust_portfolio, settings, solver.bounds.notes
    )
    return RobustPortfolio(
        **vars(portfolio),
        worst_return=worst_case.mean,
        worst_variance=worst_case.variance,
        worst_risk=worst_case.risk,
        worst_windows=worst_case.windows,
    )
