"""Caps on the portfolio as a whole: gross exposure, turnover and risk."""

from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, by_asset, number, restricted_to_assets, set_fields
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.rules import RiskRule, Rule, SumRule
from portfolio.public import public
from portfolio.risk.base import ConvexMeasure, MomentMeasure
from portfolio.risk.outcome import needs_history
from portfolio.text import percent

#: A higher cost than this share of the amount traded is refused as a mistake of units.
MOST_COST = 0.05


@public
@dataclass(frozen=True)
class GrossExposureLimit(Limit):
    """A cap on gross exposure (leverage): the sum of the absolute weights, without cash.

    It matters only where `WeightBounds` allows short sales or `CashBounds` allows borrowing.

    Args:
        upper: The cap, as a multiple of the capital. 1.6 allows 130% long and 30% short.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> limits = [pf.WeightBounds(lower=None), pf.GrossExposureLimit(1.6)]
        >>> best = pf.minimize_risk(returns, pf.Variance(), limits=limits)
        >>> float(best.weights.abs().sum().round(4))
        1.6
    """

    upper: float

    def __post_init__(self) -> None:
        set_fields(self, upper=number("upper", self.upper))

    @property
    def kind(self) -> LimitKind:
        return LimitKind.GROSS_EXPOSURE

    @property
    def label(self) -> str:
        return f"the cap of {percent(self.upper)} on gross exposure"

    def rules(self, market: Market) -> list[Rule]:
        zeros = np.zeros(market.size)
        is_asset = (np.arange(market.size) < len(market.assets)).astype(float)
        return [SumRule("gross exposure", True, self.upper, zeros, is_asset, zeros)]


@public
@dataclass(frozen=True)
class TurnoverLimit(Limit):
    """A cap on one-way turnover: the share of the money that leaves the current holdings.

    Turnover is half the sum of the absolute changes in weight, including the change in cash.

    Args:
        holdings: The current weights by asset, or a `Portfolio`. An asset that is left out is not
            held, and whatever the weights leave of 1 is cash.
        upper: The cap, as a share of the portfolio.
        sold: The weights that are held in assets outside the data. They must be sold, which counts
            as turnover.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> limit = pf.TurnoverLimit({"US Steel": 1.0}, upper=0.3)
        >>> best = pf.minimize_risk(returns, pf.Variance(), limits=[limit])
        >>> float(best.weights["US Steel"].round(4))
        0.7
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
        set_fields(self, holdings=holdings, upper=number("upper", self.upper))
        set_fields(self, sold=by_asset("sold", self.sold))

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
        dropped = {name: w for name, w in self.holdings.items() if w and name not in assets}
        sold = {**dict(self.sold.items()), **dropped}
        return replace(self, holdings=restricted_to_assets(self.holdings, assets), sold=sold)

    def rules(self, market: Market) -> list[Rule]:
        held = market.to_array(self.start_weights, "TurnoverLimit")
        sold = np.array([weight for _, weight in self.sold.items()])
        cash = 1 - held.sum() - sold.sum()
        # If the portfolio may hold no cash, the cash that is held now must all be spent.
        forced_turnover = (
            np.abs(sold).sum() + (abs(cash) if market.cash_rate is None else 0.0)
        ) / 2
        centre = np.append(held, cash)[: market.size]
        zeros, halves = np.zeros(market.size), np.full(market.size, 0.5)
        return [SumRule("turnover", True, self.upper, zeros, halves, centre, forced_turnover)]


@public
@dataclass(frozen=True)
class RiskLimit(Limit):
    """A cap on a convex risk measure, which need not be the one that is optimised.

    Args:
        measure: The measure to cap, such as `CVaR(0.95)`.
        upper: The cap, per period and in the measure's own units. To cap volatility at 20%, give
            `Variance()` and 0.2**2.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> limit = pf.RiskLimit(pf.WorstLoss(), 0.15)
        >>> best = pf.minimize_risk(returns, pf.Variance(), limits=[limit])
        >>> round(best.score(pf.WorstLoss()), 4)
        0.15
    """

    measure: ConvexMeasure
    upper: float

    def __post_init__(self) -> None:
        if not isinstance(self.measure, ConvexMeasure):
            raise DataError(
                f"RiskLimit needs a convex measure, not {self.measure!r}. "
                "A cap on CVaR() also caps VaR, and UPDR() is convex."
            )
        set_fields(self, upper=number("upper", self.upper))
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
    """Build a rule that caps the cost of trading away from some holdings. Cash trades free."""
    held = market.to_array(by_asset("holdings", {} if holdings is None else holdings), "holdings")
    rates = checked_cost(cost)
    rates = rates if isinstance(rates, dict) else dict.fromkeys(market.assets, rates)
    centre, cost_rates = (market.padded(x) for x in (held, market.to_array(rates, "cost")))
    return SumRule("trading costs", True, cap, np.zeros(market.size), cost_rates, centre)


def checked_cost(cost: object) -> float | dict[Hashable, float]:
    """Check a cost, which is a share of the amount traded: one number, or one for each asset."""
    is_by_asset = isinstance(cost, Mapping | pd.Series)
    checked = by_asset("cost", cost) if is_by_asset else number("cost", cost)
    for rate in checked.values() if isinstance(checked, dict) else [checked]:
        if not 0 <= rate <= MOST_COST:
            raise DataError(
                f"A cost of {percent(rate)} is outside 0% to {percent(MOST_COST)}. Give it as a "
                "fraction of the amount traded, such as 0.001."
            )
    return checked
