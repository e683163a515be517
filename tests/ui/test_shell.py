"""The start page, the sidebar's limits, naming portfolios, and Present mode."""

import io

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import portfolio as pf
from portfolio.ui.menu import LIMITS, PAGES, PRESENTATION
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.headline import headline_figures
from portfolio.workspace.state import Workspace
from tests.support import app_driver as ui
from tests.support.cases import INDUSTRIES, ROOT, STOCKS

FEW = INDUSTRIES.iloc[-60:, :4]


def at_the_root(**link):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.query_params.update(link)
    return ui.run(app)


def names(app):
    return [kept.name for kept in app.session_state["workspace"].kept]


def name_it(app, name):
    app.text_input(key="visit_portfolio_name").set_value(name)
    return ui.press(app, "Save")


def test_the_root_is_the_start_page_with_the_default_portfolio():
    app = at_the_root(utm_source="mail")
    expected = pf.frontier_portfolio(INDUSTRIES, pf.CVaR(), position=0.4)
    assert app.title[0].value == "Portfolios for the risk you care about"
    assert f"{expected.risk:.2%}" in ui.words(app)
    assert not app.query_params


def test_a_released_link_to_the_root_still_opens_its_frontier():
    app = at_the_root(example="markowitz", measure="Variance", frontier_position="70", cap="50")
    assert app.title[0].value == "Efficient frontier"
    returns, limits = pf.load_example("markowitz").returns, [pf.WeightBounds(upper=0.5)]
    expected = pf.frontier_portfolio(returns, pf.Variance(), limits=limits, position=0.7)
    ui.assert_same(app.session_state["workspace"].current.portfolio, expected)


def test_a_client_starts_on_the_asset_classes_but_never_over_one_s_own_unsaved_data():
    workspace = ui.press(at_the_root(), "Start with a client").session_state["workspace"]
    assert (workspace.data.example, workspace.account_entry.is_made_up) == ("asset_classes", True)
    app = ui.press(ui.open_directly("start", FEW), "Start with a client")
    assert app.session_state["workspace"].data.name == "Test data"


def test_every_page_leads_on_to_the_report_or_back_to_the_start():
    for page in PAGES.values():
        seen = [page.route]
        while (route := PAGES[seen[-1]].next_route) is not None:
            assert route not in seen
            seen.append(route)
        assert seen[-1] == "start"


def test_each_limit_has_a_chip_which_is_struck_out_where_it_is_refused():
    app = ui.open_directly("frontier", FEW, turnover=60.0, holdings_count=3, hold_cash=True)
    for chip in "Turnover ≤ 60%", "At most 3 holdings", "Cash 0% to 100%":
        assert f":blue-badge[{chip}]" in ui.words(app.sidebar)
    app.session_state["plan_model"] = "Thesis"
    assert ":gray-badge[~~At most 3 holdings~~]" in ui.words(ui.go(app, "multi_period").sidebar)
    assert "gray-badge" not in ui.words(ui.go(app, "frontier").sidebar)


@pytest.mark.parametrize("route", [r for r, page in PAGES.items() if LIMITS in page.ignores])
def test_a_page_that_greys_the_limits_is_the_same_under_impossible_ones(route):
    free, limited = (ui.open_directly(route, cap=cap) for cap in (None, 1.0))
    assert ui.words(limited.main) == ui.words(free.main)
    assert "**Limits** :small[not used here]" in ui.words(limited.sidebar)


def test_the_dialog_says_at_once_that_limits_conflict():
    app = ui.open_limits(ui.open_directly("data", FEW))
    assert not app.error
    assert "30%" in ui.change(app, "number_input", "floor", 30.0).error[0].value


def test_a_portfolio_is_named_as_it_is_kept_and_a_taken_name_is_refused():
    app = name_it(ui.press(ui.open_directly("frontier", FEW), "Keep this portfolio"), " My  mix ")
    ui.press(app, "Keep this portfolio")
    for refused in "My mix", "Current portfolio", " ":
        assert name_it(app, refused).error
        assert app.text_input(key="visit_portfolio_name").value == refused
    assert names(name_it(app, "Other")) == ["My mix", "Other"]


