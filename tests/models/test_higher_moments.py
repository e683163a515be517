"""Skewness and kurtosis, smoothed downside risk and downside betas. The figures are in percent."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import portfolio as pf
from portfolio.models.higher_moments.downside import silverman_bandwidth, smoothed_shortfall
from tests.support.cases import FIXTURE, random_limits, random_returns

FREE, DOWNSIDE = [pf.WeightBounds(None)], pf.Shortfall(order=2)
RISKLESS = {"limits": [*FREE, pf.CashBounds(None, None)], "cash_rate": 0.002}


@pytest.mark.parametrize(
    ("asked", "weights", "fourth", "third"),
    [
        (
            {"target_return": 0.008, "slack": 0},
            [0.1088, 0.3044, 0.0374, 0.2242, 0.1120, 0.2131],
            4.3669,
            -2.5721,
        ),
        ({"target_return": 0.008}, [0, 0, 0, 0.2539, 0.3377, 0.4084], 5.2403, 2.4893),
        (
            {"target_return": 0.012, "slack": 0, **RISKLESS},
            [0.1258, 0.5575, -0.0335, 0.6168, 1.5250, 0.2743],
            7.0073,
            -4.1361,
        ),
        (
            {"target_return": 0.012, "max_fourth_moment": 0.118329, **RISKLESS},
            [-0.1984, 0.0995, -0.2184, 0.4326, 0.2627, 0.9596],
            11.8329,
            8,
        ),
    ],
)
def test_the_four_cases_of_chapter_10(asked, weights, fourth, third):
    best = pf.skewed_portfolio(FIXTURE, **asked)
    assert [*best.weights] == pytest.approx(weights, abs=1e-3)
    assert [100 * best.fourth_moment, 100 * best.third_moment] == pytest.approx(
        [fourth, third], abs=1e-3
    )
    assert (best.status, best.risk) == ("best found", pytest.approx(best.fourth_moment))
    assert "by a local search" in best.notes[0]


def test_the_riskless_setting_is_a_cone_and_obeys_equation_10_7():
    full, half = (
        pf.skewed_portfolio(
            FIXTURE, target_return=0.002 + e, max_fourth_moment=11.8329 * e, **RISKLESS
        )
        for e in (0.01, 0.005)
    )
    assert [*half.weights] == pytest.approx([*full.weights / 2], abs=1e-4)
    moves, excess = (FIXTURE - FIXTURE.mean()).to_numpy(), FIXTURE.mean().to_numpy() - 0.002
    squares = (moves @ full.weights.to_numpy()) ** 2
    sides = np.column_stack([excess, squares @ moves / 120])
    (a, b), (_, c) = sides.T @ np.linalg.solve((moves.T * squares) @ moves / 120, sides)
    third = full.third_moment**3
    assert full.fourth_moment**4 == pytest.approx(
        (c * 1e-4 - 2 * b * 0.01 * third + a * third**2) / (a * c - b**2), rel=1e-5
    )


def test_no_random_portfolio_beats_a_point_and_no_point_another():
    surface = pf.skewness_frontier(FIXTURE, levels=3, slacks=[0, 0.2, 0.5], starts=8)
    returns = np.random.default_rng(0).dirichlet(np.full(6, 0.5), 20_000) @ FIXTURE.to_numpy().T
    moves = returns - returns.mean(axis=1, keepdims=True)
    drawn = np.column_stack(
        [returns.mean(axis=1), np.cbrt((moves**3).mean(axis=1)), -((moves**4).mean(axis=1) ** 0.25)]
    )
    points = surface.table[["expected_return", "third_moment", "fourth_moment"]].to_numpy() * [
        1,
        1,
        -1,
    ]
    assert not (np.vstack([drawn, points])[:, None] > points + 1e-7).all(axis=2).any()
    assert surface.portfolios[1].skewness == pytest.approx(
        surface.portfolios[1].returns.skew() * 118 / (120 * 119) ** 0.5
    )


@pytest.mark.parametrize("seed", range(6))
def test_under_any_limits_the_least_tail_spread_is_the_cone_program_s(seed):
    returns = random_returns(rng := np.random.default_rng(seed), assets=6, periods=80)
    options = random_limits(rng, returns)
    convex = pf.frontier_portfolio(returns, pf.FourthMoment(), position=0.5, **options)
    calm, bold = (
        pf.skewed_portfolio(
            returns, target_return=convex.expected_return, slack=s, starts=2, **options
        )
        for s in (0, 0.3)
    )
    assert calm.risk == pytest.approx(convex.risk, rel=1e-5)
    assert bold.third_moment >= calm.third_moment
    assert bold.risk <= 1.3 * calm.risk * (1 + 1e-6)
    assert "broken" not in {*bold.limit_table["state"]}


def test_what_the_search_refuses():
    with pytest.raises(pf.UndefinedError, match="ban short sales"):
        pf.skewed_portfolio(FIXTURE[:6], target_return=0.0, limits=FREE)
    with pytest.raises(pf.InfeasibleError, match=r"least fourth-moment risk is 4\.367%"):
        pf.skewed_portfolio(FIXTURE, target_return=0.008, max_fourth_moment=0.04)
    with pytest.raises(pf.DataError, match="weekly or monthly"):
        pf.smoothed_downside_portfolio(pf.load_example("stocks").returns)


@pytest.mark.parametrize(
    ("asked", "plain", "smooth", "risks"),
    [
        (
            {"target_return": -1, "limits": FREE},
            [-0.0230, 0.0286, -0.0313, 0.2275, 0.8038, -0.0056],
            [-0.0269, 0.0178, -0.0310, 0.2458, 0.7998, -0.0056],
            [0.5082, 0.3995, 0.5093, 0.3983],
        ),
        (
            {"target_return": 0.008},
            [0.1561, 0.2560, 0, 0.1747, 0.1686, 0.2445],
            [0.0032, 0.1589, 0, 0.1781, 0.2971, 0.3626],
            [2.0285, 1.7727, 2.1005, 1.7460],
        ),
    ],
)
def test_the_cases_of_chapter_13(asked, plain, smooth, risks):
    one, other = (
        pf.minimize_risk(FIXTURE, DOWNSIDE, **asked),
        pf.smoothed_downside_portfolio(FIXTURE, **asked),
    )
    assert [*one.weights, *other.weights] == pytest.approx([*plain, *smooth], abs=1e-3)
    smoothed = smoothed_shortfall(one.returns.to_numpy(), 0.0, silverman_bandwidth(120))[0]
    assert 100 * np.sqrt([one.risk, smoothed, other.risk, other.smoothed_risk]) == pytest.approx(
        risks, abs=2e-4
    )
    narrow = pf.smoothed_downside_portfolio(FIXTURE, bandwidth=1e-4, **asked)
    assert [*narrow.weights] == pytest.approx(plain, abs=1e-3)


def test_the_smoothed_gradient_equals_finite_differences():
    returns = np.random.default_rng(0).normal(size=30)
    numeric = approx_fprime(returns, lambda values: smoothed_shortfall(values, 0.2, 0.5)[0], 1e-7)
    assert smoothed_shortfall(returns, 0.2, 0.5)[1] == pytest.approx(numeric, abs=1e-6)


def test_downside_betas_lie_on_a_line():
    best = pf.minimize_risk(FIXTURE, DOWNSIDE, target_return=0.008, limits=FREE)
    table = pf.downside_betas(FIXTURE, weights=best.weights)
    assert [*table["beta"]] == pytest.approx(
        [1.1883, 0.8117, 1.7531, 0.4351, 0.0586, 2.1297], abs=1e-4
    )
    assert [*table["expected_return"]] == pytest.approx(
        [*0.002689 + table["beta"] * (0.008 - 0.002689)], abs=1e-6
    )
    assert pf.downside_betas(FIXTURE, bandwidth=0.4)["share"].sum() == pytest.approx(1)
    with pytest.raises(pf.UndefinedError, match="never falls short"):
        pf.downside_betas(FIXTURE, target=-0.9)
