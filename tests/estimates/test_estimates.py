"""Estimators against independent formulas, and the models under them."""

import io
import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import portfolio as pf
from tests.support.cases import (
    FIXTURE,
    INDUSTRIES,
    KANDASAMY,
    NINE,
    PRINTED,
    SHAPES,
    random_limits,
    random_returns,
)

EXAMPLE = pf.load_example()
COVARIANCES = [
    pf.ExponentialCovariance(36),
    pf.LedoitWolfCovariance(),
    pf.SingleIndexCovariance(),
    pf.PrincipalComponentCovariance(),
]


def mean_of(estimator, returns=INDUSTRIES):
    return pf.Estimates(mean=estimator).moments(returns).mean


def covariance_of(estimator, returns=INDUSTRIES):
    return pf.Estimates(covariance=estimator).moments(returns).covariance


def test_exponential_weights_agree_with_pandas():
    weighted = INDUSTRIES.ewm(halflife=24)
    np.testing.assert_allclose(mean_of(pf.ExponentialMean(24)), weighted.mean().iloc[-1])
    np.testing.assert_allclose(
        covariance_of(pf.ExponentialCovariance(24)), weighted.cov().iloc[-12:]
    )


def test_bayes_stein_by_hand():
    """Two uncorrelated assets with equal variance: the target is the average of the means."""
    returns = pd.DataFrame({"A": [1.0, -1, 1, -1] * 2, "B": [1.0, 1, -1, -1] * 2}) + np.array(
        [1, 3]
    )
    # The adjusted variance is 8 / 4 = 2, so the distance is 1, and the intensity is 4 / (4 + 8).
    assert mean_of(pf.BayesSteinMean(), returns).tolist() == pytest.approx([4 / 3, 8 / 3])
    assert mean_of(pf.BayesSteinMean(), returns.assign(Cash=0.5)).tolist() == pytest.approx(
        [4 / 3, 8 / 3, 0.5]
    )


def test_bayes_stein_means_lie_nearer_the_truth():
    rng, truth = np.random.default_rng(0), np.linspace(0.005, 0.012, 10)
    samples = [pd.DataFrame(truth + rng.normal(0, 0.05, (60, 10))) for _ in range(40)]
    errors = [
        [(mean_of(e, s) - truth) ** 2 for s in samples]
        for e in (pf.BayesSteinMean(), pf.HistoricalMean())
    ]
    assert np.mean(errors[0]) < 0.6 * np.mean(errors[1])


def test_ledoit_wolf_by_its_formula():
    moves = (NINE - NINE.mean()).to_numpy()
    sample = moves.T @ moves / 18
    target = np.trace(sample) / 9 * np.eye(9)
    noise = sum(((np.outer(row, row) - sample) ** 2).sum() for row in moves) / 18**2
    pull = min(noise / ((sample - target) ** 2).sum(), 1)
    np.testing.assert_allclose(
        covariance_of(pf.LedoitWolfCovariance(), NINE), pull * target + (1 - pull) * sample
    )


def test_the_single_index_model_is_a_regression_on_the_index():
    model = pf.SingleIndexCovariance(EXAMPLE.benchmark).fit(INDUSTRIES)
    lines = [stats.linregress(EXAMPLE.benchmark, INDUSTRIES[name]) for name in INDUSTRIES]
    np.testing.assert_allclose(model.exposures["US market"], [line.slope for line in lines])
    np.testing.assert_allclose(model.r_squared, [line.rvalue**2 for line in lines])
    assert model.covariance.iloc[0, 1] == pytest.approx(
        lines[0].slope * lines[1].slope * EXAMPLE.benchmark.var()
    )


def test_supplied_factors_explain_what_least_squares_explains():
    model, design = (
        pf.FactorCovariance(EXAMPLE.factors).fit(INDUSTRIES),
        EXAMPLE.factors.assign(one=1.0),
    )
    fitted = design.to_numpy() @ np.linalg.solve(design.T @ design, design.T @ INDUSTRIES)
    left = (INDUSTRIES - fitted).var()
    np.testing.assert_allclose(model.covariance, np.cov(fitted.T) + np.diag(left))
    split = model.split({"Energy": 0.5, "Health": 0.5})
    assert split["common"] == pytest.approx(fitted[:, [3, 9]].mean(axis=1).var(ddof=1))
    assert split["specific"] == pytest.approx(left[["Energy", "Health"]].sum() / 4)


def test_principal_components_keep_the_largest_eigenvalues_and_every_variance():
    model = pf.PrincipalComponentCovariance(3).fit(INDUSTRIES)
    assert model.common_variance.sum() == pytest.approx(
        np.linalg.eigvalsh(INDUSTRIES.cov())[-3:].sum()
    )
    np.testing.assert_allclose(np.diag(model.covariance), INDUSTRIES.var())
    np.testing.assert_allclose(covariance_of(pf.PrincipalComponentCovariance(12)), INDUSTRIES.cov())


