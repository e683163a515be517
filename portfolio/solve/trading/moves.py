"""Which weights to move to, when moving costs money and tax (Satchell and Scowcroft 2003, 5, 6)."""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Clock
from portfolio.errors import InfeasibleError, SolverError
from portfolio.estimates.market import root_of
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.solve import conic, mixed
from portfolio.solve.definition import constraints_of
from portfolio.solve.discrete.options import Options
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Answer, Problem, Unverified, relative_gap
from portfolio.solve.route import OPTIMAL

#: A smaller change of weight is no trade.
UNTRADED = 1e-6
_Mask = NDArray[np.bool_]


class Lots(NamedTuple):
    """Each lot's asset, its size, and the tax on each unit sold, which is negative for a loss."""

    owner: Indices
    sizes: Floats
    taxes: Floats

    def sold(self, sales: Floats) -> Floats:
        """By lot, for these sales by asset. The lot with the least tax goes first."""
        left, sold = np.maximum(sales, 0.0), np.zeros(self.sizes.size)
        for lot in np.argsort(self.taxes, kind="stable"):
            sold[lot] = min(self.sizes[lot], left[self.owner[lot]])
            left[self.owner[lot]] -= sold[lot]
        return sold


@dataclass(frozen=True, eq=False)
class Move:
    """The most gains @ w - aversion / 2 * the variance of w - centre - the charges / periods.

    With no aversion, the least variance of w - centre at any cost. Sizes are shares of `wealth`.
    """

    held: Floats
    centre: Floats
    gains: Floats
    aversion: float | None
    periods: float
    costs: TradingCosts
    wealth: float
    most_trades: int | None = None
    lots: Lots | None = None
    taxes: TaxRules | None = None
    #: The assets that may not be bought.
    barred: Indices | None = None

    def trades(self, weights: Floats) -> Floats:
        changes = weights[: self.held.size] - self.held
        return changes * (np.abs(changes) > UNTRADED / 10)

    def cost(self, weights: Floats) -> float:
        return (
            float(self.costs._of(self.wealth * self.trades(weights), self.wealth).sum())
            / self.wealth
        )

    def tax(self, weights: Floats) -> float:
        if self.lots is None or self.taxes is None:
            return 0.0
        on_sales = self.lots.sold(-self.trades(weights)) @ self.lots.taxes
        return self.taxes._due(self.wealth * float(on_sales)) / self.wealth


def best_move(problem: Problem, move: Move, clock: Clock) -> Answer:
    """Searches first, and leaves what time remains to an integer program if one is needed."""
    _ = Optimiser(problem).top  # Limits that conflict are explained first.
    return _Mover(problem, move, clock).best()


