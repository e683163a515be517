"""The two fast engines share a result type and the choice of which variables to work on."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.polytope import Polytope

#: Up to this many variables, leaving some out saves less than checking them costs.
_FEW = 30
#: A move above this is in use, and stays in the working set. Anything smaller is solver noise.
_IN_USE = 1e-12
#: A variable enters the working set if its reduced cost is below minus this. A smaller gain could
#: not show in the optimality gap.
_REDUCED_COST_TOLERANCE = 1e-11


class EngineResult(NamedTuple):
    """An engine returns its point with a bound. Risks are in units of the data's scale.

    `bound` is a proven lower bound on the minimum risk. `slope` is the derivative of the minimum
    risk with respect to the target return.
    """

    point: Floats
    bound: float
    slope: float


class Engine(ABC):
    """An engine minimises risk at one target after another, each time from the last solution.

    Most moves stay at zero along a frontier. An engine leaves those out of its working set, and
    adds any whose reduced cost shows that it would help.
    """

    route: str

    def __init__(
        self, polytope: Polytope, max_return_point: Floats | None, deadline: Deadline
    ) -> None:
        self.polytope = polytope
        self.deadline = deadline
        self.reduced = np.zeros(polytope.size)
        # Mixes of the last solution and the highest-return point reach every higher target.
        self._always = ~np.isfinite(polytope.lower)
        self._keeps_all = max_return_point is None or polytope.size <= _FEW
        if max_return_point is None or self._keeps_all:
            self._always[:] = True
        else:
            self._always[: max_return_point.size] |= max_return_point > 0

    @abstractmethod
    def solve(self, target: float | None) -> EngineResult:
        """Minimise the risk with an expected return of at least `target`."""

    def worth_keeping(self, point: Floats) -> NDArray[np.bool_]:
        """Mark the variables in use at a point, and a few more with the lowest reduced costs."""
        if self._keeps_all:
            return self._always
        kept = self._always | (point > _IN_USE)
        self._take(kept, ~kept, 4 + kept.sum() // 5)
        return kept

    def admit(self, kept: NDArray[np.bool_]) -> bool:
        """Add to `kept` the variables that would help most, or return False if none would."""
        if self._keeps_all:
            return False
        helpful = ~kept & (self.reduced < -_REDUCED_COST_TOLERANCE)
        if found := bool(helpful.any()):
            self._take(kept, helpful, 10 + kept.sum() // 2)
        return found

    def _take(self, kept: NDArray[np.bool_], candidates: NDArray[np.bool_], count: int) -> None:
        indices = np.flatnonzero(candidates)
        kept[indices[np.argsort(self.reduced[indices])[:count]]] = True
