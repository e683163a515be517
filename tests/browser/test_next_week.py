"""The weekly routine: newer prices, one click to solve again, and orders."""

import pandas as pd

import portfolio as pf
from tests.support.newer_prices import OLD, PRICES, RETURNS


def test_next_week_s_prices_keep_the_choices_and_renew_the_portfolio(server, visit, tmp_path):
    PRICES[:OLD].to_csv(tmp_path / "prices.csv")
    (PRICES[OLD - 3 :] * [0.5, 1, 1, 1]).to_csv(tmp_path / "week.csv")  # A has split.
    visitor = visit(f"{server}/data")
    visitor.upload(tmp_path / "prices.csv")
    visitor.pick("Leave out", "D")
    visitor.page.keyboard.press("Escape")
    visitor.go("Frontier", "Efficient frontier")
    visitor.pick("Risk measure", "Variance")
    visitor.keep("Weekly")

    visitor.press("Update prices")
    visitor.see("Every choice is kept")
    visitor.page.locator("[class*=st-key-upload_newer] input").set_input_files(
        tmp_path / "week.csv"
    )
    visitor.see("5 new dates")
    visitor.see("1 portfolio out of date")
    visitor.press("Solve again")
    visitor.see("1 portfolio solved again")

    visitor.press("Weekly")
    weights = visitor.download("CSV", "asset")["weight"].sort_index()
    expected = pf.frontier_portfolio(RETURNS[[*"ABC"]], pf.Variance(), position=0.4).weights
    pd.testing.assert_series_equal(weights, expected, atol=1e-6, check_names=False)
