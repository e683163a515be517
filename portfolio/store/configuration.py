"""Chooses the store from the environment."""

import os
import threading
from functools import cache

import platformdirs
from sqlalchemy import URL

from portfolio.store.store import DEFAULT_QUOTA_MEGABYTES, Store

_lock = threading.Lock()


def configured_store() -> Store | None:
    """Return the process's store, or None if FRONTIER_DESK_STORE is `off`.

    Nothing is opened yet, so a wrong setting shows only when the store is used.
    """
    setting = os.environ.get("FRONTIER_DESK_STORE", "").strip()
    if setting.lower() == "off":
        return None
    quota = os.environ.get("FRONTIER_DESK_QUOTA_MB", "").strip()
    with _lock:
        return _store(setting or _default_url(), quota)


def _default_url() -> URL:
    folder = platformdirs.user_data_path("frontier-desk", appauthor=False)
    return URL.create("sqlite", database=str(folder / "workspaces.db"))


@cache
def _store(url: str | URL, quota: str) -> Store:
    try:
        megabytes = float(quota or DEFAULT_QUOTA_MEGABYTES)
    except ValueError:
        megabytes = 0  # The store refuses this when it is asked to save.
    return Store(url, quota_megabytes=megabytes)
