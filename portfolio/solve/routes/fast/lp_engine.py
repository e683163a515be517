"""Piecewise-linear measures: which pieces the dual program needs to see.

Only pieces whose sign is in doubt become columns. The others are settled as a guess of the answer
suggests. Pieces that turn out to be settled wrongly are opened for the next round, so the last
round's answer is that of the whole problem.
"""

import math

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.solve.routes.fast.engine import Engine, Solved
from portfolio.solve.routes.fast.lp_dual import Dual, Selection
from portfolio.solve.routes.fast.piecewise_linear import Pieces
from portfolio.solve.solution import UnverifiedError

_ROUNDS = 200


class HingeEngine(Engine):
    """Solves the dual with HiGHS on a small, changing selection of columns and rows."""

    route = "dual simplex"

    def __init__(self, pieces: Pieces, guide: Engine, richest: Floats | None) -> None:
        """`guide` is an engine for variance, whose answer is the first guess."""
        super().__init__(
            guide.polytope.with_threshold(pieces.threshold_floor), richest, guide.deadline
        )
        self._always[-1] = True
        self._pieces, self._guide = pieces, guide
        self._dual = Dual(self.polytope, pieces, self.deadline)
        self._trail: list[Floats] = []

    def solve(self, target: float | None) -> Solved:
        polytope, pieces = self.polytope, self._pieces
        floors = polytope.floors_at(target)
        start = self._trail[-1] if self._trail else self._first_guess(target)
        series = polytope.weights(self._carried_on(start, floors[1])) @ pieces.table
        best = pieces.best(series)
        guessed = pieces.margins(series, pieces.best_threshold(series, best), best)
        selection = self._select(start, best, guessed)
        for _ in range(_ROUNDS):
            self.deadline.check()
            self.deadline.count(2e-9 * pieces.table.size)
            solution = self._dual.solve(selection, floors)
            if solution is None:
                self._widen(selection, best, guessed)
                continue
            point, multipliers, gradient, at_base = solution
            self.reduced = gradient - multipliers @ polytope.rows
            reopened = self._reopen(selection, point, guessed)
            if not (self.admit(selection.kept) or reopened):
                self._trail = [*self._trail[-1:], point]
                bound = at_base + polytope.bound(point, self.reduced, multipliers, floors)
                return Solved(point, bound, multipliers[1] / polytope.span)
        raise UnverifiedError("the periods in doubt did not settle")

    def solve_tilted(self, target: float | None, tilt: Floats) -> Solved:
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

    def _carried_on(self, start: Floats, floor: float) -> Floats:
        """The last answer, moved along the line from the one before if the target is near."""
        if len(self._trail) < 2:
            return start
        step, gain = start - self._trail[0], self.polytope.rows[1]
        wanted, gained = floor - gain @ start, gain @ step
        if abs(wanted) >= 3 * abs(gained):
            return start
        return np.clip(start + step * wanted / gained, self.polytope.lower, self.polytope.upper)

    def _select(self, start: Floats, best: Indices, guessed: Floats) -> Selection:
        # Timings change little when these factors are halved or doubled.
        held, above = np.count_nonzero(start), np.count_nonzero(guessed > 0)
        count = 30 + 2 * int(held) + 4 * math.isqrt(min(above, guessed.size - above))
        selection = Selection(self.worth_keeping(start), self._dual.basic_pieces, best[guessed > 0])
        self._open(selection, best[_smallest(np.abs(guessed), count)])
        return selection

    def _open(self, selection: Selection, pieces: Indices) -> None:
        """Make columns of these pieces, and of any settled pieces in the open slots."""
        opened = np.concatenate([selection.open, pieces])
        touched = np.zeros(self._pieces.caps.size, dtype=bool)
        touched[self._pieces.slots(opened)] = True
        unsettled = touched[self._pieces.slots(selection.settled)]
        opened = np.sort(np.concatenate([opened, selection.settled[unsettled]]))
        selection.open = opened[np.concatenate([[True], opened[1:] != opened[:-1]])]
        selection.settled = selection.settled[~unsettled]

    def _widen(self, selection: Selection, best: Indices, guessed: Floats) -> None:
        """Settled pieces can leave a round unbounded, so open more."""
        before = selection.open.size, selection.kept.sum()
        self._open(selection, best[_smallest(np.abs(guessed), 4 * selection.open.size)])
        selection.kept[:] = True
        restarted = self._dual.forget_basis()
        if (selection.open.size, selection.kept.sum()) == before and not restarted:
            raise UnverifiedError("the dual program has no optimum")

    def _reopen(self, selection: Selection, point: Floats, guessed: Floats) -> bool:
        """Open the slots that the round valued too low. False if there are none."""
        pieces, threshold = self._pieces, point[-1]
        series = self.polytope.weights(point) @ pieces.table
        best = pieces.best(series)
        valued = np.zeros(best.size)
        settled, opened = selection.settled, selection.open
        valued[pieces.slots(settled)] = pieces.margins(series, threshold, settled)
        np.maximum.at(valued, pieces.slots(opened), pieces.margins(series, threshold, opened))
        errors = np.maximum(pieces.margins(series, threshold, best), 0.0) - valued
        wrong = np.flatnonzero(errors > 1e-11)
        if wrong.size:
            # Those that turn soonest, on the way from the guess to this point, matter most.
            lateness = np.abs(guessed[wrong]) / errors[wrong]
            self._open(selection, best[wrong[_smallest(lateness, opened.size)]])
        return bool(wrong.size)


def _smallest(values: Floats, count: int) -> Indices:
    return np.arange(values.size) if count >= values.size else values.argpartition(count)[:count]
