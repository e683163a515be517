"""Which column feeds which field, in `read_table` and `read_fundamentals`."""

import io
import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.forms.catalogue import FORMS
from portfolio.data.forms.column_map import ColumnsError
from tests.support.cases import INPUTS

MORE = INPUTS / "more"
EXPECTED = json.loads((MORE / "expected.json").read_text())
EXPECTED = EXPECTED.get("files", EXPECTED)


def read(text, kind, **given):
    if kind == "fundamentals":
        return pf.read_fundamentals(io.StringIO(text), **given)
    return pf.read_table(io.StringIO(text), kind, **given)


@pytest.mark.parametrize(
    ("name", "lines", "omitted"),
    [
        ("index_repeated_tickers", [7, 9, 10, 11, 12], 0.23),
        ("index_row_without_ticker", [5], 0.004),
    ],
)
def test_an_index_loads_without_the_lines_that_name_no_one_asset(name, lines, omitted):
    found = pf.read_table(MORE / f"{name}.csv", "benchmark")
    weights = found.table.set_index("asset")["weight"].to_dict()
    assert weights == pytest.approx(EXPECTED[f"{name}.csv"]["weights"])
    assert found.omitted_weight == pytest.approx(omitted)
    assert all(f"line {line} (" in " ".join(found.notes) for line in lines)
    assert "-" not in [*found.table["sector"]]
    assert not found.questions


def test_a_screener_s_export():
    found, rows = (
        pf.read_fundamentals(MORE / "screener_in.csv"),
        EXPECTED["screener_in.csv"]["rows"],
    )
    for ticker, row in rows.items():
        assert found.table.set_index("ticker").loc[ticker, [*row]].to_dict() == pytest.approx(row)
    assert found.columns["ticker"] == "NSE Code"


def test_a_trade_date_beats_the_date_of_the_quote():
    found = pf.read_table(MORE / "yahoo_portfolio_lots.csv", "lots")
    lots = found.table.assign(bought=found.table["bought"].astype(str))
    expected = EXPECTED["yahoo_portfolio_lots.csv"]["lots"]
    assert lots[[*expected[0]]].to_dict("records") == expected
    assert not found.questions


@pytest.mark.parametrize(
    "name",
    [
        "holdings_two_currencies",
        "holdings_under_title_block",
        "holdings_unknown_amount_heading",
        "zerodha_holdings",
    ],
)
def test_holdings_as_brokers_write_them(name):
    table = pf.read_table(MORE / f"{name}.csv", "holdings").table.set_index("asset")
    expected = pd.DataFrame(EXPECTED[f"{name}.csv"]["positions"]).T.astype(float)
    found = np.transpose([table["shares"], table["shares"] * table["price"]])
    np.testing.assert_allclose(found, expected, atol=0.006)


