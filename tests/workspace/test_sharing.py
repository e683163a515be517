"""A shared link reproduces the screen, or says what it leaves out."""

import base64
import datetime as dt
import json
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings.estimates import LEDOIT_WOLF
from portfolio.workspace.sharing import MOST_CHARACTERS, read_share, write_share
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    ROUTES,
    chosen,
    finished,
    follow,
    go,
    hold,
    open_directly,
    press,
    run,
    words,
)
from tests.support.cases import FIXTURE, ROOT
from tests.ui.test_every_page import THOROUGH

SOME = "data", "ranking", "updr", "views", "compare", "backtest", "trades", "report", "bonds"
SETTINGS = {"floor": 2.0, "cap": 30.0, "capital": 750_000, "base_currency": "CHF", "cash_rate": 3.0}
QUICK = {"plan_periods_Rebalancing plan": 1, "skew_starts": 1, "race_steps": "Monthly"}


def sender(route, **state):
    data = replace(Dataset.of_example("industries"), start=dt.date(2005, 1, 1), without=("Shops",))
    app = open_directly("frontier", data, **SETTINGS | QUICK | state)
    workspace = app.session_state["workspace"]
    workspace.mandate.groups = [pf.GroupLimit("Oil", ["Energy", "Chemicals"], 0.2)]
    workspace.mandate.caps["Health"], workspace.estimation.covariance = 0.1, LEDOIT_WOLF
    chosen(run(app))
    return finished(go(app, route))


def link_of(app):
    return press(app, "Share").code[-1].value.partition("?share=")[2]


def screen(app):
    charts = [json.loads(chart.proto.spec)["data"] for chart in app.main.get("plotly_chart")]
    tables = [each.value.round(6).to_csv() for each in app.main.dataframe]
    return [each.value for each in [*app.main.markdown, *app.main.metric]], tables, len(charts)


@pytest.mark.parametrize("route", ROUTES if THOROUGH else SOME)
def test_the_receiver_sees_the_sender_s_screen(route):
    app = sender(route)
    expected = screen(app)
    received = finished(follow(route, {"share": link_of(app)}))
    assert "could be used" not in words(received)
    assert screen(received) == expected


def test_the_smallest_weight_and_the_capital_arrive_and_outlast_a_reload():
    received = follow("frontier", {"share": link_of(sender("frontier"))})
    received = follow("frontier", dict(received.query_params))  # This is a reload.
    weights = chosen(received).weights
    assert (len(weights), received.session_state["workspace"].capital) == (11, 750_000)
    assert weights.min() == pytest.approx(0.02)


def content_of(text):
    return zlib.decompress(base64.urlsafe_b64decode(text + "==")).decode()


def test_an_account_is_never_in_a_link_and_both_sides_are_told():
    app = sender("frontier", turnover=90.0, report_client="The Secret Trust")
    chosen(hold(app, "Symbol,Value\nEnergy,123457\nHealth,376543\nHIDDEN,5"))
    text = link_of(go(app, "compare"))
    assert "leaves out" in words(app)
    for secret in "123457", "0.2469", "HIDDEN", "Secret", "500000":
        assert secret not in content_of(text)
    assert "leaves out the sender's account" in words(follow("compare", {"share": text}))


def test_own_data_is_named_and_not_held():
    text = link_of(open_directly("frontier", FIXTURE, cap=40.0))
    assert "Test data" not in content_of(text)
    assert "leaves out the sender's own data" in words(follow("frontier", {"share": text}))


def test_what_does_not_fit_is_dropped_and_named():
    workspace, rng = Workspace(Dataset.of_example("stocks")), np.random.default_rng(0)
    liabilities = pd.DataFrame({"year": rng.uniform(1, 30, 900), "amount": rng.uniform(1, 9, 900)})
    workspace.by_page["table_liabilities"] = pf.InputTable(liabilities)
    workspace.by_page["table_curve"] = pf.InputTable(pf.load_example_table("curve"))
    for weights in rng.dirichlet(np.ones(20), 40):
        weights = dict(zip(workspace.assets, weights, strict=True))
        workspace.keep("Mix", pf.evaluate_portfolio(workspace.source, pf.CVaR(), weights=weights))
    link = write_share("compare", SavedWorkspace(workspace))
    received = read_share(link.text).workspace
    assert (link.left_out, [*received.by_page]) == (("tables", "portfolios"), ["table_curve"])
    assert len(link.text) <= MOST_CHARACTERS
    assert 5 < len(received.kept) < 40


def test_a_damaged_link_is_refused_in_words():
    text, rng = link_of(sender("compare")), np.random.default_rng(0)
    bomb = base64.urlsafe_b64encode(zlib.compress(b" " * 5_000_000)).decode()
    flipped = [
        f"{text[:at]}{'AB'[text[at] == 'A']}{text[at + 1 :]}" for at in rng.integers(9, 900, 20)
    ]
    for damaged in "", "%%", text[:-9], bomb, *flipped:
        with pytest.raises(pf.DataError, match="could not be opened"):
            read_share(damaged)
    assert "damaged or cut short" in words(follow("frontier", {"share": text[:200]}))


def test_the_first_released_link_still_opens():
    saved = read_share((ROOT / "tests/workspaces/share_5.txt").read_text().strip())
    (portfolio,) = saved.portfolios.values()
    assert (saved.capital, saved.notes, len(saved.history.returns)) == (750_000, (), 147)
    again = portfolio.recipe.solve(saved.history)
    assert [*again.weights] == pytest.approx([*portfolio.weights], abs=1e-6)
