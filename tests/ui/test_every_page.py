"""Every view and tab of every page, on every example and on awkward data."""

import os
import re

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import portfolio as pf
from portfolio.data.examples import EXAMPLES
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.other_accounts import made_up_account
from portfolio.workspace.state import Workspace
from tests.support.app_driver import ROUTES, run, screens
from tests.support.cases import engels_moments, random_returns
from tests.support.wording import faults, shown_texts

#: Slow work is run on the small data. With this setting it is run on all, and on more tables.
THOROUGH = bool(os.environ.get("THOROUGH"))
SMALL = {
    "one asset": ("plain", 16, 1),
    "two assets": ("plain", 16, 2),
    "more assets than rows": ("wide", 7, 8),
    "a constant column": ("constant", 16, 3),
}
DATA = [*EXAMPLES, *SMALL, "typed moments", "only a constant", "200 assets"]
_RARER = ("stocks", "fictional", "markowitz", "two assets", "only a constant", "200 assets")
DATA = [name for name in DATA if THOROUGH or name not in _RARER]
#: Every page is tried with an account on these, and the pages that need one on all.
WITH_ACCOUNT = ("asset_classes", "a constant column", "typed moments")
REMEDY = r"\. .*\b([Ll]oad|Use|Choose|Add|Raise)\b"


def dataset(name):
    if name in EXAMPLES:
        return Dataset.of_example(name)
    if name == "typed moments":
        return Dataset(name, engels_moments("yearly"))
    returns = pd.DataFrame({"Cash": [0.001] * 16})
    if name != "only a constant":
        returns = random_returns(np.random.default_rng(0), *SMALL.get(name, ("plain", 300, 200)))
    dates = pd.date_range("2000-01-31", periods=len(returns), freq="ME", name="date")
    return Dataset(name, pf.History(returns.set_axis(dates), 12))


@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize("route", ROUTES)
def test_each_screen_has_a_result_or_a_helpful_message(route, name):
    workspace = Workspace(dataset(name))
    if route in ("account", "trades") or name in WITH_ACCOUNT:
        workspace.account_entry = made_up_account(workspace, with_lots=True)
    for app, path in screens(route, None, THOROUGH or name not in EXAMPLES, workspace=workspace):
        tabs = [tab for tab in app.main.tabs if tab.label in path.values()]
        shown = tabs[-1] if tabs else app.main
        for error in app.main.error:
            assert re.search(REMEDY, error.value), (path, error.value)
            assert name not in EXAMPLES, (path, error.value)
        kinds = "plotly_chart", "dataframe", "error", "info", "caption", *["markdown"] * bool(tabs)
        assert any(map(shown.get, kinds)) or "Run" in [button.label for button in shown.button], (
            path
        )
        text = " ".join(
            each.value
            for each in [*app.main.markdown, *app.main.info, *app.main.error, *app.main.caption]
        )
        assert not re.search(r"\b(nan|inf)\b", text), (path, text)
        assert not faults(shown_texts(app), with_orders=route == "trades"), path


def test_the_check_of_wording_finds_a_fault_in_each_kind_of_element():
    def page():
        import pandas as pd
        import streamlit as st

        money = st.column_config.NumberColumn("Amount, USD", format="%,.2f")
        st.markdown("It was bought on 1 Mar 2024 for \\$1,250, and is at its limit.")
        st.markdown("It was bought on 2024-03-01.")
        st.caption("It was bought on 01 March 2024.")
        st.metric("Cost", "$1,250.40")
        st.selectbox("View", ["Sharpe ratio", "Best ratio"], help="It needs a buy-in.")
        table = pd.DataFrame({"State": ["Binds"], "Amount": [1.5], "On": pd.Timestamp("2024")})
        st.dataframe(table, column_config={"Amount": money})
        st.plotly_chart({"data": [{"y": [1], "name": "This recipe"}]})

    texts = [*shown_texts(run(AppTest.from_function(page)))]
    assert len(faults(texts)) == 10
    assert len(faults(texts, with_orders=True)) == 8
