"""Backtests that do not flatter: cash, windows with no answer, ruin and warnings."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from tests.support.app_driver import downloaded, finished, go, open_page, run, table, words
from tests.support.cases import INDUSTRIES

SOME = INDUSTRIES.iloc[-60:, :4]
RATES = pd.Series(np.linspace(0.0, 0.004, 60), SOME.index, name="Bills")
HALF = pf.Recipe("minimize_risk", pf.Variance(), (pf.CashBounds(0.5, 0.5),), {"cash_rate": 0.03})


def test_cash_earns_each_periods_own_rate():
    test = pf.backtest(SOME, HALF, window=24, cash_rate=RATES)
    expected = (test.weights * SOME[24:]).sum(axis=1) + 0.5 * RATES[24:]
    np.testing.assert_allclose(test.returns["portfolio"], expected, atol=1e-12)


def test_a_solve_sees_the_average_rate_of_its_own_window():
    recipe = pf.Recipe("maximize_ratio", pf.Variance(), (), {"risk_free_rate": 0.002})
    test = pf.backtest(SOME, recipe, window=24, every=12, cash_rate=RATES)
    for at, row in enumerate([24, 36, 48]):
        window = slice(row - 24, row)
        best = pf.maximize_ratio(SOME[window], pf.Variance(), risk_free_rate=RATES[window].mean())
        np.testing.assert_allclose(test.weights.iloc[at], best.weights, atol=1e-9)


def test_a_daily_cash_rate_is_compounded_into_months():
    days = pd.bdate_range(SOME.index[0] - pd.offsets.MonthBegin(), SOME.index[-1])
    daily = pd.Series(np.linspace(0, 2e-4, len(days)), days)
    monthly = (1 + daily).resample("ME").prod() - 1
    one, other = (pf.backtest(SOME, HALF, window=24, cash_rate=rate) for rate in (daily, monthly))
    pd.testing.assert_frame_equal(one.returns, other.returns, atol=1e-14)


def test_cash_is_held_until_a_window_has_an_answer():
    returns = SOME.copy()
    returns.iloc[:30] -= 0.05
    ban = pf.HoldingsLimit(banned=["Energy"])
    recipe = pf.Recipe("minimize_risk", pf.Variance(), (ban,), {"target_return": 0.0})
    test = pf.backtest(returns, recipe, window=12, cost=0.01, cash_rate=RATES)
    possible = returns.drop(columns="Energy").rolling(12).mean().max(axis=1).shift()[12:] >= 0
    waiting = ~possible.cummax()
    assert 10 < waiting.sum() < 40
    assert not test.weights["Energy"].any()
    assert (test.cash[waiting] == 1).all()
    np.testing.assert_allclose(test.returns["portfolio"][waiting], RATES[12:][waiting], atol=1e-15)
    assert any("stayed in cash until the first answer" in note for note in test.notes)


@pytest.mark.parametrize("every", [1, 5])
def test_ruin_is_final(every):
    returns = SOME.copy()
    returns.iloc[31, 0] = -0.6
    geared = {"weights": {SOME.columns[0]: 3.0}, "cash_rate": 0.0}
    recipe = pf.Recipe("evaluate_portfolio", pf.Variance(), (), geared)
    test = pf.backtest(returns, recipe, window=24, every=every)
    assert (test.wealth["portfolio"].iloc[:7] > 0).all()
    assert (test.wealth["portfolio"].iloc[7:] == 0).all()
    assert not test.returns["portfolio"].iloc[8:].any()
    assert not test.weights[SOME.index[32] :].to_numpy().any()
    assert test.summary.loc["portfolio", ["total_return", "max_drawdown"]].tolist() == [-1, 1]
    assert any("lost everything in the period of 30 Nov 2014" in note for note in test.notes)


def test_an_asset_that_was_a_total_loss_is_never_bought_again():
    returns = SOME.assign(Energy=[*SOME["Energy"][:20], -1.0, *[0.0] * 39])
    test = pf.backtest(returns, pf.Recipe("minimize_risk", pf.Variance()), window=12)
    assert not test.weights["Energy"].iloc[9:].any()
    expected = pd.concat([returns[12:21].mean(axis=1), returns.iloc[21:, :3].mean(axis=1)])
    np.testing.assert_allclose(test.returns["equal_weights"], expected)
    assert "After a total loss, Energy could not be bought again." in test.notes


def test_a_frozen_price_is_named():
    returns = SOME.assign(Energy=[*SOME["Energy"][:40], *[0.0] * 20])
    test = pf.backtest(returns, pf.Recipe("minimize_risk", pf.Variance()), window=48)
    assert any("frozen for Energy from 31 Aug 2015 to 31 Mar 2017" in note for note in test.notes)


def test_each_windows_warning_is_counted():
    recipe = pf.Recipe("risk_parity", pf.Variance(), (pf.WeightBounds(upper=0.38),))
    test = pf.backtest(SOME, recipe, window=24)
    over = test.weights.max(axis=1) > 0.38
    assert 0 < over.sum() < 36
    assert test.window_notes.index.tolist() == over.index[over].tolist()
    assert test.notes[0].startswith(f"In {over.sum()} of 36 windows, for example: These weights")


def test_a_setting_of_none_is_as_good_as_none_given():
    settings = dict.fromkeys(["target_return", "cash_rate", "estimates", "time_limit", "chance"])
    one, other = (
        pf.backtest(SOME, pf.Recipe("minimize_risk", pf.CVaR(), (), given), window=48)
        for given in (settings, {})
    )
    pd.testing.assert_frame_equal(one.returns, other.returns)


def with_bills():
    history = pf.History(SOME.assign(Bills=RATES), 12).designate(cash="Bills")
    state = {"hold_cash": True, "least_cash": 50.0, "most_cash": 50.0, "tested_cost": 0.0}
    return finished(open_page("backtest", Dataset("With bills", history), **state))


def test_the_page_earns_the_cash_columns_own_rates_and_says_so():
    app = with_bills()
    assert "Cash earned each month's own rate, from Bills" in words(app)
    held, earned = (
        pd.read_csv(io.BytesIO(as_bytes(downloaded(app, name))), index_col=0, parse_dates=True)
        for name in ("Weights", "Returns")
    )
    expected = (held[SOME.columns] * SOME[30:]).sum(axis=1) + 0.5 * RATES[30:]
    np.testing.assert_allclose(earned["portfolio"], expected, atol=1e-12)


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def test_the_page_lists_the_windows_warnings():
    app = open_page("frontier", SOME)
    app.session_state["backtest_tab"] = "Warnings"
    listed = table(finished(go(app, "backtest")), "Date")
    assert len(listed) == 30
    assert "In 30 of 30 windows" in words(app)


def test_a_limit_that_the_current_model_refuses_is_named_and_not_applied():
    app = finished(open_page("robust", SOME))
    app.session_state["holdings_count"] = 2
    app.session_state["tested_every_month"] = "year"
    finished(run(go(app, "backtest")))
    assert not app.error
    assert "cannot keep the limit of at most 2 holdings" in words(app)
