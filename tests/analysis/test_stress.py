"""Stress tests against prices, worked cases and markets whose true exposures are known."""

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.stress import EPISODES, MONTHLY_EPISODES, default_episodes
from tests.support.cases import ROOT

CLASSES = pf.load_example("asset_classes")
RETURNS = CLASSES.returns
INDEX = pd.read_csv(
    ROOT / "portfolio/data/bundled/sp500_index_daily_prices.csv.gz", index_col=0, parse_dates=True
)
CRISIS = {"Crisis": ("2007-10-31", "2009-02-28")}
IN_CRISIS = slice("2007-11", "2009-02")


def outcome(returns, weights, episodes=CRISIS, **options):
    return pf.stress_test(returns, weights, episodes=episodes, **options).iloc[0].tolist()


def held(returns):
    return (1 + returns[IN_CRISIS]).prod() - 1


def test_a_portfolio_is_bought_after_the_start_and_held_with_idle_cash():
    dates = pd.date_range("2020-01-31", periods=4, freq="ME")
    table = pd.DataFrame({"A": [0.5, -0.2, -0.1, 0.5], "B": [0.5, 0.1, 0.1, 0.5]}, dates)
    found = outcome(table, {"B": -0.2, "A": 0.9}, {"Fall": ("2020-01-31", "2020-03-31")})
    assert found == pytest.approx([0.9 * -0.28 - 0.2 * 0.21, 0])


@pytest.mark.parametrize(("rule", "episodes"), [("D", EPISODES), ("ME", MONTHLY_EPISODES)])
def test_the_defaults_run_from_the_peak_of_the_index_to_its_trough(rule, episodes):
    prices = INDEX.resample(rule).last().dropna()
    found = pf.stress_test(prices.pct_change()[1:], {"SP500": 1})["return"]
    assert [*found.index] == [*episodes][1:]
    for name, loss in found.items():
        start, end = map(pd.Timestamp, episodes[name])
        around = prices["SP500"][start - pd.Timedelta(days=200) : end + pd.Timedelta(days=200)]
        assert loss == pytest.approx((around / around.cummax()).min() - 1)


def test_months_give_the_same_however_they_are_dated():
    expected = pf.stress_test(RETURNS, {"US shares": 1})
    months = RETURNS.index.to_period("M")
    last_weekdays = months.to_timestamp() + pd.offsets.BMonthEnd()
    for index in months, months.to_timestamp(), months.strftime("%Y-%m"), last_weekdays:
        found = pf.stress_test(RETURNS.set_axis(index), {"US shares": 1})
        pd.testing.assert_frame_equal(found, expected)


def test_defaults_that_the_data_does_not_cover_or_resolve_are_left_out():
    def years(returns):
        return [start[:4] for start, _ in default_episodes(returns, {}).values()]

    assert years(RETURNS["2001":]) == years(RETURNS["1995":].drop("2001-09-30")) == ["2007"]
    assert years(INDEX.resample("QE").last().pct_change()) == ["2019", "2021"]
    assert years(INDEX.resample("YE").last().pct_change()) == []
    empty = pf.stress_test(RETURNS.reset_index(drop=True), {"Gold": 1})
    assert empty.empty
    assert [*empty] == ["return", "estimated_share"]


@pytest.mark.parametrize(
    ("episode", "message"),
    [
        (("1978-11-30", "1980-01-31"), "the returns run from 31 Jan 1979 to 30 Nov 2018"),
        (("2018-09-30", "2018-12-31"), "the returns run from"),
        (("2020-01-31", "2020-03-31"), "the returns run from"),
        (("2001-01-31", "2001-12-31"), "no returns between 31 Aug 2001 and 31 Oct 2001"),
        (("2008-10-05", "2008-10-20"), "no return is dated within it"),
        (("2009-01-31", "2008-01-31"), "before the end"),
        ("2008", "needs a start and an end"),
    ],
)
def test_an_episode_that_cannot_be_replayed_is_refused(episode, message):
    with pytest.raises(pf.DataError, match=message):
        outcome(RETURNS.drop("2001-09-30"), {"Gold": 1}, {"Mine": episode})


@pytest.mark.parametrize("listed", ["2008-06", "2012", "2018-01"])
def test_a_late_fund_is_rebuilt_from_assets_that_are_not_held(listed):
    fund = 0.001 + 1.5 * RETURNS["US shares"] - 0.5 * RETURNS["Gold"]
    table = RETURNS.assign(Fund=fund[listed:])
    assert outcome(table, {"Fund": 0.4}) == pytest.approx([0.4 * held(fund), 0.4])
    assert outcome(table, {"Fund": -0.5, "Gold": 1.5})[1] == 0.25


def test_an_estimate_is_least_squares_without_a_lucky_intercept_or_a_slope_on_cash():
    rng = np.random.default_rng(0)
    fund = (RETURNS["US shares"] + rng.normal(0.005, 0.05, len(RETURNS)))["2012":]
    design = np.column_stack([np.ones(len(fund)), RETURNS["2012":]])
    slopes = np.linalg.lstsq(design, fund, rcond=None)[0][1:]
    table = RETURNS.assign(Fund=fund, Bills=CLASSES.cash)
    assert outcome(table, {"Fund": 1})[0] == pytest.approx(held(RETURNS @ slopes))


