"""Which weights to move to, when moving costs money and tax (Satchell and Scowcroft 2003, 5, 6)."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.errors import InfeasibleError, SolverError
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.backends import convex, mip
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.trades.tax_lots import Mask, TaxLots
from portfolio.solve.programs.trades.tracking_variance import Distance
from portfolio.solve.routes.cardinality.candidates import Options
from portfolio.solve.routes.cvxpy_route import constraints_of
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import MIP_OPTIMALITY_GAP, OPTIMALITY_GAP

#: A smaller change of weight is no trade.
UNTRADED = 1e-6
#: The integer program stops after this many nodes. On more assets than this it would not
#: improve on the search, and is built only if the search finds nothing.
_MOST_NODES, _MOST_ASSETS = 20_000, 200
#: How many assets with a wash sale are each tried again with no credit for their losses.
_MOST_WASHED = 12


@dataclass(frozen=True, eq=False)
class RebalanceProblem:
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
    lots: TaxLots | None = None
    taxes: TaxRules | None = None
    #: The assets that may not be bought.
    barred: Indices | None = None

    def trades(self, weights: Floats) -> Floats:
        changes = weights[: self.held.size] - self.held
        return changes * (np.abs(changes) > UNTRADED / 10)

    def turnover(self, weights: Floats) -> float:
        """One way: the larger of the purchases and the sales."""
        trades = self.trades(weights)
        return float(np.abs(trades).sum() + abs(trades.sum())) / 2

    def cost(self, weights: Floats) -> float:
        return (
            float(self.costs._of(self.wealth * self.trades(weights), self.wealth).sum())
            / self.wealth
        )

    def tax(self, weights: Floats) -> float:
        if self.lots is None or self.taxes is None:
            return 0.0
        on_sales = self.lots.tax_by_lot(self.lots.sold(-self.trades(weights))).sum()
        return self.taxes._due(self.wealth * float(on_sales)) / self.wealth


def solve_rebalance(problem: Problem, move: RebalanceProblem, deadline: Deadline) -> Solution:
    """Searches first, and leaves what time remains to an integer program if one is needed.

    `deadline` ends the work on improving an answer. Finding the first one may take until the
    deadline of the call, with its grace.
    """
    _ = Optimiser(problem).max_return  # Limits that conflict are explained first.
    return _Mover(problem, move, deadline).best()


class _Mover:
    def __init__(self, problem: Problem, move: RebalanceProblem, deadline: Deadline) -> None:
        self._problem, self._move, self._clock = problem, move, deadline
        self._count = move.held.size
        self._every = np.ones(self._count, dtype=bool)
        self._buyable = ~np.isin(np.arange(self._count), [] if move.barred is None else move.barred)
        self._fee = 0.0 if move.aversion is None else move.costs.fee / move.wealth
        self._most = self._count if move.most_trades is None else move.most_trades
        self._found: list[Solution] = []

    @cached_property
    def _distance(self) -> Distance:
        """The ridge settles assets that repeat each other, or never move, on their centre."""
        market, ridge = self._problem.market, 1e-4 * (self._move.aversion is None)
        return Distance(market.covariance(1) / market.scale**2, ridge)

    def _value(self, weights: Floats) -> float:
        """In units of the variance."""
        move, squares = self._move, self._distance.of(weights - self._move.centre)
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
        self, problem: Problem, tradable: Mask, unheld: Mask, uncredited: Mask | None = None
    ) -> tuple[cp.Variable, cp.Variable, cp.Expression, cp.Expression, list[cp.Constraint]]:
        """The weights, the purchases and the sales by asset, the objective less fees, and the rows.

        Every loss earns its credit, except on the `uncredited` assets. A wash sale can only add
        to that tax, so the optimum with none of those is a bound.
        """
        move, lots, costs = self._move, self._move.lots, self._move.costs
        weights, buys = cp.Variable(problem.market.size), cp.Variable(self._count, nonneg=True)
        sold = cp.Variable(self._count if lots is None else lots.sizes.size, nonneg=True)
        sales = sold if lots is None else _summing(lots.owner, self._count) @ sold
        rows = [
            *constraints_of(problem, weights),
            weights[: self._count] == move.held + buys - sales,
        ]
        rows += [weights[: self._count][unheld] == 0] if unheld.any() else []
        rows += [] if lots is None else [sold <= lots.sizes]
        moving = np.append(tradable & ~unheld, np.ones(weights.size - self._count, dtype=bool))
        gaps = problem.market.padded(move.held * ~unheld) - move.centre
        value = self._distance.formulate(weights - move.centre, moving, gaps)
        if move.aversion is not None:
            charge = costs.buy * cp.sum(buys) + costs.sell * cp.sum(sales)
            if costs.impact:
                charge += costs.impact * cp.sum_squares(buys + sales)
            if lots is not None and move.taxes is not None:
                denied = False if uncredited is None else uncredited[lots.owner] & lots.at_a_loss
                owed = np.where(denied, 0.0, lots.taxes) @ sold
                carried = move.taxes.long_rate * move.taxes.carried_loss / move.wealth
                charge += owed - carried if move.taxes.losses_usable else cp.pos(owed - carried)
            value += (charge / move.periods - move.gains @ (weights - move.centre)) / self._unit
        return weights, buys, sales, value, rows

    def _solve(
        self,
        buyable: Mask,
        sellable: Mask,
        like: Floats | None = None,
        *,
        unheld: Mask | None = None,
        uncredited: Mask | None = None,
    ) -> tuple[Floats, float] | None:
        """With `like`, the holdings are those of these weights. `unheld` assets are sold out."""
        deadline = Deadline(None).overtime
        if self._found:
            deadline = self._clock if like is None else Deadline(None)
        deadline.check()
        if like is not None and self._problem.cardinality is not None:
            unheld = np.abs(like[: self._count]) <= HELD_THRESHOLD
        weights, buys, sales, value, rows = self._formulate(
            self._problem.relaxed,
            buyable | sellable,
            ~self._every if unheld is None else unheld,
            uncredited,
        )
        rows += [
            each[~open] == 0
            for each, open in ((buys, buyable & self._buyable), (sales, sellable))
            if not open.all()
        ]
        if like is not None and self._problem.cardinality is not None:
            options, (lower, upper) = Options.of(self._problem), np.zeros((2, like.size))
            columns, *ends = options.ranges(options.of_weights(like))
            lower[columns], upper[columns] = np.clip(ends, -1e3, 1e3)
            rows += [weights >= lower, weights <= upper]
        program = cp.Problem(cp.Minimize(value), rows)
        return (
            (np.array(weights.value), program.value) if convex.solved(program, deadline) else None
        )

    def _settle(self, near: Floats, route: str, uncredited: Mask | None = None) -> None:
        """Add the best weights that trade the same assets in the same directions, if they pass."""
        changes = near[: self._count] - self._move.held
        found = self._solve(changes > UNTRADED, changes < -UNTRADED, near, uncredited=uncredited)
        if found is not None:
            self._add(found[0], route)

    def _add(self, solved: Floats, route: str) -> None:
        weights = solved.copy()
        still = self._move.trades(weights) == 0
        weights[: self._count][still] = self._move.held[still]
        for tried in weights, solved:
            with contextlib.suppress(UnverifiedError):
                answer = self._problem.accept(tried, route, None, UNTRADED / 10)
                if np.count_nonzero(self._move.trades(answer.weights)) <= self._most:
                    self._found.append(answer)
                return

    def _thinned(self, weights: Floats, batches: int) -> tuple[Floats, Mask | None]:
        """Sell out the smallest holdings, in batches, down to their number and their buy-in."""
        if (holdings := self._problem.cardinality) is None:
            return weights, None
        unheld, needed = ~self._every, [*Options.of(self._problem).needed]
        while True:
            sizes = np.abs(weights[: self._count])
            sizes[needed] = np.inf
            is_held = (sizes > HELD_THRESHOLD) & ~unheld
            count, specks = int(is_held.sum()), int((sizes[is_held] < holdings.buy_in / 2).sum())
            surplus = min(max(count - holdings.most, specks), count - max(holdings.least, 1))
            if surplus <= 0:
                return weights, unheld
            kept = np.argsort(-sizes, kind="stable")[: count - math.ceil(surplus / batches)]
            fewer = ~np.isin(np.arange(self._count), kept)
            if (found := self._solve(self._every, self._every, unheld=fewer)) is None:
                return weights, unheld
            weights, unheld = found[0], fewer

    def _pare(self, weights: Floats, batches: int) -> None:
        """Drop the smallest trades down to the cap, and on while there is a fee.

        Each step drops one of `batches` parts of the surplus. With 1, the first answer ends it.
        """
        weights, unheld = self._thinned(weights, batches)
        while (sizes := np.abs(changes := self._move.trades(weights))).any():
            if (count := int(np.count_nonzero(sizes))) <= self._most:
                self._settle(weights, "search")
                if not self._fee or batches == 1:
                    return
            dropped = max((count - self._most) // batches, count // 6 * (count <= self._most), 1)
            kept = np.isin(np.arange(self._count), np.argsort(-sizes)[: count - dropped])
            smaller = self._solve(kept & (changes > 0), kept & (changes < 0), unheld=unheld)
            if smaller is None:
                return
            weights = smaller[0]
        self._settle(weights, "search")

    def _avoid_wash_sales(self) -> None:
        """Try the best trades again with no credit for the losses of assets that have a wash sale.

        All such assets lose their credit together, and then each in turn while that helps.
        """
        lots, leader = self._move.lots, self._leader()
        if lots is None or leader is None or self._move.aversion is None:
            return
        washed = lots.washed(lots.sold(-self._move.trades(leader.weights)))
        lost = np.bincount(lots.owner, washed * -lots.taxes, self._count)
        if (count := np.count_nonzero(lost)) > 1:
            self._settle(leader.weights, leader.route, lost > 0)
        denied, least = ~self._every, self._value(leader.weights)
        for asset in np.argsort(-lost, kind="stable")[: min(count, _MOST_WASHED)]:
            tried, before = denied | (np.arange(self._count) == asset), len(self._found)
            self._settle(leader.weights, leader.route, tried)
            if self._found[before:] and (value := self._value(self._found[-1].weights)) < least:
                denied, least = tried, value

    def _program(self) -> mip.MipStatus:
        """No asset is both bought and sold, which with a losing lot would be a wash sale."""
        deadline = self._clock.share(1.25)  # The rest is for settling its answer.
        weights, buys, sales, value, rows = self._formulate(
            self._problem, self._every, ~self._every
        )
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
        verdict = mip.run(cp.Problem(cp.Minimize(value), rows), deadline, nodes=_MOST_NODES)
        if not (verdict.found or verdict.finished or self._found or deadline.left):
            raise self._clock.expired()
        if verdict.found:
            self._settle(np.array(weights.value), "integer program")
        return verdict

    def _leader(self) -> Solution | None:
        return min(self._found, key=lambda answer: self._value(answer.weights), default=None)

    def _gap(self, bound: float) -> float:
        if (leader := self._leader()) is None:
            return math.inf
        value = self._value(leader.weights)
        return relative_gap(value, min(bound, value))

    @contextlib.contextmanager
    def _while_time_lasts(self) -> Iterator[None]:
        """Running out of time ends a step, and keeps what was found."""
        try:
            yield
        except SolverError:
            if not (self._found and self._clock.cuts_search()):
                raise

    def best(self) -> Solution:
        if (relaxed := self._solve(self._every, self._every)) is None:
            raise InfeasibleError(
                "The limits call for buying an asset that was just sold at a loss, or for selling "
                "more than is held. Wait out the wash-sale period, or ease the limits."
            )
        (weights, bound), verdict = relaxed, mip.MipStatus(False, False, -math.inf)
        if self._count > _MOST_ASSETS:
            self._add(weights, "search")  # It stands in if time runs out.
        with self._while_time_lasts():
            if self._count > _MOST_ASSETS and (
                self._most < self._count or self._problem.cardinality
            ):
                self._pare(weights, 1)  # On so many assets, time may not last for small steps.
            self._pare(weights, 2)
        if not self._found:
            self._add(weights, "search")
        is_worthwhile = self._count <= _MOST_ASSETS or not self._found
        if self._gap(bound) > OPTIMALITY_GAP and is_worthwhile:
            with self._while_time_lasts():
                verdict = self._program()
        with self._while_time_lasts():
            self._avoid_wash_sales()
        if (best := self._leader()) is None:
            self._clock.check()
            error, verb = (
                (InfeasibleError, "exists") if verdict.infeasible else (SolverError, "was found")
            )
            raise error(
                f"No portfolio {verb} that keeps the limits with so little trading. Allow more "
                "trades or more turnover, or ease the limits."
            )
        gap = self._gap(max(bound, verdict.bound) if verdict.found else bound)
        is_proved = gap <= (MIP_OPTIMALITY_GAP if verdict.finished else OPTIMALITY_GAP)
        return replace(best, gap=gap, proved=is_proved)


def _summing(owner: Indices, assets: int) -> sparse.csr_array:
    """The matrix that adds lots up by asset."""
    places = owner, np.arange(owner.size)
    return sparse.csr_array((np.ones(owner.size), places), shape=(assets, owner.size))
