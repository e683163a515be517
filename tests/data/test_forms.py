"""The reader of holdings, lots, bonds and the other small tables."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.forms.catalogue import FORMS


def read(text, kind, encoding="utf-8", **given):
    return pf.read_table(io.BytesIO(text.encode(encoding)), kind, **given)


def assert_same(one, other):
    pd.testing.assert_frame_equal(*(table.reset_index(drop=True) for table in (one, other)))


@pytest.mark.parametrize("kind", FORMS)
def test_each_template_reads_alike_in_every_locale_and_container(kind):
    plain = pd.read_csv(io.StringIO(FORMS[kind].template), dtype=str)
    expected = pf.load_example_table(kind)
    numeric = [
        c.name for c in FORMS[kind].columns if c.kind in ("number", "share") and c.name in plain
    ]
    for name in numeric:
        percents = plain[name].str.endswith("%").fillna(False)
        values = plain[name].str.rstrip("%").astype(float) / np.where(percents, 100, 1)
        assert [*expected[name]] == pytest.approx([*values], nan_ok=True)
    european = plain.assign(**{name: plain[name].str.replace(".", ",") for name in numeric})
    text = "Export of 31.12.2024\r\n\r\n" + european.iloc[:, ::-1].rename(columns=str.upper).to_csv(
        sep=";", index=False
    )
    plain.to_excel(book := io.BytesIO(), index=False)
    for content in text.encode("utf-16"), gzip.compress(text.encode("cp1252")), book.getvalue():
        assert_same(pf.read_table(io.BytesIO(content), kind).table, expected)


def test_a_broker_s_export():
    text = (
        "Positions as of 12/31/2024\nSymbol,Description,Quantity,Last Price,Cost Basis,Date "
        "Acquired\n"
        'NA,National,"1,200",$50.25,"$24,000.00",03/17/2015\nMÜL,Müller,3.5,$9.10,$20.00,06/04/2024\n'
        'Account Total,,,,"$24,020.00",\n'
    )
    found = read(text, "lots", "cp1252")
    assert found.table[["asset", "shares", "total_cost"]].to_numpy().tolist() == [
        ["NA", 1200, 24000],
        ["MÜL", 3.5, 20],
    ]
    assert [*found.table["bought"]] == [pd.Timestamp("2015-03-17"), pd.Timestamp("2024-06-04")]
    assert "not used: Description" in " ".join(found.notes)


@pytest.mark.parametrize(
    "cells",
    [
        "weight\nA,0.996\nB,0.004",
        "weight\nA,99.6\nB,0.4",
        "Weight (%)\nA,99.6\nB,.4",
        "weight\nA,0.996\nB,0.4%",
        "weight\nA,9960bp\nB,40 bps",
    ],
)
def test_shares_in_any_unit(cells):
    assert [*read(f"ticker,{cells}", "benchmark").table["weight"]] == pytest.approx([0.996, 0.004])


def test_small_percentages_that_add_up_to_a_hundred():
    text = "asset,weight\n" + "".join(f"A{at},0.5\n" for at in range(200))
    assert read(text, "benchmark").table["weight"].sum() == pytest.approx(1)


def test_what_the_file_leaves_open_is_asked():
    text = "asset,shares,cost,bought\nA,1,5,01/02/2020\n"
    assert read(text, "lots").questions[0].keyword == "day_first"
    days = [
        read(text, "lots", day_first=first).table["bought"].iloc[0].day for first in (True, False)
    ]
    assert days == [1, 2]


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("holdings", "asset,shares\nA,1\nB,lots\n", r'Line 3 \(B\).*shares "lots" is no number'),
        (
            "holdings",
            "asset,shares,price\nA,1,0\n",
            r"Line 2 \(A\).*price is 0. Make it above zero",
        ),
        ("holdings", "asset,shares\nA,1,000\n", "Line 2 has more cells"),
        ("holdings", "asset,shares,Shares\nA,1,2\n", "Two columns are headed Shares"),
        ("lots", "asset,shares,cost,bought\nA,1,1,soon\n", r'Line 2 \(A\).*"soon" is no date'),
        ("lots", "asset,shares,cost\nA,1,1\n", "no column bought"),
        ("benchmark", "asset,weight\nA,0.5\nA,0.5\n", r"Line 3 \(A\).*repeats"),
        ("benchmark", "asset,weight\nA,\nB,1\n", r"Line 2 \(A\).*weight is blank"),
        ("views", "assets,forecast,basis\nA,1%,maybe\n", "Write surprise or total"),
        (
            "bonds",
            "bond,maturity,coupon,price\nX,2031-05-15,4%,99\n",
            r"Line 2 \(X\).*maturity.*no number",
        ),
        ("liabilities", "year,amount\n2030,100\n", r"Line 2.*year is 2,030. Make it 150 or less"),
        (
            "credit",
            "bond,sector,maturity,spread,weight,recovery\nX,S,5,1%,1,100%\n",
            r"Line 2 \(X\).*99% or less",
        ),
        ("liabilities", "year,amount\n", "no rows"),
        ("liabilities", "1,2\n3,4\n", "No row of headings"),
        ("wishes", "a\n1\n", "no kind 'wishes'"),
    ],
)
def test_an_error_names_the_row(kind, text, words):
    with pytest.raises(pf.DataError, match=words):
        read(text, kind)


@pytest.mark.parametrize("kind", FORMS)
def test_damaged_text_gives_a_table_or_a_data_error(kind):
    rng, content, outcomes = np.random.default_rng(0), FORMS[kind].template.encode()[:300], set()
    for _ in range(25):
        damaged = bytearray(content[: content.rfind(b"\n") + 1])
        for at in rng.integers(len(damaged), size=2):
            damaged[at : at + rng.integers(3)] = rng.choice(
                [b",", b"\n", b'"', b"-", b"1e999", b"\xff", b"%", b";"]
            )
        try:
            outcomes.add(len(pf.read_table(io.BytesIO(damaged), kind).table) > 0)
        except pf.DataError as error:
            outcomes.add("." in str(error))
    assert outcomes == {True}
