"""Prices that fall to zero or freeze, and warnings that follow the selection."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.ranking.two_step import Prices
from portfolio.data.checks.delisting import frozen_runs
from portfolio.data.history import from_origin
from tests.data.test_shared_dates import TRADING, file, read, returns_of, side_by_side, walk

PRICES = side_by_side(A=walk(TRADING, 1), B=walk(TRADING, 2), Gone=walk(TRADING, 3))
DEATH = pd.Timestamp("2021-06-15")


def ending_in(value):
    prices = PRICES.copy()
    prices.loc[DEATH:, "Gone"] = value
    return prices


BANKRUPT, FROZEN = ending_in(0.0), ending_in(PRICES.loc[DEATH, "Gone"])


def said(history):
    return " ".join(history.notes)


@pytest.mark.parametrize("later", [0.0, np.nan])
def test_a_price_that_stays_at_zero_is_a_total_loss(later):
    prices = ending_in(later)
    prices.loc[DEATH, "Gone"] = 0.0
    history = read(prices)
    assert [question.keyword for question in history.questions] == ["total_loss"]
    np.testing.assert_allclose(history.returns["A"], PRICES["A"].pct_change()[1:])
    assert history.returns.loc[DEATH:, "Gone"].tolist() == [-1] + [0] * (len(PRICES[DEATH:]) - 1)
    assert history.statistics().loc["Gone", ["compound_return", "max_drawdown"]].tolist() == [-1, 1]
    assert "A total loss: Gone on 15 Jun 2021" in said(history)
    assert history.resample("monthly").returns.loc["2021-06-30", "Gone"] == -1
    assert history.select(["A", "B"]).notes == history.select(end="2021-05-31").notes == ()
    after = said(history.select(start="2022-01-01"))
    assert "Worth nothing" in after
    assert "cash rate" not in after


def test_the_loss_survives_a_date_that_the_others_lack_and_a_join():
    gone = BANKRUPT.loc[:DEATH, ["Gone"]]
    files = [file(PRICES[["A"]].drop(DEATH), "a.csv"), file(gone, "gone.csv")]
    returns = pf.read_history(files, total_loss=True).returns
    assert (returns.loc["2021-06-16", "Gone"], returns.index[-1]) == (-1, TRADING[-1])


def test_the_zeros_can_be_read_as_missing_instead():
    for answer in {"total_loss": False}, {"bad_values": "drop_dates"}:
        assert read(BANKRUPT, **answer).returns.index[-1] == pd.Timestamp("2021-06-14")
    assert [*read(BANKRUPT, bad_values="drop_assets").returns] == ["A", "B"]


def test_zeros_that_only_pad_a_table_are_no_loss():
    before, last, everywhere = PRICES.copy(), PRICES.copy(), PRICES.copy()
    before.iloc[:50, 2] = last.iloc[-1, 2] = everywhere.iloc[-9:] = 0.0
    for prices in before, last, everywhere:
        assert read(prices).returns.min(axis=None) > -0.1


def test_a_stray_zero_and_a_total_loss_are_separate_questions():
    prices = BANKRUPT.copy()
    prices.iloc[40, 0] = 0.0
    assert {question.keyword for question in read(prices).questions} == {"total_loss", "bad_values"}
    worst = read(prices, bad_values="drop_dates").returns.min()
    assert (worst["Gone"], worst["A"] > -0.1) == (-1, True)


def test_a_ranking_loses_a_bankrupt_holding_and_does_not_buy_it_again():
    prices = Prices(read(BANKRUPT))
    row = TRADING.get_loc(DEATH)
    assert prices.growth(row - 20, row + 20)["Gone"].iloc[-1] == pytest.approx(0)
    assert [*prices.window(TRADING[row + 1], 1)[1]] == ["A", "B"]


@pytest.mark.parametrize("table", [FROZEN, returns_of(FROZEN)], ids=["prices", "returns"])
def test_a_frozen_price_is_asked_about(table):
    history = read(table)
    (question,) = history.questions
    assert "Gone from 16 Jun 2021 to 30 Dec 2022" in question.text
    assert "frozen for Gone" in said(history)
    assert history.select(["A", "B"]).notes == history.select(end=DEATH).notes == ()
    assert read(table, frozen_prices="drop_dates").returns.index[-1] == DEATH
    assert [*read(table, frozen_prices="drop_assets").returns] == ["A", "B"]


def test_a_monthly_price_filled_over_the_days_can_be_read_as_monthly():
    monthly = PRICES["Gone"].groupby(TRADING.to_period("M")).tail(1)
    history = read(PRICES.assign(Gone=monthly).ffill(), frozen_prices="drop_dates")
    assert history.periods_per_year == 12
    np.testing.assert_allclose(history.returns["Gone"], monthly.pct_change()[1:])


def test_frozen_runs_pass_over_quiet_days_and_interest_at_zero():
    returns = returns_of(PRICES).assign(Bills=1e-4)
    returns.iloc[100:110, 0] = returns.iloc[200:240, 1] = returns.iloc[300:600, 3] = 0.0
    returns.iloc[220, 1] = np.nan
    assert frozen_runs(returns) == [("B", returns.index[200], returns.index[239], 39)]


def test_a_warning_of_a_split_names_only_what_is_selected():
    prices = PRICES.copy()
    prices.loc["2020-03-02":, "A"] /= 4
    prices.loc["2022-03-01":, "B"] /= 10
    history = read(prices)
    stored = from_origin(replace(history._source, notes=history.notes))
    for whole in history, stored:
        for chosen, dates in (
            (whole, ["2 Mar 2020", "1 Mar 2022"]),
            (whole.select(["B", "Gone"]).resample("quarterly"), ["1 Mar 2022"]),
            (whole.select(start="2020-03-02", end="2021-12-31"), ["2 Mar 2020"]),
            (whole.select(["A"], start="2020-03-03"), []),
        ):
            assert [day for day in ("2 Mar 2020", "1 Mar 2022") if day in said(chosen)] == dates
