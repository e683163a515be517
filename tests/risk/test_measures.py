"""The measures as functions of a series: closed forms, brute force and properties."""

import cvxpy as cp
import numpy as np
import pytest

import portfolio as pf
from portfolio.risk import MEASURES
from portfolio.risk.base import ConvexMeasure
from tests.support.cases import FAST_MEASURES, INDUSTRIES

SERIES = INDUSTRIES.mean(axis=1)


def random_bands(rng):
    bands = rng.integers(2, 7)
    priorities = np.sort(rng.dirichlet(np.ones(bands)))
    return priorities, np.sort(rng.uniform(0.05, 0.95, bands - 2)), rng.choice([0.5, 0.8, 0.95])


def by_definition(measure, series):
    risk, constraints = measure.formulate(cp.Constant(series), cp.Constant(series.mean()))
    return cp.Problem(cp.Minimize(risk), constraints).solve(solver=cp.CLARABEL, tol_gap_abs=1e-10)


def test_every_public_measure_is_registered():
    public = [getattr(pf, name) for name in pf.__all__ if name != "RiskMeasure"]
    assert {k for k in public if isinstance(k, type) and issubclass(k, pf.RiskMeasure)} == {
        *MEASURES
    }


@pytest.mark.parametrize("kind", MEASURES)
def test_a_measure_scales_with_the_returns(kind):
    assert kind().root(kind().value(100 * SERIES)) == pytest.approx(
        100 * kind().root(kind().value(SERIES))
    )


@pytest.mark.parametrize("kind", MEASURES)
@pytest.mark.parametrize("bad", [[], [0.1, np.nan], [[0.1, 0.2]], ["a", "b"]])
def test_a_measure_refuses_what_is_not_a_series(kind, bad):
    with pytest.raises(pf.DataError, match=r"series|missing"):
        kind().value(bad)


@pytest.mark.parametrize(
    "measure", [*(k() for k in MEASURES if issubclass(k, ConvexMeasure)), *FAST_MEASURES], ids=repr
)
def test_the_cvxpy_definition_equals_the_value(measure):
    series = np.random.default_rng(1).standard_t(4, 57) + 0.2
    assert by_definition(measure, series) == pytest.approx(
        measure.root(measure.value(series)), abs=1e-6
    )


@pytest.mark.parametrize("seed", range(30))
def test_both_convex_variants_of_updr_equal_their_programs(seed):
    rng = np.random.default_rng(seed)
    series = rng.standard_t(4, rng.integers(3, 40)) + rng.choice([-3, 0.2, 3])
    bands = random_bands(rng)
    for measure in pf.UPDR(*bands), pf.PublishedUPDR(*bands, big_m=rng.choice([0, 1, 10, 500])):
        assert measure.value(series) == pytest.approx(by_definition(measure, series), abs=1e-6)


def test_cvar_counts_the_edge_period_by_its_fraction():
    returns = np.array([-10, -6, -2, 0, 1, 1, 2, 3, 4, 5]) / 100
    assert pf.CVaR(0.85).value(returns) == pytest.approx((0.10 + 0.5 * 0.06) / 1.5)


@pytest.mark.parametrize(("confidence", "rank"), [(0.9, 90), (0.95, 95), (0.55, 55), (0.555, 56)])
def test_historical_var_is_not_miscounted_by_rounding(confidence, rank):
    assert pf.HistoricalVaR(confidence).value(-np.arange(1.0, 101)) == rank


def test_a_gain_in_the_tail_is_a_negative_risk():
    assert pf.CVaR(0.5).value([0.01, 0.03, 0.05, 0.07]) == pytest.approx(-0.02)


def test_cdar_by_brute_force():
    path = np.append(0, SERIES.iloc[:100].cumsum())
    falls = [max(path[peak] - path[date] for peak in range(date + 1)) for date in range(1, 101)]
    np.testing.assert_allclose(pf.CDaR().drawdowns(SERIES.iloc[:100]), falls, atol=1e-14)
    assert pf.CDaR(0.9).value(SERIES.iloc[:100]) == pytest.approx(np.mean(sorted(falls)[-10:]))


