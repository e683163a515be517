"""The 63 made-up files in tests/inputs, against the outcomes in expected.json."""

import json

import numpy as np
import pytest

import portfolio as pf
from tests.support.cases import INPUTS

EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))
FILES = EXPECTED["files"]

#: What the notes, the question or the refusal must say.
SAYS = {
    "yahoo_download.csv": ["16 Jan 2024", '"Adj Close" was used'],
    "yfinance_failed_ticker.csv": ["no data: GONE", '"Close" was used'],
    "french_industries.csv": ["4 tables", "as percent", "-99.99", "Chips", "12 periods"],
    "french_factors.csv": ["2 tables", "as percent", "RF is the risk-free rate", "Long-short"],
    "fred_yield.csv": ["DGS10 may be an interest rate"],
    "googlefinance_side_by_side.csv": ["Dropped 2 dates"],
    "bloomberg_bdh_blocks.xlsx": ["cuts 2 periods", "Dropped 5 dates"],
    "bloomberg_bdh_shared_dates.csv": ["Dropped 2 dates"],
    "crsp_long.csv": ["code C", '"RET" was used'],
    "excel_two_sheets.xlsx": ['"Prices" was used', "Ignored 1 row"],
    "duplicate_dates_same.csv": ["Dropped 3 rows"],
    "duplicate_dates_conflict.csv": ["24 Jan 2024"],
    "listed_late.csv": ["NEWC starts on 7 Feb 2024", "25 periods"],
    "delisted_early.csv": ["BRVO ends on 13 Feb 2024", "11 periods"],
    "mixed_calendars.csv": ["cuts 2 periods", "Dropped 21 dates", "falls into the next return"],
    "no_overlap.csv": ["ALFA ends on 30 Jan 2024 and BRVO starts on 31 Jan 2024"],
    "zero_price.csv": ["BRVO on 19 Jan 2024"],
    "negative_price.csv": ["OILF on 2 Feb 2024", "-12.4"],
    "unadjusted_split.csv": ["CHRL", "6 Feb 2024", "factor of 4", "nothing was changed"],
    "pence_pounds_glitch.csv": ["DLTA.L", "26 Jan 2024", "factor of 100", "nothing was changed"],
    "ambiguous_day_month.csv": ["two ways"],
    "percent_no_sign.csv": ["read as percent", "below -100%"],
    "percent_or_decimal.csv": ["may be in percent"],
    "gross_returns.csv": ["gross returns, or prices"],
    "years_across.csv": ["transposed"],
    "no_date_column.csv": ["oldest first", "How long is a period"],
    "constant_column.csv": ["CASH never changes", "singular", "cash rate"],
    "more_assets_than_rows.csv": ["6 returns for 10 assets", "singular"],
    "duplicate_names.csv": ["ALFA heads columns 2 and 4"],
    "typo_in_cell.csv": ['CHRL on 11 Jan 2024 (line 9) reads "23l.40"'],
    "one_row.csv": ["one price no return"],
    "header_only.csv": ["no rows of data"],
    "web_page_not_data.csv": ["web page", "download probably failed"],
    "holdings_not_history.csv": ["no history"],
}
#: The value of each answer that expected.json lists, in its order.
ANSWERS = {
    "duplicate_dates_conflict.csv": ["last", "first"],
    "zero_price.csv": ["drop_dates", "drop_assets"],
    "negative_price.csv": ["drop_assets", "drop_dates"],
    "ambiguous_day_month.csv": [True, False],
    "percent_or_decimal.csv": [True, False],
    "gross_returns.csv": ["gross_returns", "prices"],
    "no_date_column.csv": [12],
    "typo_in_cell.csv": ["drop_dates"],
}


def assert_matches(history, expected):
    returns = history.returns
    assert [*returns.columns] == expected["assets"]
    assert (len(returns), history.periods_per_year) == (
        expected["n_returns"],
        expected["periods_per_year"],
    )
    if expected["first_date"]:
        assert [f"{day:%Y-%m-%d}" for day in returns.index[[0, -1]]] == [
            expected["first_date"],
            expected["last_date"],
        ]
    for row, name in (
        (returns.iloc[0], "first"),
        (returns.iloc[-1], "last"),
        (returns.mean(), "mean"),
    ):
        np.testing.assert_allclose(row, expected[f"{name}_row"], rtol=0, atol=1e-8)


