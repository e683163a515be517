"""Update prices in the app, and the label on portfolios that are out of date."""

import io

import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from tests.support import app_driver as ui
from tests.support.newer_prices import OLD, PRICES, RETURNS, assert_returns, uploaded
from tests.support.yahoo_stub import listed

LABEL = "(out of date: data to 17 May 2024)"


def space(app):
    return app.session_state["workspace"]


def update(app, table):
    app.button(key="update").click()
    return ui.send(ui.run(app), "newer", table.to_csv())


def test_a_portfolio_is_labelled_everywhere_until_it_is_solved_again():
    app = ui.open_directly("frontier", uploaded(without=("D",)))
    old, name = ui.chosen(app), space(app).kept[0].name
    update(ui.go(app, "data"), PRICES[97:])
    assert "The prices were updated.** 5 new dates" in ui.words(app)
    assert "Out of date: data to 17 May 2024" in ui.words(app.sidebar)
    allocation = pd.read_csv(io.BytesIO(ui.downloaded(app, "CSV")))
    assert {*allocation["note"]} == {LABEL[1:-1]}
    for page in "compare", "backtest", "account", "trades", "report":
        ui.finished(ui.go(app, page))
        options = [each for menu in (*app.selectbox, *app.multiselect) for each in menu.options]
        shown = [each for each in options if name in each and each != f"Default: {name}"]
        assert shown, page
        assert all(each.endswith(LABEL) for each in shown), page
        if page == "trades":
            assert LABEL[1:-1].encode() in ui.downloaded(app, "Orders")
    assert LABEL.encode() in ui.downloaded(app, "Report")
    sheets = pd.read_excel(io.BytesIO(ui.downloaded(app, "Workbook")), None, engine="calamine")
    assert sheets["Allocation"].columns[0].endswith(LABEL)

    ui.press(ui.go(app, "data"), "Solve again")
    expected = old.recipe.solve(RETURNS[[*"ABC"]])
    ui.assert_same(space(app).kept[0].portfolio, expected)
    turnover = (expected.weights - old.weights).abs().sum() / 2
    assert ui.table(app, "Portfolio").loc[name, "Turnover"] == pytest.approx(100 * turnover)
    assert "out of date" not in ui.words(app).lower()


def test_it_asks_before_a_loss_and_a_refusal_changes_nothing():
    app = ui.open_directly("data", before := uploaded())
    assert "missing between" in ui.words(update(app, PRICES[104:]))
    assert "dropped: D" in ui.words(update(app, PRICES[[*"ABC"]]))
    assert space(app).data is before
    assert_returns(space(ui.press(app, "Apply the update")).history, RETURNS[[*"ABC"]])
    assert space(ui.press(app, "Undo")).data is before


@pytest.mark.parametrize(
    ("first", "button", "assets"),
    [(0, "Load as new data", "ABCD"), (OLD, "Apply the update", "ABC")],
)
def test_a_plain_upload_of_the_same_assets_offers_an_update(first, button, assets):
    app = ui.open_directly("data", before := uploaded(without=("D",)))
    ui.send(app, "upload", PRICES[first : OLD + 1].to_csv())
    assert space(app).data is before
    assert_returns(space(ui.press(app, button)).history, RETURNS[:OLD][[*assets]])


def test_pasted_rows_outlast_a_change_of_guess():
    app = ui.open_directly("data", uploaded())
    ui.run(app.button(key="update").click().run())
    app.text_area(key="visit_update_text").set_value(PRICES[98:].to_csv(sep="\t"))
    ui.change(ui.press(app, "Add these rows"), "selectbox", "read_periods_per_year", "A week")
    assert space(app).history.periods_per_year == 52
    assert_returns(space(app).history, RETURNS)


def test_the_sidebar_leads_to_a_new_fetch(yahoo):
    yahoo({name: listed([*PRICES[name]], days=PRICES.index) for name in PRICES})
    history = pf.fetch_history("A B C D", start="2024-01-01", end="2024-05-17")
    app = ui.open_directly("compare", Dataset("Yahoo", history))
    ui.run(app.button(key="sidebar_update").click().run())
    ui.press(ui.go(app, "data"), "Fetch again from Yahoo")
    assert_returns(space(app).history, RETURNS)