@pytest.mark.parametrize(
    ("kind", "text", "columns"),
    [
        (
            "benchmark",
            "Indeksi\nYhtiö;Tunnus;Arvo;Paino\nNokia Oyj;NOKIA;900;62,5\nKone Oyj;KNEBV;540;37,5\n"
            "Yhteensä;;1440;100",
            {"asset": "Tunnus", "weight": "Paino"},
        ),
        (
            "holdings",
            "銘柄,評価額,単価,数量\nKO,6025,60.25,100\nGE,1215,121.5,10",
            {"asset": "銘柄", "value": "評価額", "price": "単価", "shares": "数量"},
        ),
        (
            "holdings",
            "Symbol,N,P1,P2,T1,T2,G\nKO,100,40.5,60.25,4050,6025,1975\nGE,10,130.5,121.5,1305,1215,-90",
            {"asset": "Symbol", "shares": "N", "price": "P2", "value": "T2"},
        ),
        (
            "lots",
            "Titre;Jour;Nombre;Revient;Cours\nKO;17/03/2015;100;21,4;50,25\nKO;14/06/2024;20;56,1;50,25",
            {"asset": "Titre", "bought": "Jour", "shares": "Nombre", "cost": "Revient"},
        ),
        (
            "lots",
            "Symbol,Date,Shares,Cost,Entered\nKO,2024-06-28,1,5,2019-03-18\nGE,2024-06-28,2,6,2020-01-15",
            {"asset": "Symbol", "shares": "Shares", "cost": "Cost", "bought": "Entered"},
        ),
        (
            "lots",
            "Symbol,Shares,Cost,Trade Date,Open Date\nKO,1,5,2019-03-18,2019-03-20",
            {"asset": "Symbol", "shares": "Shares", "cost": "Cost", "bought": "Trade Date"},
        ),
        ("liabilities", "Summa;Vuosi\n5000;1\n7000;2", {"amount": "Summa", "year": "Vuosi"}),
        ("curve", "Plazo,Tipo\n1,3.2%\n10,5%", {"year": "Plazo", "rate": "Tipo"}),
        (
            "fundamentals",
            "Empresa,Clave,Precio,BPA,Veces\nAlfa SA,ALFA,50,4,12.5\nBravo SA,BRVO,400,25,16",
            {"ticker": "Clave", "price": "Precio", "eps": "BPA", "pe": "Veces"},
        ),
        (
            "fundamentals",
            "Symbol,Jour,P/E\nA,2023-03-31,9\nA,2024-03-31,8",
            {"ticker": "Symbol", "as_of": "Jour", "pe": "P/E"},
        ),
    ],
    ids=range(10),
)
def test_values_suggest_the_columns_and_each_answer_settles_a_question(kind, text, columns):
    found = read(text, kind)
    assert found.columns == columns
    assert len(found.table) <= 2
    assert found.questions
    while found.questions:
        before, question = len(found.questions), found.questions[0]
        found = read(text, kind, **{question.keyword: question.chosen})
        assert len(found.questions) < before
    assert found.columns == columns


@pytest.mark.parametrize("kind", FORMS)
def test_any_table_reads_under_headings_that_mean_nothing_once_they_are_named(kind):
    plain = pd.read_csv(io.StringIO(FORMS[kind].template), dtype=str)
    order = np.random.default_rng(0).permutation(plain.columns)
    columns = {field: f"Поле {'абвгдежз'[at]}" for at, field in enumerate(order)}
    text = "Name,Price\n" + plain[order].rename(columns=columns).to_csv(index=False)
    found = read(text, kind, columns=columns)
    pd.testing.assert_frame_equal(
        found.table.reset_index(drop=True), pf.load_example_table(kind).reset_index(drop=True)
    )
    assert (found.columns, found.headings) == (columns, tuple(columns.values()))
    assert not found.questions


def test_the_caller_overrules_headings_and_can_rule_a_column_out():
    text = "Symbol,Price,Shares,Price\nKO,1,2,3"
    found = read(text, "holdings", columns={"price": "price (column 4)"})
    assert found.table["price"].item() == 3
    assert read(text, "holdings", columns={"price": None}).table["price"].isna().all()
    text = "Symbol,P/E,Multiple,Yield\nKO,1,2,0.03"
    found = read(text, "fundamentals", columns={"pe": "Multiple", "dividend_yield": None})
    assert found.table["pe"].item() == 2
    assert "dividend_yield" not in found.table


