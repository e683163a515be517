"""Limits on the holdings, against proven optima and against enumeration."""

import threading
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from tests.support.cases import FIXTURE, INDUSTRIES, SATCHELL, port1, random_returns, shared

VARIANCE = pf.Variance()
OPTIMA = pd.read_csv(SATCHELL / "port1_cardinality_optima.csv")


def enumerated(solve, assets, sizes, buy_in=0.0, cap=1.0, short=0.0, more=()):
    """Every set of assets and of signs, each as a convex problem with plain bounds."""
    sides = [(buy_in, cap), *([(-short, -buy_in)] if short else [])]
    for size in sizes:
        for held, ranges in product(combinations(assets, size), product(sides, repeat=size)):
            bounds = dict.fromkeys(assets, (0.0, 0.0)) | dict(zip(held, ranges, strict=True))
            lower, upper = ({asset: pair[end] for asset, pair in bounds.items()} for end in (0, 1))
            if sum(lower.values()) <= 1 <= sum(upper.values()):
                try:
                    yield solve([pf.WeightBounds(lower, upper), *more])
                except (pf.InfeasibleError, pf.UndefinedError):
                    continue


@pytest.mark.parametrize(
    "row", [*OPTIMA.itertuples()], ids=lambda r: f"{r.count_rule}{r.min_return}"
)
def test_the_proven_optima_of_port1(row):
    limit = pf.HoldingsLimit(**{row.count_rule: 10}, buy_in=0.01)
    best = pf.minimize_risk(port1(), VARIANCE, limits=[limit], target_return=row.min_return)
    assert best.risk == pytest.approx(row.variance, rel=1e-6)
    assert [*best.weights.index[best.weights > 0]] == [*map(int, row.assets.split())]


def test_exactly_ten_names_lower_the_top_of_port1():
    frontier = pf.efficient_frontier(port1(), VARIANCE, limits=[pf.HoldingsLimit(exactly=10)])
    assert frontier.expected_return.iloc[-1] == pytest.approx(0.010359, abs=5e-7)
    assert ((frontier.weights > 0).sum(axis=1) == 10).all()
    assert frontier.risk.is_monotonic_increasing
    assert frontier.expected_return.is_monotonic_increasing


def test_the_distance_of_port1_s_ten_name_frontier_from_the_continuous_one():
    """Table 1.2's own grid is not given. These figures are of the exact optima at 500 returns."""
    market, limits = port1(), [pf.HoldingsLimit(exactly=10)]
    means, variances = np.loadtxt(shared("reference/orlib/portef1.txt"))[::-1].T
    optimiser = Optimiser(Problem.checked(market, VARIANCE, limits, None, None), 600)
    found = [
        optimiser.min_risk_at(target) for target in np.linspace(optimiser.max_return, means[0], 500)
    ]
    mean, volatility = np.array([(each.mean, each.risk**0.5) for each in found]).T
    across = volatility / np.interp(mean, means, variances**0.5) - 1
    errors = 100 * np.minimum(across, 1 - mean / np.interp(volatility, variances**0.5, means))
    assert [errors.mean(), np.median(errors)] == pytest.approx([0.656, 0.621], abs=1e-3)


def test_three_names_of_ten_equal_enumeration_and_are_proved():
    returns = random_returns(np.random.default_rng(3), periods=90, assets=10)
    every = enumerated(lambda x: pf.minimize_risk(returns, VARIANCE, limits=x), returns, [3], 0.01)
    least = min(portfolio.risk for portfolio in every)
    found, proved = (
        pf.minimize_risk(returns, VARIANCE, limits=[pf.HoldingsLimit(exactly=3, prove=prove)])
        for prove in (False, True)
    )
    assert found.risk == proved.risk == pytest.approx(least, rel=1e-7)
    assert found.status == proved.status == "optimal"


def test_a_large_search_is_labelled_with_the_relaxation_s_bound():
    returns = random_returns(np.random.default_rng(3), periods=90, assets=40)
    found = pf.minimize_risk(returns, VARIANCE, limits=[pf.HoldingsLimit(exactly=5)])
    relaxed = pf.minimize_risk(returns, VARIANCE).risk
    assert (found.status, found.gap) == (
        "best found",
        pytest.approx(1 - (relaxed / found.risk) ** 0.5),
    )
    assert "by a search" in found.notes[0]


@pytest.mark.parametrize(
    "measure",
    [
        pf.Semivariance(),
        pf.MeanAbsoluteDeviation(),
        pf.WorstLoss(),
        pf.NormalVaR(),
        pf.CVaR(0.9),
        pf.CDaR(0.9),
        pf.UPDR(),
        pf.HistoricalVaR(0.9),
    ],
    ids=lambda measure: measure.name,
)
def test_every_kind_of_measure_equals_enumeration(measure):
    returns = FIXTURE.iloc[:24, :5]
    target = returns.mean().median()

    def solve(limits):
        return pf.minimize_risk(returns, measure, limits=limits, target_return=target)

    least = min(each.risk for each in enumerated(solve, returns, [1, 2], 0.2))
    for prove in False, True:
        best = solve([pf.HoldingsLimit(at_most=2, buy_in=0.2, prove=prove)])
        assert best.risk == pytest.approx(least, rel=1e-6)
    assert best.status == "optimal"


