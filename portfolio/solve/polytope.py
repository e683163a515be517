"""A polytope holds the linear rules as arrays, for the solvers that are called directly.

The variables z are called moves, and are offsets from base weights. An asset usually has one move,
which is its weight above its lower bound. Turnover and gross exposure have a kink at the current
weight or at zero, and under them an asset has one move for each interval between its kinks and
bounds. That makes those limits linear rows. It also leaves the moves of an asset that sits on a
kink at zero, where the engines can skip them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.estimates.market import Market
from portfolio.limits.rules import BoundRule, Rule, SumRule
from portfolio.solve.tolerances import INFINITE_BOUND

#: The range of the means is taken to be at least this multiple of the scale, so that dividing by it
#: does not magnify rounding error.
_MIN_SPAN = 1e-5
#: The means count as all equal if their range is below this fraction of the span.
_EQUAL_MEANS = 1e-8


@dataclass(frozen=True, eq=False)
class Polytope:
    """The constraints are lower <= z <= upper and rows @ z >= floors, with lower 0 or absent.

    Row 0 is the budget, which holds with equality. Row 1 is the expected return, less `centre` and
    divided by `span`, so that it is as well scaled as the others. Its floor is the target.
    """

    weight_floors: Floats
    weight_caps: Floats
    base: Floats
    #: Each move changes the position `owner`, which it raises (direction 1) or lowers (-1).
    owner: Indices
    direction: Floats
    #: Each move begins at this weight.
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
        average_mean = float(market.mean.mean())
        span = max(float(np.ptp(market.mean)), _MIN_SPAN * market.scale)
        scaled_means = (market.mean - average_mean) / span
        # Means that differ only by rounding would make a row of noise.
        scaled_means *= np.ptp(scaled_means) > _EQUAL_MEANS
        rows, floors = [direction, direction * scaled_means[owner]], [1 - base.sum(), -np.inf]
        for rule in sums:
            slopes = direction * rule.linear[owner]
            if rule.has_kinks:
                towards = (start - rule.centre[owner]) * direction < 0
                slopes += np.where(towards, -1, 1) * rule.spans[owner]
            rows.append(-rule.sign * slopes)
            floors.append(rule.excess(base))
        return cls(
            *(lowest, highest, base, owner, direction, start, lower, upper),
            *(
                np.array(rows),
                np.array(floors),
                average_mean + span * float(scaled_means @ base),
                span,
            ),
        )

    @property
    def size(self) -> int:
        return self.lower.size

    def weights(self, point: Floats) -> Floats:
        """Convert moves to weights."""
        moves = self.direction * point[: self.owner.size]
        if moves.size == self.base.size:
            return self.base + moves
        return self.base + np.bincount(self.owner, moves, self.base.size)

    def point(self, weights: Floats) -> Floats:
        """Convert weights to moves, as far as the bounds of the moves allow."""
        moves = self.direction * (weights[self.owner] - self.start)
        return np.clip(moves, self.lower, self.upper)

    def by_move(self, gradient: Floats) -> Floats:
        """Convert a gradient with respect to the weights to one with respect to the moves."""
        return self.direction * gradient[self.owner]

    def with_threshold(self, lower: float) -> "Polytope":
        """Append a threshold variable, such as the VaR of a CVaR, that appears in no row."""
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, np.inf),
            rows=np.hstack([self.rows, np.zeros((len(self.rows), 1))]),
        )

    def floors_at(self, target: float | None) -> Floats:
        """Return the right-hand sides with this target return."""
        floors = self.floors.copy()
        if target is not None:
            floors[1] = (target - self.centre) / self.span
        return floors

    def bound(self, point: Floats, reduced: Floats, multipliers: Floats, floors: Floats) -> float:
        """Return a lower bound on gradient @ z over the polytope, by weak duality.

        `reduced` is gradient - multipliers @ rows. A variable with no bound of its own is taken to
        stay within 1 + max|point| of the point, which suffices for a convex problem.
        """
        rows = float(multipliers @ np.maximum(floors, -INFINITE_BOUND))
        if self._box is not None:
            return rows + float(np.minimum(reduced, 0.0) @ self._box)
        radius = 1 + np.abs(point).max()
        lowest = np.maximum(self.lower, point - radius)
        highest = np.minimum(self.upper, point + radius)
        return rows + float(reduced @ np.where(reduced > 0, lowest, highest))

    @cached_property
    def _box(self) -> Floats | None:
        """Return upper bounds from the budget if every variable adds to it, or else None."""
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
    """Return the base weights, and each move's owner, direction, starting weight and bounds."""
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
