"""The data page, run headless: loading, choosing and estimating."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import portfolio as pf
from portfolio.workspace.settings import estimates
from portfolio.workspace.settings.measures import measure_id
from tests.data.test_delisting import BANKRUPT, FROZEN
from tests.data.test_sample_files import FILES
from tests.data.test_shared_dates import MIXED
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    go,
    open_directly,
    open_page,
    press,
    run,
    upload,
    words,
)
from tests.support.cases import INDUSTRIES, INPUTS
from tests.support.yahoo_stub import listed

EXAMPLE = pf.load_example()


def loaded(app):
    return app.session_state["workspace"].history


def test_a_bad_upload_leaves_the_data_in_place():
    app = upload(upload(open_directly("data"), "plain_prices.csv"), "web_page_not_data.csv")
    assert "web page" in app.error[0].value
    assert app.session_state["workspace"].data.name == "plain_prices.csv"


def test_answering_a_question_reads_the_file_again():
    app = upload(open_directly("data"), "ambiguous_day_month.csv")
    assert "11 months" in words(app)
    question = app.selectbox(key="read_day_first")
    assert "11 days" in words(change(app, "selectbox", "read_day_first", question.options[1]))


def test_a_choice_of_assets_and_dates_reaches_the_frontier():
    app = change(open_directly("data"), "multiselect", "without", ["Health"])
    change(app, "date_input", "start", pd.Timestamp("2000-01-01").date())
    part = INDUSTRIES.drop(columns="Health").loc["2000":]
    assert_same(chosen(go(app, "frontier")), pf.frontier_portfolio(part, pf.CVaR(), position=0.4))
    change(go(app, "data"), "date_input", "end", pd.Timestamp("1990-01-01").date())
    assert "Choose a wider range" in app.error[0].value
    assert "Choose a wider range" in go(app, "updr").error[0].value


@pytest.mark.parametrize("name", FILES)
def test_every_sample_file_shows_what_the_reader_says(name):
    app = upload(open_directly("data", INDUSTRIES.iloc[:30, :2]), name)
    if FILES[name]["outcome"] == "refuse":
        assert f"{name} was not loaded" in words(app)
        assert loaded(app).returns.shape == (30, 2)
    else:
        history = pf.read_history(INPUTS / name)
        assert all(note in words(app) for note in history.notes)
        assert all(app.selectbox(key=f"read_{guess.keyword}") for guess in history.guesses)
        pd.testing.assert_frame_equal(loaded(app).returns, history.returns)


def test_a_guess_that_was_not_a_question_can_be_changed():
    app = change(
        upload(open_directly("data"), "yahoo_download.csv"),
        "selectbox",
        "read_price_column",
        "Open",
    )
    opens = pd.read_csv(INPUTS / "yahoo_download.csv")["Open"].dropna()
    np.testing.assert_allclose(loaded(app).returns.iloc[:, 0], opens.pct_change()[1:])


def test_an_answer_for_one_of_several_files_leaves_the_others_alone():
    app = upload(open_directly("data"), "duplicate_dates_conflict.csv")
    change(app, "selectbox", "read_repeated_dates", "Keep the first")
    upload(change(app, "checkbox", "join", True), "nasdaq_com.csv")
    first = pf.read_history(INPUTS / "duplicate_dates_conflict.csv", repeated_dates="first")
    assert [*loaded(app).returns] == ["ALFA", "BRVO", "CHRL", "nasdaq_com"]
    pd.testing.assert_frame_equal(loaded(app).returns.iloc[:, :3], first.returns)


def test_one_click_drops_the_asset_that_shortens_the_sample():
    app = press(
        upload(open_directly("data"), "listed_late.csv"), "Leave out NEWC and gain 25 dates"
    )
    assert loaded(app).returns.shape == (40, 3)


def test_one_click_makes_a_riskless_column_the_cash_rate():
    app = press(upload(open_directly("data"), "constant_column.csv"), "Use CASH as the cash rate")
    assert "CASH" not in loaded(app).returns
    assert app.session_state["workspace"].period_rate == 0


def test_resampling_and_a_benchmark_reach_the_frontier():
    app = change(open_directly("data"), "selectbox", "frequency", "Yearly")
    change(app, "selectbox", "role_benchmark", "Finance")
    yearly = (1 + INDUSTRIES.loc[:"2016"].drop(columns="Finance")).resample("YE").prod() - 1
    assert_same(chosen(go(app, "frontier")), pf.frontier_portfolio(yearly, pf.CVaR(), position=0.4))
    assert "worst 5% of years" in words(app)


def test_a_pasted_table_is_read_and_a_bad_one_stays_in_its_box():
    app = open_directly("data", source="A pasted table")
    app.text_area(key="pasted").set_value("Year\tA\tB\n2021\t5%\t-1,5%\n2022\t-2%\t3,5%")
    assert loaded(press(app, "Load the table")).returns["B"].tolist() == [-0.015, 0.035]
    app.text_area(key="pasted").set_value("no table")
    assert press(app, "Load the table").error
    assert app.text_area(key="pasted").value == "no table"
    assert [*loaded(app).returns] == ["A", "B"]


def test_fetching_keeps_what_arrived_and_a_failure_keeps_the_data(yahoo):
    yahoo({"AAA": listed([100, 110, 99, 120]), "BUSY": 429})
    app = open_directly("data", source="Yahoo", symbols="aaa nope")
    assert loaded(press(app, "Fetch")).prices["AAA"].tolist() == [100, 110, 99, 120]
    assert "No data for NOPE" in words(app)
    press(change(app, "text_area", "symbols", "BUSY"), "Fetch")
    assert "limiting requests" in app.error[0].value
    assert [*loaded(app).returns] == ["AAA"]


@pytest.mark.parametrize(
    ("field", "choice", "estimator"),
    [
        ("mean", estimates.RECENT, pf.ExponentialMean(120)),
        ("mean", estimates.STEIN, pf.BayesSteinMean()),
        ("mean", estimates.TYPED, pf.GivenMean({"Shops": 0.015})),
        ("covariance", estimates.RECENT, pf.ExponentialCovariance(36)),
        ("covariance", estimates.LEDOIT_WOLF, pf.LedoitWolfCovariance()),
        ("covariance", estimates.INDEX, pf.SingleIndexCovariance(EXAMPLE.benchmark)),
        ("covariance", estimates.SUPPLIED, pf.FactorCovariance(EXAMPLE.factors)),
        ("covariance", estimates.COMPONENTS, pf.PrincipalComponentCovariance()),
    ],
)
def test_estimates_are_set_once_and_hold_on_the_other_pages(field, choice, estimator):
    app = open_directly("data", data_tab="Estimates", measure="Variance", frontier_tab="Risk")
    app.session_state["workspace"].estimation.typed["Shops"] = 0.18
    app.session_state["data_tab"] = "Estimates"
    run(app).selectbox(key=f"estimate_{field}").set_value(choice)
    app.session_state["data_tab"] = "Estimates"
    assert not run(app).error
    options = {"estimates": pf.Estimates(**{field: estimator}), "position": 0.4}
    assert_same(
        chosen(go(app, "frontier")), pf.frontier_portfolio(INDUSTRIES, pf.Variance(), **options)
    )
    assert_same(chosen(go(app, "updr")), pf.frontier_portfolio(INDUSTRIES, pf.UPDR(), **options))
    assert ("covariance has no effect" in words(app)) == (field == "covariance")


def test_supplied_factors_on_data_that_has_none():
    app = open_page("frontier", INDUSTRIES)
    app.session_state["workspace"].estimation.covariance = estimates.SUPPLIED
    assert "this data has none" in run(app).error[0].value


def test_typed_moments_give_a_frontier_and_other_measures_say_what_they_need():
    app = open_directly("data", source="Means and covariances")
    app.text_area(key="moments_text").set_value("Asset,Mean,A,B\nA,0.1,0.04,0\nB,0.05,0,0.01")
    go(press(app, "Use these figures"), "frontier")
    change(app, "selectbox", "frontier_way", "Least risk")
    assert chosen(app).weights.tolist() == pytest.approx([0.2, 0.8])
    for tab in "Along the frontier", "Risk", "Limits":
        app.session_state["frontier_tab"] = tab
        assert not run(app).error
    for title in measure_id(pf.CVaR), pf.HistoricalVaR.title:
        assert "are not enough" in change(app, "selectbox", "measure", title).error[0].value
    assert "are not enough" in go(app, "updr").error[0].value


def test_the_first_component_of_one_factor_has_that_factor_s_quantiles():
    factor = pd.Series(np.random.default_rng(0).gumbel(0, 0.02, 80))
    returns = pd.DataFrame({"A": factor, "B": 3 * factor, "C": -factor})
    state = {"data_tab": "Distribution", "distribution_of": "First principal component"}
    with mock.patch("portfolio.ui.screens.data.distribution.fit_tails", wraps=pf.fit_tails) as fit:
        open_directly("data", returns, **state)
    assert [*fit.call_args.args[0]] == pytest.approx([*11**0.5 * factor])


def _upload_table(table):
    app = open_directly("data")
    app.file_uploader[0].set_value([("mine.csv", table.to_csv().encode(), "text/csv")])
    return run(app)


def test_the_units_and_the_frequencies_on_offer_follow_the_selection():
    app = _upload_table(MIXED)
    workspace = app.session_state["workspace"]
    assert workspace.units.periods_per_year == 12
    assert app.selectbox(key="frequency").options == ["As loaded", "Quarterly", "Yearly"]
    change(app, "multiselect", "without", ["Fund"])
    assert workspace.units.periods_per_year == 252
    assert f"2 assets, {len(MIXED) - 1:,} days" in words(app)
    change(app, "selectbox", "frequency", "Weekly")
    assert workspace.units.periods_per_year == 52
    change(app, "multiselect", "without", [])
    assert "cannot be made 'weekly'" in words(app)
    assert "3 assets, 48 months" in words(change(app, "selectbox", "frequency", "As loaded"))


def test_a_dead_asset_is_asked_about_and_can_be_left_out():
    for table, keyword in (BANKRUPT, "total_loss"), (FROZEN, "frozen_prices"):
        app = _upload_table(table)
        assert "Gone" in app.selectbox(key=f"read_{keyword}").label
        assert "Gone" not in words(press(app, "Leave out Gone"))


def test_another_page_s_drop_zone_tells_once_that_data_arrived():
    def page():
        import streamlit as st

        from portfolio.ui.panels.data_sources import draw_own_prices
        from portfolio.ui.session import current_workspace

        st.session_state["arrived"] = draw_own_prices(current_workspace())

    app = AppTest.from_function(page, default_timeout=60).run()
    app.file_uploader[0].upload("empty.csv", b"no table").run()
    assert "empty.csv was not loaded" in app.error[0].value
    assert not app.session_state["arrived"]
    prices = b"Date,A,B\n2020-01-31,10,20\n2020-02-29,11,19\n2020-03-31,12,22\n2020-04-30,11,23\n"
    app.file_uploader[0].upload("mine.csv", prices).run()
    assert app.session_state["arrived"]
    assert [*app.session_state["workspace"].assets] == ["A", "B"]
    assert not app.run().session_state["arrived"]
