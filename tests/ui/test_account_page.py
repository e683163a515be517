"""The account: entering it once, its own page, and what every other page takes from it."""

import datetime as dt
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from tests.support.app_driver import (
    add_group,
    assert_same,
    change,
    chosen,
    downloaded,
    finished,
    follow,
    go,
    hold,
    open_directly,
    pick_column,
    press,
    run,
    table,
    words,
)
from tests.support.yahoo_stub import listed
from tests.ui.test_trades_page import PRICES, SIDEBAR

RETURNS = PRICES.pct_change().dropna()
FILE = """Symbol,Quantity,Price,Value
A,100,300,30000
B,250,80,20000
ZED,10,1000,10000
Cash,,,10000
"""
WEIGHTS = {"A": 0.5, "B": 1 / 3}
RATE = 0.02 / 12


def prices(table=PRICES, **choices):
    return Dataset("Mine", pf.read_history(io.BytesIO(table.to_csv().encode())), **choices)


def holding(page="account", text=FILE, data=None, **state):
    return hold(open_directly(page, data or prices(), **state), text)


def workspace_of(app):
    return app.session_state["workspace"]


def current_points(app):
    traces = (
        trace for chart in app.get("plotly_chart") for trace in json.loads(chart.proto.spec)["data"]
    )
    return [trace for trace in traces if trace.get("name", "").startswith("Current portfolio")]


def test_with_no_account_nothing_pretends_to_be_one():
    app = open_directly("account", prices())
    assert not app.metric
    assert not current_points(go(app, "frontier"))
    orders = chosen(finished(go(app, "trades")))
    assert (orders.sales, orders.cash_before) == (0, 100_000)
    assert "There is no account" in words(app)


def test_the_account_sets_the_capital_and_its_figures_follow_from_its_weights():
    app = holding()
    assert workspace_of(app).capital == 60_000
    assert "$10,000, 14.29% of the account, is held untouched" in words(app)
    series = RETURNS[[*WEIGHTS]] @ pd.Series(WEIGHTS) + RATE / 6
    figures = pd.read_csv(io.BytesIO(downloaded(app, "Performance")), index_col=0).iloc[0]
    wealth = np.append(1, (1 + series).cumprod())
    assert figures["max_drawdown"] == pytest.approx(
        (1 - wealth / np.maximum.accumulate(wealth)).max()
    )
    assert figures["sharpe"] == pytest.approx((series.mean() - RATE) / series.std() * 12**0.5)
    shown = {metric.label: metric.value for metric in app.metric}
    assert shown["Sharpe ratio"] == f"{figures['sharpe']:.2f}"


def test_a_proxy_brings_a_symbol_in_and_is_traded_as_itself():
    app = change(holding(), "selectbox", "account_proxy_ZED", "C")
    assert workspace_of(app).capital == 70_000
    plan = chosen(finished(go(app, "trades")))
    assert plan.positions["before"][[*"ABC"]].tolist() == pytest.approx([3 / 7, 2 / 7, 1 / 7])
    orders = pd.read_csv(io.BytesIO(downloaded(app, "Orders")), index_col="asset")
    assert orders.loc["C", ["symbol", "price"]].tolist() == ["ZED", 1000]
    assert plan.cash_before == 10_000
    assert (
        workspace_of(hold(app, FILE.replace("10000\nCash", "10000\nD,1,5,5\nCash"))).capital
        == 70_005
    )


def test_two_symbols_for_one_asset_are_traded_by_amount():
    app = finished(go(change(holding(), "selectbox", "account_proxy_ZED", "A"), "trades"))
    assert chosen(app).positions.at["A", "before"] == pytest.approx(4 / 7)
    assert "A + ZED count as one asset" in words(app)


@pytest.mark.parametrize(
    ("route", "state"),
    [
        *((route, {}) for route in ("frontier", "two_risks", "safety_first", "robust")),
        ("updr", {"updr_tab": "Along the frontier"}),
        ("frontier", {"frontier_tab": "Unlimited short sales"}),
        ("robust", {"robust_view": "Resampling", "resampled_draws": 5}),
        ("account", {}),
        ("report", {}),
    ],
)
def test_the_account_is_on_every_frontier(route, state):
    assert current_points(holding(route, **state))


@pytest.mark.parametrize("route", ["backtest", "sensitivity", "trades"])
def test_the_account_is_in_every_picker(route):
    app = holding(route)
    (menu,) = (each for each in app.selectbox if "Current portfolio" in each.options)
    assert not finished(run(menu.set_value("Current portfolio").run())).error


