"""Round trades to the nearest whole lots (Satchell and Scowcroft 2003, section 1.4.3).

Money is counted in whole cents here, exactly as the order list counts it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.estimates.market import covariance_root
from portfolio.limits.costs import TradingCosts
from portfolio.solve.backends import mip

#: A rounding whose tracking error is below this multiple of the data's scale needs no proof.
_NEGLIGIBLE_ERROR = 0.005
_MAX_EXCHANGES = 40
#: The local search takes this many steps before it heeds the deadline.
_MIN_STEPS = 60
#: The integer program may visit this many nodes, over the square of the number of orders, for each
#: second of the time limit. On an idle core that takes under half the limit. With fewer nodes than
#: the second number, it rarely improves on the local search, so it is not built.
_NODES_PER_SECOND, _MIN_NODES = 8000, 100
#: Overspending, or exceeding the cap on turnover, is this many times as bad as missing a soft
#: limit.
_HARD_PENALTY = 1e6
#: Exceeding a cap on a weight is this many times as bad as missing a soft limit.
_OVER_CAP_PENALTY = 1e3
#: An infinite bound on a fraction of wealth is replaced by this, which no solution reaches.
_NO_BOUND = 1e3
#: This many nodes stand for no limit, where there is no time limit.
_MAX_NODES = 1e9
#: A rounding with a smaller scaled tracking error is exact, and so is optimal.
_ZERO_ERROR = 1e-9
#: The objective is divided by the starting error, which is raised to this since it may be zero.
_MIN_ERROR_UNIT = 1e-6
#: A step must lower the scaled tracking variance by more than this, so that ties cannot cycle.
_MIN_IMPROVEMENT = 1e-18
#: Cents and lots are first rounded to this many decimals, so that floating-point error cannot tip a
#: half or a whole number.
_DECIMALS = 6


def cents(amounts: Floats | float) -> Floats:
    """Round money to whole cents, with halves away from zero."""
    return (
        np.sign(amounts) * np.floor(np.abs(np.round(100 * np.asarray(amounts), _DECIMALS)) + 0.5)
        + 0.0
    )


@dataclass(frozen=True, eq=False)
class Rounding:
    """Each asset trades `fixed` money and a whole number of lots, from `fewest` to `most`."""

    #: `wanted` is the money to be traded in each asset, and `lot` is the price of one lot.
    wanted: Floats
    lot: Floats
    fixed: Floats
    fewest: Floats
    most: Floats
    #: This much can be bought before a cap on the weight is exceeded.
    room: Floats
    #: The covariance is in units of the data's scale.
    covariance: Floats
    costs: TradingCosts
    wealth: float
    #: These are in cents: the cash now, the range of cash to leave, and the cap on either side's
    #: total.
    cash: float
    leave: tuple[float, float]
    turnover: float
    #: This is a soft cap, in cents, on either side's total. Like `leave`, it is missed if it must
    #: be.
    wished_turnover: float = math.inf

    def best(self, deadline: Deadline) -> tuple[Floats, bool]:
        """Return the numbers of lots, and whether they are proved to be the nearest.

        Both searches stop by counted steps, so a busy machine gives the same lots. `deadline` is
        for the integer program. The local search may run to the call's deadline.
        """
        start = np.clip(
            np.floor(np.round((self.wanted - self.fixed) / self.lot, _DECIMALS)),
            self.fewest,
            self.most,
        )
        lots = self._improved(start)
        penalty, error = self._merit(lots)
        orders = np.count_nonzero(self.fewest < self.most)
        nodes = int(min(_NODES_PER_SECOND * deadline.seconds / (orders**2 + 30), _MAX_NODES))
        if (error < _NEGLIGIBLE_ERROR and not penalty) or not orders or nodes < _MIN_NODES:
            return lots, not orders or (error < _ZERO_ERROR and not penalty)
        found, is_finished = self._program(lots, deadline, nodes)
        if found is None:
            return lots, False
        is_proved = is_finished and self._merit(found)[0] == 0
        return min(lots, self._improved(found), key=self._merit), is_proved

    def error(self, lots: Floats) -> float:
        """Return the tracking error of these lots from the wanted trades, in units of the scale."""
        differences = (self.fixed + self.lot * lots - self.wanted) / self.wealth
        return float(np.sqrt(max(float(differences @ self.covariance @ differences), 0.0)))

    def _merit(self, lots: Floats) -> tuple[float, float]:
        return float(self._penalty(*self._parts(lots).sum(axis=1))), self.error(lots)

    def _parts(self, lots: Floats) -> Floats:
        """Return each asset's purchases, sales, costs and excess over its cap, in cents."""
        amounts = cents(self.fixed + self.lot * lots)
        costs = cents(self.costs._of(amounts / 100, self.wealth))
        over = np.maximum(amounts - np.ceil(100 * self.room), 0.0)
        return np.array([np.maximum(amounts, 0.0), np.maximum(-amounts, 0.0), costs, over])

    def _penalty(self, bought: Floats, sold: Floats, costs: Floats, over: Floats) -> Floats:
        left = self.cash + sold - bought - costs
        hard = np.maximum(-left, 0.0) + np.maximum(np.maximum(bought, sold) - self.turnover, 0.0)
        missed = np.maximum(np.maximum(bought, sold) - self.wished_turnover, 0.0)
        return (
            _HARD_PENALTY * hard
            + _OVER_CAP_PENALTY * over
            + missed
            + np.abs(left - np.clip(left, *self.leave))
        )

    @cached_property
    def _steps(self) -> Floats:
        return np.outer(4.0 ** np.arange(12), [1, -1]).ravel()

    def _improved(self, lots: Floats) -> Floats:
        """Search locally: change one asset by any step or, where that fails, two by a lot each.

        The deadline ends the search only once the orders can be paid for.
        """
        lots, size, exchanges, deadline = lots.copy(), lots.size, 0, Deadline(None)
        for done in range(200 + 10 * size):
            parts, tried = self._parts(lots), lots + self._steps[:, None]
            totals, changes = parts.sum(axis=1), self._parts(tried) - parts[:, None]
            moves = self._steps[:, None] * self.lot / self.wealth
            slope = self.covariance @ (self.fixed + self.lot * lots - self.wanted) / self.wealth
            rises = 2 * moves * slope + moves**2 * self.covariance.diagonal()
            rises[(tried < self.fewest) | (tried > self.most)] = np.inf
            current_penalty = float(self._penalty(*totals))
            if done >= _MIN_STEPS and self._is_payable(*totals[:3]) and deadline.cuts_search():
                break
            if (
                index := _best_step(
                    self._penalty(*(totals[:, None, None] + changes)), rises, current_penalty
                )
            ) is not None:
                lots[index[1]] += self._steps[index[0]]
                continue
            step, asset = np.nonzero(np.isfinite(rises[:2]))
            if not 0 < asset.size <= 600 or (exchanges := exchanges + 1) > _MAX_EXCHANGES:
                break
            single_rises = rises[step, asset]
            move = moves[step, asset]
            change = changes[:, step, asset]
            pair_rises = (
                single_rises
                + single_rises[:, None]
                + 2 * np.outer(move, move) * self.covariance[np.ix_(asset, asset)]
            )
            pair_rises[asset == asset[:, None]] = np.inf
            penalty = self._penalty(*(totals[:, None, None] + change[:, None] + change[:, :, None]))
            if (index := _best_step(penalty, pair_rises, current_penalty)) is None:
                break
            lots[asset[[*index]]] += self._steps[step[[*index]]]
        return lots

    def _is_payable(self, bought: float, sold: float, costs: float) -> bool:
        return self.cash + sold >= bought + costs and max(bought, sold) <= self.turnover

    def _program(self, near: Floats, deadline: Deadline, nodes: int) -> tuple[Floats | None, bool]:
        """Solve the integer program, which charges a fee for every order that may be made."""
        free = np.flatnonzero(self.fewest < self.most)
        chosen, costs = cp.Variable(free.size, integer=True), self.costs
        extra_lots = sparse.eye_array(near.size, format="csc")[:, free] @ chosen
        sides, unit = np.sign(self.wanted), 100 * self.wealth
        start = (self.fixed + self.lot * near) / self.wealth
        amounts = start + cp.multiply(self.lot / self.wealth, extra_lots)
        linear = np.where(sides > 0, costs.buy, -costs.sell) @ amounts
        left = (
            self.cash / unit
            - cp.sum(amounts)
            - linear
            - costs.fee * np.count_nonzero(sides) / self.wealth
        )
        impact = costs.impact * cp.sum_squares(amounts) if costs.impact else 0.0
        estimated_impact = costs.impact * np.square(self.wanted / self.wealth).sum()
        rows = [
            chosen >= (self.fewest - near)[free],
            chosen <= (self.most - near)[free],
            amounts <= np.minimum(self.room / self.wealth, _NO_BOUND),
        ]
        rows += [
            left - impact >= self.leave[0] / unit,
            left - estimated_impact <= self.leave[1] / unit,
        ]
        turnover = min(self.turnover, self.wished_turnover) / unit
        rows += [(side * (sides == side)) @ amounts <= min(turnover, _NO_BOUND) for side in (1, -1)]
        # Assets that cannot move and are where they should be add nothing to the distance.
        contributes = (self.fewest < self.most) | (start != self.wanted / self.wealth)
        root = covariance_root(self.covariance[np.ix_(contributes, contributes)]) / max(
            self.error(near), _MIN_ERROR_UNIT
        )
        distance = cp.norm2(root @ (amounts - self.wanted / self.wealth)[contributes])
        mip_status = mip.run(cp.Problem(cp.Minimize(distance), rows), deadline, nodes=nodes)
        return (
            near + np.round(extra_lots.value) if mip_status.found else None
        ), mip_status.finished


def _best_step(penalty: Floats, rises: Floats, current_penalty: float) -> tuple[int, int] | None:
    """Locate the least penalty and then the least rise in variance, or None if it is no gain."""
    penalty = np.where(np.isfinite(rises), penalty, np.inf)
    least = penalty.min()
    row, column = np.unravel_index(
        np.where(penalty == least, rises, np.inf).argmin(), penalty.shape
    )
    improves = least < current_penalty or (
        least == current_penalty and rises[row, column] < -_MIN_IMPROVEMENT
    )
    return (int(row), int(column)) if improves else None
