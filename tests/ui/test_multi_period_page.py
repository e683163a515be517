"""The multi_period page's three methods that trace a frontier of plans, run headless."""

from unittest import mock

import pandas as pd
import pytest

import portfolio as pf
from portfolio.solve.programs.multi_period.rebalancing import RebalancingPlanner
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages import multi_period as settings
from tests.support.app_driver import (
    change,
    chosen,
    downloaded,
    finished,
    go,
    open_directly,
    run,
    words,
)
from tests.support.cases import INDUSTRIES, NINE

EQUAL = dict.fromkeys(INDUSTRIES, 1 / 12)


def page(returns=None, **state):
    state = {"plan_model": settings.REBALANCING} | state
    return finished(open_directly("multi_period", returns, **state))


def test_a_slider_move_solves_one_plan_and_a_redraw_none():
    app, settle = page(), RebalancingPlanner._settle
    with mock.patch.object(RebalancingPlanner, "_settle", autospec=True, side_effect=settle) as spy:
        change(app, "slider", "plan_level", 73)
        change(app, "slider", "plan_level", 80)
        change(app, "number_input", "capital", 5000)
    assert spy.call_count == 1
    assert "expected to turn $5,000 into" in words(app)


def test_the_controls_reach_the_library_in_its_units():
    state = {
        "plan_start": settings.EQUAL_WEIGHTS,
        "plan_cost": 0.5,
        "plan_turnover": 15.0,
        "cap": 30.0,
    }
    app = page(**state, plan_period_month="half-year", plan_level_mean=12.8)
    views = app.session_state["workspace"].by_page["Views_half-year"]
    views["Half-year 2"]["Energy"] = 0.08
    method = pf.Rebalancing(
        period_length=6,
        scenarios=10_000,
        holdings=EQUAL,
        cost=0.005,
        max_turnover=0.15,
        views=[{}, {"Energy": 0.08}],
    )
    limits = [pf.WeightBounds(upper=0.3)]
    plan = pf.multi_period_plan(INDUSTRIES, method=method, target_wealth=1.128**2, limits=limits)
    pd.testing.assert_series_equal(chosen(run(app)).weights, plan.portfolio.weights, atol=1e-4)
    assert "into $127,238, a compound return of 12.8% a year" in words(app)


def test_it_opens_on_a_capped_move_whose_first_trade_hardly_depends_on_the_seed():
    app = page()
    first = chosen(app)
    plan = pf.multi_period_plan(INDUSTRIES, **first.recipe.settings)
    assert first.recipe.start_weights == pytest.approx(EQUAL)
    assert plan.table["turnover"].tolist() == pytest.approx([0.1] * 4, abs=1e-3)
    for cap in 10.0, None:
        change(app, "number_input", "plan_turnover", cap)
        one, *others = (
            chosen(finished(change(app, "number_input", "plan_seed", n))) for n in range(3)
        )
        assert 0 < max(map(one.turnover_from, others)) < 0.05


def test_the_opening_cap_leaves_room_to_meet_the_limits():
    """Selling three twelfths of the money takes 25% turnover."""
    app = page(holdings_banned=[*INDUSTRIES.columns[:3]], plan_period_month="month")
    assert app.number_input(key="plan_turnover").value == 30
    assert not app.error


def test_a_plan_ends_at_a_kept_portfolio_within_the_limits_of_each_period():
    app = open_directly("frontier", NINE, plan_model=settings.REBALANCING, plan_turnover=40.0)
    final, workspace = chosen(app), app.session_state["workspace"]
    workspace.by_page["plan_limits"] = {"Largest weight": {2: 0.2, 9: 0.01}}
    app.session_state["plan_period_month"] = "month"
    app = finished(go(app, "multi_period"))
    finished(change(app, "selectbox", "plan_final", f"Kept: {workspace.kept[0].name}"))
    weights = pf.multi_period_plan(NINE, **chosen(app).recipe.settings).weights
    assert weights.loc[2].max() == pytest.approx(0.2, abs=1e-6)
    assert weights.loc[4].tolist() == pytest.approx(final.weights.tolist(), abs=1e-6)
    saved = SavedWorkspace.from_bytes(downloaded(app, "Save the workspace"))
    assert saved.workspace.by_page["plan_limits"]["Largest weight"][2] == 0.2