@pytest.mark.parametrize("estimator", COVARIANCES, ids=repr)
def test_variance_is_solved_and_scored_with_the_estimate(estimator):
    estimates, covariance = pf.Estimates(covariance=estimator), covariance_of(estimator)
    best = pf.minimize_risk(
        INDUSTRIES, pf.Variance(), limits=[pf.WeightBounds(None)], estimates=estimates
    )
    direction = np.linalg.solve(covariance, np.ones(12))
    np.testing.assert_allclose(best.weights, direction / direction.sum(), atol=1e-7)
    assert best.risk == pytest.approx(1 / direction.sum())
    assert best.score(pf.NormalVaR()) == pytest.approx(
        stats.norm.ppf(0.95) * best.risk**0.5 - best.expected_return
    )


@pytest.mark.parametrize("measure", [pf.Variance(), pf.NormalVaR()], ids=repr)
@pytest.mark.parametrize("shape", SHAPES)
def test_both_routes_agree_under_estimates(shape, measure, through_cvxpy):
    rng = np.random.default_rng(SHAPES.index(shape))
    returns = random_returns(rng, shape)
    estimates = pf.Estimates(pf.ExponentialMean(40), COVARIANCES[rng.integers(4)])
    options = {**random_limits(rng, returns), "estimates": estimates}
    fast = pf.frontier_portfolio(returns, measure, position=0.5, **options)
    with through_cvxpy():
        slow = pf.minimize_risk(returns, measure, target_return=fast.expected_return, **options)
    assert fast.risk == pytest.approx(slow.risk, rel=1e-6)


def test_changed_means_shift_the_scenarios_and_a_covariance_does_not_touch_them():
    estimates = pf.Estimates(pf.GivenMean({"Shops": 0.02}), pf.LedoitWolfCovariance())
    shifted = INDUSTRIES.assign(Shops=INDUSTRIES["Shops"] - INDUSTRIES["Shops"].mean() + 0.02)
    best = pf.frontier_portfolio(INDUSTRIES, pf.CDaR(), position=0.5, estimates=estimates)
    plain = pf.frontier_portfolio(shifted, pf.CDaR(), position=0.5)
    pd.testing.assert_series_equal(best.returns, plain.returns)
    assert "covariance has no effect on CDaR" in best.notes[0]


def test_a_cap_on_variance_uses_the_estimate():
    estimates = pf.Estimates(covariance=pf.ExponentialCovariance(12))
    limits = [pf.RiskLimit(pf.Variance(), 0.0007)]
    top = pf.frontier_portfolio(
        INDUSTRIES, pf.CVaR(), position=1, limits=limits, estimates=estimates
    )
    assert top.weights @ covariance_of(estimates.covariance) @ top.weights == pytest.approx(0.0007)


def test_the_three_diagonal_forms_give_the_least_variance():
    estimator, weights = pf.PrincipalComponentCovariance(2), cp.Variable(6, nonneg=True)
    model, moves = estimator.fit(FIXTURE), (FIXTURE - FIXTURE.mean()).to_numpy()
    common = model.exposures.to_numpy() @ np.linalg.cholesky(model.factor_covariance)
    for root, covariance in (
        (np.linalg.cholesky(FIXTURE.cov()).T, pf.SampleCovariance()),
        (moves / 119**0.5, pf.SampleCovariance()),
        (np.vstack([common.T, np.diag(model.specific_variance**0.5)]), estimator),
    ):
        program = cp.Problem(
            cp.Minimize(cp.sum_squares(100 * root @ weights)), [cp.sum(weights) == 1]
        )
        best = pf.minimize_risk(
            FIXTURE, pf.Variance(), estimates=pf.Estimates(covariance=covariance)
        )
        assert 1e4 * best.risk == pytest.approx(program.solve(cp.CLARABEL), rel=1e-6)


def test_a_recipe_estimates_afresh_and_sees_no_later_factors():
    def solve(returns, factors):
        estimates = pf.Estimates(pf.BayesSteinMean(), pf.FactorCovariance(factors))
        return pf.frontier_portfolio(returns, pf.Variance(), position=0.3, estimates=estimates)

    recipe = solve(INDUSTRIES, EXAMPLE.factors).recipe
    early = solve(INDUSTRIES[:200], EXAMPLE.factors[:200])
    pd.testing.assert_series_equal(recipe.solve(INDUSTRIES[:200]).weights, early.weights)
    assert pickle.loads(pickle.dumps(recipe)) == recipe != early.recipe


def test_the_printed_moments_give_the_printed_frontier():
    moments = pf.read_moments(KANDASAMY / "printed_moments.csv")
    for _, row in pd.read_csv(PRINTED / "table_3_1.csv").iterrows():
        best = pf.minimize_risk(moments, pf.Variance(), target_return=row["expected_return"])
        # The printed means have four decimals, and the frontier's slope reaches 6.
        assert best.risk == pytest.approx(row["risk"], abs=1e-4 + 6 * 5e-5)
        assert best.returns is None


