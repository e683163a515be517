"""FRONTIER_DESK_STORE and FRONTIER_DESK_QUOTA_MB."""

import sys

import platformdirs
import pytest

from portfolio.store import StoreUnavailableError, configured_store
from tests.store.cases import ANN, work


def test_the_tests_run_with_the_store_off():
    assert configured_store() is None


def test_the_default_is_a_private_file_in_the_users_data_folder(tmp_path, monkeypatch):
    folder = tmp_path / "odd ?#% name"
    monkeypatch.setattr(platformdirs, "user_data_path", lambda name, appauthor: folder / name)
    monkeypatch.delenv("FRONTIER_DESK_STORE")
    store = configured_store()
    assert store is configured_store()
    assert (store.workspaces(ANN), store.last_opened(ANN), store.all_holdings()) == ([], None, [])
    assert not folder.exists(), "Reading must create nothing."
    store.create(ANN, "Client", work())
    modes = {path.name: path.stat().st_mode & 0o777 for path in folder.rglob("*")}
    assert modes == {"frontier-desk": 0o700, "workspaces.db": 0o600}


@pytest.mark.parametrize(
    "setting",
    [
        "secret",
        "/a/secret.db",
        "sqlite://",
        "sqlite://secret.db",
        "mysql://me:secret@127.0.0.1/desk",
        "postgresql://me:secret@127.0.0.1:port/desk",
        "postgresql+unknown://me:secret@127.0.0.1/desk",
    ],
)
def test_a_wrong_url_fails_only_in_use_and_is_not_quoted(setting, monkeypatch):
    monkeypatch.setenv("FRONTIER_DESK_STORE", setting)
    store = configured_store()
    for call in lambda: store.workspaces(ANN), lambda: store.create(ANN, "Client", work()):
        with pytest.raises(StoreUnavailableError, match="FRONTIER_DESK_STORE") as raised:
            call()
        assert "secret" not in str(raised.value)


def test_a_missing_driver_is_named(monkeypatch, postgresql):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.setenv("FRONTIER_DESK_STORE", postgresql.url("postgres"))
    with pytest.raises(StoreUnavailableError, match=r"frontier-desk\[postgresql\]"):
        configured_store().workspaces(ANN)


def test_the_quota_is_configurable(monkeypatch, path):
    monkeypatch.setenv("FRONTIER_DESK_STORE", f"sqlite:///{path}")
    monkeypatch.setenv("FRONTIER_DESK_QUOTA_MB", "25")
    assert configured_store().quota_megabytes == 25
    for wrong in "lots", "-1", "nan":
        monkeypatch.setenv("FRONTIER_DESK_QUOTA_MB", wrong)
        with pytest.raises(StoreUnavailableError, match="FRONTIER_DESK_QUOTA_MB"):
            configured_store().create(ANN, "Client", work())
