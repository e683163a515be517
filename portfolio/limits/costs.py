"""What trading costs, and how its gains are taxed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, share, store, whole
from portfolio.errors import DataError
from portfolio.limits.caps import checked_cost


@dataclass(frozen=True)
class TradingCosts:
    """The three cost models of Satchell and Scowcroft (2003), Figure 6.1.

    Attributes:
        buy, sell: Shares of the amount traded.
        fee: Money, for each order.
        impact: Trading a share q of the portfolio in one asset costs impact * q^2 of it.
    """

    buy: float = 0.001
    sell: float = 0.001
    fee: float = 0.0
    impact: float = 0.0

    def __post_init__(self) -> None:
        store(
            self,
            buy=checked_cost(number("buy", self.buy)),
            sell=checked_cost(number("sell", self.sell)),
        )
        store(self, fee=number("fee", self.fee), impact=share("impact", self.impact))
        if self.fee < 0:
            raise DataError(f"A fee cannot be {self.fee:g}. Give zero or more.")

    def _of(self, amounts: Floats, wealth: float) -> Floats:
        """In money, for each order. A sale is a negative amount."""
        sizes, rates = np.abs(amounts), np.where(amounts > 0, self.buy, self.sell)
        return rates * sizes + self.impact * sizes**2 / wealth + self.fee * (sizes > 0)


@dataclass(frozen=True)
class TaxRules:
    """A simplification of real rules: every gain and loss is netted at its own rate.

    The holding period and wash sales follow IRS Publication 550, chapter 4.

    Attributes:
        long_after_days: A lot that is held for longer is taxed at the long-term rate. 365 stands
            for one calendar year, leap day or not, and a multiple of 365 for that many years.
        carried_loss: Money lost in earlier years, which counts at the long-term rate.
        losses_usable: A net loss saves tax elsewhere. Otherwise the tax stops at zero.
        wash_days: Shares that were bought this recently, and are kept, each disallow the loss on
            one share of another lot. Zero turns the rule off.
    """

    short_rate: float = 0.35
    long_rate: float = 0.2
    long_after_days: int = 365
    carried_loss: float = 0.0
    losses_usable: bool = False
    wash_days: int = 30

    def __post_init__(self) -> None:
        store(
            self, **{name: share(name, getattr(self, name)) for name in ("short_rate", "long_rate")}
        )
        store(self, **{n: whole(n, getattr(self, n), 0) for n in ("long_after_days", "wash_days")})
        store(self, carried_loss=abs(number("carried_loss", self.carried_loss)))

    def _is_long_term(self, bought: pd.Series, sold: pd.Timestamp) -> pd.Series:
        """IRS Publication 550, "Holding Period": counting starts on the day after the purchase.

        A sale on the anniversary is short-term. So is one on 29 February of a lot bought on the
        28th, since a year that starts on 1 March ends with February (Revenue Ruling 66-7).
        """
        years, days = divmod(self.long_after_days, 365)
        if days or not 0 < years < 1000:
            return (sold - bought).dt.days > self.long_after_days
        term = pd.DateOffset(years=years)
        return (sold > bought + term) & (sold >= bought + pd.DateOffset(days=1) + term)

    def _due(self, on_sales: float) -> float:
        """From the sum of each sale's gain times its rate."""
        net = on_sales - self.long_rate * self.carried_loss
        return net if self.losses_usable else max(net, 0.0)