@pytest.mark.parametrize("measure", [pf.Variance(), pf.NormalVaR()], ids=repr)
def test_moments_in_any_order_stand_in_for_their_history(measure):
    moments = pf.Moments(INDUSTRIES.mean(), INDUSTRIES.cov().iloc[::-1, ::-1])
    options = {"limits": [pf.WeightBounds(upper=0.3)], "cash_rate": 0.002, "points": 5}
    given, full = (
        pf.efficient_frontier(data, measure, **options) for data in (moments, INDUSTRIES)
    )
    pd.testing.assert_frame_equal(given.weights, full.weights, atol=1e-7)
    pd.testing.assert_series_equal(given.risk, full.risk)


@pytest.mark.parametrize(
    "text",
    [
        "Asset,Mean,A,B\nA,0.08,0.04,0.01\nB,0.04,0.01,0.01",
        "Table 2: inputs\n\n;Expected return;B;A\nA;8;100;400\nB;4;100;",
        "Name\tStd. dev.\tE(r)\tA\tB\nA\t20 %\t8 %\t1\t0,5\nB\t10 %\t4 %\t\t1",
        "B,A,Mean,Asset\n0.01,0.04,0.08,A\n0.01,0.01,0.04,B\n0.02,0.05,0.12,Total",
        "Asset,Mean,Volatility,A,B\nA,8,20,100\nB,4,10,50,100",
        "Asset,Mean,Volatility,A,B\nA,0.08,0.2\nB,0.04,0.1,0.5",
    ],
)
def test_ways_of_printing_moments(text):
    moments = pf.read_moments(io.StringIO(text))
    assert moments.mean.to_dict() == pytest.approx({"A": 0.08, "B": 0.04})
    np.testing.assert_allclose(moments.covariance, [[0.04, 0.01], [0.01, 0.01]])


TWO = pf.Moments({"A": 0.08, "B": 0.04}, [[0.04, 0.01], [0.01, 0.01]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.minimize_risk(TWO, pf.CVaR()), "CVaR is read from a history"),
        (lambda: pf.minimize_risk(TWO, pf.Variance()).score(pf.UPDR()), "read from a history"),
        (
            lambda: pf.minimize_risk(TWO, pf.Variance(), limits=[pf.RiskLimit(pf.CDaR(), 1)]),
            "CDaR is read",
        ),
        (
            lambda: pf.minimize_risk(
                TWO, pf.Variance(), estimates=pf.Estimates(pf.BayesSteinMean())
            ),
            "need a history",
        ),
        (
            lambda: pf.minimize_risk(NINE, pf.Variance(), estimates="Bayes-Stein"),
            "must be an Estimates",
        ),
        (lambda: pf.Estimates(mean={"A": 0.1}), "GivenMean"),
        (lambda: pf.Moments([1, 2], [[1, 0.5], [0.2, 1]]), "differs above and below"),
        (lambda: pf.Moments([1, 2], [[1, 2], [2, 1]]), "correlation beyond 1"),
        (lambda: pf.Moments([0] * 3, [[1, 1, 1], [1, 1, -1], [1, -1, 1]]), "negative variance"),
        (lambda: pf.Moments({"A": 1, "C": 2}, TWO.covariance), "C and B is not in both"),
        (lambda: pf.Moments([1, 2], [[1]]), "2 by 2"),
        (
            lambda: pf.read_moments(io.StringIO("X,Mean,A,B\nA,1,1,0.5\nB,2,0.5,1")),
            "Add a column headed Vol",
        ),
        (lambda: pf.read_moments(io.StringIO("X,Mean,A,B\nA,1,4\nB,2,,9")), "A and B is missing"),
        (
            lambda: pf.read_moments(io.StringIO("X,Mean,A,B\nA,1,4,o\nB,2,0,9")),
            'Line 2 has "o" under B',
        ),
        (lambda: mean_of(pf.BayesSteinMean(), NINE[:11]), "more than 11 periods"),
        (lambda: mean_of(pf.GivenMean({"IBM": 0.1})), "names IBM"),
        (
            lambda: covariance_of(pf.FactorCovariance(EXAMPLE.factors), NINE),
            "no return for 31 Dec 1937",
        ),
        (
            lambda: covariance_of(pf.FactorCovariance(EXAMPLE.factors), INDUSTRIES[:5]),
            "more than 5 periods",
        ),
        (lambda: covariance_of(pf.PrincipalComponentCovariance(13)), "fewer components"),
        (
            lambda: covariance_of(
                pf.FactorCovariance(EXAMPLE.resample("yearly").factors), EXAMPLE.returns
            ),
            "same dates as the assets or finer ones",
        ),
        (lambda: pf.ExponentialCovariance(0.1), "at least one period"),
    ],
)
def test_bad_estimates_are_explained(call, message):
    with pytest.raises(pf.DataError, match=message):
        call()
