"""Tables 7.1 to 7.4 of Kandasamy (2008), and independent values for the other two methods."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import MULTI_PERIOD, NINE, PRINTED

INPUTS = pd.read_csv(MULTI_PERIOD / "inputs.csv", index_col="role")[NINE.columns]
LAST = INPUTS.loc["period_3_scenario"].reset_index(drop=True)
PUBLISHED = pf.PublishedModel(early_returns=INPUTS.iloc[:2], tail_from_zero=True)
MEASURES = (
    pf.MeanAbsoluteDeviation(),
    pf.CVaR(),
    pf.CDaR(from_start=False),
    pf.PublishedUPDR(big_m=20),
)
EQUAL = dict.fromkeys(NINE.columns, 1 / 9)
TARGET = 1.18**3
B1 = [0, 0, 0.0154, 0.1469, 0.2164, 0, 0.5225, 0, 0.0989]


def test_the_scenarios_are_the_example_without_its_first_year():
    np.testing.assert_array_equal(LAST, NINE.iloc[1:])
    frontier = pf.multi_period_frontier(LAST, method=PUBLISHED, levels=2)
    assert frontier.target_range == pytest.approx((0.6918, 2.927186), abs=5e-5)
    entering = [plan.table.at[3, "wealth"] for plan in frontier.plans]
    assert entering == pytest.approx([0.6198, 2.3670], abs=5e-5)
    kept = pf.multi_period_frontier(LAST, method=replace(PUBLISHED, keep_gains=True), levels=2)
    assert kept.target_range[0] == pytest.approx(0.6918 / 0.6198 * 2.3670, abs=5e-4)


@pytest.mark.parametrize(("number", "loose"), [(1, 0), (2, 5), (3, 4), (4, 0)])
def test_the_published_tables(number, loose):
    """The first `loose` rows lie on a flat optimum. Row 5 of Table 7.2 is a stray."""
    printed = pd.read_csv(PRINTED / f"table_7_{number}.csv").query("period == 3")
    top = np.prod(1 + INPUTS.iloc[:2].max(axis=1)) * (1 + LAST.mean().max())
    assert len(printed) == 6
    for _, row in printed.iterrows():
        stray = (number, row["row"]) == (2, 5)
        ask = {"target_wealth": min(row["expected_value"], top), "balance": int(stray)}
        plan = pf.multi_period_plan(LAST, MEASURES[number - 1], method=PUBLISHED, **ask)
        assert plan.semivariance == pytest.approx(row["semivariance"], abs=1e-4)
        assert plan.risk == pytest.approx(row["risk"], abs=3e-4 if stray else 1e-4)
        amounts = row[NINE.columns].dropna().astype(float)
        tolerance = 0.05 if row["row"] <= loose else 3e-4
        np.testing.assert_allclose(plan.amounts.loc[3, amounts.index], amounts, atol=tolerance)
        grown = (plan.amounts.to_numpy() * (1 + np.vstack([INPUTS.iloc[:2], LAST.mean()]))).sum(1)
        spent = [*plan.amounts.sum(axis=1), ask["target_wealth"]]
        np.testing.assert_allclose([1, *grown], spent, atol=1e-5)


@pytest.mark.parametrize(
    ("measure", "target", "least"), [(MEASURES[1], 2.067, -0.0239), (MEASURES[3], 2.058, 0.0276)]
)
def test_a_free_tail_gives_less_risk_than_is_printed(measure, target, least):
    free = replace(PUBLISHED, tail_from_zero=False)
    plan = pf.multi_period_plan(LAST, measure, method=free, target_wealth=target, balance=0)
    assert plan.risk == pytest.approx(least, abs=1e-4)
    assert "gives up certain gains" in plan.notes[1]
    assert "just the worst loss" in plan.notes[-1]


def rebalanced(cost=0.0, cap=None, risk=None, **ask):
    method = pf.Rebalancing(periods=3, holdings=EQUAL, cost=cost, max_turnover=cap)
    return pf.multi_period_plan(LAST, risk, method=method, **(ask or {"target_wealth": TARGET}))


def test_without_costs_the_plan_repeats_the_single_period_optimum():
    plan = rebalanced()
    np.testing.assert_allclose(plan.weights, [B1] * 3, atol=1e-3)
    assert plan.semivariance == pytest.approx(0.008775, abs=1e-5)
    assert "one portfolio throughout" in plan.notes[0]
    fan = pf.simulate_wealth(plan)
    assert len(fan.final["plan"]) == 17**3
    expected = [1.1592, 1.4064, 1.6129, 1.8585, 2.2250, 1.64303]
    assert fan.bands.loc["plan", 3].iloc[:6].tolist() == pytest.approx(expected, abs=1e-4)
    assert fan.summary.at["plan", "semivariance"] == pytest.approx(0.04679, abs=1e-5)


def test_no_turnover_is_buy_and_hold():
    plan = rebalanced(cap=0.0, position=0)
    assert plan.expected_wealth == pytest.approx(1.5447, abs=1e-4)
    held = pf.simulate_wealth(plan).summary.loc["buy_and_hold"]
    assert held["mean"] == pytest.approx(((1 + LAST.mean()) ** 3).mean())
    assert held["cost"] == held["turnover"] == 0


def test_two_assets_against_a_grid_search():
    pair = LAST.iloc[:, [4, 6]]
    method = pf.Rebalancing(periods=2, holdings=pd.Series([0.9, 0.1], pair.columns), cost=0.02)
    found = pf.multi_period_plan(pair, method=method, target_wealth=1.38).semivariance
    assert found == pytest.approx(0.012608, abs=1e-5)
    shares, (a, b) = np.linspace(0, 1, 2001), 1 + pair.mean()
    risks = np.array([pf.Semivariance().value(pair @ [x, 1 - x]) for x in shares])
    growth = shares * a + (1 - shares) * b
    first = (1 - 0.04 * abs(shares - 0.9)) * growth
    wealth = first[:, None] * (1 - 0.04 * abs(shares - (shares * a / growth)[:, None])) * growth
    assert 0 <= np.add.outer(risks, risks)[wealth >= 1.38].min() / 2 - found < 1e-5


@pytest.mark.parametrize(
    ("cap", "semivariance", "turnover", "simulated"),
    [(None, 0.009286, [0.5415, 0, 0], 0.059), (0.2, 0.011082, [0.2, 0.2, 0.105], 0.226)],
)
def test_costs_and_a_cap_on_turnover(cap, semivariance, turnover, simulated):
    plan = rebalanced(0.005, cap)
    assert plan.semivariance == pytest.approx(semivariance, abs=1e-5)
    assert plan.table["turnover"].tolist() == pytest.approx(turnover, abs=1e-3)
    fan = pf.simulate_wealth(plan)
    assert fan.bands.at[("plan", 2), "turnover"] == pytest.approx(simulated, abs=1e-3)
    if cap is None:
        assert fan.summary.at["plan", "mean"] == pytest.approx(1.6411, abs=1e-4)
        assert fan.summary.at["plan", "semivariance"] == pytest.approx(0.048758, abs=1e-5)


@pytest.mark.parametrize(
    ("measure", "least"), [*zip(MEASURES, (0.1130, 0.0042, 0.0046, 0.0305), strict=True)]
)
def test_the_least_second_measure_of_a_plan(measure, least):
    plan = rebalanced(0.005, risk=measure, target_wealth=TARGET, balance=0)
    assert plan.risk == pytest.approx(least, abs=1e-4)


def tree(periods, cost):
    method = pf.ScenarioTree(periods=periods, holdings=EQUAL, cost=cost)
    return pf.multi_period_plan(LAST, method=method, target_wealth=1.18**periods)


def test_a_tree_of_one_stage_is_the_single_period_model():
    np.testing.assert_allclose(tree(1, 0.0).portfolio.weights, B1, atol=1e-3)


def test_the_full_tree():
    free, costly = tree(3, 0.0), tree(3, 0.005)
    assert [free.semivariance, costly.semivariance] == pytest.approx([0.044186, 0.04739], abs=1e-5)
    root = [0, 0, 0.0252, 0.1883, 0.1979, 0, 0.5464, 0, 0.0422]
    np.testing.assert_allclose(free.portfolio.weights, root, atol=1e-3)
    # Costs are those of the net trades, so no node both buys and sells an asset.
    now = costly.schedule().loc[1]
    np.testing.assert_allclose(now["cost"], 0.005 * now["trade"].abs(), atol=1e-12)
    assert now["amount"].sum() + now["cost"].sum() == pytest.approx(1)
    assert pf.simulate_wealth(costly).summary.at["plan", "mean"] == pytest.approx(TARGET, abs=1e-5)


def test_a_tree_of_two_branches_against_a_grid_search():
    branches = np.array([[0.30, 0.02], [-0.10, 0.04]])
    ask = {"method": pf.ScenarioTree(periods=2, cost=0.0), "target_wealth": 1.14}
    found = pf.multi_period_plan(pd.DataFrame(branches), **ask).semivariance
    assert found == pytest.approx(0.009602, abs=1e-5)
    shares = np.linspace(0, 1, 121)
    growth = 1 + np.column_stack([shares, 1 - shares]) @ branches.T
    now, up, down = np.ix_(*[range(121)] * 3)
    leaves = [
        growth[now, a] * growth[later, b] for a, later in enumerate([up, down]) for b in (0, 1)
    ]
    risks = sum(np.maximum(1.14 - leaf, 0) ** 2 for leaf in leaves) / 4
    assert 0 <= risks[sum(leaves) / 4 >= 1.14].min() - found < 2e-5
