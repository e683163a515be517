"""Rebalance under trading costs and tax (Satchell and Scowcroft 2003, chapters 5 and 6)."""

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
from portfolio.solve.programs.trades.tracking_variance import TrackingVariance
from portfolio.solve.routes.cardinality.candidates import Candidates
from portfolio.solve.routes.cvxpy_route import constraints_of
from portfolio.solve.solution import Solution, UnverifiedError, relative_gap
from portfolio.solve.tolerances import MIP_OPTIMALITY_GAP, OPTIMALITY_GAP

#: A smaller change of weight is not a trade. Solver noise is removed at a tenth of this.
UNTRADED = 1e-6
#: The integer program stops after this many nodes. On more assets than this it would not
#: improve on the search, and is built only if the search finds nothing.
_MAX_NODES, _MAX_ASSETS = 20_000, 200
#: At most this many assets with a wash sale are each tried again with no credit for their losses.
_MAX_WASHED = 12
#: With no risk aversion, no direction has less scaled variance than this. Assets that repeat each
#: other, or never move, then end at their centre.
_RIDGE = 1e-4
#: An infinite bound on a weight is replaced by this, which no solution reaches.
_MAX_WEIGHT = 1e3
#: The integer program bounds a weight by this, since a larger big-M would spoil its accuracy.
_BIG_M = 100