def test_each_of_several_files_needs_only_its_own_headings():
    def files():
        return [io.StringIO("ticker,Multiple\nA,9"), io.StringIO("ticker,pe\nB,8")]

    assert [*pf.read_fundamentals(files(), columns={"pe": "Multiple"}).table["pe"]] == [9, 8]
    with pytest.raises(ColumnsError, match='No column is headed "Other"'):
        pf.read_fundamentals(files(), columns={"pe": "Other"})


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("holdings", "Symbol,Foo,Bar\nKO,10,20\nGE,30,70"),
        ("holdings", "Symbol,Price\nKO,60"),
        ("holdings", "Symbol,Anteil\nKO,60.5\nGE,39.5"),
        ("holdings", "Symbol,Shares\nKO,0\nGE,"),
        ("lots", "Open Date,Quantity,Cost,Term\n2019-03-18,1,5,Long Term"),
        ("fundamentals", "pe,roa\n9,0.1"),
    ],
)
def test_a_reader_that_cannot_tell_lists_the_headings_also_in_a_workbook(kind, text):
    pd.read_csv(io.StringIO(text)).to_excel(book := io.BytesIO(), index=False)
    reader = pf.read_fundamentals if kind == "fundamentals" else partial(pf.read_table, kind=kind)
    for content in text.encode(), book.getvalue():
        with pytest.raises(ColumnsError, match="columns=") as caught:
            reader(io.BytesIO(content))
        assert pickle.loads(pickle.dumps(caught.value)).headings == (
            *text.split("\n")[0].split(","),
        )


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"shares": "Held"}, 'No column is headed "Held"'),
        ({"count": "N"}, "the fields are asset, shares"),
        ({"shares": "N", "value": "N"}, "two fields"),
        (["N"], "must be a dict"),
    ],
)
def test_bad_columns(columns, words):
    with pytest.raises(pf.DataError, match=words):
        read("Symbol,N\nKO,1", "holdings", columns=columns)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("holdings", "Symbol,Shares,Price\nKO,100,$60.00\nSAP,10,€240.00"),
        ("holdings", "Symbol,Value,Currency\nKO,100,USD\nSAP,10,EUR"),
        ("holdings", "Symbol,Shares,Price,Value,Valuta\nKO,10,6,60,USD\nSAP,10,24,240,EUR"),
        ("holdings", "Symbol,Shares,Price,Value,Ccy\nKO,10,6,60,USD\nBP,100,450,450,GBp"),
        ("lots", "Symbol,Shares,Cost,Bought\nKO,1,$6,2020-01-15\nSAP,1,24 EUR,2020-01-15"),
        ("lots", "Symbol,Shares,Cost,Bought,Price\nKO,1,£6,2020-01-15,$7"),
        ("lots", "Symbol,Shares,Cost,Bought,Price,Value\nBP,100,400,2020-01-15,450,450"),
    ],
)
def test_currencies_are_never_added_up(kind, text):
    with pytest.raises(pf.DataError, match=r"(?i)line \d \((SAP|BP|KO)\).*currency"):
        read(text, kind)


@pytest.mark.parametrize(
    ("text", "prices"),
    [
        ("Symbol,Shares,Price,Value\nKO,100,60,6000\nBP,1000,243.08,2430.80", [60, 2.4308]),
        ("Symbol,Shares,Price,Value\nKO,100,$60,$6000\nSAP,10,€200,$2200", [60, 220]),
        ("Symbol,Shares,Price,Currency\nKO,100,$60,USD\nGE,10,20,USD", [60, 20]),
    ],
)
def test_a_value_in_one_currency_decides_the_price(text, prices):
    assert [*read(text, "holdings").table["price"]] == pytest.approx(prices)


def test_a_total_is_known_by_its_sum_but_a_large_holding_is_not_taken_for_one():
    assert len(read("asset,shares,value\nA,1,10\nB,2,30\nRazem,,40", "holdings").table) == 2
    assert len(read("asset,shares,value\nA,1,10\nB,2,30\nCash,,40", "holdings").table) == 3
    assert len(read("asset,value\nA,10\nB,30\nC,40", "holdings").table) == 3
    assert len(read("asset,weight\nA,25\nB,25\nC,50", "benchmark").table) == 3


def test_legal_text_is_no_asset_even_beside_a_filled_cell():
    text = "Ticker,Weight,Fund\nA,1,X\nThe past is no guide to what the future holds.,,X"
    assert [*read(text, "benchmark").table["asset"]] == ["A"]
