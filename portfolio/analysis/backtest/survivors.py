"""The assets that a backtest can still buy, and its notes on delistings and stale prices."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import Flags
from portfolio.data.checks.delisting import frozen_runs, longest_each, lost_so_far
from portfolio.text import listing


def survivors(returns: pd.DataFrame) -> Flags:
    """Flag each row and asset, with False after a total loss from which it has not moved."""
    if not (returns.to_numpy() == -1).any():
        return np.ones(returns.shape, dtype=bool)
    return np.asarray(~lost_so_far(returns).shift(fill_value=False))


def delisting_notes(returns: pd.DataFrame, oldest: int = 0) -> list[str]:
    """Write the notes on total losses and stale prices, from the row `oldest` on."""
    delisted, notes = returns.columns[~survivors(returns)[-1]], []
    if len(delisted):
        notes.append(f"After a total loss, {listing(delisted, 3)} could not be bought again.")
    used = returns.iloc[oldest:].drop(columns=delisted)
    # A price that never moves at all is cash.
    return notes + stale_price_notes(used.loc[:, used.any()])


def stale_price_notes(returns: pd.DataFrame) -> list[str]:
    if not (runs := frozen_runs(returns)):
        return []
    return [
        f"The price is frozen for {listing(longest_each(runs), 3)}. That looks riskless and "
        "may not have been tradable, so leave out the asset or those dates."
    ]
