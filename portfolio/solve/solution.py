"""A `Solution` holds weights that passed the checks. `UnverifiedError` says that none did."""

from dataclasses import dataclass

from portfolio.arguments import Floats
from portfolio.solve.tolerances import GAP_DENOMINATOR_FLOOR


class UnverifiedError(Exception):
    """A route or a solver has no solution that passes the checks, so the next one should try.

    The message gives the reason as a clause, which is quoted in the log and in a `SolverError`.
    """


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution holds checked weights, and figures that are recomputed from them.

    Attributes:
        weights: The weight of each position, with cash last.
        mean: The expected return per period.
        risk: The value of the problem's risk measure.
        route: The name of the method that found the weights.
        gap: How far the objective may be from its optimum, as `relative_gap` measures it.
        proved: Whether the solution is proved optimal, and not merely the best one found.
    """

    weights: Floats
    mean: float
    risk: float
    route: str
    gap: float
    proved: bool = True


def relative_gap(value: float, bound: float) -> float:
    """Return the gap between an objective and its bound, which are in units of the data's scale.

    The gap is a fraction of the objective or, near zero, of a hundredth of the scale.
    """
    return abs(value - bound) / max(abs(value), GAP_DENOMINATOR_FLOOR)
