"""What can be done with stored workspaces. Each change is one transaction."""

import contextlib
import datetime as dt
import hashlib
from collections.abc import Callable, Iterable, Iterator

from sqlalchemy import URL, select

from portfolio.errors import DataError
from portfolio.store import retention
from portfolio.store.database import Database, NoTablesError
from portfolio.store.encoding import Encoded, Encoder, joined
from portfolio.store.entries import Entry, Holding, Loaded, Version
from portfolio.store.errors import (
    ConflictError,
    MissingWorkspaceError,
    QuotaError,
    StoreError,
    UnreadableVersionError,
    unavailable,
)
from portfolio.store.ledger import ENTRY_COLUMNS, Content, Ledger, has_expired
from portfolio.store.parts import compressed, verified
from portfolio.store.tables import from_row, owners, workspaces
from portfolio.workspace.file.archive import MOST_MEGABYTES
from portfolio.workspace.saved import SavedWorkspace

DEFAULT_QUOTA_MEGABYTES = 1000
LONGEST_NAME = 200
_SAVES_BETWEEN_THINNINGS = 10
_OWNERS_PURGED_AT_ONCE = 5


class Store:
    """Named workspaces with their versions. Threads may share one, and processes a database.

    `owner` is any text that identifies a user, and only its hash is stored. `workspace` is the `id`
    of an `Entry`. Another owner's workspace raises `MissingWorkspaceError`, as a missing one does.
    Any call may raise `StoreUnavailableError`. Only `create` makes the database or its tables.
    """

    def __init__(
        self,
        url: str | URL,
        *,
        quota_megabytes: float = DEFAULT_QUOTA_MEGABYTES,
        clock: Callable[[], dt.datetime] = lambda: dt.datetime.now(dt.UTC),
    ) -> None:
        self._database, self._clock = Database(url), clock
        #: The most that one owner may store, after compression.
        self.quota_megabytes = quota_megabytes

    @property
    def location(self) -> str:
        """Where the work is kept, in words for the machine's owner."""
        return self._database.backend.location

    def close(self) -> None:
        """Close any pooled connections. A later call opens new ones."""
        self._database.close()

    def workspaces(self, owner: str, *, deleted: bool = False) -> list[Entry]:
        """List the live workspaces, or those whose deletion can be undone, last saved first."""
        with contextlib.suppress(MissingWorkspaceError), self._reading(_hashed(owner)) as ledger:
            return ledger.entries(deleted=deleted)
        return []

    def entry(self, owner: str, workspace: str) -> Entry:
        with self._reading(_hashed(owner)) as ledger:
            return ledger.entry(workspace)

    def used_megabytes(self, owner: str) -> float:
        with contextlib.suppress(MissingWorkspaceError), self._reading(_hashed(owner)) as ledger:
            return ledger.parts.size() / 2**20
        return 0.0

    def last_opened(self, owner: str) -> Entry | None:
        """Return the workspace that was last created or marked, or else the one last saved."""
        with contextlib.suppress(MissingWorkspaceError), self._reading(_hashed(owner)) as ledger:
            live = {entry.id: entry for entry in ledger.entries()}
            return live.get(ledger.last_opened() or "") or next(iter(live.values()), None)
        return None

    def mark_opened(self, owner: str, workspace: str) -> None:
        with self._writing(_hashed(owner)) as ledger:
            ledger.describe_owner(last_opened=ledger.entry(workspace).id)
        self._purge()

    def create(
        self,
        owner: str,
        name: str,
        saved: SavedWorkspace,
        encoder: Encoder | None = None,
        *,
        label: str | None = None,
    ) -> Entry:
        """Store a new workspace, and mark it as opened. A name that is in use gets a number.

        `label` is how the command line names a signed-in owner.
        """
        name, encoded = _checked_name(name), _encoded(saved, encoder)
        contents = _compressed(encoded, encoded.parts)
        with self._writing(_hashed(owner), create=True) as ledger:
            size = ledger.parts.size()
            ledger.parts.write(contents)
            entry = ledger.add(name, _content(encoded))
            ledger.describe_owner(last_opened=entry.id, **({"label": label} if label else {}))
            self._keep_quota(ledger, size)
        self._purge()
        return entry

    def load(self, owner: str, workspace: str, revision: int | None = None) -> Loaded:
        """Read the latest version or an earlier one, or raise `UnreadableVersionError`."""
        entry, file = self._file(_hashed(owner), workspace, revision, quick=True)
        try:
            return Loaded(entry, SavedWorkspace.from_bytes(file))
        except DataError as error:
            raise UnreadableVersionError(
                f"This version of the workspace was not opened. {error}"
            ) from error

    def export(self, owner: str, workspace: str, revision: int | None = None) -> bytes:
        """Return a version as a `.desk` file."""
        return self._file(_hashed(owner), workspace, revision)[1]

    def save(
        self,
        owner: str,
        workspace: str,
        saved: SavedWorkspace,
        expected_revision: int,
        encoder: Encoder | None = None,
        *,
        milestone: str | None = None,
    ) -> Entry:
        """Add a version, unless the latest is the same, and return the entry as it then stands.

        Pass the session's `Encoder`, or the whole workspace is encoded each time. A `milestone`
        marks the version that this one follows, so that it is kept for longer.

        Raises:
            ConflictError: The latest version is not the expected one, and differs from `saved`.
            QuotaError: There is no room for it.
        """
        owner, encoded = _hashed(owner), _encoded(saved, encoder)
        with self._reading(owner) as ledger:
            entry = ledger.entry(workspace)
            latest = _latest(ledger, entry, encoded, expected_revision)
            if latest.document == encoded.document:
                return entry
        # Compressing is the slow step, so it is done before others have to wait.
        contents = _compressed(encoded, encoded.parts.keys() - latest.parts.split())
        with self._writing(owner) as ledger:
            if (entry := ledger.entry(workspace)).revision != expected_revision:
                _latest(ledger, entry, encoded, expected_revision)
                return entry
            size = ledger.parts.size()
            ledger.parts.write(contents)
            milestone = milestone or _milestone(latest, encoded)
            entry = ledger.append(entry, _content(encoded), milestone)
            if entry.revision % _SAVES_BETWEEN_THINNINGS == 0:
                ledger.thin(entry)
            self._keep_quota(ledger, size)
        return entry

    def versions(self, owner: str, workspace: str) -> list[Version]:
        """List the versions that can be restored, newest first."""
        with self._reading(_hashed(owner)) as ledger:
            return ledger.versions(ledger.entry(workspace))

    def restore(self, owner: str, workspace: str, revision: int) -> Loaded:
        """Add a copy of an earlier version as the latest, once it has proved readable."""
        saved = self.load(owner, workspace, revision).saved
        with self._writing(_hashed(owner)) as ledger:
            entry = ledger.entry(workspace)
            if (content := ledger.content(entry, revision)) != ledger.content(entry):
                entry = ledger.append(entry, content, retention.BEFORE_RESTORE)
        return Loaded(entry, saved)

    def rename(self, owner: str, workspace: str, name: str) -> Entry:
        """Change the name, but not the revision. A name that is in use gets a number."""
        name = _checked_name(name)
        with self._writing(_hashed(owner)) as ledger:
            entry = ledger.entry(workspace)
            return ledger.change(entry, name=ledger.unused_name(name, entry))

    def duplicate(self, owner: str, workspace: str, name: str | None = None) -> Entry:
        """Start a new workspace from the latest version of another. It takes no more room."""
        name = None if name is None else _checked_name(name)
        with self._writing(_hashed(owner)) as ledger:
            entry = ledger.entry(workspace)
            return ledger.add(name or entry.name, ledger.content(entry))

    def delete(self, owner: str, workspace: str) -> Entry:
        """Delete a workspace in a way that `undelete` can undo for 30 days."""
        with self._writing(_hashed(owner)) as ledger:
            return ledger.change(ledger.entry(workspace), deleted_at=self._clock())

    def undelete(self, owner: str, workspace: str) -> Entry:
        with self._writing(_hashed(owner)) as ledger:
            entry = ledger.entry(workspace, deleted=True)
            return ledger.change(entry, deleted_at=None, name=ledger.unused_name(entry.name))

    def delete_for_good(self, owner: str, workspace: str) -> None:
        """Remove a live or deleted workspace, with all its versions."""
        with self._writing(_hashed(owner)) as ledger:
            ledger.remove(ledger.entry(workspace, deleted=None))
            ledger.forget_owner_without_work()

    def all_holdings(self) -> list[Holding]:
        """List every owner's workspaces. This is for the command line, and never for the app."""
        query = (
            select(workspaces.c.owner, owners.c.label, *ENTRY_COLUMNS)
            .outerjoin(owners, owners.c.owner == workspaces.c.owner)
            .where(workspaces.c.deleted_at.is_(None) | ~has_expired(self._clock()))
            .order_by(workspaces.c.saved_at.desc())
        )
        with contextlib.suppress(NoTablesError), self._database.transaction() as connection:
            rows = connection.execute(query)
            return [from_row(Holding, (*row[:2], from_row(Entry, row[2:]))) for row in rows]
        return []

    def export_holding(self, holding: Holding, revision: int | None = None) -> bytes:
        """Return a version of one of `all_holdings` as a `.desk` file."""
        return self._file(holding.owner, holding.entry.id, revision, deleted=None)[1]

    def _file(
        self,
        owner: str,
        workspace: str,
        revision: int | None = None,
        *,
        deleted: bool | None = False,
        quick: bool = False,
    ) -> tuple[Entry, bytes]:
        with self._reading(owner) as ledger:
            entry = ledger.entry(workspace, deleted=deleted)
            content = ledger.content(entry, revision)
            stored = ledger.parts.read(names := content.parts.split())
        parts = verified({content.document, *names}, stored)
        try:
            return entry, joined(content.document, parts, quick=quick)
        except KeyError:
            raise UnreadableVersionError(
                "This version of the workspace is incomplete. Restore an earlier one."
            ) from None

    @contextlib.contextmanager
    def _reading(self, owner: str) -> Iterator[Ledger]:
        try:
            with self._database.transaction() as connection:
                yield Ledger(connection, owner, self._clock())
        except NoTablesError:
            raise MissingWorkspaceError from None

    @contextlib.contextmanager
    def _writing(self, owner: str, *, create: bool = False) -> Iterator[Ledger]:
        """Yield a ledger with the owner's row locked, so that their writers take turns."""
        row = self._database.backend.insert(owners).values(owner=owner)
        lock = row.on_conflict_do_update(index_elements=["owner"], set_={"owner": owner})
        try:
            with self._database.transaction(write=True, create=create) as connection:
                connection.execute(lock)
                yield Ledger(connection, owner, self._clock())
        except NoTablesError:
            raise MissingWorkspaceError from None

    def _keep_quota(self, ledger: Ledger, size_before: int) -> None:
        """Refuse a change that takes the owner past the quota, or further past it."""
        if not self.quota_megabytes > 0:
            raise unavailable("quota")
        most = max(self.quota_megabytes * 2**20, size_before)
        if ledger.parts.size() <= most:
            return
        ledger.remove_expired()
        for entry in ledger.entries():
            ledger.thin(entry)
        if ledger.parts.size() > most:
            raise QuotaError(
                f"Your saved work would exceed its quota of {self.quota_megabytes:,g} MB. Earlier "
                "versions and deleted workspaces count too. Export a workspace that you no longer "
                "need, and delete it for good."
            )

    def _purge(self) -> None:
        """Remove some expired deletions of any owner, since theirs may never come back."""
        expired = select(workspaces.c.owner).where(has_expired(self._clock())).distinct()
        # The caller's own change is already committed, and a later call tries again.
        with contextlib.suppress(StoreError, NoTablesError):
            with self._database.transaction() as connection:
                found = connection.scalars(expired.limit(_OWNERS_PURGED_AT_ONCE)).all()
            for owner in found:
                with self._writing(owner) as ledger:
                    ledger.remove_expired()
                    ledger.forget_owner_without_work()


