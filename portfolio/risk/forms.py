"""The algebraic forms that a measure can declare, each of which has a fast route in the solver.

Below, L is the loss in a period, m is the mean return and (v)+ is max(v, 0).
"""

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Hinge:
    """The term slope * E[(L + mean * m + level - reach * t)+], where t is a threshold."""

    slope: float
    mean: float = 0.0
    level: float = 0.0
    reach: float = 0.0


@dataclass(frozen=True)
class HingeSum:
    """The minimum over t of mean * m + threshold_cost * t + the sum of the hinges.

    The lower bound on t is `threshold_floor`, which is 0 or -inf.
    """

    hinges: tuple[Hinge, ...]
    mean: float = 0.0
    threshold_cost: float = 0.0
    threshold_floor: float = 0.0


@dataclass(frozen=True)
class DrawdownTail:
    """The average of the deepest `share` of the drawdowns."""

    share: float
    from_start: bool


@dataclass(frozen=True)
class Squares:
    """The sum of squared distances from `target`, or from the mean if that is None.

    The sum is divided by the number of periods. If every period counts, it is the variance under
    the market's covariance, and `ddof` sets the sample's divisor.
    """

    downside_only: bool
    target: float | None = None
    ddof: int = 0


@dataclass(frozen=True)
class MeanAndDeviation:
    """The form times * (multiple * standard deviation - m).

    Its frontier is a part of the mean-variance frontier.
    """

    multiple: float
    ddof: int
    times: float = 1.0


FastForm: TypeAlias = HingeSum | DrawdownTail | Squares | MeanAndDeviation
