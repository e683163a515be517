"""Plans for a goal, against published-method check values, closed forms and simulation."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import portfolio as pf
from portfolio.deadline import Deadline
from portfolio.solve.programs.wealth_plan.grid import Goal
from portfolio.solve.programs.wealth_plan.growth import Growth
from portfolio.solve.programs.wealth_plan.recursion import Program, Recursion
from tests.support.cases import STOCKS

CLASSES = pf.load_example("asset_classes").returns
SAVING = {"wealth": 100.0, "goal": 450.0, "periods": 12, "period_length": 12, "cash_flows": 8.0}
SPENDING = {"wealth": 100.0, "goal": 0.0, "periods": 20, "period_length": 12, "cash_flows": -9.0}


def plan_for(request, returns=CLASSES, **changes):
    return pf.wealth_plan(returns, pf.CVaR(), **{"points": 6} | request | changes)


def one_asset(mean, variance):
    return pf.Moments(pd.Series({"A": mean}), pd.DataFrame({"A": {"A": variance}}))


@pytest.mark.parametrize(
    ("flow", "best", "fixed"),
    [(0, 0.670, 0.501), (1, 0.730, 0.549), (5, 0.946, 0.909), (-5, 0.386, 0.293)],
)
def test_the_recursion_on_the_market_of_das_and_others(flow, best, fixed):
    """The market is that of Das et al. (2020). Two other methods agree on the values to 0.001."""
    means = np.array([0.0493, 0.0770, 0.0886])
    covariance = [[0.0017, -0.0017, -0.0021], [-0.0017, 0.0396, 0.0309], [-0.0021, 0.0309, 0.0392]]
    sides = np.column_stack([means, np.ones(3)])
    curvature = np.linalg.inv(sides.T @ np.linalg.solve(covariance, sides))
    variances = {m: [m, 1] @ curvature @ [m, 1] for m in np.linspace(0.0526, 0.0886, 15)}
    growths = [Growth.lognormal(m - v / 2, v**0.5) for m, v in variances.items()]
    goal, forever = Goal(100, 200, np.array([flow] * 9 + [0.0])), Deadline(None)
    recursion = Recursion(Program(goal, growths, np.ones((10, 15), bool), "probability"))
    policies = recursion.best_policy(forever), recursion.holding(recursion.best_fixed(forever))
    found = [recursion.follow(policy, forever).probability for policy in policies]
    assert found == pytest.approx([best, fixed], abs=0.002)


def test_one_lognormal_asset_has_the_closed_form_with_inflation_a_fee_and_lower_returns():
    rates = {"inflation": 0.03, "fee": 0.01, "periods_per_year": 12}
    plan = pf.wealth_plan(
        one_asset(0.008, 0.002),
        pf.Variance(),
        wealth=50,
        goal=80,
        periods=20,
        period_length=6,
        **rates,
    )
    variance = np.log(1 + 0.002 / 1.008**2)
    median = 50 * (1.008 * np.exp(-variance / 2)) ** 120 * (0.99 / 1.03) ** 10
    final = stats.lognorm((120 * variance) ** 0.5, scale=median)
    assert plan.probability == pytest.approx(final.sf(80), abs=2e-4)
    assert plan.probability_if_lower(0.02) == pytest.approx(final.sf(80 / 0.98**10), abs=2e-4)
    ranks = [0.05, 0.25, 0.5, 0.75, 0.95]
    assert plan.fan.iloc[-1, :5].tolist() == pytest.approx(final.ppf(ranks), rel=1e-3)
    own = plan.outcomes.loc["policy"]
    assert own["shortfall"] ** 2 == pytest.approx(
        final.expect(lambda w: (80 - w) ** 2, ub=80), rel=2e-3
    )
    assert own["tail_mean"] == pytest.approx(final.expect(ub=final.ppf(0.05)) / 0.05, rel=1e-3)
    assert plan.reachable_goal(0.9) == pytest.approx(final.ppf(0.1), rel=3e-3)


@pytest.mark.parametrize("objective", ["probability", "shortfall"])
def test_a_small_tree_with_a_total_loss_agrees_with_brute_force(objective):
    rows = {"Calm": [0.01, 0.05, -0.02, 0.03, 0.0], "Wild": [0.9, -1.0, 0.45, -0.2, 0.7]}
    # The probability jumps wherever a path ends, and none ends within a few cells of this goal.
    flows, goal = [-31.0, 12.0, -43.0], 64.0
    plan = pf.wealth_plan(
        pd.DataFrame(rows), pf.Variance(), wealth=100, goal=goal, periods=3, cash_flows=flows,
        points=3, objective=objective,
    )  # fmt: skip
    menus = [portfolio.returns.to_numpy() for portfolio in plan.frontier.portfolios]

    def value(period, wealth):
        if wealth < 0 or period == 3:
            unpaid = sum(-flow for flow in flows[period:] if flow < 0)
            return (
                -(max(goal + unpaid - wealth, 0) ** 2)
                if objective == "shortfall"
                else wealth >= goal
            )
        after = ([wealth * (1 + r) + flows[period] for r in menu] for menu in menus)
        return max(np.mean([value(period + 1, w) for w in each]) for each in after)

    found = -(plan.outcomes.at["policy", "shortfall"] ** 2)
    found = plan.probability if objective == "probability" else found
    assert found == pytest.approx(value(0, 100.0), rel=5e-3)


def simulate(plan, length, paths=20_000, fixed=None):
    """Follow the policy on rows drawn with replacement. Ruin leaves what went unpaid."""
    rng = np.random.default_rng(5)
    menus = np.array([each.returns for each in ([fixed] if fixed else plan.frontier.portfolios)])
    levels = plan.policy.columns.to_numpy()
    wealth, weights = np.full(paths, plan.wealth), []
    for period, flow in plan.cash_flows.items():
        nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, wealth)
        held = plan.policy.loc[period].to_numpy()[nearest] * (fixed is None)
        weights.append(plan.frontier.weights.to_numpy()[held[wealth >= 0]].mean(axis=0))
        rows = rng.integers(menus.shape[1], size=(length, paths))
        grown = wealth * (1 + menus[held, rows]).prod(axis=0) + flow
        wealth = np.where(wealth < 0, wealth + min(flow, 0), grown)
    return wealth, np.array(weights)


def assert_as_promised(outcome, final, goal):
    for promised, happened in (
        (outcome["probability"], final >= goal),
        (outcome["ruin_probability"], final < 0),
    ):
        error = np.sqrt(promised * (1 - promised) / final.size)
        assert happened.mean() == pytest.approx(promised, abs=3.5 * error + 1e-9)
    squares = (goal - final).clip(min=0) ** 2
    assert squares.mean() == pytest.approx(outcome["shortfall"] ** 2, abs=3.5 * stats.sem(squares))


@pytest.mark.parametrize("objective", ["probability", "shortfall"])
@pytest.mark.parametrize(
    ("returns", "request_"),
    [
        (CLASSES, SAVING),
        (CLASSES, SPENDING),
        (CLASSES, SAVING | {"wealth": 0.0, "goal": 30.0, "cash_flows": [25.0] * 6 + [-32.0] * 6}),
        (STOCKS.iloc[-750:, :6], {"wealth": 1e5, "goal": 1.2e5, "periods": 6, "period_length": 42}),
    ],
    ids=["saving", "spending", "both", "daily"],
)
def test_following_the_policy_reaches_the_goal_as_often_as_promised(returns, request_, objective):
    plan = plan_for(request_, returns, objective=objective)
    final, weights = simulate(plan, request_["period_length"])
    assert 0.3 < plan.probability < 0.97
    assert_as_promised(plan.outcomes.loc["policy"], final, plan.goal)
    assert np.abs(weights - plan.allocation.to_numpy()).max() < 0.015
    assert plan.portfolio_at(1, plan.wealth).weights.equals(plan.portfolio.weights)


def test_any_portfolio_held_throughout_does_as_promised():
    plan, equal = plan_for(SPENDING), pf.evaluate_portfolio(CLASSES, pf.CVaR())
    assert_as_promised(plan.outcome_of(equal), simulate(plan, 12, fixed=equal)[0], 0)
    each = [plan.outcome_of(portfolio)["probability"] for portfolio in plan.frontier.portfolios]
    assert plan.fixed_probability == pytest.approx(max(each), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_policy_beats_any_fixed_portfolio_and_more_money_never_lowers_the_odds(seed):
    rng = np.random.default_rng(seed)
    periods, wealth = int(rng.integers(1, 12)), rng.uniform(20, 200)
    flows = rng.normal(rng.choice([-8, 0, 8]), 6, periods)
    goal = max(wealth * 1.07**periods + flows.sum(), 0) * (seed % 3 > 0)
    request = {"wealth": wealth, "goal": goal, "periods": periods, "period_length": 12}
    plan = plan_for(request, cash_flows=flows)
    assert plan.probability >= plan.fixed_probability - 1e-9
    for more in 1e-3, 3:
        assert plan_for(request, cash_flows=flows + more).probability >= plan.probability - 1e-9
        richer = plan_for(request, cash_flows=flows, wealth=wealth + more)
        assert richer.probability >= plan.probability - 1e-9
    careful = plan_for(request, cash_flows=flows, objective="shortfall").outcomes["shortfall"]
    assert careful["policy"] <= min(careful["best_fixed"], *plan.outcomes["shortfall"]) + 1e-3


@pytest.mark.parametrize(("request_", "periods"), [(SAVING, None), (SPENDING, range(11, 21))])
def test_the_required_cash_flow_just_gives_the_probability(request_, periods):
    plan = plan_for(request_)
    flow, flows = plan.required_cash_flow(0.9, periods), plan.cash_flows
    for change, is_enough in (0, True), (-0.01 * abs(flow), False):
        flows.loc[[*(periods or flows.index)]] = flow + change
        assert (plan_for(request_, cash_flows=flows).probability >= 0.9) == is_enough


@pytest.mark.parametrize(
    ("request_", "cause", "sign"),
    [
        (SAVING | {"goal": 1e5}, "out of reach", 1),
        (SPENDING | {"cash_flows": -60}, "by period 2", -1),
    ],
)
def test_a_hopeless_request_gets_its_cause_and_a_cash_flow_that_works(request_, cause, sign):
    note = plan_for(request_).notes[0]
    assert cause in note
    flow = sign * float(re.search(r"of ([\d,.]+) in", note)[1].replace(",", ""))
    assert 0.8 <= plan_for(request_, cash_flows=flow).probability < 0.82


def test_questions_that_have_no_answer_name_the_cause():
    plan = plan_for(SPENDING, cash_flows=-30, periods=6)
    with pytest.raises(pf.InfeasibleError, match="runs out before them"):
        plan.required_cash_flow(0.9, [6])
    with pytest.raises(pf.InfeasibleError, match="Withdraw less"):
        plan.reachable_goal(0.9)


def test_a_glide_path_holds_and_a_sure_goal_takes_the_least_risk():
    path = [(0.4, 1.0)] * 6 + [(0.0, 0.2)] * 6
    plan = plan_for(SAVING, glide_path=path)
    assert {*plan.policy.iloc[:6].to_numpy().flat} <= {2, 3, 4, 5}
    assert {*plan.policy.iloc[6:].to_numpy().flat} == {0, 1}
    assert plan.fixed_portfolio is None
    assert plan.probability < plan_for(SAVING).probability
    sure = plan_for(SAVING, goal=0)
    assert sure.probability == pytest.approx(1)
    assert not sure.policy.to_numpy().any()


def test_the_recipe_makes_the_same_plan_under_the_limits_and_dates_give_the_year():
    limits = [pf.WeightBounds(upper=0.4), pf.CashBounds(0, 0.2)]
    options = {"limits": limits, "cash_rate": 0.003, "inflation": 0.02, "glide_path": (0, 0.8)}
    plan = plan_for(SAVING, **options)
    assert plan.allocation.max(axis=None) <= 0.4 + 1e-9
    assert plan.allocation.sum(axis=1).tolist() == pytest.approx([1] * 12)
    assert plan.portfolio.recipe.settings["periods_per_year"] == 12
    assert plan.portfolio.recipe.solve(CLASSES).weights.equals(plan.portfolio.weights)


def test_the_units_of_money_do_not_matter():
    scaled = {name: 1e7 * SAVING[name] for name in ("wealth", "goal", "cash_flows")}
    assert plan_for(SAVING, **scaled).probability == pytest.approx(plan_for(SAVING).probability)


def test_convolution_gives_every_path_s_growth():
    rows = np.array([-0.3, 0.01, 0.02, 0.25])
    logs = np.array([sum(path) for path in itertools.product(np.log1p(rows), repeat=5)])
    growth = Growth.of_rows(rows, 5)
    for power in range(1, 5):
        assert growth.probabilities @ growth.logs**power == pytest.approx(
            (logs**power).mean(), rel=1e-3
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wealth": -1}, "an amount from 0"),
        ({"goal": float("nan")}, "goal"),
        ({"wealth": 0, "cash_flows": -1}, "nothing to invest"),
        ({"cash_flows": [1, 2]}, "2 amounts, but the plan has 12"),
        ({"cash_flows": {1: 2}}, "a list"),
        ({"cash_flows": "many"}, "cash_flows"),
        ({"objective": "mean"}, "shortfall"),
        ({"inflation": 3}, "0.01 is 1%"),
        ({"glide_path": (0.8, 0.2)}, "Swap"),
        ({"glide_path": (0.41, 0.42)}, "Widen"),
        ({"glide_path": [0.1, 0.2, 0.3]}, "12 such pairs"),
        ({"fee": 0.01, "returns": CLASSES.reset_index(drop=True)}, "periods_per_year"),
    ],
)
def test_a_bad_argument_is_named_with_a_remedy(changes, message):
    with pytest.raises(pf.DataError, match=message):
        plan_for(SAVING, **changes)
