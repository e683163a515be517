"""Limits on which assets are held, and how many (Satchell and Scowcroft 2003, section 1.4)."""

import math
import sys
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio.arguments import Floats, fraction, names_of, set_fields, whole
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.rules import BoundRule, Rule, Use
from portfolio.public import public
from portfolio.text import counted, listing, percent

DEFAULT_BUY_IN = 0.01
#: A smaller weight than this does not count as a holding.
HELD_THRESHOLD = 1e-7
#: In a table of limits, a row whose name ends like this is a count and not a share of the budget.
COUNT = "on the number of holdings"


@public
@dataclass(frozen=True)
class HoldingsLimit(Limit):
    """Cardinality and buy-in constraints: how many assets are held, which, and how little of each.

    Cash does not count as a holding. A cardinality limit or a buy-in threshold makes the problem
    non-convex. The optimum is then searched for, and is "best found" unless a bound proves it.

    Args:
        at_most: The greatest number of holdings, or None for no limit.
        exactly: The exact number of holdings. Give this or `at_most`, or neither.
        buy_in: The buy-in threshold as a fraction: each position, long or short, is zero or at
            least this large. None means no threshold, except that `exactly` and `forced` need one
            and take 1%.
        forced: The assets that must be held long, at the buy-in or more.
        banned: The assets that must not be held.
        prove: Whether to spend the time limit, after the search, on an integer program that may
            prove the result optimal.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.Variance(), limits=[pf.HoldingsLimit(at_most=2)])
        >>> int((best.weights > 0).sum())
        2
    """

    at_most: int | None = None
    exactly: int | None = None
    buy_in: float | None = None
    forced: Sequence[Hashable] = ()
    banned: Sequence[Hashable] = ()
    prove: bool = False

    def __post_init__(self) -> None:
        if self.at_most is not None and self.exactly is not None:
            raise DataError("at_most and exactly both set the number of holdings. Give only one.")
        for name in "at_most", "exactly":
            if (count := getattr(self, name)) is not None:
                set_fields(self, **{name: whole(name, count, 1)})
        for name in "forced", "banned":
            set_fields(self, **{name: tuple(dict.fromkeys(names_of(getattr(self, name))))})
        if self.buy_in is not None:
            set_fields(self, buy_in=fraction("buy_in", self.buy_in))
        if (self.exactly or self.forced) and self.buy_in is not None and self.buy_in < 1e-5:
            raise DataError(
                "An exact count or a forced asset needs a minimum position, or any tiny weight "
                "would count as a holding. Give one of 0.001% or more, such as "
                f"{percent(DEFAULT_BUY_IN)}."
            )
        if both := [asset for asset in self.forced if asset in self.banned]:
            raise InfeasibleError(
                f"{listing(both)} cannot be both forced in and banned. Remove one of the two."
            )

    @property
    def threshold(self) -> float:
        return (DEFAULT_BUY_IN if self.exactly else 0.0) if self.buy_in is None else self.buy_in

    @property
    def kind(self) -> LimitKind:
        is_cardinality = self.at_most or self.exactly or self.threshold
        return LimitKind.CARDINALITY if is_cardinality else LimitKind.NAMED_ASSETS

    @property
    def label(self) -> str:
        cardinality = Cardinality.of([self], sys.maxsize)
        parts = [] if cardinality is None else [cardinality.label]
        if self.banned:
            parts.append(f"the ban on {listing(self.banned, 3)}")
        if self.forced:
            parts.append(f"the requirement to hold {listing(self.forced, 3)}")
        return listing(parts) or "the limit on holdings"

    @property
    def convex_part(self) -> "HoldingsLimit | None":
        if self.is_convex:
            return self
        named = HoldingsLimit(forced=self.forced, banned=self.banned)
        return named if self.forced or self.banned else None

    @property
    def required_assets(self) -> tuple[Hashable, ...]:
        return tuple(self.forced)

    def restricted_to(self, assets: Container[Hashable]) -> "HoldingsLimit | None":
        forced, banned = ([a for a in each if a in assets] for each in (self.forced, self.banned))
        if self.is_convex and not (forced or banned):
            return None
        return replace(self, forced=forced, banned=banned)

    def rules(self, market: Market) -> list[Rule]:
        """Express the forced and banned assets, which are convex and so suit every model."""
        buy_in, rules = self.threshold or DEFAULT_BUY_IN, []
        for kind, assets, at_most, level in (
            (BoundRule, self.forced, False, buy_in),
            (_BanRule, self.banned, True, 0.0),
            (_BanRule, self.banned, False, 0.0),
        ):
            names, columns = tuple(map(str, assets)), market.locate(assets, "HoldingsLimit")
            rules.append(
                kind(listing(names, 3), at_most, names, columns, np.full(len(names), level))
            )
        return [rule for rule in rules if rule.names]


