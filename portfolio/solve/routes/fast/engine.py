"""What the two fast engines share: their result, and the choice of assets to work on."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.polytope import Polytope

#: Up to this many variables, leaving some out saves less than checking them costs.
_FEW = 30


class Solved(NamedTuple):
    """An engine's result. Risks are in units of the data's scale.

    `bound` is a proven lower bound on the least risk. `slope` is the rise of the least risk for
    each unit of target return.
    """

    point: Floats
    bound: float
    slope: float


class Engine(ABC):
    """Finds the least risk at one target after another, each time starting from the last.

    Most moves stay at zero along a frontier. An engine leaves those out, and takes in
    any whose reduced cost shows that it would help.
    """

    route: str

    def __init__(self, polytope: Polytope, richest: Floats | None, deadline: Deadline) -> None:
        self.polytope = polytope
        self.deadline = deadline
        self.reduced = np.zeros(polytope.size)
        # Mixes of the last answer and the richest point reach every target above the last.
        self._always = ~np.isfinite(polytope.lower)
        self._keeps_all = richest is None or polytope.size <= _FEW
        if richest is None or self._keeps_all:
            self._always[:] = True
        else:
            self._always[: richest.size] |= richest > 0

    @abstractmethod
    def solve(self, target: float | None) -> Solved:
        """The least risk with a mean return of at least `target`."""

    def worth_keeping(self, point: Floats) -> NDArray[np.bool_]:
        """The variables in use at a point, and a few that were nearest to being used."""
        if self._keeps_all:
            return self._always
        kept = self._always | (point > 1e-12)
        self._take(kept, ~kept, 4 + kept.sum() // 5)
        return kept

    def admit(self, kept: NDArray[np.bool_]) -> bool:
        """Mark the left-out variables that would help most. False if none would."""
        if self._keeps_all:
            return False
        helpful = ~kept & (self.reduced < -1e-11)
        if found := bool(helpful.any()):
            self._take(kept, helpful, 10 + kept.sum() // 2)
        return found

    def _take(self, kept: NDArray[np.bool_], candidates: NDArray[np.bool_], most: int) -> None:
        places = np.flatnonzero(candidates)
        kept[places[np.argsort(self.reduced[places])[:most]]] = True
