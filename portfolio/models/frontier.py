"""The efficient frontier, as a whole or at one position."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, fraction, whole
from portfolio.data.moments import Moments
from portfolio.errors import SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.chance import Chance
from portfolio.limits.declaration import Declaration, declares
from portfolio.models.assemble import assemble, weights_and_cash
from portfolio.models.notes import problem_notes
from portfolio.models.objectives import minimize_risk
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import model
from portfolio.risk.base import RiskMeasure
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.chance_constraint import ChanceConstrained
from portfolio.solve.solution import Solution
from portfolio.text import counted

_FRONTIER = Declaration()


class FrontierSolver(Protocol):
    """A solver that can find the point of a frontier at any position from 0 to 1."""

    @property
    def is_single_point(self) -> bool: ...

    def at_position(self, position: float) -> Solution: ...


@public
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
    """Find the efficient portfolio at a position along the frontier.

    A position keeps its meaning on other data, where a target return may be out of reach. That
    makes it the natural choice for a backtest.

    Args:
        position: The place on the frontier, from 0 (least risk) to 1 (highest return).
        chance: A chance constraint, such as `Chance(0.6)`. The position then runs along the returns
            that a single period reaches with that probability. None uses expected returns.

    Returns:
        The efficient `Portfolio` at that position.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.frontier_portfolio(returns, pf.CVaR(), position=0.5).expected_return, 4)
        0.1337
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _FRONTIER.using(covariance=chance is not None)
    )
    position = fraction("position", position)
    optimiser = Optimiser(problem, time_limit, solves=2)
    solver = optimiser if chance is None else ChanceConstrained(optimiser, chance)
    settings = {"chance": chance, "time_limit": time_limit}
    return _portfolio_builder(problem, solver, position, solver.at_position(position), settings)()


@public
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
    """Trace the efficient frontier: the least risk at equally spaced expected returns.

    The returns run from that of the minimum-risk portfolio to the highest that the limits allow.

    Args:
        points: The number of portfolios. There are fewer if the two ends coincide, if a non-convex
            problem leaves some dominated, or if some solves fail. The notes say which.
        chance: A chance constraint, such as `Chance(0.6)`. The returns that a single period reaches
            with that probability are then equally spaced. None uses expected returns.

    Returns:
        A `Frontier`, with the least risk first.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> pf.efficient_frontier(returns, pf.CVaR(), points=3).expected_return.round(4).tolist()
        [0.0692, 0.1337, 0.1981]
    """
    problem = Problem.checked(
        returns, risk, limits, cash_rate, estimates, _FRONTIER.using(covariance=chance is not None)
    )
    optimiser = Optimiser(problem, time_limit, solves=whole("points", points, 2, 10_000))
    solver = optimiser if chance is None else ChanceConstrained(optimiser, chance)
    solutions, notes = trace_frontier(optimiser, solver, points, progress)
    settings = {"chance": chance, "time_limit": time_limit}
    builders = [
        _portfolio_builder(problem, solver, *point, settings) for point in solutions.items()
    ]
    return assemble_frontier(problem, solutions, builders, (*notes, *problem_notes(problem)))


def trace_frontier(
    optimiser: Optimiser,
    solver: FrontierSolver,
    points: int,
    progress: Callable[[float], object] | None,
) -> tuple[dict[float, Solution], list[str]]:
    """Return the solutions by position, and notes on any that are missing or not proven optimal."""
    problem = optimiser.problem
    solutions = {0.0: solver.at_position(0.0)}
    notes, failures = [], []
    if solver.is_single_point:
        notes.append("The frontier is one point: the least risk also gives the highest return.")
    else:
        # Under a cardinality limit the frontier is traced downwards, since each point's assets can
        # also reach the next, lower target and so give its search a feasible start.
        positions = np.linspace(0.0, 1.0, points)[1:].tolist()[:: -1 if problem.cardinality else 1]
        for done, position in enumerate(positions, 1):
            try:
                solutions[position] = solver.at_position(position)
            except SolverError as failure:
                failures.append(failure)
            if progress is not None:
                progress(done / len(positions))
        solutions = dict(sorted(solutions.items()))
    if failures:
        verb = "is" if len(failures) == 1 else "are"
        notes.append(f"{len(failures)} of the {points} points {verb} missing. {failures[0]}")
    if optimiser.is_integer and len(efficient := _undominated(problem, solutions)) < len(solutions):
        dropped = counted(len(solutions) - len(efficient), "point")
        notes.append(f"The frontier leaves out {dropped} that another point matches or beats.")
        solutions = efficient
    if unproven := sum(not solution.proved for solution in solutions.values()):
        notes.append(
            f"Best found, not proven optimal: {unproven} of {counted(len(solutions), 'point')}."
        )
    return solutions, notes


def assemble_frontier(
    problem: Problem,
    solutions: dict[float, Solution],
    builders: Sequence[Callable[[], Portfolio]],
    notes: tuple[str, ...],
) -> Frontier:
    """Return the Frontier of solutions by position. Each builder makes one point's Portfolio."""
    index = pd.RangeIndex(len(solutions), name="point")

    def series(name: str, values: Iterable[float]) -> pd.Series:
        return pd.Series(np.fromiter(values, float), index, name=name)

    return Frontier(
        measure=problem.measure,
        expected_return=series(
            "expected_return", (solution.mean for solution in solutions.values())
        ),
        risk=series("risk", (solution.risk for solution in solutions.values())),
        position=series("position", solutions),
        notes=notes,
        _builders=[*builders],
        **weights_and_cash(problem, [*solutions.values()]),
    )


def _portfolio_builder(
    problem: Problem,
    solver: Optimiser | ChanceConstrained,
    position: float,
    solution: Solution,
    settings: dict[str, Any],
) -> Callable[[], Portfolio]:
    target = solution.mean
    if isinstance(solver, ChanceConstrained):
        target = solver.target_at(position)
        problem = solver.problem_at(target)
    pinned = (minimize_risk, {"target_return": target, **settings}) if 0 < position < 1 else None
    point_settings = {"position": position, **settings}
    return partial(assemble, problem, solution, frontier_portfolio, point_settings, (), pinned)


def _undominated(problem: Problem, solutions: dict[float, Solution]) -> dict[float, Solution]:
    kept, least_risk = [], np.inf
    for position, solution in sorted(
        solutions.items(), key=lambda item: (-item[1].mean, item[1].risk)
    ):
        if solution.risk < least_risk - 1e-9 * problem.risk_unit:
            kept.append((position, solution))
            least_risk = solution.risk
    return dict(reversed(kept))
