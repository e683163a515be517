"""Find the long-only frontier's corner portfolios, and solve Telser's rule for many limits.

Between two corners the efficient weights are linear in the mean (Markowitz's critical line), so one
pass gives every point. Each limit is then the root of a quadratic on one segment.
"""

import numpy as np

from portfolio.arguments import Floats
from portfolio.solve import logger
from portfolio.solve.solution import UnverifiedError

#: A weight or a reduced cost that falls more slowly than this is constant, and makes no corner.
_MIN_SLOPE = 1e-12
#: A smaller risk tolerance is zero, which marks the minimum-variance portfolio.
_MIN_RISK_TOLERANCE = 1e-11
#: A corner's bounds, budget and optimality conditions must hold to this, or no corner is used.
_CERTIFICATE_TOLERANCE = 1e-9
#: A smaller weight is rounding error, and is set to zero.
_MIN_WEIGHT = 1e-12
#: A floor that is missed by this much is met, so that one equal to the highest survives rounding.
_FLOOR_ROUNDING = 1e-15


def corner_portfolios(mean: Floats, covariance: Floats) -> Floats:
    """Return one row for each corner, highest mean first. Cash is an asset with no variance.

    This follows the minimum of x'Sx / 2 - risk_tolerance * mean'x as the risk tolerance falls to
    zero.
    """
    size, span = mean.size, float(np.ptp(mean))
    matrix = covariance / (covariance.trace() / size or 1.0)
    scaled_means = (mean - mean.max()) / (span or 1.0)
    held = scaled_means == 0
    if held.sum() > 1:
        raise _failure("the highest mean is tied")
    corners: list[Floats] = []
    risk_tolerances, moved = [], int(scaled_means.argmax())
    for _ in range(20 * size):
        inside = np.flatnonzero(held)
        system, right_sides = np.ones((inside.size + 1,) * 2), np.zeros((inside.size + 1, 2))
        system[:-1, :-1], system[-1, -1] = matrix[inside][:, inside], 0.0
        right_sides[-1, 0], right_sides[:-1, 1] = 1.0, scaled_means[inside]
        try:
            solved = np.linalg.solve(system, right_sides)
        except np.linalg.LinAlgError:
            raise _failure("some assets repeat others") from None
        # Each asset has a quantity that must stay positive: its weight, or else its reduced cost.
        margins = matrix[:, inside] @ solved[:-1] + solved[-1]
        margins[:, 1] -= scaled_means
        margins[inside] = solved[:-1]
        falls = margins[:, 1] > _MIN_SLOPE
        falls[moved] &= not corners
        breakpoints = np.where(falls, -margins[:, 0] / np.where(falls, margins[:, 1], 1.0), 0.0)
        moved = int(breakpoints.argmax())
        risk_tolerance = breakpoints[moved] if breakpoints[moved] > _MIN_RISK_TOLERANCE else 0.0
        corners.append((margins[:, 0] + risk_tolerance * margins[:, 1]) * held)
        risk_tolerances.append(risk_tolerance)
        if not risk_tolerance:
            return _certified(np.array(corners), np.array(risk_tolerances), scaled_means, matrix)
        held[moved] = not held[moved]
    raise _failure("the corners did not end")


def _failure(reason: str) -> UnverifiedError:
    """Log the reason, since the caller falls back to solving each problem on its own."""
    logger.info("The critical line algorithm has no checked solution (%s).", reason)
    return UnverifiedError(reason)


def _certified(
    corners: Floats, risk_tolerances: Floats, scaled_means: Floats, matrix: Floats
) -> Floats:
    """Check that at each corner and midpoint no asset has a lower slope than the portfolio."""
    points = np.vstack([corners, (corners[1:] + corners[:-1]) / 2])
    risk_tolerances = np.append(risk_tolerances, (risk_tolerances[1:] + risk_tolerances[:-1]) / 2)
    slopes = points @ matrix - risk_tolerances[:, None] * scaled_means
    gaps = ((slopes * points).sum(axis=1) - slopes.min(axis=1)) / (1 + risk_tolerances)
    if not (
        points.min() > -_CERTIFICATE_TOLERANCE
        and gaps.max() < _CERTIFICATE_TOLERANCE
        and np.abs(points.sum(1) - 1).max() < _CERTIFICATE_TOLERANCE
    ):
        raise _failure("a corner failed its certificate")
    return corners * (corners > _MIN_WEIGHT)


def telser_weights(
    corners: Floats, mean: Floats, covariance: Floats, multiples: Floats, floors: Floats
) -> tuple[Floats, np.ndarray]:
    """Maximise the mean with mean - q * sd >= d, for each multiple q and floor d.

    It returns the weights, and whether each pair is feasible. For an infeasible pair, the weights
    are those with the highest floor.
    """
    starts, steps = corners, -np.diff(corners, axis=0, prepend=corners[:1])
    # Along a segment the variance is a t^2 + 2 b t + c, and the mean base + rise * t.
    step_covariances = steps @ covariance
    a = (step_covariances * steps).sum(1)
    b = (step_covariances * starts).sum(1)
    c = ((starts @ covariance) * starts).sum(1)
    base, rise, q = starts @ mean, steps @ mean, multiples[:, None]
    curvature = q**2 * a - rise**2
    curved = curvature > 0
    shift = rise * np.sqrt(np.maximum(a * c - b**2, 0.0) / np.where(curved, curvature, 1.0))
    peaks = np.clip(np.where(curved, (shift - b) / np.where(a > 0, a, 1.0), 1.0), 0, 1)
    heights = base + rise * peaks - q * np.sqrt(np.maximum((a * peaks + 2 * b) * peaks + c, 0.0))
    reaches = heights >= floors[:, None] - _FLOOR_ROUNDING
    feasible = reaches.any(axis=1)
    segment = np.where(feasible, reaches.argmax(axis=1), heights.argmax(axis=1))
    rows = np.arange(floors.size)
    # The floor is met where q^2 * variance - (mean - d)^2 rises through zero.
    gap, square, leading = base[segment] - floors, multiples**2, curvature[rows, segment]
    half_linear, constant = square * b[segment] - gap * rise[segment], square * c[segment] - gap**2
    root = np.sqrt(np.maximum(half_linear**2 - leading * constant, 0.0))
    numerator = np.where(half_linear > 0, -constant, root - half_linear)
    denominator = np.where(half_linear > 0, half_linear + root, leading)
    crossing = np.where(
        denominator > 0, numerator / np.where(denominator > 0, denominator, 1.0), 1.0
    )
    t = np.where(feasible, np.clip(crossing, peaks[rows, segment], 1.0), peaks[rows, segment])
    return starts[segment] + t[:, None] * steps[segment], feasible
