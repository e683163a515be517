"""The made-up histories in tests/inputs/more, and other files of the same kinds."""

import calendar
import io
import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.reading.files import workbook
from tests.data.test_sample_files import assert_matches
from tests.support.cases import INPUTS

MORE = INPUTS / "more"
EXPECTED = json.loads((MORE / "expected.json").read_text(encoding="utf-8"))["files"]
HISTORIES = {name: entry for name, entry in EXPECTED.items() if "kind" not in entry}
MONTHS = pd.date_range("2020-03-31", periods=30, freq="ME")
PRICES = pd.Series(
    (100 * np.exp(np.random.default_rng(0).normal(0, 0.04, 30).cumsum())).round(2), MONTHS
)
GERMAN = "Jan. Feb. März April Mai Juni Juli Aug. Sept. Okt. Nov. Dez."
POLISH = "sty lut mar kwi maj cze lip sie wrz paź lis gru"


def read(table, **keywords):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    return pf.read_history(io.StringIO(text), **keywords)


def assert_prices(history, prices=PRICES, column=0):
    assert history.returns.index.tolist() == prices.index[1:].tolist()
    np.testing.assert_allclose(history.returns.iloc[:, column], prices.pct_change()[1:], atol=1e-12)


@pytest.mark.parametrize("name", HISTORIES)
def test_a_file_gives_its_outcome_and_numbers(name):
    expected, history = HISTORIES[name], pf.read_history(MORE / name)
    assert len(history.questions) == (expected["outcome"] == "ask")
    assert_matches(history, expected.get("answers", [expected])[0])


def test_a_grid_with_its_columns_reversed():
    table = pd.read_csv(MORE / "year_by_month_grid.csv", dtype=str).iloc[:, ::-1]
    history = read(table)
    assert_matches(history, HISTORIES["year_by_month_grid.csv"] | {"assets": ["Asset"]})
    assert "Left out: YTD" in history.notes[0]


def test_a_grid_says_what_it_left_out():
    (note,) = pf.read_history(MORE / "year_by_month_grid.csv").notes
    assert "one monthly series. Left out: YTD" in note


@pytest.mark.parametrize("order", [*permutations(range(3))])
@pytest.mark.parametrize(
    ("headings", "names"),
    [
        (("YEAR", "month"), range(1, 13)),
        (("Jahr", "Monat"), GERMAN.split()),
        (("Rok", "Miesiąc"), POLISH.split()),
        (("Vuosi", "Kuukausi"), range(1, 13)),
        (("Year", "Period"), [f"M{n:02}" for n in range(1, 13)]),
    ],
)
def test_year_and_month_columns(order, headings, names):
    columns = [MONTHS.year, [names[n - 1] for n in MONTHS.month], PRICES.to_numpy()]
    table = pd.DataFrame(dict(zip([*headings, "A"], columns, strict=True))).iloc[:, [*order]]
    history = read(table[::-1] if order[0] else table)
    assert [*history.returns] == ["A"]
    assert_prices(history)


@pytest.mark.parametrize("headings", [("Day", "Month", "Year"), ("Päivä", "Kuu", "Vuosi")])
def test_day_month_and_year_columns(headings):
    days = pd.bdate_range("2023-12-11", periods=30)
    table = pd.DataFrame(dict(zip(headings, [days.day, days.month, days.year], strict=True)))
    assert_prices(read(table.assign(A=PRICES.to_numpy())), PRICES.set_axis(days))


@pytest.mark.parametrize("form", ["{}", "Q{}", "{}. Quartal"])
def test_year_and_quarter_columns_with_each_year_written_once(form):
    ends = pd.date_range("2015-03-31", periods=30, freq="QE")
    years = [str(day.year) if day.quarter == 1 else "" for day in ends]
    table = {"Year": years, "Quarter": [*map(form.format, ends.quarter)], "A": PRICES.to_numpy()}
    assert_prices(read(pd.DataFrame(table)), PRICES.set_axis(ends))


def test_parts_beside_a_whole_date_are_no_assets_and_a_wrong_month_is_refused():
    table = pd.DataFrame({"Year": MONTHS.year, "Month": MONTHS.month, "A": PRICES.to_numpy()})
    assert [*read(table.assign(Date=MONTHS)).returns] == ["A"]
    table.loc[5, "Month"] = 13
    with pytest.raises(pf.DataError, match='Line 7 has "2020 / 13"'):
        read(table)


@pytest.mark.parametrize(
    ("heading", "first", "form"),
    [
        ("Year,Month", "2020,n/a", "%Y,%m"),
        ("Year,Month", "2020,", "%Y,%m"),
        ("Date", "#REF!", "%F"),
    ],
)
def test_a_first_row_with_a_faulty_date_is_not_taken_for_the_headings(heading, first, form):
    rows = "".join(f"{day:{form}},{price},{price + 1}\n" for day, price in PRICES.items())
    history = read(f"{heading},A,B\n{first},99.5,98.5\n{rows}")
    assert [*history.returns] == ["A", "B"]
    assert "Ignored 1 line with no date: 2." in history.notes
    assert_prices(history)


def grid(values, names):
    table = values.groupby([values.index.year, values.index.month]).last().unstack()
    return table.set_axis([*names], axis=1).rename_axis("Year")


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("names", [calendar.month_name[1:], GERMAN.split(), "JFMAMJJASOND"])
def test_a_grid_of_prices_either_way_up(turned, names):
    table = grid(PRICES, names).assign(Average=123.0)
    text = "Made-up fund\n" + (table.T if turned else table[::-1]).to_csv()
    assert_prices(read(text))


