"""The limits as the user entered them, and their translation for the data in use."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.bounds import CashBounds, GroupLimit, WeightBounds
from portfolio.limits.caps import GrossExposureLimit, RiskLimit, TurnoverLimit
from portfolio.limits.holdings import HoldingsLimit
from portfolio.results.units import Units
from portfolio.risk.bands import Banded
from portfolio.risk.base import ConvexMeasure
from portfolio.text import listing

#: The fields that make each kind of limit.
_FIELDS = {
    LimitKind.WEIGHTS: ("floor", "cap", "short", "floors", "caps"),
    LimitKind.GROUP: ("groups",),
    LimitKind.CASH: ("cash",),
    LimitKind.GROSS_EXPOSURE: ("gross",),
    LimitKind.TURNOVER: ("turnover",),
    LimitKind.RISK: ("risk_cap",),
    LimitKind.NAMED_ASSETS: ("forced", "banned"),
    LimitKind.CARDINALITY: ("count", "buy_in"),
}


@dataclass
class Mandate:
    """Every number is a fraction, and None means no limit.

    Entries for assets that the data lacks are kept, and apply again when those assets return.
    """

    floor: float = 0.0
    cap: float | None = None
    #: The deepest short position in one asset. None bans short sales.
    short: float | None = None
    gross: float | None = None
    #: The least and most cash. None keeps the portfolio fully invested.
    cash: tuple[float, float] | None = None
    floors: dict[Hashable, float] = field(default_factory=dict)
    caps: dict[Hashable, float] = field(default_factory=dict)
    groups: list[GroupLimit] = field(default_factory=list)
    #: Empty stands for equal weights.
    holdings: dict[Hashable, float] = field(default_factory=dict)
    turnover: float | None = None
    #: A measure and its cap, as the screen shows that measure.
    risk_cap: tuple[ConvexMeasure, float] | None = None
    #: The number of holdings, which is a cap unless it is `exact`.
    count: int | None = None
    exact: bool = False
    buy_in: float | None = None
    forced: tuple[Hashable, ...] = ()
    banned: tuple[Hashable, ...] = ()
    prove: bool = False

    @property
    def has_cardinality(self) -> bool:
        return bool(self.count or self.buy_in)

    def without(self, *kinds: LimitKind) -> "Mandate":
        names, unset = [name for kind in kinds for name in _FIELDS.get(kind, ())], Mandate()
        return replace(self, **{name: getattr(unset, name) for name in names})

    def held(self, assets: pd.Index) -> dict[Hashable, float]:
        if not self.holdings:
            return dict.fromkeys(assets, 1 / len(assets))
        return {asset: self.holdings.get(asset, 0.0) for asset in assets}

    def limits(self, assets: pd.Index, units: Units, bands: Banded) -> tuple[Limit, ...]:
        """A cap on UPDR uses `bands`, which a page may have changed since the cap was set."""
        limits: list[Limit] = [self._bounds(assets)]
        if self.short is not None and self.gross is not None:
            limits.append(GrossExposureLimit(self.gross))
        if self.cash is not None:
            limits.append(CashBounds(*self.cash))
        present = [group for group in self.groups if any(a in assets for a in group.assets)]
        limits += filter(None, (group.restricted_to(assets) for group in present))
        if self.turnover is not None:
            sold = {a: weight for a, weight in self.holdings.items() if weight and a not in assets}
            limits.append(TurnoverLimit(self.held(assets), self.turnover, sold=sold))
        if self.risk_cap is not None:
            measure, cap = self.risk_cap
            if isinstance(measure, Banded):
                measure = replace(measure, priorities=bands.priorities, boundaries=bands.boundaries)
            limits.append(RiskLimit(measure, units.risk_value(measure, cap)))
        names = [
            [asset for asset in each if asset in assets] for each in (self.forced, self.banned)
        ]
        if self.has_cardinality or any(names):
            most, exactly = (None, self.count) if self.exact else (self.count, None)
            limits.append(
                HoldingsLimit(most, exactly, self.buy_in or None, names[0], names[1], self.prove)
            )
        return tuple(limits)

    def _bounds(self, assets: pd.Index) -> WeightBounds:
        floor = self.floor if self.short is None else -self.short
        floors = {asset: self.floors.get(asset, floor) for asset in assets}
        caps = {
            asset: cap for asset in assets if (cap := self.caps.get(asset, self.cap)) is not None
        }
        return WeightBounds(
            floors if self.floors.keys() & floors else floor,
            caps if self.caps.keys() & caps else self.cap,
        )

    def unmatched(self, assets: pd.Index) -> list[str]:
        """Sentences on the limits that name assets which the data lacks."""

        def absent(names: Iterable[Hashable]) -> str:
            return listing([name for name in names if name not in assets], most=3)

        notes = []
        if names := absent(dict.fromkeys([*self.floors, *self.caps, *self.forced])):
            notes.append(f"The limits on {names} are not applied, as the data lacks them.")
        for group in self.groups:
            if names := absent(group.assets):
                some = any(asset in assets for asset in group.assets)
                effect = "applies to its other assets" if some else "is not applied"
                notes.append(f"The data lacks {names}, so the limit on {group.name} {effect}.")
        if self.turnover is not None and (
            names := absent(a for a, w in self.holdings.items() if w)
        ):
            notes.append(f"The data lacks {names}, so turnover counts those holdings as sold.")
        return notes
