"""The backtest and compare pages, run headless."""

from dataclasses import replace

import numpy as np
import pytest

import portfolio as pf
from tests.support.app_driver import (
    change,
    chosen,
    finished,
    go,
    hold,
    open_page,
    run,
    table,
    words,
)
from tests.support.cases import INDUSTRIES, random_returns

RECENT = INDUSTRIES[-120:]


def test_a_kept_recipe_is_walked_forward_under_its_own_limits():
    app = open_page("frontier", RECENT, cap=30.0)
    kept = chosen(app)
    change(app, "number_input", "cap", 50.0)
    go(app, "backtest")
    app.selectbox(key="tested_every_month").set_value("quarter")
    finished(change(app, "selectbox", "tested", "Kept: CVaR, 40% along the frontier"))
    expected = pf.backtest(RECENT, kept.recipe, window=60, every=3, cost=0.001)
    assert expected.weights.max(axis=None) == pytest.approx(0.3)
    shown = table(app, "Strategy")["Compound return a year"]
    assert shown["This strategy"] == pytest.approx(100 * (expected.wealth.iloc[-1, 0] ** 0.2 - 1))


def test_equal_weights_without_costs_compound_their_row_means():
    app = finished(open_page("backtest", RECENT, tested_cost=0.0, tested_window=2.0))
    growth = (1 + RECENT[24:].mean(axis=1)).prod() ** (1 / 8) - 1
    shown = table(app, "Strategy")["Compound return a year"]
    assert shown["Equal weights"] == pytest.approx(100 * growth)


def test_a_window_longer_than_the_history_is_refused_and_stays_typed():
    app = open_page("backtest", RECENT, tested_window=11.0)
    assert "window" in app.error[0].value
    assert app.number_input(key="tested_window").value == 11


def test_windows_with_no_answer_are_listed():
    app = open_page("frontier", RECENT, frontier_way="Target return", frontier_target=11.5)
    app.session_state["backtest_tab"] = "Failed windows"
    failed = table(finished(go(app, "backtest")), "Date")
    best = 12 * RECENT.rolling(60).mean().max(axis=1).shift()[60:]
    assert 0 < len(failed) == (best < 0.115).sum()


def test_a_short_list_is_labelled_as_hindsight():
    app = open_page("backtest", RECENT)
    assert "hindsight" not in words(finished(app))
    workspace = app.session_state["workspace"]
    workspace.data = replace(workspace.data, short_list=tuple(RECENT))
    assert "hindsight" in words(finished(run(app)))


def test_a_scheme_of_the_profile_map_opens_its_own_backtest():
    state = {"backtest_view": "Profile map", "map_split": RECENT.index[90].date()}
    app = finished(open_page("backtest", RECENT, **state))
    assert "The winner before the split" in words(app)
    ranking = next(each.value for each in app.dataframe if "Ratio" in each.value)
    assert ranking["Ratio"].is_monotonic_decreasing
    app.session_state["map_scheme"] = int(ranking.index[0])
    yearly = table(finished(run(app)), "Strategy")["Compound return a year"]["This strategy"]
    assert 500 * np.log1p(yearly / 100) == pytest.approx(ranking["Log return"].iloc[0], rel=1e-5)
    app.session_state["profile_tab"] = "Multipliers"
    assert len(run(app).get("plotly_chart")) == 4


def test_the_boldest_promise_is_the_best_trailing_mean():
    app = finished(open_page("backtest", RECENT, backtest_view="Promised and delivered"))
    best = 12 * RECENT.rolling(60).mean().max(axis=1).shift().mean()
    promised = float(words(app).split("boldest portfolio promised ")[1].split("%")[0])
    assert promised == pytest.approx(100 * best, abs=0.15)
    for tab in "One period", "In theory":
        app.session_state["promises_tab"] = tab
        opened = next(block for block in run(app).tabs if block.label == tab)
        assert opened.get("plotly_chart") or opened.dataframe


