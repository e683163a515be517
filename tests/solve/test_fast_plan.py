"""The fast route to a rebalancing plan, against its definition in cvxpy."""

import logging
from unittest import mock

import numpy as np
import pytest

import portfolio as pf
from portfolio.deadline import stoppable
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period import fast_plan, rebalancing
from portfolio.solve.programs.multi_period.second_risk import slots_of
from portfolio.solve.solution import UnverifiedError
from tests.support.cases import NINE, STOCKS, random_returns

MEASURES = [
    pf.CVaR(0.9),
    pf.MeanAbsoluteDeviation(),
    pf.CDaR(0.9),
    pf.UPDR(),
    pf.PublishedUPDR(),
    None,
]


def in_cvxpy():
    return mock.patch.object(rebalancing, "solve_fast", side_effect=UnverifiedError("it is off"))


def random_request(seed):
    """Return returns and options that mix costs, views, a cap on turnover and linear limits."""
    rng = np.random.default_rng(seed)
    size, periods = int(rng.integers(6, 15)), int(rng.integers(2, 5))
    returns = random_returns(rng, periods=int(rng.integers(40, 90)), assets=size).clip(lower=-0.5)
    names = [*returns.columns]

    def mix(concentration):
        return dict(zip(names, rng.dirichlet(np.full(size, concentration)), strict=True))

    def sometimes(value, otherwise=None):
        return value if rng.random() < 0.4 else otherwise

    holdings = mix(1.0)
    shorts = [pf.WeightBounds(-0.2, 0.6), pf.GrossExposureLimit(1.3)]
    limits = sometimes(shorts, sometimes([pf.WeightBounds(upper=0.45)], []))
    limits += sometimes([pf.GroupLimit("first", names[:3], 0.1, 0.6)], [])
    limits += sometimes([pf.TurnoverLimit(holdings, 0.5)], [])
    own = sometimes(pf.WeightBounds(upper=0.3), pf.GroupLimit("last", names[-2:], lower=0.2))
    method = pf.Rebalancing(
        periods=periods,
        period_length=sometimes(3, 1),
        scenarios=80,
        holdings=sometimes(None, holdings),
        cost=dict(zip(names, rng.uniform(0, 0.01, size), strict=True)),
        max_turnover=sometimes(None, rng.uniform(0.3, 0.5)),
        views=sometimes([{name: rng.normal(0.01, 0.02)} for name in names[:periods]], ()),
        final_weights=sometimes(dict.fromkeys(names[2:6], 0.25)),
        period_limits=sometimes({int(rng.integers(1, periods)): [own]}, {}),
    )
    return returns, {"method": method, "limits": limits, "cash_rate": sometimes(0.001)}


def both_routes(seed):
    """Return the same figures from the fast route and from cvxpy, at equal wealth and cap."""
    returns, options = random_request(seed)
    measure, method = MEASURES[seed % len(MEASURES)], options.pop("method")
    problem = Problem.checked(returns, measure or pf.Semivariance(), estimates=None, **options)
    fast, slow = (rebalancing.RebalancingPlanner(problem, method, None) for _ in range(2))
    with in_cvxpy():
        level = slow.level(sum(slow.range) / 2)
        middle = level.at_balance(0.5) if not level.is_single_point else level.least_squares
        theirs = [slow.min_risk_plan, slow.max_wealth_plan, middle, level.min_risk]
    # cvxpy stops a little inside the target and the cap, so the fast route gets what it reached.
    assert middle.wealth == pytest.approx(level.target, abs=1e-6)
    ours = [fast.min_risk_plan, fast.max_wealth_plan, fast.level(middle.wealth).at_cap(middle.risk)]
    ours.append(fast.level(min(level.min_risk.wealth, middle.wealth)).min_risk)
    assert {plan.route for plan in ours} == {fast_plan.ROUTE}
    assert {plan.route for plan in theirs} == {"cvxpy"}
    # Variance can be nearly nil with cash, and CVaR can be negative, so each is offset.
    return [
        [
            least.semivariance + fast.scale**2 / 100,
            top.wealth,
            capped.semivariance,
            safest.risk + fast.scale,
        ]
        for least, top, capped, safest in (ours, theirs)
    ]


@pytest.mark.parametrize("seed", [0, 1, 2, *range(4, 10)])
def test_the_routes_agree_under_costs_limits_and_a_second_measure(seed):
    np.testing.assert_allclose(*both_routes(seed), rtol=1e-6)


@pytest.mark.parametrize(
    "measure",
    [
        *MEASURES[:-1],
        pf.PublishedUPDR(big_m=1000),
        pf.PublishedUPDR(big_m=0, first_edge=0.01),
        pf.PublishedUPDR((0.1, 0.2, 0.3, 0.4), (0.3, 0.6), 0.7, big_m=6),
    ],
)
def test_the_slots_add_up_to_the_measure(measure):
    returns = NINE.to_numpy()
    slots = slots_of(measure, returns, 0.2)
    for weights in np.random.default_rng(0).dirichlet(np.ones(9), 5):
        value = 0.2 * slots.value(weights, slots.best_threshold(weights))
        assert value == pytest.approx(measure.value(returns @ weights))


def test_a_frontier_on_real_returns_never_falls_back(caplog):
    holdings = dict.fromkeys(STOCKS.columns[:5], 0.2)
    method = pf.Rebalancing(periods=3, period_length=21, holdings=holdings, max_turnover=0.2)
    with caplog.at_level(logging.INFO, "portfolio.solve"):
        frontier = pf.multi_period_frontier(STOCKS, pf.CVaR(), method=method)
    assert not caplog.messages
    assert {plan.portfolio.route for plan in frontier.plans} == {fast_plan.ROUTE}


def test_a_plan_that_fails_a_check_is_solved_again_in_cvxpy(caplog):
    request = {"method": pf.Rebalancing(periods=2), "limits": [pf.GroupLimit("G", ["AT&T"], 0.3)]}
    right = pf.multi_period_plan(NINE, **request)
    wrong = mock.patch.object(rebalancing, "solve_fast", return_value=np.full((2, 9), 1 / 9))
    with wrong, caplog.at_level(logging.INFO, "portfolio.solve"):
        again = pf.multi_period_plan(NINE, **request)
    assert "breaks a limit" in caplog.text
    assert again.portfolio.route == "cvxpy"
    assert again.semivariance == pytest.approx(right.semivariance, rel=1e-5)


def test_the_fast_route_heeds_the_deadline_and_a_request_to_stop():
    problem = Problem.checked(NINE, pf.Semivariance(), (), None, None)
    planner = rebalancing.RebalancingPlanner(problem, pf.Rebalancing(), None)
    with stoppable(mock.Mock(side_effect=KeyboardInterrupt)), pytest.raises(KeyboardInterrupt):
        _ = planner.max_wealth_plan
    with (
        mock.patch.object(rebalancing, "solve_in_cvxpy", side_effect=AssertionError),
        pytest.raises(pf.SolverError, match="time limit"),
    ):
        _ = planner.restarted(1e-9).max_wealth_plan
