"""A call fails with a sentence while the database is out of use, and works again afterwards."""

import contextlib
import os
import resource
import signal
import socket
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import Engine, event

from portfolio.store import Store, StoreUnavailableError
from tests.store.cases import ANN, capital, connect, only_postgresql, only_sqlite, save, sql, work
from tests.support.postgresql import PASSWORD


def assert_outage(store, outage, words):
    entry, new = store.create(ANN, "Client", work(1000)), work(2000, periods=5000)
    with outage, pytest.raises(StoreUnavailableError, match=words) as raised:
        save(store, entry, new)
    logged = "".join(traceback.format_exception(raised.value))
    assert PASSWORD not in logged
    assert "desk_" not in logged
    assert capital(store, entry) == 1000
    assert capital(store, save(store, entry, new)) == 2000


@only_sqlite
def test_a_full_disk(store, path):
    """SQLite reports a limit on its pages exactly as it does a disk with no room."""

    def limit(connection):
        pages = path.stat().st_size // 4096 + 5
        connection.exec_driver_sql(f"PRAGMA max_page_count = {pages}").close()

    @contextlib.contextmanager
    def full():
        event.listen(Engine, "engine_connect", limit)
        try:
            yield
        finally:
            event.remove(Engine, "engine_connect", limit)

    assert_outage(store, full(), "is full")


@only_sqlite
def test_a_write_that_the_system_refuses_half_way(store, path):
    @contextlib.contextmanager
    def limited():
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 50_000, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    assert_outage(store, limited(), "disk")


@only_postgresql
def test_a_server_that_reports_a_full_disk(store, url):
    @contextlib.contextmanager
    def full():
        body = "BEGIN RAISE disk_full; END"
        sql(url, f"CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
        sql(url, "CREATE TRIGGER fail BEFORE INSERT ON desk_versions EXECUTE FUNCTION fail()")
        yield
        sql(url, "DROP FUNCTION fail CASCADE")

    assert_outage(store, full(), "is full")


def test_a_locked_database(store, url):
    @contextlib.contextmanager
    def locked():
        with connect(url) as other:
            other.execute("BEGIN EXCLUSIVE" if "sqlite" in url else "BEGIN; LOCK desk_workspaces")
            yield

    assert_outage(store, locked(), "locked")


@only_sqlite
def test_a_place_that_cannot_be_written(store, path):
    path.parent.write_text("This is a file, and not a folder.")
    with pytest.raises(StoreUnavailableError, match="cannot be opened"):
        store.create(ANN, "Client", work())
    path.parent.unlink()
    assert capital(store, store.create(ANN, "Client", work())) == 1000


@only_postgresql
def test_a_server_that_is_down_and_then_back(store, postgresql):
    @contextlib.contextmanager
    def down():
        postgresql.stop()
        try:
            yield
        finally:
            postgresql.start()

    assert_outage(store, down(), "does not answer")


@only_postgresql
def test_a_restart_between_two_calls_goes_unnoticed(store, postgresql):
    entry = store.create(ANN, "Client", work())
    with ThreadPoolExecutor(4) as threads:  # This leaves several connections in the pool.
        [*threads.map(store.workspaces, [ANN] * 20)]
    postgresql.stop()
    postgresql.start()
    assert save(store, entry, work(2000)).revision == 2


@only_postgresql
def test_a_server_that_freezes(store, url):
    others = "datname = current_database() AND usename = 'desk' AND pid <> pg_backend_pid()"

    @contextlib.contextmanager
    def frozen():
        [(process,)] = sql(url, f"SELECT pid FROM pg_stat_activity WHERE {others}")
        os.kill(process, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(process, signal.SIGCONT)

    assert_outage(store, frozen(), "does not answer")


def test_a_server_that_accepts_and_never_speaks():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        store = Store(f"postgresql://desk@127.0.0.1:{silent.getsockname()[1]}/desk")
        with pytest.raises(StoreUnavailableError, match="does not answer"):
            store.workspaces(ANN)


@only_postgresql
def test_a_wrong_password_is_not_repeated(url):
    with pytest.raises(StoreUnavailableError, match="password") as raised:
        Store(url.replace(PASSWORD, "mistyped")).workspaces(ANN)
    assert "mistyped" not in str(raised.value)
