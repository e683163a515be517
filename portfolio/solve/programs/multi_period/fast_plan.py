"""The fast route to a rebalancing plan solves a few small quadratic programs.

Each is the plan as it looks from the last solution. The drift and the logarithm of wealth are
linearised there, the scenarios that fall short are merged into one matrix, and assets that are not
held are left out. The rounds end when none of these simplifications matters.
"""

from itertools import groupby

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.limits.rules import SumRule
from portfolio.risk.base import ConvexMeasure
from portfolio.solve.backends.sparse_qp import SparseQP, SparseSolution
from portfolio.solve.programs.multi_period.horizon import DRIFT_TOLERANCE, Horizon, Request
from portfolio.solve.programs.multi_period.second_risk import SecondRisk, slots_of
from portfolio.solve.solution import UnverifiedError

ROUTE = "sequential quadratic"
_ROUNDS = 40
#: A simplification may change the objective or a constraint by this much, in their own units.
_EXACT = 1e-8
#: An asset is admitted if it improves the objective, which is about 1 a period, at this rate.
_WORTH_HOLDING = 1e-7
#: A guess does not hold an asset whose weight is always below this.
_NOT_HELD = 1e-7
#: A round admits as many assets as are in play, or this many if that is more.
_ADMITTED = 6
#: After this many rounds a scenario that changes sides gets a row, which rules out a cycle.
_FRESH_GUESSES = 4
#: The unit of semivariance is at least this share of the squared scale.
_MIN_UNIT = 1e-4


class NoRoomError(UnverifiedError):
    """No weights meet the constraints as they were linearised."""


def solve_fast(
    horizon: Horizon, measure: ConvexMeasure, request: Request, guess: Floats, deadline: Deadline
) -> Floats:
    """Return the optimal weights under the linear rules, or raise UnverifiedError."""
    search = _Search(horizon, measure, request, guess)
    for done in range(_ROUNDS):
        solution = search.program().solve(deadline)
        admitted = search.admit(solution)
        if solution.is_feasible:
            if search.move_to(solution, done >= _FRESH_GUESSES) and not admitted:
                return search.around
        elif not admitted:
            raise NoRoomError("its program is infeasible")
    raise UnverifiedError(f"it did not settle in {_ROUNDS} rounds")


