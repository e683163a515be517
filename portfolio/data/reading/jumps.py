"""Undoing the price moves that the caller confirms as splits or changes of unit."""

import pandas as pd

from portfolio.data.checks.splits import find_jumps
from portfolio.data.reading.log import Log
from portfolio.text import listing


def adjust_jumps(prices: pd.DataFrame, periods_per_year: float, log: Log) -> pd.DataFrame:
    """Undo the confirmed jumps. A History warns of any others that are within its selection."""
    if not (jumps := find_jumps(prices, periods_per_year)):
        return prices
    names = [*dict.fromkeys(jump.asset for jump in jumps)]
    options: dict[str, object] = {
        "Leave them as they are": False,
        "Adjust the earlier prices": True,
    }
    if len(names) > 1:
        options |= {f"Adjust {name} only": (name,) for name in names[:20]}
    choice: object = log.decide("adjust_jumps", False, "Moves that look like splits", options)
    confirmed = [j for j in jumps if (j.asset in choice if isinstance(choice, tuple) else choice)]
    if not confirmed:
        return prices
    prices = prices.copy()
    for jump in confirmed:
        earlier = prices.index < jump.date
        prices.loc[earlier, jump.asset] *= jump.ratio if jump.growth > 1 else 1 / jump.ratio
    log.notes.append(f"Adjusted as a split or a change of unit: {listing(confirmed, 4)}.")
    return prices
