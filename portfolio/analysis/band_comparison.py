"""What one portfolio gains and gives up against another, in each band of loss.

UPDR's own values cannot tell, since other priorities are another yardstick. Here both portfolios'
losses are cut at the same edges, and no priority enters.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.arguments import Floats
from portfolio.risk.bands import Banded, band_of
from portfolio.risk.base import as_series


def band_edges(returns: ArrayLike, measure: Banded) -> Floats:
    """Return the loss at which each band starts. No band starts after the tail does."""
    edges = measure.split(-as_series(returns))[0]
    return np.minimum(edges, edges[-1])


def losses_by_band(returns: ArrayLike, edges: Floats) -> pd.DataFrame:
    """Cut every period's loss into slices at the edges, and total each band's slices.

    With edges of -1%, 2% and 5%, a loss of 6% puts 2% in the first band, 3% in the second and 1% in
    the tail. Only money that was lost counts, so a gain adds nothing, and the first band takes
    every loss from zero.

    Returns:
        A row for each band, counted from 1. `periods` is the number that ended in the band, and
        `loss` is the band's slice of the loss, averaged over all periods.
    """
    losses = -as_series(returns)
    cuts = np.maximum([0.0, *edges[1:]], 0.0)
    beyond = np.maximum(losses - cuts[:, None], 0.0).mean(axis=1)
    return pd.DataFrame(
        {
            "periods": np.bincount(band_of(losses, edges), minlength=len(edges) + 1)[1:],
            "loss": beyond - np.append(beyond[1:], 0.0),
        },
        index=pd.RangeIndex(1, len(edges) + 1, name="band"),
    )


def compare_bands(returns: ArrayLike, reference: ArrayLike, edges: Floats) -> pd.DataFrame:
    """Return `losses_by_band` of two series. A negative `change` is a loss that `returns` saves."""
    own, other = losses_by_band(returns, edges), losses_by_band(reference, edges)
    table = own.join(other.add_prefix("reference_"))
    table.insert(0, "loss_from", edges)
    return table.assign(change=own["loss"] - other["loss"])
