"""Two risks at once: the least semivariance under a cap on a second measure.

The arguments are those of `objectives`, with `risk` as the second measure. It must be convex.
With `chance`, a target is a floor, and semivariance is measured from it.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from portfolio.arguments import CashRate, either, steps, whole
from portfolio.errors import SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.chance import Chance
from portfolio.limits.declaration import Declaration, declares
from portfolio.models.assemble import assemble, holdings, pin
from portfolio.models.notes import cautions
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.results.recipe import model
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.risk.base import RiskMeasure
from portfolio.risk.outcome import risk_of
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.programs.two_risks.single_period import Level, TwoRisks
from portfolio.solve.programs.two_risks.trade_off import target_at, targets_of
from portfolio.text import counted, percent

_TWO_RISKS = Declaration()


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
    """The least semivariance with at least a target return and at most a cap on `risk`.

    Give the target as `target_return`, or as a `position` from 0 to 1 along the range of targets.
    Give the cap as `max_risk`, or as a `balance` from 0 (least `risk`) to 1 (least semivariance).
    Each is halfway if left out. The result's `risk` is the second measure.

    Raises:
        InfeasibleError: The target or the cap is out of reach, or the limits conflict.

    >>> import portfolio as pf
    >>> returns = pf.load_example("markowitz").returns
    >>> best = pf.two_risk_portfolio(returns, pf.CVaR(), target_return=0.095, max_risk=0.1877)
    >>> round(best.score(pf.Semivariance()), 4)
    0.0128
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _TWO_RISKS.using(covariance=chance is not None)
    )
    settings = either("target_return", target_return, "position", position)
    settings |= either("max_risk", max_risk, "balance", balance)
    solver = TwoRisks(problem, chance, time_limit)
    target = settings.get("target_return")
    if target is None:
        target = target_at(settings["position"], solver.range)
    level = solver.level(target)
    cap = level.cap_at(settings["balance"]) if max_risk is None else float(max_risk)
    answer = level.at_cap(cap)
    given = {**settings, "chance": chance, "time_limit": time_limit}
    return _portfolio(level.problem, answer, target, cap, given, answer is level.least_squares)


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
    """At each target, the least semivariance under equally spaced caps on `risk`.

    `levels` is the number of equally spaced targets, or the targets themselves. A target at which
    both measures choose one portfolio, as at the top, has one row.

    >>> import portfolio as pf
    >>> surface = pf.two_risk_frontier(pf.load_example("markowitz").returns, pf.CVaR())
    >>> len(surface), round(surface.target_range[0], 4)
    (21, 0.0692)
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _TWO_RISKS.using(covariance=chance is not None)
    )
    wanted, caps = steps("levels", levels), whole("caps", caps, 2, 1000)
    count = wanted if isinstance(wanted, int) else len(wanted)
    solver = TwoRisks(problem, chance, time_limit, count * (caps + 1))
    targets = targets_of(wanted, solver.range, 1e-7 * problem.market.scale)
    rows, answers, failures = [], [], []
    builders: list[Callable[[], Portfolio]] = []
    for done, (position, target) in enumerate(targets, 1):
        try:
            level = solver.level(target)
            points = {balance: level.at_balance(balance) for balance in level.balances(caps)}
        except SolverError as failure:
            failures.append(failure)
            continue
        place = {"position": position} if isinstance(wanted, int) else {"target_return": target}
        for balance, answer in points.items():
            cap = level.cap_at(balance)
            given = {**place, "balance": balance, "chance": chance, "time_limit": time_limit}
            rows.append([*_figures(level, answer), target, cap, position, balance])
            answers.append(answer)
            builders.append(partial(_portfolio, level.problem, answer, target, cap, given))
        if progress is not None:
            progress(done / len(targets))
    if not rows:
        raise failures[0]
    columns = "expected_return risk semivariance target_return max_risk position balance"
    table = pd.DataFrame(rows, columns=columns.split()).rename_axis("point")
    notes = _agreement(table, risk)
    if failures:
        notes.append(f"{len(failures)} of the {len(targets)} levels are missing. {failures[0]}")
    if unproved := sum(not answer.proved for answer in answers):
        notes.append(f"Best found, not proven optimal: {counted(unproved, 'point')}.")
    return TwoRiskFrontier(
        measure=risk,
        table=table,
        target_range=solver.range,
        notes=(*notes, *cautions(problem)),
        _builders=builders,
        **holdings(problem, answers),
    )


def _figures(level: Level, answer: Solution) -> tuple[float, float, float]:
    return answer.mean, answer.risk, risk_of(level.problem.market, level.squares, answer.weights)


def _agreement(table: pd.DataFrame, measure: RiskMeasure) -> list[str]:
    """A note, if the choice between the two measures hardly matters at any target."""
    ends = table.groupby("target_return")["risk"].agg(["min", "max"])
    spread = ((ends["max"] - ends["min"]) / ends.abs().max(axis=1).clip(lower=1e-12)).max()
    if spread >= 0.05:
        return []
    if len(ends) == len(table):
        return [f"Semivariance and {measure.name} choose the same portfolio at every target."]
    return [
        f"The two measures nearly agree: at every target, the least semivariance adds at most "
        f"{spread:.1%} to the least {measure.name}."
    ]


def _portfolio(
    problem: Problem,
    answer: Solution,
    target: float,
    cap: float,
    given: dict[str, Any],
    is_free: bool = False,
) -> Portfolio:
    """`is_free` says that the answer is the one that there would be with no cap."""
    notes, measure = [], problem.measure
    if (
        is_free
        and "max_risk" in given
        and answer.risk < cap - 10 * BINDING_TOLERANCE * problem.risk_unit
    ):
        notes.append(
            f"The cap does not bind: the least semivariance comes with a lower {measure.name}, "
            f"{percent(measure.root(answer.risk))}."
        )
    if given["chance"] is None and answer.mean > target + BINDING_TOLERANCE * problem.market.scale:
        notes.append("The target does not bind: a higher return comes with no more risk.")
    pinned = pin(given, "target_return", target, cap)
    return assemble(problem, answer, two_risk_portfolio, given, notes, (two_risk_portfolio, pinned))
