"""Every limit reduces to one-sided constraints, called rules, which bind or conflict."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.estimates.market import Market
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.outcome import risk_of, risks_of, scaled_risk
from portfolio.text import listing, percent


class Use(NamedTuple):
    """A row of the table of limits. `room` is the slack, which is negative in a breach."""

    limit: str
    allowed: float
    actual: float
    room: float


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """A constraint that `subject` is at most, or at least, some level.

    Slack and excess are shares of the budget or, for a risk, multiples of the market's scale.
    """

    subject: str
    at_most: bool

    @property
    def sign(self) -> float:
        return 1.0 if self.at_most else -1.0

    @property
    def side(self) -> str:
        return "cap" if self.at_most else "floor"

    @property
    @abstractmethod
    def label(self) -> str:
        """The rule as a noun phrase."""

    @abstractmethod
    def excess(self, weights: Floats) -> float:
        """Measure how far the weights violate the rule. It is zero or less if they keep it."""

    @abstractmethod
    def constrain(
        self, weights: cp.Expression, slack: cp.Expression | float
    ) -> list[cp.Constraint]:
        """Write the rule in cvxpy, relaxed by `slack`."""

    @abstractmethod
    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        """Return the rule's rows for the table of limits."""

    @abstractmethod
    def advice(self, slack: float) -> str:
        """Say how to relax the rule by `slack`, as an instruction to the user."""

    def distance(self, slack: float) -> float:
        """Convert a slack to the units in which the caller stated the limit."""
        return slack

    def _label_at(self, level: float) -> str:
        return f"the {self.side} of {percent(level)} on {self.subject}"

    def _advice_to(self, level: float) -> str:
        verb, rounding = ("raise", math.ceil) if self.at_most else ("lower", math.floor)
        return f"{verb} the {self.side} on {self.subject} to {percent(level, rounding)}"


@dataclass(frozen=True, eq=False)
class BoundRule(Rule):
    """A bound on each of some positions."""

    names: tuple[str, ...]
    columns: Indices
    levels: Floats

    @property
    def _uniform(self) -> bool:
        return bool(np.ptp(self.levels) == 0)

    @property
    def label(self) -> str:
        if self._uniform:
            return self._label_at(self.levels[0])
        return f"the {self.side}s on {self.subject}"

    def excess(self, weights: Floats) -> float:
        return float((self.sign * (weights[self.columns] - self.levels)).max())

    def constrain(
        self, weights: cp.Expression, slack: cp.Expression | float
    ) -> list[cp.Constraint]:
        return [self.sign * (weights[self.columns] - self.levels) <= slack]

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        """List the positions at or past their bound, or else the one that comes nearest."""
        held = weights[self.columns]
        slack = self.sign * (self.levels - held)
        binding = np.flatnonzero(slack <= tolerance)
        if not binding.size:
            nearest = slack.argmin()
            name = f"{self.side} on {self.subject if self._uniform else self.names[nearest]}"
            return [Use(name, self.levels[nearest], held[nearest], slack[nearest])]
        rows = []
        for level in np.unique(self.levels[binding]):
            same_level = binding[self.levels[binding] == level]
            worst = same_level[slack[same_level].argmin()]
            names = listing([self.names[index] for index in same_level], most=3)
            rows.append(Use(f"{self.side} on {names}", level, held[worst], slack[worst]))
        return rows

    def advice(self, slack: float) -> str:
        if self._uniform:
            return self._advice_to(self.levels[0] + self.sign * slack)
        points = percent(slack, math.ceil).removesuffix("%")
        return f"{'raise' if self.at_most else 'lower'} {self.label} by {points} points each"


@dataclass(frozen=True, eq=False)
class NoShortsRule(BoundRule):
    """A floor of zero on every asset."""

    @property
    def label(self) -> str:
        return "the ban on short sales"

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        least = weights[self.columns].min()
        return [Use("no short sales", 0.0, least, least)]

    def advice(self, slack: float) -> str:
        return f"allow short sales of {percent(slack, math.ceil)} in each asset"


