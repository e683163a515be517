"""The trades page: the prices that it uses, and the limits that it keeps or reports."""

import datetime as dt
import io
from unittest import mock

import pandas as pd
import pytest

import portfolio as pf
from portfolio.ui.screens.trades import request
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.settings.measures import measure_id
from tests.support.app_driver import (
    add_group,
    chosen,
    downloaded,
    finished,
    go,
    hold,
    made_up,
    open_directly,
    run,
    words,
)
from tests.support.cases import FIXTURE

PRICES = (100 * (1 + FIXTURE).cumprod()).set_axis(
    pd.date_range("2010-01-31", periods=120, freq="ME")
)
VIEWS = ["Order list", "With taxes"]


def ending_early(prices=PRICES):
    history = pf.read_history(io.BytesIO(prices.to_csv().encode()))
    return Dataset("Mine", history, end=dt.date(2016, 12, 31))


@pytest.mark.parametrize("view", VIEWS)
def test_orders_use_the_latest_price_and_give_its_date(view):
    app = made_up(open_directly("trades", ending_early(), trades_view=view))
    orders = chosen(app).orders
    assert len(orders) > 1
    assert [*orders["price"]] == pytest.approx([*PRICES.iloc[-1][orders.index]])
    assert "latest prices, of 31 Dec 2019" in words(app)
    assert {*pd.read_csv(io.BytesIO(downloaded(app, "Orders")))["price_date"]} == {"2019-12-31"}
    if view == "With taxes":
        assert b"2019-12-31" in downloaded(app, "Lots sold")
    assert "of 31 Dec 2019" in downloaded(finished(go(app, "report")), "Report").decode()


def test_a_typed_price_has_no_date_and_an_older_one_has_its_own():
    prices = PRICES.copy()
    prices.loc["2019-07":, "B"] = None
    app = open_directly("trades", ending_early(prices))
    hold(app, "asset,shares,price\nA,9000,55\nB,9000,\nC,9000,\n")
    orders = pd.read_csv(io.BytesIO(downloaded(app, "Orders")), index_col="asset").fillna("")
    assert [*orders.loc[[*"ABC"], "price_date"]] == ["", "2019-06-30", "2019-12-31"]
    assert "older for B (30 Jun 2019)" in words(app)


def test_the_after_tax_benchmark_runs_to_the_latest_price():
    state = {"trades_view": "With taxes", "taxes_tab": "After-tax benchmark", "tax_long": 0.0}
    app = open_directly("trades", ending_early(), **state)
    hold(app, "asset,shares,cost,bought\nA,100,50,2018-01-31\n")
    index = 5000 * (1 + PRICES.pct_change().mean(axis=1)["2018-02":]).prod()
    lots = 100 * PRICES["A"].iloc[-1]
    assert f"leave ${lots:,.0f} after tax, and the benchmark ${index:,.0f}" in words(app)


SIDEBAR = {
    "Weights": {"cap": 25.0, "floor": 2.0},
    "Gross exposure": {"shorts": True, "short": 10.0, "gross": 110.0},
    "Cash": {"hold_cash": True, "least_cash": 10.0, "most_cash": 20.0},
    "Groups": {"group_assets": [*"AB"], "group_lower": 40.0},
    "Turnover": {"turnover": 5.0},
    "Cap on risk": {"capped": measure_id(pf.CVaR), f"risk_cap_{measure_id(pf.CVaR)}": 20.0},
    "Bans and forced assets": {"holdings_banned": ["A"], "holdings_forced": ["B"]},
    "Cardinality and minimum position": {"holdings_count": 3, "buy_in": 10.0},
}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("kind", SIDEBAR)
def test_the_page_opens_under_each_kind_of_limit(kind, view):
    app = made_up(open_directly("trades", ending_early(), trades_view=view, **SIDEBAR[kind]))
    app = add_group(app) if kind == "Groups" else app
    limits = app.session_state["workspace"].limits
    assert kind in [limit.kind.value for limit in limits]
    if (kind, view) == ("Gross exposure", "With taxes"):
        assert "Tax lots are long positions" in app.error[0].value
        return
    assert not app.error
    said, plan = words(app), chosen(app)
    assert [limit for limit in limits if limit.start_weights is None] == [*plan.recipe.limits]
    assert plan.turnover <= SIDEBAR[kind].get("turnover", 100) / 100 + 1e-7
    assert (plan.limit_table["state"] == "broken").any() == ("break" in said)


def test_a_cap_on_turnover_that_the_page_overrides_is_reported():
    app = go(open_directly("frontier", ending_early(), measure="Variance"), "trades")
    made_up(app)
    app.session_state["turnover"], app.session_state["trade_turnover"] = 5.0, 20.0
    assert "orders break the cap of 5% on turnover (at " in words(finished(run(app)))


def test_a_limit_that_was_set_after_the_portfolio_was_chosen_is_reported():
    app = go(open_directly("frontier", ending_early(), measure="Variance"), "trades")
    largest = chosen(app).weights.idxmax()
    assert "break" not in words(app)
    app.session_state["holdings_banned"] = [largest]
    app = finished(run(app))
    assert chosen(app).weights[largest] > 0.1
    assert f"limits, these orders break the ban on {largest}" in words(app)


def with_index(index):
    """Daily prices and an index, beside a monthly rate that ends early and serves as cash."""
    days = pf.load_example("stocks").prices.loc["2015":, ["KO", "XOM", "PG"]]
    rate = pd.Series(0.001, pd.date_range("2015-01-31", "2018-12-31", freq="ME"), name="RF")
    files = [io.BytesIO(t.to_csv().encode()) for t in (days.assign(Index=index), rate)]
    files[0].name, files[1].name = "days.csv", "rate.csv"
    history = pf.read_history(files, per_file={"rate.csv": {"kind": "returns"}})
    data = Dataset("Mine", history, roles={"benchmark": "Index", "cash": "RF"})
    state = {"trades_view": "With taxes", "taxes_tab": "After-tax benchmark", "tax_long": 0.0}
    app = open_directly("trades", data, **state)
    return hold(app, "asset,shares,cost,bought\nKO,100,50,2016-03-15\n")


def test_the_after_tax_benchmark_has_its_own_dates_and_must_reach_the_lots_prices():
    index = pf.load_example("stocks").prices["MSFT"]
    expected = 5000 * index.iloc[-1] / index["2016-03-15"]
    assert f"the benchmark ${expected:,.0f} at its level of 28 Dec 2022" in words(with_index(index))
    assert "cannot be compared" in with_index(index[:"2019"]).error[0].value


def test_a_worthless_asset_is_neither_bought_nor_in_the_way():
    data = ending_early(PRICES.assign(A=PRICES["A"].mask(PRICES.index > "2019", 0.0)))
    app = open_directly("frontier", data, holdings_forced=["A"], floor=2.0)
    assert "latest price is zero" in finished(go(app, "trades")).error[0].value
    app = finished(go(open_directly("frontier", data, holdings_banned=["A"]), "trades"))
    hold(app, "asset,shares\nA,900\nB,900\n")
    assert "Left out, as a total loss: A." in words(app)
    assert "A" not in chosen(app).orders.index


def test_the_orders_that_ignore_tax_get_as_much_time_as_the_rest():
    with mock.patch.object(request, "order_list", wraps=pf.order_list) as solves:
        solves.__name__ = "order_list"
        made_up(
            open_directly(
                "trades", ending_early(), trades_view="With taxes", taxes_tab="Tax against tracking"
            )
        )
    assert solves.call_count == 9
    assert len({call.kwargs["time_limit"] for call in solves.call_args_list}) == 1
