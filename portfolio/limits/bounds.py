"""Lower and upper bounds on single assets, on groups and on cash."""

import math
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from portfolio.arguments import ByAsset, Floats, by_asset, number, restricted_to_assets, set_fields
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.rules import BoundRule, NoShortsRule, Rule, SumRule
from portfolio.public import public
from portfolio.text import listing


@public
@dataclass(frozen=True)
class WeightBounds(Limit):
    """Lower and upper bounds on each asset's weight, also called box constraints.

    Without any WeightBounds, a portfolio is long-only.

    Args:
        lower: The least weight as a fraction: one number, a mapping by asset, or None for no bound.
            An asset that a mapping leaves out has a bound of zero. A negative bound allows short
            sales, and a positive one forces the asset in.
        upper: The greatest weight, in the same forms. An asset that a mapping leaves out has no
            upper bound.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.Variance(), limits=[pf.WeightBounds(upper=0.25)])
        >>> float(best.weights.max().round(4))
        0.25
    """

    lower: float | ByAsset | None = 0.0
    upper: float | ByAsset | None = None

    def __post_init__(self) -> None:
        set_fields(self, lower=_checked_bounds("lower", self.lower, -math.inf))
        set_fields(self, upper=_checked_bounds("upper", self.upper, math.inf))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.WEIGHTS

    @property
    def label(self) -> str:
        return "the floors and caps on weights"

    @property
    def required_assets(self) -> tuple[Hashable, ...]:
        lower_bounds = self.lower if isinstance(self.lower, Mapping) else {}
        return tuple(asset for asset, floor in lower_bounds.items() if floor > 0)

    def restricted_to(self, assets: Container[Hashable]) -> "WeightBounds":
        return WeightBounds(
            restricted_to_assets(self.lower, assets), restricted_to_assets(self.upper, assets)
        )

    def rules(self, market: Market) -> list[Rule]:
        lower_bounds = _bounds_by_asset(self.lower, market, default=0.0, unbounded=-math.inf)
        upper_bounds = _bounds_by_asset(self.upper, market, default=math.inf, unbounded=math.inf)
        # Floors of zero, floors that force an asset in and floors on short sales are separate
        # rules, so that a remedy moves only the kind that is at fault.
        return [
            *_bound_rule(NoShortsRule, market, lower_bounds, lower_bounds == 0, at_most=False),
            *_bound_rule(BoundRule, market, lower_bounds, lower_bounds > 0, at_most=False),
            *_bound_rule(BoundRule, market, lower_bounds, lower_bounds < 0, at_most=False),
            *_bound_rule(BoundRule, market, upper_bounds, upper_bounds < math.inf, at_most=True),
        ]


@public
@dataclass(frozen=True)
class GroupLimit(Limit):
    """Lower and upper bounds on the total weight of a group of assets, such as a sector.

    Args:
        name: What messages and tables call the group.
        assets: The names of the assets in the group.
        lower: The least total weight as a fraction, or None for no bound.
        upper: The greatest total weight as a fraction, or None for no bound.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> steel = pf.GroupLimit("Steel", ["US Steel", "Sharon Steel"], lower=0.2)
        >>> best = pf.minimize_risk(returns, pf.Variance(), limits=[steel])
        >>> best.limit_table.loc["floor on Steel", "state"]
        'binds'
    """

    name: str
    assets: Sequence[Hashable]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        assets: object = self.assets
        if (
            isinstance(assets, str)
            or not isinstance(assets, Iterable)
            or not (members := [*assets])
        ):
            raise DataError(f"The group {self.name} needs a list of one or more assets.")
        set_fields(self, name=str(self.name), assets=tuple(dict.fromkeys(members)))
        set_fields(self, lower=_checked_bound("lower", self.lower, -math.inf))
        set_fields(self, upper=_checked_bound("upper", self.upper, math.inf))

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


@public
@dataclass(frozen=True)
class CashBounds(Limit):
    """Lower and upper bounds on the share in cash, for a call that gives `cash_rate`.

    Without any CashBounds, cash lies between 0 and 1.

    Args:
        lower: The least share in cash, or None for no bound. A negative bound allows borrowing at
            the cash rate.
        upper: The greatest share in cash, or None for no bound.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> limits = [pf.CashBounds(upper=0.3)]
        >>> round(pf.minimize_risk(returns, pf.Variance(), cash_rate=0.02, limits=limits).cash, 4)
        0.3
    """

    lower: float | None = 0.0
    upper: float | None = 1.0

    def __post_init__(self) -> None:
        set_fields(self, lower=_checked_bound("lower", self.lower, -math.inf))
        set_fields(self, upper=_checked_bound("upper", self.upper, math.inf))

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


def _checked_bound(name: str, value: object, unbounded: float) -> float | None:
    if value is None or (isinstance(value, Real) and value == unbounded):
        return None
    return number(name, value)


def _checked_bounds(
    name: str, value: object, unbounded: float
) -> float | dict[Hashable, float] | None:
    if not isinstance(value, Iterable) or isinstance(value, str):
        return _checked_bound(name, value, unbounded)
    bounds = by_asset(name, value, infinite=True)
    if -unbounded in bounds.values():
        raise DataError(f"{name} cannot be {-unbounded}. For no limit, give {unbounded}.")
    return bounds


def _bounds_by_asset(bounds: object, market: Market, default: float, unbounded: float) -> Floats:
    if isinstance(bounds, Mapping):
        return market.to_array(bounds, "WeightBounds", default)
    return np.full(len(market.assets), unbounded if bounds is None else bounds)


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
