"""Pages and exports show the figures of `pf.performance`, and an example's caveat."""

import pytest

import portfolio as pf
from portfolio.data.examples import example_asset_table
from portfolio.workspace.dataset import Dataset
from tests.export.test_report import row, sheets
from tests.support.app_driver import chosen, downloaded, finished, go, open_page, table, words
from tests.support.cases import INDUSTRIES

RECENT = INDUSTRIES.iloc[-120:, :5]
FIGURES = ["cagr", "volatility", "max_drawdown"]


def test_the_data_page():
    shown = table(open_page("data", RECENT, data_tab="Statistics"), "Asset")
    expected = 100 * pf.performance(RECENT, 12)[FIGURES].to_numpy()
    assert shown[["Compound", "Volatility", "Maximum drawdown"]].to_numpy() == pytest.approx(
        expected
    )


def test_the_backtest_page_the_comparison_and_the_workbook():
    app = open_page("frontier", RECENT, compare_tab="Worst stretches")
    kept = chosen(app)
    test = pf.backtest(RECENT, kept.recipe, window=60, every=1, cost=0.001)
    tested = pf.performance(test.returns, 12).loc["portfolio", FIGURES].to_numpy()
    own = pf.performance(RECENT @ kept.weights, 12).iloc[0]

    shown = table(finished(go(app, "backtest")), "Strategy").loc["This strategy"]
    columns = ["Compound return a year", "Volatility a year", "Maximum drawdown"]
    assert shown[columns].to_numpy() == pytest.approx(100 * tested)
    losses = table(finished(go(app, "compare")), "Portfolio")["Drawdown"]
    assert losses.iloc[0] == pytest.approx(100 * own["max_drawdown"])

    book = sheets(downloaded(finished(go(app, "report")), "Workbook"))
    assert row(book["Backtest"], "This strategy")[0:5:2] == pytest.approx(tested)
    assert row(book["Risks"], "Volatility a year")[0] == pytest.approx(own["volatility"])
    assert row(book["Risks"], "Maximum drawdown")[0] == pytest.approx(own["max_drawdown"])


def test_the_asset_classes_carry_their_caveat_onto_every_page_and_into_any_report():
    app = open_page("frontier", Dataset.of_example("asset_classes"), report_sections=["Allocation"])
    assert "flatters bonds" in words(app.sidebar)
    go(app, "report")
    assert "flatters bonds" in downloaded(app, "Report").decode()
    assert "flatters bonds" in str(sheets(downloaded(app, "Workbook"))["Cover"])
    assert "flatters bonds" not in words(open_page("report", report_sections=["Allocation"]))


def test_bills_are_the_asset_classes_cash_and_inflation_is_loaded_but_no_asset():
    history = pf.load_example("asset_classes")
    assert history.cash.name == "Treasury bills"
    assert {*history.columns} - {*history.designate().returns} == {"Treasury bills", "Inflation"}
    assert [*Dataset.of_example("asset_classes").in_use.returns] == [
        *example_asset_table("asset_classes")["asset"]
    ]
