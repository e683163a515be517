"""Implied returns, views, the enhanced index fund and ratings."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import FIXTURE, SATCHELL, moments_of, worked

CASE = worked("views")
MARKET, INDEX = moments_of(CASE.covariance), dict(enumerate(CASE.benchmark))
VIEWS = [pf.View([2], CASE.f[0]), pf.View([3], CASE.f[1])]
ASKED = {"premium": 0.05, "benchmark_weights": INDEX}


def test_the_worked_example():
    blend = pf.blend_views(MARKET, VIEWS, **ASKED)
    assert [*blend.implied] == pytest.approx(CASE.equilibrium, abs=1e-8)
    assert [*blend.alpha] == pytest.approx(CASE.alpha, abs=1e-8)
    assert blend.posterior_covariance.to_numpy() == pytest.approx(
        CASE.posterior_covariance, abs=1e-8
    )
    assert [*blend.contributions.sum(axis=1)] == pytest.approx(CASE.alpha, abs=1e-8)
    fund = pf.enhanced_index(MARKET, views=VIEWS, max_tracking_error=0.01, **ASKED)
    assert [*fund.weights] == pytest.approx(CASE.weights, abs=1e-5)


def test_it_is_black_litterman_with_any_tau_and_implies_the_benchmark():
    tau, totals = 0.05, CASE.f + CASE.P @ CASE.equilibrium
    prior, errors = np.linalg.inv(tau * CASE.covariance), np.linalg.inv(tau * CASE.omega)
    precision = prior + CASE.P.T @ errors @ CASE.P
    expected = np.linalg.solve(precision, prior @ CASE.equilibrium + CASE.P.T @ errors @ totals)
    views = [replace(view, forecast=q, total=True) for view, q in zip(VIEWS, totals, strict=True)]
    blend = pf.blend_views(MARKET, views, **ASKED)
    assert [*blend.blended] == pytest.approx(expected, abs=1e-7)
    implied = pf.Moments(blend.implied, CASE.covariance)
    best = pf.maximize_utility(implied, pf.Variance(), risk_aversion=blend.risk_aversion)
    assert [*best.weights] == pytest.approx(CASE.benchmark, abs=1e-6)


def test_the_gain_is_the_regression_of_returns_on_simulated_forecasts():
    rng = np.random.default_rng(0)
    returns = rng.multivariate_normal(np.zeros(4), CASE.covariance, 200_000)
    forecasts = returns @ CASE.P.T + rng.multivariate_normal([0, 0], CASE.omega, 200_000)
    gain = pf.blend_views(MARKET, VIEWS, **ASKED).contributions / CASE.f
    assert gain.to_numpy() == pytest.approx(np.linalg.lstsq(forecasts, returns)[0].T, abs=0.01)


@pytest.mark.parametrize("confidence", [1e-12, 0.3, 0.8, 1])
@pytest.mark.parametrize("against", [None, [], [2, 3]])
def test_a_lone_view_is_taken_up_by_its_confidence(confidence, against):
    blend = pf.blend_views(MARKET, [pf.View([0, 1], 0.02, against, confidence)], **ASKED)
    assert blend.views.at[1, "blended"] == pytest.approx(0.02 * confidence)


def test_views_that_say_nothing_or_clash_are_named():
    assert not pf.blend_views(MARKET, **ASKED).alpha.any()
    with pytest.raises(pf.DataError, match="says nothing"):
        pf.blend_views(MARKET, [pf.View(range(4), 0.01)], **ASKED)
    certain = [pf.View([0], 0.02, [1], 1), pf.View([1], 0.01, [0], 1)]
    assert (
        "Views 1 and 2 are held with certainty" in pf.blend_views(MARKET, certain, **ASKED).notes[0]
    )


def test_the_published_sector_views_do_not_add_up_to_zero():
    sectors = pd.read_csv(SATCHELL / "tables_4_1_4_2_views.csv", index_col=1).query(
        "kind == 'sector'"
    )
    market = pf.Moments(0 * sectors["forecast_pct"], 0.02 + 0.01 * np.eye(10))
    views = [pf.View(name, forecast / 100) for name, forecast in sectors["forecast_pct"].items()]
    blend = pf.blend_views(
        market, views, premium=0.05, benchmark_weights=sectors["market_cap_pct"] / 100
    )
    assert "add up to 0.07%" in blend.notes[0]


def test_implied_means_serve_any_model_and_have_the_right_gradient():
    views = [pf.View("A", 0.004, ["B", "C"], 0.6, total=True), pf.View("D", -0.002)]
    mean, weights = pf.ImpliedMean(0.004, views=views, risk_free_rate=0.001), np.arange(6) / 15
    estimated = pf.Estimates(mean).moments(FIXTURE).mean
    assert [*estimated] == pytest.approx(
        [*pf.blend_views(FIXTURE, views, premium=0.004).blended + 0.001]
    )
    step = np.random.default_rng(0).normal(0, 1e-6, FIXTURE.shape)
    change = (mean.estimate(FIXTURE + step) - mean.estimate(FIXTURE - step)) @ weights / 2
    assert (mean.gradient(FIXTURE, weights) * step).sum() == pytest.approx(change, rel=1e-5)


@pytest.mark.parametrize("control", [{}, {"max_tracking_error": 0.02}])
def test_with_no_views_the_fund_is_the_index(control):
    fund = pf.enhanced_index(MARKET, views=[], **ASKED, **control)
    assert [*fund.weights] == pytest.approx(CASE.benchmark, abs=1e-6)


def test_costs_and_a_penalty_equal_the_plain_program():
    held, weights = np.array([0.3, 0.3, 0.3, 0.1]), cp.Variable(4, nonneg=True)
    bets = weights - CASE.benchmark
    value = (
        CASE.alpha @ bets
        - 4 * cp.quad_form(bets, CASE.covariance)
        - 0.002 * cp.norm1(weights - held)
    )
    cp.Problem(cp.Maximize(100 * value), [cp.sum(weights) == 1]).solve(cp.CLARABEL)
    trading = {"holdings": dict(enumerate(held)), "cost": 0.004, "holding_periods": 2}
    fund = pf.enhanced_index(MARKET, views=VIEWS, risk_aversion=8, **trading, **ASKED)
    assert [*fund.weights] == pytest.approx(weights.value, abs=1e-5)


def test_costs_and_a_limit_on_names_equal_enumeration():
    asked = {"views": VIEWS, "risk_aversion": 8, "holdings": INDEX, "cost": 0.004, **ASKED}

    def value(fund):
        return (
            fund.active_return - 4 * fund.tracking_error**2 - 0.004 * abs(fund.active_weights).sum()
        )

    each = (
        pf.enhanced_index(MARKET, limits=[pf.HoldingsLimit(banned=out)], **asked)
        for out in range(4)
    )
    best = pf.enhanced_index(MARKET, limits=[pf.HoldingsLimit(3)], **asked)
    assert value(best) == pytest.approx(max(map(value, each)), abs=1e-8)


def test_a_limit_on_names_sets_a_floor_on_tracking_error():
    limits = [pf.HoldingsLimit(3)]
    least = pf.track_index(
        MARKET, benchmark_weights=INDEX, limits=limits, generations=2
    ).tracking_error
    with pytest.raises(pf.InfeasibleError, match="least tracking error") as caught:
        pf.enhanced_index(MARKET, views=VIEWS, max_tracking_error=0.005, limits=limits, **ASKED)
    assert caught.value.reachable[0] == pytest.approx(least)
    fund = pf.enhanced_index(MARKET, views=VIEWS, max_tracking_error=0.04, limits=limits, **ASKED)
    assert ((fund.weights > 0).sum(), fund.tracking_error) == (3, pytest.approx(0.04))


RATED = {
    "benchmark_weights": dict(zip("ABCDEF", [0.4, 0.25, 0.15, 0.1, 0.06, 0.04], strict=True)),
    "ratings": {"B": 1, "C": -1, "E": 1, "F": -1},
}


@pytest.mark.parametrize(
    ("size", "percents"),
    [
        (0.02, [40, 27, 13, 10, 8, 2]),
        (0.1, [38.8, 33.8, 3.8, 8.8, 14.8, 0]),
        (1, [0, 59.5, 0, 0, 40.5, 0]),
    ],
)
def test_ratings_give_the_worked_weights_and_their_tracking_error_finds_them(size, percents):
    fund = pf.rating_portfolio(FIXTURE, aggressiveness=size, **RATED)
    assert [*100 * fund.weights] == pytest.approx(percents, abs=1e-6)
    again = pf.rating_portfolio(FIXTURE, tracking_error=fund.tracking_error * (1 - 1e-9), **RATED)
    assert [*100 * again.weights] == pytest.approx(percents, abs=1e-3)


def test_ratings_at_their_edges():
    assert "Fewer buys" in pf.rating_portfolio(FIXTURE, tracking_error=0.5, **RATED).notes[0]
    alike = pf.rating_portfolio(FIXTURE, ratings=dict.fromkeys(FIXTURE, 1), tracking_error=0.01)
    assert [*alike.weights] == pytest.approx([1 / 6] * 6)
    uneven = pf.rating_portfolio(FIXTURE, ratings={"A": 1, "B": -1, "C": -1}, aggressiveness=0.04)
    assert [*uneven.active_weights] == pytest.approx([0.04, -0.02, -0.02, 0, 0, 0], abs=1e-8)
    capped = pf.rating_portfolio(
        FIXTURE, aggressiveness=1, limits=[pf.WeightBounds(0, 0.45)], **RATED
    )
    assert [*capped.weights] == pytest.approx([0.1, 0.45, 0, 0, 0.45, 0], abs=1e-7)
