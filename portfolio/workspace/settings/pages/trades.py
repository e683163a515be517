"""The settings of the Trades page."""

import datetime as dt

from portfolio.workspace.settings.kinds import (
    Choice,
    Choices,
    Date,
    Flag,
    Integer,
    Number,
    Percent,
    tabs,
)

ORDERS, TAXES = "Order list", "With taxes"
VIEW = tabs("trades_view", ORDERS, TAXES, linked=True)

TARGET = Choice("traded_to", "Trade to", of_portfolios=True)
CASH = Number(
    "trade_cash",
    "Deposit",
    0.0,
    0,
    1e13,
    1000,
    "%.2f",
    money=True,
    linked=True,
    help="This is new money, on top of the account's own cash.",
)
KEEP_LIMITS = Flag("trade_limits", "Keep the portfolio's limits on the way there", True)
BUY_COST = Percent("trade_buy", "Cost of buying", 0.1, 0, 5, 0.05)
SELL_COST = Percent("trade_sell", "Cost of selling", 0.1, 0, 5, 0.05)
FEE = Number("trade_fee", "Fee for each order", 0.0, 0, 1e6, money=True)
IMPACT = Percent(
    "trade_impact",
    "Market impact",
    0.0,
    step=0.5,
    help="This is the further cost of trading the whole portfolio in one order. An order for a "
    "tenth of it moves the price a tenth as far.",
)
MAX_TURNOVER: Percent[float | None] = Percent(
    "trade_turnover",
    "Turnover at most",
    None,
    step=0.5,
    help="This is one-way turnover. If it is empty, the sidebar's cap holds.",
    placeholder="None",
    linked=True,
)
MAX_ORDERS: Integer[int | None] = Integer(
    "trade_count", "Orders at most", None, 0, 5000, placeholder="Any", linked=True
)
LOT_SIZE = Number(
    "trade_lot",
    "Shares in a lot",
    1.0,
    1e-6,
    1e6,
    help="This applies where the account gives no lot size. 0.001 allows fractional shares.",
)
MAX_CASH = Percent(
    "trade_spare",
    "Cash left at most",
    2.0,
    step=0.5,
    help="This comes on top of the portfolio's own cash.",
)
WITHDRAWAL = Number("trade_withdrawal", "Withdraw", 0.0, 0, 1e13, 1000, "%.2f", money=True)

AVERSION: Number[float | None] = Number(
    "trade_aversion",
    "Active risk aversion",
    None,
    0.01,
    1e6,
    help="A trade is skipped if it costs more than half this number times the squared tracking "
    "error that it removes.",
    placeholder="Trade in full",
)
COST_YEARS = Number("trade_years", "Spread costs over, years", 1.0, 0.01, 100, 0.5)
BY_COUNT = Flag("trade_by_count", "By the number of orders")
_ORDER_TABS = ("Cash", "What trading buys", "Allocation", "Limits")
_ORDER_LABELS = {"What trading buys": "Trading against tracking"}
ORDERS_TAB = tabs("trades_tab", *_ORDER_TABS, labels=_ORDER_LABELS)

TAX_AVERSION = Number(
    "tax_aversion",
    "Active risk aversion",
    4.0,
    0.01,
    1e6,
    help="Tax and costs are weighed against half this number times the squared tracking error.",
)
TAX_YEARS = Number(
    "tax_years",
    "Spread tax over, years",
    4.0,
    0.01,
    100,
    0.5,
    help="A longer time makes tax count for less.",
)
SHORT_TERM_RATE = Percent("tax_short", "Short-term rate", 35.0)
LONG_TERM_RATE = Percent("tax_long", "Long-term rate", 20.0)
LONG_TERM_DAYS = Integer(
    "tax_days",
    "Long-term after, days",
    365,
    0,
    10_000,
    help="365 stands for one calendar year, in leap years too.",
)
TRADE_DATE = Date(
    "tax_today",
    "Day of the trades",
    low=dt.date(1900, 1, 1),
    help="If this is empty, it is today or, for made-up lots, the data's last day.",
)
CARRIED_LOSSES = Number(
    "tax_carried", "Losses carried forward", 0.0, 0, 1e13, 1000, "%.2f", money=True
)
RECENTLY_SOLD = Choices("tax_sold", "Sold at a loss within 30 days", placeholder="None")
LOSSES_USABLE = Flag("tax_usable", "A net loss saves tax elsewhere")
HARVEST_THRESHOLD = Percent("tax_threshold", "Down by more than", 10.0)
TAXES_TAB = tabs(
    "taxes_tab",
    "Lots sold",
    "Tax against tracking",
    "Losses to harvest",
    "After-tax benchmark",
    *_ORDER_TABS,
    labels=_ORDER_LABELS,
)
