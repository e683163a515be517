"""The public objectives, against closed forms and brute force."""

import dataclasses
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import portfolio as pf
from portfolio.risk import MEASURES
from tests.support.cases import (
    FAST_MEASURES,
    INDUSTRIES,
    NINE,
    STOCKS,
    port1,
    random_returns,
    shared,
)

FREE = [pf.WeightBounds(lower=None)]
MEAN, COVARIANCE, ONES = INDUSTRIES.mean().to_numpy(), INDUSTRIES.cov().to_numpy(), np.ones(12)
SAFEST = np.linalg.solve(COVARIANCE, ONES) / (ONES @ np.linalg.solve(COVARIANCE, ONES))
#: The zero-cost portfolio that leads along the frontier when short sales have no limit.
TILT = np.linalg.solve(COVARIANCE, MEAN - MEAN @ SAFEST)


@pytest.mark.parametrize("target", [None, 0.012, 0.05])
def test_least_variance_with_unlimited_short_sales(target):
    best = pf.minimize_risk(INDUSTRIES, pf.Variance(), limits=FREE, target_return=target)
    step = 0 if target is None else (target - MEAN @ SAFEST) / (MEAN @ TILT)
    np.testing.assert_allclose(best.weights, SAFEST + step * TILT, atol=1e-8)


def test_the_tangency_portfolio():
    direction = np.linalg.solve(COVARIANCE, MEAN - 0.003)
    best = pf.maximize_ratio(INDUSTRIES, pf.Variance(), risk_free_rate=0.003, limits=FREE)
    np.testing.assert_allclose(best.weights, direction / direction.sum(), atol=1e-7)
    assert best.cash == 0


def test_mean_variance_utility():
    best = pf.maximize_utility(INDUSTRIES, pf.Variance(), risk_aversion=4, limits=FREE)
    np.testing.assert_allclose(best.weights, SAFEST + TILT / 4, atol=1e-7)


def test_most_return_at_a_given_variance():
    step = np.sqrt((0.003 - SAFEST @ COVARIANCE @ SAFEST) / (TILT @ COVARIANCE @ TILT))
    best = pf.maximize_return(INDUSTRIES, pf.Variance(), max_risk=0.003, limits=FREE)
    np.testing.assert_allclose(best.weights, SAFEST + step * TILT, atol=1e-7)


def test_borrowing_scales_the_tangency_portfolio():
    limits = [*FREE, pf.CashBounds(lower=None)]
    best = pf.maximize_utility(
        INDUSTRIES, pf.Variance(), risk_aversion=2, limits=limits, cash_rate=0.003
    )
    np.testing.assert_allclose(
        best.weights, np.linalg.solve(COVARIANCE, MEAN - 0.003) / 2, atol=1e-7
    )
    assert best.cash == pytest.approx(1 - best.weights.sum())
    assert best.cash < 0


def test_with_cash_the_frontier_starts_in_cash_and_mixes_in_the_best_ratio():
    frontier = pf.efficient_frontier(INDUSTRIES, pf.Variance(), cash_rate=0.003, points=5)
    tangency = pf.maximize_ratio(INDUSTRIES, pf.Variance(), risk_free_rate=0.003)
    assert (frontier.cash[0], frontier.expected_return[0]) == pytest.approx((1, 0.003))
    share = (frontier.expected_return[2] - 0.003) / (tangency.expected_return - 0.003)
    np.testing.assert_allclose(frontier.weights.loc[2], share * tangency.weights, atol=1e-7)
    assert frontier.cash.min() >= 0


@pytest.mark.parametrize("measure", [*FAST_MEASURES, pf.PublishedUPDR()], ids=repr)
def test_no_frontier_point_beats_the_best_ratio(measure):
    returns, limits = INDUSTRIES.iloc[-150:], [pf.WeightBounds(upper=0.4)]
    frontier = pf.efficient_frontier(returns, measure, limits=limits, points=30)
    best = pf.maximize_ratio(returns, measure, risk_free_rate=0.002, limits=limits)
    ratios = (frontier.expected_return - 0.002) / frontier.risk.map(measure.root)
    ratio = (best.expected_return - 0.002) / measure.root(best.risk)
    assert ratios.max() <= ratio * (1 + 1e-9)
    assert best.weights.max() <= 0.4


