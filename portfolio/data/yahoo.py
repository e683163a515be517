"""One symbol's closes or figures from Yahoo, through yfinance. No other code uses the network."""

import contextlib
import datetime as dt
import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

#: Every dividend rescales the past, so a stored series is replaced whole and never extended.
CACHE_SECONDS = 3600
FIGURES_SECONDS = 86_400
_MOST_CACHED = 600
_Reply = TypeVar("_Reply")
#: Currencies that are quoted in hundredths. The case matters: GBp is not GBP.
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}

# yfinance shares one HTTP session and one database across the process.
_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class Quotes:
    """Closes by the exchange's own calendar date, in whole units of `currency`."""

    closes: pd.Series
    currency: str
    zone: str
    in_hundredths: bool
    repaired: int


class NoQuotes(Exception):  # noqa: N818
    """The message is the reason. `stops` means that the next symbol would fare no better."""

    def __init__(self, reason: str, stops: bool = False) -> None:
        super().__init__(reason)
        self.stops = stops


#: Each reply, after the time at which it expires.
_cache: dict[Hashable, tuple[float, Any]] = {}


def quotes(symbol: str, start: dt.date, end: dt.date, repair: bool) -> Quotes:
    """Both dates are included."""
    key = symbol, start, end, repair
    return _remembered(key, CACHE_SECONDS, lambda: _download(*key))


def figures(symbol: str) -> dict[str, Any]:
    """A row of fundamentals, with NaN for whatever Yahoo lacks."""
    return _remembered(symbol, FIGURES_SECONDS, lambda: _download_figures(symbol))


def _remembered(key: Hashable, seconds: float, download: Callable[[], _Reply]) -> _Reply:
    """Successes are remembered, and failures not at all."""
    with _LOCK:
        now = time.monotonic()
        for old in [old for old, (expiry, _) in _cache.items() if now >= expiry]:
            del _cache[old]
        if key not in _cache:
            _cache[key] = now + seconds, download()
            while len(_cache) > _MOST_CACHED:
                del _cache[next(iter(_cache))]
        reply: _Reply = _cache[key][1]
        return reply


@contextlib.contextmanager
def _asking(symbol: str) -> Iterator[Any]:
    """A yfinance ticker that raises its errors, which come out as NoQuotes."""
    import yfinance as yf

    hidden, yf.config.debug.hide_exceptions = yf.config.debug.hide_exceptions, False
    try:
        yield yf.Ticker(symbol)
    except Exception as error:  # A reply that it does not expect can end in any error.
        raise _explained(error) from error
    finally:
        yf.config.debug.hide_exceptions = hidden
        # It remembers replies for ever, errors among them.
        yf.data.YfData.cache_get.cache_clear()


def _download_figures(symbol: str) -> dict[str, Any]:
    with _asking(symbol) as ticker:
        info = ticker.info
    if not (kind := info.get("quoteType")):
        raise NoQuotes(_UNKNOWN)
    if kind != "EQUITY":
        raise NoQuotes("It is no company's share, so it has no such figures.")
    price, eps, pe, stated = (
        float(value) if isinstance(value := info.get(key), int | float) else math.nan
        for key in ("currentPrice", "trailingEps", "trailingPE", "dividendYield")
    )
    row = {"name": info.get("shortName", ""), "sector": info.get("sector", "")}
    dividends = _optional(symbol, lambda ticker: ticker.get_dividends(period="2y"))
    recent = pd.Timestamp.now("UTC") - pd.Timedelta(days=365)
    paid = dividends[dividends.index > recent].sum() if len(dividends) else 0.0
    row["dividend_yield"] = paid / price if paid and price > 0 else stated / 100
    # Prices may be in pence, and earnings in pounds or in another currency. Yahoo's P/E allows
    # for that, so it wins where the two disagree.
    price /= 100 if info.get("currency") in _HUNDREDTHS else 1
    if price > 0 and pe > 0 and not abs(pe * eps / price - 1) <= 0.1:
        eps = price / pe
    return {**row, "price": price, "eps": eps, "pe": pe, **_statements(symbol)}


def _statements(symbol: str) -> dict[str, float]:
    """From the last year that has both. Yahoo's own return on assets is another ratio."""
    income = _optional(symbol, lambda ticker: ticker.get_income_stmt(freq="yearly"))
    balance = _optional(symbol, lambda ticker: ticker.get_balance_sheet(freq="yearly"))
    rows = [income.reindex(["NetIncome"]), balance.reindex(["TotalAssets", "StockholdersEquity"])]
    years = pd.concat(rows, sort=True).T.dropna(subset=["NetIncome", "TotalAssets"]).sort_index()
    profit, assets, equity = years.iloc[-1] if len(years) else [math.nan] * 3
    roe = profit / equity if equity > 0 else math.nan
    return {"net_income": profit, "total_assets": assets, "roe": roe}


def _optional(symbol: str, ask: Callable[[Any], Any]) -> Any:
    """An empty table for a part that fails, unless the next request would fail too."""
    try:
        with _asking(symbol) as ticker:
            return ask(ticker)
    except NoQuotes as failure:
        if failure.stops:
            raise
    return pd.DataFrame()


def _download(symbol: str, start: dt.date, end: dt.date, repair: bool) -> Quotes:
    with _asking(symbol) as ticker:
        frame = ticker.history(
            start=start.isoformat(),
            end=(end + dt.timedelta(days=1)).isoformat(),
            interval="1d",
            auto_adjust=True,
            actions=False,
            repair=repair,
            timeout=10,
        )
        currency = "" if frame.empty else ticker.history_metadata["currency"] or ""
    if frame.empty:
        raise NoQuotes(_NO_DATA)
    zone = frame.index.tz
    closes = frame["Close"].set_axis(frame.index.tz_localize(None).normalize().as_unit("s"))
    # Today's row is a live price, not a close.
    today = pd.Timestamp.now(zone).tz_localize(None).normalize()
    closes = closes[(closes.index < today) & ~closes.index.duplicated(keep="last")].dropna()
    if len(closes) < 2:
        raise NoQuotes(_NO_DATA)
    return Quotes(
        closes.rename_axis("date") / (100 if currency in _HUNDREDTHS else 1),
        _HUNDREDTHS.get(currency, currency),
        str(zone),
        currency in _HUNDREDTHS,
        int(frame["Repaired?"].sum()) if "Repaired?" in frame else 0,
    )


_UNKNOWN = "Yahoo does not know this symbol. Use its spelling, as in BRK-B or VOD.L."
_UNREADABLE = "Yahoo's reply could not be read. Try again later, or upload a file."
_NO_DATA = "Yahoo has no prices for these dates. Check the dates, or try again later."


def _explained(error: Exception) -> NoQuotes:
    from yfinance import exceptions

    if isinstance(error, exceptions.YFRateLimitError):
        return NoQuotes("Yahoo is limiting requests. Wait a few minutes, or upload a file.", True)
    if isinstance(error, exceptions.YFTzMissingError):
        return NoQuotes(_UNKNOWN)
    if status := getattr(getattr(error, "response", None), "status_code", None):
        return NoQuotes(_UNKNOWN if status == 404 else _UNREADABLE)
    if isinstance(error, exceptions.YFPricesMissingError):
        return NoQuotes(_NO_DATA)
    # The error for a reply that is not JSON is an OSError as well as a ValueError.
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return NoQuotes("Yahoo could not be reached. Check the network, or upload a file.", True)
    return NoQuotes(_UNREADABLE)
