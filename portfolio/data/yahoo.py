"""One symbol's adjusted closes from Yahoo, through yfinance. No other code uses the network."""

import datetime as dt
import threading
import time
from dataclasses import dataclass

import pandas as pd

#: Every dividend rescales the past, so a stored series is replaced whole and never extended.
CACHE_SECONDS = 3600
_MOST_CACHED = 600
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


_cache: dict[tuple[str, dt.date, dt.date, bool], tuple[float, Quotes]] = {}


def quotes(symbol: str, start: dt.date, end: dt.date, repair: bool) -> Quotes:
    """Both dates are included. Successes are remembered for an hour, and failures not at all."""
    key = symbol, start, end, repair
    with _LOCK:
        now = time.monotonic()
        for old in [old for old, (stored, _) in _cache.items() if now - stored >= CACHE_SECONDS]:
            del _cache[old]
        if key not in _cache:
            _cache[key] = now, _download(*key)
            while len(_cache) > _MOST_CACHED:
                del _cache[next(iter(_cache))]
        return _cache[key][1]


def _download(symbol: str, start: dt.date, end: dt.date, repair: bool) -> Quotes:
    import yfinance as yf

    hidden, yf.config.debug.hide_exceptions = yf.config.debug.hide_exceptions, False
    try:
        ticker = yf.Ticker(symbol)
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
    except Exception as error:  # A reply that it does not expect can end in any error.
        raise _explained(error) from error
    finally:
        yf.config.debug.hide_exceptions = hidden
        # It remembers replies for ever, errors among them.
        yf.data.YfData.cache_get.cache_clear()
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


_NO_DATA = "Yahoo has no prices for these dates. Check the dates, or try again later."


def _explained(error: Exception) -> NoQuotes:
    from yfinance import exceptions

    if isinstance(error, exceptions.YFRateLimitError):
        return NoQuotes("Yahoo is limiting requests. Wait a few minutes, or upload a file.", True)
    if isinstance(error, exceptions.YFTzMissingError):
        return NoQuotes("Yahoo does not know this symbol. Use its spelling, as in BRK-B or VOD.L.")
    if isinstance(error, exceptions.YFPricesMissingError):
        return NoQuotes(_NO_DATA)
    # The error for a reply that is not JSON is an OSError as well as a ValueError.
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return NoQuotes("Yahoo could not be reached. Check the network, or upload a file.", True)
    return NoQuotes("Yahoo's reply could not be read. Try again later, or upload a file.")
