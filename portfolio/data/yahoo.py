"""Downloads of one symbol from Yahoo, through yfinance. No other code uses the network."""

import contextlib
import datetime as dt
import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import pandas as pd
from cachetools import TLRUCache

from portfolio.data.exchange import major_unit

#: Every dividend rescales the past, so a stored series is replaced whole and never extended.
CACHE_SECONDS = 3600
FIGURES_SECONDS = 86_400
_MAX_CACHED = 600
_Reply = TypeVar("_Reply")
#: These are the only symbols that are yields, in percent a year. All are on US Treasuries.
YIELDS = ("^IRX", "^FVX", "^TNX", "^TYX")
_CHART = "https://query2.finance.yahoo.com/v8/finance/chart/"
_TIMEOUT = 10

# yfinance shares one HTTP session, one database and its settings across the process, so downloads
# take turns. The cache has a lock of its own, so that reading it never waits for a download.
_DOWNLOAD_LOCK, _CACHE_LOCK = threading.Lock(), threading.Lock()


@dataclass(frozen=True, eq=False)
class Quotes:
    """Closing prices by the exchange's own calendar date, in major units of `currency`."""

    closes: pd.Series
    currency: str
    zone: str
    #: Yahoo's prices were divided by this: 100 for pence, and 1 for major units.
    divisor: int
    repaired: int


class FetchError(Exception):
    """A symbol could not be fetched. `ends_fetch` means that the next one would fail as well."""

    def __init__(self, reason: str, ends_fetch: bool = False) -> None:
        super().__init__(reason)
        self.ends_fetch = ends_fetch


class UnknownSymbolError(FetchError):
    def __init__(self) -> None:
        super().__init__("Yahoo does not know this symbol. Use its spelling, as in BRK-B or VOD.L.")


class Figures(NamedTuple):
    """A row of fundamentals, with NaN for whatever Yahoo lacks."""

    row: dict[str, Any]
    has_statements: bool
    #: This is False if the dividends could not be fetched.
    has_dividends: bool
    #: This is False if the firm may pay dividends, but their yield could not be established.
    has_yield: bool


#: Each entry holds its lifetime in seconds, and the reply.
_cache: TLRUCache[Hashable, tuple[float, Any]] = TLRUCache(
    _MAX_CACHED, lambda key, entry, now: now + entry[0], lambda: time.monotonic()
)


class Client:
    """The requests of one fetch. After a rate limit or lost connection, it uses only the cache."""

    def __init__(self) -> None:
        self._stop: FetchError | None = None
        self._failures: dict[Hashable, FetchError] = {}

    def quotes(self, symbol: str, start: dt.date, end: dt.date, repair: bool) -> Quotes:
        """Fetch a symbol's closing prices from `start` to `end`, both included."""
        key = symbol, start, end, repair
        return self._get(key, lambda: _download_quotes(*key), lambda _: CACHE_SECONDS)

    def figures(self, symbol: str) -> Figures:
        """Fetch a symbol's fundamentals. An incomplete row is not cached, so it is retried."""
        return self._get(
            symbol,
            lambda: _download_figures(symbol),
            lambda figures: (
                FIGURES_SECONDS if figures.has_statements and figures.has_dividends else 0
            ),
        )

    def _get(
        self, key: Hashable, download: Callable[[], _Reply], lifetime: Callable[[_Reply], float]
    ) -> _Reply:
        reply: _Reply | None = _cached(key)
        if reply is not None:
            return reply
        if (earlier_failure := self._failures.get(key, self._stop)) is not None:
            raise earlier_failure
        with _DOWNLOAD_LOCK:
            # Another visitor may have fetched it during the wait.
            if (reply := _cached(key)) is None:
                try:
                    reply = download()
                except FetchError as failure:
                    self._failures[key], self._stop = (
                        failure,
                        failure if failure.ends_fetch else None,
                    )
                    raise
                _store(key, reply, lifetime(reply))
            return reply


def _cached(key: Hashable) -> Any:
    with _CACHE_LOCK:
        return _cache.get(key, (0, None))[1]


def _store(key: Hashable, reply: object, seconds: float) -> None:
    with _CACHE_LOCK:
        _cache[key] = seconds, reply


@contextlib.contextmanager
def _ticker(symbol: str) -> Iterator[Any]:
    """Yield a yfinance ticker that raises its errors, and translate them into FetchError."""
    import yfinance as yf

    hidden, yf.config.debug.hide_exceptions = yf.config.debug.hide_exceptions, False
    try:
        yield yf.Ticker(symbol)
    except Exception as error:  # A reply that it does not expect can end in any error.
        raise _as_fetch_error(error, symbol) from error
    finally:
        yf.config.debug.hide_exceptions = hidden
        # yfinance would otherwise cache its replies for ever, including errors.
        yf.data.YfData.cache_get.cache_clear()


def _download_figures(symbol: str) -> Figures:
    with _ticker(symbol) as ticker:
        info = ticker.info
    if not (kind := info.get("quoteType")):
        raise UnknownSymbolError
    if kind != "EQUITY":
        raise FetchError("It is no company's share, so it has no such figures.")
    price, eps, pe, stated_yield = (
        float(value) if isinstance(value := info.get(key), int | float) else math.nan
        for key in ("currentPrice", "trailingEps", "trailingPE", "dividendYield")
    )
    row = {"name": info.get("shortName", ""), "sector": info.get("sector", "")}
    code = info.get("currency") or ""
    price /= major_unit(code)[1]
    dividends = _optional_request(symbol, lambda ticker: ticker.get_dividends(period="2y"))
    paid = math.nan if dividends is None else _paid_in_a_year(dividends, code)
    row["dividend_yield"] = paid / price if paid > 0 and price > 0 else stated_yield / 100
    # Prices may be in pence, and earnings in pounds or in another currency. Yahoo's P/E allows
    # for that, so it wins where the two disagree.
    if price > 0 and pe > 0 and not abs(pe * eps / price - 1) <= 0.1:
        eps = price / pe
    statements = _statements(symbol)
    return Figures(
        {**row, "price": price, "eps": eps, "pe": pe, **statements},
        has_statements=not math.isnan(statements["total_assets"]),
        has_dividends=dividends is not None,
        has_yield=paid == 0 or not math.isnan(row["dividend_yield"]),
    )


