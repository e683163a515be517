"""The column picker of uploaded tables, and the asset table."""

import pytest

import portfolio as pf
from portfolio.data.examples import EXAMPLES
from portfolio.data.forms.catalogue import ASSETS
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    chosen,
    go,
    open_directly,
    open_limits,
    pick_column,
    press,
    run,
    send,
    words,
)
from tests.support.cases import INPUTS

RETURNS = pf.load_example("markowitz").returns.iloc[:, :4]
RETURNS = RETURNS.set_axis(["ALFA", "BRVO", "CHRL", "SAME"], axis=1)


def sample(name):
    return (INPUTS / "more" / f"{name}.csv").read_text(encoding="utf-8")


def weights(app):
    return app.session_state["workspace"].benchmark.weights.to_dict()


@pytest.mark.parametrize(
    ("name", "stated", "line"),
    [
        ("index_repeated_tickers", [41.2, 24.3, 11.5, 0], "line 7 (SAME, 14.1%)"),
        ("index_row_without_ticker", [50.5, 30.2, 18.9, 0], "line 5 (MADE-UP SWEEP FUND, 0.4%)"),
    ],
)
def test_an_index_file_with_unusable_lines_is_the_benchmark(name, stated, line):
    app = send(open_directly("benchmark", RETURNS), "benchmark", sample(name))
    assert not app.error
    assert [*weights(app).values()] == pytest.approx([each / sum(stated) for each in stated])
    assert line in words(app)


def test_a_file_waits_for_its_columns_and_the_answers_are_saved(tmp_path):
    app = send(open_directly("benchmark", RETURNS), "benchmark", "asset,weight\nALFA,1\n")
    send(app, "benchmark", "Ticker,Foo,Bar\nALFA,3,1\nBRVO,1,3\n")
    assert "benchmark.csv was not loaded" in app.error[0].value
    assert "columns=" not in words(app)
    assert weights(app)["ALFA"] == 1

    send(app, "benchmark", "Ticker,Foo,Bar\nALFA,70,40\nBRVO,30,60\n")
    assert '"Foo" was read as the weight' in words(app)
    pick_column(app, "benchmark_weight", "")
    assert weights(app)["ALFA"] == pytest.approx(0.7)
    pick_column(app, "benchmark_weight", "Bar")
    assert weights(app)["ALFA"] == pytest.approx(0.4)
    assert "Please check" not in words(app)

    SavedWorkspace(app.session_state["workspace"], {}).save(tmp_path / "a.desk")
    by_page = pf.open_workspace(tmp_path / "a.desk").workspace.by_page
    assert by_page["file_benchmark"].answers == {None: {"columns": {"weight": "Bar"}}}
    assert by_page["table_benchmark"].columns == {"asset": "Ticker", "weight": "Bar"}


def test_a_wrong_column_can_be_corrected_or_its_file_discarded():
    text = "Ticker,Weight,Part\nALFA,heavy,0.8\nBRVO,light,0.2\n"
    app = send(open_directly("benchmark", RETURNS), "benchmark", text)
    assert "Which column" not in words(press(app, "Discard this file"))
    pick_column(send(app, "benchmark", text), "benchmark_weight", "Part")
    assert weights(app)["ALFA"] == pytest.approx(0.8)


def test_the_user_says_which_figure_an_unknown_heading_is():
    app = open_directly("ranking", RETURNS)
    field = next(each for each in app.file_uploader if "fundamentals" in each.key)
    text = sample("screener_in").replace("Price to Earning", "Multiple").replace("NSE Code", "NSE")
    field.set_value([("screen.csv", text.encode(), "text/csv")])
    assert '"NSE" was read as the ticker' in words(run(app))
    assert "Please check" not in words(press(app, "These are right"))
    pick_column(app, "fundamentals_pe", "Multiple")
    table = (
        app.session_state["workspace"]
        .by_page["fundamentals"]
        .sources["screen.csv"]
        .fundamentals.table
    )
    assert [*table["pe"]] == [22.5, 9.1, 61.3, 14.8]

    app.session_state["data_tab"] = "Assets"
    press(go(app, "data"), "Fill from the fundamentals")
    assert [*app.session_state["workspace"].asset_table["name"][:2]] == ["Alfa Works", "Bravo Oil"]


def test_an_index_file_fills_only_the_blanks_of_the_asset_table():
    app = open_directly("benchmark", RETURNS, data_tab="Assets")
    go(send(app, "benchmark", sample("index_repeated_tickers")), "data")
    press(send(app, "assets", "Symbol,Sector\nalfa,Mine\n"), "Fill from the index file")
    table = app.session_state["workspace"].asset_table
    assert [*table["sector"][:3]] == ["Mine", "Energy", "Health"]
    assert [*table.loc["ALFA", ["name", "asset_class", "region"]]] == [
        "ALFA WORKS",
        "Equity",
        "Northland",
    ]
    assert table.loc["SAME"].isna().all()
    assert "fills a blank cell" in press(app, "Fill from the index file").error[0].value


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_describes_each_of_its_assets(example):
    workspace = Workspace(Dataset.of_example(example))
    assert [*ASSETS.checked(workspace.asset_rows)["asset"]] == [*workspace.assets]


def test_one_cap_on_every_sector_holds_in_the_portfolio():
    app = open_limits(open_directly("frontier", Dataset.of_example("markowitz")))
    assert "need a floor or a cap" in words(press(app, "Add the groups"))
    app.number_input(key="each_group_upper").set_value(25.0)
    held = chosen(press(press(app, "Add the groups"), "Done")).weights
    sums = held.groupby(app.session_state["workspace"].asset_table["sector"]).sum()
    assert len(sums) == 5
    assert sums.max() == pytest.approx(0.25, abs=1e-6)
    assert not press(open_limits(app), "Remove all").session_state["workspace"].mandate.groups


def test_a_goal_can_name_a_sector_of_the_asset_table():
    app = open_directly("goals", Dataset.of_example("markowitz"))
    held = chosen(send(app, "goals", "attribute,direction,target\nsteel,equal,40%\n")).weights
    assert held[["US Steel", "Sharon Steel"]].sum() == pytest.approx(0.4, abs=1e-5)
