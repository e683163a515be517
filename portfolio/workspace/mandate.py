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
from portfolio.text import capitalised, counted, listing, percent
from portfolio.workspace.settings import limits as settings
from portfolio.workspace.settings.kinds import Values
from portfolio.workspace.settings.measures import BY_ID, CAPPED_FIELDS, build_measure

_MOST_GROUPS_NAMED = 3
#: The fields that make each kind of limit, which are reset for a model that refuses that kind.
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
    """The user's limits. Every number is a fraction, and None means no limit.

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
    #: The start for turnover if there is no account. Only files of versions 1 to 4 have one, and
    #: empty stands for equal weights.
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

    def apply_settings(self, values: Values, bands: Banded) -> None:
        """Take the fields that the sidebar's controls decide. Tables and groups are left alone."""
        self.cap = settings.CAP.read(values)
        if settings.SHORTS.read(values):
            self.short, self.gross = settings.SHORT.read(values), settings.GROSS.read(values)
        else:
            self.short, self.floor = None, settings.FLOOR.read(values)
        cash = settings.LEAST_CASH.read(values), settings.MOST_CASH.read(values)
        self.cash = cash if settings.HOLD_CASH.read(values) else None
        self.count, self.exact = settings.COUNT.read(values), settings.EXACT.read(values)
        self.buy_in, self.prove = settings.BUY_IN.read(values), settings.PROVE.read(values)
        self.forced = tuple(settings.FORCED.read(values))
        self.banned = tuple(settings.BANNED.read(values))
        self.turnover = settings.TURNOVER.read(values)
        self.risk_cap = _risk_cap(values, bands)

    def in_force(self) -> list[tuple[LimitKind, str]]:
        """Name each limit in a few words, except the largest weight, which is always in view."""
        chips: list[tuple[LimitKind, str]] = []
        if self.short is not None:
            chips.append((LimitKind.WEIGHTS, f"Short up to {percent(self.short)} each"))
            if self.gross is not None:
                chips.append(
                    (LimitKind.GROSS_EXPOSURE, _between("Gross exposure", None, self.gross))
                )
        elif self.floor > 0:
            chips.append((LimitKind.WEIGHTS, _between("Every asset", self.floor, None)))
        if single := len(self.floors.keys() | self.caps.keys()):
            chips.append((LimitKind.WEIGHTS, f"Bounds on {counted(single, 'asset')}"))
        if self.cash is not None:
            chips.append((LimitKind.CASH, _between("Cash", *self.cash)))
        if self.count:
            count = counted(self.count, "holding")
            chips.append(
                (LimitKind.CARDINALITY, f"{'Exactly' if self.exact else 'At most'} {count}")
            )
        if self.buy_in:
            chips.append((LimitKind.CARDINALITY, f"Minimum position {percent(self.buy_in)}"))
        for verb, named in ("Must hold", self.forced), ("Never hold", self.banned):
            if named:
                which = named[0] if len(named) == 1 else counted(len(named), "asset")
                chips.append((LimitKind.NAMED_ASSETS, f"{verb} {which}"))
        groups = [_between(group.name, group.lower, group.upper) for group in self.groups]
        if len(groups) > _MOST_GROUPS_NAMED:
            groups = [f"Limits on {len(groups)} groups"]
        chips += [(LimitKind.GROUP, text) for text in groups]
        if self.turnover is not None:
            chips.append((LimitKind.TURNOVER, _between("Turnover", None, self.turnover)))
        if self.risk_cap is not None:
            measure, cap = self.risk_cap
            chips.append((LimitKind.RISK, _between(capitalised(measure.name), None, cap)))
        return chips

    def without(self, *kinds: LimitKind) -> "Mandate":
        """Return a copy in which these kinds of limit are not set."""
        names, unset = [name for kind in kinds for name in _FIELDS.get(kind, ())], Mandate()
        return replace(self, **{name: getattr(unset, name) for name in names})

    def held(self, assets: pd.Index) -> dict[Hashable, float]:
        """Return the current weights of these assets, which are equal if none were entered."""
        if not self.holdings:
            return dict.fromkeys(assets, 1 / len(assets))
        return {asset: self.holdings.get(asset, 0.0) for asset in assets}

    def limits(self, assets: pd.Index, units: Units, bands: Banded) -> tuple[Limit, ...]:
        """Return the library's limits for these assets, which every model and backtest gets.

        A cap on UPDR uses `bands`, which a page may have changed since the cap was set.
        """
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
        """Return a sentence for each limit that names assets which the data lacks."""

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


def _between(name: str, lower: float | None, upper: float | None) -> str:
    if lower is not None and upper is not None:
        return f"{name} {percent(lower)} to {percent(upper)}"
    return f"{name} ≥ {percent(lower or 0)}" if upper is None else f"{name} ≤ {percent(upper)}"


def _risk_cap(values: Values, bands: Banded) -> tuple[ConvexMeasure, float] | None:
    id = settings.CAPPED.read(values)
    if id is None or (cap := settings.RISK_CAP.of(id).read(values)) is None:
        return None
    measure = build_measure(BY_ID[id], values, bands, CAPPED_FIELDS)
    assert isinstance(measure, ConvexMeasure)
    return measure, cap
