"""Every amount of money is shown with the workspace's currency."""

import base64
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from portfolio.workspace.dataset import Dataset
from portfolio.workspace.other_accounts import made_up_account
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    ROUTES,
    change,
    chosen,
    downloaded,
    finished,
    go,
    hold,
    made_up,
    open_directly,
    screens,
    words,
)
from tests.support.cases import FIXTURE
from tests.ui.test_every_page import dataset

#: With this capital even a trading cost is larger than any count, year or ratio on a page.
CAPITAL, LARGE = 7_654_321_000, 50_000
NUMBER = re.compile(r"(CHF )?(?<![\d.,])(\d{1,3}(?:,\d{3})+|\d+)")
TEXTS = "markdown", "caption", "info", "warning", "error", "success", "text", "metric"
NO_AMOUNTS = {"Shares", "shares"}


def bare_in_text(text):
    text = text.replace("are in USD, not CHF", "")  # This is the warning about an example's prices.
    numbers = NUMBER.findall(text)
    bare = any(not code and int(digits.replace(",", "")) >= LARGE for code, digits in numbers)
    return [text] if bare or re.search(r"\\\$\d|\bUSD\b", text) else []


def is_large(values):
    if isinstance(values, dict):
        values = np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"])
    numbers = pd.Series([x for x in values if isinstance(x, int | float | np.number)], dtype=float)
    return numbers[np.isfinite(numbers)].abs().max() >= LARGE


def bare_in_table(table):
    config = json.loads(table.proto.columns or "{}")
    for name, values in table.value.items():
        heading = config.get(str(name), {}).get("label") or str(name)
        if is_large(values) and name not in NO_AMOUNTS and "CHF" not in heading:
            yield f"the column {heading}"


def bare_in_chart(chart):
    figure = json.loads(chart.proto.spec)
    for side in "xy":
        axis = figure["layout"].get(f"{side}axis", {})
        title = axis.get("title", {}).get("text", "")
        is_named = "CHF" in title and axis.get("tickprefix") == "CHF "
        if not is_named and any(is_large(trace.get(side, ())) for trace in figure["data"]):
            yield f"the axis {title}"
        yield from bare_in_text(" ".join(map(str, axis.get("ticktext", ()))))
    for trace in figure["data"]:
        if isinstance(labels := trace.get("text"), list):
            yield from bare_in_text(" ".join(map(str, labels)))


def bare_amounts(app):
    for kind in TEXTS:
        for element in app.get(kind):
            yield from bare_in_text(f"{element.value} {getattr(element, 'delta', '')}")
    for table in app.dataframe:
        yield from bare_in_table(table)
    for chart in app.get("plotly_chart"):
        yield from bare_in_chart(chart)
    for control in app.number_input:
        if (control.value or 0) >= LARGE and "CHF" not in control.label:
            yield f"the control {control.label}"


@pytest.mark.parametrize(
    ("route", "with_account"),
    [*((route, True) for route in ROUTES), *((r, False) for r in ("frontier", "trades", "report"))],
)
def test_no_screen_shows_an_amount_without_the_currency(route, with_account):
    data = dataset("two assets")
    if route in ("backtest", "report", "account"):
        data = Dataset.of_example("markowitz")
    workspace = Workspace(data, typed_capital=CAPITAL, currency="CHF")
    if with_account:
        workspace.account_entry = made_up_account(workspace, with_lots=True)
    state = {"base_currency": "CHF", "capital": CAPITAL, "closed_money": True}
    state |= dict.fromkeys(["trade_cash", "trade_withdrawal", "trade_fee", "tax_carried"], 6e4)
    for app, path in screens(route, None, True, workspace=workspace, **state):
        assert not [*bare_amounts(app)], path


def test_the_check_finds_each_kind_of_amount_in_another_currency():
    state = {"plan_model": "Rebalancing plan", "capital": CAPITAL, "base_currency": "EUR"}
    app = open_directly("multi_period", dataset("two assets"), **state)
    found = " | ".join(bare_amounts(finished(app)))
    for kind in "the axis Wealth", "the column Mean", "the control Capital", "turn €7,654,321,000":
        assert kind in found


def test_dollar_signs_start_no_formula():
    state = {"trades_view": "With taxes", "plan_model": "Rebalancing plan"}
    app = made_up(open_directly("trades", FIXTURE, **state))
    for route, phrase in ("trades", "Gains of"), ("multi_period", "expected to turn"):
        shown = finished(go(app, route)).markdown
        text = next(each.value for each in shown if phrase in each.value)
        assert text.count("$") == text.count(r"\$") >= 2


def test_a_kept_order_list_stays_in_its_currency_and_other_portfolios_follow():
    app = open_directly("frontier", FIXTURE, base_currency="EUR")
    chosen(app)
    orders = chosen(finished(go(app, "trades")))
    assert f"Buy €{orders.purchases:,.2f}" in words(app)
    assert {*pd.read_csv(io.BytesIO(downloaded(app, "Orders")))["currency"]} == {"EUR"}
    change(app, "selectbox", "base_currency", "CHF")
    reopened = SavedWorkspace.from_bytes(SavedWorkspace(app.session_state["workspace"]).to_bytes())
    workspace = reopened.workspace
    assert workspace.currency_of(workspace.kept[1]) == "EUR"

    report = downloaded(finished(go(app, "report")), "Report").decode()
    assert re.findall(r">Amount, (\w+)<", report) == ["CHF", "EUR", "EUR", "EUR"]
    assert ">Amount<" not in report
    with zipfile.ZipFile(io.BytesIO(downloaded(app, "Workbook"))) as book:
        styles = book.read("xl/styles.xml").decode()
    # Only the orders, which are in euros, have cents.
    formats = {*re.findall(r"&quot;([^&]+)&quot;#,##0(\.00)?", styles)}
    assert formats == {("CHF ", ""), ("€", ""), ("€", ".00")}
    sheet = pd.read_excel(io.BytesIO(downloaded(app, "Workbook")), "Allocation", engine="calamine")
    assert orders.cash_left in sheet.to_numpy()


def test_the_note_on_a_wash_sale_names_the_currency():
    lots = pd.DataFrame(
        {"asset": "A", "shares": 100.0, "cost": 40.0, "price": 10.0}
        | {"bought": pd.to_datetime(["2020-01-15", "2024-06-10", "2024-06-11"])}
    )
    state = {"trades_view": "With taxes", "tax_today": pd.Timestamp("2024-06-20").date()}
    app = open_directly(
        "trades", FIXTURE[["A"]], base_currency="CHF", trade_withdrawal=500.0, **state
    )
    assert "A loss of CHF " in words(hold(app, lots.to_csv(index=False)))
