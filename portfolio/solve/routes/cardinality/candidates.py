"""The ways in which each asset can be held. A portfolio picks at most one of them for an asset."""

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
from portfolio.text import capitalised, counted, listing, percent

#: The numbers of some options, in rising order.
Pick: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Options:
    """Each is an asset and a range of weights: long or short from the buy-in on, or either way."""

    holdings: Cardinality
    owner: Indices
    lower: Floats
    upper: Floats
    #: The range of each position with no buy-in, cash included.
    floors: Floats
    caps: Floats

    @classmethod
    def of(cls, problem: Problem, holdings: Cardinality | None = None) -> "Options":
        """Raises InfeasibleError where sums alone show that no pick can do."""
        holdings = holdings or problem.cardinality
        assert holdings is not None
        floors, caps = problem.position_ranges
        if not np.isfinite(floors[: holdings.assets]).all():
            raise UnboundedError(
                "A limit on the holdings needs a limit on every position. Give short sales and "
                "borrowing a floor, or cap the gross exposure."
            )
        low, high, step = floors[: holdings.assets], caps[: holdings.assets], holdings.buy_in
        sides = [(np.maximum(low, step), high), (low, np.minimum(high, -step))]
        lower, upper = np.hstack(sides if step else [(low, high)])
        usable = (lower <= upper + 1e-12) & (np.maximum(upper, -lower) > HELD_THRESHOLD)
        owner = np.flatnonzero(usable) % holdings.assets
        options = cls(
            holdings, owner, np.minimum(lower, upper)[usable], upper[usable], floors, caps
        )
        # Turnover and gross exposure narrow the ranges too, and no bound must take their blame.
        plain = [r for r in problem.rules if not (isinstance(r, SumRule) and r.has_kinks)]
        if len(plain) == len(problem.rules):
            options._check(problem)
        else:
            with contextlib.suppress(UnboundedError):
                cls.of(problem.with_only(plain), holdings)
        return options

    def with_fixed(self, weights: Floats) -> "Options":
        """Add the option of leaving an asset at this weight, where one of its ranges allows."""
        held = weights[self.owner]
        fits = (
            (self.lower - 1e-9 <= held)
            & (held <= self.upper + 1e-9)
            & (np.abs(held) > HELD_THRESHOLD)
        )
        return replace(
            self,
            owner=np.append(self.owner, self.owner[fits]),
            lower=np.append(self.lower, held[fits]),
            upper=np.append(self.upper, held[fits]),
        )

    @cached_property
    def needed(self) -> frozenset[int]:
        """The assets whose bounds leave out zero."""
        off = (self.floors > HELD_THRESHOLD) | (self.caps < -HELD_THRESHOLD)
        return frozenset(np.flatnonzero(off[: self.holdings.assets]).tolist())

    @cached_property
    def cash(self) -> Indices:
        """Its column, if it is on offer."""
        return np.arange(self.holdings.assets, self.floors.size)

    def of_weights(self, weights: Floats) -> Pick:
        """For each asset that is held, the option on its side of zero."""
        held = weights[self.owner]
        fits = np.where(held > 0, self.upper > 0, self.lower < 0) & (np.abs(held) > HELD_THRESHOLD)
        first = np.unique(self.owner[fits], return_index=True)[1]
        return tuple(sorted(np.flatnonzero(fits)[first].tolist()))

    def ranges(self, pick: Pick, firm: Pick | None = None) -> tuple[Indices, Floats, Floats]:
        """The columns in play, cash last, and their bounds. Only `firm` options keep the buy-in."""
        chosen = np.array(pick, dtype=np.intp)
        columns, lower, upper = self.owner[chosen], self.lower[chosen], self.upper[chosen]
        if firm is not None:
            kept = np.array([option in firm for option in pick], dtype=bool)
            lower = np.where(kept, lower, np.maximum(np.minimum(lower, 0), self.floors[columns]))
            upper = np.where(kept, upper, np.minimum(np.maximum(upper, 0), self.caps[columns]))
        if not self.cash.size:
            return columns, lower, upper
        floor, cap = self.floors[-1], self.caps[-1]
        return np.append(columns, self.cash), np.append(lower, floor), np.append(upper, cap)

    def constrain(self, weights: cp.Expression) -> list[cp.Constraint]:
        """The limit on holdings, with a binary variable for each option."""
        holdings = self.holdings
        if not self.owner.size:
            return [weights[: holdings.assets] == 0, cp.Constant(holdings.least) <= 0]
        taken = cp.Variable(self.owner.size, boolean=True)
        places = self.owner, np.arange(self.owner.size)
        belongs = sp.csr_array((np.ones(self.owner.size), places), (holdings.assets, taken.size))
        held = weights[: holdings.assets]
        return [
            held >= (belongs * self.lower) @ taken,
            held <= (belongs * self.upper) @ taken,
            belongs @ taken <= 1,
            cp.sum(taken) >= holdings.least,
            cp.sum(taken) <= holdings.most,
        ]

    def _check(self, problem: Problem) -> None:
        holdings, assets = self.holdings, problem.market.assets
        holdable, most, least = {*self.owner.tolist()}, holdings.most, holdings.least
        tops = np.sort(np.maximum(self.caps[[*holdable]], 0.0))[::-1][:most]
        room = tops.sum() + self.caps[self.cash].sum()
        spare = 1 - self.floors[self.cash].sum()
        taken = max(least, len(self.needed)) * holdings.buy_in * (self.lower >= 0).all()
        is_stated = holdings.is_buy_in_stated
        size = "the buy-in" if is_stated else percent(holdings.buy_in)
        lower = "Lower the buy-in" if is_stated else "Set a smaller buy-in"
        if small := sorted(self.needed - holdable):
            cause = f"{listing(assets[small])} must be held, but below {size}. {lower}"
        elif least > min(most, len(holdable)):
            cause = (
                f"Only {counted(min(most, len(holdable)), 'asset')} can be held within the other "
                "limits. Ask for fewer, or add assets"
            )
        elif not holdable:
            cause = "No asset may be held at the buy-in or above. Lower it, or raise the caps"
        elif room < 1 - 1e-9:
            times = f"{tops.size} \N{MULTIPLICATION SIGN} {percent(tops[0])} = "
            wanted = 1 - room + tops.sum()
            cause = (
                f"The caps then allow only {times * int(np.ptp(tops) == 0)}{percent(tops.sum())}, "
                f"but {percent(wanted)} must be placed. Raise the caps to "
                f"{percent(wanted / tops.size, math.ceil)}, or allow more holdings"
            )
        elif len(self.needed) > most:
            cause = (
                f"Floors and forced names already bring in {counted(len(self.needed), 'asset')}. "
                f"Allow {len(self.needed)} holdings, or force fewer in"
            )
        elif taken > spare + 1e-9:
            count = round(taken / holdings.buy_in)
            cause = (
                f"{counted(count, 'holding')} would take at least {percent(taken)}. "
                f"{'Lower the buy-in to' if is_stated else 'Set a buy-in of'} "
                f"{percent(spare / count, math.floor)}, or hold fewer"
            )
        else:
            return
        label = holdings.label
        raise InfeasibleError(f"{capitalised(label)} cannot be met. {cause}.", conflict=(label,))