def with_cardinality(limits: Iterable[Limit], count: int) -> tuple[Limit, ...]:
    """Return the limits with another number of holdings. An exact count stays exact."""
    others, holdings_limits = _split(limits)
    counts = [
        replace(limit, exactly=count) if limit.exactly else replace(limit, at_most=count)
        for limit in holdings_limits or [HoldingsLimit()]
    ]
    return (*others, *counts)


def without_proof(limits: Iterable[Limit]) -> tuple[Limit, ...]:
    """Return the limits with no request for a proof, for work that solves them many times."""
    others, holdings_limits = _split(limits)
    return (*others, *(replace(limit, prove=False) for limit in holdings_limits))


def _split(limits: Iterable[Limit]) -> tuple[list[Limit], list[HoldingsLimit]]:
    listed = [*limits]
    holdings_limits = [limit for limit in listed if isinstance(limit, HoldingsLimit)]
    return [limit for limit in listed if limit not in holdings_limits], holdings_limits


@dataclass(frozen=True, eq=False)
class _BanRule(BoundRule):
    @property
    def label(self) -> str:
        return f"the ban on {'' if self.at_most else 'short sales of '}{self.subject}"

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        held = float(np.abs(weights[self.columns]).sum())
        return [Use(f"ban on {self.subject}", 0.0, held, -held)] if self.at_most else []

    def advice(self, slack: float) -> str:
        return f"lift {self.label}"


@dataclass(frozen=True)
class Cardinality:
    """The non-convex part of all a problem's HoldingsLimits, on its first `assets` columns.

    `least` and `most` bound the number of holdings.
    """

    assets: int
    least: int
    most: int
    buy_in: float
    prove: bool
    #: This is False if the buy-in is only the default that an exact count takes.
    is_buy_in_stated: bool = True

    @classmethod
    def of(cls, limits: Sequence[Limit], assets: int) -> "Cardinality | None":
        holdings_limits = _split(limits)[1]
        least = max((limit.exactly or 0 for limit in holdings_limits), default=0)
        most = min(
            [assets, *(limit.exactly or limit.at_most or assets for limit in holdings_limits)]
        )
        buy_in = max((limit.threshold for limit in holdings_limits), default=0.0)
        if most == assets and not buy_in:
            return None
        is_stated = any(limit.buy_in and limit.buy_in == buy_in for limit in holdings_limits)
        return cls(
            assets, least, most, buy_in, any(limit.prove for limit in holdings_limits), is_stated
        )

    @property
    def label(self) -> str:
        if self.least or self.most < self.assets:
            count = counted(self.least or self.most, "holding")
            limit = f"the limit of {'exactly' if self.least else 'at most'} {count}"
            if not self.buy_in:
                return limit
            if self.is_buy_in_stated:
                return f"{limit} with a minimum position of {percent(self.buy_in)}"
            return f"{limit} of {percent(self.buy_in)} or more"
        return f"the minimum position of {percent(self.buy_in)}"

    def _position_sizes(self, weights: Floats) -> Floats:
        sizes = np.abs(weights[: self.assets])
        return sizes[sizes > HELD_THRESHOLD]

    def excess(self, weights: Floats) -> float:
        sizes = self._position_sizes(weights)
        below_buy_in = self.buy_in - sizes.min(initial=math.inf)
        return float(max(sizes.size - self.most, self.least - sizes.size, below_buy_in))

    def uses(self, weights: Floats, tolerance: float) -> list[Use]:
        sizes, rows = self._position_sizes(weights), []
        if self.most < self.assets or self.least:
            slack = -abs(sizes.size - self.least) if self.least else self.most - sizes.size
            name = f"{'requirement' if self.least else 'cap'} {COUNT}"
            rows.append(Use(name, float(self.most), float(sizes.size), float(slack)))
        if self.buy_in and sizes.size:
            rows.append(Use("buy-in", self.buy_in, sizes.min(), sizes.min() - self.buy_in))
        return rows
