"""Two risks at once, and chance constraints, on data other than that of Kandasamy (2008)."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import (
    FAST_MEASURES,
    INDUSTRIES,
    NINE,
    SHAPES,
    random_limits,
    random_returns,
)
from tests.support.definitions import least_semivariance

SEMI = pf.Semivariance()
RECENT = INDUSTRIES.iloc[-150:]
SECOND = (pf.MeanAbsoluteDeviation(), pf.CVaR(0.9), pf.CDaR(0.9), pf.UPDR())


@pytest.mark.parametrize("measure", SECOND[:3])
def test_inner_points_against_the_definition(measure):
    surface = pf.two_risk_frontier(RECENT, measure, levels=8)
    inner = surface.table.query("0 < balance < 1 and 0 < position < 0.3")
    assert len(inner) == 4
    for point, row in inner.iterrows():
        expected, _ = least_semivariance(RECENT, measure, row["target_return"], row["max_risk"])
        assert row["semivariance"] == pytest.approx(expected, rel=1e-6)
        assert row["risk"] == pytest.approx(measure.value(RECENT @ surface.weights.loc[point]))
    assert {p.route for p in surface.portfolios} <= {"quadratic", "dual simplex"}


@pytest.mark.parametrize("seed", range(24))
def test_each_curve_falls_from_one_optimum_to_the_other(seed):
    rng = np.random.default_rng(seed)
    returns, measure = random_returns(rng, SHAPES[seed % 8]), SECOND[seed // 2 % 4]
    options, scale = random_limits(rng, returns), returns.to_numpy().std()
    surface = pf.two_risk_frontier(returns, measure, levels=3, **options)
    for target, curve in surface.table.groupby("target_return"):
        ends = [
            pf.minimize_risk(returns, m, target_return=target, **options) for m in (measure, SEMI)
        ]
        assert curve["risk"].iloc[0] == pytest.approx(ends[0].risk, abs=3e-6 * scale)
        assert curve["semivariance"].iloc[-1] == pytest.approx(ends[1].risk, abs=1e-6 * scale**2)
        assert (curve["semivariance"].diff().dropna() <= 1e-8 * scale**2).all()
        assert (curve["risk"] <= curve["max_risk"] + 2e-6 * scale).all()
    assert not any((p.limit_table["state"] == "broken").any() for p in surface.portfolios)
    chosen = surface.portfolios[len(surface) // 2]
    again = chosen.recipe.solve(returns)
    assert again.score(SEMI) == pytest.approx(chosen.score(SEMI), abs=1e-6 * scale**2)


@pytest.mark.parametrize("capped", FAST_MEASURES, ids=repr)
@pytest.mark.parametrize("objective", [pf.Variance(), SEMI])
def test_cuts_keep_any_cap_as_cvxpy_does(objective, capped, through_cvxpy):
    returns = random_returns(np.random.default_rng(5), "many", periods=120)
    target = pf.frontier_portfolio(returns, objective, position=0.3).expected_return
    ends = [pf.minimize_risk(returns, m, target_return=target) for m in (capped, objective)]
    cap = (ends[0].risk + ends[1].score(capped)) / 2 + 1e-6 * abs(ends[0].risk)
    ask = {"target_return": target, "limits": [pf.RiskLimit(capped, cap)]}
    found = pf.minimize_risk(returns, objective, **ask)
    with through_cvxpy():
        assert found.risk == pytest.approx(pf.minimize_risk(returns, objective, **ask).risk, 1e-6)
    assert found.route == "quadratic"


def test_ties_for_the_least_second_measure_go_to_the_least_semivariance():
    """Many portfolios of this return never fell from a peak."""
    measure = pf.CDaR(from_start=False)
    found = pf.two_risk_portfolio(NINE, measure, target_return=0.145, balance=0)
    assert found.risk == pytest.approx(0, abs=1e-6)
    assert found.score(SEMI) == pytest.approx(least_semivariance(NINE, measure, 0.145, 0)[0], 1e-4)
    assert found.score(SEMI) < pf.minimize_risk(NINE, measure, target_return=0.145).score(SEMI)


def test_a_low_target_is_passed_rather_than_met_with_more_risk():
    found = pf.two_risk_portfolio(NINE, pf.CVaR(), target_return=0.058, balance=1)
    assert found.score(SEMI) < least_semivariance(NINE, pf.CVaR(), 0.058, 9)[0]
    assert found.expected_return > 0.066
    assert "The target is exceeded" in found.notes[0]


def test_a_thin_trade_off_is_pointed_out():
    assert "nearly agree" in pf.two_risk_frontier(INDUSTRIES, pf.MeanAbsoluteDeviation()).notes[0]
    assert "agree" not in " ".join(pf.two_risk_frontier(NINE, pf.CVaR()).notes)
    assert "same portfolio" in pf.two_risk_frontier(RECENT.iloc[:, :2], pf.CVaR()).notes[0]


def test_a_cap_below_the_least_risk_names_that_risk():
    with pytest.raises(pf.InfeasibleError, match=r"least CVaR, 95% is 32\.49%.*Raise") as error:
        pf.two_risk_portfolio(NINE, pf.CVaR(), target_return=0.16, max_risk=0.3)
    assert error.value.reachable == pytest.approx((0.324852, 0.374443), abs=1e-5)


def test_a_floor_out_of_reach_gets_both_remedies():
    ask = {"target_return": 0.15, "chance": pf.Chance(0.6, ddof=0)}
    with pytest.raises(
        pf.InfeasibleError, match=r"target to 11\.3\d%, or lower the chance to 55\."
    ):
        pf.two_risk_portfolio(NINE, pf.CVaR(), **ask)
    with pytest.raises(pf.InfeasibleError, match="no portfolio does better than 50%"):
        pf.minimize_risk(NINE, pf.Variance(), target_return=0.3, chance=pf.Chance())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.two_risk_frontier(NINE, pf.ExactUPDR()), "not convex"),
        (lambda: pf.two_risk_frontier(NINE, pf.CVaR(), levels=1), "levels must be a whole"),
        (lambda: pf.two_risk_frontier(NINE, pf.CVaR(), levels=[]), "levels is empty"),
        (lambda: pf.two_risk_frontier(NINE, pf.CVaR(), chance=0.6), "must be a Chance"),
        (lambda: pf.two_risk_portfolio(NINE, pf.CVaR(), balance=2), "from 0 to 1"),
        (lambda: pf.two_risk_portfolio(NINE, pf.CVaR(), max_risk=1, balance=1), "only one"),
        (lambda: pf.two_risk_frontier(pf.Estimates().moments(NINE), pf.Variance()), "history"),
        (lambda: pf.minimize_risk(NINE, pf.Variance(), chance=pf.Chance()), "target_return as"),
        (lambda: pf.efficient_frontier(NINE, pf.HistoricalVaR(), chance=pf.Chance()), "not convex"),
        (lambda: pf.Chance(0.4), "at least 0.5"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(pf.DataError, match=message):
        call()


def test_the_permission_curve_of_two_assets_by_brute_force():
    pair, shares = RECENT.iloc[:, 2:4], np.linspace(0, 1, 20_001)
    mixes = pair.to_numpy() @ np.array([shares, 1 - shares])
    curve = pf.permission_curve(pair, targets=7)
    for target, found in curve.items():
        best = ((mixes.mean(axis=0) - target) / mixes.std(axis=0, ddof=1)).max()
        assert found == pytest.approx(NormalDist().cdf(best), abs=1e-7)
    assert np.isnan(pf.permission_curve(pair, targets=[curve.index[-1] + 1e-4]).item())


def test_cash_makes_its_own_rate_certain_and_helps_no_higher_target():
    curve = pf.permission_curve(RECENT, targets=[0.001, 0.004], cash_rate=0.002)
    assert curve[0.001] == 1
    assert curve[0.004] == pytest.approx(pf.permission_curve(RECENT, targets=[0.004]).item())


def test_a_frontier_of_floors_on_given_moments():
    moments, chance = pf.Estimates().moments(RECENT), pf.Chance(0.52)
    frontier = pf.efficient_frontier(moments, pf.Variance(), points=5, chance=chance)
    floors = frontier.expected_return - NormalDist().inv_cdf(0.52) * frontier.risk**0.5
    np.testing.assert_allclose(floors, np.linspace(floors[0], floors[4], 5), atol=1e-8)
    plain = pf.minimize_risk(RECENT, pf.Variance())
    pd.testing.assert_series_equal(frontier.portfolios[0].weights, plain.weights, atol=1e-6)
    limit = frontier.portfolios[2].limit_table.loc["floor on the return with a 52% chance"]
    assert (limit["allowed"], limit["state"]) == (pytest.approx(floors[2]), "binds")
