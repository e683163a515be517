"""The ranking page, run headless."""

import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.fundamentals import DOW
from tests.data.test_fundamentals import company
from tests.support.app_driver import (
    change,
    chosen,
    finished,
    go,
    open_directly,
    press,
    run,
    words,
)
from tests.support.cases import MULTI_PERIOD, PRINTED, STOCKS

FICTION = pf.load_example_fundamentals()
UNDATED = (
    "ticker,pe,roa,dividend_yield\nKO,20,0.1,0.03\npep,22,0.09,0.02\nXOM,9,0.07,0.04\nZZZ,5,1,0"
)


def load(app, text, name="figures.csv"):
    app.file_uploader[0].set_value([(name, text.encode(), "text/csv")])
    return run(app)


def tab(app, label):
    app.session_state["ranking_tab"] = label
    return finished(run(app))


def test_the_short_list_goes_to_every_page_and_can_be_undone():
    app = open_directly("ranking", top=5)
    assert "This market is fictional" in words(app)
    best = pf.rank_securities(FICTION, top=5).short_list
    assert {*chosen(go(press(app, "Optimise these"), "frontier")).weights.index} == {*best}
    assert len(go(app, "ranking").dataframe[0].value) == 36
    press(change(app, "number_input", "top", 7), "Optimise these")
    assert len(app.session_state["workspace"].assets) == 7
    assert press(app, "Undo").session_state["workspace"].data.example == "industries"


def test_the_dow_opens_on_its_published_order_and_says_that_it_has_no_prices():
    app = change(open_directly("ranking"), "selectbox", "fundamentals", DOW)
    printed = pd.read_csv(PRINTED / "table_8_1.csv").sort_values("final_rank")
    assert app.dataframe[0].value["Ticker"].tolist() == printed["ticker"].tolist()
    assert "12 US industries has no prices for MO, AA" in words(app)
    assert "Load their prices on the Data page" in tab(app, "Out of sample").error[0].value


def test_losses_and_blanks_are_flagged_and_a_bad_file_loses_nothing():
    app = load(open_directly("ranking"), (MULTI_PERIOD / "ranking_edge_cases.csv").read_text())
    screen, excluded = (frame.value.set_index("Ticker") for frame in app.dataframe[-4:][:2])
    assert screen.loc[["DELT", "CHAR"], "Flags"].tolist() == ["loss", "yield assumed 0"]
    assert [*excluded.index] == ["HOTL", "INDI"]
    load(app, "ticker,pe\nA,1\nA,2", "twice.csv")
    assert "twice.csv was not loaded. A appears more than once, in lines 2 and 3" in words(app)
    assert "out of 7: ALFA, BRAV" in words(app)


def test_own_factors_pins_and_sectors():
    app = open_directly("ranking", top=2)
    factors = next(box for box in app.selectbox if box.label == "Factors")
    assert (
        "Add a column for earnings"
        in change(app, "selectbox", factors.key, "Greenblatt").error[0].value
    )
    change(app, "selectbox", factors.key, "Your own")
    for name, value in ("columns", ["price"]), ("sectors", ["Health"]), ("pinned", ["MAPLE"]):
        change(app, "multiselect", f"{name}_A fictional market", value)
    health = FICTION.table.query("sector == 'Health'")[-6:].set_index("ticker")["price"]
    listed = app.dataframe[0].value.query("Selected")["Ticker"]
    assert {*listed} == {"MAPLE", health.drop("MAPLE").idxmax()}


def test_the_tests_afterwards_keep_the_sidebars_limits():
    app = tab(open_directly("ranking", cap=10.0), "Out of sample")
    realised = app.dataframe[0].value["Realised"]
    assert realised[:5].tolist() == pytest.approx([realised[4]] * 5)
    assert "From 31 March 2023 to 29 March 2024" in words(app)
    assert "of 9 dates.** Chance alone" in words(tab(app, "Through time"))


def test_undated_figures_are_tested_only_on_request_and_every_chart_says_so():
    app = tab(load(open_directly("ranking", STOCKS[-200:]), UNDATED), "Out of sample")
    assert "out of 3: KO, XOM and pep" in words(app)
    assert "cannot be tested out of sample" in app.warning[0].value
    change(app, "date_input", next(iter(app.date_input)).key, STOCKS.index[-60].date())
    charts = change(app, "checkbox", "look_ahead", True).get("plotly_chart")[2:]
    assert len(charts) == 3
    assert all("Uses information from after" in chart.proto.spec for chart in charts)
    assert "Add an as" in tab(app, "Through time").error[0].value


def test_an_open_choice_in_the_file_is_asked():
    app = load(open_directly("ranking"), "ticker,as_of,pe\nA,01/03/2024,9\nB,01/03/2024,8")
    assert "01 March 2024" in words(app)
    change(app, "selectbox", "fundamentals_day_first", "Month first (3 Jan 2024)")
    assert "03 January 2024" in words(app)


def test_figures_and_then_prices_from_yahoo(yahoo):
    yahoo({"AAA": company(dividendYield=2), "BBB": company(trailingEps=9)})
    app = press(open_directly("ranking", ranked_symbols="AAA BBB NOPE"), "Fetch the figures")
    assert "No data for NOPE" in words(app)
    press(app, "Fetch their prices from Yahoo")
    assert [*app.session_state["workspace"].assets] == ["AAA", "BBB"]
    assert "Every page now uses them" in words(app)


@pytest.mark.parametrize("name", ["Out of sample", "Through time"])
def test_a_test_on_part_of_the_pool_is_not_run_again(name):
    state = {"sectors_A fictional market": ["Health", "Energy"], "top": 4}
    app = tab(open_directly("ranking", **state), name)
    cache = app.session_state["workspace"].by_page["fundamentals"].fictional_prices.cache
    results, charts = len(cache), len(app.get("plotly_chart"))
    assert results
    assert charts > 2
    assert (len(run(app).get("plotly_chart")), len(cache)) == (charts, results)
