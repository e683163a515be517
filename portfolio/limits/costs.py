"""The costs of trading, and the tax on realised gains."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, fraction, number, set_fields, whole
from portfolio.errors import DataError
from portfolio.limits.caps import checked_cost
from portfolio.public import public


@public
@dataclass(frozen=True)
class TradingCosts:
    """Transaction costs: proportional costs, a fixed fee and quadratic market impact.

    These are the three models of Satchell and Scowcroft (2003), Figure 6.1, and they add up. Pass
    them to `rebalance` or `order_list` as `costs`.

    Args:
        buy: The cost of a purchase as a share of its amount, from 0 to 0.05.
        sell: The cost of a sale as a share of its amount, from 0 to 0.05.
        fee: The fixed fee for each order, in money.
        impact: The market impact, from 0 to 1. Trading a share q of the portfolio in one asset
            costs impact * q^2 of the portfolio.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> costs = pf.TradingCosts(buy=0, sell=0, fee=5)
        >>> pf.order_list(returns, {"AT&T": 1}, cash=1005, prices={"AT&T": 50}, costs=costs).costs
        5.0
    """

    buy: float = 0.001
    sell: float = 0.001
    fee: float = 0.0
    impact: float = 0.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            buy=checked_cost(number("buy", self.buy)),
            sell=checked_cost(number("sell", self.sell)),
        )
        set_fields(self, fee=number("fee", self.fee), impact=fraction("impact", self.impact))
        if self.fee < 0:
            raise DataError(f"A fee cannot be {self.fee:g}. Give zero or more.")

    def _of(self, amounts: Floats, wealth: float) -> Floats:
        """Compute each order's cost in money. A sale is a negative amount."""
        sizes, rates = np.abs(amounts), np.where(amounts > 0, self.buy, self.sell)
        return rates * sizes + self.impact * sizes**2 / wealth + self.fee * (sizes > 0)


@public
@dataclass(frozen=True)
class TaxRules:
    """Rules for capital gains tax, simplified so that each gain and loss nets at its own rate.

    The holding period and wash sales follow IRS Publication 550, chapter 4. Pass the rules to
    `order_list` or `harvest_losses` as `taxes`.

    Args:
        short_rate: The tax rate on short-term gains, as a fraction.
        long_rate: The tax rate on long-term gains, as a fraction.
        long_after_days: A lot that is held for more days than this is taxed at the long-term rate.
            365 stands for one calendar year, leap day or not, and a multiple of 365 for that many
            years.
        carried_loss: The loss carried forward from earlier years, in money. It counts at the
            long-term rate.
        losses_usable: Whether a net loss saves tax elsewhere. Otherwise the tax stops at zero.
        wash_days: The wash-sale window, in days. Each share that was bought this recently, and is
            kept, disallows the loss on one share of another lot. Zero turns the rule off.

    Example:
        >>> import portfolio as pf
        >>> flat = pf.TaxRules(short_rate=0.25, long_rate=0.25, wash_days=0)
        >>> flat.long_rate, flat.long_after_days
        (0.25, 365)
    """

    short_rate: float = 0.35
    long_rate: float = 0.2
    long_after_days: int = 365
    carried_loss: float = 0.0
    losses_usable: bool = False
    wash_days: int = 30

    def __post_init__(self) -> None:
        set_fields(
            self,
            **{name: fraction(name, getattr(self, name)) for name in ("short_rate", "long_rate")},
        )
        set_fields(
            self, **{n: whole(n, getattr(self, n), 0) for n in ("long_after_days", "wash_days")}
        )
        set_fields(self, carried_loss=abs(number("carried_loss", self.carried_loss)))

    def _is_long_term(self, bought: pd.Series, sold: pd.Timestamp) -> pd.Series:
        """Tell which lots are long-term, by IRS Publication 550, "Holding Period".

        Counting starts on the day after the purchase, so a sale on the anniversary is short-term.
        So is one on 29 February of a lot bought on the 28th, since a year that starts on 1 March
        ends with February (Revenue Ruling 66-7).
        """
        years, days = divmod(self.long_after_days, 365)
        if days or not 0 < years < 1000:
            return (sold - bought).dt.days > self.long_after_days
        term = pd.DateOffset(years=years)
        return (sold > bought + term) & (sold >= bought + pd.DateOffset(days=1) + term)

    def _due(self, tax_on_sales: float) -> float:
        """Compute the tax that is due from the sum of each sale's gain times its rate."""
        net = tax_on_sales - self.long_rate * self.carried_loss
        return net if self.losses_usable else max(net, 0.0)
