"""Minimise variance, semivariance and squared shortfall as small dense quadratic programs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.risk.forms import Squares
from portfolio.solve.backends.daqp import QuadraticProgram
from portfolio.solve.problem import Problem
from portfolio.solve.routes.fast.cutting_planes import Cuts, scaled_deviations
from portfolio.solve.routes.fast.engine import Engine, EngineResult
from portfolio.solve.solution import UnverifiedError, relative_gap

_ROUNDS = 200
_MAX_CUTS = 1500
#: These are the weights of a proximal term, which makes a singular matrix solvable. The term is
#: centred on the last point, so it vanishes as the rounds converge and biases nothing.
_PROXIMAL_WEIGHTS = (1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1.0)
#: The first five rounds stop only at this relative gap, which well-conditioned problems reach.
_EARLY_GAP = 1e-8
#: Later rounds stop at this relative gap, which is still inside `OPTIMALITY_GAP`.
_LATE_GAP = 1e-7
#: A full step is taken unless it raises the objective by more than this rounding error.
_NO_INCREASE = 1e-15


class QPEngine(Engine):
    """This engine minimises the second moment of the shortfall periods until they stop changing."""

    route = "quadratic"

    def __init__(
        self,
        problem: Problem,
        form: Squares,
        max_return_point: Floats | None,
        deadline: Deadline,
        cuts: Cuts | None = None,
        near: Sequence[Floats] = (),
    ) -> None:
        """Prepare the moments. `cuts` enforce caps on risk, and `near` are warm starts."""
        super().__init__(problem.polytope, max_return_point, deadline)
        market = problem.market
        self._downside_only = form.downside_only
        if form.downside_only:
            self._deviations = scaled_deviations(market, form)
            # These second moments cover the periods that count, and are updated as those change.
            self._counted = np.zeros(market.periods, dtype=bool)
            self._moments = np.zeros((market.size, market.size))
        else:
            self._moments = market.covariance(form.ddof) / market.scale**2
        self._program: QuadraticProgram | None = None
        self._point = np.zeros(self.polytope.size) if max_return_point is None else max_return_point
        self._cuts = cuts
        for weights in near:
            self._always |= (weights != self.polytope.base)[self.polytope.owner]
        self._last_deviations = self._update_moments(
            near[-1] if near else self.polytope.weights(self._point)
        )
        self.reduced = self.polytope.by_move(self._moments.mean(axis=1))

    def solve(self, target: float | None) -> EngineResult:
        point, deviations = self._point, self._last_deviations
        kept, step, cut = self.worth_keeping(point), 0, 0
        while step < _ROUNDS and cut < _MAX_CUTS:
            self.deadline.check()
            polytope, floors = self.polytope, self.polytope.floors_at(target)
            proposal, multipliers = self._propose(kept, floors, point, step)
            self.deadline.count(
                1.5e-4 + 2e-8 * deviations.size + 5e-10 * np.count_nonzero(kept) ** 3
            )
            weights = polytope.weights(proposal)
            proposed = self._update_moments(weights)
            product = self._moments @ weights
            value, gradient = float(product @ weights), 2 * polytope.by_move(product)
            self.reduced = gradient - multipliers @ polytope.rows
            admitted = self.admit(kept)
            if self._cuts and self._cuts.tighten(weights, multipliers):
                self.polytope, self._program = self._cuts.polytope, None
                point, deviations, step, cut = proposal, proposed, 0, cut + 1
                continue
            bound = value - float(gradient @ proposal)
            bound += polytope.bound(proposal, self.reduced, multipliers, floors)
            max_gap = _EARLY_GAP if step < 5 else _LATE_GAP
            if not admitted and relative_gap(value, bound) < max_gap:
                self._point, self._last_deviations = proposal, proposed
                return EngineResult(proposal, bound, multipliers[1] / polytope.span)
            # The first point may miss the target or a cut. From then on, a full step can cycle.
            if step and (fraction := _line_search(deviations, proposed)) < 1:
                point = point + fraction * (proposal - point)
                deviations = self._update_moments(polytope.weights(point))
            else:
                point, deviations = proposal, proposed
            step += 1
        raise UnverifiedError("the periods that fall short, or the cuts, did not settle")

    def _propose(
        self, kept: NDArray[np.bool_], floors: Floats, point: Floats, step: int
    ) -> tuple[Floats, Floats]:
        # Slow progress is a sign of rounding error, which a larger proximal weight cures. Two moves
        # of one asset always need it.
        first = 2 if self.polytope.size > self.polytope.base.size else min(step // 6, 2)
        proximal_weights = _PROXIMAL_WEIGHTS[first:]
        try:
            return self._program_for(kept).solve(floors, point, proximal_weights)
        except UnverifiedError:
            if not self._cuts or kept.all():
                raise
        # The cuts may call for assets that were left out.
        kept[:] = True
        return self._program_for(kept).solve(floors, point, proximal_weights)

    def _update_moments(self, weights: Floats) -> Floats:
        """Update the moments to the periods that fall short, and return each period's deviation.

        Variance counts every period, and has no use for the deviations.
        """
        if not self._downside_only:
            return np.zeros(0)
        deviations = self._deviations @ weights
        short = deviations < 0
        changed = (short != self._counted).nonzero()[0]
        if changed.size:
            rows = self._deviations[changed]
            self._moments += (rows.T * np.where(short[changed], 1.0, -1.0)) @ rows
        self._counted = short
        return deviations

    def _program_for(self, kept: NDArray[np.bool_]) -> QuadraticProgram:
        """Reuse the last program if it has every move that is needed, and not many more."""
        needed, program = np.count_nonzero(kept), self._program
        if (
            program is None
            or np.count_nonzero(kept[program.free]) < needed
            or program.free.size > 2 * needed
        ):
            program = self._program = QuadraticProgram(
                self.polytope, kept.nonzero()[0], self.deadline
            )
            program.load(self._moments)
        elif self._downside_only:
            program.load(self._moments)
        kept[program.free] = True
        return program


def _line_search(start: Floats, end: Floats) -> float:
    """Return the fraction of the step from `start` to `end` with the least squared shortfall."""
    if np.minimum(end, 0.0) @ end <= np.minimum(start, 0.0) @ start + _NO_INCREASE:
        return 1.0
    low, high, change = 0.0, 1.0, end - start
    for _ in range(30):
        middle = (low + high) / 2
        if np.minimum(start + middle * change, 0.0) @ change < 0:
            low = middle
        else:
            high = middle
    return high