def _hashed(owner: str) -> str:
    if not owner:
        raise ValueError("An empty owner would be shared by every visitor.")
    return hashlib.sha256(owner.encode(errors="surrogatepass")).hexdigest()


def _checked_name(name: str) -> str:
    if not 0 < len(name := name.strip()) <= LONGEST_NAME:
        raise StoreError(f"Give the workspace a name of 1 to {LONGEST_NAME} characters.")
    return name


def _encoded(saved: SavedWorkspace, encoder: Encoder | None) -> Encoded:
    encoded = (encoder or Encoder()).encode(saved)
    size = sum(len(p) if isinstance(p, bytes) else p.nbytes for p in encoded.parts.values())
    if size > MOST_MEGABYTES * 2**20:
        raise QuotaError(f"A workspace can hold at most {MOST_MEGABYTES} MB. Load less data.")
    return encoded


def _content(encoded: Encoded) -> Content:
    names = " ".join(sorted(encoded.parts))
    return Content(
        encoded.document, encoded.data_digest, encoded.data_name, encoded.portfolios, names
    )


def _compressed(encoded: Encoded, names: Iterable[str]) -> dict[str, bytes]:
    """Older versions may hold some of these parts. Writing them again mends any damage."""
    return {name: compressed(encoded.parts[name]) for name in names}


def _latest(ledger: Ledger, entry: Entry, new: Encoded, expected: int) -> Content:
    """Return the latest version's content, unless saving would hide another writer's change."""
    latest = ledger.content(entry)
    if entry.revision != expected and latest.document != new.document:
        raise ConflictError(entry)
    return latest


def _milestone(old: Content, new: Encoded) -> str | None:
    if new.data_digest != old.data_digest:
        return retention.BEFORE_DATA
    return retention.BEFORE_REMOVAL if new.portfolios < old.portfolios else None
