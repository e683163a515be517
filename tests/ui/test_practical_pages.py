"""Holdings, goals, views, benchmarks and trades in the app, against the library."""

import io
import json

import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.dataset import Dataset
from tests.support.app_driver import (
    assert_same,
    change,
    choose_benchmark,
    chosen,
    downloaded,
    finished,
    go,
    hold,
    open_directly,
    press,
    run,
    send,
    table,
    words,
)
from tests.support.cases import FIXTURE, MARKUP

INDEX = "Ticker;Gewicht;Sector;Region\na;40;X;N\nB;30;X;S\nC;10;Y;N\nD;10;Y;S\nZZZ;10;Y;S\n"
WEIGHTS = {"A": 4 / 9, "B": 3 / 9, "C": 1 / 9, "D": 1 / 9}
ROOT_12 = 12**0.5


def test_the_discrete_frontier_lies_over_the_continuous_one_and_other_pages_keep_the_limit():
    state = {
        "measure": "Variance",
        "holdings_count": 2,
        "holdings_banned": ["A", "Gone"],
        "points": 6,
    }
    app = open_directly("frontier", FIXTURE, frontier_tab="Number of holdings", **state)
    traces = {
        t["name"]: t["mode"] for t in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    }
    assert (traces["With the limit on holdings"], traces["Without the limit on holdings"]) == (
        "markers",
        "lines",
    )
    limits = [pf.HoldingsLimit(2, banned=["A"])]
    expected = pf.frontier_portfolio(FIXTURE, pf.Variance(), position=0.4, limits=limits)
    assert table(app, "Holdings").at[2, "Volatility a year"] == pytest.approx(
        100 * ROOT_12 * expected.risk**0.5
    )
    assert "proved optimal" in words(app)
    assert_same(chosen(app), expected)
    weights = chosen(finished(go(app, "two_risks"))).weights
    assert weights["A"] == 0
    assert (weights > 0).sum() <= 2


def test_a_search_among_too_many_choices_is_proved_only_on_request():
    returns = pf.load_example("stocks").returns[-250:]
    app = finished(
        open_directly("frontier", returns, measure="Variance", holdings_count=6, points=6)
    )
    assert "not proven optimal" in words(app)
    proved = finished(change(app, "toggle", "holdings_prove", True))
    assert "not proven optimal" not in words(proved)


def test_a_contradiction_is_explained_before_run():
    app = open_directly("frontier", holdings_count=10, cap=9.0, holdings_prove=True)
    assert "10 × 9% = 90%" in app.error[0].value
    assert "Run" not in [button.label for button in app.button]


def test_uploaded_goals_and_a_bad_one():
    text = (
        "goal,direction,target,priority\nReturn,at least,11,2\nA + b,at most,20%,1\nbeta,at "
        "most,0.7,1\n"
    )
    app = send(open_directly("goals", FIXTURE), "goals", text)
    goals = [
        pf.LinearGoal("", "return", "at least", 0.11 / 12, priority=2),
        pf.LinearGoal("", {"A": 1, "B": 1}, "at most", 0.2),
        pf.LinearGoal("", "beta", "at most", 0.7),
    ]
    assert_same(chosen(app), pf.goal_portfolio(FIXTURE, goals=goals))
    assert "It meets 2 of 3 goals, and misses on return a year" in words(app)
    assert "Missed" in downloaded(finished(go(app, "report")), "Report").decode()
    send(go(app, "goals"), "goals", text.replace("A + b", "A + Q"))
    assert 'Line 3 (A + Q) of the goals: "Q" is no asset' in words(app)
    assert "A + Q" in table(app, "attribute").index


def test_views_on_an_uploaded_benchmark_become_the_estimates():
    app = send(open_directly("views", FIXTURE, cash_rate=1.2), "benchmark", INDEX)
    press(app, "Done")
    send(app, "views", "assets,against,forecast,basis,confidence\nX,y,3%,total,60%\nF,cash,-1%,,\n")
    assert "Line 6 (ZZZ)" in words(app)
    views = [pf.View(["A", "B"], 0.03 / 12, ["C", "D"], 0.6, True), pf.View("F", -0.01 / 12, [])]
    asked = {"premium": 0.05 / 12, "benchmark_weights": WEIGHTS}
    assert_same(chosen(app), pf.enhanced_index(FIXTURE, views=views, **asked))
    change(change(app, "multiselect", "views_off", [2]), "toggle", "visit_views_in_use", True)
    estimates = pf.Estimates(pf.ImpliedMean(views=views[:1], risk_free_rate=0.001, **asked))
    expected = pf.frontier_portfolio(FIXTURE, pf.CVaR(), position=0.4, estimates=estimates)
    found = chosen(go(app, "frontier"))
    assert_same(found, expected)
    assert found.expected_return == pytest.approx(expected.expected_return)
    assert "Uses hindsight: the views" in words(finished(go(app, "backtest")))


