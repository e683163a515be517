"""The bonds with the least tail loss for their spread (Satchell and Scowcroft 2003, 9.5.3, 9.7)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pandas as pd

from portfolio.arguments import number, whole
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind, has
from portfolio.limits.declaration import (
    Declaration,
    Effect,
    declares,
)
from portfolio.limits.rules import SumRule
from portfolio.models.bonds.credit import CreditSimulation, Loss
from portfolio.models.frontier import traced
from portfolio.risk.tail import CVaR
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.solve.backends.direct_search import direct_search
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, UnverifiedError, checked_limits
from portfolio.solve.routes.base import Objective
from portfolio.text import percent

_CREDIT = Declaration(
    means=Effect.NONE,
    covariance=Effect.NONE,
    refuses={LimitKind.RISK},
    remark="Cap its risk with max_cvar.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class CreditPortfolio:
    """Weights by bond, and their spread.

    Attributes:
        risk: What was minimised, on the paths that chose the weights. It is too low.
        report: As a CreditSimulation gives it, on fresh paths.
    """

    weights: pd.Series = field(repr=False)
    spread: float
    risk: float
    report: pd.DataFrame = field(repr=False)
    status: str
    notes: tuple[str, ...]


def _optimiser(
    simulation: object,
    loss: str,
    confidence: float,
    limits: Iterable[Limit],
    time_limit: float | None,
) -> Optimiser:
    """The spread takes the place of the mean return."""
    if not isinstance(simulation, CreditSimulation):
        raise DataError("The first argument must be the result of simulate_credit.")
    gains, listed = simulation._gains(loss), checked_limits(limits)
    if has(listed, LimitKind.RISK):
        raise DataError("A RiskLimit needs returns, and these are losses. Give max_cvar instead.")
    market = Market(
        simulation.bonds.index,
        pd.RangeIndex(len(gains)),
        gains,
        simulation.bonds["spread"].to_numpy(),
        None,
    )
    return Optimiser(Problem(market, CVaR(confidence), listed), time_limit)


@declares(_CREDIT)
def credit_portfolio(
    simulation: CreditSimulation,
    *,
    loss: Loss = "total",
    confidence: float = 0.99,
    min_spread: float | None = None,
    max_cvar: float | None = None,
    search_var: bool = False,
    limits: Iterable[Limit] = (),
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> CreditPortfolio:
    """The least CVaR with at least a spread, which is today's unless given, or the most spread
    within `max_cvar`.

    With `search_var`, a local search from today's weights minimises VaR itself.
    """
    optimiser = _optimiser(simulation, loss, confidence, limits, time_limit)
    problem, bonds = optimiser.problem, simulation.bonds
    if max_cvar is not None and (min_spread is not None or search_var):
        raise DataError(
            "max_cvar takes the place of min_spread and of search_var. Give only it, or them."
        )
    floor = (
        float(bonds["weight"] @ bonds["spread"])
        if min_spread is None
        else number("min_spread", min_spread)
    )
    if max_cvar is None and floor > optimiser.max_return + 1e-12:
        raise InfeasibleError(
            f"The highest spread within the limits is {percent(optimiser.max_return, math.floor)}. "
            "Ask for no more, or ease them.",
            reachable=(optimiser.min_risk.mean, optimiser.max_return),
        )
    notes = [
        f"Only {(1 - confidence) * len(simulation.values):.0f} paths lie in the tail. Use enough "
        f"for 100."
    ] * ((1 - confidence) * len(simulation.values) < 99.5)
    if max_cvar is not None:
        answer = optimiser.max_return_within(number("max_cvar", max_cvar))
    elif not search_var:
        answer = optimiser.solve(Objective(target=min(floor, optimiser.max_return)))
    else:
        problem.require_convex("The search for VaR")
        spread = SumRule.plain(
            "the spread", False, min(floor, optimiser.max_return), problem.market.mean
        )
        searched = problem.with_rule(spread).with_measure(HistoricalVaR(confidence))
        weights = direct_search(
            searched,
            bonds["weight"].to_numpy(),
            simulation.seed,
            optimiser.deadline,
            progress or float,
        )
        try:
            answer = searched.accept(weights, "search", None)
        except UnverifiedError as failure:
            raise SolverError(
                f"The search ended outside the limits ({failure}). Minimise CVaR instead."
            ) from None
        notes.append(
            "This is the best that a local search found. VaR overlooks rare defaults, so check its "
            "CVaR."
        )
    held = pd.Series(answer.weights, bonds.index, name="weight")
    return CreditPortfolio(
        weights=held,
        spread=answer.mean,
        risk=answer.risk,
        report=simulation.again(seed=simulation.seed + 1).report(held, confidence),
        status="optimal" if answer.proved and not search_var else "best found",
        notes=tuple(notes),
    )


@declares(_CREDIT)
def credit_frontier(
    simulation: CreditSimulation,
    *,
    loss: Loss = "total",
    confidence: float = 0.99,
    points: int = 11,
    limits: Iterable[Limit] = (),
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """The least CVaR at equally spaced spreads: spread, and the reserve and cvar on fresh paths."""
    optimiser = _optimiser(simulation, loss, confidence, limits, time_limit)
    answers = traced(optimiser, optimiser, whole("points", points, 2, 1000), progress)[0].values()
    fresh, names = simulation.again(seed=simulation.seed + 1), simulation.bonds.index
    rows = [
        fresh.report(pd.Series(a.weights, names), confidence).loc[loss, ["reserve", "cvar"]]
        for a in answers
    ]
    table = pd.DataFrame(rows).set_axis(pd.RangeIndex(len(rows), name="point"))
    return table.assign(spread=[answer.mean for answer in answers])[["spread", "reserve", "cvar"]]
