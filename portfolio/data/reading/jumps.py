"""Undoing the price moves that the caller confirms as splits or changes of unit."""

import pandas as pd

from portfolio.data.checks.splits import find_jumps
from portfolio.data.reading.log import Log
from portfolio.text import listing


def adjust_jumps(prices: pd.DataFrame, periods_per_year: float, log: Log) -> pd.DataFrame:
    """The moves that are left get their warning from the History, if they are in its selection."""
    if not (jumps := find_jumps(prices, periods_per_year)):
        return prices
    names = [*dict.fromkeys(jump.asset for jump in jumps)]
    options: dict[str, object] = {
        "Leave them as they are": False,
        "Adjust the earlier prices": True,
    }
    if len(names) > 1:
        options |= {f"Adjust {name} only": (name,) for name in names[:20]}
    wanted: object = log.decide("adjust_jumps", False, "Moves that look like splits", options)
    undone = [j for j in jumps if (j.asset in wanted if isinstance(wanted, tuple) else wanted)]
    if not undone:
        return prices
    prices = prices.copy()
    for jump in undone:
        earlier = prices.index < jump.date
        prices.loc[earlier, jump.asset] *= jump.ratio if jump.growth > 1 else 1 / jump.ratio
    log.notes.append(f"Adjusted as a split or a change of unit: {listing(undone, 4)}.")
    return prices
