"""An update gives what the whole newer file would have given, or says why it cannot."""

import datetime as dt
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.dataset import Conversion, Dataset
from portfolio.workspace.fetching import add_fetched, fetch_rate
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace
from portfolio.workspace.uploads import read_upload
from tests.support.cases import INPUTS
from tests.support.newer_prices import DAYS, OLD, PRICES, RETURNS, assert_returns, csv, saved
from tests.support.yahoo_stub import listed
from tests.ui.test_every_page import THOROUGH

MONTHLY = PRICES.set_axis(pd.date_range("2010-01-31", periods=len(PRICES), freq="ME", name="Date"))


def said(space):
    return " ".join(space.notes)


@pytest.mark.parametrize("rows", [(0, 105), (5, 105), (97, 105), (99, 101), (100, 105), (100, 101)])
@pytest.mark.parametrize("kind", ["prices", "returns", "percent", "monthly"])
def test_any_stretch_of_new_rows_gives_the_whole_history(kind, rows):
    moves = PRICES / PRICES.shift(fill_value=100) - 1
    table = {"prices": PRICES, "returns": moves, "percent": 100 * moves, "monthly": MONTHLY}[kind]
    expected = table.pct_change().iloc[1:] if kind in ("prices", "monthly") else moves
    old = saved(csv(table[:OLD], "old.csv"))
    before = old.to_bytes()
    new = old.update(csv(table[slice(*rows)]))
    expected = expected.loc[: table.index[rows[1] - 1]]
    assert_returns(new.history, expected)
    assert new.notes[0].startswith(f"{rows[1] - OLD} new date")
    assert ("cannot be detected" in said(new)) == (rows[0] == OLD and kind in ("prices", "monthly"))
    assert SavedWorkspace.from_bytes(before).history.returns.equals(old.history.returns)
    reopened = SavedWorkspace.from_bytes(new.to_bytes())
    assert_returns(reopened.history, expected)
    assert_returns(read_upload(reopened.workspace.data.upload), expected)
    assert (new.workspace.data.upload.updates == ()) == (rows[0] == 0)


@pytest.mark.parametrize("seed", range(8))
def test_updates_with_splits_and_dividends_keep_the_true_returns(seed):
    """Each file is adjusted as of its own day, as a vendor's is."""
    rng, space, end, scale = np.random.default_rng(seed), saved(csv(PRICES[:60])), 60, np.ones(4)
    while end < len(PRICES):
        scale = scale * rng.choice([1, 0.5, 0.993, 0.1, 3], 4)
        first, end = end - rng.integers(2, 30), end + rng.integers(5, 20)
        space = space.update(csv(PRICES[first:end] * scale))
    assert_returns(space.history, RETURNS)
    np.testing.assert_allclose(space.history.prices, PRICES * scale)


def test_it_says_what_was_rescaled_and_what_was_revised():
    newer = PRICES[95:] * [0.5, 1, 1, 1]
    newer.loc[DAYS[99], "B"] = 123.0
    new = saved().update(csv(newer))
    assert "earlier prices of A (x 0.5) were rescaled" in said(new)
    assert f"1 price of B. The first is B on 17 May 2024, from {PRICES['B'].iloc[99]:.6g}" in said(
        new
    )
    assert new.history.prices.loc[DAYS[99], "B"] == 123.0
    assert "one date cannot tell" in said(saved().update(csv(PRICES[99:] * 0.99)))
    unadjusted = pd.concat([PRICES[95:102], PRICES[102:] * [0.5, 1, 1, 1]])
    assert "Check for an unadjusted split" in said(saved().update(csv(unadjusted)))
    assert "same series" in said(saved().update(csv(PRICES[[*"BADC"]].set_axis([*"ABCD"], axis=1))))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (PRICES, PRICES[103:], "missing between 17 May 2024 and 23 May 2024"),
        (PRICES[:80], PRICES.iloc[[78, 79, 100, 101]], "missing between"),
        (MONTHLY, MONTHLY[101:], "missing between"),
        (RETURNS[:99], RETURNS[102:], "missing between"),
        (PRICES, PRICES[4::5], "another frequency"),
        (MONTHLY, PRICES[:1].set_axis(pd.DatetimeIndex(["2018-05-02"])), "another frequency"),
        (PRICES, PRICES[100:] * [0.5, 1, 1, 1], "looks like a split"),
        (PRICES, PRICES[95:] * 100, "another unit"),
        (PRICES, PRICES[100:] / 100, "another unit"),
        (PRICES, RETURNS[95:], "hold returns, but the data holds prices"),
        (RETURNS, RETURNS[95:] * 100, "another unit"),
        (RETURNS[:99], RETURNS[99:] * 100, "another unit"),
        (RETURNS * 100, RETURNS[100:], "another unit"),
        (RETURNS, PRICES[101:], "another unit"),
        (PRICES, PRICES.add_prefix("X"), "has XA, XB, XC and XD, but the data has A"),
    ],
)
def test_rows_that_do_not_fit_are_refused_with_the_cause(old, new, cause):
    with pytest.raises(pf.DataError, match=cause):
        saved(csv(old[:OLD])).update(csv(new))


