"""Plans under limits, views and estimates, and what they refuse."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.estimates.scenarios import moment_matched
from portfolio.solve.programs.multi_period.rebalancing import RebalancingPlanner
from tests.support.cases import INDUSTRIES, NINE, SHAPES, STOCKS, random_limits, random_returns

SEMI = pf.Semivariance()
EQUAL = dict.fromkeys(NINE.columns, 1 / 9)


@pytest.mark.parametrize("cash_rate", [None, 0.003])
@pytest.mark.parametrize("limit", [pf.WeightBounds(-0.1, 0.3), pf.RiskLimit(pf.CDaR(), 0.27)])
def test_free_trading_on_a_long_history_repeats_the_single_period_optimum(limit, cash_rate):
    options = {"limits": [limit], "cash_rate": cash_rate}
    options["estimates"] = pf.Estimates(pf.BayesSteinMean())
    single = pf.frontier_portfolio(INDUSTRIES, SEMI, position=0.9, **options)
    assert "binds" in single.limit_table["state"].drop("no short sales", errors="ignore").values
    wealth = (1 + single.expected_return) ** 2
    method = pf.Rebalancing(periods=2, cost=0)
    plan = pf.multi_period_plan(INDUSTRIES, method=method, target_wealth=wealth, **options)
    assert plan.semivariance == pytest.approx(single.risk, rel=1e-4)
    assert plan.portfolio.risk == pytest.approx(single.risk, rel=2e-3)


def replayed(weights, start, means, cost):
    """Expected final wealth and each period's turnover, by the formulas alone."""
    wealth, turnover = 1.0, []
    for held, mean in zip(weights, means, strict=True):
        turnover.append(np.abs(held - start).sum() / 2)
        wealth *= (1 - cost @ np.abs(held - start)) * (1 + mean @ held)
        start = held * (1 + mean) / (1 + mean @ held)
    return wealth, turnover


def test_views_costs_and_turnover_by_period():
    views = pd.DataFrame({"AT&T": [0.5, np.nan, -0.2], "Borden": [np.nan, 0.4, np.nan]})
    cost = pd.Series(np.linspace(0, 0.02, 9), NINE.columns)
    method = pf.Rebalancing(periods=3, holdings=EQUAL, cost=cost, max_turnover=0.3, views=views)
    plan = pf.multi_period_plan(NINE, method=method, position=0.8)
    means = views.reindex(columns=NINE.columns).fillna(NINE.mean()).to_numpy()
    wealth, turnover = replayed(plan.weights.to_numpy(), np.full(9, 1 / 9), means, cost.to_numpy())
    assert plan.expected_wealth == pytest.approx(wealth)
    assert wealth == pytest.approx(plan.target_wealth, abs=1e-5)
    np.testing.assert_allclose(plan.table["turnover"], turnover, atol=1e-9)
    assert max(turnover) == pytest.approx(0.3, abs=1e-5)
    assert plan.trades.at[1, "AT&T"] > 0 > plan.trades.at[3, "AT&T"]
    pd.testing.assert_series_equal(
        plan.portfolio.recipe.solve(NINE).weights, plan.portfolio.weights
    )


def test_longer_periods_compound_the_means_whatever_is_drawn():
    for seed in 0, 1:
        method = pf.Rebalancing(periods=2, period_length=21, cost=0.01, seed=seed)
        top = pf.multi_period_plan(STOCKS, method=method, position=1)
        assert top.expected_wealth == pytest.approx(0.99 * (1 + STOCKS.mean().max()) ** 42)


