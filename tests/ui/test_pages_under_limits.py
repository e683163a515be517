"""Every view and tab of every page, with each kind of limit in force.

The kinds are set together in three mandates. THOROUGH=1 also sets each one alone.
"""

import os
import re

import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    ROUTES,
    change,
    chosen,
    finished,
    go,
    open_directly,
    screens,
    words,
)
from tests.support.cases import FIXTURE

EXAMPLE = pf.load_example("industries")
HISTORY = EXAMPLE.select(EXAMPLE.returns.columns[:5], start="2014-10-01")
ASSETS = HISTORY.returns.columns
EQUAL = pd.Series(0.2, ASSETS)
FIRST, SECOND, THIRD = ASSETS[:3]
VOLATILITY = 0.125


def volatility(weights):
    return (HISTORY.returns @ weights).std(ddof=0) * 12**0.5


#: The sidebar's controls for each kind, and by how much some weights break it.
KINDS = {
    "cap": ({"cap": 60.0}, lambda w: w.max() - 0.6),
    "group": ({}, lambda w: w[[FIRST, SECOND]].sum() - 0.5),
    "cash": ({"hold_cash": True, "least_cash": 10.0}, lambda w: w.sum() - 0.9),
    "ban": ({"holdings_banned": [FIRST]}, lambda w: abs(w[FIRST])),
    "forced": ({"holdings_forced": [THIRD]}, lambda w: 0.01 - w[THIRD]),
    "count": ({"holdings_count": 3}, lambda w: (w.abs() > 1e-7).sum() - 3),
    "buy-in": ({"buy_in": 10.0}, lambda w: 0.1 - w[w.abs() > 1e-7].min()),
    "turnover": ({"turnover": 50.0}, lambda w: (w - EQUAL).abs().sum() / 2 - 0.5),
    "gross": ({"shorts": True, "gross": 120.0}, lambda w: w.abs().sum() - 1.2),
    "risk": (
        {"capped": pf.Variance.title, f"risk_cap_{pf.Variance.title}": 100 * VOLATILITY},
        lambda w: volatility(w) - VOLATILITY,
    ),
}
MANDATES = ["cap group cash ban forced", "count buy-in turnover", "gross risk"]
MANDATES += [*KINDS] * bool(os.environ.get("THOROUGH"))
#: What a sentence calls each kind, where that is not its name here.
NAMES = {"count": "holdings", "group": "Goods", "risk": "cap on", "forced": THIRD}
NAMES["buy-in"] = "minimum position"


def is_named(kind, text):
    name = NAMES.get(kind, kind)
    return re.search(f"{name}[^:]*not applied|These weights break[^:]*{name}", text)


@pytest.mark.parametrize("mandate", MANDATES)
@pytest.mark.parametrize("route", ROUTES)
def test_each_screen_keeps_the_limits_or_says_that_it_does_not(route, mandate):
    kinds = mandate.split()
    groups = [pf.GroupLimit("Goods", [FIRST, SECOND], upper=0.5)] * ("group" in kinds)
    workspace = Workspace(Dataset("Five industries", HISTORY), mandate=Mandate(groups=groups))
    workspace.benchmark_choice = BenchmarkChoice("equal")
    state = {key: value for kind in kinds for key, value in KINDS[kind][0].items()}
    for app, path in screens(route, None, True, workspace=workspace, points=11, **state):
        assert len(workspace.limits) > 1 or mandate == "cap"
        errors = [error.value for error in app.error if "Tax lots are long" not in error.value]
        assert not errors, path
        assert not re.search(r"\b(nan|inf)\b", words(app)), path
        shown, workspace.current = workspace.current, None
        if shown is not None and shown.portfolio.weights.index.equals(ASSETS):
            broken = [kind for kind in kinds if KINDS[kind][1](shown.portfolio.weights) > 1e-5]
            assert all(is_named(kind, words(app)) for kind in broken), (path, broken)


@pytest.mark.parametrize("second", [measure_id(pf.CVaR), "None: plain mean-variance"])
def test_a_chance_constraint_keeps_a_number_of_holdings(second):
    state = {"second": second, "with_chance": True, "holdings_count": 2, "levels": 3, "caps": 3}
    app = finished(open_directly("two_risks", FIXTURE, **state))
    assert not app.error
    assert (chosen(app).weights > 0).sum() <= 2


def test_the_report_says_that_a_kept_portfolio_breaks_a_later_ban():
    app = open_directly("frontier", FIXTURE)
    largest = chosen(app).weights.idxmax()
    assert "Of the sidebar's limits" not in words(finished(go(app, "report")))
    change(app, "multiselect", "holdings_banned", [largest])
    assert f"breaks the ban on {largest}" in words(finished(app))
