"""Floors and caps on single assets, on groups and on cash."""

import math
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from portfolio.arguments import ByAsset, Floats, among, by_asset, number, store
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.rules import BoundRule, NoShortsRule, Rule, SumRule
from portfolio.text import listing


@dataclass(frozen=True)
class WeightBounds(Limit):
    """A floor and a cap on each asset's weight.

    Each is a number, a mapping by asset, or None for no limit. An asset that a mapping leaves
    out has a floor of zero and no cap. A negative floor allows short sales, and a positive one
    forces the asset in. Without any WeightBounds a portfolio is long-only.
    """

    lower: float | ByAsset | None = 0.0
    upper: float | ByAsset | None = None

    def __post_init__(self) -> None:
        store(self, lower=_levels("lower", self.lower, -math.inf))
        store(self, upper=_levels("upper", self.upper, math.inf))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.WEIGHTS

    @property
    def label(self) -> str:
        return "the floors and caps on weights"

    @property
    def required_assets(self) -> tuple[Hashable, ...]:
        floors = self.lower if isinstance(self.lower, Mapping) else {}
        return tuple(asset for asset, floor in floors.items() if floor > 0)

    def restricted_to(self, assets: Container[Hashable]) -> "WeightBounds":
        return WeightBounds(among(self.lower, assets), among(self.upper, assets))

    def rules(self, market: Market) -> list[Rule]:
        floors = _lay_out(self.lower, market, unnamed=0.0, absent=-math.inf)
        caps = _lay_out(self.upper, market, unnamed=math.inf, absent=math.inf)
        # Floors of zero, floors that force an asset in and floors on short sales are separate
        # rules, so that a remedy moves only the kind that is at fault.
        return [
            *_bound_rule(NoShortsRule, market, floors, floors == 0, at_most=False),
            *_bound_rule(BoundRule, market, floors, floors > 0, at_most=False),
            *_bound_rule(BoundRule, market, floors, floors < 0, at_most=False),
            *_bound_rule(BoundRule, market, caps, caps < math.inf, at_most=True),
        ]


@dataclass(frozen=True)
class GroupLimit(Limit):
    """A floor and a cap on the summed weight of some assets. None means no limit."""

    name: str
    assets: Sequence[Hashable]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        given: object = self.assets
        if isinstance(given, str) or not isinstance(given, Iterable) or not (listed := [*given]):
            raise DataError(f"The group {self.name} needs a list of one or more assets.")
        store(self, name=str(self.name), assets=tuple(dict.fromkeys(listed)))
        store(self, lower=_level("lower", self.lower, -math.inf))
        store(self, upper=_level("upper", self.upper, math.inf))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.GROUP

    @property
    def label(self) -> str:
        return f"the limit on {self.name}"

    def restricted_to(self, assets: Container[Hashable]) -> "GroupLimit | None":
        if members := [asset for asset in self.assets if asset in assets]:
            return replace(self, assets=members)
        if (self.lower or 0) > 0 or (self.upper or 0) < 0:
            raise InfeasibleError(
                f"No asset of {self.name} is among those to choose from, so its "
                f"{'floor' if (self.lower or 0) > 0 else 'cap'} cannot be met. Remove that limit, "
                "or choose from more assets.",
                conflict=(self.label,),
            )
        return None

    def rules(self, market: Market) -> list[Rule]:
        members = np.zeros(market.size)
        members[market.locate(self.assets, f"The group {self.name}")] = 1.0
        return [
            SumRule.plain(self.name, at_most, level, members)
            for at_most, level in ((False, self.lower), (True, self.upper))
            if level is not None
        ]


@dataclass(frozen=True)
class CashBounds(Limit):
    """A floor and a cap on cash, for a call that gives `cash_rate`. None means no limit.

    A negative floor allows borrowing at the cash rate. Without it, cash lies between 0 and 1.
    """

    lower: float | None = 0.0
    upper: float | None = 1.0

    def __post_init__(self) -> None:
        store(self, lower=_level("lower", self.lower, -math.inf))
        store(self, upper=_level("upper", self.upper, math.inf))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.CASH

    @property
    def label(self) -> str:
        return "the limits on cash"

    def rules(self, market: Market) -> list[Rule]:
        if market.cash_rate is None:
            raise DataError("CashBounds needs cash to be on offer. Give cash_rate as well.")
        column = np.array([market.size - 1])
        return [
            BoundRule("cash", at_most, ("cash",), column, np.array([level]))
            for at_most, level in ((False, self.lower), (True, self.upper))
            if level is not None
        ]


def _level(name: str, value: object, absent: float) -> float | None:
    if value is None or (isinstance(value, Real) and value == absent):
        return None
    return number(name, value)


def _levels(name: str, value: object, absent: float) -> float | dict[Hashable, float] | None:
    if not isinstance(value, Iterable) or isinstance(value, str):
        return _level(name, value, absent)
    levels = by_asset(name, value, infinite=True)
    if -absent in levels.values():
        raise DataError(f"{name} cannot be {-absent}. For no limit, give {absent}.")
    return levels


def _lay_out(levels: object, market: Market, unnamed: float, absent: float) -> Floats:
    if isinstance(levels, Mapping):
        return market.spread(levels, "WeightBounds", unnamed)
    return np.full(len(market.assets), absent if levels is None else levels)


def _bound_rule(
    kind: type[BoundRule], market: Market, levels: Floats, chosen: np.ndarray, at_most: bool
) -> list[Rule]:
    columns = np.flatnonzero(chosen & np.isfinite(levels))
    if not columns.size:
        return []
    assets = market.assets.tolist()
    names = tuple(str(assets[column]) for column in columns.tolist())
    subject = "each asset" if 1 < len(names) == len(market.assets) else listing(names, most=3)
    return [kind(subject, at_most, names, columns, levels[columns])]
