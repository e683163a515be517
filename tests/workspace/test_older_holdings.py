"""A released file whose capital, turnover weights, typed portfolio, holdings and lots disagree.

The release 9036fa6 wrote it, and kept its frontier portfolio and both of its order lists.
"""

import pandas as pd
import pytest

import portfolio as pf
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    downloaded,
    finished,
    go,
    open_page,
    press,
)
from tests.support.cases import ROOT
from tests.support.files import open_file

PATH = ROOT / "tests/workspaces/version_2_holdings.desk"


def opened():
    return finished(open_file(open_page("frontier"), PATH.read_bytes()))


def test_it_opens_with_its_capital_limits_and_results_and_no_account():
    saved = pf.open_workspace(PATH)
    assert (saved.capital, saved.account, saved.notes) == (250_000, None, ())
    frontier, orders, taxed = saved.portfolios.values()
    app = opened()
    assert_same(chosen(app), frontier)
    app.session_state["compare_tab"] = "Weights"
    assert "Typed in" in go(app, "compare").multiselect[0].options
    for view, expected in ("With taxes", taxed), ("Order list", orders):
        plan = chosen(finished(change(go(app, "trades"), "segmented_control", "trades_view", view)))
        pd.testing.assert_frame_equal(plan.orders, expected.orders, atol=0.011)


@pytest.mark.parametrize(
    ("offer", "capital", "weights"),
    [
        ("holdings", 14_000, {"Energy": 6 / 14, "Finance": 0.5}),
        ("tax lots", 18_000, {"Telecoms": 1 / 3, "Health": 2 / 3}),
        ("weights for turnover", 225_000, {"Energy": 5 / 9, "Health": 1 / 3}),
        ("typed portfolio", 250_000, {"Utilities": 0.7, "Finance": 0.3}),
    ],
)
def test_each_table_is_offered_and_the_others_are_kept(offer, capital, weights):
    app = press(go(opened(), "account"), f"Use the saved file's {offer}")
    workspace = app.session_state["workspace"]
    assert workspace.capital == pytest.approx(capital)
    assert {a: w for a, w in workspace.start_weights.items() if w} == pytest.approx(weights)
    app = go(open_file(app, downloaded(app, "Save the workspace")), "account")
    assert sum(button.label.startswith("Use the saved") for button in app.button) == 3
    assert press(app, "Remove the account").session_state["workspace"].capital == 250_000