def test_monte_carlo_var_converges_to_its_two_limits():
    normal = pf.MonteCarloVaR(draws=200_000, seed=3)
    assert normal.value(SERIES) == pytest.approx(pf.NormalVaR().value(SERIES), abs=5e-4)
    assert normal.value(SERIES) == normal.value(SERIES) != pf.MonteCarloVaR(seed=4).value(SERIES)
    resampled = pf.MonteCarloVaR(0.99, draws=200_000, resample=True).value(SERIES)
    assert resampled == pytest.approx(pf.HistoricalVaR(0.99).value(SERIES), abs=3e-3)


def test_updr_on_five_losses():
    returns = [9, 3, -4, -8, 0]
    exact = pf.ExactUPDR(confidence=0.9)
    assert exact.bands(returns)["loss_from"].tolist() == [0, 4, 8]
    assert exact.bands(returns)["periods"].tolist() == [1, 1, 1]
    assert exact.value(returns) == pytest.approx(6.40)
    assert exact.value([9, 3, -3.9, -8, 0]) == pytest.approx(6.4748)
    assert pf.UPDR(confidence=0.9).value(returns) == pytest.approx(6.72)


@pytest.mark.parametrize("seed", range(100))
def test_convex_updr_is_coherent(seed):
    rng = np.random.default_rng(seed)
    priorities, boundaries, confidence = random_bands(rng)
    value = pf.UPDR(priorities, boundaries, confidence).value
    one, other = rng.standard_t(4, (2, rng.integers(5, 60)))
    assert value(one + np.abs(other)) <= value(one) + 1e-12
    assert value(one + 0.7) == pytest.approx(value(one) - 0.7, abs=1e-12)
    assert value(one + other) <= value(one) + value(other) + 1e-12
    if pf.HistoricalVaR(confidence).value(one) >= -one.mean():
        tail = pf.CVaR(confidence).value(one)
        assert -one.mean() - 1e-12 <= value(one) <= tail + 1e-12
        assert pf.UPDR((0, 0, 1), confidence=confidence).value(one) == pytest.approx(
            tail, abs=1e-12
        )


def test_a_large_m_leaves_only_the_mean_and_cvar():
    limit = 0.15 * SERIES.mean() + 0.75 * pf.CVaR(1 - 0.05 * 0.75 / 0.7).value(SERIES)
    assert pf.PublishedUPDR(big_m=1e7).value(SERIES) == pytest.approx(limit, abs=1e-6)


@pytest.mark.parametrize("kind", [pf.UPDR, pf.PublishedUPDR, pf.ExactUPDR])
def test_the_band_table_counts_the_periods_between_its_edges(kind):
    measure = kind((0.1, 0.15, 0.25, 0.5))
    bands = measure.bands(SERIES)
    assert measure.boundaries == pytest.approx((1 / 3, 2 / 3))
    assert bands["contribution"].sum() == pytest.approx(measure.value(SERIES))
    for band in bands.itertuples():
        inside = (band.loss_from - 1e-9 <= -SERIES) & (band.loss_to - 1e-9 > -SERIES)
        assert band.periods == inside.sum()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pf.CVaR(0.05), "For the worst 5% of periods, give 0.95"),
        (lambda: pf.CDaR(95), "below 1, not 95"),
        (lambda: pf.NormalVaR("high"), "must be a number"),
        (lambda: pf.Variance(ddof=2), "from 0 to 1"),
        (lambda: pf.Shortfall(order=3), "from 1 to 2"),
        (lambda: pf.UPDR((0.5, 0.2, 0.3)), "Band 2 has a lower priority than band 1"),
        (lambda: pf.UPDR((1, 2, 7)), "add up to 10.*Divide each"),
        (lambda: pf.UPDR((1.0,)), "at least two priorities"),
        (lambda: pf.UPDR((-0.1, 0.4, 0.7)), "none of them negative"),
        (lambda: pf.UPDR(boundaries=(0.3, 0.6)), "two boundaries fewer"),
        (lambda: pf.UPDR(boundaries=(1.0,)), "between 0 and 1"),
        (lambda: pf.UPDR((0.25,) * 4, (0.6, 0.3)), "must rise"),
        (lambda: pf.PublishedUPDR(big_m=-1), "zero or more"),
    ],
)
def test_a_bad_setting_is_explained(build, message):
    with pytest.raises(pf.DataError, match=message):
        build()
