"""The least active risk that adds a given value, over managers with a common correlation."""

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.backends import convex


def least_risks(
    ratios: Floats, lower: Floats, upper: Floats, correlation: float, value: float
) -> Floats:
    """Each manager's part of the fund's tracking error. The value must be within reach."""
    useful = np.maximum(ratios, 0.0)
    upper = np.where(ratios > 0, upper, lower)
    if ratios @ lower >= value:
        return lower

    def at(price: float) -> Floats:
        return np.clip(price * useful, lower, upper)

    high = value / float(useful @ useful) if value > 0 else 1e-6
    for _ in range(200):
        high *= 2 if ratios @ at(high) < value else 1
    if ratios @ at(high) < value:
        return at(high)
    independent = at(brentq(lambda price: ratios @ at(price) - value, 0.0, high, xtol=1e-15))
    if not correlation:
        return independent
    unit, parts = independent.max(), cp.Variable(ratios.size)
    variance = (1 - correlation) * cp.sum_squares(parts) + correlation * cp.square(cp.sum(parts))
    rows = [
        ratios @ parts >= value / unit,
        parts >= lower / unit,
        parts <= np.minimum(upper / unit, 1e4),
    ]
    if not convex.solved(cp.Problem(cp.Minimize(variance), rows), Deadline(None)):
        return independent  # At the ceiling there is no room, and only this answer.
    return np.clip(unit * np.asarray(parts.value), lower, upper)
