"""The store's errors. Their messages are for a user, and never hold a password or SQL."""

from portfolio.errors import PortfolioError
from portfolio.store.entries import Entry


class StoreError(PortfolioError):
    """The store did not do what was asked, and has changed nothing."""


class StoreUnavailableError(StoreError):
    """The database cannot be used now. The same call works once the cause has gone."""


class QuotaError(StoreError):
    """The work would take more room than its owner may use."""


class UnreadableVersionError(StoreError):
    """One version of a workspace cannot be opened. Others may still be restored."""


class MissingWorkspaceError(StoreError):
    """This owner has no such workspace, or it has no such version."""

    def __init__(self, noun: str = "workspace") -> None:
        super().__init__(f"That {noun} is not among your saved work. It may have been deleted.")


class ConflictError(StoreError):
    """The workspace has been saved from elsewhere. `latest` describes it as it now stands."""

    def __init__(self, latest: Entry) -> None:
        super().__init__(
            "This workspace was changed in another tab or on another computer. Open that version, "
            "or save yours as a copy."
        )
        self.latest = latest


_REASONS = {
    "full": "The disk that holds the saved work is full. Free some space on it.",
    "locked": "The database of saved work is locked by another program. Close it, or wait.",
    "damaged": (
        "The database of saved work is damaged, and has been left as it is. Restore a backup, or "
        "move it away to start a new one."
    ),
    "foreign": (
        "The database belongs to another program, and has been left as it is. Set "
        "FRONTIER_DESK_STORE to an empty one."
    ),
    "newer": (
        "The database of saved work was made by a newer Frontier Desk, and has been left as it is. "
        "Upgrade to use it."
    ),
    "denied": (
        "The database of saved work cannot be opened or written. Check that its place exists, and "
        "its permissions."
    ),
    "disk": (
        "The disk that holds the saved work could not be read or written. Check that it is "
        "connected and has free space."
    ),
    "down": (
        "The database server does not answer, or refuses the connection. Check that it is running, "
        "and the address, database, user and password in FRONTIER_DESK_STORE."
    ),
    "url": (
        "FRONTIER_DESK_STORE is not understood. Set it to off, or to a URL such as "
        "sqlite:////folder/workspaces.db or postgresql://user@host/database."
    ),
    "driver": (
        "The driver for the database is not installed. Run pip install 'frontier-desk[postgresql]',"
        " and start FRONTIER_DESK_STORE with postgresql://."
    ),
    "quota": "FRONTIER_DESK_QUOTA_MB is not understood. Set it to a number above zero.",
    "other": "The database of saved work refused the request. Try again, and check its log.",
}


def unavailable(reason: str) -> StoreUnavailableError:
    return StoreUnavailableError(_REASONS[reason])