def _paid_in_a_year(dividends: pd.Series | pd.DataFrame, code: str) -> float:
    """Sum the last year's dividends in the price's currency, or return NaN if any is in another.

    The sum is in major units. yfinance gives a Series, or a table if Yahoo names the currency of
    any dividend.
    """
    if dividends.empty:
        return 0.0
    table = dividends.to_frame("Dividends") if isinstance(dividends, pd.Series) else dividends
    table = table[table.index > pd.Timestamp.now("UTC") - pd.Timedelta(days=365)]
    paid = 0.0
    for amount, dividend_code in table.reindex(columns=["Dividends", "currency"]).itertuples(
        index=False
    ):
        currency, divisor = major_unit(
            dividend_code if isinstance(dividend_code, str) and dividend_code else code
        )
        paid += amount / divisor if currency == major_unit(code)[0] else math.nan
    return paid


def _statements(symbol: str) -> dict[str, float]:
    """Fetch net income, total assets and return on equity, for the last year with the first two.

    Yahoo's own return on assets is not used, because it is a different ratio.
    """
    income = _optional_request(symbol, lambda ticker: ticker.get_income_stmt(freq="yearly"))
    balance = _optional_request(symbol, lambda ticker: ticker.get_balance_sheet(freq="yearly"))
    if income is None or balance is None:
        return dict.fromkeys(["net_income", "total_assets", "roe"], math.nan)
    rows = [income.reindex(["NetIncome"]), balance.reindex(["TotalAssets", "StockholdersEquity"])]
    years = pd.concat(rows, sort=True).T.dropna(subset=["NetIncome", "TotalAssets"]).sort_index()
    profit, assets, equity = years.iloc[-1] if len(years) else [math.nan] * 3
    roe = profit / equity if equity > 0 else math.nan
    return {"net_income": profit, "total_assets": assets, "roe": roe}


def _optional_request(symbol: str, request: Callable[[Any], Any]) -> Any:
    """Make a request and return None if it fails, unless the next request would fail too."""
    try:
        with _ticker(symbol) as ticker:
            return request(ticker)
    except FetchError as failure:
        if failure.ends_fetch:
            raise
    return None


def _download_quotes(symbol: str, start: dt.date, end: dt.date, repair: bool) -> Quotes:
    with _ticker(symbol) as ticker:
        frame = ticker.history(
            start=start.isoformat(),
            end=(end + dt.timedelta(days=1)).isoformat(),
            interval="1d",
            auto_adjust=True,
            actions=False,
            repair=repair,
            timeout=_TIMEOUT,
        )
        currency = "" if frame.empty else ticker.history_metadata["currency"] or ""
    if frame.empty:
        raise FetchError(_NO_DATA)
    zone = frame.index.tz
    closes = frame["Close"].set_axis(frame.index.tz_localize(None).normalize().as_unit("s"))
    # Today's row is a live price, not a close.
    today = pd.Timestamp.now(zone).tz_localize(None).normalize()
    closes = closes[(closes.index < today) & ~closes.index.duplicated(keep="last")].dropna()
    if len(closes) < 2:
        raise FetchError(_NO_DATA)
    currency, divisor = major_unit(currency)
    return Quotes(
        closes.rename_axis("date") / divisor,
        currency,
        str(zone),
        divisor,
        int(frame["Repaired?"].sum()) if "Repaired?" in frame else 0,
    )


_SERVER_ERROR = "Yahoo answered with a server error. Try again later, or upload a file."
_UNREADABLE = "Yahoo's reply could not be read. Try again later, or upload a file."
_NO_DATA = "Yahoo has no prices for these dates. Check the dates, or try again later."


def _as_fetch_error(error: Exception, symbol: str | None = None) -> FetchError:
    from yfinance import exceptions

    if isinstance(error, exceptions.YFRateLimitError):
        return FetchError("Yahoo is limiting requests. Wait a few minutes, or upload a file.", True)
    if status := getattr(getattr(error, "response", None), "status_code", None):
        return _status_error(status)
    if isinstance(error, exceptions.YFTzMissingError | exceptions.YFPricesMissingError):
        try:
            status = _chart_status(symbol) if symbol else 200
        except Exception as retry_error:
            return _as_fetch_error(retry_error)
        if status != 200:
            return _status_error(status)
        is_unknown = isinstance(error, exceptions.YFTzMissingError)
        return UnknownSymbolError() if is_unknown else FetchError(_NO_DATA)
    # The error for a reply that is not JSON is an OSError as well as a ValueError.
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return FetchError("Yahoo could not be reached. Check the network, or upload a file.", True)
    return FetchError(_UNREADABLE)


def _status_error(status: int) -> FetchError:
    if status == 404:
        return UnknownSymbolError()
    return FetchError(_SERVER_ERROR if status >= 500 else _UNREADABLE)


def _chart_status(symbol: str) -> int:
    """Fetch the HTTP status, since yfinance raises the same error for a 404 and for a 500.

    This is yfinance's own request for a time zone, so its cache often has the reply.
    """
    from yfinance.data import YfData

    params = {"range": "1d", "interval": "1d"}
    return int(YfData().cache_get(url=_CHART + symbol, params=params, timeout=_TIMEOUT).status_code)