@pytest.mark.parametrize("shared", [30, 200, 300])
def test_many_assets_and_few_shared_periods_neither_explode_nor_hide_the_crash(shared):
    rng, dates = np.random.default_rng(shared), pd.bdate_range("2020", periods=400)
    market = rng.normal(0, 0.012, 400)
    market[1:21] = -0.02
    table = pd.DataFrame(market[:, None] + rng.normal(0, 0.012, (400, 230)), dates)
    table.iloc[:-shared, :30] = np.nan
    crash = {"Crash": (dates[0], dates[20])}
    truth = 0.98**20 - 1
    whole = outcome(table, dict.fromkeys(range(30), 1 / 30), crash)
    assert whole == pytest.approx([truth, 1], abs=0.04)
    for asset in range(5):
        assert outcome(table, {asset: 1}, crash)[0] == pytest.approx(truth, abs=0.15)


def test_a_regressor_that_ended_is_passed_over_and_too_short_a_history_is_refused():
    table = RETURNS.assign(Fund=2 * RETURNS["Gold"]["2012":], Old=RETURNS["Gold"][:"2010"] ** 2)
    assert outcome(table, {"Fund": 1})[0] == pytest.approx(held(2 * RETURNS["Gold"]))
    with pytest.raises(pf.DataError, match=r"Crisis.*Fund share 3 periods"):
        outcome(table.assign(Fund=table["Fund"][-3:]), {"Fund": 1})


def test_holidays_and_a_bankruptcy_are_not_estimated():
    prices = INDEX["2007":"2009"]
    table = prices.pct_change().assign(Abroad=prices.drop(prices.index[6::17]).pct_change())
    table["Failed"] = table["SP500"][:"2008-09-15"]
    table.loc["2008-09-15", "Failed"] = -1.0
    fall = prices.loc["2009-02-27", "SP500"] / prices.loc["2007-10-31", "SP500"] - 1
    assert outcome(table, {"Abroad": 0.5, "Failed": 0.5}) == pytest.approx([(fall - 1) / 2, 0])


def test_a_monthly_fund_among_daily_shares_puts_the_test_on_months():
    months = INDEX["SP500"].resample("ME").last().pct_change()
    table = pd.concat([INDEX.pct_change(), months.rename("Fund")], axis=1, sort=True)
    covid = "Covid crash, 2020"
    mixed, daily = (
        pf.stress_test(table, w).loc[covid] for w in ({"Fund": 0.5, "SP500": 0.5}, {"SP500": 1})
    )
    assert mixed.tolist() == pytest.approx([2584.59 / 3230.78 - 1, 0])
    assert daily.tolist() == pytest.approx([2237.40 / 3386.15 - 1, 0])


@pytest.mark.parametrize("seed", range(5))
def test_a_shock_moves_the_other_assets_by_their_covariances(seed):
    rng = np.random.default_rng(seed)
    weights = pd.Series(rng.dirichlet(np.ones(6))[:5], RETURNS.columns)
    shocked = rng.permutation(RETURNS.columns)[: 1 + seed % 3]
    moves, cov = pd.Series(rng.uniform(-0.05, 0.05, len(shocked)), shocked), RETURNS.cov()
    expected = weights @ cov[shocked] @ np.linalg.inv(cov.loc[shocked, shocked]) @ moves
    found = outcome(RETURNS, weights, {}, shocks={"Shock": moves})
    assert found == pytest.approx([expected, weights.drop(shocked).sum()])


def test_a_late_fund_is_shocked_by_its_beta_over_its_own_dates():
    table = RETURNS.assign(Fund=3 * RETURNS["Gold"]["2015":])
    shocks = {"Fall": {"Gold": -0.1}, "Rout": {"Gold": -0.5}}
    found = pf.stress_test(table, {"Fund": 1}, shocks=shocks)["return"]
    assert [*found.index] == [*[*EPISODES][:3], *shocks]
    assert found[[*shocks]].tolist() == pytest.approx([-0.3, -1])


@pytest.mark.parametrize(
    ("weights", "shock", "message"),
    [
        ({"Gold": 1}, {"US shares": -20}, "Give fractions"),
        ({"Gold": 1}, {"SPY": -0.2}, "names SPY"),
        ({"Gold": 1}, {}, "moves no asset"),
        ({"Gold": 1}, {"Flat": -0.1}, "never moves"),
        ({"Gold": 1}, {"US shares": -0.1, "Twin": 0.1}, "in step"),
        ({"SPY": 1}, {"Gold": -0.2}, "names SPY"),
        ({"Gold": 60, "US shares": 40}, {"Gold": -0.2}, "add up to 100"),
    ],
)
def test_bad_shocks_and_weights_are_refused(weights, shock, message):
    with pytest.raises(pf.DataError, match=message):
        outcome(RETURNS.assign(Flat=0.001, Twin=RETURNS["US shares"]), weights, shocks={"S": shock})


def test_a_history_with_gaps_and_a_portfolio_stand_for_returns_and_weights():
    best = pf.minimize_risk(RETURNS, pf.CVaR(), cash_rate=0.002, target_return=0.005)
    table = RETURNS.assign(Gold=RETURNS["Gold"]["1990":])
    pd.testing.assert_frame_equal(
        pf.stress_test(pf.History(table, 12), best), pf.stress_test(table, best.weights.to_dict())
    )


def test_a_shock_to_every_holding_estimates_nothing():
    returns, shocks = pf.load_example("industries").returns, {"Oil": {"Energy": -0.2}}
    table = pf.stress_test(returns, {"Energy": 0.5}, episodes={}, shocks=shocks)
    assert table.loc["Oil"].tolist() == [-0.1, 0]
