"""Every model accepts the objects that people pass in a notebook, and stores their plain form."""

import dataclasses
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.limits.declaration import DECLARATIONS
from portfolio.workspace.file.archive import write_archive
from tests.support.cases import INDUSTRIES
from tests.support.recipes import HELD, every_recipe

RETURNS = INDUSTRIES[["Energy", "Durables", "Health", "Utilities"]].iloc[-60:]
RECIPES = every_recipe(RETURNS)
#: This holds the first recipe of each model.
BY_MODEL = {recipe.model: recipe for recipe in reversed(RECIPES)}
PORTFOLIO = pf.evaluate_portfolio(RETURNS, pf.Variance(), weights=HELD)
PUBLIC_CLASSES = [kind for kind in vars(pf).values() if isinstance(kind, type)]
#: These are the changes that a model's recipe needs before it can take each argument.
NEEDS = {
    ("robust_portfolio", "weights"): {"risk_aversion": None},
    ("track_index", "holdings"): {"max_trades": 2},
    ("enhanced_index", "holdings"): {"cost": 0.002},
    ("track_index", "benchmark_weights"): {"benchmark": None},
    ("relative_portfolio", "benchmark_weights"): {"benchmark": None},
}


def models_with(*arguments):
    return [
        (model, argument)
        for model in BY_MODEL
        for argument in arguments
        if argument in inspect.signature(getattr(pf, model)).parameters
    ]


def call(recipe, returns=RETURNS, **changes):
    """Call the public function itself, as a user would."""
    function = getattr(pf, recipe.model)
    result = function(returns, recipe.measure, limits=recipe.limits, **recipe.settings | changes)
    return result.portfolio if isinstance(result, pf.Plan | pf.WealthPlan) else result


def contents(value):
    """Return nested lists that are equal only if the types and the values are."""
    if dataclasses.is_dataclass(value):
        parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, pd.Series | pd.DataFrame | dict):
        parts = [*value.items()]
    elif isinstance(value, list | tuple | np.ndarray):
        parts = value
    else:
        return value
    return [type(value), *map(contents, parts)]


def assert_same_result(found, expected):
    pd.testing.assert_series_equal(found.weights, expected.weights, check_exact=True)
    assert contents(found.recipe) == contents(expected.recipe)
    write_archive({"recipe": found.recipe}, PUBLIC_CLASSES)


def test_a_recipe_that_held_a_stand_in_would_be_noticed():
    held = [pf.Recipe("x", pf.CVaR(), (), {"weights": w}) for w in (HELD, pd.Series(HELD))]
    assert contents(held[0]) != contents(held[1])


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.model)
def test_a_history_stands_for_its_returns(recipe):
    expected = recipe.solve(RETURNS)
    assert_same_result(call(recipe, pf.History(RETURNS, 12)), expected)


@pytest.mark.parametrize("model", BY_MODEL)
@pytest.mark.parametrize(
    "part", [{"mean": pf.BayesSteinMean()}, {"covariance": pf.LedoitWolfCovariance()}], ids=min
)
def test_a_bare_estimator_stands_for_estimates(model, part):
    (estimator,), recipe = part.values(), BY_MODEL[model]
    found = call(recipe, estimates=estimator)
    assert_same_result(found, call(recipe, estimates=pf.Estimates(**part)))
    assert found.recipe.settings["estimates"] == pf.Estimates(**part)


@pytest.mark.parametrize(
    ("model", "argument"), models_with("weights", "holdings", "benchmark_weights", "target_weights")
)
def test_a_portfolio_stands_for_its_weights(model, argument):
    recipe, changes = BY_MODEL[model], NEEDS.get((model, argument), {})
    found = call(recipe, **changes, **{argument: PORTFOLIO})
    weights = PORTFOLIO.weights.to_dict()
    assert_same_result(found, call(recipe, **changes, **{argument: weights}))
    assert contents(found.recipe.settings[argument]) == contents(weights)


@pytest.mark.parametrize(
    ("model", "argument"), models_with("benchmark", "cash_rate", "risk_free_rate")
)
def test_a_dict_stands_for_a_series(model, argument):
    recipe, series = BY_MODEL[model], RETURNS["Energy"].abs() / 500
    if argument == "benchmark":
        series = RETURNS.mean(axis=1)
    elif argument == "cash_rate" and model in ("maximize_ratio", "raroc_portfolio"):
        # A portfolio of cash alone has no risk, and would leave these ratios undefined.
        recipe = dataclasses.replace(recipe, limits=(pf.CashBounds(0.0, 0.2),))
    found = call(recipe, **{argument: series.to_dict()})
    assert_same_result(found, call(recipe, **{argument: series}))


def test_an_order_list_takes_a_history_and_a_portfolio():
    account = {"cash": 5000, "prices": dict.fromkeys(RETURNS, 20.0)}
    found = pf.order_list(pf.History(RETURNS, 12), PORTFOLIO, **account)
    assert_same_result(found, pf.order_list(RETURNS, HELD, **account))


@pytest.mark.parametrize("name", sorted(DECLARATIONS.keys() & {*pf.__all__}))
def test_a_model_keeps_its_signature_and_reaches_worker_processes(name):
    function = getattr(pf, name)
    assert pickle.loads(pickle.dumps(function)) is function
    parameters = inspect.signature(function).parameters.values()
    assert not any(each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in parameters)
