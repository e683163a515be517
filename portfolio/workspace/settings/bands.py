"""The settings of UPDR's bands, which hold on every page, and the UPDR that they describe."""

from collections.abc import Sequence
from typing import Any

from portfolio.risk.updr import UPDR
from portfolio.workspace.settings.kinds import Choice, Integer, Number, Values
from portfolio.workspace.settings.measures import MEASURE_PAGES

KANDASAMY, EQUAL, TAIL_ONLY = "Thesis", "Equal", "Tail only (CVaR)"
#: The priorities of each preset, as the sliders show them.
PRESETS = {EQUAL: (50, 50, 50), KANDASAMY: (10, 20, 70), TAIL_ONLY: (0, 0, 100)}
PRESET = Choice(
    "preset",
    "Which losses matter to you?",
    None,
    PRESETS,
    {EQUAL: "All bands alike", KANDASAMY: "Deepest most", TAIL_ONLY: "Only the tail"},
    help="The middle choice is 10, 20 and 70, as in Kandasamy (2008). Counting only the tail is "
    "the same as minimising expected shortfall (CVaR).",
    saved=False,
)
#: The top of a priority's slider, and the number of steps on a boundary's.
SCALE = 100

COUNT = Integer("bands", "Number of bands", 3, 2, 6, linked=MEASURE_PAGES)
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


def priority_values(priorities: Sequence[float]) -> dict[str, Any]:
    """Return the values that set these priorities. Bands not in use follow the last inner one."""
    *inner, tail = map(float, priorities)
    values = {each.id: inner[min(band, len(inner)) - 1] for band, each in PRIORITIES.items()}
    return values | {TAIL_PRIORITY.id: tail}


def boundary_values(boundaries: Sequence[float]) -> dict[str, Any]:
    return {BOUNDARIES[band].id: share for band, share in enumerate(boundaries, 2)}


def preset_values(preset: str) -> dict[str, Any]:
    count = len(PRESETS[preset])
    return priority_values(PRESETS[preset]) | {COUNT.id: count} | even_boundaries(count)


def values_of(bands: UPDR) -> dict[str, Any]:
    """Return the values that describe these bands."""
    priorities = priority_values([round(SCALE * priority, 9) for priority in bands.priorities])
    return priorities | boundary_values(bands.boundaries or ()) | {COUNT.id: len(bands.priorities)}


def completed(values: Values) -> dict[str, Any]:
    """Return a value for every band in use: the given one, or else the default."""
    defaults = preset_values(KANDASAMY) | even_boundaries(COUNT.read(values))
    return defaults | {id: values[id] for id in IDS if id in values}


def typed_bands(values: Values) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the priorities as they are typed, and the inner boundaries."""
    values, count = completed(values), COUNT.read(values)
    priorities = [*(PRIORITIES[band] for band in range(1, count)), TAIL_PRIORITY]
    boundaries = [BOUNDARIES[band] for band in range(2, count)]
    return tuple(p.read(values) for p in priorities), tuple(b.read(values) for b in boundaries)


def build_bands(values: Values) -> UPDR:
    """Return the bands with priorities that add up to 1, or raise DataError.

    Priorities that are all zero are all alike, and so count as equal.
    """
    priorities, boundaries = typed_bands(values)
    priorities = priorities if any(priorities) else (1.0,) * len(priorities)
    total = sum(priorities)
    return UPDR(tuple(priority / total for priority in priorities), boundaries)


def matching_preset(bands: UPDR) -> str | None:
    return next((id for id in PRESETS if build_bands(preset_values(id)) == bands), None)


def slider_priorities(values: Values) -> list[int]:
    """Return the priorities in whole steps. Those of a file or a link may need rescaling first."""
    priorities = typed_bands(values)[0]
    fits = all(priority <= SCALE and priority == round(priority) for priority in priorities)
    return [round(p if fits else SCALE * p / sum(priorities)) for p in priorities]


def with_priority(values: Values, band: int, priority: int) -> dict[str, Any]:
    """Return the values that give a band this priority, and push the others to stay in order."""
    return priority_values(_pushed(slider_priorities(values), band - 1, priority, 0))


def boundary_options(band: int, count: int) -> list[float]:
    """Return where a band may start, leaving a step for each band before and after it."""
    return [step / SCALE for step in range(band - 1, SCALE - (count - 1 - band))]


def with_boundary(values: Values, band: int, share: float) -> dict[str, Any]:
    """Return the values that start a band here, and push the others to stay a step apart."""
    shares = _pushed(typed_bands(values)[1], band - 2, share, 1 / SCALE)
    steps = [round(SCALE * share) for share in shares]
    # A file or a link can hold boundaries that are closer together than a step.
    for index, step in enumerate(steps):
        lowest = steps[index - 1] + 1 if index else 1
        steps[index] = min(max(step, lowest), SCALE - len(steps) + index)
    return boundary_values([step / SCALE for step in steps])


def _pushed(numbers: Sequence[float], index: int, value: float, gap: float) -> list[float]:
    """Set one of some rising numbers, and move the others as little as keeps them `gap` apart."""
    return [
        *(min(each, value - gap * (index - at)) for at, each in enumerate(numbers[:index])),
        value,
        *(max(each, value + gap * at) for at, each in enumerate(numbers[index + 1 :], 1)),
    ]