@pytest.mark.parametrize("names", ["Q1 Q2 Q3 Q4", "Mar Jun Sep Dec"])
def test_a_grid_of_quarters(names):
    prices = PRICES.set_axis(pd.date_range("2015-03-31", periods=30, freq="QE"))
    assert_prices(read(grid(prices, names.split()).to_csv()), prices)


def test_a_grid_with_a_fund_and_its_benchmark():
    both = {"Fund": PRICES, "Index": PRICES[::-1].set_axis(MONTHS)}
    grids = {name: grid(prices, calendar.month_abbr[1:]) for name, prices in both.items()}
    labelled = pd.concat(grids).swaplevel().sort_index().to_csv()
    stacked = "\n".join(f"{name}\n{table.to_csv()}" for name, table in grids.items())
    for history in map(read, (labelled, stacked)):
        assert [*history.returns] == [*both]
        assert_prices(history, both["Index"], column=1)


def test_numbered_months_are_a_question_and_a_fiscal_year_is_refused():
    history = read(grid(PRICES, range(1, 13)).to_csv())
    assert [question.keyword for question in history.questions] == ["one_asset"]
    assert_prices(history)
    fiscal = grid(PRICES, [*calendar.month_abbr[4:], *calendar.month_abbr[1:4]])
    with pytest.raises(pf.DataError, match="from Apr to Mar"):
        read(fiscal.to_csv())


@pytest.mark.parametrize(
    "write",
    [
        lambda day: f"{day.year}.{day.month:02}",
        lambda day: f"{day.year}.{day.month}",
        lambda day: f"{day.year + (day.month - 1) / 12:.3f}",
        lambda day: f"{day.year + (day.month - 0.5) / 12:.2f}",
    ],
)
def test_a_year_with_digits_after_the_point(write):
    assert_prices(read(pd.DataFrame({"Date": MONTHS.map(write), "A": PRICES.to_numpy()})))


def test_year_dot_month_numbers_in_a_workbook():
    book, table = io.BytesIO(), {"Date": MONTHS.year + MONTHS.month / 100, "A": PRICES.to_numpy()}
    pd.DataFrame(table).to_excel(book, index=False, engine="xlsxwriter")
    assert_prices(pf.read_history(book))


def test_compared_symbols_follow_the_chosen_field():
    path = MORE / "tradingview_compare.csv"
    prices = pf.read_history(path, price_column="open").prices
    assert prices.iloc[0].tolist() == [405.62, 57.85]


@pytest.mark.parametrize(
    ("heading", "text", "name"),
    [
        ("Scheme", "Alfa", "Alfa"),
        ("Rahasto", "Alfa Kasvu", "Alfa Kasvu"),
        ("Currency Name", "US Dollar", "Asset"),
        ("Series", "EQ", "Asset"),
    ],
)
def test_only_a_name_in_a_column_names_the_asset(heading, text, name):
    table = pd.DataFrame({"Date": MONTHS, heading: text, "NAV": PRICES.to_numpy()})
    assert [*read(table).returns] == [name]


def test_all_series_that_ended_are_named_and_the_late_one_can_go_instead():
    path = MORE / "discontinued_series.csv"
    (question,) = pf.read_history(path).questions
    assert "OLD and GON ended before NEW began" in question.text
    assert [*question.options] == ["Leave out OLD and GON", "Leave out NEW"]
    kept = pf.read_history(path, no_overlap="drop_late").returns
    assert [*kept] == ["AAA", "BBB", "OLD", "GON", "CCC"]


def test_an_old_workbook_keeps_the_limit_on_cells(monkeypatch):
    monkeypatch.setattr(workbook, "_MAX_CELLS", 20)
    with pytest.raises(pf.DataError, match="past the limit"):
        pf.read_history(MORE / "old_vendor_export.xls")


def dated(**columns):
    return io.StringIO(pd.DataFrame(columns, MONTHS).to_csv())


INTEREST = 0.0365 * MONTHS.days_in_month[1:] / 365


def test_a_rate_with_any_name_is_a_yield_on_request():
    alone = pf.read_history(dated(XYZ=3.65), yields=True)
    np.testing.assert_allclose(alone.returns["XYZ"], INTEREST)
    for source, stated in (
        (dated(A=PRICES, XYZ=3.65), True),
        ([dated(A=PRICES / 2), dated(XYZ=3.65)], True),
        ([dated(A=PRICES / 10), dated(DGS10=3.65)], True),
        (dated(A=PRICES / 10, Leitzins=3.65), True),
        (dated(A=PRICES / 10, XYZ=3.65), "XYZ"),
    ):
        history = pf.read_history(source, yields=stated)
        np.testing.assert_allclose(history.cash, INTEREST)
        assert_prices(history)


def test_a_rate_that_cannot_be_told_from_a_price_must_be_named():
    for source in dated(A=PRICES, B=PRICES / 10, C=3.65), [dated(B=PRICES / 10), dated(C=3.65)]:
        with pytest.raises(pf.DataError, match="could each"):
            pf.read_history(source, yields=True)
    with pytest.raises(pf.DataError, match="yields names D"):
        pf.read_history(dated(A=PRICES, C=3.65), yields="D")
