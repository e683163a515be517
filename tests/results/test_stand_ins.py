"""A History, a Portfolio or a dict gives the same result as the plain form that it stands for."""

import pandas as pd
import pytest

import portfolio as pf

HISTORY = pf.load_example("industries").select(start="2012-01-01")
RETURNS = HISTORY.returns
BEST = pf.minimize_risk(RETURNS, pf.Semivariance(), cash_rate=0.001, target_return=0.008)
DRAWS = pf.random_portfolios(RETURNS, draws=20, limits=[pf.WeightBounds(upper=0.2)])
FORECASTS = {"window": 55, "appetites": [0.1]}

#: Each of these takes returns and a recipe, and gives a table or a Series.
OF_RECIPE = {
    "backtest": lambda r, x: pf.backtest(r, x, window=55).returns,
    "holdings_curve": lambda r, x: pf.holdings_curve(r, x, counts=[1]),
    "sweep_returns": lambda r, x: pf.sweep_returns(r, x, asset="Shops", shifts=[1e-5]).table,
    "semivariance_derivatives": pf.semivariance_derivatives,
}
OF_WEIGHTS = {
    "risk_contributions": lambda r, x: pf.risk_contributions(r, pf.CVaR(), weights=x, cash_rate=0),
    "estimation_risk": lambda r, x: pf.estimation_risk(r, weights=x, draws=20, cash_rate=0).table,
    "promised_and_delivered": lambda r, x: (
        pf.promised_and_delivered(r, benchmark_weights=x, cash_rate=0, **FORECASTS).table
    ),
    "Recipe": lambda r, x: (
        pf.Recipe("evaluate_portfolio", pf.CVaR(), settings={"weights": x, "cash_rate": 0})
        .solve(r)
        .returns
    ),
}
OF_TABLE = {
    "check_distribution": lambda r: pf.check_distribution(r).mardia,
    "profile_map": lambda r: pf.profile_map(r, windows=[55], floors=[-0.03]).table,
    "random_portfolios": lambda r: pf.random_portfolios(r, draws=5).weights,
    "RandomPortfolios.hold": DRAWS.hold,
}
OF_SERIES = {
    "value": lambda r: pd.Series(pf.CVaR().value(r)),
    "drawdowns": pf.CDaR().drawdowns,
    "bands": pf.UPDR().bands,
    "worst_stretches": pf.worst_stretches,
    "lower_partial_moment": lambda r: pd.Series(pf.lower_partial_moment(r, 2, HISTORY.benchmark)),
    "fit_tails": lambda r: pf.fit_tails(returns=r).gaps,
    "simulate_fund": lambda r: pf.simulate_fund(r, withdrawal=0.002, periods=5, paths=100),
}


def assert_same(found, expected):
    assert len(expected)
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), check_freq=False)


@pytest.mark.parametrize("name", OF_RECIPE)
def test_a_portfolio_stands_for_its_recipe(name):
    assert_same(OF_RECIPE[name](HISTORY, BEST), OF_RECIPE[name](RETURNS, BEST.recipe))


@pytest.mark.parametrize("name", OF_WEIGHTS)
def test_a_portfolio_or_a_dict_stands_for_weights(name):
    plain = OF_WEIGHTS[name](RETURNS, BEST.weights)
    assert_same(OF_WEIGHTS[name](HISTORY, BEST), plain)
    assert_same(OF_WEIGHTS[name](HISTORY, BEST.weights[::-1].to_dict()), plain)


@pytest.mark.parametrize("name", OF_TABLE)
def test_a_history_stands_for_its_returns(name):
    assert_same(OF_TABLE[name](HISTORY), OF_TABLE[name](RETURNS))


@pytest.mark.parametrize("name", OF_SERIES)
def test_a_portfolio_or_a_dict_stands_for_one_series_and_a_history_does_not(name):
    function = OF_SERIES[name]
    plain = pd.DataFrame(function(RETURNS @ BEST.weights + 0.001 * BEST.cash))
    for stand_in in BEST, BEST.returns.to_dict():
        assert_same(
            pd.DataFrame(function(stand_in)).reset_index(drop=True),
            plain.reset_index(drop=True),
        )
    with pytest.raises(pf.DataError, match=r"a History has one for each asset\. Pass one column"):
        function(HISTORY)


def test_a_portfolio_from_moments_has_no_series_to_stand_for():
    portfolio = pf.minimize_risk(pf.Estimates().moments(RETURNS), pf.Variance())
    with pytest.raises(pf.DataError, match="built from means and covariances"):
        pf.worst_stretches(portfolio)


def test_a_portfolio_does_not_stand_for_a_table_of_assets():
    with pytest.raises(pf.DataError, match="DataFrame"):
        pf.check_distribution(BEST)


@pytest.mark.parametrize(
    "function",
    [
        lambda series: pf.backtest(RETURNS, BEST, window=55, benchmark=series).returns,
        lambda series: pf.backtest(RETURNS, BEST, window=55, cash_rate=series).returns,
        lambda series: pd.Series(pf.lower_partial_moment(BEST, 1, series)),
        DRAWS.tracking_error,
    ],
)
def test_a_dict_stands_for_a_series_by_date(function):
    assert_same(function(HISTORY.cash.to_dict()), function(HISTORY.cash))


def test_a_recipe_with_a_bare_estimator_can_be_backtested_with_a_cash_rate():
    def returns(estimates):
        recipe = pf.Recipe("minimize_risk", pf.Variance(), settings={"estimates": estimates})
        return pf.backtest(RETURNS, recipe, window=55, cash_rate=0.001).returns

    shrinkage = pf.LedoitWolfCovariance()
    assert_same(returns(shrinkage), returns(pf.Estimates(covariance=shrinkage)))


def test_a_recipe_refuses_settings_that_are_not_a_dict():
    with pytest.raises(pf.DataError, match="settings must be a dict"):
        pf.Recipe("minimize_risk", pf.Variance(), settings=0.01)


def test_portfolios_stand_for_the_recipes_of_a_holdout():
    firms, prices = pf.load_example_fundamentals("fictional"), pf.load_example("fictional")
    portfolio = pf.minimize_risk(RETURNS, pf.Variance())
    found, plain = (
        pf.ranking_holdout(firms, prices, "2020-03-31", recipes={"Mine": recipe}).table
        for recipe in (portfolio, portfolio.recipe)
    )
    assert "Mine" in found.index
    assert_same(found, plain)
