"""The base class of the limits, and the kinds into which they fall."""

from abc import ABC, abstractmethod
from collections.abc import Container, Hashable, Iterable, Mapping
from enum import Enum

from portfolio.estimates.market import Market
from portfolio.limits.rules import Rule
from portfolio.public import public


class LimitKind(Enum):
    """The kinds of limit that a model can keep, report on or refuse. The value is a heading."""

    WEIGHTS = "Weights"
    GROUP = "Groups"
    CASH = "Cash"
    GROSS_EXPOSURE = "Gross exposure"
    TURNOVER = "Turnover"
    RISK = "Cap on risk"
    NAMED_ASSETS = "Bans and forced assets"
    CARDINALITY = "Cardinality and minimum position"
    CUSTOM = "Your own"


@public
class Limit(ABC):
    """A constraint that a portfolio must meet.

    This is the base class of `WeightBounds`, `GroupLimit` and the others. Pass a list of them to a
    model as its `limits`, and all of them hold. `Portfolio.limit_table` shows which ones bind.

    Attributes:
        label: The limit in words, such as "the cap of 30% on turnover".
        is_convex: Whether the limit is convex. Only a cardinality limit or a buy-in is not.

    Example:
        >>> import portfolio as pf
        >>> limit = pf.GrossExposureLimit(1.6)
        >>> isinstance(limit, pf.Limit), limit.label, limit.is_convex
        (True, 'the cap of 160% on gross exposure', True)
    """

    @abstractmethod
    def rules(self, market: Market) -> list[Rule]:
        """Express the limit as one-sided rules on this market's positions."""

    @property
    def kind(self) -> LimitKind:
        return LimitKind.CUSTOM

    @property
    def label(self) -> str:
        """The limit as a noun phrase, such as "the cap of 30% on turnover"."""
        return f"the limit {type(self).__name__}"

    @property
    def is_convex(self) -> bool:
        """Whether every mix of two portfolios that keep the limit keeps it too."""
        return self.kind is not LimitKind.CARDINALITY

    @property
    def convex_part(self) -> "Limit | None":
        """The limit without its cardinality and its buy-in, or None if nothing is left."""
        return self

    def restricted_to(self, assets: Container[Hashable]) -> "Limit | None":
        """Return the limit for a portfolio that can hold only these assets.

        The result is None if the limit says nothing about them. A floor on another asset cannot be
        met and is left out; `required_assets` names the assets that have such a floor.

        Args:
            assets: The names of the assets that remain.

        Raises:
            InfeasibleError: A group with a floor has none of the assets.
        """
        return self

    @property
    def required_assets(self) -> tuple[Hashable, ...]:
        """The assets that the limit names and forces into the portfolio."""
        return ()

    @property
    def start_weights(self) -> dict[Hashable, float] | None:
        """The current weights that the limit is measured from, if it has any."""
        return None

    def starting_from(self, weights: Mapping[Hashable, float]) -> "Limit":
        """Return the limit as it applies once these weights are the ones held."""
        return self

    @property
    def hindsight(self) -> tuple[str, ...]:
        """The parts of the limit that were fixed with knowledge of the whole history."""
        return ()


def without(limits: Iterable[Limit], *kinds: LimitKind) -> tuple[Limit, ...]:
    """Leave out some kinds of limit. Dropping a cardinality limit keeps any ban that it has."""
    parts = (
        limit.convex_part if limit.kind in kinds and not limit.is_convex else limit
        for limit in limits
    )
    return tuple(limit for limit in parts if limit is not None and limit.kind not in kinds)


def has(limits: Iterable[Limit], kind: LimitKind) -> bool:
    return any(limit.kind is kind for limit in limits)
