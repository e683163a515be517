"""Keeps each owner's workspaces, with their earlier versions, in SQLite or PostgreSQL."""

from portfolio.store.configuration import configured_store
from portfolio.store.encoding import Encoder
from portfolio.store.entries import Entry, Holding, Loaded, Version
from portfolio.store.errors import (
    ConflictError,
    MissingWorkspaceError,
    QuotaError,
    StoreError,
    StoreUnavailableError,
    UnreadableVersionError,
)
from portfolio.store.store import Store

__all__ = [
    "ConflictError",
    "Encoder",
    "Entry",
    "Holding",
    "Loaded",
    "MissingWorkspaceError",
    "QuotaError",
    "Store",
    "StoreError",
    "StoreUnavailableError",
    "UnreadableVersionError",
    "Version",
    "configured_store",
]
