"""Brings the JSON document of an older workspace file up to the current version.

A migration works on plain JSON, before any object is built, and spells out the old names itself,
so that later changes to the code cannot alter what it does.
"""

import re
from collections.abc import Callable
from typing import Any

VERSION = 6
#: A step leaves sentences for the user under this key of the workspace's `by_page`.
NOTES = "migration_notes"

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


def _has_series(data: dict[str, Any]) -> bool:
    """Tell whether a column of a Dataset record serves as the benchmark."""
    if data["whole"]["class"] != "History":
        return False
    roles = data.get("roles")
    named = dict(roles["items"]) if roles else data["whole"]["fields"]["origin"]["fields"]
    return named.get("benchmark") is not None


def _to_version_5(document: dict[str, Any]) -> None:
    """Choose one benchmark, where some pages had the data's series and others had weights.

    The estimates decide first, since every page's results rest on them.
    """
    workspace, settings = document["workspace"]["fields"], dict(document["settings"]["items"])
    estimation, by_page = workspace["estimation"]["fields"], workspace["by_page"]["items"]
    estimation.pop("index", None)
    follows_series = settings.get("index_series") is True
    weights = "index" if "table_benchmark" in dict(by_page) else "equal"
    has_series = _has_series(workspace["data"]["fields"])
    # Each use of a benchmark, in order of precedence, and whether it read the series.
    uses = [
        (what, reads_series)
        for what, reads_series, applies in (
            ("the implied means", False, estimation.get("mean") == "Implied, with your views"),
            ("the single-index covariance", True, estimation.get("covariance") == "Single index"),
            ("the choice to follow the series", True, follows_series),
            ("your index weights", False, weights == "index"),
            ("the Views page", False, "views_view" in settings),
            ("the Benchmark page", False, "benchmark_view" in settings and not follows_series),
            (
                "the Conflicting targets page",
                False,
                "goals_method" in settings and not follows_series,
            ),
            ("rank portfolios", False, "rank_reward" in settings),
            ("the safety-first rule", True, settings.get("safety_rule") == "Benchmark"),
        )
        if applies and (has_series or not reads_series)
    ]
    if not uses:
        return
    is_series = uses[0][1]
    if is_series and follows_series:  # A tracker of the series used to ignore sector bands.
        document["settings"]["items"] = [[k, v] for k, v in settings.items() if k != "sector_band"]
    if not is_series and (has_series or weights == "index"):
        record = {"type": "record", "id": -1, "class": "BenchmarkChoice"}
        workspace["benchmark_choice"] = record | {"fields": {"kind": weights}}
    if changed := [what for what, reads_series in uses if reads_series != is_series]:
        names = [f"{weights} weights", "the data's series"]
        note = (
            f"The file used two benchmarks, and every page now uses {names[is_series]}. Results "
            f"that rested on {names[not is_series]} will differ: {', '.join(changed)}. Kept "
            "portfolios are unchanged, and Benchmark in the sidebar offers both."
        )
        by_page.append([NOTES, [note]])


#: Each step by the version that it leads to. The others only added fields with defaults.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], None]] = {4: _to_version_4, 5: _to_version_5}


def migrate(document: dict[str, Any], version: int) -> None:
    """Change a document of this version in place."""
    for step in range(version + 1, VERSION + 1):
        if step in _MIGRATIONS:
            _MIGRATIONS[step](document)
