"""Portfolios that come with the trades that reach them."""

from dataclasses import dataclass, replace

import pandas as pd

from portfolio.display import Summary, format_weight
from portfolio.public import public
from portfolio.results.portfolio import Portfolio
from portfolio.text import counted


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RebalancedPortfolio(Portfolio):
    """A rebalanced portfolio, with the trades that reach it from the current holdings.

    Attributes:
        trades: The change in each asset's weight. A sale is negative.
        cost: The cost of the trades, as a share of the portfolio.
        turnover: The one-way turnover, which is the larger of the purchases and the sales, as a
            share of the portfolio.
        tracking_error: The tracking error per period against the target. With no target, it is the
            volatility.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> held, target = {"AT&T": 1.0}, {"AT&T": 0.5, "Borden": 0.5}
        >>> cap = pf.TurnoverLimit(held, 0.1)
        >>> moved = pf.rebalance(returns, holdings=held, target_weights=target, limits=[cap])
        >>> round(moved.turnover, 4)
        0.1
    """

    trades: pd.Series
    cost: float
    turnover: float
    tracking_error: float

    def _extra_figures(self) -> dict[str, object]:
        return {
            "Assets traded": int((self.trades != 0).sum()),
            "Turnover": self.turnover,
            "Cost, as a share of the portfolio": self.cost,
            "Tracking error per period": self.tracking_error,
        }


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OrderList(Portfolio):
    """A list of orders in whole lots, and the portfolio that is held once they are filled.

    Amounts of money are in whole cents, and add up exactly: cash_before + sales - purchases - costs
    - withdrawal = cash_left.

    Attributes:
        orders: One row for each asset that is traded, sales first, with side, shares, price, amount
            and cost. An asset with no price is traded by amount, and has no shares.
        positions: Each asset's weight before the orders, after them and in the target.
        lot_sales: One row for each tax lot that is sold, with asset, bought, shares, gain, rate,
            tax and disallowed, which is the part of a loss that is a wash sale. It is empty if no
            taxes were given.
        cash_before: The money in cash before the orders.
        sales: The money that the sales bring in.
        purchases: The money that the purchases take.
        costs: The trading costs, in money.
        withdrawal: The money that is taken out of the account.
        cash_left: The money in cash after the orders.
        capital: The value of the account afterwards, including its cash.
        tax: The tax on the sales, in money. It is paid from outside the portfolio.
        turnover: The larger of the purchases and the sales, as a share of the account.
        tracking_error: The tracking error per period against the target.
        rounding_error: The part of the tracking error that is due to whole lots.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> target, prices = {"AT&T": 0.5, "Borden": 0.5}, {"AT&T": 50, "Borden": 20}
        >>> free = pf.TradingCosts(buy=0, sell=0)
        >>> result = pf.order_list(returns, target, cash=10_000, prices=prices, costs=free)
        >>> result.orders["shares"].to_dict()
        {'AT&T': 100.0, 'Borden': 250.0}
    """

    orders: pd.DataFrame
    positions: pd.DataFrame
    lot_sales: pd.DataFrame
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

    def _extra_figures(self) -> dict[str, object]:
        money = {
            "Sales": self.sales,
            "Purchases": self.purchases,
            "Costs": self.costs,
            "Withdrawal": self.withdrawal,
            "Tax": self.tax,
            "Cash left": self.cash_left,
        }
        return {
            **{f"{name}, in money": f"{amount:,.2f}" for name, amount in money.items()},
            "Tracking error per period": self.tracking_error,
        }

    def _summary(self) -> Summary:
        """Show each asset's order beside its weight, and also the assets that are sold out."""
        summary = super()._summary()
        assert summary.table is not None
        assets = summary.table.index.union(self.orders.index, sort=False)
        orders = self.orders.reindex(assets)
        table = {
            "weight": self.weights.reindex(assets, fill_value=0.0).map(format_weight),
            "side": orders["side"].fillna(""),
            "shares": _written(orders["shares"], ",.10g"),
            "amount": _written(orders["amount"], ",.2f"),
        }
        heading = f"OrderList of {counted(len(self.orders), 'order')}, with the weights after them"
        return replace(summary, heading=heading, table=pd.DataFrame(table).rename_axis(None))


def _written(numbers: pd.Series, style: str) -> pd.Series:
    return numbers.map(lambda value: "" if pd.isna(value) else format(value, style))
