"""The reader on particular traps, on several files at once, and at its limits."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import portfolio as pf
from portfolio.data.checks import sizes
from tests.support.cases import INPUTS, ROOT, STOCKS
from tests.support.writers import as_workbook, named, zipped

DAYS = ["2024-01-15", "2024-01-16", "2024-01-17"]


def read(text, **keywords):
    return pf.read_history(io.StringIO(text), **keywords)


def column(cells, dates=DAYS, separator=";"):
    return f"Date{separator}A\n" + "".join(
        f"{d}{separator}{c}\n" for d, c in zip(dates, cells, strict=True)
    )


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["(1.50)", "2.25", "0.50-"], [-0.015, 0.0225, -0.005]),
        (["\N{MINUS SIGN}1,5 %", "+2,25 %", "0 %"], [-0.015, 0.0225, 0]),
        (["－１．５", "２．２５", "０"], [-0.015, 0.0225, 0]),
        (["-1.5E+00", "2.25e0", "-.5"], [-0.015, 0.0225, -0.005]),
    ],
)
def test_ways_of_writing_a_return(cells, values):
    assert read(column(cells), percent=True).returns["A"].tolist() == pytest.approx(values)


@pytest.mark.parametrize(
    ("dates", "last", "per_year"),
    [
        (["Juin 2021", "Juill 2021", "Août 2021"], "2021-08-31", 12),
        (["Jan-21", "Feb-21", "Mar-21"], "2021-03-31", 12),
        (["01/2021", "02/2021", "03/2021"], "2021-03-31", 12),
        (["2021M01", "2021M02", "2021M03"], "2021-03-31", 12),
        (["2020Q4", "Q1 2021", "2021-Q2"], "2021-06-30", 4),
        (["12/31/68", "12/31/69", "12/31/70"], "1970-12-31", 1),
        (["1705276800", "1705363200", "1705449600"], "2024-01-17", 252),
    ],
)
def test_ways_of_writing_a_date(dates, last, per_year):
    history = read(column([10, 11, 12], dates))
    assert (history.returns.index[-1], history.periods_per_year) == (pd.Timestamp(last), per_year)


def test_a_mark_that_may_be_decimal_or_thousands_is_asked_about():
    text = column(["998", "1.002", "1.010"])
    assert read(text).prices["A"].tolist() == [998, 1002, 1010]
    assert [question.keyword for question in read(text).questions] == ["decimal"]
    assert read(text, decimal=".", kind="prices").prices["A"].tolist() == [998, 1.002, 1.01]


def test_a_short_rally_is_not_taken_for_percent_but_steady_interest_is():
    days = pd.bdate_range("2024-01-01", periods=10).strftime("%Y-%m-%d")
    assert read(column([0.03, -0.01, 0.008, 0.02, -0.004] * 2, days)).returns["A"].iloc[0] == 0.03
    interest = read(column([0.02, 0.021] * 5, days), kind="returns")
    assert interest.returns["A"].iloc[0] == pytest.approx(0.0002)


def test_log_returns_become_simple_ones_on_request():
    history = read(column(["-10%", "20%", "0%"]), kind="log_returns")
    assert history.returns["A"].tolist() == pytest.approx([-0.0951626, 0.2214028, 0])


def test_tickers_that_are_also_field_names_stay_assets():
    text = STOCKS.iloc[:50, :4].set_axis(["LOW", "OPEN", "HD", "VOL"], axis=1).to_csv()
    assert [*read(text).returns] == ["LOW", "OPEN", "HD", "VOL"]


def test_the_dates_may_stand_in_any_column_after_a_row_number():
    history = read(
        ",A,Date,Comment,B\n0,10,2024-01-15,x,5\n1,11,2024-01-16,y,6\n2,12,2024-01-17,z,9\n"
    )
    assert history.prices.to_dict("list") == {"A": [10, 11, 12], "B": [5, 6, 9]}


def test_an_adjusted_close_is_found_in_an_unknown_language():
    table = pd.read_csv(INPUTS / "yahoo_download.csv").dropna()
    foreign = table.set_axis(
        ["Tarih", "Açılış", "Yüksek", "Düşük", "Kapanış", "Düzeltilmiş", "Hacim"], axis=1
    )
    history = read(foreign.to_csv(index=False))
    assert history.prices.iloc[:, 0].tolist() == table["Adj Close"].tolist()
    assert read(foreign.to_csv(index=False), one_asset=False).returns.shape[1] == 6


def test_a_first_date_with_no_value_is_no_heading():
    history = read(column([".", 10, 11, 13], ["2024-01-12", *DAYS]))
    assert history.prices.to_dict("list") == {"A": [10, 11, 13]}


@pytest.mark.parametrize(("name", "encoding"), [("Газпром", "cp1251"), ("トヨタ自動車", "cp932")])
def test_another_script_is_asked_about(name, encoding):
    content = io.BytesIO(column([10, 11, 12]).replace("A", name).encode(encoding))
    assert [question.keyword for question in pf.read_history(content).questions] == ["encoding"]
    assert [*pf.read_history(content, encoding=encoding).returns] == [name]


def test_one_broken_byte_does_not_garble_a_unicode_file():
    content = column([10, 11, 12]).replace("A", "Société Générale é").encode() + b"\xff"
    assert [*pf.read_history(io.BytesIO(content)).returns] == ["Société Générale é"]


def test_a_ticker_typed_in_several_ways_is_one_asset():
    spellings = {"Né": ["Né", "ne\u0301 ", "Né"], "B": ["B", "Ｂ", "B"]}
    rows = [
        f"{d},{t},{10 + i}"
        for ways in spellings.values()
        for i, (d, t) in enumerate(zip(DAYS, ways, strict=True))
    ]
    assert read("\n".join(["date,ticker,close", *rows])).prices.to_dict("list") == {
        "Né": [10, 11, 12],
        "B": [10, 11, 12],
    }


def test_a_sheet_by_name_or_place():
    sheets = {name: [["Date", name], *zip(DAYS, [10, 11, 12], strict=True)] for name in ("A", "B")}
    book = io.BytesIO(as_workbook(sheets, "xlsx"))
    assert [[*pf.read_history(book, sheet=sheet).returns] for sheet in (None, "b", 1)] == [
        ["A"],
        ["B"],
        ["B"],
    ]
    with pytest.raises(pf.DataError, match=r"no sheet 'C'\. Choose A or B"):
        pf.read_history(book, sheet="C")


def test_an_archive_of_one_file_an_asset():
    members = {name: (INPUTS / name).read_bytes() for name in ("wsj.csv", "stooq.csv")}
    archive = zipped(
        {**members, "__MACOSX/._wsj.csv": b"\0", "README.txt": "Hello", "logo.png": b"\0"}
    )
    assert [*pf.read_history(io.BytesIO(archive)).returns] == ["wsj", "stooq"]


def test_daily_prices_join_monthly_returns_at_month_ends():
    daily = 100 * (1 + STOCKS.loc["2021":"2021", ["KO"]]).cumprod()
    monthly = pd.DataFrame(
        {"Fund": [0.01, -0.02, 0.03] * 4}, pd.date_range("2021-01", periods=12, freq="MS")
    )
    history = pf.read_history([named("a.csv", daily.to_csv()), named("b.csv", monthly.to_csv())])
    np.testing.assert_allclose(
        history.returns["KO"], daily["KO"].resample("ME").last().pct_change()[1:]
    )
    np.testing.assert_allclose(history.returns["Fund"], monthly["Fund"][1:])
    assert history.periods_per_year == 12


def test_one_asset_in_two_files_is_joined_if_they_agree_and_kept_apart_if_not():
    early, later = column([10, 11, 12]), [*DAYS[1:], "2024-01-18"]
    agreeing = pf.read_history([named("1.csv", early), named("2.csv", column([11, 12, 13], later))])
    assert agreeing.prices["A"].tolist() == [10, 11, 12, 13]
    differing = pf.read_history([named("1.csv", early), named("2.csv", column([21, 22, 24]))])
    assert [*differing.returns] == ["A", "A (2.csv)"]


def test_the_examples_read_the_same_as_any_file():
    prices = pf.read_history(ROOT / "portfolio/data/bundled/us_stocks_20_daily_prices.csv.gz")
    pd.testing.assert_frame_equal(prices.select(start="2013-01-01").returns, STOCKS)
    amd = prices.statistics().loc["AMD"]
    assert (amd["mean_return"], amd["compound_return"]) == pytest.approx((0.273, 0.086), abs=5e-4)


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        ("", {}, "empty"),
        (
            "Date,A\n2024-01-15,1,234.50\n2024-01-16,999.10\n2024-01-17,998.20",
            {},
            "Line 2 has 3 cells",
        ),
        (
            "Date,A\n2024-01-15,10\n2024-01-32,11\n2024-01-17,12\n2024-01-18,9",
            {},
            'Line 3 has "2024-01-32"',
        ),
        (
            column([1, 2, 3], ["13/01/2024", "01/14/2024", "15/01/2024"]),
            {},
            'Line 3 has "01/14/2024"',
        ),
        (
            column([1, 2, 3], [f"2024-01-15 {hour}:00" for hour in (9, 10, 11)]),
            {},
            "one row for each day",
        ),
        (column(["a", "b", "c"]), {}, "no rows of data"),
        (column([10, 12, 11], [1.5, 2.5, 3.5]), {}, "no dates that can be read"),
        (column([10, 11, 12]), {"kind": "levels"}, "kind must be 'prices'"),
        (column([10, 11, 12]), {"periods_per_year": 0}, "above zero"),
        (column([10, 11, 12]), {"encoding": "morse"}, "no encoding"),
        (column([10, 11, 12]), {"per_file": {"x.csv": {}}}, "per_file names x.csv"),
        (
            "Date,Open,Close\n2024-01-15,1,2\n2024-01-16,2,3",
            {"price_column": "Bid"},
            "Choose Open or Close",
        ),
    ],
)
def test_a_refusal_names_its_cause(source, keywords, message):
    with pytest.raises(pf.DataError, match=message):
        read(source, **keywords)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (INPUTS / "absent.csv", "cannot be opened"),
        (b"Date,A", "io.BytesIO"),
        ([], "no table to read"),
        ([INPUTS / "wsj.csv", INPUTS / "one_row.csv"], "one_row.csv: One row"),
        ([INPUTS / "wsj.csv", INPUTS / "no_date_column.csv"], "no_date_column.csv has none"),
    ],
)
def test_a_bad_source_is_explained(source, message):
    with pytest.raises(pf.DataError, match=message):
        pf.read_history(source)


def far_cell():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Date")
        sheet.write(1_048_575, 16_383, 1)
    return content.getvalue()


def wide(rows, assets):
    days = pd.date_range("1750-01-01", periods=rows, unit="s").strftime("%Y-%m-%d")
    header = ",".join(["Date", *(f"A{number}" for number in range(assets))])
    return "\n".join([header, *(f"{day}{',7' * assets}" for day in days)]).encode()


@pytest.mark.parametrize(
    ("build", "limit"),
    [
        (lambda: bytes(sizes.MAX_BYTES + 1), "50 MB"),
        (lambda: gzip.compress(bytes(10 * sizes.MEGABYTE)) * 26, "250 MB"),
        (
            lambda: zipped(
                {f"{n}.csv.gz": gzip.compress(bytes(sizes.MEGABYTE)) * 130 for n in "ab"}
            ),
            "250 MB",
        ),
        (lambda: wide(3, 2001), "2,000 assets"),
        (lambda: wide(100_001, 1), "100,000 rows"),
        (lambda: wide(6100, 2000), "10,000,000 cells"),
        (far_cell, "10,000,000 cells"),
    ],
)
def test_input_past_a_limit_is_refused_by_name(build, limit):
    with pytest.raises(pf.DataError, match=limit):
        pf.read_history(io.BytesIO(build()))


@pytest.mark.parametrize("fault", ["", "0", "1e999", "1-2", "null"])
def test_the_shortcut_for_wide_files_reads_as_the_general_way_does(fault):
    rng = np.random.default_rng(0)
    days = pd.bdate_range("2024-01-01", periods=60, name="Date")
    prices = pd.DataFrame(100 + rng.normal(size=(60, 40)).cumsum(0), days).round(2).astype(object)
    prices.iloc[:20, 3] = prices.iloc[50:, 39] = None
    prices.iloc[30, 7] = fault
    bare, quoted = (read(prices.to_csv(quoting=quoting)) for quoting in (0, 1))
    pd.testing.assert_frame_equal(bare.returns, quoted.returns)
    assert (bare.notes, bare.guesses, len(bare.returns)) == (quoted.notes, quoted.guesses, 28)


def test_a_large_workbook_is_previewed_and_then_read_or_refused(monkeypatch):
    monkeypatch.setattr("portfolio.data.reading.files.workbook._LARGE", 3000)
    rows = [
        ["Date", "A"],
        *([day, 100 + number % 7] for number, day in enumerate(STOCKS.index[:200])),
    ]
    book = io.BytesIO(as_workbook({"Prices": rows}, "xlsx"))
    assert pf.read_history(book).prices["A"].tolist() == [row[1] for row in rows[1:]]
    monkeypatch.setattr("portfolio.data.reading.files.workbook._MAX_CELLS", 300)
    with pytest.raises(pf.DataError, match="past the limit"):
        pf.read_history(book)