def test_every_file_has_an_expectation():
    assert {path.name for path in INPUTS.iterdir() if path.is_file()} == {*FILES, "expected.json"}
    assert {*SAYS} == {name for name, entry in FILES.items() if entry["outcome"] != "read"}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_outcome_and_numbers(name):
    expected = FILES[name]
    if expected["outcome"] == "refuse":
        with pytest.raises(pf.DataError) as refusal:
            pf.read_history(INPUTS / name)
        said = str(refusal.value)
    else:
        history = pf.read_history(INPUTS / name)
        assert len(history.questions) == (expected["outcome"] == "ask")
        said = " ".join([question.text for question in history.questions] or history.notes)
        if name != "fred_yield.csv":
            assert_matches(history, expected.get("answers", [expected])[0])
    assert [words for words in SAYS.get(name, []) if words not in said] == []


@pytest.mark.parametrize("name", ANSWERS)
def test_each_answer_to_a_question(name):
    (question,) = pf.read_history(INPUTS / name).questions
    assert question.chosen == next(iter(question.options.values())) == ANSWERS[name][0]
    for value, expected in zip(ANSWERS[name], FILES[name]["answers"], strict=True):
        assert value in question.options.values()
        answered = pf.read_history(INPUTS / name, **{question.keyword: value})
        assert not answered.questions
        assert_matches(answered, expected)


@pytest.mark.parametrize("name", [name for name in FILES if FILES[name]["outcome"] != "refuse"])
def test_giving_every_guess_as_a_keyword_changes_nothing(name):
    history = pf.read_history(INPUTS / name)
    again = pf.read_history(
        INPUTS / name, **{guess.keyword: guess.chosen for guess in history.guesses}
    )
    assert again.returns.equals(history.returns)
    assert not again.questions


def test_another_table_of_the_same_file():
    ((title, expected),) = FILES["french_industries.csv"]["other_tables"].items()
    for table in title, 1:
        assert_matches(pf.read_history(INPUTS / "french_industries.csv", table=table), expected)
    counts = pf.read_history(INPUTS / "french_industries.csv", table=3)
    assert "neither prices nor returns" in counts.notes[1]


def test_leaving_out_a_late_asset_wins_its_dates_back():
    history = pf.read_history(INPUTS / "listed_late.csv")
    assert history.coverage()["periods_lost"].to_dict() == {
        "ALFA": 0,
        "BRVO": 0,
        "CHRL": 0,
        "NEWC": 25,
    }
    assert_matches(
        history.select(["ALFA", "BRVO", "CHRL"]), FILES["listed_late.csv"]["without_NEWC"]
    )


def test_a_confirmed_split_is_undone():
    history = pf.read_history(INPUTS / "unadjusted_split.csv", adjust_jumps=["CHRL"])
    assert_matches(history, FILES["unadjusted_split.csv"]["if_split_confirmed"])


def test_a_confirmed_slip_of_100_is_undone():
    history = pf.read_history(INPUTS / "pence_pounds_glitch.csv", adjust_jumps=True)
    assert history.returns.abs().max().max() < 0.1


@pytest.mark.parametrize("case", EXPECTED["uploaded_together"])
def test_several_files_are_joined_by_date(case):
    history = pf.read_history([INPUTS / name for name in case["files"]])
    assert_matches(history, case)
    assert "Dropped 3 dates" in history.notes[-1]


def test_a_yield_beside_prices_is_the_cash_rate_and_no_asset():
    history = pf.read_history([INPUTS / "plain_prices.csv", INPUTS / "fred_yield.csv"])
    first_yield = float((INPUTS / "fred_yield.csv").read_text().splitlines()[1].split(",")[1])
    assert [*history.returns] == ["ALFA", "BRVO", "CHRL"]
    assert history.cash.iloc[0] == pytest.approx(first_yield / 100 / 365)
    assert history.questions[0].file == "fred_yield.csv"
