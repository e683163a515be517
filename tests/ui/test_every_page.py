"""Every view and tab of every page, on every example and on awkward data."""

import os
import re

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.examples import EXAMPLES
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.other_accounts import made_up_account
from portfolio.workspace.state import Workspace
from tests.support.app_driver import ROUTES, screens
from tests.support.cases import engels_moments, random_returns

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
