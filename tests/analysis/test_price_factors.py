"""Price factors, against plain arithmetic on the prices."""

import io
import statistics

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.risk import MEASURES

NAMES = [*"ABCDEF"]
MONTHS = pd.date_range("2014-12-31", periods=85, freq="ME")
COLUMNS = ["momentum_12_1", "trailing_volatility", "trailing_max_drawdown", "trailing_sharpe"]


def walk(dates=MONTHS, seed=0):
    steps = np.random.default_rng(seed).normal(0.003, np.linspace(0.01, 0.05, 6), (len(dates), 6))
    return pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), dates, NAMES)


def history_of(prices):
    return pf.read_history(io.StringIO(prices.rename_axis("date").to_csv()))


def by_hand(closes, per_year, month, cash=0.0):
    window = closes[-3 * per_year - 1 :]
    returns = [window[t] / window[t - 1] - 1 for t in range(1, len(window))]
    deviation = statistics.stdev(returns)
    return [
        closes[-1 - month] / closes[-1 - per_year] - 1,
        deviation * per_year**0.5,
        max(1 - price / max(window[: t + 1]) for t, price in enumerate(window)),
        (statistics.mean(returns) - cash) / deviation * per_year**0.5,
    ]


def table_of(*args, **options):
    return pf.price_factors(*args, **options).table.set_index("ticker")


@pytest.mark.parametrize(
    ("dates", "per_year", "month"),
    [(MONTHS, 12, 1), (pd.bdate_range("2017-01-02", "2021-12-31"), 252, 21)],
)
@pytest.mark.parametrize("date", [None, "2020-08-15"])
def test_each_factor_equals_plain_arithmetic(dates, per_year, month, date):
    prices = walk(dates)
    history = pf.History(prices.pct_change()[1:], per_year)
    found = table_of(history, dates=date and [date], cash_rate=1e-4)
    assert {*found["as_of"]} == {pd.Timestamp(date or dates[-1])}
    for name in NAMES:
        expected = by_hand([*prices.loc[:date, name]], per_year, month, 1e-4)
        assert [*found.loc[name, COLUMNS]] == pytest.approx(expected)


def test_any_measure_is_a_factor_and_cvar_is_the_mean_of_the_worst_months():
    history = history_of(walk())
    worst = np.sort(walk().pct_change()[-36:], axis=0)[:9]
    found = table_of(history, risk=pf.CVaR(0.75))["trailing_risk"]
    assert [*found] == pytest.approx(-worst.mean(axis=0))
    for kind in MEASURES:
        risks = table_of(history, risk=kind())["trailing_risk"]
        assert risks["A"] < risks["F"], kind


def test_each_factor_has_its_direction_and_the_points_add_up():
    # A gains steadily, B less so, and C loses wildly, so they have that order on every factor.
    returns = pd.DataFrame({"C": [0.1, -0.2], "A": [0.03, 0.02], "B": [0.04, -0.02]})
    history = pf.History(pd.concat([returns] * 8, ignore_index=True), 12)
    factors = pf.price_factors(history, risk=pf.WorstLoss())
    for column in *COLUMNS, "trailing_risk":
        assert pf.rank_securities(factors, [pf.RankingFactor(column)]).short_list == [*"ABC"]
    opposed = [pf.RankingFactor(COLUMNS[0], weight=3), pf.RankingFactor(COLUMNS[1], True)]
    points = pf.rank_securities(factors, opposed).points
    assert points.to_numpy().tolist() == [[75, 0], [37.5, 12.5], [0, 25]]


def test_moments_give_what_they_can():
    moments = pf.Moments(pd.Series({"A": 0.01, "B": 0.03}), np.diag([0.02, 0.05]) ** 2)
    found = table_of(moments, cash_rate=0.005, periods_per_year=4, risk=pf.Variance())
    expected = [[np.nan, 0.04, np.nan, 0.5, 0.02], [np.nan, 0.1, np.nan, 1.0, 0.05]]
    np.testing.assert_allclose(found[[*COLUMNS, "trailing_risk"]], expected)