def test_a_renaming_carries_over_to_the_menus_and_spares_an_asset_of_that_name():
    app, asset = ui.open_directly("frontier", FEW, holdings_forced=[FEW.columns[0]]), FEW.columns[0]
    for name in "First", asset:
        name_it(ui.press(app, "Keep this portfolio"), name)
    ui.change(ui.go(app, "account"), "selectbox", "account_portfolio", asset)
    ui.go(app, "report").multiselect[0].set_value([asset])
    ui.run(app)
    app.button(key=f"rename_{asset}").click()
    name_it(ui.run(app), "Second")
    assert app.multiselect[0].value == ["Second"]
    assert ui.go(app, "account").selectbox(key="account_portfolio").value == "Second"
    assert app.session_state["workspace"].mandate.forced == (asset,)


@pytest.mark.parametrize("route", PRESENTATION)
def test_a_client_sees_no_sidebar_method_or_variant(route):
    app = ui.press(ui.press(at_the_root(), "Start with a client"), "Present")
    ui.go(app, route)
    assert not app.sidebar.children
    assert not [each.label for each in app.expander if each.label == "How it works"]
    assert "This is example data." in ui.words(app)
    if route in ("account", "frontier", "updr"):
        labels = [metric.label for metric in app.metric]
        assert labels == ["A typical year", "A bad month", "Maximum drawdown"]
        assert len(app.slider) == (route != "account")


def test_a_client_s_figures_on_daily_data_are_for_a_year_and_a_month():
    daily = STOCKS.loc["2019-01":"2022-05"].iloc[:, :5]
    workspace = Workspace(Dataset("Daily", pf.History(daily, 252)))
    year, month, drawdown = headline_figures(workspace, pf.evaluate_portfolio(daily, pf.Variance()))
    own = daily.mean(axis=1)
    months = np.sort((1 + own).groupby(own.index.to_period("M")).prod() - 1)
    wealth = pd.concat([pd.Series([1.0]), (1 + own).cumprod()])
    assert len(months) == 41
    assert year.share == pytest.approx(252 * own.mean())
    assert month.share == pytest.approx((months[0] + months[1] + 0.05 * months[2]) / 2.05)
    assert drawdown.share == pytest.approx((wealth / wealth.cummax() - 1).min())


def test_the_position_that_a_client_chose_holds_on_both_pages_afterwards():
    app = ui.open_directly("frontier", FEW, presenting=True, frontier_way="Equal weights")
    ui.change(app, "slider", "frontier_position", 70)
    ui.assert_same(
        ui.chosen(ui.press(app, "Exit")), pf.frontier_portfolio(FEW, pf.CVaR(), position=0.7)
    )
    ui.assert_same(
        ui.chosen(ui.go(app, "updr")), pf.frontier_portfolio(FEW, pf.UPDR(), position=0.7)
    )


def test_a_kept_portfolio_is_offered_once_and_by_its_name():
    app = name_it(ui.press(ui.open_directly("updr", FEW), "Keep this portfolio"), "Crash shy")
    assert ui.go(app, "trades").selectbox(key="traded_to").options == ["Crash shy"]
    assert ui.go(app, "compare").selectbox(key="compared_measure").value == "UPDR, convex"


def test_a_short_list_leaves_the_account_its_value_and_the_sidebar_undoes_it():
    prices = 100 * (1 + STOCKS.iloc[-300:, :4]).cumprod()
    history = pf.read_history(io.StringIO(prices.to_csv()))
    app = ui.open_directly("frontier", Dataset("Prices", history), turnover=90.0, short_list_4=2)
    ui.hold(app, "Symbol,Shares\n" + "".join(f"{asset},10\n" for asset in prices))
    ui.chosen(app)
    workspace = ui.press(ui.go(app, "ranking"), "Optimise these").session_state["workspace"]
    assert len(workspace.assets) == 2
    assert workspace.held.total == pytest.approx(10 * prices.iloc[-1].sum())
    assert workspace.staleness(workspace.kept[0]) is None
    assert len(ui.press(app, "Use all the assets").session_state["workspace"].assets) == 4
