"""The sidebar's settings, other than the limits."""

from portfolio.workspace.settings.kinds import Choice, Flag, Integer, Percent

#: A goal's amounts mean nothing without the capital, so that page's links carry it.
CAPITAL = Integer(
    "capital", "Capital", 100_000, 1, 10**13, 10_000, money=True, linked=("multi_period",)
)
CURRENCIES = (
    *("USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "NZD", "INR", "CNY", "HKD", "SGD", "KRW"),
    *("TWD", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF", "TRY", "ILS", "AED", "BRL", "MXN", "ZAR"),
)
CURRENCY = Choice(
    "base_currency",
    "Currency",
    "USD",
    help="Every amount is in this currency. Choosing another relabels the amounts, and converts "
    "nothing.",
)
CASH_RATE = Percent(
    "cash_rate",
    "Cash rate",
    None,
    -10,
    step=0.25,
    help="This is a year's return on cash, and the risk-free rate of the Sharpe ratio and its "
    "kin. Left empty, it is the average of the data's cash column, or 2 if there is none.",
    linked=True,
)
PRESENTING = Flag(
    "presenting",
    "Present",
    help="Show a client the main pages, in money and without the technical controls.",
    saved=False,
)
