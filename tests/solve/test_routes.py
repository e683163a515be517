"""The fast routes against the cvxpy definitions, and the checks that stand between them."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.routes.fast.engine import EngineResult
from portfolio.solve.routes.fast.lp_engine import LPEngine
from portfolio.solve.routes.fast.qp_engine import QPEngine
from tests.support.cases import (
    FAST_MEASURES,
    INDUSTRIES,
    SHAPES,
    STOCKS,
    random_limits,
    random_returns,
)

FAST = ("quadratic", "dual simplex")


def problem(shape, number):
    rng = np.random.default_rng([SHAPES.index(shape), number])
    returns = random_returns(rng, shape)
    return returns, FAST_MEASURES[number], random_limits(rng, returns)


@pytest.mark.parametrize("number", range(len(FAST_MEASURES)))
@pytest.mark.parametrize("shape", SHAPES)
def test_fast_and_cvxpy_frontiers_agree(shape, number, through_cvxpy):
    returns, measure, options = problem(shape, number)
    unit = returns.to_numpy().std() ** (2 if measure.squared else 1)
    frontier = pf.efficient_frontier(returns, measure, points=4, **options)
    assert (np.diff(frontier.risk) > 0).all()
    for fast in frontier.portfolios:
        target = fast.expected_return if fast is not frontier.portfolios[0] else None
        with through_cvxpy():
            slow = pf.minimize_risk(returns, measure, target_return=target, **options)
        assert fast.route in FAST
        assert slow.route.startswith("cvxpy")
        assert fast.risk == pytest.approx(slow.risk, rel=1e-6, abs=1e-8 * unit)
        assert fast.weights.sum() + fast.cash == pytest.approx(1, abs=1e-9)
        assert "broken" not in {*fast.limit_table["state"]}


@pytest.mark.parametrize("number", range(len(FAST_MEASURES)))
@pytest.mark.parametrize("shape", ["plain", "tied means"])
def test_fast_and_cvxpy_agree_on_the_other_objectives(shape, number, through_cvxpy):
    returns, measure, options = problem(shape, number)
    options["cash_rate"] = None
    scale = returns.to_numpy().std()
    aversion = 0.2 / (scale if measure.squared else 1)
    cap = pf.frontier_portfolio(returns, measure, position=0.6, **options).risk

    def objectives():
        max_utility = pf.maximize_utility(returns, measure, risk_aversion=aversion, **options)
        capped = pf.maximize_return(returns, measure, max_risk=cap, **options)
        best = pf.maximize_ratio(returns, measure, risk_free_rate=-0.2 * scale, **options)
        values = [
            (max_utility.expected_return - aversion / 2 * max_utility.risk) / scale,
            capped.expected_return / scale,
            (best.expected_return + 0.2 * scale) / measure.root(best.risk),
        ]
        return values, {max_utility.route, capped.route, best.route}

    fast, routes = objectives()
    with through_cvxpy():
        slow, _ = objectives()
    assert routes <= {*FAST}
    assert fast == pytest.approx(slow, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("measure", FAST_MEASURES, ids=repr)
@pytest.mark.parametrize("returns", [INDUSTRIES, STOCKS], ids=["monthly", "daily"])
def test_ordinary_problems_do_not_fall_back(returns, measure):
    names = returns.columns
    limited = [
        pf.WeightBounds(-0.1, 0.3),
        pf.GrossExposureLimit(1.4),
        pf.GroupLimit("First", names[:5], 0.2, 0.4),
        pf.TurnoverLimit(dict.fromkeys(names, 1 / len(names)), 0.5),
    ]
    for options in {}, {"limits": limited}, {"cash_rate": 1e-4}:
        frontier = pf.efficient_frontier(returns, measure, points=12, **options)
        assert len(frontier) == 12
        assert all(p.route in FAST and p.gap < 2e-7 for p in frontier.portfolios)


@pytest.mark.parametrize("engine", [QPEngine, LPEngine])
@pytest.mark.parametrize("fault", ["not optimal", "over budget", "not numbers"])
def test_a_wrong_fast_solution_is_caught_and_solved_again(engine, fault):
    measure = pf.Semivariance() if engine is QPEngine else pf.CVaR()
    right, solve = pf.minimize_risk(INDUSTRIES, measure), engine.solve

    def spoiled(self, target):
        point, bound, slope = solve(self, target)
        point = point.copy()
        if fault == "not optimal":
            point[:12] = 0.99 * point[:12] + 0.01 / 12
        return EngineResult(
            point * {"over budget": 1.001, "not numbers": np.nan}.get(fault, 1), bound, slope
        )

    with mock.patch.object(engine, "solve", spoiled):
        mended = pf.minimize_risk(INDUSTRIES, measure)
    assert mended.route.startswith("cvxpy")
    assert mended.risk == pytest.approx(right.risk, rel=1e-6)


def test_the_shortfall_iteration_does_not_cycle():
    """From equal weights the bare iteration cycles on these rows."""
    rows = [(3, 6, -5), (5, 4, -3), (-8, 5, 2), (0, -2, 1), (-1, -2, 1), (7, 3, 6), (-8, 5, -3)]
    best = pf.minimize_risk(
        pd.DataFrame(rows), pf.Shortfall(order=2), limits=[pf.WeightBounds(None)]
    )
    assert best.route in FAST
    assert best.risk == pytest.approx(0.02712, abs=5e-6)
    np.testing.assert_allclose(best.weights, [0.0530, 0.4038, 0.5432], atol=5e-5)


def test_one_failed_point_does_not_lose_the_frontier():
    at_position = Optimiser.at_position

    def failing(self, position):
        if position == 0.5:
            raise pf.SolverError("It stalled.")
        return at_position(self, position)

    with mock.patch.object(Optimiser, "at_position", failing):
        frontier = pf.efficient_frontier(INDUSTRIES, pf.CVaR(), points=5)
    assert frontier.position.tolist() == [0, 0.25, 0.75, 1]
    assert frontier.notes == ("1 of the 5 points is missing. It stalled.",)


def test_a_convex_solve_that_runs_out_of_time_says_so():
    with pytest.raises(pf.SolverError, match="time limit of 1e-09 seconds"):
        pf.minimize_risk(STOCKS, pf.CDaR(), time_limit=1e-9)
