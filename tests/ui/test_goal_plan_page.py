"""The goal plan on the multi_period page, run headless."""

import re
from unittest import mock

import numpy as np
import pytest

import portfolio as pf
from portfolio.figures import wealth_plan as figures
from portfolio.ui.screens.multi_period.goal import outcomes, request
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    downloaded,
    finished,
    follow,
    go,
    open_directly,
    run,
    table,
    words,
)
from tests.support.cases import engels_moments

CLASSES = pf.load_example("asset_classes").returns
RATES = {"period_length": 12, "inflation": 0.025, "fee": 0.005}
SAVER = {"wealth_save_saving": 8000, "wealth_save_goal": 500_000, "wealth_save_saving_years": 8}


def page(example="asset_classes", **state):
    workspace = Workspace(Dataset.of_example(example))
    workspace.load_example(example)
    return open_directly("multi_period", workspace=workspace, **state)


def odds(app):
    """The large figures in percent: the plan's, the best fixed portfolio's and the holdings'."""
    return [int(re.search(r"\d+", each.value)[0]) for each in app.metric if "%" in each.value]


def apply(app, key):
    app.button(key=f"apply_{key}").click()
    return run(app)


@pytest.mark.parametrize(
    ("example", "preset", "capital"),
    [
        ("industries", "save", 100_000),
        ("industries", "spend", 3_000),
        ("asset_classes", "save", 100_000),
        ("asset_classes", "both", 100_000),
        ("stocks", "save", 7_654_321_000),
    ],
)
def test_it_opens_on_odds_that_show_the_point(example, preset, capital):
    app = page(example, wealth_preset=preset, capital=capital)
    plan, fixed, held = odds(app)
    assert 65 <= plan <= 85
    assert held < fixed <= plan - 2
    assert "Run" not in [button.label for button in app.button]


def test_the_controls_reach_the_library_and_the_account_is_what_i_have():
    state = {"wealth_preset": "both", "wealth_both_saving": 9000, "wealth_both_saving_years": 4}
    state |= {"wealth_both_spending": 60_000, "wealth_both_spending_years": 5}
    state |= {"wealth_both_goal": 50_000, "wealth_inflation": 3.0, "wealth_fee": 1.0, "cap": 60.0}
    state |= {"wealth_measure": measure_id(pf.UPDR), "wealth_objective": "shortfall"}
    app = page(wealth_boldest_last=20, **state)
    asked = {"wealth": 250_000, "goal": 50_000, "periods": 9, "period_length": 12, "fee": 0.01}
    asked |= {"cash_flows": [9000] * 4 + [-60_000] * 5, "inflation": 0.03}
    asked |= {"glide_path": [(0, 1 - year / 10) for year in range(9)]}
    plan, bold = (
        pf.wealth_plan(CLASSES, pf.UPDR(), objective=o, limits=[pf.WeightBounds(0, 0.6)], **asked)
        for o in ("shortfall", "probability")
    )
    weights = app.session_state["workspace"].held.weights
    held = plan.outcome_of(
        pf.evaluate_portfolio(
            CLASSES,
            pf.UPDR(),
            weights=weights,
            cash_rate=app.session_state["workspace"].period_rate,
        )
    )
    expected = plan.probability, plan.fixed_probability, held["probability"]
    assert odds(app) == [round(100 * each) for each in expected]
    assert table(app, "Strategy")["Mean of the worst 5%"].iloc[:2].tolist() == pytest.approx(
        [each.outcomes.at["policy", "tail_mean"] for each in (plan, bold)], abs=1
    )
    assert f"two points lower they are {plan.probability_if_lower(0.02):.0%}" in words(app)
    assert "wealth_today" not in [field.key for field in app.number_input]
    assert_same(chosen(app), plan.portfolio)


def test_more_capital_raises_the_odds_since_the_goal_then_stays():
    app = page("markowitz")
    before, goal = odds(app)[0], app.slider(key="wealth_slider_wealth_save_goal").value
    change(app, "number_input", "wealth_today", 200_000)
    assert app.session_state["workspace"].capital == 200_000
    assert app.number_input(key="wealth_field_wealth_save_goal").value == goal
    assert odds(app)[0] > before + 5


def test_a_move_draws_the_odds_after_one_plan_and_a_redraw_solves_none():
    app, calls = page(**SAVER), mock.Mock()
    with (
        mock.patch.object(
            request.Request, "allowed", autospec=True, side_effect=request.Request.allowed
        ) as solves,
        mock.patch.object(outcomes, "draw_odds", wraps=outcomes.draw_odds) as draws,
    ):
        calls.attach_mock(solves, "solve")
        calls.attach_mock(draws, "draw")
        run(change(app, "slider", "wealth_slider_wealth_save_saving", 9000))
    assert [call[0] for call in calls.mock_calls] == ["solve", "draw", "solve", "draw"]


@pytest.mark.parametrize("role", ["saving", "goal"])
def test_one_click_gives_the_wanted_odds(role):
    app = page(wealth_tab="What it would take", wealth_wanted=85.0, **SAVER)
    assert odds(app)[0] < 84
    assert odds(apply(app, f"wanted_{role}"))[0] == 85


