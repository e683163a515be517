"""Shapes that a measure can declare, each of which has a fast route in the solver layer.

Below, L is the loss in a period, m the mean return and (v)+ is max(v, 0).
"""

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Hinge:
    """The term slope * E[(L + mean * m + level - reach * t)+], with t a threshold."""

    slope: float
    mean: float = 0.0
    level: float = 0.0
    reach: float = 0.0


@dataclass(frozen=True)
class HingeSum:
    """The least, over t, of mean * m + threshold_cost * t + the hinges. t's floor is 0 or -inf."""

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

    The sum is divided by the number of periods. Counting every period, it is the variance under
    the market's covariance, for which `ddof` sets the sample's divisor.
    """

    downside_only: bool
    target: float | None = None
    ddof: int = 0


@dataclass(frozen=True)
class MeanAndDeviation:
    """times * (multiple * standard deviation - m), whose frontier is a part of variance's."""

    multiple: float
    ddof: int
    times: float = 1.0


FastForm: TypeAlias = HingeSum | DrawdownTail | Squares | MeanAndDeviation
