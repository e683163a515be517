"""Place the labels of points so that they cover neither one another nor a line."""

from collections.abc import Sequence

import numpy as np

from portfolio.arguments import Floats

#: Labels must stay apart on a plot area as low as this. All sizes here are in pixels.
_AREA_HEIGHT = 290.0
_LETTER_WIDTH, _LABEL_HEIGHT, _GAP = 5.8, 13.0, 7.0
_DIRECTIONS = {
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top center": (0, 1),
    "bottom center": (0, -1),
    "bottom right": (1, -1),
    "top right": (1, 1),
    "bottom left": (-1, -1),
    "top left": (-1, 1),
}


def place_labels(
    names: Sequence[str],
    points: Floats,
    obstacles: Floats,
    low: Floats,
    high: Floats,
    width: float = 520,
) -> list[str | None]:
    """Return a Plotly text position for each point, or None where its label has no room.

    Each point and obstacle is a row of x and y. `low` and `high` are opposite corners of the axes,
    and `width` is the width of the plot area in pixels.
    """
    area = np.array([width, _AREA_HEIGHT])
    pixels = (np.vstack([points, obstacles]) - low) / (high - low) * area
    centres, half_sizes = pixels, np.full(pixels.shape, 4.0)
    positions: list[str | None] = []
    directions = np.array([*_DIRECTIONS.values()])
    for name, pixel in zip(names, pixels, strict=False):
        half_size = np.array([_LETTER_WIDTH * len(name), _LABEL_HEIGHT]) / 2
        places = pixel + directions * (half_size + _GAP)
        inside = ((places >= half_size) & (places <= area - half_size)).all(axis=1)
        overlaps = np.abs(centres - places[:, None]) < half_sizes + half_size
        free = np.flatnonzero(inside & ~(overlaps[..., 0] & overlaps[..., 1]).any(axis=1))
        positions.append([*_DIRECTIONS][free[0]] if len(free) else None)
        if len(free):
            centres = np.vstack([centres, places[free[0]]])
            half_sizes = np.vstack([half_sizes, half_size])
    return positions
