"""Tail families and the tests of normality and independence."""

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.distribution import mardia_table
from portfolio.estimates.tails import LaplaceTail, LogisticTail, NormalTail, StudentTail
from tests.support.cases import INDUSTRIES, NINE


@pytest.mark.parametrize(
    ("family", "printed"),
    [
        (NormalTail(), [1.960, 2.33, 3.719]),
        (StudentTail(6), [1.998, 2.57, 6.55]),
        (LaplaceTail(), [2.12, 2.77, 6.023]),
        (LogisticTail(), [2.02, 2.53, 5.078]),
    ],
)
def test_quantiles_at_unit_variance(family, printed):
    """Engels (2004), chapter 4."""
    levels = np.array([0.025, 0.01, 0.0001])
    np.testing.assert_allclose(-family.quantile(levels), printed, atol=5e-3)
    np.testing.assert_allclose(family.quantile(1 - levels), printed, atol=5e-3)


@pytest.mark.parametrize(
    ("method", "arguments", "best"),
    [
        ("normal", (), "Normal"),
        ("standard_t", (5,), "Student-t"),
        ("laplace", (), "Laplace"),
        ("logistic", (), "Logistic"),
    ],
)
def test_each_family_is_recognised_from_its_own_draws(method, arguments, best):
    draws = getattr(np.random.default_rng(0), method)(*arguments, size=200_000)
    fit = pf.fit_tails(0.01 + 0.03 * draws)
    assert fit.best == best
    assert best != "Student-t" or fit.degrees_of_freedom == pytest.approx(5, abs=0.3)


def test_mardia_s_statistics_in_table_b_1():
    """Kaynar (2006): 48 months of 26 stocks."""
    table = mardia_table(398.534, 709.029, periods=48, assets=26)
    assert table["statistic"].tolist() == pytest.approx([3402.97, -1.72], abs=0.01)
    assert table["p_value"].tolist() == pytest.approx([0.06, 0.09], abs=0.01)


@pytest.mark.parametrize("returns", [NINE, INDUSTRIES], ids=["short", "long"])
def test_mardia_s_moments_by_brute_force(returns):
    moves = (returns - returns.mean()).to_numpy()
    products = moves @ np.linalg.inv(returns.cov(ddof=0)) @ moves.T
    check = pf.check_distribution(returns)
    assert check.mardia["value"].tolist() == pytest.approx(
        [(products**3).mean(), (products.diagonal() ** 2).mean()]
    )
    np.testing.assert_allclose(check.distances["observed"], np.sort(products.diagonal()))


def test_von_neumann_by_hand():
    row = pf.check_distribution(pd.DataFrame({"A": [1.0, 2, 3, 4, 5]})).von_neumann.loc["A"]
    assert (row["ratio"], row["statistic"]) == pytest.approx((0.4, 0.8 * 8**0.5))


def test_independent_normal_returns_are_flagged_about_once_in_a_hundred():
    rng = np.random.default_rng(0)
    checks = [pf.check_distribution(pd.DataFrame(rng.normal(size=(300, 3)))) for _ in range(300)]
    assert 0.003 < np.mean([check.von_neumann["p_value"] < 0.01 for check in checks]) < 0.02
    assert np.mean([check.mardia["p_value"] < 0.01 for check in checks]) < 0.025


def test_the_findings_in_words():
    rng = np.random.default_rng(1)
    plain = pd.DataFrame(rng.normal(size=(500, 2)), columns=["A", "B"])
    assert [text[:16] for text in pf.check_distribution(plain).findings[1:]] == [
        "There is no sign"
    ] * 2
    odd = plain.assign(A=np.exp(plain["A"]), B=plain["B"] + plain["B"].shift(fill_value=0))
    tails, lean, order = pf.check_distribution(odd).findings
    assert "more common than normal" in tails
    assert "are lopsided" in lean
    assert "1 of 2 assets" in order
    assert ": B." in order


def test_a_singular_covariance_skips_mardia_and_a_constant_column_does_not():
    assert "cannot be tested" in pf.check_distribution(NINE[:8]).findings[0]
    assert pf.check_distribution(INDUSTRIES.assign(Twin=INDUSTRIES["Energy"])).mardia is None
    with_cash = pf.check_distribution(NINE.assign(Cash=0.01))
    pd.testing.assert_frame_equal(with_cash.mardia, pf.check_distribution(NINE).mardia)
