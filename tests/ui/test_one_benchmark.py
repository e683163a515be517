"""Each kind of benchmark, on each page that uses one."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.results.units import format_percent
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    change,
    choose_benchmark,
    chosen,
    finished,
    go,
    made_up,
    open_directly,
    press,
    run,
    table,
    words,
)

HISTORY = pf.load_example("industries")
ASSETS = ["Energy", "Health", "Finance", "Utilities"]
DATA = Dataset(
    "12 US industries",
    HISTORY,
    "industries",
    only=tuple(ASSETS),
    start=pd.Timestamp("2005-01-01").date(),
)
ALL, RETURNS = HISTORY.returns, DATA.in_use.returns
#: Each kind's choice, name and weights.
KINDS = {
    "series": (BenchmarkChoice(), "US market", None),
    "asset": (BenchmarkChoice("asset", "Health"), "Health", {"Health": 1}),
    "mix": (
        BenchmarkChoice("mix", mix={"Health": 0.6, "Energy": 0.4}),
        "60% Health, 40% Energy",
        {"Health": 0.6, "Energy": 0.4},
    ),
    "index": (BenchmarkChoice("index"), "Your index", {"Finance": 0.7, "Energy": 0.3}),
    "equal": (BenchmarkChoice("equal"), "Equal weights", dict.fromkeys(ASSETS, 0.25)),
}
pytestmark = pytest.mark.parametrize("kind", KINDS)


def opened(kind, route, **state):
    index = pf.read_table(io.StringIO("asset,weight\nFinance,0.7\nEnergy,0.3\n"), "benchmark")
    workspace = Workspace(DATA, by_page={"table_benchmark": index}, benchmark_choice=KINDS[kind][0])
    app = finished(open_directly(route, workspace=workspace, **state))
    assert not app.error
    return app


def series_of(kind, dates=RETURNS.index):
    weights = KINDS[kind][2]
    whole = sum(w * ALL[a] for a, w in weights.items()) if weights else HISTORY.benchmark
    return whole.loc[dates]


def label(kind):
    return f"Benchmark: {KINDS[kind][1]}"


def is_named(app, kind):
    return f"the benchmark is {KINDS[kind][1].lower()}." in words(app).lower()


def legends(app):
    charts = (json.loads(chart.proto.spec) for chart in app.get("plotly_chart"))
    return {trace.get("name") for chart in charts for trace in chart["data"]}


def test_the_frontier_and_the_sidebar_name_it(kind):
    app = opened(kind, "frontier", fit_assets=True)
    assert label(kind) in legends(app)
    assert app.button(key="open_benchmark").label.replace("\\", "") == label(kind)


@pytest.mark.parametrize("view", ["Active frontier", "Index tracker"])
def test_tracking_error_is_against_its_returns(kind, view):
    app = opened(kind, "benchmark", benchmark_view=view, tracker_generations=2)
    assert is_named(app, kind)
    fund = chosen(app)
    expected = (RETURNS @ fund.weights - series_of(kind)).std()
    assert fund.tracking_error == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("route", "state"),
    [
        ("views", {}),
        ("views", {"views_view": "Buy, hold and sell"}),
        ("benchmark", {"benchmark_view": "Enhanced index"}),
        ("ranking", {"ranking_view": "Rank portfolios"}),
    ],
)
def test_a_model_that_needs_weights_gets_them(kind, route, state):
    app = opened(kind, route, **state)
    assert is_named(app, kind)
    assert ("stand in for it" in words(app)) == (kind == "series")
    expected = KINDS[kind][2] or pf.track_index(RETURNS, benchmark=series_of(kind)).weights
    expected = pd.Series(expected).reindex(RETURNS.columns, fill_value=0)
    np.testing.assert_allclose(chosen(app).benchmark_weights, expected, atol=1e-9)


def test_safety_first_matches_its_volatility_and_the_script_repeats_that(kind):
    app = opened(kind, "safety_first", safety_rule="Benchmark", safety_match="Its volatility")
    assert label(kind) in legends(app)
    portfolio = chosen(app)
    np.testing.assert_allclose(portfolio.recipe.settings["benchmark"], series_of(kind))
    app.session_state["advanced_python"] = True
    script, names = run(app).code[0].value, {}
    assert "pd.Series" not in script
    exec(script, names)
    np.testing.assert_allclose(names["result"].weights, portfolio.weights, atol=1e-6)


def test_the_backtest_shows_it_and_labels_an_index_as_hindsight(kind):
    app = opened(kind, "backtest")
    summary = table(app, "Strategy")
    assert ("weights are today's" in words(app)) == (kind == "index")
    if kind == "equal":
        assert [*summary.index] == ["This strategy", "Equal weights"]
        return
    tested = series_of(kind)[60:]
    expected = (1 + tested).prod() ** (12 / len(tested)) - 1
    assert f"{format_percent(expected)} for the benchmark ({KINDS[kind][1]})" in words(app)
    assert label(kind) in legends(app) & {*summary.index}


def test_the_account_and_its_crises_stand_beside_it(kind):
    app = made_up(opened(kind, "account"))
    app.session_state["account_tab"] = "performance"
    volatility = table(run(app), "Figure").loc["Volatility a year", label(kind)]
    assert volatility == format_percent(series_of(kind).std() * 12**0.5)
    app.session_state["account_tab"] = "stress"
    crisis = table(run(app), "Scenario").iloc[0]
    dates = ALL.index[(ALL.index > crisis["From"]) & (ALL.index <= crisis["To"])]
    assert dates[-1] < RETURNS.index[0]
    assert crisis[label(kind)] == pytest.approx(100 * ((1 + series_of(kind, dates)).prod() - 1))


def test_the_other_pages_name_it(kind):
    app = opened(kind, "long_horizon", horizon_view="Race against an index")
    assert is_named(app, kind) or (kind == "equal" and "the risky asset itself" in words(app))
    app.session_state["benchmark_view"] = "Design envelope"
    assert is_named(go(app, "benchmark"), kind)
    app.session_state["trades_view"] = "With taxes"
    app.session_state["taxes_tab"] = "After-tax benchmark"
    assert is_named(made_up(go(app, "trades")), kind)


def test_the_dialog_leads_from_any_kind_to_a_mix_that_can_be_rescaled(kind):
    app = choose_benchmark(choose_benchmark(opened(kind, "views"), "equal"), "mix")
    change(app, "multiselect", "benchmark_assets", ["Energy"])
    change(app, "multiselect", "benchmark_assets", ["Energy", "Finance"])
    change(app, "number_input", "benchmark_share_Energy", 30.0)
    change(app, "number_input", "benchmark_share_Finance", 10.0)
    assert "add up to 40%" in app.error[0].value.replace("\\", "")
    press(press(app, "Rescale to 100%"), "Done")
    assert "The benchmark is 75% Energy, 25% Finance." in words(app)
    assert "Done" not in [button.label for button in app.button]
