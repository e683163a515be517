"""What people pass in a notebook gives the same result as the plain form that it stands for."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import portfolio as pf
from portfolio.data.checks.returns import checked_returns
from portfolio.estimates.market import Market
from portfolio.public import public

HISTORY = pf.load_example("industries").select(start="2005-01-01")
RETURNS = HISTORY.returns


@pytest.fixture(scope="module")
def portfolio():
    return pf.minimize_risk(RETURNS, pf.CVaR())


@pytest.mark.parametrize(
    ("field", "estimator"),
    [
        ("mean", pf.BayesSteinMean()),
        ("mean", pf.ImpliedMean(0.004)),
        ("covariance", pf.LedoitWolfCovariance()),
        ("covariance", pf.SingleIndexCovariance()),
    ],
)
def test_a_bare_estimator_stands_for_estimates(field, estimator):
    bare, sample = public(Market.of)(RETURNS, estimator), Market.of(RETURNS)
    plain = Market.of(RETURNS, pf.Estimates(**{field: estimator}))
    assert (bare.mean == plain.mean).all()
    assert (bare.covariance(1) == plain.covariance(1)).all()
    assert (bare.mean != sample.mean).any() or (bare.covariance(1) != sample.covariance(1)).any()


def test_a_model_takes_a_bare_estimator_and_records_it_as_estimates():
    estimates = pf.Estimates(covariance=pf.SingleIndexCovariance())
    bare = pf.minimize_risk(HISTORY, pf.Variance(), estimates=estimates.covariance)
    plain = pf.minimize_risk(RETURNS, pf.Variance(), estimates=estimates)
    assert_series_equal(bare.weights, plain.weights)
    assert bare.recipe == plain.recipe


def test_a_history_stands_for_its_returns(portfolio):
    assert_frame_equal(checked_returns(HISTORY), checked_returns(RETURNS))
    assert_series_equal(portfolio.recipe.solve(HISTORY).weights, portfolio.weights)
    assert_series_equal(pf.Estimates().moments(HISTORY).mean, pf.Estimates().moments(RETURNS).mean)
    model = pf.SingleIndexCovariance()
    assert_frame_equal(model.fit(HISTORY).covariance, model.fit(RETURNS).covariance)
    assert pf.HistoricalTail().fit(HISTORY).multiplier(0.95) == (
        pf.HistoricalTail().fit(RETURNS).multiplier(0.95)
    )


def test_a_portfolio_stands_for_its_weights(portfolio):
    weights = portfolio.weights
    assert pf.TurnoverLimit(portfolio, 0.2) == pf.TurnoverLimit(weights, 0.2)
    assert pf.ImpliedMean(0.004, portfolio) == pf.ImpliedMean(0.004, weights)
    model = pf.SingleIndexCovariance().fit(RETURNS)
    assert_series_equal(model.split(portfolio), model.split(weights))


def test_a_portfolio_does_not_stand_for_other_numbers_by_asset(portfolio):
    with pytest.raises(pf.DataError, match="means must name its assets"):
        pf.GivenMean(portfolio)


def test_dicts_stand_for_means_and_a_covariance_and_are_matched_by_name():
    covariance = {"B": {"A": 0.01, "B": 0.09}, "A": {"B": 0.01, "A": 0.04}}
    moments = pf.Moments({"A": 0.1, "B": 0.2}, covariance)
    assert moments.mean.to_dict() == {"A": 0.1, "B": 0.2}
    assert moments.covariance.to_numpy().tolist() == [[0.04, 0.01], [0.01, 0.09]]
    with pytest.raises(pf.DataError, match="with no gaps"):
        pf.Moments({"A": 0.1, "B": 0.2}, covariance | {"A": {"A": 0.04}})


def test_a_dict_stands_for_a_series_by_date():
    def moments(index, cash):
        means = pf.ImpliedMean(0.004, risk_free_rate=cash)
        return pf.Estimates(means, pf.SingleIndexCovariance(index)).moments(RETURNS)

    index, cash = HISTORY.benchmark, HISTORY.cash
    from_dicts, plain = moments(index.to_dict(), cash.to_dict()), moments(index, cash)
    assert_series_equal(from_dicts.mean, plain.mean)
    assert_frame_equal(from_dicts.covariance, plain.covariance)

    built = pf.History(RETURNS, 12, benchmark=index.to_dict(), cash=cash.to_dict()).select()
    assert isinstance(built.benchmark, pd.Series)
    assert (built.benchmark.tolist(), built.cash.tolist()) == (index.tolist(), cash.tolist())