class _Search:
    """A search holds the last solution and all that has been learnt about one request."""

    def __init__(
        self, horizon: Horizon, measure: ConvexMeasure, request: Request, guess: Floats
    ) -> None:
        self._horizon, self._request = horizon, request
        self._floors = np.array([problem.polytope.weight_floors for problem in horizon.problems])
        self._caps = np.array([problem.polytope.weight_caps for problem in horizon.problems])
        self._in_play = (self._floors != 0).any(axis=0) | (np.abs(guess) > _NOT_HELD).any(axis=0)
        self.around = guess * self._in_play
        self._has_wealth = request.quantity == "wealth" or request.target is not None
        self._has_costs = self._has_wealth and bool(horizon.costs.any())
        self._has_trades = horizon.is_capped or self._has_costs
        #: This is the multiplier of the logarithm of wealth, which weights its curvature.
        self._wealth_price = float(request.quantity == "wealth")
        self._risks: list[SecondRisk] = []
        if request.quantity == "risk" or request.cap is not None:
            tables = {id(rows): rows for rows in horizon.risk_rows}
            slots = {key: slots_of(measure, rows, horizon.scale) for key, rows in tables.items()}
            for rows, weights in zip(horizon.risk_rows, self.around, strict=True):
                self._risks.append(SecondRisk(slots[id(rows)], weights))
        if request.quantity == "semivariance":
            outcomes = self.around @ horizon.deviations.T
            unit = max(np.mean(np.minimum(outcomes, 0.0) ** 2), _MIN_UNIT * horizon.scale**2)
            self._deviations = horizon.deviations / np.sqrt(unit * outcomes.shape[1])
            self._short, self._open = outcomes < 0, np.zeros(outcomes.shape, dtype=bool)

    def program(self) -> SparseQP:
        """Return the program of the next round, and remember where its variables are."""
        program, request, periods = SparseQP(), self._request, len(self.around)
        self._free = self._in_play & ((self._floors != 0) | (self._caps != 0))
        self._weights = program.variables(self.around.shape, self._free)
        self._trades = program.variables(self.around.shape, self._in_play & self._has_trades)
        # This is the cap on risk or on turnover, where the request is to minimise it.
        self._worst = program.variables(1, request.quantity in ("risk", "turnover"))
        program.cost(self._worst, float(periods))
        self._add_limits(program)
        if self._has_trades or self._has_wealth:
            gains = self._add_gains(program)
            if self._has_trades:
                self._add_trades(program, gains)
            if self._has_wealth:
                self._add_wealth(program, gains)
        if self._risks:
            caps = program.rows(np.full(periods, (request.cap or 0.0) / self._horizon.scale))
            program.put(caps, self._worst, -1.0)
            self._thresholds = [
                risk.bound(program, weights, row)
                for risk, weights, row in zip(self._risks, self._weights, caps, strict=True)
            ]
        if request.quantity == "semivariance":
            self._add_semivariance(program)
        return program

    def _add_limits(self, program: SparseQP) -> None:
        weights, floors, caps = self._weights, self._floors, self._caps
        pinned = floors == caps
        fixed = self._free & pinned
        program.put(program.rows(floors[fixed], equal=True), weights[fixed], 1.0)
        for sign, levels in (-1.0, floors), (1.0, caps):
            bounded = self._free & ~pinned & np.isfinite(levels)
            program.put(program.rows(sign * levels[bounded]), weights[bounded], sign)
        movable = weights[~pinned.all(axis=1)]
        program.put(program.rows(np.ones((len(movable), 1)), equal=True), movable, 1.0)
        for problem, run in groupby(range(len(weights)), self._horizon.problems.__getitem__):
            periods = [*run]
            for rule in problem.linear_rules:
                if isinstance(rule, SumRule):
                    self._add_sum(program, rule, periods)

    def _add_sum(self, program: SparseQP, rule: SumRule, periods: list[int]) -> None:
        """Add a rule on a sum. Only a kink that a weight can cross needs a variable."""
        weights, floors, caps = (
            self._weights[periods],
            self._floors[periods[0]],
            self._caps[periods[0]],
        )
        kinked = self._in_play & (rule.spans > 0) & (floors < rule.centre) & (rule.centre < caps)
        slopes = np.where(rule.centre <= floors, 1.0, -1.0) * rule.spans * ~kinked
        level = rule.sign * (rule.level - rule.constant + slopes @ rule.centre)
        rows = program.rows(np.full((len(periods), 1), level))
        program.put(rows, weights, rule.sign * (rule.linear + slopes))
        if kinked.any():
            distances = program.variables((len(periods), int(kinked.sum())))
            program.put(rows, distances, rule.spans[kinked])
            for sign in 1.0, -1.0:
                sides = program.rows(np.broadcast_to(sign * rule.centre[kinked], distances.shape))
                program.put(sides, weights[:, kinked], sign)
                program.put(sides, distances, -1.0)

    def _add_gains(self, program: SparseQP) -> Indices:
        """Add each period's relative change in growth since the last solution, over the scale."""
        means = self._horizon.means
        returns = (means * self.around).sum(axis=1, keepdims=True)
        if (returns <= -1).any():
            raise UnverifiedError("it expects to lose everything")
        unit, gains = self._horizon.scale * (1 + returns), program.variables(returns.shape)
        rows = program.rows(returns / unit, equal=True)
        program.put(rows, self._weights, means / unit)
        program.put(rows, gains, -1.0)
        return gains

    def _add_trades(self, program: SparseQP, gains: Indices) -> None:
        horizon, kept = self._horizon, self._in_play
        weights, trades = self._weights[:, kept], self._trades[:, kept]
        factors, before = horizon.factors(self.around)[:-1, kept], np.zeros(weights.shape)
        before[0], drifted = horizon.start[kept], factors * self.around[:-1, kept]
        for sign in 1.0, -1.0:
            rows = program.rows(sign * before)
            program.put(rows, weights, sign)
            program.put(rows, trades, -1.0)
            program.put(rows[1:], weights[:-1], -sign * factors)
            program.put(rows[1:], gains[:-1], sign * horizon.scale * drifted)
        if horizon.is_capped:
            cap = 0.0 if self._request.quantity == "turnover" else horizon.max_turnover or 0.0
            room = 2 * cap - horizon.forced_trades - self._sold(np.ones(kept.size))
            rows = program.rows(room[int(horizon.from_cash) :, None])
            program.put(rows, self._trades[int(horizon.from_cash) :], 1.0)
            if self._request.quantity == "turnover":
                program.put(rows, self._worst, -2.0)

    def _sold(self, rates: Floats) -> Floats:
        """Return each period's charge, at these rates, for selling the assets that are left out."""
        charges = np.zeros(len(self.around))
        charges[0] = rates @ np.abs(self._horizon.start * ~self._in_play)
        return charges

    def _add_wealth(self, program: SparseQP, gains: Indices) -> None:
        """Add the logarithm of wealth, to second order in the changes of its factors."""
        horizon, changes = self._horizon, gains
        if self._has_costs:
            paid = horizon.trades(self.around) @ horizon.costs
            unit, savings = horizon.scale * (1 - paid[:, None]), program.variables(gains.shape)
            rows = program.rows((paid - self._sold(horizon.costs))[:, None] / unit, equal=True)
            program.put(rows, self._trades, horizon.costs / unit)
            program.put(rows, savings, 1.0)
            changes = np.vstack([gains, savings])
        self._changes = changes
        program.curve(changes, changes, self._wealth_price * horizon.scale)
        if self._request.target is None:
            program.cost(changes, -1.0)
        else:
            self._wealth_row = program.rows([self._surplus(self.around)])
            program.put(self._wealth_row, changes, -1.0)

    def _surplus(self, weights: Floats) -> float:
        """Return the logarithm of the final wealth over its target, in units of the scale."""
        horizon = self._horizon
        factors = np.append(
            1 + (horizon.means * weights).sum(axis=1), 1 - horizon.trades(weights) @ horizon.costs
        )
        if factors.min() <= 0 or (target := self._request.target or 1.0) <= 0:
            raise UnverifiedError("it expects to lose everything")
        return float(np.log(factors).sum() - np.log(target)) / horizon.scale

    def _add_semivariance(self, program: SparseQP) -> None:
        table, weights = self._deviations[:, self._in_play], self._weights[:, self._in_play]
        falling = (table.compress(short, axis=0) for short in self._short)
        blocks = np.array([rows.T @ rows for rows in falling])
        program.curve(weights[:, :, None], weights[:, None, :], 2 * blocks)
        periods, scenarios = np.nonzero(self._open)
        shortfalls, rows = program.variables(periods.size), program.rows(np.zeros(periods.size))
        program.put(rows[:, None], self._weights[periods], -self._deviations[scenarios])
        program.put(rows, shortfalls, -1.0)
        program.curve(shortfalls, shortfalls, 2.0)

    def admit(self, solution: SparseSolution) -> bool:
        """Bring into play the assets that would help most, and return False if none would.

        An asset is priced backwards from the last period. `worth` is the value of holding a unit
        of it, which the price of trading bounds on both sides unless a purchase would pay.
        """
        if self._in_play.all():
            return False
        reduced, prices = (
            solution.reduced_costs[self._weights],
            solution.reduced_costs[self._trades],
        )
        if self._request.quantity == "semivariance":
            outcomes = solution.values[self._weights] @ self._deviations.T
            reduced += 2 * (outcomes * self._short) @ self._deviations
        reduced[self._caps == 0] = np.inf
        factors, worth = self._horizon.factors(self.around), np.zeros(reduced.shape[1])
        benefit = worth
        for period in reversed(range(len(reduced))):
            worth = np.maximum(-prices[period], factors[period] * worth - reduced[period])
            benefit = np.maximum(benefit, worth - prices[period])
        # An asset that is held today saves the price of its sale.
        benefit = np.maximum(benefit, (worth + prices[0]) * (self._horizon.start > 0))
        wanted = np.flatnonzero(~self._in_play & (benefit > _WORTH_HOLDING))
        best = wanted[np.argsort(-benefit[wanted])][: max(_ADMITTED, int(self._in_play.sum()))]
        self._in_play[best] = True
        return bool(best.size)

    def move_to(self, solution: SparseSolution, is_late: bool) -> bool:
        """Linearise at a solution, and return True if the last program was exact there."""
        horizon, request, found = self._horizon, self._request, solution.values[self._weights]
        worst, errors = float(solution.values[self._worst][0]), [0.0]
        if self._has_trades:
            errors.append(horizon.drift_error(found, self.around) * _EXACT / DRIFT_TOLERANCE)
        if horizon.is_capped:
            cap = worst if request.quantity == "turnover" else horizon.max_turnover or 0.0
            errors.append(horizon.turnover(found) - cap)
        if self._has_wealth:
            if request.target is not None:
                self._wealth_price = float(solution.multipliers[self._wealth_row][0])
                errors.append(-self._surplus(found) * max(self._wealth_price / len(found), 1.0))
            curvature = horizon.scale * np.square(solution.values[self._changes]).sum() / 2
            errors.append(self._wealth_price * curvature / len(found))
        if request.quantity == "semivariance":
            outcomes = found @ self._deviations.T
            wrong = ~self._open & ((outcomes < 0) != self._short)
            errors.append(np.square(outcomes[wrong]).sum() / len(found))
            self._open |= wrong & is_late
            self._short = (outcomes < 0) & ~self._open
        cap = worst + (request.cap or 0.0) / horizon.scale + _EXACT
        opened = [
            risk.revise(found[period], solution.values[self._thresholds[period]], cap)
            for period, risk in enumerate(self._risks)
        ]
        self.around = found
        return max(errors) <= _EXACT and not any(opened)
