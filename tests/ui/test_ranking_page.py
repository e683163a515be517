"""The ranking page, run headless."""

from dataclasses import replace

import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.ratios import DRAWDOWN, MOMENTUM, RISK, SHARPE, VOLATILITY
from portfolio.results.units import format_percent
from portfolio.risk import MEASURES
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.fundamentals import DOW, FICTIONAL
from portfolio.workspace.saved import SavedWorkspace
from tests.data.test_fundamentals import company
from tests.support.app_driver import (
    change,
    chosen,
    downloaded,
    finished,
    follow,
    go,
    hold,
    open_directly,
    press,
    run,
    table,
    words,
)
from tests.support.cases import INDUSTRIES, MULTI_PERIOD, PRINTED, STOCKS

FICTION = pf.load_example_fundamentals()
UNDATED = (
    "ticker,pe,roa,dividend_yield\nKO,20,0.1,0.03\npep,22,0.09,0.02\nXOM,9,0.07,0.04\nZZZ,5,1,0"
)


def day(text):
    return format_date(pd.Timestamp(text))


def load(app, text, name="figures.csv"):
    app.file_uploader[0].set_value([(name, text.encode(), "text/csv")])
    return run(app)


def tab(app, label):
    app.session_state["ranking_tab"] = label
    return finished(run(app))


def fictional(**state):
    return change(open_directly("ranking", **state), "selectbox", "fundamentals", FICTIONAL)


def ranked(app):
    return [*table(app, "Ticker").index]


def optimise(app):
    """Press the button, and return the assets of the frontier that it opens."""
    assert press(app, "Optimise these").title[0].value != "Ranking"
    return {*chosen(go(app, "frontier")).weights.index}


def test_it_opens_on_the_data_in_use_and_says_why():
    weights = {f"factor_weight_prices_{name}": 0.0 for name in (MOMENTUM, SHARPE, DRAWDOWN)}
    app = open_directly("ranking", **weights)
    volatility = (INDUSTRIES[-36:].std() * 12**0.5).sort_values()
    assert ranked(app) == [*volatility.index]
    name, value = volatility.index[1], volatility.iloc[1]
    said = words(change(app, "selectbox", "explained", name))
    assert (
        f"{name} is 2nd of 12** because it is 2nd on volatility ({format_percent(value)})" in said
    )
    change(app, "slider", f"factor_weight_prices_{VOLATILITY}", 0.0)
    assert "No factor has any weight" in app.error[0].value
    change(app, "slider", f"factor_weight_prices_{RISK}", 1.0)
    change(app, "selectbox", f"factor_measure_{len(MEASURES)}", "Worst loss")
    assert ranked(app) == [*INDUSTRIES[-36:].min().sort_values(ascending=False).index]


def test_the_short_list_never_shrinks_the_ranking_and_the_users_selection_returns():
    own = tuple(INDUSTRIES.columns[2:10])
    app = open_directly("ranking", replace(Dataset.of_example("industries"), only=own))
    order = ranked(app)
    assert {*order} == {*own}
    assert optimise(app) == {*order[:4]}
    assert ranked(go(app, "ranking")) == order
    assert optimise(change(app, "number_input", "short_list_8", 5)) == {*order[:5]}
    saved = downloaded(go(app, "ranking"), "Save the workspace")
    app = open_directly("ranking", workspace=SavedWorkspace.from_bytes(saved).workspace)
    assert ranked(app) == order
    assert press(app, "Return to all 8 assets").session_state["workspace"].data.only == own


def test_it_says_what_the_short_list_does_to_the_limits_the_account_and_the_benchmark():
    app = open_directly("ranking", STOCKS.iloc[-200:, :6], cap=20.0)
    best, *_, worst = ranked(app)
    said = words(hold(app, f"Symbol,Value\n{best},7000\n{worst},3000"))
    assert "can hold only 60% of the money" in said
    assert f"3,000 outside the list, in {worst}." in said
    assert "The benchmark's weights will cover only the list" in said


def test_the_fictional_market_becomes_the_data_in_use_and_nothing_is_lost():
    app = fictional(top=5)
    workspace = app.session_state["workspace"]
    assert {*workspace.assets} == {*ranked(app)}
    assert "This market is fictional" in words(app)
    assert optimise(app) == {*pf.rank_securities(FICTION, top=5).short_list}
    assert len(ranked(go(app, "ranking"))) == 36
    assert len(ranked(press(app, "Go back to 12 US industries"))) == 12
    change(app, "selectbox", "fundamentals", FICTIONAL)
    workspace.load_example("stocks")
    assert {*ranked(run(app))} == {*STOCKS}


