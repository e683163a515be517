"""The priorities, boundaries and band table that the three variants of UPDR share."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.arguments import Floats, Indices, number, set_fields
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.risk.base import as_series
from portfolio.risk.tail import AtConfidence
from portfolio.text import counted, listing


@dataclass(frozen=True)
class Banded(AtConfidence):
    """Unequal prioritized downside risk (UPDR), which gives each band of losses a priority.

    Args:
        priorities: The weight of each band, mildest first. They never decrease and add up to 1.
        boundaries: Where the inner edges lie between the first edge (0) and the start of the tail
            (1). There are two fewer than priorities, and None spaces them evenly. Kandasamy (2008)
            calls them weights.
        confidence: The level at which the tail, which is the last band, starts. 0.95 means the
            worst 5% of periods.
    """

    priorities: Sequence[float] = (0.1, 0.2, 0.7)
    boundaries: Sequence[float] | None = None
    confidence: float = 0.95

    def __post_init__(self) -> None:
        super().__post_init__()
        priorities = _checked_priorities(self.priorities)
        set_fields(self, priorities=priorities)
        set_fields(self, boundaries=_checked_boundaries(self.boundaries, len(priorities)))

    @property
    def reaches(self) -> Floats:
        """Each edge's share of the way from the first edge to the last."""
        return np.array([0.0, *(self.boundaries or ()), 1.0])

    @abstractmethod
    def split(self, losses: Floats) -> tuple[Floats, Floats]:
        """Return each band's lower edge, as a loss, and its contribution to the value.

        Args:
            losses: An array of each period's loss, which is its return negated.
        """

    def evaluate(self, returns: Floats) -> float:
        return float(self.split(-returns)[1].sum())

    @public
    def bands(self, returns: ArrayLike) -> pd.DataFrame:
        """Tabulate the bands of one series of returns.

        Returns:
            A table with a row for each band, and the columns loss_from, loss_to, priority, periods
            and contribution. The contributions add up to `value(returns)`.
        """
        losses = -as_series(returns)
        edges, contributions = self.split(losses)
        return pd.DataFrame(
            {
                "loss_from": edges,
                "loss_to": [*edges[1:], np.inf],
                "priority": self.priorities,
                "periods": np.bincount(band_of(losses, edges), minlength=len(edges) + 1)[1:],
                "contribution": contributions,
            },
            index=pd.RangeIndex(1, len(edges) + 1, name="band"),
        )


def band_of(losses: Floats, edges: Floats) -> Indices:
    """Return each loss's band, counted from 1, or 0 for a loss that is milder than every band.

    Optima sit exactly on edges, so a loss within rounding of an edge belongs to the band above.
    When the tail starts before the first edge, the inner bands are empty.
    """
    nudged = losses + 1e-7 * np.abs(losses).max()
    return np.searchsorted(np.minimum(edges, edges[-1]), nudged, side="right")


def _numbers(name: str, values: object) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise DataError(f"{name} must be a list of numbers, not {values!r}.")
    return tuple(number(f"Each of the {name}", value) for value in values)


def _checked_priorities(values: object) -> tuple[float, ...]:
    priorities = _numbers("priorities", values)
    if len(priorities) < 2 or min(priorities) < 0:
        raise DataError("Give at least two priorities, none of them negative.")
    for band, (milder, deeper) in enumerate(pairwise(priorities), start=1):
        if deeper < milder:
            raise DataError(
                f"Band {band + 1} has a lower priority than band {band}, but a deeper loss cannot "
                f"matter less. Raise the priority of band {band + 1} or lower that of band {band}."
            )
    if abs(sum(priorities) - 1) > 1e-9:
        raise DataError(
            f"The priorities add up to {sum(priorities):.10g}, and must add up to 1. "
            + ("Divide each by their sum." if sum(priorities) else "Raise the last one.")
        )
    return priorities


def _checked_boundaries(values: object, bands: int) -> tuple[float, ...]:
    if values is None:
        return tuple(edge / (bands - 1) for edge in range(1, bands - 1))
    boundaries = _numbers("boundaries", values)
    if len(boundaries) != bands - 2:
        raise DataError(
            f"{bands} bands have {counted(bands - 2, 'inner edge')}, but {len(boundaries)} "
            "boundaries were given. Give two boundaries fewer than priorities."
        )
    if any(later <= earlier for earlier, later in pairwise((0.0, *boundaries, 1.0))):
        raise DataError(
            "The band boundaries must rise from one to the next and lie between 0 and 1, "
            f"but they are {listing(f'{boundary:g}' for boundary in boundaries)}. "
            "Put them in order, with no two alike."
        )
    return boundaries