@pytest.mark.parametrize(
    ("model", "settings", "score"),
    [
        (pf.maximize_return, {"max_risk": 0.035**2}, lambda p: p.expected_return),
        (
            pf.maximize_ratio,
            {"risk_free_rate": 0.003},
            lambda p: (p.expected_return - 0.003) / p.risk**0.5,
        ),
        (pf.maximize_utility, {"risk_aversion": 4}, lambda p: p.expected_return - 2 * p.risk),
    ],
)
def test_every_objective_equals_enumeration(model, settings, score):
    def solve(limits):
        return model(FIXTURE, VARIANCE, limits=limits, **settings)

    best = max(map(score, enumerated(solve, FIXTURE, [1, 2])))
    for prove in False, True:
        assert score(solve([pf.HoldingsLimit(2, prove=prove)])) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(
    ("short", "more"),
    [
        (0.3, []),
        (0.0, [pf.GroupLimit("AB", ["A", "B"], 0.3), pf.GroupLimit("C", ["C"], 0.05)]),
        (0.0, [pf.TurnoverLimit({"A": 0.3, "B": 0.3, "C": 0.2, "D": 0.2}, 0.45)]),
        (0.0, [pf.RiskLimit(pf.CVaR(), 0.07)]),
    ],
)
def test_other_limits_hold_beside_it(short, more):
    returns = FIXTURE.iloc[:, :5]

    def solve(limits):
        return pf.minimize_risk(returns, VARIANCE, limits=limits, target_return=0.007)

    least = min(each.risk for each in enumerated(solve, returns, [3], 0.1, 0.9, short, more))
    for prove in False, True:
        limit = pf.HoldingsLimit(exactly=3, buy_in=0.1, prove=prove)
        best = solve([limit, pf.WeightBounds(-short, 0.9), *more])
        assert best.risk == pytest.approx(least, rel=1e-6)
        assert "broken" not in {*best.limit_table["state"]}


@pytest.mark.parametrize("seed", range(12))
def test_random_problems_keep_the_count_and_the_buy_in(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, ["plain", "duplicates", "constant", "wide"][seed % 4])
    forced, banned = returns.columns[:2]
    count = {["at_most", "exactly"][seed % 2]: 2}
    limits = [pf.HoldingsLimit(**count, buy_in=0.15, forced=forced, banned=[banned])]
    measure, cash = [VARIANCE, pf.CVaR(0.8), pf.Semivariance()][seed % 3], [None, 0.0][seed // 6]
    frontier = pf.efficient_frontier(returns, measure, limits=limits, points=3, cash_rate=cash)
    weights = frontier.weights
    assert {*(weights > 0).sum(axis=1)} <= ({2} if seed % 2 else {1, 2})
    assert weights[weights > 0].min(axis=None) >= 0.15 - 1e-7
    assert (weights[forced] > 0).all()
    assert not weights[banned].any()
    assert [*(weights.sum(axis=1) + frontier.cash)] == pytest.approx([1] * len(weights))


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ([pf.HoldingsLimit(10), pf.WeightBounds(upper=0.09)], "10 × 9% = 90%.*caps to 10%"),
        ([pf.HoldingsLimit(exactly=6, buy_in=0.2)], "at least 120%.*minimum position to 16.66%"),
        ([pf.HoldingsLimit(2, forced=INDUSTRIES.columns[:3])], "already bring in 3 assets"),
        ([pf.HoldingsLimit(5), pf.WeightBounds(0.01)], "already bring in 12 assets"),
        ([pf.HoldingsLimit(exactly=13)], "Only 12 assets"),
        ([pf.HoldingsLimit(buy_in=0.3), pf.WeightBounds(upper=0.2)], "No asset may be held"),
        ([pf.HoldingsLimit(buy_in=0.4), pf.WeightBounds(upper=0.45)], "cap of 45%.*to 50%"),
    ],
)
def test_contradictions_are_explained(limits, words):
    with pytest.raises(pf.InfeasibleError, match=words):
        pf.minimize_risk(INDUSTRIES, pf.CVaR(), limits=limits)


def test_ten_names_capped_at_five_percent_are_explained_before_any_search(monkeypatch):
    monkeypatch.setattr("portfolio.solve.backends.mip.run", None)
    returns = random_returns(np.random.default_rng(0), assets=30)
    with pytest.raises(pf.InfeasibleError, match="10 × 5% = 50%"):
        pf.minimize_risk(returns, VARIANCE, limits=[pf.HoldingsLimit(10), pf.WeightBounds(0, 0.05)])


def test_a_model_that_cannot_count_says_so_and_still_bans():
    with pytest.raises(pf.DataError, match="cannot keep the limit of at most 3 holdings"):
        pf.skewed_portfolio(FIXTURE, VARIANCE, limits=[pf.HoldingsLimit(3)])
    banning = pf.skewed_portfolio(FIXTURE, VARIANCE, limits=[pf.HoldingsLimit(banned="E")])
    assert banning.weights["E"] == 0
    equal = pf.evaluate_portfolio(FIXTURE, VARIANCE, limits=[pf.HoldingsLimit(3)])
    assert "break the limit of at most 3 holdings" in equal.notes[0]


def test_a_time_limit_leaves_a_labelled_portfolio():
    returns = random_returns(np.random.default_rng(1), periods=300, assets=120)
    limits = [pf.HoldingsLimit(10, prove=True)]
    best = pf.minimize_risk(returns, VARIANCE, limits=limits, time_limit=0.001)
    assert (best.status, (best.weights > 0).sum()) == ("best found", 10)


def test_proofs_run_in_many_threads_as_a_server_s_do():
    found = []

    def prove():
        limits = [pf.HoldingsLimit(1, prove=True)]
        found.append(pf.minimize_risk(FIXTURE[[*"ABC"]], VARIANCE, limits=limits).status)

    for _ in range(17):
        threads = [threading.Thread(target=prove) for _ in range(4)]
        for action in threading.Thread.start, threading.Thread.join:
            [*map(action, threads)]
    assert found == ["optimal"] * 68
