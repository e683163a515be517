"""The workspace file. Those in `workspaces/` are permanent: never write them again."""

import dataclasses
import io
import json
import tomllib
import zipfile

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.forms.catalogue import FORMS
from portfolio.ui.menu import PAGES
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.file import archive
from portfolio.workspace.file.classes import stored_classes
from portfolio.workspace.file.migrations import VERSION, migrate
from portfolio.workspace.file.plain_data import stored_fields
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings import registry
from portfolio.workspace.state import Workspace
from tests.analysis.test_backtest import SOME
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    downloaded,
    finished,
    go,
    open_page,
    press,
    run,
    words,
)
from tests.support.cases import FIXTURE, INPUTS, NINE, ROOT, engels_moments
from tests.support.files import RELEASED, document_of, edited, open_file
from tests.support.recipes import HELD, every_recipe
from tests.ui.test_practical_pages import INDEX, WEIGHTS

VERSION_1, VERSION_2, VERSION_3, VERSION_4, VERSION_5, VERSION_6, *_ = RELEASED.values()
INPUTS_DRAWN = (
    "selectbox",
    "multiselect",
    "number_input",
    "slider",
    "select_slider",
    "checkbox",
    "toggle",
    "text_input",
    "text_area",
    "date_input",
    "button_group",
)
ROUTES = [*PAGES]


def assert_equal(one, other):
    """Down to the last bit, through records, tables and containers."""
    if isinstance(one, pd.DataFrame | pd.Series):
        assert one.equals(other)
        assert [axis.name for axis in one.axes] == [axis.name for axis in other.axes]
    elif dataclasses.is_dataclass(one):
        assert type(one) is type(other)
        assert_equal(*([getattr(x, f.name) for f in dataclasses.fields(x)] for x in (one, other)))
    elif isinstance(one, dict):
        assert_equal([*one.items()], [*other.items()])
    elif isinstance(one, list | tuple):
        assert type(one) is type(other)
        for pair in zip(one, other, strict=True):
            assert_equal(*pair)
    else:
        np.testing.assert_equal(one, other)


def reopened(workspace, **settings):
    return SavedWorkspace.from_bytes(SavedWorkspace(workspace, settings).to_bytes())


def rewritten(change):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(VERSION_1)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content) if name.endswith(".json") else content)
    return stream.getvalue()


def test_a_kept_portfolio_of_every_model_comes_back_whole():
    workspace = Workspace(Dataset.of_example("industries"))
    for recipe in every_recipe(SOME):
        workspace.keep(recipe.model, recipe.solve(SOME))
    for prices in None, dict.fromkeys(SOME, 20.0):
        workspace.keep(f"Orders at {prices}", pf.order_list(SOME, HELD, cash=5000, prices=prices))
    assert_equal(reopened(workspace).workspace, workspace)


@pytest.mark.parametrize(
    "name",
    ["listed_late.csv", "no_date_column.csv", "ambiguous_day_month.csv", "french_factors.csv"],
)
def test_data_comes_back_with_its_gaps_and_questions(name):
    workspace = Workspace(Dataset(name, pf.read_history(INPUTS / name)))
    assert_equal(reopened(workspace).workspace.data, workspace.data)


def test_moments_and_odd_settings_come_back():
    settings = {"holdings_banned": ["é", 7], "tax_today": SOME.index[0].date(), "cap": None}
    workspace = Workspace(Dataset("Typed", engels_moments()))
    workspace.apply_settings(settings)
    workspace.by_page["odd"] = [1, 2.5, None, ("é", b"\x00"), -np.inf]
    assert_equal(reopened(workspace, **settings), SavedWorkspace(workspace, settings))


@pytest.mark.parametrize("content", RELEASED.values(), ids=RELEASED)
def test_each_version_still_has_every_class_and_field_once_migrated(content):
    named = {}

    def note(data):
        if data.get("type") == "record":
            named[data["class"]] = {*data["fields"]}
        return data

    document = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("workspace.json"))
    migrate(document, document["version"])
    json.loads(json.dumps(document), object_hook=note)
    classes = {kind.__name__: kind for kind in stored_classes()}
    # The first three files hold a portfolio of every model, and the later ones only what is new.
    assert len(named) > (55 if document_of(content)["version"] <= 3 else 15)
    for name, fields in named.items():
        assert fields <= {*stored_fields(classes[name])}, name


def test_each_version_has_its_file():
    versions = {number: document_of(content)["version"] for number, content in RELEASED.items()}
    assert versions == {number: number for number in range(1, VERSION + 1)}


