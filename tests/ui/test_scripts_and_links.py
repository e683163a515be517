"""Taking a page's result elsewhere: as Python, and as an address."""

import datetime as dt
import json
from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import portfolio as pf
from portfolio.export.script import Source
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace
from tests.analysis.test_backtest import SOME
from tests.support.app_driver import (
    assert_same,
    chosen,
    downloaded,
    finished,
    follow,
    made_up,
    open_directly,
    open_page,
    run,
    words,
)
from tests.support.cases import INDUSTRIES, NINE, ROOT, engels_moments
from tests.support.files import LINKED
from tests.support.recipes import every_recipe

EXAMPLE = Dataset.of_example("industries")
RECENT = replace(EXAMPLE, start=dt.date(2005, 1, 1), only=tuple(INDUSTRIES.columns[:5]))


def cached(data, kind):
    return next(result for _, result in data.cache._entries.values() if isinstance(result, kind))


def result_of(app):
    app.session_state["advanced_python"] = True
    code, names = finished(run(app)).code[0].value, {}
    exec(code, names)
    assert "portfolio." not in code.replace("result.portfolio.", "")
    return names["result"]


@pytest.mark.parametrize(
    ("page", "state"),
    [
        ("frontier", {"cap": 40.0, "turnover": 30.0, "hold_cash": True}),
        ("frontier", {"frontier_way": "Best ratio", "measure": "Variance", "shorts": True}),
        ("frontier", {"capped": "Variance", "risk_cap_Variance": 15.0, "frontier_position": 100}),
        ("updr", {"variant": "Published"}),
        ("two_risks", {"with_chance": True}),
        ("safety_first", {"safety_tail": pf.HistoricalTail.name, "safety_cost": 0.1}),
        ("safety_first", {"safety_rule": "Benchmark"}),
        ("multi_period", {}),
        ("multi_period", {"wealth_preset": "both", "wealth_boldest_last": 30, "cap": 40.0}),
        ("multi_period", {"plan_model": "Rebalancing plan"}),
        ("multi_period", {"plan_model": "Thesis", "thesis_example": True}),
        ("robust", {"robust_kind": "Interval box"}),
        ("frontier", {"measure": "Variance", "holdings_count": 2}),
        ("goals", {}),
        ("views", {}),
        ("trades", {"trade_fee": 5.0}),
        ("trades", {"trades_view": "With taxes"}),
    ],
)
def test_the_script_gives_the_page_s_weights(page, state):
    app = finished(open_directly(page, workspace=Workspace(RECENT), **state))
    result = result_of(made_up(app) if page == "trades" else app)
    assert_same(getattr(result, "portfolio", result), chosen(app))


def test_the_scripts_of_a_backtest_and_a_sweep_give_their_tables():
    app = finished(open_page("backtest", workspace=Workspace(RECENT), tested_every_month="year"))
    shown = cached(RECENT, pf.Backtest)
    pd.testing.assert_frame_equal(result_of(app).returns, shown.returns)
    app = finished(open_page("sensitivity", workspace=Workspace(RECENT), shifts=11))
    shown = cached(RECENT, pf.Sweep)
    pd.testing.assert_frame_equal(result_of(app).weights, shown.weights)


@pytest.mark.parametrize(
    "data",
    [
        replace(EXAMPLE, without=("Energy",), end=dt.date(1999, 12, 31), frequency="quarterly"),
        replace(EXAMPLE, roles={"benchmark": "Finance", "cash": None, "factors": ["Size"]}),
        replace(RECENT, example=None),
        Dataset("Mine", pf.History(SOME.set_axis(["=1+1", "it's", '"\n', 7], axis=1), 12)),
        Dataset("No dates", pf.History(SOME.reset_index(drop=True), 12)),
        Dataset("Moments", engels_moments()),
    ],
    ids=range(6),
)
def test_the_script_loads_the_data_in_use(data, tmp_path, monkeypatch):
    workspace = Workspace(data)
    workspace.estimation.covariance = "Single index"
    app = open_page("frontier", workspace=workspace, measure="Variance", advanced_python=True)
    if data.example is None and workspace.history:
        monkeypatch.chdir(tmp_path)
        (tmp_path / "returns.csv").write_bytes(downloaded(app, "The data in use"))
    assert_same(result_of(app), chosen(app))


