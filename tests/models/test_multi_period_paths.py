"""Rebalancing plans with final weights or limits by period, and their drawn scenarios."""

import itertools
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.estimates.market import Market
from portfolio.estimates.scenarios import compounded_and_matched
from portfolio.export.script import Source
from portfolio.solve.programs.multi_period.methods import steady_scenarios
from portfolio.workspace.file.classes import check_fields, stored_classes
from portfolio.workspace.file.plain_data import Reader, Writer
from tests.support.cases import INDUSTRIES, NINE, STOCKS

SEMI = pf.Semivariance()
MOVE = pf.Rebalancing(periods=3, holdings={"Borden": 1}, final_weights={"AT&T": 1})


def plan(method, returns=NINE, **options):
    return pf.multi_period_plan(returns, method=method, **options)


def test_with_free_trading_each_period_is_the_optimum_under_its_own_limits():
    shared, second = [pf.WeightBounds(-0.1, 0.6)], [pf.WeightBounds(upper=0.2)]
    final = pf.frontier_portfolio(NINE, SEMI, position=0.5, limits=shared)
    method = pf.Rebalancing(periods=3, cost=0, final_weights=final, period_limits={2: second})
    found = plan(method, position=0, limits=shared)
    for period, limits in (1, shared), (2, shared + second):
        best = pf.minimize_risk(NINE, SEMI, limits=limits)
        np.testing.assert_allclose(found.weights.loc[period], best.weights, atol=1e-4)
    np.testing.assert_allclose(found.weights.loc[3], final.weights, atol=1e-12)


def test_a_cap_on_risk_in_one_period_holds_there_alone_and_is_reported():
    method = pf.Rebalancing(periods=2, period_limits={1: [pf.RiskLimit(pf.CVaR(0.8), 0.1)]})
    found = plan(method, position=1)
    first, second = (pf.CVaR(0.8).value(NINE @ row) for _, row in found.weights.iterrows())
    assert first == pytest.approx(0.1, abs=1e-5)
    assert second > 0.15
    assert any("CVaR" in name for name in found.portfolio.limit_table.index)


def test_final_weights_leave_the_rest_in_cash():
    found = plan(replace(MOVE, final_weights={"AT&T": 0.25}), cash_rate=0.02)
    assert found.weights.iloc[-1, -1] == pytest.approx(0.75)


def test_too_little_turnover_names_the_least_cap_and_horizon_that_work():
    """With equal means nothing drifts, so the whole portfolio needs three trades of a third."""
    level = NINE - NINE.mean() + 0.05
    with pytest.raises(pf.InfeasibleError, match=r"turnover to 33\.\d+%, or allow 7 per") as error:
        plan(replace(MOVE, max_turnover=0.15), level)
    cap = float(re.search(r"to ([\d.]+)%", str(error.value))[1]) / 100
    for changes in {"max_turnover": cap}, {"max_turnover": 0.15, "periods": 7}:
        assert plan(replace(MOVE, **changes), level).weights["AT&T"].iloc[-1] == pytest.approx(1)


def test_the_remedy_works_when_the_first_period_and_the_final_weights_both_need_more():
    move, cap = (
        replace(MOVE, final_weights={"AT&T": 0.5, "US Steel": 0.5}),
        [pf.WeightBounds(0, 0.9)],
    )
    with pytest.raises(pf.InfeasibleError) as error:
        plan(replace(move, max_turnover=0.05), limits=cap)
    needed = float(re.search(r"turnover to ([\d.]+)%", str(error.value))[1]) / 100
    assert needed > 0.3
    assert plan(replace(move, max_turnover=needed), limits=cap).table["turnover"].max() <= needed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"final_weights": {"AT&T": 0.5}}, "add up to 0.5, not to 1"),
        ({"final_weights": {"Enron": 1}}, "final_weights names Enron"),
        ({"final_weights": [1.0]}, "must name its assets"),
        ({"final_weights": {"AT&T": 1.2, "Borden": -0.2}}, "break the ban on short sales"),
        ({"period_limits": {3: [pf.WeightBounds(upper=0.5)]}}, "break the cap of 50%"),
        ({"period_limits": {2: [pf.WeightBounds(upper=0.1)]}}, "Period 2 has no portfolio"),
        ({"period_limits": {4: [pf.WeightBounds()]}}, "has 3 periods"),
        ({"period_limits": {0: [pf.WeightBounds()]}}, "period_limits"),
        ({"period_limits": [pf.WeightBounds()]}, "under its number"),
        ({"period_limits": {1: [0.2]}}, "limits must be a list"),
        ({"period_limits": {2: [pf.TurnoverLimit({}, 1)]}}, "with max_turnover"),
        ({"period_limits": {2: [pf.HoldingsLimit(2)]}}, "cannot keep"),
        (
            {
                "final_weights": None,
                "max_turnover": 0.1,
                "period_limits": {2: [pf.WeightBounds(upper=0.5)]},
            },
            "limits in time. Raise the cap on turnover to 2",
        ),
    ],
)
def test_bad_requests(changes, message):
    with pytest.raises(pf.PortfolioError, match=message):
        plan(replace(MOVE, **changes))


