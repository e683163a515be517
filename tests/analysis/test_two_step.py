"""Ranking and then optimising, tested out of sample."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.ranking.two_step import POOL, SHORT_LIST
from tests.support.cases import ROOT, shared

FICTION, DAILY = pf.load_example_fundamentals(), pf.load_example("fictional")
MONTHLY, PRICES = DAILY.resample("monthly"), DAILY.prices
LEAST_RISK = {"Calm": pf.Recipe("minimize_risk", pf.Semivariance())}


def history(prices):
    return pf.read_history(io.StringIO(prices.to_csv())).resample("monthly")


def test_real_stocks_from_march_2017():
    snapshots = pf.read_fundamentals(shared("data/sp500_fundamentals.csv"))
    stocks = pf.read_history(ROOT / "portfolio/data/bundled/us_stocks_20_daily_prices.csv.gz")
    recipes = {"Least": pf.Recipe("minimize_risk", pf.Semivariance(), (), {"target_return": 0.012})}
    found = pf.ranking_holdout(
        snapshots, stocks.resample("monthly"), "2017-03-31", factors="thesis_roe", recipes=recipes
    )
    assert (len(found.ranking.table), len(found.returns)) == (19, 48)
    assert " ".join(found.ranking.short_list) == "PG BBY KO PEP WMT HD AAPL JNJ PFE JPM"
    best = found.portfolios["Least"]
    assert best.risk == pytest.approx(0.000376, abs=5e-7)
    assert best.weights[["PEP", "HD"]].tolist() == pytest.approx([0.538, 0.196], abs=1e-3)
    assert found.table["realised"].tolist() == pytest.approx([0.1059, 0.1534, 0.0745], abs=1e-3)
    assert "survivors" in found.notes[-1]


def test_the_holdings_are_bought_at_the_next_close_and_sold_on_three_days():
    found = pf.ranking_holdout(FICTION, MONTHLY, "2019-06-15", months=3)
    assert len(found.table) == 6
    assert found.returns.index[[0, -1]].strftime("%Y-%m").tolist() == ["2015-06", "2019-05"]
    growth = PRICES.loc["2019-09-16":"2019-09-18"] / PRICES.loc["2019-06-17"] - 1
    weights = found.portfolios["CVaR"].weights
    np.testing.assert_allclose(found.table.loc["CVaR"].iloc[1:], growth[weights.index] @ weights)
    np.testing.assert_allclose(found.table.loc[POOL].iloc[1:], growth.mean(axis=1))
    expected = (1 + found.returns.mean().mean()) ** 3 - 1
    assert found.table.at[SHORT_LIST, "expected"] == pytest.approx(expected, rel=0.01)


def test_nothing_after_the_decision_date_changes_ranks_or_weights():
    date, rng = "2020-06-30", np.random.default_rng(0)
    base = pf.ranking_holdout(FICTION, MONTHLY, date)
    prices, table = PRICES.copy(), FICTION.table.copy()
    prices.loc["2020-07-01":] *= rng.uniform(0.8, 1.2, 36)
    prices.loc["2020-07-01":, base.ranking.short_list[0]] = np.nan
    later = table["as_of"] > date
    table.loc[later, "eps"] *= rng.uniform(-1, 3, later.sum())
    table = table.drop(table.index[later][::2])
    changed = pf.ranking_holdout(pf.Fundamentals(table), history(prices), date)
    pd.testing.assert_frame_equal(changed.ranking.table, base.ranking.table)
    for name, portfolio in base.portfolios.items():
        pd.testing.assert_series_equal(changed.portfolios[name].weights, portfolio.weights)
    assert not np.allclose(changed.table["realised"], base.table["realised"])


def test_prices_that_stop_are_held_as_cash_and_late_ones_are_not_ranked():
    prices = PRICES.iloc[:, :3].copy()
    prices.loc["2020-09-01":, "ACACIA"] = prices.loc[:"2018-01-01", "ALDER"] = np.nan
    found = pf.ranking_holdout(FICTION, history(prices), "2020-06-30", recipes={})
    assert "no prices over the estimation window" in found.ranking.excluded["ALDER"]
    ends = np.array([prices.at["2020-08-31", "ACACIA"], prices.at["2021-06-30", "ALMOND"]])
    gain = (ends / prices.loc["2020-06-30", ["ACACIA", "ALMOND"]]).mean() - 1
    assert found.table.at[POOL, "realised"] == pytest.approx(gain)
    assert "Prices stop for ACACIA" in found.notes[0]


@pytest.mark.parametrize("dated", [True, False])
def test_later_figures_are_refused_unless_look_ahead_is_allowed(dated):
    table = FICTION.table[FICTION.table["as_of"] == FICTION.dates[-1]]
    today = pf.Fundamentals(table if dated else table.drop(columns="as_of"))
    with pytest.raises(pf.DataError, match="later date" if dated else "Add an as_of column"):
        pf.ranking_holdout(today, MONTHLY, "2020-06-30")
    found = pf.ranking_holdout(today, MONTHLY, "2020-06-30", recipes={}, allow_look_ahead=True)
    assert not found.out_of_sample
    assert found.notes[0].startswith("Uses information from after the decision date")


def test_limits_follow_the_short_list_and_a_model_that_fails_is_reported():
    limits = (
        pf.WeightBounds(upper=dict.fromkeys(PRICES, 0.15)),
        pf.GroupLimit("Half", PRICES.columns[::2], upper=0.6),
    )
    recipes = {
        "Capped": pf.Recipe("minimize_risk", pf.CVaR(), limits),
        "Greedy": pf.Recipe("minimize_risk", pf.CVaR(), (), {"target_return": 0.5}),
    }
    found = pf.ranking_holdout(FICTION, MONTHLY, "2024-06-28", recipes=recipes)
    assert found.portfolios["Capped"].weights.max() == pytest.approx(0.15)
    assert "Greedy has no portfolio. No portfolio within the limits returns 50%" in found.notes[0]
    assert "cuts the horizon short" in found.notes[1]


def test_the_walk_chains_single_holdouts_and_pays_for_its_trades():
    dates, pool = ["2021-03-31", "2022-03-31"], FICTION.select(PRICES.columns[:8])
    walk = pf.ranking_walk_forward(pool, MONTHLY, dates=dates, recipes=LEAST_RISK, cost=0.01, top=4)
    held, wealth = pd.Series(0.0, PRICES.columns), 1.0
    for date, end in zip(dates, [dates[1], "2023-03-31"], strict=True):
        single = pf.ranking_holdout(pool, MONTHLY, date, recipes=LEAST_RISK, top=4)
        weights = single.portfolios["Calm"].weights.reindex(PRICES.columns, fill_value=0)
        growth = PRICES.loc[end] / PRICES.loc[date]
        factor = (1 - 0.01 * (weights - held).abs().sum()) * (weights @ growth)
        assert walk.returns.at[date, "Calm"] == pytest.approx(factor - 1)
        held, wealth = weights * growth / (weights @ growth), wealth * factor
        gains = growth[single.ranking.table.index] - 1
        thirds = [gains[:3].mean(), gains[3:6].mean(), gains[6:].mean()]
        assert walk.thirds.loc[date].tolist() == pytest.approx(thirds)
    assert walk.wealth["Calm"].iloc[-1] == pytest.approx(wealth)
    assert walk.wealth.index.is_unique


def test_the_walk_finds_its_own_dates():
    walk = pf.ranking_walk_forward(FICTION, MONTHLY.select(start="2017-01-01"), recipes={})
    assert walk.thirds.index.tolist() == FICTION.dates[2:].tolist()
    assert walk.notes[0].startswith("Skipped 2 dates")
    table = FICTION.table.assign(as_of=lambda t: t["as_of"] + pd.to_timedelta(t.index % 36, "D"))
    filed = pf.ranking_walk_forward(pf.Fundamentals(table), MONTHLY, recipes={})
    assert filed.thirds.index.strftime("%m-%d").tolist() == ["05-05"] * 9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"decision_date": "2025-01-01"}, "Choose an earlier date"),
        ({"decision_date": "2012-03-01"}, "fewer than 6 returns"),
        ({"history": MONTHLY.returns}, "needs a History with dates"),
        ({"recipes": [LEAST_RISK["Calm"]]}, "a name of its own"),
    ],
)
def test_bad_requests(arguments, message):
    defaults = {"fundamentals": FICTION, "history": MONTHLY, "decision_date": "2020-06-30"}
    with pytest.raises(pf.DataError, match=message):
        pf.ranking_holdout(**defaults | arguments)
