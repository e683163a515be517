"""Fetching a history from Yahoo: many symbols on one calendar, optionally in one currency."""

import datetime as dt
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Literal

import pandas as pd

from portfolio.arguments import as_timestamp
from portfolio.data import yahoo
from portfolio.data.calendar import resampling
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks import sizes
from portfolio.data.exchange import UNCONVERTED
from portfolio.data.history import History
from portfolio.data.reading import meaning
from portfolio.data.reading.dates import periods_per_year
from portfolio.data.reading.log import Log
from portfolio.data.reading.read import to_history
from portfolio.data.reading.values import Reading, join_by_date
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing

FREQUENCIES = ("daily", *resampling.FREQUENCIES)
_SYMBOL = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,24}")


@public
def fetch_history(
    symbols: str | Iterable[str],
    *,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    frequency: Literal["daily", "weekly", "monthly", "quarterly", "yearly"] = "daily",
    currency: str | None = None,
    repair: bool = False,
    progress: Callable[[float], object] | None = None,
) -> History:
    """Fetch adjusted closing prices from Yahoo Finance, whose data is for personal use.

    Args:
        symbols: Up to 200 symbols in Yahoo's spelling, as a list or as one string with commas or
            spaces between them.
        start: The first date. None means five years before `end`.
        end: The last date, which is included. None means today, but today's live price is never
            used.
        frequency: The length of a period. Longer periods are built from daily closes, and an
            unfinished one is dropped.
        currency: A code such as "USD", into which all prices are converted. None leaves each in its
            own currency.
        repair: Whether yfinance may correct prices that are 100 times off, missing splits and bad
            adjustments.

    Returns:
        A `History` on the dates that the symbols share. A symbol that fails is left out, with its
        reason in `failures` and in the notes.

    Raises:
        DataError: No symbol gave data, or they share too few dates.

    Example:
        >>> import portfolio as pf
        >>> history = pf.fetch_history("AAPL, VOD.L", currency="USD")  # doctest: +SKIP
        >>> history.resample("monthly").statistics()  # doctest: +SKIP
    """
    requested, (first, last) = checked_symbols(symbols), _checked_dates(start, end)
    if frequency not in FREQUENCIES:
        raise DataError(f"frequency must be {listing(map(repr, FREQUENCIES), joiner='or')}.")
    if currency is not None and not re.fullmatch("[A-Za-z]{3}", str(currency)):
        raise DataError(f"currency must be a code of three letters, such as USD, not {currency!r}.")
    batch, log = _Batch(first, last, repair, currency and currency.upper()), Log()
    for done, symbol in enumerate(requested, 1):
        batch.add(symbol)
        if progress is not None:
            progress(done / len(requested))
    failures = failure_notes(batch.failures)
    if not batch.series:
        raise DataError(" ".join(failures))

    table = join_by_date([series.to_frame(symbol) for symbol, series in batch.series.items()])
    common = table.dropna().index
    per_year = periods_per_year(common if len(common) > 2 else table.index, log)
    reading = Reading(table, True, per_year, tuple(batch.yields), currencies=batch.currencies)
    notes = [*failures, *batch.notes(frequency), *log.notes]
    history = to_history(reading, notes, failures=batch.failures)
    return history if frequency == "daily" else history.resample(frequency)


def fetch_prices(
    symbols: Sequence[str], start: dt.date, end: dt.date, currency: str | None
) -> tuple[dict[str, pd.Series], dict[str, str]]:
    """Return each symbol's daily prices and each failure's reason, by the symbol as it was given.

    A class of shares may be spelled as brokers do, so BRK.B is fetched as BRK-B.
    """
    batch = _Batch(*_checked_dates(start, end), False, currency)
    prices, failures = {}, {}
    for count, given in enumerate(symbols):
        symbol = re.sub(r"(?<=[A-Z])[./ ](?=[ABC]$)", "-", given.strip().upper())
        if count >= sizes.MAX_SYMBOLS:
            failures[given] = f"One fetch takes {sizes.MAX_SYMBOLS} symbols. Fetch again for more."
        elif symbol in yahoo.YIELDS:
            failures[given] = "It is an interest rate, and has no price."
        else:
            batch.add(symbol)
            if symbol in batch.series:
                prices[given] = batch.series[symbol]
            else:
                failures[given] = batch.failures[symbol]
    return prices, failures


def failure_notes(failures: dict[str, str]) -> list[str]:
    """Write one note for each reason for failure, naming its symbols."""
    reasons: dict[str, list[str]] = {}
    for symbol, reason in failures.items():
        reasons.setdefault(reason, []).append(symbol)
    return [f"No data for {listing(names, 12)}: {reason}" for reason, names in reasons.items()]


def check_spelling(symbol: str) -> None:
    if not _SYMBOL.fullmatch(symbol):
        raise yahoo.FetchError("This is not a symbol. Use letters, digits and . - = ^ only.")


