"""Recognition of open, high, low and close (OHLC) by their shape, whatever they are called."""

from itertools import permutations

import numpy as np

from portfolio.arguments import Floats

MAX_COLUMNS = 20


def closing_column(values: Floats) -> int | None:
    """Find the close or adjusted close in rows sorted by date, or None if they are not OHLC bars.

    In such bars one column is always highest and one always lowest, with others between them, and
    the two are about as far apart as prices move from one row to the next.
    """
    usable = np.flatnonzero((values > 0).mean(axis=0) > 0.8)
    logs = values[:, usable]
    logs = np.log(logs[(logs > 0).all(axis=1)])
    if len(logs) < 8:
        return None
    moves = np.abs(np.diff(logs, axis=0)).mean(axis=0)
    above = (logs[:, :, None] >= logs[:, None, :] - 1e-9).mean(axis=0) >= 0.97
    candidates = []
    for high, low in permutations(range(len(usable)), 2):
        between = np.flatnonzero(above[high] & above[:, low] & ~above[:, high] & ~above[low])
        span = (logs[:, high] - logs[:, low]).mean()
        if between.size and span < 5 * moves[between].max():
            # An open lies near the close before it, while a close does not follow from an open.
            opening_gap, close = min(
                (_opening_gap(logs, position, between), position) for position in between.tolist()
            )
            has_open = opening_gap < (0.7 if len(logs) >= 30 else 0.3) * moves[close]
            close = close if has_open else between[-1]
            gaps = logs[:, high] - logs[:, close], logs[:, close] - logs[:, low]
            if (
                has_open
                or _gaps_change_quickly(gaps)
                or _swap_between_steady_bounds(logs[:, high], logs[:, between], logs[:, low])
            ):
                candidates.append((span, close))
    if not candidates:
        return None
    close = min(candidates)[1]
    adjusted = (
        other for other in range(len(usable)) if _is_adjustment(logs[:, other] - logs[:, close])
    )
    return int(usable[next(adjusted, close)])


def _opening_gap(logs: Floats, close: int, others: np.ndarray) -> float:
    """Measure how closely some other column starts where this one ended in the row before."""
    gaps = [np.abs(logs[1:, other] - logs[:-1, close]).mean() for other in others if other != close]
    return float(min(gaps, default=np.inf))


def _gaps_change_quickly(gaps: tuple[Floats, Floats]) -> bool:
    """Distinguish bars from separate assets that stay in order, whose gaps change only slowly."""
    return len(gaps[0]) >= 20 and all(np.abs(np.diff(g)).mean() > 0.45 * g.mean() for g in gaps)


def _swap_between_steady_bounds(high: Floats, between: Floats, low: Floats) -> bool:
    """Say whether two columns keep swapping order, while the outer two keep their distance."""
    if between.shape[1] < 2 or len(high) < 15:
        return False
    swaps = np.diff(np.sign(between[:, 0] - between[:, 1])) != 0
    gaps = high - between.max(axis=1), between.min(axis=1) - low
    return bool(swaps.mean() > 0.3 and all(gap.std() < 0.25 * gap.mean() for gap in gaps))


def _is_adjustment(log_factor: Floats) -> bool:
    """Recognise the factor of an adjusted close, which rises in steps to at most 1."""
    steady = (np.abs(np.diff(log_factor)) < 2e-4).mean() > 0.8
    return bool(
        steady
        and log_factor[-1] > log_factor[0] - 2e-4
        and log_factor[0] < -1e-3
        and log_factor.max() < 1e-4
    )
