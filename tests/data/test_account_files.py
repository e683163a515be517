"""Brokers' files. All are made up, and the expected figures are those that they were made from."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.account.currencies import RatesError
from portfolio.data.account.read import FIELDS

INPUTS = Path(__file__).parents[1] / "inputs"
MORE = INPUTS / "more"
FILES = json.loads((MORE / "expected.json").read_text("utf-8"))["files"]
EXPECTED = {name: e for name, e in FILES.items() if e.get("kind") in ("holdings", "lots")}
WARNINGS = {
    "schwab_positions.csv": ["Counted as cash: Cash & Cash", "Left out as a total"],
    "fidelity_positions.csv": ["Counted as cash: ZZZXX**", "Pending Activity"],
    "ibkr_activity_statement.csv": ['"Open Positions" was used', "Ending cash"],
    "holdings_two_currencies.csv": ["BRVO (160 times", "CHRL (78.7"],
    "schwab_lot_details.csv": ["ALFA was taken from the title"],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_sample_file(name):
    expected, account = EXPECTED[name], pf.read_account(MORE / name)
    assert [q.keyword for q in account.questions] == ["columns"] * (expected["outcome"] == "ask")
    for words in WARNINGS[name] if expected["outcome"] == "warn" else ():
        assert words in " ".join(account.notes)
    if expected["kind"] == "lots":
        lots = account.lots.assign(bought=account.lots["bought"].dt.strftime("%Y-%m-%d"))
        assert lots[[*expected["lots"][0]]].to_dict("records") == expected["lots"]
        assert account.lots.dtypes.equals(pf.load_example_table("lots").dtypes)
        assert account.positions["shares"].sum() == sum(lot["shares"] for lot in expected["lots"])
        return
    positions = pd.DataFrame(expected["positions"], dtype=float).T.rename_axis("asset")
    pd.testing.assert_frame_equal(account.positions[[*positions]], positions, atol=0.01, rtol=0)
    assert account.cash == pytest.approx(expected["cash"], abs=0.005)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_columns_that_are_reported_give_the_same_account_with_no_question(name):
    first = pf.read_account(MORE / name)
    again = pf.read_account(MORE / name, columns={f: first.columns.get(f) for f in FIELDS})
    pd.testing.assert_frame_equal(again.positions, first.positions)
    assert (again.cash, again.questions) == (first.cash, ())
    assert {*first.columns.values()} <= {*first.headings}


SYMBOLS, ISINS = ["ALFA", "BRVO"], ["NL0000000016", "US0000000002"]
BROKERS = {
    "vanguard": (SYMBOLS, 1500.25, None, {}),
    "etrade": (SYMBOLS, 1500.25, "USD", {}),
    "merrill": (SYMBOLS, 1500.25, "USD", {}),
    "robinhood": (SYMBOLS, 0, "USD", {}),
    "degiro": (ISINS, 1500.25, "EUR", {}),
    "degiro_english": (ISINS, 1500.25, "EUR", {}),
    "comdirect": (ISINS, 1500.25, "EUR", {}),
    "trading212_pie": (SYMBOLS, 0, None, {}),
    "hargreaves_lansdown": (SYMBOLS, 1500.25, "GBP", {}),
    "nordnet": (SYMBOLS, 0, "SEK", {}),
    "questrade": (SYMBOLS, 1500.25, "CAD", {"rates": {"USD": 1.25}}),
    "commsec": (SYMBOLS, 0, "AUD", {"currency": "AUD"}),
    "japanese": (["1001", "0202"], 1500.25, "USD", {"currency": "USD", "rates": {"JPY": 0.01}}),
    "turkish": (SYMBOLS, 1500.25, None, {}),
    "ibkr_two_currencies": (SYMBOLS, 1500.25, "EUR", {"rates": {"USD": 0.9}}),
}


@pytest.mark.parametrize("name", BROKERS)
def test_one_account_in_each_brokers_layout(name):
    symbols, cash, currency, keywords = BROKERS[name]
    account = pf.read_account(INPUTS / "brokers" / f"{name}.csv", **keywords)
    assert [*account.positions.index] == symbols
    assert [*account.positions.to_numpy().flat] == pytest.approx(
        [120, 50.25, 6030, 300, 19.8, 5940]
    )
    assert account.cash == pytest.approx(cash)
    assert (account.currency, account.questions) == (currency, ())
    assert (account.lots is not None) == name.startswith("ibkr")


def test_lots_in_another_currency_are_converted_with_their_position():
    file = INPUTS / "brokers" / "ibkr_two_currencies.csv"
    with pytest.raises(RatesError, match="rates=") as error:
        pf.read_account(file)
    assert (error.value.currency, error.value.missing) == ("EUR", ("USD",))
    assert [*pf.read_account(file, rates={"USD": 0.9}).lots["cost"]] == pytest.approx([40.2, 18])


def test_lots_files_add_nothing_to_their_positions_file():
    files = [MORE / "schwab_lot_details.csv", MORE / "schwab_positions.csv"]
    account = pf.read_account(files)
    assert account.positions["shares"].to_dict() == {"ALFA": 120, "BRVO": 300.125, "CHRL": 45}
    assert (account.cash, [*account.lots["shares"]]) == (12480.55, [100, 20])
    again = pf.read_account(files, columns={f: account.columns.get(f) for f in FIELDS})
    pd.testing.assert_frame_equal(again.lots, account.lots)
    pd.testing.assert_frame_equal(again.positions, account.positions)


def test_accounts_add_up_but_a_file_given_twice_does_not():
    names = ["schwab_positions.csv", "fidelity_positions.csv", "schwab_positions.csv"]
    account = pf.read_account([MORE / name for name in names])
    assert account.positions["shares"].to_dict() == {"ALFA": 320, "BRVO": 600.25, "CHRL": 90}
    assert account.cash == pytest.approx(12480.55 + 18000.40)


def test_two_brokers_with_the_same_positions_add_up():
    account = pf.read_account([INPUTS / "brokers" / n for n in ("merrill.csv", "robinhood.csv")])
    assert [*account.positions["shares"]] == [240, 600]


def test_files_in_two_currencies_need_a_rate():
    files = [INPUTS / "brokers" / name for name in ("hargreaves_lansdown.csv", "robinhood.csv")]
    with pytest.raises(RatesError):
        pf.read_account(files)
    account = pf.read_account(files, rates={"GBP": 2})
    assert (account.currency, account.cash) == ("USD", 3000.5)
    assert [*account.positions["value"]] == pytest.approx([3 * 6030, 3 * 5940])


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return file


def test_a_workbook_has_its_cash_on_another_sheet():
    file = workbook(
        Cover={"Notes": ["Made up"]},
        Positions={"Symbol": ["A", "B"], "Quantity": [120, 300.125], "Price": [2, 8]},
        Balances={"Currency": ["CAD"], "Cash": [75.5]},
    )
    account = pf.read_account(file)
    assert ([*account.positions["value"]], account.cash) == ([240, 2401], 75.5)
    assert not account.questions


def test_sheets_that_list_one_symbol_are_not_added_up():
    file = workbook(May={"Symbol": ["A"], "Shares": [1]}, June={"Symbol": ["A"], "Shares": [2]})
    account = pf.read_account(file)
    assert (account.questions[0].keyword, [*account.positions["shares"]]) == ("sheet", [1])
    assert [*pf.read_account(file, sheet="June").positions["shares"]] == [2]