def checked_symbols(symbols: str | Iterable[str]) -> list[str]:
    """Return the symbols in upper case, each once, or raise if there are none or too many."""
    text = (
        symbols
        if isinstance(symbols, str) or not isinstance(symbols, Iterable)
        else " ".join(map(str, symbols))
    )
    unique = [*dict.fromkeys(filter(None, re.split(r"[\s,;]+", str(text or "").upper())))]
    if not unique:
        raise DataError("No symbol was given. Type some, such as AAPL, MSFT, VOD.L.")
    if len(unique) > sizes.MAX_SYMBOLS:
        raise DataError(
            f"{len(unique):,} symbols are past the limit of {sizes.MAX_SYMBOLS} in one fetch. "
            "Ask for fewer, or upload a file."
        )
    return unique


def _checked_dates(start: object, end: object) -> tuple[dt.date, dt.date]:
    last = min(as_timestamp(dt.date.today() if end is None else end), as_timestamp(dt.date.today()))
    first = last - pd.DateOffset(years=5) if start is None else as_timestamp(start)
    if first >= last:
        raise DataError(
            f"The start, {format_date(first)}, must come before {format_date(last)}. Choose an "
            "earlier one."
        )
    return max(first.date(), dt.date(1900, 1, 1)), last.date()


class _Batch:
    """The prices, yields and failures collected during one fetch."""

    def __init__(self, start: dt.date, end: dt.date, repair: bool, currency: str | None) -> None:
        self._range, self._repair, self._currency = (start, end), repair, currency
        self._client = yahoo.Client()
        self._quotes: dict[str, yahoo.Quotes] = {}
        self.series: dict[str, pd.Series] = {}
        self.yields: list[str] = []
        self.failures: dict[str, str] = {}

    def add(self, symbol: str) -> None:
        try:
            check_spelling(symbol)
            quotes = self._client.quotes(symbol, *self._range, self._repair)
            if symbol in yahoo.YIELDS:
                self.series[symbol] = meaning.deposit_earnings(quotes.closes / 100, True, 252)
                self.yields.append(symbol)
                return
            if (quotes.closes <= 0).any():
                raise yahoo.FetchError("Some adjusted prices are zero or less. Try a later start.")
            self.series[symbol], self._quotes[symbol] = self._converted(quotes), quotes
        except yahoo.FetchError as failure:
            self.failures[symbol] = str(failure)

    @property
    def currencies(self) -> dict[Hashable, str]:
        """The currency that each symbol's prices are now in, if it is known."""
        codes = {name: self._currency or quotes.currency for name, quotes in self._quotes.items()}
        return {name: code for name, code in codes.items() if code}

    def _converted(self, quotes: yahoo.Quotes) -> pd.Series:
        if self._currency in (None, quotes.currency):
            return quotes.closes
        if not quotes.currency:
            raise yahoo.FetchError("Yahoo gives no currency for it. Fetch it without conversion.")
        pair = f"{quotes.currency}{self._currency}=X"
        try:
            rates = self._client.quotes(pair, *self._range, False).closes
        except yahoo.UnknownSymbolError:
            raise yahoo.FetchError(
                f"Yahoo has no rate from {quotes.currency} to {self._currency}. Check that code, "
                "or fetch without conversion."
            ) from None
        except yahoo.FetchError as failure:
            raise yahoo.FetchError(
                f"The exchange rate from {quotes.currency} to {self._currency} was not fetched. "
                f"{failure}"
            ) from None
        if len(converted := (quotes.closes * rates[rates > 0]).dropna()) < 2:
            raise yahoo.FetchError(
                f"Yahoo has no rate from {quotes.currency} to {self._currency} on the dates of its "
                "prices. Choose other dates, or fetch without conversion."
            )
        return converted

    def notes(self, frequency: str) -> list[str]:
        fetched, notes = self._quotes, []
        currencies = sorted(
            {quotes.currency for quotes in fetched.values()} - {"", self._currency or ""}
        )
        if self._currency and currencies:
            notes.append(
                f"Converted to {self._currency} from {listing(currencies)}, at each day's rate."
            )
        elif len(currencies) > 1:
            notes.append(
                f"The prices are in {listing(currencies)}, {UNCONVERTED}. "
                "Choose one currency to include them."
            )
        for divisor, unit in (100, "hundredths, such as pence"), (1000, "thousandths"):
            if minor_units := [
                symbol for symbol, quotes in fetched.items() if quotes.divisor == divisor
            ]:
                notes.append(
                    f"Quoted in {unit}, and so divided by {divisor:,}: {listing(minor_units)}."
                )
        price_currencies = [self._currency] if self._currency else currencies
        if self.yields and (foreign := [code for code in price_currencies if code != "USD"]):
            notes.append(
                f"The interest of {listing(self.yields)} is in US dollars and is not converted, so "
                f"it is the wrong cash rate for prices in {listing(foreign)}. Enter a rate in "
                "the portfolio's own currency, or convert the prices to USD."
            )
        utc_offsets = [
            pd.Timestamp("2024-01-15", tz=quotes.zone).utcoffset() for quotes in fetched.values()
        ]
        far_apart = bool(utc_offsets) and max(utc_offsets) - min(utc_offsets) >= dt.timedelta(
            hours=4
        )
        if frequency == "daily" and (far_apart or (self._currency and currencies)):
            notes.append(
                "These markets or exchange rates close hours apart, so daily returns understate "
                "correlation. Prefer weekly or monthly ones."
            )
        notes += [
            f"yfinance repaired {counted(quotes.repaired, 'price')} of {symbol}."
            for symbol, quotes in fetched.items()
            if quotes.repaired
        ]
        return notes