def test_version_1_opens_whole_and_gives_its_weights():
    app = open_file(open_page("frontier", floor=1.0, safety_horizon=3), VERSION_1)
    returns = pd.read_csv(INPUTS / "plain_prices.csv", index_col=0).pct_change().dropna()
    first, second = returns.columns[:2]
    limits = [pf.WeightBounds(0, 0.6), pf.GroupLimit("Pair", [first, second], 0.5)]
    asked = {"limits": limits, "estimates": pf.Estimates(pf.BayesSteinMean()), "position": 0.7}
    expected = pf.frontier_portfolio(returns, pf.UPDR((0.2, 0.3, 0.5), confidence=0.9), **asked)
    workspace = app.session_state["workspace"]
    assert (workspace.capital, len(workspace.kept)) == (250_000, 40)
    assert workspace.data.upload.files == {
        "plain_prices.csv": (INPUTS / "plain_prices.csv").read_bytes()
    }
    assert_same(workspace.kept[0].portfolio, expected)
    assert_same(chosen(app), expected)
    for kept in workspace.kept[1:-1]:
        again = kept.portfolio.recipe.solve(SOME)
        assert again.risk == pytest.approx(kept.portfolio.risk, rel=1e-4), kept.name
    assert go(app, "safety_first").number_input(key="safety_horizon").value == 1
    assert app.selectbox(key="safety_rule").value == "Kataoka"
    assert "ALFA" in words(go(app, "ranking"))
    assert go(app, "report").text_input(key="report_client").value == "The Example Fund"
    assert workspace.by_page["logo"].startswith(b"\x89PNG")
    assert not workspace.mandate.has_cardinality
    assert not finished(go(app, "trades")).error


def test_version_2_opens_whole_and_gives_its_weights():
    app = open_file(open_page("frontier"), VERSION_2)
    workspace = app.session_state["workspace"]
    assert {f"table_{kind}" for kind in FORMS if kind != "assets"} <= {*workspace.by_page}
    assert workspace.by_page["file_benchmark"].files == {"benchmark.csv": INDEX.encode()}
    assert workspace.by_page["before_overlay"][1] is workspace.data
    views = [pf.View("B", 0.02 / 12, ["C"], 0.6)]
    implied = pf.ImpliedMean(0.04 / 12, WEIGHTS, views, risk_free_rate=0.001)
    limits = [pf.HoldingsLimit(3, buy_in=0.05, forced=["A"], banned=["E"])]
    asked = {"limits": limits, "estimates": pf.Estimates(implied), "position": 0.4}
    assert_same(workspace.kept[0].portfolio, pf.frontier_portfolio(FIXTURE, pf.Variance(), **asked))
    assert_same(
        chosen(app), pf.frontier_portfolio(workspace.history.returns, pf.Variance(), **asked)
    )

    plan = workspace.kept[1].portfolio
    spent = plan.purchases + plan.costs + plan.withdrawal + plan.cash_left
    assert round(spent - plan.sales, 2) == plan.cash_before == 250
    assert plan.lot_sales["bought"].min() == pd.Timestamp("2001-01-15")
    for kept in workspace.kept[4:-1]:
        again = kept.portfolio.recipe.solve(SOME)
        assert again.risk == pytest.approx(kept.portfolio.risk, rel=1e-4), kept.name
    for route in "trades", "goals", "benchmark", "bonds":
        assert not finished(go(app, route)).error
    assert go(app, "trades").segmented_control(key="trades_view").value == "With taxes"
    assert "made up" not in words(app)


def test_version_3_opens_whole_and_gives_its_weights():
    app = finished(open_file(open_page("frontier"), VERSION_3))
    workspace = app.session_state["workspace"]
    files = [
        pd.read_csv(io.BytesIO(file), index_col=0) for file in workspace.data.upload.files.values()
    ]
    by_month = pd.concat([file.reset_index(drop=True) for file in files], axis=1)
    returns = workspace.history.returns
    np.testing.assert_allclose(returns, by_month.pct_change().dropna(), atol=1e-12)
    limits = [pf.HoldingsLimit(2, banned=["A"])]
    expected = pf.frontier_portfolio(returns, pf.Variance(), position=0.4, limits=limits)
    assert_same(chosen(app), expected)

    sale, with_cash = (kept.portfolio for kept in workspace.kept[:2])
    assert dict(sale.recipe.limits[0].sold) == {"A": 0.3}
    assert_same(sale.recipe.solve(returns[["B", "C", "D"]]), sale)
    assert_same(with_cash.recipe.solve(returns), with_cash)
    for kept in workspace.kept[2:-1]:
        again = kept.portfolio.recipe.solve(SOME)
        assert again.risk == pytest.approx(kept.portfolio.risk, rel=1e-4), kept.name


def test_version_4_opens_whole_and_gives_its_weights():
    app = finished(open_file(open_page("frontier"), VERSION_4))
    workspace = app.session_state["workspace"]
    limits = [pf.WeightBounds(0, 0.4), pf.GroupLimit("Steel", ["US Steel"], lower=0.05)]
    expected = pf.frontier_portfolio(NINE, pf.Semivariance(), position=0.3, limits=limits)
    assert_same(chosen(app), expected)
    assert_same(workspace.kept[0].portfolio, expected)
    assert workspace.capital == 750_000
    assert workspace.by_page["moments_file"] == ("mine.csv", b"Asset,Mean,A\nA,0.1,0.04\n")
    assert "could be used" not in words(app)


