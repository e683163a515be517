"""The Robust page, run headless and checked against the library."""

import pytest

import portfolio as pf
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    open_directly,
    open_page,
    press,
    table,
    words,
)
from tests.support.cases import INDUSTRIES


@pytest.mark.parametrize(
    ("state", "measure", "settings"),
    [
        ({}, pf.Variance(), {"uncertainty": pf.CovarianceScenarios(), "position": 0.4}),
        (
            {"robust_kind": "Interval box", "robust_way": "Risk aversion", "robust_radius": 50},
            pf.Variance(),
            {"uncertainty": pf.IntervalBox(None, 0.5), "risk_aversion": 2},
        ),
        (
            {"robust_way": "Loss limit (Telser)", "robust_loss": 7.5, "robust_window": 120},
            pf.EllipticalVaR(),
            {"uncertainty": pf.CovarianceScenarios(120), "max_risk": 0.075},
        ),
    ],
)
def test_the_robust_page_gives_the_library_s_portfolio(state, measure, settings):
    app = finished(open_page("robust", **state))
    assert "and the nominal portfolio" in words(app)
    assert_same(chosen(app), pf.robust_portfolio(INDUSTRIES, measure, **settings))


def test_the_report_on_estimation_risk_gives_the_known_factor():
    state = {"risk_method": "Free short sales, in theory", "risk_periods": 36}
    app = open_page("robust", robust_view="Estimation risk", **state)
    assert f"Multiply a promised variance by {35 * 34 / (24 * 25):.3g}" in words(app)
    change(app, "number_input", "risk_periods", 10)
    assert "undefined" in app.error[0].value.lower()
    change(app, "selectbox", "risk_method", "Your limits, by resampling")
    assert "In truth, expect" in words(finished(change(app, "number_input", "risk_periods", 60)))


def test_a_resampled_point_is_the_library_s():
    app = open_page("robust", robust_view="Resampled frontier", resampled_draws=10)
    expected = pf.resampled_portfolio(INDUSTRIES, pf.Variance(), position=0.4, draws=10)
    assert_same(chosen(app), expected)


@pytest.mark.parametrize(("percent", "position"), [(0, 0.0), (29, 0.2), (70, 0.7), (100, 1.0)])
def test_the_slider_picks_the_resampled_point_at_or_below_it(percent, position):
    state = {"resampled_draws": 3, "resampled_seed": 5, "resampled_level": percent}
    app = open_directly("robust", robust_view="Resampled frontier", **state)
    expected = pf.resampled_portfolio(INDUSTRIES, pf.Variance(), position=position, draws=3, seed=5)
    assert_same(chosen(app), expected)


def test_each_portfolio_has_the_lower_var_under_the_estimates_that_it_was_solved_for():
    app = finished(open_directly("robust", robust_way="Least VaR (Kataoka)"))
    figures = table(app, "Figure")
    expected, worst = figures.iloc[1], figures.iloc[3]
    assert expected["Nominal"] < expected["Robust"] < worst["Robust"] < worst["Nominal"]
    kept = press(app, "Keep this portfolio").session_state["workspace"].kept[-1]
    assert kept.name == "Robust, covariance scenarios, least VaR (Kataoka)"
