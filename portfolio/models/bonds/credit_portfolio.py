"""Bond portfolios with the least CVaR for a spread (Satchell and Scowcroft 2003, 9.5.3, 9.7)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pandas as pd

from portfolio.arguments import number, whole
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind, has
from portfolio.limits.declaration import (
    Declaration,
    Effect,
    declares,
)
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.limits.rules import SumRule
from portfolio.models.bonds.credit import CreditSimulation, Loss
from portfolio.models.frontier import trace_frontier
from portfolio.public import public
from portfolio.risk.tail import CVaR
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.solve.backends.direct_search import direct_search
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, checked_limits
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import UnverifiedError
from portfolio.text import percent

_CREDIT = Declaration(
    means=Effect.NONE,
    covariance=Effect.NONE,
    refuses={LimitKind.RISK},
    remark="Cap its risk with max_cvar.",
)


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CreditPortfolio(Summarised):
    """A bond portfolio that was optimised on simulated losses.

    `credit_portfolio` returns it. It is not a `Portfolio`, and has no recipe.

    Attributes:
        weights: The weights by bond.
        spread: The portfolio's average credit spread, as a fraction a year.
        risk: The CVaR, or the VaR under `search_var`, on the paths that chose the weights. It is in
            sample, and so too low.
        report: The result of `CreditSimulation.report` on fresh paths.
        status: "optimal" if that was proved, and otherwise "best found".
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> simulation = pf.simulate_credit(pf.load_example_table("credit"), paths=500)
        >>> pf.credit_portfolio(simulation, confidence=0.95).status
        'optimal'
    """

    weights: pd.Series
    spread: float
    risk: float
    report: pd.DataFrame
    status: str
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        figures = {"Spread": self.spread, "Risk in sample": self.risk}
        figures["Total CVaR on fresh paths"] = self.report.at["total", "cvar"]
        held = self.weights[self.weights.abs() > HELD_THRESHOLD].sort_values(ascending=False)
        return Summary(f"Credit portfolio ({self.status})", figures, held.to_frame(), self.notes)


def _optimiser(
    simulation: object,
    loss: str,
    confidence: float,
    limits: Iterable[Limit],
    time_limit: float | None,
) -> Optimiser:
    """Return a CVaR optimiser on the simulated paths, in which spreads are the mean returns."""
    if not isinstance(simulation, CreditSimulation):
        raise DataError("The first argument must be the result of simulate_credit.")
    gains = simulation._gains(loss)
    limit_list = checked_limits(limits)
    if has(limit_list, LimitKind.RISK):
        raise DataError("A RiskLimit needs returns, and these are losses. Give max_cvar instead.")
    market = Market(
        simulation.bonds.index,
        pd.RangeIndex(len(gains)),
        gains,
        simulation.bonds["spread"].to_numpy(),
        None,
    )
    return Optimiser(Problem(market, CVaR(confidence), limit_list), time_limit)


@public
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
    """Find the bond portfolio with the least CVaR for a spread, or the most spread for a CVaR.

    Args:
        simulation: The result of `simulate_credit`.
        loss: "total" for market and credit losses, or "credit" for defaults alone.
        confidence: The confidence level of the CVaR, such as 0.99.
        min_spread: The lowest acceptable average spread, as a fraction a year. None means that of
            the table's own weights.
        max_cvar: A cap on the CVaR above the mean loss, as a fraction of today's value. With it,
            the spread is maximised instead.
        search_var: Whether to minimise VaR in place of CVaR, by a local search from the table's
            weights.
        limits: Limits on the weights, such as `[WeightBounds(upper=0.1)]`. A `RiskLimit` is
            refused. Without `WeightBounds` the portfolio is long-only.
        progress: A function that the search for VaR calls with the share of the work done, from 0
            to 1.

    Returns:
        A `CreditPortfolio`.

    Raises:
        InfeasibleError: The spread or the cap is out of reach, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> simulation = pf.simulate_credit(pf.load_example_table("credit"), paths=500)
        >>> round(pf.credit_portfolio(simulation, confidence=0.95, min_spread=0.02).spread, 4)
        0.02
    """
    optimiser = _optimiser(simulation, loss, confidence, limits, time_limit)
    problem, bonds = optimiser.problem, simulation.bonds
    if max_cvar is not None and (min_spread is not None or search_var):
        raise DataError(
            "max_cvar takes the place of min_spread and of search_var. Give only it, or them."
        )
    spread_floor = (
        float(bonds["weight"] @ bonds["spread"])
        if min_spread is None
        else number("min_spread", min_spread)
    )
    if max_cvar is None and spread_floor > optimiser.max_return + 1e-12:
        raise InfeasibleError(
            f"The highest spread within the limits is {percent(optimiser.max_return, math.floor)}. "
            "Ask for no more, or ease them.",
            reachable=(optimiser.min_risk.mean, optimiser.max_return),
        )
    notes = []
    if (tail_paths := (1 - confidence) * len(simulation.values)) < 99.5:
        notes.append(f"Only {tail_paths:.0f} paths lie in the tail. Use enough for 100.")
    if max_cvar is not None:
        solution = optimiser.max_return_within(number("max_cvar", max_cvar))
    elif not search_var:
        solution = optimiser.solve(Objective(target=min(spread_floor, optimiser.max_return)))
    else:
        problem.require_convex("The search for VaR")
        spread = SumRule.plain(
            "the spread", False, min(spread_floor, optimiser.max_return), problem.market.mean
        )
        var_problem = problem.with_rule(spread).with_measure(HistoricalVaR(confidence))
        weights = direct_search(
            var_problem,
            bonds["weight"].to_numpy(),
            simulation.seed,
            optimiser.deadline,
            progress or float,
        )
        try:
            solution = var_problem.accept(weights, "search", None)
        except UnverifiedError as failure:
            raise SolverError(
                f"The search ended outside the limits ({failure}). Minimise CVaR instead."
            ) from None
        notes.append(
            "This is the best that a local search found. VaR overlooks rare defaults, so check its "
            "CVaR."
        )
    held = pd.Series(solution.weights, bonds.index, name="weight")
    return CreditPortfolio(
        weights=held,
        spread=solution.mean,
        risk=solution.risk,
        report=simulation.again(seed=simulation.seed + 1).report(held, confidence),
        status="optimal" if solution.proved and not search_var else "best found",
        notes=tuple(notes),
    )


@public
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
    """Trace the least CVaR of a bond portfolio at equally spaced spreads.

    Args:
        simulation: The result of `simulate_credit`.
        loss: "total" for market and credit losses, or "credit" for defaults alone.
        confidence: The confidence level of the CVaR, such as 0.99.
        points: The number of portfolios on the frontier.
        limits: Limits on the weights, such as `[WeightBounds(upper=0.1)]`. A `RiskLimit` is
            refused. Without `WeightBounds` the portfolios are long-only.

    Returns:
        A DataFrame with a row for each point: its `spread`, and its `reserve` (the VaR above the
        mean loss) and `cvar`, both measured on fresh paths.

    Example:
        >>> import portfolio as pf
        >>> simulation = pf.simulate_credit(pf.load_example_table("credit"), paths=500)
        >>> frontier = pf.credit_frontier(simulation, confidence=0.95, points=3)
        >>> round(float(frontier["spread"].iloc[-1]), 4)
        0.03
    """
    optimiser = _optimiser(simulation, loss, confidence, limits, time_limit)
    solutions = trace_frontier(optimiser, optimiser, whole("points", points, 2, 1000), progress)[
        0
    ].values()
    fresh = simulation.again(seed=simulation.seed + 1)
    names = simulation.bonds.index
    rows = [
        fresh.report(pd.Series(solution.weights, names), confidence).loc[loss, ["reserve", "cvar"]]
        for solution in solutions
    ]
    table = pd.DataFrame(rows).set_axis(pd.RangeIndex(len(rows), name="point"))
    return table.assign(spread=[solution.mean for solution in solutions])[
        ["spread", "reserve", "cvar"]
    ]
