"""Performance figures against a worked case, another library and their definitions."""

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import ROOT, STOCKS

CLASSES = pf.load_example("asset_classes")
RETURNS, SHARES = CLASSES.returns, CLASSES.returns["US shares"]
AGAINST = {"benchmark": SHARES, "cash_rate": CLASSES.cash}
RELATIVE = ["beta", "alpha", "tracking_error", "information_ratio", "up_capture", "down_capture"]


def figures(values, per_year=12, **options):
    return pf.performance(pd.Series(values), per_year, **options).iloc[0]


def test_a_worked_case():
    """Above cash the fund has -11, 19, -6 and 2 percent, and the benchmark -6, 9, -1 and 2."""
    benchmark = pd.Series([-0.05, 0.10, 0.0, 0.03])
    found = figures([-0.10, 0.20, -0.05, 0.03], 4, benchmark=benchmark, cash_rate=0.01)
    expected = {
        "cagr": 0.9 * 1.2 * 0.95 * 1.03 - 1,
        "volatility": 2 * (518 / 3) ** 0.5 / 100,
        "sharpe": 2 / (518 / 3) ** 0.5,
        "sortino": 2 / (157 / 4) ** 0.5,
        "max_drawdown": 0.1,
        "calmar": 0.5678,
        "beta": 243 / 118,
        "alpha": 0.04 * (1 - 243 / 118),
        "tracking_error": 2 * 50**0.5 / 100,
        "information_ratio": 0.0,
        "up_capture": 23 / 13,
        "down_capture": 2.0,
    }
    assert [*found.index] == [*expected]
    assert found.to_dict() == pytest.approx(expected)


def test_the_figures_agree_with_empyrical_once_its_conventions_are_converted():
    theirs = pd.read_csv(ROOT / "tests" / "reference" / "empyrical.csv", index_col=0)
    theirs = theirs.drop(columns=["up_capture", "down_capture"]).assign(
        max_drawdown=-theirs["max_drawdown"],
        alpha=12 * ((1 + theirs["alpha"]) ** (1 / 12) - 1),
        information_ratio=theirs["information_ratio"] * 12**0.5,
    )
    ours = pf.performance(CLASSES, 12, **AGAINST).loc[theirs.index, theirs.columns]
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def test_without_a_benchmark_its_columns_are_blank_and_the_rest_unchanged():
    alone = pf.performance(RETURNS, 12, cash_rate=CLASSES.cash)
    assert alone[RELATIVE].isna().all(axis=None)
    both = pf.performance(RETURNS, 12, **AGAINST)
    pd.testing.assert_frame_equal(alone.drop(columns=RELATIVE), both.drop(columns=RELATIVE))


def test_ratios_to_nothing_are_blank_and_not_huge():
    steady = figures([0.003] * 30, benchmark=pd.Series([0.001] * 30))
    assert steady[["volatility", "max_drawdown", "tracking_error"]].tolist() == [0, 0, 0]
    assert steady.dropna().index.difference(["volatility", "max_drawdown"]).tolist() == [
        "cagr",
        "tracking_error",
        "up_capture",
    ]
    assert np.isnan(figures(CLASSES.cash + 0.001, cash_rate=CLASSES.cash)["sharpe"])
    assert np.isnan(figures([0.01])["volatility"])
    assert pf.performance(RETURNS.assign(Gold=np.nan), 12, **AGAINST).loc["Gold"].isna().all()


@pytest.mark.parametrize("loss", [-1.0, -1.4])
def test_a_total_loss_is_final(loss):
    values = [0.1, loss, 0.2, 0.1, 0.1]
    assert figures(values)[["cagr", "max_drawdown", "calmar"]].tolist() == [-1, 1, -1]
    rolling = pf.rolling_returns(pd.Series(values), 2).iloc[:, 0]
    assert rolling.tolist() == pytest.approx([-1, -1, 0.32, 0.21])


@pytest.mark.parametrize("seed", range(4))
def test_each_column_with_gaps_is_measured_as_it_would_be_alone(seed):
    rng, history = np.random.default_rng(seed), [CLASSES, pf.load_example("stocks")][seed % 2]
    whole, per_year = history.returns.iloc[-400:, :5], history.periods_per_year
    options = {"benchmark": whole.mean(axis=1), "cash_rate": whole.iloc[:, 1].abs() / 100}
    table = whole.mask(rng.random(whole.shape) < [0, 0, 0, 0.02, 0.1])
    table.iloc[: rng.integers(1, 300), 1] = table.iloc[-rng.integers(1, 300) :, 2] = np.nan
    alone = [pf.performance(table[name].dropna(), per_year, **options) for name in table]
    pd.testing.assert_frame_equal(pf.performance(table, per_year, **options), pd.concat(alone))


