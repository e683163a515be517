"""A History that no reader made passes the entry check too."""

import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES

MONTHS = INDUSTRIES.iloc[-60:, :3]


def test_prices_are_refused():
    with pytest.raises(pf.DataError, match="look like prices"):
        pf.History(100 * (1 + MONTHS).cumprod(), 12)


def test_percents_get_a_note_and_are_never_compounded():
    history = pf.History(100 * MONTHS, 12).select(start="2014-01-01")
    assert sum("look like percents" in note for note in history.notes) == 1
    for compound in history.statistics, history.growth, lambda: history.resample("yearly"):
        with pytest.raises(pf.DataError, match="divide them by 100"):
            compound()


def test_the_benchmark_cash_and_factors_follow_a_selection():
    index, cash, first = MONTHS.mean(axis=1), pd.Series(0.002, MONTHS.index), MONTHS.columns[0]
    history = pf.History(MONTHS, 12, benchmark=index, cash=cash, factors=MONTHS[[first]])
    years = history.select([first]).resample("yearly")
    assert [*years.returns] == [first]
    assert years.benchmark["2016"].item() == pytest.approx((1 + index["2016"]).prod() - 1)
    assert years.cash["2016"].item() == pytest.approx(1.002**12 - 1)
    assert [*years.factors.iloc[:, 0]] == [*years.returns[first]]


@pytest.mark.parametrize("role", ["benchmark", "cash", "factors"])
def test_a_shorter_series_costs_the_assets_no_dates(role):
    short = MONTHS.mean(axis=1)[-24:]
    given = short.to_frame("Market") if role == "factors" else short
    chosen = pf.History(MONTHS, 12, **{role: given}).select(MONTHS.columns[:2])
    pd.testing.assert_frame_equal(chosen.returns, MONTHS.iloc[:, :2])
    assert getattr(chosen, role) is None
    assert f"Left out, for lack of a return in every period: the {role}." in chosen.notes


def test_a_deposit_in_a_country_with_high_inflation_is_no_price():
    years = pf.History(INDUSTRIES.iloc[:, :2], 12).resample("yearly").returns[-14:]
    rates = [0.3, 0.32, 0.35, 0.4, 0.42, 0.45, 0.5, 0.55, 0.6, 0.58, 0.55, 0.5, 0.48, 0.45]
    held = pf.evaluate_portfolio(years.assign(Deposit=rates), pf.Variance(), weights={"Deposit": 1})
    assert held.expected_return == pytest.approx(sum(rates) / 14)
