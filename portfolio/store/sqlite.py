"""The store as one SQLite file."""

import contextlib
import errno
import sqlite3
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine
from sqlalchemy.dialects.sqlite import insert

from portfolio.store.errors import unavailable

_LOCK_SECONDS = 1.5
#: How long a thread waits for the others of its own process, which are known to be at work.
_QUEUE_SECONDS = 20
_SMALLEST_PAGE = 512
#: Checking a larger file would hold up a save, so that waits for a sign of damage.
_LARGEST_CHECKED = 200 * 2**20
_NAMES = "SELECT group_concat(name, ' ') FROM sqlite_master"
_REASONS = {
    sqlite3.SQLITE_FULL: "full",
    sqlite3.SQLITE_BUSY: "locked",
    sqlite3.SQLITE_LOCKED: "locked",
    sqlite3.SQLITE_CORRUPT: "damaged",
    sqlite3.SQLITE_NOTADB: "damaged",
    sqlite3.SQLITE_CANTOPEN: "denied",
    sqlite3.SQLITE_READONLY: "denied",
    sqlite3.SQLITE_PERM: "denied",
    sqlite3.SQLITE_IOERR: "disk",
}


class SQLite:
    """Each transaction opens the file anew, so it may be deleted or replaced at any time.

    SQLite's default rollback journal is kept, which leaves all the work in the one file.
    """

    insert = staticmethod(insert)

    def __init__(self, url: URL) -> None:
        if url.database in (None, "", ":memory:") or url.host or url.query or "\0" in url.database:
            raise ValueError("The URL must name a file, and nothing else.")
        self._path = Path(url.database).expanduser().absolute()
        self.location = str(self._path)
        self.engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)
        self._turn, self._patience = threading.Lock(), _LOCK_SECONDS
        self._sound_inode: int | None = None
        self._is_suspect = False

    def is_absent(self) -> bool:
        try:
            self._path.stat()
        except OSError as error:
            return isinstance(error, FileNotFoundError)
        return False

    def _connect(self) -> sqlite3.Connection:
        # SQLite would take a file of one byte for an empty one.
        if 0 < self._path.stat().st_size < _SMALLEST_PAGE:
            raise unavailable("damaged")
        address = f"{self._path.as_uri()}?mode=rw"
        return sqlite3.connect(address, self._patience, isolation_level=None, uri=True)

    @contextlib.contextmanager
    def begin(self, *, write: bool, create: bool) -> Iterator[tuple[Connection, set[str]]]:
        """Yield a connection in a transaction, and the names of all that the file holds."""
        with self._connection_in_turn(create) as connection:
            run = connection.exec_driver_sql
            if create and not self._path.stat().st_size:
                run("PRAGMA auto_vacuum = FULL")
            if write:
                run("PRAGMA secure_delete = ON")
                # A spill would wait for readers again and again, each time for the whole timeout.
                run("PRAGMA cache_spill = OFF")
            run("BEGIN IMMEDIATE" if write else "BEGIN")
            names = {*(run(_NAMES).scalar() or "").split()}
            if write:
                self._check(connection)
            yield connection, names

    @contextlib.contextmanager
    def _connection_in_turn(self, create: bool) -> Iterator[Connection]:
        """Queue the process's threads, so that a busy server does not lock itself out.

        Time in the queue counts towards the wait for another program's lock.
        """
        start = time.monotonic()
        if not self._turn.acquire(timeout=_QUEUE_SECONDS):
            raise unavailable("locked")
        try:
            self._patience = max(_LOCK_SECONDS - (time.monotonic() - start), 0.1)
            if create and not self._path.exists():
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._path.touch(mode=0o600)
            with self.engine.connect() as connection:
                yield connection
        finally:
            self._turn.release()

    def _check(self, connection: Connection) -> None:
        """Look for damage before the first write to a file, and after any sign of it."""
        file = self._path.stat()
        is_due = file.st_ino != self._sound_inode and file.st_size <= _LARGEST_CHECKED
        if is_due or self._is_suspect:
            self._is_suspect = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok"
            if self._is_suspect:
                raise unavailable("damaged")
            self._sound_inode = file.st_ino

    def diagnose(self, error: BaseException) -> str:
        if isinstance(error, OSError):
            return "full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "denied"
        # The low byte is the primary code. An error with no code is text that cannot be decoded.
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        reason = _REASONS.get(code, "other")
        self._is_suspect |= reason == "damaged"
        return reason
