"""Brings the JSON document of an older workspace file up to the current version.

A migration works on plain JSON, before any object is built, and spells out the old names itself,
so that later changes to the code cannot alter what it does.
"""

import re
from collections.abc import Callable
from typing import Any

VERSION = 5

#: Up to version 3 a file held every plain value of the session, these leftovers among them.
_NOT_SETTINGS = re.compile(
    r"bands_before|guesses|read_.*|(ranked|two_risks|plan)_(level|balance)_field"
)
#: These rows of buttons could be left with none pressed, which stood for the default.
_NONE_WAS_DEFAULT = ("safety_axis", "map_part")
#: The other option of this menu was the label of the chosen risk measure, whatever that was.
_FIXED_STATISTICS = ("Expected return a year", "Tracking error a year")


def _to_version_4(document: dict[str, Any]) -> None:
    """Keep only the declared settings, and move the table of moments into the workspace."""
    settings = dict(document["settings"]["items"])
    if (moments := settings.pop("moments_source", None)) is not None:
        document["workspace"]["fields"]["by_page"]["items"].append(["moments_file", moments])
    if settings.get("chance_figure", _FIXED_STATISTICS[0]) not in _FIXED_STATISTICS:
        settings["chance_figure"] = "Risk"
    document["settings"]["items"] = [
        [key, value]
        for key, value in settings.items()
        if not _NOT_SETTINGS.fullmatch(str(key))
        and (value is not None or key not in _NONE_WAS_DEFAULT)
    ]


#: Each step by the version that it leads to. The others only added fields with defaults.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], None]] = {4: _to_version_4}


def migrate(document: dict[str, Any], version: int) -> None:
    """Change a document of this version in place."""
    for step in range(version + 1, VERSION + 1):
        if step in _MIGRATIONS:
            _MIGRATIONS[step](document)
