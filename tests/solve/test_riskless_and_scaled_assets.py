"""The best ratio beside a riskless position, and weights beside an asset on another scale."""

import math

import numpy as np
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES, STOCKS

RETURNS, RATE, VARIANCE = INDUSTRIES.iloc[-180:], 0.002, pf.Variance()
FREE = pf.WeightBounds(-math.inf)


def ratio(portfolio, rate=RATE):
    return (portfolio.expected_return - rate) / portfolio.measure.root(portfolio.risk)


@pytest.mark.parametrize(
    "measure",
    [VARIANCE, pf.Semivariance(), pf.MeanAbsoluteDeviation(), pf.CVaR(), pf.NormalVaR(), pf.CDaR()],
    ids=lambda measure: measure.name,
)
@pytest.mark.parametrize("cash", [(0, 1), (-0.5, 1)])
def test_cash_at_the_rate_leaves_the_fully_invested_best_ratio(measure, cash):
    plain = pf.maximize_ratio(RETURNS, measure, risk_free_rate=RATE)
    best = pf.maximize_ratio(RETURNS, measure, cash_rate=RATE, limits=[pf.CashBounds(*cash)])
    assert [*best.weights, best.cash] == pytest.approx([*plain.weights, 0], abs=2e-6)
    can_be_negative = isinstance(measure, pf.CVaR | pf.NormalVaR | pf.CDaR)
    assert any("fully invested" in note for note in best.notes) == can_be_negative


@pytest.mark.parametrize("measure", [VARIANCE, pf.CVaR(), pf.CDaR()], ids=lambda m: m.name)
@pytest.mark.parametrize("flat", [-0.001, 0.0])
def test_a_flat_asset_below_the_rate_is_not_held(measure, flat):
    plain = pf.maximize_ratio(RETURNS, measure, risk_free_rate=RATE)
    best = pf.maximize_ratio(RETURNS.assign(Flat=flat), measure, risk_free_rate=RATE)
    assert (ratio(best), best.status) == (pytest.approx(ratio(plain), rel=1e-7), "optimal")


@pytest.mark.parametrize(
    "limits", [[FREE, pf.CashBounds(-math.inf, math.inf)], [pf.WeightBounds(-0.05, 0.05)]]
)
def test_the_best_sharpe_ratio_with_short_sales_has_a_closed_form(limits):
    excess = RETURNS.mean() - RATE
    best = pf.maximize_ratio(RETURNS, VARIANCE, cash_rate=RATE, limits=limits)
    assert ratio(best) == pytest.approx(np.sqrt(excess @ np.linalg.solve(RETURNS.cov(), excess)))
    assert best.cash == pytest.approx(0, abs=1e-7) or best.weights.abs().max() == pytest.approx(
        0.05
    )


def test_a_market_neutral_mandate_is_as_large_as_its_bounds_allow():
    differences = RETURNS.iloc[:, 1:].sub(RETURNS.iloc[:, 0], axis=0)
    right = np.sqrt(differences.mean() @ np.linalg.solve(differences.cov(), differences.mean()))
    limits = [pf.WeightBounds(-0.2, 0.2), pf.CashBounds(1, 1)]
    best = pf.maximize_ratio(RETURNS, VARIANCE, cash_rate=RATE, limits=limits)
    assert (ratio(best), best.weights.abs().max()) == pytest.approx((right, 0.2))


@pytest.mark.parametrize("measure", [VARIANCE, pf.CVaR()], ids=lambda measure: measure.name)
def test_a_riskless_return_above_the_rate_has_no_best_ratio(measure):
    with pytest.raises(pf.UndefinedError, match="above the risk-free rate"):
        pf.maximize_ratio(RETURNS, measure, cash_rate=2 * RATE, risk_free_rate=RATE)


@pytest.mark.parametrize(
    "measure",
    [VARIANCE, pf.Semivariance(), pf.NormalVaR(), pf.MeanAbsoluteDeviation()],
    ids=lambda measure: measure.name,
)
@pytest.mark.parametrize("size", [1e3, 1e5, 1e7])
@pytest.mark.parametrize("wild", [1, 6])
@pytest.mark.parametrize("floor", [0.0, -0.2])
def test_wild_assets_do_not_spoil_the_weights_of_the_others(measure, size, wild, floor):
    returns, limits = STOCKS.iloc[-250:, :10].copy(), [pf.WeightBounds(floor)]
    for column in range(wild):
        returns.iloc[50 + column, column] = size
    without = pf.minimize_risk(returns.iloc[:, wild:], measure, limits=limits)
    best = pf.minimize_risk(returns, measure, limits=limits)
    # At the largest size a weight of 1e-9 matters, which no solver resolves. That must be said.
    assert best.risk <= without.risk * (1 + 1e-5) or (size, best.status) == (1e7, "best found")
