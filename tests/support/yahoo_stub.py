"""A stand-in for Yahoo at the HTTP boundary, so that the real yfinance code runs above it."""

import json
from urllib.parse import parse_qsl, unquote, urlsplit

import pandas as pd
import requests


def listed(closes, adjusted=None, zone="America/New_York", currency="USD", days=None, **more):
    """Build a symbol's record. The days are weekdays from 2 January 2024, unless they are given.

    `more` may hold `info`, `dividends` by bar, and `statements` by item and then by year's end. A
    dividend is an amount, or an amount and its currency. `failing` gives one part of the record
    ("chart", "quoteSummary" or "timeseries") an HTTP status.
    """
    days = (
        pd.bdate_range("2024-01-02", periods=len(closes))
        if days is None
        else pd.DatetimeIndex(days)
    )
    opening = (days + pd.Timedelta(hours=8)).tz_localize(zone)
    bars = [
        *zip([int(stamp.timestamp()) for stamp in opening], closes, adjusted or closes, strict=True)
    ]
    return {"bars": bars, "zone": zone, "currency": currency, **more}


class Transport(requests.adapters.BaseAdapter):
    """`market` gives each symbol a record, an HTTP status, a page of text or an exception.

    It may also give a function, which is called on each request and returns one of those.
    """

    def __init__(self):
        self.market, self.asked = {}, []

    def close(self):
        pass

    def send(self, request, **_):
        address, status, body = urlsplit(request.url), 200, "a crumb"
        if part := next((name for name in _PARTS if f"/{name}/" in address.path), None):
            self.asked.append(unquote(address.path.rpartition("/")[2]))
            status, body = self._answer(self.asked[-1], part, dict(parse_qsl(address.query)))
        elif address.path.endswith("/quote"):
            body = {"quoteResponse": {"result": [], "error": None}}
        reply = requests.Response()
        reply.status_code, reply.url, reply.request, reply.encoding = (
            status,
            request.url,
            request,
            "utf-8",
        )
        reply._content = (body if isinstance(body, str) else json.dumps(body)).encode()
        return reply

    def _answer(self, symbol, part, query):
        entry = self.market.get(symbol, 404)
        entry = entry() if callable(entry) else entry
        if isinstance(entry, dict):
            entry = entry.get("failing", {}).get(part, entry)
        match entry:
            case Exception():
                raise entry
            case str():
                return 200, entry
            case int():
                error = {"code": str(entry), "description": "No data found"}
                return entry, {"chart": {"result": None, "error": error}}
        return 200, _PARTS[part](symbol, entry, query)


def _summary(symbol, entry, query):
    return {"quoteSummary": {"result": [{"summaryDetail": entry["info"]}], "error": None}}


def _statements(symbol, entry, query):
    result = [
        {
            "meta": {"type": [f"annual{item}"]},
            "timestamp": [int(pd.Timestamp(end).timestamp()) for end in years],
            f"annual{item}": [
                {"asOfDate": end, "reportedValue": {"raw": x}} for end, x in years.items()
            ],
        }
        for item, years in entry.get("statements", {}).items()
        if f"annual{item}" in query["type"].split(",")
    ]
    return {"timeseries": {"result": result, "error": None}}


def _chart(symbol, entry, query):
    first, last = int(query.get("period1", 0)), int(query.get("period2", 2**40))
    bars = [bar for bar in entry["bars"] if first <= bar[0] < last]
    stamps, closes, adjusted = ([bar[field] for bar in bars] for field in range(3))
    quote = dict.fromkeys(("open", "high", "low", "close"), closes) | {"volume": [900] * len(bars)}
    meta = {
        "symbol": symbol,
        "currency": entry["currency"],
        "exchangeTimezoneName": entry["zone"],
    }
    meta |= {
        "instrumentType": "EQUITY",
        "priceHint": 2,
        "validRanges": ["1d", "5d", "1y", "2y", "max"],
    }
    series = {"quote": [quote if bars else {}], "adjclose": [{"adjclose": adjusted}]}
    result = {"meta": meta, "timestamp": stamps, "indicators": series}
    paid = {}
    for bar, dividend in entry.get("dividends", {}).items():
        stated = dividend if isinstance(dividend, tuple) else (dividend,)
        at = entry["bars"][bar][0]
        paid[str(at)] = {"date": at, **dict(zip(("amount", "currency"), stated, strict=False))}
    if paid:
        result["events"] = {"dividends": paid}
    return {"chart": {"result": [result], "error": None}}


_PARTS = {"chart": _chart, "quoteSummary": _summary, "timeseries": _statements}