@dataclass(frozen=True, eq=False)
class SumRule(Rule):
    """A bound on constant + linear @ w + spans @ |w - centre|.

    `spans` are the coefficients of the absolute values. If any is not zero, the rule must be a cap,
    in order to be convex.
    """

    level: float
    linear: Floats
    spans: Floats
    centre: Floats
    constant: float = 0.0

    @classmethod
    def plain(cls, subject: str, at_most: bool, level: float, linear: Floats) -> "SumRule":
        return cls(subject, at_most, level, linear, np.zeros(linear.size), np.zeros(linear.size))

    @cached_property
    def has_kinks(self) -> bool:
        """Whether the rule has absolute values, and so is not linear."""
        return bool(self.spans.any())

    @property
    def label(self) -> str:
        return self._label_at(self.level)

    def amount(self, weights: Floats) -> float:
        distance = self.spans @ np.abs(weights - self.centre) if self.has_kinks else 0.0
        return float(self.constant + self.linear @ weights + distance)

    def excess(self, weights: Floats) -> float:
        return self.sign * (self.amount(weights) - self.level)

    def among(self, columns: Indices) -> "SumRule":
        """Restrict the rule to some of the positions, with the others at zero."""
        from_others = np.delete(self.spans * np.abs(self.centre), columns).sum()
        kept = {name: getattr(self, name)[columns] for name in ("linear", "spans", "centre")}
        return replace(self, constant=self.constant + from_others, **kept)

    def excesses(self, weights: Floats) -> Floats:
        """Compute the excess of each row of weights."""
        amounts = self.constant + weights @ self.linear + np.abs(weights - self.centre) @ self.spans
        return self.sign * (amounts - self.level)

    def constrain(
        self, weights: cp.Expression, slack: cp.Expression | float
    ) -> list[cp.Constraint]:
        amount = self.constant + self.linear @ weights
        if self.has_kinks:
            amount += self.spans @ cp.abs(weights - self.centre)
        return [self.sign * (amount - self.level) <= slack]

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        name = f"{self.side} on {self.subject}"
        return [Use(name, self.level, self.amount(weights), -self.excess(weights))]

    def advice(self, slack: float) -> str:
        return self._advice_to(self.level + self.sign * slack)


@dataclass(frozen=True, eq=False)
class RiskRule(Rule):
    """A cap on a convex measure. For a squared measure, `level` is the cap's square root."""

    level: float
    measure: ConvexMeasure
    market: Market

    @property
    def label(self) -> str:
        return self._label_at(self.level)

    def amount(self, weights: Floats) -> float:
        return self.measure.root(risk_of(self.market, self.measure, weights))

    def excess(self, weights: Floats) -> float:
        return (self.amount(weights) - self.level) / self.market.scale

    def among(self, columns: Indices) -> "RiskRule":
        """Restrict the rule to some of the positions, with the others at zero."""
        return replace(self, market=self.market.among(columns))

    def excesses(self, weights: Floats) -> Floats:
        """Compute the excess of each row of weights."""
        risks = risks_of(self.market, self.measure, weights)
        return (
            (np.sqrt(risks) if self.measure.squared else risks) - self.level
        ) / self.market.scale

    def constrain(
        self, weights: cp.Expression, slack: cp.Expression | float
    ) -> list[cp.Constraint]:
        risk, constraints = scaled_risk(self.market, self.measure, weights)
        return [*constraints, risk <= self.level / self.market.scale + slack]

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        name = f"cap on {self.subject}"
        return [Use(name, self.level, self.amount(weights), -self.excess(weights))]

    def advice(self, slack: float) -> str:
        return self._advice_to(self.level + slack * self.market.scale)

    def distance(self, slack: float) -> float:
        power = 2 if self.measure.squared else 1
        return float((self.level + slack * self.market.scale) ** power - self.level**power)
