"""Walk-forward tests, the profile map, and promised against delivered returns."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import portfolio as pf
from portfolio.analysis.backtest.profile_map import DAILY_FLOORS, best_by_floor
from portfolio.solve.programs.safety_first.critical_line import corner_portfolios, telser_weights
from tests.support.cases import FIXTURE, INDUSTRIES, ROOT, STOCKS, random_returns

SOME = INDUSTRIES.iloc[-66:, :4]
INDEX = pf.load_example().benchmark
VAR, HELD = pf.EllipticalVaR(0.9, pf.HistoricalTail()), {"Energy": 0.5, "Durables": 0.5}


def test_a_walk_by_hand_with_drift_and_costs():
    recipe = pf.Recipe(
        "frontier_portfolio", pf.CVaR(0.9), (), {"position": 0.5, "cash_rate": 0.002}
    )
    test = pf.backtest(SOME, recipe, window=30, every=10, cost=0.01, benchmark=INDEX)
    money, wealth, breaches = pd.Series(0.0, SOME.columns), [1.0], []
    for start in 30, 40, 50, 60:
        best = recipe.solve(SOME[start - 30 : start])
        charge = 0.01 * (best.weights * wealth[-1] - money).abs().sum()
        money, cash = best.weights * wealth[-1], best.cash * wealth[-1]
        for _, row in SOME[start : start + 10].iterrows():
            before = money.sum() + cash
            money, cash = money * (1 + row), cash * 1.002
            breaches.append((money.sum() + cash) / before - 1 < -best.score(pf.HistoricalVaR(0.9)))
            kept, charge = 1 - charge / (money.sum() + cash), 0.0
            money, cash = money * kept, cash * kept
            wealth.append(money.sum() + cash)
    np.testing.assert_allclose(test.wealth["portfolio"], wealth[1:])
    assert test.breaches.tolist() == breaches
    assert test.breach_p_value == pytest.approx(stats.binom.sf(sum(breaches) - 1, 36, 0.1))
    np.testing.assert_allclose(test.returns["benchmark"], INDEX[-36:])
    assert test.gross_returns["equal_weights"].iloc[0] == pytest.approx(SOME.iloc[30].mean())
    deepest = (1 - np.array(wealth) / np.maximum.accumulate(wealth)).max()
    assert test.summary.at["portfolio", "max_drawdown"] == pytest.approx(deepest)
    growing = pf.backtest(SOME, recipe, window=30, every=30, growing=True)
    np.testing.assert_allclose(growing.weights.iloc[1], recipe.solve(SOME[:60]).weights)


def test_a_cap_on_turnover_follows_the_drifted_holdings():
    test = pf.backtest(
        SOME,
        pf.Recipe("minimize_risk", pf.CVaR(), (pf.TurnoverLimit(HELD, 0.1),)),
        window=36,
        every=5,
    )
    assert test.rebalances["turnover"].max() == pytest.approx(0.1)
    assert (
        test.weights.iloc[-1] - pd.Series(HELD).reindex(SOME.columns, fill_value=0)
    ).abs().sum() > 0.5


@pytest.mark.parametrize(
    ("model", "settings", "label"),
    [
        (
            "minimize_risk",
            {"estimates": pf.Estimates(pf.GivenMean({"Energy": 0.02}))},
            "means were typed",
        ),
        ("evaluate_portfolio", {"weights": HELD}, "weights were given"),
        (
            "multi_period_plan",
            {"method": pf.Rebalancing(periods=1, views=[{"Energy": 0.1}])},
            "views were typed",
        ),
    ],
)
def test_inputs_fixed_with_hindsight_are_labelled(model, settings, label):
    recipe = pf.Recipe(model, pf.Semivariance(), (), settings)
    test = pf.backtest(SOME, recipe, window=60, every=6, hindsight="the assets are a short list")
    assert label in test.hindsight[0]
    assert test.notes[1] == "Uses hindsight: the assets are a short list."


def test_a_window_that_fails_keeps_the_holdings_and_is_counted():
    test = pf.backtest(
        SOME, pf.Recipe("minimize_risk", pf.CVaR(), (), {"target_return": 0.015}), window=24
    )
    short = SOME.rolling(24).mean().max(axis=1).shift()[24:] < 0.015
    assert test.failures.index.tolist() == short.index[short].tolist()
    assert f"{short.sum()} of the 42 windows had no answer" in test.notes[0]
    assert test.rebalances["turnover"][short][1:].max() == pytest.approx(0, abs=1e-12)
    with pytest.raises(pf.InfeasibleError, match="Lower the target"):
        pf.backtest(
            SOME, pf.Recipe("minimize_risk", pf.CVaR(), (), {"target_return": 1}), window=60
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": 66}, "shorter window"),
        ({"window": 30, "start": "2012-01-01"}, "can start from 30 Apr 2014"),
        ({"window": 30, "every": 0}, "whole number"),
        ({"window": 30, "cost": 0.5}, "outside 0% to 5%"),
        ({"window": 30, "benchmark": INDEX[:-3]}, "same dates"),
    ],
)
def test_bad_backtests(settings, message):
    with pytest.raises(pf.DataError, match=message):
        pf.backtest(SOME, pf.Recipe("minimize_risk", pf.CVaR()), **settings)


def test_the_ranking_of_tses_tables():
    printed = pd.read_csv(ROOT / "tests/reference/tse/profile_map.csv").rename(
        columns={"d": "floor"}
    )
    both = printed.query("period == 'both'")
    assert both["floor"].tolist() == [*DAILY_FLOORS]
    ranked = best_by_floor(both.assign(ratio=-both["cumulative_return"] / both["floor"]))
    assert ranked["floor"][ranked["efficient"]].tolist() == [
        d for d in DAILY_FLOORS if d >= -0.012 and d != -0.011
    ]
    best = ranked.loc[ranked["ratio"].idxmax()]
    assert best[["floor", "window_years", "distribution", "best"]].tolist() == [
        -0.009,
        3,
        "Emp",
        True,
    ]
    assert best["ratio"] == pytest.approx(36.97, abs=0.01)
    first = printed.query("period == 'year1'")
    assert best_by_floor(first.assign(ratio=first["rd_ratio"]))["best"][:6].all()


@pytest.mark.parametrize("seed", range(30))
def test_corners_give_the_cone_programs_answer_and_state(seed, through_cvxpy):
    rng = np.random.default_rng(seed)
    returns, rate = random_returns(rng), [None, 0.0][seed % 2]
    full = returns if rate is None else returns.assign(cash=rate)
    mean, covariance = full.mean().to_numpy(), full.cov().to_numpy()
    risk, floor = (
        pf.NormalVaR(rng.choice([0.6, 0.95])),
        -returns.to_numpy().std() * rng.uniform(-0.1, 2),
    )
    pair = np.array([risk.multiple]), np.array([floor])
    (weights,), (feasible,) = telser_weights(
        corner_portfolios(mean, covariance), mean, covariance, *pair
    )
    with through_cvxpy():
        best = pf.kataoka_portfolio(returns, risk, cash_rate=rate)
        assert feasible == (best.risk <= -floor)
        best = (
            pf.telser_portfolio(returns, risk, max_loss=-floor, cash_rate=rate)
            if feasible
            else best
        )
    np.testing.assert_allclose(weights[: returns.shape[1]], best.weights, atol=2e-5)


DAYS = STOCKS.iloc[-330:, :6]


@pytest.mark.parametrize(
    "options",
    [
        {"every": 1, "start": DAYS.index[-70]},
        {"cash_rate": None, "estimates": pf.Estimates(pf.BayesSteinMean())},
        {"cash_rate": 1e-4, "limits": [pf.WeightBounds(upper=0.3)]},
    ],
)
def test_each_scheme_of_a_map_is_its_own_backtest(options):
    options = {"every": 9, "start": DAYS.index[-60], "cost": 0.001, **options}
    found = pf.profile_map(
        DAYS, windows=[250, None], floors=[-0.003, -0.02], split=DAYS.index[-30], **options
    )
    shared = {name: options[name] for name in ("every", "start", "cost")}
    for scheme in 0, 5, 10:
        row, window = found.table.loc["whole", scheme], found.table.loc["whole", scheme]["window"]
        test = pf.backtest(
            DAYS, found.recipes[scheme], window=250, growing=pd.isna(window), **shared
        )
        np.testing.assert_allclose(found.returns[scheme], test.returns["portfolio"], atol=1e-7)
        assert row["infeasible"] == len(test.failures)
        assert row["turnover"] == pytest.approx(test.summary.at["portfolio", "turnover"], abs=1e-6)
        assert row["breach_rate"] == (test.gross_returns["portfolio"] < row["floor"]).mean()
    totals = found.table["cumulative_return"]
    np.testing.assert_allclose(totals["before"] + totals["after"], totals["whole"])


def test_while_cash_is_held_the_return_is_proportional_to_the_floor_and_looks_only_back():
    kwargs = {"windows": [200], "floors": DAILY_FLOORS[:4], "tails": [pf.HistoricalTail()]}
    found = pf.profile_map(DAYS, **kwargs)
    np.testing.assert_allclose(
        found.returns.sum() / [*DAILY_FLOORS[:4]], found.returns[0].sum() / -1e-4
    )
    later = pf.profile_map(pd.concat([DAYS[:-20], -DAYS[-20:]]), **kwargs)
    pd.testing.assert_frame_equal(later.returns[:-20], found.returns[:-20])


def test_a_map_falls_back_where_the_corners_fail():
    duplicated = DAYS.assign(twin=DAYS.iloc[:, 0], other=DAYS.iloc[:, 1])
    kwargs = {"windows": [320], "floors": [-0.01], "tails": [pf.NormalTail()]}
    found = pf.profile_map(duplicated, **kwargs)
    np.testing.assert_allclose(found.returns, pf.profile_map(DAYS, **kwargs).returns, atol=1e-6)
    assert not found.notes


def test_a_promise_and_its_theory():
    found = pf.promised_and_delivered(
        pd.concat([FIXTURE, FIXTURE[:1]], ignore_index=True), window=120
    )
    assert found.promised.at[120, 0.25] == pytest.approx(0.009608, abs=5e-7)
    weights = [0.2892, 0.3514, 0.0878, 0.0296, 0.0041, 0.238]
    assert found.delivered.at[120, 0.25] == pytest.approx(FIXTURE.iloc[0] @ weights, abs=2e-5)
    theory = pf.promised_and_delivered(FIXTURE, appetites=[0.1]).theory.loc[0.1]
    assert theory.tolist() == pytest.approx([0.014054, 0.005721, 0.034639, 0.019032], abs=5e-7)


def test_the_predictors_on_twenty_stocks():
    prices = pf.read_history(
        ROOT / "portfolio/data/bundled/us_stocks_20_daily_prices.csv.gz"
    ).prices
    found = pf.promised_and_delivered(prices.resample("ME").last().pct_change().dropna())
    assert len(found.delivered) == 335
    assert (100 * found.table.loc[1, ["promised", "delivered"]]).tolist() == pytest.approx(
        [4.21, 2.35], abs=0.006
    )
    scores = [[0.92, 8.67], [0.05, 11.95], [-0.11, 8.59], [-0.11, 8.58]]
    np.testing.assert_allclose(100 * found.scores, scores, atol=0.006)


def test_forecasts_count_from_the_period_after_their_date_and_nothing_looks_ahead():
    table = pd.DataFrame({"Energy": [0.5]}, SOME.index[[50]])
    kwargs = {"window": 20, "appetites": [0, 0.5, 5], "benchmark_weights": HELD}
    plain, with_forecasts = (
        pf.promised_and_delivered(SOME, **kwargs),
        pf.promised_and_delivered(SOME, forecasts=table, **kwargs),
    )
    pd.testing.assert_frame_equal(plain.promised[:31], with_forecasts.promised[:31])
    assert with_forecasts.delivered.iloc[31, 2] == pytest.approx(
        (SOME["Energy"] - SOME["Durables"]).iloc[51] / 2
    )
    np.testing.assert_allclose(plain.delivered[0.0], 0, atol=1e-8)
    changed = pf.promised_and_delivered(pd.concat([SOME[:50], -SOME[50:]]), **kwargs)
    by_then = plain.forecasts.index.get_level_values(1) <= SOME.index[50]
    pd.testing.assert_frame_equal(plain.forecasts[by_then], changed.forecasts[by_then])
