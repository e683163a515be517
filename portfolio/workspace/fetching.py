"""Adding prices and exchange rates from Yahoo to the data that is loaded."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from portfolio.data.calendar.levels import closing_days, period_before
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fetch import fetch_history, fetch_prices
from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.workspace.dataset import Conversion, Dataset, Fetched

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
                f"Its prices run from {format_date(series.index[0])} to "
                f"{format_date(series.index[-1])}, and share too few dates with the data in use. "
                "Choose other dates or other data."
            )
    return data, failures


def fetch_rate(data: Dataset, pair: str) -> pd.Series:
    """Fetch an exchange rate such as EURUSD over the data's dates."""
    symbol = f"{pair}=X"
    prices, failures = fetch_prices([symbol], *_span(data), None)
    if failures:
        raise DataError(f"The rate {symbol} was not fetched. {failures[symbol]}")
    return prices[symbol].rename(symbol)


def is_from_yahoo(data: Dataset) -> bool:
    return data.name == "Yahoo" and data.upload is None and isinstance(data.whole, History)


def fetch_again(data: Dataset, repair: bool) -> History:
    """Fetch the same symbols in the same currency, from the same first day until today."""
    loaded = data.loaded or data.whole
    if not (is_from_yahoo(data) and isinstance(loaded, History)):
        raise DataError(f"{data.name} did not come from Yahoo. Give a file with the newer prices.")
    codes, first = {*loaded.currencies.values()}, loaded._source.table.index[0]
    currency = codes.pop() if len(codes) == 1 else None
    return fetch_history([*loaded.columns], start=first, currency=currency, repair=repair)


def renewed_extras(
    old: Dataset, new: Dataset
) -> tuple[tuple[Fetched, ...], Conversion | None, list[str]]:
    """Fetch the assets and rates that Yahoo added to `old` again, over the dates of `new`.

    What cannot be fetched stays as it was, and the last result has a sentence on each.
    """
    fetched, failures = [], []
    for each in old.fetched:
        prices, failed = fetch_prices([each.symbol], *_span(new), each.currency)
        fetched.append(replace(each, prices=prices.get(each.symbol, each.prices)))
        failures += [f"{name} was not fetched again. {why}" for name, why in failed.items()]
    if old.conversion is None:
        return tuple(fetched), None, failures
    rates = dict(old.conversion.rates)
    for pair, rate in rates.items():
        if isinstance(rate, pd.Series) and rate.name == f"{pair}=X":
            try:
                rates[pair] = fetch_rate(new, pair).combine_first(rate)
            except DataError as error:
                failures.append(str(error))
        elif isinstance(rate, pd.Series) and rate.index.max() < _span(new)[1] - pd.Timedelta("14D"):
            failures.append(
                f"Your rates for {pair} end on {format_date(rate.index.max())}. Upload newer ones "
                "under Exchange rates, and convert again."
            )
    return tuple(fetched), replace(old.conversion, rates=rates), failures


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
