"""One owner's parts, each stored once however many versions and workspaces use it."""

import zlib
from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import Column, Connection, delete, exists, func, insert, select

from portfolio.store.errors import UnreadableVersionError
from portfolio.store.tables import parts, uses
from portfolio.workspace.file.plain_data import Part, part_bytes, part_name


def compressed(part: Part) -> bytes:
    return zlib.compress(part_bytes(part), 1)


def verified(names: Iterable[str], contents: dict[str, bytes]) -> dict[str, bytes]:
    """Unpack the named parts, taking each out of `contents`, and check them against their names."""
    try:
        found = {name: zlib.decompress(contents.pop(name)) for name in names}
        if all(part_name(content) == name for name, content in found.items()):
            return found
    except (KeyError, TypeError, zlib.error):
        pass
    raise UnreadableVersionError(
        "This version of the workspace is damaged. Restore an earlier one, or import a saved file."
    )


def names_in(connection: Connection, column: Column[str], where: Any) -> set[str]:
    """Fetch names as one row. Each further row would wait its turn behind every busy thread."""
    joined = connection.scalar(select(func.aggregate_strings(column, " ")).where(where))
    return {*(joined or "").split()}


class Parts:
    """A writer must hold its owner's lock, so that no part is collected as it comes into use."""

    def __init__(self, connection: Connection, owner: str) -> None:
        self._connection, self._owner = connection, owner
        self._own = parts.c.owner == owner

    def size(self) -> int:
        return int(self._connection.scalar(select(func.sum(parts.c.size)).where(self._own)) or 0)

    def read(self, names: Collection[str]) -> dict[str, bytes]:
        query = select(parts.c.name, parts.c.content).where(self._own, parts.c.name.in_(names))
        return {row.name: row.content for row in self._connection.execute(query)}

    def write(self, contents: dict[str, bytes]) -> None:
        """Store compressed parts, in place of any of the same names."""
        if not contents:
            return
        self._connection.execute(delete(parts).where(self._own, parts.c.name.in_([*contents])))
        rows = [{"name": n, "size": len(each), "content": each} for n, each in contents.items()]
        self._connection.execute(insert(parts).values(owner=self._owner), rows)

    def used_by(self, workspace: str) -> set[str]:
        return names_in(self._connection, uses.c.part, uses.c.workspace == workspace)

    def use(self, workspace: str, names: Iterable[str]) -> None:
        if rows := [{"part": name} for name in {*names} - self.used_by(workspace)]:
            statement = insert(uses).values(workspace=workspace, owner=self._owner)
            self._connection.execute(statement, rows)

    def release(self, workspace: str, still_used: Iterable[str] = ()) -> None:
        """End a workspace's use of its other parts, and remove those that no workspace uses."""
        if not (names := self.used_by(workspace) - {*still_used}):
            return
        run = self._connection.execute
        run(delete(uses).where(uses.c.workspace == workspace, uses.c.part.in_(names)))
        in_use = exists().where(uses.c.owner == self._owner, uses.c.part == parts.c.name)
        run(delete(parts).where(self._own, parts.c.name.in_(names), ~in_use))
