"""Price moves that look like a split or a change of unit."""

import numpy as np
import pandas as pd

from portfolio.data.reading.log import Log
from portfolio.data.sample import when
from portfolio.text import listing, percent

_RATIOS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50, 100])


def check_jumps(prices: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Report them, and undo those that the caller confirms. Real falls can look the same."""
    growth = (prices / prices.ffill().shift()).to_numpy()
    rows, columns = np.nonzero((growth < 0.54) | (growth > 1.87))
    moves = growth[rows, columns]
    misses = np.abs(np.maximum(moves, 1 / moves)[:, None] / _RATIOS - 1)
    suspect = misses.min(axis=1) < 0.07
    if not suspect.any():
        return prices
    rows, columns, moves = rows[suspect], columns[suspect], moves[suspect]
    ratios = _RATIOS[misses.argmin(axis=1)][suspect]
    names = [*dict.fromkeys(prices.columns[columns])]
    options: dict[str, object] = {
        "Leave them as they are": False,
        "Adjust the earlier prices": True,
    }
    if len(names) > 1:
        options |= {f"Adjust {name} only": (name,) for name in names[:20]}
    wanted: object = log.decide("adjust_jumps", False, "Moves that look like splits", options)
    prices, left, undone = prices.copy(), [], []
    for row, column, move, ratio in zip(rows, columns, moves, ratios, strict=True):
        name = prices.columns[column]
        words = f"{name} {percent(move - 1)} on {when(prices.index[row])} (a factor of {ratio})"
        if name in wanted if isinstance(wanted, tuple) else wanted:
            prices.iloc[:row, column] *= ratio if move > 1 else 1 / ratio
            undone.append(words)
        else:
            left.append(words)
    if undone:
        log.notes.append(f"Adjusted as a split or a change of unit: {listing(undone, 4)}.")
    if left:
        log.notes.append(
            f"Check for an unadjusted split or a change of unit: {listing(left, 4)}. Real moves "
            "can look the same, so nothing was changed."
        )
    return prices