@pytest.mark.parametrize("recipe", every_recipe(SOME), ids=lambda recipe: recipe.model)
def test_every_kind_of_recipe_can_be_written_out(recipe):
    portfolio = recipe.solve(SOME)
    result = eval(Source().model(portfolio.recipe, "data"), {"pf": pf, "pd": pd, "data": SOME})
    assert_same(getattr(result, "portfolio", result), portfolio)


def test_a_link_sets_the_example_the_limits_and_the_page():
    link = {"example": "markowitz", "cap": "40", "measure": pf.UPDR.title, "confidence": "90"}
    link |= {"frontier_position": "70", "bands": "2", "priority_1": "30", "priority_tail": "70"}
    measure, limits = pf.UPDR((0.3, 0.7), confidence=0.9), [pf.WeightBounds(0, 0.4)]
    expected = pf.frontier_portfolio(NINE, measure, position=0.7, limits=limits)
    assert_same(chosen(follow("frontier", link)), expected)


@pytest.mark.parametrize(
    ("page", "state"),
    [
        ("frontier", {"measure": "Variance", "frontier_position": 73, "shorts": True}),
        ("updr", {"variant": "Published", "updr_position": 12, "big_m": 20.0}),
        ("two_risks", {"two_risks_level": 80, "with_chance": True, "chance": 55.5}),
        ("safety_first", {"safety_rule": "RAROC", "safety_loss": 40.0, "freedom": 4.0}),
        ("multi_period", {"wealth_save_goal": 70_000, "capital": 20_000, "wealth_fee": 1.0}),
        ("multi_period", {"plan_model": "Rebalancing plan", "plan_level": 75}),
        ("multi_period", {"plan_model": "Rebalancing plan", "plan_turnover": None}),
        ("robust", {"robust_kind": "Interval box", "robust_level": 10}),
    ],
)
def test_the_address_of_a_page_leads_to_the_same_weights(page, state):
    app = finished(open_page(page, workspace=Workspace(Dataset.of_example("markowitz")), **state))
    assert_same(chosen(finished(follow(page, app.query_params))), chosen(app))


@pytest.mark.parametrize("page", LINKED)
@pytest.mark.parametrize("junk", ["<b>", "999999"])
def test_a_mangled_link_falls_back_with_a_warning(page, junk):
    app = finished(follow(page, dict.fromkeys(LINKED[page], junk) | {"example": "markowitz"}))
    assert app.get("plotly_chart")
    assert f'(cap) was "{junk}"' in words(app)


def test_own_data_leaves_nothing_in_the_address():
    assert not open_page("frontier", SOME, cap=50.0).query_params


def test_presenting_enlarges_the_charts_text_and_keeps_the_settings():
    apps = [open_page("frontier", presenting=on, points=6) for on in (False, True)]
    small, large = (json.loads(app.get("plotly_chart")[0].proto.spec) for app in apps)
    assert large["layout"]["xaxis"]["tickfont"]["size"] == 14
    assert "tickfont" not in small["layout"]["xaxis"]
    curves = [next(t for t in each["data"] if t["name"] == "Frontier") for each in (small, large)]
    assert [len(curve["customdata"]) for curve in curves] == [6, 6]
    assert_same(*map(chosen, apps))


def test_with_sign_in_set_up_a_stranger_sees_only_the_button():
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.secrets["auth"] = {"client_id": "desk"}
    for page in "frontier", "data":
        run(app.switch_page(f"pages/{page}.py"))
        assert [button.label for button in app.button] == ["Sign in"]
        assert not app.get("plotly_chart")
