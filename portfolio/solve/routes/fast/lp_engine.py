"""Minimise a piecewise-linear measure by generating the columns of its dual as they are needed.

Only pieces whose sign is in doubt become columns. The others are fixed as a guess at the solution
suggests. Pieces that turn out to be fixed wrongly are opened for the next round, so the last
round's solution is that of the whole problem.
"""

import math

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.solve.routes.fast.engine import Engine, EngineResult
from portfolio.solve.routes.fast.lp_dual import Dual, WorkingSet
from portfolio.solve.routes.fast.piecewise_linear import Pieces
from portfolio.solve.solution import UnverifiedError

_ROUNDS = 200
#: A slot that a round undervalues by more than this multiple of the scale is opened. A smaller
#: error could not show in the optimality gap.
_PIECE_TOLERANCE = 1e-11


class LPEngine(Engine):
    """This engine solves the dual with HiGHS on a small, changing working set."""

    route = "dual simplex"

    def __init__(self, pieces: Pieces, guide: Engine, max_return_point: Floats | None) -> None:
        """Prepare the dual. `guide` is an engine for variance, and supplies the first guess."""
        super().__init__(
            guide.polytope.with_threshold(pieces.threshold_floor), max_return_point, guide.deadline
        )
        self._always[-1] = True
        self._pieces, self._guide = pieces, guide
        self._dual = Dual(self.polytope, pieces, self.deadline)
        self._recent_points: list[Floats] = []

    def solve(self, target: float | None) -> EngineResult:
        polytope, pieces = self.polytope, self._pieces
        floors = polytope.floors_at(target)
        start = self._recent_points[-1] if self._recent_points else self._first_guess(target)
        series = polytope.weights(self._extrapolated(start, floors[1])) @ pieces.table
        best = pieces.best(series)
        guessed = pieces.margins(series, pieces.best_threshold(series, best), best)
        working_set = self._select(start, best, guessed)
        for _ in range(_ROUNDS):
            self.deadline.check()
            self.deadline.count(2e-9 * pieces.table.size)
            solution = self._dual.solve(working_set, floors)
            if solution is None:
                self._widen(working_set, best, guessed)
                continue
            point, multipliers, gradient, at_base = solution
            self.reduced = gradient - multipliers @ polytope.rows
            reopened = self._reopen(working_set, point, guessed)
            if not (self.admit(working_set.kept) or reopened):
                self._recent_points = [*self._recent_points[-1:], point]
                bound = at_base + polytope.bound(point, self.reduced, multipliers, floors)
                return EngineResult(point, bound, multipliers[1] / polytope.span)
        raise UnverifiedError("the periods in doubt did not settle")

    def solve_tilted(self, target: float | None, tilt: Floats) -> EngineResult:
        """Solve with tilt'w added to the measure."""
        cost = self._pieces.weight_cost
        self._pieces.weight_cost = cost + tilt
        try:
            return self.solve(target)
        finally:
            self._pieces.weight_cost = cost

    def _first_guess(self, target: float | None) -> Floats:
        try:
            point = self._guide.solve(target).point
        except UnverifiedError:
            return np.zeros(self.polytope.size)
        self.reduced[:-1] = self._guide.reduced
        return np.append(point, 0.0)

    def _extrapolated(self, start: Floats, floor: float) -> Floats:
        """Extrapolate from the last two solutions if the target is near, or else keep the last."""
        if len(self._recent_points) < 2:
            return start
        step, return_row = start - self._recent_points[0], self.polytope.rows[1]
        needed, gained = floor - return_row @ start, return_row @ step
        if abs(needed) >= 3 * abs(gained):
            return start
        return np.clip(start + step * needed / gained, self.polytope.lower, self.polytope.upper)

    def _select(self, start: Floats, best: Indices, guessed: Floats) -> WorkingSet:
        # Timings change little when these factors are halved or doubled.
        held, above = np.count_nonzero(start), np.count_nonzero(guessed > 0)
        count = 30 + 2 * int(held) + 4 * math.isqrt(min(above, guessed.size - above))
        working_set = WorkingSet(
            self.worth_keeping(start), self._dual.basic_pieces, best[guessed > 0]
        )
        self._open(working_set, best[_smallest(np.abs(guessed), count)])
        return working_set

    def _open(self, working_set: WorkingSet, pieces: Indices) -> None:
        """Make columns of these pieces, and of any fixed pieces in the open slots."""
        opened = np.concatenate([working_set.open, pieces])
        touched = np.zeros(self._pieces.caps.size, dtype=bool)
        touched[self._pieces.slots(opened)] = True
        released = touched[self._pieces.slots(working_set.fixed)]
        opened = np.sort(np.concatenate([opened, working_set.fixed[released]]))
        working_set.open = opened[np.concatenate([[True], opened[1:] != opened[:-1]])]
        working_set.fixed = working_set.fixed[~released]

    def _widen(self, working_set: WorkingSet, best: Indices, guessed: Floats) -> None:
        """Open more pieces, since fixed pieces can leave a round unbounded."""
        before = working_set.open.size, working_set.kept.sum()
        self._open(working_set, best[_smallest(np.abs(guessed), 4 * working_set.open.size)])
        working_set.kept[:] = True
        restarted = self._dual.forget_basis()
        if (working_set.open.size, working_set.kept.sum()) == before and not restarted:
            raise UnverifiedError("the dual program has no optimum")

    def _reopen(self, working_set: WorkingSet, point: Floats, guessed: Floats) -> bool:
        """Open the slots that the round undervalued, or return False if there are none."""
        pieces, threshold = self._pieces, point[-1]
        series = self.polytope.weights(point) @ pieces.table
        best = pieces.best(series)
        valued = np.zeros(best.size)
        fixed, opened = working_set.fixed, working_set.open
        valued[pieces.slots(fixed)] = pieces.margins(series, threshold, fixed)
        np.maximum.at(valued, pieces.slots(opened), pieces.margins(series, threshold, opened))
        errors = np.maximum(pieces.margins(series, threshold, best), 0.0) - valued
        wrong = np.flatnonzero(errors > _PIECE_TOLERANCE)
        if wrong.size:
            # The slots that change sign first, on the way from the guess to this point, matter
            # most.
            crossing = np.abs(guessed[wrong]) / errors[wrong]
            self._open(working_set, best[wrong[_smallest(crossing, opened.size)]])
        return bool(wrong.size)


def _smallest(values: Floats, count: int) -> Indices:
    return np.arange(values.size) if count >= values.size else values.argpartition(count)[:count]
