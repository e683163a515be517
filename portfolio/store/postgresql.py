"""The store in a PostgreSQL database, which several servers can share."""

import contextlib
import socket
import threading
from collections.abc import Iterator

from sqlalchemy import URL, Connection, create_engine, exc, text
from sqlalchemy.dialects.postgresql import insert

from portfolio.store import tables
from portfolio.store.errors import unavailable

_ANSWER_SECONDS = 2
#: Once the server has answered, there is time to carry the largest workspace.
_TRANSACTION_SECONDS = 60
#: These hold for one transaction, so they also work through a connection pooler.
_SETTINGS = (
    "SET LOCAL lock_timeout = '1500ms'; "
    f"SET LOCAL idle_in_transaction_session_timeout = '{_TRANSACTION_SECONDS}s'"
)
_READING = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
_WRITING = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED"
_NAMES = text(
    "SELECT tablename FROM pg_tables "
    "WHERE schemaname = ANY(current_schemas(false)) AND tablename = ANY(:names)"
).bindparams(names=[*tables.metadata.tables])
#: Servers that start together take turns at making the tables. The number spells "desk".
_CREATION_LOCK = "SET LOCAL lock_timeout = '10s'; SELECT pg_advisory_xact_lock(1684370283)"
#: The reason for each SQLSTATE, or class of them.
_REASONS = {
    "53100": "full",
    "55P03": "locked",
    "40P01": "locked",
    "XX001": "damaged",
    "XX002": "damaged",
    "42501": "denied",
    "25006": "denied",
    "3F000": "denied",
    "08": "down",
    "57": "down",
    "": "down",
}


class PostgreSQL:
    insert = staticmethod(insert)

    def __init__(self, url: URL) -> None:
        if "+" not in url.drivername:
            url = url.set(drivername="postgresql+psycopg")
        if url.get_driver_name() not in ("psycopg", "psycopg2"):
            raise ImportError(url.get_driver_name())
        # The host is left out, since a password with an unescaped @ would spill into it.
        self.location = "the PostgreSQL database of FRONTIER_DESK_STORE"
        url = url.set(query={"connect_timeout": str(_ANSWER_SECONDS), **url.query})
        self.engine = create_engine(url, pool_timeout=_ANSWER_SECONDS, max_overflow=15)

    def is_absent(self) -> bool:
        return False

    @contextlib.contextmanager
    def begin(self, *, write: bool, create: bool) -> Iterator[tuple[Connection, set[str]]]:
        """Yield a connection in a transaction, and the names of the store's tables that exist."""
        with self._answering(write) as connection, _cut_after(_TRANSACTION_SECONDS, connection):
            names = {*connection.scalars(_NAMES)}
            if create and not names:
                connection.exec_driver_sql(_CREATION_LOCK)
                names = {*connection.scalars(_NAMES)}
            yield connection, names

    def _answering(self, write: bool, retry: bool = True) -> Connection:
        """Start a transaction. A pooled connection that a restart has broken is replaced."""
        try:
            connection = self.engine.connect()
        except UnicodeError:  # The host's name is malformed.
            raise unavailable("url") from None
        try:
            with _cut_after(_ANSWER_SECONDS, connection) as was_cut:
                connection.exec_driver_sql(f"{_WRITING if write else _READING}; {_SETTINGS}")
        except exc.DBAPIError as error:
            connection.close()
            if retry and error.connection_invalidated and not was_cut.is_set():
                return self._answering(write, retry=False)
            raise
        return connection

    def diagnose(self, error: BaseException) -> str:
        state = getattr(error, "sqlstate", None) or getattr(error, "pgcode", None) or ""
        return _REASONS.get(state) or _REASONS.get(state[:2], "other")


@contextlib.contextmanager
def _cut_after(seconds: float, connection: Connection) -> Iterator[threading.Event]:
    """Shut the socket if the block takes too long. A driver waits for ever on a frozen server."""
    was_cut = threading.Event()
    descriptor = connection.connection.fileno()
    with socket.socket(fileno=socket.dup(descriptor)) as line:

        def cut() -> None:
            was_cut.set()
            with contextlib.suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(seconds, cut)
        timer.daemon = True
        timer.start()
        try:
            yield was_cut
        finally:
            timer.cancel()
