"""Robust portfolios, estimation risk and resampling. The printed cases are in test_engels."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import FIXTURE, INDUSTRIES, STOCKS, engels_moments

FREE, VAR, VARIANCE = [pf.WeightBounds(None)], pf.EllipticalVaR(0.975), pf.Variance()


def test_no_uncertainty_gives_the_ordinary_portfolio():
    market = engels_moments()
    point = pf.IntervalBox(mean_bounds=[market.mean] * 2, covariance_bounds=[market.covariance] * 2)
    halved = pf.CovarianceScenarios(covariances=[market.covariance, market.covariance / 2])
    for uncertainty in point, halved:
        found = pf.robust_portfolio(
            market, VAR, uncertainty=uncertainty, max_risk=0.03, limits=FREE
        )
        plain = pf.telser_portfolio(market, VAR, max_loss=0.03, limits=FREE)
        np.testing.assert_allclose(found.weights, plain.weights, atol=1e-4)
    assert found.worst_windows == ("scenario 1",)


def test_the_box_of_three_assets_by_its_corners_and_a_grid():
    returns, limits = INDUSTRIES.iloc[-310:, [0, 3, 7]], [pf.WeightBounds(-0.5)]
    windows = returns.to_numpy()[10:].reshape(5, 60, 3)
    means, matrices = windows.mean(axis=1), np.array([np.cov(window.T) for window in windows])
    ends = [means.min(0), means.max(0)], [matrices.min(0), matrices.max(0)]
    corner_means = np.array([*product(*zip(*ends[0], strict=True))])
    corner_matrices = np.array([*product(*zip(*(end.ravel() for end in ends[1]), strict=True))])

    def worst(weights):
        return (corner_means @ weights).min(), (
            corner_matrices @ np.outer(weights, weights).ravel()
        ).max()

    best = pf.robust_portfolio(
        returns, VARIANCE, uncertainty=pf.IntervalBox(), risk_aversion=8, limits=limits
    )
    assert not best.notes
    assert (best.worst_return, best.worst_variance) == pytest.approx(worst(best.weights))
    assert best.risk == pytest.approx(VARIANCE.value(returns @ best.weights))
    steps = np.linspace(-0.5, 1.5, 61)
    grid = [worst(np.array([a, b, 1 - a - b])) for a, b in product(steps, steps) if a + b <= 1.5]
    gain = best.worst_return - 4 * best.worst_variance - max(m - 4 * v for m, v in grid)
    assert -1e-9 < gain < 1e-4


def test_the_worst_windows_are_named_and_the_frontier_rises():
    options = {"limits": [pf.WeightBounds(upper=0.4)], "cash_rate": None}
    frontier = pf.robust_frontier(INDUSTRIES, VARIANCE, points=5, **options)
    assert np.all(np.diff([p.worst_variance for p in frontier.portfolios]) > 0)
    chosen = frontier.portfolios[2]
    for name in chosen.worst_windows:
        window = INDUSTRIES.loc[slice(*name.split(" to "))]
        assert (len(window), (window @ chosen.weights).var()) == (
            60,
            pytest.approx(chosen.worst_variance, 1e-4),
        )
    assert chosen.worst_windows
    np.testing.assert_allclose(chosen.recipe.solve(INDUSTRIES).weights, chosen.weights, atol=1e-6)


def test_an_indefinite_box_is_repaired_upwards_and_the_exact_one_is_no_wider():
    returns = STOCKS.iloc[-1260:]
    usual, exact = (
        pf.robust_portfolio(returns, VAR, uncertainty=pf.IntervalBox(exact=e))
        for e in (False, True)
    )
    assert "negative eigenvalues" in usual.notes[0]
    assert 0.97 * usual.worst_risk < exact.worst_risk <= usual.worst_risk
    narrow = pf.robust_portfolio(
        returns, VAR, uncertainty=pf.IntervalBox(radius=0.3, covariances_only=True)
    )
    assert narrow.worst_return == pytest.approx(narrow.expected_return)
    assert narrow.worst_risk < usual.worst_risk


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"risk": pf.CVaR()}, "no worst case"),
        ({"uncertainty": "box"}, "must be CovarianceScenarios"),
        ({"max_risk": 1, "position": 1}, "only one"),
        ({"uncertainty": pf.IntervalBox(500)}, "shorter window"),
        (
            {"uncertainty": pf.IntervalBox(mean_bounds=({"Energy": 0.1}, {"Energy": 0}))},
            "Energy is above",
        ),
        (
            {"uncertainty": pf.CovarianceScenarios(covariances=[INDUSTRIES.cov().iloc[1:]])},
            "each pair",
        ),
        ({"uncertainty": pf.CovarianceScenarios(covariances=[-INDUSTRIES.cov()])}, "negative"),
        ({"returns": engels_moments()}, "Windows need a history"),
    ],
)
def test_bad_requests(settings, message):
    with pytest.raises(pf.DataError, match=message):
        pf.robust_portfolio(**{"returns": INDUSTRIES, "risk": VARIANCE, **settings})


TRUTH = pf.Estimates().moments(100 * FIXTURE)


@pytest.mark.parametrize(
    ("periods", "figures"),
    [
        (24, [3.2683, 4.8355, 0.4516, 0.6460]),
        (120, [5.7469, 6.1554, 0.5525, 0.5187]),
        (2400, [10.8348, 10.8710, 0.8015, 0.2049]),
    ],
)
def test_estimation_risk_in_theory(periods, figures):
    report = pf.estimation_risk(TRUTH, periods=periods, limits=FREE, draws=50)
    found = [*report.table["variance"][1:], report.table.at["true", "expected_return"]]
    assert [*found, report.weights.at["E", "mean"]] == pytest.approx(figures, abs=5e-5)
    assert report.table.loc["current"].tolist() == pytest.approx([0.8333, 12.2525], abs=5e-5)
    efficient = [0.2302, 0.2915, 0.0631, 0.0597, 0.1647, 0.1908]
    assert report.weights["efficient"].tolist() == pytest.approx(efficient, abs=5e-5)


def test_the_bands_against_whole_simulated_samples():
    samples = np.random.default_rng(0).multivariate_normal(
        TRUTH.mean, TRUTH.covariance, (20_000, 24)
    )
    means = samples.mean(axis=1)
    centred = samples - means[:, None]
    sides = np.stack([means, np.ones(means.shape)], axis=2)
    solved = np.linalg.solve(centred.transpose(0, 2, 1) @ centred, sides)
    wanted = sides.mean(axis=1)[:, :, None]
    weights = (solved @ np.linalg.solve(sides.transpose(0, 2, 1) @ solved, wanted))[:, :, 0]
    report = pf.estimation_risk(TRUTH, periods=24, limits=FREE, draws=20_000)
    np.testing.assert_allclose(
        report.weights[["p5", "p95"]].T, np.percentile(weights, [5, 95], 0), atol=0.02
    )
    tangency = solved[:, :, 0] / solved[:, :, 0].sum(axis=1, keepdims=True)
    np.testing.assert_allclose(report.tangency["p50"], np.median(tangency, axis=0), atol=0.06)


def test_on_a_history_the_correction_needs_no_unknown_and_the_bootstrap_finds_it():
    theory = pf.estimation_risk(FIXTURE, limits=FREE, draws=50)
    assert theory.correction == pytest.approx(119 * 118 / (114 * 115))
    assert theory.table.at["promised", "variance"] == pytest.approx(11.4813e-4, abs=1e-8)
    assert theory.notes == ("The data cannot tell the assets' means apart.",)
    normal = pd.DataFrame(np.random.default_rng(0).normal(0.01, 0.05, (2000, 6)))
    resampled = pf.estimation_risk(normal, periods=30, limits=[pf.WeightBounds(-9)], draws=600)
    assert resampled.method == "bootstrap"
    # A mean of at least the target saves up to one of the theory's degrees of freedom.
    assert 29 * 28 / (24 * 25) - 0.06 < resampled.correction < 29 * 28 / (24 * 23) + 0.06
    bounded = pf.estimation_risk(FIXTURE, limits=[pf.WeightBounds(upper=0.4)], draws=40).weights
    assert bounded["p5"].min() >= 0 < bounded["p95"].max() <= 0.4


def test_the_resampled_frontier_lies_inside_the_plain_one_and_spreads_out():
    limits = [pf.WeightBounds(upper=0.6)]
    frontier = pf.resampled_frontier(FIXTURE, VARIANCE, points=4, draws=30, limits=limits)
    for portfolio in frontier.portfolios:
        plain = pf.minimize_risk(
            FIXTURE, VARIANCE, target_return=portfolio.expected_return, limits=limits
        )
        assert portfolio.risk > plain.risk
        assert portfolio.weights.max() <= 0.6 + 1e-9
    assert (frontier.weights.iloc[-1] > 0).sum() > 2
    again = frontier.portfolios[2].recipe.solve(FIXTURE)
    np.testing.assert_allclose(again.weights, frontier.weights.iloc[2], atol=1e-6)
    falls = pf.resampled_portfolio(FIXTURE, pf.CDaR(), position=0, draws=5)
    assert falls.risk > pf.minimize_risk(FIXTURE, pf.CDaR()).risk