def test_a_target_out_of_reach_names_the_turnover_and_keeps_the_frontier():
    app = page(plan_start=settings.EQUAL_WEIGHTS, plan_turnover=0.0, plan_level_mean=30.0)
    most = ((1 + INDUSTRIES.mean()) ** 12).mean() - 1
    assert "With 0% turnover a quarter, the most" in app.error[0].value
    assert f"over 4 quarters is {int(1e4 * most) / 100}% a year" in app.error[0].value
    assert len(app.get("plotly_chart")) == 1
    assert app.number_input(key="plan_level_mean").value == 30


@pytest.mark.parametrize(
    ("model", "periods", "remedy"),
    [
        (settings.REBALANCING, 37, "Make each period longer"),
        (settings.TREE, 5, "Use fewer, longer periods"),
        (settings.TREE, 4, "past the limit of 320,000. Use fewer assets"),
    ],
)
def test_a_horizon_past_its_limit_gets_a_remedy_and_stays_as_typed(model, periods, remedy):
    app = change(page(plan_model=model), "number_input", f"plan_periods_{model}", periods)
    assert remedy in app.error[0].value
    assert app.number_input(key=f"plan_periods_{model}").value == periods


@pytest.mark.parametrize("model", [settings.REBALANCING, settings.TREE, settings.PUBLISHED])
def test_every_tab_with_a_second_measure_cash_and_short_sales(model):
    state = {"plan_measure": measure_id(pf.CVaR), "hold_cash": True, "shorts": True}
    state |= {
        f"plan_periods_{model}": 2,
        "plan_period_month": "month",
        "plan_start": settings.EQUAL_WEIGHTS,
    }
    app = page(NINE.iloc[:, 3:7] / 4, plan_model=model, **state)
    for label in [tab.label for tab in app.tabs]:
        app.session_state["multi_period_tab"] = label
        opened = next(tab for tab in finished(run(app)).tabs if tab.label == label)
        assert not app.error
        assert opened.get("plotly_chart") or opened.dataframe
    cap = next(field for field in app.number_input if field.label == "Cap, %")
    assert "Raise the cap" in finished(change(app, "number_input", cap.key, -50.0)).error[0].value


def test_the_published_example_gives_the_top_row_of_table_7_4_and_leaves_the_data_alone():
    state = {"thesis_example": True, "plan_measure": pf.PublishedUPDR.title, "plan_level": 100}
    app = page(plan_model=settings.PUBLISHED, cap=20.0, **state)
    assert "into $292,719" in words(app)
    assert "Published UPDR, 95%: 83.8%" in words(app)
    assert "treated as certain" in words(app)
    assert app.session_state["workspace"].data.example == "industries"


def test_a_limit_that_a_model_cannot_keep_is_named():
    app = page(
        plan_model=settings.PUBLISHED,
        turnover=10.0,
        capped=measure_id(pf.CVaR),
        early=settings.SEASONAL_MEAN,
    )
    assert "cap of 10% on turnover, so that limit is not applied here" in app.warning[0].value
    assert not app.error


def test_todays_portfolio_can_be_swept():
    app = page(NINE, plan_period_month="month", shifts=11)
    assert "of the money moves" in words(finished(go(app, "sensitivity")))


@pytest.mark.parametrize(
    ("model", "measure", "key"),
    [
        ("Rebalancing plan", "CVaR (average tail loss)", "plan_balance_('CVaR', 'Rebalancing')"),
        ("Adaptive tree", "UPDR, convex", "plan_balance_('convex UPDR', 'ScenarioTree')"),
        (
            "Thesis",
            "Mean absolute deviation",
            "plan_balance_('absolute deviation', 'PublishedModel')",
        ),
    ],
)
def test_a_typed_cap_applies_and_is_saved_under_its_released_id(model, measure, key):
    state = {"plan_model": model, "plan_measure": measure, f"plan_periods_{model}": 1, key: -50.0}
    app = page(NINE.iloc[:, 3:7] / 4, plan_period_month="month", **state)
    assert "Raise the cap" in app.error[0].value
    assert SavedWorkspace.from_bytes(downloaded(app, "Save the workspace")).settings[key] == -50
    assert change(app, "slider", "plan_balance", 100).number_input(key=key).value is None