def test_the_method_is_stored_and_written_as_python():
    method = replace(MOVE, period_limits={2: [pf.GroupLimit("Two", ["Borden", "AT&T"], upper=0.5)]})
    stored = json.loads(json.dumps(Writer(stored_classes()).write(method)))
    assert Reader(stored_classes(), bytes, check_fields).read(stored) == method
    assert eval(Source().of(method), {"pf": pf}) == method
    assert "period_limits" not in Source().of(MOVE)


def test_a_backtest_leaves_out_an_asset_that_is_delisted():
    returns = INDUSTRIES.iloc[-72:, :4].copy()
    first, second, _, gone = returns.columns
    method = pf.Rebalancing(
        periods=2,
        cost={gone: 0.01},
        views=[{gone: 0.02}],
        final_weights={first: 0.3, second: 0.2, gone: 0.5},
        period_limits={1: [pf.WeightBounds(upper={first: 0.1, gone: 0.1})]},
    )
    recipe = plan(method, returns).portfolio.recipe
    assert "the final weights were given" in recipe.hindsight
    restricted = method.restricted_to(returns.columns[:3])
    assert restricted.final_weights == pytest.approx({first: 0.6, second: 0.4})
    returns.iloc[40:, 3] = [-1.0] + [0.0] * 31
    test = pf.backtest(returns, recipe, window=36, every=12)
    assert test.weights[gone].iloc[-1] == 0
    assert (test.weights[first] <= 0.1 + 1e-6).all()
    assert test.failures.empty


def test_drawn_scenarios_have_the_moments_of_every_product_of_rows():
    returns = NINE.iloc[:, :4].assign(twin=NINE.iloc[:, 0]) / 2
    market = Market.of(returns, None, 0.01)
    every = np.prod([*itertools.product(1 + market.returns, repeat=3)], axis=1) - 1
    drawn = compounded_and_matched(market, 3, 250, np.random.default_rng(0))
    np.testing.assert_allclose(drawn.mean(axis=0), every.mean(axis=0))
    np.testing.assert_allclose(*(np.cov(v.T, ddof=0) for v in (drawn, every)), atol=1e-12)
    assert SEMI.value(drawn.mean(axis=1)) == pytest.approx(SEMI.value(every.mean(axis=1)), rel=0.02)


@pytest.mark.parametrize(("length", "count"), [(252, 250), (1260, 250), (21, 10)])
def test_long_periods_and_few_scenarios_keep_the_means(length, count):
    drawn = compounded_and_matched(
        Market.of(STOCKS, None, None), length, count, np.random.default_rng(0)
    )
    np.testing.assert_allclose(1 + drawn.mean(axis=0), (1 + STOCKS.mean()) ** length)
    assert drawn.min() > -1


def test_the_first_trade_comes_from_the_data_and_few_scenarios_get_a_note():
    method = pf.Rebalancing(periods=2, period_length=3, scenarios=steady_scenarios(2, 12))
    plans = [plan(replace(method, seed=s), INDUSTRIES, target_wealth=1.065) for s in range(6)]
    first = pd.DataFrame([each.weights.loc[1] for each in plans]).to_numpy()
    assert 0 < np.abs(first[:, None] - first).sum(axis=2).max() / 2 < 0.05
    assert "seed" not in str(plans[0].notes)
    assert "Use 10,000 scenarios" in str(plan(replace(method, scenarios=250), INDUSTRIES).notes)
    assert "seed" not in str(plan(pf.Rebalancing()).notes)