def test_a_skipped_weekday_is_named():
    assert "skip 1 weekday" in said(saved().update(csv(PRICES[101:])))


def test_an_unfinished_month_is_replaced():
    early = (MONTHLY[99:100] * 1.02).set_axis(pd.DatetimeIndex(["2018-04-13"], name="Date"))
    new = saved(csv(pd.concat([MONTHLY[:99], early]))).update(csv(MONTHLY[99:]))
    assert_returns(new.history, MONTHLY.pct_change().iloc[1:])


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("old_form", [None, "same"])
def test_an_ambiguous_date_is_read_as_the_data_has_it(form, old_form):
    old = saved(csv(PRICES[:88], date_format=old_form and form, sep=";", decimal=","))
    new = old.update(csv(PRICES[88:89], date_format=form, sep=";", decimal=","))  # 2 May
    assert_returns(new.history, RETURNS[:88])


def test_the_sheet_is_kept_and_a_guess_can_still_be_changed():
    def book(rows):
        with pd.ExcelWriter(stream := io.BytesIO(), engine="xlsxwriter") as writer:
            (RETURNS[::-1].set_axis(RETURNS.index)[rows]).to_excel(writer, sheet_name="Other")
            RETURNS[rows].to_excel(writer, sheet_name="Mine")
        stream.name = "book.xlsx"
        return stream

    old = saved(book(slice(99)), answers={None: {"sheet": "Mine"}})
    for newer in book(slice(None)), book(slice(99, None)), csv(RETURNS[99:]):
        assert_returns((new := old.update(newer)).history, RETURNS)
        upload = new.workspace.data.upload
        again = replace(upload, answers={None: {"sheet": "Mine", "kind": "log_returns"}})
        assert_returns(read_upload(again), np.expm1(RETURNS))


def test_interest_accrues_across_the_join_at_the_old_rate():
    table = PRICES.assign(DGS3MO=np.linspace(4, 5, len(PRICES)))
    new = saved(csv(table[:OLD])).update(csv(table[OLD:]))
    interest = table["DGS3MO"].shift() / 100 * DAYS.to_series().diff().dt.days / 365
    np.testing.assert_allclose(new.history.cash, interest[1:], rtol=1e-9)


def test_one_of_several_files_and_then_the_other():
    old = saved(csv(PRICES[:OLD][["A", "B"]], "one.csv"), csv(RETURNS[:99][["C", "D"]], "two.csv"))
    half = old.update(csv(PRICES[["A", "B"]], "one, newer.csv"))
    assert "no prices of C and D after 17 May 2024" in said(half)
    assert_returns(half.update(csv(RETURNS[99:][["C", "D"]])).history, RETURNS[1:])


def test_a_second_download_of_one_asset_is_recognised():
    closes = [PRICES[[name]].set_axis(["Close"], axis=1) for name in "AB"]
    old = saved(csv(closes[0][:OLD], "A.csv"), csv(closes[1][:OLD], "B.csv"))
    new = old.update([csv(closes[0], "A (1).csv"), csv(closes[1][98:], "B (1).csv")])
    assert_returns(new.history, RETURNS[["A", "B"]])


def test_every_choice_is_kept():
    choices = {"without": ("B",), "start": dt.date(2024, 2, 5), "frequency": "weekly"}
    old = saved(roles={"benchmark": "D"}, short_list=("A",), end=DAYS[99].date(), **choices)
    new = old.update(csv(PRICES.assign(E=PRICES["A"] * 2)))
    weekly = PRICES[4::5].pct_change().loc["2024-02-05":]
    assert_returns(new.history, weekly[["A", "C"]])
    np.testing.assert_allclose(new.history.benchmark, weekly["D"])
    assert new.workspace.data.short_list == ("A",)
    assert "New in the data: E" in said(new)
    assert "2024-05-17, left nothing out, so it was cleared" in said(new)


def test_an_end_date_that_left_rows_out_stays():
    new = saved(end=DAYS[50].date()).update(csv(PRICES))
    assert_returns(new.history, RETURNS[:50])
    assert "is kept, and hides the new ones" in said(new)


def test_only_a_whole_file_drops_an_asset():
    old = saved(roles={"benchmark": "D", "cash": None, "factors": []})
    new = old.update(csv(PRICES[["A", "B"]]))
    assert_returns(new.history, RETURNS[["A", "B"]])
    assert "dropped: C and D. D no longer serves as the benchmark." in said(new)
    assert_returns(old.update(csv(PRICES[["A", "B"]][98:])).history, RETURNS[:99][[*"ABC"]])


