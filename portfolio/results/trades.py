"""Portfolios that come with the trades that reach them."""

from dataclasses import dataclass, field

import pandas as pd

from portfolio.results.portfolio import Portfolio


@dataclass(frozen=True, eq=False, kw_only=True)
class RebalancedPortfolio(Portfolio):
    """Its trades, cost and turnover are shares of the portfolio.

    Attributes:
        turnover: One way: the larger of the purchases and the sales.
        tracking_error: Against the target. With no target, it is the volatility.
    """

    trades: pd.Series = field(repr=False)
    cost: float
    turnover: float
    tracking_error: float


@dataclass(frozen=True, eq=False, kw_only=True)
class OrderList(Portfolio):
    """What is held once the orders are done. Money is in whole cents, and adds up exactly:
    cash_before + sales - purchases - costs - withdrawal = cash_left.

    Attributes:
        orders: By asset, sales first: side, shares, price, amount and cost. An asset with no
            price is traded by amount, and has no shares.
        positions: By asset: the weights before, after and of the target.
        lot_sales: By row of the lots: asset, bought, shares, gain, rate, tax and disallowed, the
            part of a loss that is a wash sale. Empty if no taxes were given.
        capital: What the account is worth afterwards, with its cash.
        tax: Paid from outside the portfolio.
        tracking_error: Against the target. `rounding_error` is the part due to whole lots.
    """

    orders: pd.DataFrame = field(repr=False)
    positions: pd.DataFrame = field(repr=False)
    lot_sales: pd.DataFrame = field(repr=False)
    cash_before: float
    sales: float
    purchases: float
    costs: float
    withdrawal: float
    cash_left: float
    capital: float
    tax: float
    turnover: float
    tracking_error: float
    rounding_error: float
