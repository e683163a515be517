"""Semivariance against a second measure at one target: its two ends, and the points between.

This is the epsilon-constraint procedure of Kandasamy (2008), section 5.1. One period and several
share it.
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


class Scored(Protocol):
    @property
    def risk(self) -> float:
        """The second measure, recomputed from the solution."""


Point = TypeVar("Point", bound=Scored)


def target_at(position: float, ends: tuple[float, float]) -> float:
    return ends[1] - (1 - position) * (ends[1] - ends[0])


def targets_of(
    levels: int | list[float], ends: tuple[float, float], resolution: float
) -> list[tuple[float, float]]:
    """Each level's position and target. A count gives one level on a range with no width."""
    width = ends[1] - ends[0]
    if isinstance(levels, int):
        positions = np.linspace(0, 1, levels if width > resolution else 1).tolist()
        return [(position, target_at(position, ends)) for position in positions]
    return [((target - ends[0]) / max(width, resolution), target) for target in levels]


class TradeOff(ABC, Generic[Point]):
    """A balance of 0 is the least second measure, and one of 1 the least semivariance."""

    #: The least cap leaves no interior. These shares of `scale` are added to it, in turn.
    slacks: tuple[float, ...] = (1e-6, 1e-5, 1e-4)

    def __init__(self, measure: RiskMeasure, scale: float) -> None:
        self.measure, self._unit = measure, scale ** (2 if measure.squared else 1)

    @abstractmethod
    def find_least_risk(self) -> Point:
        """The least second measure, whatever its semivariance."""

    @abstractmethod
    def find_least_squares(self) -> Point:
        """The least semivariance, whatever its second measure."""

    @abstractmethod
    def find_capped(self, cap: float) -> Point:
        """The least semivariance under a cap that lies between the two ends."""

    def may_tie(self) -> bool:
        """False if it is known that nothing with the least risk has a lower semivariance."""
        return True

    @cached_property
    def min_risk_at(self) -> Point:
        return self.find_least_risk()

    @cached_property
    def least_squares(self) -> Point:
        return self.find_least_squares()

    @property
    def is_single_point(self) -> bool:
        return self.least_squares.risk - self.min_risk_at.risk <= 2 * self.slacks[0] * self._unit

    def balances(self, count: int) -> list[float]:
        return [1.0] if self.is_single_point else np.linspace(0.0, 1.0, count).tolist()

    def cap_at(self, balance: float) -> float:
        if balance == 1:
            return self.least_squares.risk
        return (1 - balance) * self.min_risk_at.risk + balance * self.least_squares.risk

    def at_balance(self, balance: float) -> Point:
        return self.at_cap(self.cap_at(balance))

    def at_cap(self, cap: float) -> Point:
        if cap >= self.least_squares.risk:
            return self.least_squares
        low, high = self.min_risk_at.risk, self.least_squares.risk
        if cap < low - 1e-8 * self._unit:
            raise InfeasibleError(
                f"At this target the least {self.measure.label} is "
                f"{percent(self.measure.root(low), math.ceil)}, so a cap of "
                f"{percent(self.measure.root(cap))} cannot be met. Raise the cap to that, or lower "
                "the target.",
                reachable=(low, high),
            )
        if high - low <= 1e-8 * self._unit:
            return self.least_squares
        if cap <= low + self.slacks[0] * self._unit and not self.may_tie():
            return self.min_risk_at
        if cap > low + self.slacks[-1] * self._unit:
            return self.find_capped(cap)
        for eased in dict.fromkeys(max(cap, low + slack * self._unit) for slack in self.slacks):
            if eased >= high:
                return self.least_squares
            with contextlib.suppress(SolverError):
                return self.find_capped(eased)
        return self.min_risk_at