@pytest.mark.parametrize("kind", [k for k in MEASURES if k is not pf.MonteCarloVaR])
def test_two_assets_by_brute_force(kind):
    returns, measure = NINE[["Borden", "Atchison Topeka & Santa Fe"]], kind()
    if hasattr(measure, "confidence"):
        measure = dataclasses.replace(measure, confidence=0.8)
    mixes = [returns.to_numpy() @ [share, 1 - share] for share in np.linspace(0, 1, 801)]
    means, risks = np.mean(mixes, axis=1), np.array([measure.value(mix) for mix in mixes])
    least = pf.minimize_risk(returns, measure, target_return=0.15)
    liked = pf.maximize_utility(returns, measure, risk_aversion=1.5)
    capped = pf.maximize_return(returns, measure, max_risk=risks[300])
    # The optimum is no worse than any mix, and better only by what lies between two of them.
    assert -1e-7 <= risks[means >= 0.15].min() - least.risk < 1e-3
    assert -1e-7 <= liked.expected_return - 0.75 * liked.risk - (means - 0.75 * risks).max() < 1e-3
    assert -1e-7 <= capped.expected_return - means[risks <= risks[300]].max() < 1e-3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("lower", "upper"), [(0, None), (-0.5, 0.9)])
def test_historical_var_by_trying_every_tail(seed, lower, upper):
    returns = random_returns(np.random.default_rng(seed), periods=11, assets=4)

    def least_worst_loss(rows):
        losses = np.column_stack([-returns.to_numpy()[list(rows)], -np.ones(9)])
        bounds = [(lower, upper)] * 4 + [(None, None)]
        return linprog([0, 0, 0, 0, 1], losses, np.zeros(9), [[1, 1, 1, 1, 0]], [1], bounds).fun

    best = pf.minimize_risk(returns, pf.HistoricalVaR(0.8), limits=[pf.WeightBounds(lower, upper)])
    assert best.risk == pytest.approx(
        min(map(least_worst_loss, combinations(range(11), 9))), abs=1e-8
    )


def test_the_best_ratio_of_an_integer_measure_by_brute_force():
    returns, measure = INDUSTRIES[["Utilities", "Health"]].iloc[:40], pf.HistoricalVaR(0.9)
    mixes = [returns.to_numpy() @ [share, 1 - share] for share in np.linspace(0, 1, 2001)]
    best = pf.maximize_ratio(returns, measure)
    ratio = max(mix.mean() / measure.value(mix) for mix in mixes)
    assert ratio * (1 - 1e-9) <= best.expected_return / best.risk < ratio * 1.002


def test_historical_var_out_of_time_is_labelled_and_no_worse_than_cvar():
    best = pf.minimize_risk(INDUSTRIES, pf.HistoricalVaR(), time_limit=0.01)
    assert best.status == "best found"
    assert "not proven optimal" in best.notes[0]
    assert (
        best.risk
        <= pf.HistoricalVaR().value(pf.minimize_risk(INDUSTRIES, pf.CVaR()).returns) + 1e-12
    )


def test_a_frontier_that_is_not_convex_has_no_dominated_point():
    frontier = pf.efficient_frontier(NINE, pf.HistoricalVaR(0.8), points=12)
    assert len(frontier) > 2
    assert (np.diff(frontier.risk) > 0).all()
    assert (np.diff(frontier.expected_return) > 0).all()


def test_worst_loss_is_cvar_with_a_tail_of_one_period():
    tail = pf.minimize_risk(INDUSTRIES, pf.CVaR(1 - 1 / len(INDUSTRIES)))
    assert pf.minimize_risk(INDUSTRIES, pf.WorstLoss()).risk == pytest.approx(tail.risk, abs=1e-9)


@pytest.mark.parametrize("measure", [pf.Variance(), pf.Semivariance(), pf.MeanAbsoluteDeviation()])
def test_of_two_assets_with_equal_risk_the_richer_is_taken(measure):
    returns = pd.DataFrame({"poor": NINE["Borden"], "rich": NINE["Borden"] + 0.01})
    frontier = pf.efficient_frontier(returns, measure)
    assert frontier.weights.to_numpy() == pytest.approx(np.array([[0, 1]]), abs=1e-9)
    assert "one point" in frontier.notes[0]


