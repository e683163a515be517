"""Reading fundamentals, and fetching them through the real yfinance above a stand-in transport."""

import datetime as dt
import gzip
import io

import numpy as np
import pandas as pd
import pytest
import requests

import portfolio as pf
from portfolio.data.fundamentals.read import TEMPLATE
from tests.support.yahoo_stub import listed

PLAIN = "ticker,pe,roa,dividend_yield\nNA,11.5,0.042,0.031\n7203,-8.25,-0.015,\n"


def read(text, **options):
    return pf.read_fundamentals(
        io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options
    )


def workbook():
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="xlsxwriter") as book:
        pd.DataFrame({"Read me": ["Made up"]}).to_excel(book, sheet_name="Cover")
        table = read(PLAIN).table.assign(ticker=["NA", 7203])
        table.to_excel(book, sheet_name="Screen", index=False, startrow=2, startcol=1)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "Symbol;P/E (TTM);Return on Assets;Div Yld\r\nNA;11,5;4,2%;3,1 %\r\n7203;-8,25;-1,5%;N/A",
        "TICKER\tPrice/Earnings\tROA %\tYield\nNA\t11.5x\t4.2\t3.1\n7203\t(8.25x)\t-1.5\t-",
        "My screen\n\n" + PLAIN + "Average,1.6,0.01,0.03\nSource: made up\n",
        ",pe,roa,dividend_yield\nNA,11.5,0.042,0.031\n7203,-8.25,-0.015,NM",
        "ticker,NA,7203\npe,11.5,-8.25\nroa,0.042,-0.015\ndividend_yield,0.031,",
        PLAIN.replace("\n7203", "\nticker,pe,roa,dividend_yield\n7203"),
        f"```\n{PLAIN}```",
        PLAIN.replace("\nNA", "\n,times,share,share\nNA"),
        "Ticker,PE,ROA (%),Dividend\nNA,11.5,0.042,3.10%\n7203,-8.25,-0.015,-",
        PLAIN.encode("utf-16"),
        gzip.compress(PLAIN.encode(), mtime=0),
        workbook,
    ],
    ids=range(13),
)
def test_layouts_that_mean_the_same(content):
    table = read(content() if callable(content) else content).table
    assert table.pop("ticker").tolist() == ["NA", "7203"]
    assert [*table] == ["pe", "roa", "dividend_yield"]
    np.testing.assert_allclose(table, [[11.5, 0.042, 0.031], [-8.25, -0.015, np.nan]])


def test_the_template_ranks():
    assert pf.rank_securities(read(TEMPLATE)).short_list == ["ALFA", "CHARLIE", "BRAVO"]


def test_other_columns_are_kept_if_they_hold_numbers():
    found = read(
        "Symbol,Company,Market Cap,Country,CUSIP,Net Income,Net profit\n"
        'A,"Alfa, Inc.",$1.2B,US,037833100,"1,200",5\nB,Bravo,350M,US,594918104,inf,6\n'
        "C,Charlie,900K,US,38259P508,(75),7"
    )
    assert [*found.table] == ["ticker", "name", "Market Cap", "net_income", "Net profit"]
    np.testing.assert_allclose(
        found.table.iloc[:, 2:4].T, [[1.2e9, 3.5e8, 9e5], [1200, np.nan, -75]]
    )
    assert found.notes[0] == "Net Income is used, and not Net profit."
    assert 'Line 4 has "38259P508" under CUSIP' in found.notes[1]
    assert read("ticker,P/E (Fwd),P/E (TTM)\nA,5,9").table["pe"].item() == 9


def test_a_periods_end_becomes_public_later_and_open_dates_are_asked_about():
    text = "ticker,period_end,as_of,pe\nA,31/12/2023,,9\nB,31/12/2023,02/02/2024,8"
    assert read(text).table["as_of"].astype(str).tolist() == ["2024-03-30", "2024-02-02"]
    assert "90 days after" in read(text).notes[0]
    assert str(read(text, lag_days=10).dates[0].date()) == "2024-01-10"
    unsure = "ticker,date,pe\nA,01/03/2024,9"
    assert [question.keyword for question in read(unsure).questions] == ["day_first"]
    assert read(unsure, day_first=False).dates[0].month == 1
    assert "taken as the days on which" in read(unsure).notes[0]


def test_several_files_are_put_together():
    files = [io.StringIO(f"ticker,as_of,pe\nA,{year}-03-31,9") for year in (2023, 2024)]
    assert pf.read_fundamentals(files).dates.year.tolist() == [2023, 2024]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "ticker,pe\nBRK.B,9\nKO,8\nbrk-b,7\nKO,8",
            "BRK.B.*lines 2 and 4. Also repeated: KO. Keep one",
        ),
        ("ticker,as_of,pe\nA,2024-01-31,9\nA,2024-01-31,8", "more than once for 31 Jan 2024"),
        ("ticker,EPS\nA,1\nB,one", 'Line 3 has "one" under EPS.*leave the cell blank'),
        ("ticker,pe\nA,1\n,2", "Line 3 has no ticker. Fill it in"),
        ("ticker,as_of,pe\nA,2024-01-31,1\nB,,2", "Line 3 has no date"),
        ("ticker,as_of,pe\nA,soon,1", 'Line 2 has "soon" where a date belongs'),
        ("ticker,name,pe\nA,Alfa, Inc.,9", "Line 2 has more cells.*quotes"),
        ("pe,roa\n9,0.1", "No column is headed ticker"),
        ("Date,AAPL,MSFT\n2024-01-02,1,2", "No column is headed ticker"),
        ("ticker,pe\n", "no rows under the headings"),
        ("ticker,name\nA,Alfa", "No column holds numbers"),
        ("1,2\n3,4", "No row of headings"),
        ("", "empty"),
        ("ticker," + "x," * 600 + "\nA,1", "past the limit"),
    ],
    ids=range(14),
)
def test_bad_files(text, message):
    with pytest.raises(pf.DataError, match=message):
        read(text)


