"""Choosing, resampling and describing a history."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES, INPUTS, STOCKS

DAILY = pf.load_example("stocks")


@pytest.mark.parametrize(
    ("frequency", "rule", "per_year"),
    [("weekly", "W", 52), ("monthly", "ME", 12), ("quarterly", "QE", 4), ("yearly", "YE", 1)],
)
def test_prices_and_returns_resample_alike_to_whole_periods(frequency, rule, per_year):
    # The data ends on Wednesday 28 December, so every last period is unfinished.
    expected = ((1 + STOCKS).resample(rule).prod() - 1).iloc[:-1]
    from_prices = DAILY.resample(frequency)
    from_returns = pf.History(STOCKS.loc["2013-01-10":], 252).resample(frequency)
    # The first price is of a Monday, so the first whole week is the second.
    np.testing.assert_allclose(
        from_prices.returns, expected.iloc[int(frequency == "weekly") :], atol=1e-12
    )
    whole = 2 if frequency == "weekly" else 1
    np.testing.assert_allclose(from_returns.returns, expected.iloc[whole:], atol=1e-12)
    assert from_prices.periods_per_year == per_year
    assert "only a part" in from_prices.notes[0]


def test_a_missing_month_spoils_its_quarter():
    returns = INDUSTRIES.iloc[:12, :2].copy()
    returns.iloc[4, 0] = np.nan
    for table in returns, returns.dropna():
        quarters = pf.read_history(io.StringIO(table.to_csv())).resample("quarterly").returns
        assert quarters.index.month.tolist() == [3, 9, 12]


def test_columns_that_serve_are_no_assets_and_follow_the_dates():
    history = pf.read_history(INPUTS / "french_factors.csv")
    serving = history.designate(benchmark="Mkt-RF", cash="RF", factors=["SMB"]).select(
        start="2023-01-01"
    )
    assert [*serving.returns] == ["HML"]
    assert serving.cash.equals(history.returns.loc["2023":, "RF"])
    assert serving.benchmark.index.equals(serving.factors.index)
    assert [*serving.designate().returns] == [*history.returns]


def test_statistics_by_hand():
    history = pf.History(pd.DataFrame({"A": [-0.2, 0.5, -0.25, 0.1]}), 2)
    expected = [
        0.075,
        0.99**0.5 - 1,
        np.std([-0.2, 0.5, -0.25, 0.1], ddof=1) * 2**0.5,
        -0.25,
        0.5,
        0.25,
    ]
    assert history.statistics().loc["A"].tolist() == pytest.approx(expected)


def test_an_index_beside_its_parts_is_named():
    returns = INDUSTRIES.iloc[:, :4].assign(Mix=INDUSTRIES.iloc[:, :2].mean(axis=1))
    assert (
        pf.read_history(io.StringIO(returns.to_csv()))
        .notes[0]
        .startswith("Non-durables, Durables and Mix repeat")
    )


def test_a_market_that_follows_a_day_later_is_noticed():
    returns = STOCKS[["JPM"]].assign(Tokyo=STOCKS["JPM"].shift() + STOCKS["KO"]).dropna()
    assert (
        "Tokyo follows JPM a day later" in pf.read_history(io.StringIO(returns.to_csv())).notes[0]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DAILY.select(["IBM"]), "no IBM. Choose from AAPL"),
        (lambda: DAILY.select([]), "No asset is left"),
        (lambda: DAILY.select(start="2030-01-01"), "within 2 Jan 2013 to 28 Dec 2022"),
        (lambda: DAILY.select(end="Tuesday week"), "not a date"),
        (lambda: DAILY.designate(cash="Bills"), "no Bills"),
        (lambda: pf.load_example().resample("weekly"), "Choose 'quarterly' or 'yearly'"),
        (lambda: pf.read_history(INPUTS / "plain_prices.csv").resample("yearly"), "shorter period"),
        (lambda: pf.load_example("bonds"), "no example 'bonds'"),
    ],
)
def test_a_bad_choice_is_explained(call, message):
    with pytest.raises(pf.DataError, match=message):
        call()
