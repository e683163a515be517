"""Tells a visitor's changes from those that come of looking at a page.

A page that is drawn for the first time adds its controls' defaults to the settings, and makes its
portfolio the current one. Saving that would store work for a visitor who only looks, and would set
two tabs against each other.
"""

from dataclasses import replace
from typing import Any

from portfolio.store import Encoder, StoreError
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings import registry


class Changes:
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._digest: str | None = None
        self._settings: dict[str, Any] = {}

    def look(self, work: SavedWorkspace, *, new_are_defaults: bool) -> bool:
        """Tell whether the work has changed since the last look.

        A setting that was not there then is a change if it differs from its declared default,
        unless `new_are_defaults`. A page can have a default of its own, which depends on the data.
        """
        try:
            digest = self._encoder.digest(SavedWorkspace(replace(work.workspace, current=None)))
        except StoreError:
            return True  # Saving fails in the same way, and the screen then gives the cause.
        earlier_digest, earlier = self._digest, self._settings
        self._digest, self._settings = digest, earlier | work.settings
        if earlier_digest is None:
            return False
        return digest != earlier_digest or any(
            _comparable(value) != _comparable(earlier[key] if key in earlier else _default(key))
            for key, value in work.settings.items()
            if key in earlier or not new_are_defaults
        )


def _default(key: str) -> object:
    return setting.default if (setting := registry.find(key)) else None


def _comparable(value: object) -> object:
    return [*value] if isinstance(value, tuple) else value
