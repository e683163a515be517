"""A benchmark is measured under the portfolio's estimates, and an idle estimate says so."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.risk import MEASURES, covariance_measures
from portfolio.risk.base import MomentMeasure
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.estimation import LEDOIT_WOLF, STEIN, Estimation
from portfolio.workspace.state import Workspace
from tests.support.app_driver import finished, open_directly, table
from tests.support.cases import INDUSTRIES, ROOT
from tests.support.recipes import every_recipe

RETURNS = INDUSTRIES.iloc[-60:, :4]
MIX = pd.Series([0.4, 0.3, 0.2, 0.1], RETURNS.columns)
INDEX = (RETURNS @ MIX).rename("Index")
MEANS = [pf.BayesSteinMean(), pf.ExponentialMean(12), pf.GivenMean({"Energy": 0.03})]
MEANS += [pf.ImpliedMean(0.004)]
COVARIANCES = [pf.LedoitWolfCovariance(), pf.ExponentialCovariance(12)]
COVARIANCES += [pf.SingleIndexCovariance(INDEX), pf.PrincipalComponentCovariance(1)]
ESTIMATES = [pf.Estimates(*pair) for pair in zip(MEANS, COVARIANCES, strict=True)]


@pytest.mark.parametrize("estimates", ESTIMATES)
def test_a_portfolio_that_is_the_index_neither_trails_nor_strays_from_it(estimates):
    held = [pf.WeightBounds(MIX, MIX)]
    fund = pf.track_index(RETURNS, benchmark=INDEX, limits=held, estimates=estimates)
    assert [fund.active_return, fund.tracking_error, fund.beta] == pytest.approx(
        [0, 0, 1], abs=1e-7
    )


@pytest.mark.parametrize("measure", [pf.Variance(), pf.CVaR(0.9), pf.NormalVaR()])
@pytest.mark.parametrize("estimates", ESTIMATES)
def test_beating_the_benchmark_matches_the_risk_of_its_own_mix(estimates, measure):
    mix = pf.evaluate_portfolio(RETURNS, measure, weights=MIX, estimates=estimates)
    expected = pf.maximize_return(RETURNS, measure, max_risk=mix.risk, estimates=estimates)
    best = pf.beat_benchmark(RETURNS, measure, benchmark=INDEX, estimates=estimates)
    assert best.expected_return == pytest.approx(expected.expected_return, rel=1e-6)


@pytest.mark.parametrize("covariance", COVARIANCES)
def test_implied_means_make_the_benchmark_best_under_the_covariance_in_use(covariance):
    estimates = pf.Estimates(pf.ImpliedMean(0.004, MIX), covariance)
    best = pf.maximize_ratio(RETURNS, pf.Variance(), estimates=estimates)
    np.testing.assert_allclose(best.weights, MIX, atol=1e-5)


#: Settings that bind, since no estimate moves an answer that sits in a corner.
BINDING = {
    "minimize_risk": {"target_return": 0.00374},
    "maximize_return": {"max_risk": 0.04},
    "telser_portfolio": {"max_loss": 0.03},
    "beat_benchmark": {"benchmark": INDEX},
    "robust_portfolio": {"uncertainty": pf.IntervalBox(30), "risk_aversion": 9},
}
RECIPES = [
    replace(recipe, settings=recipe.settings | BINDING.get(recipe.model, {}))
    for recipe in every_recipe(RETURNS)
    if not ("estimates" in recipe.settings or recipe.limits or recipe.model == "evaluate_portfolio")
]
CHANGES = {
    "mean": pf.Estimates(pf.GivenMean({"Energy": 0.03})),
    "covariance": pf.Estimates(covariance=pf.ExponentialCovariance(9)),
}


@pytest.mark.parametrize("changed", CHANGES)
@pytest.mark.parametrize("recipe", RECIPES, ids=[recipe.model for recipe in RECIPES])
def test_an_estimate_moves_the_answer_or_a_note_says_that_it_does_not(recipe, changed):
    settings = recipe.settings | {"estimates": CHANGES[changed]}
    plain = recipe.solve(RETURNS)
    other = pf.Recipe(recipe.model, recipe.measure, (), settings).solve(RETURNS)
    moved = (plain.weights - other.weights).abs().max() > 1e-4
    is_said = any(changed in note and "no effect" in note for note in other.notes)
    assert moved != is_said, other.notes


def test_the_sentence_on_the_covariance_names_the_measures_that_it_moves():
    def risk(kind, estimates):
        return pf.evaluate_portfolio(RETURNS, kind(), estimates=estimates).risk

    moved = [kind for kind in MEASURES if risk(kind, None) != risk(kind, CHANGES["covariance"])]
    assert moved == [kind for kind in MEASURES if issubclass(kind, MomentMeasure)]
    assert all(kind.name in covariance_measures() for kind in moved if kind is not pf.Variance)
    manual = " ".join((ROOT / "docs" / "estimates.md").read_text(encoding="utf-8").split())
    assert f"The covariance is used by {covariance_measures()}." in manual


def compared(tab, **state):
    history = pf.History(RETURNS.assign(Index=INDEX), 12).designate(benchmark="Index")
    workspace = Workspace(Dataset("Four", history), estimation=Estimation(STEIN, LEDOIT_WOLF))
    workspace.by_page["typed_portfolio"] = MIX.to_dict()
    return finished(open_directly("compare", workspace=workspace, compare_tab=tab, **state))


def test_on_the_page_the_index_never_falls_short_of_itself():
    app = compared("Risks", compared_target="The benchmark")
    shortfalls = app.main.dataframe[-1].value.set_index("Measure")["Typed in"]
    assert shortfalls["Mean shortfall"] == pytest.approx(0, abs=1e-9)


def test_on_the_page_a_tracking_error_is_under_the_same_covariance_as_the_draws():
    app = compared("Against chance", chance_figure="Tracking error a year")
    covariance = pf.Estimates(covariance=pf.LedoitWolfCovariance()).moments(RETURNS).covariance
    bets = 0.25 - MIX
    shown = table(app, "Portfolio")["Tracking error a year"]
    assert shown["Equal weights"] == pytest.approx(100 * (12 * bets @ covariance @ bets) ** 0.5)
