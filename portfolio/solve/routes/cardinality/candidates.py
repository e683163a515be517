"""A candidate is an asset with a range of weights. A portfolio selects at most one per asset."""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from portfolio.arguments import Floats, Indices
from portfolio.errors import InfeasibleError, UnboundedError
from portfolio.limits.holdings import HELD_THRESHOLD, Cardinality
from portfolio.limits.rules import SumRule
from portfolio.solve.problem import Problem
from portfolio.solve.tolerances import WEIGHT_ROUNDING
from portfolio.text import capitalised, counted, listing, percent

#: A selection holds the indices of some candidates, in ascending order.
Selection: TypeAlias = tuple[int, ...]
#: A range is empty only if its lower bound exceeds its upper bound by more than this, so that a
#: minimum position equal to a cap survives rounding.
_EMPTY_RANGE = 1e-12


@dataclass(frozen=True, eq=False)
class Candidates:
    """This class lists the candidates, each as an asset (`owner`) and a range of weights.

    With a buy-in, an asset has a long candidate and a short one, each from the buy-in on. Without
    one, a single candidate covers both sides.
    """

    cardinality: Cardinality
    owner: Indices
    lower: Floats
    upper: Floats
    #: These are the bounds of each position with no minimum position, cash included.
    floors: Floats
    caps: Floats

    @classmethod
    def of(cls, problem: Problem, cardinality: Cardinality | None = None) -> "Candidates":
        """List the candidates, or raise InfeasibleError if sums alone rule out every selection."""
        cardinality = cardinality or problem.cardinality
        assert cardinality is not None
        floors, caps = problem.position_ranges
        if not np.isfinite(floors[: cardinality.assets]).all():
            raise UnboundedError(
                "A limit on the holdings needs a limit on every position. Give short sales and "
                "borrowing a floor, or cap the gross exposure."
            )
        low = floors[: cardinality.assets]
        high = caps[: cardinality.assets]
        buy_in = cardinality.buy_in
        sides = [(np.maximum(low, buy_in), high), (low, np.minimum(high, -buy_in))]
        lower, upper = np.hstack(sides if buy_in else [(low, high)])
        usable = (lower <= upper + _EMPTY_RANGE) & (np.maximum(upper, -lower) > HELD_THRESHOLD)
        owner = np.flatnonzero(usable) % cardinality.assets
        candidates = cls(
            cardinality, owner, np.minimum(lower, upper)[usable], upper[usable], floors, caps
        )
        # Turnover and gross exposure narrow the ranges too, and the message must not blame a weight
        # bound for that.
        without_kinks = [r for r in problem.rules if not (isinstance(r, SumRule) and r.has_kinks)]
        if len(without_kinks) == len(problem.rules):
            candidates._check(problem)
        else:
            with contextlib.suppress(UnboundedError):
                cls.of(problem.with_only(without_kinks), cardinality)
        return candidates

    def with_fixed(self, weights: Floats) -> "Candidates":
        """Add a candidate that leaves each asset at its weight, where one of its ranges allows."""
        held = weights[self.owner]
        fits = (
            (self.lower - WEIGHT_ROUNDING <= held)
            & (held <= self.upper + WEIGHT_ROUNDING)
            & (np.abs(held) > HELD_THRESHOLD)
        )
        return replace(
            self,
            owner=np.append(self.owner, self.owner[fits]),
            lower=np.append(self.lower, held[fits]),
            upper=np.append(self.upper, held[fits]),
        )

    @cached_property
    def required(self) -> frozenset[int]:
        """Return the assets that must be held, because their bounds exclude zero."""
        excludes_zero = (self.floors > HELD_THRESHOLD) | (self.caps < -HELD_THRESHOLD)
        return frozenset(np.flatnonzero(excludes_zero[: self.cardinality.assets]).tolist())

    @cached_property
    def cash(self) -> Indices:
        """Return the column of cash, or no column if cash cannot be held."""
        return np.arange(self.cardinality.assets, self.floors.size)

    def of_weights(self, weights: Floats) -> Selection:
        """Select, for each asset that is held, the candidate on its side of zero."""
        held = weights[self.owner]
        fits = np.where(held > 0, self.upper > 0, self.lower < 0) & (np.abs(held) > HELD_THRESHOLD)
        first = np.unique(self.owner[fits], return_index=True)[1]
        return tuple(sorted(np.flatnonzero(fits)[first].tolist()))

    def ranges(
        self, selection: Selection, included: Selection | None = None
    ) -> tuple[Indices, Floats, Floats]:
        """Return a selection's columns, with cash last, and their lower and upper bounds.

        If `included` is given, only those candidates keep the minimum position.
        """
        chosen = np.array(selection, dtype=np.intp)
        columns, lower, upper = self.owner[chosen], self.lower[chosen], self.upper[chosen]
        if included is not None:
            kept = np.array([candidate in included for candidate in selection], dtype=bool)
            lower = np.where(kept, lower, np.maximum(np.minimum(lower, 0), self.floors[columns]))
            upper = np.where(kept, upper, np.minimum(np.maximum(upper, 0), self.caps[columns]))
        if not self.cash.size:
            return columns, lower, upper
        floor, cap = self.floors[-1], self.caps[-1]
        return np.append(columns, self.cash), np.append(lower, floor), np.append(upper, cap)

    def constrain(self, weights: cp.Expression) -> list[cp.Constraint]:
        """Formulate the cardinality limit with a binary variable for each candidate."""
        cardinality = self.cardinality
        if not self.owner.size:
            return [weights[: cardinality.assets] == 0, cp.Constant(cardinality.least) <= 0]
        selected = cp.Variable(self.owner.size, boolean=True)
        entries = self.owner, np.arange(self.owner.size)
        membership = sp.csr_array(
            (np.ones(self.owner.size), entries), (cardinality.assets, selected.size)
        )
        held = weights[: cardinality.assets]
        return [
            held >= (membership * self.lower) @ selected,
            held <= (membership * self.upper) @ selected,
            membership @ selected <= 1,
            cp.sum(selected) >= cardinality.least,
            cp.sum(selected) <= cardinality.most,
        ]

    def _check(self, problem: Problem) -> None:
        cardinality, assets = self.cardinality, problem.market.assets
        holdable, max_count, min_count = {*self.owner.tolist()}, cardinality.most, cardinality.least
        largest_caps = np.sort(np.maximum(self.caps[[*holdable]], 0.0))[::-1][:max_count]
        capacity = largest_caps.sum() + self.caps[self.cash].sum()
        budget = 1 - self.floors[self.cash].sum()
        committed = (
            max(min_count, len(self.required)) * cardinality.buy_in * (self.lower >= 0).all()
        )
        is_stated = cardinality.is_buy_in_stated
        size = "the minimum position" if is_stated else percent(cardinality.buy_in)
        remedy = "Lower the minimum position" if is_stated else "Set a smaller minimum position"
        if small := sorted(self.required - holdable):
            cause = f"{listing(assets[small])} must be held, but below {size}. {remedy}"
        elif min_count > min(max_count, len(holdable)):
            cause = (
                f"Only {counted(min(max_count, len(holdable)), 'asset')} can be held within the "
                "other limits. Ask for fewer, or add assets"
            )
        elif not holdable:
            cause = (
                "No asset may be held at the minimum position or above. Lower it, or raise the caps"
            )
        elif capacity < 1 - WEIGHT_ROUNDING:
            product = f"{largest_caps.size} \N{MULTIPLICATION SIGN} {percent(largest_caps[0])} = "
            times = product if np.ptp(largest_caps) == 0 else ""
            required = 1 - capacity + largest_caps.sum()
            cause = (
                f"The caps then allow only {times}{percent(largest_caps.sum())}, "
                f"but {percent(required)} must be placed. Raise the caps to "
                f"{percent(required / largest_caps.size, math.ceil)}, or allow more holdings"
            )
        elif len(self.required) > max_count:
            cause = (
                f"Floors and forced names already bring in {counted(len(self.required), 'asset')}. "
                f"Allow {len(self.required)} holdings, or force fewer in"
            )
        elif committed > budget + WEIGHT_ROUNDING:
            count = round(committed / cardinality.buy_in)
            cause = (
                f"{counted(count, 'holding')} would take at least {percent(committed)}. "
                f"{'Lower the minimum position to' if is_stated else 'Set a minimum position of'} "
                f"{percent(budget / count, math.floor)}, or hold fewer"
            )
        else:
            return
        label = cardinality.label
        raise InfeasibleError(f"{capitalised(label)} cannot be met. {cause}.", conflict=(label,))