@pytest.mark.parametrize("measure", FAST_MEASURES[:3], ids=repr)
def test_order_and_units_of_the_columns_do_not_matter(measure):
    options = {"limits": [pf.WeightBounds(upper={"JNJ": 0.1, "KO": 0.05})], "position": 0.3}
    best = pf.frontier_portfolio(STOCKS, measure, **options)
    other = pf.frontier_portfolio(100 * STOCKS.iloc[:, ::-1], measure, **options)
    pd.testing.assert_series_equal(other.weights[STOCKS.columns], best.weights, atol=1e-6)


def test_a_target_or_cap_that_does_not_bind_is_noted():
    assert "is exceeded" in pf.minimize_risk(INDUSTRIES, pf.CVaR(), target_return=-0.01).notes[0]
    assert "is not reached" in pf.maximize_return(INDUSTRIES, pf.CVaR(), max_risk=0.5).notes[0]
    assert not pf.minimize_risk(INDUSTRIES, pf.CVaR(), target_return=0.011).notes


def test_thin_tails_and_short_histories_are_noted():
    assert "only 0.9 of the 18 periods" in pf.minimize_risk(NINE, pf.CVaR()).notes[0]
    notes = pf.minimize_risk(NINE.iloc[:4], pf.Variance(), limits=FREE).notes
    assert "history is too short" in notes[0]
    assert "4 periods are too few for 9 assets" in notes[1]


@pytest.mark.parametrize(
    "call",
    [
        lambda r, **k: pf.minimize_risk(r, pf.CVaR(), target_return=0.008, **k),
        lambda r, **k: pf.maximize_return(r, pf.CDaR(), max_risk=0.2, **k),
        lambda r, **k: pf.maximize_ratio(r, pf.Variance(), risk_free_rate=0.002, **k),
        lambda r, **k: pf.maximize_utility(r, pf.Semivariance(), risk_aversion=30, **k),
        lambda r, **k: pf.efficient_frontier(r, pf.UPDR(), points=5, **k).portfolios[3],
        lambda r, **k: pf.evaluate_portfolio(r, pf.CVaR(), weights={"Energy": 0.9}, **k),
    ],
)
def test_a_recipe_repeats_its_call_on_other_data(call):
    options = {"limits": [pf.WeightBounds(upper=0.3), pf.CashBounds(0.05, 0.5)], "cash_rate": 0.001}
    recipe = pickle.loads(pickle.dumps(call(INDUSTRIES, **options).recipe))
    early = INDUSTRIES.iloc[:240]
    again, direct = recipe.solve(early), call(early, **options)
    pd.testing.assert_series_equal(again.weights, direct.weights, atol=1e-7)
    assert again.recipe == recipe


def test_figures_follow_from_the_weights_and_the_input_is_untouched():
    returns = INDUSTRIES.copy()
    best = pf.frontier_portfolio(returns, pf.CDaR(), position=0.5, cash_rate=0.002)
    series = INDUSTRIES @ best.weights + 0.002 * best.cash
    np.testing.assert_allclose(best.returns, series, atol=1e-15)
    assert (best.expected_return, best.risk) == pytest.approx(
        (series.mean(), pf.CDaR().value(series))
    )
    allocation = best.allocation(capital=250_000)
    assert allocation["amount"].sum() == pytest.approx(250_000)
    assert allocation.loc["Cash", "weight"] == best.cash > 0
    pd.testing.assert_frame_equal(returns, INDUSTRIES)


def test_in_volatility_no_other_frontier_beats_that_of_variance():
    other = pf.efficient_frontier(INDUSTRIES, pf.WorstLoss(), points=6)
    for mean, variance in zip(other.expected_return, other.score(pf.Variance()), strict=True):
        assert (
            pf.minimize_risk(INDUSTRIES, pf.Variance(), target_return=mean).risk <= variance + 1e-12
        )


def test_the_or_library_frontier():
    for mean, variance in np.loadtxt(shared("reference/orlib/portef1.txt"))[::199]:
        best = pf.minimize_risk(port1(), pf.Variance(), target_return=mean)
        assert best.risk == pytest.approx(variance, rel=1e-5)
