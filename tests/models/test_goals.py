"""Goal programming."""

from itertools import combinations

import numpy as np
import pytest

import portfolio as pf
from tests.support.cases import FIXTURE, INDUSTRIES, moments_of

THREE = moments_of(np.diag([0.01, 0.02, 0.04]), [0.04, 0.08, 0.12])


def wishes(weights=(1, 1), priorities=(1, 1)):
    return [
        pf.LinearGoal("Return", "return", "at least", 0.1, weights[0], priorities[0]),
        pf.LinearGoal("Beta", {0: 0.2, 1: 0.9, 2: 1.5}, "at most", 0.8, weights[1], priorities[1]),
    ]


@pytest.mark.parametrize(
    ("asked", "weights", "met"),
    [
        ({}, [7 / 13, 0, 6 / 13], [False, True]),
        ({"weights": (3, 1)}, [0.25, 0, 0.75], [True, False]),
        ({"weights": (1, 99), "priorities": (1, 2)}, [0.25, 0, 0.75], [True, False]),
        ({"weights": (99, 1), "priorities": (2, 1)}, [7 / 13, 0, 6 / 13], [False, True]),
    ],
)
def test_the_worked_example(asked, weights, met):
    best = pf.goal_portfolio(THREE, goals=wishes(**asked))
    assert [*best.weights] == pytest.approx(weights, abs=1e-5)
    assert [*best.goals["met"]] == met
    assert best.goals.at[0, "achieved"] == pytest.approx(best.expected_return)
    assert not best.notes


def test_ties_between_goals_go_to_the_least_risk():
    """Any split from 40% to 60% misses as much in all, and 60% in the less risky asset is best."""
    goals = [pf.LinearGoal(str(asset), {asset: 1}, "at least", 0.6) for asset in (0, 2)]
    assert [*pf.goal_portfolio(THREE, goals=goals).weights] == pytest.approx(
        [0.6, 0, 0.4], abs=1e-5
    )


def test_goals_that_can_be_met_are_limits():
    goals = [
        pf.LinearGoal("Return", "return", "at least", 0.008),
        pf.LinearGoal("AB", {"A": 1, "B": -1}, "equal", 0),
    ]
    best = pf.goal_portfolio(FIXTURE, pf.CVaR(), goals=goals)
    paired = FIXTURE.assign(A=(FIXTURE["A"] + FIXTURE["B"]) / 2).drop(columns="B")
    assert best.risk == pytest.approx(
        pf.minimize_risk(paired, pf.CVaR(), target_return=0.008).risk, rel=1e-5
    )
    assert best.goals["met"].all()


def test_with_two_holdings_it_equals_enumeration():
    goals = [
        pf.LinearGoal("Return", "return", "at least", 0.011),
        pf.LinearGoal("Beta", "beta", "at most", 0.7),
    ]
    index, shares = FIXTURE.mean(axis=1), np.linspace(0, 1, 20_001)[:, None]
    values = np.array([FIXTURE.mean(), FIXTURE.apply(index.cov) / index.var()]).T
    mixes = np.vstack([shares * a + (1 - shares) * b for a, b in combinations(values, 2)])
    least = (np.maximum([1, -1] * (1 - mixes / [0.011, 0.7]), 0)).sum(axis=1).min()
    best = pf.goal_portfolio(FIXTURE, goals=goals, limits=[pf.HoldingsLimit(2)])
    assert (best.goals["miss"] / best.goals["target"]).sum() == pytest.approx(least, abs=5e-5)
    assert (best.weights > 0).sum() <= 2


@pytest.mark.parametrize("risk", [pf.Variance(), pf.CVaR()])
@pytest.mark.parametrize("priority", [1, 2])
def test_a_tie_break_buys_no_speck_of_an_asset(risk, priority):
    """Three rows bind (budget, return and cap), so the linear program's corner holds three."""
    goals = [
        pf.LinearGoal("Return", "return", "at least", 0.011, 3),
        pf.LinearGoal("Health", {"Health": 1}, "at most", 0.3),
        pf.LinearGoal("Beta", "beta", "at most", 0.8, 1, priority),
    ]
    held = ["Energy", "Health", "Utilities"]
    corner = np.linalg.solve([[1, 1, 1], INDUSTRIES[held].mean(), [0, 1, 0]], [1, 0.011, 0.3])
    weights = pf.goal_portfolio(INDUSTRIES, risk, goals=goals).weights
    assert weights[weights != 0].to_dict() == pytest.approx(dict(zip(held, corner, strict=True)))
