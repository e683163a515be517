"""The long-only frontier as corner portfolios, and Telser's rule for many limits at once.

Between two corners the efficient weights are linear in the mean (Markowitz's critical line), so one
pass gives every point. Each limit is then the root of a quadratic on one segment.
"""

import numpy as np

from portfolio.arguments import Floats
from portfolio.solve import logger
from portfolio.solve.solution import UnverifiedError


def corner_portfolios(mean: Floats, covariance: Floats) -> Floats:
    """One row a corner, highest mean first. Cash is an asset with no variance.

    This follows the minimum of x'Sx / 2 - price * mean'x as the price falls to zero.
    """
    size, span = mean.size, float(np.ptp(mean))
    matrix = covariance / (covariance.trace() / size or 1.0)
    gains = (mean - mean.max()) / (span or 1.0)
    held = gains == 0
    if held.sum() > 1:
        raise _failure("the highest mean is tied")
    corners: list[Floats] = []
    prices, moved = [], int(gains.argmax())
    for _ in range(20 * size):
        inside = np.flatnonzero(held)
        system, sides = np.ones((inside.size + 1,) * 2), np.zeros((inside.size + 1, 2))
        system[:-1, :-1], system[-1, -1] = matrix[inside][:, inside], 0.0
        sides[-1, 0], sides[:-1, 1] = 1.0, gains[inside]
        try:
            solved = np.linalg.solve(system, sides)
        except np.linalg.LinAlgError:
            raise _failure("some assets repeat others") from None
        # Each asset has a quantity that must stay positive: its weight, or else its reduced cost.
        margins = matrix[:, inside] @ solved[:-1] + solved[-1]
        margins[:, 1] -= gains
        margins[inside] = solved[:-1]
        falls = margins[:, 1] > 1e-12
        falls[moved] &= not corners
        limits = np.where(falls, -margins[:, 0] / np.where(falls, margins[:, 1], 1.0), 0.0)
        moved = int(limits.argmax())
        price = limits[moved] if limits[moved] > 1e-11 else 0.0
        corners.append((margins[:, 0] + price * margins[:, 1]) * held)
        prices.append(price)
        if not price:
            return _certified(np.array(corners), np.array(prices), gains, matrix)
        held[moved] = not held[moved]
    raise _failure("the corners did not end")


def _failure(reason: str) -> UnverifiedError:
    """Log the reason, since the caller falls back to solving each problem on its own."""
    logger.info("The critical line algorithm has no checked solution (%s).", reason)
    return UnverifiedError(reason)


def _certified(corners: Floats, prices: Floats, gains: Floats, matrix: Floats) -> Floats:
    """At each corner and midpoint, no asset may have a lower slope than the portfolio."""
    points = np.vstack([corners, (corners[1:] + corners[:-1]) / 2])
    prices = np.append(prices, (prices[1:] + prices[:-1]) / 2)
    slopes = points @ matrix - prices[:, None] * gains
    gaps = ((slopes * points).sum(axis=1) - slopes.min(axis=1)) / (1 + prices)
    if not (points.min() > -1e-9 and gaps.max() < 1e-9 and np.abs(points.sum(1) - 1).max() < 1e-9):
        raise _failure("a corner failed its certificate")
    return corners * (corners > 1e-12)


def telser_weights(
    corners: Floats, mean: Floats, covariance: Floats, multiples: Floats, floors: Floats
) -> tuple[Floats, np.ndarray]:
    """For each pair of q and d, the highest mean with mean - q * spread >= d, and if there is one.

    Where there is none, the weights are those of the highest floor.
    """
    starts, steps = corners, -np.diff(corners, axis=0, prepend=corners[:1])
    # Along a segment the variance is a t^2 + 2 b t + c, and the mean base + rise * t.
    turned = steps @ covariance
    a, b, c = (
        (turned * steps).sum(1),
        (turned * starts).sum(1),
        ((starts @ covariance) * starts).sum(1),
    )
    base, rise, q = starts @ mean, steps @ mean, multiples[:, None]
    room = q**2 * a - rise**2
    curved = room > 0
    shift = rise * np.sqrt(np.maximum(a * c - b**2, 0.0) / np.where(curved, room, 1.0))
    peaks = np.clip(np.where(curved, (shift - b) / np.where(a > 0, a, 1.0), 1.0), 0, 1)
    heights = base + rise * peaks - q * np.sqrt(np.maximum((a * peaks + 2 * b) * peaks + c, 0.0))
    reaches = heights >= floors[:, None] - 1e-15
    feasible = reaches.any(axis=1)
    at = np.where(feasible, reaches.argmax(axis=1), heights.argmax(axis=1))
    rows = np.arange(floors.size)
    # The floor is met where q^2 * variance - (mean - d)^2 rises through zero.
    gap, square, lead = base[at] - floors, multiples**2, room[rows, at]
    half, rest = square * b[at] - gap * rise[at], square * c[at] - gap**2
    root = np.sqrt(np.maximum(half**2 - lead * rest, 0.0))
    top, bottom = np.where(half > 0, -rest, root - half), np.where(half > 0, half + root, lead)
    crossing = np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), 1.0)
    t = np.where(feasible, np.clip(crossing, peaks[rows, at], 1.0), peaks[rows, at])
    return starts[at] + t[:, None] * steps[at], feasible
