"""One owner's rows, within one transaction. Every query on a workspace starts from `entry`."""

import dataclasses
import datetime as dt
import re
import secrets
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, insert, or_, select, update

from portfolio.store import retention
from portfolio.store.entries import UNDO_PERIOD, Entry, Version
from portfolio.store.errors import MissingWorkspaceError, unavailable
from portfolio.store.parts import Parts, names_in
from portfolio.store.tables import from_row, owners, versions, workspaces

ENTRY_COLUMNS = [workspaces.c[field.name] for field in dataclasses.fields(Entry)]
_ID = re.compile("[0-9a-f]{16}")


@dataclass(frozen=True)
class Content:
    """The columns of a version that say what it holds. A copy of the version repeats them."""

    document: str
    data_digest: str
    data_name: str
    portfolios: int
    #: The names of all its parts, with spaces between.
    parts: str


_CONTENT_COLUMNS = [versions.c[field.name] for field in dataclasses.fields(Content)]
_VERSION_COLUMNS = [versions.c[field.name] for field in dataclasses.fields(Version)]


class Ledger:
    def __init__(self, connection: Connection, owner: str, now: dt.datetime) -> None:
        """`owner` is the hash that the tables hold."""
        self._connection, self._run = connection, connection.execute
        self._owner, self._now = owner, now
        self.parts = Parts(connection, owner)

    def _entries(self, *conditions: Any) -> list[Entry]:
        query = select(*ENTRY_COLUMNS).where(workspaces.c.owner == self._owner, *conditions)
        newest_first = query.order_by(workspaces.c.saved_at.desc(), workspaces.c.id)
        return [from_row(Entry, row) for row in self._run(newest_first)]

    def _state(self, deleted: bool | None) -> Any:
        live, undoable = workspaces.c.deleted_at.is_(None), ~has_expired(self._now)
        return or_(live, undoable) if deleted is None else undoable if deleted else live

    def entries(self, *, deleted: bool = False) -> list[Entry]:
        return self._entries(self._state(deleted))

    def entry(self, workspace: str, *, deleted: bool | None = False) -> Entry:
        """Return one of the owner's workspaces. With `deleted=None` it may be live or deleted."""
        is_id = isinstance(workspace, str) and _ID.fullmatch(workspace)
        if is_id and (found := self._entries(workspaces.c.id == workspace, self._state(deleted))):
            return found[0]
        raise MissingWorkspaceError

    def content(self, entry: Entry, revision: int | None = None) -> Content:
        revision = entry.revision if revision is None else revision
        if 0 < revision <= entry.revision:
            where = versions.c.workspace == entry.id, versions.c.revision == revision
            if row := self._run(select(*_CONTENT_COLUMNS).where(*where)).first():
                return from_row(Content, row)
        if revision == entry.revision:
            raise unavailable("damaged")
        raise MissingWorkspaceError("version")

    def versions(self, entry: Entry) -> list[Version]:
        query = select(*_VERSION_COLUMNS).where(versions.c.workspace == entry.id)
        rows = self._run(query.order_by(versions.c.revision.desc()))
        return [from_row(Version, row) for row in rows]

    def unused_name(self, name: str, own: Entry | None = None) -> str:
        taken = {each.name for each in self.entries() if each != own}
        numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
        return next(each for each in (name, *numbered) if each not in taken)

    def add(self, name: str, content: Content) -> Entry:
        entry = Entry(secrets.token_hex(8), self.unused_name(name), 1, self._now)
        self._run(insert(workspaces), {"owner": self._owner, **vars(entry)})
        self._add_version(entry, content, retention.FIRST)
        return entry

    def append(self, entry: Entry, content: Content, milestone: str | None) -> Entry:
        """Add a version. A `milestone` marks the one before it."""
        if milestone:
            where = versions.c.workspace == entry.id, versions.c.revision == entry.revision
            self._run(update(versions).where(*where).values(milestone=milestone))
        entry = self.change(entry, revision=entry.revision + 1, saved_at=self._now)
        self._add_version(entry, content)
        return entry

    def _add_version(self, entry: Entry, content: Content, milestone: str | None = None) -> None:
        row = {"workspace": entry.id, "revision": entry.revision, "saved_at": entry.saved_at}
        self._run(insert(versions), {**row, **vars(content), "milestone": milestone})
        self.parts.use(entry.id, content.parts.split())

    def change(self, entry: Entry, **values: Any) -> Entry:
        self._run(update(workspaces).where(workspaces.c.id == entry.id).values(values))
        return dataclasses.replace(entry, **values)

    def thin(self, entry: Entry) -> None:
        kept, own = (
            retention.revisions_to_keep(self.versions(entry)),
            versions.c.workspace == entry.id,
        )
        if self._run(delete(versions).where(own, versions.c.revision.not_in(kept))).rowcount:
            self.parts.release(entry.id, names_in(self._connection, versions.c.parts, own))

    def remove(self, entry: Entry) -> None:
        self._run(delete(versions).where(versions.c.workspace == entry.id))
        self._run(delete(workspaces).where(workspaces.c.id == entry.id))
        self.parts.release(entry.id)

    def remove_expired(self) -> None:
        for entry in self._entries(has_expired(self._now)):
            self.remove(entry)

    def forget_owner_without_work(self) -> None:
        if not self._entries():
            self._run(delete(owners).where(owners.c.owner == self._owner))

    def last_opened(self) -> str | None:
        return self._run(select(owners.c.last_opened).where(owners.c.owner == self._owner)).scalar()

    def describe_owner(self, **values: str) -> None:
        self._run(update(owners).where(owners.c.owner == self._owner).values(values))


def has_expired(now: dt.datetime) -> Any:
    """Return the condition that a workspace's deletion can no longer be undone."""
    return workspaces.c.deleted_at <= now - UNDO_PERIOD