def test_version_5_opens_whole_and_gives_its_weights():
    app = finished(open_file(open_page("frontier"), VERSION_5))
    workspace = app.session_state["workspace"]
    assert (workspace.currency, workspace.capital, workspace.account.cash) == ("EUR", 10_000, 1000)
    assert b"OTHER;400;500" in workspace.account_entry.upload.files["account0.csv"]
    assert workspace.asset_table.at["Borden", "sector"] == "Food"
    assert workspace.benchmark_choice.mix == {"AT&T": 0.6, "Borden": 0.4}
    limits = [pf.TurnoverLimit({"US Steel": 0.6, "Borden": 0.3}, 0.4)]
    expected = pf.frontier_portfolio(NINE, pf.Variance(), position=0.4, limits=limits)
    assert_same(chosen(app), expected)
    assert_same(workspace.kept[0].portfolio, expected)
    assert "could be used" not in words(app)


def test_version_6_opens_whole_and_gives_its_weights():
    app = finished(open_file(open_page("frontier"), VERSION_6))
    workspace, portfolios = (
        app.session_state["workspace"],
        SavedWorkspace.from_bytes(VERSION_6).portfolios,
    )
    assert [*portfolios] == ["Goal", "Glide"]
    goal = {"wealth": 100, "goal": 300, "periods": 5, "cash_flows": [5, 5, 5, -2, -2], "fee": 0.01}
    expected = pf.wealth_plan(NINE, pf.CVaR(), **goal, glide_path=(0, 0.8), periods_per_year=1)
    assert_same(portfolios["Goal"].recipe.solve(NINE), expected.portfolio)
    method = portfolios["Glide"].recipe.settings["method"]
    assert method.final_weights == {"Borden": 0.5, "AT&T": 0.5}
    assert [*method.period_limits[2]] == [pf.WeightBounds(upper=0.6)]
    assert len(workspace.assets) == 4
    assert len(press(app, "Use all the assets").session_state["workspace"].assets) == 8
    assert "could be used" not in words(app)


def test_the_old_label_of_a_risk_is_migrated_to_its_id():
    saved = SavedWorkspace.from_bytes(edited(version=2, chance_figure="1-month CVaR, 95%"))
    assert (saved.settings["chance_figure"], saved.notes) == ("Risk", ())


def test_a_half_typed_table_comes_back():
    cells = {"asset": ["A", None], "shares": [None, -3.0], "bought": [pd.Timestamp("2020"), None]}
    workspace = Workspace(Dataset.of_example("markowitz"))
    workspace.by_page["table_lots"] = typed = pf.InputTable(pd.DataFrame(cells))
    assert_equal(reopened(workspace).workspace.by_page["table_lots"], typed)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "damaged"),
        (b"date,A\n2020-01-01,1\n", "not a saved workspace"),
        (VERSION_1[: len(VERSION_1) // 2], "damaged"),
        (VERSION_1[:999] + bytes([VERSION_1[999] ^ 1]) + VERSION_1[1000:], "damaged"),
        (rewritten(lambda text: text.replace(b'"version": 1', b'"version": 99')), "newer"),
        (rewritten(lambda text: text.replace(b'"Mandate"', b'"Popen"')), "damaged"),
        (rewritten(lambda text: text.replace(b'"float64"', b'"object"')), "damaged"),
        (rewritten(lambda text: text.replace(b'"confidence": 0.9', b'"confidence": 9')), "damaged"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_explained_and_changes_nothing(content, cause):
    app = open_page("frontier", cap=30.0)
    before = chosen(app)
    app.sidebar.file_uploader[0].set_value(("mine.desk", content, "application/zip"))
    assert cause in run(app).sidebar.error[0].value
    assert_same(chosen(app), before)
    assert len(app.session_state["workspace"].kept) == 2


def test_the_server_takes_any_file_that_may_be_opened():
    config = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())
    assert config["server"]["maxUploadSize"] >= archive.MOST_MEGABYTES


def test_a_file_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(archive, "MOST_MEGABYTES", 0.01)
    with pytest.raises(pf.DataError, match="unpacks to more than"):
        SavedWorkspace.from_bytes(VERSION_1)


def test_what_every_page_leaves_behind_can_be_saved_and_opened():
    app = open_page("frontier", SOME, cap=45.0)
    chosen(app)
    for route in ROUTES:
        finished(go(app, route))
        # A control that is not a declared setting would be missing from the file.
        drawn = [widget.key for kind in INPUTS_DRAWN for widget in app.get(kind)]
        assert [
            k for k in drawn if k and not k.startswith(("visit_", "read_")) and not registry.find(k)
        ] == []
    change(go(app, "updr"), "slider", "visit_priority_2", 40)
    expected, content = chosen(app), downloaded(app, "Save the workspace")
    assert SavedWorkspace.from_bytes(content).notes == ()
    other = open_file(open_page("data"), content)
    for route in ROUTES:
        assert not finished(go(other, route)).error
    assert_same(chosen(go(other, "updr")), expected)
