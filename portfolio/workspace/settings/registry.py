"""Finds the declared settings, and checks values that come from a file or a link against them."""

import importlib
import pkgutil
import reprlib
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from portfolio.workspace import settings
from portfolio.workspace.settings.kinds import InvalidValueError, Setting, Values


class _Entry(NamedTuple):
    setting: Setting[Any]
    #: The route of the page that declares it, or None if every page shares it.
    route: str | None


@cache
def _entries() -> dict[str, _Entry]:
    """Collect the settings that the package's modules hold, alone or in tuples and dicts."""
    entries: dict[str, _Entry] = {}
    names = [
        each.name for each in pkgutil.walk_packages(settings.__path__, f"{settings.__name__}.")
    ]
    # Shared modules come first, so that a page which imports a setting does not claim it.
    for name in sorted(names, key=lambda name: ".pages." in name):
        route = name.partition(".pages.")[2] or None
        for setting in _settings_in([*vars(importlib.import_module(name)).values()]):
            key = f"{setting.id}_*" if setting.family else setting.id
            if entries.setdefault(key, _Entry(setting, route)).setting is not setting:
                raise ValueError(f"The setting {setting.id} is declared twice.")
    return entries


def _settings_in(value: object, depth: int = 3) -> Iterator[Setting[Any]]:
    if isinstance(value, Setting):
        yield value
    elif depth and isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _settings_in(item, depth - 1)


def all_settings() -> list[Setting[Any]]:
    return [entry.setting for entry in _entries().values()]


def _entry(key: object) -> _Entry | None:
    entries = _entries()
    if not isinstance(key, str):
        return None
    entry = entries.get(key)
    while entry is None and "_" in key:
        key = key.rpartition("_")[0]
        entry = entries.get(f"{key}_*")
    return entry


def find(key: object) -> Setting[Any] | None:
    """Return the setting with this id, or else the family with the longest id that begins it."""
    return entry.setting if (entry := _entry(key)) else None


def is_linked(key: str, route: str) -> bool:
    """Tell whether a link to this page carries the setting with this id."""
    if (entry := _entry(key)) is None:
        return False
    linked = entry.setting.linked
    return route in linked if isinstance(linked, tuple) else linked and entry.route in (None, route)


def saved_values(state: Mapping[Any, Any]) -> dict[str, Any]:
    """Pick the values that a file stores out of a session's state."""
    return {key: value for key, value in state.items() if (found := find(key)) and found.saved}


def checked_values(values: Values, *, as_text: bool = False) -> tuple[dict[str, Any], list[str]]:
    """Return the valid values, and a warning for each of the others.

    Args:
        values: The values by id.
        as_text: The values are spelled as in a link.
    """
    valid, warnings = {}, []
    for key, value in values.items():
        if (setting := find(key)) is None:
            warnings.append(f"There is no setting called {quoted(key)}, so it was left out.")
        elif setting.saved:
            try:
                valid[key] = setting.from_text(value) if as_text else setting.checked(value)
            except InvalidValueError as expected:
                warnings.append(invalid_value_warning(setting, key, value, expected))
    return valid, warnings


def invalid_value_warning(setting: Setting[Any], key: str, value: object, expected: object) -> str:
    return (
        f'The setting "{setting.label}" ({key}) was {quoted(value)}, but must be {expected}. '
        "That value was not used."
    )


def quoted(value: object) -> str:
    """Write a value from a file or a link for a message, cut short if it is long."""
    if isinstance(value, str):
        return f'"{value}"' if len(value) <= 60 else f'"{value[:60]}..."'
    return "empty" if value is None else reprlib.repr(value)
