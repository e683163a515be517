"""Knowing open, high, low and close by their shape, whatever they are called."""

from itertools import permutations

import numpy as np

from portfolio.arguments import Floats

MOST_COLUMNS = 20


def closing_column(values: Floats) -> int | None:
    """The close, or adjusted close, among columns in order of date. None if they are no bars.

    In bars one column is always highest and one always lowest, with others between them, and the
    two are about as far apart as prices move from one row to the next.
    """
    usable = np.flatnonzero((values > 0).mean(axis=0) > 0.8)
    logs = values[:, usable]
    logs = np.log(logs[(logs > 0).all(axis=1)])
    if len(logs) < 8:
        return None
    moves = np.abs(np.diff(logs, axis=0)).mean(axis=0)
    above = (logs[:, :, None] >= logs[:, None, :] - 1e-9).mean(axis=0) >= 0.97
    found = []
    for high, low in permutations(range(len(usable)), 2):
        between = np.flatnonzero(above[high] & above[:, low] & ~above[:, high] & ~above[low])
        span = (logs[:, high] - logs[:, low]).mean()
        if between.size and span < 5 * moves[between].max():
            # An open lies near the close before it, while a close does not follow from an open.
            lead, close = min((_lead(logs, place, between), place) for place in between.tolist())
            opens = lead < (0.7 if len(logs) >= 30 else 0.3) * moves[close]
            close = close if opens else between[-1]
            gaps = logs[:, high] - logs[:, close], logs[:, close] - logs[:, low]
            if opens or _are_restless(gaps) or _hug(logs[:, high], logs[:, between], logs[:, low]):
                found.append((span, close))
    if not found:
        return None
    close = min(found)[1]
    adjusted = (other for other in range(len(usable)) if _adjusts(logs[:, other] - logs[:, close]))
    return int(usable[next(adjusted, close)])


def _lead(logs: Floats, close: int, others: np.ndarray) -> float:
    """How nearly some other column starts where this one ended in the row before."""
    gaps = [np.abs(logs[1:, other] - logs[:-1, close]).mean() for other in others if other != close]
    return float(min(gaps, default=np.inf))


def _are_restless(gaps: tuple[Floats, Floats]) -> bool:
    """Assets can also lie in order, but the gaps between them change slowly."""
    return len(gaps[0]) >= 20 and all(np.abs(np.diff(g)).mean() > 0.45 * g.mean() for g in gaps)


def _hug(high: Floats, between: Floats, low: Floats) -> bool:
    """Whether two columns keep swapping places, while the outer two keep their distance."""
    if between.shape[1] < 2 or len(high) < 15:
        return False
    swaps = np.diff(np.sign(between[:, 0] - between[:, 1])) != 0
    gaps = high - between.max(axis=1), between.min(axis=1) - low
    return bool(swaps.mean() > 0.3 and all(gap.std() < 0.25 * gap.mean() for gap in gaps))


def _adjusts(factor: Floats) -> bool:
    """An adjusted close is the close times a factor that rises in steps, to 1 at most."""
    steady = (np.abs(np.diff(factor)) < 2e-4).mean() > 0.8
    return bool(
        steady and factor[-1] > factor[0] - 2e-4 and factor[0] < -1e-3 and factor.max() < 1e-4
    )
