"""Models with two risk measures: the least semivariance under a cap on a second measure."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from portfolio.arguments import CashRate, exactly_one, steps, whole
from portfolio.errors import SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.chance import Chance
from portfolio.limits.declaration import Declaration, declares
from portfolio.models.assemble import assemble, pinned_settings, weights_and_cash
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.results.recipe import model
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.risk.outcome import risk_of
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.single_period import Level, TwoRisks
from portfolio.solve.programs.two_risks.trade_off import target_at, targets_of
from portfolio.solve.solution import Solution
from portfolio.text import counted

_TWO_RISKS = Declaration()


@public
@model
@declares(_TWO_RISKS)
def two_risk_portfolio(
    returns: pd.DataFrame,
    risk: RiskMeasure,
    *,
    target_return: float | None = None,
    position: float | None = None,
    max_risk: float | None = None,
    balance: float | None = None,
    chance: Chance | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """Find the least semivariance for a target return, under a cap on a second risk measure.

    The target and the cap are each halfway along their range unless given.

    Args:
        risk: The second risk measure, which must be convex, such as `CVaR()`.
        target_return: The lowest acceptable expected return, as a fraction per period.
        position: The target as a place in its range, from 0 (lowest) to 1 (highest), in place of
            `target_return`.
        max_risk: The cap on the second measure, in its own units.
        balance: The cap as a place in its range, from 0 (least second measure) to 1 (least
            semivariance), in place of `max_risk`.
        chance: A chance constraint, such as `Chance(0.6)`. A single period must then reach the
            target with that probability, and semivariance is measured from the target. None puts
            the target on the mean.

    Returns:
        A `Portfolio`, whose `risk` is the second measure.

    Raises:
        InfeasibleError: The target or the cap is out of reach, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.two_risk_portfolio(returns, pf.CVaR(), target_return=0.095, max_risk=0.1877)
        >>> round(best.score(pf.Semivariance()), 4)
        0.0128
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _TWO_RISKS.using(covariance=chance is not None)
    )
    settings = exactly_one("target_return", target_return, "position", position)
    settings |= exactly_one("max_risk", max_risk, "balance", balance)
    solver = TwoRisks(problem, chance, time_limit)
    target = settings.get("target_return")
    if target is None:
        target = target_at(settings["position"], solver.range)
    level = solver.level(target)
    cap = level.cap_at(settings["balance"]) if max_risk is None else float(max_risk)
    solution = level.at_cap(cap)
    recipe_settings = {**settings, "chance": chance, "time_limit": time_limit}
    return _portfolio(
        level.problem, solution, target, cap, recipe_settings, solution is level.least_squares
    )


@public
@declares(_TWO_RISKS)
def two_risk_frontier(
    returns: pd.DataFrame,
    risk: RiskMeasure,
    *,
    levels: int | Iterable[float] = 6,
    caps: int = 4,
    chance: Chance | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> TwoRiskFrontier:
    """Trace the trade-off between return, semivariance and a second risk measure.

    At each target return, semivariance is minimised under equally spaced caps on the second
    measure. A target at which both measures choose the same portfolio, such as the highest, has
    only one row.

    Args:
        risk: The second risk measure, which must be convex, such as `CVaR()`.
        levels: The number of equally spaced target returns, or a list of the targets as fractions
            per period.
        caps: The number of caps at each target.
        chance: A chance constraint, such as `Chance(0.6)`. A single period must then reach each
            target with that probability, and semivariance is measured from the target. None puts
            the targets on the mean.

    Returns:
        A `TwoRiskFrontier`, with a row for each target and cap.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> surface = pf.two_risk_frontier(returns, pf.CVaR())
        >>> len(surface), round(surface.target_range[0], 4)
        (21, 0.0692)
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _TWO_RISKS.using(covariance=chance is not None)
    )
    requested = steps("levels", levels)
    caps = whole("caps", caps, 2, 1000)
    count = requested if isinstance(requested, int) else len(requested)
    solver = TwoRisks(problem, chance, time_limit, count * (caps + 1))
    targets = targets_of(requested, solver.range, 1e-7 * problem.market.scale)
    rows, solutions, failures = [], [], []
    builders: list[Callable[[], Portfolio]] = []
    for done, (position, target) in enumerate(targets, 1):
        try:
            level = solver.level(target)
            points = {balance: level.at_balance(balance) for balance in level.balances(caps)}
        except SolverError as failure:
            failures.append(failure)
            continue
        target_setting = (
            {"position": position} if isinstance(requested, int) else {"target_return": target}
        )
        for balance, solution in points.items():
            cap = level.cap_at(balance)
            recipe_settings = {
                **target_setting,
                "balance": balance,
                "chance": chance,
                "time_limit": time_limit,
            }
            rows.append([*_figures(level, solution), target, cap, position, balance])
            solutions.append(solution)
            builders.append(
                partial(_portfolio, level.problem, solution, target, cap, recipe_settings)
            )
        if progress is not None:
            progress(done / len(targets))
    if not rows:
        raise failures[0]
    columns = "expected_return risk semivariance target_return max_risk position balance"
    table = pd.DataFrame(rows, columns=columns.split()).rename_axis("point")
    notes = _agreement_notes(table, risk)
    if failures:
        notes.append(f"{len(failures)} of the {len(targets)} levels are missing. {failures[0]}")
    if unproven := sum(not solution.proved for solution in solutions):
        notes.append(f"Best found, not proven optimal: {counted(unproven, 'point')}.")
    return TwoRiskFrontier(
        measure=risk,
        table=table,
        target_range=solver.range,
        notes=(*notes, *problem_notes(problem)),
        _builders=builders,
        **weights_and_cash(problem, solutions),
    )


def _figures(level: Level, solution: Solution) -> tuple[float, float, float]:
    return (
        solution.mean,
        solution.risk,
        risk_of(level.problem.market, level.squares, solution.weights),
    )


def _agreement_notes(table: pd.DataFrame, measure: RiskMeasure) -> list[str]:
    """Return a note if the choice between the two measures hardly matters at any target."""
    ends = table.groupby("target_return")["risk"].agg(["min", "max"])
    largest_difference = (
        (ends["max"] - ends["min"]) / ends.abs().max(axis=1).clip(lower=1e-12)
    ).max()
    if largest_difference >= 0.05:
        return []
    if len(ends) == len(table):
        return [f"Semivariance and {measure.name} choose the same portfolio at every target."]
    return [
        f"The two measures nearly agree: at every target, the least semivariance adds at most "
        f"{largest_difference:.1%} to the least {measure.name}."
    ]


def _portfolio(
    problem: Problem,
    solution: Solution,
    target: float,
    cap: float,
    recipe_settings: dict[str, Any],
    is_uncapped: bool = False,
) -> Portfolio:
    """Build one point's Portfolio. `is_uncapped` says that no cap would give the same solution."""
    notes, measure = [], problem.measure
    if (
        is_uncapped
        and "max_risk" in recipe_settings
        and solution.risk < cap - 10 * BINDING_TOLERANCE * problem.risk_unit
    ):
        notes.append(
            f"The cap is not reached: the least semivariance comes with a lower {measure.name}, "
            f"{format_percent(measure.root(solution.risk))}."
        )
    if (
        recipe_settings["chance"] is None
        and solution.mean > target + BINDING_TOLERANCE * problem.market.scale
    ):
        notes.append("The target is exceeded: a higher return comes with no more risk.")
    pinned = pinned_settings(recipe_settings, "target_return", target, cap)
    return assemble(
        problem, solution, two_risk_portfolio, recipe_settings, notes, (two_risk_portfolio, pinned)
    )