@dataclass(frozen=True, eq=False)
class RebalanceProblem:
    """Maximise gains @ w - aversion / 2 * variance(w - centre) - (costs + tax) / periods.

    With no aversion, the variance of w - centre is minimised at any cost. Sizes are fractions of
    `wealth`.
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
    #: These assets may not be bought.
    barred: Indices | None = None

    def trades(self, weights: Floats) -> Floats:
        changes = weights[: self.held.size] - self.held
        return changes * (np.abs(changes) > UNTRADED / 10)

    def turnover(self, weights: Floats) -> float:
        """Return the one-way turnover, which is the larger of the purchases and the sales."""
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


def solve_rebalance(problem: Problem, request: RebalanceProblem, deadline: Deadline) -> Solution:
    """Search first, and leave the remaining time to an integer program if one is needed.

    `deadline` ends the work on improving a solution. Finding the first one may take until the
    deadline of the call, with its grace period.
    """
    _ = Optimiser(problem).max_return  # Limits that conflict are explained first.
    return _RebalanceSearch(problem, request, deadline).best()


class _RebalanceSearch:
    """This search collects checked solutions of one rebalancing, and returns the best."""

    def __init__(self, problem: Problem, request: RebalanceProblem, deadline: Deadline) -> None:
        self._problem, self._request, self._deadline = problem, request, deadline
        self._count = request.held.size
        self._all_assets = np.ones(self._count, dtype=bool)
        self._buyable = ~np.isin(
            np.arange(self._count), [] if request.barred is None else request.barred
        )
        self._fee = 0.0 if request.aversion is None else request.costs.fee / request.wealth
        self._max_trades = self._count if request.most_trades is None else request.most_trades
        self._found: list[Solution] = []

    @cached_property
    def _tracking_variance(self) -> TrackingVariance:
        """Return the tracking variance, in units of the data's scale."""
        market, ridge = self._problem.market, _RIDGE if self._request.aversion is None else 0.0
        return TrackingVariance(market.covariance(1) / market.scale**2, ridge)

    def _value(self, weights: Floats) -> float:
        """Return the objective to minimise, in units of the scaled variance."""
        request = self._request
        variance = self._tracking_variance.of(weights - self._request.centre)
        if request.aversion is None:
            return variance
        loss = (request.cost(weights) + request.tax(weights)) / request.periods - request.gains @ (
            weights - request.centre
        )
        return variance + float(loss) / self._unit

    @property
    def _unit(self) -> float:
        return (self._request.aversion or 1.0) / 2 * self._problem.market.scale**2

    def _formulate(
        self, problem: Problem, tradable: Mask, unheld: Mask, uncredited: Mask | None = None
    ) -> tuple[cp.Variable, cp.Variable, cp.Expression, cp.Expression, list[cp.Constraint]]:
        """Return the weights, the buys and sales by asset, the objective less fees, and the rows.

        Every loss earns its tax credit, except on the `uncredited` assets. A wash sale can only add
        to that tax, so the optimum with no uncredited asset is a bound.
        """
        request, lots, costs = self._request, self._request.lots, self._request.costs
        weights, buys = cp.Variable(problem.market.size), cp.Variable(self._count, nonneg=True)
        sold = cp.Variable(self._count if lots is None else lots.sizes.size, nonneg=True)
        sales = sold if lots is None else _lots_to_assets(lots.owner, self._count) @ sold
        rows = [
            *constraints_of(problem, weights),
            weights[: self._count] == request.held + buys - sales,
        ]
        rows += [weights[: self._count][unheld] == 0] if unheld.any() else []
        rows += [] if lots is None else [sold <= lots.sizes]
        moving = np.append(tradable & ~unheld, np.ones(weights.size - self._count, dtype=bool))
        active_weights = problem.market.padded(request.held * ~unheld) - request.centre
        value = self._tracking_variance.formulate(weights - request.centre, moving, active_weights)
        if request.aversion is not None:
            charge = costs.buy * cp.sum(buys) + costs.sell * cp.sum(sales)
            if costs.impact:
                charge += costs.impact * cp.sum_squares(buys + sales)
            if lots is not None and request.taxes is not None:
                denied = False if uncredited is None else uncredited[lots.owner] & lots.at_a_loss
                owed = np.where(denied, 0.0, lots.taxes) @ sold
                carried = request.taxes.long_rate * request.taxes.carried_loss / request.wealth
                charge += owed - carried if request.taxes.losses_usable else cp.pos(owed - carried)
            value += (
                charge / request.periods - request.gains @ (weights - request.centre)
            ) / self._unit
        return weights, buys, sales, value, rows

    def _solve(
        self,
        buyable: Mask,
        sellable: Mask,
        template: Floats | None = None,
        *,
        unheld: Mask | None = None,
        uncredited: Mask | None = None,
    ) -> tuple[Floats, float] | None:
        """Solve the convex problem, and return its weights and value, or None if it is infeasible.

        With a `template`, the assets held are those that it holds. The `unheld` assets are sold
        out.
        """
        deadline = Deadline(None).overtime
        if self._found:
            deadline = self._deadline if template is None else Deadline(None)
        deadline.check()
        if template is not None and self._problem.cardinality is not None:
            unheld = np.abs(template[: self._count]) <= HELD_THRESHOLD
        weights, buys, sales, value, rows = self._formulate(
            self._problem.relaxed,
            buyable | sellable,
            ~self._all_assets if unheld is None else unheld,
            uncredited,
        )
        rows += [
            each[~allowed] == 0
            for each, allowed in ((buys, buyable & self._buyable), (sales, sellable))
            if not allowed.all()
        ]
        if template is not None and self._problem.cardinality is not None:
            candidates, (lower, upper) = Candidates.of(self._problem), np.zeros((2, template.size))
            columns, *ends = candidates.ranges(candidates.of_weights(template))
            lower[columns], upper[columns] = np.clip(ends, -_MAX_WEIGHT, _MAX_WEIGHT)
            rows += [weights >= lower, weights <= upper]
        program = cp.Problem(cp.Minimize(value), rows)
        return (np.array(weights.value), program.value) if convex.solve(program, deadline) else None

    def _polish(self, near: Floats, route: str, uncredited: Mask | None = None) -> None:
        """Add the best weights that trade the same assets in the same directions, if they pass."""
        changes = near[: self._count] - self._request.held
        found = self._solve(changes > UNTRADED, changes < -UNTRADED, near, uncredited=uncredited)
        if found is not None:
            self._add(found[0], route)

    def _add(self, raw_weights: Floats, route: str) -> None:
        weights = raw_weights.copy()
        untraded = self._request.trades(weights) == 0
        weights[: self._count][untraded] = self._request.held[untraded]
        for tried in weights, raw_weights:
            with contextlib.suppress(UnverifiedError):
                solution = self._problem.accept(tried, route, None, UNTRADED / 10)
                if np.count_nonzero(self._request.trades(solution.weights)) <= self._max_trades:
                    self._found.append(solution)
                return

    def _drop_holdings(self, weights: Floats, batches: int) -> tuple[Floats, Mask | None]:
        """Sell out the smallest holdings in batches, to meet the cardinality limit and buy-in."""
        if (cardinality := self._problem.cardinality) is None:
            return weights, None
        unheld, required = ~self._all_assets, [*Candidates.of(self._problem).required]
        while True:
            sizes = np.abs(weights[: self._count])
            sizes[required] = np.inf
            is_held = (sizes > HELD_THRESHOLD) & ~unheld
            count, tiny = int(is_held.sum()), int((sizes[is_held] < cardinality.buy_in / 2).sum())
            surplus = min(max(count - cardinality.most, tiny), count - max(cardinality.least, 1))
            if surplus <= 0:
                return weights, unheld
            kept = np.argsort(-sizes, kind="stable")[: count - math.ceil(surplus / batches)]
            fewer = ~np.isin(np.arange(self._count), kept)
            if (found := self._solve(self._all_assets, self._all_assets, unheld=fewer)) is None:
                return weights, unheld
            weights, unheld = found[0], fewer

    def _drop_trades(self, weights: Floats, batches: int) -> None:
        """Drop the smallest trades until their number is allowed, and further if there is a fee.

        Each step drops one of `batches` parts of the surplus. With 1, the first solution ends it.
        """
        weights, unheld = self._drop_holdings(weights, batches)
        while (sizes := np.abs(changes := self._request.trades(weights))).any():
            if (count := int(np.count_nonzero(sizes))) <= self._max_trades:
                self._polish(weights, "search")
                if not self._fee or batches == 1:
                    return
            dropped = max(
                (count - self._max_trades) // batches,
                count // 6 if count <= self._max_trades else 0,
                1,
            )
            kept = np.isin(np.arange(self._count), np.argsort(-sizes)[: count - dropped])
            smaller = self._solve(kept & (changes > 0), kept & (changes < 0), unheld=unheld)
            if smaller is None:
                return
            weights = smaller[0]
        self._polish(weights, "search")

    def _avoid_wash_sales(self) -> None:
        """Try the best trades again with no credit for the losses of assets that have a wash sale.

        All such assets lose their credit together, and then each in turn while that helps.
        """
        lots, incumbent = self._request.lots, self._incumbent()
        if lots is None or incumbent is None or self._request.aversion is None:
            return
        washed = lots.washed(lots.sold(-self._request.trades(incumbent.weights)))
        lost = np.bincount(lots.owner, washed * -lots.taxes, self._count)
        if (count := np.count_nonzero(lost)) > 1:
            self._polish(incumbent.weights, incumbent.route, lost > 0)
        denied, best_value = ~self._all_assets, self._value(incumbent.weights)
        for asset in np.argsort(-lost, kind="stable")[: min(count, _MAX_WASHED)]:
            tried, before = denied | (np.arange(self._count) == asset), len(self._found)
            self._polish(incumbent.weights, incumbent.route, tried)
            if (
                self._found[before:]
                and (value := self._value(self._found[-1].weights)) < best_value
            ):
                denied, best_value = tried, value

    def _program(self) -> mip.MipStatus:
        """Solve the integer program, in which no asset is both bought and sold.

        With a lot at a loss, doing both would be a wash sale.
        """
        deadline = self._deadline.share(1.25)  # The rest is for polishing its solution.
        weights, buys, sales, value, rows = self._formulate(
            self._problem, self._all_assets, ~self._all_assets
        )
        floors, caps = (
            np.clip(ends[: self._count], -_BIG_M, _BIG_M) for ends in self._problem.position_ranges
        )
        buying = cp.Variable(self._count, boolean=True)
        selling = cp.Variable(self._count, boolean=True)
        rows += [
            buys <= cp.multiply(np.maximum(caps - self._request.held, 0.0) * self._buyable, buying),
            sales <= cp.multiply(np.maximum(self._request.held - floors, 0.0), selling),
            buying + selling <= 1,
            cp.sum(buying + selling) <= self._max_trades,
        ]
        value += self._fee / self._request.periods / self._unit * cp.sum(buying + selling)
        mip_status = mip.run(cp.Problem(cp.Minimize(value), rows), deadline, nodes=_MAX_NODES)
        if not (mip_status.found or mip_status.finished or self._found or deadline.left):
            raise self._deadline.expired()
        if mip_status.found:
            self._polish(np.array(weights.value), "integer program")
        return mip_status

    def _incumbent(self) -> Solution | None:
        return min(self._found, key=lambda solution: self._value(solution.weights), default=None)

    def _gap(self, bound: float) -> float:
        if (incumbent := self._incumbent()) is None:
            return math.inf
        value = self._value(incumbent.weights)
        return relative_gap(value, min(bound, value))

    @contextlib.contextmanager
    def _while_time_lasts(self) -> Iterator[None]:
        """End a step when time runs out, and keep what was found."""
        try:
            yield
        except SolverError:
            if not (self._found and self._deadline.cuts_search()):
                raise

    def best(self) -> Solution:
        if (relaxed := self._solve(self._all_assets, self._all_assets)) is None:
            raise InfeasibleError(
                "The limits call for buying an asset that was just sold at a loss, or for selling "
                "more than is held. Wait out the wash-sale period, or ease the limits."
            )
        (weights, bound), mip_status = relaxed, mip.MipStatus(False, False, -math.inf)
        if self._count > _MAX_ASSETS:
            self._add(weights, "search")  # This is the fallback if time runs out.
        with self._while_time_lasts():
            if self._count > _MAX_ASSETS and (
                self._max_trades < self._count or self._problem.cardinality
            ):
                self._drop_trades(
                    weights, 1
                )  # On so many assets, time may not last for small steps.
            self._drop_trades(weights, 2)
        if not self._found:
            self._add(weights, "search")
        is_worthwhile = self._count <= _MAX_ASSETS or not self._found
        if self._gap(bound) > OPTIMALITY_GAP and is_worthwhile:
            with self._while_time_lasts():
                mip_status = self._program()
        with self._while_time_lasts():
            self._avoid_wash_sales()
        if (best := self._incumbent()) is None:
            self._deadline.check()
            error, verb = (
                (InfeasibleError, "exists") if mip_status.infeasible else (SolverError, "was found")
            )
            raise error(
                f"No portfolio {verb} that keeps the limits with so little trading. Allow more "
                "trades or more turnover, or ease the limits."
            )
        gap = self._gap(max(bound, mip_status.bound) if mip_status.found else bound)
        is_proved = gap <= (MIP_OPTIMALITY_GAP if mip_status.finished else OPTIMALITY_GAP)
        return replace(best, gap=gap, proved=is_proved)


def _lots_to_assets(owner: Indices, assets: int) -> sparse.csr_array:
    """The matrix that adds lots up by asset."""
    entries = owner, np.arange(owner.size)
    return sparse.csr_array((np.ones(owner.size), entries), shape=(assets, owner.size))
