"""Placing point labels so that they cover neither one another nor a line."""

from collections.abc import Sequence

import numpy as np

from portfolio.arguments import Floats

#: The height of the smallest plot area, in pixels, on which labels must stay apart.
_AREA_HEIGHT = 290.0
_LETTER, _HEIGHT, _GAP = 5.8, 13.0, 7.0
_PLACES = {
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
    """A Plotly text position for each point, or None where there is no room.

    Points and obstacles have one row of x and y each. `low` and `high` are the axes' corners,
    and `width` is that of the plot area in pixels.
    """
    area = np.array([width, _AREA_HEIGHT])
    dots = (np.vstack([points, obstacles]) - low) / (high - low) * area
    centres, halves = dots, np.full(dots.shape, 4.0)
    places: list[str | None] = []
    for name, dot in zip(names, dots, strict=False):
        half = np.array([_LETTER * len(name), _HEIGHT]) / 2
        places.append(None)
        for place, direction in _PLACES.items():
            centre = dot + np.array(direction) * (half + _GAP)
            inside = (centre >= half).all() and (centre <= area - half).all()
            if inside and not (np.abs(centres - centre) < halves + half).all(axis=1).any():
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                places[-1] = place
                break
    return places
