"""Opens the database that a URL names, and turns its failures into sentences."""

import contextlib
import threading
from collections.abc import Iterator

from sqlalchemy import URL, Connection, exc, make_url

from portfolio.store import tables
from portfolio.store.errors import unavailable
from portfolio.store.postgresql import PostgreSQL
from portfolio.store.sqlite import SQLite


class NoTablesError(Exception):
    """Nothing has been stored yet, and a transaction was not asked to make the tables."""


class Database:
    """Every transaction checks the tables afresh, since they may have gone or been upgraded."""

    def __init__(self, url: str | URL) -> None:
        self._url, self._lock = url, threading.Lock()
        self._opened: SQLite | PostgreSQL | None = None

    @property
    def backend(self) -> SQLite | PostgreSQL:
        with self._lock:
            self._opened = self._opened or _backend(self._url)
            return self._opened

    @contextlib.contextmanager
    def transaction(self, *, write: bool = False, create: bool = False) -> Iterator[Connection]:
        """Yield a connection, and commit unless an error is raised. A reader sees one snapshot."""
        backend = self.backend
        if not create and backend.is_absent():
            raise NoTablesError
        try:
            if create:  # This is committed first, since every other owner waits for it.
                with backend.begin(write=True, create=True) as (connection, names):
                    if not tables.are_present(connection, names):
                        tables.create(connection)
                        connection.commit()
            with backend.begin(write=write, create=False) as (connection, names):
                if not tables.are_present(connection, names):
                    raise NoTablesError
                yield connection
                connection.commit()
        except (exc.SQLAlchemyError, OSError, UnicodeDecodeError) as error:
            # The driver's own words may quote SQL or the URL, so they are not passed on.
            raise unavailable(backend.diagnose(getattr(error, "orig", error))) from None

    def close(self) -> None:
        if self._opened:
            self._opened.engine.dispose()


def _backend(setting: str | URL) -> SQLite | PostgreSQL:
    try:
        url = make_url(setting)
        if url.get_backend_name() == "sqlite":
            return SQLite(url)
        if url.get_backend_name() in ("postgresql", "postgres"):
            return PostgreSQL(url)
    except ImportError:
        raise unavailable("driver") from None
    except (exc.SQLAlchemyError, ValueError, RuntimeError):
        pass
    raise unavailable("url")
