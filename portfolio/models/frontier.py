"""The efficient frontier, whole or at one position. The arguments are those of `objectives`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, share, whole
from portfolio.data.moments import Moments
from portfolio.errors import SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.chance import Chance
from portfolio.limits.declaration import Declaration, declares
from portfolio.models.assemble import assemble, holdings
from portfolio.models.notes import cautions
from portfolio.models.objectives import minimize_risk
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.programs.two_risks.chance_constraint import ChanceConstrained
from portfolio.text import counted

_FRONTIER = Declaration()


class Positions(Protocol):
    """What can give the points of a frontier."""

    @property
    def is_single_point(self) -> bool: ...

    def at_position(self, position: float) -> Solution: ...


@model
@declares(_FRONTIER)
def frontier_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    position: float,
    chance: Chance | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Portfolio:
    """The efficient portfolio at a position from 0 (least risk) to 1 (highest return).

    A position keeps its meaning on other data, where a target return may be out of reach. With
    `chance`, it runs along the floors that are reached with that probability.
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _FRONTIER.using(covariance=chance is not None)
    )
    position, optimiser = share("position", position), Optimiser(problem, time_limit, solves=2)
    solver = optimiser if chance is None else ChanceConstrained(optimiser, chance)
    settings = {"chance": chance, "time_limit": time_limit}
    return _builder(problem, solver, position, solver.at_position(position), settings)()


@declares(_FRONTIER)
def efficient_frontier(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    limits: Iterable[Limit] = (),
    points: int = 25,
    chance: Chance | None = None,
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Frontier:
    """The least risk at equally spaced returns, from the least-risk portfolio's to the highest.

    There are fewer than `points` if the two ends meet, if a problem that is not convex leaves some
    dominated, or if some fail; the notes say which. `progress` is called with the share done.
    With `chance`, the floors that are reached with that probability are equally spaced.

    >>> import portfolio as pf
    >>> frontier = pf.efficient_frontier(pf.load_example("markowitz").returns, pf.CVaR(), points=3)
    >>> frontier.expected_return.round(4).tolist()
    [0.0692, 0.1337, 0.1981]
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _FRONTIER.using(covariance=chance is not None)
    )
    optimiser = Optimiser(problem, time_limit, solves=whole("points", points, 2, 10_000))
    solver = optimiser if chance is None else ChanceConstrained(optimiser, chance)
    answers, notes = traced(optimiser, solver, points, progress)
    settings = {"chance": chance, "time_limit": time_limit}
    builders = [_builder(problem, solver, *point, settings) for point in answers.items()]
    return frontier_of(problem, answers, builders, (*notes, *cautions(problem)))


def traced(
    optimiser: Optimiser,
    solver: Positions,
    points: int,
    progress: Callable[[float], object] | None,
) -> tuple[dict[float, Solution], list[str]]:
    """The answers by position, and notes on any that are missing or not proved."""
    problem = optimiser.problem
    answers = {0.0: solver.at_position(0.0)}
    notes, failures = [], []
    if solver.is_single_point:
        notes.append("The frontier is one point: the least risk also gives the highest return.")
    else:
        # Going down, each pick of holdings is within reach as the start of the next search.
        positions = np.linspace(0.0, 1.0, points)[1:].tolist()[:: -1 if problem.cardinality else 1]
        for done, position in enumerate(positions, 1):
            try:
                answers[position] = solver.at_position(position)
            except SolverError as failure:
                failures.append(failure)
            if progress is not None:
                progress(done / len(positions))
        answers = dict(sorted(answers.items()))
    if failures:
        notes.append(f"{len(failures)} of the {points} points are missing. {failures[0]}")
    if optimiser.is_integer and len(efficient := _undominated(problem, answers)) < len(answers):
        dropped = counted(len(answers) - len(efficient), "point")
        notes.append(f"The frontier leaves out {dropped} that another point matches or beats.")
        answers = efficient
    if unproved := sum(not answer.proved for answer in answers.values()):
        notes.append(
            f"Best found, not proven optimal: {unproved} of {counted(len(answers), 'point')}."
        )
    return answers, notes


def frontier_of(
    problem: Problem,
    answers: dict[float, Solution],
    builders: Sequence[Callable[[], Portfolio]],
    notes: tuple[str, ...],
) -> Frontier:
    index = pd.RangeIndex(len(answers), name="point")

    def series(name: str, values: Iterable[float]) -> pd.Series:
        return pd.Series(np.fromiter(values, float), index, name=name)

    return Frontier(
        measure=problem.measure,
        expected_return=series("expected_return", (answer.mean for answer in answers.values())),
        risk=series("risk", (answer.risk for answer in answers.values())),
        position=series("position", answers),
        notes=notes,
        _builders=[*builders],
        **holdings(problem, [*answers.values()]),
    )


def _builder(
    problem: Problem,
    solver: Optimiser | ChanceConstrained,
    position: float,
    answer: Solution,
    settings: dict[str, Any],
) -> Callable[[], Portfolio]:
    target = answer.mean
    if isinstance(solver, ChanceConstrained):
        target = solver.target_at(position)
        problem = solver.problem_at(target)
    pinned = (minimize_risk, {"target_return": target, **settings}) if 0 < position < 1 else None
    given = {"position": position, **settings}
    return partial(assemble, problem, answer, frontier_portfolio, given, (), pinned)


def _undominated(problem: Problem, answers: dict[float, Solution]) -> dict[float, Solution]:
    kept, least = [], np.inf
    for position, answer in sorted(answers.items(), key=lambda item: (-item[1].mean, item[1].risk)):
        if answer.risk < least - 1e-9 * problem.risk_unit:
            kept.append((position, answer))
            least = answer.risk
    return dict(reversed(kept))