class _Mover:
    def __init__(self, problem: Problem, move: Move, clock: Clock) -> None:
        self._problem, self._move, self._clock = problem, move, clock
        self._count = move.held.size
        self._every = np.ones(self._count, dtype=bool)
        self._buyable = ~np.isin(np.arange(self._count), [] if move.barred is None else move.barred)
        self._fee = 0.0 if move.aversion is None else move.costs.fee / move.wealth
        self._most = self._count if move.most_trades is None else move.most_trades

    @cached_property
    def _root(self) -> Floats:
        """The ridge settles assets that repeat each other, or never move, on their centre."""
        market = self._problem.market
        return root_of(market.covariance(1) / market.scale**2, 1e-4 * (self._move.aversion is None))

    def _value(self, weights: Floats) -> float:
        """In units of the variance."""
        move, squares = (
            self._move,
            float(np.square(self._root @ (weights - self._move.centre)).sum()),
        )
        if move.aversion is None:
            return squares
        loss = (move.cost(weights) + move.tax(weights)) / move.periods - move.gains @ (
            weights - move.centre
        )
        return squares + float(loss) / self._unit

    @property
    def _unit(self) -> float:
        return (self._move.aversion or 1.0) / 2 * self._problem.market.scale**2

    def _formulate(
        self, problem: Problem
    ) -> tuple[cp.Variable, cp.Variable, cp.Expression, cp.Expression, list[cp.Constraint]]:
        """The weights, the purchases and the sales by asset, the objective less fees,
        and the rows."""
        move, lots, costs = self._move, self._move.lots, self._move.costs
        weights, buys = cp.Variable(problem.market.size), cp.Variable(self._count, nonneg=True)
        sold = cp.Variable(self._count if lots is None else lots.sizes.size, nonneg=True)
        sales = (
            sold if lots is None else (lots.owner == np.arange(self._count)[:, None]) * 1.0 @ sold
        )
        rows = [
            *constraints_of(problem, weights),
            weights[: self._count] == move.held + buys - sales,
        ]
        rows += [] if lots is None else [sold <= lots.sizes]
        value = cp.sum_squares(self._root @ (weights - move.centre))
        if move.aversion is not None:
            charge = costs.buy * cp.sum(buys) + costs.sell * cp.sum(sales)
            if costs.impact:
                charge += costs.impact * cp.sum_squares(buys + sales)
            if lots is not None and move.taxes is not None:
                owed, carried = (
                    lots.taxes @ sold,
                    move.taxes.long_rate * move.taxes.carried_loss / move.wealth,
                )
                charge += owed - carried if move.taxes.losses_usable else cp.pos(owed - carried)
            value += (charge / move.periods - move.gains @ (weights - move.centre)) / self._unit
        return weights, buys, sales, value, rows

    def _solve(
        self, buyable: _Mask, sellable: _Mask, like: Floats | None = None
    ) -> tuple[Floats, float] | None:
        """With `like`, the holdings are those of these weights."""
        weights, buys, sales, value, rows = self._formulate(self._problem.relaxed)
        rows += [
            each[~open] == 0
            for each, open in ((buys, buyable & self._buyable), (sales, sellable))
            if not open.all()
        ]
        if like is not None and self._problem.holdings is not None:
            options, (lower, upper) = Options.of(self._problem), np.zeros((2, like.size))
            columns, *ends = options.ranges(options.of_weights(like))
            lower[columns], upper[columns] = np.clip(ends, -1e3, 1e3)
            rows += [weights >= lower, weights <= upper]
        program = cp.Problem(cp.Minimize(value), rows)
        return (
            (np.array(weights.value), program.value) if conic.solved(program, Clock(None)) else None
        )

    def _settled(self, near: Floats | None, route: str) -> Answer | None:
        """The best weights that trade the same assets in the same directions, checked."""
        if near is None:
            return None
        changes = near[: self._count] - self._move.held
        if (found := self._solve(changes > UNTRADED, changes < -UNTRADED, near)) is None:
            return None
        weights = found[0].copy()
        still = self._move.trades(weights) == 0
        weights[: self._count][still] = self._move.held[still]
        for tried in weights, found[0]:
            with contextlib.suppress(Unverified):
                answer = self._problem.accept(tried, route, None, UNTRADED / 10)
                return (
                    answer
                    if np.count_nonzero(self._move.trades(answer.weights)) <= self._most
                    else None
                )
        return None

    def _pared(self, weights: Floats) -> list[Answer | None]:
        """Drop the smallest trades, in batches, down to the cap and then while the fees
        reward it."""
        found: list[Answer | None] = []
        while (sizes := np.abs(changes := self._move.trades(weights))).any():
            if (count := int(np.count_nonzero(sizes))) <= self._most:
                found.append(self._settled(weights, "search"))
                if not self._fee or (self._clock.left == 0 and any(found)):
                    return found
            dropped = max((count - self._most) // 2, count // 6 * (count <= self._most), 1)
            kept = np.isin(np.arange(self._count), np.argsort(-sizes)[: count - dropped])
            if (smaller := self._solve(kept & (changes > 0), kept & (changes < 0))) is None:
                return found
            weights = smaller[0]
        return [*found, self._settled(weights, "search")]

    def _program(self) -> tuple[Floats | None, mixed.Verdict]:
        """No asset is both bought and sold, which with a losing lot would be a wash sale."""
        weights, buys, sales, value, rows = self._formulate(self._problem)
        floors, caps = (
            np.clip(ends[: self._count], -100, 100) for ends in self._problem.position_ranges
        )
        buying, selling = (
            cp.Variable(self._count, boolean=True),
            cp.Variable(self._count, boolean=True),
        )
        rows += [
            buys <= cp.multiply(np.maximum(caps - self._move.held, 0.0) * self._buyable, buying),
            sales <= cp.multiply(np.maximum(self._move.held - floors, 0.0), selling),
            buying + selling <= 1,
            cp.sum(buying + selling) <= self._most,
        ]
        value += self._fee / self._move.periods / self._unit * cp.sum(buying + selling)
        verdict = mixed.run(cp.Problem(cp.Minimize(value), rows), self._clock.left)
        return (np.array(weights.value) if verdict.found else None), verdict

    def best(self) -> Answer:
        if (relaxed := self._solve(self._every, self._every)) is None:
            raise InfeasibleError(
                "The limits call for buying an asset that was just sold at a loss, or for selling "
                "more than is held. Wait out the wash-sale period, or ease the limits."
            )
        found, bound, enough = self._pared(relaxed[0]), relaxed[1], OPTIMAL

        def leader() -> tuple[Answer | None, float]:
            best = min(filter(None, found), key=lambda a: self._value(a.weights), default=None)
            value = math.inf if best is None else self._value(best.weights)
            return best, math.inf if best is None else relative_gap(value, min(bound, value))

        infeasible = False
        if leader()[1] > OPTIMAL:
            weights, verdict = self._program()
            found.append(self._settled(weights, "integer program"))
            bound, infeasible = (
                max(bound, verdict.bound) if verdict.found else bound,
                verdict.infeasible,
            )
            enough = mixed.PROVED if verdict.finished else enough
        best, gap = leader()
        if best is None:
            error, verb = (
                (InfeasibleError, "exists") if infeasible else (SolverError, "was found in time")
            )
            raise error(
                f"No portfolio {verb} that keeps the limits with so little trading. Allow more "
                "trades or more turnover, or ease the limits."
            )
        return replace(best, gap=gap, proved=gap <= enough)
