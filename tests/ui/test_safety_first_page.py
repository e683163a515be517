"""The Safety first page, and its measures and baselines on the Frontier page, run headless."""

import json

import numpy as np
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    open_directly,
    open_page,
    press,
    run,
    table,
    words,
)
from tests.support.cases import INDUSTRIES, engels_moments

EXAMPLE = pf.load_example()
VAR = pf.EllipticalVaR(0.975, pf.StudentTail(6))
COST = 1 - 0.9 ** (1 / 12)


@pytest.mark.parametrize(
    ("rule", "model", "settings"),
    [
        ("Telser", pf.telser_portfolio, {"max_loss": 0.065}),
        ("Roy", pf.roy_portfolio, {"floor": -0.065}),
        ("Kataoka", pf.kataoka_portfolio, {}),
        ("EVA", pf.eva_portfolio, {"max_loss": 0.065, "cost_of_capital": COST}),
        ("RAROC", pf.raroc_portfolio, {"max_loss": 0.065}),
        ("Benchmark", pf.beat_benchmark, {"benchmark": EXAMPLE.benchmark}),
    ],
)
def test_each_rule_gives_the_library_s_portfolio_under_the_sidebar_s_cap(rule, model, settings):
    app = open_directly("safety_first", safety_rule=rule, safety_loss=6.5, cap=35.0)
    expected = model(INDUSTRIES, VAR, limits=[pf.WeightBounds(0, 0.35)], **settings)
    assert_same(chosen(app), expected)


def test_a_penalty_is_explained_and_checked_by_simulation():
    app = open_directly("safety_first", safety_rule="Disutility", safety_penalty="Exponential")
    assert "undefined" in app.error[0].value.lower()
    change(app, "selectbox", "safety_tail", "Normal")
    measure, penalty = pf.EllipticalCVaR(0.975, pf.NormalTail()), pf.ExponentialDisutility(10)
    assert "with a standard error of" in words(app)
    assert_same(chosen(app), pf.disutility_portfolio(INDUSTRIES, measure, disutility=penalty))


def test_an_infeasible_limit_keeps_the_chart_and_offers_the_least_loss():
    app = open_directly("safety_first", safety_loss=2.0)
    assert "infeasible" in app.error[0].value
    assert len(app.get("plotly_chart")) == 1
    assert app.number_input(key="safety_loss").value == 2
    press(app, next(button.label for button in app.button if "Allow a loss" in button.label))
    assert not app.error
    assert chosen(app).risk == pytest.approx(pf.minimize_risk(INDUSTRIES, VAR).risk, abs=1e-5)


def test_an_unbounded_rule_says_so():
    state = {"safety_unlimited": True, "safety_horizon": 600, "safety_confidence": 60.0}
    assert "unbounded" in open_directly("safety_first", **state).error[0].value


def test_further_limits_and_trading_costs_reach_the_model():
    state = {"safety_loss": 7.0, "safety_loss_2": 8.5, "safety_cost": 0.1, "safety_held": 12}
    further = pf.RiskLimit(pf.EllipticalVaR(0.99, pf.StudentTail(6)), 0.085)
    trading = {"holdings": dict.fromkeys(INDUSTRIES, 1 / 12), "cost": 0.001, "holding_periods": 12}
    expected = pf.telser_portfolio(INDUSTRIES, VAR, max_loss=0.07, limits=[further], **trading)
    assert_same(chosen(open_directly("safety_first", **state)), expected)


def test_the_tails_stand_side_by_side_with_their_textbook_multipliers():
    found = table(open_directly("safety_first", safety_first_tab="Tails"), "Tail")["q"]
    laplace, logistic = np.log(20) / 2**0.5, np.log(39) * 3**0.5 / np.pi
    assert found[:4].tolist() == pytest.approx([1.95996, 1.99789, laplace, logistic], abs=1e-5)
    assert len(found) == 5


@pytest.mark.parametrize("page", ["safety_first", "robust", "compare", "backtest"])
def test_means_and_covariances_give_a_result_or_a_remedy(page):
    app = open_page(page, workspace=Workspace(Dataset("Moments", engels_moments())))
    if page in ("safety_first", "compare"):
        assert app.get("plotly_chart")
        assert not app.error
    else:
        assert "history" in app.error[0].value


def test_the_frontier_page_offers_the_baselines_a_cloud_and_the_closed_forms():
    state = {"frontier_way": "Risk parity", "with_cloud": True, "measure": "Variance"}
    app = open_page("frontier", frontier_tab="Unlimited short sales", **state)
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert "Random portfolios" in {trace["name"] for trace in traces}
    least = np.linalg.solve(INDUSTRIES.cov(), np.ones(12))
    shown = table(app, " ")["Least variance"][INDUSTRIES.columns]
    assert shown.tolist() == pytest.approx(100 * least / least.sum())
    for sweep in app.selectbox(key="closed_sweep").options:
        app.selectbox(key="closed_sweep").set_value(sweep)
        app.checkbox(key="closed_limited").set_value(sweep == "Cash rate")
        assert len(finished(run(app)).get("plotly_chart")) == 4
    weights = chosen(app).weights
    assert np.ptp(weights * (INDUSTRIES.cov() @ weights)) < 1e-10
