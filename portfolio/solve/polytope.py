"""The linear rules as arrays, for the solvers that are called directly.

The variables z are moves away from base weights. An asset usually has one, its weight above its
floor. Turnover and gross exposure have a kink at the current holding or at zero; there an asset
has a move for each stretch between its kinks and bounds. That makes those limits plain rows, and
leaves the moves of an asset that sits on a kink at zero, where the engines can skip them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.estimates.market import Market
from portfolio.limits.rules import BoundRule, Rule, SumRule


@dataclass(frozen=True, eq=False)
class Polytope:
    """lower <= z <= upper and rows @ z >= floors, where every lower bound is 0 or absent.

    Row 0 is the budget, which holds with equality. Row 1 is the mean return, less `centre` and
    divided by `span`, so that it is as well scaled as the others. Its floor is the target.
    """

    weight_floors: Floats
    weight_caps: Floats
    base: Floats
    #: The position that each move changes, and whether it raises (1) or lowers (-1) it.
    owner: Indices
    direction: Floats
    #: The weight at which each move sets in.
    start: Floats
    lower: Floats
    upper: Floats
    rows: Floats
    floors: Floats
    centre: float
    span: float

    @classmethod
    def of(cls, market: Market, rules: Sequence[Rule]) -> "Polytope":
        lowest, highest = _weight_bounds(market.size, rules)
        sums = [rule for rule in rules if isinstance(rule, SumRule)]
        base, owner, direction, start, lower, upper = _moves(lowest, highest, sums)
        middle = float(market.mean.mean())
        span = max(float(np.ptp(market.mean)), 1e-5 * market.scale)
        gains = (market.mean - middle) / span
        # Means that differ only by rounding would make a row of noise.
        gains *= np.ptp(gains) > 1e-8
        rows, floors = [direction, direction * gains[owner]], [1 - base.sum(), -np.inf]
        for rule in sums:
            slopes = direction * rule.linear[owner]
            if rule.has_kinks:
                towards = (start - rule.centre[owner]) * direction < 0
                slopes += np.where(towards, -1, 1) * rule.spans[owner]
            rows.append(-rule.sign * slopes)
            floors.append(rule.excess(base))
        return cls(
            *(lowest, highest, base, owner, direction, start, lower, upper),
            *(np.array(rows), np.array(floors), middle + span * float(gains @ base), span),
        )

    @property
    def size(self) -> int:
        return self.lower.size

    def weights(self, point: Floats) -> Floats:
        moves = self.direction * point[: self.owner.size]
        if moves.size == self.base.size:
            return self.base + moves
        return self.base + np.bincount(self.owner, moves, self.base.size)

    def point(self, weights: Floats) -> Floats:
        """The moves that give these weights, as far as their bounds allow."""
        moves = self.direction * (weights[self.owner] - self.start)
        return np.clip(moves, self.lower, self.upper)

    def by_move(self, gradient: Floats) -> Floats:
        """A gradient in the weights as one in the moves."""
        return self.direction * gradient[self.owner]

    def with_threshold(self, lower: float) -> "Polytope":
        """Add a last variable that no row mentions."""
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, np.inf),
            rows=np.hstack([self.rows, np.zeros((len(self.rows), 1))]),
        )

    def floors_at(self, target: float | None) -> Floats:
        floors = self.floors.copy()
        if target is not None:
            floors[1] = (target - self.centre) / self.span
        return floors

    def bound(self, point: Floats, reduced: Floats, multipliers: Floats, floors: Floats) -> float:
        """The least value of gradient @ z over the polytope is at least this (weak duality).

        `reduced` is gradient - multipliers @ rows. A variable with no bound of its own is taken
        to stay within 1 + max|point| of the point, which suffices for a convex problem.
        """
        rows = float(multipliers @ np.maximum(floors, -1e30))
        if self._box is not None:
            return rows + float(np.minimum(reduced, 0.0) @ self._box)
        reach = 1 + np.abs(point).max()
        lowest, highest = (
            np.maximum(self.lower, point - reach),
            np.minimum(self.upper, point + reach),
        )
        return rows + float(reduced @ np.where(reduced > 0, lowest, highest))

    @cached_property
    def _box(self) -> Floats | None:
        """Where every variable adds to the budget, none can exceed it."""
        bounded = (self.rows[0] == 1).all() and not self.lower.any()
        return np.minimum(self.upper, self.floors[0]) if bounded else None


def _weight_bounds(size: int, rules: Sequence[Rule]) -> tuple[Floats, Floats]:
    lowest, highest = np.full(size, -np.inf), np.full(size, np.inf)
    for rule in rules:
        if isinstance(rule, BoundRule) and rule.at_most:
            highest[rule.columns] = np.minimum(highest[rule.columns], rule.levels)
        elif isinstance(rule, BoundRule):
            lowest[rule.columns] = np.maximum(lowest[rule.columns], rule.levels)
    return lowest, highest


def _moves(
    lowest: Floats, highest: Floats, sums: list[SumRule]
) -> tuple[Floats, Indices, Floats, Floats, Floats, Floats]:
    """The base weights, and each move's owner, direction, starting weight and two bounds."""
    sums, floored = [rule for rule in sums if rule.has_kinks], np.isfinite(lowest)
    if not sums and floored.all():
        size = lowest.size
        return lowest, np.arange(size), np.ones(size), lowest, np.zeros(size), highest - lowest
    kinks: dict[int, list[float]] = {}
    for rule in sums:
        inside = (rule.spans > 0) & (lowest < rule.centre) & (rule.centre < highest)
        for owner in np.flatnonzero(inside).tolist():
            kinks.setdefault(owner, []).append(rule.centre[owner])
    moves = []
    base = np.where(floored, lowest, np.minimum(highest, 0.0))
    for owner, (low, high) in enumerate(zip(lowest.tolist(), highest.tolist(), strict=True)):
        if owner not in kinks and low == -np.inf and high < np.inf:
            kinks[owner] = [high]
        if owner not in kinks:
            floor = 0.0 if low > -np.inf else low
            moves.append((owner, 1.0, base[owner], floor, high - base[owner]))
            continue
        base[owner] = max(kinks[owner], key=abs)
        for left, right in pairwise(sorted({low, high, *kinks[owner]})):
            rises = left >= base[owner]
            moves.append(
                (owner, 1.0 if rises else -1.0, left if rises else right, 0.0, right - left)
            )
    owners, directions, starts, lower, upper = np.array(moves).T.copy()
    return base, owners.astype(np.intp), directions, starts, lower, upper
