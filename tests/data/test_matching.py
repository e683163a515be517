"""A benchmark on other dates than the assets', where the dates alone leave a doubt."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.calendar.matching import matched_to

PRICES = pf.load_example("stocks").prices.loc["2017":"2021", ["KO", "MSFT", "XOM", "GE"]]
DAYS = PRICES.pct_change().dropna()
MIX = [0.4, 0.3, 0.2, 0.1]
INDEX = DAYS @ MIX
LEVEL = (1 + INDEX).cumprod()


def over(dates):
    """The index's returns from one of these dates to the next."""
    return LEVEL[dates].pct_change().dropna()


@pytest.mark.parametrize(
    "kept",
    [np.arange(len(DAYS)) != 500, np.arange(len(DAYS)) % 37 > 0, INDEX < 0, INDEX < -0.015],
    ids=["one row", "scattered rows", "down days", "worst days"],
)
def test_rows_removed_from_returns_leave_the_benchmark_too(kept):
    fund = pf.track_index(DAYS[kept], benchmark=INDEX)
    np.testing.assert_allclose(fund.weights, MIX, atol=1e-6)
    assert fund.tracking_error < 1e-7
    recipe = pf.Recipe("risk_parity", pf.Variance())
    test = pf.backtest(DAYS[kept], recipe, window=30, every=500, benchmark=INDEX)
    np.testing.assert_allclose(test.returns["benchmark"], INDEX[kept][30:], atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_rows_removed_from_prices_are_compounded_whatever_the_correlation(seed):
    rng = np.random.default_rng(seed)
    dates = DAYS.index[rng.random(len(DAYS)) > rng.choice([0.003, 0.03, 0.2])]
    noise = rng.standard_t(3, len(DAYS)) * 0.005
    index = (INDEX * rng.choice([0, 0.2, 1]) + noise).to_frame()
    expected = (1 + index).cumprod().loc[dates].pct_change().dropna()
    found = matched_to(index, PRICES.loc[dates].pct_change().dropna())
    np.testing.assert_allclose(found[1:], expected[1:], atol=1e-12)


@pytest.mark.parametrize("code", ["W", "W-MON", "M", "Q"])
@pytest.mark.parametrize("dated_by", ["min", "max"])
def test_a_period_may_be_dated_by_its_first_or_its_last_trading_day(code, dated_by):
    periods = DAYS.index.to_series().groupby(DAYS.index.to_period(code))
    ends = pd.DatetimeIndex(periods.max())[:-1]
    labels = pd.DatetimeIndex(periods.agg(dated_by))[1:-1]
    if (code[0], dated_by) == ("W", "min"):
        labels = periods.max().index.start_time[1:-1]
    assets = over(ends).to_frame("Fund").set_axis(labels)
    found = matched_to(INDEX.to_frame(), assets)
    np.testing.assert_allclose(found[1:], assets[1:], atol=1e-12)


def test_the_same_instants_in_another_time_zone():
    index = INDEX.tz_localize("Asia/Tokyo").tz_convert("UTC")
    assert pf.track_index(DAYS.tz_localize("Asia/Tokyo"), benchmark=index).tracking_error < 1e-7


def test_hours_that_repeat_when_the_clocks_go_back_are_in_order():
    hours = pd.date_range("2020-10-25", periods=400, freq="h", tz="America/New_York")
    found = pf.minimize_risk(DAYS[:400].set_axis(hours), pf.CDaR())
    assert found.risk == pytest.approx(pf.minimize_risk(DAYS[:400], pf.CDaR()).risk)


@pytest.mark.parametrize("are_prices", [True, False])
def test_one_file_with_days_and_with_months_dated_by_their_first_day(are_prices):
    days, months = PRICES["KO"], PRICES["KO"].resample("MS").last().rename("Monthly")
    columns = [days, months] if are_prices else [days.pct_change(), months.pct_change()]
    text = pd.concat(columns, axis=1, sort=True).dropna(how="all").to_csv()
    history = pf.read_history(io.StringIO(text))
    assert history.periods_per_year == 12
    for name in history.returns:
        np.testing.assert_allclose(history.returns[name], months.pct_change()[1:], atol=1e-9)
    assert history.select(["KO"]).periods_per_year == 252
