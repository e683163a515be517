"""Trade semivariance against a second measure at one target: find both ends and points between.

This is the epsilon-constraint procedure of Kandasamy (2008), section 5.1. The single-period and the
multi-period models share it.
"""

import contextlib
import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np

from portfolio.errors import InfeasibleError, SolverError
from portfolio.risk.base import RiskMeasure
from portfolio.text import percent

#: Values of the second measure within this multiple of the risk unit are equal. The ends come from
#: different solves, so this is wider than `EQUAL_RISKS`.
_EQUAL_RISKS = 1e-8


class HasRisk(Protocol):
    @property
    def risk(self) -> float:
        """Return the second measure, recomputed from the solution."""


Point = TypeVar("Point", bound=HasRisk)


def target_at(position: float, ends: tuple[float, float]) -> float:
    return ends[1] - (1 - position) * (ends[1] - ends[0])


def targets_of(
    levels: int | list[float], ends: tuple[float, float], resolution: float
) -> list[tuple[float, float]]:
    """Return each level's position and target. A range with no width gets one level."""
    width = ends[1] - ends[0]
    if isinstance(levels, int):
        positions = np.linspace(0, 1, levels if width > resolution else 1).tolist()
        return [(position, target_at(position, ends)) for position in positions]
    return [((target - ends[0]) / max(width, resolution), target) for target in levels]


class TradeOff(ABC, Generic[Point]):
    """A balance of 0 minimises the second measure, and a balance of 1 minimises semivariance."""

    #: The lowest cap leaves no interior. These multiples of the risk unit are added to it in turn.
    slacks: tuple[float, ...] = (1e-6, 1e-5, 1e-4)

    def __init__(self, measure: RiskMeasure, scale: float) -> None:
        self.measure, self._unit = measure, scale ** (2 if measure.squared else 1)

    @abstractmethod
    def find_min_risk(self) -> Point:
        """Minimise the second measure, whatever the semivariance."""

    @abstractmethod
    def find_min_semivariance(self) -> Point:
        """Minimise the semivariance, whatever the second measure."""

    @abstractmethod
    def find_capped(self, cap: float) -> Point:
        """Minimise the semivariance under a cap that lies between the two ends."""

    def may_tie(self) -> bool:
        """Return False if it is known that no tie for the least risk has a lower semivariance."""
        return True

    @cached_property
    def min_risk(self) -> Point:
        return self.find_min_risk()

    @cached_property
    def least_squares(self) -> Point:
        return self.find_min_semivariance()

    @property
    def is_single_point(self) -> bool:
        return self.least_squares.risk - self.min_risk.risk <= 2 * self.slacks[0] * self._unit

    def balances(self, count: int) -> list[float]:
        return [1.0] if self.is_single_point else np.linspace(0.0, 1.0, count).tolist()

    def cap_at(self, balance: float) -> float:
        if balance == 1:
            return self.least_squares.risk
        return (1 - balance) * self.min_risk.risk + balance * self.least_squares.risk

    def at_balance(self, balance: float) -> Point:
        return self.at_cap(self.cap_at(balance))

    def at_cap(self, cap: float) -> Point:
        if cap >= self.least_squares.risk:
            return self.least_squares
        low, high = self.min_risk.risk, self.least_squares.risk
        if cap < low - _EQUAL_RISKS * self._unit:
            raise InfeasibleError(
                f"At this target the least {self.measure.label} is "
                f"{percent(self.measure.root(low), math.ceil)}, so a cap of "
                f"{percent(self.measure.root(cap))} cannot be met. Raise the cap to that, or lower "
                "the target.",
                reachable=(low, high),
            )
        if high - low <= _EQUAL_RISKS * self._unit:
            return self.least_squares
        if cap <= low + self.slacks[0] * self._unit and not self.may_tie():
            return self.min_risk
        if cap > low + self.slacks[-1] * self._unit:
            return self.find_capped(cap)
        for relaxed_cap in dict.fromkeys(
            max(cap, low + slack * self._unit) for slack in self.slacks
        ):
            if relaxed_cap >= high:
                return self.least_squares
            with contextlib.suppress(SolverError):
                return self.find_capped(relaxed_cap)
        return self.min_risk
