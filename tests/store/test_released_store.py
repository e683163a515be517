"""The database of each released version of the tables. These files are never written again."""

import shutil

import pytest

import portfolio as pf
from portfolio.store import Store
from tests.support.cases import ROOT
from tests.support.newer_prices import OLD, RETURNS, assert_returns


def test_version_1_opens_with_its_versions_and_its_updated_prices(tmp_path):
    copy = shutil.copy(ROOT / "tests/workspaces/store_1.db", tmp_path)
    store, owner = Store(f"sqlite:///{copy}"), "browser example"
    (entry,) = store.workspaces(owner)
    latest, first = (
        store.load(owner, entry.id, v.revision).saved for v in store.versions(owner, entry.id)
    )
    assert_returns(first.history, RETURNS[: OLD - 1])
    assert_returns(latest.history, RETURNS)
    expected = pf.minimize_risk(RETURNS, pf.Variance()).weights
    assert [*latest.portfolios["Calm"].weights] == pytest.approx([*expected], abs=1e-8)
    assert (entry.name, latest.notes, latest.out_of_date) == ("Mine", (), [])
    assert store.save(owner, entry.id, first, entry.revision).revision > entry.revision
