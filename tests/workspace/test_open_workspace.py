"""Opening and saving a workspace from Python, without the app."""

import subprocess
import sys

import pandas as pd
import pytest

import portfolio as pf
from tests.support.app_driver import assert_same, change, chosen, downloaded, open_page
from tests.support.cases import INPUTS, ROOT
from tests.support.files import PATHS, open_file


def test_it_gives_the_history_the_capital_and_the_portfolios():
    saved = pf.open_workspace(PATHS[1])
    returns = pd.read_csv(INPUTS / "plain_prices.csv", index_col=0).pct_change().dropna()
    assert saved.history.returns.to_numpy() == pytest.approx(returns.to_numpy(), abs=1e-12)
    assert (saved.capital, len(saved.portfolios), saved.notes) == (250_000, 40, ())
    name, portfolio = next(iter(saved.portfolios.items()))
    assert_same(portfolio.recipe.solve(saved.history), portfolio)
    assert name in repr(saved)


def test_it_loads_neither_streamlit_nor_plotly():
    script = (
        f"import sys, portfolio as pf; pf.open_workspace({str(PATHS[2])!r}).portfolios;"
        "assert not {'streamlit', 'plotly', 'yfinance'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_file_goes_from_the_app_through_python_and_back(tmp_path):
    app = open_page("frontier", cap=30.0, capital=5000, measure="Variance")
    expected = chosen(change(app, "slider", "frontier_position", 80))
    (path := tmp_path / "client.desk").write_bytes(downloaded(app, "Save the workspace"))
    saved = pf.open_workspace(str(path))
    assert saved.capital == 5000
    assert_same(*saved.portfolios.values(), expected)
    path.chmod(0o640)
    saved.save(path)
    assert ([*tmp_path.iterdir()], path.stat().st_mode & 0o777) == ([path], 0o640)
    assert_same(chosen(open_file(open_page("frontier"), path.read_bytes())), expected)


def test_a_missing_or_damaged_file_and_a_bad_place_are_explained(tmp_path):
    with pytest.raises(pf.DataError, match=r"none\.desk could not be read"):
        pf.open_workspace(tmp_path / "none.desk")
    with pytest.raises(pf.DataError, match="not a saved workspace"):
        pf.open_workspace(INPUTS / "plain_prices.csv")
    with pytest.raises(pf.DataError, match="path must be a path"):
        pf.open_workspace(None)
    for place in tmp_path / "none" / "client.desk", tmp_path:
        with pytest.raises(pf.DataError, match="could not be written"):
            pf.open_workspace(PATHS[3]).save(place)
