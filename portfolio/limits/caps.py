"""Caps on the portfolio as a whole: gross exposure, turnover and risk."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, among, by_asset, number, store
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.rules import RiskRule, Rule, SumRule
from portfolio.risk.base import ConvexMeasure, MomentMeasure
from portfolio.risk.outcome import needs_history
from portfolio.text import percent

MOST_COST = 0.05


@dataclass(frozen=True)
class GrossExposureLimit(Limit):
    """A cap on long plus short positions, cash aside. 1.6 allows 130% long and 30% short."""

    upper: float

    def __post_init__(self) -> None:
        store(self, upper=number("upper", self.upper))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.GROSS_EXPOSURE

    @property
    def label(self) -> str:
        return f"the cap of {percent(self.upper)} on gross exposure"

    def rules(self, market: Market) -> list[Rule]:
        zeros = np.zeros(market.size)
        spans = (np.arange(market.size) < len(market.assets)).astype(float)
        return [SumRule("gross exposure", True, self.upper, zeros, spans, zeros)]


@dataclass(frozen=True)
class TurnoverLimit(Limit):
    """A cap on one-way turnover: the share of the money that leaves the current holdings.

    `holdings` are weights by asset. An asset left out is not held, and what they leave of 1 is
    cash. Turnover is half the sum of the absolute changes, the change in cash among them.

    Attributes:
        sold: Weights that are held in assets outside the data. They must be sold, which counts
            as turnover.
    """

    holdings: ByAsset
    upper: float
    sold: ByAsset = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        holdings = by_asset("holdings", self.holdings)
        if (total := sum(holdings.values())) > 5:
            raise DataError(
                f"The holdings add up to {percent(total)} of the portfolio. Give them as "
                "fractions of its value, such as 0.25, not in percent or money."
            )
        store(self, holdings=holdings, upper=number("upper", self.upper))
        store(self, sold=by_asset("sold", self.sold))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.TURNOVER

    @property
    def label(self) -> str:
        return f"the cap of {percent(self.upper)} on turnover"

    @property
    def start_weights(self) -> dict[Hashable, float]:
        return dict(self.holdings.items())

    def starting_from(self, weights: Mapping[Hashable, float]) -> "TurnoverLimit":
        return replace(self, holdings=weights, sold={})

    def restricted_to(self, assets: Container[Hashable]) -> "TurnoverLimit":
        gone = {name: w for name, w in self.holdings.items() if w and name not in assets}
        sold = {**dict(self.sold.items()), **gone}
        return replace(self, holdings=among(self.holdings, assets), sold=sold)

    def rules(self, market: Market) -> list[Rule]:
        held = market.spread(self.start_weights, "TurnoverLimit")
        sold = np.array([weight for _, weight in self.sold.items()])
        cash = 1 - held.sum() - sold.sum()
        # With no cash on offer, the cash held now must all be spent.
        spent = (np.abs(sold).sum() + (abs(cash) if market.cash_rate is None else 0.0)) / 2
        centre = np.append(held, cash)[: market.size]
        zeros, halves = np.zeros(market.size), np.full(market.size, 0.5)
        return [SumRule("turnover", True, self.upper, zeros, halves, centre, spent)]


@dataclass(frozen=True)
class RiskLimit(Limit):
    """A cap on any convex measure, per period and in the measure's own units."""

    measure: ConvexMeasure
    upper: float

    def __post_init__(self) -> None:
        if not isinstance(self.measure, ConvexMeasure):
            raise DataError(
                f"RiskLimit needs a convex measure, not {self.measure!r}. "
                "A cap on CVaR() also caps VaR, and UPDR() is convex."
            )
        store(self, upper=number("upper", self.upper))
        if self.measure.squared and self.upper < 0:
            raise DataError(f"{self.measure.title} is never negative. Give a cap of zero or more.")

    @property
    def kind(self) -> LimitKind:
        return LimitKind.RISK

    @property
    def label(self) -> str:
        return f"the cap on {self.measure.label}"

    @property
    def hindsight(self) -> tuple[str, ...]:
        return self.measure.hindsight

    def rules(self, market: Market) -> list[Rule]:
        if not (market.periods or isinstance(self.measure, MomentMeasure)):
            raise needs_history(self.measure)
        level = self.measure.root(self.upper)
        return [RiskRule(self.measure.label, True, level, self.measure.on(market), market)]


def trading_cost(market: Market, holdings: object, cost: object, cap: float) -> SumRule:
    """A cap on the cost of trading away from some holdings. Cash trades free."""
    held = market.spread(by_asset("holdings", {} if holdings is None else holdings), "holdings")
    rates = checked_cost(cost)
    rates = rates if isinstance(rates, dict) else dict.fromkeys(market.assets, rates)
    centre, spans = (market.padded(x) for x in (held, market.spread(rates, "cost")))
    return SumRule("trading costs", True, cap, np.zeros(market.size), spans, centre)


def checked_cost(cost: object) -> float | dict[Hashable, float]:
    """A share of each amount traded: one number, or one for each asset."""
    named = isinstance(cost, Mapping | pd.Series)
    checked = by_asset("cost", cost) if named else number("cost", cost)
    for each in checked.values() if isinstance(checked, dict) else [checked]:
        if not 0 <= each <= MOST_COST:
            raise DataError(
                f"A cost of {percent(each)} is outside 0% to {percent(MOST_COST)}. Give it as a "
                "fraction of the amount traded, such as 0.001."
            )
    return checked