def test_a_history_updates_an_upload_and_a_file_updates_an_example():
    assert_returns(saved().update(pf.read_history(csv(PRICES[90:]))).history, RETURNS)
    old = SavedWorkspace(Workspace(Dataset.of_example("industries")))
    table = old.history._source.table
    row = table[-1:].set_axis(table.index[-1:] + pd.offsets.MonthEnd())
    for unit in 1, 100:
        new = old.update(csv(row * unit))
        assert_returns(new.history, pd.concat([table, row])[old.history.returns.columns])
        assert new.workspace.data.unchanged_example is None  # A script must not load the example.


@pytest.mark.parametrize(
    "path", sorted(INPUTS.glob("*.*"))[:: 1 if THOROUGH else 3], ids=lambda path: path.name
)
def test_a_file_updated_with_itself_is_unchanged(path):
    stream = io.BytesIO(path.read_bytes())
    stream.name = path.name
    try:
        old = saved(stream)
    except pf.DataError:
        with pytest.raises(pf.DataError):
            saved().update(path)
        return
    if isinstance(old.history.returns.index, pd.DatetimeIndex):
        new = old.update(path)
        assert_returns(new.history, old.history.returns)
        assert "Revised" not in said(new)


def test_it_says_when_the_account_s_prices_are_older():
    old, last = saved(), PRICES.iloc[OLD - 1]
    text = f"Symbol,Quantity,Price\nA,10,{last['A']:.2f}\nB,20,{last['B']:.2f}"
    old.workspace.account_entry = AccountEntry("Mine", pf.read_account(io.StringIO(text)))
    assert "they match those of 17 May 2024" in said(old.update(csv(PRICES)))
    assert "account" not in said(old.update(csv(PRICES[:OLD])))
    assert "shares of A may date from before a split" in said(
        old.update(csv(PRICES / [1.16, 1, 2, 1]))
    )


@pytest.mark.parametrize("ratio", [4, 1.5, 0.1])
@pytest.mark.parametrize("is_priced", [False, True])
def test_the_account_keeps_its_value_and_its_cost_through_a_split(ratio, is_priced):
    old, last = saved(), PRICES.iloc[OLD - 1]
    lots = {"asset": ["A", "B"], "shares": [10, 20], "cost": 30.0, "bought": "2024-01-05"}
    lots |= {"price": [*last[["A", "B"]]]} if is_priced else {}
    old.workspace.account_entry = AccountEntry("Mine", pf.read_account(pd.DataFrame(lots)))
    new = old.update(csv(PRICES / [ratio, 1, 1, 1]))
    prices = last if is_priced else PRICES.iloc[-1]
    assert new.capital == pytest.approx(10 * prices["A"] + 20 * prices["B"], abs=0.02)
    assert [*new.account.lots["shares"]] == pytest.approx([10 * ratio, 20])
    assert new.account.lots["cost"].iloc[0] == pytest.approx(30 / ratio)
    assert "adjusted for a split: A" in said(new)
    assert [*old.account.positions["shares"]] == [10, 20]


def test_a_statement_from_after_the_split_is_left_alone():
    old, last = saved(), PRICES.iloc[-1]
    text = f"Symbol,Quantity,Price\nA,40,{last['A'] / 4:.2f}\nB,20,{last['B']:.2f}"
    old.workspace.account_entry = AccountEntry("Mine", pf.read_account(io.StringIO(text)))
    assert [*old.update(csv(PRICES / [4, 1, 1, 1])).account.positions["shares"]] == [40, 20]


def market(table, **more):
    return {name: listed([*table[name]], days=table.index, **more) for name in table}


def test_it_fetches_again_and_keeps_a_symbol_that_fails(yahoo):
    yahoo(market(PRICES[:OLD]))
    history = pf.fetch_history("A B C D", start="2024-01-01", end="2024-05-18", frequency="weekly")
    old = SavedWorkspace(Workspace(Dataset("Yahoo", history)))
    yahoo(market(PRICES * 0.99) | {"D": 404})
    half = old.update()
    assert "D was not fetched again" in said(half)
    assert half.history.returns.shape == history.returns.shape
    yahoo(market(PRICES * 0.99))
    assert_returns(half.update().history, PRICES[4::5].pct_change()[1:])
    with pytest.raises(pf.DataError, match="did not come from Yahoo"):
        saved().update()


def test_fetched_assets_and_rates_follow_the_new_dates(yahoo):
    table = PRICES[["C"]].assign(**{"EURUSD=X": PRICES["D"] / 100})
    yahoo(market(table[:OLD]))
    old = saved(csv(PRICES[:OLD][["A", "B"]]))
    data, _ = add_fetched(old.workspace.data, ["C"], "USD")
    conversion = Conversion("USD", {"EURUSD": fetch_rate(data, "EURUSD")}, {"A": "EUR"})
    old.workspace.data = data.derived(conversion=conversion)
    yahoo(market(table))
    expected = PRICES[[*"ABC"]].assign(A=PRICES["A"] * PRICES["D"]).pct_change()[1:]
    assert_returns(old.update(csv(PRICES[98:][["A", "B"]])).history, expected)
