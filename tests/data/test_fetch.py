"""Fetching, with the real yfinance code above a stand-in transport."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import requests

import portfolio as pf
from tests.support.yahoo_stub import listed

FOUR = [100, 102, 101, 104]


def fetch(symbols, **options):
    return pf.fetch_history(symbols, **{"start": "2024-01-01", "end": "2024-12-31", **options})


def test_adjusted_closes_in_the_order_asked_with_the_last_day_included(yahoo):
    yahoo({"ZZZ": listed(FOUR, adjusted=[99, 102, 101, 104]), "AAA": listed([10, 11, 12, 13])})
    steps = []
    history = fetch("zzz, aaa; ZZZ", end="2024-01-04", progress=steps.append)
    assert history.prices.to_dict("list") == {"ZZZ": [99, 102, 101], "AAA": [10, 11, 12]}
    assert history.returns.loc["2024-01-03", "ZZZ"] == pytest.approx(3 / 99)
    assert (steps, history.periods_per_year, history.failures) == ([0.5, 1], 252, {})


def test_each_exchange_keeps_its_own_dates(yahoo):
    yahoo({"NY": listed(FOUR), "7001.T": listed([5, 6, 7, 9], zone="Asia/Tokyo", currency="JPY")})
    history = fetch(["NY", "7001.T"])
    assert history.prices.loc["2024-01-02"].tolist() == [100, 5]
    assert len(history.returns) == 3
    assert "prices are in JPY and USD" in history.notes[0]
    assert "close hours apart" in history.notes[1]


def test_pence_become_pounds_and_then_dollars(yahoo):
    london = listed([500, 510, 520, 530], zone="Europe/London", currency="GBp")
    yahoo({"VOD.L": london, "GBPUSD=X": listed([1.2, 1.3, 1.25, 1.1], zone="Europe/London")})
    assert fetch("VOD.L").prices["VOD.L"].tolist() == pytest.approx([5, 5.1, 5.2, 5.3])
    assert fetch("VOD.L", currency="usd").prices["VOD.L"].tolist() == pytest.approx(
        [6, 6.63, 6.5, 5.83]
    )
    with pytest.raises(pf.DataError, match="no rate from GBP to XXX"):
        fetch("VOD.L", currency="XXX")


def test_months_are_built_from_days_and_an_unfinished_one_is_dropped(yahoo):
    days = pd.bdate_range("2024-01-02", "2024-04-10")
    closes = pd.Series(100.0 + np.arange(len(days)), days)
    yahoo({"AAA": listed(closes.tolist(), days=days)})
    history = fetch("AAA", frequency="monthly")
    assert (
        history.prices["AAA"].tolist()
        == closes[["2024-01-31", "2024-02-29", "2024-03-29"]].tolist()
    )
    assert history.periods_per_year == 12


def test_the_live_price_of_today_is_left_out(yahoo):
    today = pd.Timestamp.now("UTC").tz_localize(None).normalize()
    yahoo({"COIN": listed(FOUR, zone="UTC", days=pd.date_range(end=today, periods=4))})
    assert pf.fetch_history("COIN").prices["COIN"].tolist() == FOUR[:3]


@pytest.mark.parametrize(
    ("entry", "reason", "stops"),
    [
        (404, "does not know this symbol", False),
        (500, "server error", False),
        (503, "server error", False),
        (429, "limiting requests", True),
        (requests.ConnectionError("down"), "could not be reached", True),
        (requests.Timeout("slow"), "could not be reached", True),
        ("<html>Will be right back</html>", "could not be read", False),
        (
            listed(FOUR, days=pd.bdate_range("2020-01-02", periods=4)),
            "no prices for these dates",
            False,
        ),
        (listed(FOUR, adjusted=[-1, 2, 3, 4]), "zero or less", False),
    ],
)
def test_each_failure_has_its_own_reason_and_the_rest_are_kept(yahoo, entry, reason, stops):
    transport = yahoo({"FIRST": listed(FOUR), "BAD": entry, "LAST": listed([9, 8, 9, 7])})
    history = fetch("FIRST BAD LAST")
    assert reason in history.failures["BAD"]
    assert reason in history.notes[0]
    assert [*history.returns] == (["FIRST"] if stops else ["FIRST", "LAST"])
    assert ("LAST" in transport.asked) != stops
    with pytest.raises(pf.DataError, match=reason):
        fetch("BAD")


def test_successes_are_cached_until_they_expire(yahoo, monkeypatch):
    transport = yahoo({"AAA": listed(FOUR)})
    fetch("AAA")
    transport.market, transport.asked = {"AAA": listed([50, 51, 52, 53])}, []
    assert fetch("AAA").prices["AAA"].tolist() == FOUR
    assert not transport.asked
    later = time.monotonic() + 3600
    monkeypatch.setattr("portfolio.data.yahoo.time", SimpleNamespace(monotonic=lambda: later))
    assert fetch("AAA").prices["AAA"].tolist() == [50, 51, 52, 53]


def test_a_server_error_is_not_remembered(yahoo):
    transport = yahoo({"AAA": 500})
    with pytest.raises(pf.DataError, match="No data for AAA"):
        fetch("AAA")
    transport.market = {"AAA": listed(FOUR)}
    assert len(fetch("AAA").returns) == 3


def test_a_yield_becomes_the_cash_rate(yahoo):
    yahoo({"AAA": listed(FOUR), "^IRX": listed([3.65] * 4)})
    history = fetch("AAA ^IRX")
    assert [*history.returns] == ["AAA"]
    assert history.cash.tolist() == pytest.approx([1e-4] * 3)


@pytest.mark.parametrize("symbol", ["SOFR", "DGS10", "TB3", "ESTR", "DFF", "YIELD.L"])
def test_a_fund_with_the_name_of_a_rate_is_an_asset(yahoo, symbol):
    yahoo({"AAA": listed([9, 8, 9, 7]), symbol: listed(FOUR)})
    history = fetch(["AAA", symbol])
    assert history.cash is None
    assert history.prices[symbol].tolist() == FOUR


@pytest.mark.parametrize(
    ("quoted", "into", "warns"),
    [("GBp", None, True), ("USD", "GBP", True), ("GBp", "USD", False), ("USX", None, False)],
)
def test_a_dollar_rate_beside_prices_in_another_currency_gets_a_note(yahoo, quoted, into, warns):
    rates = {"GBPUSD=X": listed([1.25] * 4), "USDGBP=X": listed([0.8] * 4)}
    yahoo({"AAA": listed(FOUR, currency=quoted), "^IRX": listed([3.65] * 4), **rates})
    notes = " ".join(fetch("AAA ^IRX", currency=into).notes)
    assert ("^IRX is in US dollars" in notes and "prices in GBP" in notes) == warns


@pytest.mark.parametrize(
    ("code", "currency", "divisor"), [("USX", "USD", 100), ("KWF", "KWD", 1e3)]
)
def test_minor_units_need_no_exchange_rate(yahoo, code, currency, divisor):
    yahoo({"ZC=F": listed(FOUR, currency=code)})
    prices = fetch("ZC=F", currency=currency).prices["ZC=F"]
    assert prices.tolist() == pytest.approx([close / divisor for close in FOUR])


@pytest.mark.parametrize("seen_before", [False, True])
@pytest.mark.parametrize(
    ("entry", "reason"),
    [(500, "server error"), ("<html>Down</html>", "could not be read"), (404, "Check that code")],
)
def test_a_failed_exchange_rate_has_its_own_reason(yahoo, entry, reason, seen_before):
    """yfinance raises another error once it has stored a symbol's time zone."""
    market = {"A.L": listed(FOUR, currency="GBP"), "B.L": listed(FOUR, currency="GBP")}
    transport = yahoo({**market, "GBPUSD=X": listed(FOUR)})
    if seen_before:
        fetch("GBPUSD=X", end="2024-06-30")
    transport.market["GBPUSD=X"] = entry
    with pytest.raises(pf.DataError, match=f"A.L and B.L: .*from GBP to USD.*{reason}") as caught:
        fetch("A.L B.L", currency="USD")
    assert ("code" in str(caught.value)) == (entry == 404)
    assert "GBPUSD=X" not in transport.asked[transport.asked.index("B.L") :]