@pytest.mark.parametrize(
    ("page", "state"),
    [
        ("backtest", {"backtest_view": "Profile map"}),
        ("backtest", {"backtest_view": "Promised and delivered"}),
        ("robust", {"robust_kind": "Interval box", "robust_tab": "Intervals"}),
        ("robust", {"robust_view": "Estimation risk"}),
        ("robust", {"robust_view": "Resampled frontier", "resampled_draws": 5}),
        ("compare", {"compare_tab": "Against chance", "chance_use": "Held through time"}),
        (
            "compare",
            {"compare_tab": "Against chance", "chance_use": "What the estimates are worth"},
        ),
    ],
)
@pytest.mark.parametrize("data", ["one asset", "wide", "constant"])
def test_the_other_views_draw_a_chart_on_awkward_data(page, state, data):
    app = finished(open_page(page, random_returns(np.random.default_rng(0), data), **state))
    assert not app.error
    assert app.get("plotly_chart")


def test_a_kept_portfolio_and_the_account_are_scored_side_by_side():
    app = open_page("frontier", RECENT)
    kept = chosen(app)
    hold(app, "asset,value\nEnergy,500\nHealth,300\nCash,200\n")
    risks = table(go(app, "compare"), "Measure")
    held = (0.5 * RECENT["Energy"] + 0.3 * RECENT["Health"]).std() * 12**0.5
    assert risks.at["Volatility a year", "Current portfolio"] == pytest.approx(100 * held)
    tail = -kept.returns.nsmallest(6).mean()
    assert risks.at["1-month CVaR, 95%", "CVaR, 40% along the frontier"] == pytest.approx(
        100 * tail
    )
    assert len(risks) == len(pf.risk.MEASURES) + 1


def test_a_kept_portfolio_whose_assets_are_gone_is_left_out_with_the_reason():
    app = open_page("frontier")
    chosen(app)
    change(go(app, "data"), "selectbox", "example", "20 US stocks")
    assert "is left out, as the data in use lacks" in words(go(app, "compare"))


def test_the_least_variance_lies_below_every_random_portfolio():
    app = open_page("frontier", RECENT, measure="Variance", frontier_way="Least risk", cap=25.0)
    chosen(app)
    app.session_state["compare_tab"] = "Against chance"
    found = table(finished(go(app, "compare")), "Portfolio").iloc[0]
    assert found["Percentile"] == 0
    assert found["Chance of doing as well at random"] == pytest.approx(100 / 2001)
    finished(change(app, "selectbox", "chance_without", "the floors and caps"))
    assert "Without the floors and caps" in app.get("plotly_chart")[-1].proto.spec


@pytest.mark.parametrize(
    ("page", "state"),
    [
        ("safety_first", {"safety_tail": pf.HistoricalTail.name, "safety_loss_3": 5.0}),
        ("safety_first", {"safety_rule": "Disutility", "safety_horizon": 3}),
        ("safety_first", {"safety_rule": "Roy", "safety_unlimited": True}),
        ("safety_first", {"safety_cost": 0.2}),
        ("robust", {"robust_kind": "Interval box", "robust_way": "Least VaR (Kataoka)"}),
        ("robust", {"robust_view": "Resampled frontier", "resampled_draws": 2}),
        ("frontier", {"frontier_way": "Hierarchical risk parity"}),
    ],
)
def test_every_kind_of_portfolio_can_be_backtested_swept_and_compared(page, state):
    app = finished(open_page(page, RECENT.iloc[:, :4], tested_every_month="year", **state))
    chosen(app)
    for checking in "backtest", "sensitivity", "compare":
        finished(go(app, checking))
        assert not app.error, checking
        assert app.get("plotly_chart")


def test_random_portfolios_are_held_through_time_only_once():
    state = {"compare_tab": "Against chance", "chance_use": "Held through time", "cap": 30.0}
    app = finished(open_page("compare", RECENT.iloc[:, :4], **state))
    cache = app.session_state["workspace"].data.cache
    results = len(cache)
    change(app, "selectbox", "chance_held", "Forced turnover")
    assert "Forced turnover" in app.get("plotly_chart")[-1].proto.spec
    assert len(cache) == results
