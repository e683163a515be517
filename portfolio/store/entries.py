"""What the store tells its callers about workspaces and their versions. Times are in UTC."""

import datetime as dt
from dataclasses import dataclass

from portfolio.workspace.saved import SavedWorkspace

#: How long a deletion can be undone.
UNDO_PERIOD = dt.timedelta(days=30)


@dataclass(frozen=True)
class Entry:
    """A stored workspace, without its content."""

    id: str
    name: str
    #: The number of its latest version.
    revision: int
    saved_at: dt.datetime
    deleted_at: dt.datetime | None = None

    @property
    def expires_at(self) -> dt.datetime | None:
        """When a deletion can no longer be undone."""
        return None if self.deleted_at is None else self.deleted_at + UNDO_PERIOD


@dataclass(frozen=True)
class Version:
    revision: int
    saved_at: dt.datetime
    data_name: str
    #: The number of kept portfolios.
    portfolios: int
    #: Why it outlasts the versions around it, such as "Before the data changed", or None.
    milestone: str | None


@dataclass(frozen=True)
class Loaded:
    """A workspace's content. The next save expects `entry.revision`."""

    entry: Entry
    saved: SavedWorkspace


@dataclass(frozen=True)
class Holding:
    """A workspace as the database's administrator sees it."""

    #: The hash of the owner.
    owner: str
    label: str | None
    entry: Entry
