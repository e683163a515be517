"""Variance and its downside kin as small dense quadratic programs."""

import daqp
import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.risk.forms import Squares
from portfolio.solve.engine import Engine, Solved
from portfolio.solve.problem import Clock, Problem, Unverified, relative_gap

_ROUNDS = 200
_EQUALITY = 5
#: Weights of a pull towards the last point, which makes a singular matrix solvable. It is
#: centred on that point, so it vanishes as the rounds converge and biases nothing.
_PULLS = (1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1.0)


class SquaresEngine(Engine):
    """Solves for the variance of the periods that fall short, until those periods settle."""

    route = "quadratic"

    def __init__(
        self, problem: Problem, form: Squares, richest: Floats | None, clock: Clock
    ) -> None:
        super().__init__(problem.polytope, richest, clock)
        market = problem.market
        # The weights add up to 1, so a fixed target can be taken off every column.
        centre = market.mean if form.target is None else form.target * market.scale
        divisor = market.scale * np.sqrt(len(market.returns) - form.ddof)
        self._by_asset = np.ascontiguousarray((market.returns - centre).T / divisor)
        self._covariance = None if form.downside_only else self._by_asset @ self._by_asset.T
        self._base_distances = self.polytope.base @ self._by_asset
        self._point = np.zeros(self.polytope.size) if richest is None else richest
        self.reduced = self.polytope.by_move(self._by_asset @ self._by_asset.mean(axis=0))

    def solve(self, target: float | None) -> Solved:
        polytope, point = self.polytope, self._point
        floors = polytope.floors_at(target)
        kept = self.worth_keeping(point)
        distances = self._distances(polytope.weights(point))
        for step in range(_ROUNDS):
            self.clock.check()
            free = np.flatnonzero(kept)
            # Slow progress is a sign of rounding error, which a stronger pull cures. Two moves
            # of one asset always need it.
            pulls = _PULLS[2 if polytope.size > polytope.base.size else min(step // 6, 2) :]
            proposal, multipliers = self._minimise(point, distances, free, floors, pulls)
            weights = polytope.weights(proposal)
            proposed = self._distances(weights)
            value, gradient = self._value_and_gradient(weights, proposed)
            self.reduced = gradient - multipliers @ polytope.rows
            bound = value - gradient @ proposal
            bound += polytope.bound(proposal, self.reduced, multipliers, floors)
            if not self.admit(kept) and relative_gap(value, bound) < (1e-8 if step < 5 else 1e-7):
                self._point = proposal
                return Solved(proposal, bound, multipliers[1] / polytope.span)
            # The first point may miss the target. From then on, a full step can cycle.
            share = _best_share(distances, proposed) if step else 1.0
            point = point + share * (proposal - point)
            distances = distances + share * (proposed - distances)
        raise Unverified("the periods that fall short did not settle")

    def _distances(self, weights: Floats) -> Floats:
        """Each period's distance from the centre. Variance has no use for them."""
        return weights @ self._by_asset if self._covariance is None else np.zeros(0)

    def _value_and_gradient(self, weights: Floats, distances: Floats) -> tuple[float, Floats]:
        if self._covariance is None:
            half = self._by_asset @ np.minimum(distances, 0.0)
        else:
            half = self._covariance @ weights
        return float(half @ weights), 2 * self.polytope.by_move(half)

    def _quadratic(self, distances: Floats, free: Indices) -> tuple[Floats, Floats]:
        """Hessian and linear term in the free moves, over the periods that now fall short."""
        owners, signs = self.polytope.owner[free], self.polytope.direction[free]
        if self._covariance is None:
            short = np.flatnonzero(distances < 0)
            block = self._by_asset[owners].take(short, axis=1)
            square, linear = block @ block.T, block @ self._base_distances[short]
        else:
            block = self._covariance[owners]
            square, linear = block.take(owners, axis=1), block @ self.polytope.base
        return square * (2 * signs[:, None] * signs), 2 * signs * linear

    def _minimise(
        self, point: Floats, distances: Floats, free: Indices, floors: Floats, pulls: tuple[float, ...]
    ) -> tuple[Floats, Floats]:
        """The quadratic program at this point: its solution and its rows' multipliers."""
        polytope = self.polytope
        hessian, linear = self._quadratic(distances, free)
        rows = polytope.rows[:, free]
        live = np.flatnonzero(rows.any(axis=1) & np.isfinite(floors))
        rows = rows[live]
        lower = np.maximum(np.concatenate([polytope.lower[free], floors[live]]), -1e30)
        upper = np.full(lower.size, 1e30)
        upper[: free.size] = np.minimum(polytope.upper[free], 1e30)
        upper[free.size] = lower[free.size]
        for pull in pulls:
            senses = np.zeros(lower.size, dtype=np.intc)
            senses[free.size] = _EQUALITY
            solution, _, flag, details = daqp.solve(
                *(hessian + pull * np.eye(free.size), linear - pull * point[free]),
                *(rows, upper, lower, senses),
                primal_tol=1e-10 if pull < 1e-5 else 1e-9,
                eps_prox=0.0,
                iter_limit=200 + 10 * lower.size,
            )
            if flag != 1:
                continue
            reached = np.concatenate([solution, rows @ solution])
            if np.maximum(lower - reached, reached - upper).max() < 2e-9:
                proposal, multipliers = np.zeros(polytope.size), np.zeros(floors.size)
                proposal[free] = solution
                multipliers[live] = -details["lam"][free.size :]
                multipliers[1:] = np.maximum(multipliers[1:], 0.0)
                return proposal, multipliers
        raise Unverified("DAQP found no point within the limits")


def _best_share(start: Floats, end: Floats) -> float:
    """How far from one set of distances towards another the sum of squared shortfalls is least."""
    if (np.minimum(end, 0.0) ** 2).sum() <= (np.minimum(start, 0.0) ** 2).sum() + 1e-15:
        return 1.0
    low, high, change = 0.0, 1.0, end - start
    for _ in range(30):
        middle = (low + high) / 2
        if np.minimum(start + middle * change, 0.0) @ change < 0:
            low = middle
        else:
            high = middle
    return high