def test_compare_opens_on_the_account():
    weights = table(holding("compare", compare_tab="Weights"), "Asset")["Current portfolio"]
    assert weights[["A", "B", "Cash"]].tolist() == pytest.approx([50, 100 / 3, 100 / 6])


def test_turnover_and_plans_start_from_the_account():
    app = holding("frontier", measure="Variance", turnover=25.0)
    limits = [pf.TurnoverLimit(WEIGHTS, 0.25)]
    assert_same(
        chosen(app), pf.frontier_portfolio(RETURNS, pf.Variance(), position=0.4, limits=limits)
    )
    app.session_state["plan_model"] = "Rebalancing plan"
    app.session_state["plan_periods_Rebalancing plan"] = 1
    start = chosen(finished(go(app, "multi_period"))).recipe.start_weights
    assert {asset: w for asset, w in start.items() if w} == pytest.approx(WEIGHTS)


@pytest.mark.parametrize("kind", SIDEBAR)
def test_the_improvements_keep_each_kind_of_limit_and_are_no_worse(kind):
    text, state = "Symbol,Value\nA,500\nB,100\nF,400", SIDEBAR[kind]
    app = holding(text=text, account_measure="Variance", **state | {"cap": 60.0})
    app = finished(add_group(app) if kind == "Groups" else app)
    own = RETURNS[[*"ABF"]] @ [0.5, 0.1, 0.4]
    keys = [button.key for button in app.button if button.label == "Keep this portfolio"]
    assert keys
    for key in keys:
        better = workspace_of(run(app.button(key=key).click().run())).kept[-1].portfolio
        assert not (better.limit_table["state"] == "broken").any()
        series = RETURNS @ better.weights + better.cash * RATE
        gains = series.mean() - own.mean(), own.var() - series.var()
        assert min(gains) > -1e-8
        assert max(gains) > 1e-6


def test_crises_use_all_the_loaded_data_and_are_in_money():
    data = replace(Dataset.of_example("industries"), start=dt.date(2012, 1, 1))
    app = holding(
        text="Symbol,Value\nEnergy,6000\nHealth,3000\nCash,1000", data=data, account_tab="stress"
    )
    fall = (1 + pf.load_example().returns.loc["2007-11":"2009-02"]).prod() - 1
    row = table(app, "Scenario").loc["Financial crisis, 2007-09"]
    assert row["Gain or loss, USD"] == pytest.approx(6000 * fall["Energy"] + 3000 * fall["Health"])


def test_a_file_that_needs_a_column_waits_and_the_old_account_stays():
    app = hold(holding(), "Symbol,Eins,Zwei\nA,3,7\nB,5,11\n")
    entry = workspace_of(app).account_entry
    assert entry.account.questions or (
        entry.account.cash == 10_000 and "not loaded yet" in words(app)
    )
    assert "columns=" not in words(app)
    app = pick_column(app, "account_value", "Zwei")
    assert workspace_of(app).account.positions["value"].tolist() == [7, 11]
    assert workspace_of(press(app, "Go back to account0.csv")).capital == 60_000


def test_currencies_wait_for_a_rate_and_set_the_workspace_s():
    app = holding(text="Symbol,Value,Currency\nA,1000,EUR\nB,500,EUR\nC,10000,JPY\n")
    assert workspace_of(app).account is None
    (field,) = (each for each in app.number_input if each.key.startswith("account_rate"))
    in_euros = field.key.endswith("JPY")
    app = change(app, "number_input", field.key, 0.006 if in_euros else 160.0)
    expected = ("EUR", 1560) if in_euros else ("JPY", 250_000)
    assert (workspace_of(app).currency, workspace_of(app).capital) == expected


def test_shares_are_never_valued_at_a_price_in_another_currency():
    text = "Symbol,Quantity,Price,Currency\nKO,10,50,EUR\nXOM,10,,EUR\n"
    app = holding(text=text, data=Dataset.of_example("stocks"))
    assert workspace_of(app).capital == 500
    assert "The value of XOM is not known" in words(app)
    assert chosen(finished(go(app, "trades"))).orders["price"].drop("KO").isna().all()