def test_a_released_link_still_means_the_fictional_market_and_a_new_one_the_data():
    app = follow("ranking", {"example": "industries", "top": "5", "ranking_tab": "Screen"})
    assert ranked(app) == [*pf.rank_securities(FICTION).table.index]
    assert "but the other pages use 12 US industries" in words(app)
    assert len(ranked(follow("ranking", dict(app.query_params)))) == 36
    assert len(ranked(press(app, "Rank 12 US industries"))) == 12
    link = {key: value for key, value in app.query_params.items() if key != "workspace"}
    again = follow("ranking", link)
    assert (ranked(again), "could be used" in words(again)) == (ranked(app), False)


def test_price_factors_mix_with_fundamentals_also_out_of_sample():
    app = fictional(**{f"factor_weight_{FICTIONAL}_{MOMENTUM}": 2.0})
    prices = pf.load_example("fictional").prices.resample("ME").last()
    momentum = (prices.iloc[-2] / prices.iloc[-13]).rank(ascending=False)
    expected = pf.rank_securities(FICTION).table["score"] + 2 * momentum
    assert table(app, "Ticker")["Sum of ranks"].to_dict() == expected.to_dict()
    then = prices[:"2023-03-31"]
    momentum = (then.iloc[-2] / then.iloc[-13]).rank(ascending=False)
    expected = pf.rank_securities(FICTION, as_of="2023-03-31").table["score"] + 2 * momentum
    first, second = expected.nsmallest(2).index
    assert f"on that date was {first}, {second}," in words(tab(app, "Out of sample"))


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
    app = fictional(top=2)
    factors = next(box for box in app.selectbox if box.label == "Fundamental factors")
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
    app = tab(fictional(cap=10.0), "Out of sample")
    realised = app.dataframe[0].value["Realised"]
    assert realised[:5].tolist() == pytest.approx([realised[4]] * 5)
    assert f"From {day('2023-03-31')} to {day('2024-03-29')}" in words(app)
    assert "of 9 dates.** Chance alone" in words(tab(app, "Through time"))


@pytest.mark.parametrize("weight", [0.0, 0.5])
def test_undated_figures_are_tested_only_on_request_and_every_chart_says_so(weight):
    state = {f"factor_weight_figures.csv_{VOLATILITY}": weight}
    app = tab(load(open_directly("ranking", STOCKS[-200:], **state), UNDATED), "Out of sample")
    assert "out of 3: KO, " in words(app)
    assert "cannot be tested out of sample" in app.warning[0].value
    change(app, "date_input", next(iter(app.date_input)).key, STOCKS.index[-60].date())
    charts = change(app, "checkbox", "look_ahead", True).get("plotly_chart")[1:]
    assert len(charts) == 3
    assert all("Uses information from after" in chart.proto.spec for chart in charts)
    assert "Add an as" in tab(app, "Through time").error[0].value


def test_an_open_choice_in_the_file_is_asked():
    app = load(open_directly("ranking"), "ticker,as_of,pe\nA,01/03/2024,9\nB,01/03/2024,8")
    assert day("2024-03-01") in words(app)
    change(app, "selectbox", "fundamentals_day_first", "Month first (3 Jan 2024)")
    assert day("2024-01-03") in words(app)


def test_figures_and_then_prices_from_yahoo(yahoo):
    yahoo(
        {
            "AAA": company(dividendYield=2),
            "BBB": company(trailingEps=9),
            "CCC": company(trailingEps=-1),
        }
    )
    app = press(
        open_directly("ranking", ranked_symbols="AAA BBB CCC NOPE", top=2), "Fetch the figures"
    )
    assert "No data for NOPE" in words(app)
    assert len(ranked(press(app, "Fetch their prices from Yahoo"))) == 3
    assert [*app.session_state["workspace"].assets] == ["AAA", "BBB"]
    assert len(press(app, "Go back to 12 US industries").session_state["workspace"].assets) == 12


@pytest.mark.parametrize("name", ["Out of sample", "Through time"])
def test_a_test_on_part_of_the_pool_is_not_run_again(name):
    state = {"sectors_A fictional market": ["Health", "Energy"], "top": 4}
    app = tab(fictional(**state), name)
    cache = app.session_state["workspace"].data.cache
    results, charts = len(cache), len(app.get("plotly_chart"))
    assert results
    assert charts > 2
    assert (len(run(app).get("plotly_chart")), len(cache)) == (charts, results)
