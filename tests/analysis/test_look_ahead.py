"""No weight in a backtest depends on what came later, unless the result says that it does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.results import recipe as registry
from tests.support.cases import INDUSTRIES
from tests.support.recipes import every_recipe

SOME = INDUSTRIES.iloc[-66:, :4]
RATES = pd.Series(np.linspace(0.0, 0.003, len(SOME)), SOME.index)
RECIPES = every_recipe(SOME)


def changed_from(cut, rng):
    returns, rates = SOME.copy(), RATES.copy()
    returns.iloc[cut:] += rng.normal(0, 0.02, returns.iloc[cut:].shape)
    rates.iloc[cut:] += 0.004
    return returns, rates


def assert_same_until(cut, one, other):
    pd.testing.assert_frame_equal(
        one.weights[: SOME.index[cut]], other.weights[: SOME.index[cut]], check_exact=True
    )


def test_the_properties_below_cover_every_model():
    assert {recipe.model for recipe in RECIPES} == {*registry._MODELS}


@pytest.mark.parametrize("kind", range(len(RECIPES)), ids=[r.model for r in RECIPES])
def test_changing_the_data_from_a_date_on_changes_no_weight_chosen_by_then(kind):
    """The recipe is the one that a portfolio of the whole history remembers, as in the app."""
    rng = np.random.default_rng(kind)
    cut = 36 + 10 * rng.integers(2)
    kwargs = {"window": 36, "every": 10, "growing": kind % 2 == 0}
    one, other = (
        pf.backtest(data, every_recipe(data)[kind].solve(data).recipe, cash_rate=rates, **kwargs)
        for data, rates in ((SOME, RATES), changed_from(cut, rng))
    )
    assert_same_until(cut, one, other)
    assert one.failures.empty
    assert bool(one.hindsight) == ("ratings" in RECIPES[kind].settings)
    risks = abs(one.rebalances["risk"] - other.rebalances["risk"])
    assert (one.weights - other.weights).abs().max(axis=None) + risks.max() > 1e-6


FRONTIERS = {
    "efficient": lambda r: pf.efficient_frontier(r, pf.CVaR(0.9), points=4),
    "two risks": lambda r: pf.two_risk_frontier(r, pf.CVaR(0.9), levels=3, caps=3),
    "skewness": lambda r: pf.skewness_frontier(r, levels=3, starts=1),
    "downside": lambda r: pf.smoothed_downside_frontier(r, points=3, starts=0),
    "resampled": lambda r: pf.resampled_frontier(r, pf.Variance(), points=3, draws=3),
    "robust": lambda r: pf.robust_frontier(
        r, pf.Variance(), uncertainty=pf.IntervalBox(12), points=3
    ),
    "relative": lambda r: pf.relative_frontier(r, points=3),
    "ranks": lambda r: pf.rank_frontier(r, points=3),
}


@pytest.mark.parametrize("name", FRONTIERS)
def test_a_point_of_a_frontier_remembers_nothing_of_the_whole_history(name):
    tests = []
    for data in SOME, changed_from(46, np.random.default_rng(0))[0]:
        points = FRONTIERS[name](data).portfolios
        tests.append(pf.backtest(data, points[1].recipe, window=36, every=10))
    assert_same_until(46, *tests)
    assert not tests[0].hindsight


def test_implied_means_see_only_their_windows_cash_rate():
    def test(rates):
        estimates = pf.Estimates(pf.ImpliedMean(0.004, risk_free_rate=float(rates.mean())))
        best = pf.maximize_utility(
            SOME, pf.Variance(), risk_aversion=9, cash_rate=rates.mean(), estimates=estimates
        )
        return pf.backtest(SOME, best.recipe, window=36, every=10, cash_rate=rates)

    assert_same_until(46, test(RATES), test(changed_from(46, np.random.default_rng(0))[1]))


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("evaluate_portfolio", {"weights": {"Energy": 1.0}}),
        ("enhanced_index", {"alpha": {"Energy": 0.01}, "max_tracking_error": 0.01}),
        ("track_index", {"benchmark_weights": {"Energy": 0.7, "Durables": 0.3}}),
        ("rebalance", {"holdings": {"Energy": 1.0}, "target_weights": {"Durables": 1.0}}),
        ("minimize_risk", {"estimates": pf.Estimates(pf.GivenMean({"Energy": 0.02}))}),
    ],
)
def test_a_setting_that_carries_hindsight_is_labelled_only_when_it_is_given(model, settings):
    recipe = pf.Recipe(model, pf.Variance(), (), settings)
    assert len(recipe.hindsight) == 1
    assert replace(recipe, settings=dict.fromkeys(settings)).hindsight == ()