def test_cached_symbols_are_served_after_a_time_out(yahoo):
    transport = yahoo({"OLD": listed(FOUR), "SLOW": requests.Timeout(), "NEW": listed(FOUR)})
    fetch("OLD")
    history = fetch("SLOW OLD NEW")
    assert ([*history.returns], [*history.failures]) == (["OLD"], ["SLOW", "NEW"])
    assert "NEW" not in transport.asked


def test_the_cache_does_not_wait_for_another_visitors_download(yahoo):
    started, finish = threading.Event(), threading.Event()

    def slow():
        started.set()
        finish.wait(60)
        return listed(FOUR)

    yahoo({"OLD": listed(FOUR), "SLOW": slow})
    fetch("OLD")
    with ThreadPoolExecutor(2) as pool:
        download = pool.submit(fetch, "SLOW")
        try:
            assert started.wait(30)
            assert pool.submit(fetch, "OLD").result(30).prices["OLD"].tolist() == FOUR
            assert not download.done()
        finally:
            finish.set()
        assert len(download.result().returns) == 3


def test_a_slip_of_100_is_flagged_or_on_request_repaired(yahoo):
    closes = [520.0 + day % 7 for day in range(30)]
    closes[12] /= 100
    yahoo({"SLIP": listed(closes)})
    assert "a factor of 100" in fetch("SLIP").notes[0]
    repaired = fetch("SLIP", repair=True)
    assert repaired.prices["SLIP"].iloc[12] == pytest.approx(525)
    assert "repaired 1 price of SLIP" in repaired.notes[0]


@pytest.mark.parametrize(
    ("symbols", "options", "message"),
    [
        ("", {}, "No symbol"),
        ([f"S{number}" for number in range(201)], {}, "limit of 200"),
        ("../x?y", {}, "not a symbol"),
        ("AAA", {"start": "2025-01-01"}, "must come before"),
        ("AAA", {"start": "soon"}, "not a date"),
        ("AAA", {"frequency": "hourly"}, "'daily', 'weekly'"),
        ("AAA", {"currency": "dollars"}, "three letters"),
    ],
)
def test_a_bad_request_is_refused_before_it_is_sent(yahoo, symbols, options, message):
    transport = yahoo({})
    with pytest.raises(pf.DataError, match=message):
        fetch(symbols, **options)
    assert not transport.asked