@pytest.mark.parametrize(
    ("state", "sentence", "role"),
    [
        (SAVER | {"wealth_save_goal": 9_000_000}, "$9,000,000 by the end of year 8 is out", "goal"),
        (
            {"wealth_preset": "spend", "wealth_spend_spending": 110_000},
            "Taking $110,000 a year uses up the money, most likely by year 3 of 30",
            "spending",
        ),
    ],
)
def test_a_hopeless_request_gets_a_sentence_and_the_nearest_that_works(state, sentence, role):
    app = page(**state)
    assert sentence in app.warning[0].value.replace("\\", "")
    assert "Under 1%" in [each.value for each in app.metric]
    assert "Keep this portfolio" not in [button.label for button in app.button]
    assert odds(apply(app, f"nearest_{role}"))[0] == 90
    assert not app.warning


def test_saving_for_longer_is_offered_at_the_fewest_years_that_work():
    app = apply(page(**SAVER | {"wealth_tab": "What it would take"}), "wanted_years")
    years = app.slider(key="wealth_save_saving_years")
    assert odds(app)[0] >= 90
    assert odds(change(app, "slider", years.key, years.value - 1))[0] <= 90


def test_odds_that_are_nearly_certain_are_not_called_certain():
    app = page(**SAVER | {"wealth_save_goal": 100_000})
    assert set(table(app, "Strategy")["Odds"]) == {"over 99%"}


def test_means_and_covariances_are_enough():
    moments = engels_moments("yearly")
    state = {"wealth_preset": "spend", "wealth_tab": "Chance of running out"}
    app = open_directly("multi_period", Dataset("Given", moments), **state)
    flow = -app.slider(key="wealth_slider_wealth_spend_spending").value
    asked = RATES | {"period_length": 1, "periods_per_year": 1, "cash_flows": flow}
    plan = pf.wealth_plan(moments, pf.Variance(), wealth=100_000, goal=0, periods=30, **asked)
    assert odds(app)[0] == round(100 * plan.probability)
    assert "has run out" in app.get("plotly_chart")[-1].proto.spec


def test_a_client_sees_only_the_goal_the_odds_the_fan_and_the_holdings():
    app = page(presenting=True, plan_model="Rebalancing plan", **SAVER)
    assert odds(app) == odds(page(**SAVER))
    assert (len(app.main.slider), len(app.get("plotly_chart"))) == (3, 2)
    assert not app.tabs
    assert not app.dataframe


def test_the_kept_portfolio_is_saved_solved_again_backtested_and_reported():
    history = pf.History(CLASSES[-90:], 12)
    earlier = Dataset("Mine", pf.History(CLASSES[-90:-6], 12))
    state = {"wealth_save_saving": 3000, "wealth_save_goal": 130_000, "wealth_save_saving_years": 4}
    app = open_directly("multi_period", earlier, tested_every_month="year", **state)
    kept, name = chosen(app), "Plan for $130,000 in 4 years"

    def expected(returns):
        asked = {"wealth": 100_000, "goal": 130_000, "periods": 4, "cash_flows": 3000}
        return pf.wealth_plan(returns, pf.CVaR(), **asked, **RATES).portfolio

    saved = SavedWorkspace.from_bytes(downloaded(app, "Save the workspace"))
    assert (saved.notes, saved.settings["wealth_save_goal"]) == ((), 130_000)
    assert_same(saved.portfolios[name], expected(CLASSES[-90:-6]))
    assert_same(saved.update(history).portfolios[name], expected(history.returns))
    for route in "backtest", "report":
        assert not finished(go(app, route)).error
        assert any(
            "130,000 in 4 years" in chart.proto.spec for chart in app.get("plotly_chart")
        ) or name in words(app)
    asked = {"wealth": 100_000, "goal": 130_000, "periods": 4, "cash_flows": 3000}
    promised = pf.wealth_plan(CLASSES[-90:-6], pf.CVaR(), **asked, **RATES).probability
    assert f"adds $12,000 in all. The odds of ending with $130,000 are {promised:.0%}" in words(app)
    assert kept.recipe.model == "wealth_plan"


@pytest.mark.parametrize(
    ("link", "method"),
    [
        ({"example": "markowitz"}, "Goal plan"),
        ({"wealth_preset": "spend", "plan_level": "20"}, "Goal plan"),
        ({"example": "markowitz", "plan_level": "20"}, "Rebalancing plan"),
        ({"example": "markowitz", "plan_model": "Rebalancing plan"}, "Rebalancing plan"),
        ({"example": "markowitz", "plan_model": "Adaptive tree"}, "Adaptive tree"),
    ],
)
def test_a_link_opens_the_method_that_it_meant_from_cash_and_with_no_cap(link, method):
    app = finished(follow("multi_period", link))
    assert app.session_state["plan_model"] == method
    if method != "Goal plan":
        solved = chosen(app).recipe.settings["method"]
        assert (solved.holdings, getattr(solved, "max_turnover", None)) == (None, None)


def test_the_map_shows_the_portfolio_that_the_plan_holds_at_each_place():
    asked = {"wealth": 100, "goal": 200, "periods": 6, "cash_flows": 5}
    plan = pf.wealth_plan(CLASSES, pf.Variance(), **asked, **RATES)
    cells = figures.policy_figure(plan, "EUR").data[0]
    middles = np.sqrt(cells.y[1:] * cells.y[:-1])
    held = [
        [plan.portfolio_at(year, wealth).recipe.settings["position"] for year in range(1, 7)]
        for wealth in middles
    ]
    assert np.mean(np.isclose(cells.z, held)) > 0.95
    assert cells.y[0] < plan.fan["p5"].min() < plan.fan["p95"].max() < cells.y[-1]
