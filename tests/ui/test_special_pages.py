"""Higher moments, long horizons, bonds and overlays in the app, against the library."""

import math

import numpy as np
import pytest

import portfolio as pf
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    go,
    open_directly,
    press,
    run,
    send,
    table,
    words,
)
from tests.support.cases import FIXTURE, INDUSTRIES, SATCHELL

CAP = [pf.WeightBounds(upper=0.4)]


@pytest.mark.parametrize(
    ("page", "state", "model", "asked"),
    [
        (
            "higher_moments",
            {"skew_slack": 35},
            pf.skewed_portfolio,
            {"position": 0.4, "slack": 0.35, "starts": 12},
        ),
        (
            "higher_moments",
            {"moments_view": "Downside risk", "downside_width": "Usual", "downside_target": 0.5},
            pf.smoothed_downside_portfolio,
            {"risk": pf.Shortfall(0.005, 2), "position": 0.4, "starts": 1},
        ),
        (
            "long_horizon",
            {"endowment_growth": 1.0},
            pf.endowment_portfolio,
            {"withdrawal": 1 - 0.95 ** (1 / 12), "growth": 0.01 / 12},
        ),
    ],
)
def test_the_controls_reach_the_library_and_the_portfolio_goes_on(page, state, model, asked):
    app = finished(open_directly(page, FIXTURE, cap=40.0, **state))
    assert_same(chosen(app), model(FIXTURE, limits=CAP, **asked))
    assert not go(app, "compare").error
    assert not go(app, "trades").error


def test_a_typed_race_gives_the_worked_figures():
    state = {
        "race_drift": 10.0,
        "race_spread": 20.0,
        "cash_rate": 1200 * math.expm1(0.03 / 12),
        "race_steps": "Monthly",
    }
    app = open_directly(
        "long_horizon", FIXTURE, horizon_view="Race against a mix", race_odds=60.0, **state
    )
    assert [*table(app, "From").loc["Formula"]] == pytest.approx([60, 5.6084], abs=1e-4)
    assert (
        "Formula"
        not in table(finished(change(app, "number_input", "race_cap", 80.0)), "From").index
    )
    change(
        change(app, "number_input", "race_cap", None),
        "segmented_control",
        "horizon_view",
        "Race against an index",
    )
    assert [*table(app, "From").loc["Formula"]] == pytest.approx([41.20, 0.8406], abs=5e-3)


def test_your_own_bonds_and_liabilities():
    app = open_directly("bonds", bonds_reinvest=0.0)
    assert "are made up" in words(app)
    send(app, "bonds", "ISIN;Years;Coupon;Price\nShort;1;0;95,5\nLong;2;0;90\n")
    send(app, "liabilities", "year,amount\n1,1000\n2,2000\n")
    assert "costs $2,755 today" in words(app)
    assert "made up" not in words(app)
    send(app, "liabilities", "year,amount\n9,1000\n")
    assert (
        "Add a longer bond. The nearest match is shown"
        in change(app, "segmented_control", "bonds_view", "Immunisation").error[0].value
    )
    assert [*table(app, "Bond").index] == ["Long"]


def test_the_credit_page_reports_fresh_paths():
    app = open_directly("bonds", bonds_view="Credit risk", credit_paths=2000, credit_sector=30.0)
    send(app, "credit", (SATCHELL / "fixture-bonds.csv").read_text())
    bonds = pf.read_table(SATCHELL / "fixture-bonds.csv", "credit").table
    limits = [
        pf.WeightBounds(upper=0.15),
        *(pf.GroupLimit(*group, upper=0.3) for group in bonds.groupby("sector")["bond"]),
    ]
    best = pf.credit_portfolio(pf.simulate_credit(bonds, paths=2000), limits=limits)
    assert table(app, "Portfolio").loc["Optimised", "CVaR"].iloc[0] == pytest.approx(
        100 * best.report.at["total", "cvar"]
    )
    assert "Only 20 paths lie in the tail" in words(app)


def test_a_slow_credit_simulation_waits_for_run_once(monkeypatch):
    monkeypatch.setattr("portfolio.ui.running.PATIENCE", 0.0)
    limits = {"credit_sector": 45.0, "credit_move": 6.0}
    app = open_directly("bonds", bonds_view="Credit risk", credit_paths=1000, **limits)
    assert "The simulation may take" in words(app)
    assert "The reserve for the total loss" in words(run(press(app, "Run")))
    assert "The simulation may take" in words(change(app, "number_input", "credit_seed", 1))


def test_an_overlay_joins_the_assets_and_leaves_again():
    app = open_directly(
        "overlay", overlay_asset="Energy", overlay_positions="Long or out", cash_rate=0.0
    )
    earned = (INDUSTRIES["Energy"] * (INDUSTRIES["Energy"].shift() > 0))[1:]
    assert table(app, "The rule").at["Observed", "Mean a year"] == pytest.approx(
        1200 * earned.mean()
    )
    history = press(app, "Add it to the assets").session_state["workspace"].history
    assert np.array_equal(history.returns["Timing overlay"], earned)
    assert (history.returns.shape[1], history.benchmark.name) == (13, "US market")
    assert (
        press(app, "Take it out of the assets")
        .session_state["workspace"]
        .history.returns.equals(INDUSTRIES)
    )


def test_an_overlay_that_is_out_of_the_market_earns_each_periods_own_cash_rate():
    app = open_directly("overlay", overlay_asset="Energy", overlay_up=0.0, overlay_down=100.0)
    cash = app.session_state["workspace"].history.cash
    is_out = INDUSTRIES["Energy"].shift() > 0
    history = press(app, "Add it to the assets").session_state["workspace"].history
    earned = cash.where(is_out, INDUSTRIES["Energy"])[1:]
    assert history.returns["Timing overlay"].to_numpy() == pytest.approx(earned.to_numpy())
    assert "from the sample" not in " ".join(history.notes)
