"""The assets that a test through time can still buy, and what it says of the others."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import Flags
from portfolio.data.checks.delisting import frozen_runs, longest_each, lost_so_far
from portfolio.text import listing


def survivors(returns: pd.DataFrame) -> Flags:
    """Row by asset: False if it lost everything before that row, and has not moved since."""
    if not (returns.to_numpy() == -1).any():
        return np.ones(returns.shape, dtype=bool)
    return np.asarray(~lost_so_far(returns).shift(fill_value=False))


def dead_asset_notes(returns: pd.DataFrame, oldest: int = 0) -> list[str]:
    """`oldest` is the first row that the test used."""
    dead, notes = returns.columns[~survivors(returns)[-1]], []
    if len(dead):
        notes.append(f"After a total loss, {listing(dead, 3)} could not be bought again.")
    used = returns.iloc[oldest:].drop(columns=dead)
    # A price that never moves at all is cash.
    return notes + frozen_notes(used.loc[:, used.any()])


def frozen_notes(returns: pd.DataFrame) -> list[str]:
    if not (runs := frozen_runs(returns)):
        return []
    return [
        f"The price is frozen for {listing(longest_each(runs), 3)}. That looks riskless and "
        "may not have been tradable, so leave out the asset or those dates."
    ]
