"""Portfolios against a benchmark: relative portfolios, trackers, budgets and the distance rule."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.published import satchell_managers, satchell_table
from tests.support.cases import FIXTURE, SATCHELL, moments_of, port1, random_returns

FREE, EQUAL = [pf.WeightBounds(None)], np.full(6, 1 / 6)
HALFWAY = [0.2293, 0.2604, 0.1278, 0.0974, 0.0817, 0.2034], 3.8109, 0.6036


@pytest.mark.parametrize(
    ("variant", "weights", "deviation", "error"),
    [
        ({"regret": 0}, [0.2610, 0.3228, 0.0760, 0.0440, 0.0807, 0.2155], 3.7855, 0.9710),
        ({}, [0.1975, 0.1980, 0.1796, 0.1509, 0.0827, 0.1914], 3.8861, 0.4141),
        ({"regret": 1}, *HALFWAY),
        ({"beta": 1.07780}, *HALFWAY),
        ({"regret": 0, "max_tracking_error": 0.006036}, *HALFWAY),
        (
            {"beta": 1, "limits": FREE},
            [0.3078, 0.4147, -0.0002, -0.0347, 0.0792, 0.2333],
            3.8403,
            1.5797,
        ),
        (
            {"regret": 0, "max_distance": 0.1},
            [0.2016, 0.1861, 0.1445, 0.1264, 0.1148, 0.2266],
            3.8440,
            0.5655,
        ),
    ],
)
def test_the_variants_of_chapter_16(variant, weights, deviation, error):
    best = pf.relative_portfolio(FIXTURE, target_return=0.009, **variant)
    assert [*best.weights] == pytest.approx(weights, abs=1e-3)
    assert [100 * best.risk**0.5, 100 * best.tracking_error] == pytest.approx(
        [deviation, error], abs=1e-3
    )
    assert best.tracking_error == pytest.approx((FIXTURE @ (best.weights - EQUAL)).std())
    assert best.tracking_shares.sum() == pytest.approx(1)


def test_the_least_distance_and_the_benchmark_s_own_return():
    def at(squares):
        return pf.relative_portfolio(
            FIXTURE, regret=0, target_return=0.009, max_distance=squares**0.5
        )

    assert at(0.00510).expected_return == pytest.approx(0.009)
    with pytest.raises(pf.InfeasibleError, match="Efficient portfolios return from"):
        at(0.00508)
    start = pf.relative_frontier(FIXTURE, points=3).portfolios[0]
    assert [*start.weights, start.beta] == pytest.approx([*EQUAL, 1], abs=1e-4)
    capped = pf.relative_portfolio(FIXTURE, limits=[pf.WeightBounds(upper={"A": 0.1})])
    assert "benchmark itself breaks the cap of 10% on A" in capped.notes[0]


@pytest.mark.parametrize("regret", [0.5, 1.3, 2])
def test_with_short_sales_regret_shifts_the_frontier_by_a_constant(regret):
    line = pf.closed_form_frontier(FIXTURE)
    own = FIXTURE.mean().mean()
    expected = line.weights(0.011) + regret / 2 * (EQUAL - line.weights(own))
    best = pf.relative_portfolio(FIXTURE, regret=regret, target_return=0.011, limits=FREE)
    assert [*best.weights] == pytest.approx([*expected], abs=1e-6)


def test_a_benchmark_of_returns_equals_least_squares_on_the_gaps():
    assets, index = FIXTURE.iloc[:, :4], FIXTURE.mean(axis=1)
    best = pf.track_index(assets, benchmark=index)
    direct = pf.minimize_risk(assets.sub(index, axis=0), pf.Variance())
    assert [*best.weights] == pytest.approx([*direct.weights], abs=1e-6)
    assert best.tracking_error == pytest.approx(direct.risk**0.5)
    assert best.beta == pytest.approx(best.returns.cov(index) / index.var())
    with pytest.raises(pf.DataError, match="needs the benchmark's weights"):
        pf.relative_portfolio(assets, benchmark=index, max_distance=0.1)
    with pytest.raises(pf.DataError, match="add up to 90%"):
        pf.track_index(assets, benchmark_weights={"A": 0.9})


@pytest.mark.parametrize("seed", range(5))
def test_the_proven_tracker_of_port1(seed):
    twenty = port1().select(range(1, 21))
    best = pf.track_index(twenty, limits=[pf.HoldingsLimit(exactly=5)], seed=seed, generations=40)
    assert best.tracking_error == pytest.approx(0.009045, abs=5e-7)
    assert [*best.weights.index[best.weights > 0]] == [3, 4, 5, 11, 15]
    assert best.by_generation.is_monotonic_decreasing
    assert best.random_baskets.min() >= best.tracking_error - 1e-9


def test_ten_names_of_port1_track_as_well_as_the_specified_search():
    limits = [pf.HoldingsLimit(exactly=10)]
    swapped, evolved = (pf.track_index(port1(), limits=limits, generations=g) for g in (0, 100))
    assert evolved.tracking_error <= min(swapped.tracking_error, 0.00563)


@pytest.mark.parametrize("seed", range(4))
def test_a_rebalanced_tracker_equals_enumeration(seed):
    returns = random_returns(np.random.default_rng(seed), periods=80, assets=7)
    held, gaps = (
        np.array([0.4, 0.3, 0.2, 0.1, 0, 0, 0]),
        np.cov(returns.sub(returns.mean(axis=1), axis=0).T),
    )
    least = np.inf
    for traded in combinations(range(7), 3):
        for kept in (kept for size in (1, 2, 3) for kept in combinations(traded, size)):
            weights, free = np.where(np.isin(range(7), traded), 0.0, held), [*kept]
            system = np.block(
                [[gaps[np.ix_(free, free)], np.ones((len(free), 1))], [np.ones(len(free)), 0]]
            )
            weights[free] = np.linalg.solve(system, [*-gaps[free] @ weights, 1 - weights.sum()])[
                :-1
            ]
            if weights.min() >= 0 and (weights > 1e-9).sum() <= 4:
                least = min(least, weights @ gaps @ weights)
    asked = {"holdings": dict(zip(returns, held, strict=True)), "max_trades": 3, "generations": 30}
    best = pf.track_index(returns, limits=[pf.HoldingsLimit(4)], **asked)
    assert best.tracking_error == pytest.approx(least**0.5, rel=1e-6)
    assert (abs(best.weights - held) > 1e-8).sum() <= 3


def test_a_holding_that_cannot_move_needs_no_trade():
    assert (
        pf.track_index(FIXTURE[["A"]], holdings={"A": 1}, max_trades=0, generations=1).weights["A"]
        == 1
    )


def test_tracking_error_falls_with_each_name():
    recipe = pf.track_index(FIXTURE, generations=0, limits=[pf.WeightBounds(upper=0.6)]).recipe
    curve = pf.holdings_curve(FIXTURE, recipe, counts=range(1, 7))
    assert curve["status"].iloc[0] == "infeasible"
    assert curve["tracking_error"].iloc[1:].is_monotonic_decreasing
    assert curve["tracking_error"].iloc[-1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("number", "target", "largest", "fund", "ratio", "ceiling"),
    [
        ("3.1", 0.01, 1.161, 0.902, 1.109, 1.401),
        ("3.2", 0.03, 2.578, 2.517, 1.192, 5.0),
        ("3.3", 0.01, 2.143, 1.469, 0.681, 1.192),
        ("3.4", 0.02, 4.366, 2.973, 0.673, 2.142),
    ],
)
def test_the_published_budgets(number, target, largest, fund, ratio, ceiling):
    managers = satchell_managers(number)
    budget = pf.tracking_budget(managers, value_added=target)
    errors, skill = 100 * budget.table["tracking_error"].to_numpy(), managers["information_ratio"]
    assert errors == pytest.approx(managers["final_te_pct"].astype(float), abs=0.0501)
    # The printed ideal counts a negative ratio as if that manager could be sold short.
    ideal = 100 * budget.table["ideal"].to_numpy() * (skill.clip(0) ** 2).sum() / (skill**2).sum()
    assert ideal == pytest.approx(managers["ideal_te_pct"].astype(float).clip(0), abs=0.0501)
    found = (
        errors[managers["weight"][:-1].argmax()],
        100 * budget.tracking_error,
        budget.information_ratio,
    )
    assert [*found, 100 * budget.ceiling] == pytest.approx(
        [largest, fund, ratio, ceiling], abs=6e-4
    )
    with pytest.raises(pf.InfeasibleError, match="can add at most"):
        pf.tracking_budget(managers, value_added=ceiling / 99)


@pytest.mark.parametrize("correlation", [0, 0.3, 1])
def test_a_budget_equals_the_quadratic_program_both_ways(correlation):
    managers = pf.load_example_table("managers").assign(min_tracking_error=0.004)
    sizes, errors = managers["weight"].to_numpy(), cp.Variable(5)
    matrix = np.outer(sizes, sizes) * (correlation + (1 - correlation) * np.eye(5))
    rows = [(sizes * managers["information_ratio"].to_numpy()) @ errors >= 1, errors >= 0.4]
    rows.append(errors <= 100 * managers["max_tracking_error"].to_numpy())
    least = (
        cp.Problem(cp.Minimize(cp.quad_form(errors, cp.psd_wrap(matrix))), rows).solve(cp.CLARABEL)
        ** 0.5
        / 100
    )
    one = pf.tracking_budget(managers, value_added=0.01, correlation=correlation)
    other = pf.tracking_budget(managers, max_tracking_error=least, correlation=correlation)
    assert [one.tracking_error, other.value_added] == pytest.approx([least, 0.01], rel=1e-6)


def test_two_layers_split_in_proportion_to_their_skill():
    layers = pd.DataFrame(
        {"manager": ["Allocation", "Selection"], "weight": 1, "information_ratio": [0.3, 0.6]}
    )
    budget = pf.tracking_budget(layers, max_tracking_error=0.02)
    assert [*budget.table["tracking_error"]] == pytest.approx([0.02 / 5**0.5, 0.04 / 5**0.5])
    assert budget.information_ratio == pytest.approx(0.45**0.5)


def test_with_no_skill_a_manager_gets_the_risk_of_the_allocation_bet():
    assert pf.no_skill_tracking_error(0.05, 0.2, 0.5, 0.15) == pytest.approx(0.02)
    assert pf.no_skill_tracking_error(-0.05, 0.2, 0.01, 0.15) == 0.15


def test_the_distance_rule_s_printed_figures():
    rule, printed = pf.DistanceRule(), satchell_table("ch3_stocks_for_te").astype(int)
    assert [round(rule.names(error / 100)) for error in printed["te_pct"]] == [*printed["n_stocks"]]
    assert rule.tracking_error(dict.fromkeys(range(10), 0.1)) == pytest.approx(0.0894, abs=5e-5)
    assert rule.tail(70) == pytest.approx(0.018656, abs=1e-6)
    assert rule.tail(5000) == 0
    assert rule.turnover(0.01) == pytest.approx(0.632, abs=5e-4)
    assert rule.bet_size(0.05, 30) == pytest.approx(0.0314, abs=5e-5)
    assert rule.with_industries(10**9, 0.3196) == pytest.approx(0.0503, abs=5e-5)
    assert rule.capacities({"A": 0.02, "B": -0.02}, {"A": 2e6}).to_dict() == {"A": 3e6 / 0.02}
    with pytest.raises(pf.InfeasibleError, match="Hold more names"):
        pf.DistanceRule(benchmark_weights=dict.fromkeys(range(25), 0.04)).bet_size(0.03, 9)


def test_the_rule_is_exact_for_equal_stocks_and_gives_table_3_5():
    table, rule = (
        satchell_table("table_3_5_active_weights").set_index("stock").astype(float) / 100,
        pf.DistanceRule(),
    )
    forecasts, value = table["return_pct"], 0.2 * 26 * table["return_pct"].var(ddof=0)
    bets = rule.bets(forecasts, value)
    assert [*bets] == pytest.approx([*table["optimal_active_pct"]], abs=5.01e-5)
    assert [value, np.linalg.norm(bets)] == pytest.approx([0.00557, 0.0334], abs=5e-5)
    stocks = pf.Moments(forecasts, 0.08 + 0.08 * np.eye(26))
    asked = {
        "benchmark_weights": table["benchmark_pct"] / table["benchmark_pct"].sum(),
        "limits": FREE,
    }
    fund = pf.enhanced_index(stocks, max_tracking_error=rule.tracking_error(bets), **asked)
    assert [*fund.active_weights] == pytest.approx([*bets], abs=1e-6)
    assert fund.information_ratio == pytest.approx(pf.closed_form_frontier(stocks).slope)


def test_three_forecasts_give_the_printed_bets():
    stocks = moments_of(0.08 + 0.08 * np.eye(3), [0.2, 0, -0.2])
    fund = pf.relative_portfolio(stocks, target_return=0.01)
    assert [*fund.active_weights, fund.tracking_error] == pytest.approx(
        [0.025, 0, -0.025, 0.01], abs=1e-7
    )
    flat = pf.enhanced_index(moments_of(stocks.covariance.to_numpy(), 0.1), max_tracking_error=0.02)
    assert (flat.tracking_error, "No bet" in flat.notes[0]) == (pytest.approx(0, abs=1e-6), True)


def test_the_published_tracker_s_weights_are_its_shares_at_their_prices():
    listed = pd.read_csv(SATCHELL / "figure_6_7_trade_list.csv", index_col=0)
    stocks, held = (
        pf.Moments(0 * listed["shares"], np.eye(25)),
        listed.rename(columns={"price_gbp": "price"}),
    )
    cash = 1e7 - held["shares"] @ held["price"]
    orders = pf.order_list(stocks, {}, held.rename_axis("asset"), cash=cash, max_trades=0)
    assert [*100 * orders.weights] == pytest.approx([*listed["weight_pct"]], abs=0.00501)