def test_prices_of_no_stated_currency_wait_for_an_answer_unless_the_account_s_agree():
    def file(ratio):
        return f"Symbol,Quantity,Price,Currency\nA,1000,{ratio * PRICES['A'].iloc[-1]:.2f},EUR\n"

    def priced(app):
        return chosen(finished(app)).orders["price"].drop("A").notna().all()

    assert priced(holding("trades", file(1.0)))
    assert not priced(app := holding("trades", file(0.94)))
    assert priced(press(app, "The prices are in EUR"))
    assert not priced(app := press(holding("trades", file(0.94)), "They are in USD"))
    assert "are in USD, not EUR" in words(app)
    assert "Convert to EUR" in [button.label for button in go(app, "data").button]


def test_a_column_named_as_an_index_is_offered_as_the_benchmark():
    app = open_directly("data", prices(PRICES.rename(columns={"F": "SP500"})))
    workspace = workspace_of(press(app, "SP500 looks like an index. Use it as the benchmark"))
    assert (workspace.benchmark.name, len(workspace.assets)) == ("SP500", 5)


def test_a_portfolio_that_traded_from_an_earlier_account_is_out_of_date():
    app = holding("frontier", measure="Variance", turnover=40.0)
    chosen(app)
    assert "earlier holdings" not in words(app)
    assert "earlier holdings" in words(hold(app, "Symbol,Value\nC,700\nD,300"))
    again = SavedWorkspace.from_bytes(downloaded(app, "Save the workspace")).update(prices().whole)
    (portfolio,) = again.portfolios.values()
    assert (portfolio.recipe.start_weights["C"], again.out_of_date) == (0.7, [])


def test_weights_take_the_sidebar_s_capital_and_a_typed_table_is_read():
    app = open_directly("account", prices(), account_source="type", capital=50_000)
    cells = pd.DataFrame({"asset": ["A", "B", None], "weight": [0.6, 0.3, None]})
    columns = ["asset", "shares", "price", "value", "weight", "lot_size"]
    workspace_of(app).by_page["table_account"] = pf.InputTable(cells.reindex(columns=columns))
    held = workspace_of(press(run(app), "Use this table")).held
    assert (held.capital, held.cash, held.weights["A"]) == pytest.approx((50_000, 5000, 0.6))


def test_an_account_that_matches_nothing_is_not_used_and_says_so():
    app = holding(text="Symbol,Value\nZED,100\nCash,5")
    assert workspace_of(app).capital == 100_000
    assert "The account is not used" in words(app)
    assert "No position of the account" in finished(go(app, "trades")).error[0].value


def test_lots_that_cover_part_of_the_account_are_completed_with_a_note():
    lots = "Symbol,Quantity,Cost per share,Date acquired,Price\nA,100,20,2015-03-17,300\n"
    app = hold(open_directly("trades", prices(), trades_view="With taxes"), FILE, lots)
    assert "No tax lots cover some of B" in words(app)
    assert chosen(app).positions["before"][["A", "B"]].tolist() == pytest.approx(
        [*WEIGHTS.values()]
    )


def test_the_account_is_saved_with_its_answers(tmp_path):
    app = change(holding(), "selectbox", "account_proxy_ZED", "C")
    (tmp_path / "mine.desk").write_bytes(downloaded(app, "Save the workspace"))
    saved = pf.open_workspace(tmp_path / "mine.desk")
    assert (saved.capital, saved.notes, saved.account.cash) == (70_000, (), 10_000)
    assert SavedWorkspace.from_bytes(saved.to_bytes()).workspace.held.weights["C"] == 1 / 7


def test_the_asset_class_example_brings_its_account_but_never_replaces_the_user_s():
    app = follow("account", {"example": "asset_classes"})
    assert workspace_of(app).capital == 250_000
    assert workspace_of(change(go(app, "data"), "selectbox", "example", "stocks")).account is None
    app = change(hold(app, "Symbol,Value\nGold,700"), "selectbox", "example", "asset_classes")
    assert workspace_of(app).capital == 700


def test_missing_prices_are_fetched(yahoo):
    days = pd.bdate_range("2009-12-01", "2020-01-31")
    yahoo({"ZED": listed((50.0 + np.arange(len(days)) % 17).tolist(), days=days)})
    app = press(holding(), "Add Yahoo's prices for 1 missing symbol")
    assert (workspace_of(app).capital, workspace_of(app).held.weights["ZED"]) == (70_000, 1 / 7)
    assert workspace_of(press(app, "Undo the fetch")).capital == 60_000
    assert [*workspace_of(press(app, "Fetch prices for all holdings")).assets] == ["ZED"]
