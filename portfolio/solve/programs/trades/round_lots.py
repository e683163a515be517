"""Whole lots that come nearest to some amounts (Satchell and Scowcroft 2003, section 1.4.3).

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

#: Rounding that strays less than this, in multiples of the data's scale, needs no proof.
_SLIGHT = 0.005
_MOST_EXCHANGES = 40
#: The local search takes this many steps before it heeds the deadline.
_SURE_STEPS = 60
#: The integer program may visit this many nodes, over the square of the number of orders, for each
#: second of the time limit. On an idle core that takes under half the limit. With fewer nodes than
#: the second number, it rarely improves on the local search, so it is not built.
_NODES_A_SECOND, _FEWEST_NODES = 8000, 100
#: How much worse it is to overspend or to pass the cap on turnover than to miss a wish.
_HARD = 1e6


def cents(amounts: Floats | float) -> Floats:
    """Halves go away from zero."""
    return np.sign(amounts) * np.floor(np.abs(np.round(100 * np.asarray(amounts), 6)) + 0.5) + 0.0


@dataclass(frozen=True, eq=False)
class Rounding:
    """Each asset trades `fixed` money and a whole number of lots, from `fewest` to `most`."""

    #: The money to be traded, and that of one lot.
    wanted: Floats
    lot: Floats
    fixed: Floats
    fewest: Floats
    most: Floats
    #: The most that can be bought before a cap on the weight is passed.
    room: Floats
    #: In units of the data's scale.
    covariance: Floats
    costs: TradingCosts
    wealth: float
    #: In cents: the cash now, the range that should be left, and the cap on either side's total.
    cash: float
    leave: tuple[float, float]
    turnover: float
    #: In cents: a second cap on either side's total, which like `leave` is missed if it must be.
    wished_turnover: float = math.inf

    def best(self, deadline: Deadline) -> tuple[Floats, bool]:
        """The numbers of lots, and whether they are proved to be the nearest.

        Both searches stop by counted steps, so a busy machine gives the same lots.
        `deadline` is for the integer program. The local search may run to the call's deadline.
        """
        start = np.clip(
            np.floor(np.round((self.wanted - self.fixed) / self.lot, 6)), self.fewest, self.most
        )
        lots = self._improved(start)
        faults, error = self._merit(lots)
        orders = np.count_nonzero(self.fewest < self.most)
        nodes = int(min(_NODES_A_SECOND * deadline.seconds / (orders**2 + 30), 1e9))
        if (error < _SLIGHT and not faults) or not orders or nodes < _FEWEST_NODES:
            return lots, not orders or (error < 1e-9 and not faults)
        found, is_finished = self._program(lots, deadline, nodes)
        if found is None:
            return lots, False
        is_proved = is_finished and self._merit(found)[0] == 0
        return min(lots, self._improved(found), key=self._merit), is_proved

    def error(self, lots: Floats) -> float:
        gaps = (self.fixed + self.lot * lots - self.wanted) / self.wealth
        return float(np.sqrt(max(float(gaps @ self.covariance @ gaps), 0.0)))

    def _merit(self, lots: Floats) -> tuple[float, float]:
        return float(self._faults(*self._parts(lots).sum(axis=1))), self.error(lots)

    def _parts(self, lots: Floats) -> Floats:
        """By asset, in cents: purchases, sales, costs and what passes the cap."""
        amounts = cents(self.fixed + self.lot * lots)
        costs = cents(self.costs._of(amounts / 100, self.wealth))
        over = np.maximum(amounts - np.ceil(100 * self.room), 0.0)
        return np.array([np.maximum(amounts, 0.0), np.maximum(-amounts, 0.0), costs, over])

    def _faults(self, bought: Floats, sold: Floats, costs: Floats, over: Floats) -> Floats:
        left = self.cash + sold - bought - costs
        hard = np.maximum(-left, 0.0) + np.maximum(np.maximum(bought, sold) - self.turnover, 0.0)
        missed = np.maximum(np.maximum(bought, sold) - self.wished_turnover, 0.0)
        return _HARD * hard + 1e3 * over + missed + np.abs(left - np.clip(left, *self.leave))

    @cached_property
    def _steps(self) -> Floats:
        return np.outer(4.0 ** np.arange(12), [1, -1]).ravel()

    def _improved(self, lots: Floats) -> Floats:
        """Change one asset by any step or, where that fails, two by a lot each.

        The deadline ends it only once the orders can be paid for.
        """
        lots, size, exchanges, deadline = lots.copy(), lots.size, 0, Deadline(None)
        for done in range(200 + 10 * size):
            parts, tried = self._parts(lots), lots + self._steps[:, None]
            totals, changes = parts.sum(axis=1), self._parts(tried) - parts[:, None]
            moves = self._steps[:, None] * self.lot / self.wealth
            slope = self.covariance @ (self.fixed + self.lot * lots - self.wanted) / self.wealth
            rises = 2 * moves * slope + moves**2 * self.covariance.diagonal()
            rises[(tried < self.fewest) | (tried > self.most)] = np.inf
            now = float(self._faults(*totals))
            if done >= _SURE_STEPS and self._is_payable(*totals[:3]) and deadline.cuts_search():
                break
            if (
                at := _better(self._faults(*(totals[:, None, None] + changes)), rises, now)
            ) is not None:
                lots[at[1]] += self._steps[at[0]]
                continue
            step, asset = np.nonzero(np.isfinite(rises[:2]))
            if not 0 < asset.size <= 600 or (exchanges := exchanges + 1) > _MOST_EXCHANGES:
                break
            one, move, change = rises[step, asset], moves[step, asset], changes[:, step, asset]
            both = (
                one
                + one[:, None]
                + 2 * np.outer(move, move) * self.covariance[np.ix_(asset, asset)]
            )
            both[asset == asset[:, None]] = np.inf
            faults = self._faults(*(totals[:, None, None] + change[:, None] + change[:, :, None]))
            if (at := _better(faults, both, now)) is None:
                break
            lots[asset[[*at]]] += self._steps[step[[*at]]]
        return lots

    def _is_payable(self, bought: float, sold: float, costs: float) -> bool:
        return self.cash + sold >= bought + costs and max(bought, sold) <= self.turnover

    def _program(self, near: Floats, deadline: Deadline, nodes: int) -> tuple[Floats | None, bool]:
        """Every order that may be made is charged its fee."""
        free = np.flatnonzero(self.fewest < self.most)
        chosen, costs = cp.Variable(free.size, integer=True), self.costs
        more = sparse.eye_array(near.size, format="csc")[:, free] @ chosen
        sides, unit = np.sign(self.wanted), 100 * self.wealth
        start = (self.fixed + self.lot * near) / self.wealth
        amounts = start + cp.multiply(self.lot / self.wealth, more)
        linear = np.where(sides > 0, costs.buy, -costs.sell) @ amounts
        left = (
            self.cash / unit
            - cp.sum(amounts)
            - linear
            - costs.fee * np.count_nonzero(sides) / self.wealth
        )
        impact = costs.impact * cp.sum_squares(amounts) if costs.impact else 0.0
        guess = costs.impact * np.square(self.wanted / self.wealth).sum()
        rows = [
            chosen >= (self.fewest - near)[free],
            chosen <= (self.most - near)[free],
            amounts <= np.minimum(self.room / self.wealth, 1e3),
        ]
        rows += [left - impact >= self.leave[0] / unit, left - guess <= self.leave[1] / unit]
        turnover = min(self.turnover, self.wished_turnover) / unit
        rows += [(side * (sides == side)) @ amounts <= min(turnover, 1e3) for side in (1, -1)]
        # Assets that cannot move and are where they should be add nothing to the distance.
        off = (self.fewest < self.most) | (start != self.wanted / self.wealth)
        root = covariance_root(self.covariance[np.ix_(off, off)]) / max(self.error(near), 1e-6)
        distance = cp.norm2(root @ (amounts - self.wanted / self.wealth)[off])
        verdict = mip.run(cp.Problem(cp.Minimize(distance), rows), deadline, nodes=nodes)
        return (near + np.round(more.value) if verdict.found else None), verdict.finished


def _better(faults: Floats, rises: Floats, now: float) -> tuple[int, int] | None:
    """The place of the fewest faults and then of the least rise, if that is a gain."""
    faults = np.where(np.isfinite(rises), faults, np.inf)
    least = faults.min()
    row, column = np.unravel_index(np.where(faults == least, rises, np.inf).argmin(), faults.shape)
    gains = least < now or (least == now and rises[row, column] < -1e-18)
    return (int(row), int(column)) if gains else None