@pytest.mark.parametrize("seed", range(18))
def test_every_plan_keeps_the_limits_and_the_books_balance(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, SHAPES[seed % 4], periods=40, assets=5).clip(lower=-0.5)
    options = random_limits(rng, returns)
    limits = [limit for limit in options["limits"] if not isinstance(limit, pf.TurnoverLimit)]
    method = [pf.Rebalancing(periods=3), pf.ScenarioTree(branches=9), pf.PublishedModel()][seed % 3]
    risk = [None, pf.CVaR(0.8), pf.MeanAbsoluteDeviation(), pf.UPDR()][seed // 3 % 4]
    options["limits"] = limits
    frontier = pf.multi_period_frontier(returns, risk, method=method, levels=3, caps=3, **options)
    assert not frontier.notes
    table = frontier.table
    assert (table["expected_wealth"] >= table["target_wealth"] - 1e-5).all()
    assert (table["risk"] <= table["max_risk"] + 2e-5).all()
    for _, curve in table.groupby("position"):
        assert (curve["semivariance"].diff().dropna() <= 1e-3 * curve["semivariance"].max()).all()
    for plan in frontier.plans:
        np.testing.assert_allclose(
            plan.amounts.sum(axis=1) + plan.table["cost"], plan.table["wealth"]
        )
        reactions = plan.weights[:0] if plan.reactions is None else plan.reactions
        for _, held in pd.concat([plan.weights, reactions[::4]]).iterrows():
            scored = pf.evaluate_portfolio(returns, SEMI, weights=held[returns.columns], **options)
            assert not (scored.limit_table["state"] == "broken").any()


def test_a_place_on_a_known_frontier_solves_one_plan():
    method = pf.Rebalancing(periods=2, holdings=EQUAL)
    frontier = pf.multi_period_frontier(NINE, method=method)
    settle = RebalancingPlanner._settle
    with mock.patch.object(RebalancingPlanner, "_settle", autospec=True, side_effect=settle) as spy:
        assert frontier.at(0.4) is frontier.plans[2]
        between = frontier.at(0.5)
    assert spy.call_count == 1
    direct = pf.multi_period_plan(NINE, method=method, position=0.5)
    pd.testing.assert_frame_equal(between.weights, direct.weights)


def test_matched_branches_have_the_means_and_covariance_even_beside_cash_and_a_twin():
    values = INDUSTRIES.assign(cash=0.002, twin=INDUSTRIES.iloc[:, 0]).to_numpy()
    branches = moment_matched(values, 20, np.random.default_rng(0))
    np.testing.assert_allclose(branches.mean(axis=0), values.mean(axis=0))
    np.testing.assert_allclose(*(np.cov(v.T, ddof=0) for v in (branches, values)), atol=1e-12)


def test_the_fan_uses_the_same_paths_for_every_strategy():
    one = INDUSTRIES.iloc[:, :1]
    plan = pf.multi_period_plan(one, method=pf.Rebalancing(periods=12, cost=0))
    fan = pf.simulate_wealth(plan, seed=3)
    for name in "buy_and_hold", "equal_weights":
        np.testing.assert_allclose(fan.final[name], fan.final["plan"])
    growth = 1 + one.iloc[:, 0]
    spread = np.sqrt((growth**2).mean() ** 12 - growth.mean() ** 24)
    assert fan.final["plan"].mean() == pytest.approx(growth.mean() ** 12, abs=4 * spread / 100)
    assert fan.final["plan"].std() == pytest.approx(spread, rel=0.04)


def test_holdings_that_leave_cash_keep_it_idle_when_held():
    method = pf.Rebalancing(periods=2, holdings={"Borden": 0.6}, max_turnover=0.4)
    fan = pf.simulate_wealth(pf.multi_period_plan(NINE, method=method))
    expected = 0.4 + 0.6 * (1 + NINE["Borden"].mean()) ** 2
    assert fan.summary.at["buy_and_hold", "mean"] == pytest.approx(expected)


def test_the_published_model_with_seasons_and_its_two_fans():
    method = pf.PublishedModel(early_returns="season", keep_gains=True)
    plan = pf.multi_period_plan(INDUSTRIES, method=method)
    months = INDUSTRIES[-48:].groupby(INDUSTRIES.index[-48:].month).mean()
    assert plan.table.at[3, "wealth"] == pytest.approx((1 + months.loc[[4, 5]].max(axis=1)).prod())
    bands = pf.simulate_wealth(plan).bands
    width = (bands["p95"] - bands["p5"]).xs(2, level="period")
    assert width["plan_as_modelled"] == 0 < width["plan"]


def test_a_target_out_of_reach_names_the_cause_and_the_range():
    method = pf.Rebalancing(periods=3, holdings=EQUAL, max_turnover=0.0)
    with pytest.raises(pf.InfeasibleError, match=r"With 0% turnover.*Lower the target") as error:
        pf.multi_period_plan(NINE, method=method, target_wealth=2)
    assert error.value.reachable[1] == pytest.approx(((1 + NINE.mean()) ** 3).mean(), abs=1e-5)


@pytest.mark.parametrize(
    ("cap", "turnover", "message"),
    [(0.11, 0.05, "Raise the cap on each asset"), (0.112, 0.001, "drift past the limits")],
)
def test_limits_that_trading_cannot_keep(cap, turnover, message):
    method = pf.Rebalancing(holdings=EQUAL, max_turnover=turnover)
    with pytest.raises(pf.InfeasibleError, match=message):
        pf.multi_period_plan(NINE, method=method, limits=[pf.WeightBounds(upper=cap)])


def plan(method=None, risk=None, returns=NINE, **more):
    return pf.multi_period_plan(returns, risk, method=method, **more)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.Rebalancing(periods=37), "limit of 36. Make each period longer"),
        (lambda: pf.ScenarioTree(periods=5), "limit of 4. Use fewer, longer periods"),
        (lambda: plan(pf.ScenarioTree(periods=4), returns=STOCKS), "320,000. Use fewer assets"),
        (lambda: plan(pf.ScenarioTree(periods=4, branches=18)), "Use fewer branches"),
        (lambda: plan(pf.ScenarioTree(branches=5)), "Use 10 or more"),
        (lambda: plan(pf.ScenarioTree(), pf.CDaR()), "no order in time"),
        (lambda: plan(pf.ScenarioTree(), limits=[pf.RiskLimit(SEMI, 1)]), "cannot keep the cap on"),
        (lambda: plan(pf.PublishedModel(), limits=[pf.TurnoverLimit(EQUAL, 1)]), "on turnover"),
        (
            lambda: plan(pf.Rebalancing(periods=36), returns=STOCKS.join(-STOCKS.add_suffix("-"))),
            "2,000,000. Use fewer, longer periods",
        ),
        (lambda: plan(risk=pf.HistoricalVaR()), "cannot be a plan's second measure"),
        (lambda: plan("tree"), "method must be"),
        (lambda: plan(max_risk=0.1), "caps a second measure"),
        (lambda: plan(returns=pf.Estimates().moments(NINE)), "history"),
        (lambda: plan(pf.Rebalancing(holdings={"Borden": 60})), "100% or less"),
        (lambda: plan(pf.Rebalancing(views=[{"Enron": 0.1}])), "views names Enron"),
        (lambda: pf.Rebalancing(views={"Borden": 0.1}), "a row for each period"),
        (lambda: pf.Rebalancing(periods=1, views=[{}, {}]), "room for 1"),
        (lambda: pf.Rebalancing(views=[{"Borden": -1}]), "above -100%"),
        (lambda: pf.Rebalancing(cost=0.1), "outside 0% to 5%"),
        (lambda: pf.Rebalancing(max_turnover=-1), "give 0"),
        (
            lambda: plan(
                pf.PublishedModel(early_returns="season"), None, NINE.reset_index(drop=True)
            ),
            "regular dates",
        ),
        (lambda: pf.simulate_wealth(NINE), "needs a Plan"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(pf.DataError, match=message):
        call()
