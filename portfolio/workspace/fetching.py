"""Adding prices and exchange rates from Yahoo to the data that is loaded."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from portfolio.data.calendar.levels import closing_days, period_before
from portfolio.data.fetch import fetch_prices
from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.workspace.dataset import Dataset, Fetched

_UNDATED = "Prices are joined by date, and the loaded data has no dates. Load a dated history."


def add_fetched(
    data: Dataset, symbols: Iterable[str], currency: str
) -> tuple[Dataset, dict[str, str]]:
    """Fetch symbols over the data's dates, in this currency, and add them as assets.

    Each new asset is named as its symbol was given, and one that the data has is left alone. The
    second result gives the reason for each symbol that could not be added.
    """
    symbols = [symbols] if isinstance(symbols, str) else symbols
    loaded = {*data.columns}
    if not (wanted := [symbol for symbol in dict.fromkeys(symbols) if symbol not in loaded]):
        return data, {}
    try:
        prices, failures = fetch_prices(wanted, *_span(data), currency)
    except DataError as error:
        return data, dict.fromkeys(wanted, str(error))
    try:
        return _with_prices(data, prices, currency) if prices else data, failures
    except DataError:
        pass  # One of them leaves too few shared dates, so they are tried one at a time.
    for symbol, series in prices.items():
        try:
            data = _with_prices(data, {symbol: series}, currency)
        except DataError:
            failures[symbol] = (
                f"Its prices run from {series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}, "
                "and share too few dates with the data in use. Choose other dates or other data."
            )
    return data, failures


def fetch_rate(data: Dataset, pair: str) -> pd.Series:
    """Fetch an exchange rate such as EURUSD over the data's dates."""
    symbol = f"{pair}=X"
    prices, failures = fetch_prices([symbol], *_span(data), None)
    if failures:
        raise DataError(f"The rate {symbol} was not fetched. {failures[symbol]}")
    return prices[symbol].rename(symbol)


def _span(data: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the first and last day that the loaded periods touch, with a week to spare."""
    whole = data.whole
    if not isinstance(whole, History):
        raise DataError(_UNDATED)
    if not isinstance(dates := whole._source.table.index, pd.DatetimeIndex):
        raise DataError(_UNDATED)
    week = pd.Timedelta(days=7)
    return period_before(dates) - week, closing_days(dates)[-1] + week


def _with_prices(data: Dataset, prices: dict[str, pd.Series], currency: str) -> Dataset:
    added = (Fetched(symbol, series, currency) for symbol, series in prices.items())
    joined = data.derived(fetched=(*data.fetched, *added))
    joined = replace(joined, only=(*data.only, *prices)) if data.only else joined
    joined.check()
    return joined
