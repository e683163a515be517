"""The pages, run headless. tests/browser covers what only a browser can show."""

import json

import pytest

import portfolio as pf
from portfolio.workspace.settings import measures
from portfolio.workspace.settings.measures import measure_id
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    go,
    open_limits,
    open_page,
    press,
    words,
)
from tests.support.cases import INDUSTRIES, NINE

BILLS = pf.load_example().cash.mean()


def test_the_app_opens_on_a_finished_frontier():
    app = open_page("frontier")
    expected = pf.frontier_portfolio(INDUSTRIES, pf.CVaR(), position=0.4)
    assert f"In the worst 5% of months it lost {expected.risk:.2%} on average" in words(app)
    names = {trace["name"] for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]}
    assert {"Frontier", "Minimum CVaR", "Maximum return to CVaR", "Equal weights"} <= names


@pytest.mark.parametrize("title", measures.OPTIMISABLE)
def test_every_measure_gives_the_library_s_portfolio(title):
    app = finished(open_page("frontier", NINE, measure=title, points=6))
    expected = pf.frontier_portfolio(NINE, measures.BY_ID[title](), position=0.4)
    assert chosen(app).risk == pytest.approx(expected.risk, rel=1e-6)


@pytest.mark.parametrize(
    ("way", "key", "typed", "model", "settings"),
    [
        ("Least risk", None, None, pf.minimize_risk, {}),
        ("Best ratio", None, None, pf.maximize_ratio, {"risk_free_rate": BILLS}),
        ("Equal weights", None, None, pf.evaluate_portfolio, {}),
        ("Target return", "target", 13.2, pf.minimize_risk, {"target_return": 0.011}),
        ("Risk cap", "cap_Variance", 13.0, pf.maximize_return, {"max_risk": 0.13**2 / 12}),
        ("Risk aversion", "aversion_True", 6.0, pf.maximize_utility, {"risk_aversion": 6}),
    ],
)
def test_each_way_of_choosing_converts_its_units(way, key, typed, model, settings):
    app = open_page("frontier", measure="Variance", frontier_way=way)
    if key:
        change(app, "number_input", f"frontier_{key}", typed)
    assert_same(chosen(app), model(INDUSTRIES, pf.Variance(), **settings))


def test_a_position_between_points_is_solved_for():
    app = change(open_page("frontier"), "slider", "frontier_position", 57)
    assert_same(chosen(app), pf.frontier_portfolio(INDUSTRIES, pf.CVaR(), position=0.57))


def test_a_target_out_of_reach_gets_the_range_a_year_and_no_allocation():
    app = open_page("frontier", frontier_way="Target return", frontier_target=20.0)
    assert "20% is out of reach" in app.error[0].value
    assert "to 14.15%" in app.error[0].value
    assert 12 * INDUSTRIES.mean().max() == pytest.approx(0.14157, abs=1e-5)
    assert len(app.get("plotly_chart")) == 1
    assert app.number_input(key="frontier_target").value == 20


def test_the_sidebar_s_limits_reach_both_pages():
    app = open_page("frontier", cap=30.0, shorts=True, hold_cash=True, turnover=45.0, cash_rate=2.0)
    open_limits(app).text_input(key="group_name").set_value("Oil")
    app.multiselect(key="group_assets").set_value(["Energy", "Chemicals"])
    app.number_input(key="group_lower").set_value(25.0)
    press(press(app, "Add the group"), "Done")
    limits = [
        pf.WeightBounds(-0.3, 0.3),
        pf.GrossExposureLimit(1.6),
        pf.GroupLimit("Oil", ["Energy", "Chemicals"], lower=0.25),
        pf.TurnoverLimit(dict.fromkeys(INDUSTRIES, 1 / 12), 0.45),
    ]
    options = {"limits": limits, "cash_rate": 0.02 / 12, "position": 0.4}
    assert_same(chosen(app), pf.frontier_portfolio(INDUSTRIES, pf.CVaR(), **options))
    assert "At its limit: cap on turnover" in words(app)
    assert_same(chosen(go(app, "updr")), pf.frontier_portfolio(INDUSTRIES, pf.UPDR(), **options))
    change(go(app, "data"), "selectbox", "example", "20 US stocks")
    assert "the limit on Oil is not applied" in words(app)


def test_a_cap_on_volatility_is_typed_for_a_year_and_waits_for_run():
    app = open_page("frontier", capped="Variance", risk_cap_Variance=13.0, frontier_position=100)
    assert not app.get("plotly_chart")
    assert chosen(press(app, "Run")).returns.std() * 12**0.5 == pytest.approx(0.13, rel=1e-6)


@pytest.mark.parametrize("title", [measure_id(pf.CVaR), pf.HistoricalVaR.title])
def test_conflicting_limits_show_a_remedy_at_once_and_no_stale_chart(title):
    app = change(open_page("frontier", measure=title), "number_input", "cap", 5.0)
    assert "Raise the cap on each asset to 8.334%" in app.error[0].value
    assert not app.get("plotly_chart")
    assert not change(app, "number_input", "cap", 8.334).error


def test_frontiers_are_laid_over_one_another_on_one_axis():
    app = open_page("frontier", overlays=["Worst loss"], axis="Variance")
    figure = json.loads(app.get("plotly_chart")[0].proto.spec)
    assert {"Worst loss", pf.CVaR.title} <= {trace["name"] for trace in figure["data"]}
    assert figure["layout"]["xaxis"]["title"]["text"] == "Volatility a year"


def test_kept_portfolios_get_distinct_names_and_can_be_removed():
    app = press(press(open_page("frontier"), "Keep this portfolio"), "Keep this portfolio")
    kept = press(app, "Remove").session_state["workspace"].kept
    assert [entry.name for entry in kept] == ["CVaR, 40% along the frontier (2)"]
