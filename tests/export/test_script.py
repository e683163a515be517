"""Values that are written as Python evaluate to what they were."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.export.script import Source
from tests.support.cases import INDUSTRIES, engels_moments

RETURNS = INDUSTRIES.iloc[-36:, :4]


def evaluate(source, **names):
    return eval(source, {"pf": pf, "pd": pd, **names})


@pytest.fixture(autouse=True)
def no_repr(monkeypatch):
    """The repr of data or of a result is a summary for people, so a script must never use it."""
    for kind in pf.History, pf.Moments, pf.Portfolio, pd.Series, pd.DataFrame:
        monkeypatch.setattr(kind, "__repr__", lambda self: "<not code>")


def test_moments_are_written_with_every_digit():
    moments = engels_moments()
    copy = evaluate(Source().of(moments))
    assert copy.mean.equals(moments.mean)
    assert copy.covariance.equals(moments.covariance)


def test_a_recipe_that_holds_weights_gives_the_same_portfolio():
    current = pf.minimize_risk(RETURNS, pf.Variance())
    limits = [pf.TurnoverLimit(current.weights, 0.1)]
    best = pf.frontier_portfolio(RETURNS, pf.CVaR(0.9), position=0.8, limits=limits)
    copy = evaluate(Source().model(best.recipe, "returns"), returns=RETURNS)
    assert copy.weights.equals(best.weights)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.float64(0.1), 0.1),
        (np.array([1, 2]), [1, 2]),
        (float("inf"), float("inf")),
        (dt.date(2020, 1, 31), pd.Timestamp(2020, 1, 31)),
        ({'It\'s a "name"\n': (1, None)}, {'It\'s a "name"\n': [1, None]}),
    ],
)
def test_plain_values_evaluate_to_themselves(value, expected):
    assert evaluate(Source().of(value)) == expected