def test_a_short_history_has_no_momentum_and_a_total_loss_is_not_calm():
    short = pf.price_factors(history_of(walk()[:12]))
    with pytest.raises(pf.DataError, match="momentum, which is a price factor"):
        pf.rank_securities(short, "prices")
    prices = walk()
    prices.loc["2017":, "A"] = 0
    for dates in None, ["2021-06-30"]:
        ranking = pf.rank_securities(pf.price_factors(history_of(prices), dates=dates), "prices")
        assert [*ranking.excluded.index] == ["A"]


def test_a_month_that_is_dated_by_its_first_day_is_not_known_until_its_last():
    returns = walk().pct_change()[1:]
    returns.index -= pd.offsets.MonthBegin()
    cash = pd.Series(0.001, returns.index)
    found = table_of(pf.History(returns, 12), dates=["2020-08-15"], cash_rate=cash)
    expected = by_hand([*walk().loc[:"2020-07-31", "C"]], 12, 1, 0.001)
    assert [*found.loc["C", COLUMNS]] == pytest.approx(expected)


def reports(later=1.0):
    rows = {"ticker": [*"abcdez"] * 2, "as_of": ["2018-03-31"] * 6 + ["2019-09-30"] * 6}
    return pf.Fundamentals(pd.DataFrame(rows).assign(roa=np.arange(12) * np.repeat([1, later], 6)))


def test_fundamentals_join_as_they_were_known_and_undated_ones_stay_undated():
    history = history_of(walk())
    found = table_of(history, reports(), dates=["2019-06-30"])
    assert found["roa"].to_dict() == dict(zip("abcdez", range(6), strict=True))
    assert [*found.loc["b", COLUMNS]] == pytest.approx(by_hand([*walk()["B"][:55]], 12, 1))
    assert found.loc["z", COLUMNS].isna().all()
    undated = pf.Fundamentals(reports().table[:6].drop(columns="as_of"))
    assert "as_of" not in table_of(history, undated)
    with pytest.raises(pf.DataError, match="no dates"):
        pf.price_factors(history, undated, dates=["2019-06-30"])


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("days", [MONTHS, pd.bdate_range("2016-01-01", "2021-06-30")])
def test_changing_the_future_changes_no_past_ranking(days, mixed):
    dates = ["2018-06-15", "2019-06-15", "2020-06-15"]
    prices, changed = walk(days), walk(days)
    changed.loc["2019-06-16":] = walk(days, seed=1).iloc[:, ::-1].loc["2019-06-16":].to_numpy()
    changed.loc["2020-09":, "B"] = np.nan
    factors = [*map(pf.RankingFactor, [*COLUMNS, "trailing_risk", *["roa"] * mixed])]
    options = {"factors": factors, "top": 3, "years": 2, "recipes": {}}
    rankings, thirds = [], []
    for table, later in (prices, 1), (changed, -1):
        history, figures = history_of(table), reports(later) if mixed else None
        figures = pf.price_factors(history, figures, dates=dates, years=2, risk=pf.CVaR())
        tests = [pf.ranking_holdout(figures, history, date, **options) for date in dates]
        rankings.append([test.ranking.table for test in tests])
        thirds.append(pf.ranking_walk_forward(figures, history, **options).thirds)
    for before, after in zip(rankings[0][:2], rankings[1][:2], strict=True):
        pd.testing.assert_frame_equal(before, after, check_exact=True)
    assert [*rankings[0][2].index] != [*rankings[1][2].index]
    assert len(thirds[0]) == len(thirds[1]) == 3


def test_the_latest_factors_cannot_rank_a_past_date():
    history = history_of(walk())
    with pytest.raises(pf.DataError, match="No row was public"):
        pf.ranking_holdout(pf.price_factors(history), history, "2019-06-30", factors="prices")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"history": walk()}, "need a History"),
        ({"risk": "CVaR"}, "risk measure"),
        ({"years": 0}, "years"),
        ({"dates": []}, "dates is empty"),
        ({"dates": ["2001-01-01"]}, "Choose a later date"),
        ({"periods_per_year": 52}, "knows its own"),
        ({"fundamentals": reports().select(["z"])}, "Load their prices"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(pf.DataError, match=message):
        pf.price_factors(**{"history": history_of(walk())} | options)
