"""A history from Yahoo: many symbols, one calendar and, if asked, one currency."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import Literal

import pandas as pd

from portfolio.arguments import day
from portfolio.data import yahoo
from portfolio.data.calendar import resampling
from portfolio.data.checks import sizes
from portfolio.data.history import History
from portfolio.data.reading import meaning
from portfolio.data.reading.dates import periods_per_year
from portfolio.data.reading.log import Log
from portfolio.data.reading.read import to_history
from portfolio.data.reading.values import Reading, join_by_date
from portfolio.errors import DataError
from portfolio.text import counted, listing

FREQUENCIES = ("daily", *resampling.FREQUENCIES)
_SYMBOL = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,24}")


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
    """Fetch adjusted closes from Yahoo, whose data is for personal use.

    A symbol that fails is left out, with its reason in `failures` and in the notes.

    Args:
        symbols: Up to 200, in Yahoo's spelling: a list, or one text with commas or spaces.
        start: The first date. Five years before `end` if not given.
        end: The last date, included. Today's live price is never used.
        frequency: Longer periods are built from daily closes, and an unfinished one is dropped.
        currency: A code such as "USD", to convert all prices into.
        repair: Let yfinance mend slips of 100 times, missing splits and bad adjustments.
        progress: Called with the share done.

    Raises:
        DataError: No symbol gave data, or they share too few dates.
    """
    wanted, (first, last) = checked_symbols(symbols), _checked_dates(start, end)
    if frequency not in FREQUENCIES:
        raise DataError(f"frequency must be {listing(map(repr, FREQUENCIES), joiner='or')}.")
    if currency is not None and not re.fullmatch("[A-Za-z]{3}", str(currency)):
        raise DataError(f"currency must be a code of three letters, such as USD, not {currency!r}.")
    batch, log = _Batch(first, last, repair, currency and currency.upper()), Log()
    for done, symbol in enumerate(wanted, 1):
        batch.add(symbol)
        if progress is not None:
            progress(done / len(wanted))
    failures = failure_notes(batch.failures)
    if not batch.series:
        raise DataError(" ".join(failures))

    table = join_by_date([series.to_frame(symbol) for symbol, series in batch.series.items()])
    common = table.dropna().index
    per_year = periods_per_year(common if len(common) > 2 else table.index, log)
    reading = Reading(table, True, per_year, tuple(batch.yields))
    notes = [*failures, *batch.notes(frequency), *log.notes]
    history = to_history(reading, notes, failures=batch.failures)
    return history if frequency == "daily" else history.resample(frequency)


def failure_notes(failures: dict[str, str]) -> list[str]:
    reasons: dict[str, list[str]] = {}
    for symbol, reason in failures.items():
        reasons.setdefault(reason, []).append(symbol)
    return [f"No data for {listing(names, 12)}: {reason}" for reason, names in reasons.items()]


def check_spelling(symbol: str) -> None:
    if not _SYMBOL.fullmatch(symbol):
        raise yahoo.NoQuotes("This is not a symbol. Use letters, digits and . - = ^ only.")


def checked_symbols(symbols: str | Iterable[str]) -> list[str]:
    text = (
        symbols
        if isinstance(symbols, str) or not isinstance(symbols, Iterable)
        else " ".join(map(str, symbols))
    )
    wanted = [*dict.fromkeys(filter(None, re.split(r"[\s,;]+", str(text or "").upper())))]
    if not wanted:
        raise DataError("No symbol was given. Type some, such as AAPL, MSFT, VOD.L.")
    if len(wanted) > sizes.MOST_SYMBOLS:
        raise DataError(
            f"{len(wanted):,} symbols are past the limit of {sizes.MOST_SYMBOLS} in one fetch. "
            "Ask for fewer, or upload a file."
        )
    return wanted


def _checked_dates(start: object, end: object) -> tuple[dt.date, dt.date]:
    last = min(day(dt.date.today() if end is None else end), day(dt.date.today()))
    first = last - pd.DateOffset(years=5) if start is None else day(start)
    if first >= last:
        raise DataError(
            f"The start, {first:%Y-%m-%d}, must come before {last:%Y-%m-%d}. Choose an earlier one."
        )
    return max(first.date(), dt.date(1900, 1, 1)), last.date()


class _Batch:
    """The symbols of one fetch."""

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
            found = self._client.quotes(symbol, *self._range, self._repair)
            if symbol in yahoo.YIELDS:
                self.series[symbol] = meaning.earned(found.closes / 100, True, 252)
                self.yields.append(symbol)
                return
            if (found.closes <= 0).any():
                raise yahoo.NoQuotes("Some adjusted prices are zero or less. Try a later start.")
            self.series[symbol], self._quotes[symbol] = self._converted(found), found
        except yahoo.NoQuotes as failure:
            self.failures[symbol] = str(failure)

    def _converted(self, found: yahoo.Quotes) -> pd.Series:
        if self._currency in (None, found.currency):
            return found.closes
        if not found.currency:
            raise yahoo.NoQuotes("Yahoo gives no currency for it. Fetch it without conversion.")
        pair = f"{found.currency}{self._currency}=X"
        try:
            rates = self._client.quotes(pair, *self._range, False).closes
        except yahoo.UnknownSymbol:
            raise yahoo.NoQuotes(
                f"Yahoo has no rate from {found.currency} to {self._currency}. Check that code, or "
                "fetch without conversion."
            ) from None
        except yahoo.NoQuotes as failure:
            raise yahoo.NoQuotes(
                f"The exchange rate from {found.currency} to {self._currency} was not fetched. "
                f"{failure}"
            ) from None
        if len(converted := (found.closes * rates[rates > 0]).dropna()) < 2:
            raise yahoo.NoQuotes(
                f"Yahoo has no rate from {found.currency} to {self._currency} on the dates of its "
                "prices. Choose other dates, or fetch without conversion."
            )
        return converted

    def notes(self, frequency: str) -> list[str]:
        found, notes = self._quotes, []
        currencies = sorted(
            {quotes.currency for quotes in found.values()} - {"", self._currency or ""}
        )
        if self._currency and currencies:
            notes.append(
                f"Converted to {self._currency} from {listing(currencies)}, at each day's rate."
            )
        elif len(currencies) > 1:
            notes.append(
                f"The prices are in {listing(currencies)}, so the returns leave out exchange "
                "rates. Choose one currency to include them."
            )
        for divisor, unit in (100, "hundredths, such as pence"), (1000, "thousandths"):
            if small := [symbol for symbol, quotes in found.items() if quotes.divisor == divisor]:
                notes.append(f"Quoted in {unit}, and so divided by {divisor:,}: {listing(small)}.")
        held_in = [self._currency] if self._currency else currencies
        if self.yields and (foreign := [code for code in held_in if code != "USD"]):
            notes.append(
                f"The interest of {listing(self.yields)} is in US dollars and is not converted, so "
                f"it is the wrong cash rate for prices in {listing(foreign)}. Enter a rate in "
                "the portfolio's own currency, or convert the prices to USD."
            )
        hours = [
            pd.Timestamp("2024-01-15", tz=quotes.zone).utcoffset() for quotes in found.values()
        ]
        apart = bool(hours) and max(hours) - min(hours) >= dt.timedelta(hours=4)
        if frequency == "daily" and (apart or (self._currency and currencies)):
            notes.append(
                "These markets or exchange rates close hours apart, so daily returns understate "
                "correlation. Prefer weekly or monthly ones."
            )
        notes += [
            f"yfinance repaired {counted(quotes.repaired, 'price')} of {symbol}."
            for symbol, quotes in found.items()
            if quotes.repaired
        ]
        return notes