def test_a_benchmark_that_does_not_add_up_can_be_rescaled_and_a_bad_file_changes_nothing():
    app = send(open_directly("benchmark", FIXTURE), "benchmark", "asset,weight\nA,0.6\nB,0.2\n")
    assert "add up to 80%" in app.error[0].value
    assert chosen(press(press(app, "Rescale to 100%"), "Done")).benchmark_weights[
        "A"
    ] == pytest.approx(0.75)
    assert (
        "was not loaded. Line 2" in send(app, "benchmark", "asset,weight\nA,half\n").error[0].value
    )
    assert chosen(app).benchmark_weights["A"] == pytest.approx(0.75)
    press(press(choose_benchmark(app, "index"), "Back to the example"), "Done")
    assert chosen(app).benchmark_weights["A"] == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    ("page", "state", "model", "asked"),
    [
        (
            "benchmark",
            {"active_variant": "Cap on tracking error"},
            pf.relative_portfolio,
            {"regret": 0, "max_tracking_error": 0.03 / ROOT_12, "position": 0.4},
        ),
        (
            "benchmark",
            {
                "benchmark_view": "Index tracker",
                "tracker_names": 3,
                "tracker_generations": 3,
                "tracker_tab": "Groups",
            },
            pf.track_index,
            {"limits": [pf.HoldingsLimit(3)]},
        ),
        (
            "benchmark",
            {
                "benchmark_view": "Enhanced index",
                "enhanced_source": "The estimated means",
                "sector_band": 1.0,
            },
            pf.enhanced_index,
            {
                "max_tracking_error": 0.02 / ROOT_12,
                "limits": [
                    pf.GroupLimit("X", ["A", "B"], 7 / 9 - 0.01, 7 / 9 + 0.01),
                    pf.GroupLimit("Y", ["C", "D"], 2 / 9 - 0.01, 2 / 9 + 0.01),
                ],
            },
        ),
        (
            "views",
            {"views_view": "Buy, hold and sell"},
            pf.rating_portfolio,
            {"ratings": {"A": 1, "C": -1, "D": 1, "F": -1}, "tracking_error": 0.02 / ROOT_12},
        ),
        (
            "ranking",
            {"ranking_view": "Rank portfolios", "rank_bands": 3, "rank_penalty": "Tracking error"},
            pf.rank_portfolio,
            {"states": pf.RankStates(bands=3), "penalty": "tracking", "position": 0.2},
        ),
    ],
)
def test_the_controls_reach_the_library_in_its_units(page, state, model, asked):
    app = open_directly(page, FIXTURE, **state)
    app.session_state["workspace"].benchmark_choice = BenchmarkChoice("index")
    app.session_state["workspace"].by_page["table_benchmark"] = pf.read_table(
        io.StringIO(INDEX), "benchmark"
    )
    for key, value in state.items():
        app.session_state[key] = value
    app = finished(run(app))
    assert not app.error
    assert_same(
        app.session_state["workspace"].current.portfolio,
        model(FIXTURE, benchmark_weights=WEIGHTS, **asked),
    )


def test_from_uploaded_holdings_to_orders_and_a_report(tmp_path):
    prices = 100 * (1 + FIXTURE.set_axis([*MARKUP, "F"], axis=1)).cumprod()
    prices.set_axis(pd.date_range("2010-01-31", periods=120, freq="ME")).to_csv(tmp_path / "p.csv")
    history = pf.read_history(tmp_path / "p.csv")
    app = open_directly("frontier", Dataset("Mine", history), measure="Variance")
    target = chosen(app).weights
    app.session_state["trade_fee"], app.session_state["trade_cash"] = 4.95, 250.0
    hold(go(app, "trades"), "Symbol;Quantity;Value\nf;1.200;\nCash;;1.000,50\nOLD;5;\n")
    held = pd.DataFrame({"asset": ["F"], "shares": [1200]})
    asked = {"cash": 1250.5, "prices": history.prices.iloc[-1], "costs": pf.TradingCosts(fee=4.95)}
    expected = pf.order_list(history.returns, target, held, **asked)
    plan = chosen(app)
    pd.testing.assert_frame_equal(plan.orders, expected.orders)
    assert f"That leaves ${expected.cash_left:,.2f} in cash" in words(app)
    assert "OLD" in words(app)
    assert b"'=1+1" in downloaded(app, "Orders")
    worth = 1200 * history.prices["F"].iloc[-1] + 1250.5 - plan.costs
    assert plan.capital == pytest.approx(worth, abs=0.03)
    report = downloaded(finished(go(app, "report")), "Report").decode()
    for text in f"{expected.purchases:,.2f}", f"On {worth:,.0f}", "OLD":
        assert text in report
    assert not go(app, "compare").error


def test_uploaded_lots_are_taxed_at_the_typed_rates():
    state = {
        "trades_view": "With taxes",
        "tax_long": 10.0,
        "tax_aversion": 1e5,
        "trade_buy": 0.0,
        "trade_sell": 0.0,
    }
    app = open_directly("trades", FIXTURE[["A"]], trade_withdrawal=500.0, **state)
    hold(
        app,
        "asset,shares,cost,bought,price\nA,100,4,2001-01-15,10\nA,100,8,2001-01-15,10\n",
    )
    assert chosen(app).tax == 50 * 2 * 0.1