def company(statements=True, currency="USD", dividends=None, **info):
    days = pd.bdate_range(end=dt.date.today() - dt.timedelta(3), periods=400)
    usual = {"quoteType": "EQUITY", "currency": currency, "currentPrice": 50, "trailingEps": 4}
    years = {
        "NetIncome": {"2022-12-31": 70, "2023-12-31": 90, "2024-12-31": 500},
        "TotalAssets": {"2022-12-31": 900, "2023-12-31": 1000},
        "StockholdersEquity": {"2022-12-31": 200, "2023-12-31": 300},
    }
    more = {"info": usual | info, "statements": years if statements else {}}
    return listed([50] * 400, currency=currency, days=days, dividends=dividends or {}, **more)


def test_fetched_ratios_come_from_one_year_and_one_currency(yahoo):
    transport = yahoo(
        {
            "AAA": company(
                dividends={20: 9, 200: 0.5, 390: 0.75}, returnOnAssets=0.5, sector="Energy"
            ),
            "BBB.L": company(currency="GBp", currentPrice=800, trailingEps=0.5, dividendYield=2.1),
            "ADR": company(trailingEps=130, trailingPE=20),
            "LOSS": company(statements=False, trailingEps=-1),
        }
    )
    found = pf.fetch_fundamentals("aaa bbb.l adr loss")
    table = pf.rank_securities(found).table.loc[["AAA", "BBB.L", "ADR", "LOSS"]]
    assert table["pe"].tolist() == pytest.approx([12.5, 16, 20, np.inf])
    np.testing.assert_allclose(table["roa"], [0.09, 0.09, 0.09, np.nan])
    assert table["dividend_yield"].tolist() == pytest.approx([0.025, 0.021, 0, 0])
    assert (found.table.at[0, "roe"], table.at["AAA", "sector"]) == (0.3, "Energy")
    assert found.dates.tolist() == [pd.Timestamp(dt.date.today())]
    assert "No annual statements were fetched for LOSS" in found.notes[0]
    transport.asked.clear()
    pf.fetch_fundamentals("AAA")
    assert not transport.asked


@pytest.mark.parametrize(
    ("quoted", "dividends", "stated", "expected"),
    [
        ("USD", {20: (9, "EUR"), 200: (0.5, "USD"), 390: 0.75}, 9.0, 1.25 / 50),
        ("GBp", {200: (0.01, "GBP"), 390: (0.5, "GBp")}, 9.0, 1.5 / 50),
        ("GBp", {200: (0.02, "USD"), 390: (0.5, "GBp")}, 4.2, 0.042),
        ("GBp", {390: (0.02, "USD")}, None, np.nan),
    ],
)
def test_dividends_that_name_their_currency(yahoo, quoted, dividends, stated, expected):
    yahoo({"AAA": company(currency=quoted, dividends=dividends, dividendYield=stated)})
    found = pf.fetch_fundamentals("AAA")
    assert found.table.at[0, "dividend_yield"] == pytest.approx(expected, nan_ok=True)
    assert ("yield of AAA is blank" in " ".join(found.notes)) == np.isnan(expected)


@pytest.mark.parametrize(
    ("part", "column", "value"),
    [("timeseries", "total_assets", 1000), ("chart", "dividend_yield", 0.02)],
)
def test_a_part_that_failed_is_asked_for_again(yahoo, part, column, value):
    whole = company(dividends={390: 1.0})
    transport = yahoo({"AAA": whole | {"failing": {part: 500}}})
    first = pf.fetch_fundamentals("AAA")
    assert np.isnan(first.table.at[0, column])
    assert "AAA" in first.notes[0]
    transport.market = {"AAA": whole}
    assert pf.fetch_fundamentals("AAA").table.at[0, column] == value


def test_cached_figures_are_served_after_a_time_out(yahoo):
    yahoo({"OLD": company(), "SLOW": requests.Timeout()})
    pf.fetch_fundamentals("OLD")
    assert pf.fetch_fundamentals("SLOW OLD").table["ticker"].tolist() == ["OLD"]


def test_failures_have_reasons_and_a_rate_limit_keeps_what_came_before(yahoo):
    market = {"AAA": company(), "SPY": company(quoteType="ETF"), "BUSY": 429, "LATE": company()}
    transport, shares = yahoo(market), []
    found = pf.fetch_fundamentals("AAA SPY NOPE a/b BUSY LATE", progress=shares.append)
    assert found.table["ticker"].tolist() == ["AAA"]
    causes = ["no company's share", "does not know", "not a symbol", *["limiting requests"] * 2]
    assert all(
        cause in reason for cause, reason in zip(causes, found.failures.values(), strict=True)
    )
    assert "LATE" not in transport.asked
    assert shares[-1] == 1
    yahoo({"OFF": requests.ConnectionError()})
    with pytest.raises(pf.DataError, match="could not be reached"):
        pf.fetch_fundamentals("OFF")
