"""The settings of UPDR's bands, which hold on every page, and the UPDR that they describe."""

from typing import Any

from portfolio.errors import DataError
from portfolio.risk.updr import UPDR
from portfolio.workspace.settings.kinds import Choice, Integer, Number, Values
from portfolio.workspace.settings.measures import MEASURE_PAGES

#: The priorities of each preset, as they are typed.
PRESETS = {"Thesis": (10, 20, 70), "Equal": (1, 1, 1), "Tail only (CVaR)": (0, 0, 100)}
PRESET = Choice("preset", "Preset", None, PRESETS, {"Thesis": "Kandasamy"}, saved=False)

COUNT = Integer("bands", "Bands", 3, 2, 6, linked=MEASURE_PAGES)
#: These are by band, counted from 1. The last band is the tail, which has a setting of its own
#: so that it keeps its priority when other bands come and go.
PRIORITIES = {
    band: Number(
        f"priority_{band}", f"Band {band} priority", first, 0, 1e6, 5, linked=MEASURE_PAGES
    )
    for band, first in enumerate((10.0, 20.0, 20.0, 20.0, 20.0), 1)
}
TAIL_PRIORITY = Number("priority_tail", "Tail priority", 70.0, 0, 1e6, 5, linked=MEASURE_PAGES)
BOUNDARIES = {
    band: Number(
        f"boundary_{band}", f"Band {band} boundary", 0.5, 0.01, 0.99, 0.05, linked=MEASURE_PAGES
    )
    for band in range(2, 6)
}
IDS = {COUNT.id, *(each.id for each in (TAIL_PRIORITY, *PRIORITIES.values(), *BOUNDARIES.values()))}


def even_boundaries(count: int) -> dict[str, float]:
    """Return the values that space the boundaries of this many bands evenly."""
    return {BOUNDARIES[band].id: round((band - 1) / (count - 1), 2) for band in range(2, count)}


def preset_values(preset: str) -> dict[str, Any]:
    *inner, tail = map(float, PRESETS[preset])
    values = {each.id: inner[min(band, len(inner)) - 1] for band, each in PRIORITIES.items()}
    count = len(inner) + 1
    return values | {COUNT.id: count, TAIL_PRIORITY.id: tail} | even_boundaries(count)


def completed(values: Values) -> dict[str, Any]:
    """Return a value for every band in use: the given one, or else the default."""
    defaults = preset_values("Thesis") | even_boundaries(COUNT.read(values))
    return defaults | {id: values[id] for id in IDS if id in values}


def typed_bands(values: Values) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the priorities as they are typed, and the inner boundaries."""
    values, count = completed(values), COUNT.read(values)
    priorities = [*(PRIORITIES[band] for band in range(1, count)), TAIL_PRIORITY]
    boundaries = [BOUNDARIES[band] for band in range(2, count)]
    return tuple(p.read(values) for p in priorities), tuple(b.read(values) for b in boundaries)


def build_bands(values: Values) -> UPDR:
    """Return the bands with priorities that add up to 1, or raise DataError."""
    priorities, boundaries = typed_bands(values)
    if not (total := sum(priorities)):
        raise DataError("Every priority is zero. Give at least the tail a priority.")
    return UPDR(tuple(priority / total for priority in priorities), boundaries)
