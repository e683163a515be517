"""Variance and its downside kin as small dense quadratic programs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.risk.forms import Squares
from portfolio.solve.backends.daqp import QuadraticProgram
from portfolio.solve.problem import Problem
from portfolio.solve.routes.fast.cutting_planes import Cuts, scaled_distances
from portfolio.solve.routes.fast.engine import Engine, Solved
from portfolio.solve.solution import UnverifiedError, relative_gap

_ROUNDS = 200
_MOST_CUTS = 1500
#: Weights of a pull towards the last point, which makes a singular matrix solvable. It is
#: centred on that point, so it vanishes as the rounds converge and biases nothing.
_PULLS = (1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1.0)


class SquaresEngine(Engine):
    """Solves for the variance of the periods that fall short, until those periods settle."""

    route = "quadratic"

    def __init__(
        self,
        problem: Problem,
        form: Squares,
        richest: Floats | None,
        deadline: Deadline,
        cuts: Cuts | None = None,
        near: Sequence[Floats] = (),
    ) -> None:
        """With `cuts` it also keeps the caps on risk. `near` are weights like the answer's."""
        super().__init__(problem.polytope, richest, deadline)
        market = problem.market
        self._downside_only = form.downside_only
        if form.downside_only:
            self._distances = scaled_distances(market, form)
            # The second moments over the periods that count, kept up to date as those change.
            self._counted = np.zeros(market.periods, dtype=bool)
            self._moments = np.zeros((market.size, market.size))
        else:
            self._moments = market.covariance(form.ddof) / market.scale**2
        self._program: QuadraticProgram | None = None
        self._point = np.zeros(self.polytope.size) if richest is None else richest
        self._cuts = cuts
        for weights in near:
            self._always |= (weights != self.polytope.base)[self.polytope.owner]
        self._outcomes = self._count(near[-1] if near else self.polytope.weights(self._point))
        self.reduced = self.polytope.by_move(self._moments.mean(axis=1))

    def solve(self, target: float | None) -> Solved:
        point, outcomes = self._point, self._outcomes
        kept, step, cut = self.worth_keeping(point), 0, 0
        while step < _ROUNDS and cut < _MOST_CUTS:
            self.deadline.check()
            polytope, floors = self.polytope, self.polytope.floors_at(target)
            proposal, multipliers = self._propose(kept, floors, point, step)
            self.deadline.count(1.5e-4 + 2e-8 * outcomes.size + 5e-10 * np.count_nonzero(kept) ** 3)
            weights = polytope.weights(proposal)
            proposed = self._count(weights)
            half = self._moments @ weights
            value, gradient = float(half @ weights), 2 * polytope.by_move(half)
            self.reduced = gradient - multipliers @ polytope.rows
            admitted = self.admit(kept)
            if self._cuts and self._cuts.tighten(weights, multipliers):
                self.polytope, self._program = self._cuts.polytope, None
                point, outcomes, step, cut = proposal, proposed, 0, cut + 1
                continue
            bound = value - float(gradient @ proposal)
            bound += polytope.bound(proposal, self.reduced, multipliers, floors)
            if not admitted and relative_gap(value, bound) < (1e-8 if step < 5 else 1e-7):
                self._point, self._outcomes = proposal, proposed
                return Solved(proposal, bound, multipliers[1] / polytope.span)
            # The first point may miss the target or a cut. From then on, a full step can cycle.
            if step and (share := _best_share(outcomes, proposed)) < 1:
                point = point + share * (proposal - point)
                outcomes = self._count(polytope.weights(point))
            else:
                point, outcomes = proposal, proposed
            step += 1
        raise UnverifiedError("the periods that fall short, or the cuts, did not settle")

    def _propose(
        self, kept: NDArray[np.bool_], floors: Floats, point: Floats, step: int
    ) -> tuple[Floats, Floats]:
        # Slow progress is a sign of rounding error, which a stronger pull cures. Two moves of
        # one asset always need it.
        pulls = _PULLS[2 if self.polytope.size > self.polytope.base.size else min(step // 6, 2) :]
        try:
            return self._program_for(kept).solve(floors, point, pulls)
        except UnverifiedError:
            if not self._cuts or kept.all():
                raise
        # The cuts may call for assets that were left out.
        kept[:] = True
        return self._program_for(kept).solve(floors, point, pulls)

    def _count(self, weights: Floats) -> Floats:
        """Count the periods in which these weights fall short, and give each period's distance.

        Variance counts every period, and has no use for the distances.
        """
        if not self._downside_only:
            return np.zeros(0)
        outcomes = self._distances @ weights
        short = outcomes < 0
        changed = (short != self._counted).nonzero()[0]
        if changed.size:
            rows = self._distances[changed]
            self._moments += (rows.T * np.where(short[changed], 1.0, -1.0)) @ rows
        self._counted = short
        return outcomes

    def _program_for(self, kept: NDArray[np.bool_]) -> QuadraticProgram:
        """The last program serves again if it has every move wanted, and not many more."""
        wanted, program = np.count_nonzero(kept), self._program
        if (
            program is None
            or np.count_nonzero(kept[program.free]) < wanted
            or program.free.size > 2 * wanted
        ):
            program = self._program = QuadraticProgram(
                self.polytope, kept.nonzero()[0], self.deadline
            )
            program.load(self._moments)
        elif self._downside_only:
            program.load(self._moments)
        kept[program.free] = True
        return program


def _best_share(start: Floats, end: Floats) -> float:
    """How far from one set of distances towards another the sum of squared shortfalls is least."""
    if np.minimum(end, 0.0) @ end <= np.minimum(start, 0.0) @ start + 1e-15:
        return 1.0
    low, high, change = 0.0, 1.0, end - start
    for _ in range(30):
        middle = (low + high) / 2
        if np.minimum(start + middle * change, 0.0) @ change < 0:
            low = middle
        else:
            high = middle
    return high