def test_a_monthly_fund_among_daily_shares_is_annualised_by_months():
    daily = STOCKS.loc["2015":"2019", "XOM"]
    monthly = (1 + daily).resample("ME").prod() - 1
    table = pd.concat({"daily": daily, "monthly": monthly}, axis=1, sort=True)
    found = pf.performance(table, 252, benchmark=daily, cash_rate=1e-4).loc["monthly"]
    assert found["volatility"] == pytest.approx(monthly.std() * 12**0.5)
    assert found["sharpe"] == pytest.approx(
        (monthly.mean() + 1 - 1.0001**21) / monthly.std() * 12**0.5
    )
    assert found[["beta", "tracking_error"]].tolist() == pytest.approx([1, 0])


def test_a_benchmark_is_matched_by_date_and_must_cover_the_returns():
    recent = RETURNS["2010":]
    pd.testing.assert_frame_equal(
        pf.performance(recent, 12, benchmark=SHARES[::-1].to_period("M")),
        pf.performance(recent, 12, benchmark=SHARES["2010":]),
    )
    with pytest.raises(pf.DataError, match="The benchmark has no return for"):
        pf.performance(RETURNS, 12, benchmark=SHARES["2010":])
    with pytest.raises(pf.DataError, match="divide them by 100"):
        pf.performance(RETURNS, 12, benchmark=100 * SHARES)
    with pytest.raises(pf.DataError, match="fraction for one period"):
        pf.performance(RETURNS, 12, cash_rate=3)


def test_prices_are_refused_even_in_columns_that_share_no_date():
    prices = 50 * (1 + SHARES).cumprod()
    table = pd.concat({"old": SHARES[:"1999"], "new": prices["2000":]}, axis=1, sort=True)
    with pytest.raises(pf.DataError, match="new look like prices"):
        pf.performance(table, 12)


def test_a_portfolio_stands_for_its_returns_and_for_a_benchmark():
    best = pf.minimize_risk(RETURNS, pf.Variance())
    found = pf.performance(best, 12, benchmark=best).iloc[0]
    assert found["volatility"] == pytest.approx((RETURNS @ best.weights).std() * 12**0.5)
    assert found["beta"] == pytest.approx(1)


@pytest.mark.parametrize("rule", ["B", "W-FRI", "ME", "MS", "QE"])
def test_calendar_years_are_compounded_and_the_partial_ones_can_be_told(rule):
    dates = pd.date_range("2019-05-01", "2022-10-20", freq=rule)
    table = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (len(dates), 2)), dates)
    table.loc[:"2020-06-30", 1] = np.nan
    expected = (1 + table).groupby(dates.year).prod(min_count=1) - 1
    np.testing.assert_allclose(pf.calendar_returns(table), expected)
    whole = pf.calendar_returns(table, partial=False)
    assert [whole[name].dropna().index.tolist() for name in table] == [[2020, 2021], [2021]]


def test_one_year_of_months_is_whole_only_with_all_twelve():
    year = SHARES["2010":"2010"]
    blank = [
        pf.calendar_returns(part, partial=False).isna().iloc[0, 0]
        for part in (year, year[1:], year[:-1], year.drop(year.index[5]), year[-1:])
    ]
    assert blank == [False, True, True, True, True]


def test_rolling_and_trailing_returns_compound_their_windows():
    table = RETURNS.assign(Gold=RETURNS["Gold"]["2015":])
    expected = (1 + table).rolling(36).apply(np.prod, raw=True)[35:] ** (1 / 3) - 1
    pd.testing.assert_frame_equal(pf.rolling_returns(table, 12, 3), expected)
    trailing = pf.trailing_returns(table, 12, [0.25, 3, 5])
    np.testing.assert_allclose(trailing[3], expected.iloc[-1])
    np.testing.assert_allclose(trailing[0.25], (1 + table[-3:]).prod() - 1)
    assert trailing.index[trailing[5].isna()].tolist() == ["Gold"]
    assert pf.rolling_returns(table[:5], 12).empty
